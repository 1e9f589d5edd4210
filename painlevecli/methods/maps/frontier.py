"""The edge of what some circles leave uncovered in a convex polygon. This is plain geometry, in complex doubles.

The uncovered part is bounded by arcs and by sides of the polygon, so it has *vertices*: corners of the polygon, and
points where a circle crosses a side or another circle. If every such point lies inside some further circle, nothing is
uncovered.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

# A point counts as covered only within this fraction of a radius, so rounding cannot make a circle cover its own edge.
INSIDE = 0.995


class Circles:
    """A growing list of circles, as two arrays."""

    def __init__(self) -> None:
        self.centres = np.empty(0, complex)
        self.radii = np.empty(0)

    def add(self, centre: complex, radius: float) -> None:
        self.centres = np.append(self.centres, centre)
        self.radii = np.append(self.radii, radius)

    def gaps(self, point: complex) -> np.ndarray:
        """How far the point is from being covered by each circle. That is negative for one that covers it."""
        return abs(self.centres - point) - INSIDE * self.radii

    def overlapping(self, centre: complex, radius: float) -> np.ndarray:
        """The indices of the circles whose discs meet the given one."""
        return np.flatnonzero(abs(self.centres - centre) < self.radii + radius)


class Frontier:
    """Points that must be covered. They are given out in order of their distance from 0.

    If a convex `polygon` is given, by its corners in anticlockwise order, all of it must be covered too.
    """

    def __init__(self, points: Iterable[complex], polygon: Sequence[complex] = ()) -> None:
        self._circles = Circles()
        self._sides = [(start, end) for start, end in pairwise([*polygon, *polygon[:1]]) if start != end]
        self._waiting: list[tuple[float, float, float]] = []  # This is a heap of (|z|, Re z, Im z).
        self._add_points([*points, *polygon])

    def next_point(self) -> complex | None:
        """The nearest point that is not covered yet, or None if nothing is left."""
        while self._waiting:
            _, real, imaginary = self._waiting[0]
            point = complex(real, imaginary)
            if not (self._circles.gaps(point) < 0).any():
                return point
            heappop(self._waiting)
        return None

    def cover(self, centre: complex, radius: float) -> None:
        """Notes that the disc of this circle is covered."""
        if self._sides:
            self._add_points(self._new_vertices(centre, radius))
        self._circles.add(centre, radius)

    def _add_points(self, points: Iterable[complex]) -> None:
        for point in points:
            heappush(self._waiting, (abs(point), point.real, point.imag))

    def _new_vertices(self, centre: complex, radius: float) -> list[complex]:
        """The points of a new circle that are vertices, and that the earlier circles do not cover."""
        neighbours = self._circles.overlapping(centre, radius)
        centres = self._circles.centres[neighbours]
        radii = self._circles.radii[neighbours]
        on_sides = [point for side in self._sides for point in _side_crossings(*side, centre, radius)]
        crossings = []
        for other, other_radius in zip(centres.tolist(), radii.tolist(), strict=True):
            crossings += _circle_crossings(centre, radius, other, other_radius)
        if not crossings and not on_sides:
            # The circle may bound the uncovered part alone, and any point stands for it.
            crossings = [centre + radius]
        vertices = np.array(on_sides + crossings)
        is_covered = (abs(vertices[:, None] - centres) < INSIDE * radii).any(axis=1)
        return [
            point
            for number, point in enumerate(vertices.tolist())
            if not is_covered[number] and (number < len(on_sides) or self._is_in_polygon(point))
        ]

    def _is_in_polygon(self, point: complex) -> bool:
        return all(((point - start) / (end - start)).imag >= 0 for start, end in self._sides)


def _circle_crossings(centre: complex, radius: float, other: complex, other_radius: float) -> list[complex]:
    """The two points in which two circles cross, or none if they do not."""
    distance = abs(other - centre)
    if not abs(radius - other_radius) < distance < radius + other_radius:
        return []
    # By the law of cosines, in units of the first radius, whose square might underflow.
    d, r = distance / radius, other_radius / radius
    cosine = (1 + (d - r) * (d + r)) / (2 * d)
    sine = math.sqrt(max(0, 1 - cosine * cosine))
    towards_other = (other - centre) / d
    return [centre + towards_other * complex(cosine, sine), centre + towards_other * complex(cosine, -sine)]


def _side_crossings(start: complex, end: complex, centre: complex, radius: float) -> list[complex]:
    """The points in which a circle crosses a segment."""
    length = abs(end - start)
    direction = (end - start) / length
    place = (centre - start) / direction  # The segment is now [0, length] on the real axis.
    if abs(place.imag) >= radius:
        return []
    half_chord = radius * math.sqrt(1 - (place.imag / radius) ** 2)
    # Measured from the centre, a crossing stays on the circle even if the segment is far longer than the radius.
    return [
        centre + direction * complex(along, -place.imag)
        for along in (-half_chord, half_chord)
        if 0 <= place.real + along <= length
    ]
