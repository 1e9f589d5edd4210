"""The walk along the requested path, and the check that a proposed detour changes no result (Lemma 7).

A route is proposed as places t along the path's own lines, whose ends the checker takes from the config. So it cannot
begin or end anywhere else, and it leaves a line only by a detour.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from painlevecli.arithmetic.balls import Bound, Box, to_box, upper
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Complex, Real
from painlevecli.methods.proof.checker import Unproved, require
from painlevecli.methods.proof.checker.counters import divisor_counters, movable_counters
from painlevecli.methods.proof.checker.paths import PathLine, RequestedPath, distance_from_side, distance_sign
from painlevecli.methods.proof.checker.poles import RootBox, Square, enclose_regular_point, singular_points
from painlevecli.methods.proof.checker.tubes import Held, Tube
from painlevecli.methods.proof.checker.walking import Walker

NEARLY_ON = 2**-20  # of a detour's length; a box that is further from the line must decide its side


class Detour(NamedTuple):
    """Two sides of the square that has the stretch from `leave` to `rejoin` as its diagonal."""

    leave: Fraction
    rejoin: Fraction
    singular_at: Fraction  # points of the stretch beyond this are reached backwards from its end
    turn: int  # 1 to the left, and -1 to the right
    listed: bool = False  # the poles and zeros in the square are wanted


class Lookout(NamedTuple):
    """A square whose poles and zeros are wanted, and the place on the line from which it is reached."""

    along: Fraction
    centre: Complex
    corner: Complex


@dataclass(frozen=True)
class LineProposal:
    """How to follow one straight line of the path."""

    points: Sequence[int]  # the indices of those on it
    unit: Exact  # about the span from t = 0 to t = 1; a side of the polygon needs none
    detours: Sequence[Detour] = ()
    lookouts: Sequence[Lookout] = ()
    hops: Mapping[int, Fraction] = field(
        default_factory=dict
    )  # points for Cauchy's formula, each with a corner
    entry: Fraction = Fraction(0)  # where a line from a zero of q is taken up


class RouteProposal(NamedTuple):
    sides: Sequence[LineProposal]  # one for each side of the polygon
    spokes: Sequence[LineProposal]  # from its last vertex


class RouteStart(NamedTuple):
    """The initial point of a path, and the solution there."""

    x: Exact
    held_at: Callable[[Box], Held]  # given a box for x or, from a zero, for any place near it
    real: bool = False  # the solution is proved to be real on the real axis there
    is_zero: bool = False  # of q; the state is singular there, so each line is taken up a little further on


class Obstacle(NamedTuple):
    """Why something could not be proved, and where."""

    near: complex
    cause: str


@dataclass(frozen=True)
class _Position:
    """A place on a line, and the solution there as the requested path continues it."""

    along: Fraction
    held: Held
    real: bool  # the solution is proved to be real on the real axis about here
    tube: Tube | None = None  # the last one, which holds this place
    assumed: bool = False  # the way here passes a singular point whose side is not decided


class _Stop(NamedTuple):
    along: Fraction
    x: Box
    arrive: Callable[[_Position], None]
    is_exact: bool = True  # `along` is its very place, and not just near it


@dataclass
class Findings:
    """What a walk proves besides the values at the points, and what it leaves open."""

    singular: list[RootBox] = field(default_factory=list)  # each holds exactly one pole or zero
    distances: dict[int, Real] = field(
        default_factory=dict
    )  # of marked points from a singular point, at most
    undecided: list[tuple[Box, Bound]] = field(
        default_factory=list
    )  # singular points, and how near the path they are
    beyond_undecided: list[int] = field(default_factory=list)  # the points that are reached past one of those
    coinciding: list[int] = field(
        default_factory=list
    )  # the points that are taken to be on the polygon or at its start
    taken_as_vertical: bool = (
        False  # a line through one of the undecided points is, which tells what is above
    )
    vertex_repeated: bool = False  # a vertex is taken to be the same as the one before it
    obstacles: list[Obstacle] = field(default_factory=list)


class RouteChecker:
    """It hands the solution at each point of a path to `arrive`.

    If `sides_matter`, the results depend on how each movable singularity is passed.
    """

    def __init__(
        self,
        walker: Walker,
        path: RequestedPath,
        arrive: Callable[[int, Held], None],
        sides_matter: bool,
    ) -> None:
        self.walker, self.path, self.arrive, self.sides_matter = walker, path, arrive, sides_matter
        self.movable = movable_counters(walker.equation)
        self.counters = self.movable + divisor_counters(walker)
        self.findings = Findings()

    def follow(self, start: RouteStart, route: RouteProposal) -> Findings:
        try:
            self._follow(start, route)
        except Unproved as cause:
            self.findings.obstacles.append(Obstacle(complex(self.walker.reached), str(cause)))
        return self.findings

    def _follow(self, start: RouteStart, route: RouteProposal) -> None:
        corners = self._corners(start.x)
        require(len(route.sides) == len(corners) - 1, "the route does not follow the polygon")
        for index in self._at_origin(corners, route):
            self.arrive(index, start.held_at(to_box(start.x)))

        def started(hub: _Position | None, segment: PathLine, line: LineProposal) -> _Position:
            if hub:
                position = replace(hub, along=Fraction(0))
            else:
                require(start.is_zero or not line.entry, "the route does not start at the initial point")
                position = _Position(line.entry, start.held_at(segment.at(line.entry)), start.real)
            # Only a fixed singularity can bring the solution back to the real axis as another function.
            same_sheet = segment.is_real() or not self.walker.equation.fixed_points
            return replace(position, real=position.real and same_sheet)

        hub, lines = None, [*route.sides, *route.spokes]
        last = max((number for number, line in enumerate(lines) if line.points), default=-1)
        for number, line in enumerate(route.sides[: last + 1]):
            segment = PathLine.between(corners[number], corners[number + 1])
            hub = self._along(segment, started(hub, segment, line), line, number < last)
        for line in route.spokes:
            segment = PathLine.through(corners[-1], [self.path.points[k] for k in line.points], line.unit)
            self._along(segment, started(hub, segment, line), line, False)

    def _corners(self, origin: Exact) -> list[Exact]:
        corners = [origin]
        for vertex in self.path.polygon:
            apart = distance_sign(vertex, corners[-1])
            self.findings.vertex_repeated |= apart.assumed
            if apart.value:
                corners.append(vertex)
        return corners

    def _at_origin(self, corners: Sequence[Exact], route: RouteProposal) -> list[int]:
        """The points that need no walk. It is confirmed that the route has each of the others on its proper line."""
        lines = [*route.sides, *route.spokes]
        line_of = {index: number for number, line in enumerate(lines) for index in line.points}
        on_lines = sum(len(line.points) for line in lines)
        require(
            on_lines == len(line_of) and line_of.keys() <= self.path.points.keys(),
            "the route has other points",
        )
        at_origin = []
        for index in self.path.points:
            if index in self.path.marked and index not in line_of:
                continue
            side = self._side_with(index, corners)
            if side is not None:
                require(
                    line_of.get(index) == side,
                    "the route does not come to a point where the polygon first does",
                )
            elif self._is_at_start(index, corners):
                require(index not in line_of, "the route leads away from a point that is the initial one")
                at_origin.append(index)
            else:
                require(index in line_of, "the route does not end at one of the points")
                require(line_of[index] >= len(route.sides), "the route leaves the polygon before its end")
        return at_origin

    def _is_at_start(self, index: int, corners: Sequence[Exact]) -> bool:
        """For a point that is not taken on the polygon."""
        if self.path.at_end and len(corners) > 1:
            return False
        apart = distance_sign(self.path.points[index], corners[0])
        if apart.assumed:
            self.findings.coinciding.append(index)
        return not apart.value

    def _side_with(self, index: int, corners: Sequence[Exact]) -> int | None:
        """The side of the polygon on which a point is taken, if any."""
        point, sides = self.path.points[index], list(enumerate(pairwise(corners)))
        for number, (start, end) in sides[-1:] if self.path.at_end else sides:
            apart = distance_sign(point, end) if self.path.at_end else distance_from_side(point, start, end)
            if not apart.value:
                if apart.assumed and (self.sides_matter or self.walker.equation.fixed_points):
                    self.findings.coinciding.append(index)
                return number
        return None

    def _along(
        self, segment: PathLine, position: _Position, line: LineProposal, continued: bool
    ) -> _Position | None:
        """Visits all that is on a line. If another line follows, it gives the solution at t = 1."""
        marks, at_end = [index for index in line.points if index in self.path.marked], list[_Position]()
        stops = [
            self._stop_for(segment, line, index) for index in line.points if index not in self.path.marked
        ]
        stops += (
            _Stop(one.along, segment.at(one.along), partial(self._look, one, marks)) for one in line.lookouts
        )
        if continued:
            stops.append(_Stop(Fraction(1), segment.at(Fraction(1)), at_end.append))
        waiting = deque(sorted(stops, key=lambda stop: stop.along))

        def up_to(limit: Fraction) -> list[_Stop]:
            taken = []
            while waiting and waiting[0].along <= limit:
                taken.append(waiting.popleft())
            return taken

        for detour in line.detours:
            at_turning = list[_Position]()
            self._visit(
                position,
                [*up_to(detour.leave), _Stop(detour.leave, segment.at(detour.leave), at_turning.append)],
            )
            self._visit(at_turning[0], up_to(detour.singular_at))
            position = self._round(segment, at_turning[0], detour, marks)
            self._visit(position, up_to(detour.rejoin)[::-1])
        self._visit(position, list(waiting))
        return at_end[0] if continued else None

    def _stop_for(self, segment: PathLine, line: LineProposal, index: int) -> _Stop:
        x = to_box(self.path.points[index])

        def arrive(position: _Position) -> None:
            held = position.held
            if index in line.hops:
                require(not self.sides_matter, "Cauchy's formula does not give what depends on the path")
                held = enclose_regular_point(self.walker, held, x)
            self.findings.beyond_undecided += [index] if position.assumed else []
            self.arrive(index, held)

        if index in line.hops:
            return _Stop(line.hops[index], segment.at(line.hops[index]), arrive)
        return _Stop(segment.along(x), x, arrive, is_exact=False)

    def _visit(self, position: _Position, stops: Sequence[_Stop]) -> None:
        """Straight along the line, to each stop in turn. A disc is convex, so any tube that holds a stop serves."""
        waiting = deque(stops)

        def serve(tube: Tube) -> None:
            while waiting and tube.holds(waiting[0].x):
                stop = waiting.popleft()
                stop.arrive(replace(position, along=stop.along, held=tube.at(stop.x), tube=tube))

        if position.tube:
            serve(position.tube)
        while waiting and waiting[0].is_exact and waiting[0].along == position.along:
            waiting.popleft().arrive(position)
        for tube in self.walker.tubes(position.held, waiting[-1].x) if waiting else ():
            serve(tube)
        require(not waiting, "a point lies outside its disc")

    def _round(
        self, segment: PathLine, position: _Position, detour: Detour, marks: Collection[int]
    ) -> _Position:
        """By the detour to its end, once it is confirmed that the path itself gives the same results there."""
        middle, half = (detour.leave + detour.rejoin) / 2, (detour.rejoin - detour.leave) / 2
        require(half > 0 and detour.turn in (1, -1), "a detour does not lead forwards")
        square, assumed = Square(segment.at(middle), position.held.x), position.assumed
        square.require_free_of(self.walker.equation.fixed_points)
        if self.sides_matter:
            found = singular_points(self.walker, position.held, square.centre, self.counters)
            real = position.real and segment.is_real()
            for one in found:
                assumed |= self._is_side_assumed(one, segment, detour, real)
            self._list(found, [square], marks)
        elif detour.listed:
            self._list_square(position.held, square, marks)
        held = position.held
        for end in (segment.at(middle, half * detour.turn), segment.at(detour.rejoin)):
            *_, tube = self.walker.tubes(held, end)
            held = tube.at(end)
        return _Position(detour.rejoin, held, position.real, tube, assumed)

    def _is_side_assumed(self, found: RootBox, segment: PathLine, detour: Detour, real: bool) -> bool:
        """Raises Unproved unless the detour passes a singular point on the same side as the path does."""
        towards_detour = segment.to_the_left(found.box) * detour.turn
        if towards_detour < 0:
            return False
        require(not towards_detour > 0, "the route passes a singular point on the wrong side")
        require(
            detour.turn == segment.turn_for(self.path.side),
            "the route passes a singular point that may be on the path, and not on the side of path.side",
        )
        # The mirror image of such a point is one too, and its box has room for no other: so it is on the line.
        if real and found.counter.is_real and found.alone and found.box.imag.contains(0):
            return False
        distance, length = abs(towards_detour), abs(segment.span) * to_box(detour.rejoin - detour.leave).real
        require(
            distance < length * NEARLY_ON, "a singular point cannot be placed well enough to tell its side"
        )
        self.findings.taken_as_vertical |= segment.rightwards().assumed
        self.findings.undecided.append((found.box, distance))
        return True

    def _look(self, lookout: Lookout, marks: Collection[int], position: _Position) -> None:
        self._list_square(position.held, Square(to_box(lookout.centre), to_box(lookout.corner)), marks, True)

    def _list_square(
        self, held: Held, square: Square, marks: Collection[int], is_apart: bool = False
    ) -> None:
        """If this fails, the walk goes on. A square that `is_apart` from the line is reached inside a larger one,
        which keeps it on the sheet of the path."""
        try:
            reach = Square(square.centre, held.x)
            if is_apart:
                reach.require_free_of(self.walker.equation.fixed_points)
                require(reach.holds(square.corner), "a square is too far from the path")
                held = self.walker.aside(replace(held, integrals=[]), square.corner)
            self._list(
                singular_points(self.walker, held, square.centre, self.movable), [square, reach], marks
            )
        except Unproved as cause:
            self.findings.obstacles.append(Obstacle(complex(square.centre), str(cause)))

    def _list(self, found: Sequence[RootBox], squares: Sequence[Square], marks: Collection[int]) -> None:
        """A marked point of the line that is inside the `squares` is on the same sheet as what was found in them."""
        listed = [one for one in found if one.alone and one.counter in self.movable]
        self.findings.singular += listed
        for index in marks:
            x = to_box(self.path.points[index])
            distances = [
                upper(abs(one.box - x)) for one in listed if one.counter.kind == self.path.marked[index]
            ]
            if distances and all(square.holds(x) for square in squares):
                self.findings.distances[index] = min(distances)
