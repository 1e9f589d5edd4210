"""A solution near a zero of q, where it is regular though the state is not."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, bits_of, largest, log10, to_complex, working
from painlevecli.equations.base import Equation
from painlevecli.kernel.interface import Expansion
from painlevecli.kernel.program import VARIABLE, Program, Series
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.flow import define_rates

PILOT_DIGITS, PILOT_ORDER = 20, 24
TERM_RATIO = 10  # by which the terms fall, at least, at the point where a start from a zero is taken up


def regular_expansion(
    equation: Equation, x: Complex, jet: Vector, digits: int, order: int, count: int = 2
) -> Expansion:
    """The Taylor series of q and q' about x, or of q alone, from (q, q', q'') there. Use it in a `working` block."""
    program = Program(bits_of(digits))
    series = [Series(program, {program.state(): 1}) for _ in jet]
    third = equation.third_derivative(Series(program, {VARIABLE: 1}), series)
    define_rates(series, [*series[1:], third])
    return kernel.expand(program, [x, *jet], order, program.states[:count])


@dataclass(frozen=True)
class FromZero:
    """Initial data at a zero of q. The state and F are infinite there, so the problem starts a little further on."""

    zero: Exact
    slope: Exact  # picks the nearer of the two slopes that the equation allows
    curvature: Exact

    def _series(self, problem: Problem, digits: int, order: int) -> list[Vector]:
        equation = problem.equation(digits)
        root = gmpy2.sqrt(equation.zero_slope_squared + 0j)
        slope = min((root, -root), key=lambda one: abs(one - to_complex(self.slope, digits)))
        jet = [gmpy2.mpc(0), slope, to_complex(self.curvature, digits)]
        return regular_expansion(equation, to_complex(self.zero, digits), jet, digits, order).coefficients()

    def started(self, problem: Problem) -> Problem:
        """From the largest power of ten beyond the zero, at most 0.1, at which the series is quick and q is not 0."""
        with working(PILOT_DIGITS):
            q = self._series(problem, PILOT_DIGITS, PILOT_ORDER)[0]
            for places in range(1, 400):
                terms = [c * gmpy2.exp10(-places * n) for n, c in enumerate(q)]
                size = largest(terms[:3])
                quick = all(
                    log10(term / size) < (4 - n) * math.log10(TERM_RATIO) for n, term in enumerate(terms)
                )
                if quick and abs(sum(terms)) > size / 4:
                    break
        return replace(problem, origin=self.zero + Fraction(1, 10**places), initial=self)

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        digits += 10 + problem.written_digits()
        with working(digits):
            series = self._series(problem, digits, math.ceil(1.3 * digits / math.log10(TERM_RATIO)) + 4)
            q, dq = (horner(one, to_complex(problem.origin - self.zero, digits))[0] for one in series)
            x = to_complex(problem.origin, digits)
            return problem.equation(digits).initial_coordinates(x, {"q": q, "dq": dq})

    def numbers(self) -> Iterable[Exact]:
        return self.slope, self.curvature
