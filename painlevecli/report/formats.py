"""Tables in each output format. Whatever a cell holds, it stays text there."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict

from painlevecli.report.table import Table, is_number, printable
from painlevecli.report.terminal import WIDTH, terminal_text

_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # [ and * would be read as arguments of the \\ before them
    "]": "{]}",
    "*": "{*}",
    "≈": r"$\approx$",
    "Φ": r"$\Phi$",
    "α": r"$\alpha$",
    "β": r"$\beta$",
    "ε": r"$\varepsilon$",
    "η": r"$\eta$",
    "θ": r"$\theta$",
    "κ": r"$\kappa$",
}


def render(tables: Sequence[Table], style: str = "table", width: int = WIDTH) -> str:
    """`style` is table, markdown, csv, json or latex."""
    if style == "json":
        return json.dumps({"tables": [asdict(table) for table in tables]}, indent=2) + "\n"
    if style == "csv":
        return "\n".join(csv_text(table, titled=len(tables) > 1) for table in tables)
    if style == "table":
        return "\n".join(terminal_text(table, width) for table in tables)
    return "\n".join(map({"markdown": markdown_text, "latex": latex_text}[style], tables))


def csv_line(cells: Iterable[str]) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    safe = (
        f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) and not is_number(cell) else cell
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


def _latex(text: str) -> str:
    if not is_number(text):
        return "".join(_LATEX.get(c, c) for c in printable(text))
    powers = re.sub(r"e\+?(-?[0-9]+)", r"\\times10^{\1}", text)
    return "$" + re.sub(r"\*?i$", r"\\,i", powers) + "$"


def latex_text(table: Table) -> str:
    """A float that needs no package."""
    lines = [r"\begin{table}[htbp]", r"\centering", rf"\caption{{{_latex(table.title)}}}"]
    if table.columns:
        alignment = "".join("r" if table.is_numeric(k) else "l" for k in range(len(table.columns)))
        head, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in (table.columns, *table.rows))
        lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", head, r"\hline", *rows, r"\hline"]
        lines.append(r"\end{tabular}")
    lines += (rf"\par{{\footnotesize {_latex(note)}}}" for note in table.notes)
    return "\n".join([*lines, r"\end{table}"]) + "\n"
