"""Taylor continuation of the nonlinear solution along a route, with the reference matrix and the transports."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.matrices import Matrix, Vector
from painlevecli.arithmetic.precision import Complex, bits_of, to_complex, turn, working
from painlevecli.equations.base import Equation
from painlevecli.errors import NumericalError
from painlevecli.kernel.interface import Status, Trajectory
from painlevecli.kernel.program import VARIABLE, Operation, Program, Series
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import MAX_STEPS, Settings
from painlevecli.methods.solution.route import ORIGIN, Route


class LostRoute(NumericalError):
    """The computed solution has a singularity on a route that was planned to avoid them."""


class Sample(NamedTuple):
    state: Vector
    F: Matrix
    transports: list[Matrix]  # one for each vertex, if they were asked for


class Knot(NamedTuple):
    """The start of a Taylor step. Its series gives the solution up to the next knot of the leg."""

    leg: int
    x: Complex
    state: Vector


@dataclass(frozen=True)
class Continuation:
    samples: dict[int, Sample]
    knots: list[Knot]
    steps: int


def flow_program(
    equation: Equation, digits: int, origin: Any = 0, direction: Any = 1
) -> tuple[Program, Series, list[Series]]:
    """The nonlinear system in the variable s of x = origin + direction s; also x and the state as series."""
    program = Program(bits_of(digits))
    x = Series(program, {VARIABLE: direction}) + origin
    state = [Series(program, {program.state(): 1}) for _ in equation.state_names]
    _define_rates(state, [rate * direction for rate in equation.flow(x, state)])
    return program, x, state


def _define_rates(states: Sequence[Series], rates: Sequence[Series]) -> None:
    for state, rate in zip(states, rates, strict=True):
        state.program.define(Operation.RATE, state.slot(), rate.terms())


def _add_fundamental_matrix(program: Program, rows: Sequence[Sequence[Any]]) -> None:
    entries = [Series(program, {program.state(): 1}) for _ in range(4)]
    _define_rates(entries, [entries[j] * a + entries[2 + j] * b for a, b in rows for j in range(2)])


class Flow:
    """The state with F, and the transports if asked, as one system. Use it inside a `working` block."""

    def __init__(self, problem: Problem, settings: Settings, transports: bool = False) -> None:
        self.equation = equation = problem.equation(settings.digits)
        self.program, x, state = flow_program(equation, settings.digits)
        self.width = len(state)
        # F is always carried: it keeps the steps right for the variations, even where the solution itself is tiny.
        matrices = [((0, equation.slope_scale), (equation.potential(x, state) / equation.slope_scale, 0))]
        for angle in equation.vertex_angles if transports else ():
            a, b, c = equation.lax_b(gmpy2.mpfr(equation.inner_radius) * turn(angle), x, state)
            matrices.append(((a, b), (c, -a)))
        for rows in matrices:
            _add_fundamental_matrix(self.program, rows)
        units = [gmpy2.mpc(entry) for entry in (1, 0, 0, 1)] * len(matrices)
        self.start = [to_complex(problem.origin, settings.digits), *problem.start(settings.digits), *units]
        self.rule = settings.rule(settings.polynomial_order())
        if self.rule.stop_early:  # what is expected to take a quarter of these is refused beforehand
            self.rule = self.rule._replace(max_steps=20 * MAX_STEPS)

    def advance(
        self, position: Vector, legs: Sequence[Vector], near: float = 0, knots: bool = False
    ) -> Trajectory:
        path = kernel.integrate(
            self.program, position, legs, self.rule._replace(near=near, record_knots=knots)
        )
        if path.status == Status.TOO_MANY_STEPS:
            raise NumericalError(
                f"the background needs more than {self.rule.max_steps:,} steps on one leg (it reached "
                f"{complex(path.position[0]):.6g}): shorten the path, or raise a pinned background.order"
            )
        return path

    def sample(self, values: Vector) -> Sample:
        matrices = [[values[k : k + 2], values[k + 2 : k + 4]] for k in range(self.width, len(values), 4)]
        return Sample(values[: self.width], matrices[0], matrices[1:])


def follow(
    problem: Problem,
    route: Route,
    wanted: Iterable[int],
    settings: Settings,
    *,
    transports: bool = False,
    knots: bool = False,
    clearance: float = 0,
) -> Continuation:
    """The solution at the wanted points of the route; LostRoute if a singularity is within the clearance."""
    wanted = list(wanted)
    found_knots: list[Knot] = []
    steps = 0
    with working(settings.digits):
        flow = Flow(problem, settings, transports)
        samples = {index: flow.sample(flow.start[1:]) for index in wanted if route.leg_of[index] == ORIGIN}
        ends = {ORIGIN: flow.start}
        for number, indices, continued in route.visits(wanted):
            leg = route.legs[number]
            stops = [route.points[index] for index in indices] + [leg.end] * continued
            path = flow.advance(
                ends[leg.parent], [[to_complex(x, settings.digits) for x in stops]], clearance, knots
            )
            if path.status:
                raise LostRoute(
                    f"the background ran into a singularity near {complex(path.position[0]):.6g} that a finer run "
                    "does not have: tighten background.tolerance and raise background.digits"
                )
            samples.update(zip(indices, map(flow.sample, path.values), strict=False))
            found_knots += (Knot(number, knot[0], knot[1 : flow.width + 1]) for knot in path.knots)
            ends[number] = path.position
            steps += path.steps
    return Continuation(samples, found_knots, steps)


def local_series(
    equation: Equation,
    x: Complex,
    state: Vector,
    digits: int,
    order: int,
    functions: Callable[[Series, list[Series]], Sequence[Series]],
) -> list[Vector]:
    """The Taylor coefficients about x of some polynomials in x and the state."""
    with working(digits):
        program, variable, series = flow_program(equation, digits)
        slots = [function.slot() for function in functions(variable, series)]
        return kernel.expand(program, [x, *state], order, slots).coefficients()
