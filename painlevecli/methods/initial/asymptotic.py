"""The start that an equation chooses for itself when a config gives no values, as `pii_transition` does."""

from __future__ import annotations

from typing import TYPE_CHECKING

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import working
from painlevecli.methods.initial.base import InitialData
from painlevecli.methods.problem import Problem

if TYPE_CHECKING:
    from painlevecli.arithmetic.balls import Box


class AsymptoticStart(InitialData):
    """The equation's `default_coordinates` at the initial point. `InitialValues.read` chooses this kind."""

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        # The formula is ill-conditioned where two equilibria merge, and a long decimal can lie very near that point.
        # The multiple and the constant are empirical.
        digits += 10 + 3 * problem.written_digits()
        with working(digits):
            return problem.equation(digits).default_coordinates(to_complex(problem.origin, digits))

    def describe(self, point: str) -> str:
        return f"the asymptotic start at {point}"

    def boxes(self, problem: Problem) -> list[Box]:
        from painlevecli.arithmetic.evaluation import to_box
        from painlevecli.methods.proof.checker.legs import equation_in_balls

        return equation_in_balls(problem).default_coordinates(to_box(problem.origin))
