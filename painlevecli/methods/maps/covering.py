"""Discs that cover a region of a map, or only some points in it. Each disc grows from an earlier one.

A *place* is a point less the map's *hub*, from which straight lines reach its sheet. The centres stay in the region's
sector, so that no disc is on another sheet (see regions.py). Use this in a `working` block with the fine run's digits.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from painlevecli.arithmetic.precision import Complex
from painlevecli.arithmetic.printing import place_text
from painlevecli.errors import NumericalError
from painlevecli.methods.discs.disc import Disc
from painlevecli.methods.maps.frontier import Circles, Frontier
from painlevecli.methods.maps.regions import SHIFT, Region

MAX_DISCS = 20_000  # No region may take more.
# After each so many discs, their radii are used to foresee whether that limit will be passed.
TREND_DISCS = 200
BESIDE_HOLE = 100  # Discs within so many radii of a fixed singularity may be small because of it alone.
SLACK = 0.5  # A new disc should have its goal within this fraction of its radius.
TIE_BREAK = 1e-7  # For each earlier disc, a point counts as this much less deep in a disc.
CUT_RESOLUTION = 1000  # A disc must be so many times as wide as the distance by which a cut counts as moved.
# To choose the way round a fixed singularity, a goal on the edge of the region is moved inwards by this fraction.
NUDGE = 1e-9
# In a sector too narrow for a free choice, a centre is at one of these fractions of the way to the edge of a disc.
NARROW_STEPS = np.linspace(0.5, 1, 11)


class Covering:
    """The `discs` of one region, and their `circles` as places."""

    def __init__(
        self,
        first: Disc,
        entry: complex,
        hub: Complex,
        region: Region,
        holes: Mapping[complex, float],
        points: Sequence[complex] | None = None,
    ) -> None:
        """The first disc holds the place `entry`, which is in the region's sector.

        `holes` maps the place of each fixed singularity to the radius that may stay uncovered round it. If some places
        are given as `points`, nothing else need be covered.
        """
        self.hub = hub
        self.region = region
        self.discs: list[Disc] = []
        self.circles = Circles()
        self._holes = holes
        self._entry = entry
        self._middle = region.middle()
        self._whole_region = points is None
        self._frontier = Frontier([], region.corners()) if points is None else Frontier(points)
        for place, radius in holes.items():
            if radius and self._whole_region:
                self._frontier.cover(place, radius)
        self._add(first)
        # The nearest point comes first, since an error that is carried across a smooth sector would grow all the way.
        while (goal := self._frontier.next_point()) is not None:
            parent = int(self.circles.gaps(goal).argmin())
            while self.circles.gaps(goal)[parent] >= 0:  # `_grow` limits the discs.
                self._grow(parent, goal)
                parent = len(self.discs) - 1

    def owners(self, places: np.ndarray, number: int) -> np.ndarray:
        """For some places in the disc of that number, the number of the disc in which each lies deepest."""
        near, shares = self._shares(places, number)
        return near[(shares + TIE_BREAK * near).argmin(axis=1)]

    def may_own(self, places: np.ndarray, number: int, margin: float) -> np.ndarray:
        """Whether the disc of that number may be the owner of a point within the margin of each place."""
        near, shares = self._shares(places, number)
        uncertainties = margin / self.circles.radii[near] + TIE_BREAK * len(self.discs)
        least_own_shares = (shares - uncertainties)[:, near.searchsorted(number)]
        return least_own_shares < (shares + uncertainties).min(axis=1)

    def _shares(self, places: np.ndarray, number: int) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of the discs that meet a given one, and the distance of each place from each, in its radii."""
        centres, radii = self.circles.centres, self.circles.radii
        near = self.circles.overlapping(centres[number], radii[number])
        return near, abs(places[:, None] - centres[near]) / radii[near]

    def _add(self, disc: Disc) -> None:
        place = complex(disc.centre - self.hub)
        if self._holes and disc.radius < CUT_RESOLUTION * abs(SHIFT * place):
            raise NumericalError(
                f"near {place_text(disc.centre, 6)} the solution varies too fast to tell the two sides of a cut "
                "apart: raise `map.hole`, start nearer to that place, or choose a rectangle and `map.grid` with no "
                "node there"
            )
        self.discs.append(disc)
        self.circles.add(place, disc.radius)
        self._frontier.cover(place, disc.radius)

    def _grow(self, number: int, goal: complex) -> None:
        """Adds a disc about a point of the one with that number, on the way to the place `goal`."""
        parent = self.discs[number]
        if len(self.discs) >= MAX_DISCS or self._is_hopeless():
            raise NumericalError(
                f"the map needs more than {MAX_DISCS:,} discs in one block, as they are only {parent.radius:.1g} wide "
                f"near {place_text(parent.centre, 6)}: choose a smaller `map.re` and `map.im`, or an initial point "
                "nearer to them"
            )
        place = complex(self.circles.centres[number])
        near = self.circles.overlapping(place, 2 * parent.radius)
        walls = np.array([(-place, side) for side in self.region.sides], complex)
        offset = parent.best_centre(
            self._heading(place, goal),
            SLACK,
            self.circles.centres[near] - place,
            self.circles.radii[near],
            walls,
        )
        if offset is None:
            offset = self._straight_step(number, goal)
        self._add(parent.child(offset))

    def _heading(self, place: complex, goal: complex) -> complex:
        """The offset to head for from a place. It goes round the nearest fixed singularity that is in the way."""
        inside = goal + NUDGE * (self._middle - goal)
        for point in sorted(self._holes, key=lambda point: abs(place - point)):
            turn = (inside - point) / (place - point)
            if turn.real < -abs(turn.imag):
                return (place - point) * (2j if turn.imag > 0 else -2j)
        return goal - place

    def _straight_step(self, number: int, goal: complex) -> complex:
        """The offset of a point in a disc on a straight line to the goal, which stays in the convex sector."""
        disc = self.discs[number]
        place = complex(self.circles.centres[number])
        # The centre of the first disc may be outside the sector.
        start = self._entry - place if number == 0 else 0j
        way = goal + NUDGE * (self._middle - goal) - place - start
        offsets = start + way / abs(way) * min(disc.radius - abs(start), abs(way)) * NARROW_STEPS
        clearances = abs(offsets[:, None] - disc.singular_offsets()).min(axis=1, initial=disc.radius)
        return complex(offsets[(clearances * NARROW_STEPS).argmax()])

    def _is_hopeless(self) -> bool:
        """Whether the latest discs are so small that the region would take far more than MAX_DISCS."""
        if len(self.discs) % TREND_DISCS or not self._whole_region:
            return False
        radius = self.circles.radii[-TREND_DISCS:].max()
        latest = self.circles.centres[-TREND_DISCS:]
        if any(abs(latest - point).min() < BESIDE_HOLE * radius for point in self._holes):
            return False
        span = self.region.block.high - self.region.block.low
        return span.real * span.imag > 2 * MAX_DISCS * radius**2
