"""Initial data from a formula, which may cancel."""

from __future__ import annotations

from painlevecli.arithmetic.matrices import Vector
from painlevecli.methods.ladder import Confirmed, Ladder, NoDigitLeft, refine
from painlevecli.methods.problem import GivenFormula, Problem


class ClosedForm(GivenFormula):
    def coordinates(self, problem: Problem, digits: int) -> Vector:
        from painlevecli.arithmetic.balls import enclosed, in_balls

        def attempt() -> Confirmed[Vector]:
            with in_balls(ladder.digits):
                boxes = self.boxes(problem)
                if not all(box.is_finite() for box in boxes):
                    raise NoDigitLeft("its denominator cancels")
                found = enclosed([boxes])
            return Confirmed(found.middles[0], [], found.relative_radius())

        ladder = Ladder("the named solution at initial.x, which may be a pole of it,", digits)
        return refine(ladder, attempt).value
