"""The walk along the requested path, by a proposed route that is checked on the way (Lemma 7)."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from painlevecli.arithmetic.balls import Box, upper
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real
from painlevecli.methods.proof.checker import Unproved, require
from painlevecli.methods.proof.checker.counters import divisor_counters, movable_counters
from painlevecli.methods.proof.checker.paths import PathLine, RequestedPath
from painlevecli.methods.proof.checker.placement import Placement, confirm_placement
from painlevecli.methods.proof.checker.poles import RootBox, Square, enclose_regular_point, singular_points
from painlevecli.methods.proof.checker.proposed import Detour, LineProposal, RouteProposal, SideSquare
from painlevecli.methods.proof.checker.sides import UndecidedSide, confirm_side
from painlevecli.methods.proof.checker.tubes import Held, Tube
from painlevecli.methods.proof.checker.walking import Walker


class RouteStart(NamedTuple):
    """The initial point of a path, and the solution there."""

    x: Exact
    held_at: Callable[[Box], Held]  # given a box for x or, from a zero, for any place near it
    real: bool = False  # the solution is proved to be real on the real axis there
    is_zero: bool = False  # the state is singular there, so each line is taken up a little further on


class Obstacle(NamedTuple):
    """Why something could not be proved, and where."""

    near: complex
    cause: str


@dataclass
class Findings:
    """What a walk proves besides the values at the points, and what it leaves open."""

    placement: Placement | None = None
    singular: list[RootBox] = field(default_factory=list)  # each holds exactly one pole or zero
    # For marked points, a bound on the distance from a singular point.
    distances: dict[int, Real] = field(default_factory=dict)
    undecided: list[UndecidedSide] = field(default_factory=list)
    beyond_undecided: list[int] = field(default_factory=list)  # the points that are reached past one of those
    obstacles: list[Obstacle] = field(default_factory=list)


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


class RouteChecker:
    """It hands the solution at each point of a path to `arrive`.

    If `sides_matter`, the results depend on how each movable singularity is passed.
    """

    def __init__(
        self, walker: Walker, path: RequestedPath, arrive: Callable[[int, Held], None], sides_matter: bool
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
        self.findings.placement = placement = confirm_placement(start.x, self.path, route)
        for index in placement.at_start:
            self.arrive(index, start.held_at(to_box(start.x)))

        def started(vertex: _Position | None, line: PathLine, proposal: LineProposal) -> _Position:
            if vertex:
                position = replace(vertex, along=Fraction(0))
            else:
                require(start.is_zero or not proposal.entry, "the route does not start at the initial point")
                position = _Position(proposal.entry, start.held_at(line.at(proposal.entry)), start.real)
            # Only a fixed singularity can bring the solution back to the real axis as another function.
            same_sheet = line.is_real() or not self.walker.equation.fixed_points
            return replace(position, real=position.real and same_sheet)

        vertex, corners = None, placement.corners
        last = max((k for k, one in enumerate([*route.sides, *route.spokes]) if one.points), default=-1)
        for number, proposal in enumerate(route.sides[: last + 1]):
            line = PathLine.between(corners[number], corners[number + 1])
            vertex = self._along(line, started(vertex, line, proposal), proposal, continued=number < last)
        for proposal in route.spokes:
            line = PathLine.through(
                corners[-1], [self.path.points[k] for k in proposal.points], proposal.unit
            )
            self._along(line, started(vertex, line, proposal), proposal, continued=False)

    def _along(
        self, line: PathLine, position: _Position, proposal: LineProposal, continued: bool
    ) -> _Position | None:
        """Visits all that is on a line. If another line follows, it gives the solution at t = 1."""
        marks = [index for index in proposal.points if index in self.path.marked]
        stops = [self._stop_for(line, proposal, k) for k in proposal.points if k not in self.path.marked]
        for square in proposal.squares:
            stops.append(
                _Stop(square.along, line.at(square.along), partial(self._list_beside, square, marks))
            )
        at_end: list[_Position] = []
        if continued:
            stops.append(_Stop(Fraction(1), line.at(Fraction(1)), at_end.append))
        waiting = deque(sorted(stops, key=lambda stop: stop.along))

        def up_to(limit: Fraction) -> list[_Stop]:
            taken = []
            while waiting and waiting[0].along <= limit:
                taken.append(waiting.popleft())
            return taken

        for detour in proposal.detours:
            at_turning: list[_Position] = []
            turning = _Stop(detour.leave, line.at(detour.leave), at_turning.append)
            self._visit(position, [*up_to(detour.leave), turning])
            self._visit(at_turning[0], up_to(detour.singular_at))
            position = self._round(line, at_turning[0], detour, marks)
            self._visit(position, up_to(detour.rejoin)[::-1])
        self._visit(position, list(waiting))
        return at_end[0] if continued else None

    def _stop_for(self, line: PathLine, proposal: LineProposal, index: int) -> _Stop:
        x, corner = to_box(self.path.points[index]), proposal.hops.get(index)

        def arrive(position: _Position) -> None:
            held = position.held
            if corner is not None:
                require(not self.sides_matter, "Cauchy's formula does not give what depends on the path")
                held = enclose_regular_point(self.walker, held, x)
            if position.assumed:
                self.findings.beyond_undecided.append(index)
            self.arrive(index, held)

        if corner is not None:
            return _Stop(corner, line.at(corner), arrive)
        return _Stop(line.along(x), x, arrive, is_exact=False)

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
        if waiting:
            for tube in self.walker.tubes(position.held, waiting[-1].x):
                serve(tube)
        require(not waiting, "a point lies outside its disc")

    def _round(
        self, line: PathLine, position: _Position, detour: Detour, marks: Collection[int]
    ) -> _Position:
        """By the detour to its end, once it is confirmed that the path itself gives the same results there."""
        middle, half = (detour.leave + detour.rejoin) / 2, (detour.rejoin - detour.leave) / 2
        require(half > 0 and detour.turn in (1, -1), "a detour does not lead forwards")
        held, assumed = position.held, position.assumed
        square = Square(line.at(middle), held.x)
        square.require_free_of(self.walker.equation.fixed_points)
        if self.sides_matter:
            roots = singular_points(self.walker, held, square.centre, self.counters)
            for root in roots:
                if undecided := confirm_side(root, line, detour, self.path.side, position.real):
                    self.findings.undecided.append(undecided)
                    assumed = True
            self._list(roots, [square], marks)
        elif detour.listed:
            with self._going_on(square):
                self._list(singular_points(self.walker, held, square.centre, self.movable), [square], marks)
        for end in (line.at(middle, half * detour.turn), line.at(detour.rejoin)):
            *_, tube = self.walker.tubes(held, end)
            held = tube.at(end)
        return _Position(detour.rejoin, held, position.real, tube, assumed)

    def _list_beside(self, proposed: SideSquare, marks: Collection[int], position: _Position) -> None:
        """The square is reached from the line inside a larger one, which keeps it on the sheet of the path."""
        square = Square(to_box(proposed.centre), to_box(proposed.corner))
        larger = Square(square.centre, position.held.x)
        with self._going_on(square):
            larger.require_free_of(self.walker.equation.fixed_points)
            require(larger.holds(square.corner), "a square is too far from the path")
            held = self.walker.aside(replace(position.held, integrals=[]), square.corner)
            self._list(
                singular_points(self.walker, held, square.centre, self.movable), [square, larger], marks
            )

    @contextmanager
    def _going_on(self, square: Square) -> Iterator[None]:
        """A square that only lists its singular points may fail without stopping the walk."""
        try:
            yield
        except Unproved as cause:
            self.findings.obstacles.append(Obstacle(complex(square.centre), str(cause)))

    def _list(self, roots: Sequence[RootBox], squares: Sequence[Square], marks: Collection[int]) -> None:
        """A marked point of the line that is inside the `squares` is on the same sheet as the roots in them."""
        listed = [root for root in roots if root.alone and root.counter in self.movable]
        self.findings.singular += listed
        for index in marks:
            x, kind = to_box(self.path.points[index]), self.path.marked[index]
            distances = [upper(abs(root.box - x)) for root in listed if root.counter.kind == kind]
            if distances and all(square.holds(x) for square in squares):
                self.findings.distances[index] = min(distances)
