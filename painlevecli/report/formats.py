"""Tables in each output format. Whatever a cell holds, it stays text there."""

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
_FORMULA_OR_DATE = re.compile(
    rf"[=+@-].*|[0-9]+(?: *[/:.-] *[0-9]+)+|{_MONTH}[ /-]*[0-9]+|[0-9]+[ /-]*{_MONTH}", re.IGNORECASE
)


def render(
    tables: Sequence[Table], style: str = "table", width: int = WIDTH, among_others: bool = False
) -> str:
    """`style` is table, markdown, csv, json or latex."""
    if style == "json":
        return json.dumps({"tables": [asdict(table) for table in tables]}, indent=2) + "\n"
    if style == "csv":
        return "\n".join(csv_text(table, titled=among_others or len(tables) > 1) for table in tables)
    if style == "table":
        return "\n".join(terminal_text(table, width) for table in tables)
    return "\n".join(map({"markdown": markdown_text, "latex": latex_text}[style], tables))


@lru_cache(maxsize=1024)
def csv_cell(text: str) -> str:
    """One cell, as `csv_line` writes it. An export has the same few names in many rows."""
    return csv_line([text, ""]).removesuffix(",\n")


def csv_line(cells: Iterable[str]) -> str:
    """Text that a spreadsheet would take for a formula or a date gets a leading apostrophe."""
    safe = (
        f"'{cell}" if not _DECIMAL.fullmatch(cell) and _FORMULA_OR_DATE.fullmatch(cell.strip()) else cell
        for cell in map(printable, cells)
    )
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(safe)
    return line.getvalue()


def csv_text(table: Table, titled: bool = False) -> str:
    title = [[f"# {table.title}"]] if titled else []
    return "".join(map(csv_line, [*title, table.columns, *table.rows]))


def _markdown(text: str) -> str:
    if is_number(text) and "*" not in text:
        return text
    return re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", printable(text).strip())


def markdown_text(table: Table) -> str:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    blocks = [f"**{_markdown(table.title)}**"] if table.title else []
    if table.columns:
        rule = line("---:" if table.is_numeric(k) else "---" for k in range(len(table.columns)))
        head, *rows = (line(map(_markdown, row)) for row in (table.columns, *table.rows))
        blocks.append("\n".join([head, rule, *rows]))
    # A note must not begin as a list or a rule does.
    blocks += (re.sub(r"^([0-9]*)([-+.)])", r"\1\\\2", _markdown(note)) for note in table.notes)
    return "\n\n".join(blocks) + "\n"
