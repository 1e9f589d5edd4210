"""Our values of the paper's numbers for the hard loss of stability (§6.4, §6.5), from stored results.

A function that returns `Computed` gives one section of published.yaml, by the labels of its rows. The oscillations are
regular from the time t_r on. F is the fundamental matrix of the linearized equation, and J the Jacobian of the
monodromy. E is the error of F against the *reference*, which is the background stage's F. D0 is the drift of J F from
the initial point, and D_osc its drift from t_r.

The *main* run is pii_transition.yaml. Two more compute only its endpoint t = 8: the *early* run keeps the settings that
suffice before the transition, and the *refined* run has finer ones for the contour method than the main run has.
"""

from __future__ import annotations

from painlevecli.arithmetic.precision import Real, largest, log10
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.workers import Workers
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.contour_runs import TimedBasis, run_levels
from painlevecli.methods.measures import Indicators, Measures
from painlevecli.methods.spectral.contour import ContourValue
from painlevecli.paper.regular import drift_ratios
from painlevecli.paper.verdicts import Computed

# These are more digits than the monitor's 130. The rows of J differ vastly in size, so each is scaled by itself (§5.2).
MEASURES = Measures(140, rows_scaled=True)


def _indicators_by_method(main: Results) -> dict[str, Indicators]:
    """The indicators of the one contour level and of the three RK runs, by their names in Table 3."""
    (contour,) = main.compare.contour
    matched, fixed, variable = main.compare.rk
    return {"contour": contour, "RK at 1e-12": fixed, "RK matched": matched, "RK variable": variable}


def methods_table(main: Results) -> Computed:
    """Table 3: the error and the two drifts of each method."""
    values: Computed = {}
    for method, indicators in _indicators_by_method(main).items():
        values[f"{method}, E"] = indicators.E
        values[f"{method}, D0"] = indicators.D
        values[f"{method}, D_osc"] = indicators.D_osc
    return values


def late_table(main: Results) -> Computed:
    """Table 4: D_osc of the contour method and of the matched RK run, at each monitored point after t_r."""
    methods = _indicators_by_method(main)
    values: Computed = {}
    # The first of the late points is t_r itself, where D_osc is zero by definition.
    for position, index in enumerate(main.compare.late[1:], start=1):
        t = float(main.background.at[index].real)
        for method in ("contour", "RK matched"):
            values[f"t = {t:.6f}, {method}"] = methods[method].along.D_osc[position]
    return values


def main_text(main: Results) -> Computed:
    """The numbers that the text quotes for the main run."""
    background, monitor = main.background, main.monitor
    methods = _indicators_by_method(main)
    matched_run = main.rk.runs[0]
    maxima = background.maxima
    assert maxima and maxima.first_regular is not None
    times = [float(t) for t in maxima.at]
    heights = [float(height) for height in maxima.height]
    last_period = times[-1] - times[-2]
    period_before = times[-2] - times[-3]
    log_sizes_of_rows = [log10(largest(row)) for row in monitor.initial.J]
    return {
        "maxima": len(times),
        "first maximum": times[0],
        "which maximum is t_r": maxima.first_regular + 1,
        "t_r": times[maxima.first_regular],
        "periods after t_r": len(times) - 1 - maxima.first_regular,
        "last period change, %": 100 * abs(last_period / period_before - 1),
        "last height change, %": 100 * abs(heights[-1] / heights[-2] - 1),
        "spread of J, decades": max(log_sizes_of_rows) - min(log_sizes_of_rows),
        "matched pairs": 1 if matched_run.matched else 0,
        "matched RK tolerance": matched_run.tolerance,
        "ratio of D0": drift_ratios(main)[0],
        "ratio of D_osc": max(methods["RK matched"].along.D_osc) / max(methods["contour"].along.D_osc),
        "refined background, F": max(map(MEASURES.error, background.F, background.F_repeat)),
        "drift of the reference": max(monitor.reference_drift),
    }


def refined_drift(main: Results, refined: Results) -> Real:
    """D_osc at the endpoint: the change of J F from the main run's contour F at t_r to the refined run's at the end.

    J is the main run's at both points.
    """
    monitor = main.monitor
    # Every point of the main run is observed and monitored, so this indexes both.
    t_r_index = main.compare.late[0]
    at_t_r = MEASURES.variations(monitor.rows[t_r_index].J, main.contour.levels[0].F[t_r_index])
    at_end = MEASURES.variations(monitor.rows[-1].J, refined.contour.levels[0].F[-1])
    return MEASURES.gap(at_end, at_t_r, monitor.initial.J)


def _end_at_early_settings(main: Results) -> ContourValue:
    """Computes F at the endpoint by the contour method, with the settings of the main run's initial basis.

    The early run cannot supply this F, because the contour stage refuses to keep one that is so wrong.
    """
    (initial_basis,) = main.basis.levels
    end_index = main.background.observed[-1]
    start = TimedBasis.stored(initial_basis, seconds=0)
    with Workers(jobs=1) as workers:
        context = Context(main.config, main.stage, workers, Progress())
        (level,) = run_levels(context, [(start, {end_index: start.settings})])
    return level[end_index].value


def endpoint_text(main: Results, early: Results, refined: Results) -> Computed:
    """The numbers that the text quotes for the endpoint. A monitor's drift is that of its J with the reference F."""
    initial_J = main.monitor.initial.J
    reference = main.background.F[-1]
    early_contour = _end_at_early_settings(main)
    return {
        "monitor at 1e-32, drift": MEASURES.drift(early.monitor.rows[-1].J, reference, initial_J),
        "monitor at 1e-42, drift": MEASURES.drift(refined.monitor.rows[-1].J, reference, initial_J),
        "contour at 1e-14, E": MEASURES.error(early_contour.F, reference),
        "contour at 1e-14, direction": early_contour.direction_error,
        "contour at 1e-40, E": refined.compare.contour[0].E,
        "contour at 1e-40, D_osc": refined_drift(main, refined),
    }
