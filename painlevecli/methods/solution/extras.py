"""The *extras* that a user can have carried along the path: integrals, and first-order responses to a forcing.

A *term* is the formula of an integrand, or of a forcing g in q″ = f + εg. The *response* to g is the derivative of
(q, q′) by ε at ε = 0. A *divisor* is anything that a term divides by. The extras are carried as one list: each
integral, and then for each forcing term the *variation* of the two coordinates, which is their derivative by ε.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.expressions import Term
from painlevecli.arithmetic.matrices import Vector, apply, inverse
from painlevecli.arithmetic.precision import Complex, log10, working
from painlevecli.equations import Equation
from painlevecli.equations.terms import evaluator
from painlevecli.errors import NumericalError
from painlevecli.kernel.program import Series
from painlevecli.methods.problem import Problem

SINGULAR_START = "a term of `integrals` or `forcing` divides by zero at the initial point: start from another"
SIZE_DIGITS = 15  # This precision serves where only the size of the initial state matters.
# Terms are tried at the initial point with these, and two more for each written digit.
START_CHECK_DIGITS = 30


def _term_evaluator(
    problem: Problem, equation: Equation, x: object, state: Sequence[object], digits: int
) -> Callable[[Term], Any]:
    """A function that gives the value of a term. x and the state may be numbers, series or dual numbers."""
    return evaluator(equation, dict(problem.parameters), x, state, partial(to_complex, digits=digits))


def extra_rates(
    problem: Problem, equation: Equation, x: Series, state: list[Series], extras: list[Series], digits: int
) -> list[Series]:
    """The derivative of each of the extras with respect to x.

    With the Jacobian [[a, b], [c, d]] of the flow, a variation obeys (u, v)′ = (a u + b v, c u + d v + g/b). The last
    term is g/b because q′ depends on the second coordinate with the slope b, and q″ is to change by g.
    """
    value_of = _term_evaluator(problem, equation, x, state, digits)
    rates = [Series.of(x.program, value_of(term)) for term in problem.extras.integrands]
    variations = extras[len(problem.extras.integrands) :]
    for k, term in enumerate(problem.extras.forcing):
        (a, b), (c, d) = equation.jacobian(x, state)
        u, v = variations[2 * k : 2 * k + 2]
        rates.append(a * u + b * v)
        rates.append(c * u + d * v + Series.of(x.program, value_of(term)) / b)
    return rates


def divisor_rates(
    problem: Problem, equation: Equation, x: Series, state: list[Series], digits: int
) -> list[Series]:
    """The logarithmic derivative, along the solution, of each divisor. It has a pole where the divisor vanishes."""
    divisors = problem.extras.divisors()
    if not divisors:
        return []
    # Dual numbers carry the derivative by x through the formula of a divisor.
    dual_state = [Dual(value, rate, 0) for value, rate in zip(state, equation.flow(x, state), strict=True)]
    value_of = _term_evaluator(problem, equation, Dual(x, 1, 0), dual_state, digits)
    rates = []
    for divisor in divisors:
        dual = value_of(divisor)
        derivative = Series.of(x.program, Dual.part(dual, 1))
        rates.append(derivative / Dual.part(dual, 0))
    return rates


def divisor_separation_digits(problem: Problem) -> int:
    """The digits that it can take to tell the zeros of the divisors apart, or 0 if there is no divisor.

    They can lie about 10^-n apart if the data or the terms have a number of n digits, or of the size 10^-n or 10^n.
    """
    if not problem.extras.divisors():
        return 0
    numbers = list(problem.extras.numbers())
    # `norm` is the squared modulus.
    decades = max((abs(log10(number.norm())) / 2 for number in numbers if number), default=0)
    return max(problem.finest_scale_digits(SIZE_DIGITS), problem.written_digits(*numbers), round(decades))


def require_regular_start(problem: Problem) -> None:
    """Raises NumericalError if a term divides by zero at the initial point."""
    digits = START_CHECK_DIGITS + 2 * problem.written_digits()
    with working(digits):
        x = to_complex(problem.origin, digits)
        state = problem.start(digits)
        value_of = _term_evaluator(problem, problem.equation(digits), x, state, digits)
        try:
            for term in problem.extras.integrands + problem.extras.forcing:
                value_of(term)
        except ZeroDivisionError:
            raise NumericalError(SINGULAR_START) from None


def extras_by_term(
    problem: Problem, equation: Equation, x: Complex, state: Vector, extras: Sequence[Complex]
) -> list[Vector]:
    """The carried extras as a list for each term: [integral], or the response [δq, δq′].

    Use it in a `working` block.
    """
    integral_count = len(problem.extras.integrands)
    by_term = [[integral] for integral in extras[:integral_count]]
    if problem.extras.forcing:
        # The first row of the Jacobian turns a variation of the coordinates into that of q′.
        slope_gradient = list(equation.jacobian(x, state)[0])
        for k in range(integral_count, len(extras), 2):
            variation = extras[k : k + 2]
            (slope_response,) = apply([slope_gradient], variation)
            by_term.append([variation[0], slope_response])
    return by_term


def as_variation(problem: Problem, x: Complex, state: Vector, response: Vector, digits: int) -> Vector:
    """A response (δq, δq′) at x, in the variables Y to which F and the monodromy's Jacobian J apply (§5.1)."""
    with working(digits):
        equation = problem.equation(digits)
        # The variation (u, v) of the coordinates has u = δq and a u + b v = δq′.
        a, b = equation.jacobian(x, state)[0]
        u = response[0]
        v = (response[1] - a * u) / b
        # This matrix turns Y into (u, v). Adding 0 x makes complex numbers of any entries that are integers.
        tangent = [[0 * x + entry for entry in row] for row in equation.tangent(x, state)[:2]]
        return apply(inverse(tangent), [u, v])
