"""Initial data that are the name of a solution, such as `hastings_mcleod`.

An equation declares its named solutions. Each is defined by its Stokes data, or by a closed form for q and q′.
The classes here override methods of `InitialData`, which base.py describes. A *box* is a set that is proved to hold a
number.
"""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.matrices import Vector
from painlevecli.equations import EQUATIONS, Equation
from painlevecli.equations.base import Named, require
from painlevecli.errors import Fault
from painlevecli.methods.initial.base import InitialData, InitialKey, InitialReader, register
from painlevecli.methods.initial.stokes import StokesData, in_own_coordinates
from painlevecli.methods.ladder import Confirmed, Ladder, NoDigitLeft, refine
from painlevecli.methods.notation import assignments
from painlevecli.methods.problem import GivenMonodromy, Problem

if TYPE_CHECKING:
    from painlevecli.arithmetic.balls import Box
    from painlevecli.methods.proof.checker.starts import ProvedStart
    from painlevecli.methods.proof.starting import StartProver


@register
class NamedSolution(InitialData):
    """What the two kinds of named solution share: their keys and their description."""

    rank = 3

    @classmethod
    def keys(cls, equation: type[Equation]) -> dict[str, InitialKey]:
        keys = {"solution": InitialKey(words=tuple(equation.named))} if equation.named else {}
        for name, named in equation.named.items():
            keys |= dict.fromkeys(named.keys, InitialKey(applies_to=f"solution: {name}"))
        return keys

    @classmethod
    def read(cls, section: InitialReader) -> InitialData:
        name = section.word("solution", section.equation.named)
        assert name
        named = section.equation.named[name]
        for key, declared in cls.keys(section.equation).items():
            if declared.applies_to and section.has(key) and key not in named.keys:
                raise Fault(f"applies only to `{declared.applies_to}`", key)
        values = section.numbers(named.keys)
        require(values, *named.keys)
        named.check(section.parameters, values)
        kind = NamedByFormula if named.coordinates else NamedByStokesData
        return kind((("solution", name), *values.items()))

    def declaration(self, equation: type[Equation]) -> Named:
        return equation.named[str(self.word("solution"))]

    def describe(self, point: str) -> str:
        return ", ".join(
            [f"the solution {self.word('solution')}", *assignments(self.values), f"from {point}"]
        )


class NamedByStokesData(NamedSolution, StokesData):
    """A named solution whose Stokes data are a formula in the parameters and in its own keys."""

    def prepared(self, problem: Problem) -> Problem:
        self.monodromy(problem)  # It raises ConfigError if the parameters are too large for the formula.
        return problem

    def monodromy(self, problem: Problem) -> GivenMonodromy:
        return _stokes_data_of(self, problem.kind, problem.parameters)


@lru_cache(maxsize=16)
def _stokes_data_of(
    solution: NamedSolution, kind: str, parameters: tuple[tuple[str, Exact], ...]
) -> GivenMonodromy:
    formula = solution.declaration(EQUATIONS[kind]).stokes
    assert formula
    return in_own_coordinates(EQUATIONS[kind], formula(dict(parameters), solution.values), None)


class NamedByFormula(NamedSolution):
    """A named solution that has a closed form, such as a rational one."""

    def boxes(self, problem: Problem) -> list[Box]:
        from painlevecli.arithmetic.evaluation import to_box

        formula = self.declaration(problem.declared).coordinates
        assert formula
        return formula(dict(problem.parameters), problem.origin, self.values, to_box)

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        """The midpoints of the boxes. The formula may cancel, so the precision rises until they are narrow."""
        from painlevecli.arithmetic.balls import enclosed, in_balls

        ladder = Ladder("the named solution at initial.x, which may be a pole of it,", digits)

        def attempt() -> Confirmed[Vector]:
            with in_balls(ladder.digits):
                boxes = self.boxes(problem)
                if not all(box.is_finite() for box in boxes):
                    raise NoDigitLeft("its denominator cancels")
                balls = enclosed([boxes])
            # The radius is the error, so there is no coarser result to compare with.
            return Confirmed(balls.middles[0], [], balls.relative_radius())

        return refine(ladder, attempt).value

    def enclose(self, prover: StartProver, digits: int) -> ProvedStart:
        from painlevecli.arithmetic.balls import in_balls
        from painlevecli.methods.proof.checker.starts import assumed_equal, start_from_boxes

        problem = prover.problem
        with in_balls(digits):
            # Which closed form applies depends on whether these numbers are 0, whole or half an odd number.
            assumptions = []
            for number in (problem.origin, *dict(problem.parameters).values()):
                if isinstance(number, Formula):
                    assumptions += assumed_equal(number, number.rational())
            return start_from_boxes(problem, self.boxes(problem), assumptions)
