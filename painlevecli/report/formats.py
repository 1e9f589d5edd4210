"""Tables in each output format. CSV and Markdown are written here.

A cell may hold any text of a user's, such as a title. It is escaped, so that it is not taken for markup or a formula.
"""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from functools import lru_cache

from painlevecli.report.latex import latex_text
from painlevecli.report.table import Table, is_number, printable
from painlevecli.report.terminal import WIDTH, terminal_text

_DECIMAL = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# A spreadsheet takes =a, +a, @a and -a for formulas, and 1/3, 1:30, "mar 1" and "1 mar" for dates or times.
_FORMULA_OR_DATE = re.compile(
    rf"[=+@-].*|[0-9]+(?: *[/:.-] *[0-9]+)+|{_MONTH}[ /-]*[0-9]+|[0-9]+[ /-]*{_MONTH}", re.IGNORECASE
)
_MARKDOWN_SIGN = re.compile(r"[\\`*_\[\]<>|&~$#]")
# Markdown reads "- a", "1. a" and "---" in that way.
_START_OF_LIST_OR_RULE = re.compile(r"^([0-9]*)([-+.)])")


def render(
    tables: Sequence[Table], style: str = "table", width: int = WIDTH, among_others: bool = False
) -> str:
    """Some tables as one text, in the `style` table, markdown, csv, json or latex.

    `width` is that of the terminal, for the style `table`. `among_others` says that the same output has further tables,
    so that in CSV even a single table needs its title.
    """
    if style == "json":
        return json.dumps({"tables": [asdict(table) for table in tables]}, indent=2) + "\n"
    if style == "csv":
        return "\n".join(csv_text(table, titled=among_others or len(tables) > 1) for table in tables)
    if style == "table":
        return "\n".join(terminal_text(table, width) for table in tables)
    text_of = {"markdown": markdown_text, "latex": latex_text}[style]
    return "\n".join(text_of(table) for table in tables)


def csv_text(table: Table, titled: bool = False) -> str:
    """A table without its notes. If it is `titled`, a line with # and the title comes first."""
    title = csv_line([f"# {table.title}"]) if titled else ""
    return title + "".join(map(csv_line, [table.columns, *table.rows]))


def csv_line(cells: Iterable[str]) -> str:
    """One line of CSV, with its line break."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_safe_in_spreadsheet, cells))
    return line.getvalue()


@lru_cache(maxsize=1024)
def csv_cell(text: str) -> str:
    """One cell, as `csv_line` writes it. It is cached, because an export has the same few names in many rows."""
    # The second cell keeps the writer from quoting an empty text, as it does when that is alone on its line.
    return csv_line([text, ""]).removesuffix(",\n")


def _safe_in_spreadsheet(text: str) -> str:
    """A text with a leading apostrophe, if a spreadsheet would take it for a formula or a date."""
    cell = printable(text)
    if not _DECIMAL.fullmatch(cell) and _FORMULA_OR_DATE.fullmatch(cell.strip()):
        return f"'{cell}"
    return cell


def markdown_text(table: Table) -> str:
    """A table with its title in bold, its numeric columns aligned to the right, and a paragraph for each note."""
    paragraphs = []
    if table.title:
        paragraphs.append(f"**{_markdown_escaped(table.title)}**")
    if table.columns:
        alignments = ["---:" if table.is_numeric(column) else "---" for column in range(len(table.columns))]
        lines = [_markdown_row(map(_markdown_escaped, table.columns)), _markdown_row(alignments)]
        lines += [_markdown_row(map(_markdown_escaped, row)) for row in table.rows]
        paragraphs.append("\n".join(lines))
    for note in table.notes:
        paragraphs.append(_START_OF_LIST_OR_RULE.sub(r"\1\\\2", _markdown_escaped(note)))
    return "\n\n".join(paragraphs) + "\n"


def _markdown_row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _markdown_escaped(text: str) -> str:
    """A text with a backslash before each sign that means something in Markdown."""
    if is_number(text) and "*" not in text:
        return text
    return _MARKDOWN_SIGN.sub(r"\\\g<0>", printable(text).strip())
