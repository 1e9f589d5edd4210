"""The paper's numbers for the hard loss of stability. The keys are those of published.yaml."""

from __future__ import annotations

from painlevecli.arithmetic.precision import Real, largest, log10
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.workers import Workers
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.contour_runs import Start, evaluate
from painlevecli.methods.measures import Indicators, Measures
from painlevecli.methods.spectral.contour import ContourValue
from painlevecli.paper.regular import Computed, drift_ratios

MEASURES = Measures(140, rows_scaled=True)


def _methods(results: Results) -> dict[str, Indicators]:
    (contour,), (matched, fixed, variable) = results.compare.contour, results.compare.rk
    return {"contour": contour, "RK at 1e-12": fixed, "RK matched": matched, "RK variable": variable}


def methods_table(results: Results) -> Computed:
    names = {"E": "E", "D": "D0", "D_osc": "D_osc"}
    return {
        f"{method}, {names[key]}": getattr(row, key)
        for method, row in _methods(results).items()
        for key in names
    }


def late_table(results: Results) -> Computed:
    methods, places = _methods(results), results.background.at
    return {
        f"t = {float(places[index].real):.6f}, {method}": methods[method].along.D_osc[row]
        for row, index in enumerate(results.compare.late)
        for method in ("contour", "RK matched")
        if row
    }


def main_text(results: Results) -> Computed:
    background, monitor, methods = results.background, results.monitor, _methods(results)
    maxima, matched = background.maxima, results.rk.runs[0]
    assert maxima and maxima.first_regular is not None
    at, height, entry = list(map(float, maxima.at)), list(map(float, maxima.height)), maxima.first_regular
    scales = [log10(largest(row)) for row in monitor.initial.J]
    return {
        "maxima": len(at),
        "first maximum": at[0],
        "which maximum is t_r": entry + 1,
        "t_r": at[entry],
        "periods after t_r": len(at) - 1 - entry,
        "last period change, %": 100 * abs((at[-1] - at[-2]) / (at[-2] - at[-3]) - 1),
        "last height change, %": 100 * abs(height[-1] / height[-2] - 1),
        "spread of J, decades": max(scales) - min(scales),
        "matched pairs": int(bool(matched.matched)),
        "matched RK tolerance": matched.tolerance,
        "ratio of D0": drift_ratios(results)[0],
        "ratio of D_osc": max(methods["RK matched"].along.D_osc) / max(methods["contour"].along.D_osc),
        "refined background, F": max(map(MEASURES.error, background.F, background.F_repeat)),
        "drift of the reference": max(monitor.reference_drift),
    }


def refined_drift(main: Results, refined: Results) -> Real:
    """D_osc of the refined F at the end, against the main run's at t_r."""
    monitor, entry = main.monitor, main.compare.late[0]
    first = MEASURES.variations(monitor.rows[entry].J, main.contour.levels[0].F[entry])
    last = MEASURES.variations(monitor.rows[-1].J, refined.contour.levels[0].F[-1])
    return MEASURES.gap(last, first, monitor.initial.J)


def _end_at_early_settings(main: Results) -> ContourValue:
    """F at the end with the initial basis and its settings. The contour stage refuses to keep so wrong an F."""
    (level,), end = main.basis.levels, main.background.observed[-1]
    start = Start.stored(level, 0)
    with Workers(jobs=1) as workers:
        context = Context(main.config, main.stage, workers, Progress())
        return evaluate(context, [(start, {end: start.settings})])[0][end].value


def endpoint_text(main: Results, early: Results, refined: Results) -> Computed:
    initial, reference = main.monitor.initial.J, main.background.F[-1]
    wrong = _end_at_early_settings(main)
    return {
        "monitor at 1e-32, drift": MEASURES.drift(early.monitor.rows[-1].J, reference, initial),
        "monitor at 1e-42, drift": MEASURES.drift(refined.monitor.rows[-1].J, reference, initial),
        "contour at 1e-14, E": MEASURES.error(wrong.F, reference),
        "contour at 1e-14, direction": wrong.direction_error,
        "contour at 1e-40, E": refined.compare.contour[0].E,
        "contour at 1e-40, D_osc": refined_drift(main, refined),
    }
