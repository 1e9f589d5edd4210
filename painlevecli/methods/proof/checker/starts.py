"""Boxes for the initial values, from the data as the config gives them (Lemmas 5 and 6)."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from flint import acb

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.balls import LEAST, Box, disc, upper
from painlevecli.arithmetic.enclosed import bound_text
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.exact import ZERO, Exact
from painlevecli.arithmetic.grammar import Term
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.parsing import shown
from painlevecli.equations import LaxEquation
from painlevecli.equations.terms import Extras, jet_evaluator
from painlevecli.methods.problem import GivenMonodromy, GivenZero, Problem
from painlevecli.methods.proof.checker import Assumption, Unproved, require
from painlevecli.methods.proof.checker.columns import SpectralProposals, monodromy_at
from painlevecli.methods.proof.checker.counters import is_real_equation
from painlevecli.methods.proof.checker.models import Model, acb_mat, line
from painlevecli.methods.proof.checker.paths import UNDECIDED, RequestedPath, distance_sign
from painlevecli.methods.proof.checker.proposed import RouteProposal
from painlevecli.methods.proof.checker.routes import RouteChecker, RouteStart
from painlevecli.methods.proof.checker.tubes import Held
from painlevecli.methods.proof.checker.walking import (
    FromAboveTheCut,
    PieceProposals,
    Walker,
    equation_in_balls,
)

MAX_WIDENINGS, MAX_HALVINGS = 30, 6


@dataclass(frozen=True)
class ProvedStart:
    """The two coordinates at the problem's origin."""

    problem: Problem
    coordinates: list[Box]
    real: bool  # the solution is proved to be real on the real axis, near the point of its data
    assumptions: list[Assumption]


class StokesProposal(NamedTuple):
    """How to enclose a solution from its Stokes data at a regular point, and to carry it from there."""

    x: Exact
    coordinates: Vector  # near the true ones at x
    chart: tuple[int, int]  # the two coordinates of the monodromy that are to have exactly their given values
    recomputed: Collection[int]  # those others that were given only to their rounding
    columns: SpectralProposals
    route: RouteProposal  # from x to the initial point, which has the index 0
    pieces: PieceProposals


def start_from_boxes(
    problem: Problem, coordinates: list[Box], assumptions: Sequence[Assumption] = ()
) -> ProvedStart:
    """The start for data that give the two coordinates by a formula, which has been evaluated in balls."""
    numbers = (to_box(problem.origin), *coordinates)
    real = is_real_equation(equation_in_balls(problem)) and all(value.imag.is_zero() for value in numbers)
    return ProvedStart(problem, coordinates, real, list(assumptions))


def start_from_zero(problem: Problem, data: GivenZero, terms: int) -> ProvedStart:
    """The start for data at a zero of q, by a series with so many terms from there to the problem's origin."""
    x = to_box(problem.origin)
    real, assumptions = at_the_zero(problem, data)
    coordinates, _ = from_zero(problem, data, x, terms)
    if real and x.imag.is_zero():
        coordinates = [acb(value.real) for value in coordinates]
    return ProvedStart(problem, coordinates, real, assumptions)


def if_taken_for(value: Exact, plain: Exact) -> list[Assumption]:
    if distance_sign(value, plain).assumed:
        return [Assumption(f"{shown(value)} is assumed to be exactly {shown(plain)}: {UNDECIDED}.")]
    return []


def at_the_zero(problem: Problem, data: GivenZero) -> tuple[bool, list[Assumption]]:
    """Whether the solution is proved to be real, and what is assumed of the data."""
    require(not distance_sign(data.value, ZERO).value, "the data are not at a zero")
    equation = equation_in_balls(problem)
    jet = (to_box(data.location), _slope(equation, data), to_box(data.curvature))
    real = is_real_equation(equation) and all(value.imag.is_zero() for value in jet)
    return real, if_taken_for(data.value, ZERO)


def _slope(equation: Any, data: GivenZero) -> Box:
    """That one of the two which the equation allows that is nearer to the given one."""
    if equation.zero_slope_squared == 0:
        return acb(0)
    given = to_box(data.slope)
    return given * (equation.zero_slope_squared / given**2).sqrt()


def from_zero(
    problem: Problem, data: GivenZero, x: Box, terms: int, integrands: Sequence[Term] = ()
) -> tuple[list[Box], list[Box]]:
    """The coordinates at x, and the integrals along the straight line from the zero to x."""
    equation, parameters = equation_in_balls(problem), dict(problem.parameters)

    def advanced(values: list[Box], start: Box, span: Box, halvings: int) -> list[Box]:
        """(q, q', q'') and the integrals, by one disc or else by halves."""
        try:
            jet = _picard(equation, values[:3], start, span, terms)
            value = jet_evaluator(equation, parameters, line(start, span, terms), jet, to_box)
            gains = [Model.of(value(term) * span).integral()(1) for term in integrands]
        except Unproved:
            if halvings == MAX_HALVINGS:
                raise
            halfway = advanced(values, start, span / 2, halvings + 1)
            return advanced(halfway, start + span / 2, span / 2, halvings + 1)
        return [
            *(one(1) for one in jet),
            *(before + gain for before, gain in zip(values[3:], gains, strict=True)),
        ]

    zero, first = to_box(data.location), [acb(0), _slope(equation, data), to_box(data.curvature)]
    q, slope, _, *integrals = advanced(first + [acb(0)] * len(integrands), zero, x - zero, 0)
    return equation.coordinates_from(x, q, slope), integrals


def _picard(equation: Any, start: Sequence[Box], centre: Box, span: Box, terms: int) -> list[Model]:
    """(q, q', q'') on a disc, from their values at its centre."""

    def iterated(jet: Sequence[Model]) -> list[Model]:
        rates = [*jet[1:], equation.third_derivative(line(centre, span, terms), jet)]
        return [
            (Model.of(rate * span).integral() + value).cut(terms)
            for rate, value in zip(rates, start, strict=True)
        ]

    boxes, holds = list(start), False
    least = sum(abs(value * span**k) for k, value in enumerate(start)) / 2**40  # so that no box is a point
    for _ in range(MAX_WIDENINGS):
        images = [one.range() for one in iterated(list(map(Model.of, boxes)))]
        if holds := all(box.contains_interior(image) for box, image in zip(boxes, images, strict=True)):
            break
        boxes = [
            value + disc(1.1 * abs(image - value) + least) for value, image in zip(start, images, strict=True)
        ]
    require(holds and all(box.is_finite() for box in boxes), "the solution may grow too fast from its zero")
    jet = list(map(Model.of, boxes))
    for _ in range(3 * terms):
        jet = iterated(jet)
    return jet


def start_from_stokes_data(problem: Problem, data: GivenMonodromy, proposal: StokesProposal) -> ProvedStart:
    equation, x = equation_in_balls(problem, FromAboveTheCut), to_box(proposal.x)
    given = {k: to_box(value) for k, value in enumerate(data.given) if value is not None}
    require(len(given.keys() & set(proposal.chart)) == 2, "no two of the given values fix the others")
    wanted, guess = {k: given[k] for k in proposal.chart}, list(map(to_box, proposal.coordinates))
    coordinates, monodromy = from_monodromy(
        equation, x, guess, wanted, lambda boxes: monodromy_at(equation, x, boxes, proposal.columns)
    )
    misfits = {k: monodromy[k].value - value for k, value in given.items() if k not in wanted}
    rounded = {k: misfit for k, misfit in misfits.items() if k in proposal.recomputed}
    require(all(misfits[k].contains(0) for k in misfits if k not in rounded), "the other Stokes data differ")
    assumptions = []
    if rounded:
        exact, moved = _listed(data.names, wanted), _listed(data.names, rounded)
        most = bound_text(max(upper(abs(misfit)) for misfit in rounded.values()))
        text = f"The Stokes data are on the cubic only to their rounding. {exact} are assumed to be exact"
        assumptions = [Assumption(f"{text}, which moves {moved} by at most {most}.")]
    assumptions += if_taken_for(problem.origin, proposal.x)
    return ProvedStart(problem, _carried(problem, coordinates, proposal), False, assumptions)


def _listed(names: Sequence[str], indices: Collection[int]) -> str:
    """A convention may give two coordinates one name."""
    return " and ".join(dict.fromkeys(names[index] for index in sorted(indices)))


def _carried(problem: Problem, coordinates: list[Box], proposal: StokesProposal) -> list[Box]:
    """From the point at which they were enclosed to the initial one. They are the same along any path."""
    if proposal.x == problem.origin:
        return coordinates
    require(not problem.declared.fixed_points, "Stokes data belong to the initial point")
    walker = Walker(replace(problem, origin=proposal.x, extras=Extras()), proposal.pieces)
    arrived: list[Held] = []
    checker = RouteChecker(
        walker, RequestedPath((), {0: problem.origin}), lambda _, held: arrived.append(held), False
    )
    findings = checker.follow(RouteStart(proposal.x, lambda x: walker.start(x, coordinates)), proposal.route)
    if findings.obstacles:
        raise Unproved(findings.obstacles[0].cause)
    return arrived[0].coordinates()


def from_monodromy(
    equation: LaxEquation,
    x: Box,
    guess: Sequence[Box],
    wanted: dict[int, Box],
    monodromy: Callable[[Sequence[Box]], list[Dual]],
) -> tuple[list[Box], list[Dual]]:
    """The coordinates that give two of the monodromy's their `wanted` values, by Krawczyk's test about an exact guess,
    and their whole monodromy.
    `monodromy` encloses it, with its derivatives by Y, for coordinates in given boxes."""

    def jacobian(coordinates: Sequence[Box], found: list[Dual]) -> Box:
        tangent = acb_mat(equation.tangent(x, equation.complete(coordinates))[:2])
        return acb_mat([[found[k].first, found[k].second] for k in wanted]) * tangent.inv(nonstop=True)

    found = monodromy(guess)
    inverse = jacobian(guess, found).mid().inv(nonstop=True).mid()
    step = inverse * acb_mat([[value - found[k].value] for k, value in wanted.items()])
    reach = (4 * sum(map(abs, step.entries())) + LEAST).upper()
    offsets = acb_mat([[disc(reach)], [disc(reach)]])
    around = [value + disc(reach) for value in guess]
    found = monodromy(around)
    image = step + (acb_mat([[1, 0], [0, 1]]) - inverse * jacobian(around, found)) * offsets
    require(
        all(abs(entry) < reach for entry in image.entries()),
        "Newton's step for the Stokes data does not contract",
    )
    return [value + entry for value, entry in zip(guess, image.entries(), strict=True)], found
