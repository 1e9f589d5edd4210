"""The poles, by their residues, over a portrait of the modulus or the phase."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from painlevecli.arithmetic.printing import place_text
from painlevecli.experiment.results import Results
from painlevecli.experiment.stages.map import grid_of
from painlevecli.report.figures.style import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PLAIN,
    PURPLE,
    add_legend,
    new_figure,
    one_line,
    title_of,
)
from painlevecli.report.maps import cuts_of

MOST_PANELS = 12
_STYLES = ((ORANGE, "o"), (BLUE, "D"), (GREEN, "s"), (PURPLE, "^"))
_MODULUS = LinearSegmentedColormap.from_list(
    "modulus", ["#8fa6ba", "#dfe6ea", "#ffffff", "#f6e3b4", "#dcae52"]
)
_ANGLES = Normalize(-math.pi, math.pi)


def map_figure(results: Results, phase: bool = False) -> Figure:
    grid = grid_of(results.config)
    shape = float((grid.high.im - grid.low.im) / (grid.high.re - grid.low.re))
    figure = new_figure(title_of(results), 1.25 + 6.2 * min(1.2, max(0.3, shape)))
    axes = figure.subplots()
    for scale, label in _draw(axes, results, phase, 1):
        bar = figure.colorbar(
            scale,
            ax=axes,
            label=label,
            shrink=0.7,
            aspect=30,
            pad=0.02,
            extend="neither" if scale.norm is _ANGLES else "both",
        )
        if scale.norm is _ANGLES:
            bar.set_ticks([-math.pi, 0, math.pi], labels=["−π", "0", "π"])
        else:
            bar.locator = MaxNLocator(5)
    variable = results.config.equation.declared.variable
    axes.set(xlabel=f"Re {variable}", ylabel=f"Im {variable}")
    add_legend(figure)
    return figure


def maps_figure(cases: Iterable[Results], title: str, phase: bool = False) -> Figure:
    """The first cases of a sweep, side by side."""
    shown = list(islice((results for results in cases if "map" in results), MOST_PANELS + 1))
    title += f"\nThe first {MOST_PANELS} cases" * (len(shown) > MOST_PANELS)
    shown = shown[:MOST_PANELS]
    columns = min(len(shown), 2 if len(shown) <= 4 else 3)
    rows = math.ceil(len(shown) / columns)
    figure = new_figure(title, 1.3 + 8 * rows / columns)
    for number, results in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, number)
        _draw(axes, results, phase, 1 / columns)
        axes.set_title(one_line(results.name, 90 // columns), fontsize=9, **PLAIN)
        for line in axes.lines:  # a mark may stand for another residue in each case
            line.set_label("_" if str(line.get_label()).startswith("residue") else line.get_label())
    add_legend(figure)
    return figure


def _draw(axes: Axes, results: Results, phase: bool, zoom: float) -> list[tuple[ScalarMappable, str]]:
    """Gives the colour scales, with their labels."""
    record, grid, name = results.map, grid_of(results.config), results.config.equation.declared.state_names[0]
    low, high, values = complex(grid.low), complex(grid.high), record.array()
    span = high - low
    half = complex(span.real / (grid.columns - 1), span.imag / (grid.rows - 1)) / 2
    extent = ((low - half).real, (high + half).real, (low - half).imag, (high + half).imag)
    if phase:
        image = axes.imshow(np.angle(values), "twilight", _ANGLES, alpha=0.6, interpolation_stage="rgba")
    else:
        heights = np.log10(np.clip(abs(values), 1e-300, 1e300))
        least, middle, most = np.percentile(heights, [2, 50, 99])
        spread = min(2, max(most - middle, middle - least, 0.1))
        image = axes.imshow(heights, _MODULUS, Normalize(middle - spread, middle + spread))
    image.origin = "lower"
    image.set(extent=extent, interpolation="bilinear")
    scales: list[tuple[ScalarMappable, str]] = [(image, f"arg {name}" if phase else f"log₁₀ |{name}|")]
    mark = min(6, max(1.2, zoom * 95 / math.sqrt(1 + len(record.poles))))
    if zeros := [complex(root.location) for root in record.zeros]:
        axes.plot(np.real(zeros), np.imag(zeros), ".", color=INK, markersize=0.6 * mark, label="zero")
    scales += _draw_poles(axes, results, mark)
    for point, way in cuts_of(results):
        end = point + way * (abs(low - point) + abs(span))
        axes.plot([point, end.real], [0, end.imag], color=INK, linestyle="--", linewidth=1.2, label="cut")
        axes.plot(point, 0, "X", color=INK, markeredgecolor="white", markersize=9, label="fixed singularity")
    aspect = "equal" if 0.2 < span.imag / span.real < 5 else "auto"
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect=aspect)
    axes.tick_params(labelsize=9)
    return scales


def _draw_poles(axes: Axes, results: Results, mark: float) -> list[tuple[ScalarMappable, str]]:
    """A mark for each residue if they are few, and else a colour for its argument."""
    groups, poles = defaultdict[str, list[complex]](list), results.map.poles
    for root in poles:
        label = f"pole of order {root.order}" if root.order > 1 else f"residue {place_text(root.residue, 4)}"
        groups[label].append(complex(root.location))
    if len(groups) > len(_STYLES):
        places, angles = (
            np.array([complex(root.location) for root in poles]),
            np.angle([complex(root.residue or 0) for root in poles]),
        )
        dots = axes.scatter(
            places.real,
            places.imag,
            (1.3 * mark) ** 2,
            angles,
            cmap="hsv",
            norm=_ANGLES,
            edgecolors=INK,
            linewidths=0.5,
            zorder=3,
        )
        axes.plot([], [], "o", color="white", markeredgecolor=INK, label="pole")
        return [(dots, "argument of the residue")]
    for label, (colour, marker) in zip(sorted(groups, reverse=True), _STYLES, strict=False):
        found = np.array(groups[label])
        size = mark * (1 if marker == "o" else 0.85)
        axes.plot(
            found.real, found.imag, marker, color=colour, markersize=size, markeredgewidth=0, label=label
        )
    return []
