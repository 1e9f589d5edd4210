"""The checks stage: the paper's numerical checks, which docs/accuracy.md lists.

Some only read the stored results, and others compute anew at settings that follow from the stored ones. F is the
fundamental matrix of the linearized equation y″ = U y, and J is the Jacobian of the monodromy.

A *check* is a value and its limit. The limit comes from a stage's tolerance or from the error that the stage claims, so
a coarse run passes if it is honest. A check that is made at several points is kept only for the worst of them.

The *aim* of some settings is their tolerance in digits, and a *loss* is the digits by which a result is worse than
that. The *truncation* is the radius at which the columns start, with the number of terms of their formal series.
*Widened* settings have more of both, and *tight* settings have a negligible error of stepping. A *level* is the contour
method at one tolerance. A point is named by its index in the config, and the initial point by ORIGIN.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from painlevecli.arithmetic.matrices import Matrix, Vector, transpose
from painlevecli.arithmetic.precision import Real, log10, power_of_ten, scaled, size
from painlevecli.config import Config
from painlevecli.experiment.stages.basis import spectral_cost
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.contour_runs import initial_bases, moving_points, run_levels
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import StageKind, Timing, register
from painlevecli.experiment.stages.common.workload import Workload
from painlevecli.experiment.stages.contour import ContourPoint, Level
from painlevecli.experiment.stages.monitor import monitor_pins_at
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

# F has so many right digits on the five-point stencil, so that the residual is the error of the stencil alone.
STENCIL_DIGITS = 30
LEAST_ORDER = 3.8  # The five-point formula has the order 4, and its residual must fall nearly as fast.
ESTIMATE_MARGIN = 10  # A result may differ from a better one by this times its estimated error.
# These are the rough seconds of two kinds of task, by which they are scheduled.
_SINGLE_TASK_SECONDS = 0.1
_FORMAL_SERIES_SECONDS = 0.005


@dataclass(frozen=True)
class ChecksRecord:
    """The results of the checks stage."""

    met: bool  # This tells whether every check is met.
    checks: list[Check]


def _middle_point(context: Context) -> int:
    """Return the point for the checks that are made at just one. It avoids the initial point if it can."""
    points = moving_points(context) or context.observed
    return points[len(points) // 2]


def _loss(context: Context, index: int, settings: Settings, error: Real) -> int:
    """Return the larger of the loss that is foreseen at a point, and that of a result with those settings and error."""
    state = context.background.state[index]
    foreseen = expected_loss(context.problem, context.point(index), state, RESOLVED_DIGITS).total
    seen = settings.effective_aim + log10(error)
    return math.ceil(max(foreseen, seen))


def _run_task(context: Context, function: Callable[..., Returned], *arguments: object) -> Returned:
    """Return `function(*arguments)`, computed as one task of the workers."""
    return context.map(function, [arguments], [_SINGLE_TASK_SECONDS])[0]


def _background_checks(context: Context) -> Iterator[Check]:
    """Check that F and the transports T have the determinant 1, and that the components of the state are consistent."""
    background = context.background
    settings = background.settings
    limit = step_limit(settings, background.steps, background.loss)

    def unit_determinant(name: str, index: int, matrix: Matrix) -> Check:
        return Check.of(name, context.place(index), determinant_error(matrix, settings.digits), limit)

    yield worst(unit_determinant("det F", index, background.F[index]) for index in context.observed)
    samples = context.samples(context.observed, [settings], transports=True)
    of_transports = []
    for index in context.observed:
        of_transports += [unit_determinant("det T", index, matrix) for matrix in samples[index].transports]
    yield worst(of_transports)
    for name, residual in background.identities.items():
        yield Check.of("carried identity", name, residual, limit)


def _identity_checks(context: Context) -> Iterator[Check]:
    """Check that neighbouring columns have the determinant ±1, and that the monodromy lies on its cubic."""
    adjacent = []
    cubic = []
    for index, point in context.monitored.items():
        place = context.place(index)
        digits = point.settings.digits
        error = max(point.J_error, point.monodromy_error)
        adjacent.append(Check.of("adjacent determinants", place, point.adjacent_error, scaled(SLACK, error)))
        allowed = relation_allowance(context.problem, point.monodromy, error, digits + RUNG)
        limit = scaled(SLACK, max(allowed, power_of_ten(-digits)))
        # A limit of 1 means that the coordinates differ so much in size that any residual is within their error.
        if limit < 1:
            cubic.append(Check.of("cubic relation", place, point.relation_residual, limit))
    yield worst(adjacent)
    if cubic:
        yield worst(cubic)


def _monitor_state(context: Context, index: int, settings: Settings) -> Vector:
    """Return the state at a point, as accurate as the monitor had it for its solve at those settings."""
    if monitor_pins_at(context, index):
        return context.samples([index], [settings], transports=False)[index].state
    # Where the config gives none of its settings, the monitor does not depend on the stored background's accuracy.
    (samples,) = context.fresh_samples([index], [round(settings.aim) + RUNG], transports=False)
    return samples[index].state


def _sensitivity_checks(context: Context) -> Iterator[Check]:
    """Check J against central differences of the monodromy, and a column's derivatives against Duhamel's integral."""
    problem = context.problem
    index = _middle_point(context)
    x = context.point(index)
    place = context.place(index)
    point = context.monitored[index]
    settings = point.settings
    state = _monitor_state(context, index, settings)

    resolved_error = max(point.J_error, power_of_ten(-RESOLVED_DIGITS))
    digits = math.ceil(-log10(resolved_error))
    loss = _loss(context, index, settings, point.J_error)
    # A central difference takes two solves, each with up to twice the digits.
    cost = 2 * spectral_cost(Settings.aiming_at(2 * (digits + loss)))
    tasks = [(problem, x, state, direction, digits, loss) for direction in (0, 1)]
    columns = context.map(differenced_column, tasks, [cost, cost])
    gap = Measures(settings.digits, context.equation.rows_scaled).gap(transpose(columns), point.J, point.J)
    yield Check.of("finite differences", f"J at {place}", gap, scaled(ESTIMATE_MARGIN, resolved_error))

    error, steps = _run_task(context, duhamel_error, problem, x, state, settings)
    limit = max(step_limit(settings, steps), power_of_ten(-RESOLVED_DIGITS))
    yield Check.of("Duhamel's integral", place, error, limit)


def _formal_series_check(context: Context, stage: str, used: dict[int, Settings]) -> Check:
    """Check that the formal series is cut off before its terms grow, at a stage's settings for each point."""
    background = context.background
    tasks = []
    for index, settings in used.items():
        state = background.start if index == ORIGIN else background.state[index]
        tasks.append((context.problem, context.point(index), state, settings))
    ratios = context.map(last_terms_ratio, tasks, [_FORMAL_SERIES_SECONDS] * len(tasks))
    return worst(
        Check.of("last formal terms", f"{stage}, {context.place(index)}", ratio, size(1))
        for index, ratio in zip(used, ratios, strict=True)
    )


def _monitor_truncation_checks(context: Context) -> Iterator[Check]:
    """Check the monitor's formal series, and that widening leaves J unchanged where their last term is largest."""
    points = context.monitored
    yield _formal_series_check(context, "monitor", {index: point.settings for index, point in points.items()})
    index = max(points, key=lambda index: points[index].last_term)
    point = points[index]
    state = _monitor_state(context, index, point.settings)
    wider_settings = widened(tight(point.settings))
    wider = _run_task(context, solve_monodromy, context.problem, context.point(index), state, wider_settings)
    gap = Measures(point.settings.digits, context.equation.rows_scaled).gap(point.J, wider.J, point.J)
    limit = scaled(ESTIMATE_MARGIN, point.J_error)
    yield Check.of("radius and terms", f"monitor, {context.place(index)}", gap, limit)


def _contour_truncation_checks(context: Context, level: Level) -> Iterator[Check]:
    """Check a level's formal series, and that its truncation is not what limits its accuracy.

    The level is computed twice more with tight settings: with its own truncation, and with a widened one.
    """
    rows = {index: level.rows[context.observed_rows[index]] for index in moving_points(context)}
    used = {index: row.settings for index, row in rows.items()}
    yield _formal_series_check(context, "contour", {ORIGIN: level.basis_settings} | used)
    if not rows:
        return
    tight_basis = tight(level.basis_settings)
    tight_start, wider_start = initial_bases(context, [tight_basis, widened(tight_basis)])
    tight_settings = {index: tight(settings) for index, settings in used.items()}
    wider_settings = {index: widened(settings) for index, settings in tight_settings.items()}
    tight_runs, wider_runs = run_levels(
        context, [(tight_start, tight_settings), (wider_start, wider_settings)]
    )

    checks = []
    for index, row in rows.items():
        measures = Measures(tight_settings[index].digits)
        tight_matrix = tight_runs[index].value.F
        change = measures.error(tight_matrix, wider_runs[index].value.F)
        limit = _truncation_limit(row, tight_matrix, measures)
        checks.append(Check.of("radius and terms", f"contour, {context.place(index)}", change, limit))
    yield worst(checks)


def _truncation_limit(row: ContourPoint, tight_matrix: Matrix, measures: Measures) -> Real:
    """Return how much a widened truncation may change the F of one point. `tight_matrix` is F at tight settings."""
    if row.error is not None:
        return scaled(ESTIMATE_MARGIN, row.error)
    # A level at the config's own settings claims no error, so the error of its steps is the measure.
    step_error = max(size(row.settings.tolerance), measures.error(row.F, tight_matrix))
    return min(scaled(SLACK, step_error), size(1 / SLACK))


def _five_point_checks(context: Context, level: Level) -> Iterator[Check]:
    """Check that the contour method's solutions satisfy y″ = U y, by five-point differences with two steps (§4.3).

    They are computed anew on a stencil about the middle point. The stored `level` only tells how many digits are lost.
    """
    problem = context.problem
    index = _middle_point(context)
    row = level.rows[context.observed_rows[index]]
    error = Measures(row.settings.digits).error(row.F, context.background.F[index])
    loss = context.basis.lost_digits + _loss(context, index, row.settings, error)
    aim = STENCIL_DIGITS + loss
    # Long steps lose digits to rounding too, so the precision allows for the loss a second time.
    settings = replace(Settings.aiming_at(aim), digits=aim + loss + RUNG)

    (start,) = initial_bases(context, [settings])
    (samples,) = context.fresh_samples([index], [aim], transports=True)
    stencil = stencil_about(problem, context.point(index), samples[index], settings)
    tasks = [
        (problem, start.basis, x, sample, settings)
        for x, sample in zip(stencil.points, stencil.samples, strict=True)
    ]
    matrices = context.map(contour_matrix, tasks, [spectral_cost(settings)] * len(tasks))
    residuals = five_point_residuals(stencil, matrices, settings.digits)
    # The residual of the background's F is the stencil's own error, and twice that is allowed.
    stencil_errors = five_point_residuals(stencil, [sample.F for sample in stencil.samples], settings.digits)
    for step_fraction, residual, stencil_error in zip((1, 0.5), residuals, stencil_errors, strict=True):
        detail = f"{context.place(index)}, step {float(stencil.step) * step_fraction:g}"
        yield Check.of("five-point residual", detail, residual, scaled(2, stencil_error))
    at_whole_step, at_half_step = residuals
    ratio = power_of_ten(log10(at_half_step) - log10(at_whole_step))
    yield Check.of("five-point order", "ratio of the two residuals", ratio, size(2**-LEAST_ORDER))


def _contour_checks(context: Context) -> Iterator[Check]:
    """Check the finest contour level, and that its settings give Airy's function on PII's zero solution (§6.2)."""
    level = context.contour.levels[-1]
    yield from _five_point_checks(context, level)
    yield from _contour_truncation_checks(context, level)
    settings = level.basis_settings
    error, steps = _run_task(context, airy_error, settings)
    yield Check.of("Airy function", "the zero background of PII", error, step_limit(settings, steps))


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
        # The factors are empirical.
        return 4 * work.contour_seconds.along_path + 3 * sum(work.monitor_seconds)

    def compute(self, context: Context) -> tuple[ChecksRecord, Timing]:
        checks = [
            *_background_checks(context),
            *_identity_checks(context),
            *_sensitivity_checks(context),
            *_monitor_truncation_checks(context),
        ]
        if context.config.contour.enabled:
            checks += _contour_checks(context)
        return ChecksRecord(all(check.met for check in checks), checks), Timing()

    def missed_target(self, results: FinishedStages) -> str:
        failed = dict.fromkeys(check.name for check in results.checks.checks if not check.met)
        if not failed:
            return ""
        return f"these checks failed: {', '.join(failed)}; tighten the settings of their stages"
