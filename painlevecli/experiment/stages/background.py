"""The solution and the reference matrix at every point, with the route that reaches them and their errors."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.lazy import Item, Lazy
from painlevecli.arithmetic.matrices import Matrix, Vector
from painlevecli.arithmetic.precision import Complex, Real, largest, log10, size
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config, Event
from painlevecli.config.fields import plain
from painlevecli.errors import NumericalError
from painlevecli.experiment.results.codec import ByField
from painlevecli.experiment.results.quantity import (
    REFERENCE,
    Detail,
    Heading,
    Infinite,
    QuantityAlongPath,
    Shape,
)
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.events import Maxima, named_events, place_events
from painlevecli.experiment.stages.common.finished import FinishedStages, event_key
from painlevecli.experiment.stages.common.kind import StageKind, Timing, keys_except, problem_keys, register
from painlevecli.experiment.stages.common.pins import finer, goal_of, is_pinned, pins_of, settings_from
from painlevecli.experiment.stages.common.workload import POINT_SECONDS, Workload
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.settings import Settings
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.from_zero import integrals_from_zero
from painlevecli.methods.solution.pace import require_few_steps
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.solution.samples import Knot, Sample
from painlevecli.methods.solution.table import Tabulation
from painlevecli.methods.solution.tabulated import Mark, SmallCoordinate, Tabulated

F_LABELS = ("F11", "F12", "F21", "F22")
REPEAT_FACTOR = Fraction(1, 10**10)


@dataclass(frozen=True)
class RouteRecord:
    parents: list[int]
    ends: list[Exact]
    leg_of_point: list[int]
    start: Exact | None = None  # a stand-in for the initial point, if that is a formula


@dataclass(frozen=True)
class StoredEstimates:
    """An integral, a response or a shift of the monodromy, at each of some points. The error of a zero is absolute."""

    values: list[Vector]
    errors: list[Real]

    @classmethod
    def of(cls, found: Sequence[Estimate]) -> StoredEstimates:
        return cls([one.rows[0] for one in found], [one.error for one in found])

    def __getitem__(self, row: int) -> Estimate:
        return Estimate([self.values[row]], self.errors[row], rounded_to_zero=True)


@dataclass(frozen=True, kw_only=True)
class BackgroundRecord:
    variable: str
    state_names: list[str]
    origin: Complex
    start: Vector
    real: bool
    observed: list[int]
    at: Sequence[Complex]
    state: Sequence[Vector]
    state_error: Sequence[Real]
    F: Sequence[Matrix]
    F_error: Sequence[Real]
    extras: list[StoredEstimates] = field(default_factory=list)  # the integrals, and then the responses
    small: ByField[SmallCoordinate] = field(default_factory=list)
    singular: list[Mark] = field(default_factory=list)
    state_repeat: list[Vector]  # these three are of the observed points
    F_repeat: list[Matrix]
    transports: list[list[Matrix]]
    identities: dict[str, Real]
    liouville: Real | None = None  # the misfit of det F, for an equation with no Lax pair
    singularities: list[SingularPoint]
    events: dict[str, Exact]
    maxima: Maxima | None = None
    route: RouteRecord
    knots: ByField[Knot]
    settings: Settings
    repeat: Settings
    order: int
    steps: int
    loss: int
    resolution: Real  # the least error that can be measured against F

    @cached_property
    def _small_coordinates(self) -> dict[int, tuple[int, Real]]:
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


def _compute(context: Context) -> tuple[BackgroundRecord, Timing]:
    config, problem = context.config, context.problem
    if note := problem.initial.note(problem):
        context.progress.note(note)
    pinned = is_pinned(config, config.background)
    goal = settings_from(pins_of(config.background)).aim if pinned else goal_of(config)
    events, maxima = place_events(context, goal)
    points = [events[event_key(at)] + at.offset if isinstance(at, Event) else at for at in config.points()]
    table, marks = _tabulate(context, points)
    run, other, carried, digits = (
        table.run,
        table.other.continuation,
        table.transports,
        table.run.settings.digits,
    )
    real, observed = (
        problem.is_real(digits, config.polygon()),
        [
            index
            for index in config.observed()
            if index not in marks and index not in table.plan.apparent_targets
        ],
    )
    zero = to_complex(0, digits)
    absent = Sample([zero] * len(context.equation.state_names), [[zero] * 2] * 2, [])

    def at_each(entry: Callable[[int], Item], if_marked: Item) -> Sequence[Item]:
        return Lazy.if_long(len(points), lambda index: if_marked if index in marks else entry(index))

    legs, leg_of = table.plan.route.legs, table.plan.route.leg_of
    start = legs[0].start if legs and isinstance(problem.origin, Formula) else None
    record = BackgroundRecord(
        variable=context.equation.variable,
        state_names=list(context.equation.state_names),
        origin=to_complex(problem.origin, digits),
        start=problem.start(digits),
        real=real,
        observed=observed,
        at=Lazy.if_long(len(points), lambda index: to_complex(points[index], digits)),
        state=at_each(lambda index: table.sample(index, real).state, absent.state),
        state_error=at_each(table.state_error, size(1)),
        F=at_each(lambda index: table.sample(index, real).F, absent.F),
        F_error=at_each(table.matrix_error, size(1)),
        extras=_extras(context, table, points, marks, goal),
        small=[] if pinned else table.small_coordinates(goal_of(config)),
        singular=[marks[index] for index in sorted(marks)],
        state_repeat=[other.samples[index].state for index in observed],
        F_repeat=[other.samples[index].F for index in observed],
        transports=[carried.continuation.samples[index].transports for index in observed] if carried else [],
        identities=table.identities(observed),
        liouville=None if problem.has_lax_pair else table.liouville(observed),
        singularities=table.listed(real),
        events=events,
        maxima=maxima,
        route=RouteRecord(
            [leg.parent for leg in legs], [leg.end for leg in legs], leg_of[: len(points)], start
        ),
        knots=run.continuation.knots,
        settings=run.settings,
        repeat=table.other.settings,
        order=run.settings.polynomial_order(),
        steps=run.continuation.steps,
        loss=table.loss(),
        resolution=table.least_measurable_error(),
    )
    return record, Timing(
        seconds=run.seconds, transport_seconds=max(0.0, carried.seconds - run.seconds) if carried else 0.0
    )


def _extras(
    context: Context, table: Tabulated, points: list[Exact], marks: dict[int, Mark], goal: float
) -> list[StoredEstimates]:
    """The integrals and then the responses. The table has them all, unless the integrals start at a zero of q."""
    config, problem, columns = context.config, context.problem, list(zip(*table.extras, strict=True))
    if table.problem != problem:
        regular = {index: point for index, point in enumerate(points) if index not in marks}
        found = integrals_from_zero(problem, config.polygon(), regular, config.path.side, goal, context)
        absent = [Estimate([[to_complex(0, 15)]], size(1))] * len(config.integrals)
        columns[:0] = zip(*(found.get(index, absent) for index in range(len(points))), strict=True)
    return list(map(StoredEstimates.of, columns))


def _tabulate(context: Context, points: list[Exact]) -> tuple[Tabulated, dict[int, Mark]]:
    config, pins, observed = context.config, pins_of(context.config.background), context.config.observed()

    def may_mark(index: int) -> bool:
        """A point of a range may lie on a singularity, if an observed point is left."""
        others = any(other != index and other not in tabulation.marked for other in observed)
        return others and (config.in_ranges()[index] or points[index] == config.origin())

    tabulation = Tabulation(
        context.problem.beyond_its_zero(),
        points,
        config.polygon(),
        config.path.side,
        may_mark=may_mark,
        runner=context,
    )
    if is_pinned(config, config.background):
        settings = settings_from(pins)
        table = tabulation.pinned(
            settings, finer(settings, pins_of(config.background.repeat), REPEAT_FACTOR), observed
        )
    else:
        table = tabulation.to_accuracy(goal_of(config))
        if pins:
            table = tabulation.judged(settings_from(pins, table.run.settings), table)
    limit = config.accuracy or Fraction(1, 10)
    if pins and log10(table.worst()) > log10(limit):
        raise NumericalError(
            f"with the settings pinned in `background` its error is {size_text(table.worst())}, "
            f"above {size_text(limit)}: tighten background.tolerance, raise background.digits, or remove them"
        )
    return table, tabulation.marked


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
            seconds += 6 * work.contour_seconds.at_start  # Newton's method solves for the initial values.
        return seconds

    def parallel_tasks(self, work: Workload) -> float:
        return 1.5  # The two runs are of unequal length.

    def compute(self, context: Context) -> tuple[BackgroundRecord, Timing]:
        return _compute(context)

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
