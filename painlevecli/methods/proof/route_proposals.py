"""A route for the checker to verify by Lemma 7 of docs/proofs.md, taken from the one that the estimates follow.

The path is the straight lines that the config asks for, and the route adds detours round the singular points on them.
The estimates' plan calls a line a leg, and a detour a bypass. A place on a line is a fraction of it. A marked point is
thought to lie on a pole or zero, and gets no values. Nothing here is trusted.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from painlevecli.arithmetic.conversions import to_exact
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import log10
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker.paths import RequestedPath
from painlevecli.methods.proof.checker.proposed import Detour, LineProposal, RouteProposal, SideSquare
from painlevecli.methods.solution.detours import Bypass
from painlevecli.methods.solution.fixed import loss_of_plain_steps
from painlevecli.methods.solution.plan import Plan
from painlevecli.methods.solution.route import ORIGIN, Leg, straight_route
from painlevecli.methods.solution.table import Tabulation
from painlevecli.methods.solution.tabulated import Tabulated
from painlevecli.methods.task_runner import TaskRunner

# A line stops about this far short of a marked point at its end, which is near enough to list the singular point there.
# On a line that is shorter than 1, it is this fraction of the length.
APPROACH = Fraction(1, 10**4)
# A singular point within this fraction of a detour's square is enclosed by that square, and needs none of its own.
WELL_INSIDE = 0.9
RESOLVING_DIGITS = 12  # A proof starts with so many digits beyond those that just tell two places apart.


@dataclass(frozen=True)
class ProposedRoute:
    """A proposal for the checker, with the estimates from which it was made."""

    proposal: RouteProposal
    # These are the estimates along the route. They only choose the digits, and say what a radius is relative to.
    table: Tabulated
    rows: Mapping[int, int]  # This maps the index of each point that is not marked to its row of the table.

    def loss(self) -> int:
        """Return the digits that the checker is expected to lose. Its steps are in x, even near a fixed singularity."""
        fixed_points = self.table.problem.declared.fixed_points
        return self.table.loss() + loss_of_plain_steps(self.table.plan.route.legs, fixed_points) // 2

    def least_digits(self) -> int:
        """Return enough digits to tell the ends of each leg apart, and each singularity from the line beside it."""
        plan = self.table.plan
        digits = []
        for leg in plan.route.legs:
            relative_length_squared = (leg.end - leg.start).norm() / max(1, leg.end.norm())
            digits.append(-log10(relative_length_squared) / 2)
        if plan.nearest_miss is not None:
            digits.append(self.table.loss() - log10(plan.nearest_miss))
        return round(max(digits, default=0)) + RESOLVING_DIGITS


def propose_route(
    problem: Problem,
    path: RequestedPath,
    goal: float,
    runner: TaskRunner,
    lists_singularities: bool = False,
    entry: Fraction = Fraction(0),
) -> ProposedRoute:
    """Estimate the solution along the path to `goal` right digits, and propose the route that the estimates took.

    With `lists_singularities`, the route also asks for balls for the poles and zeros beside the path. A nonzero `entry`
    tells that the problem's origin is not where the path starts, but that fraction of the way along its first line.
    """
    unmarked = [index for index in path.points if index not in path.marked]
    estimated_points = [path.points[index] for index in unmarked] + _approaches(problem, path)
    tabulation = Tabulation(
        problem,
        estimated_points or [problem.origin],
        path.polygon,
        path.side,
        exact_hits_only=True,
        at_end=path.at_end,
        runner=runner,
        subject="the route of the proof",
    )
    table = tabulation.to_accuracy(goal)
    plan = table.plan

    # Each of these maps the number of a line to what is on it.
    points = _points_by_line(problem, path, plan, unmarked, estimated_points)
    squares = _side_squares(plan) if lists_singularities else {}
    cauchy_corners = _cauchy_corners(plan, unmarked)

    lines = []
    for number, leg in enumerate(plan.straight.legs):
        line = LineProposal(
            points=points.get(number, []),
            unit=leg.end - leg.start,
            detours=[_detour(bypass, lists_singularities) for bypass in plan.bypasses.get(number, [])],
            squares=squares.get(number, []),
            cauchy_corners=cauchy_corners.get(number, {}),
        )
        lines.append(_extended_back(line, entry if leg.parent == ORIGIN else Fraction(0)))
    side_count = len(plan.straight.polygon)
    rows = {index: row for row, index in enumerate(unmarked)}
    return ProposedRoute(RouteProposal(sides=lines[:side_count], spokes=lines[side_count:]), table, rows)


def _approaches(problem: Problem, path: RequestedPath) -> list[Exact]:
    """Return a point just before each marked point that is the last on its line, so that the estimates go that far."""
    if not path.marked:
        return []
    indices = list(path.points)
    route = straight_route(problem.origin, path.polygon, list(path.points.values()), path.at_end)
    corners = [problem.origin, *route.polygon]
    approaches = []
    for number, rows, _ in route.visits(range(len(indices))):
        if rows and indices[rows[-1]] in path.marked:
            # Side k of the polygon ends at corner k + 1, and ORIGIN is -1.
            line_start = corners[route.legs[number].parent + 1]
            marked_point = route.points[rows[-1]]
            length = max(1, round(abs(complex(marked_point - line_start))))
            approaches.append(marked_point - (marked_point - line_start) * (APPROACH / length))
    return approaches


def _points_by_line(
    problem: Problem, path: RequestedPath, plan: Plan, unmarked: Sequence[int], estimated_points: list[Exact]
) -> dict[int, list[int]]:
    """Map the number of each line to the indices of the path's points on it.

    The plan was made for `estimated_points`, which begin with the points whose indices are `unmarked`.
    """
    line_numbers = plan.straight.leg_of[: len(unmarked)]
    if path.marked:
        # The marked points are on lines that the plan has already, so adding them changes no line's number.
        marked_points = [path.points[index] for index in path.marked]
        whole_path = straight_route(
            problem.origin, path.polygon, estimated_points + marked_points, path.at_end
        )
        line_numbers += whole_path.leg_of[len(estimated_points) :]
    points = defaultdict(list)
    for index, number in zip([*unmarked, *path.marked], line_numbers, strict=True):
        points[number].append(index)
    return points


def _side_squares(plan: Plan) -> dict[int, list[SideSquare]]:
    """Map the number of each line to squares about those singular points beside it that are in no detour's square."""
    squares = defaultdict(list)
    for point, _, line, square in plan.sightings:
        leg = plan.straight.legs[line]
        location = to_exact(point.location)
        if not any(_is_well_inside(location, bypass, leg) for bypass in plan.bypasses[line]):
            squares[line].append(SideSquare(square.along, point.location, square.corner))
    return squares


def _is_well_inside(point: Exact, bypass: Bypass, leg: Leg) -> bool:
    """Return whether a point is well inside the square that has the bypassed stretch of the leg as its diagonal."""
    offset = (point - leg.start) / (leg.end - leg.start) - (bypass.leave + bypass.rejoin) / 2
    return abs(offset.re) + abs(offset.im) < WELL_INSIDE * (bypass.rejoin - bypass.leave) / 2


def _cauchy_corners(plan: Plan, unmarked: Sequence[int]) -> dict[int, dict[int, Fraction]]:
    """Map the number of each line to its points that need Cauchy's formula, and those to the place of a corner.

    They are the points at or beside a place where the flow divides by zero. The plan stops one step short of each, and
    that stop serves as the corner.
    """
    corners: dict[int, dict[int, Fraction]] = defaultdict(dict)
    for row in plan.apparent_targets:
        number = plan.straight.leg_of[row]
        # The later rows only lead the estimates towards marked points.
        is_point_of_path = row < len(unmarked)
        if is_point_of_path and number != ORIGIN:
            corners[number][unmarked[row]] = plan.straight.legs[number].fraction_at(plan.route.points[row])
    return corners


def _detour(bypass: Bypass, lists_singularities: bool) -> Detour:
    """Return a bypass in the checker's form. An apparent singularity is no pole or zero, and is not listed."""
    listed = lists_singularities and not bypass.is_apparent
    return Detour(bypass.leave, bypass.rejoin, bypass.singular_at, bypass.turn, listed)


def _extended_back(line: LineProposal, entry: Fraction) -> LineProposal:
    """Return the same proposal for a line that starts earlier, so that the place 0 becomes `entry`, and 1 stays 1."""

    def moved(place: Fraction) -> Fraction:
        return entry + (1 - entry) * place

    detours = [
        detour._replace(
            leave=moved(detour.leave), rejoin=moved(detour.rejoin), singular_at=moved(detour.singular_at)
        )
        for detour in line.detours
    ]
    return replace(
        line,
        unit=line.unit / (1 - entry),
        detours=detours,
        squares=[square._replace(along=moved(square.along)) for square in line.squares],
        cauchy_corners={index: moved(place) for index, place in line.cauchy_corners.items()},
        entry=entry,
    )
