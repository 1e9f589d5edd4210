"""Reads the numbers and arrays that a user passes to a function of a point, such as a transcendent or `TracyWidom.cdf`.

A `goal` is the number of right digits that are wanted in the result. An argument that is typed `Any` may be a number of
mpmath, which has no type annotations. Such a number has a context, which holds its working precision, and `_mpf_`, the
tuple (sign, mantissa, exponent, bits of the mantissa); a complex one has a pair of those in `_mpc_`.
"""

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

# A constant of mpmath other than pi and e is evaluated to twice the goal and so many more digits.
CONSTANT_DIGITS = 30
# A number that mpmath computed at full precision may seem so many digits shorter, if its last bits happen to be zero.
TRAILING_ZEROS = 3
# The first nodes of mpmath's quadrature towards infinity are about 1, 5, 40 and 800 from the finite end. Those below
# 2^5 are cheap to evaluate at, so the call stack is not searched for them.
NEAR_NODE_BITS = 5
_SAMPLING_LIBRARIES = ("mpmath", "scipy")  # These call a user's function at points of their own choosing.


def is_array(points: object) -> bool:
    """Return whether an argument holds many points: a numpy array, a list, a tuple, a range or a column of pandas."""
    return isinstance(points, np.ndarray | list | tuple | range) or hasattr(points, "to_numpy")


def on_array(points: object, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Apply `function` to the points as one flat array, and return its values in the shape of the points.

    The flat array is numpy's own array of the points if that passes `is_machine_array`, and else holds the objects that
    were given. A masked array gives one with the same mask, and its masked points are not evaluated.
    """
    if isinstance(points, np.ma.MaskedArray):
        mask = np.ma.getmaskarray(points).copy()
        unmasked_values = on_array(points.compressed(), function)
        values = np.zeros(mask.shape, unmasked_values.dtype)
        values[~mask] = unmasked_values
        return np.ma.MaskedArray(values, mask)
    try:
        array = np.asarray(points)
    except ValueError:
        raise ConfigError("the rows of an array of points must have one length") from None
    if not is_machine_array(array):
        array = np.asarray(points, object)
    return function(array.ravel()).reshape(array.shape)


def is_machine_array(array: np.ndarray) -> bool:
    """Return whether an array is of integers, floats or complex numbers that are no wider than doubles."""
    return array.dtype.kind in "iufc" and np.can_cast(array.dtype, complex)


def goal_at(x: object, goal: float, max_digits: int = limits.ACCURACY_DIGITS) -> float:
    """Return the goal for a value at x: `goal`, or mpmath's working precision if x is mpmath's and that is higher.

    mpmath differentiates by raising its precision, and then dividing differences by a step that is as fine. So the
    values must follow its precision, which they do up to `max_digits`.
    """
    context = context_of(x)
    if not context:
        return goal
    return max(goal, min(context.dps, max_digits))


def exact_argument(x: Any, goal: float, name: str = "x", decades: int = limits.MAGNITUDE_EXPONENT) -> Exact:
    """Return the exact number that an argument means. Messages call it `name`, and one beyond 10^decades is refused.

    A constant of mpmath is not rounded to the working precision. Its pi and e are exact, and any other is evaluated to
    more than twice the goal.
    """
    if _is_constant(x):
        if x is x.context.pi:
            return parse_number("pi")
        if x is x.context.e:
            return parse_number("e")
        x = x(dps=2 * round(goal) + CONSTANT_DIGITS)
    return number_of(x, name, decades)


def _is_constant(x: Any) -> bool:
    """Return whether x is a constant of mpmath, such as pi, which can be called to give it at any precision.

    `eps` can be called too, but its value depends on the precision.
    """
    return context_of(x) is not None and callable(x) and x is not x.context.eps


def rounding_of(x: Any, goal: float) -> int:
    """Return the digits of x if it looks like the rounding of another number to fewer digits than the goal, else 0.

    The user is to be warned of such a float. A point that mpmath or SciPy has chosen is meant as it is, and gives 0.
    """
    if context_of(x) is not None:
        parts = x._mpc_ if hasattr(x, "_mpc_") else [x._mpf_]
        mantissa_digits = max(bits for _, _, _, bits in parts) * math.log10(2)
        if mantissa_digits + TRAILING_ZEROS >= goal or _is_constant(x):
            return 0
    digits = rounded_digits(x)
    if 0 < digits < goal and not _is_called_by_a_library():
        return digits
    return 0


def _is_called_by_a_library() -> bool:
    """Return whether a function of mpmath or SciPy is on the call stack."""
    return any(_library_of(frame) in _SAMPLING_LIBRARIES for frame in _callers())


def is_node_towards_infinity(x: Any) -> bool:
    """Return whether x is far from 0, and a call of `mpmath.quad` on an infinite interval has it as a node."""
    if context_of(x) is None or not hasattr(x, "_mpf_"):
        return False
    _, _, exponent, bits = x._mpf_
    if exponent + bits <= NEAR_NODE_BITS:  # |x| is below 2^(exponent + bits).
        return False
    return any(_sums_over_infinite_interval(frame, x) for frame in _callers())


def _sums_over_infinite_interval(frame: FrameType, x: Any) -> bool:
    """Return whether a frame is mpmath's quadrature on an infinite interval, with x or -x among its nodes.

    mpmath's method `summation` has the ends in its variables `a` and `b`, and pairs (node, weight) in `nodes`. On the
    whole line it evaluates at each node and at its negative.
    """
    if _library_of(frame) != "mpmath" or frame.f_code.co_name != "summation":
        return False
    variables = frame.f_locals
    is_infinite = any(variables.get(end) in (math.inf, -math.inf) for end in ("a", "b"))
    return is_infinite and any(node in (x, -x) for node, _ in variables.get("nodes", ()))


def _callers() -> Iterator[FrameType]:
    """Yield the frames of the call stack, from the innermost outwards."""
    frame: FrameType | None = sys._getframe()
    while frame:
        yield frame
        frame = frame.f_back


def _library_of(frame: FrameType) -> str:
    """Return the name of the top-level package whose code a frame runs."""
    return str(frame.f_globals.get("__name__")).partition(".")[0]
