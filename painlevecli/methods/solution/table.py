"""The solution and F at given points, along straight lines: two runs that agree, and the route that they share."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector, norm, real_or_imaginary, relative_difference
from painlevecli.arithmetic.precision import (
    Complex,
    Real,
    largest,
    log10,
    power_of_ten,
    scaled,
    size,
    to_complex,
    working,
)
from painlevecli.methods.helper import Helper
from painlevecli.methods.ladder import RUNG, Confirmed, Ladder, deciding_digits, refine
from painlevecli.methods.measures import Measures
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.detours import Plan, PointOnSingularity, plan_route
from painlevecli.methods.solution.flow import Continuation, LostRoute, Sample, follow
from painlevecli.methods.solution.pace import DIGITS, Pace
from painlevecli.methods.solution.route import straight_route
from painlevecli.methods.solution.singularities import Located, Passed, locate, locate_pair

REFERENCE_LEAD = 4  # digits by which the reference is at least finer than the results that it judges
USUAL_LOSS = 3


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
            written = self.problem.written_digits(self.plan.route.points[index])
            if -log10(bound) > deciding_digits(self.problem, DIGITS, 0) + 3 * written + 2 * log10(
                max(1, norm(ours.F))
            ):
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
        """At a real point of a `real` solution, without the rounding that a detour leaves in the imaginary parts. F is
        imaginary where sqrt(q) has turned by a right angle."""
        sample = self.run.continuation.samples[index]
        if index in self.vanished:
            sample = sample._replace(state=[to_complex(0, self.run.settings.digits)] * 2 + sample.state[2:])
        if not (real and self._leaves_the_axis) or self.plan.route.points[index].im:
            return sample
        with working(self.run.settings.digits):
            state = [gmpy2.mpc(value.real) for value in sample.state[:2]] + sample.state[2:]
            return Sample(state, real_or_imaginary(sample.F), [])

    def listed(self, real: bool) -> list[Passed]:
        def cleaned(value: Complex, error: Real) -> Complex:
            return gmpy2.mpc(value.real) if real and abs(value.imag) <= error * max(1, abs(value)) else value

        with working(self.run.settings.digits):
            return [
                Passed(
                    one.kind,
                    cleaned(one.location, error),
                    one.order,
                    one.residue and cleaned(one.residue, error),
                    error,
                    seen.passed,
                )
                for one, seen, error in zip(
                    self.run.singularities, self.plan.sightings, self.singularity_errors, strict=True
                )
            ]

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


def run_along(problem: Problem, plan: Plan, settings: Settings, transported: list[int] | None) -> Pass:
    """F at every point and the singularities; or, for the `transported` points alone, the transports too."""
    began = time.process_time()
    if transported is not None:
        continuation = follow(
            problem, plan.route, transported, settings, transports=True, clearance=plan.clearance
        )
        return Pass(settings, continuation, [], time.process_time() - began)
    everywhere = range(len(plan.route.points))
    continuation = follow(problem, plan.route, everywhere, settings, knots=True, clearance=plan.clearance)
    seconds = time.process_time() - began
    singularities, digits = [], settings.digits
    for probe, _, member in plan.sightings:
        x, find = to_complex(plan.route.points[probe], digits), locate if member is None else locate_pair
        found = find(problem, x, continuation.samples[probe].state, digits, digits, margin=1.5)
        if not found:
            raise LostRoute(
                f"the singularity near {complex(x):.6g} is not where a finer run has it: tighten background.tolerance"
            )
        singularities.append(found[member or 0])
    return Pass(settings, continuation, singularities, seconds)


class Tabulation:
    """A point on a singularity raises PointOnSingularity, unless `may_mark` allows it. It is then entered in `marked`,
    and the route goes to the initial point in its place."""

    def __init__(
        self,
        problem: Problem,
        points: Sequence[Exact],
        polygon: Sequence[Exact] = (),
        side: str = "above",
        *,
        may_mark: Callable[[int], bool] = lambda index: False,
        helper: Helper | None = None,
        subject: str = "the background",
    ) -> None:
        self.problem, self.points, self.polygon, self.side = problem, list(points), polygon, side
        self.may_mark, self.helper, self.subject = may_mark, helper or Helper(), subject
        self.marked: dict[int, Mark] = {}
        self.straight = straight_route(problem.origin, polygon, points)

    def to_accuracy(self, goal: float) -> Tabulated:
        loss = USUAL_LOSS + Pace(self.problem, self.problem.start(DIGITS)).start_loss()
        return self._refined(
            Ladder(self.subject, goal + REFERENCE_LEAD, loss, in_pairs=True), goal, Tabulated.worst
        )

    def state_to(self, goal: int, resolution: int) -> Vector:
        """The coordinates alone, at the first point. It is on a singularity if within 10^-resolution."""
        ladder = Ladder(self.subject, goal, in_pairs=True)
        return (
            self._refined(ladder, resolution, lambda found: found.state_errors[0]).sample(0, False).state[:2]
        )

    def value_to(self, goal: float) -> Complex:
        """The first coordinate at the first point, with digits of its own unless it is far the smaller."""

        def error(found: Tabulated) -> Real:
            fine, coarse = (run.continuation.samples[0].state[:1] for run in (found.run, found.other))
            return min(Measures(15).error([fine], [coarse]), scaled(found.state_errors[0], 1000))

        ladder = Ladder(self.subject, goal, Pace(self.problem, None).start_loss(), in_pairs=True)
        return self._refined(ladder, goal, error).sample(0, False).state[0]

    def pinned(self, settings: Settings, repeat: Settings, transported: Sequence[int]) -> Tabulated:
        return replace(self._round_poles(settings, repeat, 0, transported), factor=2)

    def judged(self, settings: Settings, by: Tabulated) -> Tabulated:
        """At given settings, on the route of a refined table and with that as the judge."""
        plan = replace(by.plan, clearance=0)
        return Tabulated(
            self.problem, plan, by.count, run_along(self.problem, plan, settings, None), by.run, factor=2
        )

    def _refined(self, ladder: Ladder, goal: float, error: Callable[[Tabulated], Real]) -> Tabulated:
        """The plan is made anew with each pair of runs, since a coarse solution can have its poles elsewhere."""
        began = time.perf_counter()

        def compare() -> Confirmed[Tabulated]:
            nonlocal began
            if len(ladder.rungs) > 2:
                self.helper.foretell(
                    "The solution", time.perf_counter() - began, ladder.rungs[-3], ladder.digits
                )
            began, (coarse, fine) = time.perf_counter(), ladder.pair()
            found = self._round_poles(fine, coarse, goal)
            return Confirmed(found, found, error(found))

        return refine(ladder, compare).value

    def _round_poles(
        self, settings: Settings, other: Settings, goal: float, transported: Sequence[int] = ()
    ) -> Tabulated:
        try:
            return self._on(Plan.hopeful(self.problem, self.straight), settings, other, transported)
        except LostRoute:
            return self._on(
                self._plan(round(min(settings.aim, other.aim)), goal), settings, other, transported
            )

    def _plan(self, aim: int, goal: float) -> Plan:
        while True:  # each turn marks another point
            try:
                return plan_route(self.problem, self.straight, aim, goal, self.side, self.may_mark)
            except PointOnSingularity as hit:
                if hit.index is None or not self.may_mark(hit.index):
                    raise
                found, self.points[hit.index] = hit.singularity, self.problem.origin
                vanishing = self.problem.equation(DIGITS).vanishing(found.kind, found.residue)
                self.marked[hit.index] = Mark(hit.index, found.kind, vanishing)
                self.straight = straight_route(self.problem.origin, self.polygon, self.points)

    def _on(self, plan: Plan, settings: Settings, other: Settings, transported: Sequence[int]) -> Tabulated:
        jobs: list[tuple[Settings, list[int] | None]] = [(settings, None), (other, None)]
        jobs += [(settings, [index for index in transported if index not in self.marked])] * bool(transported)
        length = sum(abs(complex(leg.end - leg.start)) + 1 for leg in plan.route.legs)
        work = length * len(self.problem.start(DIGITS)) ** 2
        costs = [work * (at.aim / 1500) ** 2 * (2 if some else 1) for at, some in jobs]
        run, second, *rest = self.helper.map(run_along, [(self.problem, plan, *job) for job in jobs], costs)
        return Tabulated(self.problem, plan, len(self.points), run, second, next(iter(rest), None))
