"""Functions on the closed unit disc, enclosed by polynomials with boxes as coefficients.

A model p encloses f if, at each t, f(t) is the value of some polynomial in p. That polynomial may depend on t. So
models can be added, multiplied and integrated, but differentiated only if it does not.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import flint
from flint import acb, arb

from painlevecli.arithmetic.algebra import Dual, Ring
from painlevecli.arithmetic.balls import Bound, Box, disc
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.methods.proof.checker import require

acb_poly: Any = flint.acb_poly
acb_mat: Any = flint.acb_mat
WHOLE = 1 << 20  # a length that no product reaches


@lru_cache(maxsize=256)
def _signs(count: int) -> Any:
    return acb_mat(count, 1, [arb(0, 1)] * count)


def spread(polynomial: Any) -> Bound:
    """At least the sum of the moduli of the coefficients, and so at least the modulus on the disc."""
    if not (count := polynomial.length()):
        return arb(0)
    total = (acb_mat(1, count, polynomial.coeffs()) * _signs(count))[0, 0]  # it holds each sum with signs
    return (abs(total.real) + abs(total.imag)).upper()


class Model(Ring):
    """Products keep `length` coefficients, and the rest goes into the first."""

    __slots__ = ("_reciprocal", "length", "polynomial")

    def __init__(self, polynomial: Any, length: int = WHOLE) -> None:
        if polynomial.length() > length:
            polynomial = polynomial.truncate(length) + disc(spread(polynomial.right_shift(length)))
        self.polynomial, self.length = polynomial, length
        self._reciprocal: Model | None = None

    @classmethod
    def exact(cls, proposed: FixedPolynomial, length: int = 0) -> Model:
        """Its products are as long as it is, or as `length`."""
        re, im = (acb_poly(flint.fmpz_poly(part)) for part in (proposed.re, proposed.im))
        scaled = (re + im * acb(0, 1)) * arb((1, proposed.exponent))
        return cls(scaled, max(length, len(proposed.re), len(proposed.im), 2))

    @classmethod
    def of(cls, value: Any) -> Model:
        return value if isinstance(value, Model) else cls(acb_poly([value]))

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Dual):
            return NotImplemented
        if isinstance(other, Model):
            return Model(self.polynomial + other.polynomial, min(self.length, other.length))
        return self if other == 0 else Model(self.polynomial + acb(other), self.length)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Dual):
            return NotImplemented
        if isinstance(other, Model):
            return Model(self.polynomial * other.polynomial, min(self.length, other.length))
        return 0 if other == 0 else self if other == 1 else Model(self.polynomial * acb(other), self.length)

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / (other if isinstance(other, Model | Dual) else acb(other)))

    def __rtruediv__(self, other: Any) -> Any:
        self._reciprocal = self._reciprocal or self._inverted()
        return self._reciprocal * other

    def _inverted(self) -> Model:
        """For any r, if |1 - f r| <= m < 1 then 1/f is within |r| m / (1 - m) of r."""
        middles = [coefficient.mid() for coefficient in self.polynomial.coeffs()]
        require(middles and middles[0] != 0, "a divisor may vanish")
        guess = Model(acb_poly(flint.acb_series(middles, prec=self.length).inv().coeffs()), self.length)
        misfit = (1 - self * guess).bound()
        require(misfit < 1, "a divisor may vanish")
        return guess + disc(guess.bound() * misfit / (1 - misfit))

    def __call__(self, t: Box) -> Box:
        return self.polynomial(acb(t))

    def cut(self, length: int) -> Model:
        return Model(self.polynomial, length)

    def bound(self) -> Bound:
        return spread(self.polynomial)

    def range(self) -> Box:
        return self.polynomial[0] + disc(spread(self.polynomial.right_shift(1)))

    def derivative(self) -> Model:
        return Model(self.polynomial.derivative(), self.length)

    def integral(self) -> Model:
        """From 0, of a holomorphic function."""
        return Model(self.polynomial.integral(), self.length)

    def over_power(self, power: int) -> Model:
        """Less its first terms, and divided by t^power. The polynomial must not depend on t."""
        return Model(self.polynomial.right_shift(power), self.length)


def line(centre: Box, half: Box, length: int = WHOLE) -> Model:
    return Model(acb_poly([centre, half]), length)
