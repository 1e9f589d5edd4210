"""A table of text cells, which every output format is made from."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

_UNSIGNED = r"[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?(?:/[0-9]+)?"  # This matches 2, 1.5e-9 and 1/3.
# This matches a real, imaginary or complex number, such as -1.5+2i, which may be followed by ± and a radius.
_NUMBER = re.compile(rf"-?{_UNSIGNED}(?:(?:[+-]{_UNSIGNED})?\*?i)?(?: ± {_UNSIGNED})?")


@dataclass(frozen=True)
class Table:
    """A title, the names of the columns, the rows, and notes that follow the rows.

    All are plain text, which each output format escapes in its own way. An empty cell has no value. A table without
    columns is just its title and its notes.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    @classmethod
    def of_records(cls, title: str, records: Iterable[Mapping[str, str]], notes: Iterable[str] = ()) -> Table:
        """A table with a row for each record, which maps the names of columns to cells.

        The columns come in the order of their first appearance. One that is empty in every record is left out.
        """
        records = list(records)
        keys = dict.fromkeys(key for record in records for key in record)
        columns = [key for key in keys if any(record.get(key) for record in records)]
        rows = [[record.get(key, "") for key in columns] for record in records]
        return cls(title, columns, rows, list(notes))

    def is_numeric(self, column: int) -> bool:
        """Whether every cell of a column is a number or is empty."""
        return all(is_number(row[column]) for row in self.rows if row[column])


def is_number(text: str) -> bool:
    """Whether a text is a real or complex number, or a ball, in the form that plc prints."""
    return _NUMBER.fullmatch(text) is not None


def printable(text: str) -> str:
    """A text on one line, with each control or direction character spelt out as its escape sequence."""
    if text.isprintable():
        return text
    return "".join(map(_printable_character, text))


def _printable_character(character: str) -> str:
    if character.isspace():
        return " "
    if unicodedata.category(character).startswith("C"):  # These are Unicode's control and format characters.
        return ascii(character)[1:-1]  # The slice drops the quotation marks.
    return character
