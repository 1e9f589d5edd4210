"""The part of the background stage that finds two runs which agree, and the route that they share."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from fractions import Fraction

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import relative_difference
from painlevecli.arithmetic.precision import Real, log10, power_of_ten, size, to_complex, working
from painlevecli.arithmetic.printing import size_text
from painlevecli.errors import NumericalError
from painlevecli.experiment.context import Context
from painlevecli.experiment.pins import finer, goal_of, is_pinned, pins_of, settings_from
from painlevecli.methods.ladder import Ladder
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.detours import Plan, PointOnSingularity, plan_route
from painlevecli.methods.solution.flow import Continuation, LostRoute, follow
from painlevecli.methods.solution.pace import DIGITS, Pace
from painlevecli.methods.solution.route import straight_route
from painlevecli.methods.solution.singularities import Singularity, locate, locate_pair

REFERENCE_LEAD = 4  # digits by which the reference is at least finer than the results that it judges
USUAL_LOSS = 3
REPEAT_FACTOR = Fraction(1, 10**10)


@dataclass(frozen=True)
class Run:
    settings: Settings
    continuation: Continuation
    singularities: list[Singularity]
    seconds: float


@dataclass(frozen=True)
class Errors:
    state: list[Real]
    F: list[Real]
    singularities: list[Real]

    def worst(self) -> Real:
        return max(self.state + self.F + self.singularities)


@dataclass(frozen=True)
class Runs:
    plan: Plan
    run: Run
    other: Run  # the run that it is compared with
    transports: Run | None  # of a pinned background, which is the only one that later stages get


def run_along(problem: Problem, plan: Plan, settings: Settings, transported: list[int] | None) -> Run:
    """F at every point and the singularities; or, for the `transported` points alone, the transports too."""
    began = time.process_time()
    if transported is not None:
        continuation = follow(
            problem, plan.route, transported, settings, transports=True, clearance=plan.clearance
        )
        return Run(settings, continuation, [], time.process_time() - began)
    everywhere = range(len(plan.route.points))
    continuation = follow(problem, plan.route, everywhere, settings, knots=True, clearance=plan.clearance)
    seconds = time.process_time() - began
    singularities, digits = [], settings.digits
    for probe, _, member in plan.sightings:
        x, find = to_complex(plan.route.points[probe], digits), locate if member is None else locate_pair
        found = find(problem, x, continuation.samples[probe].state, digits, digits, margin=1.5)
        if not found:
            raise LostRoute(
                f"the singularity near {complex(x):.6g} is not where a finer run has it: tighten background.tolerance"
            )
        singularities.append(found[member or 0])
    return Run(settings, continuation, singularities, seconds)


def _errors(runs: Runs, count: int, factor: int = 1) -> Errors:
    """The differences between two runs, times a factor, and never below the precision of the first."""
    run, other = runs.run, runs.other
    floor = power_of_ten(1 - run.settings.digits)
    pairs = [(run.continuation.samples[index], other.continuation.samples[index]) for index in range(count)]
    with working(max(run.settings.digits, other.settings.digits)):
        places = [
            max(
                size(a.location - b.location),
                floor * size(a.location),
                0 if a.residue is None or b.residue is None else size(a.residue / b.residue - 1),
            )
            for a, b in zip(run.singularities, other.singularities, strict=True)
        ]
        states = [relative_difference([a.state[:2]], [b.state[:2]]) for a, b in pairs]
        matrices = [relative_difference(a.F, b.F) for a, b in pairs]
        return Errors(
            *([max(floor, size(factor * gap)) for gap in gaps] for gaps in (states, matrices, places))
        )


class Solver:
    """A point of a range that lies on a singularity is marked, and the route goes to the initial point in its place."""

    def __init__(self, context: Context, points: list[Exact]) -> None:
        self.context, self.config, self.problem = context, context.config, context.problem
        self.points, self.observed = list(points), self.config.observed()
        self.marked: dict[int, Singularity] = {}
        self.straight = straight_route(self.problem.origin, self.config.polygon(), points)

    def solve(self) -> tuple[Runs, Errors]:
        config, pins = self.config, pins_of(self.config.background)
        if is_pinned(config, config.background):
            settings = settings_from(pins)
            runs = self._round_poles(
                settings, finer(settings, pins_of(config.background.repeat), REPEAT_FACTOR), 0
            )
        else:
            runs, errors = self._climb()
            if not pins:
                return runs, errors
            runs = self._on(replace(runs.plan, clearance=0), settings_from(pins, runs.run.settings), runs.run)
        errors, limit = _errors(runs, len(self.points), factor=2), config.accuracy or Fraction(1, 10)
        if log10(errors.worst()) > log10(limit):
            raise NumericalError(
                f"with the settings pinned in `background` its error is {size_text(errors.worst())}, "
                f"above {size_text(limit)}: tighten background.tolerance, raise background.digits, or remove them"
            )
        return runs, errors

    def _climb(self) -> tuple[Runs, Errors]:
        """The plan is made anew with each pair of runs, since a coarse solution can have its poles elsewhere."""
        goal, pace = goal_of(self.config), Pace(self.problem, self.problem.start(DIGITS))
        ladder = Ladder("the background", goal + REFERENCE_LEAD, USUAL_LOSS + pace.position_loss())
        began = time.perf_counter()
        while True:
            ladder.climb()
            coarse, fine = map(Settings.aiming_at, ladder.rungs[-2:])
            if len(ladder.rungs) > 2:
                self.context.foretell(
                    "The solution", time.perf_counter() - began, ladder.rungs[-3], ladder.digits
                )
            began = time.perf_counter()
            try:
                runs = self._round_poles(fine, coarse, goal)
            except LostRoute:
                ladder.climb(size(1))
                continue
            errors = _errors(runs, len(self.points))
            if ladder.accepts(errors.worst()):
                return runs, errors
            ladder.climb(errors.worst())

    def _round_poles(self, settings: Settings, other: Settings, goal: float) -> Runs:
        try:
            return self._on(Plan.hopeful(self.problem, self.straight), settings, other)
        except LostRoute:
            return self._on(self._plan(round(min(settings.aim, other.aim)), goal), settings, other)

    def _plan(self, aim: int, goal: float) -> Plan:
        while True:  # each turn marks another point
            try:
                return plan_route(self.problem, self.straight, aim, goal, self.config.path.side)
            except PointOnSingularity as hit:
                index = hit.index
                if index is None or self.observed == [index]:
                    raise
                if not self.config.in_ranges()[index] and self.points[index] != self.config.origin():
                    raise
                self.marked[index], self.points[index] = hit.singularity, self.problem.origin
                self.observed = [other for other in self.observed if other != index]
                self.straight = straight_route(self.problem.origin, self.config.polygon(), self.points)

    def _on(self, plan: Plan, settings: Settings, other: Settings | Run) -> Runs:
        jobs: list[tuple[Settings, list[int] | None]] = [(settings, None)]
        jobs += [(other, None)] if isinstance(other, Settings) else []
        jobs += [(settings, self.observed)] * is_pinned(self.config, self.config.background)
        length = sum(abs(complex(leg.end - leg.start)) + 1 for leg in plan.route.legs)
        work = length * len(self.context.equation.state_names) ** 2
        costs = [
            work * (at.aim / 1500) ** 2 * (2 if some else 1) + len(self.points) * 2e-5 for at, some in jobs
        ]
        run, *rest = self.context.map(run_along, [(self.problem, plan, *job) for job in jobs], costs)
        return Runs(plan, run, other if isinstance(other, Run) else rest.pop(0), next(iter(rest), None))
