"""Two passes along one route, and the values and errors that they give."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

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
    working,
)
from painlevecli.arithmetic.printing import place_text
from painlevecli.errors import NumericalError
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.ladder import RUNG, deciding_digits
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.detours import Plan, Sighting
from painlevecli.methods.solution.extras import separated
from painlevecli.methods.solution.flow import Continuation, Sample
from painlevecli.methods.solution.pace import DIGITS
from painlevecli.methods.solution.route import ORIGIN


@dataclass(frozen=True)
class Pass:
    """One integration along the route."""

    settings: Settings
    continuation: Continuation
    singularities: list[SingularPoint]
    corners: list[Complex]  # for each, one of a square about it that holds no other
    seconds: float


@dataclass(frozen=True)
class Mark:
    """What is known at a point that lies on a pole or zero."""

    point: int
    kind: str
    vanishing: list[bool]  # for each coordinate; the others are infinite, and so is F


@dataclass(frozen=True)
class SmallCoordinate:
    """One that is so much the smaller that the state's error would cost it digits."""

    point: int
    coordinate: int
    error: Real  # its own, but relative to the larger coordinate


@dataclass(frozen=True)
class Tabulated:
    """Its errors are the differences of two passes, times a factor, and never below the precision of the first."""

    problem: Problem
    plan: Plan
    count: int  # of the points that were asked for
    run: Pass
    other: Pass
    transports: Pass | None = None  # of a pinned background, which is the only one that later stages get
    factor: int = 1

    @cached_property
    def _compared(self) -> np.ndarray:
        return self.run.continuation.samples.compared(self.other.continuation.samples)[: self.count]

    def _log2_gaps(self, first: int, count: int) -> np.ndarray:
        """Of some neighbouring entries, relative to the largest; 1 if only that is zero."""
        scale, gap = self._compared[:, first : first + count].max(axis=1).T
        return (
            gap
            - np.where(scale > -math.inf, scale, np.where(gap > -math.inf, gap, 0))
            + math.log2(self.factor)
        )

    @cached_property
    def _state_gaps(self) -> np.ndarray:
        return self._log2_gaps(0, 2)

    @cached_property
    def _matrix_gaps(self) -> np.ndarray:
        return self._log2_gaps(self.run.continuation.samples.width, 4)

    def _error(self, log2_gap: float) -> Real:
        return max(self.floor, power_of_two(log2_gap))

    @cached_property
    def vanished(self) -> dict[int, Real]:
        """The points at which both coordinates are zero, with an absolute error. Both passes put them far below what
        the digits of the data can give, and below anything to which a solution with that F could have decayed."""
        found = {}
        for index in np.flatnonzero(self._state_gaps > math.log2(0.1)).tolist():
            ours, theirs = (one.continuation.samples[index] for one in (self.run, self.other))
            bound = scaled(largest(ours.state[:2] + theirs.state[:2]), 2)
            written, growth = self.problem.written_digits(self.plan.route.points[index]), max(1, norm(ours.F))
            if -log10(bound) > deciding_digits(self.problem, DIGITS, 0) + 3 * written + 2 * log10(growth):
                found[index] = bound
        return found

    def state_error(self, index: int) -> Real:
        return self.vanished.get(index) or self._error(self._state_gaps[index])

    def matrix_error(self, index: int) -> Real:
        return self._error(self._matrix_gaps[index])

    @cached_property
    def singularity_errors(self) -> list[Real]:
        def error(a: SingularPoint, b: SingularPoint) -> Real:
            residues = 0 if a.residue is None or b.residue is None else size(a.residue / b.residue - 1)
            gap = max(size(a.location - b.location), self.floor * size(a.location), residues)
            return max(self.floor, scaled(gap, self.factor))

        with working(max(self.run.settings.digits, self.other.settings.digits)):
            return list(map(error, self.run.singularities, self.other.singularities))

    @cached_property
    def extras(self) -> list[list[Estimate]]:
        """At each point, the integrals and then the responses."""
        digits, found = self.run.settings.digits, []
        equation, zero_below = self.problem.equation(digits), -deciding_digits(self.problem, DIGITS, 0)

        def estimate(ours: Vector, theirs: Vector, moved: bool) -> Estimate:
            error, bound = (
                scaled(relative_difference([ours], [theirs]), self.factor),
                scaled(largest(ours + theirs), 2),
            )
            if error > 0.1 and log10(bound) < zero_below:
                return Estimate([[gmpy2.mpc(0)] * len(ours)], bound, rounded_to_zero=True)
            return Estimate([ours], max(error, self.floor) if moved else bound)

        with working(digits):
            for index in range(self.count * bool(self.problem.extras)):
                x, moved = (
                    to_complex(self.plan.route.points[index], digits),
                    self.plan.route.leg_of[index] != ORIGIN,
                )
                samples = (one.continuation.samples[index] for one in (self.run, self.other))
                pair = (separated(self.problem, equation, x, one.state, list(one.extras)) for one in samples)
                found.append(list(map(estimate, *pair, repeat(moved))))
        return found

    @cached_property
    def _leaves_the_axis(self) -> bool:
        return any(leg.end.im for leg in self.plan.route.legs)

    @cached_property
    def floor(self) -> Real:
        return power_of_ten(1 - self.run.settings.digits)

    def worst(self) -> Real:
        gap = np.delete(self._state_gaps, list(self.vanished)).max(initial=self._matrix_gaps.max())
        return max(
            [
                self._error(gap),
                *self.vanished.values(),
                *self.singularity_errors,
                *(one.error for row in self.extras for one in row),
            ]
        )

    def loss(self) -> int:
        return max(0, math.ceil(min(self.run.settings.aim, self.other.settings.aim) + log10(self.worst())))

    def resolution(self) -> Real:
        """A refined run is about a rung better than its estimate."""
        refined = self.run.settings.aim > self.other.settings.aim
        return scaled(self._error(self._matrix_gaps.max()), power_of_ten(2 - RUNG) if refined else 10)

    def sample(self, index: int, real: bool) -> Sample:
        """At a real point of a `real` solution, without the rounding that a detour leaves in the imaginary parts."""
        sample = self.run.continuation.samples[index]
        if index in self.vanished:
            sample = sample._replace(state=[to_complex(0, self.run.settings.digits)] * 2 + sample.state[2:])
        on_axis = real and self._leaves_the_axis and not self.plan.route.points[index].im
        return sample.made_real() if on_axis else sample

    def q_at(self, index: int, derivative: int, run: Pass) -> Complex:
        """The first coordinate, or its derivative, as one of the passes has it."""
        digits, state = run.settings.digits, run.continuation.samples[index].state
        if index in self.vanished:
            return to_complex(0, digits)
        if not derivative:
            return state[0]
        x = self.plan.hops.get(index, self.plan.route.points[index])
        with working(digits):
            return self.problem.equation(digits).slope(to_complex(x, digits), state)

    def listed(self, real: bool) -> list[SingularPoint]:
        def listed(one: SingularPoint, seen: Sighting, error: Real) -> SingularPoint:
            location, residue = (
                gmpy2.mpc(z.real) if real and z is not None and abs(z.imag) <= error * max(1, abs(z)) else z
                for z in (one.location, one.residue)
            )
            return SingularPoint(one.kind, location, one.order, residue, error, seen.passed)

        with working(self.run.settings.digits):
            return list(map(listed, self.run.singularities, self.plan.sightings, self.singularity_errors))

    def identities(self, points: Sequence[int]) -> dict[str, Real]:
        """The largest residual of each that the carried components obey, at the knots and some points."""
        continuation = self.run.continuation
        states = [knot.state for knot in continuation.knots] + [
            continuation.samples[index].state for index in points
        ]
        with working(self.run.settings.digits):
            residuals = list(map(self.problem.equation(self.run.settings.digits).state_identities, states))
        return {name: max(size(found[name]) for found in residuals) for name in residuals[0]}

    def liouville(self, points: Sequence[int]) -> Real | None:
        """The largest relative misfit of det F in Liouville's formula, which the errors must account for."""
        misfits = []
        for index in points:
            x, samples = (
                self.plan.route.points[index],
                (one.continuation.samples[index] for one in (self.run, self.other)),
            )
            ours, theirs = samples
            with working(digits := self.run.settings.digits):
                wanted, other = (
                    self.problem.determinant(x, sample.state, digits) for sample in (ours, theirs)
                )
                if wanted is None:
                    return None
                gap, terms = abs(determinant(ours.F) - wanted), norm(ours.F) ** 2
                if gap > 10 * (
                    terms * self.matrix_error(index) + abs(wanted - other) + self.floor * abs(wanted)
                ):
                    raise NumericalError(
                        f"det F misses Liouville's formula at {place_text(x, 10)} by more than its error allows. Trust "
                        "nothing there; try a finer `accuracy`"
                    )
                misfits.append(size(gap / max(terms, abs(wanted))))
        return max(misfits, default=None)

    def small_coordinates(self, goal: float) -> list[SmallCoordinate]:
        sizes, gaps = self._compared[:, :2].T  # all in log2
        floor, smaller = log10(self.floor) * math.log2(10), sizes.argmin(axis=0)
        small, large = sizes.min(axis=0), sizes.max(axis=0)
        shared, own = (
            np.maximum(self._state_gaps, floor) + large,
            np.maximum(np.choose(smaller, gaps) + 1, floor + small),
        )
        costly = (small - goal * math.log2(10) < shared) & (own < np.minimum(small, shared) - math.log2(1000))
        return [
            SmallCoordinate(index, int(smaller[index]), power_of_two(own[index] - large[index]))
            for index in np.flatnonzero(costly).tolist()
            if index not in self.vanished
        ]
