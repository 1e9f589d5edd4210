"""The path as the config asks for it, in exact numbers, and its straight lines as boxes (Lemma 7 of docs/proofs.md).

An exact number is a complex rational, or a `Formula` such as sqrt(2). Geometry in rationals is decided exactly. With a
formula it is decided in balls of ever more digits, and a quantity that none of them tells from 0 is assumed to be 0.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, TypeVar

from flint import acb

from painlevecli.arithmetic.balls import Bound, Box, in_balls
from painlevecli.arithmetic.evaluation import DECIDING_DIGITS, middle_fraction, to_box
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.methods.proof.checker import require

# A message gives this as the reason for an assumption that two numbers are equal.
UNDECIDED = f"{DECIDING_DIGITS[-1]:,} digits cannot tell the difference"

ExactOrBox = TypeVar("ExactOrBox", Exact, Box)


@dataclass(frozen=True)
class RequestedPath:
    """The path that the config asks for, which runs from the initial point along the polygon.

    A point is taken where the polygon first comes to it. Failing that, the initial point has the initial values, and
    any other is reached in a straight line from the last vertex. `at_end` changes this rule.
    """

    polygon: Sequence[Exact]
    points: Mapping[int, Exact]  # The keys are the points' indices in the config.
    side: str = "above"  # A singular point that lies on the path is passed on this side, "above" or "below".
    # The marked points are thought to lie on a singular point, and get no values. This maps their indices to its kind.
    marked: Mapping[int, str] = field(default_factory=dict)
    # If this is true, no point is taken before the last vertex, even if the polygon passes it.
    at_end: bool = False


class Sign(NamedTuple):
    """The sign of a real quantity, and whether it is proved."""

    value: int  # This is -1, 0 or 1.
    # This is true if the value is 0 only in the sense that no ball tells the quantity from 0.
    assumed: bool = False


def _sign_of(polynomial: Callable[..., object], *numbers: Exact) -> Sign:
    """Return the sign of the real part of polynomial(*numbers). The polynomial must take exact numbers or boxes."""
    if not any(isinstance(number, Formula) for number in numbers):
        exact = polynomial(*numbers)
        assert isinstance(exact, Exact)
        return Sign((exact.re > 0) - (exact.re < 0))
    for digits in DECIDING_DIGITS:
        with in_balls(digits):
            box = polynomial(*map(to_box, numbers))
            assert isinstance(box, acb)
            if box.real.is_zero() or not box.real.contains(0):
                return Sign((box.real > 0) - (box.real < 0))
    return Sign(0, assumed=True)


def _conjugate(z: ExactOrBox) -> ExactOrBox:
    if isinstance(z, Exact):
        return Exact(z.re, -z.im)
    return z.conjugate()


def _times_minus_i(z: ExactOrBox) -> ExactOrBox:
    """Return -iz, whose real part is the imaginary part of z."""
    if isinstance(z, Exact):
        return z * Exact(im=Fraction(-1))
    return z * -1j


def distance_sign(a: Exact, b: Exact) -> Sign:
    """Return the sign of |a - b|², which is 0 if the two are the same number, and 1 otherwise."""
    if a == b:
        return Sign(0)
    return _sign_of(lambda a, b: (a - b) * _conjugate(a - b), a, b)


def distance_sign_from_side(point: Exact, start: Exact, end: Exact) -> Sign:
    """Return a sign of 0 if the point lies on the polygon's side from `start` to `end`, and of 1 otherwise.

    The end is part of a side, and the start is not.
    """
    if point == start:
        return Sign(1)
    if point == end:
        return Sign(0)
    # The real part of u conj(v) is the dot product of u and v, and its imaginary part is 0 if they are parallel.
    after_start = _sign_of(lambda z, a, b: (z - a) * _conjugate(b - a), point, start, end)
    before_end = _sign_of(lambda z, a, b: (b - z) * _conjugate(b - a), point, start, end)
    if after_start.value <= 0 or before_end.value < 0:
        return Sign(1)
    across = _sign_of(lambda z, a, b: _times_minus_i((z - a) * _conjugate(b - a)), point, start, end)
    if across.value != 0:
        return Sign(1)
    return Sign(0, assumed=across.assumed or before_end.assumed)


@dataclass(frozen=True)
class PathLine:
    """The points start + span t, with t real. The boxes may hold several lines, and what is proved holds for each."""

    start: Box
    span: Box
    ends: tuple[Exact, Exact]  # These are two exact points of the line, in the direction of travel.

    @classmethod
    def between(cls, start: Exact, end: Exact) -> PathLine:
        """Return the line that has t = 0 at `start` and t = 1 at `end`."""
        return cls(to_box(start), to_box(end - start), (start, end))

    @classmethod
    def through(cls, start: Exact, points: Sequence[Exact], unit: Exact) -> PathLine:
        """Return boxes that hold the line from `start` to each point.

        Unproved is raised if those lines are seen to differ. Lines that the boxes cannot tell apart are all held.
        The proposed `unit` only sets the scale of t, by making the span about as long as itself.
        """
        require(len(points) > 0, "a line of the route leads to no point")
        scale = to_box(unit)
        spans = []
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
        """Return start + span (along + i beside). A positive `beside` is to the left of the direction of travel."""
        return self.start + self.span * to_box(Exact(along, beside))

    def approximate_place(self, x: Box) -> Fraction:
        """Return a rational that is near the t of a point of the line."""
        return middle_fraction(((x - self.start) / self.span).real)

    def to_the_left(self, x: Box) -> Bound:
        """Return the signed distance of a point from the line, which is positive on the left."""
        return ((x - self.start) / self.span).imag * abs(self.span)

    def is_real(self) -> bool:
        """Return whether the line is proved to lie on the real axis."""
        return self.start.imag.is_zero() and self.span.imag.is_zero()

    def horizontal_direction(self) -> Sign:
        """Return 1 if the line runs towards larger real parts, -1 if towards smaller ones, and 0 if it is vertical."""
        return _sign_of(lambda a, b: b - a, *self.ends)

    def turn_for(self, side: str) -> int:
        """Return 1 if `side`, which is "above" or "below", is on the left of the line, and -1 if it is on the right.

        Above means of larger imaginary part or, on a vertical line, of larger real part.
        """
        turn_for_above = self.horizontal_direction().value
        if turn_for_above == 0:
            # The larger real parts are on the left of a line that runs downwards.
            turn_for_above = _sign_of(lambda a, b: _times_minus_i(a - b), *self.ends).value
        return turn_for_above if side == "above" else -turn_for_above


def _hull(first: Box, second: Box) -> Box:
    """Return a box that holds both boxes."""
    return acb(first.real.union(second.real), first.imag.union(second.imag))
