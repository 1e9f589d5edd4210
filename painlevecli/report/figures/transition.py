"""The picture of the hard loss of stability, ε²u″ + 2u³ + tu = 1, as in Figure 3 of the paper (§6.4).

The solution follows an *equilibrium*, a root of 2u³ + tu = 1, until two of the roots merge at t*. It then jumps to
oscillations, which are regular from t_r on. F is the fundamental matrix of the linearized equation and J the Jacobian
of the monodromy, so the exact J F is constant. D_0 is its drift from the initial point, and D_osc that from t_r.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from painlevecli.experiment.results.case import Results
from painlevecli.report.figures.background import SolutionDrawer
from painlevecli.report.figures.series import draw_along, series_of
from painlevecli.report.figures.style import (
    GREY,
    INK,
    add_legend,
    finish_log10_axis,
    new_figure,
    style_axes,
    title_of,
)
from painlevecli.report.texts import DISPLAY_DIGITS

EQUILIBRIUM_SAMPLES = 2000


class _DriftPanel(NamedTuple):
    """What a panel below the solution shows."""

    indicator: str  # This is "D" or "D_osc".
    label: str
    indices: list[int]  # These are the points of the path at which the indicator was measured.


class _Landmark(NamedTuple):
    """A value of t that is marked by a vertical line."""

    label: str
    t: float
    linestyle: str


def transition_figure(results: Results) -> Figure:
    """u(t) beside the equilibria and, below it, the drifts of the contour method and of RK, if they were measured."""
    drift_panels = _drift_panels(results)
    figure = new_figure(title_of(results), 3.6 + 1.7 * len(drift_panels))
    ratios = [1.4] + [1] * len(drift_panels)
    top, *lower = figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
    SolutionDrawer(results).draw(top, coordinate=0)
    _draw_equilibria(top)
    for axes, panel in zip(lower, drift_panels, strict=True):
        _draw_drift(axes, results, panel)
    left, right = top.get_xlim()
    for label, t, linestyle in _landmarks(results):
        if left < t < right:
            top.text(t, 1.01, label, transform=top.get_xaxis_transform(), ha="center", va="bottom")
            for axes in figure.axes:
                axes.axvline(t, color=INK, linestyle=linestyle, linewidth=0.8)
    figure.axes[-1].set_xlabel("$t$")
    figure.align_ylabels()
    add_legend(figure)
    return figure


def _drift_panels(results: Results) -> list[_DriftPanel]:
    """A panel for D_0 if any point is monitored, and one for D_osc if t_r and a later point are.

    There are none unless the contour method or RK has been compared, since only their drifts are drawn.
    """
    if "compare" not in results:
        return []
    compare = results.compare
    if not (compare.contour or compare.rk):
        return []
    panels = []
    if compare.monitored:
        panels.append(_DriftPanel("D", "drift $D_0$", compare.monitored))
    if len(compare.late) > 1:
        panels.append(_DriftPanel("D_osc", r"later drift $D_\mathrm{osc}$", compare.late))
    return panels


def _draw_drift(axes: Axes, results: Results, panel: _DriftPanel) -> None:
    style_axes(axes, panel.label)
    for series in series_of(results):
        if series.method != "taylor":
            drifts = getattr(series.indicators.along, panel.indicator)
            draw_along(axes, results, panel.indices, drifts, series.style)
    finish_log10_axis(axes.yaxis)


def _landmarks(results: Results) -> list[_Landmark]:
    """t*, and t_r if the oscillations become regular on the path."""
    t_star = results.problem.landmarks(DISPLAY_DIGITS)["t_star"]
    landmarks = [_Landmark("$t_*$", float(t_star.real), ":")]
    maxima = results.background.maxima
    if maxima and maxima.first_regular is not None:
        landmarks.append(_Landmark("$t_r$", float(maxima.at[maxima.first_regular]), "-."))
    return landmarks


def _draw_equilibria(axes: Axes) -> None:
    """Draws the curve t = 1/u - 2u², within the limits that the solution has given the axes."""
    # Setting the limits to what they are keeps matplotlib from widening them for this curve.
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    u_values = np.linspace(*axes.get_ylim(), EQUILIBRIUM_SAMPLES)
    # The curve goes to infinity at u = 0, so its two branches are drawn apart.
    for u in (u_values[u_values < 0], u_values[u_values > 0]):
        axes.plot(1 / u - 2 * u**2, u, "--", color=GREY, linewidth=0.9, zorder=1, label="$2u^3 + tu = 1$")
