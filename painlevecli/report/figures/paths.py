"""The picture of the spectral paths of the two cycles, as in Figure 1 of the paper (§3.2).

A *column* is a solution of the Lax pair that decays in one sector of the spectral plane. Its path comes from infinity
along the *ray* in the middle of that sector, as far as the *inner circle*, and then follows chords of that circle to a
*vertex*. The circle is just the point 0 if the Lax pair is regular there. A *cycle* is a few columns with one vertex.
"""

from __future__ import annotations

import cmath
import math
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Wedge

from painlevecli.equations import LaxEquation
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.stages.basis import CycleRecord
from painlevecli.methods.spectral.columns import chords
from painlevecli.report.figures.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    add_legend,
    new_figure,
    title_of,
)

RAY_RADIUS = 3.6  # The rays are drawn out to this radius, whichever one the run used.
# The chords of different columns coincide, and are drawn so far apart that each can be seen.
CHORD_SPACING = 0.11
_COLUMN_COLOURS = (BLUE, ORANGE, GREEN, PURPLE)


def paths_figure(results: Results) -> Figure:
    """A panel for each of the cycles A and B, from the initial basis of the finest contour level."""
    equation = results.lax_equation
    # The levels have initial bases of their own only if the config pins the contour method's settings.
    basis = results.basis.levels[-1] if results.basis.levels else results.basis.confirmed
    title = title_of(results)
    if basis.settings.paths == "bent":
        title += "\nThe run deformed these paths into bent ones."
    figure = new_figure(title, 5.1)
    for name, axes, cycle in zip("AB", figure.subplots(1, 2), basis.cycles, strict=True):
        axes.set_title(f"cycle {name}: columns {', '.join(map(str, cycle.indices))}", fontsize=10)
        _draw_cycle(axes, equation, cycle)
    figure.axes[0].set_ylabel(f"Im {equation.spectral_variable}")
    figure.set_layout_engine("constrained", h_pad=0.1)
    add_legend(figure)
    return figure


def _polar(radius: float, angle: Fraction) -> complex:
    """The point with this modulus, and with this angle in units of π."""
    return cmath.rect(radius, math.pi * angle)


def _draw_cycle(axes: Axes, equation: LaxEquation, cycle: CycleRecord) -> None:
    """Draws the sector and the path of each column of a cycle, and the vertex at which the paths end."""
    for column, colour in zip(cycle.indices, _COLUMN_COLOURS, strict=False):
        _shade_sector(axes, equation, column, colour)
        corners = _path_corners(equation, cycle, column)
        axes.plot(np.real(corners), np.imag(corners), color=colour, linewidth=1.5)
        _label_ray(axes, equation.angle(column), column, colour)

    variable = equation.spectral_variable
    inner_radius = float(equation.inner_radius)
    vertex = _polar(inner_radius, equation.vertex_angles[cycle.vertex])
    axes.plot(vertex.real, vertex.imag, "o", color=INK, markersize=6, label="vertex")
    # What is drawn with no points only makes an entry in the legend.
    if inner_radius:
        axes.plot(0, 0, "o", color=INK, markerfacecolor="white", markersize=6, label="singular point")
        axes.plot([], [], color=GREY, label=f"chords of |{variable}| = {inner_radius:g}, drawn apart")
    axes.fill([], [], color=GREY, alpha=0.2, linewidth=0, label="sector of decay")

    edge = 1.22 * RAY_RADIUS  # This leaves room for the labels beyond the rays.
    axes.set(xlim=(-edge, edge), ylim=(-edge, edge), aspect="equal", anchor="N", xlabel=f"Re {variable}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)


def _shade_sector(axes: Axes, equation: LaxEquation, column: int, colour: str) -> None:
    """Shades the sector in which a column decays."""
    middle_degrees = float(180 * equation.angle(column))
    half_width_degrees = 180 / equation.sectors
    start = middle_degrees - half_width_degrees
    stop = middle_degrees + half_width_degrees
    axes.add_patch(Wedge((0, 0), RAY_RADIUS, start, stop, color=colour, alpha=0.09, linewidth=0))


def _path_corners(equation: LaxEquation, cycle: CycleRecord, column: int) -> list[complex]:
    """The corners of a column's path as it is drawn, from the outer end of its ray to the cycle's vertex."""
    ray_angle = equation.angle(column)
    vertex_angle = equation.vertex_angles[cycle.vertex]
    inner_radius = float(equation.inner_radius)
    # A config may ask for more chords than the fewest that will do.
    min_chords_by_column = dict(zip(cycle.indices, cycle.chords, strict=False))
    chord_ends = chords(equation, ray_angle, vertex_angle, min_chords_by_column.get(column, 0))
    # The further a column has to go round the circle, the further out its chords are drawn.
    nearest_first = sorted(cycle.indices, key=lambda other: abs(equation.angle(other) - vertex_angle))
    radius = inner_radius + CHORD_SPACING * nearest_first.index(column)
    chord_starts = [ray_angle, *chord_ends][:-1]
    return [
        _polar(RAY_RADIUS, ray_angle),
        *(_polar(radius, angle) for angle in chord_starts),
        _polar(inner_radius, vertex_angle),
    ]


def _label_ray(axes: Axes, angle: Fraction, column: int, colour: str) -> None:
    """Puts an arrow that points inwards on a ray, and the column's name beyond the ray's end."""
    tail = _polar(RAY_RADIUS * 0.8, angle)
    head = _polar(RAY_RADIUS * 0.68, angle)
    arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.5}
    axes.annotate("", (head.real, head.imag), (tail.real, tail.imag), arrowprops=arrow)
    place = _polar(RAY_RADIUS * 1.1, angle)
    axes.text(place.real, place.imag, f"$z_{{{column}}}$", color=colour, ha="center", va="center", size=12)
