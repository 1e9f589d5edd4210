"""A whole map, to an accuracy. Each region is a task, which is reached from the initial point.

A *goal* is the number of right digits that is wanted, and an *aim* is the tolerance of a run in digits. Each region has
a *ladder* of aims, which it climbs until nothing in it is pending (see parts.py).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, power_of_ten, size
from painlevecli.arithmetic.stand_ins import StandIns
from painlevecli.equations.terms import Extras
from painlevecli.errors import NumericalError
from painlevecli.methods.ladder import Ladder
from painlevecli.methods.maps.approach import MapApproach
from painlevecli.methods.maps.costs import disc_seconds, expected_discs
from painlevecli.methods.maps.grid import Grid
from painlevecli.methods.maps.parts import MapPart, MapRequest, Pending, map_region
from painlevecli.methods.maps.regions import Region, regions
from painlevecli.methods.problem import Problem
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.pace import ESTIMATE_DIGITS
from painlevecli.methods.task_runner import TaskRunner

LEAST_GOAL = 6  # A looser accuracy would save nothing.
# The first aim is this far above the goal. What misses the goal is cheap to redo, so this is less than a path's margin.
FIRST_MARGIN = 4
DISCS_PER_BLOCK = 400  # A block of so many discs takes a second or two, and its border wastes few.
MOST_BLOCKS = 256


@dataclass(frozen=True)
class Mapped:
    """A finished map."""

    poles: list[SingularPoint]
    zeros: list[SingularPoint]
    # This has a row for each imaginary part. A value is infinite at a pole or a fixed singularity.
    values: np.ndarray
    grid_error: Real  # This is the largest error of a value, relative to that value.
    discs: int


def map_of(problem: Problem, grid: Grid, via: Sequence[Exact], goal: float, runner: TaskRunner) -> Mapped:
    """The map of the sheet that straight lines reach from the end of the polygon `via`, or from the initial point."""
    if not problem.declared.has_energy():
        raise NumericalError(f"{problem.kind} declares no energy, and a map needs one: remove `map`")
    approach = MapApproach.of(replace(problem, extras=Extras()), via, grid)
    is_mirrored = _is_symmetric(problem, grid)
    request = MapRequest(approach, grid, max(goal, LEAST_GOAL), is_mirrored)
    parts = _all_parts(request, runner)

    values = np.full((grid.rows, grid.columns), complex(math.inf))
    for part in parts:
        values.flat[part.on_grid.nodes] = part.on_grid.values
    if is_mirrored:
        lower_rows = grid.rows // 2
        values[:lower_rows] = values[::-1][:lower_rows].conjugate()
    points = sorted((point for part in parts for point in part.points), key=_rank)
    return Mapped(
        poles=[point for point in points if point.kind == "pole"],
        zeros=[point for point in points if point.kind == "zero"],
        values=values,
        grid_error=size(float(max(part.on_grid.errors.max(initial=0) for part in parts))),
        discs=sum(part.discs for part in parts),
    )


def _is_symmetric(problem: Problem, grid: Grid) -> bool:
    """Whether the map is its own mirror image in the real axis. One with cuts is not, since they may lie on it."""
    return (
        not problem.declared.fixed_points
        and grid.low.im == -grid.high.im
        and problem.is_real(ESTIMATE_DIGITS)
    )


def _all_parts(request: MapRequest, runner: TaskRunner) -> list[MapPart]:
    """The outcomes of all the tries, which together have each root and node once, but for mirrored nodes."""
    problem = request.problem
    discs = expected_discs(problem, request.grid, problem.start(ESTIMATE_DIGITS))
    if request.is_mirrored:
        discs /= 2
    block_count = min(MOST_BLOCKS, math.ceil(discs / DISCS_PER_BLOCK))
    # The directions of the cuts must be right even if the hub is a formula that is very near to a fixed singularity.
    hub = StandIns.of([request.hub])(request.hub)
    ladders = {
        region: Ladder("the map", request.goal, in_pairs=True, margin=FIRST_MARGIN, lowest_goal=LEAST_GOAL)
        for region in regions(
            request.grid,
            hub,
            problem.declared.fixed_points,
            block_count,
            request.is_mirrored,
        )
    }
    discs_per_region = discs / len(ladders)
    pending: dict[Region, Pending] = {}
    parts = []
    while ladders:  # A ladder that can go no higher raises NumericalError.
        # The finest ladder's initial values serve for all, since they may take long to solve for.
        finest = max(ladders.values(), key=lambda ladder: ladder.digits)
        starts = [request.approach.start(aim) for aim in finest.rungs[-2:]]
        tasks = [
            (request, region, ladder.rungs[-2:], starts, pending.get(region))
            for region, ladder in ladders.items()
        ]
        costs = [
            discs_per_region * disc_seconds(ladder.rungs[-2] - FIRST_MARGIN) for ladder in ladders.values()
        ]
        for region, part in zip(list(ladders), runner.map(map_region, tasks, costs), strict=True):
            if part is None:
                ladders[region].climb(size(1))
                continue
            parts.append(part)
            pending[region] = part.pending
            if part.pending.roots or len(part.pending.nodes):
                ladders[region].climb(power_of_ten(part.missing_digits - request.goal - 1))
            else:
                del ladders[region]
    return parts


def _rank(point: SingularPoint) -> tuple[float, float]:
    """The order of a list: outwards from 0 and, where the distances agree to ten figures, anticlockwise."""
    z = complex(point.location)
    return float(f"{abs(z):.9e}"), math.atan2(z.imag, z.real) % math.tau
