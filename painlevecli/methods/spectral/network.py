"""Paths in the spectral plane on which a column only grows, so that carrying it loses no digits.

They are the paths of least integral of |Re mu dlambda|. From each turning point leave three curves on which the
integral of mu is real, and three on which it is imaginary. Those of the first kind lead across every Stokes region,
and those of the second along its edges at no cost, so together they hold such a path between any two rays. They are
traced as points, near points are linked, and Dijkstra's method does the rest. If A is singular at 0, a place also
counts the turns made round it.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from painlevecli.methods.spectral.curve import Curve

STRIDE, LINK = 0.4, 0.6  # in units of the distance to the nearest turning point
RING_ACTION = 1.5  # |mu| times the radius of the ring that stands for a turning point
RING_POINTS, OUTER_POINTS, MOST_STRIDES = 12, 36, 200
TURNS = 2  # round the origin, each way
# Among paths that lose about the same, the cheaper is taken. A chord's work grows with its integral of |mu|, up to
# that of a leap.
CHORD_WORK, LEAP_WORK, WORK_PER_LOSS = 10, 800, 1000


class Place(NamedTuple):
    point: int
    turns: int


class _Tree(NamedTuple):
    """The best paths from one ray, by turns and point."""

    costs: np.ndarray
    parents: list[int]


class Network:
    def __init__(self, curve: Curve) -> None:
        self.curve, self.sectors = curve, len(curve.angles) - 1
        self.turns = TURNS * curve.singular
        self._centres = np.array(curve.turning)
        self._radii = np.array([self._ring_radius(centre) for centre in curve.turning])
        self.outer_radius = max(curve.outer_radius, (abs(self._centres) + 1.5 * self._radii).max())
        self._per_sector = math.ceil(OUTER_POINTS / self.sectors)
        outer = self.outer_radius * _circle(self._per_sector * self.sectors) * np.exp(1j * curve.angles[0])
        self.points = np.concatenate([outer, *self._inner_points()])
        self._links = self._linked()
        self._trees: dict[int, _Tree] = {}

    def _ring_radius(self, centre: complex) -> float:
        radii = self.curve.outer_radius * 1.25 ** -np.arange(330.0)
        radii = radii[radii > 1e-9 * abs(centre)]
        rates = np.median(abs(self.curve.squared(centre + radii[:, None] * _circle(5))), axis=1) ** 0.5
        return radii[min(int(np.count_nonzero(rates * radii > RING_ACTION)), len(radii) - 1)]

    def _clearance(self, points: np.ndarray) -> np.ndarray:
        """Within its ring a turning point does no harm."""
        distances = np.maximum(abs(points[:, None] - self._centres), self._radii).min(axis=1)
        return np.minimum(distances, abs(points)) if self.curve.singular else distances

    def _inner_points(self) -> list[np.ndarray]:
        rings, seeds, headings, kinds = [], [], [], []
        for k, (centre, radius) in enumerate(zip(self._centres, self._radii, strict=True)):
            if (abs(self._centres[:k] - centre) < self._radii[:k] / 3).any():
                continue
            rings.append(centre + radius * _circle(RING_POINTS) * np.exp(0.1j))
            # A curve leaves where (mu dlambda)^2 is real along the radius.
            ways = _circle(8 * RING_POINTS) * np.exp(0.01j)
            radial = self.curve.squared(centre + radius * ways) * ways**2
            leaving = np.sign(radial.imag) != np.sign(np.roll(radial.imag, 1))
            seeds += list(centre + radius * ways[leaving])
            headings += list(ways[leaving])
            kinds += list(np.where(radial.real[leaving] > 0, 1, 1j))
        core = abs(self._centres).min() / 2 * self.curve.singular  # nothing is gained nearer the origin
        if core > 1e-40:
            rings.append(core * _circle(RING_POINTS))
        return rings + self._traced(np.array(seeds), np.array(headings), np.array(kinds), core)

    def _traced(
        self, points: np.ndarray, headings: np.ndarray, kinds: np.ndarray, core: float
    ) -> list[np.ndarray]:
        """All the curves at once. On each, the integral of mu stays a real multiple of its kind."""
        found, swept = [points], np.zeros(len(points))
        for _ in range(MOST_STRIDES):
            if not len(points):
                break
            tangents = kinds / np.sqrt(self.curve.squared(points) + 1e-300)
            tangents *= np.where((tangents / headings).real < 0, -1, 1) / abs(tangents)
            strides = STRIDE * self._clearance(points)
            ends = points + strides * tangents
            for _ in range(4):
                integrals, _, rates = self.curve.integrals(points, ends)
                moves = 1j * kinds * (integrals / kinds).imag / (rates + 1e-150)
                ends -= moves / np.maximum(1, 2 * abs(moves) / strides)
            found.append(ends)
            if self.curve.singular:
                swept += np.angle(ends / points)
            arrived = (abs(ends[:, None] - self._centres) < self._radii).any(axis=1)
            going = (
                ~arrived
                & (core <= abs(ends))
                & (abs(ends) < self.outer_radius)
                & (abs(swept) < 2.5 * math.pi)
            )
            points, headings, kinds, swept = (array[going] for array in (ends, ends - points, kinds, swept))
        return found

    def _linked(self) -> list[list[tuple[int, int, float]]]:
        """For each point its neighbours, with the turns that the chord adds and its cost."""
        points = self.points
        reach = LINK * self._clearance(points)
        first, second = np.nonzero(
            np.triu(abs(points[:, None] - points) <= np.minimum.outer(reach, reach), 1)
        )
        integrals = self.curve.integrals(points[first], points[second])[0]
        costs = abs(integrals.real) + (CHORD_WORK + np.minimum(abs(integrals), LEAP_WORK)) / WORK_PER_LOSS
        turns = (
            np.rint((np.angle(points[first]) - np.angle(points[second])) / (2 * math.pi))
            * self.curve.singular
        )
        links: list[list[tuple[int, int, float]]] = [[] for _ in points]
        for i, j, turn, cost in zip(
            first.tolist(), second.tolist(), turns.tolist(), costs.tolist(), strict=True
        ):
            links[i].append((j, int(turn), cost))
            links[j].append((i, -int(turn), cost))
        return links

    def source(self, ray: int) -> Place:
        """Where a ray meets the outer circle."""
        point = ray * self._per_sector
        turns = round((self.curve.angles[ray] - np.angle(self.points[point])) / (2 * math.pi))
        return Place(point, turns * self.curve.singular)

    def _tree(self, ray: int) -> _Tree:
        if ray not in self._trees:
            count, source = len(self.points), self.source(ray)
            costs = [math.inf] * (count * (2 * self.turns + 1))
            parents, start = [-1] * len(costs), (source.turns + self.turns) * count + source.point
            costs[start], waiting = 0.0, [(0.0, start)]
            while waiting:
                cost, node = heapq.heappop(waiting)
                if cost > costs[node]:
                    continue
                sheet, point = divmod(node, count)
                for neighbour, turn, more in self._links[point]:
                    other = (sheet + turn) * count + neighbour
                    if 0 <= other < len(costs) and cost + more < costs[other]:
                        costs[other], parents[other] = cost + more, node
                        heapq.heappush(waiting, (cost + more, other))
            self._trees[ray] = _Tree(np.reshape(costs, (-1, count)), parents)
        return self._trees[ray]

    def _lift(self, column: int) -> int:
        return column // self.sectors * self.curve.singular

    def meeting(self, columns: Sequence[int]) -> tuple[Place, float]:
        """The place that some columns together reach at the least cost, and that cost."""
        lifts = list(map(self._lift, columns))
        highest, sheets = max(lifts), 2 * self.turns + 1 - (max(lifts) - min(lifts))
        trees = (self._tree(column % self.sectors) for column in columns)
        total = np.sum(
            [tree.costs[highest - lift :][:sheets] for tree, lift in zip(trees, lifts, strict=True)], axis=0
        )
        sheet, point = divmod(int(total.argmin()), len(self.points))
        return Place(point, sheet - self.turns + highest), float(total[sheet, point])

    def path(self, column: int, place: Place) -> list[Place]:
        """From the source of a column's ray to a place, as its lift of that ray sees them."""
        count, parents = len(self.points), self._tree(column % self.sectors).parents
        nodes = [(place.turns - self._lift(column) + self.turns) * count + place.point]
        while parents[nodes[-1]] >= 0:
            nodes.append(parents[nodes[-1]])
        return [Place(node % count, node // count - self.turns) for node in reversed(nodes)]


def _circle(count: int) -> np.ndarray:
    return np.exp(2j * math.pi * np.arange(count) / count)


@lru_cache(maxsize=8)
def network_of(curve: Curve) -> Network:
    """A point's curve is the same at every precision, so its runs share the search."""
    with np.errstate(all="ignore"):
        return Network(curve)
