"""The solution along its path, and the route in the complex plane."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from painlevecli.experiment.results.case import Results
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.report.figures.curves import Line, Segment, curves_of, segments_of
from painlevecli.report.figures.scale import scale_to_regular_part
from painlevecli.report.figures.style import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    add_legend,
    new_figure,
    style_axes,
    title_of,
)

MARKED_UP_TO = 60  # more observed points than this would hide the curve
NAMED_UP_TO = 16  # branches of a route
SYMBOLS = {"dq": "q'"}
SINGULAR = {"pole": ("x", PURPLE), "zero": ("+", GREEN)}
POINT: dict[str, Any] = {
    "linestyle": "",
    "marker": "o",
    "markersize": 4,
    "color": INK,
    "markerfacecolor": "white",
}


def background_figure(results: Results) -> Figure:
    """Both coordinates, against the variable on a straight path and against the distance travelled on any other."""
    background, line, segments = results.background, Line.of(results), segments_of(results)
    straight = line is not None and all(line.holds(segment.end) for segment in segments)
    figure = new_figure(title_of(results), 5.2 if straight else 7.6)
    grid = figure.add_gridspec(2 if straight else 3, 1, height_ratios=[1, 1] + [1.1] * (not straight))
    upper = figure.add_subplot(grid[0])
    lower = figure.add_subplot(grid[1], sharex=upper)
    upper.tick_params(labelbottom=False)
    draw_solution([upper, lower], results)
    lower.set_xlabel(line.label(background.variable) if line else "distance along the route")
    if not straight:
        _draw_route(figure.add_subplot(grid[2]), results, segments)
    if line is None:
        _name_branches(figure.axes, segments)
    add_legend(figure)
    return figure


def draw_solution(panels: list[Axes], results: Results) -> None:
    """One coordinate in each panel."""
    background, line, segments = results.background, Line.of(results), segments_of(results)

    def place(segment: int, at: Any) -> Any:
        if line:
            return line.place(at)
        return 0.0 if segment == ORIGIN else segments[segment].travelled + abs(at - segments[segment].start)

    curves = curves_of(results, line)
    marked = background.observed if len(background.observed) <= MARKED_UP_TO else []
    places = [place(background.route.leg_of_point[k], complex(background.at[k])) for k in marked]
    real = background.real and line is not None and line.direction == 1
    parts = (
        [(np.real, BLUE, None)]
        if real
        else [(np.real, BLUE, "real part"), (np.imag, ORANGE, "imaginary part")]
    )
    for component, axes in enumerate(panels):
        name = background.state_names[component]
        style_axes(axes, f"${SYMBOLS.get(name, name)}$")
        values = np.array([complex(background.state[k][component]) for k in marked])
        for part, colour, label in parts:
            for curve in curves:
                heights = part(curve.state[:, component])
                axes.plot(place(curve.segment, curve.at), heights, color=colour, linewidth=1.2, label=label)
            if marked:
                axes.plot(places, part(values), label="observed points", zorder=3, **POINT)
        for found in background.singularities:
            location, colour = complex(found.location), SINGULAR[found.kind][1]
            at = place(min(curves, key=lambda curve: abs(curve.at - location).min()).segment, location)
            axes.axvline(at, color=colour, linestyle=":", linewidth=1, label=found.kind)
        if curves:
            at = np.concatenate([curve.at for curve in curves])
            coordinate = np.concatenate([curve.state[:, component] for curve in curves])
            singular = [complex(point.location) for point in background.singularities]
            scale_to_regular_part(axes, at, [part(coordinate) for part, _, _ in parts], singular)


def _name_branches(panels: list[Axes], segments: list[Segment]) -> None:
    """The branches of the route are laid end to end, and numbered alike above the curves and in the plane."""
    upper, lower, plane = panels
    starts = [k for k, segment in enumerate(segments) if segment.parent != k - 1]
    for number, (first, stop) in enumerate(pairwise([0, *starts, len(segments)]), start=1):
        left, last = segments[first].travelled, segments[stop - 1]
        if first:
            for axes in (upper, lower):
                axes.axvline(left, color=INK, linewidth=0.6)
        if 0 < len(starts) < NAMED_UP_TO:
            middle = (left + last.travelled + abs(last.end - last.start)) / 2
            upper.text(
                middle, 1.02, f"({number})", transform=upper.get_xaxis_transform(), ha="center", size=9
            )
            plane.annotate(
                f"({number})", (last.end.real, last.end.imag), (4, 4), textcoords="offset points", size=9
            )


def _draw_route(axes: Axes, results: Results, segments: list[Segment]) -> None:
    background = results.background
    style_axes(axes, f"Im ${background.variable}$")
    axes.set_xlabel(f"Re ${background.variable}$")
    corners = np.array([z for s in segments for z in (s.start, s.end, complex(np.nan, np.nan))])
    axes.plot(corners.real, corners.imag, color=INK, linewidth=1, label="route")
    if len(background.observed) <= MARKED_UP_TO:
        points = np.array([complex(background.at[k]) for k in background.observed])
        axes.plot(points.real, points.imag, **POINT)
    origin = complex(background.origin)
    axes.plot(origin.real, origin.imag, "s", color=INK, markersize=5, label="initial point")
    for found in background.singularities:
        location, (marker, colour) = complex(found.location), SINGULAR[found.kind]
        axes.plot(location.real, location.imag, marker, color=colour, markeredgewidth=1.8, label=found.kind)
    axes.margins(0.05, 0.15)
    if Line.of(results) is None:  # detours from a line are too small to see at true scale
        axes.set_aspect("equal", adjustable="datalim")
