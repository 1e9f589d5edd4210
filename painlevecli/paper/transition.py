"""The paper's numbers for the hard loss of stability. The keys are those of published.yaml."""

from __future__ import annotations

from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import Real, largest, log10
from painlevecli.experiment.context import Context, Tree
from painlevecli.experiment.pins import recorded_settings
from painlevecli.experiment.progress import Progress
from painlevecli.experiment.results import Results
from painlevecli.experiment.stages.basis import recorded_basis
from painlevecli.experiment.stages.contour import Start, evaluate
from painlevecli.experiment.workers import Workers
from painlevecli.methods.measures import Measures
from painlevecli.methods.spectral.contour import ContourValue
from painlevecli.paper.regular import Values, drift_ratios

MEASURES = Measures(140, rows_scaled=True)


def _methods(results: Results) -> dict[str, Tree]:
    (contour,), (matched, fixed, variable) = results["compare"]["contour"], results["compare"]["rk"]
    return {"contour": contour, "RK at 1e-12": fixed, "RK matched": matched, "RK variable": variable}


def methods_table(results: Results) -> Values:
    names = {"E": "E", "D": "D0", "D_osc": "D_osc"}
    return {f"{method}, {names[key]}": row[key] for method, row in _methods(results).items() for key in names}


def late_table(results: Results) -> Values:
    methods, places = _methods(results), results["background"]["at"]
    return {
        f"t = {float(places[index].real):.6f}, {method}": methods[method]["along"]["D_osc"][row]
        for row, index in enumerate(results["compare"]["late"])
        for method in ("contour", "RK matched")
        if row
    }


def main_text(results: Results) -> Values:
    background, monitor, methods = results["background"], results["monitor"], _methods(results)
    at, height = (list(map(float, background["maxima"][name])) for name in ("at", "height"))
    entry, matched = background["maxima"]["first_regular"], results["rk"]["runs"][0]
    scales = [log10(largest(row)) for row in monitor["initial"]["J"]]
    return {
        "maxima": len(at),
        "first maximum": at[0],
        "which maximum is t_r": entry + 1,
        "t_r": at[entry],
        "periods after t_r": len(at) - 1 - entry,
        "last period change, %": 100 * abs((at[-1] - at[-2]) / (at[-2] - at[-3]) - 1),
        "last height change, %": 100 * abs(height[-1] / height[-2] - 1),
        "spread of J, decades": max(scales) - min(scales),
        "matched pairs": int(matched["matched"]),
        "matched RK tolerance": parse_number(matched["tolerance"]).re,
        "ratio of D0": drift_ratios(results)[0],
        "ratio of D_osc": methods["RK matched"]["D_osc"] / methods["contour"]["D_osc"],
        "refined background, F": max(map(MEASURES.error, background["F"], background["F_repeat"])),
        "drift of the reference": max(monitor["reference_drift"]),
    }


def refined_drift(main: Results, refined: Results) -> Real:
    """D_osc of the refined F at the end, against the main run's at t_r."""
    monitor, entry = main["monitor"], main["compare"]["late"][0]
    first = MEASURES.variations(monitor["J"][entry], main["contour"]["levels"][0]["F"][entry])
    last = MEASURES.variations(monitor["J"][-1], refined["contour"]["levels"][0]["F"][-1])
    return MEASURES.gap(last, first, monitor["initial"]["J"])


def _end_at_early_settings(main: Results) -> ContourValue:
    """F at the end with the initial basis and its settings. The contour stage refuses to keep so wrong an F."""
    assert main.read
    (level,), end = main["basis"]["levels"], main["background"]["observed"][-1]
    start = Start(recorded_basis(level), recorded_settings(level["settings"]), 0)
    with Workers(jobs=1) as workers:
        context = Context(main.config, main.read, workers, Progress())
        return evaluate(context, [(start, {end: start.settings})])[0][end].value


def endpoint_text(main: Results, early: Results, refined: Results) -> Values:
    initial, reference = main["monitor"]["initial"]["J"], main["background"]["F"][-1]
    wrong = _end_at_early_settings(main)
    return {
        "monitor at 1e-32, drift": MEASURES.drift(early["monitor"]["J"][-1], reference, initial),
        "monitor at 1e-42, drift": MEASURES.drift(refined["monitor"]["J"][-1], reference, initial),
        "contour at 1e-14, E": MEASURES.error(wrong.F, reference),
        "contour at 1e-14, direction": wrong.direction_error,
        "contour at 1e-40, E": refined["compare"]["contour"][0]["E"],
        "contour at 1e-40, D_osc": refined_drift(main, refined),
    }
