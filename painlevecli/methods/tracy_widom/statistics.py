"""The quantiles and moments of the Tracy-Widom laws, in multiple precision.

A `goal` is the number of right digits that are wanted. A *tail* is "cdf", the probability of a value below s, or "sf",
that of a value above s. `beta` is 1, 2 or 4, and chooses the law (see law.py). A logarithm is natural unless its name
has log10.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import gmpy2

from painlevecli.arithmetic.conversions import to_complex, to_exact
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, log10, working
from painlevecli.errors import NumericalError
from painlevecli.methods.tracy_widom.law import LawFunction, logarithm

# Each inner computation has this many digits to spare, or a multiple of it. The value is empirical.
GUARD_DIGITS = 5
MAX_NEWTON_STEPS = 60
MAX_HALVINGS = 10  # The trapezoidal rule's step starts at 1, and stays above 2^-10.
CENTRE = -2  # Every one of the densities is large here.
# The nodes of a moment go at least so far from 0, so that the zero of the power is not taken for the end of a tail.
MIN_REACH = 5
MAX_REACH = 1000  # They go no further than this. The highest order at the finest accuracy needs about 250.


def quantile(beta: int, tail: LawFunction, p: Exact, goal: float) -> Real:
    """Return the s at which a tail has the probability p, where 0 < p <= 1/2.

    The `goal` counts the digits to which the tail at s agrees with p, and not those of s. The logarithm of each tail is
    concave, so Newton's method on it converges from any start.
    """
    inner_goal = goal + GUARD_DIGITS
    digits = math.ceil(inner_goal) + 2 * GUARD_DIGITS
    with working(digits):
        log_p = gmpy2.log(to_complex(p, digits).real)
        s = _rough_quantile(beta, tail, log_p)
        for _ in range(MAX_NEWTON_STEPS):
            point = to_exact(gmpy2.mpc(s))
            log_tail = logarithm(point, beta, tail, inner_goal)
            log_density = logarithm(point, beta, "pdf", inner_goal)
            residual = log_p - log_tail
            # The tail's logarithm has the derivative density / tail, with a minus sign for the right tail.
            step = residual * gmpy2.exp(log_tail - log_density)
            s += step if tail == "cdf" else -step
            if log10(residual) < -inner_goal:
                return s
    raise NumericalError("Newton's method did not find this quantile: try a looser `accuracy`")


def _rough_quantile(beta: int, tail: LawFunction, log_p: Real) -> Real:
    """Return a start for Newton's method, from the leading behaviour of the tail.

    The left tail falls like exp(-beta |s|^3 / 24), and the right like exp(-2 beta s^1.5 / 3). At beta = 4 this holds
    for a stretched s, which a start may ignore.
    """
    if tail == "cdf":
        return -gmpy2.cbrt(-24 * log_p / beta)
    return gmpy2.cbrt(1.5 * log_p / beta) ** 2 + CENTRE


@lru_cache(maxsize=64)
def moment(beta: int, order: int, goal: float, about: Real | int = 0) -> Real:
    """Return the mean of (s - about)^order, with `goal` right digits.

    It is found by the trapezoidal rule, whose error on the whole line is about squared each time that its step is
    halved.
    """
    if not order:
        return gmpy2.mpfr(1)
    # The two signs of an odd power cancel, and these spare digits allow for it. The sum of the moduli checks below that
    # they were enough.
    term_digits = goal + 2 * GUARD_DIGITS

    def integrand(s: Fraction) -> Real:
        return (gmpy2.mpfr(s) - about) ** order * gmpy2.exp(logarithm(Exact(s), beta, "pdf", term_digits))

    with working(math.ceil(term_digits) + GUARD_DIGITS):
        terms = _values_at_whole_numbers(integrand, term_digits)
        first_node, last_node = min(terms), max(terms)
        integral = gmpy2.fsum(terms.values())
        sum_of_moduli = gmpy2.fsum(map(abs, terms.values()))
        log10_rounding_error = log10(sum_of_moduli) - term_digits
        for halvings in range(1, MAX_HALVINGS):
            nodes_per_unit = 2**halvings
            odd_numerators = range(first_node * nodes_per_unit + 1, last_node * nodes_per_unit, 2)
            sum_at_midpoints = gmpy2.fsum(integrand(Fraction(k, nodes_per_unit)) for k in odd_numerators)
            coarser = integral
            integral = coarser / 2 + sum_at_midpoints / nodes_per_unit
            log10_error = max(log10(integral - coarser), log10_rounding_error)
            if log10_error < log10(integral) - goal - 1:  # One digit is kept to spare.
                return integral
    raise NumericalError(f"the moment of order {order} did not reach the accuracy: loosen `accuracy`")


def _values_at_whole_numbers(integrand: Callable[[Fraction], Real], digits: float) -> dict[int, Real]:
    """Return an integrand's values by node, outwards from CENTRE until they are 10^-digits of the largest."""
    values = {CENTRE: integrand(Fraction(CENTRE))}
    for direction in (1, -1):
        for s in range(CENTRE + direction, direction * MAX_REACH, direction):
            values[s] = integrand(Fraction(s))
            if abs(s) > MIN_REACH and log10(values[s]) < max(map(log10, values.values())) - digits:
                break
    return values


def variance(beta: int, goal: float) -> Real:
    """Return the variance, with `goal` right digits. An error in the mean changes it only by the error's square."""
    mean = moment(beta, 1, goal)
    return moment(beta, 2, goal, mean)
