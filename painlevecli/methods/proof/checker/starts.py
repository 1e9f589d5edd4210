"""Boxes for the initial values, from the data as the config gives them.

The data are values or a formula for them, or a zero of q (Lemma 5 of docs/proofs.md), or Stokes data (Lemma 6). The
problem's origin is the point at which its paths start.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import acb

from painlevecli.arithmetic.balls import Box, upper
from painlevecli.arithmetic.enclosed import bound_text
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.exact import ZERO, Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.parsing import shown
from painlevecli.equations.terms import Extras
from painlevecli.methods.problem import GivenMonodromy, GivenZero, Problem
from painlevecli.methods.proof.checker import Assumption, Unproved, require
from painlevecli.methods.proof.checker.columns import SpectralProposals
from painlevecli.methods.proof.checker.counters import is_real_equation
from painlevecli.methods.proof.checker.krawczyk import enclose_from_monodromy
from painlevecli.methods.proof.checker.legs import (
    LegIntegrator,
    PieceProposals,
    equation_in_balls,
    lax_equation_in_balls,
)
from painlevecli.methods.proof.checker.paths import UNDECIDED, RequestedPath, distance_sign
from painlevecli.methods.proof.checker.picard import enclose_from_zero, jet_at_zero
from painlevecli.methods.proof.checker.proposed import RouteProposal
from painlevecli.methods.proof.checker.routes import RouteChecker, RouteStart
from painlevecli.methods.proof.checker.states import StateEnclosure


@dataclass(frozen=True)
class ProvedStart:
    """Boxes for the solution's two coordinates at the problem's origin, and what they take for granted."""

    problem: Problem
    coordinates: list[Box]
    is_real: bool  # This is true if the solution is proved to be real on the real axis, near the point of its data.
    assumptions: list[Assumption]


class StokesProposal(NamedTuple):
    """How to enclose a solution from its Stokes data at a regular point x, and to carry it from there to the origin."""

    x: Exact
    coordinates: Vector  # These are near the solution's true coordinates at x.
    chart: tuple[int, int]  # These two coordinates of the monodromy are to have exactly their given values.
    recomputed: Collection[int]  # These other coordinates of the monodromy were given only to their rounding.
    columns: SpectralProposals
    route: RouteProposal  # This leads from x to the origin, which is its point with the index 0.
    pieces: PieceProposals


def start_from_boxes(
    problem: Problem, coordinates: list[Box], assumptions: Sequence[Assumption] = ()
) -> ProvedStart:
    """Return the start from boxes for the two coordinates at the origin. The boxes are trusted, and not checked."""
    is_real = _is_real_solution(problem, [to_box(problem.origin), *coordinates])
    return ProvedStart(problem, coordinates, is_real, list(assumptions))


def _is_real_solution(problem: Problem, point_and_values: Sequence[Box]) -> bool:
    """Return whether the equation, a point, and the values that fix the solution there are all proved to be real."""
    has_real_equation = is_real_equation(equation_in_balls(problem))
    return has_real_equation and all(box.imag.is_zero() for box in point_and_values)


def assumed_equal(value: Exact, plain: Exact) -> list[Assumption]:
    """Return the assumption that the two numbers are equal, if no ball decides that. Otherwise return none."""
    if distance_sign(value, plain).assumed:
        return [Assumption(f"{shown(value)} is assumed to be exactly {shown(plain)}: {UNDECIDED}.")]
    return []


def start_from_zero(problem: Problem, data: GivenZero, terms: int) -> ProvedStart:
    """Return the start for data at a zero of q, by a series of so many terms from there to the origin (Lemma 5)."""
    x = to_box(problem.origin)
    is_real, assumptions = confirm_zero(problem, data)
    coordinates, _ = enclose_from_zero(problem, data, x, terms)
    if is_real and x.imag.is_zero():
        coordinates = [acb(value.real) for value in coordinates]
    return ProvedStart(problem, coordinates, is_real, assumptions)


def confirm_zero(problem: Problem, data: GivenZero) -> tuple[bool, list[Assumption]]:
    """Raise Unproved if the given q is not 0. Return whether the solution is proved to be real, and what is assumed."""
    require(distance_sign(data.value, ZERO).value == 0, "the data are not at a zero")
    jet = jet_at_zero(equation_in_balls(problem), data)
    is_real = _is_real_solution(problem, [to_box(data.location), *jet])
    return is_real, assumed_equal(data.value, ZERO)


def start_from_stokes_data(problem: Problem, data: GivenMonodromy, proposal: StokesProposal) -> ProvedStart:
    """Return the start for Stokes data, or raise Unproved.

    The solution is enclosed at the proposal's point (Lemma 6), and carried from there to the origin (Lemma 1).
    """
    equation = lax_equation_in_balls(problem)
    given = {k: to_box(value) for k, value in enumerate(data.given) if value is not None}
    require(len(given.keys() & set(proposal.chart)) == 2, "no two of the given values fix the others")
    wanted = {k: given[k] for k in proposal.chart}
    guess = [to_box(value) for value in proposal.coordinates]
    coordinates, monodromy = enclose_from_monodromy(
        equation, to_box(proposal.x), guess, wanted, proposal.columns
    )

    # Each other given value must lie in its ball, unless it was rounded. An assumption then tells by how much it moves.
    misfits = {k: monodromy[k].value - value for k, value in given.items() if k not in wanted}
    rounded = {k: misfit for k, misfit in misfits.items() if k in proposal.recomputed}
    require(all(misfits[k].contains(0) for k in misfits if k not in rounded), "the other Stokes data differ")
    assumptions = []
    if rounded:
        assumptions.append(_assumed_exact(data.names, proposal.chart, rounded))
    assumptions += assumed_equal(problem.origin, proposal.x)
    at_origin = _carried_to_origin(problem, coordinates, proposal)
    return ProvedStart(problem, at_origin, is_real=False, assumptions=assumptions)


def _assumed_exact(names: Sequence[str], chart: Collection[int], misfits: Mapping[int, Box]) -> Assumption:
    """Return the assumption that the chart's two values are exact. `misfits` tells by how much the others then move."""
    largest_move = bound_text(max(upper(abs(misfit)) for misfit in misfits.values()))
    return Assumption(
        f"The Stokes data are on the cubic only to their rounding. {_names_text(names, chart)} are assumed to be "
        f"exact, which moves {_names_text(names, misfits)} by at most {largest_move}."
    )


def _names_text(names: Sequence[str], indices: Collection[int]) -> str:
    """Join the names with these indices by "and". A name that two coordinates share is shown once."""
    return " and ".join(dict.fromkeys(names[index] for index in sorted(indices)))


def _carried_to_origin(problem: Problem, coordinates: list[Box], proposal: StokesProposal) -> list[Box]:
    """Return the coordinates at the problem's origin, from those at the proposal's point (Lemma 1).

    With no fixed singularity the solution is meromorphic, so they are the same along any route.
    """
    if proposal.x == problem.origin:
        return coordinates
    require(not problem.declared.fixed_points, "Stokes data belong to the initial point")
    integrator = LegIntegrator(replace(problem, origin=proposal.x, extras=Extras()), proposal.pieces)
    at_origin: list[StateEnclosure] = []  # The checker leaves the solution here when it arrives.
    checker = RouteChecker(
        integrator,
        RequestedPath(polygon=(), points={0: problem.origin}),
        arrive=lambda _, enclosure: at_origin.append(enclosure),
        sides_matter=False,
    )
    start = RouteStart(proposal.x, lambda x: integrator.start(x, coordinates))
    findings = checker.follow(start, proposal.route)
    if findings.obstacles:
        raise Unproved(findings.obstacles[0].cause)
    return at_origin[0].coordinates()
