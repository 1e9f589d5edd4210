"""Proved values as discs, and their text. Printing only ever widens a disc."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import chain, repeat
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import Complex, Real, largest, log10, quotient, size
from painlevecli.arithmetic.printing import decimal_text, joined_text

_DOUBLE = gmpy2.context(precision=53)
SPARE_PLACES = 1  # of a midpoint, beyond the radius's first figure


class PrintedBall(NamedTuple):
    """The true value is within `radius` of re + i im, each read as an exact decimal."""

    re: str
    im: str
    radius: str

    def __str__(self) -> str:
        middle = joined_text(self.re, self.im)
        return middle if self.radius == "0" else f"{middle} ± {self.radius}"


def printed(middle: Complex, radius: Real, last_place: int | None = None) -> PrintedBall:
    """With no decimal place below 10^last_place. The rounding is added to the radius, exactly."""
    if not (radius or size(middle)):
        return PrintedBall("0", "0", "0")
    place = math.floor(log10(radius or size(middle) / 2**middle.real.precision)) - SPARE_PLACES
    place = place if last_place is None else max(place, last_place)
    unit = gmpy2.mpq(10) ** place
    parts = [gmpy2.mpq(part) / unit for part in (middle.real, middle.imag)]
    re, im = whole = [round(part) for part in parts]
    wider = gmpy2.mpq(radius) / unit + sum(abs(part - near) for part, near in zip(parts, whole, strict=True))
    if not wider:  # an exact short number needs no trailing zeros
        return PrintedBall(decimal_text(re, place, trimmed=True), decimal_text(im, place, trimmed=True), "0")
    shift = math.floor(log10(gmpy2.mpfr(wider, 53))) - 1
    figures = str(math.ceil(wider / gmpy2.mpq(10) ** shift))
    text = f"{figures[0]}.{figures[1:]}".rstrip("0").rstrip(".") + f"e{place + shift + len(figures) - 1}"
    return PrintedBall(decimal_text(re, place), decimal_text(im, place), text)


def bound_text(bound: Real) -> str:
    """Rounded up to two figures."""
    return printed(gmpy2.mpc(0), bound).radius


@dataclass(frozen=True)
class Enclosed:
    """A matrix, or a vector as one row. Each true entry lies within its radius of its midpoint."""

    middles: Matrix
    radii: list[list[Real]]

    def scales(self, by_row: bool = False) -> list[Real]:
        """For each row, the size to which its accuracy is relative."""
        sizes = [largest(row) for row in self.middles]
        return [
            own if by_row and own > 2 * max(radii) else max(sizes)
            for own, radii in zip(sizes, self.radii, strict=True)
        ]

    def relative_radius(self, by_row: bool = False, if_zero: Real | int = 0) -> Real:
        """If every disc holds 0, it is relative to `if_zero`."""
        widest = max(chain(*self.radii))
        if largest(chain(*self.middles)) <= 2 * widest:
            return quotient(widest, if_zero or widest or 1)
        return max(
            quotient(max(radii), scale) for radii, scale in zip(self.radii, self.scales(by_row), strict=True)
        )

    def texts(self, most: int | None = None, by_row: bool = False) -> list[list[PrintedBall]]:
        """With enough places for `most` digits of the largest entry."""
        places = [
            math.floor(log10(scale)) - most - 1 if most and scale else None for scale in self.scales(by_row)
        ]
        rows = zip(self.middles, self.radii, places, strict=True)
        return [list(map(printed, middles, radii, repeat(place))) for middles, radii, place in rows]

    def contradicts(self, rows: Matrix, bounds: list[list[Real]]) -> bool:
        """Whether some estimated entry, give or take its absolute error, misses its disc."""
        entries = zip(*(chain(*part) for part in (self.middles, self.radii, rows, bounds)), strict=True)
        return any(
            size(_DOUBLE.sub(z, middle)) > 1.001 * _DOUBLE.add(radius, bound)
            for middle, radius, z, bound in entries
        )
