"""Python values to a tree, so that a mapping is read exactly as a file is."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.grammar import MAX_DIGITS
from painlevecli.arithmetic.parsing import exact_text, parse_number, quoted
from painlevecli.config import limits
from painlevecli.config.fault import fault_at
from painlevecli.config.fields import number, within_limit
from painlevecli.config.path import Event
from painlevecli.config.tree import Tree
from painlevecli.errors import ConfigError, Fault, Key

_MAX_BITS = 4 * MAX_DIGITS  # a first sieve: the parser applies the exact limit
_ROUNDED_FROM = 13  # a float with this many digits was not typed, but computed or converted


def tree_of(mapping: object) -> tuple[Tree, dict[Key, int]]:
    """Also the digits of each float that looks like the rounding of another number."""
    values = 0
    rounded: dict[Key, int] = {}

    def convert(value: Any, key: Key) -> Tree:
        nonlocal values
        values += 1
        if len(key) > limits.NESTING:
            raise Fault(limits.TOO_DEEP, *key[:2])
        if values > limits.VALUES:
            raise Fault(f"passes the limit of {limits.VALUES:,} values", *key[:2])
        if isinstance(value, Mapping):
            return {str(name): convert(entry, (*key, str(name))) for name, entry in value.items()}
        dimensions = getattr(value, "ndim", None)  # numpy
        if dimensions or (isinstance(value, Sequence) and not isinstance(value, str | bytes)):
            return [convert(entry, (*key, index)) for index, entry in enumerate(value)]
        value = value[()] if dimensions == 0 else value
        try:
            text = _scalar(value)
        except ValueError as error:
            raise fault_at(error, *key) from None
        if digits := rounded_digits(value):
            rounded[key] = digits
        return text

    return convert(mapping, ()), rounded


def rounded_digits(value: Any) -> int:
    """The digits of a float that looks like the rounding of another number; 0 for any other value."""
    digits = max(map(_float_digits, _parts(value)), default=0)
    return digits if digits >= _ROUNDED_FROM else 0


def number_of(value: Any, name: str = "x", decades: int = limits.MAGNITUDE_EXPONENT) -> Exact:
    """One Python value, read as a number of a config."""
    if not (value is None or isinstance(value, str | Decimal | Exact | Event) or _is_number_like(value)):
        raise ConfigError(f"{name}: a value of type {type(value).__name__} is not a number")
    try:
        parts = () if isinstance(value, bool) else _parts(value)
        return (
            within_limit(Exact(*map(_part, parts)), "the point", decades) if parts else number(_scalar(value))
        )
    except ValueError as error:
        raise ConfigError(f"{name}: {error}") from None


def _is_number_like(value: Any) -> bool:
    is_interval = hasattr(value, "_mpi_") or hasattr(value, "_mpci_")
    return not is_interval and (isinstance(value, numbers.Complex) or hasattr(value, "as_real_imag"))


def _scalar(value: Any) -> str | None:
    if value is None:
        return None
    if type(value).__name__ in ("bool", "bool_"):  # Python's or numpy's
        return str(value).lower()
    if isinstance(value, str | Decimal | Event):
        return str(value)
    if isinstance(value, Formula):
        return exact_text(value)
    if parts := _parts(value):
        return exact_text(Exact(*map(_part, parts)))
    if hasattr(value, "as_real_imag"):  # sympy's text is a formula, unless it would round a float
        if any(atom.is_Float for atom in value.atoms()):
            raise ValueError(
                f"{quoted(str(value))} is a formula with a float in it: use Rational, or give it as text"
            )
        return str(value)
    raise ValueError(f"a value of type {type(value).__name__} has no place in a config")


def _parts(value: Any) -> tuple[Any, ...]:
    """The real and imaginary part of a number; nothing for any other value."""
    if type(value) is Exact:
        return value.re, value.im
    if hasattr(value, "as_real_imag"):  # sympy's
        parts = value.as_real_imag()
        return (
            parts
            if all(getattr(part, "is_Rational", 0) or getattr(part, "is_Float", 0) for part in parts)
            else ()
        )
    return (value.real, value.imag) if isinstance(value, numbers.Complex) else ()


def _float_digits(value: Any) -> int:
    """The significant digits of a float, and 0 for an exact number."""
    if isinstance(value, numbers.Rational) or not value or _part(value).denominator == 1:
        return 0
    if hasattr(value, "_mpf_"):
        mantissa = int(value._mpf_[1])
        return math.ceil((mantissa // (mantissa & -mantissa)).bit_length() * math.log10(2))
    return len(Decimal(str(value)).as_tuple().digits)


def _part(value: Any) -> Fraction:
    """Machine floats mean their shortest decimal; multiple-precision floats mean their exact value."""
    if isinstance(value, numbers.Rational):
        return _scaled(int(value.numerator), 0) / _scaled(int(value.denominator), 0)
    if not hasattr(value, "_mpf_"):
        return parse_number(str(value)).re
    # In mpmath only zero, the infinities and NaN have no mantissa.
    is_ordinary = hasattr(value, "context") and value._mpf_[1]
    if not is_ordinary and (value != value or value - value != 0):
        raise ValueError(f"{value} is not a finite number")
    if not value:
        return Fraction(0)
    sign, mantissa, exponent, _ = value._mpf_  # the exchange format of mpmath, which gmpy2 also offers
    return _scaled(-int(mantissa) if sign else int(mantissa), int(exponent))


def _scaled(mantissa: int, exponent: int) -> Fraction:
    if max(mantissa.bit_length(), abs(exponent)) > _MAX_BITS:
        raise ValueError(f"needs more than {MAX_DIGITS:,} digits, which is the limit")
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)
