"""Laurent polynomials and first derivatives over any ring, so that one formula serves numbers and symbols."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any


class Ring:
    """Derives the remaining operators from + and *."""

    __slots__ = ()

    def __add__(self, other: Any) -> Any:
        raise NotImplementedError

    def __mul__(self, other: Any) -> Any:
        raise NotImplementedError

    def __radd__(self, other: Any) -> Any:
        return self + other

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other


def horner(coefficients: Sequence[Any], x: Any) -> tuple[Any, Any]:
    """A polynomial's value and slope."""
    value = slope = 0
    for coefficient in reversed(coefficients):
        value, slope = value * x + coefficient, slope * x + value
    return value, slope


class Laurent(Ring):
    """A finite sum of powers of one variable; `terms` maps each power to its coefficient, never zero."""

    __slots__ = ("terms",)

    def __init__(self, terms: dict[int, Any]) -> None:
        # A ball round 0 is neither equal nor unequal to it, and must be kept.
        self.terms = {power: value for power, value in terms.items() if not value == 0}  # noqa: SIM201

    @classmethod
    def of(cls, value: Any) -> Laurent:
        return value if isinstance(value, Laurent) else cls({0: value})

    def __getitem__(self, power: int) -> Any:
        return self.terms.get(power, 0)

    def __add__(self, other: Any) -> Laurent:
        terms = dict(self.terms)
        for power, value in Laurent.of(other).terms.items():
            terms[power] = terms[power] + value if power in terms else value
        return Laurent(terms)

    def __mul__(self, other: Any) -> Laurent:
        if not isinstance(other, Laurent):
            return Laurent({power: value * other for power, value in self.terms.items()})
        terms: dict[int, Any] = {}
        for i, a in self.terms.items():
            for j, b in other.terms.items():
                terms[i + j] = terms[i + j] + a * b if i + j in terms else a * b
        return Laurent(terms)

    def __truediv__(self, other: Any) -> Laurent:
        """Division by a scalar or by a single power."""
        ((shift, divisor),) = Laurent.of(other).terms.items()
        return Laurent({power - shift: value / divisor for power, value in self.terms.items()})

    def __rtruediv__(self, other: Any) -> Laurent:
        return Laurent.of(other) / self

    def __call__(self, point: Any) -> Any:
        lowest, total = min([0, *self.terms]), 0
        for power in range(max([0, *self.terms]), lowest - 1, -1):
            total = total * point + self[power]
        for _ in range(-lowest):
            total = total / point
        return total

    def shifted(self, by: int) -> Laurent:
        """The product with a power of the variable."""
        return Laurent({power + by: value for power, value in self.terms.items()})

    def without_poles(self) -> Laurent:
        return Laurent({power: value for power, value in self.terms.items() if power >= 0})

    def derivative(self) -> Laurent:
        return Laurent({power - 1: value * power for power, value in self.terms.items() if power})

    def coefficients(self) -> list[Any]:
        """Those of the powers from zero up."""
        return [self[power] for power in range(max(self.terms, default=0) + 1)]

    def part(self, index: int) -> Laurent:
        """Of dual coefficients: 0 for the values, 1 and 2 for the two derivatives."""
        return Laurent({power: Dual.part(value, index) for power, value in self.terms.items()})


LAMBDA = Laurent({1: 1})


class Dual(Ring):
    """A value with its derivatives in two directions."""

    __slots__ = ("first", "second", "value")

    def __init__(self, value: Any, first: Any, second: Any) -> None:
        self.value, self.first, self.second = value, first, second

    @staticmethod
    def part(number: Any, index: int) -> Any:
        if isinstance(number, Dual):
            return (number.value, number.first, number.second)[index]
        return 0 if index else number

    @staticmethod
    def chain(number: Any, value: Any, slope: Any) -> Any:
        """f(number), from f and f' at its value."""
        return Dual(value, slope * number.first, slope * number.second) if isinstance(number, Dual) else value

    @staticmethod
    def joined(parts: Sequence[Any], width: int) -> list[Any]:
        """From `width` values, followed by their first and then their second derivatives if there are any."""
        return list(parts) if len(parts) == width else [Dual(*parts[k::width]) for k in range(width)]

    @staticmethod
    def parted(numbers: Sequence[Any], parts: int) -> list[Any]:
        """The reverse of `joined`."""
        return [Dual.part(number, index) for index in range(parts) for number in numbers]

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.first + other.first, self.second + other.second)
        if isinstance(other, Laurent):
            return other + self
        return Dual(self.value + other, self.first, self.second)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Dual):
            a, b = self.value, other.value
            return Dual(a * b, a * other.first + b * self.first, a * other.second + b * self.second)
        if isinstance(other, Laurent):
            return other * self
        return Dual(self.value * other, self.first * other, self.second * other)

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, Laurent):
            return other.__rtruediv__(self)
        if not isinstance(other, Dual):
            return Dual(self.value / other, self.first / other, self.second / other)
        ratio = self.value / other.value
        slopes = (self.first - ratio * other.first, self.second - ratio * other.second)
        return Dual(ratio, *(slope / other.value for slope in slopes))

    def __rtruediv__(self, other: Any) -> Dual:
        return Dual(other, 0, 0) / self
