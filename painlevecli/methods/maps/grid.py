"""A map's rectangle with its grid of *nodes*. A *hole* is a small disc that is left out round a fixed singularity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from painlevecli.arithmetic.exact import Exact

# A fixed singularity has a hole even if it lies outside the rectangle, by up to this fraction of the shorter side.
NEARLY_INSIDE = Fraction(1, 10**4)


@dataclass(frozen=True)
class Grid:
    """The nodes are numbered row after row, from the lower left corner."""

    low: Exact  # This is the lower left corner.
    high: Exact  # This is the upper right corner.
    columns: int
    rows: int
    hole: Fraction = Fraction(0)  # This is the radius of each hole.

    def axes(self) -> tuple[list[Fraction], list[Fraction]]:
        """The real part of each column of nodes, and the imaginary part of each row."""
        return _evenly(self.low.re, self.high.re, self.columns), _evenly(self.low.im, self.high.im, self.rows)

    def node(self, number: int) -> Exact:
        row, column = divmod(number, self.columns)
        span = self.high - self.low
        return self.low + Exact(span.re * column / (self.columns - 1), span.im * row / (self.rows - 1))

    def node_at(self, point: int) -> int | None:
        """The number of the node at a point of the real axis, or None if there is none."""
        span = self.high - self.low
        column = (point - self.low.re) / span.re * (self.columns - 1)
        row = -self.low.im / span.im * (self.rows - 1)
        if column.denominator == row.denominator == 1 and self.holds(Exact(Fraction(point))):
            return int(row * self.columns + column)
        return None

    def holds(self, point: Exact, slack: Fraction = Fraction(0)) -> bool:
        """Whether the point is in the rectangle, or outside it by no more than the slack."""
        from_low = point - self.low
        to_high = self.high - point
        return min(from_low.re, from_low.im, to_high.re, to_high.im) >= -slack

    def holes(self, fixed: Sequence[int]) -> list[int]:
        """Those of the fixed singularities that have a hole."""
        span = self.high - self.low
        slack = NEARLY_INSIDE * min(span.re, span.im)
        return [point for point in fixed if self.holds(Exact(Fraction(point)), slack)]

    def uncovered_radius(self, fixed: Sequence[int]) -> float:
        """The radius of the part of each hole that is clear of nodes, but for one at its centre, and needs no disc."""
        real_parts, imaginary_parts = self.axes()
        radius = float(self.hole)
        for point in self.holes(fixed):
            for across in sorted(abs(part - point) for part in real_parts)[:2]:
                for up in sorted(map(abs, imaginary_parts))[:2]:
                    if across or up:
                        radius = min(radius, math.hypot(across, up) / 2)
        return radius


def _evenly(low: Fraction, high: Fraction, count: int) -> list[Fraction]:
    spacing = (high - low) / (count - 1)
    return [low + spacing * k for k in range(count)]
