"""Complex numbers with rational parts, and formulas: what a config's numbers mean at any precision."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.algebra import Ring
from painlevecli.arithmetic.precision import log10


@dataclass(frozen=True, slots=True)
class Exact(Ring):
    re: Fraction = Fraction(0)
    im: Fraction = Fraction(0)

    @staticmethod
    def of(double: complex) -> Exact:
        return Exact(Fraction(double.real), Fraction(double.imag))

    def __add__(self, other: Exact | Fraction | int) -> Exact:
        if not isinstance(other, Exact):
            return Exact(self.re + other, self.im)
        return Exact(self.re + other.re, self.im + other.im)

    def __neg__(self) -> Exact:
        return Exact(-self.re, -self.im)

    def __mul__(self, other: Exact | Fraction | int) -> Exact:
        if not isinstance(other, Exact):
            return Exact(self.re * other, self.im * other)
        return Exact(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)

    def __truediv__(self, other: Exact | Fraction | int) -> Exact:
        if not isinstance(other, Exact):
            return Exact(self.re / other, self.im / other)
        return self * Exact(other.re, -other.im) / other.norm()

    def __bool__(self) -> bool:
        return bool(self.re or self.im)

    def __complex__(self) -> complex:
        return complex(self.re, self.im)

    def norm(self) -> Fraction:
        """The squared modulus."""
        return self.re**2 + self.im**2

    def rational(self) -> Exact:
        return self

    def written_digits(self, most_decades: float = math.inf) -> float:
        """Of the longer denominator. A number with n such digits can lie 10^-n from a short one."""
        return math.log10(max(self.re.denominator, self.im.denominator))

    def height(self) -> int:
        """The largest numerator or denominator."""
        return max(max(abs(part.numerator), part.denominator) for part in (self.re, self.im))


@dataclass(frozen=True, slots=True)
class Formula(Exact):
    """A number that is evaluated afresh at each precision. Its `re` and `im` are a stand-in, which serves for geometry
    and checks: it has many right digits, and is short or zero only if the number is."""

    operator: str = ""
    operands: tuple[Exact, ...] = ()

    def rational(self) -> Exact:
        return Exact(self.re, self.im)

    def written_digits(self, most_decades: float = math.inf) -> float:
        """Some parts move a result as little as a long decimal does. One that is very small or large, like exp(-300),
        counts by its decades, up to the most. So does a function's value that is very near a short number, like
        tanh(60)."""
        length = math.log10(max(abs(self.re.numerator), abs(self.im.numerator), 1)) - STAND_IN_DIGITS - 5
        parts = [part for part in (self.re, self.im) if part]
        decades = [abs(log10(part)) for part in parts]
        if self.operator not in ("+", "-", "*", "/"):
            decades += map(_nearness_to_short, parts)
        scale = min(max(decades, default=0), most_decades)
        return max([1, length, scale, *(one.written_digits(most_decades) for one in self.operands)])

    def height(self) -> int:
        return 10 ** math.ceil(self.written_digits()) * math.ceil(1 + abs(self.re) + abs(self.im))

    def __add__(self, other: Exact | Fraction | int) -> Exact:
        return _joined("+", self, other)

    def __radd__(self, other: Exact | Fraction | int) -> Exact:
        return _joined("+", other, self)

    def __mul__(self, other: Exact | Fraction | int) -> Exact:
        return _joined("*", self, other)

    def __rmul__(self, other: Exact | Fraction | int) -> Exact:
        return _joined("*", other, self)

    def __truediv__(self, other: Exact | Fraction | int) -> Exact:
        return _joined("/", self, other)

    def __rtruediv__(self, other: Exact | Fraction | int) -> Exact:
        return _joined("/", other, self)

    def __neg__(self) -> Exact:
        return self.operands[0] if self.operator == "-" else Formula(-self.re, -self.im, "-", (self,))


def _nearness_to_short(value: Fraction) -> float:
    """The number of zeros or nines that follow its first six digits."""
    scaled = value / Fraction(10) ** (math.floor(log10(value)) - 5)
    rest = scaled - round(scaled)
    return -log10(rest) if rest else 0


def _joined(operator: str, *given: Exact | Fraction | int) -> Exact:
    left, right = (one if isinstance(one, Exact) else Exact(Fraction(one)) for one in given)
    neutral = ZERO if operator == "+" else ONE
    if right == neutral or (left == neutral and operator != "/"):
        return left if right == neutral else right
    if (operator == "+" and left == -right) or (operator != "+" and ZERO in (left, right)):
        return ZERO
    a, b = left.rational(), right.rational()
    near = a + b if operator == "+" else a * b if operator == "*" else a / b
    return Formula(near.re, near.im, operator, (left, right))


STAND_IN_DIGITS = 40
ZERO, ONE = Exact(), Exact(Fraction(1))


class FixedPolynomial(NamedTuple):
    """Coefficient n is (re[n] + i im[n]) 2^exponent."""

    exponent: int
    re: list[int]
    im: list[int]
