"""Conversions between exact, floating-point and mpmath's numbers. None depends on the ambient precision."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import gmpy2

from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.precision import Complex, Real, bits_of, working_bits

_ZERO = gmpy2.mpfr(0, 53)
_SHORTER = 2**20  # two runs that are compared differ by more bits than this has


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
