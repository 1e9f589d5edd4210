"""Tables as LaTeX in plain ASCII, which any engine takes without a package."""

from __future__ import annotations

import re
import unicodedata

from painlevecli.report.table import Table, is_number, printable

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


def latex_text(table: Table) -> str:
    """A float."""
    lines = [r"\begin{table}[htbp]", r"\centering", rf"\caption{{{_cell(table.title)}}}"]
    if table.columns:
        alignment = "".join("r" if table.is_numeric(k) else "l" for k in range(len(table.columns)))
        head, *rows = (" & ".join(map(_cell, row)) + r" \\" for row in (table.columns, *table.rows))
        lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", head, r"\hline", *rows, r"\hline"]
        lines.append(r"\end{tabular}")
    lines += (rf"\par{{\footnotesize {_cell(note)}}}" for note in table.notes)
    return "\n".join([*lines, r"\end{table}"]) + "\n"
