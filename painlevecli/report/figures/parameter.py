"""A quantity against a parameter of a sweep."""

from __future__ import annotations

from collections import defaultdict
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from painlevecli.arithmetic.exact import Exact
from painlevecli.config.fault import suggestion
from painlevecli.errors import ConfigError
from painlevecli.experiment.results import Cases, Results
from painlevecli.experiment.values import Values
from painlevecli.methods.notation import short_exact
from painlevecli.report.decimals import Decimals
from painlevecli.report.figures.extras import COLOURS, MARKED_UP_TO
from painlevecli.report.figures.style import PLAIN, add_legend, dress, new_figure, one_line
from painlevecli.report.layouts import point_row, swept_keys, swept_values
from painlevecli.report.texts import figure as figure_text
from painlevecli.report.texts import point_label

MOST_POINTS, MOST_LABELS = 5, 12
_OF_THE_POINT = ("point", "singular")


def numeric_keys(run: Cases) -> list[str]:
    """The swept keys that are numbers in some case."""
    keys, found = swept_keys(run), set[str]()
    for results in run:
        found.update(key for key, value in swept_values(results, keys).items() if isinstance(value, Exact))
    return [key for key in keys if key in found]


def _rows(results: Results) -> dict[str, dict[str, str]]:
    """The quantities at a few of the points, by their labels; and under no label, those of the whole case."""
    whole, rows = dict[str, str](), {}
    if "map" in results:
        whole |= {"poles": str(len(results.map.poles)), "zeros": str(len(results.map.zeros))}
    if "compare" in results:
        judged = (results.compare.contour or results.compare.rk or [results.compare.reference])[-1]
        whole |= {name: figure_text(getattr(judged, name), 4) for name in ("E", "D", "W")}
        if judged is results.compare.reference:
            del whole["E"]
    if "background" in results:
        values = Values(results)
        indices, moves = list(values.observed), any(key.startswith("path") for key in results.changes)
        for index in indices[:: -max(1, len(indices) // MOST_POINTS)][:MOST_POINTS][::-1]:
            label = f"point {index}" if moves else f"{values.variable} = {point_label(values, index)}"
            rows[label] = point_row(values, index, Decimals(all_digits=False))
    return rows | {"": whole}


def parameter_figure(run: Cases, title: str, quantity: str | None, against: str | None) -> Figure:
    """A line for each point, and for each setting of the other parameters."""
    numeric, keys = numeric_keys(run), swept_keys(run)
    matches = [key for key in numeric if against in (None, key, key.rpartition(".")[2])]
    if not matches:
        raise ConfigError(
            f"--against {against} is no number that the sweep changes: {suggestion(against or '', numeric)}"
        )
    against, known = matches[0], dict[str, None]()
    lines = defaultdict[str, dict[str, list[tuple[complex, float]]]](lambda: defaultdict(list))
    for results in (results for results in run if results.stages):
        values = swept_values(results, keys)
        quantity = quantity or ("poles" if "background" not in results else results.background.state_names[0])
        others = [
            f"{key} = {short_exact(z) if isinstance(z, Exact) else z}"
            for key, z in values.items()
            if key != against
        ]
        for label, row in _rows(results).items():
            known |= {
                name.removesuffix("_re").removesuffix("_im"): None
                for name in row
                if name not in _OF_THE_POINT
            }
            quantity = f"integrals.{quantity}" if f"integrals.{quantity}_re" in row else quantity
            for column in (quantity, f"{quantity}_re", f"{quantity}_im"):
                if (
                    row.get(column)
                    and column not in _OF_THE_POINT
                    and isinstance(at := values[against], Exact)
                ):
                    lines[column][", ".join(filter(None, [label, *others]))].append(
                        (complex(at), float(row[column]))
                    )
    if not lines:
        raise ConfigError(
            f"--quantity {quantity} is not among the results: {suggestion(quantity or '', known)}"
        )
    if not any(y for line in lines.get(f"{quantity}_im", {}).values() for _, y in line):
        lines.pop(f"{quantity}_im", None)
    return _drawn(lines, title, against)


def _drawn(lines: dict[str, dict[str, list[tuple[complex, float]]]], title: str, against: str) -> Figure:
    figure = new_figure(title, 2.2 + 2.4 * len(lines))
    panels = figure.subplots(len(lines), sharex=True, squeeze=False)[:, 0]
    places = np.array([at for own in lines.values() for line in own.values() for at, _ in line])
    upright = np.ptp(places.imag) > np.ptp(places.real)
    for axes, (column, own) in zip(panels, lines.items(), strict=True):
        dress(axes)
        name, _, part = column.rpartition("_")
        axes.set_ylabel(f"{part.title()} {name}" if part in ("re", "im") else column, **PLAIN)
        for (label, line), colour, dashes in zip(own.items(), cycle(COLOURS), cycle(["-"] * 5 + ["--"] * 5)):
            x, y = zip(*sorted((at.imag if upright else at.real, y) for at, y in line), strict=True)
            label = one_line(label, 60).replace("$", r"\$") if len(own) <= MOST_LABELS else ""
            axes.plot(
                x, y, dashes, color=colour, marker="o" * (len(x) <= MARKED_UP_TO), markersize=4, label=label
            )
        if (part == "error" or column in "EDW") and any(y > 0 for line in own.values() for _, y in line):
            axes.set_yscale("log")
    panels[-1].set_xlabel(("Im " if upright else "Re " if places.imag.any() else "") + against, **PLAIN)
    add_legend(figure)
    return figure
