"""Exact numbers and their names, written briefly for a reader."""

from __future__ import annotations

from collections.abc import Mapping

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.printing import complex_text

LONGEST_EXACT_TEXT = 20  # A number with more characters than this is shown rounded.
ROUNDED_DIGITS = 10
_SYMBOLS = {
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
    "delta": "δ",
    "epsilon": "ε",
    "theta0": "θ0",
    "theta_inf": "θ∞",
    "dq": "q′",
    "d2q": "q″",
}


def short_exact(value: Exact) -> str:
    """The exact text of a number if that is short, and otherwise a rounded one that begins with ≈."""
    text = exact_text(value)
    return text if len(text) <= LONGEST_EXACT_TEXT else _rounded(value)


def short_decimal(value: Exact) -> str:
    """Like `short_exact`, but a fraction is rounded too, since it is hard to place on a line. A formula is not."""
    if "/" in exact_text(value) and not isinstance(value, Formula):
        return _rounded(value)
    return short_exact(value)


def _rounded(value: Exact) -> str:
    return "≈" + complex_text(to_complex(value, 2 * ROUNDED_DIGITS), most=ROUNDED_DIGITS)


def assignments(values: Mapping[str, Exact]) -> list[str]:
    """Texts like "α = 1/2", from numbers under their keys in a config."""
    return [f"{_SYMBOLS.get(key, key)} = {short_exact(value)}" for key, value in values.items()]
