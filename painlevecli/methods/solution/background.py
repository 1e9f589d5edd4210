"""One solution, which answers anywhere with values and their errors, and keeps what it has computed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain
from threading import RLock

import numpy as np

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import relative_difference
from painlevecli.arithmetic.precision import Complex, largest, power_of_ten, to_real_axis, working
from painlevecli.arithmetic.printing import place_text
from painlevecli.equations.terms import Extras
from painlevecli.errors import ConfigError, NumericalError
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.ladder import MARGIN, Confirmed, Ladder, Value, refine
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.atlas import Atlas, Piece, RunsPart, TooNear
from painlevecli.methods.solution.detours import PointOnSingularity
from painlevecli.methods.solution.fixed import Cuts, refusal
from painlevecli.methods.solution.flow import Sample
from painlevecli.methods.solution.from_zero import integrals_from_zero
from painlevecli.methods.solution.instability import require_reachable
from painlevecli.methods.solution.pace import DIGITS, MOST_STEPS, Pace, require_few_steps, start_loss
from painlevecli.methods.solution.route import straight_route
from painlevecli.methods.solution.table import Tabulation
from painlevecli.methods.task_runner import TaskRunner

DOUBLE_DIGITS = 15
DOUBLE_REACH = 0.6  # of a piece's radius; further out, the terms of a sum in doubles cancel too much
TOO_FINE = 3  # times the digits that are wanted, for an atlas to be worth using
HOPELESS = 1.2  # times the most digits that a refinement takes, for a forecast to rule a point out
NEARBY = 30  # radians of the solution's pace, within which no path is too long


class AtSingularity(NumericalError, ArithmeticError):
    """Being an ArithmeticError, it makes a gap in mpmath's plots."""


class BehindSingularity(ConfigError, ArithmeticError):
    """Raised when the way to a point meets a fixed singularity. It makes a gap in mpmath's plots too."""


@contextmanager
def at_singularity(x: Exact) -> Iterator[None]:
    """Turns the refusal of a path into that of a function's argument."""
    try:
        yield
    except PointOnSingularity as hit:
        raise AtSingularity(
            f"{place_text(x, 15)} or its path meets {hit.description}, where F is singular"
        ) from None


class Background:
    """A meromorphic solution is kept as an atlas for each precision that a point has needed. Whatever depends on the
    path, and points very near a singularity, come from a table along straight lines. Threads may share it."""

    def __init__(self, problem: Problem, side: str, runner: TaskRunner) -> None:
        self.problem, self.with_extras = replace(problem, extras=Extras()), problem
        self.side, self.equation = side, problem.declared
        self.runner = runner
        self._atlases: list[Atlas] = []  # the cheapest first
        self._latest: Atlas | None = None
        self._lock = RLock()

    def value(self, x: Exact, goal: float, resolution: float, derivative: int = 0) -> Complex:
        """The first coordinate or its derivative, with `goal` right digits. Within 10^-resolution of a pole it raises
        AtSingularity."""
        self._require_clear(x)
        if (value := self._known_value(x, goal, derivative)) is None:
            try:
                value = self._from_atlas(x, goal, lambda piece: piece.series(derivative).value(x)).value
            except TooNear:
                value = self._from_table(x, goal, resolution, derivative)
        return to_real_axis(value) if self.is_real_at(x) else value

    def double(self, x: Exact, derivative: int = 0) -> complex:
        """The same as a double, which is infinite at a pole."""
        try:
            return complex(self.value(x, DOUBLE_DIGITS, DOUBLE_DIGITS, derivative))
        except AtSingularity:
            return math.inf

    def values(self, points: np.ndarray, derivative: int = 0) -> np.ndarray:
        """The same at a flat array of finite complex doubles."""
        if not self.equation.meromorphic:
            return self._tabulated(points, derivative)
        cuts = Cuts(self.problem.origin, self.equation.fixed_points)
        for x in points[cuts.holds(points)]:
            self._require_clear(Exact.of(x))
        order = np.argsort(points.real, kind="stable")
        points = points[order]
        across, first = points.real.copy(), 0
        found, waiting = np.empty_like(points), np.ones(len(points), bool)
        while first < len(points) and waiting[first := first + int(waiting[first:].argmax())]:
            x = Exact.of(points[first])
            try:
                piece = self._from_atlas(
                    x, DOUBLE_DIGITS, lambda piece: piece.series(derivative).doubles, DOUBLE_REACH
                ).value
            except TooNear:
                found[first], waiting[first] = self.double(x, derivative), False
                continue
            reach = DOUBLE_REACH * piece.radius
            window = slice(first, max(first + 1, across.searchsorted(piece.centre[0].real + reach, "right")))
            offsets = points[window] - piece.centre[0]
            inside = waiting[window] & (np.abs(offsets) <= reach)
            if cuts.fixed:
                turns = [np.angle((points[window] - f) / (piece.centre[0] - f)) for f in cuts.fixed]
                inside &= (abs(np.transpose(turns) + cuts.angles(Exact.of(piece.centre[0]))) < 3.1415).all(
                    axis=1
                )
            inside[0] = True
            found[window][inside], waiting[window][inside] = piece(offsets[inside]), False
        if self._is_real:
            found.imag[points.imag == 0] = 0
        points[order] = found
        return points

    def at(self, x: Exact, goal: float, via: Sequence[Exact] = ()) -> list[Estimate]:
        """The two coordinates, F, and the problem's integrals and responses, along straight lines through `via`."""

        def compare(piece: Piece) -> Confirmed[Sample]:
            coarse, fine = piece.samples(x)
            if largest(fine.state[:2]) < piece.q.least:
                raise TooNear  # to a point where both vanish
            gaps = (
                relative_difference([coarse.state[:2]], [fine.state[:2]]),
                relative_difference(coarse.F, fine.F),
            )
            return Confirmed(fine, coarse, max(*gaps, power_of_ten(-piece.runs[1].aim)))

        self._require_clear(x, via)
        branches = self.equation.matrix_branches or (via and self.equation.fixed_points)
        if not (branches or self.with_extras.extras):
            with suppress(TooNear):
                found = self._from_atlas(x, goal, compare)
                sample = found.value.made_real() if self.is_real_at(x) else found.value
                return [Estimate([sample.state[:2]], found.error), Estimate(sample.F, found.error)]
        with at_singularity(x):
            table = self.tabulation([x], via, extras=True).to_accuracy(goal)
        state, matrix, *_ = table.sample(0, self._is_real and self.problem.is_real(DIGITS, via))
        from_zero = integrals_from_zero(
            self.with_extras, via, {0: x}, self.side, goal, self.runner, at_end=True
        )
        return [
            Estimate([state[:2]], table.state_error(0)),
            Estimate(matrix, table.matrix_error(0)),
            *from_zero.get(0, ()),
            *chain(*table.extras),
        ]

    def is_real_at(self, x: Exact) -> bool:
        return not x.im and self._is_real

    @cached_property
    def _is_real(self) -> bool:
        """On the real axis. A branch point there would end that."""
        return self.equation.meromorphic and self.problem.is_real(DIGITS)

    @cached_property
    def _pace(self) -> Pace:
        return Pace(self.problem, self.problem.start(DIGITS))

    @cached_property
    def _start_loss(self) -> int:
        return start_loss(self.problem)

    def _require_clear(self, x: Exact, via: Sequence[Exact] = ()) -> None:
        fixed = self.equation.fixed_points
        if cause := fixed and refusal(self.problem.origin, via, [x], fixed, "`at` with via=", at_end=True):
            raise BehindSingularity(cause)

    def require_near(self, x: Exact, via: Sequence[Exact] = ()) -> None:
        if via or (x - self.problem.origin).norm() > (NEARBY / max(1, self._pace.initial)) ** 2:
            legs = straight_route(self.problem.origin, via, [x], at_end=True).legs
            steps = self._pace.steps(legs)
            require_few_steps(
                legs, self._pace.measured(legs, steps) if max(steps, default=0) > MOST_STEPS else steps
            )

    def _known_value(self, x: Exact, goal: float, derivative: int) -> Complex | None:
        with self._lock:
            if not (atlas := self._latest) or atlas.aim < goal + MARGIN:
                return None
            with working(atlas.digits):
                return atlas.nearest(x).series(derivative).known_value(x, power_of_ten(-goal - 1))

    def _from_atlas(
        self, x: Exact, goal: float, read: Callable[[Piece], Confirmed[Value]], reach: float = 1
    ) -> Confirmed[Value]:
        if not self.equation.meromorphic:
            raise TooNear
        ladder = Ladder("the solution", goal, self._start_loss, in_pairs=True)

        def compare() -> Confirmed[Value]:
            wanted = ladder.rungs[-2]
            atlas = next((one for one in self._atlases if wanted <= one.aim <= TOO_FINE * wanted), None)
            if atlas is None:
                atlas = Atlas(self.problem, *ladder.pair())
                self._atlases = sorted([*self._atlases, atlas], key=lambda one: one.aim)
            ladder.stand_on(atlas.aim)
            self._latest = atlas
            try:
                with working(atlas.digits):
                    return read(atlas.piece_at(x, reach, self.require_near))
            except RunsPart as parting:
                require_reachable(self.problem, x, parting, HOPELESS * ladder.most_digits)
                raise

        with self._lock:
            return refine(ladder, compare, self.runner)

    def tabulation(
        self, points: list[Exact], via: Sequence[Exact] = (), marking: bool = False, extras: bool = False
    ) -> Tabulation:
        for x in points:
            self._require_clear(x, via)
        self.require_near(max(points, key=Exact.norm), via)
        return Tabulation(
            self.with_extras.beyond_its_zero() if extras else self.problem,
            points,
            via,
            self.side,
            may_mark=lambda _: marking,
            at_end=True,
            runner=self.runner,
            subject="the solution",
        )

    def _from_table(self, x: Exact, goal: float, resolution: float, derivative: int) -> Complex:
        try:
            return self.tabulation([x]).value_to(goal, resolution, derivative)
        except PointOnSingularity as hit:
            found, digits = hit.singularity, math.ceil(2 * goal) + DIGITS
            if not self.problem.equation(DIGITS).vanishing(found.kind, found.residue)[0]:
                raise AtSingularity(f"{place_text(x, 15)} lies on {hit.description}") from None
            if resolution < goal:
                return self._from_table(x, goal, goal, derivative)
            with working(digits):  # the residue is that of 1/q, and a double zero has none
                slope = 1 / found.residue if found.residue else to_complex(0, digits)
                return slope if derivative else (to_complex(x, digits) - found.location) * slope

    def _tabulated(self, points: np.ndarray, derivative: int) -> np.ndarray:
        tabulation = self.tabulation([*map(Exact.of, points), self.problem.origin], marking=True)
        table = tabulation.to_accuracy(DOUBLE_DIGITS)
        found = np.array([complex(table.q_at(k, derivative, table.run)) for k in range(len(points))], complex)
        for index, mark in tabulation.marked.items():
            found[index] = self.double(Exact.of(points[index]), derivative) if mark.vanishing[0] else math.inf
        return found
