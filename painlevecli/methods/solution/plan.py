"""The *plan* of a table: the route that its runs follow, with the singularities that are listed beside it.

The route is the straight lines that were asked for, with the detours of detours.py. A *place* on a line is a fraction
of it. Nothing here integrates.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, log10, size, working
from painlevecli.methods.problem import Problem
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.detours import (
    Bypass,
    ListingSquare,
    choose_bypasses,
    closeness,
    listing_square,
    stand_in_places,
)
from painlevecli.methods.solution.pace import ESTIMATE_DIGITS, Pace
from painlevecli.methods.solution.route import ORIGIN, Leg, Route, StraightRoute
from painlevecli.methods.solution.survey import LegSurvey, ListedPoint, RouteSurvey, listed_distance

# A run along the straight lines gives up this much further from a singularity than one is listed, since it judges the
# distance only roughly.
CLEARANCE_FACTOR = 1.5
# Two legs have seen the same point if their places for it differ by less than so many errors.
SAME_POINT_ERRORS = 10


class Sighting(NamedTuple):
    """A listed pole or zero."""

    point: SingularPoint
    location_error: Real  # See `ListedPoint`.
    line: int  # It is near the straight leg that has this number.
    square: ListingSquare  # The corner of this is a value of x.


@dataclass(frozen=True)
class Plan:
    """A route for the points of a straight one."""

    straight: StraightRoute
    route: Route
    sightings: list[Sighting] = field(default_factory=list)
    # These are by the numbers of the straight legs.
    bypasses: dict[int, list[Bypass]] = field(default_factory=dict)
    clearance: float = 0  # A run that finds a singularity nearer than this must give up.
    # These points are at or beside an apparent singularity. The route has others in their place, one step from them.
    apparent_targets: dict[int, Exact] = field(default_factory=dict)
    loss: float = 0  # A run is expected to lose so many digits.
    nearest_miss: Real | None = None  # See `RouteSurvey`.

    @classmethod
    def without_detours(cls, problem: Problem, straight: StraightRoute) -> Plan:
        """The plan that assumes that the straight lines meet nothing, and has a run give up if they do."""
        pace = Pace(problem, problem.start(ESTIMATE_DIGITS))
        return cls(straight, straight, clearance=CLEARANCE_FACTOR * listed_distance(pace.initial))


class _Stop(NamedTuple):
    """A requested point on a line."""

    along: Fraction
    number: int  # This is the index of the point.


def plan_route(survey: RouteSurvey) -> Plan:
    """The plan that steps round the singular points of a survey, which must have no hits."""
    straight = survey.straight
    builder = _RouteBuilder(straight)
    bypasses = {}
    sightings: list[Sighting] = []
    apparent_targets = {}
    worst_closeness = size(1)
    for leg in survey.legs:
        number, indices, continued = leg.visit
        with working(leg.line.digits):
            stand_ins = stand_in_places(leg.surroundings, sorted(leg.stops))
            stops = []
            for along, index in zip(leg.stops, indices, strict=True):
                if along in stand_ins:
                    apparent_targets[index] = straight.points[index]
                    builder.points[index] = straight.legs[number].at(stand_ins[along])
                stops.append(_Stop(stand_ins.get(along, along), index))
            stops.sort()
            places = [stop.along for stop in stops]
            if continued:
                places.append(Fraction(1))
            bypasses[number] = choose_bypasses(leg.surroundings, places)
            worst_closeness = max(worst_closeness, closeness(leg.surroundings, places, bypasses[number]))
            _add_sightings(sightings, leg)
        builder.add_line(number, stops, bypasses[number], end=places[-1])
    return Plan(
        straight,
        Route(builder.legs, builder.points, builder.leg_of),
        sightings,
        bypasses,
        apparent_targets=apparent_targets,
        loss=survey.loss + log10(worst_closeness),
        nearest_miss=survey.nearest_miss,
    )


def _add_sightings(sightings: list[Sighting], leg: LegSurvey) -> None:
    """Adds the points that are listed beside a leg. One that an earlier leg has listed may only gain a side."""
    earlier = [complex(sighting.point.location) for sighting in sightings]
    for listed in leg.listed:
        point = listed.point
        rough = complex(point.location)
        # Doubles rule out most of the earlier points quickly.
        close = [k for k, other in enumerate(earlier) if abs(other - rough) < 1e-6 * (1 + abs(rough))]
        same = next((k for k in close if _is_same(listed, sightings[k])), None)
        if same is None:
            along, corner = listing_square(listed.on_line, leg.surroundings)
            square = ListingSquare(along, leg.line.at(corner))
            sightings.append(Sighting(point, listed.location_error, leg.visit.number, square))
        elif not sightings[same].point.passed:
            sightings[same] = sightings[same]._replace(
                point=replace(sightings[same].point, passed=point.passed)
            )


def _is_same(listed: ListedPoint, earlier: Sighting) -> bool:
    """Whether two legs have found the same point. The two of a very close pair have opposite residues."""
    one, other = listed.point, earlier.point
    tolerance = SAME_POINT_ERRORS * (listed.location_error + earlier.location_error)
    if one.kind != other.kind or size(one.location - other.location) > tolerance:
        return False
    if one.residue is None or other.residue is None:
        return True
    return size(one.residue - other.residue) < size(one.residue)


class _RouteBuilder:
    """Makes the legs of a route, one straight line after another."""

    def __init__(self, straight: StraightRoute) -> None:
        self.straight = straight
        self.legs: list[Leg] = []
        self.points = list(straight.points)
        self.leg_of = list(straight.leg_of)
        self._last_legs = {ORIGIN: ORIGIN}  # This has the leg that arrives at the end of each line.

    def add_line(
        self, number: int, stops: Sequence[_Stop], bypasses: Sequence[Bypass], end: Fraction
    ) -> None:
        """Adds the legs along the straight one of that number, up to the place `end`.

        The stops that a detour skips hang on spurs from its two ends, so nothing is carried on from near a pole.
        """
        line = self.straight.legs[number]
        tip = self._last_legs[line.parent]
        taken = 0

        def stops_up_to(limit: Fraction) -> Sequence[_Stop]:
            nonlocal taken
            first = taken
            taken = bisect_right(stops, limit, lo=first, key=lambda stop: stop.along)
            return stops[first:taken]

        for bypass, following in zip(bypasses, [*bypasses[1:], None], strict=False):
            if not bypass.is_bridged:
                tip = self._add_leg(tip, line.at(bypass.leave), stops_up_to(bypass.leave))
                if before := stops_up_to(bypass.singular_at):
                    self._add_leg(tip, line.at(before[-1].along), before)
            tip = self._add_leg(tip, line.at(bypass.middle, bypass.turn * bypass.apex))
            if not (following and following.is_bridged):
                tip = self._add_leg(tip, line.at(bypass.rejoin))
                if after := stops_up_to(bypass.rejoin):
                    self._add_leg(tip, line.at(after[0].along), after)
        self._last_legs[number] = self._add_leg(tip, line.at(end), stops[taken:])

    def _add_leg(self, parent: int, end: Exact, stops: Sequence[_Stop] = ()) -> int:
        """Adds a leg from the end of another, unless it would have no length. Returns the leg that arrives at `end`."""
        start = self.straight.legs[0].start if parent == ORIGIN else self.legs[parent].end
        if end != start:
            self.legs.append(Leg(parent, start, end))
            parent = len(self.legs) - 1
        for stop in stops:
            self.leg_of[stop.number] = parent
        return parent
