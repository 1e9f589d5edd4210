"""Where on the requested path each point lies, and the check that a route has it there (Lemma 7 of docs/proofs.md).

A point is taken on the first side of the polygon that comes to it. Failing that, it is the initial point itself, or it
lies on a spoke, which is a straight line from the last vertex. A marked point is one that is thought to lie on a pole
or zero, and gets no values.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from painlevecli.arithmetic.exact import Exact
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.paths import (
    RequestedPath,
    Sign,
    distance_sign,
    distance_sign_from_side,
)
from painlevecli.methods.proof.checker.proposed import RouteProposal


@dataclass(frozen=True)
class Placement:
    """The confirmed geometry of a path, and the equalities in it that are assumed because no ball decides them."""

    corners: list[Exact]  # These are the start and the vertices, without any that repeats the one before it.
    at_start: list[int]  # These are the indices of the points that have the initial values.
    assumes_repeated_vertex: bool  # This is true if a vertex is only assumed to repeat the one before it.
    assumed_at_start: list[int]  # These points are only assumed to be the initial one.
    assumed_on_polygon: list[int]  # These points are only assumed to lie on a side.


class _OnSide(NamedTuple):
    """The side of the polygon on which a point is taken."""

    number: int
    assumed: bool  # This is true if the point is only assumed to lie there.


def confirm_placement(start: Exact, path: RequestedPath, route: RouteProposal) -> Placement:
    """Work out where each point lies, and raise Unproved unless the route has it on that line (Lemma 7).

    The route may leave out a marked point.
    """
    corners, assumes_repeated_vertex = _distinct_corners(start, path.polygon)
    require(len(route.sides) == len(corners) - 1, "the route does not follow the polygon")

    lines = [*route.sides, *route.spokes]
    line_of = {index: number for number, line in enumerate(lines) for index in line.points}
    has_no_point_twice = len(line_of) == sum(len(line.points) for line in lines)
    require(has_no_point_twice and line_of.keys() <= path.points.keys(), "the route has other points")

    at_start, assumed_at_start, assumed_on_polygon = [], [], []
    for index, point in path.points.items():
        if index in path.marked and index not in line_of:
            continue

        side = _side_with(point, corners, path.at_end)
        if side is not None:
            require(
                line_of.get(index) == side.number,
                "the route does not come to a point where the polygon first does",
            )
            if side.assumed:
                assumed_on_polygon.append(index)
            continue

        # A point that is to be taken after the whole polygon needs a spoke, even if it is the initial point.
        must_follow_polygon = path.at_end and len(corners) > 1
        from_start = Sign(1) if must_follow_polygon else distance_sign(point, start)
        if from_start.value != 0:
            require(index in line_of, "the route does not end at one of the points")
            require(line_of[index] >= len(route.sides), "the route leaves the polygon before its end")
            continue

        require(index not in line_of, "the route leads away from a point that is the initial one")
        at_start.append(index)
        if from_start.assumed:
            assumed_at_start.append(index)
    return Placement(corners, at_start, assumes_repeated_vertex, assumed_at_start, assumed_on_polygon)


def _distinct_corners(start: Exact, polygon: Sequence[Exact]) -> tuple[list[Exact], bool]:
    """Return the start and the vertices that differ from the one before, and whether a repetition is only assumed."""
    corners = [start]
    assumes_repeated_vertex = False
    for vertex in polygon:
        distance = distance_sign(vertex, corners[-1])
        if distance.assumed:
            assumes_repeated_vertex = True
        if distance.value != 0:
            corners.append(vertex)
    return corners, assumes_repeated_vertex


def _side_with(point: Exact, corners: Sequence[Exact], at_end: bool) -> _OnSide | None:
    """Return the first side that holds the point, if any. With `at_end`, only the last vertex counts."""
    sides = list(enumerate(pairwise(corners)))
    if at_end:
        sides = sides[-1:]
    for number, (start, end) in sides:
        distance = distance_sign(point, end) if at_end else distance_sign_from_side(point, start, end)
        if distance.value == 0:
            return _OnSide(number, distance.assumed)
    return None
