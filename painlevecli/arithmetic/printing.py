"""Decimal text that stops where the error begins."""

from __future__ import annotations

import math

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Complex, Real, log10, size, working_bits


def real_text(value: Real, error: Real | float = 0, most: int | None = None) -> str:
    """`value` rounded at the first decimal place that is at least twice the absolute `error`, so that it is right
    to a unit in its last digit; "0" if no digit is left. With no error, all the digits that its precision holds."""
    if value == 0:
        return "0"
    count = int(value.precision * math.log10(2))
    if error:
        count = min(count, math.floor(log10(value)) - math.ceil(log10(error) + math.log10(2)) + 1)
    count = min(count, most or count)
    if count < 1:
        return "0"
    with working_bits(value.precision):
        mantissa, _, exponent = format(value, f".{count - 1}e").partition("e")
    return _placed(mantissa.replace(".", ""), int(exponent))


def decimal_text(whole: int, place: int, trimmed: bool = False) -> str:
    """Of whole * 10^place, exactly."""
    text = gmpy2.digits(whole)
    power = place + len(text.lstrip("-")) - 1
    return (
        _placed(text[: max(len(text.rstrip("0")), len(text) + place)] if trimmed else text, power)
        if whole
        else "0"
    )


def _placed(signed: str, power: int) -> str:
    """Figures whose first counts 10^power."""
    sign, figures = "-" * signed.startswith("-"), signed.lstrip("-")
    if -5 < power < 0:
        return f"{sign}0.{'0' * (-power - 1)}{figures}"
    if 0 <= power < min(len(figures), 16):
        return f"{sign}{figures[: power + 1]}.{figures[power + 1 :]}".rstrip(".")
    return f"{sign}{figures[0]}.{figures[1:]}".rstrip(".") + f"e{power}"


def complex_text(value: Complex, error: Real | float = 0, most: int | None = None) -> str:
    """Like 0.37+0.11i, which a config reads back."""
    return joined_text(*(real_text(part, error, most) for part in (value.real, value.imag)))


def joined_text(re: str, im: str) -> str:
    if im == "0":
        return re
    return f"{im}i" if re == "0" else f"{re}{'' if im.startswith('-') else '+'}{im}i"


def entry_text(value: Complex, error: Real, most: int | None = None) -> str:
    """For a number that is not known to be zero: if no digit of it is trusted, a bound like <1e-25."""
    text = complex_text(value, error, most)
    return f"<1e{math.floor(log10(size(value) + error)) + 1}" if text == "0" and error else text


def size_text(value: Real | float, figures: int = 2) -> str:
    """An error or a ratio, like 2.7e-9."""
    if value == 0:
        return "0"
    mantissa, _, exponent = format(gmpy2.mpfr(value, 53), f".{figures - 1}e").partition("e")
    return f"{mantissa}e{int(exponent)}"


def place_text(point: Exact | Complex, figures: int) -> str:
    """A point in a message, like 0.5-2i."""
    z = complex(point)
    return f"{z.real:.{figures}g}" + (f"{z.imag:+.{figures}g}i" if z.imag else "")
