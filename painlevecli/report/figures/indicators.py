"""Errors and drifts: by point, against the work that they cost, and by case."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from painlevecli.arithmetic.precision import log10
from painlevecli.arithmetic.printing import size_text
from painlevecli.experiment.results.case import Results
from painlevecli.methods.measures import Indicators
from painlevecli.report.comparison import entries_of
from painlevecli.report.figures.curves import Line
from painlevecli.report.figures.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PLAIN,
    PURPLE,
    YELLOW,
    add_legend,
    as_powers,
    decades,
    new_figure,
    one_line,
    style_axes,
    title_of,
)

METHODS = {"contour": ("contour", BLUE), "rk": ("RK", ORANGE), "taylor": ("Taylor", GREEN)}
MARKERS = "os^Dv<>ph*PX"
LABELS = {"E": "error $E$", "D": "drift $D$", "W": "Wronskian error $W$"}
EXPLAINED = {"E": "error $E$ of F", "D": "drift $D$ of J F"}
MOST_COLUMNS, FAR_BELOW = 4, 6  # decades; a reference that is further below the methods is only named
_FLOOR = {"label": "reference", "color": GREY, "marker": ".", "linewidth": 1}
OFFSETS = {"contour": -0.2, "taylor": 0.2}  # within the row of a case, since matched errors coincide
NAMED_UP_TO = 30  # cases of a sweep


class Drawn(NamedTuple):
    method: str
    indicators: Indicators
    style: dict[str, Any]
    level: int = 1


def series_of(results: Results, by_level: bool = True) -> Iterator[Drawn]:
    """Each computed F. A method keeps its colour, and runs matched to one level share its marker, unless they are drawn
    apart."""
    compare = results.compare
    several = by_level and len(compare.contour) > 1

    def styled(method: str, indicators: Indicators, level: int, matched: bool = False) -> Drawn:
        name, colour = METHODS[method]
        label = f"{name}, level {level}" if several else name + ", matched" * matched
        marker = MARKERS[(level - 1) % len(MARKERS) if by_level else list(METHODS).index(method)]
        style = {"label": label, "color": colour, "marker": marker, "markersize": 4.5, "linewidth": 1.3}
        return Drawn(method, indicators, style, level)

    for level, indicators in enumerate(compare.contour, start=1):
        yield styled("contour", indicators, level)
    unmatched = 0
    for indicators, run in zip(compare.rk, results.rk.runs if compare.rk else [], strict=True):
        level = run.level or len(compare.contour) + unmatched + 1
        series = styled("rk", indicators, level, bool(run.matched))
        if run.level is None:
            ends = [run.schedule[0], *run.schedule[1:][-1:]]
            tolerances = " to ".join(size_text(value).replace(".0e", "e") for _, value in ends)
            series.style.update(label=f"RK at {tolerances}", color=(YELLOW, PURPLE, INK)[unmatched % 3])
            unmatched += 1
        yield series
    for taylor in compare.taylor:
        yield styled("taylor", taylor, taylor.level or 1, bool(taylor.matched))


def draw_along(axes: Axes, results: Results, indices: list[int], values: list, style: dict[str, Any]) -> None:
    """One value for each of some points. The initial point is left out: there F = I by definition."""
    background, line = results.background, Line.of(results)
    at = [complex(background.at[index]) for index in indices]
    places = line.place(at) if line else np.array(indices) + 1
    heights = np.array(decades(values))
    heights[[background.at[index] == background.origin for index in indices]] = np.nan
    order = np.argsort(places)
    axes.plot(places[order], heights[order], **(style if line else style | {"linestyle": ""}))


def errors_figure(results: Results) -> Figure:
    """E and D at each point. A few levels of the contour method get a column each, with the runs matched to them."""
    background, compare, line = results.background, results.compare, Line.of(results)
    rows = {"E": background.observed} | ({"D": compare.monitored} if compare.monitored else {})
    columns = len(compare.contour) if 1 < len(compare.contour) <= MOST_COLUMNS else 1
    figure = new_figure(title_of(results), 1.4 + 2.4 * len(rows))
    panels = figure.subplots(len(rows), columns, sharex=True, sharey="row", squeeze=False)
    floors = {"E": [background.F_error[k] for k in background.observed], "D": compare.reference.along.D}
    for row, (name, indices) in zip(panels, rows.items(), strict=True):
        for method, indicators, style, level in series_of(results, columns == 1):
            dashes = {"contour": "-", "rk": "--", "taylor": ":"}[method]
            values = getattr(indicators.along, name)
            draw_along(row[min(level, columns) - 1], results, indices, values, style | {"linestyle": dashes})
        lowest, floor = min(axes.dataLim.y0 for axes in row), max(floors[name])
        for axes in row:
            style_axes(axes, EXPLAINED[name] * (axes is row[0]))
            if log10(floor) > lowest - FAR_BELOW or not math.isfinite(lowest):
                draw_along(axes, results, indices, floors[name], _FLOOR)
            else:
                remark = f"reference: {size_text(floor, 1)} or less"
                axes.text(0.99, 0.02, remark, transform=axes.transAxes, ha="right", color=GREY, size=8)
        row[0].update_datalim(
            [
                corner
                for axes in row
                if axes.lines
                for corner in axes.dataLim.get_points()
                if np.isfinite(corner).all()
            ]
        )
        as_powers(row[0].yaxis)
    for level, (top, bottom) in enumerate(zip(panels[0], panels[-1], strict=True), start=1):
        top.set_title(f"contour level {level}" * (columns > 1), fontsize=10)
        bottom.set_xlabel(line.label(background.variable) if line else "point, in the config's order")
        if not line:
            bottom.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    add_legend(figure)
    return figure


def work_figure(results: Results) -> Figure:
    """Processor time against E, with each time written beside its run."""
    figure = new_figure(title_of(results), 4.6)
    axes = figure.subplots()
    style_axes(axes, "processor time, s; lower is better")
    axes.set_xlabel("largest error $E$ of F; further right is better")
    for method, (name, colour) in METHODS.items():
        runs = sorted(
            (entry.indicators.E, entry.seconds) for entry in entries_of(results) if entry.method == name
        )
        if runs:
            errors, seconds = map(decades, zip(*runs, strict=True))
            marker = MARKERS[list(METHODS).index(method)]
            axes.plot(errors, seconds, "-", marker=marker, color=colour, linewidth=1.2, label=name)
            for place, (_, spent) in zip(zip(errors, seconds, strict=True), runs, strict=True):
                beside = (0, 7 if method == "contour" else -14)
                axes.annotate(
                    f"{spent:.2g} s",
                    place,
                    beside,
                    textcoords="offset points",
                    ha="center",
                    color=colour,
                    size=9,
                )
    as_powers(axes.xaxis)
    as_powers(axes.yaxis)
    axes.invert_xaxis()
    axes.set_ylim(np.add(axes.get_ylim(), [-0.15, 0.15]).tolist())
    add_legend(figure)
    return figure


def _reference(results: Results) -> Drawn:
    background = results.background
    indicators = replace(results.compare.reference, E=max(background.F_error[k] for k in background.observed))
    return Drawn("reference", indicators, {"label": "reference", "color": GREY, "marker": "."})


def sweep_figure(cases: Iterable[Results], title: str) -> Figure:
    """The largest E, D and W of each case, for each level and method, or else for the reference."""
    names, failed = [], []
    rows: dict[str, list[tuple[float, Indicators]]] = {}
    styles: dict[str, dict[str, Any]] = {}
    for number, results in enumerate(cases):
        names.append(one_line(results.name, 36))
        if results.misses():
            failed.append(number)
        if "compare" in results:
            for method, indicators, style, _ in list(series_of(results)) or [_reference(results)]:
                styles.setdefault(style["label"], style)
                row = number + OFFSETS.get(method, 0), indicators
                rows.setdefault(style["label"], []).append(row)
    figure = new_figure(title, 2.4 + min(6, 0.4 * len(names)))
    panels = figure.subplots(1, len(LABELS), sharey=True)
    for axes, (key, label) in zip(panels, LABELS.items(), strict=True):
        style_axes(axes)
        axes.set_xlabel(label)
        for name, found in rows.items():
            values = decades(getattr(indicators, key) for _, indicators in found)
            axes.plot(values, [place for place, _ in found], linestyle="", **styles[name])
        as_powers(axes.xaxis)
        axes.xaxis.set_major_locator(MaxNLocator(nbins=3, integer=True))
        if failed:
            spans = {"transform": axes.get_yaxis_transform(), "linewidth": 6, "alpha": 0.2, "color": PURPLE}
            axes.hlines(failed, 0, 1, label="failed or missed its target", **spans)
    if len(names) <= NAMED_UP_TO:
        panels[0].set_yticks(range(len(names)), names, **PLAIN)
    else:
        panels[0].set_ylabel("case, counted from 0")
    panels[0].set_ylim(len(names) - 0.5, -0.5)
    add_legend(figure)
    return figure
