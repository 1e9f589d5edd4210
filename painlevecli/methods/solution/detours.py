"""Detours round the singular points near one straight line. This is plain geometry, and nothing here integrates.

The line is the real *places* from 0 to 1, and a point beside it has a complex place, whose real part is its *foot*. A
*stop* is a place on the line at which the solution is wanted. The *widths* tell how far from the line all singular
points are known.

A detour takes two sides of a square in place of its diagonal, which lies on the line. The square holds one singular
point, or several close ones, and all others are far from it. The detour passes them on the side on which the line does,
so it never changes a branch. Along a row of poles, the route stays out from one detour to the next.

Use all of this in a `working` block with enough digits for the places.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.conversions import short_decimal, to_fraction
from painlevecli.arithmetic.precision import Complex, Real, size

# These are the sides on which a path may pass a point, as seen along the line.
LEFT, RIGHT, EITHER = (
    1,
    -1,
    0,
)

# The half-diagonal of a square is at most the first of these times the distance to the nearest point outside it, and
# the second times the known width. Its own points are within the third times the half-diagonal from its centre.
NEIGHBOUR_SHARE = 0.49
WIDTH_SHARE = 0.65
CORE_SHARE = 0.4
# Two detours to one side are joined at their apexes, by a *bridge*, if neither the line between them nor the greater
# height is more than BRIDGE_GAP times the lesser height. The *free height* there must be BRIDGE_ROOM times the
# greater. That is the height of the nearest other point, but at most FREE_WIDTHS times the known width.
BRIDGE_GAP = 2
FREE_WIDTHS = 1.5
BRIDGE_ROOM = 1.6
# An apex between two bridges is raised to this fraction of the free height there, since steps are longer further out.
RAISED_SHARE = 0.53
# A point within this fraction of a half-diagonal from the line is as easily passed on either side.
ON_LINE_SHARE = 0.1
# A stop at an apparent singularity is reached by one series, from a place this many times nearer than any other point.
APPARENT_ISOLATION = 4
APPARENT_REACH = 0.01  # A stop counts as at one within this fraction of the distance from that place.


class LinePoint(NamedTuple):
    """A singular point near the line."""

    place: Complex
    blur: Real  # If it stands for a cluster, that lies within this distance of the place.
    side: int  # The path must pass on this side of it.
    is_apparent: bool  # Only the equation or a user's term is singular there, and q is not.


class Bypass(NamedTuple):
    """A detour, from the place `leave` to the place `rejoin`."""

    leave: Fraction
    rejoin: Fraction
    singular_at: Fraction  # The stops up to here are reached from `leave`, and the later ones from `rejoin`.
    turn: int  # This is LEFT or RIGHT.
    is_apparent: bool  # All the points that it goes round are.
    apex: Fraction  # A route may go this far from the line, which is `height` or more.
    # If true, a route may come straight from the apex of the detour before, and need not return to the line.
    is_bridged: bool = False

    @property
    def middle(self) -> Fraction:
        return (self.leave + self.rejoin) / 2

    @property
    def height(self) -> Fraction:
        """The distance of the square's outer corner from the line."""
        return (self.rejoin - self.leave) / 2


class ListingSquare(NamedTuple):
    """A square about one singular point that holds no other. A proof can integrate round it."""

    along: Fraction  # From this place of the line, the corner is in plain view.
    corner: Complex


class _Square(NamedTuple):
    """A candidate for a detour."""

    centre: Real
    half: Real  # This is half its diagonal.
    members: list[LinePoint]
    core: Real  # They lie within this distance of the centre.


class Surroundings:
    """The singular points near a line, and the strip in which they are all known."""

    def __init__(self, points: Sequence[LinePoint], widths: Sequence[tuple[Real, Real]]) -> None:
        """`widths` has pairs of a place and a width, in order. Between two, the smaller width holds."""
        self.points = sorted(points, key=lambda point: point.place.real)
        self._feet = [point.place.real for point in self.points]
        self._borders = [along for along, _ in widths]
        self._widths = [min(before[1], after[1]) for before, after in pairwise(widths)]

    def room(self, centre: Real) -> Real:
        """The half-diagonal of the largest square about a place of the line that lies well inside the strip."""
        half = min(centre - self._borders[0], self._borders[-1] - centre)
        own = bisect_right(self._borders, centre) - 1
        for stretches in (range(own, len(self._widths)), range(own - 1, -1, -1)):
            for k in stretches:
                gap = max(self._borders[k] - centre, centre - self._borders[k + 1])
                if gap >= half:
                    break
                half = min(half, max(gap, WIDTH_SHARE * self._widths[k]))
        return half

    def least_width(self, start: Real, end: Real) -> Real:
        """The least width of the strip between two places, which must be inside it."""
        return min(self._widths[bisect_right(self._borders, start) - 1 : bisect_left(self._borders, end)])

    def between(self, start: Real, end: Real) -> list[LinePoint]:
        """The points whose feet are between two places."""
        return self.points[bisect_left(self._feet, start) : bisect_right(self._feet, end)]

    def neighbours(self, point: LinePoint, reach: Real) -> list[LinePoint]:
        """The other points whose feet are within `reach` of this one's, the nearest first."""
        foot = point.place.real
        others = [other for other in self.between(foot - reach, foot + reach) if other is not point]
        return sorted(others, key=lambda other: size(other.place - point.place))

    def isolation(self, point: LinePoint) -> Real:
        """The distance from a point near the line to the nearest other, but at most the room at its foot."""
        room = self.room(point.place.real)
        return min([room, *(size(other.place - point.place) for other in self.neighbours(point, room))])


def choose_bypasses(surroundings: Surroundings, stops: Sequence[Fraction]) -> list[Bypass]:
    """The detours along a line with these stops, which are in order and include the last place that is needed.

    A point gets none if the line passes it about as far away as a detour could, or if it runs between it and a close
    neighbour.
    """
    bypasses: list[Bypass] = []
    for point in surroundings.points:
        free_from = bypasses[-1].rejoin if bypasses else Fraction(0)
        if not _quick(free_from) < point.place.real < _quick(stops[-1]):
            continue
        squares = list(_squares_about(point, surroundings, stops, free_from))
        if squares:
            best = max(squares, key=lambda square: square.half - square.core)
            turn = _turn_round(best, usual=bypasses[-1].turn if bypasses else LEFT)
            bypasses.append(_bypass_of(best, turn, free_from, stops[-1]))
    return _bridged(bypasses, surroundings, stops)


def _quick(place: Fraction) -> gmpy2.mpq:
    """The same number in gmpy2's type, which is much quicker to combine with its floating-point numbers."""
    return gmpy2.mpq(place.numerator, place.denominator)


def _count_before(stops: Sequence[Fraction], place: Real, inclusive: bool = False) -> int:
    """The number of stops before a place, with any that is at it if `inclusive`."""
    search = bisect_right if inclusive else bisect_left
    return search(stops, gmpy2.mpq(place), key=_quick)


def _squares_about(
    point: LinePoint, surroundings: Surroundings, stops: Sequence[Fraction], free_from: Fraction
) -> Iterator[_Square]:
    """The squares that can hold a point alone, or together with its nearest neighbours, and start after `free_from`."""
    room = surroundings.room(point.place.real)
    if size(point.place.imag) > CORE_SHARE * room:
        return
    # A square's centre is within CORE_SHARE × room of the point, so no point further off than this can limit it.
    neighbours = surroundings.neighbours(point, room * (CORE_SHARE + 1 / NEIGHBOUR_SHARE))
    for count in range(len(neighbours) + 1):
        members = [point, *neighbours[:count]]
        feet = [member.place.real for member in members]
        first, last = min(feet), max(feet)
        centre = (first + last) / 2
        core = max(size(member.place - centre) + member.blur for member in members)
        has_stop_inside = _count_before(stops, last, inclusive=True) > _count_before(stops, first)
        sides = {member.side for member in members} - {EITHER}
        if core > CORE_SHARE * room or has_stop_inside or len(sides) > 1:
            return  # Further members would not mend any of these.
        clearances = [
            NEIGHBOUR_SHARE * (size(other.place - centre) - other.blur) for other in neighbours[count:]
        ]
        half = min(
            [
                room,
                surroundings.room(centre),
                centre - _quick(free_from),
                _quick(stops[-1]) - centre,
                *clearances,
            ]
        )
        if half > 0 and core <= CORE_SHARE * half:
            yield _Square(centre, half, members, core)


def _turn_round(square: _Square, usual: int) -> int:
    """The side on which to pass a square's points. If that is free, and they are about on the line, it is `usual`."""
    for member in square.members:
        if member.side != EITHER:
            return member.side
    offset = square.members[0].place.imag
    if abs(offset) < ON_LINE_SHARE * square.half:
        return usual
    return RIGHT if offset > 0 else LEFT


def _bypass_of(square: _Square, turn: int, free_from: Fraction, end: Fraction) -> Bypass:
    """The detour round a square, with its ends rounded to short decimals between `free_from` and `end`."""
    leave = max(free_from, short_decimal(square.centre - square.half, square.half))
    rejoin = min(end, short_decimal(square.centre + square.half, square.half))
    is_apparent = all(member.is_apparent for member in square.members)
    return Bypass(leave, rejoin, to_fraction(square.centre), turn, is_apparent, apex=(rejoin - leave) / 2)


def _bridged(bypasses: list[Bypass], surroundings: Surroundings, stops: Sequence[Fraction]) -> list[Bypass]:
    """The detours, joined by bridges wherever that can be done, and raised between two bridges."""
    # Entry k is the free height between the detours k - 1 and k. It is 0 where there is no bridge.
    free_heights = [
        size(0),
        *(_free_height(*pair, surroundings, stops) for pair in pairwise(bypasses)),
        size(0),
    ]
    joined = []
    for bypass, (before, after) in zip(bypasses, pairwise(free_heights), strict=False):
        apex = bypass.apex
        if before and after:
            apex = max(apex, short_decimal(RAISED_SHARE * min(before, after)))
        joined.append(bypass._replace(apex=apex, is_bridged=before > 0))
    return joined


def _free_height(
    before: Bypass, after: Bypass, surroundings: Surroundings, stops: Sequence[Fraction]
) -> Real:
    """The free height between the middles of two detours, or 0 if no bridge may join them."""
    has_stop_between = bisect_right(stops, before.singular_at) != bisect_right(stops, after.singular_at)
    if before.turn != after.turn or has_stop_between:
        return size(0)
    start, end = (gmpy2.mpfr(_quick(each.middle)) for each in (before, after))
    first_height, second_height = size(before.apex), size(after.apex)
    lower, higher = sorted((first_height, second_height))
    if max(higher, end - start - lower - higher) > BRIDGE_GAP * lower:
        return size(0)
    free = FREE_WIDTHS * surroundings.least_width(start, end)
    for point in surroundings.between(start, end):
        is_member = size(point.place - start) < first_height or size(point.place - end) < second_height
        height = after.turn * point.place.imag
        if not is_member and height > -CORE_SHARE * lower:
            free = min(free, height)
    return free if free >= BRIDGE_ROOM * higher else size(0)


def stand_in_places(surroundings: Surroundings, stops: Sequence[Fraction]) -> dict[Fraction, Fraction]:
    """For each stop at or beside a point that may be passed on either side, an earlier place from which to reach it.

    Such a point is an apparent singularity. No other singular point is within three times that distance of the place.
    """
    stand_ins = {}
    for point in surroundings.points:
        foot = point.place.real
        if point.side != EITHER or foot <= 0:
            continue
        distance = min(foot, surroundings.isolation(point) / APPARENT_ISOLATION)
        reach = APPARENT_REACH * distance
        if size(point.place.imag) + point.blur < reach:
            place = max(Fraction(0), short_decimal(foot - distance, distance))
            near = stops[bisect_left(stops, foot - reach) : bisect_right(stops, foot + reach)]
            stand_ins.update(dict.fromkeys(near, place))
    return stand_ins


def listing_square(point: LinePoint, surroundings: Surroundings) -> ListingSquare:
    """A square about a point near the line, with its corner as a place."""
    foot = point.place.real
    distance = surroundings.isolation(point) / 3
    if not distance > 0:  # Another function has a root in the same place.
        distance = surroundings.room(foot) / 3
    behind = foot - distance if foot > 0 else foot + distance
    along = min(max(short_decimal(behind, distance), Fraction(0)), Fraction(1))
    arm = (along - point.place) / 2
    for nearest in surroundings.neighbours(point, 3 * size(arm))[:1]:
        # A corner at right angles to the neighbour cannot be hidden behind it.
        across = 0.2j * (nearest.place - point.place)
        if 0 < size(across) < size(arm):
            arm = min(across, -across, key=lambda each: size(each - arm))
    return ListingSquare(along, point.place + arm)


def closeness(surroundings: Surroundings, stops: Sequence[Fraction], bypasses: Sequence[Bypass]) -> Real:
    """About the factor by which rounding is magnified where the route comes nearest to a singular point.

    At a stop, that is the room about the point over the distance. If the route goes on past, it is the square of that.
    """
    leaves = [_quick(bypass.leave) for bypass in bypasses]
    worst = size(1)
    for point in surroundings.points:
        foot = point.place.real
        room = surroundings.room(foot)
        if size(point.place.imag) >= room:
            continue
        after = _count_before(stops, foot)
        to_stop = min(size(point.place - _quick(stop)) for stop in stops[max(0, after - 1) : after + 1])
        if to_stop:
            worst = max(worst, room / to_stop)
        latest = bisect_right(leaves, foot) - 1
        if latest >= 0 and foot < _quick(bypasses[latest].rejoin):
            worst = max(worst, (room / size(bypasses[latest].apex)) ** 2)
        elif 0 < foot < _quick(stops[-1]) and point.place.imag:
            worst = max(worst, (room / size(point.place.imag)) ** 2)
    return worst
