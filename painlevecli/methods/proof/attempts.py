"""One attempt at a proof, at given digits: the kernel proposes, and the checker verifies."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.balls import BallFunctions, Box, acb, to_box
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.grammar import Term
from painlevecli.arithmetic.matrices import apply, inverse
from painlevecli.arithmetic.precision import Complex
from painlevecli.equations import EQUATIONS
from painlevecli.equations.terms import evaluator
from painlevecli.methods.inverse.newton import StokesData
from painlevecli.methods.problem import InitialValues, Problem
from painlevecli.methods.proof.checker import Unproved, require
from painlevecli.methods.proof.checker.columns import ColumnChecker
from painlevecli.methods.proof.checker.poles import enclose_regular_point, enclose_singularity
from painlevecli.methods.proof.checker.starts import from_monodromy, from_zero, with_variations
from painlevecli.methods.proof.checker.tubes import Held, Integrands, Tube, tubes_along
from painlevecli.methods.proof.proposals import Proposer
from painlevecli.methods.proof.spectral_proposals import SpectralProposer
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.closed_form import ClosedForm
from painlevecli.methods.solution.extras import separated
from painlevecli.methods.solution.route import ORIGIN, Route
from painlevecli.methods.solution.zeros import FromZero


def equation_in_balls(problem: Problem) -> Any:
    kind = EQUATIONS[problem.kind]
    exact = kind.derived(dict(problem.parameters))
    return kind({name: to_box(value) for name, value in exact.items()}, BallFunctions())


def given_boxes(problem: Problem, digits: int) -> list[Box]:
    """The coordinates at the initial point, for all but Stokes data."""
    equation, initial, x = equation_in_balls(problem), problem.initial, to_box(problem.origin)
    if isinstance(initial, ClosedForm):
        return initial.boxes(problem)
    if isinstance(initial, FromZero):
        zero, slope, curvature = map(to_box, (initial.zero, initial.slope, initial.curvature))
        return from_zero(equation, zero, x, slope, curvature, digits + 10)
    assert isinstance(initial, InitialValues)
    if not initial.values:
        return equation.default_coordinates(x)
    return list(map(to_box, equation.initial_coordinates(problem.origin, dict(initial.values))))


def monodromy_of(problem: Problem, coordinates: Sequence[Box], proposer: SpectralProposer) -> list[Dual]:
    equation, x = equation_in_balls(problem), to_box(problem.origin)
    return ColumnChecker(equation, x, with_variations(equation, x, coordinates), proposer).monodromy()


def boxes_from_stokes(problem: Problem, proposer: SpectralProposer) -> list[Box]:
    assert isinstance(problem.initial, StokesData)
    target = problem.initial.target(problem)
    given = {k: to_box(value) for k, value in enumerate(target.kept) if value is not None}
    chart = next((chart for chart in target.charts if set(chart) <= given.keys()), None)
    if chart is None:
        raise Unproved("no two of the given values fix the others")
    found: list[Dual] = []

    def monodromy(coordinates: Sequence[Box]) -> list[Dual]:
        found[:] = monodromy_of(problem, coordinates, proposer)
        return list(found)

    guess, x = list(map(to_box, proposer.coordinates)), to_box(problem.origin)
    boxes = from_monodromy(equation_in_balls(problem), x, guess, {k: given[k] for k in chart}, monodromy)
    require(all(found[k].value.overlaps(value) for k, value in given.items()), "the other Stokes data differ")
    return boxes


class Square(NamedTuple):
    """Round a listed singularity."""

    kind: str
    probe: int  # the point of the route from which it is reached
    centre: Complex
    corner: Complex


@dataclass
class Walker:
    """Along straight lines, at one precision."""

    problem: Problem
    equation: Any
    proposer: Proposer
    reached: Box = None  # the middle of the last disc that was proved

    @classmethod
    def of(cls, problem: Problem, settings: Settings) -> Walker:
        return cls(problem, equation_in_balls(problem), Proposer(problem, settings), to_box(problem.origin))

    def tubes(self, held: Held, end: Box) -> Iterator[Tube]:
        terms = (
            partial(self._terms, own) for own in (self.problem.extras.integrands, self.problem.extras.forcing)
        )
        for tube in tubes_along(self.equation, held, end, self.proposer.along(held, end), *terms):
            self.reached = tube.centre
            yield tube

    def _terms(self, terms: Sequence[Term], tube: Tube) -> list[Any]:
        state = self.equation.with_reciprocals(tube.coordinates) if terms else []
        return list(
            map(evaluator(self.equation, dict(self.problem.parameters), tube.x, state, to_box), terms)
        )

    def start(self, coordinates: Sequence[Box]) -> Held:
        extras, x = self.problem.extras, to_box(self.problem.origin)
        return Held.start(self.equation, x, coordinates, len(extras.integrands), len(extras.forcing))

    def extras(self, held: Held) -> list[list[Box]]:
        """Each integral alone, and then (dq, dq') for each forcing term."""
        state = self.equation.with_reciprocals(held.coordinates())
        return separated(
            self.problem, self.equation, held.x, state, [*held.integrals, *chain(*held.variations())]
        )

    def variations(self, held: Held) -> list[list[Box]]:
        """The responses in the variables Y."""
        state = self.equation.with_reciprocals(held.coordinates()) + held.carried
        undo = inverse([list(map(acb, row)) for row in self.equation.tangent(held.x, state)[:2]])
        return [apply(undo, one) for one in held.variations()]

    def aside(
        self, held: Held, end: Box, integrands: Integrands = lambda tube: (), with_matrix: bool = False
    ) -> Held:
        *_, last = tubes_along(
            self.equation, held, end, self.proposer.along(held, end, with_matrix), integrands
        )
        return last.at(end)

    def hop(self, held: Held, x: Exact) -> Held:
        return enclose_regular_point(self.equation, held, to_box(x), partial(self.aside, with_matrix=True))

    def along(self, start: Held, route: Route) -> Iterator[tuple[int, Held]]:
        """Each point of a route."""
        yield from ((index, start) for index, leg in enumerate(route.leg_of) if leg == ORIGIN)
        ends = {ORIGIN: start}
        for number, indices, continued in route.visits(range(len(route.points))):
            leg = route.legs[number]
            end = to_box(leg.end if continued else route.points[indices[-1]])
            waiting = [(index, to_box(route.points[index])) for index in reversed(indices)]
            while waiting and route.points[waiting[-1][0]] == leg.start and leg.parent != ORIGIN:
                yield waiting.pop()[0], ends[leg.parent]
            for tube in self.tubes(ends[leg.parent], end) if waiting or continued else ():
                while waiting and tube.holds(waiting[-1][1]):
                    index, x = waiting.pop()
                    yield index, tube.at(x)
            require(not waiting, "a point lies outside its disc")
            if continued:
                ends[number] = tube.at(end)

    def singularity(self, held: Held, square: Square) -> Box:
        held = self.aside(replace(held, integrals=[], responses=[]), to_box(square.corner))
        return enclose_singularity(self.equation, square.kind, held, to_box(square.centre), self.aside)
