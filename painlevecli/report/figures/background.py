"""The picture of the solution along its path, and of its route in the complex plane.

The *route* is the tree of straight *legs* along which the solution was continued, with its detours round poles. A
*branch* is a run of legs, each of which starts where the one before it ends. The *observed* points are those at which
the contour method and the monitor work too.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from painlevecli.experiment.results.case import Results
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.report.figures.curves import Line, RouteLeg, curves_of, legs_of
from painlevecli.report.figures.scale import scale_to_regular_part
from painlevecli.report.figures.style import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    LineStyle,
    add_legend,
    new_figure,
    style_axes,
    title_of,
)

MAX_DOTS = 60  # The observed points get dots only if there are at most so many. More would hide the curve.
MAX_NUMBERED_BRANCHES = 16

_AXIS_SYMBOLS = {"dq": "q'"}  # Any other coordinate is labelled with its name.
_SINGULARITY_MARKERS = {"pole": "x", "zero": "+"}
_SINGULARITY_COLOURS = {"pole": PURPLE, "zero": GREEN}
_DOT: LineStyle = {"linestyle": "", "marker": "o", "markersize": 4, "color": INK, "markerfacecolor": "white"}


class _DrawnPart(NamedTuple):
    """The real or the imaginary part of a coordinate, and how it is drawn."""

    of: Callable[[np.ndarray], np.ndarray]
    colour: str
    label: str | None


_PARTS_OF_REAL_SOLUTION = [_DrawnPart(np.real, BLUE, None)]
_PARTS_OF_COMPLEX_SOLUTION = [
    _DrawnPart(np.real, BLUE, "real part"),
    _DrawnPart(np.imag, ORANGE, "imaginary part"),
]


def background_figure(results: Results) -> Figure:
    """Both coordinates of the state, against the variable on a straight path and the distance travelled on any other.

    A third panel shows the route in the complex plane, unless the route is straight and has no detours.
    """
    line = Line.of(results)
    legs = legs_of(results)
    shows_route = line is None or not all(line.holds(leg.end) for leg in legs)
    height_ratios = [1, 1, 1.1] if shows_route else [1, 1]
    figure = new_figure(title_of(results), 7.6 if shows_route else 5.2)
    grid = figure.add_gridspec(len(height_ratios), 1, height_ratios=height_ratios)
    upper = figure.add_subplot(grid[0])
    lower = figure.add_subplot(grid[1], sharex=upper)
    upper.tick_params(labelbottom=False)
    drawer = SolutionDrawer(results)
    drawer.draw(upper, coordinate=0)
    drawer.draw(lower, coordinate=1)
    lower.set_xlabel(line.axis_label(results.background.variable) if line else "distance along the route")
    if shows_route:
        plane = figure.add_subplot(grid[2])
        _draw_route(plane, results, legs)
        if line is None:
            _mark_branches(upper, lower, plane, legs)
            # Only this route is drawn to scale. The detours from a line would be too small to see.
            plane.set_aspect("equal", adjustable="datalim")
    add_legend(figure)
    return figure


class SolutionDrawer:
    """Samples a case's solution along its route once, and draws either coordinate of the state."""

    def __init__(self, results: Results) -> None:
        self.background = results.background
        self.line = Line.of(results)
        self.legs = legs_of(results)
        self.curves = curves_of(results, self.line)
        is_real = self.background.real and self.line is not None and self.line.direction == 1
        self.parts = _PARTS_OF_REAL_SOLUTION if is_real else _PARTS_OF_COMPLEX_SOLUTION

    def draw(self, axes: Axes, coordinate: int) -> None:
        """Draws coordinate 0 or 1, with a vertical line at each pole or zero, and dots if few points are observed."""
        name = self.background.state_names[coordinate]
        style_axes(axes, f"${_AXIS_SYMBOLS.get(name, name)}$")
        for part in self.parts:
            for curve in self.curves:
                abscissas = self._abscissa(curve.leg, curve.at)
                heights = part.of(curve.state[:, coordinate])
                axes.plot(abscissas, heights, color=part.colour, linewidth=1.2, label=part.label)
            self._draw_observed_points(axes, coordinate, part)
        self._draw_singularities(axes)
        if self.curves:
            at = np.concatenate([curve.at for curve in self.curves])
            values = np.concatenate([curve.state[:, coordinate] for curve in self.curves])
            singular = [complex(point.location) for point in self.background.singularities]
            scale_to_regular_part(axes, at, [part.of(values) for part in self.parts], singular)

    def _abscissa(self, leg: int, at: complex | np.ndarray) -> float | np.ndarray:
        """Where points of a leg are drawn: by their place on the path's line, or else by the distance travelled."""
        if self.line:
            return self.line.abscissa(at)
        if leg == ORIGIN:
            return 0.0
        return self.legs[leg].travelled + abs(at - self.legs[leg].start)

    def _draw_observed_points(self, axes: Axes, coordinate: int, part: _DrawnPart) -> None:
        background = self.background
        if not 0 < len(background.observed) <= MAX_DOTS:
            return
        abscissas = [
            float(self._abscissa(background.route.leg_of_point[index], complex(background.at[index])))
            for index in background.observed
        ]
        values = np.array([complex(background.state[index][coordinate]) for index in background.observed])
        style = _DOT | {"label": "observed points"}
        axes.plot(abscissas, part.of(values), zorder=3, **style)

    def _draw_singularities(self, axes: Axes) -> None:
        """Draws a dotted vertical line for each pole or zero, as if it lay on the leg that comes nearest to it."""
        for point in self.background.singularities:
            location = complex(point.location)
            nearest = min(self.curves, key=lambda curve: abs(curve.at - location).min())
            abscissa = float(self._abscissa(nearest.leg, location))
            colour = _SINGULARITY_COLOURS[point.kind]
            axes.axvline(abscissa, color=colour, linestyle=":", linewidth=1, label=point.kind)


def _mark_branches(upper: Axes, lower: Axes, plane: Axes, legs: Sequence[RouteLeg]) -> None:
    """Separates the branches, which the panels of curves lay end to end.

    If there are from two to MAX_NUMBERED_BRANCHES, they are numbered there and in the plane.
    """
    later_starts = [number for number, leg in enumerate(legs) if leg.parent != number - 1]
    are_numbered = 0 < len(later_starts) < MAX_NUMBERED_BRANCHES
    for branch, (start, stop) in enumerate(pairwise([0, *later_starts, len(legs)]), start=1):
        left_edge = legs[start].travelled
        last_leg = legs[stop - 1]
        if start > 0:
            for axes in (upper, lower):
                axes.axvline(left_edge, color=INK, linewidth=0.6)
        if are_numbered:
            label = f"({branch})"
            middle = (left_edge + last_leg.travelled + last_leg.length) / 2
            upper.text(middle, 1.02, label, transform=upper.get_xaxis_transform(), ha="center", size=9)
            tip = (last_leg.end.real, last_leg.end.imag)
            plane.annotate(label, tip, (4, 4), textcoords="offset points", size=9)


def _draw_route(axes: Axes, results: Results, legs: Sequence[RouteLeg]) -> None:
    """Draws the legs in the complex plane, with the observed points, the initial point, and the poles and zeros."""
    background = results.background
    style_axes(axes, f"Im ${background.variable}$")
    axes.set_xlabel(f"Re ${background.variable}$")
    pen_up = complex(np.nan, np.nan)  # matplotlib breaks a line at a NaN.
    corners = np.array([corner for leg in legs for corner in (leg.start, leg.end, pen_up)])
    axes.plot(corners.real, corners.imag, color=INK, linewidth=1, label="route")
    if len(background.observed) <= MAX_DOTS:
        points = np.array([complex(background.at[index]) for index in background.observed])
        axes.plot(points.real, points.imag, **_DOT)
    origin = complex(background.origin)
    axes.plot(origin.real, origin.imag, "s", color=INK, markersize=5, label="initial point")
    for point in background.singularities:
        location = complex(point.location)
        marker = _SINGULARITY_MARKERS[point.kind]
        colour = _SINGULARITY_COLOURS[point.kind]
        axes.plot(location.real, location.imag, marker, color=colour, markeredgewidth=1.8, label=point.kind)
    axes.margins(0.05, 0.15)
