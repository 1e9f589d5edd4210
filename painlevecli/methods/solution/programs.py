"""Writing the nonlinear equation and its companions as programs for the kernel, and expanding them about a point.

A *program* is a system of differential equations in the form from which the kernel makes Taylor coefficients. Formulas
in `Series` objects add to it. Its unknowns are called *states*, and the derivative of one is its *rate*. The kernel
chooses its steps so that all the *watched* series converge, and every state is watched. A *slot* is the number by
which a program knows one of its series. Only the series in slots can be expanded.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from painlevecli import kernel
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, bits_of, working
from painlevecli.equations import Equation
from painlevecli.kernel.interface import Expansion
from painlevecli.kernel.program import VARIABLE, Operation, Program, Series
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.extras import divisor_rates, extra_rates


class FlowProgram(NamedTuple):
    """A program for the nonlinear equation, with the series in which further formulas can be written."""

    program: Program
    x: Series
    state: list[Series]


def flow_program(
    equation: Equation, digits: int, origin: Complex | int = 0, direction: Complex | int = 1
) -> FlowProgram:
    """The nonlinear system in the variable s, where x = origin + direction s. Use it in a `working` block."""
    program = Program(bits_of(digits))
    x = Series(program, {VARIABLE: direction}) + origin
    state = add_states(program, len(equation.state_names))
    define_rates(state, [rate * direction for rate in equation.flow(x, state)])
    for obstacle in equation.obstacles(x, state):
        # Steps must keep away from the points where the equation divides by zero, even if the solution is regular.
        program.watch_integral(obstacle.terms())
    return FlowProgram(program, x, state)


def add_states(program: Program, count: int) -> list[Series]:
    """Adds so many unknowns to the program, and returns them. Their rates are still to be defined."""
    return [Series(program, {program.state(): 1}) for _ in range(count)]


def define_rates(states: Sequence[Series], rates: Sequence[Series]) -> None:
    """Adds the equation state′ = rate to the states' program, for each pair."""
    for state, rate in zip(states, rates, strict=True):
        state.program.define(Operation.RATE, state.slot(), Series.of(state.program, rate).terms())


def add_fundamental_matrix(program: Program, rows: Sequence[Sequence[Series | Complex | int]]) -> None:
    """Adds four states to the program: the entries, row by row, of a matrix Y with Y′ = M Y, where M has these rows.

    The rate of each entry is one dot product, which is rounded once.
    """
    entries = [program.state() for _ in range(4)]
    for i, row in enumerate(rows):
        factors = [Series.of(program, entry) for entry in row]
        nonzero_slots = {k: factor.slot() for k, factor in enumerate(factors) if factor.weights}
        for j in range(2):
            products = [(slot, entries[2 * k + j]) for k, slot in nonzero_slots.items()]
            program.define(Operation.RATE, entries[2 * i + j], products)


def add_extras(problem: Problem, equation: Equation, x: Series, state: list[Series], digits: int) -> int:
    """Adds to the program of x a state for each of the problem's integrals, and two for each forcing term.

    It returns how many it added. Steps will also keep away from the zeros of whatever those terms divide by.
    """
    count = len(problem.extras.integrands) + 2 * len(problem.extras.forcing)
    extras = add_states(x.program, count)
    define_rates(extras, extra_rates(problem, equation, x, state, extras, digits))
    for rate in divisor_rates(problem, equation, x, state, digits):
        x.program.watch_integral(rate.terms())
    return count


def reach_of(log2_sizes: Sequence[float], aim: float, longest: float) -> float:
    """The step at which the last terms of a series are 10^-aim times its first terms, but at most `longest`.

    `log2_sizes` has log2 |c_n| for each coefficient. A symmetry can make two in every three of them zero. So each of
    the last three terms is tested, against the largest of the first four.
    """
    bits = aim * math.log2(10)
    first_sizes = log2_sizes[:4]
    log2_step = math.log2(longest)
    for n in range(len(log2_sizes) - 3, len(log2_sizes)):
        if log2_sizes[n] > -math.inf and max(first_sizes) > -math.inf:
            # Each candidate solves |c_n| h^n = 2^-bits |c_k| h^k for log2 h.
            candidates = [
                (log2_size - log2_sizes[n] - bits) / (n - k) for k, log2_size in enumerate(first_sizes)
            ]
            log2_step = min(log2_step, max(candidates))
    return 2**log2_step


class Expander:
    """Makes the Taylor series of some functions of x and the state, about any point of any solution.

    `functions` is given x and the state as series, and returns the functions to expand. The variable of the series is
    s, where x = origin + direction s.
    """

    def __init__(
        self,
        equation: Equation,
        digits: int,
        functions: Callable[[Series, list[Series]], Sequence[Series]],
        origin: Complex | int = 0,
        direction: Complex | int = 1,
    ) -> None:
        with working(digits):
            self.program, x, state = flow_program(equation, digits, origin, direction)
            self.slots = [function.slot() for function in functions(x, state)]

    def __call__(self, s: Complex, state: Vector, order: int) -> Expansion:
        """The series about s, up to that order, for the solution that has this state there."""
        return kernel.expand(self.program, [s, *state], order, self.slots)
