"""Turning a straight route into one that steps round the singularities on it.

A scout follows each leg and stops when the radius of convergence falls. A singularity beside the leg is passed on
the side on which the straight line passes it, so a detour never changes a branch; only for one exactly on the
line is there a choice. A detour is two sides of a triangle inside the disc that holds no other singularity.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.conversions import to_complex, to_exact
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.parsing import shown
from painlevecli.arithmetic.precision import Complex, Real, log10, power_of_ten, size, working
from painlevecli.arithmetic.printing import complex_text
from painlevecli.equations.base import APPARENT
from painlevecli.errors import NumericalError
from painlevecli.kernel.interface import Status
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.extras import divisor_separation_digits
from painlevecli.methods.solution.flow import Flow
from painlevecli.methods.solution.pace import ESTIMATE_DIGITS, Pace
from painlevecli.methods.solution.route import ORIGIN, Leg, Route, StraightRoute
from painlevecli.methods.solution.singularities import ROUGH_DIGITS, convergence_radius, locate, locate_pair

# Each is a distance, and the same in radians of the solution's pace; the shorter counts.
ALERT = (0.1, 0.4)  # the radius of convergence at which the scout looks round
CLEARANCE = (0.005, 0.1)  # a singularity nearer than this to a leg is stepped round and listed
LEAST_GOAL = 20
EXTRA_DIGITS = 15  # by which the scout is finer than the result
ROUGH = 10.0 ** (2 - ROUGH_DIGITS)  # what a rough location resolves, relative to its distance
CLUSTER = 1e-4  # of their distance; singularities that look like one are closer together than this
APPARENT_REACH = 0.01  # of the distance from which an apparent singularity is seen
# Of a small part of a formula, only so many count when a point is marked: steps to 1e-130 from a pole take minutes.
MARK_DECADES = 10
LEAST_RADIUS = 1e-280
MAX_STOPS, STOPS_A_RADIAN = 5_000, 50


class PointOnSingularity(NumericalError):
    def __init__(self, index: int | None, singularity: SingularPoint, description: str) -> None:
        """`index` is None for a corner of the route that is none of its points."""
        super().__init__(index, singularity, description)
        self.index, self.singularity, self.description = index, singularity, description

    def __str__(self) -> str:
        return f"a point of the path lies on {self.description}, where F is singular: move or remove it in `path`"


class _Unresolved(Exception):
    """A distance is too small for the scout's digits."""


class Sighting(NamedTuple):
    probe: int  # a point of the route from which the singularity can be located
    passed: str  # "above", "below", or "" if the path ends or starts beside it
    member: int | None  # which of a pair it is, if it is located as one
    line: int  # the straight leg on which the probe lies


class Bypass(NamedTuple):
    """A detour as it was planned. Places are fractions of a straight leg."""

    line: int
    leave: Fraction
    rejoin: Fraction
    singular_at: Fraction
    turn: int  # 1 if it turns off to the left, and -1 if to the right
    apparent: bool  # it goes round a point at which only the equation or a term is singular
    distance: Real  # of the singularity from the line, or 0 if it counts as on it


@dataclass(frozen=True)
class Plan:
    straight: StraightRoute
    route: Route  # its points are those asked for, then the probes
    sightings: list[Sighting] = field(default_factory=list)
    bypasses: list[Bypass] = field(default_factory=list)
    clearance: float = 0  # a run that finds a singularity nearer than this must give up
    # The points at or beside an apparent singularity. The route has others in their place, one step from them.
    apparent_targets: dict[int, Exact] = field(default_factory=dict)

    @classmethod
    def without_detours(cls, problem: Problem, straight: StraightRoute) -> Plan:
        """Most routes meet nothing, and then need no scout."""
        clearance = 1.5 * _scaled(CLEARANCE, Pace(problem, problem.start(ESTIMATE_DIGITS)).initial)
        return cls(straight, straight, clearance=clearance)


def _scaled(threshold: tuple[float, float], pace: float) -> float:
    return threshold[0] if threshold[0] * pace <= threshold[1] else threshold[1] / pace


def plan_route(
    problem: Problem,
    straight: StraightRoute,
    aim: int,
    goal: float,
    side: str,
    needs_exact_hit: Callable[[int], bool],
) -> Plan:
    """For a result that has `goal` right digits at a tolerance of `aim` digits. A point counts as on a singularity if
    no result tells them apart. But a side decides a sign, and a point that `needs_exact_hit` is given exact values
    there. So for those a singularity must be far nearer than the digits of the data and of the path can put it."""
    written = 2 * max(problem.finest_scale_digits(ESTIMATE_DIGITS), problem.written_digits(*straight.ends()))
    written += 2 * divisor_separation_digits(problem)
    spare = written if problem.extras.divisors() else min(written, 10)
    try:
        return _Scout(problem, straight, aim, goal, side, needs_exact_hit, spare, written <= spare).plan()
    except _Unresolved:
        written = max(written, 2 * problem.written_digits(*straight.points))
        return _Scout(problem, straight, aim, goal, side, needs_exact_hit, written, True).plan()


def _short(value: Real | float, scale: float) -> Fraction:
    """A short decimal within scale/100 of a real value."""
    unit = Fraction(10) ** math.floor(math.log10(scale) - 2)
    return round(Fraction(*map(int, value.as_integer_ratio())) / unit) * unit


class _Seen(NamedTuple):
    singularity: SingularPoint
    near: complex
    blur: float


class _Scout:
    """Positions on a leg are fractions t of it, and t + iu is a point beside it."""

    def __init__(
        self,
        problem: Problem,
        straight: StraightRoute,
        aim: int,
        goal: float,
        side: str,
        needs_exact_hit: Callable[[int], bool],
        spare: int,
        is_last_attempt: bool,
    ) -> None:
        self.problem, self.side, self.is_last_attempt = problem, side, is_last_attempt
        self.needs_exact_hit, self.spare = needs_exact_hit, spare
        self.settings = Settings.aiming_at(max(aim, LEAST_GOAL) + EXTRA_DIGITS + spare)
        self.digits, self.pace = self.settings.digits, Pace(problem, problem.start(ESTIMATE_DIGITS))
        self.on_point = power_of_ten(-max(goal, LEAST_GOAL))
        self.on_line = power_of_ten(-max(goal + EXTRA_DIGITS - 5, LEAST_GOAL) - spare)
        self.legs: list[Leg] = []
        self.straight = straight.refined(self.digits)
        self.points, self.leg_of = list(straight.points), list(self.straight.leg_of)
        self.bypasses: list[Bypass] = []
        self.sightings: list[Sighting] = []
        self.seen: list[_Seen] = []
        self.apparent_targets: dict[int, Exact] = {}

    def plan(self) -> Plan:
        with working(self.digits):
            self.flow = Flow(self.problem, self.settings, extras=bool(self.problem.extras.divisors()))
            ends = {ORIGIN: (ORIGIN, self.flow.start)}  # of each straight leg: the new leg, and the solution
            for number, indices, continued in self.straight.visits(range(len(self.straight.points))):
                line, self.continued, self.line_number = self.straight.legs[number], continued, number
                ends[number] = self._walk(line, indices, *ends[line.parent])
        route = Route(self.legs, self.points, self.leg_of)
        return Plan(
            self.straight, route, self.sightings, self.bypasses, apparent_targets=self.apparent_targets
        )

    def _walk(self, line: Leg, indices: list[int], tip: int, position: Vector) -> tuple[int, Vector]:
        self.line, self.tip = line, tip
        self.pending = [(line.fraction_at(self.straight.stand_ins(self.points[k])), k) for k in indices]
        if self.straight.stand_ins.slack:  # they were put in order by coarser stand-ins
            self.pending.sort()
        self.start, self.span = (to_complex(z, self.digits) for z in (line.start, line.end - line.start))
        self.length = length = float(abs(self.span))
        self.mirror = not (line.start.im or line.end.im) and self.problem.is_real(
            self.digits, self._before(line)
        )
        pace = self.pace.along(line)
        usual, clearance = _scaled(ALERT, pace), _scaled(CLEARANCE, pace)
        alert, horizon = usual, Fraction(1)
        for _ in range(MAX_STOPS + round(STOPS_A_RADIAN * pace * length)):
            path = self.flow.advance(position, [[self._number(horizon)]], alert)
            position = path.position
            if path.status == Status.REACHED:
                if horizon == 1:
                    return self._add_leg(self.tip, Fraction(1), self.pending), position
                alert, horizon = usual, Fraction(1)
                continue
            if alert < LEAST_RADIUS:
                break
            if alert < self.on_line and not self.is_last_attempt:
                raise _Unresolved
            here, found = self._place(position[0]).real, self._look(position)
            if not found:  # several are about equally near, or the solution merely varies fast
                alert = (
                    min(alert, convergence_radius(self.problem, position[0], position[1:3], self.digits)) / 2
                )
                horizon = min(_short(here + 4 * alert / length, alert / length), Fraction(1))
                continue
            places = [self._place(one.location) for one in found]
            centre, spread = sum(places, start=gmpy2.mpc(0)) / len(places), float(abs(places[0] - places[-1]))
            distance = float(abs(centre - here))
            if self.is_cluster:
                alert = distance * length * CLUSTER
                horizon = min(_short(max(centre.real, here) + distance, distance), Fraction(1))
                continue
            # From the rest of the leg.
            gaps = [float(abs(place - min(max(place.real, here), size(1)))) * length for place in places]
            leave = max(_short(here, distance or spread), self._trunk_end())
            if self.apparent and self._move_points_off_apparent(places[0], distance, leave):
                entry = self._add_leg(self.tip, leave, self._take(leave))
                return self._add_leg(
                    entry, self.pending[-1][0] if self.pending else leave, self.pending
                ), position
            for k in () if self.apparent else sorted(range(len(found)), key=lambda k: places[k].real):
                self._refuse_if_hit(found[k], places[k])
                if gaps[k] < clearance and found[k].kind != APPARENT:
                    self._note(found[k], k if len(found) > 1 else None, min(leave, Fraction(1)), position[0])
            if max(gaps) >= min(clearance, distance * length / 4) or not self._can_pass(places, here):
                alert = min(alert / 2, max(min(gaps), spread * length) / 4)
                distance += spread
                horizon = min(_short(max(centre.real, here) + distance, distance), Fraction(1))
                continue
            rejoin = _short(2 * centre.real - here, distance)
            bypass = Bypass(
                self.line_number,
                leave,
                rejoin,
                to_exact(centre).re,
                self._side(places[0]),
                found[0].kind == APPARENT,
                min(
                    (size(place.imag * length) for place in places if self._is_beside(place)), default=size(0)
                ),
            )
            self.bypasses.append(bypass)
            position = self._detour(position, bypass)
            if rejoin >= 1:
                last = self.flow.advance(position, [[self._number(Fraction(1))]]).position
                return self._add_leg(self.tip, Fraction(1), []), last
            alert, horizon = distance * length / 4, min(_short(rejoin + distance, distance), Fraction(1))
        raise NumericalError(
            f"the singularities near {complex(position[0]):.8g} are too many, or too close together, to step "
            "round: shorten the path, or lead it beside them with path.polygon"
        )

    def _look(self, position: Vector) -> list[SingularPoint]:
        """The nearest singularity or pair: roughly, unless that leaves its side or a hit in doubt."""
        x, state, self.is_cluster = position[0], position[1:3], False
        for find in (locate, locate_pair):
            if found := find(self.problem, x, state, self.digits, ROUGH_DIGITS):
                break
        else:
            return []
        # The side of an apparent singularity matters only to integrals and responses.
        self.apparent = found[0].kind == APPARENT and not self.problem.extras
        if self.apparent:
            return found
        # The mirror image of an isolated singularity of a real solution is itself.
        extras, of_a_term = self.problem.extras, found[0].kind == APPARENT
        self.is_real = (
            self.mirror and len(found) == 1 and not (of_a_term and any(z.im for z in extras.numbers()))
        )
        if of_a_term or extras.divisors():  # from afar, several on both sides of the line look like one
            precise = find(self.problem, x, state, self.digits, self.digits, 1.5)
            self.is_cluster = not precise
            return precise or found
        places, blur = [self._place(one.location) for one in found], ROUGH * abs(found[0].location - x)
        doubts = [self._nearest_stop(place)[0] for place in places]
        doubts += [abs(place.imag) * self.length for place in places if not self.is_real]
        return find(self.problem, x, state, self.digits, self.digits, 1.5) if min(doubts) < blur else found

    def _before(self, line: Leg) -> list[Exact]:
        """The vertices of the polygon, if the line comes after it."""
        return [leg.end for leg in self.straight.legs[: line.parent + 1]]

    def _move_points_off_apparent(self, place: Complex, distance: float, leave: Fraction) -> bool:
        """Moves the points that are very near to an apparent singularity. Tells whether the leg's end is as near."""
        reach = APPARENT_REACH * distance
        first, last = (bisect_left(self.pending, (to_exact(place + k * reach).re, 0)) for k in (-1, 1))
        near = [
            index
            for _, index in self.pending[first:last]
            if abs(place.imag) < reach and index < len(self.straight.points)
        ]
        self.pending = (
            sorted((leave if index in near else along, index) for along, index in self.pending)
            if near
            else self.pending
        )
        for index in near:
            self.apparent_targets[index], self.points[index] = self.points[index], self._exact(leave)
        if self.continued and abs(place - 1) < 100 * ROUGH * distance:
            raise NumericalError(
                f"the equation divides by zero at the vertex {shown(self.line.end)}, so a path cannot turn there: "
                "move it in path.polygon"
            )
        return not self.continued and abs(place - 1) < reach

    def _can_pass(self, places: Sequence[Complex], here: Real) -> bool:
        """Whether one detour serves: they lie ahead, together, on one side, and with no point between them."""
        first, last = min(place.real for place in places), max(place.real for place in places)
        between = {bisect_left(self.pending, (to_exact(along + 0j).re, 0)) for along in (first, last)}
        together = here < first and last < 1 and abs(places[0] - places[-1]) < (first - here) / 4
        return together and len(between) == 1 and len(set(map(self._side, places))) == 1

    def _place(self, x: Complex) -> Complex:
        return (x - self.start) / self.span

    def _exact(self, along: Fraction, beside: Fraction = Fraction(0)) -> Exact:
        return self.line.start + (self.line.end - self.line.start) * Exact(along, beside)

    def _number(self, along: Fraction) -> Complex:
        return to_complex(self._exact(along), self.digits)

    def _corner(self, leg: int) -> Exact:
        return self.straight.legs[0].start if leg == ORIGIN else self.legs[leg].end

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
        vertical = abs(span.re) <= self.straight.stand_ins.slack
        return 1 if (-span.im if vertical else span.re) > 0 else -1

    def _is_beside(self, place: Complex) -> bool:
        """Whether a singularity is off the line."""
        return self.apparent or (abs(place.imag) * self.length > self.on_line and not self.is_real)

    def _side(self, place: Complex) -> int:
        """The sign of u on which the path passes."""
        if self._is_beside(place):
            return -1 if place.imag > 0 else 1
        if not (self.is_last_attempt or self.is_real):
            raise _Unresolved
        return self._upward() if self.side == "above" else -self._upward()

    def _nearest_stop(self, place: Complex) -> tuple[Real, int | None]:
        """The distance to the nearest point or to the leg's end, and the index of that point."""
        at = bisect_left(self.pending, (to_exact(place).re, 0))
        asked = len(self.straight.points)  # the others are probes
        stops = [
            *(stop for stop in self.pending[max(0, at - 3) : at + 3] if stop[1] < asked),
            (Fraction(1), None),
        ]
        stops_at = ((self.line.end if index is None else self.points[index], index) for _, index in stops)
        gaps = (
            (abs(place - self._place(to_complex(x, self.digits))) * self.length, index)
            for x, index in stops_at
        )
        return min(gaps, key=lambda gap: gap[0])

    def _refuse_if_hit(self, found: SingularPoint, place: Complex) -> None:
        gap, index = self._nearest_stop(place)
        if gap < self.on_point and gap < self.length / 1000:
            if found.kind == APPARENT:
                raise NumericalError(
                    f"a point of the path lies at {complex_text(found.location, self.on_point)}, where the equation or "
                    "a term of `integrals` or `forcing` divides by zero: move or remove it in `path`"
                )
            if index is not None and self.needs_exact_hit(index):
                written = self.problem.written_digits(self.points[index])
                if 2 * written > self.spare:
                    raise _Unresolved
                counted = self.problem.written_digits(self.points[index], most_decades=MARK_DECADES)
                if log10(gap) > log10(self.on_line) + 2 * (written - counted):
                    return
            where, name = (
                complex_text(found.location, self.on_point / 10**5),
                self.flow.equation.state_names[0],
            )
            description = f"the {found.kind} of {name} at {where} (within 1e{log10(self.on_point):.0f})"
            raise PointOnSingularity(index, found, description)

    def _note(self, found: SingularPoint, member: int | None, along: Fraction, x: Complex) -> None:
        place, passed = self._place(found.location), ""
        if 0 < place.real < 1:
            passed = "above" if self._side(place) == self._upward() else "below"
        seen = _Seen(found, complex(found.location), float(ROUGH * abs(found.location - x)))
        for k, other in enumerate(self.seen):
            if abs(seen.near - other.near) < 1e-6 * (1 + abs(seen.near)) and _same(seen, other):
                self.sightings[k] = self.sightings[k]._replace(passed=self.sightings[k].passed or passed)
                return
        self.seen.append(seen)
        self.points.append(self._exact(along))
        self.leg_of.append(ORIGIN)
        self.pending.insert(bisect_left(self.pending, (along, 0)), (along, len(self.points) - 1))
        self.sightings.append(Sighting(len(self.points) - 1, passed, member, self.line_number))

    def _detour(self, position: Vector, bypass: Bypass) -> Vector:
        """Points that the detour skips hang on spurs from its two ends, so nothing is carried on from near the pole."""
        leave, rejoin = bypass.leave, bypass.rejoin
        entry = self._add_leg(self.tip, leave, self._take(leave))
        if before := self._take(bypass.singular_at):
            self._add_leg(entry, before[-1][0], before)
        apex = self._exact((leave + rejoin) / 2, bypass.turn * (rejoin - leave) / 2)
        self.tip = self._add_leg(self._add_leg(entry, apex, []), rejoin, [])
        if after := self._take(rejoin):
            self._add_leg(self.tip, after[0][0], after)
        corners = [self._exact(leave), apex, self._exact(rejoin)]
        return self.flow.advance(position, [[to_complex(x, self.digits)] for x in corners]).position


def _same(one: _Seen, other: _Seen) -> bool:
    """The two zeros of a pair have opposite residues."""
    a, b = one.singularity, other.singularity
    alike = a.kind == b.kind and (
        a.residue is None or b.residue is None or size(a.residue / b.residue - 1) < 0.1
    )
    return alike and size(a.location - b.location) < max(one.blur, other.blur)
