"""The monodromy coordinates and their Jacobian at the initial point and at the monitored points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Real, size
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config
from painlevecli.errors import NumericalError
from painlevecli.experiment.results.codec import InlineByField
from painlevecli.experiment.results.quantity import Detail, Heading, QuantityAlongPath, Shape
from painlevecli.experiment.stages.background import StoredEstimates, change_heading
from painlevecli.experiment.stages.basis import spectral_cost
from painlevecli.experiment.stages.common.climbing import Round, climb
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import StageKind, Timing, keys_except, register
from painlevecli.experiment.stages.common.pins import (
    finer,
    is_pinned,
    need_straight_paths,
    overriding,
    pins_of,
    settings_from,
)
from painlevecli.experiment.stages.common.workload import Workload
from painlevecli.methods.estimates import Estimate, shift_estimate
from painlevecli.methods.measures import Measures
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.extras import as_variation
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.spectral.losses import PathKind
from painlevecli.methods.spectral.monitor import Monodromy, require_regular_jacobian, solve_monodromy
from painlevecli.methods.spectral.monitor_errors import MonitorErrors, MonitorPoint

REPEAT_FACTOR = Fraction(1, 10**4)
MAX_ERROR = 0.1


@dataclass(frozen=True)
class MonitorRecord:
    rows: InlineByField[MonitorPoint]  # one for each of `points`, like the drift and the conditioning
    names: list[str]
    points: list[int]
    initial: MonitorPoint
    reference_drift: list[Real]
    conditioning: list[Real]
    shifts: list[StoredEstimates] = field(default_factory=list)  # one for each forcing term


def monitored(context: Context) -> list[int]:
    return context.observed[-1:] if context.config.monitor.level == "ends" else context.observed


def _solve(
    context: Context, jobs: Sequence[tuple[int, Settings]], states: Sequence[Vector] = ()
) -> list[Monodromy]:
    if not states:
        samples = context.samples({index for index, _ in jobs}, (at for _, at in jobs), transports=False)
        states = [samples[index].state for index, _ in jobs]
    tasks = [
        (context.problem, context.point(index), state, at)
        for (index, at), state in zip(jobs, states, strict=True)
    ]
    return context.map(solve_monodromy, tasks, [spectral_cost(at) for _, at in jobs])


def _solve_rounds(context: Context, rounds: list[Round]) -> list[dict[int, Monodromy]]:
    jobs = [job for one in rounds for job in one.settings.items()]
    results = iter(
        _solve(context, jobs, [one.samples[index].state for one in rounds for index in one.settings])
    )
    return [{index: next(results) for index in one.settings} for one in rounds]


def _compute(context: Context) -> tuple[MonitorRecord, Timing]:
    points, background = monitored(context), context.background
    held, seconds = context.held("monitor", points), 0.0
    known: dict[int, MonitorPoint] = {}
    if held and context.earlier:
        before, seconds = context.earlier.monitor, context.earlier.timing("monitor").seconds
        known = {ORIGIN: before.initial} | {index: before.rows[row] for index, row in held.items()}
    else:
        require_regular_jacobian(context.problem)
    judge = MonitorErrors(context.problem, background.settings.digits)
    wanted = [
        index for index in dict.fromkeys([ORIGIN, *map(context.canonical, points)]) if index not in known
    ]
    pairs = _solve_twice(context, wanted, judge) if wanted else {}
    initial = pairs[ORIGIN][0].coordinates if ORIGIN in pairs else known[ORIGIN].monodromy
    for index, (result, other, pinned) in pairs.items():
        if not pinned:
            known[index] = judge.confirmed(result, other)
        elif index == ORIGIN:
            known[index] = judge.pinned(result, other, None, size(0))
        else:
            known[index] = judge.pinned(
                result, other, initial, max(background.state_error[index], background.F_error[index])
            )
        _require_right(context, index, known[index])
    rows = [known[context.canonical(index)] for index in points]
    measures = Measures(max(row.settings.digits for row in known.values()), context.equation.rows_scaled)
    along = [(row.J, background.F[index], known[ORIGIN].J) for index, row in zip(points, rows, strict=True)]
    record = MonitorRecord(
        rows,
        list(context.problem.lax(15).monodromy_names),
        points,
        known[ORIGIN],
        [measures.drift(*matrices) for matrices in along],
        [measures.conditioning(*matrices) for matrices in along],
        [_shifts(context, points, rows, one) for one in background.extras[len(context.config.integrals) :]],
    )
    return record, Timing(seconds=seconds + sum(result.seconds for result, _, _ in pairs.values()))


def _shifts(
    context: Context, points: list[int], rows: list[MonitorPoint], responses: StoredEstimates
) -> StoredEstimates:
    def shift(index: int, row: MonitorPoint) -> Estimate:
        background, response = context.background, responses[index]
        state, digits = background.state[index], background.settings.digits
        variation = as_variation(context.problem, background.at[index], state, response.rows[0], digits)
        jacobian = Estimate(row.J, row.J_error, context.equation.rows_scaled)
        return shift_estimate(jacobian, variation, max(response.error, background.state_error[index]))

    return StoredEstimates.of(list(map(shift, points, rows)))


def _solve_twice(
    context: Context, indices: list[int], judge: MonitorErrors
) -> dict[int, tuple[Monodromy, Monodromy, bool]]:
    """At each point: the result, the solve that it is compared with, and whether any of its settings is pinned."""
    config, section = context.config, context.config.monitor
    own = {index: overriding(section.overrides, context.point(index), context.resolve) for index in indices}
    pins = {index: pins_of(section) | own[index] for index in indices}
    if is_pinned(config, section):
        jobs = [(index, settings_from(pins[index])) for index in indices]
        jobs += [(k, finer(at, {} if own[k] else pins_of(section.repeat), REPEAT_FACTOR)) for k, at in jobs]
        results = _solve(context, jobs)
        pairs = dict(zip(indices, zip(results, results[len(indices) :], strict=False), strict=True))
    else:
        paths: PathKind = "straight" if need_straight_paths(pins.values()) else "brackets"
        found = climb(
            context, "the monitor", indices, partial(_solve_rounds, context), judge.difference, paths
        )
        pairs = {index: (found[index].value, found[index].coarser) for index in indices}
        if jobs := [(k, settings_from(pins[k], found[k].value.settings)) for k in indices if pins[k]]:
            # A result that is finer than the chosen one needs a finer one still to measure it.
            repeats = [
                (k, finer(at, {}, REPEAT_FACTOR)) for k, at in jobs if at.aim > found[k].value.settings.aim
            ]
            results = _solve(context, jobs + repeats)
            others = {index: result for (index, _), result in zip(repeats, results[len(jobs) :], strict=True)}
            for (index, _), result in zip(jobs, results, strict=False):
                pairs[index] = (result, others.get(index, found[index].value))
    return {index: (*pair, bool(pins[index])) for index, pair in pairs.items()}


def _require_right(context: Context, index: int, found: MonitorPoint) -> None:
    if found.J_error > MAX_ERROR:
        raise NumericalError(
            f"the monitor's error at {context.place(index)} is {size_text(found.J_error)}, so J has no right digit: "
            "tighten monitor.tolerance, raise monitor.digits or monitor.radius, set monitor.paths to bent, or "
            "remove them"
        )
    context.require_accuracy("monitor", index, max(found.J_error, found.monodromy_error))


def monodromy_headings(names: Sequence[str]) -> tuple[Heading, Heading]:
    """The headings of the Jacobian J and of the monodromy, whose coordinates have the given names."""
    jacobian = Heading(
        "J",
        [f"J[{name}, {by}]" for name in names for by in ("y", "dy")],
        Shape.MATRIX,
        Detail.EVERYTHING,
        csv_labels=[f"J[{name}:{by}]" for name in names for by in ("y", "dy")],
        name_at_start="J0",
        proof_key="J",
    )
    monodromy = Heading(
        "monodromy", names, detail=Detail.COLUMNS, name_at_start="monodromy", proof_key="monodromy"
    )
    return jacobian, monodromy


@register
class MonitorStage(StageKind):
    name = "monitor"
    record = MonitorRecord
    position = 40
    switch = ("monitor.level=standard",)
    shortened_by = "`monitor: ends` or `monitor: none`"

    def is_wanted(self, config: Config) -> bool:
        return config.monitor.level != "none"

    def reads(self, config: Config) -> object:
        # The levels `standard` and `full` give the same record.
        return [keys_except(config.monitor, "level"), config.monitor.level == "ends"]

    def forecast(self, work: Workload) -> float:
        if work.config.monitor.level != "ends":
            work.require_representable_points()
        return sum(work.monitor_seconds)

    def parallel_tasks(self, work: Workload) -> float:
        return 1.5 * len(work.observed)  # Each point takes two runs of unequal length.

    def compute(self, context: Context) -> tuple[MonitorRecord, Timing]:
        return _compute(context)

    def quantities(self, results: FinishedStages) -> Iterator[QuantityAlongPath]:
        record = results.monitor
        rows = {index: row for row, index in enumerate(record.points)}

        def jacobian_at(index: int) -> Estimate | None:
            point = results.monitored.get(index)
            return Estimate(point.J, point.J_error, results.problem.declared.rows_scaled) if point else None

        def monodromy_at(index: int) -> Estimate | None:
            point = results.monitored.get(index)
            return Estimate([point.monodromy], point.monodromy_error, rounded_to_zero=True) if point else None

        def shift_at(shifts: StoredEstimates, index: int) -> Estimate | None:
            return shifts[rows[index]] if index in rows else None

        jacobian, monodromy = monodromy_headings(record.names)
        yield QuantityAlongPath(jacobian, jacobian_at)
        yield QuantityAlongPath(monodromy, monodromy_at)
        for number, term in enumerate(results.config.forcing.names):
            heading = change_heading("monodromy_shifts", term, record.names, Detail.TABLE, f"shift{number}")
            yield QuantityAlongPath(heading, partial(shift_at, record.shifts[number]))

    def changes_solution_table(self, config: Config) -> bool:
        return bool(config.forcing)
