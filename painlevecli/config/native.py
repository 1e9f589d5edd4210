"""Turns Python values into a tree of texts, lists and mappings, so that they are read exactly as a file is.

Numbers may be those of Python, numpy, mpmath, gmpy2 or sympy. They are recognized by their attributes, so that none of
those libraries need be imported: a multiple-precision float has `_mpf_`, which is mpmath's tuple (sign, mantissa,
exponent, bits), and an expression of sympy has `as_real_imag`.

A float *looks rounded* if it has too many digits to have been typed. The user then probably means another number, such
as pi/3, and is warned if the accuracy asks for more digits than the float has.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.expressions import MAX_DIGITS
from painlevecli.arithmetic.parsing import parse_number, quoted
from painlevecli.config import limits
from painlevecli.config.fault import fault_at
from painlevecli.config.fields import number, within_limit
from painlevecli.config.points import Event
from painlevecli.config.tree import Tree
from painlevecli.errors import ConfigError, Fault, Key

# This is a caller's value, from any library, which is known only by its attributes.
_Foreign: TypeAlias = Any

# A digit is less than 4 bits. This refuses a huge number before it is formed, and the parser applies the exact limit.
_MAX_BITS = 4 * MAX_DIGITS
_LOOKS_ROUNDED_FROM = 13  # A float with so many digits was not typed, but computed or converted.


def tree_of(mapping: object) -> tuple[Tree, dict[Key, int]]:
    """Return the tree of a Python mapping and, by key, the significant digits of each float that looks rounded."""
    converter = _Converter()
    tree = converter.convert(mapping, ())
    return tree, converter.rounded_floats


class _Converter:
    """Converts one config, counting its values and noting the floats that look rounded."""

    def __init__(self) -> None:
        self.values = 0
        self.rounded_floats: dict[Key, int] = {}

    def convert(self, value: _Foreign, key: Key) -> Tree:
        """Return the tree of the value that lies at `key` in the config."""
        self.values += 1
        if len(key) > limits.NESTING:
            raise Fault(limits.TOO_DEEP, *key[:2])
        if self.values > limits.VALUES:
            raise Fault(f"passes the limit of {limits.VALUES:,} values", *key[:2])
        if isinstance(value, Mapping):
            return {str(name): self.convert(entry, (*key, str(name))) for name, entry in value.items()}
        array_dimensions = getattr(value, "ndim", None)
        if array_dimensions or (isinstance(value, Sequence) and not isinstance(value, str | bytes)):
            return [self.convert(entry, (*key, index)) for index, entry in enumerate(value)]
        if array_dimensions == 0:
            value = value[()]  # This takes the one entry out of a numpy array with no dimensions.
        try:
            text = _scalar_text(value)
        except ValueError as error:
            raise fault_at(error, *key) from None
        if digits := rounded_digits(value):
            self.rounded_floats[key] = digits
        return text


def rounded_digits(value: object) -> int:
    """Return the significant digits of a real or complex float that looks rounded, and 0 for any other value."""
    digits = max(map(_float_digits, _parts(value)), default=0)
    return digits if digits >= _LOOKS_ROUNDED_FROM else 0


def number_of(value: object, name: str = "x", decades: int = limits.MAGNITUDE_EXPONENT) -> Exact:
    """Return the exact number that a Python value would mean in a config.

    Raises ConfigError, which calls the value `name`, if it is no number or is too large. A plain number may be as
    large as 10^decades. A text, a Decimal or a formula has the limit of a config, whatever `decades` is.
    """
    if not (value is None or isinstance(value, str | Decimal | Exact | Event) or _is_number_like(value)):
        raise ConfigError(f"{name}: a value of type {type(value).__name__} is not a number")
    try:
        # Python counts a boolean as a number, but as text it is refused with the reason.
        parts = () if isinstance(value, bool) else _parts(value)
        if parts:
            return within_limit(Exact(*map(_fraction_of, parts)), "the point", decades)
        return number(_scalar_text(value))
    except ValueError as error:
        raise ConfigError(f"{name}: {error}") from None


def _is_number_like(value: object) -> bool:
    """Return whether a value is a number or an expression of sympy. An interval of mpmath is neither."""
    is_interval = hasattr(value, "_mpi_") or hasattr(value, "_mpci_")
    return not is_interval and (isinstance(value, numbers.Complex) or hasattr(value, "as_real_imag"))


def _scalar_text(value: _Foreign) -> str | None:
    """Return the text that a file would have for one value, or None for None. Raises ValueError if it has none."""
    if value is None:
        return None
    if type(value).__name__ in ("bool", "bool_"):  # These are Python's and numpy's booleans.
        return str(value).lower()
    if isinstance(value, str | Decimal | Event):
        return str(value)
    if isinstance(value, Formula):
        return exact_text(value)
    if parts := _parts(value):
        return exact_text(Exact(*map(_fraction_of, parts)))
    if hasattr(value, "as_real_imag"):
        # sympy prints an expression as a formula that a config takes, but it would round a float in it.
        if any(atom.is_Float for atom in value.atoms()):
            raise ValueError(
                f"{quoted(str(value))} is a formula with a float in it: use Rational, or give it as text"
            )
        return str(value)
    raise ValueError(f"a value of type {type(value).__name__} has no place in a config")


def _parts(value: _Foreign) -> tuple[_Foreign, ...]:
    """Return the real and the imaginary part of a number, or () for a formula and for what is no number."""
    if type(value) is Exact:
        return value.re, value.im
    if hasattr(value, "as_real_imag"):
        parts = value.as_real_imag()
        return parts if all(map(_is_sympy_number, parts)) else ()
    if isinstance(value, numbers.Complex):
        return value.real, value.imag
    return ()


def _is_sympy_number(value: object) -> bool:
    """Return whether a value is a rational number or a float of sympy, and so not a formula."""
    return getattr(value, "is_Rational", False) or getattr(value, "is_Float", False)


def _float_digits(part: _Foreign) -> int:
    """Return the significant digits of a real float, or 0 if the number is whole or has an exact type."""
    if isinstance(part, numbers.Rational) or not part or _fraction_of(part).denominator == 1:
        return 0
    if hasattr(part, "_mpf_"):
        mantissa = int(part._mpf_[1])
        lowest_set_bit = mantissa & -mantissa
        significant_bits = (mantissa // lowest_set_bit).bit_length()
        return math.ceil(significant_bits * math.log10(2))
    return len(Decimal(str(part)).as_tuple().digits)


def _fraction_of(part: _Foreign) -> Fraction:
    """Return the fraction that a real number means.

    A machine float means its shortest decimal, so 0.2 is 1/5. A multiple-precision float means its exact value.
    """
    if isinstance(part, numbers.Rational):
        # The factor 2^0 changes nothing, but the call refuses a huge numerator or denominator.
        return _times_power_of_two(int(part.numerator), 0) / _times_power_of_two(int(part.denominator), 0)
    if not hasattr(part, "_mpf_"):
        return parse_number(str(part)).re
    # In mpmath only zero, the infinities and NaN have no mantissa. Any other number needs the test by arithmetic.
    is_surely_finite = hasattr(part, "context") and part._mpf_[1]
    if not is_surely_finite and (part != part or part - part != 0):
        raise ValueError(f"{part} is not a finite number")
    if not part:
        return Fraction(0)
    is_negative, mantissa, exponent, _ = part._mpf_
    return _times_power_of_two(-int(mantissa) if is_negative else int(mantissa), int(exponent))


def _times_power_of_two(mantissa: int, exponent: int) -> Fraction:
    """Return mantissa 2^exponent. Raises ValueError if that has far more digits than a config allows."""
    if max(mantissa.bit_length(), abs(exponent)) > _MAX_BITS:
        raise ValueError(f"needs more than {MAX_DIGITS:,} digits, which is the limit")
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)
