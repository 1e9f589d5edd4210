"""A solution near a zero of q, where q is regular although the state is not, as in PIV.

The equation divides by q, but its derivative is a polynomial equation for q‴. So near a zero the series are made from
the *jet* (q, q′, q″). If the initial data are at a zero, those series carry them a short way, to the problem's
*origin*, where ordinary steps begin. A *term* is one of the user's integrands or forcings, and a *divisor* is anything
that a term divides by.
"""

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
from painlevecli.arithmetic.expressions import Term
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, bits_of, largest, log10, working
from painlevecli.equations.base import Equation
from painlevecli.equations.terms import jet_evaluator
from painlevecli.errors import NumericalError
from painlevecli.kernel.program import VARIABLE, Program, Series
from painlevecli.methods.problem import GivenZero, Problem
from painlevecli.methods.solution.extras import SINGULAR_START
from painlevecli.methods.solution.programs import add_states, define_rates

# The rough series from which the first step is chosen have this precision and order.
PILOT_DIGITS = 20
PILOT_ORDER = 24
# Over the first step, the summands of a series must fall by this factor an order, after the first few orders.
DECAY_PER_ORDER = 10
ORDERS_BEFORE_DECAY = 4
ORDER_MARGIN = 1.3  # For safety, the series have this many times the order that such a decay calls for.
MOST_DECADES = 399  # The first step is never shorter than 10^-399 of the way.


def jet_program(equation: Equation, digits: int) -> tuple[Series, list[Series]]:
    """x and the jet, as the series of a new program for the third-order equation."""
    program = Program(bits_of(digits))
    x = Series(program, {VARIABLE: 1})
    jet = add_states(program, 3)
    define_rates(jet, [*jet[1:], equation.third_derivative(x, jet)])
    return x, jet


def first_step(problem: Problem, zero: GivenZero, way: Exact) -> Fraction:
    """How far to go from the zero by its series, as a multiple of the vector `way`.

    It is the largest of 0.1, 0.01 and so on such that the series converge quickly there, q is not 0 there, and no
    divisor comes near to 0 within ten times that distance.
    """
    digits = PILOT_DIGITS
    if problem.extras:
        # A divisor can cancel to the last written digits of the data. The multiple is empirical.
        digits += 2 * problem.written_digits()
    with working(digits):
        q, _, *divisors = _series_with_divisors(problem, zero, digits)
        for decades in range(1, MOST_DECADES + 1):
            step = to_complex(way, digits) / gmpy2.exp10(decades)
            if not _converges_quickly(q, step):
                continue
            if all(_keeps_off_zero(divisor, DECAY_PER_ORDER * step) for divisor in divisors):
                return Fraction(1, 10**decades)
    raise NumericalError(
        f"a term of `integrals` divides by zero within 1e-{MOST_DECADES} of the initial point, which is a zero of q: "
        "start from another point"
    )


def values_at_origin(problem: Problem, zero: GivenZero, digits: int) -> Vector:
    """q and q′ at the problem's origin, and then its integrals from the zero to there. Use it in a `working` block.

    The origin must be no further from the zero than `first_step` allows, since the order relies on that decay.
    """
    order = math.ceil(ORDER_MARGIN * digits / math.log10(DECAY_PER_ORDER)) + ORDERS_BEFORE_DECAY
    q, dq, *integrands = _series_at_zero(problem, zero, digits, order, problem.extras.integrands)
    step = to_complex(problem.origin - zero.location, digits)
    return [horner(series, step)[0] for series in (q, dq, *map(primitive, integrands))]


def primitive(series: Vector) -> Vector:
    """The Taylor coefficients of the integral of a series from its centre."""
    return [gmpy2.mpc(0), *(coefficient / (n + 1) for n, coefficient in enumerate(series))]


def _series_at_zero(
    problem: Problem, zero: GivenZero, digits: int, order: int, terms: Sequence[Term]
) -> list[Vector]:
    """The Taylor coefficients, about the zero, of q, of q′ and of each term."""
    equation = problem.equation(digits)
    rounded = partial(to_complex, digits=digits)
    # The equation fixes q′ at a zero up to its sign, which the given slope chooses.
    root = gmpy2.sqrt(equation.zero_slope_squared + 0j)
    slope = min((root, -root), key=lambda allowed: abs(allowed - rounded(zero.slope)))
    x, jet = jet_program(equation, digits)
    slots = x.program.states[:2]
    if terms:
        value_of = jet_evaluator(equation, dict(problem.parameters), x, jet, rounded)
        slots += [Series.of(x.program, value_of(term)).slot() for term in terms]
    start = [rounded(zero.location), gmpy2.mpc(0), slope, rounded(zero.curvature)]
    return kernel.expand(x.program, start, order, slots).coefficients()


def _series_with_divisors(problem: Problem, zero: GivenZero, digits: int) -> list[Vector]:
    """Short series of q, of q′ and of each divisor. It raises NumericalError if a term is singular at the zero."""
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


def _converges_quickly(series: Vector, step: Complex) -> bool:
    """Whether the summands of the series at that step fall by DECAY_PER_ORDER an order, and do not cancel."""
    summands = [coefficient * step**n for n, coefficient in enumerate(series)]
    # The series of q starts at degree 1, or at degree 2 if the zero is double.
    first_size = largest(summands[:3])
    falls = all(
        log10(summand / first_size) < (ORDERS_BEFORE_DECAY - n) * math.log10(DECAY_PER_ORDER)
        for n, summand in enumerate(summands)
    )
    # A sum that keeps a quarter of its first summand is well away from another zero of q. The fraction is empirical.
    return falls and abs(sum(summands, start=gmpy2.mpc(0))) > first_size / 4


def _keeps_off_zero(series: Vector, step: Complex) -> bool:
    """Whether the series changes by less than half of its first coefficient, within |step| of its centre."""
    change = sum(abs(coefficient * step**n) for n, coefficient in enumerate(series) if n)
    return change < abs(series[0]) / 2
