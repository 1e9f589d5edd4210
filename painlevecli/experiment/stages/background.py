"""The background stage: the nonlinear solution and its fundamental matrix F at every point of the path.

Both come from Taylor steps along a *route*, which is the path with detours round the poles, cut into straight *legs*.
Two runs at different settings are made. One gives the values, and its difference from the other, the *repeat*, gives
their errors. This F is the *reference*, against which the other methods are measured.

The *state* is the solution's two coordinates, followed by whatever else the equation carries. The *observed* points are
those at which the later stages work. A point of a range, or the initial point, may be *marked* as lying on a pole or
zero, and then has no values. An *event* is a point that the config gives by name, such as `max1`. The stage is *pinned*
if it just runs at settings that the config gives, without aiming at an accuracy. A point is named by its index in the
config.

F belongs to the linearized equation. A *response* is the first-order change of the solution by a forcing term.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.lazy import Item, Lazy
from painlevecli.arithmetic.matrices import Matrix, Vector
from painlevecli.arithmetic.precision import Complex, Real, largest, size
from painlevecli.config import Config, Event
from painlevecli.config.fields import plain
from painlevecli.experiment.results.codec import ByField
from painlevecli.experiment.results.quantity import (
    REFERENCE,
    Detail,
    Heading,
    Infinite,
    QuantityAlongPath,
    Shape,
)
from painlevecli.experiment.stages.common.background_table import extras_along_path, tabulate
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.events import Maxima, named_events, place_events
from painlevecli.experiment.stages.common.finished import FinishedStages, event_key
from painlevecli.experiment.stages.common.kind import StageKind, Timing, keys_except, problem_keys, register
from painlevecli.experiment.stages.common.pins import goal_of, is_pinned, pins_of, settings_from
from painlevecli.experiment.stages.common.workload import POINT_SECONDS, Workload
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.settings import Settings
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.pace import require_few_steps
from painlevecli.methods.solution.route import ORIGIN, Route
from painlevecli.methods.solution.samples import Knot
from painlevecli.methods.solution.tabulated import Mark, SmallCoordinate, Tabulated

F_LABELS = ("F11", "F12", "F21", "F22")


@dataclass(frozen=True)
class RouteRecord:
    """The legs of the route. Each starts where its parent ends, or at the initial point if its parent is ORIGIN."""

    parents: list[int]
    ends: list[Exact]
    # For each point, this is the leg that reaches it, or ORIGIN if the point is the initial one.
    leg_of_point: list[int]
    # If the initial point is a formula, the first leg starts at this rational number beside it.
    start: Exact | None = None

    @classmethod
    def of(cls, route: Route, origin: Exact) -> RouteRecord:
        """Make the record of a route from the initial point `origin`."""
        return cls(
            parents=[leg.parent for leg in route.legs],
            ends=[leg.end for leg in route.legs],
            leg_of_point=route.leg_of,
            start=route.legs[0].start if route.legs and isinstance(origin, Formula) else None,
        )


@dataclass(frozen=True)
class StoredEstimates:
    """An integral, a response or a shift of the monodromy, with a row for each of some points."""

    values: list[Vector]
    errors: list[Real]  # Each is relative to the largest entry of its vector, and absolute if that is zero.

    @classmethod
    def of(cls, estimates: Sequence[Estimate]) -> StoredEstimates:
        return cls([estimate.rows[0] for estimate in estimates], [estimate.error for estimate in estimates])

    def __getitem__(self, row: int) -> Estimate:
        return Estimate([self.values[row]], self.errors[row], rounded_to_zero=True)


@dataclass(frozen=True, kw_only=True)
class BackgroundRecord:
    """The results of the background stage. An error is relative to the largest entry of its vector or matrix."""

    variable: str  # This is the name of the independent variable.
    state_names: list[str]
    origin: Complex  # This is the initial point.
    start: Vector  # This is the state there.
    real: bool  # This tells whether the solution is real on the real axis.
    observed: list[int]

    # These five have an entry for each point. At a marked point the state and F are zeros, and their errors are 1.
    at: Sequence[Complex]
    state: Sequence[Vector]
    state_error: Sequence[Real]
    F: Sequence[Matrix]
    F_error: Sequence[Real]
    # These are the config's integrals and then the responses to its forcing terms, each at all the points.
    extras: list[StoredEstimates] = field(default_factory=list)
    # These coordinates have a smaller error than `state_error`.
    small: ByField[SmallCoordinate] = field(default_factory=list)
    singular: list[Mark] = field(default_factory=list)  # These are the marked points.

    # These three have an entry for each observed point.
    state_repeat: list[Vector]
    F_repeat: list[Matrix]
    # An entry has the transport matrix of each spectral vertex (§3.3). The list is empty unless the stage is pinned.
    transports: list[list[Matrix]]

    # This has the largest residual of each identity between the components of the state, such as q · (1/q) = 1.
    identities: dict[str, Real]
    # For an equation with no Lax pair, this is the largest misfit of det F in Liouville's formula.
    liouville: Real | None = None
    singularities: list[SingularPoint]  # These are the poles and zeros that the route passes.
    events: dict[str, Exact]  # This has the place of each event, by its name.
    maxima: Maxima | None = None  # Only a real solution of an equation that oscillates has these.

    route: RouteRecord
    knots: ByField[Knot]  # These are the starts of the Taylor steps.
    settings: Settings  # These are the settings of the run that gave the values.
    repeat: Settings  # These are the settings of the other run.
    order: int  # This is the order of the Taylor steps that gave the values.
    steps: int  # This counts those steps.
    loss: int  # The worst error exceeds the coarser run's tolerance by so many decimal digits.
    resolution: Real  # This is the least error of another method's F that can be measured against this F.

    @cached_property
    def _small_coordinates(self) -> dict[int, tuple[int, Real]]:
        """For each point that has a small coordinate, which one that is, and its own error."""
        return {small.point: (small.coordinate, small.error) for small in self.small}

    @cached_property
    def _is_zero_solution(self) -> bool:
        return not any(largest(knot.state) for knot in self.knots)

    def _has_moved(self, index: int) -> bool:
        """Whether the point is another than the initial one, where the values are exact."""
        return self.route.leg_of_point[index] != ORIGIN

    def state_estimate(self, index: int) -> Estimate:
        """The two coordinates at a point, with the background's own estimate of their error."""
        return Estimate(
            [self.state[index][:2]],
            self.state_error[index],
            rounded_to_zero=self._has_moved(index) and not self._is_zero_solution,
            small=self._small_coordinates.get(index),
        )

    def matrix_estimate(self, index: int) -> Estimate:
        """The reference F at a point, with the background's own estimate of its error."""
        return Estimate(self.F[index], self.F_error[index], rounded_to_zero=self._has_moved(index))


def _record_of(
    context: Context,
    points: list[Exact],
    table: Tabulated,
    marks: dict[int, Mark],
    extras: list[StoredEstimates],
    events: dict[str, Exact],
    maxima: Maxima | None,
) -> BackgroundRecord:
    """Make the record from the `table` of the two runs at the points, and from what was found beside it."""
    config = context.config
    problem = context.problem
    run = table.run
    digits = run.settings.digits
    real = problem.is_real(digits, config.polygon())
    # The later stages cannot work at a marked point, nor at an apparent singularity, where formulas divide by zero.
    unobservable = {*marks, *table.plan.apparent_targets}
    observed = [index for index in config.observed() if index not in unobservable]
    repeated = [table.other.continuation.samples[index] for index in observed]
    transports = []
    if table.transports:
        transports = [table.transports.continuation.samples[index].transports for index in observed]
    zero = to_complex(0, digits)
    zero_state = [zero] * len(context.equation.state_names)
    zero_matrix = [[zero, zero], [zero, zero]]

    def at_each_point(entry: Callable[[int], Item], if_marked: Item) -> Sequence[Item]:
        return Lazy.if_long(len(points), lambda index: if_marked if index in marks else entry(index))

    return BackgroundRecord(
        variable=context.equation.variable,
        state_names=list(context.equation.state_names),
        origin=to_complex(problem.origin, digits),
        start=problem.start(digits),
        real=real,
        observed=observed,
        at=Lazy.if_long(len(points), lambda index: to_complex(points[index], digits)),
        state=at_each_point(lambda index: table.sample(index, real).state, if_marked=zero_state),
        state_error=at_each_point(table.state_error, if_marked=size(1)),
        F=at_each_point(lambda index: table.sample(index, real).F, if_marked=zero_matrix),
        F_error=at_each_point(table.matrix_error, if_marked=size(1)),
        extras=extras,
        small=[] if is_pinned(config, config.background) else table.small_coordinates(goal_of(config)),
        singular=[marks[index] for index in sorted(marks)],
        state_repeat=[sample.state for sample in repeated],
        F_repeat=[sample.F for sample in repeated],
        transports=transports,
        identities=table.identities(observed),
        liouville=None if problem.has_lax_pair else table.liouville(observed),
        singularities=table.listed(real),
        events=events,
        maxima=maxima,
        route=RouteRecord.of(table.plan.route, problem.origin),
        knots=run.continuation.knots,
        settings=run.settings,
        repeat=table.other.settings,
        order=run.settings.stepping_order(),
        steps=run.continuation.steps,
        loss=table.loss(),
        resolution=table.least_measurable_error(),
    )


def _timing_of(table: Tabulated) -> Timing:
    """Return the time of the run that gave the values, and what carrying the transports adds to such a run."""
    seconds = table.run.seconds
    if not table.transports:
        return Timing(seconds=seconds)
    return Timing(seconds=seconds, transport_seconds=max(0.0, table.transports.seconds - seconds))


def solution_headings(config: Config) -> list[Heading]:
    """The headings of the state, of F, of each integral and of each response to a forcing term, in that order."""
    state_names = config.equation.declared.state_names[:2]
    headings = [
        Heading("state", state_names, proof_key="state"),
        Heading("F", F_LABELS, Shape.MATRIX, Detail.TABLE, method=REFERENCE, proof_key="F"),
    ]
    for number, name in enumerate(config.integrals.names):
        headings.append(
            Heading(
                "integrals",
                [f"∫{name}"],
                Shape.NUMBER,
                member=name,
                csv_labels=[f"integrals.{name}"],
                proof_key=f"extra{number}",
            )
        )
    q = state_names[0]
    for number, name in enumerate(config.forcing.names, start=len(config.integrals)):
        headings.append(change_heading("responses", name, [q, f"d{q}"], Detail.SUMMARY, f"extra{number}"))
    return headings


def change_heading(group: str, term: str, parts: Sequence[str], detail: Detail, proof_key: str) -> Heading:
    """The heading of the first-order change that a forcing term makes in a vector with the named `parts`."""
    labels = [f"δ{part}[{term}]" for part in parts]
    csv_labels = [f"{group}.{term}.{part}" for part in parts]
    return Heading(group, labels, detail=detail, member=term, csv_labels=csv_labels, proof_key=proof_key)


def disagreement(results: FinishedStages, index: int) -> Real:
    """How far the contour F is from the reference at a point, if that is more than their estimates allow; else 0.

    Neither method is then trusted beyond that difference, and nor is the state that they share.
    """
    if "contour" not in results or index not in results.observed_rows:
        return size(0)
    contour = results.contour.levels[-1].rows[results.observed_rows[index]]
    if contour.error is None:  # A pinned level claims no accuracy.
        return size(0)
    return results.background.matrix_estimate(index).disagreement(Estimate(contour.F, contour.error))


@register
class BackgroundStage(StageKind):
    name = "background"
    record = BackgroundRecord
    position = 10
    shortened_by = "a shorter `path` or a looser `accuracy`"

    def is_wanted(self, config: Config) -> bool:
        return not config.is_map_alone

    def needs(self, config: Config) -> list[str]:
        return []

    def reads(self, config: Config) -> object:
        events = sorted({event_key(event) for event in named_events(config)})
        # The names of the integrals and forcing terms are left out, so that renaming one computes nothing anew.
        terms = [list(plain(section).values()) for section in (config.integrals, config.forcing)]
        path = [keys_except(config.path, "observe"), config.observed(), events]
        return [problem_keys(config), path, plain(config.accuracy), plain(config.background), terms]

    def forecast(self, work: Workload) -> float:
        require_few_steps(work.legs, work.steps.on_each_leg)
        # One rough run plans the route, and two more give the values and their errors.
        seconds = 3 * work.run_seconds + POINT_SECONDS * len(work.points)
        if work.start is None:
            # Newton's method solves for the initial values. The factor is empirical.
            seconds += 6 * work.contour_seconds.at_start
        return seconds

    def parallel_tasks(self, work: Workload) -> float:
        return 1.5  # The two runs are of unequal length.

    def compute(self, context: Context) -> tuple[BackgroundRecord, Timing]:
        config = context.config
        if note := context.problem.initial.note(context.problem):
            context.progress.note(note)
        if is_pinned(config, config.background):
            goal = settings_from(pins_of(config.background)).aim
        else:
            goal = goal_of(config)
        events, maxima = place_events(context, goal)
        points = [
            events[event_key(point)] + point.offset if isinstance(point, Event) else point
            for point in config.points()
        ]
        table, marks = tabulate(context, points)
        extras = [
            StoredEstimates.of(extra) for extra in extras_along_path(context, table, points, marks, goal)
        ]
        return _record_of(context, points, table, marks, extras, events, maxima), _timing_of(table)

    def quantities(self, results: FinishedStages) -> Iterator[QuantityAlongPath]:
        record = results.background
        marks = {mark.point: mark for mark in record.singular}
        state, matrix, *others = solution_headings(results.config)
        yield QuantityAlongPath(
            state,
            lambda index: record.state_estimate(index).no_better_than(disagreement(results, index)),
            lambda index: Infinite(marks[index].kind, marks[index].vanishing),
        )
        yield QuantityAlongPath(
            matrix,
            lambda index: record.matrix_estimate(index).no_better_than(disagreement(results, index)),
            lambda index: Infinite(marks[index].kind),
        )
        for heading, stored in zip(others, record.extras, strict=True):
            yield QuantityAlongPath(heading, stored.__getitem__)
