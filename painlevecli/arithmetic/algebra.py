"""Laurent polynomials and dual numbers over any ring, so that one formula serves numbers and symbols.

A dual number is a value together with its first derivatives in two directions. Evaluating a formula on dual numbers
differentiates it (forward-mode automatic differentiation). The three "parts" of a dual number are numbered: 0 is the
value, and 1 and 2 are the two derivatives.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

# What a generic formula computes with: a number, series, dual number, ball or sympy symbol. One formula mixes these
# with each other and with Python's numbers, through + - * / alone, and no static type describes that.
Scalar: TypeAlias = Any


class Ring:
    """A base class that derives negation, subtraction and the reflected operators from a subclass's + and *.

    Both of those must commute. A subclass that divides defines that itself.
    """

    __slots__ = ()

    def __add__(self, other: Scalar) -> Scalar:
        raise NotImplementedError

    def __mul__(self, other: Scalar) -> Scalar:
        raise NotImplementedError

    def __radd__(self, other: Scalar) -> Scalar:
        return self + other

    def __rmul__(self, other: Scalar) -> Scalar:
        return self * other

    def __neg__(self) -> Scalar:
        return self * -1

    def __sub__(self, other: Scalar) -> Scalar:
        return self + -other

    def __rsub__(self, other: Scalar) -> Scalar:
        return -self + other


def horner(coefficients: Sequence[Scalar], x: Scalar) -> tuple[Scalar, Scalar]:
    """Return the value and the derivative at x of the polynomial with these coefficients, the constant one first."""
    value = slope = 0
    for coefficient in reversed(coefficients):
        slope = slope * x + value
        value = value * x + coefficient
    return value, slope


def positive_power(base: Scalar, exponent: int) -> Scalar:
    """Return base^exponent for an exponent of at least 1, by repeated squaring."""
    if exponent == 1:
        return base
    half_power = positive_power(base, exponent // 2)
    square = half_power * half_power
    return square * base if exponent % 2 else square


class Laurent(Ring):
    """A Laurent polynomial: a finite sum of whole powers of one variable, which may be negative.

    `terms` maps each power to its coefficient. Coefficients that are exactly zero are left out.
    """

    __slots__ = ("terms",)

    def __init__(self, terms: dict[int, Scalar]) -> None:
        # `value != 0` would not do: a ball round 0 is neither equal nor unequal to 0, and must be kept.
        self.terms = {power: value for power, value in terms.items() if not value == 0}  # noqa: SIM201

    @classmethod
    def of(cls, value: Scalar) -> Laurent:
        """Return a Laurent polynomial unchanged, and any other value as a constant polynomial."""
        return value if isinstance(value, Laurent) else cls({0: value})

    def __getitem__(self, power: int) -> Scalar:
        """Return the coefficient of a power."""
        return self.terms.get(power, 0)

    def __add__(self, other: Scalar) -> Laurent:
        terms = dict(self.terms)
        for power, value in Laurent.of(other).terms.items():
            terms[power] = terms[power] + value if power in terms else value
        return Laurent(terms)

    def __mul__(self, other: Scalar) -> Laurent:
        if not isinstance(other, Laurent):
            return Laurent({power: value * other for power, value in self.terms.items()})
        terms: dict[int, Scalar] = {}
        for i, a in self.terms.items():
            for j, b in other.terms.items():
                terms[i + j] = terms[i + j] + a * b if i + j in terms else a * b
        return Laurent(terms)

    def __truediv__(self, other: Scalar) -> Laurent:
        """Divide by a constant or by a single term. Any other divisor raises ValueError."""
        ((shift, divisor),) = Laurent.of(other).terms.items()
        return Laurent({power - shift: value / divisor for power, value in self.terms.items()})

    def __rtruediv__(self, other: Scalar) -> Laurent:
        return Laurent.of(other) / self

    def __call__(self, point: Scalar) -> Scalar:
        """Return the value at a point: Horner's rule over all the powers, then a division for each negative one."""
        lowest = min([0, *self.terms])
        highest = max([0, *self.terms])
        total = 0
        for power in range(highest, lowest - 1, -1):
            total = total * point + self[power]
        for _ in range(-lowest):
            total = total / point
        return total

    def shifted(self, by: int) -> Laurent:
        """Return this polynomial times the variable to the power `by`."""
        return Laurent({power + by: value for power, value in self.terms.items()})

    def without_poles(self) -> Laurent:
        """Return this polynomial without its negative powers."""
        return Laurent({power: value for power, value in self.terms.items() if power >= 0})

    def derivative(self) -> Laurent:
        return Laurent({power - 1: value * power for power, value in self.terms.items() if power})

    def coefficients(self) -> list[Scalar]:
        """Return the coefficients of the powers 0, 1, ... up to the highest. Negative powers are ignored."""
        return [self[power] for power in range(max(self.terms, default=0) + 1)]

    def part(self, index: int) -> Laurent:
        """Return the polynomial of one part of dual coefficients: their values (0), or a derivative (1 or 2)."""
        return Laurent({power: Dual.part(value, index) for power, value in self.terms.items()})


LAMBDA = Laurent({1: 1})  # The variable itself. A formula evaluated at it comes out as a Laurent polynomial.


class Dual(Ring):
    """A value with its derivatives in two directions. `first` and `second` are both derivatives of first order.

    Combined with a Laurent polynomial, a dual number counts as a coefficient, so the result is a Laurent polynomial.
    """

    __slots__ = ("first", "second", "value")

    def __init__(self, value: Scalar, first: Scalar, second: Scalar) -> None:
        self.value = value
        self.first = first
        self.second = second

    @staticmethod
    def part(number: Scalar, index: int) -> Scalar:
        """Return a number's value (index 0) or a derivative (1 or 2). A number that is not dual is a constant."""
        if isinstance(number, Dual):
            return (number.value, number.first, number.second)[index]
        return number if index == 0 else 0

    @staticmethod
    def chain(number: Scalar, value: Scalar, slope: Scalar) -> Scalar:
        """Return f(number) by the chain rule. `value` and `slope` are f and f' at the value of `number`."""
        if not isinstance(number, Dual):
            return value
        return Dual(value, slope * number.first, slope * number.second)

    @staticmethod
    def joined(parts: Sequence[Scalar], width: int) -> list[Scalar]:
        """Return `width` numbers from a flat list of their parts.

        The list has all the values, then all the derivatives in the first direction, then all those in the second. If
        it has only the values, they are returned as they are, and not as dual numbers.
        """
        if len(parts) == width:
            return list(parts)
        return [Dual(*parts[k::width]) for k in range(width)]

    @staticmethod
    def parted(numbers: Sequence[Scalar], parts: int) -> list[Scalar]:
        """Return the flat list that `joined` reads: only the values if `parts` is 1, and all parts if it is 3."""
        return [Dual.part(number, index) for index in range(parts) for number in numbers]

    def __add__(self, other: Scalar) -> Scalar:
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.first + other.first, self.second + other.second)
        if isinstance(other, Laurent):
            return other + self
        return Dual(self.value + other, self.first, self.second)

    def __mul__(self, other: Scalar) -> Scalar:
        if isinstance(other, Dual):
            a, b = self.value, other.value
            return Dual(a * b, a * other.first + b * self.first, a * other.second + b * self.second)
        if isinstance(other, Laurent):
            return other * self
        return Dual(self.value * other, self.first * other, self.second * other)

    def __truediv__(self, other: Scalar) -> Scalar:
        if isinstance(other, Laurent):
            return other.__rtruediv__(self)
        if not isinstance(other, Dual):
            return Dual(self.value / other, self.first / other, self.second / other)
        # The quotient rule is used in the form (a/b)' = (a' - (a/b) b') / b.
        ratio = self.value / other.value
        first_numerator = self.first - ratio * other.first
        second_numerator = self.second - ratio * other.second
        return Dual(ratio, first_numerator / other.value, second_numerator / other.value)

    def __rtruediv__(self, other: Scalar) -> Dual:
        return Dual(other, 0, 0) / self
