"""Floating-point numbers of gmpy2: their working precision, which the caller always names, and their sizes.

"Digits" are always decimal. A "size" is a modulus or an error held in 53 bits, like a double, but with gmpy2's far
wider range of exponents. The functions on sizes do not depend on the working precision.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cache, lru_cache
from typing import TypeAlias

import gmpy2

Complex: TypeAlias = gmpy2.mpc
Real: TypeAlias = gmpy2.mpfr  # Errors have this type too, because they can be too small for a double.

DOUBLE_BITS = 53  # This is the precision of a double, and so of a size.
_DOUBLE = gmpy2.context(precision=DOUBLE_BITS)
_ZERO = gmpy2.mpfr(0, DOUBLE_BITS)
_COMPLEX_ZERO = gmpy2.mpc(0, precision=DOUBLE_BITS)
_GMPY2_FLOATS = (gmpy2.mpc, gmpy2.mpfr)


@cache
def bits_of(digits: int) -> int:
    """Return the binary precision for so many digits, with one digit to spare: 236 bits for 70 digits."""
    return round((digits + 1) * math.log2(10))


def working(digits: int) -> gmpy2.context:
    """Return a context for a `with` block in which gmpy2 rounds to so many digits, and dividing by zero raises."""
    return working_bits(bits_of(digits))


def working_bits(bits: int) -> gmpy2.context:
    """Return a context for a `with` block in which gmpy2 rounds to so many bits, and dividing by zero raises."""
    return _model_context(bits).copy()


@lru_cache(maxsize=256)
def _model_context(bits: int) -> gmpy2.context:
    """Return a context that is only ever copied, which is ten times as quick as making a new one."""
    return gmpy2.context(precision=bits, trap_divzero=True)


def unrounded_sum(whole: int, small: Complex) -> Complex:
    """Return whole + small with enough bits to keep all those of `small`, however small it is."""
    if not whole or not small:
        return small + whole
    lost_bits = max(0, math.ceil((log10(whole) - log10(small)) * math.log2(10))) + 2
    with working_bits(small.real.precision + lost_bits):
        return small + whole


def as_complex(value: Real) -> Complex:
    """Return a real number as a complex one, at its own precision. gmpy2's constructor takes several times as long."""
    return working_bits(value.precision).add(_COMPLEX_ZERO, value)


def to_real_axis(value: Complex) -> Complex:
    """Return the number with its imaginary part set to zero, at its own precision."""
    return as_complex(value.real)


def size(value: Complex | Real | Fraction | float) -> Real:
    """Return the modulus, rounded to 53 bits."""
    if not isinstance(value, _GMPY2_FLOATS):
        value = gmpy2.mpfr(value, DOUBLE_BITS)
    return _DOUBLE.abs(value)


def scaled(error: Real | float, factor: Complex | Real | float) -> Real:
    """Return |error| |factor| as a size. This turns a relative error into an absolute one, for example."""
    return _DOUBLE.mul(size(error), size(factor))


def quotient(top: Real | float, bottom: Real | float) -> Real:
    """Return top / bottom, rounded to 53 bits. Dividing by zero gives infinity or NaN, and does not raise."""
    return _DOUBLE.div(top, bottom)


def largest(values: Iterable[Complex | Real]) -> Real:
    """Return the largest modulus among the values as a size, or 0 if there are none."""
    return max(map(_DOUBLE.abs, values), default=_ZERO)


def log10(value: Complex | Real | Fraction | float) -> float:
    """Return log10 of the modulus, which is minus infinity at zero."""
    modulus = size(value)
    if not modulus:
        # MPFR's own logarithm of zero would leave a flag set that traps a later operation.
        return -math.inf
    return float(_DOUBLE.log10(modulus))


def power_of_ten(exponent: float) -> Real:
    """Return 10^exponent as a size."""
    return _DOUBLE.exp10(gmpy2.mpfr(exponent, DOUBLE_BITS))


def power_of_two(exponent: float) -> Real:
    """Return 2^exponent as a size."""
    return _DOUBLE.exp2(float(exponent))


def turn(half_turns: Fraction) -> Complex:
    """Return exp(i pi half_turns) at the working precision. It is exact on the real and imaginary axes."""
    order = 2 * half_turns.denominator
    return gmpy2.root_of_unity(order, half_turns.numerator % order)
