"""One solution, which answers anywhere with values and their errors, and keeps what it has computed.

The *background* is the solution of the nonlinear equation. Here q is its first coordinate, and F is the fundamental
matrix of its linearization. The *extras* are the user's integrals, and the responses to forcing terms.

A value is found in one of two ways. An *atlas* is a growing set of Taylor *pieces* from two runs, and serves if the
solution is meromorphic, so that the path does not matter. A *table* is computed afresh along straight lines. It serves
for whatever depends on the path, and for points very near a singularity.

A *goal* is the number of right decimal digits that is wanted, and an *aim* is the tolerance of a run in digits. A
*ladder* raises the aims, its *rungs*, until two runs agree to the goal. An argument `derivative` is 0 for q and 1 for
q′, and `via` has the vertices of a polygon that the path follows first. A *fixed* singularity is one of the equation
itself. The *pace* is how fast the solution varies, in radians for a unit of x.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from threading import RLock

import numpy as np

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import relative_difference
from painlevecli.arithmetic.precision import Complex, Real, largest, power_of_ten, to_real_axis, working
from painlevecli.arithmetic.printing import place_text
from painlevecli.equations.terms import Extras
from painlevecli.errors import ConfigError, NumericalError
from painlevecli.methods.discs.disc import LEAST_RADIUS
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.ladder import MARGIN, Confirmed, Ladder, Value, refine
from painlevecli.methods.problem import Problem
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.arrays import DOUBLE_REACH, values_by_pieces
from painlevecli.methods.solution.atlas import Atlas, OutsideAtlas, RunsDiverge
from painlevecli.methods.solution.fixed import Cuts, refusal
from painlevecli.methods.solution.from_zero import integrals_from_zero
from painlevecli.methods.solution.instability import require_reachable
from painlevecli.methods.solution.pace import ESTIMATE_DIGITS, MOST_STEPS, Pace, require_few_steps, start_loss
from painlevecli.methods.solution.pieces import FINE, Doubles, Piece
from painlevecli.methods.solution.route import straight_route
from painlevecli.methods.solution.samples import Sample
from painlevecli.methods.solution.survey import PointOnSingularity
from painlevecli.methods.solution.table import Tabulation
from painlevecli.methods.task_runner import TaskRunner

DOUBLE_DIGITS = 15  # This is the goal for a result in doubles.
# An atlas whose aim is more than this times the wanted one is too slow to be worth reusing.
MOST_AIM_RATIO = 3
# A forecast rules a point out if its loss is this times the most that a ladder allows.
LOSS_FORECAST_MARGIN = 1.2
NEARBY_RADIANS = 30  # No path is too long if the solution turns through less than this at its initial rate.


class AtSingularity(NumericalError, ArithmeticError):
    """Raised when a point or its path meets a singularity. As an ArithmeticError, it makes a gap in mpmath's plots."""


class BehindSingularity(ConfigError, ArithmeticError):
    """Raised when the way to a point meets a fixed singularity. It makes a gap in mpmath's plots too."""


@contextmanager
def at_singularity(x: Exact) -> Iterator[None]:
    """Turns PointOnSingularity, whose message is about a config's path, into AtSingularity about the argument x."""
    try:
        yield
    except PointOnSingularity as hit:
        raise AtSingularity(
            f"{place_text(x, 15)} or its path meets {hit.description}, where F is singular"
        ) from None


class Background:
    """A solution as a function of x, with an atlas for each precision that a point has needed. Threads may share it.

    A singularity that lies on a path is passed on the given `side`, "above" or "below".
    """

    def __init__(self, problem: Problem, side: str, runner: TaskRunner) -> None:
        self.with_extras = problem
        self.problem = replace(problem, extras=Extras())  # A value of q does not need the extras.
        self.side = side
        self.runner = runner
        self._declared = problem.declared
        self._cuts = Cuts(problem.origin, self._declared.fixed_points)
        self._atlases: list[Atlas] = []  # They are sorted by their aims, so the cheapest comes first.
        self._latest_atlas: Atlas | None = None
        self._lock = RLock()

    def value(self, x: Exact, goal: float, hit_digits: float, derivative: int = 0) -> Complex:
        """q or q′ at x, with `goal` right digits. Within about 10^-hit_digits of a pole it raises AtSingularity.

        Very near a zero of the value, the error is relative to the size of the solution nearby, and not to the value.
        """
        self._require_clear_of_fixed(x)
        if atlas := self._latest_atlas:
            value = self.known_value(to_complex(x, atlas.digits), goal, derivative)
            if value is not None:
                return value
        try:
            value = self._from_atlas(x, goal, lambda piece: piece.series(derivative).value(x)).value
        except OutsideAtlas:
            value = self._value_from_table(x, goal, hit_digits, derivative)
        return to_real_axis(value) if self.is_real_at(x) else value

    def known_value(self, x: Complex, goal: float, derivative: int) -> Complex | None:
        """The quick way to q, or to q′, at x. It returns None if `value` must be asked.

        That sums the Taylor series of both runs at x, and compares them. This sums only the finer run's series, on the
        nearest piece of the atlas that was last used. The piece keeps a bound on the difference of the two runs over
        its whole disc, and the value is accepted if that bound is small enough relative to the value.
        """
        with self._lock:
            atlas = self._latest_atlas
            # The atlas's coarser run must have aimed MARGIN digits beyond the goal, as that of a new atlas would.
            if atlas is None or atlas.aim < goal + MARGIN:
                return None
            with working(atlas.digits):
                if self._cuts.may_contain_point(complex(x)):
                    return None
                value = atlas.nearest(x).series(derivative).known_value(x, _accuracy_to_print(goal))
        if value is not None and not x.imag and self._is_real:
            return to_real_axis(value)
        return value

    def double(self, x: Exact, derivative: int = 0) -> complex:
        """q or q′ at x as a double, which is infinite at a pole."""
        try:
            return complex(self.value(x, DOUBLE_DIGITS, DOUBLE_DIGITS, derivative))
        except AtSingularity:
            return math.inf

    def values(self, points: np.ndarray, derivative: int = 0) -> np.ndarray:
        """q or q′ in doubles, at a flat array of finite complex doubles. A value is infinite at a pole."""
        if not self._declared.meromorphic:
            return self._values_from_table(points, derivative)
        cuts = self._cuts
        for x in points[cuts.may_contain(points)]:
            self._require_clear_of_fixed(Exact.of(x))

        def piece_at(x: Exact) -> Doubles:
            return self._from_atlas(
                x, DOUBLE_DIGITS, lambda piece: piece.series(derivative).doubles, DOUBLE_REACH
            ).value

        values = values_by_pieces(points, cuts, piece_at, lambda x: self.double(x, derivative))
        if self._is_real:
            values.imag[points.imag == 0] = 0
        return values

    def at(self, x: Exact, goal: float, via: Sequence[Exact] = ()) -> list[Estimate]:
        """The two coordinates at x, then F, then each integral and response, along straight lines through `via`."""
        self._require_clear_of_fixed(x, via)
        may_change_sheet = via and self._declared.fixed_points
        if not (may_change_sheet or self._declared.matrix_branches or self.with_extras.extras):
            # Nothing depends on the path.
            with suppress(OutsideAtlas):
                confirmed = self._from_atlas(x, goal, lambda piece: _confirmed_sample(piece, x))
                sample = confirmed.value.made_real() if self.is_real_at(x) else confirmed.value
                return [Estimate([sample.state[:2]], confirmed.error), Estimate(sample.F, confirmed.error)]
        with at_singularity(x):
            table = self.tabulation([x], via, extras=True).to_accuracy(goal)
        sample = table.sample(0, real=self._is_real and self.problem.is_real(ESTIMATE_DIGITS, via))
        estimates = [
            Estimate([sample.state[:2]], table.state_error(0)),
            Estimate(sample.F, table.matrix_error(0)),
        ]
        # If the integrals start at a zero of q, the table does not have them.
        from_zero = integrals_from_zero(
            self.with_extras, via, {0: x}, self.side, goal, self.runner, at_end=True
        )
        estimates += from_zero.get(0, [])
        if table.extras:
            estimates += table.extras[0]
        return estimates

    def tabulation(
        self, points: list[Exact], via: Sequence[Exact] = (), marking: bool = False, extras: bool = False
    ) -> Tabulation:
        """What is needed to compute a table at the points, after two checks of the paths to them.

        No path may meet a fixed singularity, and that to the point furthest from 0 must not take too many steps.

        With `marking`, a point on a singularity is noted and left out, and is not an error. With `extras`, the table
        has the extras too.
        """
        for x in points:
            self._require_clear_of_fixed(x, via)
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

    def is_real_at(self, x: Exact) -> bool:
        """Whether x is real, and the solution is known to be real there."""
        return not x.im and self._is_real

    def require_near(self, x: Exact, via: Sequence[Exact] = ()) -> None:
        """Raises NumericalError if a leg of the path to x is expected to take too many Taylor steps."""
        nearby = NEARBY_RADIANS / max(1, self._pace.initial)
        if not via and (x - self.problem.origin).norm() <= nearby**2:
            return
        legs = straight_route(self.problem.origin, via, [x], at_end=True).legs
        steps = self._pace.steps(legs)
        if max(steps, default=0) > MOST_STEPS:
            steps = self._pace.measured(legs, steps)  # No point is refused on the formula alone.
        require_few_steps(legs, steps)

    @cached_property
    def _is_real(self) -> bool:
        """Whether the solution is real all along the real axis. One that is not meromorphic may branch there."""
        return self._declared.meromorphic and self.problem.is_real(ESTIMATE_DIGITS)

    @cached_property
    def _pace(self) -> Pace:
        return Pace(self.problem, self.problem.start(ESTIMATE_DIGITS))

    @cached_property
    def _start_loss(self) -> int:
        return start_loss(self.problem)

    def _require_clear_of_fixed(self, x: Exact, via: Sequence[Exact] = ()) -> None:
        """Raises BehindSingularity if the path to x meets a fixed singularity of the equation."""
        fixed = self._declared.fixed_points
        if not fixed:
            return
        cause = refusal(self.problem.origin, via, [x], fixed, "`at` with via=", at_end=True)
        if cause:
            raise BehindSingularity(cause)

    @cached_property
    def _can_have_atlas(self) -> bool:
        """An atlas needs a single-valued solution, and a first piece whose radius is within the range of doubles."""
        origin = self.problem.origin.rational()
        distances = [abs(complex(origin - point)) for point in self._declared.fixed_points]
        return self._declared.meromorphic and all(distance > LEAST_RADIUS for distance in distances)

    def _from_atlas(
        self, x: Exact, goal: float, read: Callable[[Piece], Confirmed[Value]], reach: float = 1
    ) -> Confirmed[Value]:
        """What `read` takes from a piece at x, in ever finer atlases until its error meets the goal.

        The piece has x within `reach` times its radius. If no atlas can have such a piece, OutsideAtlas is raised.
        """
        if not self._can_have_atlas:
            raise OutsideAtlas
        ladder = Ladder("the solution", goal, self._start_loss, in_pairs=True)

        def attempt() -> Confirmed[Value]:
            atlas = self._atlas_for(ladder)
            ladder.use_pair_at(atlas.aim)  # The atlas may be finer than the ladder asked for.
            self._latest_atlas = atlas
            try:
                with working(atlas.digits):
                    return read(atlas.piece_at(x, reach, self.require_near))
            except RunsDiverge as divergence:
                require_reachable(self.problem, x, divergence, LOSS_FORECAST_MARGIN * ladder.most_digits)
                raise

        with self._lock:
            return refine(ladder, attempt, self.runner)

    def _atlas_for(self, ladder: Ladder) -> Atlas:
        """The cheapest atlas that suits the ladder's last two rungs. If there is none, one is made and kept."""
        wanted_aim = ladder.rungs[-2]
        for atlas in self._atlases:
            if wanted_aim <= atlas.aim <= MOST_AIM_RATIO * wanted_aim:
                return atlas
        coarse, fine = ladder.pair()
        new_atlas = Atlas(self.problem, coarse, fine)
        self._atlases = sorted([*self._atlases, new_atlas], key=lambda atlas: atlas.aim)
        return new_atlas

    def _value_from_table(self, x: Exact, goal: float, hit_digits: float, derivative: int) -> Complex:
        """q or q′ along the straight line to x, which counts as on any singularity within about 10^-hit_digits."""
        try:
            return self.tabulation([x]).value_to(goal, hit_digits, derivative)
        except PointOnSingularity as hit:
            singularity = hit.singularity
            q_vanishes = self.problem.equation(ESTIMATE_DIGITS).vanishing(
                singularity.kind, singularity.residue
            )[0]
            if not q_vanishes:
                raise AtSingularity(f"{place_text(x, 15)} lies on {hit.description}") from None
            if hit_digits < goal:  # The tangent at the zero has the goal's digits only within 10^-goal of it.
                return self._value_from_table(x, goal, goal, derivative)
            return _tangent_at_zero(singularity, x, goal, derivative)

    def _values_from_table(self, points: np.ndarray, derivative: int) -> np.ndarray:
        """q or q′ in doubles, along a straight line to each point. A value is infinite at a pole."""
        # With the origin among them, the table has a point even if the array is empty.
        tabulation = self.tabulation([*map(Exact.of, points), self.problem.origin], marking=True)
        table = tabulation.to_accuracy(DOUBLE_DIGITS)
        values = np.array(
            [complex(table.q_at(k, derivative, table.run)) for k in range(len(points))], complex
        )
        for index, mark in tabulation.marked.items():
            q_vanishes = mark.vanishing[0]
            values[index] = self.double(Exact.of(points[index]), derivative) if q_vanishes else math.inf
        return values


@lru_cache(maxsize=16)
def _accuracy_to_print(goal: float) -> Real:
    """One digit beyond the goal, so that a value still meets that when it is rounded for print."""
    return power_of_ten(-goal - 1)


def _confirmed_sample(piece: Piece, x: Exact) -> Confirmed[Sample]:
    """The state and F at x from a piece, with the larger of their relative errors, or the fine tolerance if more."""
    coarse, fine = piece.samples(x)
    if largest(fine.state[:2]) < piece.q.least_scale:
        raise OutsideAtlas  # x is near a point where both coordinates vanish, and only a table can tell if they do.
    state_gap = relative_difference([coarse.state[:2]], [fine.state[:2]])
    matrix_gap = relative_difference(coarse.F, fine.F)
    tolerance = power_of_ten(-piece.runs[FINE].aim)
    return Confirmed(fine, coarse, max(state_gap, matrix_gap, tolerance))


def _tangent_at_zero(zero: SingularPoint, x: Exact, goal: float, derivative: int) -> Complex:
    """q or q′ at an x within 10^-goal of a zero of q, from the first term of the series about that zero."""
    # The difference of x and the zero cancels at least `goal` digits.
    digits = math.ceil(2 * goal) + ESTIMATE_DIGITS
    with working(digits):
        # The residue is that of 1/q. A double zero has none, and its slope is 0.
        slope = 1 / zero.residue if zero.residue else to_complex(0, digits)
        if derivative:
            return slope
        return (to_complex(x, digits) - zero.location) * slope
