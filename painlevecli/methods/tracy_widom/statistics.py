"""Quantiles and moments, to any accuracy."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

import gmpy2

from painlevecli.arithmetic.conversions import to_complex, to_exact
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, log10, working
from painlevecli.errors import NumericalError
from painlevecli.methods.tracy_widom.law import LawFunction, logarithm

GUARD_DIGITS = 5
MAX_NEWTON_STEPS, MAX_HALVINGS = 60, 10
CENTRE = -2  # every density is large here
MOST_REACH = 1000  # of the nodes of a moment; the highest order at the finest accuracy needs about 250


def quantile(beta: int, tail: LawFunction, p: Exact, goal: float) -> Real:
    """The s at which a tail has the probability p, which is at most 1/2.

    The logarithm of each tail is concave, so Newton's method on it converges from any start.
    """
    goal += GUARD_DIGITS
    with working(digits := math.ceil(goal) + 2 * GUARD_DIGITS):
        wanted = gmpy2.log(to_complex(p, digits).real)
        # The tails fall like exp(-beta |s|^3 / 24) and exp(-2 beta s^1.5 / 3), where s is stretched at beta = 4.
        reach = gmpy2.cbrt(-24 * wanted / beta) if tail == "cdf" else gmpy2.cbrt(1.5 * wanted / beta) ** 2
        s = -reach if tail == "cdf" else reach + CENTRE
        for _ in range(MAX_NEWTON_STEPS):
            point = to_exact(s)
            found = logarithm(point, beta, tail, goal)
            step = (wanted - found) * gmpy2.exp(found - logarithm(point, beta, "pdf", goal))
            s += step if tail == "cdf" else -step
            if log10(wanted - found) < -goal:
                return s
    raise NumericalError("Newton's method did not find this quantile: try a looser `accuracy`")


@lru_cache(maxsize=64)
def moment(beta: int, order: int, goal: float, about: Real = 0) -> Real:
    """The mean of (s - about)^order, by the trapezoidal rule, whose error is about squared when its step is halved."""
    if not order:
        return gmpy2.mpfr(1)
    # The two signs of an odd power cancel. The sum of the moduli tells by how much, and these digits allow for it.
    finer = goal + 2 * GUARD_DIGITS
    with working(math.ceil(finer) + GUARD_DIGITS):

        def term(s: Fraction) -> Real:
            return (gmpy2.mpfr(s) - about) ** order * gmpy2.exp(logarithm(Exact(s), beta, "pdf", finer))

        terms = {CENTRE: term(Fraction(CENTRE))}
        for way in (1, -1):
            for s in range(CENTRE + way, way * MOST_REACH, way):
                terms[s] = term(Fraction(s))
                if abs(s) > 5 and log10(terms[s]) < max(map(log10, terms.values())) - finer:
                    break
        total, bulk = gmpy2.fsum(terms.values()), gmpy2.fsum(map(abs, terms.values()))
        for halvings in range(1, MAX_HALVINGS):
            count = 2**halvings
            middles = (Fraction(k, count) for k in range(min(terms) * count + 1, max(terms) * count, 2))
            before, total = total, total / 2 + gmpy2.fsum(map(term, middles)) / count
            if max(log10(total - before), log10(bulk) - finer) < log10(total) - goal - 1:
                return total
    raise NumericalError(f"the moment of order {order} did not reach the accuracy: loosen `accuracy`")


def variance(beta: int, goal: float) -> Real:
    """An error in the mean changes it only by its square."""
    return moment(beta, 2, goal, moment(beta, 1, goal))
