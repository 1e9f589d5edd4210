"""Exact numbers from text as people write them, and back to one canonical text.

Long integers pass through Decimal, which is exempt from Python's limit on int-to-str conversion.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import cast

from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.grammar import MAX_DIGITS, TOO_LONG, Term, decimal, parse, within_digits, written

MAX_LENGTH = 10 * MAX_DIGITS  # room for the decimal expansions of both parts of any such number

MINUS_SIGNS = "−‐‑‒–—﹣－"
_SIGNS = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-") | dict.fromkeys("×·⋅∗", "*") | {"ⅈ": "i", "⁄": "/", "′": "'", "’": "'"}
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"(?<=[0-9])_(?=[0-9])", ""),  # 1_000
        (r"(?<=[0-9.])``?[0-9.]*", ""),  # Mathematica's precision mark
        (r"\*\*", "^"),
        (r"//", "/"),  # Julia's rationals
        (r"\\times|\\cdot|x(?=10\^)", "*"),
        (r"\^(?:\{([+-]?[0-9]+)\}|\(([+-]?[0-9]+)\))", r"^\1\2"),
        (r"(?<![0-9.^])(?<!\*)10\^", "1e"),
    ]
]
_PLAIN = re.compile(r"([+-]?[0-9]{1,30})(?:\.([0-9]{0,30}))?")
_MANTISSA = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)"
_POWER = r"(?:[ed]|\*\^|\*10\^)"
_UNIT = r"(?:im|[ij])"
_TERM = re.compile(
    rf"""(?P<sign>[+-]?)
    (?P<before>{_UNIT}(?:\*(?=[0-9.]))?)?
    (?:(?P<top>{_MANTISSA})(?:{_POWER}(?P<top_power>[+-]?[0-9]++))?(?P<between>\*?{_UNIT})?)?
    (?:/(?P<bottom>{_MANTISSA})(?:[ed](?P<bottom_power>[+-]?[0-9]++))?(?P<after>\*?{_UNIT})?)?""",
    re.VERBOSE,
)
_CAUSES = [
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
    """The exact value of a real or complex number. Raises ValueError with the cause."""
    if plain := _PLAIN.fullmatch(text):  # the bulk of a long list of points
        decimals = plain[2] or ""
        return Exact(Fraction(int(plain[1] + decimals), 10 ** len(decimals)))
    try:
        found = _sum_of_terms(_normalised(text))
    except ValueError as error:
        raise ValueError(f"{quoted(text)} {error}") from None
    return cast(Exact, parse_term(text, {})) if found is None else found


def parse_term(text: str, names: Mapping[str, str]) -> Term:
    """A formula, which may have variables with these spellings. Raises ValueError with the cause."""
    try:
        found = parse(_plain_signs(text), names)
        parse(term_text(found), names)  # as it is stored, it must be within the limits too
    except ValueError as error:
        raise ValueError(f"{quoted(text)} {error}") from None
    return found


def term_text(term: Term) -> str:
    return written(term, exact_text)[0]


def quoted(text: str) -> str:
    """A user's text, made short and safe for a message."""
    return repr(text if len(text) <= 60 else f"{text[:40]}...{text[-15:]}")


def shown(value: Exact | Fraction) -> str:
    """A number for a message."""
    return quoted(exact_text(value))[1:-1]


def _plain_signs(text: str) -> str:
    if len(text) > MAX_LENGTH:
        raise ValueError(TOO_LONG)
    text = re.sub("[⁰¹²³⁴-⁹⁺⁻]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    return text.translate(_SIGNS)


def _normalised(text: str) -> str:
    text = _plain_signs(text).lower()
    if re.search(r"[0-9.]\s++[0-9.]", text):
        raise ValueError("has a space between digits: join them, or write a list as [1, 2]")
    text = "".join(text.split())
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return text[1:-1] if text[:1] + text[-1:] in ("()", "$$") else text


def _sum_of_terms(text: str) -> Exact | None:
    """At most one real and one imaginary term, in either order. Anything else is left to the grammar of formulas."""
    parts: dict[bool, Fraction] = {}
    position = 0
    while position < len(text) or not parts:
        term = _TERM.match(text, position)
        assert term is not None  # every piece of the pattern is optional
        units = [unit for unit in term.group("before", "between", "after") if unit]
        joined = term["sign"] or not parts
        if not (joined and (term["top"] or term["before"])) or len(units) > 1 or bool(units) in parts:
            if cause := next((cause for form, cause in _CAUSES if form.search(text)), ""):
                raise ValueError(cause)
            return None
        if term["bottom"] and not term["bottom"].strip("0."):
            return None
        parts[bool(units)] = _coefficient(term)
        position = term.end()
    return Exact(parts.get(False, Fraction(0)), parts.get(True, Fraction(0)))


def _coefficient(term: re.Match[str]) -> Fraction:
    if term["after"] and not term["after"].startswith("*"):
        raise ValueError("is ambiguous, since a/bi may mean (a/b)i or a/(bi): write 2i/3 or 2/3*i")
    top = decimal(term["top"] or "1", term["top_power"] or "0")
    bottom = decimal(term["bottom"] or "1", term["bottom_power"] or "0")
    value = top / bottom
    within_digits(Exact(value))
    return -value if term["sign"] == "-" else value


def exact_text(value: Exact | Fraction) -> str:
    """The canonical text of a number: decimal where that terminates, else p/q."""
    if isinstance(value, Formula):
        return term_text(value)
    if not isinstance(value, Exact):
        return _real_text(value)
    if not value.im:
        return _real_text(value.re)
    imaginary = _real_text(value.im)
    imaginary += "*i" if "/" in imaginary else "i"
    if not value.re:
        return imaginary
    return _real_text(value.re) + ("+" if value.im > 0 else "") + imaginary


def _real_text(value: Fraction) -> str:
    top, bottom = value.numerator, value.denominator
    if not top:
        return "0"
    twos = (bottom & -bottom).bit_length() - 1
    fives = round(math.log(bottom >> twos, 5))
    if 5**fives << twos != bottom:
        return f"{Decimal(top)}/{Decimal(bottom)}"
    places = max(twos, fives)
    digits = str(Decimal(abs(top) * 10**places // bottom))
    power = len(digits) - 1 - places
    significant = digits.rstrip("0")
    scientific = f"{'-' if top < 0 else ''}{significant[0]}.{significant[1:]}".rstrip(".") + f"e{power}"
    return format(Decimal(scientific), "f") if -4 <= power < max(16, len(significant)) else scientific
