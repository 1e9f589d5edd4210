"""Our numbers as mpmath's, in the caller's context and with every bit kept."""

from __future__ import annotations

import copy
from functools import cache, lru_cache
from typing import Any

from mpmath import libmp, mp

from painlevecli.arithmetic.conversions import to_mpmath
from painlevecli.arithmetic.precision import Complex, Real


def context_of(value: object) -> Any:
    """That of a number or a constant of mpmath, which may be a clone of `mp`; None for anything else."""
    if hasattr(value, "_mpf_") or hasattr(value, "_mpc_"):
        return getattr(value, "context", None)
    return None


def public_number(value: Complex | Real, context: Any = None) -> Any:
    return unrounded(to_mpmath(value), context)


def unrounded(number: Any, context: Any = None) -> Any:
    """The same number of mpmath, in a context. Pickling or copying it will not round it."""
    if hasattr(number, "_mpc_"):
        return _from_bits(number._mpc_, context)
    return _from_bits(number._mpf_, context) if hasattr(number, "_mpf_") else number


def _from_bits(bits: tuple, context: Any = None) -> Any:
    """From mpmath's own form of a real number, or a pair of those. Pickles name this function."""
    real_type, complex_type = _types(context or mp)
    if len(bits) == 2:
        number: Any = object.__new__(complex_type)
        number._mpc_ = bits
    else:
        number = object.__new__(real_type)
        number._mpf_ = bits
    return number


@cache
def _copying_rounds() -> bool:
    """From version 1.4 on, mpmath rounds a number to the working precision when it is unpickled or copied."""
    long = mp.make_mpf(libmp.from_int(2 ** (2 * mp.prec) + 1))
    return copy.deepcopy(long)._mpf_ != long._mpf_


@lru_cache(maxsize=16)
def _types(context: Any) -> tuple[type, type]:
    """The context's real and complex types or, if pickling those loses digits or fails, subclasses that survive it."""
    if context is mp and not _copying_rounds():
        return context.mpf, context.mpc

    def reduced(number: Any) -> tuple:
        return _from_bits, (number._mpc_ if hasattr(number, "_mpc_") else number._mpf_,)

    real_type, complex_type = (
        type(base.__name__, (base,), {"__slots__": (), "__reduce__": reduced, "__module__": base.__module__})
        for base in (context.mpf, context.mpc)
    )
    return real_type, complex_type
