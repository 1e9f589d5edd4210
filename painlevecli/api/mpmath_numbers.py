"""Hands results to the caller as numbers of mpmath, with every bit kept.

A *context* of mpmath is `mp` or a clone of it, and each has its own precision and its own types of number. So a
number is recognized by its attribute `_mpf_`, the tuple (sign, mantissa, exponent, bits), or by `_mpc_`, a pair of
such tuples. mpmath has no type annotations, which is why its numbers and contexts are `Any` here.
"""

from __future__ import annotations

import copy
from functools import cache, lru_cache
from typing import Any

from mpmath import libmp, mp

from painlevecli.arithmetic.conversions import mpmath_form
from painlevecli.arithmetic.precision import Complex, Real

# An ordinary number has at most this binary exponent and so many bits. Both are well within the limits of a config.
_LARGEST_EXPONENT = 300
_MOST_BITS = 5000


def context_of(value: object) -> Any:
    """Return the context of a number or constant of mpmath, or None for any other value."""
    if hasattr(value, "_mpf_") or hasattr(value, "_mpc_"):
        return getattr(value, "context", None)  # gmpy2's numbers have `_mpf_` too, but no context.
    return None


def is_ordinary_number(number: Any) -> bool:
    """Return whether a number of mpmath is finite, is no constant such as pi, and has parts that doubles can hold."""
    if callable(number):
        return False
    for _, mantissa, exponent, bits in number._mpc_ if hasattr(number, "_mpc_") else [number._mpf_]:
        is_special = not mantissa and exponent  # This marks an infinity or NaN.
        if is_special or abs(exponent + bits) > _LARGEST_EXPONENT or bits > _MOST_BITS:
            return False
    return True


def public_number(value: Complex | Real, context: Any = None) -> Any:
    """Return a number of gmpy2 as one of mpmath in `context`, by default `mp`, without rounding it."""
    return _from_bits(mpmath_form(value), context)


def unrounded(number: Any, context: Any = None) -> Any:
    """Return a number of mpmath as one in `context`, by default `mp`, that pickling and copying will not round.

    Any other value is returned as it is.
    """
    if hasattr(number, "_mpc_") or hasattr(number, "_mpf_"):
        return _from_bits(_bits_of(number), context)
    return number


def _bits_of(number: Any) -> tuple:
    """Return mpmath's own form of a number: its `_mpc_` if it is complex, and else its `_mpf_`."""
    return number._mpc_ if hasattr(number, "_mpc_") else number._mpf_


def _from_bits(bits: tuple, context: Any = None) -> Any:
    """Return the number whose `_mpf_` or `_mpc_` is `bits`, bypassing the constructors, which would round it.

    Users' pickles refer to this function, so it must keep its name and module.
    """
    real_type, complex_type = _number_types(context or mp)
    is_complex = len(bits) == 2
    if is_complex:
        number: Any = object.__new__(complex_type)
        number._mpc_ = bits
    else:
        number = object.__new__(real_type)
        number._mpf_ = bits
    return number


@cache
def _copying_rounds() -> bool:
    """Return whether mpmath rounds a number to the working precision when it is unpickled or copied, as from 1.4 on."""
    too_long = mp.make_mpf(libmp.from_int(2 ** (2 * mp.prec) + 1))
    return copy.deepcopy(too_long)._mpf_ != too_long._mpf_


@lru_cache(maxsize=16)
def _number_types(context: Any) -> tuple[type, type]:
    """Return a real and a complex type for a context, whose numbers keep every bit when they are pickled.

    The context's own types serve only if it is `mp` and mpmath does not round them. Those of a clone cannot be pickled.
    """
    if context is mp and not _copying_rounds():
        return context.mpf, context.mpc
    return _subclass_pickled_exactly(context.mpf), _subclass_pickled_exactly(context.mpc)


def _subclass_pickled_exactly(base: type) -> type:
    """Return a subclass of a number type that looks just like it, but is pickled and copied through `_from_bits`."""

    def reduce(number: Any) -> tuple:
        return _from_bits, (_bits_of(number),)

    members = {"__slots__": (), "__reduce__": reduce, "__module__": base.__module__}
    return type(base.__name__, (base,), members)
