"""The two tails and the density, as logarithms so that no value is too small.

With u, L and I the integrals from s to infinity of q^2, u and q, for the Hastings-McLeod solution q:

    F2(s) = exp(-L),   F1(s) = exp(-(L + I)/2),   F4(s/sqrt(2)) = exp(-L/2) cosh(I/2).
"""

from __future__ import annotations

import math
from typing import Literal, TypeAlias

import gmpy2

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, log10, working
from painlevecli.methods.tracy_widom.hastings_mcleod import Integrals, airy_tail, hastings_mcleod

LawFunction: TypeAlias = Literal["cdf", "sf", "pdf"]  # the left tail, the right tail and the density

DIGITS_APART = 10  # of the tables that are kept
DIGITS_A_DECADE = (
    6  # of s: the terms of the right tail cancel by up to s^4.5, and its logarithm grows like s^1.5
)
LEAST_LOGARITHM = -1e8  # the exponential of anything less is beyond the range of the numbers


def logarithm(s: Exact, beta: int, function: LawFunction, goal: float) -> Real:
    """With `goal` right digits after the point."""
    solution = hastings_mcleod(DIGITS_APART * math.ceil((goal + 5) / DIGITS_APART))
    with working(digits := solution.working_digits + DIGITS_A_DECADE * round(log10(1 + abs(s.re)))):
        point = to_complex(s, digits).real * (gmpy2.sqrt(2) if beta == 4 else 1)
        if point > solution.right:
            return _far_right(point, beta, function, digits)
        log_cdf, slope = _log_cdf(solution.at(point), beta)
        if function == "sf":
            return gmpy2.log(-gmpy2.expm1(max(log_cdf, LEAST_LOGARITHM)))
        return log_cdf + gmpy2.log(slope) if function == "pdf" else log_cdf


def _log_cdf(integrals: Integrals, beta: int) -> tuple[Real, Real]:
    """And its derivative."""
    q, u, big, small = integrals
    if beta == 2:
        return -big, u
    if beta == 1:
        return -(big + small) / 2, (u + q) / 2
    if small < 1:  # this form keeps the digits of a small value, and the other does not overflow
        log_cosh = gmpy2.log1p(2 * gmpy2.sinh(small / 4) ** 2)
    else:
        log_cosh = small / 2 + gmpy2.log((1 + gmpy2.exp(-small)) / 2)
    return log_cosh - big / 2, (u - q * gmpy2.tanh(small / 2)) / gmpy2.sqrt(2)


def _far_right(s: Real, beta: int, function: LawFunction, digits: int) -> Real:
    """Here q is below the last digit, so each value is its term of the lowest order in q."""
    (_, u, big, small), _, log_q = airy_tail(s, digits)
    if beta == 1:
        log_unit, tail, density = log_q, small / 2, gmpy2.mpfr(0.5)
    elif beta == 2:
        log_unit, tail, density = 2 * log_q, big, u
    else:
        log_unit, tail, density = 2 * log_q, big / 2 - small * small / 8, (u - small / 2) / gmpy2.sqrt(2)
    found = log_unit + gmpy2.log(density if function == "pdf" else tail)
    return -gmpy2.exp(max(found, gmpy2.mpfr(LEAST_LOGARITHM))) if function == "cdf" else found
