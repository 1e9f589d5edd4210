"""A table of text cells, which every output format is made from."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

_UNSIGNED = r"[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?(?:/[0-9]+)?"
_NUMBER = re.compile(rf"-?{_UNSIGNED}(?:(?:[+-]{_UNSIGNED})?\*?i)?(?: ± {_UNSIGNED})?")


@dataclass(frozen=True)
class Table:
    """Everything in it is plain text, which each renderer escapes. An empty cell has no value."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    @classmethod
    def of_records(cls, title: str, records: Iterable[Mapping[str, str]], notes: Iterable[str] = ()) -> Table:
        """One row a record. The columns are the keys, in order, that have a value in some record."""
        records = list(records)
        keys = dict.fromkeys(key for record in records for key in record)
        columns = [key for key in keys if any(record.get(key) for record in records)]
        rows = [[record.get(key, "") for key in columns] for record in records]
        return cls(title, columns, rows, list(notes))

    def is_numeric(self, column: int) -> bool:
        return all(is_number(row[column]) for row in self.rows if row[column])


def is_number(text: str) -> bool:
    """Whether it is a real or complex number, or a ball, as we print them, which means nothing else in any format."""
    return _NUMBER.fullmatch(text) is not None


def printable(text: str) -> str:
    """On one line, with control and direction characters spelt out."""
    if text.isprintable():
        return text
    return "".join(
        " " if c.isspace() else ascii(c)[1:-1] if unicodedata.category(c).startswith("C") else c for c in text
    )
