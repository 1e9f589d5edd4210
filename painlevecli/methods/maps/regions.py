"""A map's rectangle, cut into convex regions that no cut crosses. Places are doubles, less the initial point."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from painlevecli.arithmetic.exact import Exact

# Borders and cuts count as moved down, and a little to the left, by this times their distance from the initial point.
# So a point on one belongs to the region above, or else to the right, however its last digits fall.
SHIFT = 1e-11 * (0.01 + 1j)


@dataclass(frozen=True)
class Grid:
    low: Exact  # corners
    high: Exact
    columns: int
    rows: int
    hole: Fraction = Fraction(0)  # the radius within which the roots round a fixed singularity are left out

    def axes(self) -> tuple[list[Fraction], list[Fraction]]:
        sides = (self.low.re, self.high.re, self.columns), (self.low.im, self.high.im, self.rows)
        re, im = ([low + (high - low) * k / (count - 1) for k in range(count)] for low, high, count in sides)
        return re, im

    def holds(self, point: Exact, slack: Fraction = Fraction(0)) -> bool:
        below, above = point - self.low, self.high - point
        return min(below.re, below.im, above.re, above.im) >= -slack

    def holes(self, fixed: Sequence[int]) -> list[int]:
        """The fixed singularities that lie in it, or almost."""
        span = self.high - self.low
        return [point for point in fixed if self.holds(Exact(Fraction(point)), min(span.re, span.im) / 10**4)]

    def uncovered(self, fixed: Sequence[int]) -> float:
        """The radius of the part of a hole that holds no other node, and so needs no disc."""
        re, im = self.axes()
        gaps = [
            math.hypot(x, y)
            for point in self.holes(fixed)
            for x in sorted(abs(x - point) for x in re)[:2]
            for y in sorted(map(abs, im))[:2]
        ]
        return min([float(self.hole), *(gap / 2 for gap in gaps if gap)])


class Block(NamedTuple):
    low: complex
    high: complex

    def holds(self, z: Any) -> Any:
        low, high = self
        return (low.real <= z.real) & (z.real < high.real) & (low.imag <= z.imag) & (z.imag < high.imag)

    def distance(self) -> float:
        """From the initial point."""
        low, high = self
        return math.hypot(max(0, low.real, -high.real), max(0, low.imag, -high.imag))

    def halves(self) -> tuple[Block, Block]:
        (low, high), middle = self, (self.low + self.high) / 2
        if high.real - low.real > high.imag - low.imag:
            return Block(low, complex(middle.real, high.imag)), Block(complex(middle.real, low.imag), high)
        return Block(low, complex(high.real, middle.imag)), Block(complex(low.real, middle.imag), high)


@dataclass(frozen=True)
class Region:
    box: Block
    sides: tuple[complex, ...]  # it lies to the left of the lines from the initial point in these directions

    def in_sector(self, z: Any) -> Any:
        return np.all([(z * side.conjugate()).imag > 0 for side in self.sides] or [z == z], axis=0)

    def holds(self, z: Any) -> Any:
        return self.box.holds(z) & self.in_sector(z + SHIFT * (abs(z) + 1e-200))

    def corners(self, box: Block) -> list[complex]:
        """Of the part of a box that is in the sector."""
        low, high = box
        found = [low, complex(high.real, low.imag), high, complex(low.real, high.imag)]
        for side in self.sides:
            heights = [(z, (z * side.conjugate()).imag) for z in found + found[:1]]
            found = []
            for (start, first), (end, last) in pairwise(heights):
                found += [start] * (first > 0)
                if (first > 0) != (last > 0):
                    found.append(start + (end - start) * (first / (first - last)))
        return found


def regions(grid: Grid, origin: Exact, fixed: Sequence[int], blocks: int) -> Iterator[Region]:
    """Of about so many blocks, each cut by the lines from the initial point through the fixed singularities."""
    low, high = complex(grid.low - origin), complex(grid.high - origin)
    shift = SHIFT * max(abs(low), abs(high))
    low, high = low - shift, high - shift
    margin, span = 2 * abs(shift) * (1 + 1j), high - low
    columns = min(blocks, max(1, round(math.sqrt(blocks * span.real / span.imag))))
    re = np.linspace((low - margin).real, (high + margin).real, columns + 1).tolist()
    im = np.linspace(
        (low - margin).imag, (high + margin).imag, (1 if fixed else max(1, blocks // columns)) + 1
    ).tolist()
    lines = [complex(point - origin) for point in fixed[: 1 if not origin.im else None]]
    for (left, right), (bottom, top), signs in product(
        pairwise(re), pairwise(im), product((1, -1), repeat=len(lines))
    ):
        sides = tuple(sign * line / abs(line) for sign, line in zip(signs, lines, strict=True))
        region = Region(Block(complex(left, bottom), complex(right, top)), sides)
        if region.corners(region.box) and region.corners(Block(low + 2 * shift, high + 2 * shift)):
            yield region
