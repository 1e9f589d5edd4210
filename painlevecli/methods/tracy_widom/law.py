"""The two tails and the density of the Tracy-Widom laws, as logarithms so that no value is too small to be held.

Let q be the Hastings-McLeod solution, and u, L and I the integrals from s to infinity of q^2, u and q. The distribution
functions for beta = 2, 1 and 4, which are the unitary, orthogonal and symplectic ensembles, are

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

# These are the left tail F, the right tail 1 - F, and the density F', named as in scipy.stats.
LawFunction: TypeAlias = Literal["cdf", "sf", "pdf"]

_GUARD_DIGITS = 5  # The solution has at least so many more digits than are wanted of the law.
# Its digits are rounded up to a multiple of this, so that near goals share one computation.
_DIGITS_MULTIPLE = 10
# Each decade of s costs so many digits: the terms of the right tail cancel by up to s^4.5, and its logarithm grows
# like s^1.5.
_DIGITS_PER_DECADE = 6
_LEAST_LOGARITHM = -1e8  # The exponential of anything much less is beyond the range of gmpy2's numbers.


def logarithm(s: Exact, beta: int, function: LawFunction, goal: float) -> Real:
    """Return the natural logarithm of a tail or the density at a real s, with `goal` right digits after the point."""
    solution = hastings_mcleod(_DIGITS_MULTIPLE * math.ceil((goal + _GUARD_DIGITS) / _DIGITS_MULTIPLE))
    digits = solution.working_digits + _DIGITS_PER_DECADE * round(log10(1 + abs(s.re)))
    with working(digits):
        point = to_complex(s, digits).real
        if beta == 4:
            point *= gmpy2.sqrt(2)
        if point > solution.right:
            return _logarithm_far_right(point, beta, function, digits)
        log_cdf, log_cdf_slope = _log_cdf_and_slope(solution.at(point), beta)
        if function == "cdf":
            return log_cdf
        if function == "sf":
            return gmpy2.log(-gmpy2.expm1(_kept_in_range(log_cdf)))
        return log_cdf + gmpy2.log(log_cdf_slope)  # F' = F (log F)'.


def _kept_in_range(exponent: Real) -> Real:
    """Return the exponent, raised if need be so that its exponential does not underflow."""
    return max(exponent, gmpy2.mpfr(_LEAST_LOGARITHM))


def _log_cdf_and_slope(at: Integrals, beta: int) -> tuple[Real, Real]:
    """Return log F and its derivative by the law's own variable, from the solution and its integrals at a point."""
    if beta == 2:
        return -at.L, at.u
    if beta == 1:
        return -(at.L + at.I) / 2, (at.u + at.q) / 2
    # Both forms are log cosh(I/2). The first keeps the digits of a small value, and the second does not overflow.
    if at.I < 1:
        log_cosh = gmpy2.log1p(2 * gmpy2.sinh(at.I / 4) ** 2)
    else:
        log_cosh = at.I / 2 + gmpy2.log((1 + gmpy2.exp(-at.I)) / 2)
    return log_cosh - at.L / 2, (at.u - at.q * gmpy2.tanh(at.I / 2)) / gmpy2.sqrt(2)


def _logarithm_far_right(s: Real, beta: int, function: LawFunction, digits: int) -> Real:
    """Return the logarithm of a tail or of the density where q is Ai. For beta = 4, s has been multiplied by sqrt(2).

    There q is below the last digit that is wanted, so the right tail and the density are each their term of the lowest
    order in q. That term is a factor of moderate size, times q for beta = 1 and else times q^2. `digits` is the working
    precision.
    """
    scaled, _, log_q = airy_tail(s, digits)
    if beta == 1:
        log_power_of_q = log_q
        tail_factor = scaled.I / 2
        density_factor = gmpy2.mpfr(0.5)
    elif beta == 2:
        log_power_of_q = 2 * log_q
        tail_factor = scaled.L
        density_factor = scaled.u
    else:
        log_power_of_q = 2 * log_q
        tail_factor = scaled.L / 2 - scaled.I * scaled.I / 8
        density_factor = (scaled.u - scaled.I / 2) / gmpy2.sqrt(2)
    if function == "pdf":
        return log_power_of_q + gmpy2.log(density_factor)
    log_right_tail = log_power_of_q + gmpy2.log(tail_factor)
    if function == "sf":
        return log_right_tail
    return -gmpy2.exp(_kept_in_range(log_right_tail))  # For so small a tail, log(1 - tail) = -tail.
