"""Two runs along one route, and the values and errors that they give.

A *run* is one integration, and its *aim* is its tolerance in decimal digits. It gives a *sample* at each point: the
*state*, which starts with the solution's two *coordinates*; the fundamental matrix F; and the *extras*, which are the
user's integrals and the responses to forcing terms. A *gap* is the difference between the two runs. Unless it is said
otherwise, an error is relative to the largest entry of its vector or matrix. An argument `index` numbers a point.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import gmpy2
import numpy as np

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.matrices import Vector, determinant, norm, relative_difference
from painlevecli.arithmetic.precision import (
    Complex,
    Real,
    largest,
    log10,
    power_of_ten,
    power_of_two,
    scaled,
    size,
    to_real_axis,
    working,
)
from painlevecli.arithmetic.printing import place_text
from painlevecli.errors import NumericalError
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.ladder import RUNG, digits_to_decide_zero
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.extras import extras_by_term
from painlevecli.methods.solution.fixed import digits_near_fixed
from painlevecli.methods.solution.pace import ESTIMATE_DIGITS
from painlevecli.methods.solution.plan import Plan
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.solution.samples import Continuation, Sample

# Two values whose relative gap is above this have no digit in common, and may both be rounded zeros.
NO_DIGIT = 0.1
LIOUVILLE_MARGIN = 10  # det F may miss Liouville's formula by this many times what the errors account for.
WORTHWHILE_GAIN = 1000  # A small coordinate gets an error of its own only if that is smaller by this factor.


@dataclass(frozen=True)
class RouteRun:
    """One integration along the route."""

    settings: Settings
    continuation: Continuation
    seconds: float


@dataclass(frozen=True)
class Mark:
    """What is known at a point that lies on a pole or zero."""

    point: int  # This is the index of the point.
    kind: str  # This is "pole" or "zero".
    vanishing: list[bool]  # It tells which coordinates are zero. The others are infinite, and so is F.


@dataclass(frozen=True)
class SmallCoordinate:
    """A coordinate that is so much smaller than the other that the error of the whole state would cost it digits."""

    point: int  # This is the index of the point.
    coordinate: int  # This is 0 or 1.
    # This is the coordinate's own absolute error, divided by the modulus of the larger coordinate.
    error: Real


@dataclass(frozen=True)
class Tabulated:
    """The values of one run, with errors that are its gaps to the other run times `factor`, and at least `floor`."""

    problem: Problem
    plan: Plan  # It has the route, and lists the singularities on or beside it.
    run: RouteRun
    other: RouteRun
    # This run also carries the transports of the contour method. It is made only at settings that the user has pinned.
    transports: RouteRun | None = None
    factor: int = 1

    def sample(self, index: int, real: bool) -> Sample:
        """The sample at a point. Coordinates that count as zero are exactly 0.

        If the solution is `real` and so is the point, the rounding that a detour leaves in imaginary parts is removed.
        """
        sample = self.run.continuation.samples[index]
        if index in self._zero_states:
            zero = to_complex(0, self.run.settings.digits)
            sample = sample._replace(state=[zero, zero, *sample.state[2:]])
        if real and self._leaves_the_axis and not self.plan.route.points[index].im:
            return sample.made_real()
        return sample

    def q_at(self, index: int, derivative: int, run: RouteRun) -> Complex:
        """The first coordinate q, or q′ if `derivative` is 1, as one of the two runs has it."""
        digits = run.settings.digits
        if index in self._zero_states:
            return to_complex(0, digits)
        state = run.continuation.samples[index].state
        if not derivative:
            return state[0]
        # For a point where the equation nearly divides by zero, the route has another, and the plan has the true one.
        x = self.plan.apparent_targets.get(index, self.plan.route.points[index])
        with working(digits):
            return self.problem.equation(digits).slope(to_complex(x, digits), state)

    def listed(self, real: bool) -> list[SingularPoint]:
        """The singularities on or beside the route, each with its error and the side on which it is passed.

        If the solution is `real`, an imaginary part that is within the error is removed.
        """
        singularities = []
        for sighting in self.plan.sightings:
            point = sighting.point
            if real:
                residue = point.residue
                if residue is not None:
                    residue = _real_within(residue, scaled(point.error, residue))
                location = _real_within(point.location, sighting.location_error)
                point = replace(point, location=location, residue=residue)
            singularities.append(point)
        return singularities

    @cached_property
    def extras(self) -> list[list[Estimate]]:
        """For each point, the integrals and then the responses. The list is empty if the problem has neither."""
        if not self.problem.extras:
            return []
        digits = self.run.settings.digits
        equation = self.problem.equation(digits)
        rows = []
        with working(digits):
            for index in range(len(self.plan.route.points)):
                x = to_complex(self.plan.route.points[index], digits)
                at_origin = self.plan.route.leg_of[index] == ORIGIN
                ours, theirs = (
                    extras_by_term(self.problem, equation, x, sample.state, sample.extras)
                    for sample in self._both_samples(index)
                )
                rows.append(
                    [self._extra_estimate(a, b, at_origin) for a, b in zip(ours, theirs, strict=True)]
                )
        return rows

    def _extra_estimate(self, ours: Vector, theirs: Vector, at_origin: bool) -> Estimate:
        """One integral or response, from its values in the two runs. The error is absolute if it is zero."""
        error = scaled(relative_difference([ours], [theirs]), self.factor)
        # If the true value is 0, both runs gave mere noise, and twice the larger is its absolute error.
        bound = scaled(largest(ours + theirs), 2)
        if error > NO_DIGIT and log10(bound) < -self._zero_digits:
            return Estimate([[gmpy2.mpc(0)] * len(ours)], bound, rounded_to_zero=True)
        if at_origin:  # The extras start from exactly 0, so the bound is 0, and no rounding is allowed for.
            return Estimate([ours], bound)
        return Estimate([ours], max(error, self.floor))

    @cached_property
    def floor(self) -> Real:
        """The least error that is reported, which is that of the first run's working precision."""
        return power_of_ten(1 - self.run.settings.digits)

    def state_error(self, index: int) -> Real:
        """The error of the two coordinates at a point. It is absolute if they count as zero."""
        return self._zero_states.get(index) or self._error(self._log2_state_gaps[index])

    def matrix_error(self, index: int) -> Real:
        """The error of F at a point."""
        return self._error(self._log2_matrix_gaps[index])

    def worst(self) -> Real:
        """The largest error of anything in the table: the states, F, the singularities and the extras."""
        return max([self._worst_of_runs(), *(sighting.point.error for sighting in self.plan.sightings)])

    def _worst_of_runs(self) -> Real:
        """The largest error of the states, F and the extras."""
        nonzero_state_gaps = np.delete(self._log2_state_gaps, list(self._zero_states))
        log2_gap = nonzero_state_gaps.max(initial=self._log2_matrix_gaps.max())
        errors = [self._error(log2_gap), *self._zero_states.values()]
        for row in self.extras:
            errors += [estimate.error for estimate in row]
        return max(errors)

    def loss(self) -> int:
        """The digits that are lost along the route: by so many the worst error exceeds the coarser tolerance."""
        coarser_aim = min(self.run.settings.aim, self.other.settings.aim)
        return max(0, math.ceil(coarser_aim + log10(self._worst_of_runs())))

    def least_measurable_error(self) -> Real:
        """The least error of another method's F that can be measured against this F.

        If this run is the finer, it is better than the estimate by about the RUNG digits between the two aims, and two
        of those are kept in hand. Otherwise the estimate is about its true error, and the other method must be a digit
        worse.
        """
        error = self._error(self._log2_matrix_gaps.max())
        if self.run.settings.aim > self.other.settings.aim:
            return scaled(error, power_of_ten(2 - RUNG))
        return scaled(error, 10)

    def small_coordinates(self, goal: float) -> list[SmallCoordinate]:
        """The coordinates to which the state's error would leave fewer than `goal` digits, and their own many more."""
        # Until the result, every size and error is the log2 of an absolute one, in an array over the points.
        sizes, gaps = self._comparison[:, :2].T
        which = sizes.argmin(axis=0)
        small = sizes.min(axis=0)
        large = sizes.max(axis=0)
        relative_floor = log10(self.floor) * math.log2(10)
        state_error = np.maximum(self._log2_state_gaps, relative_floor) + large
        own_error = np.maximum(np.choose(which, gaps) + 1, relative_floor + small)  # It is twice the gap.
        misses_goal = small - goal * math.log2(10) < state_error
        gains = own_error < np.minimum(small, state_error) - math.log2(WORTHWHILE_GAIN)
        return [
            SmallCoordinate(index, int(which[index]), power_of_two(own_error[index] - large[index]))
            for index in np.flatnonzero(misses_goal & gains).tolist()
            if index not in self._zero_states
        ]

    def identities(self, points: Sequence[int]) -> dict[str, Real]:
        """The largest residual of each identity between the components of the state, by its name.

        They are tested at the start of every Taylor step, and at the points of these indices.
        """
        continuation = self.run.continuation
        states = [knot.state for knot in continuation.knots]
        states += [continuation.samples[index].state for index in points]
        digits = self.run.settings.digits
        with working(digits):
            equation = self.problem.equation(digits)
            residuals = [equation.state_identities(state) for state in states]
        return {name: max(size(by_name[name]) for by_name in residuals) for name in residuals[0]}

    def liouville(self, points: Sequence[int]) -> Real | None:
        """The largest relative misfit of det F in Liouville's formula, at the points of these indices.

        A misfit is relative to the larger of |F|² and the true determinant. The result is None if the equation has no
        such formula, or if there are no points. A misfit that the errors cannot explain raises NumericalError.
        """
        fixed_points = self.problem.declared.fixed_points
        misfits = []
        for index in points:
            x = self.plan.route.points[index]
            further_digits = max(digits_near_fixed(each, fixed_points) for each in (self.problem.origin, x))
            digits = self.run.settings.digits + further_digits
            ours, theirs = self._both_samples(index)
            expected = self.problem.determinant(x, ours.state, digits)
            other_expected = self.problem.determinant(x, theirs.state, digits)
            if expected is None or other_expected is None:
                return None
            with working(digits):
                misfit = abs(determinant(ours.F) - expected)
                product_size = norm(ours.F) ** 2  # The two products in det F can be this large, and cancel.
                determinant_error = product_size * self.matrix_error(index)
                explained = determinant_error + abs(expected - other_expected) + self.floor * abs(expected)
                if misfit > LIOUVILLE_MARGIN * explained:
                    raise NumericalError(
                        f"det F misses Liouville's formula at {place_text(x, 10)} by more than its error allows. Trust "
                        "nothing there; try a finer `accuracy`"
                    )
                misfits.append(size(misfit / max(product_size, abs(expected))))
        return max(misfits, default=None)

    def _both_samples(self, index: int) -> tuple[Sample, Sample]:
        return self.run.continuation.samples[index], self.other.continuation.samples[index]

    @cached_property
    def _comparison(self) -> np.ndarray:
        """Entry [point, k] is for number k of a sample: log2 of its modulus in the other run, and log2 of its gap."""
        return self.run.continuation.samples.compared(self.other.continuation.samples)

    def _log2_gaps(self, first: int, count: int) -> np.ndarray:
        """For each point, log2 of `factor` times the relative gap in `count` numbers of its sample, from `first` on."""
        log2_sizes, log2_gaps = self._comparison[:, first : first + count].max(axis=1).T
        # Where all the numbers are zero in the other run, the relative gap is 1, or 0 if they are zero in both.
        log2_scales_at_zero = np.where(log2_gaps > -math.inf, log2_gaps, 0)
        log2_scales = np.where(log2_sizes > -math.inf, log2_sizes, log2_scales_at_zero)
        return log2_gaps - log2_scales + math.log2(self.factor)

    @cached_property
    def _log2_state_gaps(self) -> np.ndarray:
        return self._log2_gaps(first=0, count=2)

    @cached_property
    def _log2_matrix_gaps(self) -> np.ndarray:
        return self._log2_gaps(first=self.run.continuation.samples.width, count=4)

    def _error(self, log2_gap: float) -> Real:
        return max(self.floor, power_of_two(log2_gap))

    @cached_property
    def _zero_digits(self) -> int:
        """The n such that a value below 10^-n is far smaller than any but 0 that the digits of the data can give."""
        return digits_to_decide_zero(self.problem, ESTIMATE_DIGITS, 0)

    @cached_property
    def _zero_states(self) -> dict[int, Real]:
        """The indices of the points at which both coordinates count as zero, each with an absolute error.

        The runs have no digit in common there. Both put the coordinates far below what the digits of the data and of
        the point can give, and below anything to which a solution with that F could have decayed. The multiples of
        those digits are empirical.
        """
        bounds = {}
        for index in np.flatnonzero(self._log2_state_gaps > math.log2(NO_DIGIT)).tolist():
            ours, theirs = self._both_samples(index)
            bound = scaled(largest(ours.state[:2] + theirs.state[:2]), 2)
            written_digits = self.problem.written_digits(self.plan.route.points[index])
            growth_digits = log10(max(size(1), norm(ours.F)))
            if -log10(bound) > self._zero_digits + 3 * written_digits + 2 * growth_digits:
                bounds[index] = bound
        return bounds

    @cached_property
    def _leaves_the_axis(self) -> bool:
        return any(leg.end.im for leg in self.plan.route.legs)


def _real_within(z: Complex, error: Real) -> Complex:
    """z without its imaginary part if that is at most the absolute error, and else z unchanged."""
    if size(z.imag) <= error:
        return to_real_axis(z)
    return z
