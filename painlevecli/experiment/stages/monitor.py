"""The monitor stage: the monodromy coordinates and their Jacobian J, computed afresh at each monitored point (§5).

J is taken with respect to a solution of the linearized equation, and F is that equation's fundamental matrix.
The monodromy is conserved, so J F is constant. The *drift* D is how far it has moved from J(x0), relative to that, and
so checks F. A *solve* is the computation of the monodromy and J at one point, and each is compared with another to give
its error. A forcing term causes a *response* of the solution, and J turns that into a *shift* of the monodromy.

*Pins* are the settings that the config gives, and an *override* gives some for certain points only. The stage is
*pinned* if it just runs at its pins, with a finer *repeat*. Otherwise it first refines each solve until it reaches the
accuracy. A point is named by its index in the config, and the initial point by ORIGIN.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Real, size
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config
from painlevecli.errors import NumericalError
from painlevecli.experiment.results.codec import InlineByField
from painlevecli.experiment.results.quantity import Detail, Heading, QuantityAlongPath, Shape
from painlevecli.experiment.stages.background import StoredEstimates, change_heading
from painlevecli.experiment.stages.basis import spectral_cost
from painlevecli.experiment.stages.common.climbing import Climb, RungInputs
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import StageKind, Timing, keys_except, register
from painlevecli.experiment.stages.common.pins import (
    Pins,
    is_pinned,
    need_straight_paths,
    override_pins,
    pins_of,
    repeat_settings,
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

REPEAT_FACTOR = Fraction(1, 10**4)  # A repeat has this times the tolerance of the solve that it measures.
MAX_ERROR = 0.1  # A J with a larger error has no right digit.


@dataclass(frozen=True)
class MonitorRecord:
    """The results of the monitor stage."""

    rows: InlineByField[MonitorPoint]  # These are the monodromy, J and their errors at each of `points`.
    names: list[str]  # These are the names of the monodromy coordinates.
    points: list[int]  # These are the monitored points.
    initial: MonitorPoint  # This is the result at the initial point.
    reference_drift: list[Real]  # This is D of the background's F at each of `points`.
    conditioning: list[Real]  # At each of `points`, an error E of F causes a drift of at most this times E.
    # For each forcing term, this has the shift at each of `points`.
    shifts: list[StoredEstimates] = field(default_factory=list)


class _SolveTask(NamedTuple):
    """A solve that is to be made: the index of its point, and its settings."""

    point: int
    settings: Settings


class _SolvePair(NamedTuple):
    """The two solves at one point."""

    result: Monodromy
    other: Monodromy  # The difference from this gives the error of the result.
    has_pins: bool  # This tells whether the config gave any of the result's settings.


def monitored(context: Context) -> list[int]:
    """Return the points at which the monitor works: all the observed ones or, at the level `ends`, the last."""
    return context.observed[-1:] if context.config.monitor.level == "ends" else context.observed


def _solve(context: Context, tasks: Sequence[_SolveTask], states: Sequence[Vector]) -> list[Monodromy]:
    """Make some solves on the workers. `states` has the state of the nonlinear solution for each."""
    arguments = [
        (context.problem, context.point(task.point), state, task.settings)
        for task, state in zip(tasks, states, strict=True)
    ]
    return context.map(solve_monodromy, arguments, [spectral_cost(task.settings) for task in tasks])


def _solve_rungs(context: Context, rungs: list[RungInputs]) -> list[dict[int, Monodromy]]:
    """Solve at each point of each rung of a refinement, from that rung's own nonlinear solution."""
    tasks = []
    states = []
    for rung in rungs:
        for index, settings in rung.settings.items():
            tasks.append(_SolveTask(index, settings))
            states.append(rung.samples[index].state)
    solves = iter(_solve(context, tasks, states))
    return [{index: next(solves) for index in rung.settings} for rung in rungs]


def _solve_with_repeats(
    context: Context, settings: dict[int, Settings], repeats: dict[int, Settings]
) -> tuple[dict[int, Monodromy], dict[int, Monodromy]]:
    """Return the solves at the `settings` of some points, and those at the `repeats`, all from one background."""
    tasks = [_SolveTask(index, at_point) for index, at_point in (*settings.items(), *repeats.items())]
    samples = context.samples(
        {task.point for task in tasks}, [task.settings for task in tasks], transports=False
    )
    solves = _solve(context, tasks, [samples[task.point].state for task in tasks])
    first_solves = dict(zip(settings, solves[: len(settings)], strict=True))
    repeated_solves = dict(zip(repeats, solves[len(settings) :], strict=True))
    return first_solves, repeated_solves


def _override_pins_at(context: Context, index: int) -> Pins:
    return override_pins(context.config.monitor.overrides, context.point(index), context.resolve)


def monitor_pins_at(context: Context, index: int) -> Pins:
    """Return the monitor's pins at a point: those of its section, as the overrides change them there."""
    return pins_of(context.config.monitor) | _override_pins_at(context, index)


def _pinned_pairs(context: Context, indices: list[int]) -> dict[int, _SolvePair]:
    """For a pinned stage, solve at each point with the config's settings, and again with finer ones."""
    settings = {index: settings_from(monitor_pins_at(context, index)) for index in indices}
    repeats = {}
    for index in indices:
        # The config's `repeat` goes with the section's own settings, and not with those of an override.
        repeat_pins = Pins() if _override_pins_at(context, index) else pins_of(context.config.monitor.repeat)
        repeats[index] = repeat_settings(settings[index], repeat_pins, REPEAT_FACTOR)
    results, repeated = _solve_with_repeats(context, settings, repeats)
    return {index: _SolvePair(results[index], repeated[index], has_pins=True) for index in indices}


def _refined_pairs(context: Context, indices: list[int], errors: MonitorErrors) -> dict[int, _SolvePair]:
    """Refine the solve at each point until it reaches the accuracy.

    Where a point has pins, the result is a further solve that obeys them, and the refined one measures its error.
    """
    pins = {index: monitor_pins_at(context, index) for index in indices}
    # With "brackets", the size of the data decides at each point whether the spectral paths are straight or bent.
    paths: PathKind = "straight" if need_straight_paths(pins.values()) else "brackets"
    refined = Climb(
        context, "the monitor", indices, partial(_solve_rungs, context), errors.difference, paths
    ).run()
    pairs = {
        index: _SolvePair(refined[index].value, refined[index].coarser, has_pins=False) for index in indices
    }

    settings = {}
    repeats = {}
    for index in indices:
        if pins[index]:
            chosen = refined[index].value.settings
            settings[index] = settings_from(pins[index], chosen)
            if settings[index].aim > chosen.aim:  # The refined solve is then too coarse to measure the error.
                repeats[index] = repeat_settings(settings[index], Pins(), REPEAT_FACTOR)
    if settings:
        results, repeated = _solve_with_repeats(context, settings, repeats)
        for index, result in results.items():
            pairs[index] = _SolvePair(result, repeated.get(index, refined[index].value), has_pins=True)
    return pairs


def _solve_points(
    context: Context, indices: list[int], initial: MonitorPoint | None
) -> tuple[dict[int, MonitorPoint], float]:
    """Return the result with its errors at each of some points, and the processor seconds of those results.

    `initial` is the result at the initial point, if the run file has it. Otherwise ORIGIN must be among the points.
    """
    if not indices:
        return {}, 0.0
    background = context.background
    errors = MonitorErrors(context.problem, background.settings.digits)
    if is_pinned(context.config, context.config.monitor):
        pairs = _pinned_pairs(context, indices)
    else:
        pairs = _refined_pairs(context, indices, errors)
    initial_monodromy = initial.monodromy if initial else pairs[ORIGIN].result.coordinates

    points = {}
    for index, (result, other, has_pins) in pairs.items():
        if not has_pins:
            points[index] = errors.confirmed(result, other)
        elif index == ORIGIN:
            points[index] = errors.pinned(result, other, initial=None, background_error=size(0))
        else:
            background_error = max(background.state_error[index], background.F_error[index])
            points[index] = errors.pinned(result, other, initial_monodromy, background_error)
        _require_small_error(context, index, points[index])
    return points, sum(pair.result.seconds for pair in pairs.values())


def _require_small_error(context: Context, index: int, point: MonitorPoint) -> None:
    """Raise NumericalError if the result at a point has no right digit, or misses an accuracy that the config gives."""
    if point.J_error > MAX_ERROR:
        raise NumericalError(
            f"the monitor's error at {context.place(index)} is {size_text(point.J_error)}, so J has no right digit: "
            "tighten monitor.tolerance, raise monitor.digits or monitor.radius, set monitor.paths to bent, or "
            "remove them"
        )
    context.require_accuracy("monitor", index, max(point.J_error, point.monodromy_error))


def _record_of(context: Context, points: list[int], solved: dict[int, MonitorPoint]) -> MonitorRecord:
    """Make the record of the monitored `points`. `solved` has the result at ORIGIN and at each of the others."""
    background = context.background
    initial = solved[ORIGIN]
    rows = [solved[context.canonical(index)] for index in points]
    measures = Measures(max(point.settings.digits for point in solved.values()), context.equation.rows_scaled)
    drifts = []
    conditioning = []
    for index, row in zip(points, rows, strict=True):
        drifts.append(measures.drift(row.J, background.F[index], initial.J))
        conditioning.append(measures.conditioning(row.J, background.F[index], initial.J))
    shifts = []
    for responses in background.extras[len(context.config.integrals) :]:
        estimates = [
            _shift(context, index, row, responses[index]) for index, row in zip(points, rows, strict=True)
        ]
        shifts.append(StoredEstimates.of(estimates))
    return MonitorRecord(
        rows=rows,
        names=list(context.lax_equation.monodromy_names),
        points=points,
        initial=initial,
        reference_drift=drifts,
        conditioning=conditioning,
        shifts=shifts,
    )


def _shift(context: Context, index: int, point: MonitorPoint, response: Estimate) -> Estimate:
    """Return the shift J Y at one point, where Y is a response in the variables of the linearized equation."""
    background = context.background
    variation = as_variation(
        context.problem,
        background.at[index],
        background.state[index],
        response.rows[0],
        background.settings.digits,
    )
    jacobian = Estimate(point.J, point.J_error, context.equation.rows_scaled)
    return shift_estimate(jacobian, variation, max(response.error, background.state_error[index]))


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
        points = monitored(context)
        reused = context.reusable_rows("monitor", points)
        kept: dict[int, MonitorPoint] = {}
        kept_seconds = 0.0
        if reused and context.earlier:
            earlier = context.earlier.monitor
            kept = {ORIGIN: earlier.initial} | {index: earlier.rows[row] for index, row in reused.items()}
            kept_seconds = context.earlier.timing("monitor").seconds
        else:
            require_regular_jacobian(context.problem)
        needed = [ORIGIN, *(index for index in points if context.canonical(index) != ORIGIN)]
        missing = [index for index in needed if index not in kept]
        solved, seconds = _solve_points(context, missing, kept.get(ORIGIN))
        return _record_of(context, points, kept | solved), Timing(seconds=kept_seconds + seconds)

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
