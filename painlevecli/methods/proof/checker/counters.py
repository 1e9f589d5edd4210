"""For each kind of point whose side can change a result, a function that counts those points (Lemma 7)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from flint import acb, arb

from painlevecli.arithmetic.algebra import Dual, Ring
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.grammar import Expression, Term
from painlevecli.equations.base import APPARENT
from painlevecli.equations.terms import HAMILTONIAN, evaluator
from painlevecli.methods.proof.checker.models import Model
from painlevecli.methods.proof.checker.poles import Counter
from painlevecli.methods.proof.checker.tubes import Tube
from painlevecli.methods.proof.checker.walking import Walker

Rational = Callable[[Any, Any, Any], Any]  # a rational function of x, q and q'


@dataclass(frozen=True)
class Ratio(Ring):
    """A numerator and a denominator from any ring. Nothing is ever cancelled."""

    top: Any
    bottom: Any = 1

    @classmethod
    def of(cls, value: Any) -> Ratio:
        return value if isinstance(value, Ratio) else cls(value)

    def __add__(self, other: Any) -> Ratio:
        other = Ratio.of(other)
        return Ratio(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __mul__(self, other: Any) -> Ratio:
        other = Ratio.of(other)
        return Ratio(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: Any) -> Ratio:
        other = Ratio.of(other)
        return self * Ratio(other.bottom, other.top)

    def __rtruediv__(self, other: Any) -> Ratio:
        return Ratio(other) / self


@dataclass(frozen=True)
class PoleOrder(Ring):
    """At least the order of the pole that a polynomial in x, q and q' has at a pole of q."""

    order: int

    @staticmethod
    def of(value: Any) -> int:
        return value.order if isinstance(value, PoleOrder) else 0

    def __add__(self, other: Any) -> PoleOrder:
        return PoleOrder(max(self.order, PoleOrder.of(other)))

    def __mul__(self, other: Any) -> PoleOrder:
        return PoleOrder(self.order + PoleOrder.of(other))


def _real_intervals() -> list[Any]:
    """For x and the two coordinates, away from all divisors. A rational function whose imaginary part is exactly 0 on
    these has real coefficients."""
    return [acb(arb(middle, 2**-10)) for middle in (2.5, 0.375, 0.625)]


def is_real_equation(equation: Any) -> bool:
    x, *coordinates = _real_intervals()
    return all(rate.imag.is_zero() for rate in equation.flow(x, equation.with_reciprocals(coordinates))[:2])


def movable_counters(equation: Any) -> list[Counter]:
    """For the poles of q, and for its zeros if the state is singular there."""

    def function(kind: str, tube: Tube) -> Any:
        return equation.counter(kind, tube.x, equation.with_reciprocals(tube.coordinates))

    kinds = (kind for kind in equation.singular_kinds if kind.name != APPARENT)
    return [Counter(kind.name, kind.order, partial(function, kind.name)) for kind in kinds]


def divisor_counters(walker: Walker) -> list[Counter]:
    """For the places where a term of the problem divides by zero. The equation's own divisors count too if there is a
    response, whose equation has them, or if a term uses the Hamiltonian."""
    equation, extras = walker.equation, walker.problem.extras
    factors = dict.fromkeys(factor for divisor in extras.divisors() for factor in _factors(divisor))
    if any(kind.name == "zero" for kind in equation.singular_kinds):
        factors.pop(Expression(equation.state_names[0]), None)  # its zeros have a counter already

    def value(term: Term, x: Any, q: Any, slope: Any) -> Any:
        state = equation.with_reciprocals(equation.coordinates_from(x, q, slope))
        known = {f"d{equation.state_names[0]}": slope}
        return evaluator(equation, dict(walker.problem.parameters), x, state, to_box, known)(term)

    divisors: list[Rational] = [partial(value, factor) for factor in factors]
    if extras.forcing or extras.uses(HAMILTONIAN):
        divisors += [partial(lambda own, x, q, slope: own.at(x, q), own) for own in equation.divisors]
    return [_zero_counter(equation, divisor) for divisor in divisors]


def _factors(term: Term) -> Iterator[Expression]:
    """A product vanishes only where a factor does. Counted apart, the factors of q^2 have simple zeros."""
    if isinstance(term, Expression) and term.operator in ("*", "/", "^", "-"):
        for operand in term.operands:
            yield from _factors(operand)
    elif isinstance(term, Expression):
        yield term


def _zero_counter(equation: Any, divisor: Rational) -> Counter:
    """Let N be the divisor's numerator, with poles of order at most m at those of q, which have order r. Then
    N'/N + (m/r) g has a positive residue at each zero of N. At a pole of q its residue is 0, or positive if the
    leading terms of N cancel."""

    def numerator(*variables: Any) -> Any:
        return Ratio.of(divisor(*map(Ratio, variables))).top

    (pole_order,) = {kind.order for kind in equation.singular_kinds if kind.name == "pole"}
    most = PoleOrder.of(numerator(PoleOrder(0), PoleOrder(pole_order), PoleOrder(pole_order + 1)))

    def function(tube: Tube) -> Any:
        x, state = Dual(tube.x, 1, 0), equation.with_reciprocals(tube.coordinates)
        moving = [Dual(one, rate, 0) for one, rate in zip(state, equation.flow(tube.x, state), strict=False)]
        found = numerator(x, moving[0], equation.slope(x, moving))
        rate = Model.of(Dual.part(found, 1)) / Dual.part(found, 0)
        return rate + equation.energy(tube.x, state) * most / pole_order if most else rate

    return Counter(APPARENT, 1, function, acb(numerator(*_real_intervals())).imag.is_zero())
