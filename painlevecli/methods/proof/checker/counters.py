"""For each kind of point whose side can change a result, a function that counts those points.

Such a counter has a simple pole with a known residue at each of the points, so that its integral round a square finds
them (Lemma 2 of docs/proofs.md). The points are the poles of q, the zeros of q in PIV, and the zeros of the divisors in
the user's integrands and forcing terms (Lemma 7). The equation's own counter of poles is called g.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from flint import acb, arb

from painlevecli.arithmetic.algebra import Dual, Ring
from painlevecli.arithmetic.balls import Box
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.expressions import Expression, Term
from painlevecli.equations import Equation
from painlevecli.equations.base import APPARENT
from painlevecli.equations.terms import HAMILTONIAN, evaluator
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker.models import BallValue, Model
from painlevecli.methods.proof.checker.poles import Counter
from painlevecli.methods.proof.checker.tubes import SolutionOnDisc

# This is a rational function of x, q and q′. It is a generic formula, which takes its arguments from any ring.
DivisorFormula: TypeAlias = Callable[[Any, Any, Any], Any]


@dataclass(frozen=True)
class Ratio(Ring):
    """A numerator and a denominator from any ring, in which nothing is ever cancelled.

    A rational formula that is evaluated on these gives its numerator as a polynomial in its arguments.
    """

    numerator: Any
    denominator: Any = 1

    @classmethod
    def of(cls, value: object) -> Ratio:
        return value if isinstance(value, Ratio) else cls(value)

    def __add__(self, other: object) -> Ratio:
        term = Ratio.of(other)
        numerator = self.numerator * term.denominator + term.numerator * self.denominator
        return Ratio(numerator, self.denominator * term.denominator)

    def __mul__(self, other: object) -> Ratio:
        factor = Ratio.of(other)
        return Ratio(self.numerator * factor.numerator, self.denominator * factor.denominator)

    def __truediv__(self, other: object) -> Ratio:
        divisor = Ratio.of(other)
        return self * Ratio(divisor.denominator, divisor.numerator)

    def __rtruediv__(self, other: object) -> Ratio:
        return Ratio(other) / self


@dataclass(frozen=True)
class PoleOrder(Ring):
    """An upper bound on the order of a quantity's pole, at a pole of q.

    A polynomial in x, q and q′ that is evaluated on these gives such a bound for itself.
    """

    order: int

    @staticmethod
    def order_of(value: object) -> int:
        """Return the order of a PoleOrder. Anything else is a constant, which has the order 0."""
        return value.order if isinstance(value, PoleOrder) else 0

    def __add__(self, other: object) -> PoleOrder:
        return PoleOrder(max(self.order, PoleOrder.order_of(other)))

    def __mul__(self, other: object) -> PoleOrder:
        return PoleOrder(self.order + PoleOrder.order_of(other))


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

    kinds = [kind for kind in equation.singular_kinds if kind.name != APPARENT]
    return [Counter(kind.name, kind.order, partial(function, kind.name)) for kind in kinds]


def divisor_counters(equation: Equation, problem: Problem) -> list[Counter]:
    """Return counters of the places where one of the problem's terms divides by zero (Lemma 7).

    The equation's own divisors count too if there is a response, whose differential equation has them, or if a term
    uses the Hamiltonian. `equation` is the problem's equation in balls.
    """
    extras = problem.extras
    factors: list[Expression] = []
    for divisor in extras.divisors():
        factors += _factors(divisor)
    factors = list(dict.fromkeys(factors))
    q_name = equation.state_names[0]
    if any(kind.name == "zero" for kind in equation.singular_kinds):
        # The zeros of q have a counter already, among the movable ones.
        factors = [factor for factor in factors if factor != Expression(q_name)]

    def value_of_term(term: Term, x: Ratio, q: Ratio, slope: Ratio) -> object:
        state = equation.with_reciprocals(equation.coordinates_from(x, q, slope))
        evaluate = evaluator(equation, dict(problem.parameters), x, state, to_box, {f"d{q_name}": slope})
        return evaluate(term)

    def ignoring_slope(formula: Callable[[Ratio, Ratio], object]) -> DivisorFormula:
        return lambda x, q, slope: formula(x, q)

    formulas: list[DivisorFormula] = [partial(value_of_term, factor) for factor in factors]
    if extras.forcing or extras.uses(HAMILTONIAN):
        formulas += [ignoring_slope(flow_divisor.at) for flow_divisor in equation.divisors]
    return [_zero_counter(equation, formula) for formula in formulas]


def _factors(term: Term) -> Iterator[Expression]:
    """Yield the factors of a term that are not numbers, looking inside products, quotients, powers and negations.

    A product vanishes only where a factor does. Counted apart, the factors of q² have simple zeros.
    """
    if not isinstance(term, Expression):
        return
    if term.operator in ("*", "/", "^", "-"):  # The operator "-" is always a negation, never a difference.
        for operand in term.operands:
            yield from _factors(operand)
    else:
        yield term


def _zero_counter(equation: Equation, divisor: DivisorFormula) -> Counter:
    """Return a counter that misses no zero of the divisor (Lemma 7).

    Let N be the divisor's numerator. It has poles of order at most m at those of q, which have the order n. The counter
    is N′/N + (m/n) g, which has a positive residue at each zero of N. At a pole of q its residue is 0, or positive if
    the leading terms of N cancel.
    """

    def numerator(x: object, q: object, slope: object) -> BallValue:
        return Ratio.of(divisor(Ratio(x), Ratio(q), Ratio(slope))).numerator

    (n,) = {kind.order for kind in equation.singular_kinds if kind.name == "pole"}
    m = PoleOrder.order_of(numerator(PoleOrder(0), PoleOrder(n), PoleOrder(n + 1)))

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
    return Counter(APPARENT, 1, function, has_real_coefficients)
