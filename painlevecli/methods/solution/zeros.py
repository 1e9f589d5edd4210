"""A solution near a zero of q, where it is regular though the state is not."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import ONE, Exact
from painlevecli.arithmetic.grammar import Term
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, bits_of, largest, log10, working
from painlevecli.equations.base import Equation
from painlevecli.equations.terms import Extras, jet_evaluator
from painlevecli.errors import NumericalError
from painlevecli.kernel.interface import Expansion
from painlevecli.kernel.program import VARIABLE, Program, Series
from painlevecli.methods.problem import GivenZero, Problem
from painlevecli.methods.solution.extras import SINGULAR_START
from painlevecli.methods.solution.flow import define_rates

PILOT_DIGITS, PILOT_ORDER = 20, 24
TERM_RATIO = 10  # by which the terms fall, at least, at the point where a start from a zero is taken up
MOST_PLACES = 400  # the nearest such point is 10^-400 from the zero


def _jet_program(equation: Equation, digits: int) -> tuple[Series, list[Series]]:
    """x and (q, q', q'') as series."""
    program = Program(bits_of(digits))
    x, jet = Series(program, {VARIABLE: 1}), [Series(program, {program.state(): 1}) for _ in range(3)]
    define_rates(jet, [*jet[1:], equation.third_derivative(x, jet)])
    return x, jet


def regular_expansion(
    equation: Equation, x: Complex, jet: Vector, digits: int, order: int, derivatives: Sequence[int] = (0, 1)
) -> Expansion:
    """The Taylor series of some derivatives of q about x, from (q, q', q'') there. Use it in a `working` block."""
    program = _jet_program(equation, digits)[0].program
    return kernel.expand(program, [x, *jet], order, [program.states[k] for k in derivatives])


class FromZero(GivenZero):
    def _series(self, problem: Problem, digits: int, order: int, terms: Sequence[Term] = ()) -> list[Vector]:
        """The Taylor coefficients at the zero of q, of q' and of each term."""
        equation, number = problem.equation(digits), partial(to_complex, digits=digits)
        root = gmpy2.sqrt(equation.zero_slope_squared + 0j)
        slope = min((root, -root), key=lambda one: abs(one - number(self.slope)))
        x, jet = _jet_program(equation, digits)
        slots = x.program.states[:2]
        if terms:
            value = jet_evaluator(equation, dict(problem.parameters), x, jet, number)
            slots += [Series.of(x.program, value(term)).slot() for term in terms]
        start = [number(self.zero), gmpy2.mpc(0), slope, number(self.curvature)]
        return kernel.expand(x.program, start, order, slots).coefficients()

    def started(self, problem: Problem) -> Problem:
        """With its origin beyond the zero by a power of ten, which is at most 0.1."""
        fraction = self.first_step(replace(problem, extras=Extras()), ONE)
        return replace(problem, origin=self.zero + fraction, initial=self)

    def first_step(self, problem: Problem, way: Exact) -> Fraction:
        """The largest of 0.1, 0.01 and so on such that the series reach that multiple of `way` quickly, q is not 0
        there, and no divisor in the problem's terms comes near to 0 on the way."""
        with working(digits := PILOT_DIGITS + 2 * problem.written_digits() * bool(problem.extras)):
            q, _, *divisors = self._regular_series(problem, digits)
            for places in range(1, MOST_PLACES):
                step = to_complex(way, digits) / gmpy2.exp10(places)
                if _is_quick(q, step) and all(_keeps_off_zero(one, TERM_RATIO * step) for one in divisors):
                    break
        return Fraction(1, 10**places)

    def _regular_series(self, problem: Problem, digits: int) -> list[Vector]:
        """Those of q, q' and the divisors. Raises NumericalError if a term is singular at the zero."""
        first, second = problem.declared.state_names[:2]
        if problem.extras.uses(second):
            raise NumericalError(
                f"{second} is infinite at the initial point, which is a zero of {first}: write the terms of "
                f"`integrals` with d{first}, or start from another point"
            )
        try:
            series = self._series(problem, digits, PILOT_ORDER, problem.extras.divisors())
        except ZeroDivisionError:
            raise NumericalError(SINGULAR_START) from None
        if any(divisor[0] == 0 for divisor in series[2:]):
            raise NumericalError(SINGULAR_START)
        return series

    def _at_origin(self, problem: Problem, digits: int) -> Vector:
        """q, q' and the integrals from the zero."""
        order = math.ceil(1.3 * digits / math.log10(TERM_RATIO)) + 4
        q, dq, *integrands = self._series(problem, digits, order, problem.extras.integrands)
        step = to_complex(problem.origin - self.zero, digits)
        return [horner(series, step)[0] for series in (q, dq, *map(_primitive, integrands))]

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        digits += 10 + problem.written_digits()
        with working(digits):
            q, dq = self._at_origin(problem, digits)[:2]
            x = to_complex(problem.origin, digits)
            return problem.equation(digits).initial_coordinates(x, {"q": q, "dq": dq})

    def integrals(self, problem: Problem, digits: int) -> Vector:
        """From the zero to the problem's origin."""
        with working(finer := digits + 10 + problem.written_digits()):
            found = self._at_origin(problem, finer)[2:]
        with working(digits):
            return [+value for value in found]


def _primitive(series: Vector) -> Vector:
    return [gmpy2.mpc(0), *(coefficient / (n + 1) for n, coefficient in enumerate(series))]


def _is_quick(series: Vector, step: Complex) -> bool:
    """Whether its terms fall by TERM_RATIO at that step, and do not cancel."""
    terms = [coefficient * step**n for n, coefficient in enumerate(series)]
    size = largest(terms[:3])
    falling = all(log10(term / size) < (4 - n) * math.log10(TERM_RATIO) for n, term in enumerate(terms))
    return falling and abs(sum(terms)) > size / 4


def _keeps_off_zero(series: Vector, step: Complex) -> bool:
    change = sum(abs(coefficient * step**n) for n, coefficient in enumerate(series) if n)
    return change < abs(series[0]) / 2
