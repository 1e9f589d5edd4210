"""Models: functions on the closed unit disc, enclosed by polynomials with boxes as coefficients.

A *box* is a complex ball of Arb: an interval for each of its two parts. A model p encloses f if, at each t with |t| ≤
1, f(t) is the value of some polynomial in p. That polynomial may depend on t. So models can be added, multiplied and
integrated, but differentiated only if it does not. All the lemmas of docs/proofs.md compute with models, and the rules
are stated there before Lemma 1.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, TypeAlias

from flint import acb, acb_mat, acb_poly, acb_series, arb, fmpz_poly

from painlevecli.arithmetic.algebra import Dual, Ring
from painlevecli.arithmetic.balls import Bound, Box, disc
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import product
from painlevecli.methods.proof.checker import require

# This is what the equations' generic formulas take and return in a proof: an integer, a box, a model, or a dual number
# whose parts are such. Which of them a result is depends on the formula, since a term that is constant stays a number.
BallValue: TypeAlias = Any
BallValueMatrix: TypeAlias = list[list[BallValue]]

# No product has so many coefficients, so a model of this length is never truncated.
UNLIMITED_LENGTH = 1 << 20


@lru_cache(maxsize=256)
def _unit_intervals(count: int) -> acb_mat:
    """Return a column of `count` entries, each of which is the real interval [-1, 1]."""
    return acb_mat(count, 1, [arb(0, 1)] * count)


def _coefficient_bound(polynomial: acb_poly) -> Bound:
    """Return an upper bound on the sum of the moduli of the coefficients, and so on the modulus on the disc."""
    count = polynomial.length()
    if count == 0:
        return arb(0)
    # One matrix product holds every sum of the coefficients with signs. So its real part holds the sum of the moduli of
    # their real parts, and its imaginary part does likewise.
    signed_sums = (acb_mat(1, count, polynomial.coeffs()) * _unit_intervals(count))[0, 0]
    return (abs(signed_sums.real) + abs(signed_sums.imag)).upper()


class Model(Ring):
    """A polynomial with boxes as coefficients, which encloses a function on the disc |t| ≤ 1.

    It keeps at most `length` coefficients. The higher terms are bounded on the disc, and widen the constant term. A sum
    or product of two models has the smaller of their lengths.
    """

    __slots__ = ("_reciprocal", "length", "polynomial")

    def __init__(self, polynomial: acb_poly, length: int = UNLIMITED_LENGTH) -> None:
        if polynomial.length() > length:
            high_terms = _coefficient_bound(polynomial.right_shift(length))
            polynomial = polynomial.truncate(length) + disc(high_terms)
        self.polynomial = polynomial
        self.length = length
        self._reciprocal: Model | None = None  # The first division by this model keeps its reciprocal here.

    @classmethod
    def from_proposal(cls, proposed: FixedPolynomial, least_length: int = 0) -> Model:
        """Return the model of a polynomial in fixed point. The ordinary solver proposes it, and is not trusted.

        The model keeps as many terms as the polynomial has, but at least `least_length`. It also keeps at least two, so
        that a model of the same length can hold the independent variable, centre + span t.
        """
        re = acb_poly(fmpz_poly(proposed.re))
        im = acb_poly(fmpz_poly(proposed.im))
        power_of_two = arb((1, proposed.exponent))  # A pair (m, e) stands for the exact number m 2^e.
        length = max(least_length, len(proposed.re), len(proposed.im), 2)
        return cls((re + im * acb(0, 1)) * power_of_two, length)

    @classmethod
    def of(cls, value: Model | Box | int) -> Model:
        """Return a model as it is, and a number as the model of a constant."""
        return value if isinstance(value, Model) else cls(acb_poly([value]))

    def __add__(self, other: BallValue) -> Model:
        if isinstance(other, Dual):
            return NotImplemented
        if isinstance(other, Model):
            return Model(self.polynomial + other.polynomial, min(self.length, other.length))
        if other == 0:
            return self
        return Model(self.polynomial + acb(other), self.length)

    def __mul__(self, other: BallValue) -> BallValue:
        """The product is a model, except that a factor of exactly 0 gives the integer 0."""
        if isinstance(other, Dual):
            return NotImplemented
        if isinstance(other, Model):
            return Model(self.polynomial * other.polynomial, min(self.length, other.length))
        if other == 0:
            return 0
        if other == 1:
            return self
        return Model(self.polynomial * acb(other), self.length)

    def __truediv__(self, other: BallValue) -> BallValue:
        if isinstance(other, Model | Dual):
            return self * (1 / other)
        return self * (1 / acb(other))

    def __rtruediv__(self, other: BallValue) -> BallValue:
        if self._reciprocal is None:
            self._reciprocal = self._enclose_reciprocal()
        return self._reciprocal * other

    def _enclose_reciprocal(self) -> Model:
        """Return a model of 1/f, or raise Unproved if f may vanish on the disc.

        For any r, if |1 - f r| ≤ m < 1 then 1/f is within |r| m / (1 - m) of r. Here r is the Taylor series of the
        reciprocal of the midpoint polynomial.
        """
        midpoints = [coefficient.mid() for coefficient in self.polynomial.coeffs()]
        require(len(midpoints) > 0 and midpoints[0] != 0, "a divisor may vanish")
        series = acb_series(midpoints, prec=self.length).inv()
        r = Model(acb_poly(series.coeffs()), self.length)
        m = (1 - self * r).bound()
        require(m < 1, "a divisor may vanish")
        return r + disc(r.bound() * m / (1 - m))

    def __call__(self, t: Box | int) -> Box:
        """Return a box for the function's value at t, which must lie on the disc."""
        return self.polynomial(acb(t))

    def truncated(self, length: int) -> Model:
        """Return a model of the same function that keeps `length` coefficients."""
        return Model(self.polynomial, length)

    def bound(self) -> Bound:
        """Return an upper bound on the function's modulus on the disc."""
        return _coefficient_bound(self.polynomial)

    def range(self) -> Box:
        """Return a box that holds all the function's values on the disc."""
        return self.polynomial[0] + disc(_coefficient_bound(self.polynomial.right_shift(1)))

    def derivative(self) -> Model:
        """Return a model of the derivative. The function must be one polynomial of this model, the same for all t."""
        return Model(self.polynomial.derivative(), self.length)

    def integral(self) -> Model:
        """Return a model of the integral from 0 to t. The function must be holomorphic."""
        return Model(self.polynomial.integral(), self.length)

    def over_power(self, power: int) -> Model:
        """Return a model of the function less its terms below t^power, divided by t^power.

        The function must be one polynomial of this model, the same for all t.
        """
        return Model(self.polynomial.right_shift(power), self.length)


def linear_model(centre: Box | int, slope: Box | int, length: int = UNLIMITED_LENGTH) -> Model:
    """Return the model of centre + slope t."""
    return Model(acb_poly([centre, slope]), length)


def model_product(left: BallValueMatrix, right: BallValueMatrix) -> BallValueMatrix:
    """Return the product of two matrices whose entries may be models or dual numbers, as well as boxes."""
    return product(left, right)
