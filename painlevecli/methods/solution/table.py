"""The solution and its fundamental matrix F at given points, along straight lines.

A *table* is made of two *runs*, which are integrations at different settings along one route. Their difference is the
estimate of the error. The *plan* is that route, with its detours round the singularities on the lines and a list of
those singularities. A point that itself lies on a singularity may be *marked*: it is then noted, and not computed.
A run gives up, with LostRoute, if it finds a singularity nearer than the plan's *clearance*.

A *goal* is the number of right decimal digits that is wanted, and an *aim* is the tolerance of a run in digits. A
*ladder* raises the aims until the two runs agree to the goal. *Pinned* settings are those that the user has fixed. The
*transports* are matrices that the contour method needs to have carried along the path (§3.3). An argument
`hit_digits` is the n such that a point within about 10^-n of a singularity counts as on it. An n below
`survey.LEAST_HIT_DIGITS` is raised to that, so 0 asks for the widest distance that is allowed. An argument
`listing_goal` is the goal for the places and residues of the listed singularities, or None if they are not wanted.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, scaled, size
from painlevecli.methods.estimates import ERROR_DIGITS
from painlevecli.methods.ladder import Confirmed, Ladder, refine
from painlevecli.methods.measures import Measures
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.extras import require_regular_start
from painlevecli.methods.solution.flow import LostRoute
from painlevecli.methods.solution.following import follow, step_to_apparent_singularities
from painlevecli.methods.solution.pace import ESTIMATE_DIGITS, start_loss
from painlevecli.methods.solution.plan import Plan, plan_route
from painlevecli.methods.solution.route import straight_route
from painlevecli.methods.solution.survey import SearchCriteria, survey_route
from painlevecli.methods.solution.tabulated import Mark, RouteRun, Tabulated
from painlevecli.methods.task_runner import TaskRunner

# A table is the reference for other methods, so it has so many more right digits than their goal.
REFERENCE_LEAD = 4
USUAL_LOSS = 3  # A path that meets nothing unusual loses about so many digits.
# The search for singularities aims so many digits lower than the runs did. It raises its own aim if it must.
SEARCH_SAVING = 5
# If the first run is not the finer, the other has an error of its own, so their difference counts this many times.
COARSE_RUN_FACTOR = 2
# The error of q or q′ may be taken as this many times the relative error of the state.
SMALL_VALUE_RATIO = 1000

# At this aim, a unit of length takes about a second for each pair of components of the state.
ONE_SECOND_AIM = 1500


class RunRequest(NamedTuple):
    """What one run is to do."""

    settings: Settings
    knots: bool = False  # If true, it records the start of each step.
    is_pinned: bool = False  # If true, its steps are in x even near a fixed singularity.
    # If this is None, the run gives the state, F and the user's integrals and responses at every point. Otherwise it
    # gives the state, F and the transports, at the points of these indices alone.
    transported: list[int] | None = None


def run_along(problem: Problem, plan: Plan, request: RunRequest) -> RouteRun:
    """One run along the plan's route."""
    began = time.process_time()
    has_transports = request.transported is not None
    continuation = follow(
        problem,
        plan.route,
        range(len(plan.route.points)) if request.transported is None else request.transported,
        request.settings,
        transports=has_transports,
        knots=request.knots,
        extras=not has_transports,
        clearance=plan.clearance,
        logarithmic=not request.is_pinned,
    )
    if plan.apparent_targets and not has_transports:
        # These points are at or beside a place where the equation divides by zero.
        step_to_apparent_singularities(
            problem, plan.route, plan.apparent_targets, continuation.samples, request.settings
        )
    return RouteRun(request.settings, continuation, time.process_time() - began)


class Tabulation:
    """The request for a table: its points, and how they are reached. Its methods compute the table.

    The path goes through the vertices of `polygon`, and then straight to each point. With `at_end`, a point is taken
    after the whole polygon even if it lies on it. A singularity on the path is passed on that `side`, "above" or
    "below". `subject` names the computation in messages.

    A point on a singularity raises PointOnSingularity, unless `may_mark` is true of its index. Computing a table then
    enters it in `marked`, and the table has the initial point in its place. A point that may be marked counts as on a
    singularity only if it is far nearer to it than the accuracy. With `exact_hits_only`, that holds for every point.
    """

    def __init__(
        self,
        problem: Problem,
        points: Sequence[Exact],
        polygon: Sequence[Exact] = (),
        side: str = "above",
        *,
        may_mark: Callable[[int], bool] = lambda index: False,
        exact_hits_only: bool = False,
        at_end: bool = False,
        runner: TaskRunner | None = None,
        subject: str = "the background",
    ) -> None:
        if problem.extras:
            require_regular_start(problem)
        self.problem = problem
        self.points = tuple(points)  # These are the points as they were requested.
        self.marked: dict[int, Mark] = {}
        self._polygon = polygon
        self._side = side
        self._at_end = at_end
        self._may_mark = may_mark
        self._exact_hits_only = exact_hits_only
        self._runner = runner or TaskRunner()
        self._subject = subject
        self._straight = straight_route(problem.origin, polygon, self._computed_places(), at_end)

    def to_accuracy(self, goal: float) -> Tabulated:
        """The table in which everything has REFERENCE_LEAD more right digits than the goal."""
        ladder = Ladder(
            self._subject, goal + REFERENCE_LEAD, USUAL_LOSS + start_loss(self.problem), in_pairs=True
        )
        return self._refined(ladder, goal, Tabulated.worst, listing_goal=ladder.goal)

    def state_to(self, goal: int, hit_digits: int) -> Vector:
        """The two coordinates at the first point, with `goal` right digits.

        The point counts as on a singularity if it is within about 10^-hit_digits of it.
        """
        ladder = Ladder(self._subject, goal, in_pairs=True)
        table = self._refined(ladder, hit_digits, lambda table: table.state_error(0))
        return table.sample(0, real=False).state[:2]

    def value_to(self, goal: float, hit_digits: float, derivative: int) -> Complex:
        """q at the first point, or q′ if `derivative` is 1.

        It has `goal` right digits, unless it is far smaller than the state. The point counts as on a singularity if it
        is within about 10^-hit_digits of it.
        """

        def error(table: Tabulated) -> Real:
            fine = table.q_at(0, derivative, table.run)
            coarse = table.q_at(0, derivative, table.other)
            relative_error = Measures(ERROR_DIGITS).error([[fine]], [[coarse]])
            return min(relative_error, scaled(table.state_error(0), SMALL_VALUE_RATIO))

        ladder = Ladder(self._subject, goal, start_loss(self.problem), in_pairs=True)
        table = self._refined(ladder, hit_digits, error)
        return table.q_at(0, derivative, table.run)

    def pinned(self, settings: Settings, repeat: Settings, transported: Sequence[int]) -> Tabulated:
        """The table at the given settings, with its errors from a run at the finer settings `repeat`.

        It also has the transports at the points whose indices are `transported`.
        """
        requests = [RunRequest(settings, knots=True, is_pinned=True), RunRequest(repeat, is_pinned=True)]

        def table_along(plan: Plan) -> Tabulated:
            unmarked = [index for index in transported if index not in self.marked]
            with_transports = (
                [RunRequest(settings, is_pinned=True, transported=unmarked)] if transported else []
            )
            return replace(self._table_along(plan, requests + with_transports), factor=COARSE_RUN_FACTOR)

        try:
            return table_along(Plan.without_detours(self.problem, self._straight))
        except LostRoute:
            return table_along(self._plan_for_pins(min(settings.aim, repeat.aim)))

    def judged(self, settings: Settings, by: Tabulated) -> Tabulated:
        """The table at the given settings, on the route of the refined table `by` and with its errors from that."""
        # The route is settled, so the run is not to give up when it comes near a singularity.
        plan = replace(by.plan, clearance=0)
        run = run_along(self.problem, plan, RunRequest(settings, knots=True, is_pinned=True))
        return Tabulated(self.problem, plan, run, by.run, factor=COARSE_RUN_FACTOR)

    def _computed_places(self) -> list[Exact]:
        """Where the solution is computed for each point: there, or at the initial point if it is marked."""
        places = list(self.points)
        for index in self.marked:
            places[index] = self.problem.origin
        return places

    def _refined(
        self,
        ladder: Ladder,
        hit_digits: float,
        error: Callable[[Tabulated], Real],
        listing_goal: float | None = None,
    ) -> Tabulated:
        """The first table, at ever higher aims of the ladder, for which the function `error` meets the ladder's goal.

        Most paths meet nothing, so the straight lines are tried first. A run that has lost its digits can have false
        poles. But then the search for them fails too, and the straight lines are tried again on the next rung.
        """
        plan: Plan | None = None

        def table_along(plan: Plan) -> Confirmed[Tabulated]:
            coarse, fine = ladder.pair()
            table = self._table_along(plan, [RunRequest(fine, knots=True), RunRequest(coarse)])
            return Confirmed(table, table, error(table))

        def attempt() -> Confirmed[Tabulated]:
            nonlocal plan
            if plan is None:
                with suppress(LostRoute):
                    return table_along(Plan.without_detours(self.problem, self._straight))
                plan = self._plan_and_mark(ladder.rungs[-2] - SEARCH_SAVING, hit_digits, listing_goal)
                ladder.allow_for(max(plan.loss, start_loss(self.problem)))
            return table_along(plan)

        return refine(ladder, attempt, self._runner).value

    def _plan_for_pins(self, aim: float) -> Plan:
        """The plan with detours for runs at a pinned aim. The search has settings of its own, and refines them."""
        ladder = Ladder("the search for poles", aim, start_loss(self.problem), in_pairs=True)

        def attempt() -> Confirmed[Plan]:
            plan = self._plan_and_mark(ladder.rungs[-2], hit_digits=0, listing_goal=aim)
            return Confirmed(plan, plan, error=size(0))

        return refine(ladder, attempt).value

    def _plan_and_mark(self, aim: int, hit_digits: float, listing_goal: float | None) -> Plan:
        """The plan with detours, from a search that starts at that aim. Points on singularities become marked."""
        while True:  # Each turn marks another point.
            criteria = SearchCriteria(self._side, hit_digits, listing_goal, self._needs_exact_hit)
            survey = survey_route(self.problem, self._straight, criteria, aim)
            if not survey.hits:
                return plan_route(survey)
            for hit in survey.hits:
                if hit.index is None or not self._may_mark(hit.index):
                    raise hit
                vanishing = self.problem.equation(ESTIMATE_DIGITS).vanishing(
                    hit.singularity.kind, hit.singularity.residue
                )
                self.marked[hit.index] = Mark(hit.index, hit.singularity.kind, vanishing)
            self._straight = straight_route(
                self.problem.origin, self._polygon, self._computed_places(), self._at_end
            )

    def _needs_exact_hit(self, index: int) -> bool:
        """Whether the point counts as on a singularity only if it is far nearer to it than the accuracy."""
        return self._exact_hits_only or self._may_mark(index)

    def _table_along(self, plan: Plan, requests: Sequence[RunRequest]) -> Tabulated:
        """Makes the runs along a plan as separate tasks. The first gives the values, and a third any transports."""
        costs = []
        for request in requests:
            seconds = self._expected_seconds(plan, request.settings)
            costs.append(2 * seconds if request.transported else seconds)  # Transports about double the work.
        runs = self._runner.map(run_along, [(self.problem, plan, request) for request in requests], costs)
        return Tabulated(self.problem, plan, runs[0], runs[1], transports=runs[2] if runs[2:] else None)

    def _expected_seconds(self, plan: Plan, settings: Settings) -> float:
        """The rough time of a run, from which the runner decides where to compute it."""
        # Each leg counts a unit more than its length, since even the shortest takes a step.
        length = sum(abs(complex(leg.end - leg.start)) + 1 for leg in plan.route.legs)
        return length * len(self.problem.start(ESTIMATE_DIGITS)) ** 2 * (settings.aim / ONE_SECOND_AIM) ** 2
