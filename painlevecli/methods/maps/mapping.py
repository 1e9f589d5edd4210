"""A map to an accuracy. Each region is a task, reached from the initial point and refined on a ladder of its own."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from painlevecli.arithmetic.conversions import to_complex, to_exact
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Real, power_of_ten, size, working
from painlevecli.equations import Equation
from painlevecli.errors import NumericalError
from painlevecli.methods.ladder import RUNG, Confirmed, Ladder, NoDigitLeft, refine_each
from painlevecli.methods.maps.covering import Covering
from painlevecli.methods.maps.disc import KINDS, Disc
from painlevecli.methods.maps.entire import EntirePair
from painlevecli.methods.maps.regions import Block, Grid, Region, regions
from painlevecli.methods.maps.roots import roots_in
from painlevecli.methods.problem import Problem
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.pace import ESTIMATE_DIGITS, Pace, start_loss
from painlevecli.methods.task_runner import TaskRunner

LEAST_GOAL, GRID_DIGITS = 12, 14  # the grid is kept in doubles
SQUARE_RADIANS_A_DISC, DISCS_A_BLOCK, MOST_DISCS = 12, 150, 300_000
DISC_SECONDS = 0.005  # at the least goal


@dataclass(frozen=True)
class Part:
    roots: dict[str, list[SingularPoint]]
    nodes: np.ndarray  # their places in the flattened grid
    values: np.ndarray
    grid_error: Real
    discs: int


@dataclass(frozen=True)
class Mapped:
    poles: list[SingularPoint]
    zeros: list[SingularPoint]
    values: np.ndarray  # a row for each imaginary part; infinite at a pole or a fixed singularity
    grid_error: Real  # the largest, each relative to its value
    discs: int


def expected_discs(problem: Problem, grid: Grid, start: Vector | None) -> float:
    """As if there were poles all over the rectangle. Raises NumericalError if they are too many."""
    pace, span = Pace(problem, start), grid.high - grid.low
    samples = [grid.low + Exact(span.re * a / 4, span.im * b / 4) for a in (1, 3) for b in (1, 3)]
    rate = math.sqrt(sum(max(1, pace.at(x)) ** 2 for x in samples) / 4)
    way = min(abs(complex(x - problem.origin)) for x in samples) + float(span.re + span.im)
    found = float(span.re * span.im) * rate * rate / SQUARE_RADIANS_A_DISC + way * rate / 4
    if not problem.has_lax_pair:  # its pace is known only at the initial point
        return min(found, 10 * DISCS_A_BLOCK)
    if found > MOST_DISCS:
        raise NumericalError(
            f"the map would take about {found:,.0f} discs, and the limit is {MOST_DISCS:,}: choose a smaller `map.re` "
            "and `map.im`, or an initial point nearer to them"
        )
    return found


def disc_seconds(goal: float) -> float:
    return DISC_SECONDS * max(1, (goal + 20) / (LEAST_GOAL + 20)) ** 3


def map_of(problem: Problem, grid: Grid, goal: float, runner: TaskRunner) -> Mapped:
    if problem.declared.energy is Equation.energy:
        raise NumericalError(f"{problem.kind} declares no energy, and a map needs one: remove `map`")
    goal, fixed, loss = max(goal, LEAST_GOAL), problem.declared.fixed_points, start_loss(problem)
    discs, hole = expected_discs(problem, grid, problem.start(ESTIMATE_DIGITS)), grid.uncovered(fixed)
    blocks = min(16, max(2, round(math.sqrt(discs / DISCS_A_BLOCK)))) ** 2
    ladders = {
        region: Ladder("the map", goal, loss, in_pairs=True)
        for region in regions(grid, problem.origin.rational(), fixed, blocks)
    }

    def compare(waiting: dict[Region, Ladder]) -> dict[Region, Confirmed[Part]]:
        finest = max(ladder.digits for ladder in waiting.values())
        starts = [problem.start(digits + 4)[:2] for digits in (finest - RUNG, finest)]
        tasks = [(problem, grid, region, hole, one.digits, goal, starts) for region, one in waiting.items()]
        costs = [discs / len(ladders) * disc_seconds(one.digits - 14) for one in waiting.values()]
        found = zip(waiting, runner.map(_attempt, tasks, costs), strict=True)
        return {region: part for region, part in found if part}

    done = refine_each(ladders, compare)
    parts, values = (
        [done[region].value for region in ladders],
        np.full(grid.rows * grid.columns, complex(math.inf)),
    )
    for part in parts:
        values[part.nodes] = part.values
    poles, zeros = (
        sorted((root for part in parts for root in part.roots[kind]), key=_rank) for kind in KINDS
    )
    error, count = max(part.grid_error for part in parts), sum(part.discs for part in parts)
    return Mapped(poles, zeros, values.reshape(grid.rows, -1), error, count)


def _rank(root: SingularPoint) -> tuple[float, float]:
    """Outwards from 0, and then anticlockwise."""
    z = complex(root.location)
    return float(f"{abs(z):.9e}"), math.atan2(z.imag, z.real) % math.tau


def _attempt(
    problem: Problem, grid: Grid, region: Region, hole: float, digits: int, goal: float, starts: list[Vector]
) -> Confirmed[Part] | None:
    """None if no digit is left. The error is what the ladder should compare with the goal."""
    runs = EntirePair(problem, digits - RUNG), EntirePair(problem, digits)
    origin, fixed = problem.origin.rational(), problem.declared.fixed_points
    try:
        with working(runs[1].digits):
            first = Disc(runs, [to_complex(problem.origin, run.digits) for run in runs], starts, 0j, 1.0)
            holes = {complex(point - origin): hole * (point in grid.holes(fixed)) for point in fixed}
            covering = Covering(first, region, holes)

            def is_listed(root: SingularPoint) -> bool:
                inside = grid.holds(to_exact(root.location), to_exact(root.error + 0j).re)
                return inside and all(abs(root.location - point) >= grid.hole for point in grid.holes(fixed))

            roots = {kind: list(filter(is_listed, _roots(covering, kind, first, goal))) for kind in KINDS}
            aim = min(goal, GRID_DIGITS)
            nodes, values, error, worst = _on_grid(covering, problem, grid, 10.0**-aim)
    except (NoDigitLeft, ZeroDivisionError):
        return None
    part = Part(roots, nodes, values, error, len(covering.discs))
    errors = [worst * power_of_ten(aim - goal), *(root.error for own in roots.values() for root in own)]
    return Confirmed(part, part, size(max(errors)))


def _roots(covering: Covering, kind: str, first: Disc, goal: float) -> list[SingularPoint]:
    found, (low, high) = [], covering.region.box
    for number, disc in enumerate(covering.discs):

        def may_belong(t: complex, number: int = number, disc: Disc = disc) -> bool:
            z, slack = disc.place + t * disc.radius, 0.01 * disc.radius * (1 + 1j)
            shares = covering.shares(z)
            return Block(low - slack, high + slack).holds(z) and shares[number] < shares.min() + 0.02

        for root in roots_in(disc, kind, may_belong, power_of_ten(-goal - 1)):
            z = complex(root.location - first.centres[1])
            if covering.region.holds(z) and covering.shares(z).argmin() == number:
                found.append(root)
    return found


def _long(values: list[Fraction]) -> np.ndarray:
    high = list(map(float, values))
    return np.array(high, np.longdouble) + [float(a - Fraction(b)) for a, b in zip(values, high, strict=True)]


def _on_grid(
    covering: Covering, problem: Problem, grid: Grid, accuracy: float
) -> tuple[np.ndarray, np.ndarray, Real, Real]:
    """The nodes in the region, their values, the largest error, and the largest of those that refining can reduce."""
    (re, im), origin = grid.axes(), problem.origin.rational()
    across, up = np.array([float(x - origin.re) for x in re]), np.array([float(y - origin.im) for y in im])
    places = (across + 1j * up[:, None]).ravel()
    inside = covering.region.holds(places)
    for point in (point for point in problem.declared.fixed_points if point in re and 0 in im):
        inside[im.index(Fraction(0)) * grid.columns + re.index(Fraction(point))] = False
    nodes = np.flatnonzero(inside)
    places, (rows, columns) = places[nodes], np.divmod(nodes, grid.columns)
    points = _long(re)[columns] + 1j * _long(im)[rows]
    owners, deepest = np.zeros(len(nodes), int), np.full(len(nodes), np.inf)
    for number, disc in enumerate(covering.discs):
        shares = abs(places - disc.place) / disc.radius
        owners[shares < deepest], deepest = number, np.minimum(shares, deepest)
    values, errors, worst = np.empty(len(nodes), complex), np.empty(len(nodes)), size(0)
    for number in np.unique(owners):
        disc, own = covering.discs[number], np.flatnonzero(owners == number)
        values[own], errors[own] = disc.values(points[own])
        if not disc.polynomials["zero"].terms.any():
            errors[own] = 0
        for k in own[~(errors[own] <= accuracy / 2)]:
            value, error = disc.value(to_complex(Exact(re[columns[k]], im[rows[k]]), disc.runs[1].digits))
            values[k], errors[k] = math.inf if value is None else complex(value), float(error) + 2e-16
            worst = max(worst, error)
    return nodes, values, size(float(errors.max(initial=0))), worst
