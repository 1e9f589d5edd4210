"""The one canonical text of an exact number or a formula, in which it is stored and shown. `parsing.py` reads it back.

A "term" is a rational number, a constant `Formula` such as pi/3, or an `Expression` in variables.

Long integers pass through Decimal, which is exempt from Python's limit on int-to-str conversion.
"""

from __future__ import annotations

import math
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.exact import ONE, Exact, Formula
from painlevecli.arithmetic.expressions import Expression, Term

# As in Python's own text of a float, a number from 1e-4 to below 1e16 is written without an exponent. So is a larger
# one, if that takes no zeros at its end.
_LOWEST_PLAIN_POWER = -4
_PLAIN_DIGITS = 16


def exact_text(value: Exact | Fraction) -> str:
    """Return the canonical text of a number. A rational part is a decimal where that terminates, and else p/q."""
    if isinstance(value, Formula):
        return term_text(value)
    if not isinstance(value, Exact):
        return _real_text(value)
    if not value.im:
        return _real_text(value.re)
    imaginary = _real_text(value.im)
    imaginary += "*i" if "/" in imaginary else "i"  # 2/3i would be ambiguous.
    if not value.re:
        return imaginary
    plus = "+" if value.im > 0 else ""
    return _real_text(value.re) + plus + imaginary


def _real_text(value: Fraction) -> str:
    """Return a rational number exactly, as a decimal where that terminates, and else as p/q."""
    numerator, denominator = value.numerator, value.denominator
    if not numerator:
        return "0"
    # The decimal terminates if the denominator is 2^twos 5^fives. Here n & -n is the lowest set bit of n.
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    if 5**fives * 2**twos != denominator:
        return f"{Decimal(numerator)}/{Decimal(denominator)}"

    places = max(twos, fives)
    digits = str(Decimal(abs(numerator) * 10**places // denominator))
    power = len(digits) - 1 - places  # The first digit counts 10^power.
    significant = digits.rstrip("0")
    sign = "-" if numerator < 0 else ""
    mantissa = f"{significant[0]}.{significant[1:]}".rstrip(".")
    scientific = f"{sign}{mantissa}e{power}"
    if _LOWEST_PLAIN_POWER <= power < max(_PLAIN_DIGITS, len(significant)):
        return format(Decimal(scientific), "f")
    return scientific


class _Binding(IntEnum):
    """How tightly the outermost operation of a text binds. A looser text needs brackets inside a tighter operation."""

    SUM = 0
    PRODUCT = 1
    NEGATION = 2
    POWER = 3
    ATOM = 4


class _Written(NamedTuple):
    """The text of a term, and how tightly it binds."""

    text: str
    binding: _Binding


def term_text(term: Term) -> str:
    """Return the canonical text of a number or of an expression in variables."""
    return _written(term).text


def _operand_text(operand: Term, needed: _Binding) -> str:
    """Return the text of an operand, in brackets if it binds less tightly than is needed."""
    text, binding = _written(operand)
    return text if binding >= needed else f"({text})"


def _written(term: Term) -> _Written:
    """Return the canonical text of a term, without brackets round it, and how tightly that text binds."""
    if not isinstance(term, Formula | Expression):
        return _written_rational(term)
    operator, operands = term.operator, term.operands
    if not operands:  # This is a variable or a constant.
        return _Written(operator, _Binding.ATOM)
    if operator == "-":
        return _Written("-" + _operand_text(operands[0], _Binding.POWER), _Binding.NEGATION)
    if len(operands) == 1:  # This is a function.
        return _Written(f"{operator}({term_text(operands[0])})", _Binding.ATOM)

    left, right = operands
    if operator == "+":
        return _Written(_sum_text(left, right), _Binding.SUM)
    if operator == "^" and right == ONE / 2:
        return _Written(f"sqrt({term_text(left)})", _Binding.ATOM)
    if operator == "^":
        text = _operand_text(left, _Binding.ATOM) + "^" + _operand_text(right, _Binding.ATOM)
        return _Written(text, _Binding.POWER)
    text = _operand_text(left, _Binding.PRODUCT) + operator + _operand_text(right, _Binding.POWER)
    return _Written(text, _Binding.PRODUCT)


def _written_rational(number: Exact) -> _Written:
    """Return the text of a rational number, which reads as a sum (1+2i), a product (1/3, 2i), a negation or an atom."""
    text = exact_text(number)
    if number.re and number.im:
        return _Written(text, _Binding.SUM)
    if number.im or "/" in text:
        return _Written(text, _Binding.PRODUCT)
    if number.re < 0:
        return _Written(text, _Binding.NEGATION)
    return _Written(text, _Binding.ATOM)


def _sum_text(left: Term, right: Term) -> str:
    """Return the text of left + right, as a difference if `right` is a negation or a negative rational number."""
    if isinstance(right, Formula | Expression) and right.operator == "-":
        return term_text(left) + "-" + _operand_text(right.operands[0], _Binding.PRODUCT)
    right_text = _operand_text(right, _Binding.PRODUCT)
    # The plus stays before a product that starts with a minus sign: a - 2*x would be read as another tree, -(2*x).
    if not isinstance(right, Formula | Expression) and right_text.startswith("-"):
        return term_text(left) + right_text
    return term_text(left) + "+" + right_text
