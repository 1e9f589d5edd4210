"""Integrals, responses and the shifts of the monodromy, at the points of the path."""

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
    GREEN,
    ORANGE,
    PLAIN,
    PURPLE,
    SKY,
    as_powers,
    decades,
    new_figure,
    one_line,
    style_axes,
    title_of,
)

MARKED_UP_TO = 40
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY)


def integrals_figure(results: Results) -> Figure:
    """A panel for each integral of the config."""
    values, section = Values(results), results.config.integrals
    figure, panels = _panels(results, len(section))
    for axes, entry, integral in zip(panels, section.entries, values.named("integrals"), strict=True):
        _draw_first_entry(axes, values, integral)
        axes.set_title(one_line(f"{entry.name}: the integral of {entry.text}", 80), fontsize=10, **PLAIN)
    return figure


def responses_figure(results: Results) -> Figure:
    """A panel for the change of q by each forcing term and, with the monitor, one for the shift of the monodromy."""
    values, section = Values(results), results.config.forcing
    responses, shifts = values.named("responses"), values.named("monodromy_shifts")
    figure, panels = _panels(results, len(responses) + len(shifts))
    unused_panels = iter(panels)
    for number, entry in enumerate(section.entries):
        axes = next(unused_panels)
        _draw_first_entry(axes, values, responses[number])
        axes.set_title(one_line(f"{entry.name}: the response to {entry.text}", 80), fontsize=10, **PLAIN)
        axes.set_ylabel(f"δ{results.background.state_names[0]}")
        if shifts:
            _draw_shifts(next(unused_panels), values, shifts[number])
    return figure


def _estimates(values: Values, along: QuantityAlongPath, indices: Iterable[int]) -> list[Estimate]:
    """The estimates of a quantity, at points where it has been computed."""
    quantities = [quantity for index in indices for quantity in values.of([along], index)]
    return [quantity.estimate for quantity in quantities if quantity.estimate]


def _places(values: Values, indices: Sequence[int]) -> np.ndarray:
    line = Line.of(values.results)
    return (
        line.place([complex(values.results.background.at[k]) for k in indices]) if line else np.array(indices)
    )


def _panels(results: Results, count: int) -> tuple[Figure, list[Axes]]:
    figure, line = new_figure(title_of(results), 1.2 + 2.1 * count), Line.of(results)
    panels = list(figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0])
    panels[-1].set_xlabel(line.label(results.background.variable) if line else "number of the point")
    for axes in panels:
        style_axes(axes)
    return figure, panels


def _draw_first_entry(axes: Axes, values: Values, along: QuantityAlongPath) -> None:
    """The real part of a quantity's first entry at each point, and its imaginary part if that can be seen."""
    background = values.results.background
    indices = [index for index in range(len(values.points)) if index not in values.marked]
    places = _places(values, indices)
    order = np.argsort(places)
    entries = np.array([complex(estimate.rows[0][0]) for estimate in _estimates(values, along, indices)])[
        order
    ]
    is_curve = len(places) > MARKED_UP_TO
    marker = "" if is_curve else "o"
    parts = [entries.real]
    axes.plot(places[order], entries.real, color=BLUE, marker=marker, markersize=4, label="real part")
    if abs(entries.imag).max() > 1e-9 * abs(entries).max():
        parts.append(entries.imag)
        axes.plot(
            places[order], entries.imag, color=ORANGE, marker=marker, markersize=4, label="imaginary part"
        )
        axes.legend(frameon=False, fontsize=9)
    if is_curve:
        points = np.array([complex(background.at[index]) for index in indices])[order]
        singular = [complex(point.location) for point in background.singularities]
        scale_to_regular_part(axes, points, parts, singular)


def _draw_shifts(axes: Axes, values: Values, along: QuantityAlongPath) -> None:
    """Each relative to its coordinate, where it has a right digit. One that mostly has none is left out."""
    monitor = values.results.monitor
    places = _places(values, monitor.points)
    order, shifts = np.argsort(places), _estimates(values, along, monitor.points)
    for k, (name, colour) in enumerate(zip(monitor.names, cycle(COLOURS), strict=False)):
        scale = abs(monitor.initial.monodromy[k]) or 1
        sizes = [
            abs(one.rows[0][k]) / scale if abs(one.rows[0][k]) > one.bounds()[0][k] else None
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
