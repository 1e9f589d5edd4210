"""A route for the checker to verify, from the one that the estimates take."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from painlevecli.arithmetic.conversions import to_exact
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import log10
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker.paths import RequestedPath
from painlevecli.methods.proof.checker.proposed import Detour, LineProposal, RouteProposal, SideSquare
from painlevecli.methods.solution.detours import Bypass
from painlevecli.methods.solution.route import ORIGIN, Leg, straight_route
from painlevecli.methods.solution.table import Tabulation
from painlevecli.methods.solution.tabulated import Tabulated
from painlevecli.methods.task_runner import TaskRunner

# How near a line comes to a marked point at its end. That is near enough to list what is there.
APPROACH = Fraction(1, 10**4)
WELL_INSIDE = 0.9  # of a detour's square
RESOLVING_DIGITS = 12  # beyond those that just tell two places apart


@dataclass(frozen=True)
class ProposedRoute:
    proposal: RouteProposal
    table: Tabulated  # the estimates along it, which only choose digits and say what a radius is relative to
    rows: Mapping[int, int]  # the row of the table for each point that is not marked

    def least_digits(self) -> int:
        """Enough to tell the ends of each leg apart, and each singularity from the line beside it."""
        plan = self.table.plan
        squares = [(leg.end - leg.start).norm() / max(1, leg.end.norm()) for leg in plan.route.legs]
        smallness = [-log10(square) / 2 for square in squares]
        smallness += [self.table.loss() - log10(one.distance) for one in plan.bypasses if one.distance]
        return round(max(smallness, default=0)) + RESOLVING_DIGITS


def propose_route(
    problem: Problem,
    path: RequestedPath,
    goal: float,
    runner: TaskRunner,
    listing: bool = False,
    entry: Fraction = Fraction(0),
) -> ProposedRoute:
    """With `listing`, it also asks for the poles and zeros beside the path. An `entry` tells that the problem's origin
    is not where the path starts, but that far along its first line."""
    regular = [index for index in path.points if index not in path.marked]
    points = [path.points[index] for index in regular] + _approaches(problem, path)
    tabulation = Tabulation(
        problem,
        points or [problem.origin],
        path.polygon,
        path.side,
        exacting=True,
        at_end=path.at_end,
        runner=runner,
        subject="the route of the proof",
    )
    table = tabulation.to_accuracy(goal)
    plan, on_line = table.plan, defaultdict(list)
    line_of = plan.straight.leg_of[: len(regular)]
    if path.marked:  # they are on lines that the route has already, and change no number of a line
        marks = [path.points[index] for index in path.marked]
        with_marks = straight_route(problem.origin, path.polygon, points + marks, path.at_end)
        line_of += with_marks.leg_of[len(points) :]
    for index, number in zip([*regular, *path.marked], line_of, strict=True):
        on_line[number].append(index)
    bypasses, squares, hops = defaultdict(list), defaultdict(list), defaultdict(list)
    for bypass in plan.bypasses:
        bypasses[bypass.line].append(bypass)
    for seen, found, corner in zip(plan.sightings, table.run.singularities, table.run.corners, strict=True):
        leg, place = plan.straight.legs[seen.line], to_exact(found.location)
        if listing and not any(_goes_round(one, leg, place) for one in bypasses[seen.line]):
            squares[seen.line].append(
                SideSquare(leg.fraction_at(plan.route.points[seen.probe]), found.location, corner)
            )
    for row in plan.hops:
        hops[plan.straight.leg_of[row]].append(row)

    def line(number: int, leg: Leg) -> LineProposal:
        before = entry if leg.parent == ORIGIN else Fraction(0)

        def moved(along: Fraction) -> Fraction:
            return before + (1 - before) * along

        def detour(one: Bypass) -> Detour:
            listed = listing and not one.apparent
            return Detour(moved(one.leave), moved(one.rejoin), moved(one.singular_at), one.turn, listed)

        corners = {row: leg.fraction_at(plan.route.points[row]) for row in hops[number] if row < len(regular)}
        return LineProposal(
            points=on_line[number],
            unit=(leg.end - leg.start) / (1 - before),
            detours=list(map(detour, bypasses[number])),
            squares=[one._replace(along=moved(one.along)) for one in squares[number]],
            hops={regular[row]: moved(along) for row, along in corners.items()},
            entry=before,
        )

    lines, sides = [line(*one) for one in enumerate(plan.straight.legs)], len(plan.straight.polygon)
    rows = {index: row for row, index in enumerate(regular)}
    return ProposedRoute(RouteProposal(lines[:sides], lines[sides:]), table, rows)


def _approaches(problem: Problem, path: RequestedPath) -> list[Exact]:
    """A point just before each marked point that is the last on its line, so that the route goes so far."""
    if not path.marked:
        return []
    indices = list(path.points)
    route = straight_route(problem.origin, path.polygon, list(path.points.values()), path.at_end)
    corners, found = [problem.origin, *route.polygon], []
    for number, rows, _ in route.visits(range(len(indices))):
        if rows and indices[rows[-1]] in path.marked:
            start, mark = corners[route.legs[number].parent + 1], route.points[rows[-1]]
            length = max(1, round(abs(complex(mark - start))))
            found.append(mark - (mark - start) * (APPROACH / length))
    return found


def _goes_round(bypass: Bypass, leg: Leg, place: Exact) -> bool:
    offset = (place - leg.start) / (leg.end - leg.start) - (bypass.leave + bypass.rejoin) / 2
    return abs(offset.re) + abs(offset.im) < WELL_INSIDE * (bypass.rejoin - bypass.leave) / 2
