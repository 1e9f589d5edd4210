"""Taylor continuation of the nonlinear solution along a route, with the reference matrix and what else is carried."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from painlevecli import kernel
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, Vector, identity, product, real_or_imaginary
from painlevecli.arithmetic.precision import Complex, Real, bits_of, size, turn, working, working_bits
from painlevecli.equations import Equation, LaxEquation
from painlevecli.errors import NumericalError
from painlevecli.kernel.interface import Expansion, Status, Trajectory
from painlevecli.kernel.program import VARIABLE, Operation, Program, Series
from painlevecli.methods.ladder import NoDigitLeft
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import MAX_STEPS, Settings
from painlevecli.methods.solution.extras import divisor_rates, extra_rates
from painlevecli.methods.solution.route import ORIGIN, Route


class LostRoute(NoDigitLeft):
    """The computed solution has a singularity on a route that was planned to avoid them."""


class Sample(NamedTuple):
    state: Vector
    F: Matrix
    transports: list[Matrix]  # one for each vertex, if they were asked for
    extras: Sequence[Complex] = ()  # or else the integrals, and the variations that the forcing terms cause

    @classmethod
    def of(cls, values: Vector, width: int, extras: int) -> Sample:
        """From a state of some width, the entries of the matrices, and so many extras."""
        values, tail = values[: len(values) - extras], values[len(values) - extras :]
        matrix, *rest = ([values[k : k + 2], values[k + 2 : k + 4]] for k in range(width, len(values), 4))
        return cls(values[:width], matrix, rest, tail)

    def flat(self) -> Vector:
        return [
            *self.state,
            *(entry for matrix in (self.F, *self.transports) for row in matrix for entry in row),
            *self.extras,
        ]

    def made_real(self) -> Sample:
        """Of a real solution at a real point. F is imaginary where sqrt(q) has turned by a right angle."""
        with working_bits(self.state[0].real.precision):
            state = [gmpy2.mpc(value.real) for value in self.state[:2]] + self.state[2:]
            return Sample(state, real_or_imaginary(self.F), [], self.extras)


@dataclass(frozen=True)
class Knot:
    """The start of a Taylor step. Its series gives the solution up to the next knot of the leg."""

    leg: int
    at: Complex
    state: Vector


class Samples:
    """Those of a route's points, by their indices. They are kept as the kernel gave them, a block for each leg."""

    def __init__(self, count: int, width: int, extras: int) -> None:
        self.width, self.extras = width, extras
        self.blocks: list[Sequence[Vector]] = []
        self._places = np.full((count, 2), -1)

    def add(self, indices: list[int], rows: Sequence[Vector]) -> None:
        self._places[indices, 0], self._places[indices, 1] = len(self.blocks), range(len(indices))
        self.blocks.append(rows)

    def __getitem__(self, index: int) -> Sample:
        block, row = self._places[index].tolist()
        return Sample.of(self.blocks[block][row], self.width, self.extras)

    def compared(self, others: Samples) -> np.ndarray:
        """`kernel.compare` of each point, for two runs that reached them all."""
        found = list(map(kernel.compare, self.blocks, others.blocks))
        starts = np.cumsum([0, *map(len, found)])
        return np.concatenate(found)[starts[self._places[:, 0]] + self._places[:, 1]]


@dataclass(frozen=True)
class Continuation:
    samples: Samples
    knots: list[Knot]
    steps: int


def flow_program(
    equation: Equation, digits: int, origin: Any = 0, direction: Any = 1
) -> tuple[Program, Series, list[Series]]:
    """The nonlinear system in the variable s of x = origin + direction s; also x and the state as series."""
    program = Program(bits_of(digits))
    x = Series(program, {VARIABLE: direction}) + origin
    state = [Series(program, {program.state(): 1}) for _ in equation.state_names]
    define_rates(state, [rate * direction for rate in equation.flow(x, state)])
    for obstacle in equation.obstacles(x, state):
        program.watch_integral(obstacle.terms())
    return program, x, state


def local_rate(equation: Equation, x: Complex, state: Vector) -> Real:
    """About the largest eigenvalue of the linearization."""
    (a, b), (c, d) = equation.linearization(x, state)
    return max(size(a), size(d), gmpy2.sqrt(size(b * c)))


def reach_of(log2_sizes: Sequence[float], aim: float, longest: float) -> float:
    """The step at which the last terms of a series are 10^-aim of its first. A symmetry can remove two
    in every three."""
    first, bits = log2_sizes[:4], aim * math.log2(10)
    last = [
        n for n in range(len(log2_sizes) - 3, len(log2_sizes)) if min(log2_sizes[n], max(first)) > -math.inf
    ]
    return 2 ** min(
        [
            math.log2(longest),
            *(max((c - log2_sizes[n] - bits) / (n - k) for k, c in enumerate(first)) for n in last),
        ]
    )


def define_rates(states: Sequence[Series], rates: Sequence[Series]) -> None:
    for state, rate in zip(states, rates, strict=True):
        state.program.define(Operation.RATE, state.slot(), Series.of(state.program, rate).terms())


def add_fundamental_matrix(program: Program, rows: Sequence[Sequence[Any]]) -> None:
    """Each rate is one dot product, which is rounded once."""
    entries = [program.state() for _ in range(4)]
    for i, row in enumerate(rows):
        factors = {k: Series.of(program, one) for k, one in enumerate(row)}
        slots = {k: one.slot() for k, one in factors.items() if one.weights}
        for j in range(2):
            program.define(
                Operation.RATE, entries[2 * i + j], [(slots[k], entries[2 * k + j]) for k in slots]
            )


def add_extras(problem: Problem, equation: Equation, x: Series, state: list[Series], digits: int) -> int:
    """Gives the number of states that the problem's integrals and responses take."""
    count, program = len(problem.extras.integrands) + 2 * len(problem.extras.forcing), x.program
    extras = [Series(program, {program.state(): 1}) for _ in range(count)]
    define_rates(extras, extra_rates(problem, equation, x, state, extras, digits))
    for rate in divisor_rates(problem, equation, x, state, digits):
        program.watch_integral(rate.terms())
    return count


def _transport_rows(
    equation: LaxEquation, vertex: Complex, x: Series, state: list[Series]
) -> Sequence[Sequence[Any]]:
    """T' = B T (§3.3 of the paper). Its first row alone, with its derivative, takes a third of the products."""
    if equation.unit_corner:
        return (0, 1), (equation.transport_potential(vertex, x, state), 0)
    a, b, c = equation.lax_b(vertex, x, state)
    return (a, b), (c, -a)


class Flow:
    """The state with F, and the transports if asked, as one system. Use it inside a `working` block."""

    def __init__(
        self, problem: Problem, settings: Settings, transports: bool = False, extras: bool = False
    ) -> None:
        self.equation = equation = problem.equation(settings.digits)
        self.program, x, state = flow_program(equation, settings.digits)
        self.width, self.aim = len(state), settings.aim
        # F is always carried: it keeps the steps right for the variations, even where the solution itself is tiny.
        matrices = [equation.linearization(x, state)]
        self.vertices: list[Complex] = []
        if transports and isinstance(equation, LaxEquation):
            self.vertices = [
                gmpy2.mpfr(equation.inner_radius) * turn(angle) for angle in equation.vertex_angles
            ]
            matrices += (_transport_rows(equation, vertex, x, state) for vertex in self.vertices)
        for rows in matrices:
            add_fundamental_matrix(self.program, rows)
        self.extras = add_extras(problem, equation, x, state, settings.digits) if extras else 0
        integrals = problem.initial.integrals(problem, settings.digits) if extras else []
        responses = [gmpy2.mpc(0)] * (self.extras - len(integrals))
        carried = [identity() for _ in self.vertices], integrals + responses
        first = Sample(problem.start(settings.digits), identity(), *carried)
        self.start = self.position(to_complex(problem.origin, settings.digits), first)
        self.rule = settings.rule(settings.polynomial_order())
        if self.rule.stop_early:  # what is expected to take a quarter of these is refused beforehand
            self.rule = self.rule._replace(max_steps=20 * MAX_STEPS, max_step=equation.longest_step)

    def advance(
        self,
        position: Vector,
        legs: Sequence[Vector],
        near: float = 0,
        knots: bool = False,
        steer: bool = False,
        pause_after: int | None = None,
    ) -> Trajectory:
        """If it pauses after some steps, the status is TOO_MANY_STEPS."""
        rule = self.rule._replace(near=near, record_knots=knots, steer=steer)
        if self.equation.fixed_points and rule.stop_early:
            # Near a fixed singularity, a run that has lost its digits would take tiny steps for ever.
            x, state = position[0], position[1 : self.width + 1]
            radians = abs(legs[-1][-1] - x) * (1 + local_rate(self.equation, x, state))
            rule = rule._replace(
                max_steps=int(min(rule.max_steps, len(legs) + self.aim * (60 + 10 * radians)))
            )
        if pause_after is not None and pause_after < rule.max_steps:
            return kernel.integrate(self.program, position, legs, rule._replace(max_steps=pause_after))
        path = kernel.integrate(self.program, position, legs, rule)
        if path.status == Status.TOO_MANY_STEPS and rule.max_steps < self.rule.max_steps:
            raise LostRoute(
                f"the background stalls near {complex(path.position[0]):.6g}: tighten background.tolerance"
            )
        if path.status == Status.TOO_MANY_STEPS:
            raise NumericalError(
                f"the background needs more than {self.rule.max_steps:,} steps on one leg (it reached "
                f"{complex(path.position[0]):.6g}): shorten the path, or raise a pinned background.order"
            )
        return path

    def position(self, x: Complex, sample: Sample) -> Vector:
        """What the kernel carries."""
        return [x, *self._sheared(x, sample, 1).flat()]

    def sample(self, x: Complex, values: Vector) -> Sample:
        return self._sheared(x, Sample.of(values, self.width, self.extras), -1)

    def _sheared(self, x: Complex, sample: Sample, sign: int) -> Sample:
        """From transports to the form in which they are carried, or back."""
        if not (isinstance(self.equation, LaxEquation) and self.equation.unit_corner):
            return sample
        shears = (sign * self.equation.lax_b(vertex, x, sample.state)[0] for vertex in self.vertices)
        matrices = zip(shears, sample.transports, strict=True)
        return sample._replace(transports=[product([[1, 0], [a, 1]], matrix) for a, matrix in matrices])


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
) -> Continuation:
    """The solution at the wanted points of the route; LostRoute if a singularity is within the clearance (§3.1)."""
    wanted = list(wanted)
    found_knots: list[Knot] = []
    steps = 0
    with working(settings.digits):
        flow = Flow(problem, settings, transports, extras)
        samples = Samples(len(route.points), flow.width, flow.extras)
        at_origin = [index for index in wanted if route.leg_of[index] == ORIGIN]
        samples.add(at_origin, [flow.sample(flow.start[0], flow.start[1:]).flat()] * max(1, len(at_origin)))
        ends = {ORIGIN: flow.start}
        for number, indices, continued in route.visits(wanted):
            leg = route.legs[number]
            stops = [
                to_complex(x, settings.digits)
                for x in [route.points[k] for k in indices] + [leg.end] * continued
            ]
            path = flow.advance(ends[leg.parent], [stops], clearance, knots)
            if path.status:
                raise LostRoute(
                    f"the background ran into a singularity near {complex(path.position[0]):.6g} that a finer run "
                    "does not have: tighten background.tolerance and raise background.digits"
                )
            rows = (
                [one.flat() for one in map(flow.sample, stops, path.values)] if flow.vertices else path.values
            )
            samples.add(indices, rows)
            found_knots += (Knot(number, knot[0], knot[1 : flow.width + 1]) for knot in path.knots)
            ends[number] = path.position
            steps += path.steps
    return Continuation(samples, found_knots, steps)


def hop(
    problem: Problem, route: Route, goals: Mapping[int, Exact], samples: Samples, settings: Settings
) -> None:
    """Replaces some samples by those at an apparent singularity nearby. The series of the state and F reach past it,
    and their rounding errors do not grow up to it. Any other singularity is three times as far away."""
    with working(digits := settings.digits):
        flow = Flow(problem, settings)
        for index, goal in goals.items():
            x = to_complex(route.points[index], digits)
            start, order = flow.position(x, samples[index]), math.ceil(2.3 * settings.aim) + 10
            series = kernel.expand(
                flow.program, start, order, flow.program.states, [to_complex(goal, digits) - x]
            )
            samples.add([index], series.values)


class Sketch:
    """The state alone, roughly and with no estimate of its error: for pictures."""

    SETTINGS = Settings.aiming_at(20)

    def __init__(self, problem: Problem) -> None:
        with working(digits := self.SETTINGS.digits):
            self.program = flow_program(problem.equation(digits), digits)[0]

    def trace(self, start: Vector, stop: complex, count: int, near: float = 0) -> list[Vector]:
        """x and the state at `start` and at evenly spaced places, up to `stop` or until a singularity is `near`."""
        if complex(start[0]) == stop:
            return [start]
        with working(self.SETTINGS.digits):
            stops = [start[0] + (stop - start[0]) * k / count for k in range(1, count + 1)]
            rule = self.SETTINGS.rule(self.SETTINGS.polynomial_order())._replace(near=near)
            path = kernel.integrate(self.program, [+value for value in start], [stops], rule)
        return [start, *([x, *values] for x, values in zip(stops, path.values, strict=False))]


class Expander:
    """Taylor series, about any point of a solution, of some functions of x and the state. Their variable is s, where
    x = origin + direction s."""

    def __init__(
        self,
        equation: Equation,
        digits: int,
        functions: Callable[[Series, list[Series]], Sequence[Series]],
        origin: Any = 0,
        direction: Any = 1,
    ) -> None:
        with working(digits):
            self.program, x, state = flow_program(equation, digits, origin, direction)
            self.slots = [function.slot() for function in functions(x, state)]

    def __call__(self, s: Complex, state: Vector, order: int) -> Expansion:
        return kernel.expand(self.program, [s, *state], order, self.slots)
