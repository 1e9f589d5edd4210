"""The computations of F in a case as series of a plot, each with its label, colour and marker.

F is the fundamental matrix of the linearized equation. The *indicators* of a computed F are its error E, its drift D,
and the error W of its determinant. A *level* is one run of the contour method at one tolerance. An RK or Taylor run is
*matched* to a level if it has nearly that level's E.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from painlevecli.arithmetic.precision import Real
from painlevecli.arithmetic.printing import size_text
from painlevecli.experiment.results.case import Results
from painlevecli.methods.measures import Indicators
from painlevecli.methods.solution.rk import Schedule
from painlevecli.report.figures.curves import Line
from painlevecli.report.figures.style import BLUE, GREEN, INK, ORANGE, PURPLE, YELLOW, LineStyle, log10_or_nan


class MethodStyle(NamedTuple):
    """How a method is shown in every picture."""

    name: str
    colour: str
    marker: str  # A picture that tells the levels apart by their markers does not use this one.
    linestyle: str  # This is used where the lines of the methods lie on each other.


METHOD_STYLES = {
    "contour": MethodStyle("contour", BLUE, "o", "-"),
    "rk": MethodStyle("RK", ORANGE, "s", "--"),
    "taylor": MethodStyle("Taylor", GREEN, "^", ":"),
}
_LEVEL_MARKERS = "os^Dv<>ph*PX"  # Each letter is one of matplotlib's markers.
_UNPAIRED_RK_COLOURS = (YELLOW, PURPLE, INK)


class MethodSeries(NamedTuple):
    """One computation of F, and how it is drawn."""

    method: str  # This is a key of METHOD_STYLES, or "reference".
    indicators: Indicators
    style: LineStyle
    level: int = 1  # The RK runs that belong to no level are numbered on from the last level.


def series_of(results: Results, levels_share_axes: bool = True) -> list[MethodSeries]:
    """A series for each contour level, then for each RK run, and then for each Taylor run.

    Each method has its colour. The marker shows the level if the levels share their axes, and else the method.
    An RK run that belongs to no level gets a colour of its own, and is labelled with its tolerance.
    """
    compare = results.compare
    names_levels = levels_share_axes and len(compare.contour) > 1

    def style_of(method: str, level: int, matched: bool | None) -> LineStyle:
        name, colour, marker, _ = METHOD_STYLES[method]
        if levels_share_axes:
            marker = _LEVEL_MARKERS[(level - 1) % len(_LEVEL_MARKERS)]
        if names_levels:
            label = f"{name}, level {level}"
        elif matched:
            label = f"{name}, matched"
        else:
            label = name
        return {"label": label, "color": colour, "marker": marker, "markersize": 4.5, "linewidth": 1.3}

    series = []
    for level, indicators in enumerate(compare.contour, start=1):
        series.append(MethodSeries("contour", indicators, style_of("contour", level, matched=None), level))
    rk_runs = results.rk.runs if compare.rk else []
    unpaired_count = 0
    for indicators, run in zip(compare.rk, rk_runs, strict=True):
        level = run.level or (len(compare.contour) + unpaired_count + 1)
        style = style_of("rk", level, run.matched)
        if run.level is None:
            style["label"] = f"RK at {_tolerance_range(run.schedule)}"
            style["color"] = _UNPAIRED_RK_COLOURS[unpaired_count % len(_UNPAIRED_RK_COLOURS)]
            unpaired_count += 1
        series.append(MethodSeries("rk", indicators, style, level))
    for taylor in compare.taylor:
        level = taylor.level or 1
        series.append(MethodSeries("taylor", taylor, style_of("taylor", level, taylor.matched), level))
    return series


def _tolerance_range(schedule: Schedule) -> str:
    """An RK run's one tolerance, like "1e-12", or its first and last, like "5.4e-14 to 1e-16"."""
    texts = [size_text(tolerance).replace(".0e", "e") for _, tolerance in schedule]
    return texts[0] if len(texts) == 1 else f"{texts[0]} to {texts[-1]}"


def draw_along(
    axes: Axes, results: Results, indices: Sequence[int], values: Sequence[Real], style: LineStyle
) -> None:
    """Draws log10 of an indicator, which has one of `values` at each of the path's points in `indices`.

    The initial point is left out, since F is the identity there by definition. If the path is not straight, the points
    are drawn against their numbers, counted from 1, and are not joined.
    """
    background = results.background
    line = Line.of(results)
    if line:
        abscissas = line.abscissa([complex(background.at[index]) for index in indices])
    else:
        abscissas = np.array(indices) + 1
        style = style | {"linestyle": ""}
    log10_values = np.array(log10_or_nan(values))
    is_initial_point = [background.at[index] == background.origin for index in indices]
    log10_values[is_initial_point] = np.nan
    order = np.argsort(abscissas)
    axes.plot(abscissas[order], log10_values[order], **style)
