"""Every check of the paper. Each limit comes from a stage's tolerance, or from the error that the stage claims."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

from painlevecli.arithmetic.matrices import Matrix, Vector, determinant, norm, transpose
from painlevecli.arithmetic.precision import Real, largest, log10, power_of_ten, size, working
from painlevecli.experiment.context import Context, Tree
from painlevecli.experiment.pins import overriding, pins_of, recorded_settings
from painlevecli.experiment.stages.basis import spectral_cost
from painlevecli.experiment.stages.budget import widened
from painlevecli.experiment.stages.contour import evaluate, make_starts, moving_points
from painlevecli.methods.checks.contour import airy_error, contour_matrix, five_point_residuals, stencil_about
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

SLACK = 100  # an error is estimated in one quantity and checked in another
STENCIL_DIGITS = 30  # so that the five-point residual is the stencil's error, and not the integrals'
LEAST_ORDER = 3.8

Result = TypeVar("Result")


class Check(NamedTuple):
    name: str
    detail: str
    value: Real
    limit: Real


def _worst(checks: Iterable[Check]) -> Check:
    """Of one check at several points, that which is nearest to its limit."""
    return max(checks, key=lambda check: log10(check.value) - log10(check.limit))


def _step_limit(settings: Settings, steps: int, loss: int = 0) -> Real:
    """What so many steps at a tolerance may add up to."""
    return power_of_ten(math.log10(SLACK * max(1, steps)) + loss - settings.aim)


def _probe(context: Context) -> int:
    """The point of the checks that are made at just one."""
    points = moving_points(context) or context.observed
    return points[len(points) // 2]


def _loss(context: Context, index: int, settings: Settings, error: Real) -> int:
    """The digits lost at a point, as foreseen or as seen."""
    foreseen = expected_loss(
        context.problem, context.point(index), context.background["state"][index], RESOLVED_DIGITS
    )
    return math.ceil(max(foreseen.total, settings.effective_aim + log10(error)))


def _alone(context: Context, function: Callable[..., Result], *task: object) -> Result:
    return context.map(function, [task], [0.1])[0]


def _background_checks(context: Context) -> Iterator[Check]:
    background = context.background
    settings = recorded_settings(background["settings"])
    limit = _step_limit(settings, background["steps"], background["loss"])

    def unit_determinant(name: str, index: int, matrix: Matrix) -> Check:
        with working(settings.digits):
            value = size((determinant(matrix) - 1) / max(1, norm(matrix) ** 2))
        return Check(name, context.place(index), value, limit)

    yield _worst(unit_determinant("det F", index, background["F"][index]) for index in context.observed)
    samples = context.samples(context.observed, [settings], transports=True)
    rows = ((index, samples[index].transports) for index in context.observed)
    yield _worst(unit_determinant("det T", index, matrix) for index, matrices in rows for matrix in matrices)
    for name, value in background["identities"].items():
        yield Check("carried identity", name, value, limit)


def _monitor_records(context: Context) -> dict[int, Tree]:
    monitor = context.content("monitor")
    rows = {
        index: {name: monitor[name][row] for name in monitor["initial"]}
        for row, index in enumerate(monitor["points"])
    }
    return {ORIGIN: monitor["initial"]} | rows


def _identity_checks(context: Context) -> Iterator[Check]:
    adjacent, cubic = [], []
    for index, record in _monitor_records(context).items():
        digits, place = record["settings"]["digits"], context.place(index)
        error = max(record["J_error"], record["monodromy_error"])
        adjacent.append(Check("adjacent determinants", place, record["adjacent_error"], _times(SLACK, error)))
        with working(digits + RUNG):
            coordinates = record["monodromy"]
            allowed = relation_allowance(
                context.problem.equation(digits), coordinates, error * (largest(coordinates) or 1)
            )
        limit = _times(SLACK, max(allowed, power_of_ten(-digits)))
        cubic.append(Check("cubic relation", place, record["relation_residual"], limit))
    yield from map(_worst, (adjacent, cubic))


def _times(factor: int, value: Real) -> Real:
    with working(15):
        return size(factor * value)


def _state(context: Context, index: int, settings: Settings) -> Vector:
    """The state that the monitor had: one with nothing pinned makes its own background."""
    section = context.config.monitor
    if pins_of(section) or overriding(section.overrides, context.point(index), context.resolve):
        return context.samples([index], [settings], transports=False)[index].state
    return context.fresh_samples([index], [round(settings.aim) + RUNG], transports=False)[0][index].state


def _sensitivity_checks(context: Context) -> Iterator[Check]:
    index = _probe(context)
    record, place = _monitor_records(context)[index], context.place(index)
    settings = recorded_settings(record["settings"])
    where = (context.problem, context.point(index), _state(context, index, settings))

    resolved = max(record["J_error"], power_of_ten(-RESOLVED_DIGITS))
    digits, loss = math.ceil(-log10(resolved)), _loss(context, index, settings, record["J_error"])
    cost = 2 * spectral_cost(Settings.aiming_at(2 * (digits + loss)))
    columns = context.map(differenced_column, [(*where, k, digits, loss) for k in range(2)], [cost] * 2)
    gap = Measures(settings.digits, context.equation.rows_scaled).gap(
        transpose(columns), record["J"], record["J"]
    )
    yield Check("finite differences", f"J at {place}", gap, _times(10, resolved))

    error, steps = _alone(context, duhamel_error, *where, settings)
    limit = max(_step_limit(settings, steps), power_of_ten(-RESOLVED_DIGITS))
    yield Check("Duhamel's integral", place, error, limit)


def _formal_check(context: Context, stage: str, records: dict[int, Tree]) -> Check:
    states = context.background["state"]
    tasks = [
        (
            context.problem,
            context.point(index),
            context.background["start"] if index == ORIGIN else states[index],
            recorded_settings(record),
        )
        for index, record in records.items()
    ]
    ratios = context.map(last_terms_ratio, tasks, [0.005] * len(tasks))
    return _worst(
        Check("last formal terms", f"{stage}, {context.place(index)}", ratio, size(1))
        for index, ratio in zip(records, ratios, strict=True)
    )


def _monitor_truncation_checks(context: Context) -> Iterator[Check]:
    records = _monitor_records(context)
    yield _formal_check(context, "monitor", {index: record["settings"] for index, record in records.items()})
    index = max(records, key=lambda index: records[index]["last_term"])
    record = records[index]
    used = recorded_settings(record["settings"])
    state = _state(context, index, used)
    wider = _alone(
        context, solve_monodromy, context.problem, context.point(index), state, widened(_tight(used))
    )
    gap = Measures(used.digits, context.equation.rows_scaled).gap(record["J"], wider.J, record["J"])
    yield Check("radius and terms", f"monitor, {context.place(index)}", gap, _times(10, record["J_error"]))


def _tight(settings: Settings) -> Settings:
    """The same truncation, with a step error that is negligible beside that of `settings`."""
    fine = Settings.aiming_at(math.ceil(settings.effective_aim) + RUNG, rung=1)
    return replace(
        fine,
        digits=max(fine.digits, settings.digits + RUNG),
        radius=settings.radius,
        terms=settings.terms,
        paths=settings.paths,
    )


def _contour_truncation_checks(context: Context, level: Tree) -> Iterator[Check]:
    """The truncation must not be what limits the finest level."""
    rows = {index: context.observed.index(index) for index in moving_points(context)}
    records = {index: level["settings"][row] for index, row in rows.items()}
    yield _formal_check(context, "contour", {ORIGIN: level["basis_settings"]} | records)
    if not rows:
        return
    used = {index: recorded_settings(record) for index, record in records.items()}
    initial = _tight(recorded_settings(level["basis_settings"]))
    starts = make_starts(context, [initial, widened(initial)])
    plans = [{k: _tight(at) for k, at in used.items()}, {k: widened(_tight(at)) for k, at in used.items()}]
    same, wider = evaluate(context, list(zip(starts, plans, strict=True)))

    def check(index: int) -> Check:
        error, row = Measures(plans[0][index].digits).error, rows[index]
        if "error" in level:
            limit = _times(10, level["error"][row])
        else:
            step_error = error(level["F"][row], same[index].value.F)
            limit = min(_times(SLACK, max(size(used[index].tolerance), step_error)), size(1 / SLACK))
        value = error(same[index].value.F, wider[index].value.F)
        return Check("radius and terms", f"contour, {context.place(index)}", value, limit)

    yield _worst(map(check, rows))


def _five_point_checks(context: Context, level: Tree) -> Iterator[Check]:
    index = _probe(context)
    row, problem = context.observed.index(index), context.problem
    used = recorded_settings(level["settings"][row])
    error = Measures(used.digits).error(level["F"][row], context.background["F"][index])
    shared = max(0, round(-log10(context.content("basis")["quality"])))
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
        yield Check("five-point residual", detail, value, _times(2, own))
    ratio = power_of_ten(log10(found[1]) - log10(found[0]))
    yield Check("five-point order", "ratio of the two residuals", ratio, size(2**-LEAST_ORDER))


def _contour_checks(context: Context) -> Iterator[Check]:
    level = context.content("contour")["levels"][-1]
    yield from _five_point_checks(context, level)
    yield from _contour_truncation_checks(context, level)
    settings = recorded_settings(level["basis_settings"])
    error, steps = _alone(context, airy_error, settings)
    yield Check("Airy function", "the zero background of PII", error, _step_limit(settings, steps))


def compute(context: Context) -> tuple[Tree, Tree]:
    groups = [_background_checks, _identity_checks, _sensitivity_checks, _monitor_truncation_checks]
    groups += [_contour_checks] * context.config.contour.enabled
    checks = [
        check._asdict() | {"met": check.value <= check.limit} for group in groups for check in group(context)
    ]
    return {"met": all(check["met"] for check in checks), "checks": checks}, {}
