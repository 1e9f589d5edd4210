"""Evaluates a Tracy-Widom law at what a user passes: one number, which gives an mpf, or an array, which gives doubles.

A *tail* is "cdf", the probability of a value below s, or "sf", that of a value above s. Only a tail that is not near
1 is computed, and the other is 1 minus it. A `goal` is the number of right digits that are wanted. A point is held as
an exact number, or as a float if it is infinite. `beta` is 1, 2 or 4, for the orthogonal, unitary or symplectic
ensemble. The numerical methods are imported only when they are needed, as they load python-flint.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import gmpy2
import numpy as np
from mpmath import libmp, mp, mpf

from painlevecli.api.arguments import exact_argument, goal_at, is_array, is_machine_array, on_array
from painlevecli.api.mpmath_numbers import context_of, unrounded
from painlevecli.arithmetic.conversions import to_mpmath
from painlevecli.arithmetic.exact import ONE, Exact
from painlevecli.arithmetic.parsing import shown
from painlevecli.arithmetic.precision import bits_of
from painlevecli.errors import ConfigError

if TYPE_CHECKING:
    from painlevecli.methods.tracy_widom.law import LawFunction

MAX_GOAL = 300  # The finest accuracy is 1e-300.
_DOUBLE_DIGITS = 17  # This goal suffices for a value that is to be rounded to a double.
_GUARD_DIGITS = 5  # A value is returned with so many more digits than the goal.
# An argument may be as large as 10^400, since mpmath's quadrature over the whole line goes about as far as its
# precision.
_MAX_DECADES = 400
_MAX_TAIL_DIGITS = 10_000  # A probability that is nearer than 10^-10000 to 1 is given as 1.
# The left tail is computed below this point, and else the right. The medians lie between -2.4 and -1.2, so the tail
# that is computed is never above 0.83.
_BETWEEN_MEDIANS = -1.8
_AT_MINUS_INFINITY = {"cdf": 0, "sf": 1, "pdf": 0}
_AT_PLUS_INFINITY = {"cdf": 1, "sf": 0, "pdf": 0}
_OTHER_TAIL: dict[str, LawFunction] = {"cdf": "sf", "sf": "cdf"}


def law_function_at(s: object, beta: int, function: LawFunction, goal: float) -> mpf | np.ndarray:
    """Return a tail, or the density if `function` is "pdf", at a point or an array of points."""
    return _evaluate(s, "s", goal, partial(_value, beta, function), partial(_values, beta, function))


def quantile_at(p: object, beta: int, tail: LawFunction, goal: float) -> mpf | np.ndarray:
    """Return the point at which a tail has the probability p, or such a point for each entry of an array."""
    return _evaluate(p, "p", goal, partial(_quantile, beta, tail), partial(_quantiles, beta, tail))


def _evaluate(
    argument: object,
    name: str,
    goal: float,
    at_number: Callable[[Exact | float, float], mpf],
    at_doubles: Callable[[np.ndarray], np.ndarray],
) -> mpf | np.ndarray:
    """Evaluate a function at a user's argument, which messages call `name`.

    `at_number(point, goal)` serves a single number, and each entry of an array that is not of real machine numbers.
    `at_doubles` serves a whole flat array of doubles.
    """

    def at_flat_array(points: np.ndarray) -> np.ndarray:
        if not is_machine_array(points) or points.dtype.kind == "c":
            values = [at_number(_real_point(point, name, _DOUBLE_DIGITS), _DOUBLE_DIGITS) for point in points]
            return np.array(values, float)
        if np.isnan(points).any():
            raise ConfigError("an array of points must not hold NaN")
        return at_doubles(points.astype(float))

    with gmpy2.context():  # A fresh context keeps the caller's settings of gmpy2 out of the work.
        if is_array(argument):
            return on_array(argument, at_flat_array)
        goal = goal_at(argument, goal, MAX_GOAL)
        value = at_number(_real_point(argument, name, goal), goal)
        return unrounded(value, context_of(argument))


def _real_point(argument: object, name: str, goal: float) -> Exact | float:
    """Return an argument as an exact real number, or as a float if it is infinite. Else raise ConfigError."""
    if isinstance(argument, str):
        word = argument.strip().lower().replace("∞", "inf")
        if word in ("inf", "+inf", "-inf", "infinity", "+infinity", "-infinity"):
            return float(word)
    elif argument == math.inf:
        return math.inf
    elif argument == -math.inf:
        return -math.inf
    point = exact_argument(argument, goal, name, _MAX_DECADES)
    if point.im:
        raise ConfigError(f"{name} must be real, and is {shown(point)}")
    return point


def _value(beta: int, function: LawFunction, s: Exact | float, goal: float) -> mpf:
    """Return a tail or the density at one point.

    A probability near 1 is formed by an exact subtraction, so that 1 minus it has `goal` right digits too.
    """
    from painlevecli.methods.tracy_widom.law import logarithm

    if isinstance(s, float):
        limits = _AT_PLUS_INFINITY if s > 0 else _AT_MINUS_INFINITY
        return mp.mpf(limits[function])
    computed: LawFunction = function
    if function != "pdf":
        computed = "cdf" if s.re < _BETWEEN_MEDIANS else "sf"
    is_complement = computed != function
    log_value = logarithm(s, beta, computed, goal)
    if is_complement and log_value < -_MAX_TAIL_DIGITS * math.log(10):
        return mp.mpf(1)
    # mpmath's exponents have no limit, unlike gmpy2's. Its low-level functions do not read its working precision.
    bits = bits_of(round(goal) + _GUARD_DIGITS)
    value = libmp.mpf_exp(to_mpmath(log_value)._mpf_, bits, libmp.round_nearest)
    if is_complement:
        value = libmp.mpf_sub(libmp.fone, value)
    return mp.make_mpf(value)


def _values(beta: int, function: LawFunction, points: np.ndarray) -> np.ndarray:
    """Return a tail or the density on a flat array of doubles."""
    from painlevecli.methods.tracy_widom.doubles import values

    return values(beta, function, points)


def _quantile(beta: int, tail: LawFunction, p: Exact | float, goal: float) -> mpf:
    """Return the point at which a tail has the probability p."""
    from painlevecli.methods.tracy_widom.statistics import quantile

    if isinstance(p, float):
        raise ConfigError(f"p must be from 0 to 1, and is {p}")
    if not 0 <= p.re <= 1:
        raise ConfigError(f"p must be from 0 to 1, and is {shown(p)}")
    if 2 * p.re > 1:  # The lesser tail is solved for, so that it is the one with the relative accuracy.
        tail = _OTHER_TAIL[tail]
        p = ONE - p
    if not p:
        return mp.inf if tail == "sf" else -mp.inf
    return to_mpmath(quantile(beta, tail, p, goal))


def _quantiles(beta: int, tail: LawFunction, probabilities: np.ndarray) -> np.ndarray:
    """Return the points at which a tail has the probabilities of a flat array of doubles."""
    from painlevecli.methods.tracy_widom.doubles import quantiles

    is_invalid = (probabilities < 0) | (probabilities > 1)
    if is_invalid.any():
        raise ConfigError(f"p must be from 0 to 1, and is {probabilities[is_invalid][0]}")
    points = np.empty_like(probabilities)
    is_small = probabilities <= 0.5
    points[is_small] = quantiles(beta, tail, probabilities[is_small])
    points[~is_small] = quantiles(beta, _OTHER_TAIL[tail], 1 - probabilities[~is_small])
    return points
