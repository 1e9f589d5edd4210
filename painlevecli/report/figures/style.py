"""What all figures share: their frame, colours, logarithmic axes and files."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from painlevecli.arithmetic.precision import Real, log10
from painlevecli.experiment.results.case import Results
from painlevecli.report.texts import parameters_text

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
BLUE, ORANGE, GREEN, PURPLE, SKY, YELLOW = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00"
INK, GREY = "#222222", "#808080"
WIDTH, DOTS_PER_INCH = 8.0, 150
SHORT_FORMULA = 50  # a title names a longer one
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # for text that a user wrote


def one_line(text: str, width: int) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return printable if len(printable) <= width else printable[: width - 1] + "…"


def title_of(results: Results) -> str:
    """A line for the run's name, and one for its equation."""
    config = results.config
    name = (
        f"{config.title}: {results.name}"
        if config.title and results.changes
        else config.title or results.name
    )
    formula = config.equation.declared.formula
    equation = formula if 0 < len(formula) <= SHORT_FORMULA else config.equation.declared.name
    return f"{one_line(name, 130)}\n{', '.join(filter(None, [equation, parameters_text(config)]))}"


def new_figure(title: str, height: float) -> Figure:
    lines = [part for line in title.split("\n") for part in textwrap.wrap(one_line(line, 200), 80)]
    figure = Figure(figsize=(WIDTH, height + 0.2 * (len(lines) - 1)), layout="constrained")
    figure.suptitle("\n".join(lines), fontsize=11, **PLAIN)
    return figure


def style_axes(axes: Axes, ylabel: str = "") -> None:
    axes.set_ylabel(ylabel)
    axes.grid(color="#e8e8e8", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)


def add_legend(figure: Figure) -> None:
    """One for all the panels, below them."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        columns = max(1, 100 // (max(map(len, entries)) + 9))
        columns = math.ceil(len(entries) / math.ceil(len(entries) / columns))
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
        )


def decades(values: Iterable[Real | float | None]) -> list[float]:
    """log10 of each, since errors can be too small for a double. Zeros and missing values leave gaps."""
    logarithms = (log10(value) if value else math.nan for value in values)
    return [value if math.isfinite(value) else math.nan for value in logarithms]


def as_powers(axis: Axis) -> None:
    """Label an axis that holds `decades`, once they are drawn."""
    low, high = axis.get_data_interval()
    if low > high:
        axis.set_ticks([])
        return
    margin = 0.04 * (high - low) + 0.05
    if high - low < 2:
        low, high = math.floor(low), math.floor(high) + 1
    limits = (low - margin, high + margin)
    (axis.axes.set_xlim if axis is axis.axes.xaxis else axis.axes.set_ylim)(limits)
    axis.set_major_locator(MaxNLocator(nbins=5, integer=True))
    axis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")


def rendered(figure: Figure, suffix: str) -> bytes:
    """As the content of a png, pdf or svg file."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=suffix, dpi=DOTS_PER_INCH)
    return buffer.getvalue()
