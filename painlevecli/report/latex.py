"""Tables as LaTeX in plain ASCII, which any engine takes without a package."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from painlevecli.report.table import Table, is_number, printable

LINES_A_PAGE = 28  # with its caption and notes, such a float fits on a page of an article at 12 points
LONGEST_LINE = 60  # characters

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau "
    "upsilon varphi chi psi omega"
)
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_SIGNS = (
    "approx surd infty pm mp times cdot leq geq neq sim equiv partial int sum prod to in dots ldots ell hbar phi "
    "epsilon vartheta mu"
)
_MATHEMATICS = {
    character: name if len(name) == 1 else f"\\{name}"
    for characters, names in (
        ("αβγδεζηθικλμνξοπρςστυφχψω", _GREEK),
        ("ΓΔΘΛΞΠΣΥΦΨΩ", _CAPITALS),
        ("≈√∞±∓×·≤≥≠∼≡∂∫∑∏→∈⋯…ℓℏϕϵϑµ", _SIGNS),
    )
    for character, name in zip(characters, names.split(), strict=True)
} | {"−": "-", "′": "'", "″": "''", "‴": "'" * 3, "‖": r"\|", "°": r"^\circ"}
_TEXT = (
    {c: f"\\{c}" for c in "&%$#_{}"}
    | {c: f"${name}$" for c, name in _MATHEMATICS.items()}
    | {c: f"{{{c}}}" for c in "[]*"}  # [ and * would be read as arguments of the \\ before them
    | dict(zip("–—‘’“”", ("--", "---", "`", "'", "``", "''"), strict=True))
    | {c: f"\\{name}{{}}" for c, name in zip("ßøØłŁæÆ", ["ss", "o", "O", "l", "L", "ae", "AE"], strict=True)}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


def _character(c: str) -> str:
    """One that LaTeX has no name for is given by its code point."""
    if c in _TEXT or c.isascii():
        return _TEXT.get(c, c)
    base, *rest = list(unicodedata.normalize("NFKD", c))
    script = _SCRIPTS.get(unicodedata.decomposition(c).partition(" ")[0])
    if script and not rest and (base in _MATHEMATICS or (base.isascii() and base not in _TEXT)):
        return f"${script}{{{_MATHEMATICS.get(base, base)}}}$"
    if base.isascii() and base.isalpha() and len(rest) == 1 and rest[0] in _ACCENTS:
        return f"\\{_ACCENTS[rest[0]]}{{{base}}}"
    return f"{{[}}U+{ord(c):04X}{{]}}"


def _cell(text: str) -> str:
    if not is_number(text):
        return "".join(map(_character, unicodedata.normalize("NFC", printable(text))))
    powers = re.sub(r"e\+?(-?[0-9]+)", r"\\times10^{\1}", text)
    return "$" + re.sub(r"\*?i( |$)", r"\\,i\1", powers).replace("±", r"\pm") + "$"


def _column(table: Table, k: int) -> str:
    """Sentences wrap, in a column that takes most of the line."""
    if table.is_numeric(k):
        return "r"
    is_prose = any(
        len(row[k]) > LONGEST_LINE and not is_number(row[k]) and " " in row[k] for row in table.rows
    )
    return rf"p{{{0.9 if len(table.columns) == 1 else 0.55}\linewidth}}" if is_prose else "l"


def _pages(table: Table) -> list[list[Sequence[str]]]:
    """The rows, in groups that each fit on a page."""
    pages: list[list[Sequence[str]]] = [[]]
    used = 0
    for row in table.rows:
        lines = max((1 + len(cell) // LONGEST_LINE for cell in row if not is_number(cell)), default=1)
        if pages[-1] and used + lines > LINES_A_PAGE:
            pages.append([])
            used = 0
        pages[-1].append(row)
        used += lines
    return pages


def latex_text(table: Table) -> str:
    """A float. A long table is a float for each page, all with one number, since `longtable` would need a package."""
    alignment, pages = "".join(_column(table, k) for k in range(len(table.columns))), _pages(table)
    lines = []
    for number, page in enumerate(pages):
        lines += [r"\begin{table}[htbp]", r"\centering"]
        if number:
            lines += [r"\addtocounter{table}{-1}", rf"\caption[]{{{_cell(table.title)} (continued)}}"]
        else:
            lines.append(rf"\caption{{{_cell(table.title)}}}")
        if table.columns:
            head, *rows = (" & ".join(map(_cell, row)) + r" \\" for row in (table.columns, *page))
            lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", head, r"\hline", *rows, r"\hline"]
            lines.append(r"\end{tabular}")
        if page is pages[-1]:
            lines += (rf"\par{{\footnotesize {_cell(note)}}}" for note in table.notes)
        lines.append(r"\end{table}")
        if page is not pages[-1]:  # LaTeX can hold only a few floats that wait for a page
            lines.append(r"\clearpage")
    return "\n".join(lines) + "\n"
