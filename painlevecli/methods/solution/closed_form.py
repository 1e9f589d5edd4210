"""Initial data from a formula, which may cancel."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.methods.ladder import Confirmed, Ladder, NoDigitLeft, refine
from painlevecli.methods.problem import Problem


@dataclass(frozen=True)
class ClosedForm:
    formula: Any  # the `coordinates` of a named solution
    values: tuple[tuple[str, Exact], ...]

    def boxes(self, problem: Problem) -> list[Any]:
        """Use it inside an `in_balls` block."""
        from painlevecli.arithmetic.balls import to_box

        return self.formula(dict(problem.parameters), problem.origin, dict(self.values), to_box)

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

    def numbers(self) -> Iterable[Exact]:
        return (value for _, value in self.values)
