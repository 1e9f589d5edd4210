"""Working precision, always named by the caller, and conversions that do not depend on the ambient one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import AbstractContextManager
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

import gmpy2

from painlevecli.arithmetic.exact import Exact, Formula

Complex: TypeAlias = Any  # gmpy2.mpc
Real: TypeAlias = Any  # gmpy2.mpfr; errors are of this type because they can be too small for a double

_DOUBLE = gmpy2.context(precision=53)
_ZERO = gmpy2.mpfr(0, 53)
_MULTIPLE = (gmpy2.mpc, gmpy2.mpfr)
_SHORTER = 2**20  # two runs that are compared differ by more bits than this has


@cache
def bits_of(digits: int) -> int:
    """Binary precision for a number of decimal digits, with one digit to spare: 236 bits for 70 digits."""
    return round((digits + 1) * math.log2(10))


def working(digits: int) -> AbstractContextManager[Any]:
    """A fresh gmpy2 context, in which dividing by zero raises."""
    return working_bits(bits_of(digits))


def working_bits(bits: int) -> AbstractContextManager[Any]:
    return gmpy2.context(precision=bits, trap_divzero=True)


def to_complex(value: Exact | Fraction | int, digits: int) -> Complex:
    exact = value if isinstance(value, Exact) else Exact(Fraction(value))
    if isinstance(exact, Formula):
        from painlevecli.arithmetic.evaluation import approximation

        exact = approximation(exact, digits)
    bits = bits_of(digits)
    return gmpy2.mpc(_rounded(exact.re, bits), _rounded(exact.im, bits), bits)


def _rounded(value: Fraction, bits: int) -> Real:
    """To nearest, but never onto a much shorter number. A run at a lower precision would round to that one too, and
    the two would agree on the solution of another problem."""
    if not value:
        return _ZERO
    exact = gmpy2.mpq(value.numerator, value.denominator)
    near = gmpy2.mpfr(exact, bits)
    if near.rc and not near.as_mantissa_exp()[0] % _SHORTER:
        with working_bits(bits):
            return gmpy2.next_below(near) if near > exact else gmpy2.next_above(near)
    return near


def to_real_axis(value: Complex) -> Complex:
    return gmpy2.mpc(value.real, precision=value.precision)


def to_exact(value: Complex) -> Exact:
    return Exact(*(Fraction(*map(int, part.as_integer_ratio())) for part in (value.real, value.imag)))


def to_mpmath(value: Complex | Real) -> Any:
    """Unrounded. mpmath's constructors round to its precision, and mishandle gmpy2's zero."""
    from mpmath import libmp, mp

    def bits(part: Real) -> tuple:
        return libmp.from_man_exp(*map(int, part.as_mantissa_exp()))

    return (
        mp.make_mpc((bits(value.real), bits(value.imag)))
        if isinstance(value, gmpy2.mpc)
        else mp.make_mpf(bits(value))
    )


def from_mpmath(value: Any) -> Complex:
    """Unrounded."""
    parts = [part._mpf_ for part in (value.real, value.imag)]
    with working_bits(max(53, *(count for *_, count in parts))):
        return gmpy2.mpc(*((-1) ** sign * int(bits) * gmpy2.exp2(power) for sign, bits, power, _ in parts))


def size(value: Complex | Real | Fraction | float) -> Real:
    """The modulus to 53 bits, with no limit on its exponent."""
    if not isinstance(value, _MULTIPLE):
        value = gmpy2.mpfr(value, 53)
    return _DOUBLE.abs(value)


def scaled(error: Real, factor: Complex | Real | int) -> Real:
    return _DOUBLE.mul(size(error), size(factor))


def quotient(top: Real, bottom: Real | int) -> Real:
    return _DOUBLE.div(top, bottom)


def largest(values: Iterable[Complex]) -> Real:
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
