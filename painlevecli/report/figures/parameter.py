"""The picture of a quantity against a parameter of a sweep.

A *swept key* is a key of the config that the sweep changes, such as `initial.q`. E, D and W are the error of a computed
fundamental matrix F, its drift, and the error of its determinant. A *height* is a value on the vertical axis.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, cycle
from typing import NamedTuple, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Complex, Real, size
from painlevecli.config.fault import suggestion
from painlevecli.errors import ConfigError
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.results.quantity import Detail, Quantity
from painlevecli.experiment.results.values import Values
from painlevecli.methods.notation import short_exact
from painlevecli.report.figures.style import (
    LINE_COLOURS,
    MAX_DOTS_ON_LINE,
    VERBATIM,
    add_legend,
    new_figure,
    one_line,
    style_axes,
)
from painlevecli.report.swept import swept_keys, swept_values
from painlevecli.report.texts import point_label

MAX_POINTS = 5  # At most so many points of the path are drawn, each with lines of its own.
MAX_LABELS = 12  # A legend of more lines than this would not be read.


class Plottable(NamedTuple):
    """One real number of a case that can be drawn."""

    name: str  # This is what --quantity calls it: the column of `plc export --layout points`, or E, D, W, poles, zeros.
    part: str  # This is "re" or "im" for a part of a complex number, and is empty otherwise.
    value: float
    point: str = ""  # This labels its point of the path. It is empty for a number of the whole case.
    is_error: bool = False  # Errors are drawn on a logarithmic axis.
    short_name: str = ""  # An integral may also be called by its name in the config.
    caveats: tuple[str, ...] = ()

    def is_called(self, wanted: str) -> bool:
        return wanted in (self.name, f"{self.name}_{self.part}", self.short_name)


class Panel(NamedTuple):
    """What one pair of axes shows."""

    name: str
    part: str
    is_error: bool


# For each line's label, this has the value of the parameter and the height at each of its cases.
LabelledLines: TypeAlias = dict[str, list[tuple[complex, float]]]


def numeric_keys(run: Cases) -> list[str]:
    """The swept keys that are numbers in some case that has results."""
    keys = swept_keys(run)
    numeric = set()
    for results in run:
        if not results.stages:
            continue
        numeric |= {key for key, value in swept_values(results, keys).items() if isinstance(value, Exact)}
    return [key for key in keys if key in numeric]


def parameter_figure(run: Cases, title: str, quantity: str | None, against: str | None) -> Figure:
    """A quantity against a swept key, with a line for each point and for each setting of the other swept keys.

    By default the quantity is q, or the number of poles of a map, and the key is the first that is a number.
    """
    against = _parameter_key(run, against)
    keys = swept_keys(run)
    panels: dict[Panel, LabelledLines] = defaultdict(lambda: defaultdict(list))
    known_names: dict[str, None] = {}
    caveats: dict[str, None] = {}
    for results in run:
        if not results.stages:
            continue
        if quantity is None:
            quantity = results.background.state_names[0] if "background" in results else "poles"
        swept = swept_values(results, keys)
        parameter = swept.pop(against)
        settings = [f"{key} = {short_exact(z) if isinstance(z, Exact) else z}" for key, z in swept.items()]
        for number in chain(_along_path(results), _of_whole_case(results)):
            known_names[number.name] = None
            if number.is_called(quantity) and isinstance(parameter, Exact):
                label = ", ".join(filter(None, [number.point, *settings]))
                panel = Panel(number.name, number.part, number.is_error)
                panels[panel][label].append((complex(parameter), number.value))
                caveats |= dict.fromkeys(number.caveats)
    if not panels:
        raise ConfigError(
            f"--quantity {quantity} is not among the results: {suggestion(quantity or '', known_names)}"
        )
    # A real quantity needs no panel for its imaginary part, unless that part was asked for.
    shown = {panel: lines for panel, lines in panels.items() if panel.part != "im" or any(_heights(lines))}
    return _drawn(shown or panels, "\n".join([title, *caveats]), against)


def _parameter_key(run: Cases, asked: str | None) -> str:
    """The swept key that --against means. It may leave out the section, as in `q` for `initial.q`."""
    numeric = numeric_keys(run)
    for key in numeric:
        if asked in (None, key, key.rpartition(".")[2]):
            return key
    raise ConfigError(
        f"--against {asked} is no number that the sweep changes: {suggestion(asked or '', numeric)}"
    )


def _along_path(results: Results) -> Iterator[Plottable]:
    """The numbers at a few of the observed points, which are evenly spread and include the last."""
    if "background" not in results:
        return
    values = Values(results)
    stride = max(1, len(results.observed) // MAX_POINTS)
    from_the_last = results.observed[::-stride][:MAX_POINTS]
    path_is_swept = any(key.startswith("path") for key in results.changes)
    for index in reversed(from_the_last):
        label = f"point {index}" if path_is_swept else f"{values.variable} = {point_label(values, index)}"
        place = complex(results.point(index))
        yield Plottable(values.variable, "re", place.real, label)
        yield Plottable(values.variable, "im", place.imag, label)
        for quantity in values.at(index, Detail.COLUMNS):
            yield from _numbers_of(quantity, label)


def _numbers_of(quantity: Quantity, point: str) -> Iterator[Plottable]:
    """The two parts of each entry of an estimate, and its error."""
    heading, estimate = quantity.heading, quantity.estimate
    if estimate is None:
        return
    short_name = heading.member if len(heading.columns) == 1 else ""
    entries = zip(heading.columns, chain(*estimate.rows), chain(*estimate.bounds()), strict=True)
    for name, entry, bound in entries:
        for part, value in zip(("re", "im"), _trusted_parts(entry, bound), strict=True):
            yield Plottable(name, part, value, point, short_name=short_name, caveats=heading.caveats)
    yield Plottable(f"{heading.full_name}_error", "", float(estimate.error), point, is_error=True)


def _trusted_parts(entry: Complex, bound: Real) -> list[float]:
    """The real and imaginary part, with 0 for one that is at most twice the absolute error `bound`."""
    return [float(part) if size(part) > 2 * bound else 0.0 for part in (entry.real, entry.imag)]


def _of_whole_case(results: Results) -> Iterator[Plottable]:
    """The counts of a map, and E, D and W of the finest contour level, or else of the last RK run or the reference."""
    if "map" in results:
        yield Plottable("poles", "", len(results.map.poles))
        yield Plottable("zeros", "", len(results.map.zeros))
    if "compare" in results:
        others = results.compare.contour or results.compare.rk
        judged = others[-1] if others else results.compare.reference
        # E is the error against the reference, so the reference has none.
        for name, value in (("E", judged.E if others else None), ("D", judged.D), ("W", judged.W)):
            if value is not None:
                yield Plottable(name, "", float(value), is_error=True)


def _heights(lines: LabelledLines) -> list[float]:
    return [height for line in lines.values() for _, height in line]


def _drawn(panels: dict[Panel, LabelledLines], title: str, against: str) -> Figure:
    """The figure with the panels one below the other. They share the axis of the swept key `against`."""
    figure = new_figure(title, 2.2 + 2.4 * len(panels))
    all_axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    parameters = np.array([at for lines in panels.values() for line in lines.values() for at, _ in line])
    # A complex parameter is drawn against whichever of its parts varies more.
    along_imaginary = bool(np.ptp(parameters.imag) > np.ptp(parameters.real))
    for axes, (panel, lines) in zip(all_axes, panels.items(), strict=True):
        _draw_panel(axes, panel, lines, along_imaginary)
    if along_imaginary:
        against = f"Im {against}"
    elif parameters.imag.any():
        against = f"Re {against}"
    all_axes[-1].set_xlabel(against, **VERBATIM)
    add_legend(figure)
    return figure


def _draw_panel(axes: Axes, panel: Panel, lines: LabelledLines, along_imaginary: bool) -> None:
    style_axes(axes)
    axes.set_ylabel(f"{panel.part.title()} {panel.name}".strip(), **VERBATIM)
    styles = cycle([(colour, dashes) for dashes in ("-", "--") for colour in LINE_COLOURS])
    for (label, line), (colour, dashes) in zip(lines.items(), styles, strict=False):
        points = sorted((at.imag if along_imaginary else at.real, height) for at, height in line)
        x, y = zip(*points, strict=True)
        # A dollar sign in a user's text would start matplotlib's mathematics.
        label = one_line(label, 60).replace("$", r"\$") if len(lines) <= MAX_LABELS else ""
        marker = "o" if len(points) <= MAX_DOTS_ON_LINE else ""
        axes.plot(x, y, dashes, color=colour, marker=marker, markersize=4, label=label)
    if panel.is_error and any(height > 0 for height in _heights(lines)):
        axes.set_yscale("log")
