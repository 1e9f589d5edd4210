"""Integrals that start at a zero of q.

The state is infinite there, so each straight line from the zero is taken up a short way along it, with the integrals
that the series give up to that place. These are not the lines along which F is continued, which all start at one point.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import log10
from painlevecli.equations.terms import Extras
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.route import straight_route
from painlevecli.methods.solution.table import Tabulation
from painlevecli.methods.solution.zeros import first_step
from painlevecli.methods.task_runner import TaskRunner


class Departure(NamedTuple):
    """One direction in which the path leaves the zero."""

    problem: Problem  # it has only the integrals, and its origin is on the first line
    entry: Fraction  # the part of that line that lies before the origin
    points: dict[int, Exact]  # those that are reached in this direction, by their indices


def departures(
    problem: Problem, polygon: Sequence[Exact], points: Mapping[int, Exact], at_end: bool
) -> list[Departure]:
    """There are none unless the problem has integrals and its data are at a zero of q."""
    zero = problem.initial.zero
    if not (zero and problem.extras.integrands):
        return []
    problem = replace(problem, extras=Extras(integrands=problem.extras.integrands))
    route = straight_route(zero.location, polygon, list(points.values()), at_end)
    on_leg: dict[int, dict[int, Exact]] = defaultdict(dict)
    for (index, point), leg in zip(points.items(), route.leg_of, strict=True):
        on_leg[leg][index] = point

    def departure(end: Exact, on_line: Mapping[int, Exact], reached: Mapping[int, Exact]) -> Departure:
        """The entry comes at most a tenth of the way to the nearest point, and is at most 0.1 from the zero."""
        squares = [(route.stand_ins(z) - route.legs[0].start).norm() for z in (end, *on_line.values())]
        scale = Fraction(10) ** math.floor(log10(min(1, *squares) / squares[0]) / 2)
        entry = scale * first_step(problem, zero, (end - zero.location) * scale)
        origin = zero.location + (end - zero.location) * entry
        return Departure(replace(problem, origin=origin), entry, dict(reached))

    ends = route.ends()
    if route.polygon:
        return [departure(ends[0], on_leg[0], points)]
    return [departure(end, on_leg[leg], on_leg[leg]) for leg, end in enumerate(ends)]


def integrals_from_zero(
    problem: Problem,
    polygon: Sequence[Exact],
    points: Mapping[int, Exact],
    side: str,
    goal: float,
    runner: TaskRunner,
    at_end: bool = False,
) -> dict[int, list[Estimate]]:
    """The integrals at each point, or nothing if they do not start at a zero."""
    found: dict[int, list[Estimate]] = {}
    for own, _, reached in departures(problem, polygon, points, at_end):
        tabulation = Tabulation(
            own, list(reached.values()), polygon, side, at_end=at_end, runner=runner, subject="the integrals"
        )
        found |= zip(reached, tabulation.to_accuracy(goal).extras, strict=True)
    return found
