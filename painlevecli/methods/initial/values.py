"""Initial data that are the values of q and q′, or of whatever else the equation takes in their place."""

from __future__ import annotations

from typing import TYPE_CHECKING

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.equations import Equation
from painlevecli.methods.initial.asymptotic import AsymptoticStart
from painlevecli.methods.initial.at_zero import ValuesAtZero
from painlevecli.methods.initial.base import InitialData, InitialKey, InitialReader, register
from painlevecli.methods.problem import Problem

if TYPE_CHECKING:
    from painlevecli.arithmetic.balls import Box

# The formulas are applied to exact numbers here, so the equation's own precision plays no part.
ANY_DIGITS = 15


@register
class InitialValues(InitialData):
    """Values at a point where the state is regular. The methods override those that base.py describes."""

    rank = 1

    @classmethod
    def keys(cls, equation: type[Equation]) -> dict[str, InitialKey]:
        return dict.fromkeys(equation.value_keys, InitialKey())

    @classmethod
    def read(cls, section: InitialReader) -> InitialData:
        """Two other kinds have the same keys: values at a zero of q, and no values at all."""
        equation = section.equation
        values = section.numbers(dict.fromkeys(equation.value_keys))
        equation.check_values(section.parameters, values)
        equation.check_start(section.point, values)
        entries = tuple(values.items())
        if not values:
            return AsymptoticStart(entries)
        if equation.jet_at_zero(values):
            return ValuesAtZero(entries)
        return cls(entries)

    def _exact_coordinates(self, problem: Problem) -> list[Exact]:
        return problem.equation(ANY_DIGITS).initial_coordinates(problem.origin, self.values)

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        return [to_complex(value, digits) for value in self._exact_coordinates(problem)]

    def boxes(self, problem: Problem) -> list[Box]:
        from painlevecli.arithmetic.evaluation import to_box
        from painlevecli.methods.proof.checker.legs import equation_in_balls

        exact = equation_in_balls(problem).initial_coordinates(problem.origin, self.values)
        return [to_box(value) for value in exact]
