"""The value of a formula such as pi/3, in Arb's ball arithmetic. Importing this module loads python-flint.

A formula's "stand-in" is a rational number near it, which serves for geometry and checks. A number is "short" if it
has few decimal digits, like 0.5. A stand-in that `settled` makes is short, or zero, only if the formula's value is that
very number, as far as the last of DECIDING_DIGITS can tell. So cos(pi/3) has the stand-in 1/2, but exp(1e-300) does not
have the stand-in 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from operator import add, mul, neg, truediv
from typing import NamedTuple

import flint
import gmpy2
from flint import acb, arb

from painlevecli.arithmetic.balls import Bound, Box, in_balls, rational_box
from painlevecli.arithmetic.exact import BINARY_OPERATIONS, STAND_IN_DIGITS, Exact, Formula
from painlevecli.arithmetic.precision import Complex, Real, log10

# These precisions are tried in turn to tell a value from zero or from a short number. A difference that is not seen at
# the last of them counts as none. No computation has so many digits.
DECIDING_DIGITS = (70, 280, 1100, 2700)
SHORT_DIGITS = 25  # A number is short if it ends within this many digits after its first.
# A part of a formula's value is zero, or lies between 10^-this and 10^this in size.
LARGEST_EXPONENT = 10_000

# `narrow_box` adds each of these to the digits that are wanted, until they make up for what cancels.
_CANCELLATION_DIGITS = (10, *DECIDING_DIGITS, 4 * DECIDING_DIGITS[-1])
_GUARD_DIGITS = 5  # A value is known to this many digits more than its stand-in is rounded to.
# An interval round 0 at the last precision counts as 0 only if its radius is below 10^-this. A wider one means that
# too much has cancelled to tell.
_ZERO_DECADES = 1200
# The distance of a value from a short number goes into its stand-in with this many digits after the first, once that
# distance is known to this many bits, which are about as many figures.
_DISTANCE_DIGITS = 5
_DISTANCE_BITS = 20
# A stand-in that the caller proposes is kept if it has this many right digits.
_PROPOSAL_DIGITS = STAND_IN_DIGITS - 5

# Any operator that is not listed here is the name of a method of `acb`.
_BOX_OPERATIONS: dict[str, Callable[..., Box]] = {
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
def _evaluated(value: Exact, digits: int) -> Box:
    """Return a box that holds the number, computed with so many digits. Cancellation may leave fewer of them right."""
    with in_balls(digits):
        if not isinstance(value, Formula):
            return rational_box(value)
        operands = [_evaluated(operand, digits) for operand in value.operands]
        operation = _BOX_OPERATIONS.get(value.operator) or getattr(acb, value.operator)
        return operation(*operands)


def to_box(value: Exact | Fraction | Complex) -> Box:
    """Return a box that holds the number, at the precision of the enclosing `in_balls` block."""
    if isinstance(value, gmpy2.mpc):
        return acb(_exact_interval(value.real), _exact_interval(value.imag))
    if isinstance(value, Formula):
        return narrow_box(value, math.ceil(flint.ctx.prec * math.log10(2)))
    return rational_box(value)


def _exact_interval(value: Real) -> Bound:
    """Convert gmpy2's number to an interval of radius zero."""
    mantissa, exponent = value.as_mantissa_exp()
    return arb((int(mantissa), int(exponent)))


def narrow_box(value: Formula, digits: int) -> Box:
    """Return a box that holds the formula's value to so many relative digits, or a box round 0 if the value is 0.

    The precision is raised to make up for cancellation. If even the highest falls short, its wider box is returned.
    """
    for extra_digits in _CANCELLATION_DIGITS:
        box = _evaluated(value, digits + extra_digits)
        if box.rel_accuracy_bits() > digits * math.log2(10):
            break
        if not value and box.contains(0):  # A formula is false if its stand-in is 0.
            break
    return box


def approximation(value: Formula, digits: int) -> Exact:
    """Return a rational number with at least so many right digits of the formula's value.

    It also tells the value from any short number that the value is near to, because the digits of the stand-in, which
    does so, are added to those asked for. A part that cannot be told from its stand-in is that stand-in, so that
    exp(i pi) gives exactly -1.
    """
    digits += round(log10(max(abs(value.re.numerator), abs(value.im.numerator), 1)))
    box = narrow_box(value, digits)
    # At this precision the rounding of the stand-in is far below the digits that are asked for.
    with in_balls(digits + 2 * DECIDING_DIGITS[0]):
        stand_in = rational_box(value.rational())
        re = value.re if box.real.overlaps(stand_in.real) else middle_fraction(box.real)
        im = value.im if box.imag.overlaps(stand_in.imag) else middle_fraction(box.imag)
    return Exact(re, im)


def _is_linear(value: Formula) -> bool:
    """Return whether the last operation is a sum, a change of sign, or a product with or division by a rational."""
    is_rational = [not isinstance(operand, Formula) for operand in value.operands]
    if value.operator == "*":
        return any(is_rational)
    if value.operator == "/":
        return is_rational[1]
    return value.operator in ("+", "-")


@lru_cache(maxsize=2048)
def finer_stand_in(value: Exact, digits: int) -> Exact:
    """Return a rational stand-in with so many digits, or with STAND_IN_DIGITS if that is more.

    A rational number is its own stand-in. Sums and rational multiples of formulas get the sums and multiples of their
    stand-ins, which keeps the points of a range on one line.
    """
    if not isinstance(value, Formula) or digits <= STAND_IN_DIGITS:
        return value.rational()
    if _is_linear(value):
        operands = [finer_stand_in(operand, digits) for operand in value.operands]
        if value.operator == "-":
            return -operands[0]
        return BINARY_OPERATIONS[value.operator](*operands)
    approximate = approximation(value, digits + _GUARD_DIGITS)
    return Exact(_rounded(approximate.re, digits), _rounded(approximate.im, digits))


def middle_fraction(part: Bound) -> Fraction:
    """Return the midpoint of an interval, exactly."""
    mantissa, exponent = map(int, part.mid().man_exp())
    return mantissa * Fraction(2) ** exponent


def _rounded(value: Fraction, digits: int) -> Fraction:
    """Round to the nearest decimal that has so many digits after its first."""
    if not value:
        return value
    unit = Fraction(10) ** (math.floor(log10(value)) - digits)
    return round(value / unit) * unit


class _RealStandIn(NamedTuple):
    """The stand-in for the real or the imaginary part of a formula."""

    value: Fraction
    near_short: bool  # The part is a short number other than 0, or agrees with one to STAND_IN_DIGITS.


def _real_stand_in(part: Bound, is_last_try: bool) -> _RealStandIn | None:
    """Return the stand-in for the real number in an interval, or None if a narrower interval is needed to choose it.

    `is_last_try` says that no narrower interval will come. Raises ValueError if the number is too large or too small.
    """
    if part.contains(0):
        if part.is_zero() or (is_last_try and part.rad() < arb(10) ** -_ZERO_DECADES):
            return _RealStandIn(Fraction(0), near_short=False)
        return None
    if not arb(10) ** -LARGEST_EXPONENT < abs(part.mid()) < arb(10) ** LARGEST_EXPONENT:
        raise ValueError(f"gives a size beyond 1e±{LARGEST_EXPONENT:,}, which is the limit")
    if part.rel_accuracy_bits() < (STAND_IN_DIGITS + _GUARD_DIGITS) * math.log2(10):
        return None
    rounded = _rounded(middle_fraction(part), STAND_IN_DIGITS)
    if rounded != _rounded(rounded, SHORT_DIGITS):
        return _RealStandIn(rounded, near_short=False)

    # The number rounds to a short one. Either it is that one, or the stand-in must show the distance between them.
    distance = part - rational_box(rounded).real
    if distance.contains(0):
        if is_last_try or distance.is_zero():
            return _RealStandIn(rounded, near_short=True)
        return None
    if is_last_try or distance.rel_accuracy_bits() > _DISTANCE_BITS:
        return _RealStandIn(rounded + _rounded(middle_fraction(distance), _DISTANCE_DIGITS), near_short=True)
    return None


def _can_replace(proposed: Fraction, stand_in: _RealStandIn) -> bool:
    """Return whether a proposed number serves as well as the stand-in that was computed for a part."""
    if stand_in.near_short:  # Only the computed one tells whether the part is that short number.
        return False
    return abs(proposed - stand_in.value) * 10**_PROPOSAL_DIGITS <= abs(stand_in.value)


def settled(operator: str, operands: tuple[Exact, ...], proposed: Exact | None = None) -> Formula:
    """Return the formula `operator(*operands)` with a stand-in that is short, or zero, only if its value is.

    `proposed` is the same operation on the operands' stand-ins. It becomes the stand-in if it is accurate enough, since
    that keeps points on their lines. Raises ValueError with the cause if the formula has no value.
    """
    for digits in DECIDING_DIGITS:
        box = _evaluated(Formula(operator=operator, operands=operands), digits)
        if not box.is_finite():
            continue
        is_last_try = digits == DECIDING_DIGITS[-1]
        with in_balls(digits):
            re = _real_stand_in(box.real, is_last_try)
            im = _real_stand_in(box.imag, is_last_try)
        if re is None or im is None:
            continue
        if proposed is not None and _can_replace(proposed.re, re) and _can_replace(proposed.im, im):
            return Formula(proposed.re, proposed.im, operator, operands)
        return Formula(re.value, im.value, operator, operands)
    if box.is_finite():
        raise ValueError("cannot be evaluated: its argument lies on a branch cut, or too much cancels")
    raise ValueError("is infinite or undefined")
