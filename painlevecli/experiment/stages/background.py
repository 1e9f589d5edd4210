"""The solution and the reference matrix at every point, with the route that reaches them and their errors."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from fractions import Fraction

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import real_or_imaginary, relative_difference
from painlevecli.arithmetic.parsing import exact_text
from painlevecli.arithmetic.precision import Complex, Real, log10, power_of_ten, size, to_complex, working
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Event
from painlevecli.errors import NumericalError
from painlevecli.experiment.context import Context, Tree, event_key
from painlevecli.experiment.initial import initial_note
from painlevecli.experiment.pins import finer, goal_of, is_pinned, pins_of, settings_from, settings_record
from painlevecli.experiment.stages.events import place_events
from painlevecli.methods.background import COLLISION, Continuation, LostRoute, Sample, follow
from painlevecli.methods.detours import Plan, plan_route
from painlevecli.methods.ladder import RUNG, Ladder
from painlevecli.methods.problem import Problem
from painlevecli.methods.route import Route, straight_route
from painlevecli.methods.settings import Settings
from painlevecli.methods.singularities import Singularity, locate

REFERENCE_LEAD = 4  # digits by which the reference is at least finer than the results that it judges
USUAL_LOSS = 3
REPEAT_FACTOR = Fraction(1, 10**10)


@dataclass(frozen=True)
class Run:
    settings: Settings
    continuation: Continuation
    singularities: list[Singularity]
    seconds: float


@dataclass(frozen=True)
class Errors:
    state: list[Real]
    F: list[Real]
    singularities: list[Real]

    def worst(self) -> Real:
        return max(self.state + self.F + self.singularities)


def run_along(problem: Problem, plan: Plan, settings: Settings, transported: list[int] | None) -> Run:
    """F at every point and the singularities; or, for the `transported` points alone, the transports too."""
    began = time.process_time()
    if transported is not None:
        continuation = follow(
            problem, plan.route, transported, settings, transports=True, clearance=plan.clearance
        )
        return Run(settings, continuation, [], time.process_time() - began)
    everywhere = range(len(plan.route.points))
    continuation = follow(problem, plan.route, everywhere, settings, knots=True, clearance=plan.clearance)
    seconds = time.process_time() - began
    singularities = []
    for probe, _ in plan.sightings:
        x = to_complex(plan.route.points[probe], settings.digits)
        found = locate(problem, x, continuation.samples[probe].state, settings.digits, margin=1.5)
        if found is None:
            raise LostRoute(
                f"the singularity near {complex(x):.6g} is not where a finer run has it: tighten background.tolerance"
            )
        singularities.append(found)
    return Run(settings, continuation, singularities, seconds)


def _errors(run: Run, other: Run, count: int, factor: int = 1) -> Errors:
    """The differences between two runs, times a factor, and never below the precision of `run`."""
    floor = power_of_ten(1 - run.settings.digits)
    pairs = [(run.continuation.samples[index], other.continuation.samples[index]) for index in range(count)]
    with working(max(run.settings.digits, other.settings.digits)):
        places = [
            max(
                size(a.location - b.location),
                0 if a.residue is None or b.residue is None else size(a.residue / b.residue - 1),
            )
            for a, b in zip(run.singularities, other.singularities, strict=True)
        ]
        states = [relative_difference([a.state[:2]], [b.state[:2]]) for a, b in pairs]
        matrices = [relative_difference(a.F, b.F) for a, b in pairs]
        return Errors(
            *([max(floor, size(factor * gap)) for gap in gaps] for gaps in (states, matrices, places))
        )


@dataclass(frozen=True)
class Solution:
    plan: Plan
    run: Run
    transports: Run
    other: Run  # the run that it is compared with


def _solve_on(context: Context, plan: Plan, settings: Settings, other: Settings | Run) -> Solution:
    jobs: list[tuple[Settings, list[int] | None]] = [(settings, None), (settings, context.observed)]
    jobs += [(other, None)] if isinstance(other, Settings) else []
    length = (
        sum(abs(complex(leg.end - leg.start)) for leg in plan.route.legs)
        * len(context.equation.state_names) ** 2
    )
    costs = [
        length * (at.aim / 1500) ** 2 * (2 if some else 1) + len(plan.route.points) * 2e-5
        for at, some in jobs
    ]
    run, transports, *rest = context.map(run_along, [(context.problem, plan, *job) for job in jobs], costs)
    return Solution(plan, run, transports, other if isinstance(other, Run) else rest[0])


def _solve_round_poles(context: Context, straight: Route, settings: Settings, other: Settings) -> Solution:
    try:
        return _solve_on(context, Plan.hopeful(straight), settings, other)
    except LostRoute:
        aim = round(min(settings.aim, other.aim))
        return _solve_on(
            context, plan_route(context.problem, straight, aim, context.config.path.side), settings, other
        )


def _climb(context: Context, straight: Route) -> tuple[Solution, Errors]:
    """The plan is made anew with each pair of runs, since a coarse solution can have its poles elsewhere."""
    ladder = Ladder("the background", goal_of(context.config) + REFERENCE_LEAD, USUAL_LOSS)
    while True:
        ladder.climb()
        coarse, fine = map(Settings.aiming_at, ladder.rungs[-2:])
        try:
            solution = _solve_round_poles(context, straight, fine, coarse)
        except LostRoute:
            ladder.climb(size(1))
            continue
        errors = _errors(solution.run, solution.other, len(straight.points))
        if ladder.accepts(errors.worst()):
            return solution, errors
        ladder.climb(errors.worst())


def _solve(context: Context, straight: Route) -> tuple[Solution, Errors]:
    config, pins = context.config, pins_of(context.config.background)
    if is_pinned(config, config.background):
        settings = settings_from(pins)
        repeat = finer(settings, pins_of(config.background.repeat), REPEAT_FACTOR)
        solution = _solve_round_poles(context, straight, settings, repeat)
    else:
        solution, errors = _climb(context, straight)
        if not pins:
            return solution, errors
        plan = replace(solution.plan, clearance=COLLISION)
        solution = _solve_on(context, plan, settings_from(pins, solution.run.settings), solution.run)
    errors = _errors(solution.run, solution.other, len(straight.points), factor=2)
    limit = config.accuracy or Fraction(1, 10)
    if log10(errors.worst()) > log10(limit):
        raise NumericalError(
            f"with the settings pinned in `background` its error is {size_text(errors.worst())}, "
            f"above {size_text(limit)}: tighten background.tolerance, raise background.digits, or remove them"
        )
    return solution, errors


def compute(context: Context) -> tuple[Tree, Tree]:
    config, problem = context.config, context.problem
    if note := initial_note(problem):
        context.progress.note(note)
    pinned = is_pinned(config, config.background)
    events, maxima = place_events(
        context, settings_from(pins_of(config.background)).aim if pinned else goal_of(config)
    )
    points = [events[event_key(at)] + at.offset if isinstance(at, Event) else at for at in config.points()]
    solution, errors = _solve(context, straight_route(problem.origin, config.polygon(), points))
    plan, run, other = solution.plan, solution.run, solution.other
    digits, knots = run.settings.digits, run.continuation.knots
    real = problem.is_real(digits)
    with working(digits):
        equation = problem.equation(digits)
        samples = [run.continuation.samples[index] for index in range(len(points))]
        residuals = [equation.state_identities(knot.state) for knot in knots]
        residuals += (equation.state_identities(samples[index].state) for index in context.observed)
        if real:
            samples = [s if point.im else _made_real(s) for s, point in zip(samples, points, strict=True)]
        content = {
            "variable": equation.variable,
            "state_names": list(equation.state_names),
            "origin": to_complex(problem.origin, digits),
            "start": problem.start(digits),
            "real": real,
            "observed": context.observed,
            "at": [to_complex(point, digits) for point in points],
            "state": [sample.state for sample in samples],
            "state_error": errors.state,
            "F": [sample.F for sample in samples],
            "F_error": errors.F,
            "state_repeat": [other.continuation.samples[index].state for index in context.observed],
            "F_repeat": [other.continuation.samples[index].F for index in context.observed],
            "transports": [solution.transports.continuation.samples[k].transports for k in context.observed],
            "identities": {name: max(size(found[name]) for found in residuals) for name in residuals[0]},
            "singularities": [
                _singularity_record(found, sighting.passed, error, real)
                for found, sighting, error in zip(
                    run.singularities, plan.sightings, errors.singularities, strict=True
                )
            ],
            "events": {key: exact_text(place) for key, place in events.items()},
            "maxima": maxima,
            "route": _route_record(plan.route, points),
            "knots": {
                "leg": [k.leg for k in knots],
                "at": [k.x for k in knots],
                "state": [k.state for k in knots],
            },
            "settings": settings_record(run.settings),
            "repeat": settings_record(other.settings),
            "order": run.settings.polynomial_order(),
            "steps": run.continuation.steps,
            "loss": max(0, math.ceil(min(run.settings.aim, other.settings.aim) + log10(errors.worst()))),
            # The least error that can be measured against F: a refined run is about a rung better than its estimate.
            "resolution": size(
                max(errors.F) * (power_of_ten(2 - RUNG) if run.settings.aim > other.settings.aim else 10)
            ),
        }
    return content, {
        "seconds": run.seconds,
        "transport_seconds": max(0.0, solution.transports.seconds - run.seconds),
    }


def _made_real(sample: Sample) -> Sample:
    """A detour leaves rounding in the imaginary parts. F is imaginary where sqrt(q) has turned by a right angle."""
    state = [gmpy2.mpc(value.real) for value in sample.state[:2]] + sample.state[2:]
    return Sample(state, real_or_imaginary(sample.F), [])


def _singularity_record(found: Singularity, passed: str, error: Real, real: bool) -> Tree:
    def cleaned(value: Complex) -> Complex:
        return gmpy2.mpc(value.real) if real and abs(value.imag) <= error * max(1, abs(value)) else value

    residue = None if found.residue is None else cleaned(found.residue)
    return {
        "kind": found.kind,
        "order": found.order,
        "location": cleaned(found.location),
        "residue": residue,
        "error": error,
        "passed": passed,
    }


def _route_record(route: Route, points: list[Exact]) -> Tree:
    return {
        "parents": [leg.parent for leg in route.legs],
        "ends": [exact_text(leg.end) for leg in route.legs],
        "leg_of_point": route.leg_of[: len(points)],
    }
