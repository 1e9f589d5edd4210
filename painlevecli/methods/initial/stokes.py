"""Initial data that are Stokes data: coordinates of the monodromy, which single out a solution.

`methods/inverse/` finds the solution at a regular point near x = 0, which is called the seed. The equation then carries
it from there to the initial point.

The *target* is the point of the cubic, the surface of all monodromy data, that the given numbers stand for. A *level*
is a number of right digits to which the seed is refined. Levels come from a fixed sequence, so that nearby precisions
share cached results. `StokesData` overrides methods of `InitialData`, which base.py describes.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import to_real_axis
from painlevecli.equations import Equation, LaxEquation
from painlevecli.equations.lax import Convention
from painlevecli.equations.terms import Extras
from painlevecli.errors import Fault, NumericalError
from painlevecli.methods.initial.base import InitialData, InitialEntry, InitialKey, InitialReader, register
from painlevecli.methods.inverse.newton import FIRST_LEVEL, SUBJECT, InverseProblem, level_for
from painlevecli.methods.notation import short_exact
from painlevecli.methods.problem import GivenMonodromy, Problem
from painlevecli.methods.solution.survey import PointOnSingularity
from painlevecli.methods.solution.table import Tabulation

if TYPE_CHECKING:
    from painlevecli.methods.proof.checker.starts import ProvedStart
    from painlevecli.methods.proof.starting import StartProver

MAX_DISTANCE = 100  # The initial point must be so near to 0.
# Krawczyk's test, which encloses the solution at the seed, is found to lose about so many digits.
KRAWCZYK_LOSS = 4


def conventions_of(equation: type[Equation]) -> dict[str | None, Convention]:
    """The ways of writing the equation's Stokes data, by name. The first is the default. There may be none."""
    return dict(equation.conventions) if issubclass(equation, LaxEquation) else {}


def in_own_coordinates(
    equation: type[Equation], given: Sequence[Exact | None], convention: str | None
) -> GivenMonodromy:
    """Stokes data that are written in some convention, as the equation's own coordinates of the monodromy."""
    conventions = conventions_of(equation)
    names, factors = conventions[convention or next(iter(conventions))]
    pairs = zip(given, factors, strict=False)
    scaled = [None if value is None else value * factor for value, factor in pairs]
    # A convention with three names has the fourth coordinate equal to the first. So the fourth is left open here, and
    # goes by the name of the first.
    count = max(len(known.names) for known in conventions.values())
    return GivenMonodromy((*scaled, None)[:count], (*names, names[0])[:count])


@register
class StokesData(InitialData):
    """Two or more coordinates of the monodromy. The others follow from the cubic relation between them."""

    rank = 2
    is_solved_for = True

    @classmethod
    def keys(cls, equation: type[Equation]) -> dict[str, InitialKey]:
        conventions = conventions_of(equation)
        keys = {}
        if conventions:
            names = dict.fromkeys(name for known in conventions.values() for name in known.names)
            keys["stokes"] = InitialKey(names=tuple(names))
        if len(conventions) > 1:
            keys["convention"] = InitialKey(words=tuple(filter(None, conventions)), applies_to="stokes")
        return keys

    @classmethod
    def read(cls, section: InitialReader) -> InitialData:
        conventions = conventions_of(section.equation)
        convention = section.word("convention", filter(None, conventions))
        if convention is None:
            convention = _convention_with(section.names_under("stokes"), conventions)
        numbers = section.named_numbers("stokes", conventions[convention].names)
        if sum(number is not None for number in numbers) < 2:
            raise Fault("needs at least two values", "stokes")
        entries: list[tuple[str, InitialEntry]] = [("stokes", numbers)]
        if convention:
            entries.append(("convention", convention))
        return cls(tuple(entries))

    @property
    def _as_written(self) -> tuple[Exact | None, ...]:
        numbers = dict(self.entries)["stokes"]
        assert isinstance(numbers, tuple)
        return numbers

    def monodromy(self, problem: Problem) -> GivenMonodromy:
        """The given coordinates of the monodromy, exactly."""
        return in_own_coordinates(problem.declared, self._as_written, self.word("convention"))

    def inverse_problem(self, problem: Problem) -> InverseProblem:
        """The part of the work that does not depend on the initial point, and so is shared between such points."""
        return InverseProblem(replace(problem, origin=Exact(), extras=Extras()), self.monodromy(problem))

    def from_seed(self, problem: Problem) -> Problem:
        """The same solution, with the seed as its initial point."""
        inverse = self.inverse_problem(problem)
        return replace(inverse.problem, origin=inverse.seed.x, initial=_AtSeed((), inverse))

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        if problem.origin.norm() > MAX_DISTANCE**2:
            raise NumericalError(
                f"with Stokes data, initial.x must be within {MAX_DISTANCE} of 0: start nearer"
            )
        coordinates = _carried(self.from_seed(problem), problem.origin, level_for(digits))
        if self.inverse_problem(problem).target.real and not problem.origin.im:
            return [to_real_axis(value) for value in coordinates]
        return list(coordinates)

    def exact_numbers(self, problem: Problem) -> Iterable[Exact]:
        return [value for value in self.monodromy(problem).given if value is not None]

    def describe(self, point: str) -> str:
        numbers = ", ".join("?" if value is None else short_exact(value) for value in self._as_written)
        text = f"the Stokes data ({numbers})"
        if convention := self.word("convention"):
            text += f" in the {convention} convention"
        return f"{text}, from {point}"

    def correction(self, problem: Problem) -> str:
        return self.inverse_problem(problem).target.note

    def enclose(self, prover: StartProver, digits: int) -> ProvedStart:
        """The checker of proofs encloses the solution at the seed, and carries it along a route.

        The *proposal* has the estimates that guide it. The checker verifies them, and trusts none.
        """
        from painlevecli.arithmetic.balls import in_balls
        from painlevecli.methods.proof.checker.starts import start_from_stokes_data
        from painlevecli.methods.proof.stokes_proposals import propose_stokes_start

        problem = prover.problem
        seeded = self.from_seed(problem)
        target = self.inverse_problem(problem).target
        proposal, checking_digits = propose_stokes_start(seeded, target, prover.route_from(seeded), digits)
        with in_balls(checking_digits):
            return start_from_stokes_data(problem, self.monodromy(problem), proposal)

    def enclosure_loss(self, prover: StartProver) -> int:
        return KRAWCZYK_LOSS + prover.route_from(self.from_seed(prover.problem)).table.loss()


def _convention_with(names: Sequence[str] | None, conventions: dict[str | None, Convention]) -> str | None:
    """The first convention that has all the given names. It is the default if none has, or if no names are given."""
    for key, convention in conventions.items():
        if names is not None and set(names) <= set(convention.names):
            return key
    return next(iter(conventions))


@dataclass(frozen=True)
class _AtSeed(InitialData):
    """The solution of an inverse problem, started from its seed. No config gives this kind."""

    inverse: InverseProblem

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        return list(self.inverse.solution(level_for(digits)))

    def exact_numbers(self, problem: Problem) -> Iterable[Exact]:
        return [value for value in self.inverse.data.given if value is not None]


@lru_cache(maxsize=64)
def _carried(seeded: Problem, x: Exact, digits: int) -> Vector:
    """The two coordinates at x, of a solution that starts from its seed."""
    if seeded.origin == x:
        return seeded.initial.coordinates(seeded, digits)
    # The coordinates have no branches, so either side of a singularity will do.
    tabulation = Tabulation(seeded, [x], subject=f"carrying {SUBJECT} to initial.x (one nearer 0 is easier)")
    try:
        return tabulation.state_to(digits, hit_digits=FIRST_LEVEL)
    except PointOnSingularity as hit:
        raise NumericalError(
            f"for {SUBJECT}, initial.x lies on {hit.description}: start from another point"
        ) from None
