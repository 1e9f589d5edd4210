"""Integrals along the path, and first-order responses to a forcing g in q'' = f + eps g."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.grammar import Term
from painlevecli.arithmetic.matrices import Vector, apply, inverse
from painlevecli.arithmetic.precision import Complex, log10, working
from painlevecli.equations import Equation
from painlevecli.equations.terms import evaluator
from painlevecli.errors import NumericalError
from painlevecli.kernel.program import Series
from painlevecli.methods.problem import Problem

SINGULAR_START = "a term of `integrals` or `forcing` divides by zero at the initial point: start from another"


def _evaluator(
    problem: Problem, equation: Equation, x: Any, state: Sequence[Any], digits: int
) -> Callable[[Term], Any]:
    return evaluator(equation, dict(problem.parameters), x, state, partial(to_complex, digits=digits))


def extra_rates(
    problem: Problem, equation: Equation, x: Series, state: list[Series], extras: list[Series], digits: int
) -> list[Any]:
    """Those of the integrals, and then of the two coordinates' variations for each forcing term."""
    value, count = _evaluator(problem, equation, x, state, digits), len(problem.extras.integrands)
    rates = list(map(value, problem.extras.integrands))
    for k, term in enumerate(problem.extras.forcing):
        jacobian = equation.jacobian(x, state)
        first, second = apply([list(row) for row in jacobian], extras[count + 2 * k : count + 2 * k + 2])
        rates += [first, second + Series.of(x.program, value(term)) / jacobian[0][1]]
    return rates


def divisor_rates(
    problem: Problem, equation: Equation, x: Series, state: list[Series], digits: int
) -> list[Series]:
    """The logarithmic derivative of each divisor in the terms."""
    if not (divisors := problem.extras.divisors()):
        return []
    along = [Dual(one, rate, 0) for one, rate in zip(state, equation.flow(x, state), strict=True)]
    found = map(_evaluator(problem, equation, Dual(x, 1, 0), along, digits), divisors)
    return [Series.of(x.program, Dual.part(one, 1)) / Dual.part(one, 0) for one in found]


def crowding(problem: Problem) -> int:
    """The digits that it can take to tell the singularities of the terms apart."""
    if not problem.extras.divisors():
        return 0
    numbers = list(problem.extras.numbers())
    decades = max((abs(log10(number.norm())) / 2 for number in numbers if number), default=0)
    return max(problem.resolution(15), problem.written_digits(*numbers), round(decades))


def require_regular_start(problem: Problem) -> None:
    with working(digits := 30 + 2 * problem.written_digits()):
        x, state = to_complex(problem.origin, digits), problem.start(digits)
        value = _evaluator(problem, problem.equation(digits), x, state, digits)
        try:
            for term in problem.extras.integrands + problem.extras.forcing:
                value(term)
        except ZeroDivisionError:
            raise NumericalError(SINGULAR_START) from None


def separated(
    problem: Problem, equation: Equation, x: Complex, state: Vector, extras: Vector
) -> list[Vector]:
    """Each integral alone, and then (dq, dq') for each forcing term. Use it inside a `working` block."""
    count = len(problem.extras.integrands)
    slope = [list(equation.jacobian(x, state)[0])] if problem.extras.forcing else []
    pairs = (extras[k : k + 2] for k in range(count, len(extras), 2))
    return [[value] for value in extras[:count]] + [[pair[0], *apply(slope, pair)] for pair in pairs]


def as_variation(problem: Problem, x: Complex, state: Vector, response: Vector, digits: int) -> Vector:
    """A response (dq, dq') in the variables Y, to which F and J apply."""
    with working(digits):
        equation = problem.equation(digits)
        a, b = equation.jacobian(x, state)[0]
        tangent = [[0 * x + entry for entry in row] for row in equation.tangent(x, state)[:2]]
        return apply(inverse(tangent), [response[0], (response[1] - a * response[0]) / b])
