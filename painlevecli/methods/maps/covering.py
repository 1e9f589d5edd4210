"""Discs that cover a region. Each grows from an earlier one, about a point that is clear of singularities."""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import count

import numpy as np

from painlevecli.arithmetic.printing import place_text
from painlevecli.errors import NumericalError
from painlevecli.methods.maps.disc import Disc
from painlevecli.methods.maps.regions import SHIFT, Region
from painlevecli.methods.maps.roots import USED, is_complete

MAX_DISCS, MAX_RECOUNTS, LATEST = 20_000, 4, 200
SMALL_CELL = 0.15  # of the radius of the nearest disc; a cell that is no larger gets a disc of its own
REACH = 4  # about a disc's radius, over the clearance of its centre
GROWTH = 4  # the most, from one disc's radius to the next
# The centres that are tried, for a disc of radius 1 and a goal on the positive real axis.
_FAN = np.outer([1, 0.9, 0.8, 0.67, 0.5, 0.3], np.exp(1j * np.linspace(-0.9, 0.9, 13))).ravel()


class Covering:
    def __init__(self, first: Disc, region: Region, holes: dict[complex, float]) -> None:
        """The first disc is about the initial point, which may be a root. So it only serves to start from.
        `holes` has the radius that is left out round each fixed singularity."""
        self.region, self._holes, self.discs = region, holes, list[Disc]()
        self.places, self.radii = np.empty(0, complex), np.empty(0)
        self._longest = abs(region.box.high - region.box.low) + abs(region.box.low)
        self._grow(first, complex(np.mean(region.corners(region.box))))
        # Cells are taken outwards. An error that is carried across a smooth sector would grow all the way.
        turns = count()
        cells = [(0.0, next(turns), region.box)]
        while cells:  # a cell is halved only down to the size of a disc, and the discs are limited
            corners = np.array(region.corners(cell := (entry := heappop(cells))[2]))
            if not len(corners) or any(abs(corners - point).max() < hole for point, hole in holes.items()):
                continue
            if (abs(corners[:, None] - self.places).max(axis=0) <= USED * self.radii).any():
                continue
            gaps = abs((middle := complex(corners.mean())) - self.places) - USED * self.radii
            nearest, extent = self.discs[gaps.argmin()], abs(corners - middle).max()
            beside_hole = any(abs(middle - point) < 2 * extent for point in holes)
            if beside_hole or extent > SMALL_CELL * max(nearest.radius, gaps.min()):
                for half in cell.halves():
                    heappush(cells, (half.distance(), next(turns), half))
                continue
            while abs(middle - (nearest := self._grow(nearest, middle)).place) > nearest.radius + extent:
                pass
            heappush(cells, entry)

    def shares(self, z: complex) -> np.ndarray:
        """Of the radius of each disc. A point belongs to the one in which it lies deepest, or in a tie to the first."""
        return abs(z - self.places) / self.radii + 1e-7 * np.arange(len(self.radii))

    def _is_hopeless(self) -> bool:
        """By the latest discs, unless a fixed singularity keeps them small."""
        if not self.discs or len(self.discs) % LATEST:
            return False
        radius, span = self.radii[-LATEST:].max(), self.region.box.high - self.region.box.low
        beside_hole = any(abs(self.places[-LATEST:] - point).min() < 100 * radius for point in self._holes)
        return not beside_hole and span.real * span.imag > 2 * MAX_DISCS * radius**2

    def _grow(self, parent: Disc, goal: complex) -> Disc:
        if len(self.discs) >= MAX_DISCS or self._is_hopeless():
            raise NumericalError(
                f"the map needs more than {MAX_DISCS:,} discs in one block, as they are only {parent.radius:.1g} wide "
                f"near {place_text(parent.centres[1], 6)}: choose a "
                "smaller `map.re` and `map.im`, or an initial point nearer to them"
            )
        way = (goal - parent.place) / parent.radius or 1
        # Go round a fixed singularity that is in the way, and if both are, round the nearer.
        for point in sorted(self._holes, key=lambda point: -abs(parent.place - point)):
            turn = (goal - point) / (parent.place - point)
            if turn.real < -abs(turn.imag):
                way = (parent.place - point) / parent.radius * (1j if turn.imag > 0 else -1j)
        tried = _FAN * way / abs(way) * min(1, 1.4 * abs(way) + 0.1)
        places = parent.place + tried * parent.radius
        radii = np.minimum(REACH * parent.clearance(tried), 1)
        scores = radii - abs(tried - way * min(1, 1.3 / abs(way)))
        scores[
            abs(places[:, None] - self.places).min(axis=1, initial=np.inf) < 0.05 * parent.radius * radii
        ] -= 4
        allowed = self.region.in_sector(places)
        best = (
            complex(tried[np.where(allowed, scores, -np.inf).argmax()])
            if allowed.any()
            else way / (2 + abs(way))
        )
        disc = _counted(parent.child(best, min(self._longest, GROWTH * parent.radius)))
        if self._holes and disc.radius < 1000 * abs(SHIFT * disc.place):
            raise NumericalError(
                f"near {place_text(disc.centres[1], 6)} the solution varies too fast to tell the two sides of a cut "
                "apart: raise `map.hole`, or start nearer to that place"
            )
        self.discs.append(disc)
        self.places, self.radii = np.append(self.places, disc.place), np.append(self.radii, disc.radius)
        return disc


def _counted(disc: Disc) -> Disc:
    """Made smaller until no root in it is missing."""
    for _ in range(MAX_RECOUNTS):
        if not (missing := [kind for kind, one in disc.polynomials.items() if not is_complete(one)]):
            return disc
        disc.resize(0.7 * disc.radius)
    raise NumericalError(
        f"the {missing[0]}s found within {disc.radius / 0.7:.2g} of {place_text(disc.centres[1], 6)} are not as many "
        "as the argument principle counts: change `accuracy`, or leave that place out of `map`"
    )
