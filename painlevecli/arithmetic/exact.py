"""Complex numbers with rational parts, and formulas: what a config's numbers mean at any precision.

A formula is a constant such as pi/3, kept as a tree of operations. Its "stand-in" is a rational number near it, which
serves for geometry and checks. A number is "short" if it has few decimal digits, like 0.5. Exceptional data, such as a
point on a pole, tend to be short, so the distance from a short number tells how many digits a computation may need.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from operator import add, mul, truediv
from typing import NamedTuple

from painlevecli.arithmetic.algebra import Ring
from painlevecli.arithmetic.precision import log10

STAND_IN_DIGITS = 40  # A formula's stand-in is rounded to this many digits after its first.
# A stand-in counts as unusually long only if it has this many digits more than those.
_SPARE_NUMERATOR_DIGITS = 5
_SHORT_FIGURES = 6  # `_nearness_to_short` measures the distance from a number of this many figures.


@dataclass(frozen=True, slots=True)
class Exact(Ring):
    """The complex number re + i im, with rational parts. Arithmetic on it never rounds."""

    re: Fraction = Fraction(0)
    im: Fraction = Fraction(0)

    @staticmethod
    def of(double: complex) -> Exact:
        """Return the binary value of a Python number, so that 0.1 does not give 1/10."""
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
        """Return the squared modulus."""
        return self.re**2 + self.im**2

    def direction(self) -> complex:
        """Return the number over its modulus, or 0 for 0. The modulus may be too small for a double."""
        if not self:
            return 0j
        largest_part = max(abs(self.re), abs(self.im))
        rough = complex(self.re / largest_part, self.im / largest_part)
        return rough / abs(rough)

    def rational(self) -> Exact:
        """Return the number itself. A `Formula` returns its stand-in."""
        return self

    def written_digits(self, most_decades: float = math.inf) -> float:
        """Return log10 of the larger denominator. A number with n such digits can lie 10^-n from a short one.

        `most_decades` matters only to a `Formula`.
        """
        return math.log10(max(self.re.denominator, self.im.denominator))

    def height(self) -> int:
        """Return the largest numerator or denominator of the two parts, in absolute value."""
        return max(max(abs(part.numerator), part.denominator) for part in (self.re, self.im))


ZERO = Exact()
ONE = Exact(Fraction(1))
# There is no subtraction among these: a - b is a + (-b), and the operator "-" has one operand.
BINARY_OPERATIONS: dict[str, Callable[[Exact, Exact], Exact]] = {"+": add, "*": mul, "/": truediv}


@dataclass(frozen=True, slots=True)
class Formula(Exact):
    """The number `operator(*operands)`, which is evaluated afresh at each precision.

    Its `re` and `im` are its stand-in, which has many right digits. The stand-in of a formula that was read
    from text is short or zero only if the number is. Arithmetic on formulas builds larger ones, and does the
    same to the stand-ins. Two formulas are equal only if their trees are, and a formula never equals a rational
    number.
    """

    # This is +, *, /, ^, the unary -, a function such as "exp", or the constant "pi" or "e".
    operator: str = ""
    operands: tuple[Exact, ...] = ()

    def rational(self) -> Exact:
        """Return the stand-in, as a rational number."""
        return Exact(self.re, self.im)

    def written_digits(self, most_decades: float = math.inf) -> float:
        """Return the length of a decimal whose last digit could move a result as little as a piece of this formula.

        A piece that is very small or large, like exp(-300), counts by its decades, up to `most_decades`. So does the
        distance of a function's value from a short number that it is very near to, as in tanh(60). A stand-in
        of unusual length counts by its excess digits. The result is at least 1.
        """
        longest_numerator = max(abs(self.re.numerator), abs(self.im.numerator), 1)
        excess_digits = math.log10(longest_numerator) - STAND_IN_DIGITS - _SPARE_NUMERATOR_DIGITS
        nonzero_parts = [part for part in (self.re, self.im) if part]
        decades = [abs(log10(part)) for part in nonzero_parts]
        if self.operator not in ("+", "-", "*", "/"):
            decades += [_nearness_to_short(part) for part in nonzero_parts]
        counted_decades = min(max(decades, default=0), most_decades)
        operand_digits = [operand.written_digits(most_decades) for operand in self.operands]
        return max([1, excess_digits, counted_decades, *operand_digits])

    def height(self) -> int:
        """Return about the largest numerator of a decimal that has this size and this many written digits."""
        return 10 ** math.ceil(self.written_digits()) * math.ceil(1 + abs(self.re) + abs(self.im))

    def __add__(self, other: Exact | Fraction | int) -> Exact:
        return _binary_formula("+", self, _as_exact(other))

    # Python tries a subclass's reflected operators first, so these also serve where the left operand is an `Exact`.
    def __radd__(self, other: Exact | Fraction | int) -> Exact:
        return _binary_formula("+", _as_exact(other), self)

    def __mul__(self, other: Exact | Fraction | int) -> Exact:
        return _binary_formula("*", self, _as_exact(other))

    def __rmul__(self, other: Exact | Fraction | int) -> Exact:
        return _binary_formula("*", _as_exact(other), self)

    def __truediv__(self, other: Exact | Fraction | int) -> Exact:
        return _binary_formula("/", self, _as_exact(other))

    def __rtruediv__(self, other: Exact | Fraction | int) -> Exact:
        return _binary_formula("/", _as_exact(other), self)

    def __neg__(self) -> Exact:
        if self.operator == "-":
            return self.operands[0]
        return Formula(-self.re, -self.im, "-", (self,))


def _nearness_to_short(value: Fraction) -> float:
    """Return about how many zeros or nines follow the first six figures of a number; 0 if it ends with those six."""
    last_figure_unit = Fraction(10) ** (math.floor(log10(value)) - (_SHORT_FIGURES - 1))
    in_units = value / last_figure_unit
    remainder = in_units - round(in_units)
    return -log10(remainder) if remainder else 0


def _as_exact(number: Exact | Fraction | int) -> Exact:
    return number if isinstance(number, Exact) else Exact(Fraction(number))


def _binary_formula(operator: str, left: Exact, right: Exact) -> Exact:
    """Return the formula for a sum, product or quotient, simplified if an operand is 0 or 1 or the two cancel.

    A divisor of 0 raises ZeroDivisionError, as it does for rational numbers.
    """
    if operator == "/" and right == ZERO:
        raise ZeroDivisionError("a formula is divided by zero")
    neutral = ZERO if operator == "+" else ONE
    if right == neutral:
        return left
    if left == neutral and operator != "/":
        return right
    if operator == "+" and left == -right:
        return ZERO
    if operator != "+" and ZERO in (left, right):
        return ZERO
    stand_in = BINARY_OPERATIONS[operator](left.rational(), right.rational())
    return Formula(stand_in.re, stand_in.im, operator, (left, right))


class FixedPolynomial(NamedTuple):
    """A polynomial in fixed point: coefficient n is exactly (re[n] + i im[n]) 2^exponent."""

    exponent: int
    re: list[int]
    im: list[int]
