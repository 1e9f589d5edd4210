"""The tree of straight legs by which the points are reached. All its geometry is in rational numbers: a formula takes
part by a stand-in, and is evaluated only as a stop beside its leg."""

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

ORIGIN = -1  # in place of a leg


class Leg(NamedTuple):
    parent: int  # the leg at whose end this one starts; parents come first
    start: Exact
    end: Exact

    def is_steep(self) -> bool:
        return abs(self.end.im - self.start.im) > abs(self.end.re - self.start.re)

    def fraction_at(self, point: Exact) -> Fraction:
        """How far along the leg a point of its line lies."""
        if self.is_steep():
            return (point.im - self.start.im) / (self.end.im - self.start.im)
        return (point.re - self.start.re) / (self.end.re - self.start.re)

    def in_order(self, points: Sequence[Exact], indices: list[int]) -> list[int]:
        """The indices of some points of the leg, from its start to its end."""
        if self.is_steep():
            return sorted(indices, key=lambda k: _quick(points[k].im), reverse=self.end.im < self.start.im)
        return sorted(indices, key=lambda k: _quick(points[k].re), reverse=self.end.re < self.start.re)


@dataclass(frozen=True)
class Route:
    legs: list[Leg]
    points: list[Exact]
    leg_of: list[int]  # for each point

    def to(self, wanted: Sequence[int]) -> Route:
        """With only these points, numbered anew."""
        return Route(self.legs, [self.points[k] for k in wanted], [self.leg_of[k] for k in wanted])

    def visits(self, wanted: Iterable[int]) -> list[tuple[int, list[int], bool]]:
        """Each leg that the wanted points need, those of them on it in order, and whether another leg follows."""
        on_leg = defaultdict(list)
        for index in wanted:
            on_leg[self.leg_of[index]].append(index)
        on_leg.pop(ORIGIN, None)
        continued: set[int] = set()
        for number in reversed(range(len(self.legs))):
            if number in on_leg or number in continued:
                continued.add(self.legs[number].parent)
        return [
            (number, self.legs[number].in_order(self.points, on_leg[number]), number in continued)
            for number in sorted((continued | set(on_leg)) - {ORIGIN})
        ]


@dataclass(frozen=True)
class StraightRoute(Route):
    """The path as it was asked for. Its first legs are the sides of the polygon, and the others start at its end."""

    origin: Exact
    polygon: Sequence[Exact]  # without a vertex that repeats the one before it
    stand_ins: StandIns
    at_end: bool

    def refined(self, decimals: int) -> StraightRoute:
        """With legs that lie within 10^-decimals of the true lines."""
        if not self.stand_ins.slack:
            return self
        return straight_route(self.origin, self.polygon, self.points, self.at_end, decimals)

    def ends(self) -> list[Exact]:
        """The vertices, and the last point on each leg, as they were written."""
        last = [indices[-1] for _, indices, _ in self.visits(range(len(self.points))) if indices]
        return [*self.polygon, *(self.points[index] for index in last)]


def straight_route(
    origin: Exact, polygon: Sequence[Exact], points: Sequence[Exact], at_end: bool = False, decimals: int = 0
) -> StraightRoute:
    """The polygon, then one leg from its end for each direction in which there are points.

    A point is taken where the polygon first comes to it, unless the points are all `at_end` of the polygon.
    """
    sides: list[Leg] = []
    stand_ins = StandIns.of([origin, *polygon, *points], decimals)
    hub = first = stand_ins(origin)
    corners = [origin]
    for given in polygon:
        vertex = stand_ins.relative_to(given, corners[-1], hub)
        if vertex != hub:
            sides.append(Leg(len(sides) - 1, hub, vertex))
            corners.append(given)
            hub = vertex
    bottom = hub.re.denominator * hub.im.denominator
    left, up = int(hub.re * bottom), int(hub.im * bottom)
    # By direction: the leg, its furthest point, and that point's distance as a fraction of the direction.
    spokes: dict[tuple[int, int], tuple[int, Exact, int, int]] = {}
    leg_of = []
    for given in points:
        if at_end:
            point = stand_ins.relative_to(given, corners[-1], hub)
            number = len(sides) - 1 if point == hub else None
        else:
            point = stand_ins.relative_to(given, origin, first)
            holding = (k for k, leg in enumerate(sides) if _holds(leg, point, stand_ins.slack))
            number = next(holding, ORIGIN if point == first else None)
        if number is None:
            (a, b), (c, d) = point.re.as_integer_ratio(), point.im.as_integer_ratio()
            re, im = (
                (a * bottom - left * b) * d,
                (c * bottom - up * d) * b,
            )  # of point - hub, times b d bottom
            common = math.gcd(re, im)
            direction = re // common, im // common
            number, _, top, under = spoke = spokes.get(direction) or (len(sides) + len(spokes), point, 0, 1)
            spokes[direction] = (number, point, common, b * d) if common * under > top * b * d else spoke
        leg_of.append(number)
    legs = sides + [Leg(len(sides) - 1, hub, end) for _, end, _, _ in spokes.values()]
    return StraightRoute(legs, list(points), leg_of, origin, corners[1:], stand_ins, at_end)


def _quick(value: Fraction) -> mpq:
    return mpq(value.numerator, value.denominator)


def _holds(leg: Leg, point: Exact, slack: Fraction) -> bool:
    """Whether a point is on the leg, to within the slack. Its end counts, and its start does not."""
    span = leg.end - leg.start
    ratio = (point - leg.start) / span
    if not slack:
        return ratio.im == 0 and 0 < ratio.re <= 1
    if (point - leg.end).norm() <= slack**2:
        return True
    return ratio.im**2 * span.norm() <= slack**2 < ratio.re**2 * span.norm() and 0 < ratio.re < 1
