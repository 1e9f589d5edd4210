"""The spectral paths of the two cycles."""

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

REACH = 3.6  # where the rays are cut off
SPREAD = 0.11  # between the chords of different columns, which in truth coincide


def paths_figure(results: Results) -> Figure:
    """Each column comes in along its ray, then follows chords of the inner circle to the cycle's vertex."""
    equation = results.problem.lax(15)
    basis = (results.basis.levels or [results.basis.confirmed])[-1]
    deformed = "\nThe run deformed these paths into bent ones." * (basis.settings.paths == "bent")
    figure, cycles = new_figure(title_of(results) + deformed, 5.1), basis.cycles
    for name, axes, cycle in zip("AB", figure.subplots(1, 2), cycles, strict=True):
        axes.set_title(f"cycle {name}: columns {', '.join(map(str, cycle.indices))}", fontsize=10)
        _draw_cycle(axes, equation, cycle)
    figure.axes[0].set_ylabel(f"Im {equation.spectral_variable}")
    figure.set_layout_engine("constrained", h_pad=0.1)
    add_legend(figure)
    return figure


def _point(radius: float, half_turns: Fraction) -> complex:
    return cmath.rect(radius, math.pi * half_turns)


def _draw_cycle(axes: Axes, equation: LaxEquation, cycle: CycleRecord) -> None:
    inner, stop = float(equation.inner_radius), equation.vertex_angles[cycle.vertex]
    shortest_first = sorted(cycle.indices, key=lambda column: abs(equation.angle(column) - stop))
    least = dict(zip(cycle.indices, cycle.chords, strict=False))
    for column, colour in zip(cycle.indices, (BLUE, ORANGE, GREEN, PURPLE), strict=False):
        angle, half_width = equation.angle(column), 180 / equation.sectors
        degrees = float(180 * angle)
        axes.add_patch(
            Wedge(
                (0, 0),
                REACH,
                degrees - half_width,
                degrees + half_width,
                color=colour,
                alpha=0.09,
                linewidth=0,
            )
        )
        angles = [angle, *chords(equation, angle, stop, least.get(column, 0))]
        radius = inner + SPREAD * shortest_first.index(column) if len(angles) > 1 else inner
        corners = [_point(REACH, angle), *(_point(radius, at) for at in angles)]
        corners[-1] = _point(inner, stop)
        axes.plot(np.real(corners), np.imag(corners), color=colour, linewidth=1.5)
        tail, head, label = (_point(REACH * share, angle) for share in (0.8, 0.68, 1.1))
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.5}
        axes.annotate("", (head.real, head.imag), (tail.real, tail.imag), arrowprops=arrow)
        axes.text(
            label.real, label.imag, f"$z_{{{column}}}$", color=colour, ha="center", va="center", size=12
        )
    vertex = _point(inner, stop)
    axes.plot(vertex.real, vertex.imag, "o", color=INK, markersize=6, label="vertex")
    if inner:
        axes.plot(0, 0, "o", color=INK, markerfacecolor="white", markersize=6, label="singular point")
        axes.plot(
            [], [], color=GREY, label=f"chords of |{equation.spectral_variable}| = {inner:g}, drawn apart"
        )
    axes.fill([], [], color=GREY, alpha=0.2, linewidth=0, label="sector of decay")
    edge = 1.22 * REACH
    axes.set(
        xlim=(-edge, edge),
        ylim=(-edge, edge),
        aspect="equal",
        anchor="N",
        xlabel=f"Re {equation.spectral_variable}",
    )
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
