"""Arb's balls, and conversions that never lose a point of one. Importing this module loads python-flint.

A ball is a midpoint and a radius, and Arb's arithmetic on balls holds every possible exact result. A complex ball has
a radius for each part, so it is a rectangle, which this project calls a box.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from threading import RLock
from typing import TypeAlias

import flint
import gmpy2
from flint import acb, arb

from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import DOUBLE_BITS, Complex, Real, bits_of, working_bits

Box: TypeAlias = acb  # A complex ball, with an interval for each part.
Bound: TypeAlias = arb  # A real interval. A comparison of two is true only if it holds for all their points.

# This is 2^(-2^24), far below any working precision. Adding it to a width keeps that width positive.
TINY_WIDTH = arb((1, -(1 << 24)))
# python-flint cuts every power series at a global length. This one is so long that it cuts none.
_SERIES_LENGTH_CAP = 1 << 20
_FLINT_SETTINGS_LOCK = RLock()


@contextmanager
def in_balls(digits: int) -> Iterator[None]:
    """Set python-flint's precision to so many decimal digits for the length of a `with` block.

    All threads share that precision, so they take turns in such blocks. The precision decides how wide a ball is, and
    never whether the ball is right.
    """
    with _FLINT_SETTINGS_LOCK:
        outer_precision = flint.ctx.prec
        outer_cap = flint.ctx.cap
        flint.ctx.prec = bits_of(digits)
        flint.ctx.cap = _SERIES_LENGTH_CAP
        try:
            yield
        finally:
            flint.ctx.prec = outer_precision
            flint.ctx.cap = outer_cap


def _rational_interval(value: Fraction) -> Bound:
    return arb(flint.fmpq(int(value.numerator), int(value.denominator)))


def rational_box(value: Exact | Fraction) -> Box:
    """Return a box that holds a rational number.

    Of a `Formula`, such as pi/3, it holds the rational number that stands in for it, and may miss the true value.
    """
    if isinstance(value, Exact):
        return acb(_rational_interval(value.re), _rational_interval(value.im))
    return acb(_rational_interval(value))


def disc(radius: Bound) -> Box:
    """Return a square about 0 that holds every number whose modulus is at most `radius`."""
    return acb(arb(0, radius), arb(0, radius))


def _to_real(point: Bound) -> Real:
    """Convert an interval of radius zero to gmpy2's number, with enough bits that nothing is rounded."""
    mantissa, exponent = map(int, point.man_exp())
    with working_bits(max(mantissa.bit_length(), flint.ctx.prec)):
        return gmpy2.mpfr(mantissa) * gmpy2.exp2(exponent)


def middle(box: Box) -> Complex:
    """Return the midpoint of a box, with no rounding."""
    re = _to_real(box.real.mid())
    im = _to_real(box.imag.mid())
    return gmpy2.mpc(re, im, (re.precision, im.precision))


def upper(bound: Bound | Box) -> Real:
    """Return an upper bound on the modulus of every point of a ball, rounded up to 53 bits. It may be infinite."""
    with gmpy2.context(precision=DOUBLE_BITS, round=gmpy2.RoundUp):
        if not bound.is_finite():
            return gmpy2.inf()
        return +_to_real(bound.abs_upper())  # The unary plus rounds to this context.


def _half_diagonal(box: Box) -> Real:
    """Return an upper bound on the distance from the midpoint of a box to its corners."""
    return upper(acb(box.real.rad(), box.imag.rad()))


def enclosed(rows: Iterable[Iterable[Box]]) -> Enclosed:
    """Convert a matrix of finite boxes to a matrix of discs, each of which holds its box."""
    boxes = [list(map(acb, row)) for row in rows]
    middles = [list(map(middle, row)) for row in boxes]
    radii = [list(map(_half_diagonal, row)) for row in boxes]
    return Enclosed(middles, radii)


class BallFunctions:
    """The elementary functions on boxes. An equation's formulas are given this in place of the module gmpy2."""

    @staticmethod
    def log(z: Box) -> Box:
        """Return the principal logarithm. For a box that straddles the cut, it holds the values on both sides."""
        return acb(z).log()

    def __getattr__(self, name: str) -> Callable[[Box | complex], Box]:
        """Return any other function, such as exp or sqrt, as Arb's method of that name."""
        return lambda z: getattr(acb(z), name)()
