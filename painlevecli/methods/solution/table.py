"""The solution and its fundamental matrix F at given points, along straight lines.

A *table* is made of two *runs*, which are integrations at different settings along one route. Their difference is the
estimate of the error. The *plan* is that route, with its detours round the singularities on the lines and a list of
those singularities. A point that itself lies on a singularity may be *marked*: it is then noted, and not computed.
A run gives up, with LostRoute, if it finds a singularity nearer than the plan's *clearance*.

A *goal* is the number of right decimal digits that is wanted, and an *aim* is the tolerance of a run in digits. A
*ladder* raises the aims until the two runs agree to the goal. *Pinned* settings are those that the user has fixed. The
*transports* are matrices that the contour method needs to have carried along the path (§3.3). An argument
`hit_digits` is the n such that a point within about 10^-n of a singularity counts as on it. An n below
`detours.LEAST_GOAL` is raised to that, so 0 asks for the widest distance that is allowed.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, scaled
from painlevecli.methods.estimates import ERROR_DIGITS
from painlevecli.methods.ladder import Confirmed, Ladder, refine
from painlevecli.methods.measures import Measures
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.detours import Plan, PointOnSingularity, plan_route
from painlevecli.methods.solution.extras import divisor_separation_digits, require_regular_start
from painlevecli.methods.solution.flow import LostRoute, follow, step_to_apparent_singularities
from painlevecli.methods.solution.pace import ESTIMATE_DIGITS, start_loss
from painlevecli.methods.solution.route import straight_route
from painlevecli.methods.solution.samples import Samples
from painlevecli.methods.solution.singularities import corner_beside, locate, locate_pair
from painlevecli.methods.solution.tabulated import Mark, RouteRun, Tabulated
from painlevecli.methods.task_runner import TaskRunner

# A table is the reference for other methods, so it has so many more right digits than their goal.
REFERENCE_LEAD = 4
USUAL_LOSS = 3  # A path that meets nothing unusual loses about so many digits.
# A run locates a singularity with a longer series and a looser test of isolation than the plan did, by this factor.
LOCATING_MARGIN = 1.5
# If the first run is not the finer, the other has an error of its own, so their difference counts this many times.
COARSE_RUN_FACTOR = 2
SMALL_VALUE_RATIO = (
    1000  # The error of q or q′ may be taken as this many times the relative error of the state.
)

ONE_SECOND_AIM = (
    1500  # At this aim, a unit of length takes about a second for each pair of components of the state.
)


def run_along(problem: Problem, plan: Plan, settings: Settings, transported: list[int] | None) -> RouteRun:
    """One run along the plan's route.

    If `transported` is None, it gives the state, F and the user's integrals and responses at every point, and locates
    the plan's singularities. Otherwise it gives the state, F and the transports, at the points of those indices alone.
    """
    began = time.process_time()
    if transported is not None:
        continuation = follow(
            problem, plan.route, transported, settings, transports=True, clearance=plan.clearance
        )
        return RouteRun(settings, continuation, [], [], time.process_time() - began)
    everywhere = range(len(plan.route.points))
    continuation = follow(
        problem, plan.route, everywhere, settings, knots=True, extras=True, clearance=plan.clearance
    )
    if plan.apparent_targets:  # These points are at or beside a place where the equation divides by zero.
        step_to_apparent_singularities(
            problem, plan.route, plan.apparent_targets, continuation.samples, settings
        )
    seconds = time.process_time() - began
    singularities, corners = _locate_singularities(problem, plan, continuation.samples, settings.digits)
    return RouteRun(settings, continuation, singularities, corners, seconds)


def _locate_singularities(
    problem: Problem, plan: Plan, samples: Samples, digits: int
) -> tuple[list[SingularPoint], list[Complex]]:
    """The plan's singularities as one run has them, and for each the corner of a square that holds no other.

    Each is found from the series about its *probe*, which is a point that the plan put on the route near it.
    """
    singularities = []
    corners = []
    for sighting in plan.sightings:
        x = to_complex(plan.route.points[sighting.probe], digits)
        state = samples[sighting.probe].state
        if sighting.member is None:
            located = locate(problem, x, state, digits, digits, LOCATING_MARGIN)
            member = 0
        else:  # It is one of two close zeros, which are located together.
            located = locate_pair(problem, x, state, digits, digits, LOCATING_MARGIN)
            member = sighting.member
        if not located:
            raise LostRoute(
                f"the singularity near {complex(x):.6g} is not where a finer run has it: tighten background.tolerance"
            )
        singularities.append(located[member])
        corners.append(corner_beside(located, member, x, digits))
    return singularities, corners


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
        loss = USUAL_LOSS + start_loss(self.problem) + divisor_separation_digits(self.problem)
        ladder = Ladder(self._subject, goal + REFERENCE_LEAD, loss, in_pairs=True)
        return self._refined(ladder, goal, Tabulated.worst)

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
        table = self._table(settings, repeat, hit_digits=0, transported=transported)
        return replace(table, factor=COARSE_RUN_FACTOR)

    def judged(self, settings: Settings, by: Tabulated) -> Tabulated:
        """The table at the given settings, on the route of the refined table `by` and with its errors from that."""
        # The route is settled, so the run is not to give up when it comes near a singularity.
        plan = replace(by.plan, clearance=0)
        run = run_along(self.problem, plan, settings, None)
        return Tabulated(self.problem, plan, by.count, run, by.run, factor=COARSE_RUN_FACTOR)

    def _computed_places(self) -> list[Exact]:
        """Where the solution is computed for each point: there, or at the initial point if it is marked."""
        places = list(self.points)
        for index in self.marked:
            places[index] = self.problem.origin
        return places

    def _refined(self, ladder: Ladder, hit_digits: float, error: Callable[[Tabulated], Real]) -> Tabulated:
        """The first table, at ever higher aims of the ladder, for which the function `error` meets the ladder's goal.

        The plan is made anew with each pair of runs, since a coarse solution can have its poles elsewhere.
        """

        def attempt() -> Confirmed[Tabulated]:
            coarse, fine = ladder.pair()
            table = self._table(fine, coarse, hit_digits)
            return Confirmed(table, table, error(table))

        return refine(ladder, attempt, self._runner).value

    def _table(
        self, settings: Settings, other: Settings, hit_digits: float, transported: Sequence[int] = ()
    ) -> Tabulated:
        """The table from two runs. They get detours only if one comes near a singularity on the straight lines."""
        try:
            plan = Plan.without_detours(self.problem, self._straight)
            return self._table_along(plan, settings, other, transported)
        except LostRoute:
            plan = self._plan_and_mark(round(min(settings.aim, other.aim)), hit_digits)
            return self._table_along(plan, settings, other, transported)

    def _plan_and_mark(self, aim: int, hit_digits: float) -> Plan:
        """The plan with detours, for runs of that aim. The points that it finds on singularities become marked."""
        while True:  # Each turn marks another point.
            try:
                return plan_route(
                    self.problem, self._straight, aim, hit_digits, self._side, self._needs_exact_hit
                )
            except PointOnSingularity as hit:
                if hit.index is None or not self._may_mark(hit.index):
                    raise
                self._mark(hit.index, hit.singularity)

    def _needs_exact_hit(self, index: int) -> bool:
        """Whether the point counts as on a singularity only if it is far nearer to it than the accuracy."""
        return self._exact_hits_only or self._may_mark(index)

    def _mark(self, index: int, singularity: SingularPoint) -> None:
        """Notes that a point lies on the singularity, and takes it off the route."""
        vanishing = self.problem.equation(ESTIMATE_DIGITS).vanishing(singularity.kind, singularity.residue)
        self.marked[index] = Mark(index, singularity.kind, vanishing)
        self._straight = straight_route(
            self.problem.origin, self._polygon, self._computed_places(), self._at_end
        )

    def _table_along(
        self, plan: Plan, settings: Settings, other: Settings, transported: Sequence[int]
    ) -> Tabulated:
        """Makes the two runs along a plan as separate tasks, and a third for the transports if any are wanted."""
        tasks: list[tuple[Problem, Plan, Settings, list[int] | None]] = [
            (self.problem, plan, settings, None),
            (self.problem, plan, other, None),
        ]
        costs = [self._expected_seconds(plan, settings), self._expected_seconds(plan, other)]
        if transported:
            unmarked = [index for index in transported if index not in self.marked]
            tasks.append((self.problem, plan, settings, unmarked))
            costs.append(2 * costs[0] if unmarked else costs[0])  # Transports about double the work.
        runs = self._runner.map(run_along, tasks, costs)
        transports = runs[2] if transported else None
        return Tabulated(self.problem, plan, len(self.points), runs[0], runs[1], transports)

    def _expected_seconds(self, plan: Plan, settings: Settings) -> float:
        """The rough time of a run, from which the runner decides where to compute it."""
        # Each leg counts a unit more than its length, since even the shortest takes a step.
        length = sum(abs(complex(leg.end - leg.start)) + 1 for leg in plan.route.legs)
        return length * len(self.problem.start(ESTIMATE_DIGITS)) ** 2 * (settings.aim / ONE_SECOND_AIM) ** 2
