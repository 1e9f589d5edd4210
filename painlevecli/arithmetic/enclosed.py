"""Proved values as discs in the complex plane, and their text. Printing only ever widens a disc.

A decimal "place" is named by its power of ten: place -3 is that of the thousandths.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import DOUBLE_BITS, Complex, Real, largest, log10, quotient, size
from painlevecli.arithmetic.printing import decimal_text, joined_text

_DOUBLE = gmpy2.context(precision=DOUBLE_BITS)
SPARE_PLACES = 1  # A midpoint is printed to this many places beyond the first figure of its radius.
# A midpoint up to this many radii from 0 is mostly error, and so is no scale for a relative accuracy.
_RADII_FROM_ZERO = 2
# A distance is compared with a radius in 53 bits. This factor keeps that rounding from making a contradiction.
_ROUNDING_MARGIN = 1.001


class PrintedBall(NamedTuple):
    """A disc as text. The true value is within `radius` of re + i im, each read as an exact decimal."""

    re: str
    im: str
    radius: str

    def __str__(self) -> str:
        middle = joined_text(self.re, self.im)
        return middle if self.radius == "0" else f"{middle} ± {self.radius}"


def printed(middle: Complex, radius: Real, last_place: int | None = None) -> PrintedBall:
    """Return the text of a disc that holds the given one. Its midpoint has no decimal place below 10^last_place.

    The midpoint is rounded to a decimal, and the distance that it moves is added to the radius, exactly.
    """
    if not radius and not size(middle):
        return PrintedBall("0", "0", "0")
    # A midpoint with no radius is printed as far as its precision goes.
    uncertainty = radius if radius else size(middle) / 2**middle.real.precision
    place = math.floor(log10(uncertainty)) - SPARE_PLACES
    if last_place is not None:
        place = max(place, last_place)

    # From here on all numbers are rational, and counted in units of that place.
    unit = gmpy2.mpq(10) ** place
    exact_re = gmpy2.mpq(middle.real) / unit
    exact_im = gmpy2.mpq(middle.imag) / unit
    re, im = round(exact_re), round(exact_im)
    widened_radius = gmpy2.mpq(radius) / unit + abs(exact_re - re) + abs(exact_im - im)
    if not widened_radius:  # An exact short number needs no trailing zeros.
        return PrintedBall(decimal_text(re, place, trimmed=True), decimal_text(im, place, trimmed=True), "0")
    return PrintedBall(decimal_text(re, place), decimal_text(im, place), _radius_text(widened_radius, place))


def _radius_text(units: gmpy2.mpq, place: int) -> str:
    """Return units * 10^place, rounded up to two figures, as a text like 2.7e-9."""
    second_figure_place = math.floor(log10(gmpy2.mpfr(units, DOUBLE_BITS))) - 1
    figures = str(math.ceil(units / gmpy2.mpq(10) ** second_figure_place))
    mantissa = f"{figures[0]}.{figures[1:]}".rstrip("0").rstrip(".")
    exponent = place + second_figure_place + len(figures) - 1
    return f"{mantissa}e{exponent}"


def bound_text(bound: Real) -> str:
    """Return the text of an upper bound, rounded up to two figures."""
    return printed(gmpy2.mpc(0), bound).radius


@dataclass(frozen=True)
class Enclosed:
    """A proved matrix, or a vector as one row. Each true entry lies within its radius of its midpoint."""

    middles: Matrix
    radii: list[list[Real]]

    def scales(self, by_row: bool = False) -> list[Real]:
        """Return, for each row, the size to which its accuracy is relative.

        That is the largest modulus in the whole matrix. With `by_row` it is the largest in the row itself, unless the
        row cannot be told from zero.
        """
        row_sizes = [largest(row) for row in self.middles]
        scales = []
        for row_size, radii in zip(row_sizes, self.radii, strict=True):
            if by_row and row_size > _RADII_FROM_ZERO * max(radii):
                scales.append(row_size)
            else:
                scales.append(max(row_sizes))
        return scales

    def relative_radius(self, by_row: bool = False, if_zero: Real | int = 0) -> Real:
        """Return the largest ratio of a radius to the scale of its row (see `scales`).

        If the whole matrix cannot be told from zero, the scale is `if_zero`. If that is 0 too, the result is 1, which
        means that no digit is known, or 0 for a matrix that is exactly zero.
        """
        widest = max(chain(*self.radii))
        if largest(chain(*self.middles)) <= _RADII_FROM_ZERO * widest:
            return quotient(widest, if_zero or widest or 1)
        rows = zip(self.radii, self.scales(by_row), strict=True)
        return max(quotient(max(radii), scale) for radii, scale in rows)

    def texts(self, digits: int | None = None, by_row: bool = False) -> list[list[PrintedBall]]:
        """Return the text of each entry, with all the digits that its radius justifies or else enough for `digits`.

        `digits` is an accuracy relative to the row's scale (see `scales`). Two more digits than that are printed, so
        that rounding the midpoint adds at most a tenth of that accuracy to the radius.
        """
        rows = []
        for middles, radii, scale in zip(self.middles, self.radii, self.scales(by_row), strict=True):
            last_place = math.floor(log10(scale)) - digits - 1 if digits and scale else None
            discs = zip(middles, radii, strict=True)
            rows.append([printed(middle, radius, last_place) for middle, radius in discs])
        return rows

    def contradicts(self, rows: Matrix, bounds: list[list[Real]]) -> bool:
        """Return whether some entry of the estimate `rows` misses its disc by more than its absolute error, which is
        the same entry of `bounds`."""
        entries = zip(chain(*self.middles), chain(*self.radii), chain(*rows), chain(*bounds), strict=True)
        for middle, radius, estimate, error in entries:
            distance = size(_DOUBLE.sub(estimate, middle))
            if distance > _ROUNDING_MARGIN * _DOUBLE.add(radius, error):
                return True
        return False
