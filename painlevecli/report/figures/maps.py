"""The poles, by their residues, over a portrait of the modulus or the phase."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from painlevecli.arithmetic.printing import place_text
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.stages.map import grid_of
from painlevecli.methods.singular_point import SingularPoint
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
    for scale, label in _draw(axes, results, phase, 1, _labels([results])):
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
    labels = _labels(shown)
    for number, results in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, number)
        _draw(axes, results, phase, 1 / columns, labels)
        axes.set_title(
            "\n".join(one_line(part, 100 // columns) for part in results.name.split(", ")[:3]),
            fontsize=9,
            **PLAIN,
        )
    add_legend(figure)
    return figure


def _draw(
    axes: Axes, results: Results, phase: bool, zoom: float, labels: list[str]
) -> list[tuple[ScalarMappable, str]]:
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
    if multiple := [complex(root.location) for root in record.zeros if root.order > 1]:
        ring = {"color": INK, "markerfacecolor": "none", "markersize": 1.2 * mark}
        axes.plot(np.real(multiple), np.imag(multiple), "o", label="multiple zero", **ring)  # type: ignore[arg-type]
    scales += _draw_poles(axes, results.map.poles, mark, labels)
    for point, way in cuts_of(results):
        end = point + way * (abs(low - point) + abs(span))
        axes.plot([point, end.real], [0, end.imag], color=INK, linestyle="--", linewidth=1.2, label="cut")
        axes.plot(point, 0, "X", color=INK, markeredgecolor="white", markersize=9, label="fixed singularity")
    aspect = "equal" if 0.2 < span.imag / span.real < 5 else "auto"
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect=aspect)
    axes.tick_params(labelsize=9)
    return scales


def _label(pole: SingularPoint) -> str:
    return f"pole of order {pole.order}" if pole.order > 1 else f"residue {place_text(pole.residue, 4)}"


def _labels(cases: Iterable[Results]) -> list[str]:
    return sorted({_label(pole) for results in cases for pole in results.map.poles}, reverse=True)


def _draw_poles(
    axes: Axes, poles: list[SingularPoint], mark: float, labels: list[str]
) -> list[tuple[ScalarMappable, str]]:
    """A mark for each residue if they are few, and else a colour for its argument."""
    places = np.array([complex(pole.location) for pole in poles])
    if len(labels) > len(_STYLES):
        angles = np.angle([complex(pole.residue or 0) for pole in poles])
        dots = axes.scatter(
            places.real, places.imag, (1.3 * mark) ** 2, angles, cmap="hsv", norm=_ANGLES, zorder=3
        )
        dots.set(edgecolor=INK, linewidth=0.5)
        axes.plot([], [], "o", color="white", markeredgecolor=INK, label="pole, coloured by its residue")
        return [(dots, "argument of the residue")]
    for label, (colour, marker) in zip(labels, _STYLES, strict=False):
        own = places[[k for k, pole in enumerate(poles) if _label(pole) == label]]
        size = mark * (1 if marker == "o" else 0.85)
        axes.plot(own.real, own.imag, marker, color=colour, markersize=size, markeredgewidth=0, label=label)
    return []
