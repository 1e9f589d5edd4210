"""Arb's balls, and conversions that never lose a point of one. Importing this module loads python-flint."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from threading import RLock
from typing import Any, TypeAlias

import flint
import gmpy2
from flint import acb, arb

from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Complex, Real, bits_of, working_bits

Box: TypeAlias = acb  # A complex ball, with an interval for each part.
Bound: TypeAlias = arb  # A real interval. A comparison of two is true only if it holds for all their points.

LEAST = arb((1, -(1 << 24)))  # keeps a width positive
_SETTINGS = RLock()


@contextmanager
def in_balls(digits: int) -> Iterator[None]:
    """All threads share python-flint's precision, so they take turns. It decides how wide a ball is, and never
    whether the ball is right."""
    with _SETTINGS:
        before = flint.ctx.prec, flint.ctx.cap
        flint.ctx.prec, flint.ctx.cap = bits_of(digits), 1 << 20
        try:
            yield
        finally:
            flint.ctx.prec, flint.ctx.cap = before


def rational_box(value: Exact | Fraction) -> Box:
    parts = (value.re, value.im) if isinstance(value, Exact) else (value,)
    return acb(*(arb(flint.fmpq(int(part.numerator), int(part.denominator))) for part in parts))


def disc(radius: Bound) -> Box:
    """It holds every number whose modulus is at most `radius`."""
    return acb(arb(0, radius), arb(0, radius))


def _exactly(value: Bound) -> Real:
    mantissa, exponent = map(int, value.man_exp())
    with working_bits(max(mantissa.bit_length(), flint.ctx.prec)):
        return gmpy2.mpfr(mantissa) * gmpy2.exp2(exponent)


def middle(box: Box) -> Complex:
    """With no rounding."""
    re, im = _exactly(box.real.mid()), _exactly(box.imag.mid())
    return gmpy2.mpc(re, im, (re.precision, im.precision))


def upper(bound: Bound | Box) -> Real:
    """Of the modulus, rounded up to 53 bits."""
    with gmpy2.context(precision=53, round=gmpy2.RoundUp):
        return +_exactly(bound.abs_upper()) if bound.is_finite() else gmpy2.inf()


def enclosed(rows: Iterable[Iterable[Box]]) -> Enclosed:
    """Of finite boxes."""
    boxes = [list(map(acb, row)) for row in rows]
    radii = [[upper(acb(box.real.rad(), box.imag.rad())) for box in row] for row in boxes]
    return Enclosed([list(map(middle, row)) for row in boxes], radii)


class BallFunctions:
    """For an equation's formulas."""

    @staticmethod
    def log(z: Any) -> Box:
        """The principal value. Of a box that straddles the cut, it holds the values on both sides."""
        return acb(z).log()

    def __getattr__(self, name: str) -> Any:
        return lambda z: getattr(acb(z), name)()
