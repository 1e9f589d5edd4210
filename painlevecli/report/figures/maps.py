"""Pictures of a map: the poles and zeros of a solution in the complex plane, over a portrait of its modulus or phase.

The *portrait* colours each node of the map's grid by the solution's value there. The *class* of a pole is its residue
to four figures or, for a multiple pole, its order. Poles of one class get the same mark. A *cut* is a ray from a fixed
singularity of the equation, which is a real number, and the solution jumps across it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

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
    MAX_NAME,
    ORANGE,
    PURPLE,
    VERBATIM,
    add_legend,
    new_figure,
    one_line,
    title_of,
)
from painlevecli.report.maps import cuts_of, way_to_branch

MAX_PANELS = 12  # The picture of a sweep shows at most so many cases.
MAX_ELONGATION = 5  # A rectangle is drawn to scale unless one side is so many times the other.

# The sizes of marks are in points. These three were chosen by eye.
MIN_MARK_SIZE = 1.2
MAX_MARK_SIZE = 6
MARK_SCALE = 95  # Within those limits, a mark has this size divided by sqrt(1 + the number of poles).

# The colours of the modulus reach to either side of its median by a number of decades within these limits.
MIN_COLOUR_DECADES = 0.1
MAX_COLOUR_DECADES = 2

_POLE_COLOURS_AND_MARKERS = ((ORANGE, "o"), (BLUE, "D"), (GREEN, "s"), (PURPLE, "^"))
_MODULUS_COLOURS = LinearSegmentedColormap.from_list(
    "modulus", ["#8fa6ba", "#dfe6ea", "#ffffff", "#f6e3b4", "#dcae52"]
)
_ANGLE_RANGE = Normalize(-math.pi, math.pi)


class _ColourScale(NamedTuple):
    """Something drawn whose colours stand for numbers, and so need a colour bar."""

    drawn: ScalarMappable
    label: str
    is_angle: bool


def map_figure(results: Results, phase: bool = False) -> Figure:
    """The map of one case, with colour bars. The portrait is of the solution's `phase`, or else of its modulus."""
    grid = grid_of(results.config)
    # The figure's height follows the shape of the rectangle, within limits.
    height_per_width = float((grid.high.im - grid.low.im) / (grid.high.re - grid.low.re))
    title = title_of(results)
    if way := way_to_branch(results):
        title += "\n" + one_line(f"The branch {way}", MAX_NAME)
    figure = new_figure(title, 1.25 + 6.2 * min(1.2, max(0.3, height_per_width)))
    axes = figure.subplots()
    scales = _draw_map(axes, results, phase, share_of_width=1, pole_classes=_pole_classes([results]))
    for scale in scales:
        _add_colour_bar(figure, axes, scale)
    variable = results.config.equation.declared.variable
    axes.set(xlabel=f"Re {variable}", ylabel=f"Im {variable}")
    add_legend(figure)
    return figure


def maps_figure(cases: Iterable[Results], title: str, phase: bool = False) -> Figure:
    """The maps of a sweep side by side, without colour bars. At least one case must have a map."""
    # One case more than is shown tells whether any are left out.
    mapped = list(islice((results for results in cases if "map" in results), MAX_PANELS + 1))
    if len(mapped) > MAX_PANELS:
        title += f"\nThe first {MAX_PANELS} cases"
    shown = mapped[:MAX_PANELS]
    columns = min(len(shown), 2) if len(shown) <= 4 else 3
    rows = math.ceil(len(shown) / columns)
    figure = new_figure(title, 1.3 + 8 * rows / columns)
    pole_classes = _pole_classes(shown)
    for number, results in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, number)
        _draw_map(axes, results, phase, share_of_width=1 / columns, pole_classes=pole_classes)
        # The name of a case lists what it changes. The first three changes get a line each.
        changes = results.name.split(", ")[:3]
        axes.set_title(
            "\n".join(one_line(change, 100 // columns) for change in changes), fontsize=9, **VERBATIM
        )
    add_legend(figure)
    return figure


def _add_colour_bar(figure: Figure, axes: Axes, scale: _ColourScale) -> None:
    # The modulus goes beyond its range of colours, which pointed ends of the bar show. An angle cannot.
    extend = "neither" if scale.is_angle else "both"
    bar = figure.colorbar(
        scale.drawn, ax=axes, label=scale.label, shrink=0.7, aspect=30, pad=0.02, extend=extend
    )
    if scale.is_angle:
        bar.set_ticks([-math.pi, 0, math.pi], labels=["−π", "0", "π"])
    else:
        bar.locator = MaxNLocator(5)


def _draw_map(
    axes: Axes, results: Results, phase: bool, share_of_width: float, pole_classes: Sequence[str]
) -> list[_ColourScale]:
    """Draws the portrait, the zeros, the poles and the cuts of one case, and returns the colour scales that it used.

    The axes take `share_of_width` of the figure. `pole_classes` lists the classes of the poles in the whole figure.
    """
    record = results.map
    grid = grid_of(results.config)
    low, high = complex(grid.low), complex(grid.high)
    span = high - low
    # The marks shrink as the distance between the poles does, which is like 1 / sqrt of their number.
    mark_size = share_of_width * MARK_SCALE / math.sqrt(1 + len(record.poles))
    mark_size = min(MAX_MARK_SIZE, max(MIN_MARK_SIZE, mark_size))

    scales = [_draw_portrait(axes, results, phase)]
    _draw_zeros(axes, record.zeros, mark_size)
    if len(pole_classes) <= len(_POLE_COLOURS_AND_MARKERS):
        _draw_poles_by_class(axes, record.poles, mark_size, pole_classes)
    else:
        scales.append(_draw_poles_by_argument(axes, record.poles, mark_size))
    for start, direction in cuts_of(results):
        # No point of the rectangle is further than this from the fixed singularity, so the cut leaves the frame.
        length = abs(low - start) + abs(span)
        end = start + direction * length
        axes.plot([start, end.real], [0, end.imag], color=INK, linestyle="--", linewidth=1.2, label="cut")
        axes.plot(start, 0, "X", color=INK, markeredgecolor="white", markersize=9, label="fixed singularity")
    is_to_scale = 1 / MAX_ELONGATION < span.imag / span.real < MAX_ELONGATION
    axes.set(
        xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal" if is_to_scale else "auto"
    )
    axes.tick_params(labelsize=9)
    return scales


def _draw_portrait(axes: Axes, results: Results, phase: bool) -> _ColourScale:
    """Colours the rectangle by the solution's phase, or else by log10 of its modulus."""
    values = results.map.array()
    q = results.config.equation.declared.state_names[0]
    if phase:
        # The colours are interpolated and not the angles, which jump from π to -π.
        image = axes.imshow(np.angle(values), "twilight", _ANGLE_RANGE, alpha=0.6, interpolation_stage="rgba")
        label = f"arg {q}"
    else:
        # The clipping keeps the logarithm finite at a node that falls on a pole or a zero.
        logarithms = np.log10(np.clip(abs(values), 1e-300, 1e300))
        # The few nodes that lie nearest to the poles and zeros must not set the range of the colours.
        smallest, median, largest = np.percentile(logarithms, [2, 50, 99])
        reach = min(MAX_COLOUR_DECADES, max(largest - median, median - smallest, MIN_COLOUR_DECADES))
        image = axes.imshow(logarithms, _MODULUS_COLOURS, Normalize(median - reach, median + reach))
        label = f"log₁₀ |{q}|"

    # Each node is the centre of its pixel, so the image reaches half a cell beyond the rectangle.
    grid = grid_of(results.config)
    low, high = complex(grid.low), complex(grid.high)
    span = high - low
    half_cell = complex(span.real / (grid.columns - 1), span.imag / (grid.rows - 1)) / 2
    lower_left = low - half_cell
    upper_right = high + half_cell
    image.origin = "lower"
    image.set(
        extent=(lower_left.real, upper_right.real, lower_left.imag, upper_right.imag),
        interpolation="bilinear",
    )
    return _ColourScale(image, label, is_angle=phase)


def _locations(points: Iterable[SingularPoint]) -> np.ndarray:
    return np.array([complex(point.location) for point in points])


def _draw_zeros(axes: Axes, zeros: Sequence[SingularPoint], mark_size: float) -> None:
    """Draws a dot at each zero, and a ring round a multiple one."""
    if zeros:
        places = _locations(zeros)
        axes.plot(places.real, places.imag, ".", color=INK, markersize=0.6 * mark_size, label="zero")
    multiple_zeros = [zero for zero in zeros if zero.order > 1]
    if multiple_zeros:
        places = _locations(multiple_zeros)
        size = 1.2 * mark_size
        axes.plot(
            places.real,
            places.imag,
            "o",
            color=INK,
            markerfacecolor="none",
            markersize=size,
            label="multiple zero",
        )


def _pole_class(pole: SingularPoint) -> str:
    """The class of a pole, as the legend names it."""
    if pole.order > 1:
        return f"pole of order {pole.order}"
    assert pole.residue is not None
    return f"residue {place_text(pole.residue, 4)}"


def _pole_classes(cases: Iterable[Results]) -> list[str]:
    """The classes of all the poles of some cases, in the order of the legend."""
    return sorted({_pole_class(pole) for results in cases for pole in results.map.poles}, reverse=True)


def _draw_poles_by_class(
    axes: Axes, poles: Sequence[SingularPoint], mark_size: float, pole_classes: Sequence[str]
) -> None:
    """Draws the poles with a colour and a marker for each of a few classes."""
    for pole_class, (colour, marker) in zip(pole_classes, _POLE_COLOURS_AND_MARKERS, strict=False):
        places = _locations(pole for pole in poles if _pole_class(pole) == pole_class)
        # A marker with corners looks larger than a disc of the same size.
        size = mark_size if marker == "o" else 0.85 * mark_size
        axes.plot(
            places.real,
            places.imag,
            marker,
            color=colour,
            markersize=size,
            markeredgewidth=0,
            label=pole_class,
        )


def _draw_poles_by_argument(axes: Axes, poles: Sequence[SingularPoint], mark_size: float) -> _ColourScale:
    """Draws the poles as discs that are coloured by the argument of the residue, for a map with many classes."""
    places = _locations(poles)
    arguments = np.angle([complex(pole.residue or 0) for pole in poles])
    area = (1.3 * mark_size) ** 2
    discs = axes.scatter(places.real, places.imag, area, arguments, cmap="hsv", norm=_ANGLE_RANGE, zorder=3)
    discs.set(edgecolor=INK, linewidth=0.5)
    # This has no points, and only makes an entry in the legend.
    axes.plot([], [], "o", color="white", markeredgecolor=INK, label="pole, coloured by its residue")
    return _ColourScale(discs, "argument of the residue", is_angle=True)
