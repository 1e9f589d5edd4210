"""A solution near a zero of q, where it is regular though the state is not."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.grammar import Term
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, bits_of, largest, log10, working
from painlevecli.equations.base import Equation
from painlevecli.equations.terms import jet_evaluator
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


def first_step(problem: Problem, zero: GivenZero, way: Exact) -> Fraction:
    """How far to go from the zero by its series, as a multiple of `way`.

    It is the largest of 0.1, 0.01 and so on such that the series converge quickly there, q is not 0 there, and no
    divisor in the problem's integrals or forcing comes near to 0 on the way.
    """
    digits = PILOT_DIGITS
    if problem.extras:
        digits += 2 * problem.written_digits()
    with working(digits):
        q, _, *divisors = _series_with_divisors(problem, zero, digits)
        for places in range(1, MOST_PLACES):
            step = to_complex(way, digits) / gmpy2.exp10(places)
            if _is_quick(q, step) and all(_keeps_off_zero(one, TERM_RATIO * step) for one in divisors):
                break
    return Fraction(1, 10**places)


def values_at_origin(problem: Problem, zero: GivenZero, digits: int) -> Vector:
    """q and q' at the problem's origin, and then its integrals from the zero. Use it in a `working` block."""
    order = math.ceil(1.3 * digits / math.log10(TERM_RATIO)) + 4
    q, dq, *integrands = _series_at_zero(problem, zero, digits, order, problem.extras.integrands)
    step = to_complex(problem.origin - zero.location, digits)
    return [horner(series, step)[0] for series in (q, dq, *map(_primitive, integrands))]


def _series_at_zero(
    problem: Problem, zero: GivenZero, digits: int, order: int, terms: Sequence[Term]
) -> list[Vector]:
    """The Taylor coefficients at the zero of q, of q' and of each term."""
    equation = problem.equation(digits)
    number = partial(to_complex, digits=digits)
    root = gmpy2.sqrt(equation.zero_slope_squared + 0j)
    slope = min((root, -root), key=lambda allowed: abs(allowed - number(zero.slope)))
    x, jet = _jet_program(equation, digits)
    slots = x.program.states[:2]
    if terms:
        value = jet_evaluator(equation, dict(problem.parameters), x, jet, number)
        slots += [Series.of(x.program, value(term)).slot() for term in terms]
    start = [number(zero.location), gmpy2.mpc(0), slope, number(zero.curvature)]
    return kernel.expand(x.program, start, order, slots).coefficients()


def _series_with_divisors(problem: Problem, zero: GivenZero, digits: int) -> list[Vector]:
    """The series of q, of q' and of each divisor. Raises NumericalError if a term is singular at the zero."""
    first, second = problem.declared.state_names[:2]
    if problem.extras.uses(second):
        raise NumericalError(
            f"{second} is infinite at the initial point, which is a zero of {first}: write the terms of "
            f"`integrals` with d{first}, or start from another point"
        )
    try:
        series = _series_at_zero(problem, zero, digits, PILOT_ORDER, problem.extras.divisors())
    except ZeroDivisionError:
        raise NumericalError(SINGULAR_START) from None
    if any(divisor[0] == 0 for divisor in series[2:]):
        raise NumericalError(SINGULAR_START)
    return series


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
