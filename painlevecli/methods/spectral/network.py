"""Paths in the spectral plane on which a column only grows, so that carrying it loses no digits.

A column grows like exp(+-action), where the *action* is the integral of mu dlambda and +-mu are the eigenvalues of A.
The *turning points* are the zeros of mu^2. The wanted paths are those of least integral of |Re(mu dlambda)|.

From each turning point leave three curves on which the action is real, and three on which it is imaginary. Those of the
first kind lead across every Stokes region, and those of the second along its edges at no cost, so together they hold
such a path between any two rays. The curves are traced as points. A small *ring* of points is added round each turning
point, and an *outer circle* round them all. Near points are linked by chords, and Dijkstra's method does the rest.

If A has a pole at lambda = 0, the columns branch there. The points then have a copy on each of several *sheets*, which
count the turns made round the origin. *The pole* is always this one. There are `sectors` rays in a turn, and column n
starts on ray n % sectors. So columns n and n + sectors lie on two *lifts* of one ray, a sheet apart.

The *cost* of a path is its integral of |Re(mu dlambda)|, chord by chord, plus a small charge for the work on it.

All this is done in doubles. A poor path would cost digits, and would not change the result.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from painlevecli.methods.spectral.curve import TINY_SQUARE, Curve

# The numbers that shape the network are empirical. These two are in units of a point's clearance, which is its distance
# from the nearest turning point or pole.
STRIDE = 0.4  # The points of a traced curve are this far apart.
LINK_LENGTH = 0.6  # Points that are at most this far apart are linked.

OUTER_POINTS = 36  # The outer circle has at least this many points.
OUTER_RING_MARGIN = 1.5  # The outer circle keeps this many ring radii away from each turning point.
RING_POINTS = 12

# A ring's radius times |mu| on it is about this, so a column changes little across the ring.
RING_ACTION = 1.5

# A ring's radius is one of these fractions of the outer radius, down to 1e-32.
RING_RADII = 1.25 ** -np.arange(330.0)
MIN_RING_RATIO = 1e-9  # A ring's radius is more than this fraction of its centre, so that doubles resolve it.
RING_SAMPLES = 5  # |mu| on a ring is the median over this many points.
SEED_POINTS = 8 * RING_POINTS  # The curves that leave a ring are sought among this many directions.

# Rings and seeds are turned by these small angles, in radians, to be in general position.
RING_ROTATION = 0.1
SEED_ROTATION = 0.01
MIN_ORIGIN_RING = 1e-40  # A ring round the origin is left out if its radius would be no more than this.

MAX_STRIDES = 200  # A curve is traced for at most this many strides.
MAX_WINDING = 2.5 * math.pi  # A curve is given up once it has wound this far round the pole.
CORRECTIONS = 4  # Each stride is followed by this many of Newton's steps back onto the curve.
TINY_MU = 1e-150  # This is added to mu before dividing, since mu is zero at a turning point.
MAX_TURNS = 2  # A path may go round the pole this many times each way.

# Among paths that lose about the same, the one with less work is taken. A chord's work is CHORD_WORK plus the modulus
# of its action, which counts only up to the work of a leap by the WKB series.
CHORD_WORK = 10
LEAP_WORK = 800
WORK_PER_LOSS = 1000  # This much work costs the same as one unit of |Re action|.

# These are a neighbour's index, the turns that the chord to it adds, and its cost.
_Link = tuple[int, int, float]


class Place(NamedTuple):
    """A point of the network on one sheet."""

    point: int  # This is an index into `Network.points`.
    turns: int  # The unwrapped argument of lambda is its principal value plus 2 pi turns.


class Meeting(NamedTuple):
    """The place where some columns are best compared, and the total cost of their paths to it."""

    place: Place
    cost: float


class _Tree(NamedTuple):
    """The cheapest paths from one ray to every place. A place's node is sheet * len(points) + point."""

    costs: np.ndarray  # The cost of reaching a place is costs[sheet, point].
    parents: list[int]  # This holds the node before each node on its path, or -1 if there is none.


class _Seeds(NamedTuple):
    """The starts of the curves that are to be traced, with one entry for each curve."""

    points: np.ndarray
    headings: np.ndarray  # The curve leaves its point in about this direction.
    kinds: np.ndarray  # This is 1 if the action is real along the curve, and 1j if it is imaginary.


class Network:
    """A graph of points in the plane of lambda, which holds the paths of least loss for one spectral curve."""

    def __init__(self, curve: Curve) -> None:
        self.curve = curve
        self.sectors = len(curve.angles) - 1
        self._max_turns = MAX_TURNS if curve.singular else 0  # A place lies on sheet turns + _max_turns.
        self._sheets = 2 * self._max_turns + 1
        self._turning_points = np.array(curve.turning_points)
        self._ring_radii = np.array([self._ring_radius(centre) for centre in curve.turning_points])
        beyond_rings = (abs(self._turning_points) + OUTER_RING_MARGIN * self._ring_radii).max()
        self.outer_radius = max(curve.outer_radius, beyond_rings)
        # The outer circle comes first among the points. It starts on ray 0, and has a point on every ray.
        self._points_per_sector = math.ceil(OUTER_POINTS / self.sectors)
        unit_circle = _circle(self._points_per_sector * self.sectors)
        outer_circle = self.outer_radius * unit_circle * np.exp(1j * curve.angles[0])
        self.points = np.concatenate([outer_circle, *self._inner_points()])
        self._links = self._linked()
        self._trees: dict[int, _Tree] = {}

    def _ring_radius(self, centre: complex) -> float:
        """Return the radius of the ring round a turning point: that at which radius * |mu| falls to RING_ACTION."""
        radii = self.curve.outer_radius * RING_RADII
        radii = radii[radii > MIN_RING_RATIO * abs(centre)]
        rings = centre + radii[:, None] * _circle(RING_SAMPLES)
        mu_sizes = np.median(abs(self.curve.squared(rings)), axis=1) ** 0.5
        too_wide = int(np.count_nonzero(mu_sizes * radii > RING_ACTION))
        return radii[min(too_wide, len(radii) - 1)]

    def _clearance(self, points: np.ndarray) -> np.ndarray:
        """Return each point's distance from the nearest turning point or pole.

        A turning point does no harm within its ring, so the distance from it counts as at least the ring's radius.
        """
        distances = np.maximum(abs(points[:, None] - self._turning_points), self._ring_radii).min(axis=1)
        return np.minimum(distances, abs(points)) if self.curve.singular else distances

    def _inner_points(self) -> list[np.ndarray]:
        """Return all the points but those of the outer circle: those of the rings, and then those of the curves."""
        circles = self._distinct_rings()
        rings = [
            centre + radius * _circle(RING_POINTS) * np.exp(1j * RING_ROTATION) for centre, radius in circles
        ]
        # Nothing is gained nearer the pole than half way to the nearest turning point, so a ring closes that disc off.
        origin_radius = abs(self._turning_points).min() / 2 if self.curve.singular else 0.0
        if origin_radius > MIN_ORIGIN_RING:
            rings.append(origin_radius * _circle(RING_POINTS))
        return rings + self._traced(self._seeds(circles), origin_radius)

    def _distinct_rings(self) -> list[tuple[complex, float]]:
        """Return the centre and radius of each ring. A turning point deep inside an earlier one's ring has none.

        Deep means within a third of the radius, which is empirical.
        """
        circles = []
        for k, (centre, radius) in enumerate(zip(self._turning_points, self._ring_radii, strict=True)):
            inside_earlier = abs(self._turning_points[:k] - centre) < self._ring_radii[:k] / 3
            if not inside_earlier.any():
                circles.append((centre, radius))
        return circles

    def _seeds(self, circles: Sequence[tuple[complex, float]]) -> _Seeds:
        """Find where the curves leave the rings, which is where (mu dlambda)^2 is real for a radial dlambda."""
        directions = _circle(SEED_POINTS) * np.exp(1j * SEED_ROTATION)
        points, headings, kinds = [], [], []
        for centre, radius in circles:
            radial_squares = self.curve.squared(centre + radius * directions) * directions**2
            changes_sign = np.sign(radial_squares.imag) != np.sign(np.roll(radial_squares.imag, 1))
            points += list(centre + radius * directions[changes_sign])
            headings += list(directions[changes_sign])
            kinds += list(np.where(radial_squares.real[changes_sign] > 0, 1, 1j))
        return _Seeds(np.array(points), np.array(headings), np.array(kinds))

    def _traced(self, seeds: _Seeds, origin_radius: float) -> list[np.ndarray]:
        """Trace all the curves at once, and return the seeds and the points that each further stride reaches.

        A curve ends inside a ring, within `origin_radius` of the origin, beyond the outer circle, or when it has wound
        too far round the pole.
        """
        points, headings, kinds = seeds
        traced = [points]
        windings = np.zeros(len(points))
        for _ in range(MAX_STRIDES):
            if len(points) == 0:
                break
            ends = self._stride(points, headings, kinds)
            traced.append(ends)
            if self.curve.singular:
                windings += np.angle(ends / points)
            in_ring = (abs(ends[:, None] - self._turning_points) < self._ring_radii).any(axis=1)
            in_annulus = (origin_radius <= abs(ends)) & (abs(ends) < self.outer_radius)
            continues = ~in_ring & in_annulus & (abs(windings) < MAX_WINDING)
            headings = (ends - points)[continues]
            points = ends[continues]
            kinds = kinds[continues]
            windings = windings[continues]
        return traced

    def _stride(self, points: np.ndarray, headings: np.ndarray, kinds: np.ndarray) -> np.ndarray:
        """Return the next point of each curve, such that the action up to it is a real multiple of the curve's kind."""
        # The tangent is kind / mu. It is given length 1, and the sign that keeps the curve's heading.
        tangents = kinds / np.sqrt(self.curve.squared(points) + TINY_SQUARE)
        tangents *= np.where((tangents / headings).real < 0, -1, 1) / abs(tangents)
        lengths = STRIDE * self._clearance(points)
        ends = points + lengths * tangents
        # Newton's method removes the unwanted part of the action. No correction is longer than half the stride.
        for _ in range(CORRECTIONS):
            actions, _, mu_at_ends = self.curve.along_chords(points, ends)
            corrections = 1j * kinds * (actions / kinds).imag / (mu_at_ends + TINY_MU)
            ends -= corrections / np.maximum(1, 2 * abs(corrections) / lengths)
        return ends

    def _linked(self) -> list[list[_Link]]:
        """Return the links of each point. Two points are linked if they are near beside the clearance of both."""
        points = self.points
        longest = LINK_LENGTH * self._clearance(points)
        are_near = abs(points[:, None] - points) <= np.minimum.outer(longest, longest)
        starts, ends = np.nonzero(np.triu(are_near, 1))
        actions = self.curve.along_chords(points[starts], points[ends]).actions
        costs = abs(actions.real) + (CHORD_WORK + np.minimum(abs(actions), LEAP_WORK)) / WORK_PER_LOSS
        if self.curve.singular:
            # A chord changes the sheet if it crosses the negative axis, where the principal argument jumps by 2 pi.
            turns = np.rint((np.angle(points[starts]) - np.angle(points[ends])) / (2 * math.pi))
        else:
            turns = np.zeros(len(starts))

        links: list[list[_Link]] = [[] for _ in points]
        chords = zip(starts.tolist(), ends.tolist(), turns.tolist(), costs.tolist(), strict=True)
        for start, end, turn, cost in chords:
            links[start].append((end, int(turn), cost))
            links[end].append((start, -int(turn), cost))
        return links

    def _source(self, ray: int) -> Place:
        """Return the place where a ray meets the outer circle."""
        point = ray * self._points_per_sector
        if not self.curve.singular:
            return Place(point, 0)
        return Place(point, round((self.curve.angles[ray] - np.angle(self.points[point])) / (2 * math.pi)))

    def _node(self, place: Place) -> int:
        """Return the number by which a `_Tree` knows a place."""
        return (place.turns + self._max_turns) * len(self.points) + place.point

    def _place(self, node: int) -> Place:
        """Return the place that has this number in a `_Tree`."""
        sheet, point = divmod(node, len(self.points))
        return Place(point, sheet - self._max_turns)

    def _tree(self, ray: int) -> _Tree:
        """Return the cheapest paths from a ray, which are found on first use."""
        if ray not in self._trees:
            self._trees[ray] = self._dijkstra(self._source(ray))
        return self._trees[ray]

    def _dijkstra(self, source: Place) -> _Tree:
        """Find the cheapest paths from one place to all others."""
        point_count = len(self.points)
        node_count = point_count * self._sheets
        costs = [math.inf] * node_count
        parents = [-1] * node_count
        start = self._node(source)
        costs[start] = 0.0
        queue = [(0.0, start)]
        while queue:
            cost, node = heapq.heappop(queue)
            if cost > costs[node]:
                continue  # A cheaper path has reached the node since this entry was queued.
            sheet, point = divmod(node, point_count)
            for neighbour, turn, chord_cost in self._links[point]:
                next_node = (sheet + turn) * point_count + neighbour
                # A node outside this range would lie beyond the first or the last sheet.
                if 0 <= next_node < node_count and cost + chord_cost < costs[next_node]:
                    costs[next_node] = cost + chord_cost
                    parents[next_node] = node
                    heapq.heappush(queue, (cost + chord_cost, next_node))
        return _Tree(np.reshape(costs, (-1, point_count)), parents)

    def _lift(self, column: int) -> int:
        """Return the number of sheets by which a column lies above its ray, column % sectors."""
        return column // self.sectors if self.curve.singular else 0

    def meeting(self, columns: Sequence[int]) -> Meeting:
        """Return the place that some columns together reach at the least cost, with that cost."""
        # A column sees its ray's tree raised by its lift. Only the sheets that all the raised trees cover are tried.
        lifts = [self._lift(column) for column in columns]
        highest_lift = max(lifts)
        shared_sheets = self._sheets - (highest_lift - min(lifts))
        costs = []
        for column, lift in zip(columns, lifts, strict=True):
            first_sheet = highest_lift - lift
            costs.append(self._tree(column % self.sectors).costs[first_sheet : first_sheet + shared_sheets])
        total = np.sum(costs, axis=0)
        sheet, point = divmod(int(total.argmin()), len(self.points))
        return Meeting(Place(point, sheet - self._max_turns + highest_lift), float(total[sheet, point]))

    def path(self, column: int, place: Place) -> list[Place]:
        """Return the cheapest path of a column, from where its ray meets the outer circle to a place.

        The column's lift is subtracted from the turns of the places returned, so all lifts of a ray share their paths.
        """
        parents = self._tree(column % self.sectors).parents
        nodes = [self._node(Place(place.point, place.turns - self._lift(column)))]
        while parents[nodes[-1]] >= 0:
            nodes.append(parents[nodes[-1]])
        return [self._place(node) for node in reversed(nodes)]


def _circle(count: int) -> np.ndarray:
    """Return `count` equally spaced points of the unit circle, starting from 1."""
    return np.exp(2j * math.pi * np.arange(count) / count)


@lru_cache(maxsize=8)
def network_of(curve: Curve) -> Network:
    """Return the network of a curve.

    A curve is held in doubles, so the runs at one point x usually have the same one, and then share the search.
    """
    with np.errstate(all="ignore"):
        return Network(curve)
