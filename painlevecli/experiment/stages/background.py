"""The solution and the reference matrix at every point, with the route that reaches them and their errors."""

from __future__ import annotations

import math

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import real_or_imaginary
from painlevecli.arithmetic.parsing import exact_text
from painlevecli.arithmetic.precision import Complex, Real, log10, power_of_ten, size, to_complex, working
from painlevecli.config import Event
from painlevecli.experiment.context import Context, Tree, event_key
from painlevecli.experiment.initial import initial_note
from painlevecli.experiment.pins import goal_of, is_pinned, pins_of, settings_from, settings_record
from painlevecli.experiment.stages.continuation import Runs, Solver
from painlevecli.experiment.stages.events import place_events
from painlevecli.methods.ladder import RUNG
from painlevecli.methods.solution.flow import Sample
from painlevecli.methods.solution.route import Route
from painlevecli.methods.solution.singularities import Singularity


def compute(context: Context) -> tuple[Tree, Tree]:
    config, problem = context.config, context.problem
    if note := initial_note(problem):
        context.progress.note(note)
    pinned = is_pinned(config, config.background)
    events, maxima = place_events(
        context, settings_from(pins_of(config.background)).aim if pinned else goal_of(config)
    )
    points = [events[event_key(at)] + at.offset if isinstance(at, Event) else at for at in config.points()]
    solver = Solver(context, points)
    runs, errors = solver.solve()
    plan, run, other, observed = runs.plan, runs.run, runs.other, solver.observed
    carried = runs.transports
    digits, knots = run.settings.digits, run.continuation.knots
    real = problem.is_real(digits)
    with working(digits):
        equation = problem.equation(digits)
        samples = [run.continuation.samples[index] for index in range(len(points))]
        residuals = [equation.state_identities(knot.state) for knot in knots]
        residuals += (equation.state_identities(samples[index].state) for index in observed)
        if real:
            samples = [s if point.im else _made_real(s) for s, point in zip(samples, points, strict=True)]
        zero, state_errors, matrix_errors = gmpy2.mpc(0), list(errors.state), list(errors.F)
        for index in solver.marked:  # these hold no value
            samples[index] = Sample([zero] * len(equation.state_names), [[zero] * 2] * 2, [])
            state_errors[index] = matrix_errors[index] = size(1)
        content = {
            "variable": equation.variable,
            "state_names": list(equation.state_names),
            "origin": to_complex(problem.origin, digits),
            "start": problem.start(digits),
            "real": real,
            "observed": observed,
            "at": [to_complex(point, digits) for point in points],
            "state": [sample.state for sample in samples],
            "state_error": state_errors,
            "F": [sample.F for sample in samples],
            "F_error": matrix_errors,
            "small": _small_coordinates(runs, [] if pinned else errors.state, goal_of(config)),
            "singular": [
                {
                    "point": index,
                    "kind": found.kind,
                    "vanishing": equation.vanishing(found.kind, found.residue),
                }
                for index, found in sorted(solver.marked.items())
            ],
            "state_repeat": [other.continuation.samples[index].state for index in observed],
            "F_repeat": [other.continuation.samples[index].F for index in observed],
            "transports": [carried.continuation.samples[k].transports for k in observed] if carried else [],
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
        "transport_seconds": max(0.0, carried.seconds - run.seconds) if carried else 0.0,
    }


def _small_coordinates(runs: Runs, errors: list[Real], goal: float) -> Tree:
    """Where one coordinate is so much the smaller that the state's error would cost it digits, its own error."""
    found: Tree = {"point": [], "coordinate": [], "error": []}
    floor, accuracy = power_of_ten(1 - runs.run.settings.digits), power_of_ten(-goal)
    for index, error in enumerate(errors):
        state = runs.run.continuation.samples[index].state
        sizes = [size(state[0]), size(state[1])]
        k = int(sizes[1] < sizes[0])
        if 0 < sizes[k] * accuracy < error * sizes[1 - k]:
            gap = max(floor * sizes[k], 2 * abs(state[k] - runs.other.continuation.samples[index].state[k]))
            if gap < min(sizes[k], error * sizes[1 - k]) / 1000:
                for key, value in zip(found, (index, k, size(gap / sizes[1 - k])), strict=True):
                    found[key].append(value)
    return found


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
