"""Hard loss of stability: the jump to oscillations, and the drift before and after it."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from painlevecli.experiment.results.case import Results
from painlevecli.report.figures.background import draw_solution
from painlevecli.report.figures.indicators import draw_along, series_of
from painlevecli.report.figures.style import (
    GREY,
    INK,
    add_legend,
    as_powers,
    new_figure,
    style_axes,
    title_of,
)


def transition_figure(results: Results) -> Figure:
    """u(t) beside the roots of 2u^3 + tu = 1; then D_0, and D_osc if t_r and later points are monitored."""
    series, drifts = [], {}
    if "compare" in results:
        compare = results.compare
        series = [one for one in series_of(results) if one.method != "taylor"]
        if series and compare.monitored:
            drifts["D"] = ("drift $D_0$", compare.monitored)
        if series and len(compare.late) > 1:
            drifts["D_osc"] = (r"later drift $D_\mathrm{osc}$", compare.late)
    figure = new_figure(title_of(results), 3.6 + 1.7 * len(drifts))
    ratios = [1.4] + [1] * len(drifts)
    top, *panels = figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
    draw_solution([top], results)
    _draw_equilibria(top)
    for axes, (name, (label, points)) in zip(panels, drifts.items(), strict=True):
        style_axes(axes, label)
        for _, indicators, style, _ in series:
            draw_along(axes, results, points, getattr(indicators.along, name), style)
        as_powers(axes.yaxis)
    low, high = top.get_xlim()
    for name, (at, dashes) in _landmarks(results).items():
        if low < at < high:
            top.text(at, 1.01, name, transform=top.get_xaxis_transform(), ha="center", va="bottom")
            for axes in figure.axes:
                axes.axvline(at, color=INK, linestyle=dashes, linewidth=0.8)
    figure.axes[-1].set_xlabel("$t$")
    figure.align_ylabels()
    add_legend(figure)
    return figure


def _landmarks(results: Results) -> dict[str, tuple[float, str]]:
    marks = {"$t_*$": (float(results.problem.landmarks(15)["t_star"]), ":")}
    maxima = results.background.maxima
    if maxima and maxima.first_regular is not None:
        marks["$t_r$"] = (float(maxima.at[maxima.first_regular]), "-.")
    return marks


def _draw_equilibria(axes: Axes) -> None:
    """t = 1/u - 2u^2, within the limits that the solution has set."""
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    heights = np.linspace(*axes.get_ylim(), 2000)
    for u in (heights[heights < 0], heights[heights > 0]):
        axes.plot(1 / u - 2 * u**2, u, "--", color=GREY, linewidth=0.9, zorder=1, label="$2u^3 + tu = 1$")
