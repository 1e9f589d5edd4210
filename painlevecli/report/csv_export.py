"""Stored results as CSV with a row for each number. It is written row by row, so a large run is never held as text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain

from painlevecli.arithmetic.printing import size_text
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.results.quantity import Quantity, caveats_of
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.running.progress import Progress
from painlevecli.report.decimals import Decimals, export_groups, point_decimals, with_balls
from painlevecli.report.formats import csv_cell, csv_line

COLUMNS = ("case", "point", "at_re", "at_im", "quantity", "re", "im", "error")


def csv_export(run: Cases, all_digits: bool, progress: Progress) -> Iterator[str]:
    """The lines of the file. The caveats of a point are rows too, which come before its numbers."""
    yield csv_line(COLUMNS)
    decimals = Decimals(all_digits)
    for results in run:
        if "background" not in results:
            continue
        values = Values(results)
        case = csv_cell(results.name)
        for index in progress.track(range(len(values.points))):
            re, im = point_decimals(results, index)
            for name, *numbers in _rows(values.at(index), decimals):
                yield f"{case},{index},{re},{im},{csv_cell(name)},{','.join(numbers)}\n"


def _rows(quantities: Sequence[Quantity], decimals: Decimals) -> Iterator[Sequence[str]]:
    """The last four cells of each row of one point."""
    for caveat in caveats_of(quantities):
        yield f"caveat: {caveat.text}", "", "", ""
    common, *named_in_config = export_groups(quantities)
    for quantity in common:
        yield from _value_rows(quantity, decimals)
    for (quantity,) in named_in_config:
        yield from _value_rows(quantity, decimals)
        yield from _ball_rows([quantity])
    yield from _ball_rows(common)


def _ball_rows(quantities: Sequence[Quantity]) -> Iterator[Sequence[str]]:
    """The radius of a ball stands in the column `error`."""
    for heading, ball in with_balls(quantities):
        for column, printed in zip(heading.columns, chain(*ball.texts()), strict=True):
            yield f"enclosure.{column}", *printed


def _value_rows(quantity: Quantity, decimals: Decimals) -> Iterator[Sequence[str]]:
    """An infinite entry has empty cells. A quantity that is only proved has no rows."""
    heading = quantity.heading
    prefix = f"{heading.method}." if heading.method else ""
    error = size_text(quantity.estimate.error) if quantity.estimate else ""
    for column, number in zip(heading.columns, decimals.entries(quantity), strict=False):
        re, im = number or ("", "")
        yield prefix + column, re, im, error
