"""Tables as plain text of a given width. A number is never cut: one that does not fit gets a line of its own."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from painlevecli.report.table import Table, is_number, printable

WIDTH = 80
GAP = "  "
NARROW = 24  # a column up to this wide always stays in the grid
_BEFORE_IMAGINARY_PART = re.compile(r"(?<=[0-9])(?=[+-])| (?=±)")


def terminal_text(table: Table, width: int = WIDTH) -> str:
    clean = Table(
        table.title,
        list(map(printable, table.columns)),
        [list(map(printable, row)) for row in table.rows],
    )
    lines = _wrapped(printable(table.title), width)
    if clean.rows and clean.columns:
        lines += _body(clean, width)
    for note in table.notes:
        lines += _wrapped(printable(note), width)
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _length(text: str) -> int:
    """In the cells of a terminal."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _wrapped(text: str, width: int) -> list[str]:
    if _length(text) <= width:
        return [text] if text else []
    if is_number(text):
        return _words(text)
    characters = width if _length(text) <= len(text) else width // 2
    return textwrap.wrap(text, characters, break_long_words=False, break_on_hyphens=False)


def _words(text: str) -> list[str]:
    """The pieces between which a cell may be broken."""
    return _BEFORE_IMAGINARY_PART.split(text) if is_number(text) else text.split()


def _span(widths: dict[int, int]) -> int:
    return sum(widths.values()) + len(GAP) * (len(widths) - 1)


def _body(table: Table, width: int) -> Iterator[str]:
    """Make room by wrapping prose, then by moving long cells under their rows, then by continuing in a new grid."""
    cells = list(zip(table.columns, *table.rows, strict=True))
    widths = {k: max(map(_length, column)) for k, column in enumerate(cells)}
    while True:
        fitted = _with_prose_wrapped(widths, cells, width)
        widest = max(list(widths)[1:], key=fitted.__getitem__, default=None)
        if _span(fitted) <= width or widest is None or fitted[widest] <= NARROW:
            break
        del widths[widest]
    below = [k for k in range(len(cells)) if k not in widths]
    panels = [{0: fitted.pop(0)}]
    for k, needed in fitted.items():
        if len(panels[-1]) > 1 and _span(panels[-1] | {k: needed}) > width:
            panels.append({0: panels[0][0]})
        panels[-1][k] = needed
    for number, panel in enumerate(panels):
        if number:
            yield ""
        yield from _grid(table, panel, [] if number else below, width)


def _with_prose_wrapped(widths: dict[int, int], cells: Sequence[Sequence[str]], width: int) -> dict[int, int]:
    fitted = dict(widths)
    for k in sorted(widths, key=widths.__getitem__, reverse=True):
        if (excess := _span(fitted) - width) > 0 and widths[k] > NARROW:
            longest_word = max((_length(word) for cell in cells[k] for word in _words(cell)), default=0)
            fitted[k] = max(NARROW, longest_word, widths[k] - excess)
    return fitted


def _grid(table: Table, widths: dict[int, int], below: Sequence[int], width: int) -> Iterator[str]:
    to_the_right = {k for k in widths if widths[k] <= NARROW and table.is_numeric(k)}

    def padded(text: str, k: int) -> str:
        space = " " * (widths[k] - _length(text))
        return space + text if k in to_the_right else text + space

    def lines(row: Sequence[str]) -> Iterator[str]:
        for parts in zip_longest(*(_wrapped(row[k], widths[k]) for k in widths), fillvalue=""):
            yield GAP.join(map(padded, parts, widths))

    yield from lines(table.columns)
    yield GAP.join("-" * needed for needed in widths.values())
    for row in table.rows:
        yield from lines(row)
        for k in filter(row.__getitem__, below):
            label = f"{table.columns[k]}: "
            if _length(GAP + label + row[k]) > width:
                yield GAP + label
                label = ""
            yield from (GAP + part for part in _wrapped(label + row[k], width - len(GAP)))
