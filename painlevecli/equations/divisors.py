"""Whatever an equation or a user's term divides by, as polynomials in x, q and q′.

A *divisor* is a rational function by which a formula divides, so the formula may be singular where it vanishes. Those
places are among the zeros of its numerator, which has no movable singularity but the poles of q.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from painlevecli.arithmetic.algebra import Ring, Scalar
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.expressions import Expression, Term
from painlevecli.equations.base import Divisor, Equation
from painlevecli.equations.terms import Extras, evaluator


@dataclass(frozen=True)
class Ratio(Ring):
    """A numerator and a denominator from any ring, in which nothing is ever cancelled.

    A rational formula that is evaluated on these gives its numerator as a polynomial in its arguments.
    """

    numerator: Scalar
    denominator: Scalar = 1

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


@dataclass(frozen=True)
class Numerator:
    """The numerator of a divisor. Calling it with x, q and q′, from any ring, gives its value."""

    divisor: Callable[[Ratio, Ratio, Ratio], Scalar]

    def __call__(self, x: Scalar, q: Scalar, slope: Scalar) -> Scalar:
        return Ratio.of(self.divisor(Ratio(x), Ratio(q), Ratio(slope))).numerator

    def pole_order(self, of_q: int) -> int:
        """Return a bound on the order of its pole at a place where q has a pole of the given order."""
        return PoleOrder.order_of(self(PoleOrder(0), PoleOrder(of_q), PoleOrder(of_q + 1)))


def flow_divisors(equation: Equation) -> list[Numerator]:
    """Return the divisors that the equation declares for its flow."""

    def value(divisor: Divisor, x: Ratio, q: Ratio, slope: Ratio) -> Scalar:
        return divisor.at(x, q)

    return [Numerator(partial(value, divisor)) for divisor in equation.divisors]


def term_divisors(
    equation: Equation, parameters: Mapping[str, Exact], extras: Extras, number: Callable[[Exact], Scalar]
) -> list[Numerator]:
    """Return each factor of the divisors in the user's terms, once.

    q itself is left out if its zeros are among the equation's own singular points. `number` converts an exact number
    to the kind of scalar that the equation has.
    """
    q_name = equation.state_names[0]
    factors: list[Expression] = []
    for divisor in extras.divisors():
        factors += _factors(divisor)
    factors = list(dict.fromkeys(factors))
    if any(kind.name == "zero" for kind in equation.singular_kinds):
        factors = [factor for factor in factors if factor != Expression(q_name)]

    def value(factor: Expression, x: Ratio, q: Ratio, slope: Ratio) -> Scalar:
        state = equation.with_reciprocals(equation.coordinates_from(x, q, slope))
        return evaluator(equation, parameters, x, state, number, {f"d{q_name}": slope})(factor)

    return [Numerator(partial(value, factor)) for factor in factors]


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
