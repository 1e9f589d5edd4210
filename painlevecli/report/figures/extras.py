"""Pictures of a config's integrals and responses, at the points of the path.

A *response* is the first-order change of the solution when a forcing term is added to the equation, and the *shift* is
the change that the term causes in the monodromy. A *marked* point of the path falls on a pole or a zero.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.quantity import QuantityAlongPath
from painlevecli.experiment.results.values import Values
from painlevecli.methods.estimates import Estimate
from painlevecli.report.figures.curves import Line
from painlevecli.report.figures.scale import scale_to_regular_part
from painlevecli.report.figures.style import (
    BLUE,
    LINE_COLOURS,
    MAX_DOTS_ON_LINE,
    ORANGE,
    TITLE_WIDTH,
    VERBATIM,
    finish_log10_axis,
    log10_or_nan,
    new_figure,
    one_line,
    style_axes,
    title_of,
)

# An imaginary part is drawn only if it exceeds this share of the largest modulus.
NEGLIGIBLE_IMAGINARY_PART = 1e-9


def integrals_figure(results: Results) -> Figure:
    """A panel for each integral of the config."""
    values = Values(results)
    section = results.config.integrals
    figure, panels = _figure_with_panels(results, len(section))
    for axes, entry, integral in zip(panels, section.entries, values.named("integrals"), strict=True):
        _draw_first_entry(axes, values, integral)
        title = f"{entry.name}: the integral of {entry.text}"
        axes.set_title(one_line(title, TITLE_WIDTH), fontsize=10, **VERBATIM)
    return figure


def responses_figure(results: Results) -> Figure:
    """A panel for the change of q by each forcing term and, with the monitor, one for the shift of the monodromy."""
    values = Values(results)
    responses = values.named("responses")
    shifts = values.named("monodromy_shifts")
    figure, panels = _figure_with_panels(results, len(responses) + len(shifts))
    unused_panels = iter(panels)
    for number, entry in enumerate(results.config.forcing.entries):
        axes = next(unused_panels)
        _draw_first_entry(axes, values, responses[number])
        title = f"{entry.name}: the response to {entry.text}"
        axes.set_title(one_line(title, TITLE_WIDTH), fontsize=10, **VERBATIM)
        axes.set_ylabel(f"δ{results.background.state_names[0]}")
        if shifts:
            _draw_shifts(next(unused_panels), values, shifts[number])
    return figure


def _estimates(values: Values, along: QuantityAlongPath, indices: Iterable[int]) -> list[Estimate]:
    """The estimates of a quantity, at those of some points where it has been computed."""
    quantities = [quantity for index in indices for quantity in values.of([along], index)]
    return [quantity.estimate for quantity in quantities if quantity.estimate]


def _abscissas(values: Values, indices: Sequence[int]) -> np.ndarray:
    """Where some points of the path are drawn: by their place on it if it is straight, and else by their indices."""
    line = Line.of(values.results)
    if line is None:
        return np.array(indices)
    return line.abscissa([complex(values.results.background.at[index]) for index in indices])


def _figure_with_panels(results: Results, count: int) -> tuple[Figure, list[Axes]]:
    """A figure with so many empty panels, one below the other, which share the horizontal axis of the path."""
    figure = new_figure(title_of(results), 1.2 + 2.1 * count)
    panels = list(figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0])
    line = Line.of(results)
    panels[-1].set_xlabel(line.axis_label(results.background.variable) if line else "number of the point")
    for axes in panels:
        style_axes(axes)
    return figure, panels


def _draw_first_entry(axes: Axes, values: Values, along: QuantityAlongPath) -> None:
    """Draws the real part of a quantity's first entry at each unmarked point, and any imaginary part that it has."""
    background = values.results.background
    indices = [index for index in range(len(values.points)) if index not in values.marked]
    abscissas = _abscissas(values, indices)
    entries = np.array([complex(estimate.rows[0][0]) for estimate in _estimates(values, along, indices)])
    order = np.argsort(abscissas)
    abscissas = abscissas[order]
    entries = entries[order]

    is_curve = len(abscissas) > MAX_DOTS_ON_LINE
    marker = "" if is_curve else "o"
    parts = [entries.real]
    axes.plot(abscissas, entries.real, color=BLUE, marker=marker, markersize=4, label="real part")
    if abs(entries.imag).max() > NEGLIGIBLE_IMAGINARY_PART * abs(entries).max():
        parts.append(entries.imag)
        axes.plot(abscissas, entries.imag, color=ORANGE, marker=marker, markersize=4, label="imaginary part")
        axes.legend(frameon=False, fontsize=9)
    if is_curve:
        points = np.array([complex(background.at[index]) for index in indices])[order]
        singular = [complex(point.location) for point in background.singularities]
        scale_to_regular_part(axes, points, parts, singular)


def _draw_shifts(axes: Axes, values: Values, along: QuantityAlongPath) -> None:
    """Draws |δm / m| for each monodromy coordinate m, at the monitored points where δm exceeds its error.

    A coordinate is left out if that is so at fewer than half of the points. Where m is zero, |δm| itself is drawn.
    """
    monitor = values.results.monitor
    abscissas = _abscissas(values, monitor.points)
    order = np.argsort(abscissas)
    shifts = _estimates(values, along, monitor.points)
    for coordinate, (name, colour) in enumerate(zip(monitor.names, cycle(LINE_COLOURS), strict=False)):
        scale = abs(monitor.initial.monodromy[coordinate]) or 1
        sizes = []
        for shift in shifts:
            modulus = abs(shift.rows[0][coordinate])
            error_bound = shift.bounds()[0][coordinate]
            sizes.append(modulus / scale if modulus > error_bound else None)
        if 2 * sizes.count(None) > len(sizes):
            continue
        # Each line is thinner than the one before it, so that lines which coincide can all be seen.
        axes.plot(
            abscissas[order],
            np.array(log10_or_nan(sizes))[order],
            color=colour,
            marker="o",
            markersize=5 - coordinate,
            linewidth=2.2 - 0.4 * coordinate,
            label=name,
        )
    finish_log10_axis(axes.yaxis)
    axes.set_ylabel("|δm / m|")
    axes.set_title("the shift of the monodromy", fontsize=10)
    if axes.lines:
        axes.legend(frameon=False, fontsize=9, loc="lower right")
