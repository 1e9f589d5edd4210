"""The value of a formula, by Arb. Importing this module loads python-flint."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from operator import add, mul, neg, truediv

import flint
import gmpy2
from flint import acb, arb

from painlevecli.arithmetic.balls import Bound, Box, in_balls, rational_box
from painlevecli.arithmetic.exact import STAND_IN_DIGITS, Exact, Formula
from painlevecli.arithmetic.precision import Complex, Real, log10

# A difference that is not seen at the last of these counts as none. No computation has so many digits.
DECIDING_DIGITS = (70, 280, 1100, 2700)
SHORT_DIGITS = 25
LARGEST_EXPONENT = 10_000

_OPERATIONS = {
    "+": add,
    "*": mul,
    "/": truediv,
    "-": neg,
    "^": acb.pow,
    "pi": acb.pi,
    "e": lambda: acb(1).exp(),
    "Ai": lambda z: z.airy_ai(),
    "Bi": lambda z: z.airy_bi(),
    "Ai'": lambda z: z.airy_ai(derivative=1),
    "Bi'": lambda z: z.airy_bi(derivative=1),
}


@lru_cache(maxsize=2048)
def _box(value: Exact, digits: int) -> Box:
    with in_balls(digits):
        if not isinstance(value, Formula):
            return rational_box(value)
        operands = [_box(operand, digits) for operand in value.operands]
        return (_OPERATIONS.get(value.operator) or getattr(acb, value.operator))(*operands)


def to_box(value: Exact | Fraction | Complex) -> Box:
    """A box that holds the number, at the precision of the enclosing `in_balls` block."""
    if isinstance(value, gmpy2.mpc):
        return acb(_exact_interval(value.real), _exact_interval(value.imag))
    if isinstance(value, Formula):
        return narrow_box(value, math.ceil(flint.ctx.prec * math.log10(2)))
    return rational_box(value)


def _exact_interval(value: Real) -> Bound:
    mantissa, exponent = value.as_mantissa_exp()
    return arb((int(mantissa), int(exponent)))


def narrow_box(value: Formula, digits: int) -> Box:
    """With so many right digits, whatever cancels; round zero, if that is the value."""
    for spare in (10, *DECIDING_DIGITS, 4 * DECIDING_DIGITS[-1]):
        box = _box(value, digits + spare)
        if box.rel_accuracy_bits() > digits * math.log2(10) or (not value and box.contains(0)):
            break
    return box


def approximation(value: Formula, digits: int) -> Exact:
    """It also tells the value from any short number that it is near to."""
    digits += round(log10(max(abs(value.re.numerator), abs(value.im.numerator), 1)))
    box = narrow_box(value, digits)
    with in_balls(digits + 2 * DECIDING_DIGITS[0]):
        near = rational_box(value.rational())
        pairs = ((value.re, near.real, box.real), (value.im, near.imag, box.imag))
        return Exact(*(part if true.overlaps(own) else middle_fraction(true) for part, own, true in pairs))


def _is_linear(value: Formula) -> bool:
    """Whether its last operation is a sum, a change of sign, or a product with a rational number."""
    rational = [not isinstance(one, Formula) for one in value.operands]
    if value.operator == "*":
        return any(rational)
    return rational[1] if value.operator == "/" else value.operator in ("+", "-")


@lru_cache(maxsize=2048)
def finer_stand_in(value: Exact, digits: int) -> Exact:
    """A rational number with so many of its digits. Sums and rational multiples of formulas get the sums and multiples
    of their stand-ins, which keeps the points of a range on one line."""
    if not isinstance(value, Formula) or digits <= STAND_IN_DIGITS:
        return value.rational()
    if _is_linear(value):
        return _OPERATIONS[value.operator](*(finer_stand_in(one, digits) for one in value.operands))
    near = approximation(value, digits + 5)
    return Exact(*(part and _rounded(part, digits) for part in (near.re, near.im)))


def middle_fraction(part: Bound) -> Fraction:
    """The midpoint of an interval, exactly."""
    mantissa, exponent = map(int, part.mid().man_exp())
    return mantissa * Fraction(2) ** exponent


def _rounded(value: Fraction, digits: int) -> Fraction:
    unit = Fraction(10) ** (math.floor(log10(value)) - digits)
    return round(value / unit) * unit


def _stand_in(part: Bound, last: bool) -> tuple[Fraction, bool] | None:
    """For a real number, and whether it is short or nearly so; None if more digits are needed."""
    if part.contains(0):
        return (Fraction(0), False) if part.is_zero() or (last and part.rad() < arb(10) ** -1200) else None
    if not arb(10) ** -LARGEST_EXPONENT < abs(part.mid()) < arb(10) ** LARGEST_EXPONENT:
        raise ValueError(f"gives a size beyond 1e±{LARGEST_EXPONENT:,}, which is the limit")
    if part.rel_accuracy_bits() < (STAND_IN_DIGITS + 5) * math.log2(10):
        return None
    near = _rounded(middle_fraction(part), STAND_IN_DIGITS)
    if near != _rounded(near, SHORT_DIGITS):
        return near, False
    rest = part - rational_box(near).real
    if rest.contains(0):
        return (near, True) if last or rest.is_zero() else None
    return (
        (near + _rounded(middle_fraction(rest), 5), True) if rest.rel_accuracy_bits() > 20 or last else None
    )


def settled(operator: str, operands: tuple[Exact, ...], linear: Exact | None = None) -> Formula:
    """With a stand-in that is a short number, or zero, only if the value is. A `linear` one is kept if it will do,
    since that keeps points on their lines. Raises ValueError with the cause."""
    for digits in DECIDING_DIGITS:
        box = _box(Formula(operator=operator, operands=operands), digits)
        with in_balls(digits):
            last = digits == DECIDING_DIGITS[-1]
            re, im = (_stand_in(part, last) if box.is_finite() else None for part in (box.real, box.imag))
        if re and im:
            near = Exact(re[0], im[0])
            pairs = ((linear.re, near.re), (linear.im, near.im)) if linear is not None else ()
            if pairs and not (re[1] or im[1]) and all(abs(a - b) * 10**35 <= abs(b) for a, b in pairs):
                near = Exact(*(a for a, _ in pairs))
            return Formula(near.re, near.im, operator, operands)
    if box.is_finite():
        raise ValueError("cannot be evaluated: its argument lies on a branch cut, or too much cancels")
    raise ValueError("is infinite or undefined")
