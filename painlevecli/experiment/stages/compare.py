"""Every computed F judged in the same way, with direct Taylor integration matched to each contour level."""

from __future__ import annotations

from dataclasses import dataclass

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import Real, log10
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config
from painlevecli.errors import NumericalError
from painlevecli.experiment.stages.basis import WITHOUT_CONTOUR
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.kind import STAGES, StageKind, Timing, register
from painlevecli.experiment.stages.common.pins import DEFAULT_ACCURACY, level_pins, pins_of
from painlevecli.experiment.stages.common.refutation import refutations
from painlevecli.experiment.stages.common.workload import Workload
from painlevecli.experiment.stages.rk import DirectRun, contour_target, direct_run, search_timing
from painlevecli.methods.measures import Along, Indicators, Measures
from painlevecli.methods.settings import GUARD_DIGITS
from painlevecli.methods.solution.taylor import match_taylor

AT_REGULAR_ENTRY = 1e-6  # an observed point this near to t_r stands for it


@dataclass(frozen=True, kw_only=True)
class TaylorRun(DirectRun, Indicators):
    order: int


@dataclass(frozen=True)
class CompareRecord:
    monitored: list[int]
    late: list[int]  # the monitored points from t_r on
    reference: Indicators
    contour: list[Indicators]
    rk: list[Indicators]
    taylor: list[TaylorRun]


def _late_points(context: Context, monitored: list[int]) -> list[int]:
    """The monitored points from t_r on, t_r first; none if t_r is not among them."""
    maxima = context.background.maxima
    if not maxima or maxima.first_regular is None:
        return []
    entry, places = (
        float(maxima.at[maxima.first_regular]),
        {index: complex(context.point(index)) for index in monitored},
    )
    first = [index for index, z in places.items() if abs(z - entry) < AT_REGULAR_ENTRY][:1]
    return first and first + [index for index, z in places.items() if z.real > places[first[0]].real]


def _compute(context: Context) -> tuple[CompareRecord, Timing]:
    config, task, loss = context.config, context.direct_problem(), context.background.loss
    monitored = context.monitor.points if config.monitor.level != "none" else []
    late = _late_points(context, monitored)
    if config.proof:
        # The proof stage has held the background to its balls, and cannot see the other stages.
        unchecked = [kind for kind in context.kinds() if kind.name != "background"]
        if refuted := refutations(context, unchecked, context.proof):
            raise NumericalError(refuted[0])

    states = context.background.state
    wanted = [
        context.problem.determinant(context.point(k), states[k], task.reference_digits)
        for k in context.observed
    ]

    def judge(matrices: list[Matrix], digits: int) -> Indicators:
        measures = Measures(max(digits, task.reference_digits) + 10, context.equation.rows_scaled)
        at = dict(zip(context.observed, matrices, strict=True))
        found = {index: measures.variations(context.monitored[index].J, at[index]) for index in monitored}
        initial = context.monitor.initial.J if monitored else []
        along = Along(
            E=list(map(measures.error, matrices, task.reference)),
            W=[] if None in wanted else list(map(measures.wronskian_error, matrices, wanted)),
            D=[measures.gap(variations, initial, initial) for variations in found.values()],
            D_osc=[measures.gap(found[index], found[late[0]], initial) for index in late],
        )
        return Indicators.of(along)

    levels = context.contour.levels if config.contour.enabled else []
    targets = [contour_target(context, task, level) for level in levels]
    contour = [judge(level.F, digits) for level, (_, _, digits) in zip(levels, targets, strict=True)]
    if contour:
        _require_agreement(context, contour[-1].along.E)

    tasks = [
        (task, target, max(digits, round(loss - log10(target)) + GUARD_DIGITS), loss)
        for error, target, digits in targets
        if error > 0
    ]
    taylor, timings = [], []
    found = context.map(match_taylor, tasks, [(log10(target) / 100) ** 2 for _, target, _, _ in tasks])
    for number, ((result, trials, order), (_, _, digits, _)) in enumerate(zip(found, tasks, strict=True)):
        if result.F:
            run = direct_run(result, trials, number + 1, digits, targets[number][0])
            taylor.append(TaylorRun(**vars(run) | vars(judge(result.F, digits)), order=order))
            timings.append(search_timing(result, trials))
    rk = [judge(run.F, run.digits) for run in context.rk.runs] if config.rk else []
    return CompareRecord(monitored, late, judge(task.reference, 0), contour, rk, taylor), Timing(
        taylor=timings
    )


def _require_agreement(context: Context, errors: list[Real]) -> None:
    """Two independent results that each claim the accuracy must agree to it."""
    config = context.config
    pinned = pins_of(config.background) or level_pins(config) != [{}] or config.contour.overrides
    accuracy = config.accuracy or (None if pinned else DEFAULT_ACCURACY)
    for index, error in zip(context.observed, errors, strict=True):
        if accuracy is not None and log10(error) > log10(2 * accuracy):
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
        return _compute(context)
