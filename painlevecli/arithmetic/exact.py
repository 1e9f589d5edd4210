"""Complex numbers with rational parts: what a config's numbers mean at any precision."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.algebra import Ring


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

    def height(self) -> int:
        """The largest numerator or denominator."""
        return max(max(abs(part.numerator), part.denominator) for part in (self.re, self.im))


ONE = Exact(Fraction(1))


class FixedPolynomial(NamedTuple):
    """Coefficient n is (re[n] + i im[n]) 2^exponent."""

    exponent: int
    re: list[int]
    im: list[int]
