"""The path as the config asks for it, in exact numbers, and its straight lines as boxes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from flint import acb

from painlevecli.arithmetic.balls import Bound, Box, in_balls
from painlevecli.arithmetic.evaluation import DECIDING_DIGITS, middle_fraction, to_box
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.methods.proof.checker import require

UNDECIDED = f"{DECIDING_DIGITS[-1]:,} digits cannot tell the difference"


@dataclass(frozen=True)
class RequestedPath:
    """From the initial point along the polygon. A point is taken where the polygon first comes to it, and any other
    is reached in a straight line from the last vertex."""

    polygon: Sequence[Exact]
    points: Mapping[int, Exact]  # by their indices in the config
    side: str = "above"  # on which a singular point is passed that lies on the path
    # The points that are thought to lie on a singular point, with its kind. They get no values.
    marked: Mapping[int, str] = field(default_factory=dict)
    at_end: bool = False  # no point is taken before the last vertex, even if the polygon passes it


class Sign(NamedTuple):
    value: int
    assumed: bool = False  # it is 0 only in the sense that no box tells it from 0


def sign_of(function: Callable[..., Any], *numbers: Exact) -> Sign:
    """The sign of the real part of a polynomial in some exact numbers."""
    if not any(isinstance(number, Formula) for number in numbers):
        exact = function(*numbers).re
        return Sign((exact > 0) - (exact < 0))
    for digits in DECIDING_DIGITS:
        with in_balls(digits):
            found = function(*map(to_box, numbers)).real
            if found.is_zero() or not found.contains(0):
                return Sign((found > 0) - (found < 0))
    return Sign(0, assumed=True)


def _conjugate(z: Any) -> Any:
    return Exact(z.re, -z.im) if isinstance(z, Exact) else z.conjugate()


def _turned(z: Any) -> Any:
    """Times -i, so that its real part is the imaginary part of z."""
    return z * (Exact(im=Fraction(-1)) if isinstance(z, Exact) else -1j)


def distance_sign(a: Exact, b: Exact) -> Sign:
    """It is 0 if they are the same number."""
    return Sign(0) if a == b else sign_of(lambda a, b: (a - b) * _conjugate(a - b), a, b)


def distance_from_side(point: Exact, start: Exact, end: Exact) -> Sign:
    """It is 0 if the point lies on the side from `start` to `end`. The end is part of a side, and the start is not."""
    if point in (start, end):
        return Sign(int(point == start))
    after_start = sign_of(lambda z, a, b: (z - a) * _conjugate(b - a), point, start, end)
    before_end = sign_of(lambda z, a, b: (b - z) * _conjugate(b - a), point, start, end)
    if after_start.value <= 0 or before_end.value < 0:
        return Sign(1)
    across = sign_of(lambda z, a, b: _turned((z - a) * _conjugate(b - a)), point, start, end)
    return Sign(1) if across.value else Sign(0, across.assumed or before_end.assumed)


@dataclass(frozen=True)
class PathLine:
    """The points start + span t, with t real. The boxes may hold several lines, and what is proved holds for each."""

    start: Box
    span: Box
    ends: tuple[Exact, Exact]  # two points of it, in the direction of travel

    @classmethod
    def between(cls, start: Exact, end: Exact) -> PathLine:
        return cls(to_box(start), to_box(end - start), (start, end))

    @classmethod
    def through(cls, start: Exact, points: Sequence[Exact], unit: Exact) -> PathLine:
        """It holds the line from `start` to each point. The proposed `unit` only sets the scale of t."""
        require(points, "a line of the route leads to no point")
        spans, scale = [], to_box(unit)
        for point in points:
            offset = to_box(point - start)
            along = (offset / scale).real
            require(along > 0, "a line of the route leads away from its point")
            spans.append(offset / along)
        require(
            all(span.overlaps(spans[0]) for span in spans), "a line of the route misses one of its points"
        )
        return cls(to_box(start), reduce(_hull, spans), (start, points[-1]))

    def at(self, along: Fraction, beside: Fraction = Fraction(0)) -> Box:
        """A positive `beside` is to the left of the direction of travel."""
        return self.start + self.span * to_box(Exact(along, beside))

    def along(self, x: Box) -> Fraction:
        """About the t of a point."""
        return middle_fraction(((x - self.start) / self.span).real)

    def to_the_left(self, x: Box) -> Bound:
        """The distance of a point from the line, which is negative on the right."""
        return ((x - self.start) / self.span).imag * abs(self.span)

    def is_real(self) -> bool:
        return self.start.imag.is_zero() and self.span.imag.is_zero()

    def rightwards(self) -> Sign:
        """The sign of the real part of its direction."""
        return sign_of(lambda a, b: b - a, *self.ends)

    def turn_for(self, side: str) -> int:
        """1 if that side is the left, and -1 if it is the right. Above means of larger imaginary part or, on a
        vertical line, of larger real part."""
        upwards = self.rightwards().value or sign_of(lambda a, b: _turned(a - b), *self.ends).value
        return upwards if side == "above" else -upwards


def _hull(one: Box, other: Box) -> Box:
    return acb(one.real.union(other.real), one.imag.union(other.imag))
