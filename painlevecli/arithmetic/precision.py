"""Floating-point numbers: their working precision, which the caller always names, and their sizes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import TypeAlias

import gmpy2

Complex: TypeAlias = gmpy2.mpc
Real: TypeAlias = gmpy2.mpfr  # Errors have this type too, because they can be too small for a double.

_DOUBLE = gmpy2.context(precision=53)
_ZERO = gmpy2.mpfr(0, 53)
_MULTIPLE = (gmpy2.mpc, gmpy2.mpfr)


@cache
def bits_of(digits: int) -> int:
    """Binary precision for a number of decimal digits, with one digit to spare: 236 bits for 70 digits."""
    return round((digits + 1) * math.log2(10))


def working(digits: int) -> gmpy2.context:
    """A fresh gmpy2 context, in which dividing by zero raises."""
    return working_bits(bits_of(digits))


def working_bits(bits: int) -> gmpy2.context:
    return gmpy2.context(precision=bits, trap_divzero=True)


def to_real_axis(value: Complex) -> Complex:
    return gmpy2.mpc(value.real, precision=value.precision)


def size(value: Complex | Real | Fraction | float) -> Real:
    """The modulus to 53 bits, with no limit on its exponent."""
    if not isinstance(value, _MULTIPLE):
        value = gmpy2.mpfr(value, 53)
    return _DOUBLE.abs(value)


def scaled(error: Real | float, factor: Complex | Real | float) -> Real:
    return _DOUBLE.mul(size(error), size(factor))


def quotient(top: Real | float, bottom: Real | float) -> Real:
    return _DOUBLE.div(top, bottom)


def largest(values: Iterable[Complex | Real]) -> Real:
    return max(map(_DOUBLE.abs, values), default=_ZERO)


def log10(value: Complex | Real | Fraction | float) -> float:
    """log10 of the modulus; minus infinity at zero. MPFR's own would leave a flag set that traps a later operation."""
    return float(_DOUBLE.log10(modulus)) if (modulus := size(value)) else -math.inf


def power_of_ten(exponent: float) -> Real:
    return _DOUBLE.exp10(gmpy2.mpfr(exponent, 53))


def power_of_two(exponent: float) -> Real:
    return _DOUBLE.exp2(float(exponent))


def turn(half_turns: Fraction) -> Complex:
    """exp(i pi half_turns) in the present context, exact on the axes."""
    order = 2 * half_turns.denominator
    return gmpy2.root_of_unity(order, half_turns.numerator % order)
