"""The geometry of a path: the tree of straight legs by which the requested points are reached.

A *leg* is a straight segment that starts at the initial point, the *origin*, or at the end of its *parent* leg. A
*route* is a list of legs, with the leg on which each point lies. The route that a user asks for first follows the
*sides* of a polygon. From the polygon's last vertex, the *hub*, it has one *spoke* for each direction in which there
are further points. If there is no polygon, the hub is the origin.

All the geometry is in rational numbers. A point that is a formula, such as pi, takes part by a *stand-in*, which is a
rational number very near to it. Distances up to the *slack* may be due to the stand-ins alone, and count as zero.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from gmpy2 import mpq

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.stand_ins import StandIns

ORIGIN = -1  # This stands for the initial point, where the number of a leg is expected.


class Leg(NamedTuple):
    """A straight segment of a route. Its number is its index in the route's list, in which parents come first."""

    parent: int  # This is the number of the leg at whose end this one starts, or ORIGIN.
    start: Exact
    end: Exact

    def is_steep(self) -> bool:
        """Whether the leg is nearer to vertical than to horizontal."""
        return abs(self.end.im - self.start.im) > abs(self.end.re - self.start.re)

    def at(self, along: Fraction, beside: Fraction = Fraction(0)) -> Exact:
        """The point start + (along + i beside) (end - start)."""
        return self.start + (self.end - self.start) * Exact(along, beside)

    def fraction_at(self, point: Exact) -> Fraction:
        """The t for which a point of the leg's line is start + t (end - start)."""
        if self.is_steep():
            return (point.im - self.start.im) / (self.end.im - self.start.im)
        return (point.re - self.start.re) / (self.end.re - self.start.re)

    def in_order(self, points: Sequence[Exact], indices: list[int]) -> list[int]:
        """The indices of some points that lie on the leg, sorted from its start to its end."""
        if self.is_steep():
            return sorted(indices, key=lambda k: _sort_key(points[k].im), reverse=self.end.im < self.start.im)
        return sorted(indices, key=lambda k: _sort_key(points[k].re), reverse=self.end.re < self.start.re)


class LegVisit(NamedTuple):
    """What an integration has to do on one leg."""

    number: int  # This is the number of the leg.
    indices: list[int]  # These are the indices of the wanted points on the leg, from its start to its end.
    continued: bool  # A later leg starts at the end of this one, so the solution is needed there too.


@dataclass(frozen=True)
class Route:
    """A tree of legs, and the points that lie on them."""

    legs: list[Leg]
    points: list[Exact]
    leg_of: list[int]  # For each point, this has the number of its leg, or ORIGIN.

    def to(self, wanted: Sequence[int]) -> Route:
        """The route with the same legs and only the points of these indices, which are numbered anew from 0."""
        return Route(self.legs, [self.points[k] for k in wanted], [self.leg_of[k] for k in wanted])

    def visits(self, wanted: Iterable[int]) -> list[LegVisit]:
        """The legs that must be followed to reach the points of these indices, with parents first."""
        on_leg = defaultdict(list)
        for index in wanted:
            on_leg[self.leg_of[index]].append(index)
        continued: set[int] = set()
        for number in reversed(range(len(self.legs))):
            if number in on_leg or number in continued:
                continued.add(self.legs[number].parent)
        needed = (continued | set(on_leg)) - {ORIGIN}
        return [
            LegVisit(number, self.legs[number].in_order(self.points, on_leg[number]), number in continued)
            for number in sorted(needed)
        ]


@dataclass(frozen=True)
class StraightRoute(Route):
    """The route as it was asked for, with no detours. Its legs are the sides of the polygon, and then the spokes."""

    origin: Exact
    polygon: Sequence[Exact]  # These are the vertices as written, without any that repeats the one before it.
    stand_ins: StandIns
    at_end: bool  # Every point is reached from the hub, even if the polygon passes through it.

    def refined(self, decimals: int) -> StraightRoute:
        """The same route, with stand-ins so fine that its legs lie within 10^-decimals of the true lines."""
        if not self.stand_ins.slack:
            return self  # No point is a formula, so the legs are exact.
        return straight_route(self.origin, self.polygon, self.points, self.at_end, decimals)

    def ends(self) -> list[Exact]:
        """The vertices, and then the last point on each leg that has points, all as they were written."""
        visits = self.visits(range(len(self.points)))
        last_points = [self.points[visit.indices[-1]] for visit in visits if visit.indices]
        return [*self.polygon, *last_points]


def straight_route(
    origin: Exact, polygon: Sequence[Exact], points: Sequence[Exact], at_end: bool = False, decimals: int = 0
) -> StraightRoute:
    """The route from the origin along the polygon, and then from its last vertex straight to each point.

    A point that lies on the polygon is taken where the polygon first comes to it. The start does not count, so a point
    at the origin is taken where the polygon comes back there, if it does. With `at_end`, every point is taken after the
    whole polygon instead. The stand-ins of formulas have at least so many right `decimals`.
    """
    stand_ins = StandIns.of([origin, *polygon, *points], decimals)
    start = stand_ins(origin)

    sides: list[Leg] = []
    vertices: list[Exact] = []
    hub = start
    written_hub = origin
    for written in polygon:
        vertex = stand_ins.relative_to(written, written_hub, hub)
        if vertex != hub:
            sides.append(Leg(len(sides) - 1, hub, vertex))  # The parent of the first side is -1, the ORIGIN.
            vertices.append(written)
            hub = vertex
            written_hub = written
    last_side = len(sides) - 1

    spokes = _Spokes(hub, first_number=len(sides))
    leg_of = []
    for written in points:
        if at_end:
            point = stand_ins.relative_to(written, written_hub, hub)
            number = last_side if point == hub else None
        else:
            point = stand_ins.relative_to(written, origin, start)
            number = _first_side_through(point, sides, stand_ins.slack)
            if number is None and point == start:
                number = ORIGIN
        if number is None:
            number = spokes.add(point)
        leg_of.append(number)

    legs = sides + [Leg(last_side, hub, end) for end in spokes.ends()]
    return StraightRoute(legs, list(points), leg_of, origin, vertices, stand_ins, at_end)


@dataclass(slots=True)
class _Spoke:
    """The leg from the hub in one direction, as far as the points so far need it."""

    number: int
    end: Exact
    # The length of the leg is this fraction of a unit that depends only on the hub and the direction.
    length_numerator: int
    length_denominator: int


class _Spokes:
    """Sorts points by their direction from the hub. It uses integers, since Fractions are slow for a long range."""

    def __init__(self, hub: Exact, first_number: int) -> None:
        self._first_number = first_number
        # The hub is (_hub_re + i _hub_im) / _denominator.
        self._denominator = hub.re.denominator * hub.im.denominator
        self._hub_re = int(hub.re * self._denominator)
        self._hub_im = int(hub.im * self._denominator)
        self._by_direction: dict[tuple[int, int], _Spoke] = {}

    def add(self, point: Exact) -> int:
        """Makes or lengthens the spoke through a point other than the hub, and returns the number of that leg."""
        a, b = point.re.as_integer_ratio()
        c, d = point.im.as_integer_ratio()
        # With point = a/b + i c/d, point - hub is (re + i im) / (b d _denominator).
        re = (a * self._denominator - self._hub_re * b) * d
        im = (c * self._denominator - self._hub_im * d) * b
        common = math.gcd(re, im)
        direction = (re // common, im // common)
        spoke = self._by_direction.get(direction)
        if spoke is None:
            spoke = _Spoke(self._first_number + len(self._by_direction), point, common, b * d)
            self._by_direction[direction] = spoke
        elif common * spoke.length_denominator > spoke.length_numerator * b * d:
            spoke.end = point
            spoke.length_numerator = common
            spoke.length_denominator = b * d
        return spoke.number

    def ends(self) -> list[Exact]:
        """The furthest point of each spoke, in the order of their numbers."""
        return [spoke.end for spoke in self._by_direction.values()]


def _sort_key(value: Fraction) -> mpq:
    """The same number in gmpy2's type, which is much quicker to compare."""
    return mpq(value.numerator, value.denominator)


def _first_side_through(point: Exact, sides: Sequence[Leg], slack: Fraction) -> int | None:
    """The number of the first side on which the point lies, or None if it lies on none."""
    for number, side in enumerate(sides):
        if _lies_on(point, side, slack):
            return number
    return None


def _lies_on(point: Exact, leg: Leg, slack: Fraction) -> bool:
    """Whether a point is on the leg, to within the slack. The leg's end counts, and its start does not."""
    span = leg.end - leg.start
    ratio = (point - leg.start) / span
    if not slack:
        return ratio.im == 0 and 0 < ratio.re <= 1
    if (point - leg.end).norm() <= slack**2:  # `norm` is the squared modulus.
        return True
    is_on_line = ratio.im**2 * span.norm() <= slack**2
    is_clear_of_start = ratio.re**2 * span.norm() > slack**2
    return is_on_line and is_clear_of_start and 0 < ratio.re < 1
