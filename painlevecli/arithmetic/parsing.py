"""Exact numbers and formulas from text as people write them, and a user's text as messages repeat it.

A number is read in the first of three ways that fits: as a plain decimal, as a "literal" (at most one real and one
imaginary term, like 1.5e-3 - 2i/3), or by the grammar of formulas in `grammar.py`. A term of a literal is one of its
two summands. It is not the type `Term`, which is what that grammar gives: a number, or an expression in variables.

The causes in the ValueErrors of the private functions continue a sentence whose subject is the user's text.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction

from painlevecli.arithmetic.canonical import exact_text, term_text
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.expressions import MAX_DIGITS, TOO_LONG, Term, decimal, within_digits
from painlevecli.arithmetic.grammar import parse

# A text of this many characters has room for the decimal expansions of both parts of any number within MAX_DIGITS.
MAX_LENGTH = 10 * MAX_DIGITS
# A message repeats a text whole up to the first of these lengths, and else only its head and its tail.
_QUOTED_LENGTH = 60
_QUOTED_HEAD = 40
_QUOTED_TAIL = 15

MINUS_SIGNS = "−‐‑‒–—﹣－"
_TO_ASCII = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-") | dict.fromkeys("×·⋅∗", "*") | {"ⅈ": "i", "⁄": "/", "′": "'", "’": "'"}
)
_FROM_SUPERSCRIPT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
# These replacements are made in order, to bring the spellings of a literal to the few that _LITERAL_TERM knows.
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"(?<=[0-9])_(?=[0-9])", ""),  # 1_000 becomes 1000.
        (r"(?<=[0-9.])``?[0-9.]*", ""),  # Mathematica's precision mark, as in 1.5`30, is dropped.
        (r"\*\*", "^"),
        (r"//", "/"),  # Julia writes a rational number as 1//3.
        (r"\\times|\\cdot|x(?=10\^)", "*"),  # These are TeX's products, and the x of 1.5x10^3.
        (r"\^(?:\{([+-]?[0-9]+)\}|\(([+-]?[0-9]+)\))", r"^\1\2"),  # 10^{-3} and 10^(-3) become 10^-3.
        (r"(?<![0-9.^])(?<!\*)10\^", "1e"),  # A power of ten with no mantissa, 10^-3, becomes 1e-3.
    ]
]
# A longer decimal is read as a literal, which checks its length. The bound of 30 digits is otherwise arbitrary.
_PLAIN_DECIMAL = re.compile(r"(?P<whole>[+-]?[0-9]{1,30})(?:\.(?P<decimals>[0-9]{0,30}))?")
_MANTISSA = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)"
_TIMES_TEN_TO = r"(?:[ed]|\*\^|\*10\^)"
_IMAGINARY_UNIT = r"(?:im|[ij])"
# One term of a literal is a signed fraction top/bottom. The imaginary unit may stand before it (i*2/3), between its top
# and its bottom (2i/3), or after it (2/3*i). Every piece is optional.
_LITERAL_TERM = re.compile(
    rf"""(?P<sign>[+-]?)
    (?P<before>{_IMAGINARY_UNIT}(?:\*(?=[0-9.]))?)?
    (?:(?P<top>{_MANTISSA})(?:{_TIMES_TEN_TO}(?P<top_power>[+-]?[0-9]++))?(?P<between>\*?{_IMAGINARY_UNIT})?)?
    (?:/(?P<bottom>{_MANTISSA})(?:[ed](?P<bottom_power>[+-]?[0-9]++))?(?P<after>\*?{_IMAGINARY_UNIT})?)?""",
    re.VERBOSE,
)
# A text that is no literal and matches one of these gets its cause, which says more than the grammar's would.
_COMMON_MISTAKES = [
    (re.compile(pattern), cause)
    for pattern, cause in [
        (r"^$", "is empty, and a number is needed"),
        (r"[0-9],[0-9]", "has a comma: write a decimal point for a decimal comma, and a list as [1, 2]"),
        (r"[0-9]:[0-9]", "has a colon: write a fraction as 1/2, and a range as {from: 1, to: 2, count: 11}"),
        (r"^[+-]?\.?(nan|inf|infinity|∞)$", "is not a finite number"),
        (
            r"^[+-]?([0-9.]+\*)?10-[0-9]+$",
            "looks like a power of ten that has lost its ^: write it like 1e-12",
        ),
        (r"^(true|false|yes|no|on|off)$", "is a boolean, and a number is needed"),
    ]
]


def parse_number(text: str) -> Exact:
    """Return the exact value of a real or complex number, which may be a formula. Raises ValueError with the cause."""
    plain = _PLAIN_DECIMAL.fullmatch(text)
    if plain:  # This short cut serves the bulk of a long list of points.
        decimals = plain["decimals"] or ""
        return Exact(Fraction(int(plain["whole"] + decimals), 10 ** len(decimals)))
    try:
        literal = _parse_literal(_normalised(text))
    except ValueError as error:
        raise ValueError(f"{quoted(text)} {error}") from None
    if literal is not None:
        return literal
    number = parse_term(text, {})
    assert isinstance(number, Exact)  # A term with no variables is a number.
    return number


def parse_term(text: str, names: Mapping[str, str]) -> Term:
    """Return the number, or the expression in variables, that a text stands for. Raises ValueError with the cause.

    `names` maps each spelling of a variable to its name.
    """
    try:
        term = parse(_in_ascii(text), names)
        # The term is stored as its canonical text, so that text must be within the limits too.
        parse(term_text(term), names)
    except ValueError as error:
        raise ValueError(f"{quoted(text)} {error}") from None
    return term


def quoted(text: str) -> str:
    """Return a user's text in quotes, made short and safe for a message."""
    if len(text) > _QUOTED_LENGTH:
        text = f"{text[:_QUOTED_HEAD]}...{text[-_QUOTED_TAIL:]}"
    return repr(text)


def shown(value: Exact | Fraction) -> str:
    """Return a number's text for a message: shortened as by `quoted`, but without the quotes."""
    return quoted(exact_text(value))[1:-1]


def _in_ascii(text: str) -> str:
    """Replace typographic signs and superscripts by their ASCII forms. Raises ValueError if the text is too long."""
    if len(text) > MAX_LENGTH:
        raise ValueError(TOO_LONG)
    text = re.sub("[⁰¹²³⁴-⁹⁺⁻]+", lambda superscript: "^" + superscript[0].translate(_FROM_SUPERSCRIPT), text)
    return text.translate(_TO_ASCII)


def _normalised(text: str) -> str:
    """Return the text as `_parse_literal` takes it: in lower case, rewritten, without spaces or an outer () or $$."""
    text = _in_ascii(text).lower()
    if re.search(r"[0-9.]\s++[0-9.]", text):
        raise ValueError("has a space between digits: join them, or write a list as [1, 2]")
    text = "".join(text.split())
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    if text[:1] + text[-1:] in ("()", "$$"):
        return text[1:-1]
    return text


def _parse_literal(text: str) -> Exact | None:
    """Return the value of a sum of at most one real and one imaginary term, in either order.

    Any other text gives None and is left to the grammar of formulas, unless it is a common mistake, which raises.
    """
    parts: dict[str, Fraction] = {}
    position = 0
    while position < len(text) or not parts:
        term = _LITERAL_TERM.match(text, position)
        assert term is not None  # Every piece of the pattern is optional.
        imaginary_units = [unit for unit in term.group("before", "between", "after") if unit]
        part = "im" if imaginary_units else "re"
        is_empty = not (term["top"] or term["before"])
        lacks_sign = position > 0 and not term["sign"]
        if is_empty or lacks_sign or len(imaginary_units) > 1 or part in parts:
            _refuse_common_mistakes(text)
            return None
        # The grammar reports a division by zero, with its place.
        if term["bottom"] and not term["bottom"].strip("0."):
            return None
        parts[part] = _coefficient(term)
        position = term.end()
    return Exact(**parts)


def _coefficient(term: re.Match[str]) -> Fraction:
    """Return the value of a match of _LITERAL_TERM, leaving out its imaginary unit."""
    if term["after"] and not term["after"].startswith("*"):
        raise ValueError("is ambiguous, since a/bi may mean (a/b)i or a/(bi): write 2i/3 or 2/3*i")
    top = decimal(term["top"] or "1", term["top_power"] or "0")
    bottom = decimal(term["bottom"] or "1", term["bottom_power"] or "0")
    value = top / bottom
    within_digits(Exact(value))
    return -value if term["sign"] == "-" else value


def _refuse_common_mistakes(text: str) -> None:
    for pattern, cause in _COMMON_MISTAKES:
        if pattern.search(text):
            raise ValueError(cause)
