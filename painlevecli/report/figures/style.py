"""What all figures share: their frame, colours, logarithmic axes and files.

Sizes of figures are in inches, and those of letters, marks and lines in points. They were chosen by eye.
"""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections.abc import Iterable
from typing import TypedDict

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from painlevecli.arithmetic.precision import Real, log10
from painlevecli.experiment.results.case import Results
from painlevecli.report.texts import parameters_text

# These are Okabe and Ito's colours, which stay distinct for colour-blind readers.
BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
YELLOW = "#e69f00"

INK = "#222222"
GREY = "#808080"
LINE_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY)  # The lines of one panel take these in turn.

MAX_DOTS_ON_LINE = 40  # A line through more points than this is drawn without a dot at each.

WIDTH = 8.0
DOTS_PER_INCH = 150
TITLE_LINE_HEIGHT = 0.2

# These lengths are in characters.
TITLE_WIDTH = 80  # A title is wrapped to this width.
MAX_TITLE_LINE = 200  # Before that, each of its lines is cut off here.
MAX_NAME = 130  # The name of a run is cut off here.
MAX_FORMULA = 50  # A title gives the equation's name in place of a longer formula.
LEGEND_WIDTH = 100  # A row of the legend has room for so many.
# The sample of a line and the space round it take so much of a legend, beside the label.
LEGEND_SAMPLE_WIDTH = 9


class LineStyle(TypedDict, total=False):
    """Keyword arguments of matplotlib's `plot`."""

    label: str
    color: str
    linestyle: str
    linewidth: float
    marker: str
    markersize: float
    markerfacecolor: str


class TextOptions(TypedDict):
    """Keyword arguments of matplotlib's texts."""

    parse_math: bool
    usetex: bool


# With these, a text that a user wrote is shown as it is, and no dollar sign in it starts a formula.
VERBATIM: TextOptions = {"parse_math": False, "usetex": False}


def one_line(text: str, width: int) -> str:
    """A text with spaces for its unprintable characters, and cut off with … if it has more than `width` characters."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return printable if len(printable) <= width else printable[: width - 1] + "…"


def title_of(results: Results) -> str:
    """The title of a case's figures: a line for its name, and one for its equation and parameters."""
    config = results.config
    if not config.title:
        name = results.name
    elif results.changes:  # It is a case of a sweep, and all the cases have the same title.
        name = f"{config.title}: {results.name}"
    else:
        name = config.title
    declared = config.equation.declared
    equation = declared.formula if 0 < len(declared.formula) <= MAX_FORMULA else declared.name
    problem = ", ".join(part for part in (equation, parameters_text(config)) if part)
    return f"{one_line(name, MAX_NAME)}\n{problem}"


def new_figure(title: str, height: float) -> Figure:
    """An empty figure. `height` allows for one line of the title, and the figure grows with each further line."""
    lines = []
    for line in title.split("\n"):
        lines += textwrap.wrap(one_line(line, MAX_TITLE_LINE), TITLE_WIDTH)
    figure = Figure(figsize=(WIDTH, height + TITLE_LINE_HEIGHT * (len(lines) - 1)), layout="constrained")
    figure.suptitle("\n".join(lines), fontsize=11, **VERBATIM)
    return figure


def style_axes(axes: Axes, ylabel: str = "") -> None:
    """Gives axes their vertical label, a faint grid, and a frame on the left and below only."""
    axes.set_ylabel(ylabel)
    axes.grid(color="#e8e8e8", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)


def add_legend(figure: Figure) -> None:
    """Adds one legend for all the panels, below them. A label that several lines share is listed once."""
    handle_by_label: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        handle_by_label.update(zip(labels, handles, strict=True))
    if not handle_by_label:
        return
    # The legend gets the fewest rows that its width allows, and then the fewest columns that those rows need.
    entry_width = max(map(len, handle_by_label)) + LEGEND_SAMPLE_WIDTH
    max_columns = max(1, LEGEND_WIDTH // entry_width)
    rows = math.ceil(len(handle_by_label) / max_columns)
    columns = math.ceil(len(handle_by_label) / rows)
    figure.legend(
        handle_by_label.values(),
        handle_by_label.keys(),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
    )


def log10_or_nan(values: Iterable[Real | float | None]) -> list[float]:
    """log10 of each value. It is NaN, which leaves a gap in a line, for one that is zero, infinite or missing.

    Errors can be too small for a double, so they are drawn as these logarithms and not on matplotlib's log scale.
    """
    logarithms = (log10(value) if value else math.nan for value in values)
    return [logarithm if math.isfinite(logarithm) else math.nan for logarithm in logarithms]


def finish_log10_axis(axis: Axis) -> None:
    """Fits an axis to the logarithms that have been drawn on it, and labels its ticks as powers of ten.

    It sets the axis's limits and the places of its ticks. So call it after drawing, and before changing either.
    """
    low, high = axis.get_data_interval()
    if low > high:  # Nothing has been drawn.
        axis.set_ticks([])
        return
    margin = 0.04 * (high - low) + 0.05  # This keeps the outermost marks clear of the frame.
    if high - low < 2:
        # A short range is widened to whole decades, so that it has at least two ticks.
        low, high = math.floor(low), math.floor(high) + 1
    limits = (low - margin, high + margin)
    if axis is axis.axes.xaxis:
        axis.axes.set_xlim(limits)
    else:
        axis.axes.set_ylim(limits)
    axis.set_major_locator(MaxNLocator(nbins=5, integer=True))
    axis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")


def rendered(figure: Figure, suffix: str) -> bytes:
    """A figure as the content of a file. `suffix` is png, pdf or svg."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which needs no warning.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=suffix, dpi=DOTS_PER_INCH)
    return buffer.getvalue()
