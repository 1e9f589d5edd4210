"""Python values to a tree, so that a mapping is read exactly as a file is."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import MAX_DIGITS, exact_text, parse_number
from painlevecli.config import limits
from painlevecli.config.fault import Fault, Key, fault_at
from painlevecli.config.path import Event
from painlevecli.config.tree import Tree

_MAX_BITS = 4 * MAX_DIGITS  # a first sieve: the parser applies the exact limit


def tree_of(mapping: object) -> Tree:
    values = 0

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
        try:
            return _scalar(value[()] if dimensions == 0 else value)
        except ValueError as error:
            raise fault_at(error, *key) from None

    return convert(mapping, ())


def _scalar(value: Any) -> str | None:
    if value is None:
        return None
    if type(value).__name__ in ("bool", "bool_"):  # Python's or numpy's
        return str(value).lower()
    if isinstance(value, str | Decimal | Event):
        return str(value)
    if isinstance(value, Exact):
        return exact_text(Exact(_part(value.re), _part(value.im)))
    if isinstance(value, numbers.Complex):
        return exact_text(Exact(_part(value.real), _part(value.imag)))
    raise ValueError(f"a value of type {type(value).__name__} has no place in a config")


def _part(value: Any) -> Fraction:
    """Machine floats mean their shortest decimal; multiple-precision floats mean their exact value."""
    if isinstance(value, numbers.Rational):
        return _scaled(int(value.numerator), 0) / _scaled(int(value.denominator), 0)
    if not hasattr(value, "_mpf_"):
        return parse_number(str(value)).re
    if value != value or value - value != 0:
        raise ValueError(f"{value} is not a finite number")
    if not value:
        return Fraction(0)
    sign, mantissa, exponent, _ = value._mpf_  # the exchange format of mpmath, which gmpy2 also offers
    return _scaled(-int(mantissa) if sign else int(mantissa), int(exponent))


def _scaled(mantissa: int, exponent: int) -> Fraction:
    if max(mantissa.bit_length(), abs(exponent)) > _MAX_BITS:
        raise ValueError(f"needs more than {MAX_DIGITS:,} digits, which is the limit")
    return mantissa * Fraction(2) ** exponent
