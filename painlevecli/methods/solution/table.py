"""The solution and F at given points, along straight lines: two runs that agree, and the route that they share."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, scaled
from painlevecli.methods.ladder import Confirmed, Ladder, refine
from painlevecli.methods.measures import Measures
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.detours import Plan, PointOnSingularity, plan_route
from painlevecli.methods.solution.extras import crowding, require_regular_start
from painlevecli.methods.solution.flow import LostRoute, follow, hop
from painlevecli.methods.solution.pace import DIGITS, start_loss
from painlevecli.methods.solution.route import straight_route
from painlevecli.methods.solution.singularities import corner_beside, locate, locate_pair
from painlevecli.methods.solution.tabulated import Mark, Pass, Tabulated
from painlevecli.methods.task_runner import TaskRunner

REFERENCE_LEAD = 4  # digits by which the reference is at least finer than the results that it judges
USUAL_LOSS = 3


def run_along(problem: Problem, plan: Plan, settings: Settings, transported: list[int] | None) -> Pass:
    """F at every point and the singularities; or, for the `transported` points alone, the transports too."""
    began = time.process_time()
    if transported is not None:
        continuation = follow(
            problem, plan.route, transported, settings, transports=True, clearance=plan.clearance
        )
        return Pass(settings, continuation, [], [], time.process_time() - began)
    everywhere = range(len(plan.route.points))
    continuation = follow(
        problem, plan.route, everywhere, settings, knots=True, extras=True, clearance=plan.clearance
    )
    if plan.hops:
        hop(problem, plan.route, plan.hops, continuation.samples, settings)
    seconds = time.process_time() - began
    singularities, corners, digits = [], [], settings.digits
    for probe, _, member, _ in plan.sightings:
        x, find = to_complex(plan.route.points[probe], digits), locate if member is None else locate_pair
        found = find(problem, x, continuation.samples[probe].state, digits, digits, margin=1.5)
        if not found:
            raise LostRoute(
                f"the singularity near {complex(x):.6g} is not where a finer run has it: tighten background.tolerance"
            )
        singularities.append(found[member or 0])
        corners.append(corner_beside(found, member or 0, x, digits))
    return Pass(settings, continuation, singularities, corners, seconds)


class Tabulation:
    """A point on a singularity raises PointOnSingularity, unless `may_mark` allows it. It is then entered in `marked`,
    and the route goes to the initial point in its place. Such a point, and any point if `exacting`, must be far nearer
    to the singularity than the accuracy."""

    def __init__(
        self,
        problem: Problem,
        points: Sequence[Exact],
        polygon: Sequence[Exact] = (),
        side: str = "above",
        *,
        may_mark: Callable[[int], bool] = lambda index: False,
        exacting: bool = False,
        at_end: bool = False,
        runner: TaskRunner | None = None,
        subject: str = "the background",
    ) -> None:
        self.problem, self.points, self.polygon, self.side = problem, list(points), polygon, side
        self.may_mark, self.runner, self.subject = may_mark, runner or TaskRunner(), subject
        self.exacting = (lambda index: True) if exacting else may_mark
        if problem.extras:
            require_regular_start(problem)
        self.marked: dict[int, Mark] = {}
        self.straight = straight_route(problem.origin, polygon, points, at_end)

    def to_accuracy(self, goal: float) -> Tabulated:
        loss = USUAL_LOSS + start_loss(self.problem) + crowding(self.problem)
        return self._refined(
            Ladder(self.subject, goal + REFERENCE_LEAD, loss, in_pairs=True), goal, Tabulated.worst
        )

    def state_to(self, goal: int, resolution: int) -> Vector:
        """The coordinates alone, at the first point. It is on a singularity if within 10^-resolution."""
        ladder = Ladder(self.subject, goal, in_pairs=True)
        return (
            self._refined(ladder, resolution, lambda found: found.state_error(0)).sample(0, False).state[:2]
        )

    def value_to(self, goal: float, resolution: float, derivative: int) -> Complex:
        """q or q' at the first point, with digits of its own unless it is far smaller than the state."""

        def error(found: Tabulated) -> Real:
            fine, coarse = ([[found.q_at(0, derivative, run)]] for run in (found.run, found.other))
            return min(Measures(15).error(fine, coarse), scaled(found.state_error(0), 1000))

        ladder = Ladder(self.subject, goal, start_loss(self.problem), in_pairs=True)
        found = self._refined(ladder, resolution, error)
        return found.q_at(0, derivative, found.run)

    def pinned(self, settings: Settings, repeat: Settings, transported: Sequence[int]) -> Tabulated:
        return replace(self._round_poles(settings, repeat, 0, transported), factor=2)

    def judged(self, settings: Settings, by: Tabulated) -> Tabulated:
        """At given settings, on the route of a refined table and with that as the judge."""
        plan = replace(by.plan, clearance=0)
        return Tabulated(
            self.problem, plan, by.count, run_along(self.problem, plan, settings, None), by.run, factor=2
        )

    def _refined(self, ladder: Ladder, goal: float, error: Callable[[Tabulated], Real]) -> Tabulated:
        """The plan is made anew with each pair of runs, since a coarse solution can have its poles elsewhere."""

        def compare() -> Confirmed[Tabulated]:
            coarse, fine = ladder.pair()
            found = self._round_poles(fine, coarse, goal)
            return Confirmed(found, found, error(found))

        return refine(ladder, compare, self.runner).value

    def _round_poles(
        self, settings: Settings, other: Settings, goal: float, transported: Sequence[int] = ()
    ) -> Tabulated:
        try:
            return self._on(Plan.hopeful(self.problem, self.straight), settings, other, transported)
        except LostRoute:
            return self._on(
                self._plan(round(min(settings.aim, other.aim)), goal), settings, other, transported
            )

    def _plan(self, aim: int, goal: float) -> Plan:
        while True:  # each turn marks another point
            try:
                return plan_route(self.problem, self.straight, aim, goal, self.side, self.exacting)
            except PointOnSingularity as hit:
                if hit.index is None or not self.may_mark(hit.index):
                    raise
                found, self.points[hit.index] = hit.singularity, self.problem.origin
                vanishing = self.problem.equation(DIGITS).vanishing(found.kind, found.residue)
                self.marked[hit.index] = Mark(hit.index, found.kind, vanishing)
                self.straight = straight_route(
                    self.problem.origin, self.polygon, self.points, self.straight.at_end
                )

    def _on(self, plan: Plan, settings: Settings, other: Settings, transported: Sequence[int]) -> Tabulated:
        jobs: list[tuple[Settings, list[int] | None]] = [(settings, None), (other, None)]
        jobs += [(settings, [index for index in transported if index not in self.marked])] * bool(transported)
        length = sum(abs(complex(leg.end - leg.start)) + 1 for leg in plan.route.legs)
        work = length * len(self.problem.start(DIGITS)) ** 2
        costs = [work * (at.aim / 1500) ** 2 * (2 if some else 1) for at, some in jobs]
        run, second, *rest = self.runner.map(run_along, [(self.problem, plan, *job) for job in jobs], costs)
        return Tabulated(self.problem, plan, len(self.points), run, second, next(iter(rest), None))
