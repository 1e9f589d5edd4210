"""Integrals whose lower limit is a zero of q.

The state is infinite there. So the series about the zero give the solution and the integrals a short way along each
straight line that leaves it, and ordinary Taylor steps go on from that place, the *entry*. These are not the lines
along which F is continued, which all start at one point.

The path goes through the vertices of `polygon`, and then straight to the points. With `at_end`, a point is taken after
the whole polygon even if it lies on it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import log10
from painlevecli.equations.terms import Extras
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.problem import GivenZero, Problem
from painlevecli.methods.solution.route import StraightRoute, straight_route
from painlevecli.methods.solution.table import Tabulation
from painlevecli.methods.solution.zeros import first_step
from painlevecli.methods.task_runner import TaskRunner


class Departure(NamedTuple):
    """One direction in which the path leaves the zero."""

    problem: Problem  # It has no forcing terms, and its origin is the entry.
    entry: Fraction  # This is the fraction of the first line that lies before the entry.
    points: dict[int, Exact]  # These are the points that are reached in this direction, by their indices.


def departures(
    problem: Problem, polygon: Sequence[Exact], points: Mapping[int, Exact], at_end: bool
) -> list[Departure]:
    """The directions in which the path leaves the zero: one if there is a polygon, and else one for each line.

    There are none unless the problem has integrals and its data are at a zero of q.
    """
    zero = problem.initial.zero
    if not (zero and problem.extras.integrands):
        return []
    problem = replace(problem, extras=Extras(integrands=problem.extras.integrands))
    route = straight_route(zero.location, polygon, list(points.values()), at_end)
    on_line: dict[int, dict[int, Exact]] = defaultdict(dict)
    for (index, point), number in zip(points.items(), route.leg_of, strict=True):
        on_line[number][index] = point

    # The lines that start at the zero come first in the route, and in the list of its ends.
    ends = route.ends()[:1] if route.polygon else route.ends()
    directions = []
    for number, end in enumerate(ends):
        entry = _entry(problem, zero, route, end, on_line[number].values())
        origin = zero.location + (end - zero.location) * entry
        reached = points if route.polygon else on_line[number]
        directions.append(Departure(replace(problem, origin=origin), entry, dict(reached)))
    return directions


def _entry(
    problem: Problem, zero: GivenZero, route: StraightRoute, end: Exact, points_on_line: Iterable[Exact]
) -> Fraction:
    """Where the entry lies on the line from the zero to `end`, as a fraction of that line.

    It is at most a tenth of the way to the nearest point on the line, and at most 0.1 from the zero.
    """
    start = route.legs[0].start
    squared_length = (route.stand_ins(end) - start).norm()
    squared_distances = [(route.stand_ins(point) - start).norm() for point in points_on_line]
    squared_room = min(1, squared_length, *squared_distances)
    # This is the largest power of ten for which that fraction of the line fits into the room.
    fraction = Fraction(10) ** math.floor(log10(squared_room / squared_length) / 2)
    return fraction * first_step(problem, zero, (end - zero.location) * fraction)


def integrals_from_zero(
    problem: Problem,
    polygon: Sequence[Exact],
    points: Mapping[int, Exact],
    side: str,
    goal: float,
    runner: TaskRunner,
    at_end: bool = False,
) -> dict[int, list[Estimate]]:
    """The integrals at each point, by its index, with `goal` right digits. It is empty unless they start at a zero.

    A singularity on the path is passed on that `side`, "above" or "below".
    """
    integrals: dict[int, list[Estimate]] = {}
    for departure in departures(problem, polygon, points, at_end):
        tabulation = Tabulation(
            departure.problem,
            list(departure.points.values()),
            polygon,
            side,
            at_end=at_end,
            runner=runner,
            subject="the integrals",
        )
        integrals.update(zip(departure.points, tabulation.to_accuracy(goal).extras, strict=True))
    return integrals
