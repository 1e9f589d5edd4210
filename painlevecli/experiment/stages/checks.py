"""Every check of the paper. Each limit comes from a stage's tolerance, or from the error that the stage claims."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from painlevecli.arithmetic.matrices import Matrix, Vector, transpose
from painlevecli.arithmetic.precision import Real, log10, power_of_ten, scaled, size
from painlevecli.config import Config
from painlevecli.experiment.stages.basis import spectral_cost
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.contour_runs import evaluate, make_starts, moving_points
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import StageKind, Timing, register
from painlevecli.experiment.stages.common.pins import overriding, pins_of
from painlevecli.experiment.stages.common.workload import Workload
from painlevecli.experiment.stages.contour import Level
from painlevecli.methods.checks.contour import airy_error, contour_matrix, five_point_residuals, stencil_about
from painlevecli.methods.checks.limits import (
    SLACK,
    Check,
    determinant_error,
    step_limit,
    tight,
    widened,
    worst,
)
from painlevecli.methods.checks.spectral import (
    RESOLVED_DIGITS,
    differenced_column,
    duhamel_error,
    last_terms_ratio,
    relation_allowance,
)
from painlevecli.methods.ladder import RUNG
from painlevecli.methods.measures import Measures
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.spectral.losses import expected_loss
from painlevecli.methods.spectral.monitor import solve_monodromy
from painlevecli.methods.task_runner import Returned

STENCIL_DIGITS = 30  # so that the five-point residual is the stencil's error, and not the integrals'
LEAST_ORDER = 3.8


@dataclass(frozen=True)
class ChecksRecord:
    met: bool
    checks: list[Check]


def _probe(context: Context) -> int:
    """The point of the checks that are made at just one."""
    points = moving_points(context) or context.observed
    return points[len(points) // 2]


def _loss(context: Context, index: int, settings: Settings, error: Real) -> int:
    """The digits lost at a point, as foreseen or as seen."""
    foreseen = expected_loss(
        context.problem, context.point(index), context.background.state[index], RESOLVED_DIGITS
    )
    return math.ceil(max(foreseen.total, settings.effective_aim + log10(error)))


def _alone(context: Context, function: Callable[..., Returned], *task: object) -> Returned:
    return context.map(function, [task], [0.1])[0]


def _background_checks(context: Context) -> Iterator[Check]:
    background = context.background
    settings = background.settings
    limit = step_limit(settings, background.steps, background.loss)

    def unit_determinant(name: str, index: int, matrix: Matrix) -> Check:
        return Check.of(name, context.place(index), determinant_error(matrix, settings.digits), limit)

    yield worst(unit_determinant("det F", index, background.F[index]) for index in context.observed)
    samples = context.samples(context.observed, [settings], transports=True)
    rows = ((index, samples[index].transports) for index in context.observed)
    yield worst(unit_determinant("det T", index, matrix) for index, matrices in rows for matrix in matrices)
    for name, value in background.identities.items():
        yield Check.of("carried identity", name, value, limit)


def _identity_checks(context: Context) -> Iterator[Check]:
    adjacent, cubic = [], []
    for index, record in context.monitored.items():
        digits, place = record.settings.digits, context.place(index)
        error = max(record.J_error, record.monodromy_error)
        adjacent.append(Check.of("adjacent determinants", place, record.adjacent_error, scaled(SLACK, error)))
        allowed = relation_allowance(context.problem, record.monodromy, error, digits + RUNG)
        limit = scaled(SLACK, max(allowed, power_of_ten(-digits)))
        if limit < 1:  # else the coordinates differ so much in size that any residual is within their error
            cubic.append(Check.of("cubic relation", place, record.relation_residual, limit))
    yield from map(worst, filter(None, (adjacent, cubic)))


def _state(context: Context, index: int, settings: Settings) -> Vector:
    """The state that the monitor had: one with nothing pinned makes its own background."""
    section = context.config.monitor
    if pins_of(section) or overriding(section.overrides, context.point(index), context.resolve):
        return context.samples([index], [settings], transports=False)[index].state
    return context.fresh_samples([index], [round(settings.aim) + RUNG], transports=False)[0][index].state


def _sensitivity_checks(context: Context) -> Iterator[Check]:
    index = _probe(context)
    record, place = context.monitored[index], context.place(index)
    settings = record.settings
    where = (context.problem, context.point(index), _state(context, index, settings))

    resolved = max(record.J_error, power_of_ten(-RESOLVED_DIGITS))
    digits, loss = math.ceil(-log10(resolved)), _loss(context, index, settings, record.J_error)
    cost = 2 * spectral_cost(Settings.aiming_at(2 * (digits + loss)))
    columns = context.map(differenced_column, [(*where, k, digits, loss) for k in range(2)], [cost] * 2)
    gap = Measures(settings.digits, context.equation.rows_scaled).gap(transpose(columns), record.J, record.J)
    yield Check.of("finite differences", f"J at {place}", gap, scaled(10, resolved))

    error, steps = _alone(context, duhamel_error, *where, settings)
    limit = max(step_limit(settings, steps), power_of_ten(-RESOLVED_DIGITS))
    yield Check.of("Duhamel's integral", place, error, limit)


def _formal_check(context: Context, stage: str, records: dict[int, Settings]) -> Check:
    states = context.background.state
    tasks = [
        (
            context.problem,
            context.point(index),
            context.background.start if index == ORIGIN else states[index],
            record,
        )
        for index, record in records.items()
    ]
    ratios = context.map(last_terms_ratio, tasks, [0.005] * len(tasks))
    return worst(
        Check.of("last formal terms", f"{stage}, {context.place(index)}", ratio, size(1))
        for index, ratio in zip(records, ratios, strict=True)
    )


def _monitor_truncation_checks(context: Context) -> Iterator[Check]:
    records = context.monitored
    yield _formal_check(context, "monitor", {index: record.settings for index, record in records.items()})
    index = max(records, key=lambda index: records[index].last_term)
    record = records[index]
    used = record.settings
    state = _state(context, index, used)
    wider = _alone(
        context, solve_monodromy, context.problem, context.point(index), state, widened(tight(used))
    )
    gap = Measures(used.digits, context.equation.rows_scaled).gap(record.J, wider.J, record.J)
    yield Check.of("radius and terms", f"monitor, {context.place(index)}", gap, scaled(10, record.J_error))


def _contour_truncation_checks(context: Context, level: Level) -> Iterator[Check]:
    """The truncation must not be what limits the finest level."""
    rows = {index: context.observed.index(index) for index in moving_points(context)}
    used = {index: level.rows[row].settings for index, row in rows.items()}
    yield _formal_check(context, "contour", {ORIGIN: level.basis_settings} | used)
    if not rows:
        return
    initial = tight(level.basis_settings)
    starts = make_starts(context, [initial, widened(initial)])
    plans = [{k: tight(at) for k, at in used.items()}, {k: widened(tight(at)) for k, at in used.items()}]
    same, wider = evaluate(context, list(zip(starts, plans, strict=True)))

    def check(index: int) -> Check:
        error, row = Measures(plans[0][index].digits).error, level.rows[rows[index]]
        if row.error is not None:
            limit = scaled(10, row.error)
        else:
            step_error = error(row.F, same[index].value.F)
            limit = min(scaled(SLACK, max(size(used[index].tolerance), step_error)), size(1 / SLACK))
        value = error(same[index].value.F, wider[index].value.F)
        return Check.of("radius and terms", f"contour, {context.place(index)}", value, limit)

    yield worst(map(check, rows))


def _five_point_checks(context: Context, level: Level) -> Iterator[Check]:
    index = _probe(context)
    row, problem = level.rows[context.observed.index(index)], context.problem
    used = row.settings
    error = Measures(used.digits).error(row.F, context.background.F[index])
    shared = max(0, round(-log10(context.basis.quality)))
    loss = shared + _loss(context, index, used, error)
    aim = STENCIL_DIGITS + loss
    settings = replace(Settings.aiming_at(aim), digits=aim + loss + RUNG)  # long steps lose to rounding too
    (start,) = make_starts(context, [settings])
    sample = context.fresh_samples([index], [aim], transports=True)[0][index]
    stencil = stencil_about(problem, context.point(index), sample, settings)
    tasks = [
        (problem, start.basis, *at, settings) for at in zip(stencil.points, stencil.samples, strict=True)
    ]
    matrices = context.map(contour_matrix, tasks, [spectral_cost(settings)] * len(tasks))
    found = five_point_residuals(stencil, matrices, settings.digits)
    # On the reference matrix the residual is the stencil's own error.
    expected = five_point_residuals(stencil, [sample.F for sample in stencil.samples], settings.digits)
    for share, value, own in zip((1, 0.5), found, expected, strict=True):
        detail = f"{context.place(index)}, step {float(stencil.step) * share:g}"
        yield Check.of("five-point residual", detail, value, scaled(2, own))
    ratio = power_of_ten(log10(found[1]) - log10(found[0]))
    yield Check.of("five-point order", "ratio of the two residuals", ratio, size(2**-LEAST_ORDER))


def _contour_checks(context: Context) -> Iterator[Check]:
    level = context.contour.levels[-1]
    yield from _five_point_checks(context, level)
    yield from _contour_truncation_checks(context, level)
    settings = level.basis_settings
    error, steps = _alone(context, airy_error, settings)
    yield Check.of("Airy function", "the zero background of PII", error, step_limit(settings, steps))


def _compute(context: Context) -> tuple[ChecksRecord, Timing]:
    groups = [_background_checks, _identity_checks, _sensitivity_checks, _monitor_truncation_checks]
    groups += [_contour_checks] * context.config.contour.enabled
    checks = [check for group in groups for check in group(context)]
    return ChecksRecord(all(check.met for check in checks), checks), Timing()


@register
class ChecksStage(StageKind):
    name = "checks"
    record = ChecksRecord
    position = 100
    switch = ("monitor.level=full",)
    shortened_by = "`monitor: standard`"

    def is_wanted(self, config: Config) -> bool:
        return config.monitor.level == "full"

    def needs(self, config: Config) -> list[str]:
        return ["monitor", "contour"] if config.contour.enabled else ["monitor"]

    def forecast(self, work: Workload) -> float:
        return 4 * work.contour_seconds.along_path + 3 * sum(work.monitor_seconds)

    def compute(self, context: Context) -> tuple[ChecksRecord, Timing]:
        return _compute(context)

    def missed_target(self, results: FinishedStages) -> str:
        failed = dict.fromkeys(check.name for check in results.checks.checks if not check.met)
        if not failed:
            return ""
        return f"these checks failed: {', '.join(failed)}; tighten the settings of their stages"
