"""Turning a straight route into one that steps round the singularities on it.

A scout follows each leg and stops when the radius of convergence falls. A singularity beside the leg is passed on
the side on which the straight line passes it, so a detour never changes a branch; only for one exactly on the
line is there a choice. A detour is two sides of a triangle inside the disc that holds no other singularity.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, to_complex, to_exact, working
from painlevecli.arithmetic.printing import complex_text
from painlevecli.errors import NumericalError
from painlevecli.kernel.interface import Status
from painlevecli.methods.background import COLLISION, Flow
from painlevecli.methods.problem import Problem
from painlevecli.methods.route import ORIGIN, Leg, Route
from painlevecli.methods.settings import Settings
from painlevecli.methods.singularities import Singularity, convergence_radius, locate

ALERT = 0.1  # the radius of convergence at which the scout looks round
CLEARANCE = 0.005  # a singularity nearer than this to a leg is stepped round and listed
TOUCH = 1e-20  # nearer than this counts as on the line, or on the point
EXTRA_DIGITS = 15  # with these the scout resolves TOUCH whenever the result has a few right digits
MAX_STOPS = 5_000


class PointOnSingularity(NumericalError):
    """Its argument names the singularity."""

    def __str__(self) -> str:
        return f"a point of the path lies on {self.args[0]}, where F is singular: move or remove it in `path`"


class Sighting(NamedTuple):
    probe: int  # a point of the route from which the singularity can be located
    passed: str  # "above", "below", or "" if the path ends or starts beside it


@dataclass(frozen=True)
class Plan:
    route: Route  # its points are those asked for, then the probes
    sightings: list[Sighting]
    clearance: float = COLLISION  # a run that finds a singularity nearer than this must give up

    @classmethod
    def hopeful(cls, straight: Route) -> Plan:
        """Most routes meet nothing, and then need no scout."""
        return cls(straight, [], 1.5 * CLEARANCE)


def plan_route(problem: Problem, straight: Route, aim: int, side: str) -> Plan:
    settings = Settings.aiming_at(max(aim, 20) + EXTRA_DIGITS)
    with working(settings.digits):
        scout = _Scout(problem, settings, straight, side)
        for number, indices, _ in straight.visits(range(len(straight.points))):
            scout.walk(number, indices)
    return Plan(Route(scout.legs, scout.points, scout.leg_of), scout.sightings)


def _short(value: float | Complex, scale: float) -> Fraction:
    """A short decimal within scale/100 of a real value."""
    unit = Fraction(10) ** math.floor(math.log10(scale) - 2)
    return round(to_exact(value + 0j).re / unit) * unit


class _Scout:
    def __init__(self, problem: Problem, settings: Settings, straight: Route, side: str) -> None:
        self.problem, self.digits, self.straight, self.side = problem, settings.digits, straight, side
        self.flow = Flow(problem, settings)
        self.legs: list[Leg] = []
        self.points, self.leg_of = list(straight.points), list(straight.leg_of)
        self.sightings: list[Sighting] = []
        self.seen: list[Complex] = []
        self.ends = {ORIGIN: (ORIGIN, self.flow.start)}  # of each straight leg: the new leg, and the solution

    def walk(self, number: int, indices: list[int]) -> None:
        """Positions on the leg are fractions t of it, and t + iu is a point beside it."""
        self.line = line = self.straight.legs[number]
        self.pending = [(line.fraction_at(self.points[index]), index) for index in indices]
        self.tip, position = self.ends[line.parent]
        start, span = to_complex(line.start, self.digits), to_complex(line.end - line.start, self.digits)
        length = float(abs(span))
        alert, horizon = ALERT, Fraction(1)
        for _ in range(MAX_STOPS):
            path = self.flow.advance(position, [[self._number(horizon)]], alert)
            position = path.position
            if path.status == Status.REACHED:
                if horizon == 1:
                    self.ends[number] = (self._add_leg(self.tip, Fraction(1), self.pending), position)
                    return
                alert, horizon = ALERT, Fraction(1)
                continue
            here = ((position[0] - start) / span).real
            found = locate(self.problem, position[0], position[1:3], self.digits)
            if found is None:  # several are about equally near, or the solution merely varies fast
                alert = (
                    min(alert, convergence_radius(self.problem, position[0], position[1:3], self.digits)) / 2
                )
                if alert < COLLISION:
                    break
                horizon = min(_short(here + 4 * alert / length, alert / length), Fraction(1))
                continue
            place = (found.location - start) / span
            distance = float(abs(found.location - position[0])) / length
            self._refuse_if_hit(found, place, length)
            gap = float(abs(place - min(max(place.real, here), 1))) * length  # from the rest of the leg
            crossing = here < place.real < 1 and gap < min(CLEARANCE, distance * length / 4)
            leave = max(_short(here, distance), self._trunk_end())
            if gap < CLEARANCE:
                self._note(found, min(leave, Fraction(1)), place, length)
            if not crossing:
                alert = min(alert / 2, gap / 4)
                horizon = min(_short(max(place.real, here) + distance, distance), Fraction(1))
                continue
            rejoin = _short(2 * place.real - here, distance)
            position = self._detour(position, leave, place, rejoin, self._side(place, length))
            if rejoin >= 1:
                last = self.flow.advance(position, [[self._number(Fraction(1))]], COLLISION).position
                self.ends[number] = (self._add_leg(self.tip, Fraction(1), []), last)
                return
            alert, horizon = distance * length / 4, min(_short(rejoin + distance, distance), Fraction(1))
        raise NumericalError(
            f"the singularities near {complex(position[0]):.8g} are too many, or too close together, to step "
            "round: shorten the path, or lead it beside them with path.polygon"
        )

    def _exact(self, along: Fraction, beside: Fraction = Fraction(0)) -> Exact:
        return self.line.start + (self.line.end - self.line.start) * Exact(along, beside)

    def _number(self, along: Fraction) -> Complex:
        return to_complex(self._exact(along), self.digits)

    def _corner(self, leg: int) -> Exact:
        return self.problem.origin if leg == ORIGIN else self.legs[leg].end

    def _trunk_end(self) -> Fraction:
        return self.line.fraction_at(self._corner(self.tip))

    def _add_leg(self, parent: int, end: Fraction | Exact, points: list[tuple[Fraction, int]]) -> int:
        corner = end if isinstance(end, Exact) else self._exact(end)
        if corner != self._corner(parent):
            self.legs.append(Leg(parent, self._corner(parent), corner))
            parent = len(self.legs) - 1
        for _, index in points:
            self.leg_of[index] = parent
        return parent

    def _take(self, up_to: Fraction) -> list[tuple[Fraction, int]]:
        count = bisect_left(self.pending, (up_to, math.inf))
        taken, self.pending = self.pending[:count], self.pending[count:]
        return taken

    def _upward(self) -> int:
        """The sign of u on the side that is called above."""
        span = self.line.end - self.line.start
        return 1 if (span.re or -span.im) > 0 else -1

    def _side(self, place: Complex, length: float) -> int:
        if abs(place.imag) * length > TOUCH:
            return -1 if place.imag > 0 else 1
        return self._upward() if self.side == "above" else -self._upward()

    def _refuse_if_hit(self, found: Singularity, place: Complex, length: float) -> None:
        at = bisect_left(self.pending, (to_exact(place).re, 0))
        for along in [t for t, _ in self.pending[max(0, at - 1) : at + 1]] + [Fraction(1)]:
            if abs(place - to_complex(along, self.digits)) * length < TOUCH:
                where = complex_text(found.location, 10.0 ** -min(self.digits - EXTRA_DIGITS + 5, 40))
                name = self.flow.equation.state_names[0]
                raise PointOnSingularity(f"the {found.kind} of {name} at {where} (within {TOUCH:g})")

    def _note(self, found: Singularity, along: Fraction, place: Complex, length: float) -> None:
        passed = "above" if self._side(place, length) == self._upward() else "below"
        passed = passed if 0 < place.real < 1 else ""
        for k, other in enumerate(self.seen):
            if abs(found.location - other) < TOUCH:
                self.sightings[k] = self.sightings[k]._replace(passed=self.sightings[k].passed or passed)
                return
        self.seen.append(found.location)
        self.points.append(self._exact(along))
        self.leg_of.append(ORIGIN)
        self.pending.insert(bisect_left(self.pending, (along, 0)), (along, len(self.points) - 1))
        self.sightings.append(Sighting(len(self.points) - 1, passed))

    def _detour(
        self, position: Vector, leave: Fraction, place: Complex, rejoin: Fraction, side: int
    ) -> Vector:
        """Points that the detour skips hang on spurs from its two ends, so nothing is carried on from near the pole."""
        entry = self._add_leg(self.tip, leave, self._take(leave))
        if before := self._take(to_exact(place).re):
            self._add_leg(entry, before[-1][0], before)
        apex = self._exact((leave + rejoin) / 2, side * (rejoin - leave) / 2)
        self.tip = self._add_leg(self._add_leg(entry, apex, []), rejoin, [])
        if after := self._take(rejoin):
            self._add_leg(self.tip, after[0][0], after)
        corners = [self._exact(leave), apex, self._exact(rejoin)]
        return self.flow.advance(
            position, [[to_complex(x, self.digits)] for x in corners], COLLISION
        ).position
