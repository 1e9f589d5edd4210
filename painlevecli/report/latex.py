"""Tables as LaTeX in plain ASCII, which any engine takes without a package."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from painlevecli.report.table import Table, is_number, printable

# With its caption and notes, a float of so many lines fits a page of an article at 12 points.
LINES_PER_PAGE = 28
CHARACTERS_PER_LINE = 60  # Prose that is longer than this is taken to need another line.


def _by_character(characters: str, texts: str) -> dict[str, str]:
    """Pairs each character with the corresponding word of `texts`."""
    return dict(zip(characters, texts.split(), strict=True))


# These are the characters that LaTeX writes in mathematics mode, and how it writes them there.
_MATHEMATICS = {
    **_by_character("αβγδεζηθ", r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta"),
    **_by_character("ικλμνξοπρ", r"\iota \kappa \lambda \mu \nu \xi o \pi \rho"),
    **_by_character("ςστυφχψω", r"\varsigma \sigma \tau \upsilon \varphi \chi \psi \omega"),
    **_by_character("ΓΔΘΛΞΠΣΥΦΨΩ", r"\Gamma \Delta \Theta \Lambda \Xi \Pi \Sigma \Upsilon \Phi \Psi \Omega"),
    **_by_character("≈√∞±∓×·≤≥≠∼≡", r"\approx \surd \infty \pm \mp \times \cdot \leq \geq \neq \sim \equiv"),
    **_by_character("∂∫∑∏→∈⋯…", r"\partial \int \sum \prod \to \in \dots \ldots"),
    **_by_character("ℓℏϕϵϑµ", r"\ell \hbar \phi \epsilon \vartheta \mu"),
    **_by_character("−′″‴‖°", r"- ' '' ''' \| ^\circ"),
}
# These are the characters that cannot stand for themselves in text mode, and what stands for them.
_TEXT = {
    **{character: f"${command}$" for character, command in _MATHEMATICS.items()},
    **_by_character("&%$#_{}", r"\& \% \$ \# \_ \{ \}"),
    # At the start of a row, a bare [ or * would be read as an argument of the \\ that ends the row before.
    **_by_character("[]*", "{[} {]} {*}"),
    **_by_character("–—‘’“”", "-- --- ` ' `` ''"),
    **_by_character("ßøØłŁæÆ", r"\ss{} \o{} \O{} \l{} \L{} \ae{} \AE{}"),
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
# These are Unicode's combining accents, and LaTeX's command for each.
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": r"\`",
    "\N{COMBINING ACUTE ACCENT}": r"\'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": r"\^",
    "\N{COMBINING TILDE}": r"\~",
    "\N{COMBINING MACRON}": r"\=",
    "\N{COMBINING BREVE}": r"\u",
    "\N{COMBINING DOT ABOVE}": r"\.",
    "\N{COMBINING DIAERESIS}": r"\"",
    "\N{COMBINING RING ABOVE}": r"\r",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": r"\H",
    "\N{COMBINING CARON}": r"\v",
    "\N{COMBINING CEDILLA}": r"\c",
}
# Unicode's decomposition of a raised or lowered character, such as ² or ₁, begins with one of these tags.
_SCRIPT_SIGNS = {"<super>": "^", "<sub>": "_"}


def latex_text(table: Table) -> str:
    """A table as a float, with its title as the caption and its notes below.

    A long table becomes a float for each page, all with the same number, since `longtable` would need a package.
    """
    specifiers = "".join(_column_specifier(table, column) for column in range(len(table.columns)))
    pages = _rows_by_page(table)
    lines = []
    for number, rows in enumerate(pages, start=1):
        lines += [r"\begin{table}[htbp]", r"\centering"]
        if number == 1:
            lines.append(rf"\caption{{{_escaped(table.title)}}}")
        else:
            lines += [r"\addtocounter{table}{-1}", rf"\caption[]{{{_escaped(table.title)} (continued)}}"]
        if table.columns:
            lines += [rf"\begin{{tabular}}{{{specifiers}}}", r"\hline", _row_line(table.columns), r"\hline"]
            lines += [_row_line(row) for row in rows]
            lines += [r"\hline", r"\end{tabular}"]
        if number == len(pages):
            lines += [rf"\par{{\footnotesize {_escaped(note)}}}" for note in table.notes]
            lines.append(r"\end{table}")
        else:
            # LaTeX can hold only a few floats that wait for a page, so each is put out at once.
            lines += [r"\end{table}", r"\clearpage"]
    return "\n".join(lines) + "\n"


def _row_line(cells: Sequence[str]) -> str:
    return " & ".join(map(_escaped, cells)) + r" \\"


def _column_specifier(table: Table, column: int) -> str:
    """How `tabular` sets a column: numbers to the right, long prose as a wide paragraph, and all else to the left."""
    if table.is_numeric(column):
        return "r"
    cells = [row[column] for row in table.rows]
    if any(len(cell) > CHARACTERS_PER_LINE and not is_number(cell) and " " in cell for cell in cells):
        share_of_line = 0.9 if len(table.columns) == 1 else 0.55
        return rf"p{{{share_of_line}\linewidth}}"
    return "l"


def _rows_by_page(table: Table) -> list[list[Sequence[str]]]:
    """The rows, in groups that each fit on a page. A table without rows has one empty group."""
    pages: list[list[Sequence[str]]] = [[]]
    lines_on_page = 0
    for row in table.rows:
        longest_prose = max((len(cell) for cell in row if not is_number(cell)), default=0)
        lines_of_row = 1 + longest_prose // CHARACTERS_PER_LINE
        if pages[-1] and lines_on_page + lines_of_row > LINES_PER_PAGE:
            pages.append([])
            lines_on_page = 0
        pages[-1].append(row)
        lines_on_page += lines_of_row
    return pages


def _escaped(text: str) -> str:
    """A cell, title or note in LaTeX. A number is set as mathematics, with a power of ten in place of its e."""
    if not is_number(text):
        return "".join(map(_escaped_character, unicodedata.normalize("NFC", printable(text))))
    with_powers = re.sub(r"e\+?(-?[0-9]+)", r"\\times10^{\1}", text)
    with_spaced_i = re.sub(r"\*?i( |$)", r"\\,i\1", with_powers)
    return "$" + with_spaced_i.replace("±", r"\pm") + "$"


def _escaped_character(character: str) -> str:
    """One character in LaTeX's text mode. If LaTeX has no name for it, it is given by its code point, as [U+4E2D]."""
    if character in _TEXT:
        return _TEXT[character]
    if character.isascii():
        return character

    # The decomposition of é is e and an accent, and that of ² is just 2.
    base, *marks = list(unicodedata.normalize("NFKD", character))
    tag = unicodedata.decomposition(character).partition(" ")[0]
    can_be_script = base in _MATHEMATICS or (base.isascii() and base not in _TEXT)
    if tag in _SCRIPT_SIGNS and not marks and can_be_script:
        return f"${_SCRIPT_SIGNS[tag]}{{{_MATHEMATICS.get(base, base)}}}$"
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"
