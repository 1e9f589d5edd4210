"""The numbers and arrays that a function of a point is given."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

import numpy as np

from painlevecli.api.mpmath_numbers import context_of
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.config import limits
from painlevecli.config.native import number_of, rounded_digits
from painlevecli.errors import ConfigError

# A constant of mpmath that no formula has is taken to twice the digits that are asked for, and these.
CONSTANT_DIGITS = 30
TRAILING_ZEROS = 3  # digits that a full number of mpmath may lack by chance
# The first nodes of mpmath's rule towards infinity are about 1, 5, 40 and 800 from the other end. Those below
# 32 are cheap, and are not looked into.
NEAR_NODE_BITS = 5
_SAMPLING_LIBRARIES = ("mpmath", "scipy")


def is_array(points: Any) -> bool:
    """Also a range, or a column of pandas."""
    return isinstance(points, np.ndarray | list | tuple | range) or hasattr(points, "to_numpy")


def on_array(points: Any, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`function` gets a flat array, of machine numbers or else of the objects that were given. The result has the
    shape and the mask of the points, and what is masked is not looked at."""
    if isinstance(points, np.ma.MaskedArray):
        mask = np.ma.getmaskarray(points).copy()
        values = on_array(points.compressed(), function)
        found = np.zeros(mask.shape, values.dtype)
        found[~mask] = values
        return np.ma.MaskedArray(found, mask)
    try:
        array = np.asarray(points)
    except ValueError:
        raise ConfigError("the rows of an array of points must have one length") from None
    if not is_machine_array(array):
        array = np.asarray(points, object)
    return function(array.ravel()).reshape(array.shape)


def is_machine_array(array: np.ndarray) -> bool:
    """Whether doubles hold its numbers. They do not hold long doubles."""
    return array.dtype.kind in "iufc" and np.can_cast(array.dtype, complex)


def goal_at(x: Any, goal: float, most: int = limits.ACCURACY_DIGITS) -> float:
    """At a number of mpmath, its working precision counts if that is finer. Its derivatives raise that precision, and
    then divide differences by a step that is as fine."""
    context = context_of(x)
    return max(goal, min(context.dps, most)) if context else goal


def exact_argument(x: Any, goal: float, name: str = "x", decades: int = limits.MAGNITUDE_EXPONENT) -> Exact:
    """One of mpmath's constants means the number itself, and not its rounding to the working precision."""
    if _is_constant(x):
        if x is x.context.pi or x is x.context.e:
            return parse_number("pi" if x is x.context.pi else "e")
        x = x(dps=2 * round(goal) + CONSTANT_DIGITS)
    return number_of(x, name, decades)


def _is_constant(x: Any) -> bool:
    return context_of(x) is not None and callable(x) and x is not x.context.eps


def rounding_of(x: Any, goal: float) -> int:
    """The digits of a float that looks like the rounding of another number, if they are fewer than the goal; else 0.
    A point that mpmath or SciPy has chosen is meant as it is."""
    if context_of(x) is not None:
        parts = x._mpc_ if hasattr(x, "_mpc_") else [x._mpf_]
        longest = max(bits for _, _, _, bits in parts) * math.log10(2)
        if longest + TRAILING_ZEROS >= goal or _is_constant(x):
            return 0
    digits = rounded_digits(x)
    return digits if 0 < digits < goal and not _is_called_by_a_library() else 0


def _is_called_by_a_library() -> bool:
    return any(_library_of(frame) in _SAMPLING_LIBRARIES for frame in _callers())


def is_node_towards_infinity(x: Any) -> bool:
    """Whether x is a far node of `mpmath.quad` on an infinite interval."""
    if context_of(x) is None or not hasattr(x, "_mpf_"):
        return False
    _, _, exponent, bits = x._mpf_
    if exponent + bits <= NEAR_NODE_BITS:
        return False
    for frame in _callers():
        if _library_of(frame) == "mpmath" and frame.f_code.co_name == "summation":
            names = frame.f_locals
            is_infinite = any(names.get(end) in (math.inf, -math.inf) for end in ("a", "b"))
            if is_infinite and any(node in (x, -x) for node, _ in names.get("nodes", ())):
                return True
    return False


def _callers() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()
    while frame:
        yield frame
        frame = frame.f_back


def _library_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]
