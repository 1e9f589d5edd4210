"""Two passes along one route, and the values and errors that they give."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import gmpy2

from painlevecli.arithmetic.matrices import norm, relative_difference
from painlevecli.arithmetic.precision import (
    Real,
    largest,
    log10,
    power_of_ten,
    scaled,
    size,
    to_complex,
    working,
)
from painlevecli.methods.ladder import RUNG, deciding_digits
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.detours import Plan, Sighting
from painlevecli.methods.solution.flow import Continuation, Sample
from painlevecli.methods.solution.pace import DIGITS
from painlevecli.methods.solution.singularities import Located, Passed


@dataclass(frozen=True)
class Pass:
    """One integration along the route."""

    settings: Settings
    continuation: Continuation
    singularities: list[Located]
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
    def _state_gaps(self) -> list[Real]:
        ours, theirs = self.run.continuation.samples, self.other.continuation.samples
        return self._errors(
            lambda k: relative_difference([ours[k].state[:2]], [theirs[k].state[:2]]), self.count
        )

    @cached_property
    def vanished(self) -> dict[int, Real]:
        """The points at which both coordinates are zero, with an absolute error. Both passes put them far below what
        the digits of the data can give, and below anything to which a solution with that F could have decayed."""
        found = {}
        for index in (index for index, gap in enumerate(self._state_gaps) if gap > 0.1):
            ours, theirs = (one.continuation.samples[index] for one in (self.run, self.other))
            bound = scaled(largest(ours.state[:2] + theirs.state[:2]), 2)
            written, growth = self.problem.written_digits(self.plan.route.points[index]), max(1, norm(ours.F))
            if -log10(bound) > deciding_digits(self.problem, DIGITS, 0) + 3 * written + 2 * log10(growth):
                found[index] = bound
        return found

    @cached_property
    def state_errors(self) -> list[Real]:
        return [self.vanished.get(index, gap) for index, gap in enumerate(self._state_gaps)]

    @cached_property
    def matrix_errors(self) -> list[Real]:
        ours, theirs = self.run.continuation.samples, self.other.continuation.samples
        return self._errors(lambda k: relative_difference(ours[k].F, theirs[k].F), self.count)

    @cached_property
    def singularity_errors(self) -> list[Real]:
        def gap(k: int) -> Real:
            a, b = self.run.singularities[k], self.other.singularities[k]
            residues = 0 if a.residue is None or b.residue is None else size(a.residue / b.residue - 1)
            return max(size(a.location - b.location), self.floor * size(a.location), residues)

        return self._errors(gap, len(self.run.singularities))

    @cached_property
    def _leaves_the_axis(self) -> bool:
        return any(leg.end.im for leg in self.plan.route.legs)

    @cached_property
    def floor(self) -> Real:
        return power_of_ten(1 - self.run.settings.digits)

    def worst(self) -> Real:
        return max(self.state_errors + self.matrix_errors + self.singularity_errors)

    def loss(self) -> int:
        return max(0, math.ceil(min(self.run.settings.aim, self.other.settings.aim) + log10(self.worst())))

    def resolution(self) -> Real:
        """A refined run is about a rung better than its estimate."""
        refined = self.run.settings.aim > self.other.settings.aim
        return scaled(max(self.matrix_errors), power_of_ten(2 - RUNG) if refined else 10)

    def sample(self, index: int, real: bool) -> Sample:
        """At a real point of a `real` solution, without the rounding that a detour leaves in the imaginary parts."""
        sample = self.run.continuation.samples[index]
        if index in self.vanished:
            sample = sample._replace(state=[to_complex(0, self.run.settings.digits)] * 2 + sample.state[2:])
        on_axis = real and self._leaves_the_axis and not self.plan.route.points[index].im
        return sample.made_real() if on_axis else sample

    def listed(self, real: bool) -> list[Passed]:
        def listed(one: Located, seen: Sighting, error: Real) -> Passed:
            location, residue = (
                gmpy2.mpc(z.real) if real and z is not None and abs(z.imag) <= error * max(1, abs(z)) else z
                for z in (one.location, one.residue)
            )
            return Passed(one.kind, location, one.order, residue, error, seen.passed)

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

    def small_coordinates(self, goal: float) -> list[SmallCoordinate]:
        found, accuracy = [], power_of_ten(-goal)
        with working(self.run.settings.digits):
            for index, error in enumerate(self.state_errors):
                state = self.run.continuation.samples[index].state
                sizes = [size(state[0]), size(state[1])]
                k = int(sizes[1] < sizes[0])
                if index not in self.vanished and 0 < sizes[k] * accuracy < error * sizes[1 - k]:
                    gap = max(
                        self.floor * sizes[k],
                        2 * abs(state[k] - self.other.continuation.samples[index].state[k]),
                    )
                    if gap < min(sizes[k], error * sizes[1 - k]) / 1000:
                        found.append(SmallCoordinate(index, k, size(gap / sizes[1 - k])))
        return found

    def _errors(self, gap: Callable[[int], Real], count: int) -> list[Real]:
        with working(max(self.run.settings.digits, self.other.settings.digits)):
            gaps = map(gap, range(count))
            return [max(self.floor, one if self.factor == 1 else scaled(one, self.factor)) for one in gaps]
