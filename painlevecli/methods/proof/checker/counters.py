"""For each kind of point whose side can change a result, a function that counts those points.

Such a counter has a simple pole with a known residue at each of the points, so that its integral round a square finds
them (Lemma 2 of docs/proofs.md). The points are the poles of q, the zeros of q in PIV, and the zeros of the divisors in
the user's integrands and forcing terms (Lemma 7). The equation's own counter of poles is called g.
"""

from __future__ import annotations

from functools import partial

from flint import acb, arb

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.balls import Box
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.equations import Equation
from painlevecli.equations.base import APPARENT
from painlevecli.equations.divisors import Numerator, flow_divisors, term_divisors
from painlevecli.equations.terms import HAMILTONIAN
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker.models import BallValue, Model
from painlevecli.methods.proof.checker.poles import Counter
from painlevecli.methods.proof.checker.tubes import SolutionOnDisc


def _real_intervals() -> list[Box]:
    """Return short real intervals for x and the two coordinates, on which no equation divides by zero.

    A rational function whose imaginary part is exactly 0 on all of these has real coefficients.
    """
    return [acb(arb(midpoint, 2**-10)) for midpoint in (2.5, 0.375, 0.625)]


def is_real_equation(equation: Equation) -> bool:
    """Return whether the flow of the two coordinates is proved to have real coefficients. The equation is in balls."""
    x, *coordinates = _real_intervals()
    rates = equation.flow(x, equation.with_reciprocals(coordinates))
    return all(rate.imag.is_zero() for rate in rates[:2])


def movable_counters(equation: Equation) -> list[Counter]:
    """Return the counter of the poles of q, and that of its zeros if the state is singular there (Lemma 2)."""

    def function(kind: str, solution: SolutionOnDisc) -> BallValue:
        return equation.counter(kind, solution.x, equation.with_reciprocals(solution.coordinates))

    counters = []
    x, *coordinates = _real_intervals()
    for kind in equation.singular_kinds:
        if kind.name != APPARENT:
            is_real = equation.counter(kind.name, x, equation.with_reciprocals(coordinates)).imag.is_zero()
            counters.append(
                Counter(kind.name, kind.order, partial(function, kind.name), has_real_formula=is_real)
            )
    return counters


def divisor_counters(equation: Equation, problem: Problem) -> list[Counter]:
    """Return counters of the places where one of the problem's terms divides by zero (Lemma 7).

    The equation's own divisors count too if there is a response, whose differential equation has them, or if a term
    uses the Hamiltonian. `equation` is the problem's equation in balls.
    """
    extras = problem.extras
    divisors = term_divisors(equation, dict(problem.parameters), extras, to_box)
    if extras.forcing or extras.uses(HAMILTONIAN):
        divisors += flow_divisors(equation)
    return [_zero_counter(equation, divisor) for divisor in divisors]


def _zero_counter(equation: Equation, numerator: Numerator) -> Counter:
    """Return a counter that misses no zero of a divisor (Lemma 7).

    Let N be the divisor's numerator. It has poles of order at most m at those of q, which have the order n. The counter
    is N′/N + (m/n) g, which has a positive residue at each zero of N. At a pole of q its residue is 0, or positive if
    the leading terms of N cancel.
    """
    (n,) = {kind.order for kind in equation.singular_kinds if kind.name == "pole"}
    m = numerator.pole_order(n)

    def function(solution: SolutionOnDisc) -> BallValue:
        state = equation.with_reciprocals(solution.coordinates)
        rates = equation.flow(solution.x, state)
        # The first derivative of these dual numbers is d/dx along the solution.
        dual_x = Dual(solution.x, 1, 0)
        dual_state = [Dual(value, rate, 0) for value, rate in zip(state, rates, strict=False)]
        dual_numerator = numerator(dual_x, dual_state[0], equation.slope(dual_x, dual_state))
        logarithmic_derivative = Model.of(Dual.part(dual_numerator, 1)) / Dual.part(dual_numerator, 0)
        if m == 0:
            return logarithmic_derivative
        return logarithmic_derivative + equation.energy(solution.x, state) * m / n

    has_real_coefficients = acb(numerator(*_real_intervals())).imag.is_zero()
    # The rest of the function is made of the flow and of the counter of poles.
    is_rest_real = is_real_equation(equation) and movable_counters(equation)[0].has_real_formula
    return Counter(APPARENT, 1, function, has_real_coefficients, has_real_coefficients and is_rest_real)
