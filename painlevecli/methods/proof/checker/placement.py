"""Where on the requested path each point lies, and the check that a route has it there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from painlevecli.arithmetic.exact import Exact
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.paths import RequestedPath, Sign, distance_from_side, distance_sign
from painlevecli.methods.proof.checker.proposed import RouteProposal


@dataclass(frozen=True)
class Placement:
    corners: list[Exact]  # the start and the vertices, without any that repeats the one before it
    at_start: list[int]  # the points that have the initial values
    # What is assumed because no box decides it: that a vertex is repeated, and where some points lie.
    assumes_repeated_vertex: bool
    assumed_at_start: list[int]
    assumed_on_polygon: list[int]


def confirm_placement(start: Exact, path: RequestedPath, route: RouteProposal) -> Placement:
    """Raises Unproved unless the route has each point on its proper line."""
    corners, assumes_repeated_vertex = [start], False
    for vertex in path.polygon:
        apart = distance_sign(vertex, corners[-1])
        assumes_repeated_vertex |= apart.assumed
        if apart.value:
            corners.append(vertex)
    require(len(route.sides) == len(corners) - 1, "the route does not follow the polygon")

    lines = [*route.sides, *route.spokes]
    line_of = {index: number for number, line in enumerate(lines) for index in line.points}
    is_each_once = len(line_of) == sum(len(line.points) for line in lines)
    require(is_each_once and line_of.keys() <= path.points.keys(), "the route has other points")

    found = Placement(corners, [], assumes_repeated_vertex, [], [])
    for index, point in path.points.items():
        if index in path.marked and index not in line_of:
            continue
        side, apart = _side_with(point, corners, path.at_end)
        if side is not None:
            require(
                line_of.get(index) == side, "the route does not come to a point where the polygon first does"
            )
            if apart.assumed:
                found.assumed_on_polygon.append(index)
            continue
        apart = Sign(1) if path.at_end and len(corners) > 1 else distance_sign(point, start)
        if apart.value:
            require(index in line_of, "the route does not end at one of the points")
            require(line_of[index] >= len(route.sides), "the route leaves the polygon before its end")
            continue
        require(index not in line_of, "the route leads away from a point that is the initial one")
        found.at_start.append(index)
        if apart.assumed:
            found.assumed_at_start.append(index)
    return found


def _side_with(point: Exact, corners: Sequence[Exact], at_end: bool) -> tuple[int | None, Sign]:
    """The side of the polygon on which a point is taken, if any, and how sure it is that the point is there."""
    sides = list(enumerate(pairwise(corners)))
    for number, (start, end) in sides[-1:] if at_end else sides:
        apart = distance_sign(point, end) if at_end else distance_from_side(point, start, end)
        if not apart.value:
            return number, apart
    return None, Sign(1)
