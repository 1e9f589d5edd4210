"""The Tracy-Widom distributions."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

import gmpy2
import numpy as np
from mpmath import libmp, mp, mpf

from painlevecli.api.arguments import exact_argument, goal_at, is_array, is_machine_array, on_array
from painlevecli.api.mpmath_numbers import context_of, public_number, unrounded
from painlevecli.api.reading import warn_of_slow_kernel
from painlevecli.arithmetic.conversions import to_mpmath
from painlevecli.arithmetic.exact import ONE, Exact
from painlevecli.arithmetic.parsing import shown
from painlevecli.arithmetic.precision import bits_of, log10
from painlevecli.config.fields import small
from painlevecli.config.native import number_of
from painlevecli.errors import ConfigError, Fault

if TYPE_CHECKING:
    from painlevecli.methods.tracy_widom.law import LawFunction

MOST_DIGITS, DOUBLE_DIGITS, GUARD_DIGITS = 300, 17, 5
# An argument may be so large, since mpmath's quadrature over the whole line goes about as far as its precision.
MOST_DECADES = 400
MOST_TAIL_DIGITS = 10_000  # a probability that is nearer than 10^-10000 to 1 is given as 1
MOST_ORDER = 1000
_AT_INFINITY = {"cdf": (0, 1), "sf": (1, 0), "pdf": (0, 0)}  # at minus and at plus infinity
_OTHER_TAIL: dict[str, LawFunction] = {"cdf": "sf", "sf": "cdf"}


class TracyWidom:
    """The law of the largest eigenvalue of a large random matrix, with methods named as in `scipy.stats`.

    `beta` is 1, 2 or 4, the last in Tracy and Widom's own scaling. A number gives an mpf with the relative `accuracy`,
    however far out in a tail it is. An array gives doubles.

    >>> law = TracyWidom(beta=1)
    >>> print(law.sf(20))
    1.87590609947703e-28
    >>> law.ppf([0.95, 0.99]).round(4)
    array([0.9793, 2.0234])
    """

    def __init__(self, beta: int = 2, accuracy: str | float | mpf = "1e-20") -> None:
        if isinstance(beta, bool) or not isinstance(beta, Integral | float) or beta not in (1, 2, 4):
            raise ConfigError(f"beta must be 1, 2 or 4, and is {beta!r}")
        with gmpy2.context():
            self.beta, self._goal = int(beta), _goal(number_of(accuracy, "accuracy"))
        warn_of_slow_kernel()

    def __repr__(self) -> str:
        return f"<Tracy-Widom law with beta = {self.beta}, to {self._goal:.3g} digits>"

    def cdf(self, s: Any) -> Any:
        """The probability of a value below s."""
        return self._on(s, "s", partial(self._value, "cdf"), partial(self._values, "cdf"))

    def sf(self, s: Any) -> Any:
        """The probability of a value above s."""
        return self._on(s, "s", partial(self._value, "sf"), partial(self._values, "sf"))

    def pdf(self, s: Any) -> Any:
        """The density at s."""
        return self._on(s, "s", partial(self._value, "pdf"), partial(self._values, "pdf"))

    def ppf(self, p: Any) -> Any:
        """The s at which `cdf` is p."""
        return self._on(p, "p", partial(self._quantile, "cdf"), partial(self._quantiles, "cdf"))

    def isf(self, p: Any) -> Any:
        """The s at which `sf` is p."""
        return self._on(p, "p", partial(self._quantile, "sf"), partial(self._quantiles, "sf"))

    def moment(self, n: int) -> mpf:
        """The mean of the nth power."""
        from painlevecli.methods.tracy_widom.statistics import moment

        if isinstance(n, bool) or not isinstance(n, Integral | float) or n not in range(MOST_ORDER + 1):
            raise ConfigError(
                f"the order of a moment must be a whole number from 0 to {MOST_ORDER}, and is {n!r}"
            )
        with gmpy2.context():
            return public_number(moment(self.beta, int(n), self._goal))

    def mean(self) -> mpf:
        """The mean."""
        return self.moment(1)

    def var(self) -> mpf:
        """The variance."""
        from painlevecli.methods.tracy_widom.statistics import variance

        with gmpy2.context():
            return public_number(variance(self.beta, self._goal))

    def _on(
        self,
        given: Any,
        name: str,
        of_number: Callable[[Exact | float, float], Any],
        of_doubles: Callable[[np.ndarray], np.ndarray],
    ) -> Any:
        def of_array(points: np.ndarray) -> np.ndarray:
            if not is_machine_array(points) or points.dtype.kind == "c":
                return np.array(
                    [of_number(_real(one, name, DOUBLE_DIGITS), DOUBLE_DIGITS) for one in points], float
                )
            if np.isnan(points).any():
                raise ConfigError("an array of points must not hold NaN")
            return of_doubles(points.astype(float))

        with gmpy2.context():
            if is_array(given):
                return on_array(given, of_array)
            goal = goal_at(given, self._goal, MOST_DIGITS)
            return unrounded(of_number(_real(given, name, goal), goal), context_of(given))

    def _value(self, function: LawFunction, s: Exact | float, goal: float) -> mpf:
        """A probability near 1 has so many more digits that 1 minus it has the accuracy too."""
        from painlevecli.methods.tracy_widom.law import logarithm

        if isinstance(s, float):
            return mp.mpf(_AT_INFINITY[function][s > 0])
        # The medians lie between -2.4 and -1.2, so the lesser tail is never above 0.83.
        lesser: LawFunction = "cdf" if s.re < -1.8 else "sf"
        found = logarithm(s, self.beta, "pdf" if function == "pdf" else lesser, goal)
        if function == _OTHER_TAIL[lesser] and found < -MOST_TAIL_DIGITS * math.log(10):
            return mp.mpf(1)
        value = libmp.mpf_exp(to_mpmath(found)._mpf_, bits_of(round(goal) + GUARD_DIGITS), "n")
        return mp.make_mpf(libmp.mpf_sub(libmp.fone, value) if function == _OTHER_TAIL[lesser] else value)

    def _values(self, function: LawFunction, points: np.ndarray) -> np.ndarray:
        from painlevecli.methods.tracy_widom.doubles import values

        return values(self.beta, function, points)

    def _quantile(self, tail: LawFunction, p: Exact | float, goal: float) -> mpf:
        from painlevecli.methods.tracy_widom.statistics import quantile

        if isinstance(p, float) or not 0 <= p.re <= 1:
            raise ConfigError(f"p must be from 0 to 1, and is {p if isinstance(p, float) else shown(p)}")
        if 2 * p.re > 1:
            tail, p = _OTHER_TAIL[tail], ONE - p
        if not p:
            return mp.inf if tail == "sf" else -mp.inf
        return to_mpmath(quantile(self.beta, tail, p, goal))

    def _quantiles(self, tail: LawFunction, levels: np.ndarray) -> np.ndarray:
        from painlevecli.methods.tracy_widom.doubles import quantiles

        if (outside := (levels < 0) | (levels > 1)).any():
            raise ConfigError(f"p must be from 0 to 1, and is {levels[outside][0]}")
        found, lesser = np.empty_like(levels), levels <= 0.5
        found[lesser] = quantiles(self.beta, tail, levels[lesser])
        found[~lesser] = quantiles(self.beta, _OTHER_TAIL[tail], 1 - levels[~lesser])
        return found


def tracy_widom(
    s: Any, beta: int = 2, accuracy: str | float | mpf = "1e-20", *, density: bool = False
) -> Any:
    """Short for `TracyWidom(beta, accuracy).cdf(s)` or, with `density`, for its `pdf(s)`."""
    law = TracyWidom(beta, accuracy)
    return law.pdf(s) if density else law.cdf(s)


def _real(given: Any, name: str, goal: float) -> Exact | float:
    """An infinite one is a float."""
    word = given.strip().lower().replace("∞", "inf") if isinstance(given, str) else None
    if word in ("inf", "+inf", "-inf", "infinity", "+infinity", "-infinity"):
        return float(word)
    if word is None and given in (math.inf, -math.inf):
        return math.inf if given == math.inf else -math.inf
    if (point := exact_argument(given, goal, name, MOST_DECADES)).im:
        raise ConfigError(f"{name} must be real, and is {shown(point)}")
    return point


@lru_cache(maxsize=16)
def _goal(accuracy: Exact) -> float:
    try:
        return -log10(small(MOST_DIGITS, Fraction(1, 10)).read(accuracy))
    except Fault as fault:
        raise ConfigError(f"accuracy: {fault}") from None
