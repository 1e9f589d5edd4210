"""What a parsed formula is made of, and how one operation builds a larger piece from smaller ones.

A "term" is any such piece. It is an `Expression` if it has a variable in it, and else an `Exact`. A constant that is
not plainly rational, such as pi/3 or cos(pi/3), is a `Formula`, which is a subclass of `Exact`. A formula's "stand-in"
is a rational number near it.

The causes in the ValueErrors here continue a sentence whose subject is the user's text.
"""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import gmpy2

from painlevecli.arithmetic.algebra import positive_power
from painlevecli.arithmetic.exact import BINARY_OPERATIONS, ONE, Exact, Formula

# These limits keep a short text, such as 9^9^9, from taking unbounded time or memory.
# This bounds a numerator or denominator in lowest terms, and hence also a decimal exponent.
MAX_DIGITS = 10_000
MAX_ARGUMENT = 10**6  # This bounds the modulus of the argument of a function other than a root or logarithm.
# This bounds the power of a variable, and the degree of a root that is looked for among rationals.
MAX_POWER = 100
TOO_LONG = f"needs more than {MAX_DIGITS:,} digits, which is the limit"
_MAX_HEIGHT = 10**MAX_DIGITS
# A number of more bits is surely too long, since a digit is less than 4 bits.
_MAX_POWER_BITS = 4 * MAX_DIGITS
_MAX_EXPONENT_LENGTH = 20  # The text of an exponent with more characters is refused without being converted.

_CIRCULAR = ["sin", "cos", "tan", "cot", "sec", "csc"]
_HYPERBOLIC = ["sinh", "cosh", "tanh", "coth", "sech", "csch"]
INVERSE_FUNCTIONS = ["asin", "asinh", "acos", "acosh", "atan", "atanh"]
FUNCTIONS = [
    *("sqrt", "cbrt", "exp", "log", "gamma", "Ai", "Bi", "Ai'", "Bi'"),
    *_CIRCULAR,
    *_HYPERBOLIC,
    *INVERSE_FUNCTIONS,
]


@dataclass(frozen=True)
class Expression:
    """A rational function of some variables, as the tree `operator(*operands)`.

    The operator is +, *, /, the unary -, or ^ with a whole exponent. An expression with no operands is a variable, and
    its `operator` is the variable's name.
    """

    operator: str
    operands: tuple[Term, ...] = ()


Term: TypeAlias = Exact | Expression


def decimal(mantissa: str, power: str) -> Fraction:
    """Return mantissa * 10^power exactly, from the texts of both. Raises ValueError if the power is too large."""
    if len(power) > _MAX_EXPONENT_LENGTH or abs(int(power)) > MAX_DIGITS:
        raise ValueError(f"has an exponent beyond ±{MAX_DIGITS:,}, which is the limit")
    return Fraction(Decimal(f"{mantissa}e{power}"))


def within_digits(value: Exact) -> Exact:
    """Return the number unchanged, or raise ValueError if a numerator or denominator of it is too long."""
    if value.height() > _MAX_HEIGHT:
        raise ValueError(TOO_LONG)
    return value


def combined(operator: str, *operands: Term) -> Term:
    """Return the term `operator(*operands)`. Raises ValueError with the cause if it has no value or is beyond a limit.

    The operator is +, *, / or ^ with two operands, - or one of FUNCTIONS with one, or "pi" or "e" with none.
    """
    if operator == "sqrt":
        return combined("^", operands[0], ONE / 2)
    if operator == "cbrt":
        return combined("^", operands[0], ONE / 3)
    if _divides_by_zero(operator, operands):
        raise ValueError("divides by zero")
    numbers = tuple(operand for operand in operands if isinstance(operand, Exact))
    if len(numbers) < len(operands):
        return _expression(operator, operands)
    if operator == "-":
        negative = -numbers[0]
        return negative if isinstance(negative, Formula) else within_digits(negative)
    if operator in BINARY_OPERATIONS:
        return _binary_operation(operator, *numbers)
    if operator == "^":
        return _power(*numbers)
    if operator != "log" and any(argument.norm() > MAX_ARGUMENT**2 for argument in numbers):
        raise ValueError(f"has an argument beyond {MAX_ARGUMENT:,}, which is the limit")
    return _formula(operator, numbers)


def _divides_by_zero(operator: str, operands: tuple[Term, ...]) -> bool:
    """Return whether the operation divides by the number 0, or raises it to a power with a negative real part."""
    if operator == "/":
        _, divisor = operands
        return isinstance(divisor, Exact) and not divisor
    if operator == "^":
        base, exponent = operands
        return isinstance(base, Exact) and not base and isinstance(exponent, Exact) and exponent.re < 0
    return False


def _expression(operator: str, operands: tuple[Term, ...]) -> Expression:
    """Return the result of an operation on variables. Raises ValueError if that is not a rational function of them."""
    if operator in FUNCTIONS or (operator == "^" and not _is_small_integer(operands[1])):
        raise ValueError(f"must be rational in the variables, with whole powers up to {MAX_POWER}")
    return Expression(operator, operands)


def _is_small_integer(term: Term) -> bool:
    if isinstance(term, Formula | Expression):
        return False
    return not term.im and term.re.denominator == 1 and abs(term.re) <= MAX_POWER


def _binary_operation(operator: str, left: Exact, right: Exact) -> Exact:
    """Return the sum, product or quotient of two constants."""
    result = BINARY_OPERATIONS[operator](left, right)
    if not isinstance(result, Formula):
        return within_digits(result)
    if result is left or result is right:  # The other operand was a 0 or 1 that changes nothing.
        return result
    if isinstance(left, Formula) and isinstance(right, Formula):
        return _formula(operator, (left, right))
    return _formula(operator, (left, right), proposed=result)


def _power(base: Exact, exponent: Exact) -> Exact:
    """Return the principal value of base^exponent: a rational number if it is found to be one, and else a formula."""
    if not isinstance(base, Formula) and not isinstance(exponent, Formula):
        rational = _rational_power(base, exponent)
        if rational is not None:
            return rational
    return _formula("^", (base, exponent))


def _rational_power(base: Exact, exponent: Exact) -> Exact | None:
    """Return base^exponent for two rational numbers, or None if it is not plainly rational or is far too long."""
    numerator, degree = exponent.re.as_integer_ratio()
    if exponent.im or degree > MAX_POWER:
        return None
    root = base if degree == 1 else _rational_root(base, degree)
    if root is None:
        return None
    if numerator == 0:
        return ONE
    bits_of_power = abs(numerator) * (root.height().bit_length() - 1)
    if abs(numerator) > _MAX_POWER_BITS or bits_of_power > _MAX_POWER_BITS:
        return None
    power = positive_power(root, abs(numerator))
    return within_digits(ONE / power if numerator < 0 else power)


def _rational_root(base: Exact, degree: int) -> Exact | None:
    """Return the principal root of a real number if it is rational, and else None.

    Of the roots of a negative number only the square root is tried, which is imaginary.
    """
    if base.im or (base.re < 0 and degree > 2):
        return None
    numerator, numerator_is_exact = gmpy2.iroot(abs(base.re.numerator), degree)
    denominator, denominator_is_exact = gmpy2.iroot(base.re.denominator, degree)
    if not (numerator_is_exact and denominator_is_exact):
        return None
    modulus = Fraction(int(numerator), int(denominator))
    return Exact(im=modulus) if base.re < 0 else Exact(modulus)


def difference(one: Exact, other: Exact) -> Exact:
    """Return a stand-in for one - other that is zero only if they are equal, however much cancels."""
    if not isinstance(one, Formula) and not isinstance(other, Formula):
        return one - other
    return _formula("+", (one, -other)).rational()


def _formula(operator: str, operands: tuple[Exact, ...], proposed: Exact | None = None) -> Formula:
    """Return a formula with its stand-in, which is `proposed` if that is accurate enough."""
    # This import loads python-flint, which a config of rational numbers does not need.
    from painlevecli.arithmetic.evaluation import settled

    return settled(operator, operands, proposed)
