"""Following the requested path by a proposed route, which is checked on the way (Lemma 7 of docs/proofs.md).

The path is the sides of a polygon, and then straight spokes from its last vertex. A place on such a line is the t of
start + span t. The route keeps to the lines except for detours, each of which takes two sides of a square in place of
its diagonal. A tube encloses the solution on one disc (Lemma 1), and a counter is a function whose integral round a
square finds the singular points inside (Lemma 2). A marked point is thought to lie on a pole or zero. It gets no
values, but a bound on its distance from one.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from painlevecli.arithmetic.balls import Box, upper
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.exact import Exact
from painlevecli.methods.proof.checker import Unproved, require
from painlevecli.methods.proof.checker.counters import divisor_counters, movable_counters
from painlevecli.methods.proof.checker.findings import Findings
from painlevecli.methods.proof.checker.legs import LegIntegrator
from painlevecli.methods.proof.checker.paths import PathLine, RequestedPath
from painlevecli.methods.proof.checker.placement import confirm_placement
from painlevecli.methods.proof.checker.poles import (
    HalfSquare,
    RootBox,
    Square,
    enclose_regular_point,
    singular_points,
    singular_points_of_detour,
)
from painlevecli.methods.proof.checker.proposed import Detour, LineProposal, RouteProposal, SideSquare
from painlevecli.methods.proof.checker.sides import confirm_side
from painlevecli.methods.proof.checker.states import StateEnclosure
from painlevecli.methods.proof.checker.tubes import Tube


class RouteStart(NamedTuple):
    """The initial point of a path, and the solution there."""

    x: Exact
    # This gives the solution, from a box for x. If x is a zero of q, it takes a box for any point near x.
    enclosure_at: Callable[[Box], StateEnclosure]
    is_real: bool = False  # This is true if the solution is proved to be real on the real axis near x.
    # At a zero of q the state is singular, so the tubes start a little way along each line.
    is_zero: bool = False


@dataclass(frozen=True)
class _Position:
    """A place on a line, and the solution there as the requested path continues it."""

    along: Fraction
    enclosure: StateEnclosure
    is_real: bool  # This is true if the solution is proved to be real on the real axis about here.
    tube: Tube | None = None  # This is the last tube, whose disc contains the place.
    # This is true if the way here passes a singular point whose side is undecided.
    is_beyond_undecided: bool = False


class _Stop(NamedTuple):
    """A place on a line at which the solution is wanted, and what is to be done with it there."""

    along: Fraction
    x: Box
    arrive: Callable[[_Position], None]
    # If this is false, `along` is only near the place of x, and serves to order the stops.
    is_exact: bool = True


class RouteChecker:
    """Follows a route, and calls `arrive` with the index of each unmarked point and the solution there (Lemma 7).

    `sides_matter` tells that the results depend on how each movable singularity is passed. Each detour is then
    confirmed to pass them as the path does. The findings accumulate, so a checker serves for one call of `follow`.
    """

    def __init__(
        self,
        integrator: LegIntegrator,
        path: RequestedPath,
        arrive: Callable[[int, StateEnclosure], None],
        sides_matter: bool,
    ) -> None:
        self.integrator = integrator
        self.path = path
        self.arrive = arrive
        self.sides_matter = sides_matter
        self.fixed_points = integrator.equation.fixed_points
        self.movable_counters = movable_counters(integrator.equation)
        self.all_counters = self.movable_counters + divisor_counters(integrator.equation, integrator.problem)
        self.findings = Findings()  # The methods add to these as the route is followed.

    def follow(self, start: RouteStart, route: RouteProposal) -> Findings:
        """Follow the route as far as it can be proved. A failure is returned as an obstacle, and is not raised."""
        try:
            self._follow_all_lines(start, route)
        except Unproved as cause:
            self.findings.add_obstacle(self.integrator.last_centre, str(cause))
        return self.findings

    def _follow_all_lines(self, start: RouteStart, route: RouteProposal) -> None:
        placement = confirm_placement(start.x, self.path, route)
        self.findings.placement = placement
        for index in placement.at_start:
            self.arrive(index, start.enclosure_at(to_box(start.x)))

        # The polygon is followed only as far as some point needs it.
        lines_with_points = [
            number for number, line in enumerate([*route.sides, *route.spokes]) if line.points
        ]
        last_needed = max(lines_with_points, default=-1)
        corners = placement.corners
        at_vertex = None
        for number, proposal in enumerate(route.sides[: last_needed + 1]):
            line = PathLine.between(corners[number], corners[number + 1])
            position = self._first_position(start, at_vertex, line, proposal)
            at_vertex = self._follow_line(line, position, proposal, is_continued=number < last_needed)
        for proposal in route.spokes:
            points = [self.path.points[index] for index in proposal.points]
            line = PathLine.through(corners[-1], points, proposal.unit)
            position = self._first_position(start, at_vertex, line, proposal)
            self._follow_line(line, position, proposal, is_continued=False)

    def _first_position(
        self, start: RouteStart, at_vertex: _Position | None, line: PathLine, proposal: LineProposal
    ) -> _Position:
        """Return the position from which a line is followed. `at_vertex` is None for a line from the initial point."""
        if at_vertex is not None:
            position = replace(at_vertex, along=Fraction(0))
        else:
            require(start.is_zero or proposal.entry == 0, "the route does not start at the initial point")
            position = _Position(proposal.entry, start.enclosure_at(line.at(proposal.entry)), start.is_real)
        # Only a fixed singularity can bring the solution back to the real axis as another function.
        stays_on_sheet = line.is_real() or not self.fixed_points
        return replace(position, is_real=position.is_real and stays_on_sheet)

    def _follow_line(
        self, line: PathLine, position: _Position, proposal: LineProposal, is_continued: bool
    ) -> _Position | None:
        """Visit the points and squares of one line. If another line continues from it, return the position at t = 1."""
        marked = [index for index in proposal.points if index in self.path.marked]
        unmarked = [index for index in proposal.points if index not in self.path.marked]
        stops = [self._stop_for_point(line, proposal, index) for index in unmarked]
        for square in proposal.squares:
            list_square = partial(self._list_side_square, square, marked)
            stops.append(_Stop(square.along, line.at(square.along), list_square))
        at_end: list[_Position] = []  # The stop at t = 1 leaves its position here.
        if is_continued:
            stops.append(_Stop(Fraction(1), line.at(Fraction(1)), at_end.append))
        waiting = deque(sorted(stops, key=lambda stop: stop.along))

        for detour in proposal.detours:
            at_leave: list[_Position] = []  # The stop at which the detour begins leaves its position here.
            leave = _Stop(detour.leave, line.at(detour.leave), at_leave.append)
            self._visit(position, [*_pop_up_to(waiting, detour.leave), leave])
            # The stops that the detour skips are reached from its two ends, and nothing is carried on from them.
            self._visit(at_leave[0], _pop_up_to(waiting, detour.singular_at))
            position = self._take_detour(line, at_leave[0], detour, marked)
            self._visit(position, _pop_up_to(waiting, detour.rejoin)[::-1])
        self._visit(position, list(waiting))
        return at_end[0] if is_continued else None

    def _stop_for_point(self, line: PathLine, proposal: LineProposal, index: int) -> _Stop:
        """Return the stop that gives a point its values: the point itself, or a corner for Cauchy's formula."""
        x = to_box(self.path.points[index])
        corner = proposal.cauchy_corners.get(index)
        if corner is not None:
            return _Stop(corner, line.at(corner), partial(self._arrive_by_cauchy, index, x))
        return _Stop(line.approximate_place(x), x, partial(self._arrive_at_point, index), is_exact=False)

    def _arrive_at_point(self, index: int, position: _Position) -> None:
        if position.is_beyond_undecided:
            self.findings.beyond_undecided.append(index)
        self.arrive(index, position.enclosure)

    def _arrive_by_cauchy(self, index: int, x: Box, at_corner: _Position) -> None:
        """Give the point x its values by Cauchy's formula, from the position at a corner of a square about it."""
        require(not self.sides_matter, "Cauchy's formula does not give what depends on the path")
        enclosure = enclose_regular_point(self.integrator, at_corner.enclosure, x)
        self._arrive_at_point(index, replace(at_corner, enclosure=enclosure))

    def _visit(self, position: _Position, stops: Sequence[_Stop]) -> None:
        """Go straight along the line from `position`, and call the `arrive` of each stop in turn.

        A disc is convex, so any tube that contains a stop gives the solution there.
        """
        waiting = deque(stops)

        def arrive_inside(tube: Tube) -> None:
            while waiting and tube.contains(waiting[0].x):
                stop = waiting.popleft()
                stop.arrive(replace(position, along=stop.along, enclosure=tube.at(stop.x), tube=tube))

        if position.tube is not None:
            arrive_inside(position.tube)
        while waiting and waiting[0].is_exact and waiting[0].along == position.along:
            waiting.popleft().arrive(position)
        if waiting:
            for tube in self.integrator.tubes(position.enclosure, waiting[-1].x):
                arrive_inside(tube)
        require(not waiting, "a point lies outside its disc")

    def _take_detour(
        self, line: PathLine, position: _Position, detour: Detour, marked: Collection[int]
    ) -> _Position:
        """Confirm that a detour gives the same results as the path (Lemma 7), and return the position at its end.

        `position` is where the detour leaves the line, and `marked` has the indices of the line's marked points.
        """
        middle = (detour.leave + detour.rejoin) / 2
        half_length = (detour.rejoin - detour.leave) / 2
        require(half_length > 0 and detour.turn in (1, -1), "a detour does not lead forwards")
        square = Square(line.at(middle), position.enclosure.x)
        square.require_free_of(self.fixed_points)

        tubes: list[Tube] = []
        enclosure = position.enclosure
        for corner in (line.at(middle, half_length * detour.turn), line.at(detour.rejoin)):
            tubes += self.integrator.tubes(enclosure, corner)
            enclosure = tubes[-1].at(corner)
        is_real = position.is_real and line.is_real()
        half = HalfSquare(square.centre, position.enclosure, enclosure, tubes, detour.turn, is_real)

        is_beyond_undecided = position.is_beyond_undecided
        if self.sides_matter:
            roots = singular_points_of_detour(self.integrator, half, self.all_counters)
            for root in roots:
                undecided = confirm_side(root, line, detour, self.path.side, position.is_real)
                if undecided is not None:
                    self.findings.undecided.append(undecided)
                    is_beyond_undecided = True
            self._record_singularities(roots, [square], marked)
        elif detour.listed:
            with self._failure_as_obstacle(square):
                roots = singular_points_of_detour(self.integrator, half, self.movable_counters)
                self._record_singularities(roots, [square], marked)
        return _Position(detour.rejoin, enclosure, position.is_real, tubes[-1], is_beyond_undecided)

    def _list_side_square(self, proposed: SideSquare, marked: Collection[int], position: _Position) -> None:
        """Enclose and record the poles and zeros in a square beside the line (Lemma 2).

        The way from `position` to the square lies inside a larger square that holds no fixed singularity. So the
        solution stays on the sheet of the path.
        """
        square = Square(to_box(proposed.centre), to_box(proposed.corner))
        larger = Square(square.centre, position.enclosure.x)
        with self._failure_as_obstacle(square):
            larger.require_free_of(self.fixed_points)
            require(larger.contains(square.corner), "a square is too far from the path")
            on_line = replace(position.enclosure, integrals=[])
            at_corner = self.integrator.integrate_off_route(on_line, square.corner)
            roots = singular_points(self.integrator, at_corner, square.centre, self.movable_counters)
            self._record_singularities(roots, [square, larger], marked)

    @contextmanager
    def _failure_as_obstacle(self, square: Square) -> Iterator[None]:
        """Record an Unproved from the block and go on. No value depends on a square that only lists singular points."""
        try:
            yield
        except Unproved as cause:
            self.findings.add_obstacle(square.centre, str(cause))

    def _record_singularities(
        self, roots: Sequence[RootBox], squares: Sequence[Square], marked: Collection[int]
    ) -> None:
        """Record the isolated poles and zeros among the roots, and the distances of the marked points from them.

        A marked point counts only if it is inside all the `squares`, since it is then on the same sheet as the roots.
        """
        isolated = [root for root in roots if root.is_isolated and root.counter in self.movable_counters]
        self.findings.singularities += isolated
        for index in marked:
            x = to_box(self.path.points[index])
            kind = self.path.marked[index]
            distances = [upper(abs(root.box - x)) for root in isolated if root.counter.kind == kind]
            if distances and all(square.contains(x) for square in squares):
                self.findings.distances[index] = min(distances)


def _pop_up_to(waiting: deque[_Stop], limit: Fraction) -> list[_Stop]:
    """Remove from the sorted queue the stops whose place is at most `limit`, and return them in order."""
    stops = []
    while waiting and waiting[0].along <= limit:
        stops.append(waiting.popleft())
    return stops
