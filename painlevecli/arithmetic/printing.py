"""Decimal text of floating-point numbers, which stops where their error begins.

Every `error` here is absolute, and `most` is the largest number of significant digits to print.
"""

from __future__ import annotations

import math
from fractions import Fraction

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import DOUBLE_BITS, Complex, Real, log10, size, working_bits

# As in Python's own text of a float, a number from 1e-4 to below 1e16 may be written without an exponent.
_LOWEST_PLAIN_POWER = -4
_PLAIN_DIGITS = 16


def real_text(value: Real, error: Real | float = 0, most: int | None = None) -> str:
    """Return the text of a real number that is right to a unit in its last digit, or "0" if no digit is left.

    The number is rounded at the lowest decimal place that is at least twice the absolute `error`. With no error, the
    text has all the digits that the number's precision holds. It never has more than `most` digits.
    """
    if value == 0:
        return "0"
    digit_count = int(value.precision * math.log10(2))
    if error:
        first_place = math.floor(log10(value))
        last_place = math.ceil(log10(error) + math.log10(2))
        digit_count = min(digit_count, first_place - last_place + 1)
    if most:
        digit_count = min(digit_count, most)
    if digit_count < 1:
        return "0"
    with working_bits(value.precision):
        mantissa, _, exponent = format(value, f".{digit_count - 1}e").partition("e")
    return _with_decimal_point(mantissa.replace(".", ""), int(exponent))


def decimal_text(whole: int, place: int, trimmed: bool = False) -> str:
    """Return the text of whole * 10^place, exactly. If `trimmed`, zeros at the end of its decimals are dropped."""
    if not whole:
        return "0"
    signed_figures = gmpy2.digits(whole)
    power = place + len(signed_figures.lstrip("-")) - 1
    if trimmed:
        length_before_point = len(signed_figures) + place
        length_without_zeros = len(signed_figures.rstrip("0"))
        signed_figures = signed_figures[: max(length_without_zeros, length_before_point)]
    return _with_decimal_point(signed_figures, power)


def _with_decimal_point(signed_figures: str, power: int) -> str:
    """Return the text of the number with these figures, the first of which counts 10^power.

    An exponent is used for a very small or large number, and wherever zeros would have to be made up before the point.
    """
    sign = "-" if signed_figures.startswith("-") else ""
    figures = signed_figures.lstrip("-")
    if _LOWEST_PLAIN_POWER <= power < 0:
        leading_zeros = "0" * (-power - 1)
        return f"{sign}0.{leading_zeros}{figures}"
    if 0 <= power < min(len(figures), _PLAIN_DIGITS):
        return f"{sign}{figures[: power + 1]}.{figures[power + 1 :]}".rstrip(".")
    mantissa = f"{figures[0]}.{figures[1:]}".rstrip(".")
    return f"{sign}{mantissa}e{power}"


def complex_text(value: Complex, error: Real | float = 0, most: int | None = None) -> str:
    """Return a text like 0.37+0.11i, which a config reads back. Each part is cut as by `real_text`."""
    return joined_text(real_text(value.real, error, most), real_text(value.imag, error, most))


def joined_text(re: str, im: str) -> str:
    """Return the text of a complex number from the texts of its parts, leaving out a part that is "0"."""
    if im == "0":
        return re
    if re == "0":
        return f"{im}i"
    plus = "" if im.startswith("-") else "+"
    return f"{re}{plus}{im}i"


def entry_text(value: Complex, error: Real, most: int | None = None) -> str:
    """Return the text of a number that is not known to be zero. If no digit is trusted, it is a bound like <1e-25."""
    text = complex_text(value, error, most)
    if text == "0" and error:
        return f"<1e{math.floor(log10(size(value) + error)) + 1}"
    return text


def size_text(value: Real | Fraction | float, figures: int = 2) -> str:
    """Return the text of an error or a ratio, like 2.7e-9, rounded to the nearest with so many figures."""
    if value == 0:
        return "0"
    mantissa, _, exponent = format(gmpy2.mpfr(value, DOUBLE_BITS), f".{figures - 1}e").partition("e")
    return f"{mantissa}e{int(exponent)}"


def place_text(point: Exact | Complex | complex, figures: int) -> str:
    """Return the text of a point for a message, like 0.5-2i, with at most so many figures in each part."""
    z = complex(point)
    text = f"{z.real:.{figures}g}"
    if z.imag:
        text += f"{z.imag:+.{figures}g}i"
    return text
