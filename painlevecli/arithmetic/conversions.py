"""Conversions between exact, floating-point and mpmath's numbers. None depends on the ambient precision."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache
from importlib import import_module
from typing import Any

import gmpy2

from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.precision import (
    DOUBLE_BITS,
    Complex,
    Real,
    as_complex,
    bits_of,
    log10,
    working_bits,
)

_ZERO = gmpy2.mpfr(0, DOUBLE_BITS)
# A mantissa that ends in this many zero bits counts as a much shorter number. The precisions of two runs that are
# compared differ by more bits than this.
_TRAILING_ZERO_BITS = 20


def to_complex(value: Exact | Fraction | int, digits: int) -> Complex:
    """Round an exact number to so many decimal digits. A formula is evaluated to that precision first."""
    exact = value if isinstance(value, Exact) else Exact(Fraction(value))
    if isinstance(exact, Formula):
        # This import loads python-flint, which only a formula needs.
        from painlevecli.arithmetic.evaluation import approximation

        exact = approximation(exact, digits)
    bits = bits_of(digits)
    return gmpy2.mpc(_rounded(exact.re, bits), _rounded(exact.im, bits), bits)


def _rounded(value: Fraction, bits: int) -> Real:
    """Round to the nearest number of so many bits, but never onto a much shorter number that differs from the value.

    Errors are estimated by comparing runs at two precisions. If 1 + 1e-100 were rounded to 1 in both, they would agree
    on the solution of another problem. So the neighbour on the other side of the value is returned in that case.
    """
    if not value:
        return _ZERO
    exact = gmpy2.mpq(value.numerator, value.denominator)
    nearest = gmpy2.mpfr(exact, bits)
    if nearest.rc == 0:  # MPFR's return code says that nothing was rounded.
        return nearest
    mantissa, _ = nearest.as_mantissa_exp()
    if mantissa % 2**_TRAILING_ZERO_BITS != 0:
        return nearest
    with working_bits(bits):
        return gmpy2.next_below(nearest) if nearest > exact else gmpy2.next_above(nearest)


def to_fraction(value: Real) -> Fraction:
    """Return the rational number that a real floating-point number is, with no rounding."""
    numerator, denominator = value.as_integer_ratio()
    return Fraction(int(numerator), int(denominator))


def short_decimal(value: Real, scale: Real | None = None) -> Fraction:
    """Round to a decimal whose last place is from a thousandth to a hundredth of `scale`, by default of the value."""
    unit = Fraction(10) ** (math.floor(log10(value if scale is None else scale)) - 2)
    return round(to_fraction(value) / unit) * unit


def to_exact(value: Complex) -> Exact:
    """Return the rational number that a floating-point number is, with no rounding."""
    return Exact(to_fraction(value.real), to_fraction(value.imag))


def mpmath_form(value: Complex | Real) -> tuple:
    """Return mpmath's raw form of a number, with no rounding. That of a complex number is a pair of real ones.

    The raw form of a real number is (sign bit, odd mantissa, exponent, number of bits in the mantissa).
    """
    if isinstance(value, gmpy2.mpc):
        return _real_mpmath_form(value.real), _real_mpmath_form(value.imag)
    return _real_mpmath_form(value)


def _real_mpmath_form(value: Real) -> tuple:
    libmp = _libmp()
    if not value:
        return libmp.fzero
    mantissa, exponent = value.as_mantissa_exp()
    return libmp.from_man_exp(int(mantissa), int(exponent))


@cache
def _libmp() -> Any:
    """Load mpmath, which the command line does without."""
    return import_module("mpmath.libmp")


def to_mpmath(value: Complex | Real) -> Any:
    """Convert to mpmath's `mpc` or `mpf`, with no rounding.

    mpmath's constructors round to its precision, and mishandle gmpy2's zero, so the number is built from its raw form.
    """
    from mpmath import mp

    make = mp.make_mpc if isinstance(value, gmpy2.mpc) else mp.make_mpf
    return make(mpmath_form(value))


def from_mpmath(value: Any) -> Complex:
    """Convert a finite `mpc` or `mpf` of mpmath's, with no rounding."""
    raw_parts = value._mpc_ if hasattr(value, "_mpc_") else [value._mpf_]
    bits = max(DOUBLE_BITS, raw_parts[0][3], raw_parts[-1][3])
    with working_bits(bits):
        parts = [
            (-1) ** sign * int(mantissa) * gmpy2.exp2(exponent) for sign, mantissa, exponent, _ in raw_parts
        ]
        return as_complex(parts[0]) if len(parts) == 1 else gmpy2.mpc(*parts)
