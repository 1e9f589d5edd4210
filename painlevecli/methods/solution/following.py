"""Continues the nonlinear solution and its fundamental matrix F along a whole route.

A *route* is a tree of straight *legs*. A *sample* is all that is carried, at one point, and a *position* is the list of
x and the numbers of a sample (see flow.py). A *knot* is the start of a Taylor step. The *aim* is the tolerance of a
step, in decimal digits.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from painlevecli import kernel
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import working
from painlevecli.kernel.interface import Status, Trajectory
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.fixed import approaches, digits_near_fixed, resolving_digits
from painlevecli.methods.solution.flow import Flow, LostRoute
from painlevecli.methods.solution.logarithmic import LogarithmicFlow
from painlevecli.methods.solution.route import ORIGIN, LegVisit, Route
from painlevecli.methods.solution.samples import Continuation, Knot, Samples

# A series whose terms fall by a factor of 3 needs 1 / log10(3) = 2.1 orders for each digit. The rest is to spare.
APPARENT_ORDERS_PER_DIGIT = 2.3
APPARENT_SPARE_ORDERS = 10


class _LegPart(NamedTuple):
    """A part of a leg along which the steps are of one kind."""

    indices: list[int]  # These are the indices of the wanted points on it, in order.
    end: Exact | None  # This is None if the solution is not needed beyond those points.
    # The steps are in the logarithm of the distance from this singularity, unless it is None.
    fixed: int | None


def follow(
    problem: Problem,
    route: Route,
    wanted: Iterable[int],
    settings: Settings,
    *,
    transports: bool = False,
    knots: bool = False,
    extras: bool = False,
    clearance: float = 0,
    logarithmic: bool = True,
) -> Continuation:
    """Integrates along the route to the points whose indices are `wanted`. Three flags ask for further results.

    It raises LostRoute if it meets a singularity, or if the radius of convergence falls below `clearance`. Near a fixed
    singularity the steps are `logarithmic`, unless that is switched off or the settings pin the order.
    """
    wanted = list(wanted)
    all_knots: list[Knot] = []
    steps = 0
    with working(settings.digits):
        stepper = _Stepper(problem, settings, transports, extras, logarithmic and settings.order is None)
        flow = stepper.flow
        samples = Samples(len(route.points), flow.width, flow.extra_count)
        at_origin = [index for index in wanted if route.leg_of[index] == ORIGIN]
        start = stepper.start()
        samples.add(at_origin, [flow.sample(start[0], start[1:]).flat()] * max(1, len(at_origin)))
        end_positions = {ORIGIN: start}
        for visit in route.visits(wanted):
            position = end_positions[route.legs[visit.number].parent]
            for part in stepper.parts(route, visit):
                trajectory = stepper.advance(position, route, visit.number, part, clearance, knots)
                if part.indices:
                    samples.add(part.indices, trajectory.values)
                all_knots += [Knot(visit.number, knot[0], flow.state_in(knot)) for knot in trajectory.knots]
                position = trajectory.position
                steps += trajectory.steps
            end_positions[visit.number] = position
    return Continuation(samples, all_knots, steps)


class _Stepper:
    """Takes the steps of one run, in x or in the logarithm of a distance. Use it in a `working` block."""

    def __init__(
        self, problem: Problem, settings: Settings, transports: bool, extras: bool, logarithmic: bool
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.flow = Flow(problem, settings, transports, extras)
        self._extras = extras
        self._fixed_points = problem.declared.fixed_points if logarithmic else ()

    @cached_property
    def _logarithmic_flow(self) -> LogarithmicFlow:
        return LogarithmicFlow(self.problem, self.settings, self._extras)

    def start(self) -> Vector:
        """The position at the initial point. Near a fixed singularity, x and the state have further digits."""
        further_digits = digits_near_fixed(self.problem.origin, self._fixed_points)
        if not further_digits:
            return self.flow.start
        digits = self.settings.digits + further_digits
        x = to_complex(self.problem.origin, digits)
        return [x, *self.problem.start(digits), *self.flow.start[1 + self.flow.width :]]

    def parts(self, route: Route, visit: LegVisit) -> Iterator[_LegPart]:
        """The parts of a leg, as far as they are needed. They do not depend on the settings."""
        leg = route.legs[visit.number]
        indices = visit.indices
        for approach in approaches(leg, self._fixed_points):
            for border, fixed in ((approach.entry, None), (approach.exit, approach.fixed)):
                if border == 0:
                    continue
                count = bisect_right(indices, border, key=lambda index: leg.fraction_at(route.points[index]))
                if border == 1 or (count == len(indices) and not visit.continued):
                    yield _LegPart(indices, leg.end if visit.continued else None, fixed)
                    return
                yield _LegPart(indices[:count], leg.at(border), fixed)
                indices = indices[count:]
        yield _LegPart(indices, leg.end if visit.continued else None, None)

    def advance(
        self, position: Vector, route: Route, leg: int, part: _LegPart, clearance: float, knots: bool
    ) -> Trajectory:
        """Integrates along a part of the leg that has this number. The values are flat samples."""
        places = [route.points[index] for index in part.indices]
        if part.end is not None:
            places.append(part.end)
        digits = self.settings.digits
        if part.fixed is None:
            stops = [to_complex(place, digits) for place in places]
            trajectory = self.flow.advance(position, [stops], clearance, knots)
        else:
            digits += resolving_digits(route.legs[leg], self._fixed_points)
            stops = [to_complex(place, digits) for place in places]
            trajectory = self._logarithmic_flow.advance(position, stops, part.fixed, clearance, knots)
        if trajectory.status != Status.REACHED:
            reached = complex(trajectory.position[0])
            raise LostRoute(
                f"the background ran into a singularity near {reached:.6g} that a finer run "
                "does not have: tighten background.tolerance and raise background.digits"
            )
        if self.flow.vertices:  # The transports must be taken out of the form in which they are carried.
            rows = [
                self.flow.sample(x, values).flat() for x, values in zip(stops, trajectory.values, strict=True)
            ]
            return replace(trajectory, values=rows)
        return trajectory


def step_to_apparent_singularities(
    problem: Problem, route: Route, targets: Mapping[int, Exact], samples: Samples, settings: Settings
) -> None:
    """Replaces, in `samples`, the sample of each index in `targets` by the one at its target.

    A target is at or beside an *apparent* singularity, where the equation divides by zero though the state and F are
    regular. Ordinary steps cannot reach it, so the route has a point nearby in its place. The series of the state and
    F about that point reach past the target, and their rounding errors do not grow up to it. Any other singularity is
    at least three times as far away.
    """
    order = math.ceil(APPARENT_ORDERS_PER_DIGIT * settings.aim) + APPARENT_SPARE_ORDERS
    fixed_points = problem.declared.fixed_points
    digits = settings.digits + max(digits_near_fixed(target, fixed_points) for target in targets.values())
    with working(digits):
        flow = Flow(problem, replace(settings, digits=digits))
        for index, target in targets.items():
            x = to_complex(route.points[index], digits)
            position = flow.position(x, samples[index])
            offset = to_complex(target, digits) - x
            series = kernel.expand(flow.program, position, order, flow.program.states, [offset])
            samples.add([index], series.values)
