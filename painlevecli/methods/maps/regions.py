"""A map's rectangle, cut into convex regions that no branch cut crosses.

The map is of the sheet that straight lines reach from one point, the *hub*. A *place* is a point less the hub, as a
complex double. The lines from the hub through the fixed singularities hold the cuts, and divide the plane into
*sectors*. The rectangle is divided into *blocks*, and a *region* is the part of a block that lies in one sector.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from painlevecli.arithmetic.exact import Exact
from painlevecli.methods.maps.grid import Grid

# Borders and cuts count as moved down, and a little to the left, by this times their distance from the hub. So a point
# on one belongs to the region above, or else to the right, however its last digits fall.
SHIFT = 1e-11 * (0.01 + 1j)
# A fixed singularity counts as at least this far from the hub, so that no shift underflows.
_LEAST_DISTANCE = 1e-200


class Block(NamedTuple):
    """A rectangle of places, by its lower left and its upper right corner."""

    low: complex
    high: complex

    def holds(self, places: np.ndarray) -> np.ndarray:
        """Whether each place is inside, or on the lower or the left side."""
        across = (self.low.real <= places.real) & (places.real < self.high.real)
        return across & (self.low.imag <= places.imag) & (places.imag < self.high.imag)

    def widened(self, margin: float) -> Block:
        return Block(self.low - margin * (1 + 1j), self.high + margin * (1 + 1j))

    def corners(self) -> list[complex]:
        """They go round anticlockwise."""
        low, high = self
        return [low, complex(high.real, low.imag), high, complex(low.real, high.imag)]


@dataclass(frozen=True)
class Region:
    """A convex part of the rectangle, which one task maps."""

    block: Block
    # The sector lies to the left of the lines from the hub in these directions, which have the modulus 1.
    sides: tuple[complex, ...]
    # No cut is nearer to the hub than this. Sides are shifted at least as much as there, as a root may lie on the hub.
    cut_distance: float

    def holds(self, places: np.ndarray) -> np.ndarray:
        """Whether each place belongs to this region. Every place of the rectangle belongs to just one."""
        return self.block.holds(places) & self._in_sector(places)

    def nearly_holds(self, places: np.ndarray, margin: float) -> np.ndarray:
        """Whether each place is inside, or beyond no side by more than the margin."""
        return self.block.widened(margin).holds(places) & self._in_sector(places, margin)

    def _in_sector(self, places: np.ndarray, margin: float = 0) -> np.ndarray:
        shifted = places + SHIFT * np.maximum(abs(places), self.cut_distance)
        inside = np.ones(places.shape, bool)
        for side in self.sides:
            inside &= (shifted * side.conjugate()).imag > -margin
        return inside

    def corners(self) -> list[complex]:
        """The corners of the region, anticlockwise. There are none if it is empty."""
        corners = self.block.corners()
        for side in self.sides:
            corners = _left_part(corners, side)
        return corners

    def middle(self) -> complex:
        """The mean of the corners, which lies inside."""
        corners = self.corners()
        return sum(corners) / len(corners)


def _left_part(corners: list[complex], direction: complex) -> list[complex]:
    """The part of a convex polygon to the left of the line from 0 in a direction (Sutherland and Hodgman)."""
    kept = []
    for start, end in pairwise(corners + corners[:1]):
        start_height = (start * direction.conjugate()).imag
        end_height = (end * direction.conjugate()).imag
        if start_height > 0:
            kept.append(start)
        if (start_height > 0) != (end_height > 0):
            kept.append(start + (end - start) * (start_height / (start_height - end_height)))
    return kept


def regions(
    grid: Grid, hub: Exact, fixed: Sequence[int], block_count: int, upper_half: bool = False
) -> Iterator[Region]:
    """The regions of about so many blocks, for an equation that has those fixed singularities.

    With `upper_half`, they cover only the part of the rectangle on and above the real axis.
    """
    lowest = Exact(grid.low.re) if upper_half else grid.low
    rectangle = Block(complex(lowest - hub), complex(grid.high - hub))
    shift = SHIFT * max(abs(rectangle.low), abs(rectangle.high))
    low, high = Block(rectangle.low - shift, rectangle.high - shift).widened(2 * abs(shift))
    aspect = (high - low).real / (high - low).imag
    columns = min(block_count, max(1, round(math.sqrt(block_count * aspect))))
    # A border along the real axis would run through the fixed singularities, where discs are dear.
    rows = 1 if fixed else max(1, block_count // columns)
    real_borders = np.linspace(low.real, high.real, columns + 1).tolist()
    imaginary_borders = np.linspace(low.imag, high.imag, rows + 1).tolist()

    # Seen from a real hub, all the fixed singularities lie on one line.
    lines = [(point - hub).direction() for point in (fixed if hub.im else fixed[:1])]
    cut_distance = max(_LEAST_DISTANCE, min((abs(complex(point - hub)) for point in fixed), default=0))
    # A sector that meets the rectangle only in its margin has no point of it.
    inner = Block(rectangle.low + shift, rectangle.high + shift)
    for (left, right), (bottom, top) in product(pairwise(real_borders), pairwise(imaginary_borders)):
        for signs in product((1, -1), repeat=len(lines)):
            sides = tuple(sign * line for sign, line in zip(signs, lines, strict=True))
            region = Region(Block(complex(left, bottom), complex(right, top)), sides, cut_distance)
            if region.corners() and Region(inner, sides, cut_distance).corners():
                yield region
