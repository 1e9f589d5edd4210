"""Pictures of the indicators: at each point, against the time that they cost, and for each case of a sweep.

F is the fundamental matrix of the linearized equation, and the *reference* is the F that Taylor series give together
with the solution. J is the Jacobian of the monodromy, so the exact J F is constant. The *indicators* of a computed F
are its error E against the reference, the drift D of J F, and the error W of det F. They are drawn as their log10.

The *floor* of an indicator is the reference's own drift or estimated error, below which nothing can be measured. A
*level* is one run of the contour method at one tolerance, and a *series* is one computation of F with the style that it
is drawn in. An RK or Taylor run is *matched* to a level if it has nearly that level's E.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from painlevecli.arithmetic.precision import Real, log10
from painlevecli.arithmetic.printing import size_text
from painlevecli.experiment.results.case import Results
from painlevecli.methods.measures import Indicators
from painlevecli.report.figures.curves import Line
from painlevecli.report.figures.series import METHOD_STYLES, MethodSeries, draw_along, series_of
from painlevecli.report.figures.style import (
    GREY,
    PURPLE,
    VERBATIM,
    LineStyle,
    add_legend,
    finish_log10_axis,
    log10_or_nan,
    new_figure,
    one_line,
    style_axes,
    title_of,
)
from painlevecli.report.judged import Judged, all_judged

MAX_LEVEL_COLUMNS = 4  # Up to so many levels get a column of panels each. More share one column.
# A floor that is so many decades below every method would squeeze their lines, so it is given in words and not drawn.
FAR_FLOOR_DECADES = 6
MAX_NAMED_CASES = 30  # The cases of a larger sweep are only numbered.
_MAX_CASE_NAME = 36  # The name of a case is cut off at so many characters, to leave room for the panels.
_SWEEP_TICK_INTERVALS = 3  # The three panels of a sweep are narrow, so each has few ticks.

_FLOOR_STYLE: LineStyle = {"label": "reference", "color": GREY, "marker": ".", "linewidth": 1}
_SWEEP_AXIS_LABELS = {"E": "error $E$", "D": "drift $D$", "W": "Wronskian error $W$"}
# Matched runs have the same error, so these methods are shifted within the row of their case, which has height 1.
_SHIFTS_IN_ROW = {"contour": -0.2, "taylor": 0.2}


class _IndicatorRow(NamedTuple):
    """What a row of panels shows in the picture of the errors."""

    indicator: str  # This is "E" or "D".
    label: str
    indices: list[int]  # These are the points of the path at which the indicator was measured.
    floor: list[Real]  # This has a value for each of those points.


def errors_figure(results: Results) -> Figure:
    """E at each point and, with a monitor, D below it. A few levels get a column each, with their matched runs."""
    background, compare = results.background, results.compare
    reference_errors = [background.F_error[index] for index in background.observed]
    rows = [_IndicatorRow("E", "error $E$ of F", background.observed, reference_errors)]
    if compare.monitored:
        rows.append(_IndicatorRow("D", "drift $D$ of J F", compare.monitored, compare.reference.along.D))
    columns = len(compare.contour) if 1 < len(compare.contour) <= MAX_LEVEL_COLUMNS else 1

    figure = new_figure(title_of(results), 1.4 + 2.4 * len(rows))
    panels = figure.subplots(len(rows), columns, sharex=True, sharey="row", squeeze=False)
    for row_panels, row in zip(panels, rows, strict=True):
        _draw_indicator_row(list(row_panels), results, row)
    if columns > 1:
        for level, axes in enumerate(panels[0], start=1):
            axes.set_title(f"contour level {level}", fontsize=10)
    line = Line.of(results)
    for axes in panels[-1]:
        if line:
            axes.set_xlabel(line.axis_label(background.variable))
        else:
            axes.set_xlabel("point, in the config's order")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    add_legend(figure)
    return figure


def _draw_indicator_row(panels: Sequence[Axes], results: Results, row: _IndicatorRow) -> None:
    """Draws one indicator of each series in the panel of its level, or else in the last.

    Every panel gets the floor: as a line or, if it lies far below all the series, in words.
    """
    for series in series_of(results, levels_share_axes=len(panels) == 1):
        axes = panels[min(series.level, len(panels)) - 1]
        values = getattr(series.indicators.along, row.indicator)
        style = series.style | {"linestyle": METHOD_STYLES[series.method].linestyle}
        draw_along(axes, results, row.indices, values, style)

    # This is a logarithm, and infinite if nothing is drawn.
    lowest_drawn = min(axes.dataLim.y0 for axes in panels)
    highest_floor = max(row.floor)
    draws_floor = log10(highest_floor) > lowest_drawn - FAR_FLOOR_DECADES or not math.isfinite(lowest_drawn)
    for axes in panels:
        style_axes(axes, row.label if axes is panels[0] else "")
        if draws_floor:
            draw_along(axes, results, row.indices, row.floor, _FLOOR_STYLE)
        else:
            remark = f"reference: {size_text(highest_floor, 1)} or less"
            axes.text(0.99, 0.02, remark, transform=axes.transAxes, ha="right", color=GREY, size=8)

    # The panels share the vertical axis of the first, whose limits must therefore cover the data of all.
    corners = []
    for axes in panels:
        if axes.lines:
            corners += [corner for corner in axes.dataLim.get_points() if np.isfinite(corner).all()]
    panels[0].update_datalim(corners)
    finish_log10_axis(panels[0].yaxis)


def work_figure(results: Results) -> Figure:
    """Processor time against E, with a line for each method, and each time written beside its run."""
    figure = new_figure(title_of(results), 4.6)
    axes = figure.subplots()
    style_axes(axes, "processor time, s; lower is better")
    axes.set_xlabel("largest error $E$ of F; further right is better")
    all_runs = all_judged(results)
    for method, style in METHOD_STYLES.items():
        runs = [run for run in all_runs if run.method == style.name]
        if runs:
            _draw_work_of_method(axes, method, runs)
    finish_log10_axis(axes.xaxis)
    finish_log10_axis(axes.yaxis)
    axes.invert_xaxis()
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom - 0.15, top + 0.15)  # This leaves room for the times that are written.
    add_legend(figure)
    return figure


def _draw_work_of_method(axes: Axes, method: str, runs: Sequence[Judged]) -> None:
    """Draws log10 of the time against log10 of E for the runs of one method, joined in the order of their errors."""
    name, colour, marker, _ = METHOD_STYLES[method]
    runs = sorted(runs, key=lambda run: (run.indicators.E, run.seconds))
    log_errors = log10_or_nan(run.indicators.E for run in runs)
    log_seconds = log10_or_nan(run.seconds for run in runs)
    axes.plot(log_errors, log_seconds, "-", marker=marker, color=colour, linewidth=1.2, label=name)
    # The times of the contour method stand above its marks and the others below theirs, to keep them apart.
    offset = (0, 7) if method == "contour" else (0, -14)
    for run, x, y in zip(runs, log_errors, log_seconds, strict=True):
        text = f"{run.seconds:.2g} s"
        axes.annotate(text, (x, y), offset, textcoords="offset points", ha="center", color=colour, size=9)


@dataclass
class _SweepMarks:
    """The marks that share one entry of the legend in the picture of a sweep, such as all those of RK at level 1."""

    style: LineStyle
    # These two have an entry for each mark. Its row position is the index of its case, plus its shift in that row.
    row_positions: list[float] = field(default_factory=list)
    indicators: list[Indicators] = field(default_factory=list)


def sweep_figure(cases: Iterable[Results], title: str) -> Figure:
    """The largest E, D and W in three panels, with a row for each case and a mark for each computation of F.

    A case that computed F only as the reference gets the marks of the reference. A case's row is shaded if a
    stage failed, or was computed but missed its target, such as the error budget.
    """
    names = []
    shaded_rows = []
    marks_by_label: dict[str, _SweepMarks] = {}
    for number, results in enumerate(cases):
        names.append(one_line(results.name, _MAX_CASE_NAME))
        if results.misses():
            shaded_rows.append(number)
        if "compare" not in results:
            continue
        case_series = series_of(results) or [_reference_series(results)]
        for series in case_series:
            marks = marks_by_label.setdefault(series.style["label"], _SweepMarks(series.style))
            marks.row_positions.append(number + _SHIFTS_IN_ROW.get(series.method, 0))
            marks.indicators.append(series.indicators)

    figure = new_figure(title, 2.4 + min(6, 0.4 * len(names)))
    panels = figure.subplots(1, len(_SWEEP_AXIS_LABELS), sharey=True)
    for axes, indicator in zip(panels, _SWEEP_AXIS_LABELS, strict=True):
        _draw_sweep_panel(axes, indicator, marks_by_label.values(), shaded_rows)
    if len(names) <= MAX_NAMED_CASES:
        panels[0].set_yticks(range(len(names)), names, **VERBATIM)
    else:
        panels[0].set_ylabel("case, counted from 0")
    panels[0].set_ylim(len(names) - 0.5, -0.5)  # The first case is at the top.
    add_legend(figure)
    return figure


def _reference_series(results: Results) -> MethodSeries:
    """The reference as a series. It has no error against itself, so its own estimate of its error stands for E."""
    background = results.background
    error = max(background.F_error[index] for index in background.observed)
    indicators = replace(results.compare.reference, E=error)
    return MethodSeries("reference", indicators, {"label": "reference", "color": GREY, "marker": "."})


def _draw_sweep_panel(
    axes: Axes, indicator: str, all_marks: Iterable[_SweepMarks], shaded_rows: list[int]
) -> None:
    """Draws log10 of the indicator "E", "D" or "W" of every mark, except where it is zero or was not measured.

    `shaded_rows` has the indices of the cases that failed or missed a target. Each gets a band across the panel.
    """
    style_axes(axes)
    axes.set_xlabel(_SWEEP_AXIS_LABELS[indicator])
    for marks in all_marks:
        log10_values = log10_or_nan(getattr(indicators, indicator) for indicators in marks.indicators)
        unjoined = marks.style | {"linestyle": ""}
        axes.plot(log10_values, marks.row_positions, **unjoined)
    finish_log10_axis(axes.xaxis)
    # This replaces the ticks that the call above has chosen, and so must follow it.
    axes.xaxis.set_major_locator(MaxNLocator(nbins=_SWEEP_TICK_INTERVALS, integer=True))
    if shaded_rows:
        axes.hlines(
            shaded_rows,
            0,
            1,
            transform=axes.get_yaxis_transform(),  # With this, 0 and 1 are the two edges of the panel.
            label="failed or missed its target",
            linewidth=6,
            alpha=0.2,
            color=PURPLE,
        )
