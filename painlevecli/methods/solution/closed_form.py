"""Initial data from a formula, which may cancel."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector, relative_difference
from painlevecli.methods.ladder import Ladder, NoDigitLeft, refine_runs
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings


@dataclass(frozen=True)
class ClosedForm:
    formula: Any  # the `coordinates` of a named solution
    values: tuple[tuple[str, Exact], ...]

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        def run(settings: Settings) -> Vector:
            try:
                return self.formula(
                    dict(problem.parameters), problem.origin, dict(self.values), settings.digits
                )
            except ZeroDivisionError:
                raise NoDigitLeft("its denominator cancels") from None

        ladder = Ladder("the named solution at initial.x, which may be a pole of it,", digits)
        return refine_runs(ladder, run, lambda coarse, fine: relative_difference([coarse], [fine])).value

    def numbers(self) -> Iterable[Exact]:
        return (value for _, value in self.values)
