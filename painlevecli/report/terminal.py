"""Tables as plain text of a given width.

A *grid* is some columns of a table side by side, under their names and a rule. A table that is too wide is fitted in
three ways, in this order: the prose in its cells is wrapped, its widest columns leave the grid and have their cells
printed below their rows, and the remaining columns continue in further grids.

The digits of a number are never cut. A long one breaks only before its imaginary part or its radius.
"""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import TypeAlias

from painlevecli.report.table import Table, is_number, printable

WIDTH = 80
GAP = "  "  # This stands between two columns.
NARROW = 24  # A column of up to so many characters is never wrapped, and always stays in a grid.
_BEFORE_IMAGINARY_PART_OR_RADIUS = re.compile(r"(?<=[0-9])(?=[+-])| (?=±)")

# This has the width of each column of a grid, by its index in the table.
ColumnWidths: TypeAlias = dict[int, int]


def terminal_text(table: Table, width: int = WIDTH) -> str:
    """The title, the rows and the notes of a table, in lines of at most `width` characters where that can be done."""
    lines = _wrapped(printable(table.title), width)
    if table.rows and table.columns:
        columns = [printable(name) for name in table.columns]
        rows = [[printable(cell) for cell in row] for row in table.rows]
        lines += _body_lines(Table(table.title, columns, rows), width)
    for note in table.notes:
        lines += _wrapped(printable(note), width)
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _screen_width(text: str) -> int:
    """The places that a text takes on a terminal: none for a combining accent, and two for a wide character."""
    if text.isascii():
        return len(text)
    places = 0
    for character in text:
        if not unicodedata.combining(character):
            places += 2 if unicodedata.east_asian_width(character) in "WF" else 1
    return places


def _wrapped(text: str, width: int) -> list[str]:
    """The lines of a text that is wrapped to `width`. An empty text has none, and a long word is not broken."""
    if _screen_width(text) <= width:
        return [text] if text else []
    if is_number(text):
        return _words(text)
    # textwrap counts characters, so a text with wide characters is wrapped as if all of them were wide.
    has_wide_characters = _screen_width(text) > len(text)
    characters = width // 2 if has_wide_characters else width
    return textwrap.wrap(text, characters, break_long_words=False, break_on_hyphens=False)


def _words(text: str) -> list[str]:
    """The pieces between which a cell may be broken."""
    return _BEFORE_IMAGINARY_PART_OR_RADIUS.split(text) if is_number(text) else text.split()


def _grid_width(widths: ColumnWidths) -> int:
    return sum(widths.values()) + len(GAP) * (len(widths) - 1)


def _body_lines(table: Table, width: int) -> Iterator[str]:
    """The grids of a table, with an empty line between them. The cells that go below their rows do so in the first."""
    widths = _fitted_widths(table, width)
    below = [column for column in range(len(table.columns)) if column not in widths]
    first_grid, *further_grids = _split_into_grids(widths, width)
    yield from _grid_lines(table, first_grid, below, width)
    for grid in further_grids:
        yield ""
        yield from _grid_lines(table, grid, [], width)


def _fitted_widths(table: Table, width: int) -> ColumnWidths:
    """The widths of the columns that stay in a grid.

    The widest column is taken out again and again, until the rest fit or are all narrow. The first column always stays.
    """
    columns = list(zip(table.columns, *table.rows, strict=True))
    unwrapped = {column: max(map(_screen_width, cells)) for column, cells in enumerate(columns)}
    while True:
        fitted = _with_prose_wrapped(unwrapped, columns, width)
        removable = [column for column in fitted if column != 0 and fitted[column] > NARROW]
        if _grid_width(fitted) <= width or not removable:
            return fitted
        widest = max(removable, key=lambda column: fitted[column])
        del unwrapped[widest]


def _with_prose_wrapped(widths: ColumnWidths, columns: Sequence[Sequence[str]], width: int) -> ColumnWidths:
    """The widths after the wide columns have been narrowed, the widest first, as far as is needed to fit `width`.

    `columns` has the cells of each column. None gets narrower than its longest word, or than `NARROW`.
    """
    fitted = dict(widths)
    for column in sorted(widths, key=lambda column: widths[column], reverse=True):
        excess = _grid_width(fitted) - width
        if excess > 0 and widths[column] > NARROW:
            words = [word for cell in columns[column] for word in _words(cell)]
            longest_word = max(map(_screen_width, words), default=0)
            fitted[column] = max(NARROW, longest_word, widths[column] - excess)
    return fitted


def _split_into_grids(widths: ColumnWidths, width: int) -> list[ColumnWidths]:
    """The columns in groups that fit `width`. Each begins with the table's first column, which names the rows."""
    grids = [{0: widths[0]}]
    for column, column_width in widths.items():
        if column == 0:
            continue
        if len(grids[-1]) > 1 and _grid_width(grids[-1] | {column: column_width}) > width:
            grids.append({0: widths[0]})
        grids[-1][column] = column_width
    return grids


def _grid_lines(table: Table, widths: ColumnWidths, below: Sequence[int], width: int) -> Iterator[str]:
    """The lines of one grid. The cells of the columns in `below` follow their row, on lines of their own."""
    right_aligned = {column for column in widths if widths[column] <= NARROW and table.is_numeric(column)}
    yield from _row_lines(table.columns, widths, right_aligned)
    yield GAP.join("-" * column_width for column_width in widths.values())
    for row in table.rows:
        yield from _row_lines(row, widths, right_aligned)
        for column in below:
            if row[column]:
                yield from _lines_below_row(table.columns[column], row[column], width)


def _row_lines(row: Sequence[str], widths: ColumnWidths, right_aligned: set[int]) -> Iterator[str]:
    """One row of a grid, which takes as many lines as its tallest cell."""
    wrapped_cells = [_wrapped(row[column], widths[column]) for column in widths]
    for pieces in zip_longest(*wrapped_cells, fillvalue=""):
        padded = []
        for column, piece in zip(widths, pieces, strict=True):
            padding = " " * (widths[column] - _screen_width(piece))
            padded.append(padding + piece if column in right_aligned else piece + padding)
        yield GAP.join(padded)


def _lines_below_row(column_name: str, cell: str, width: int) -> list[str]:
    """A cell as an indented "name: value". The name gets a line of its own if the two do not fit on one."""
    label = f"{column_name}: "
    room = width - len(GAP)
    lines = [label + cell] if _screen_width(label + cell) <= room else [label, *_wrapped(cell, room)]
    return [GAP + line for line in lines]
