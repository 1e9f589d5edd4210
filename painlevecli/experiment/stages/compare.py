"""The compare stage: every computed F, measured in the same way (§4.3, §5.2 and §6.1).

F is the fundamental matrix of the linearized equation, and the *direct* methods integrate that equation itself.
The *indicators* of an F are its relative difference E from the *reference*, which is the background's F; the error W of
its determinant; and the drift D of J F from J(x0), where J is the monitor's Jacobian. For the transition, D_osc is the
drift from the time t_r on, at which the regular oscillations begin.

For each contour *level*, which is that method at one tolerance, the stage also searches for the tolerance at which
direct Taylor steps have the same E, so that their times can be compared. It fails if results that should agree do not.
A point is named by its index in the config.
"""

from __future__ import annotations

from dataclasses import dataclass

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import Real, log10
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config
from painlevecli.errors import NumericalError
from painlevecli.experiment.stages.basis import WITHOUT_CONTOUR
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.kind import STAGES, SearchTiming, StageKind, Timing, register
from painlevecli.experiment.stages.common.pins import DEFAULT_ACCURACY, contour_has_pins, pins_of
from painlevecli.experiment.stages.common.refutation import refutations
from painlevecli.experiment.stages.common.workload import Workload
from painlevecli.experiment.stages.rk import (
    ContourTarget,
    DirectRun,
    contour_target,
    search_timing,
    trial_records,
)
from painlevecli.methods.measures import Along, Indicators, Measures
from painlevecli.methods.settings import GUARD_DIGITS
from painlevecli.methods.solution.rk import DirectProblem
from painlevecli.methods.solution.taylor import match_taylor

AT_REGULAR_ENTRY = 1e-6  # A monitored point that is this near to t_r stands for it.
MEASURING_GUARD_DIGITS = 10  # The indicators are computed with so many more digits than the matrices have.


@dataclass(frozen=True, kw_only=True)
class TaylorRun(DirectRun, Indicators):
    """The search by direct Taylor steps for the E of one contour level, with the indicators of its result."""

    order: int  # This is the order of the Taylor steps.


@dataclass(frozen=True)
class CompareRecord:
    """The results of the compare stage."""

    monitored: list[int]  # D is taken at these points.
    late: list[int]  # D_osc is taken at these: the monitored points from t_r on, with t_r first.
    reference: Indicators
    contour: list[Indicators]  # There is one for each contour level.
    rk: list[Indicators]  # There is one for each run of RK.
    taylor: list[TaylorRun]


class _IndicatorMeter:
    """Measures any method's F in the same way. `task` has the reference matrices at the observed points."""

    def __init__(self, context: Context, task: DirectProblem) -> None:
        self._context = context
        self._task = task
        self.monitored = context.monitor.points if context.config.monitor.level != "none" else []
        self.late = _late_points(context, self.monitored)
        # These are the true values of det F at the observed points, if the equation has a formula for them.
        self._determinants = []
        for index in context.observed:
            state = context.background.state[index]
            self._determinants.append(
                context.problem.determinant(context.point(index), state, task.reference_digits)
            )

    def measure(self, matrices: list[Matrix], digits: int) -> Indicators:
        """Return the indicators of an F that was computed at each observed point, with a precision of `digits`."""
        context = self._context
        measures = Measures(
            max(digits, self._task.reference_digits) + MEASURING_GUARD_DIGITS, context.equation.rows_scaled
        )
        errors = list(map(measures.error, matrices, self._task.reference))
        wronskian_errors = [
            measures.wronskian_error(matrix, determinant)
            for matrix, determinant in zip(matrices, self._determinants, strict=True)
            if determinant is not None
        ]
        products = {}  # This is J F at each monitored point.
        for index in self.monitored:
            products[index] = measures.variations(
                context.monitored[index].J, matrices[context.observed_rows[index]]
            )
        initial = context.monitor.initial.J if self.monitored else []
        drifts = [measures.gap(product, initial, initial) for product in products.values()]
        late_drifts = [measures.gap(products[index], products[self.late[0]], initial) for index in self.late]
        return Indicators.of(Along(E=errors, W=wronskian_errors, D=drifts, D_osc=late_drifts))


def _late_points(context: Context, monitored: list[int]) -> list[int]:
    """Return the monitored points from t_r on, with t_r first. The list is empty if t_r is not monitored."""
    maxima = context.background.maxima
    if not maxima or maxima.first_regular is None:
        return []
    t_r = float(maxima.at[maxima.first_regular])
    places = {index: complex(context.point(index)) for index in monitored}
    at_t_r = [index for index, place in places.items() if abs(place - t_r) < AT_REGULAR_ENTRY]
    if not at_t_r:
        return []
    first = at_t_r[0]
    return [first] + [index for index, place in places.items() if place.real > places[first].real]


def _taylor_runs(
    context: Context, task: DirectProblem, levels: list[ContourTarget], meter: _IndicatorMeter
) -> tuple[list[TaylorRun], list[SearchTiming]]:
    """Match direct Taylor steps to the E of each contour level, and return those runs and their times."""
    loss = context.background.loss
    # An E of zero cannot be matched. The levels have it when only the initial point is observed.
    level_numbers = [number for number, level in enumerate(levels, start=1) if level.error > 0]
    inexact = [levels[number - 1] for number in level_numbers]
    # A run has its level's precision, or more if the digits that are lost on the path would keep it from that E.
    precisions = [max(level.digits, round(loss - log10(level.target)) + GUARD_DIGITS) for level in inexact]
    arguments = [
        (task, level.target, digits, loss) for level, digits in zip(inexact, precisions, strict=True)
    ]
    # A search to 100 digits takes about a second.
    costs = [(log10(level.target) / 100) ** 2 for level in inexact]

    runs = []
    timings = []
    for number, (result, trials, order) in enumerate(context.map(match_taylor, arguments, costs)):
        if not result.F:  # Even the best trial ran into a singularity.
            continue
        indicators = meter.measure(result.F, precisions[number])
        assert indicators.E is not None
        runs.append(
            TaylorRun(
                tolerance=result.tolerance,
                steps=result.steps,
                rejected=result.rejected,
                F=result.F,
                trials=trial_records(trials),
                level=level_numbers[number],
                digits=precisions[number],
                matched=result.matches(inexact[number].error),
                E=indicators.E,
                W=indicators.W,
                D=indicators.D,
                D_osc=indicators.D_osc,
                along=indicators.along,
                order=order,
            )
        )
        timings.append(search_timing(result, trials))
    return runs, timings


def _require_unrefuted(context: Context) -> None:
    """Raise NumericalError if an estimate lies outside its proved ball.

    The proof stage has done this for the background, and cannot see the other stages.
    """
    unchecked = [kind for kind in context.kinds() if kind.name != "background"]
    if messages := refutations(context, unchecked, context.proof):
        raise NumericalError(messages[0])


def _require_agreement(context: Context, errors: list[Real]) -> None:
    """Raise NumericalError if the contour F and the reference both claim an accuracy, and differ by over twice that.

    `errors` has their relative difference at each observed point.
    """
    config = context.config
    if config.accuracy is None and (pins_of(config.background) or contour_has_pins(config)):
        return  # A result at settings that the user gave claims only an accuracy that the user gave too.
    accuracy = config.accuracy or DEFAULT_ACCURACY
    for index, error in zip(context.observed, errors, strict=True):
        if log10(error) > log10(2 * accuracy):
            raise NumericalError(
                f"the contour result and the reference differ by {size_text(error)} at {context.place(index)}, though "
                "each passed its own refinement. Trust neither there; try a finer `accuracy`"
            )


@register
class CompareStage(StageKind):
    name = "compare"
    record = CompareRecord
    position = 80
    shortened_by = WITHOUT_CONTOUR

    def is_wanted(self, config: Config) -> bool:
        return not config.is_map_alone

    def needs(self, config: Config) -> list[str]:
        compared = [name for name in ("contour", "monitor", "rk", "proof") if STAGES[name].is_wanted(config)]
        return ["background", *compared]

    def forecast(self, work: Workload) -> float:
        # Matching a Taylor run to the contour method's error takes about three trials.
        return 3 * work.run_seconds if work.config.contour.enabled else 0

    def compute(self, context: Context) -> tuple[CompareRecord, Timing]:
        config = context.config
        if config.proof:
            _require_unrefuted(context)
        task = context.direct_problem()
        meter = _IndicatorMeter(context, task)

        levels = context.contour.levels if config.contour.enabled else []
        targets = [contour_target(context, task, level) for level in levels]
        contour = [
            meter.measure(level.F, target.digits) for level, target in zip(levels, targets, strict=True)
        ]
        if contour:
            _require_agreement(context, contour[-1].along.E)
        taylor, timings = _taylor_runs(context, task, targets, meter)
        rk_runs = context.rk.runs if config.rk else []
        record = CompareRecord(
            monitored=meter.monitored,
            late=meter.late,
            reference=meter.measure(task.reference, task.reference_digits),
            contour=contour,
            rk=[meter.measure(run.F, run.digits) for run in rk_runs],
            taylor=taylor,
        )
        return record, Timing(taylor=timings)
