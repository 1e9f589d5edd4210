"""Integrals, responses and the shifts of the monodromy, at the points of the path."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from painlevecli.arithmetic.precision import Complex
from painlevecli.experiment.results import Results
from painlevecli.experiment.values import Values
from painlevecli.report.figures.curves import Line
from painlevecli.report.figures.style import (
    BLUE,
    GREEN,
    ORANGE,
    PLAIN,
    PURPLE,
    SKY,
    as_powers,
    decades,
    dress,
    new_figure,
    one_line,
    title_of,
)

MARKED_UP_TO = 40
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY)


def integrals_figure(results: Results) -> Figure:
    values, section = Values(results), results.config.integrals
    figure, panels = _panels(results, len(section))
    for number, (axes, entry) in enumerate(zip(panels, section.entries, strict=True)):
        _draw(axes, values, [values.integral(index, number).rows[0][0] for index in _regular(values)])
        axes.set_title(one_line(f"{entry.name}: the integral of {entry.text}", 80), fontsize=10, **PLAIN)
    return figure


def responses_figure(results: Results) -> Figure:
    values, section, monitored = Values(results), results.config.forcing, "monitor" in results
    figure, panels = _panels(results, len(section) * (1 + monitored))
    for number, entry in enumerate(section.entries):
        axes = panels[number * (1 + monitored)]
        _draw(axes, values, [values.response(index, number).rows[0][0] for index in _regular(values)])
        axes.set_title(one_line(f"{entry.name}: the response to {entry.text}", 80), fontsize=10, **PLAIN)
        axes.set_ylabel(f"δ{values.state_names[0]}")
        if monitored:
            _draw_shifts(panels[2 * number + 1], values, number)
    return figure


def _regular(values: Values) -> list[int]:
    return [index for index in range(len(values.points)) if index not in values.singular]


def _places(values: Values, indices: Sequence[int]) -> np.ndarray:
    line = Line.of(values.results)
    return line.place([complex(values.background.at[k]) for k in indices]) if line else np.array(indices)


def _panels(results: Results, count: int) -> tuple[Figure, list[Axes]]:
    figure, line = new_figure(title_of(results), 1.2 + 2.1 * count), Line.of(results)
    panels = list(figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0])
    panels[-1].set_xlabel(line.label(results.background.variable) if line else "number of the point")
    for axes in panels:
        dress(axes)
    return figure, panels


def _draw(axes: Axes, values: Values, numbers: Sequence[Complex]) -> None:
    places = _places(values, _regular(values))
    order, marker = np.argsort(places), "o" * (len(places) <= MARKED_UP_TO)
    heights = np.array(list(map(complex, numbers)))[order]
    axes.plot(places[order], heights.real, color=BLUE, marker=marker, markersize=4, label="real part")
    if abs(heights.imag).max() > 1e-9 * abs(heights).max():
        axes.plot(
            places[order], heights.imag, color=ORANGE, marker=marker, markersize=4, label="imaginary part"
        )
        axes.legend(frameon=False, fontsize=9)


def _draw_shifts(axes: Axes, values: Values, number: int) -> None:
    """Each relative to its coordinate, where it has a right digit. One that mostly has none is left out."""
    monitor = values.results.monitor
    places = _places(values, monitor.points)
    order, shifts = np.argsort(places), [values.shift(index, number) for index in monitor.points]
    for k, (name, colour) in enumerate(zip(monitor.names, cycle(COLOURS), strict=False)):
        scale = abs(monitor.initial.monodromy[k]) or 1
        sizes = [
            abs(one.rows[0][k]) / scale if one and abs(one.rows[0][k]) > one.bounds()[0][k] else None
            for one in shifts
        ]
        if 2 * sizes.count(None) > len(sizes):
            continue
        axes.plot(
            places[order],
            np.array(decades(sizes))[order],
            color=colour,
            marker="o",
            markersize=5 - k,
            linewidth=2.2 - 0.4 * k,
            label=name,
        )
    as_powers(axes.yaxis)
    axes.set_ylabel("|δm / m|")
    axes.set_title("the shift of the monodromy", fontsize=10)
    if axes.lines:
        axes.legend(frameon=False, fontsize=9, loc="lower right")
