"""The solutions of Painlevé II, q'' = 2 q^3 + x q + alpha, that a config can name.

The Ablowitz-Segur and Hastings-McLeod solutions are given by their Stokes multipliers (s0, s1, s2, s3) (§5.1). The
rational and Airy solutions are given by closed forms for (q, q'). Throughout, `parameters` has the equation's alpha,
`values` has the solution's own keys from the config, and `ball` makes a ball of an exact number.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, cast

import gmpy2

from painlevecli.arithmetic.algebra import Scalar
from painlevecli.arithmetic.exact import ONE, ZERO, Exact, Formula
from painlevecli.arithmetic.expressions import combined
from painlevecli.arithmetic.parsing import shown
from painlevecli.arithmetic.precision import log10
from painlevecli.equations.base import Named, Numbers
from painlevecli.errors import ConfigError, Fault, NumericalError

if TYPE_CHECKING:
    from painlevecli.arithmetic.balls import Box

# These limits bound the work of a closed form. It takes |alpha| Bäcklund steps, and the exact value of a rational
# solution has about alpha^2 times as many digits as x.
MAX_ALPHA = 50
MAX_RATIONAL_DIGITS = 50_000


def _wrong_alpha(solution: str, needed: str, alpha: Exact) -> Fault:
    return Fault(f"{solution} needs equation.alpha to be {needed}, and it is {shown(alpha)}", "solution")


def _check_rational(parameters: Numbers, values: Numbers) -> None:
    """Raise Fault unless alpha is a whole number within the limit."""
    alpha = parameters["alpha"]
    if alpha.im or alpha.re % 1 != 0 or abs(alpha.re) > MAX_ALPHA:
        raise _wrong_alpha("rational", f"a whole number from -{MAX_ALPHA} to {MAX_ALPHA}", alpha)


def _check_airy(parameters: Numbers, values: Numbers) -> None:
    """Raise Fault unless Ai or Bi has a weight, and alpha is half an odd number within the limit."""
    if not any(values.values()):
        raise Fault("`ai` and `bi` cannot both be zero", "ai")
    alpha = parameters["alpha"]
    if alpha.im or 2 * alpha.re % 2 != 1 or abs(alpha.re) >= MAX_ALPHA:
        raise _wrong_alpha("airy", f"half an odd number, less than {MAX_ALPHA} in size", alpha)


def _of_pi_alpha(function: str, alpha: Exact) -> Exact:
    """Return "sin" or "cos" of pi alpha: a rational number if 2 alpha is whole, and else a formula."""
    quarter_turns = 2 * alpha.re
    if not isinstance(alpha, Formula) and not alpha.im and quarter_turns.denominator == 1:
        at_quarter_turns = (0, 1, 0, -1) if function == "sin" else (1, 0, -1, 0)
        return ONE * at_quarter_turns[int(quarter_turns) % 4]
    try:
        value = combined(function, combined("*", combined("pi"), alpha))
    except ValueError:
        raise ConfigError("equation.alpha is too large for this named solution") from None
    assert isinstance(value, Exact)  # A term with no variables is a number.
    return value


def _ablowitz_segur(parameters: Numbers, values: Numbers) -> tuple[Exact, ...]:
    """Return the multipliers of the solution that is -alpha/x + ... + k Ai(x) at plus infinity."""
    k = values["k"]
    i_sine = _of_pi_alpha("sin", parameters["alpha"]) * Exact(im=Fraction(1))
    return i_sine + k, ZERO, i_sine - k, i_sine + k


def _hastings_mcleod(parameters: Numbers, values: Numbers) -> tuple[Exact, ...]:
    """Return the multipliers of the Ablowitz-Segur solution with k = ±cos(pi alpha) that has no real poles.

    With the plus sign it is like +sqrt(-x/2) at minus infinity. That one has real poles from alpha = 1/2 on, so
    the minus sign is taken there.
    """
    alpha = parameters["alpha"]
    cosine = _of_pi_alpha("cos", alpha)
    k = cosine if 2 * alpha.re < 1 else -cosine
    return _ablowitz_segur(parameters, {"k": k})


def _by_backlund_steps(x: Scalar, q: Scalar, dq: Scalar, twice_start: int, twice_alpha: int) -> list[Scalar]:
    """Return (q, q') at alpha = twice_alpha/2, from those of a solution at alpha = twice_start/2 (0 or 1/2).

    The step from alpha to alpha + 1 is q -> -q - (2 alpha + 1) / (2 q^2 + 2 q' + x). A negative alpha is reached by the
    symmetry (q, alpha) -> (-q, -alpha).
    """
    for twice_current in range(twice_start, abs(twice_alpha), 2):
        numerator = x * 0 + (twice_current + 1)  # The x * 0 gives the whole number the type of x.
        shift = numerator / ((q * q + dq) * 2 + x)
        q, dq = -q - shift, shift * (q * 2 + shift) - dq
    return [q, dq] if twice_alpha > 0 else [-q, -dq]


def _rational(parameters: Numbers, x: Exact, values: Numbers, ball: Callable[[Exact], Box]) -> list[Box]:
    """Return balls that hold (q, q') of the rational solution, which comes by Bäcklund steps from q = 0."""
    alpha = int(parameters["alpha"].re)
    if isinstance(x, Formula) and x:  # The point may be irrational, so the steps are taken in balls.
        return _by_backlund_steps(ball(x), ball(ZERO), ball(ZERO), 0, 2 * alpha)
    q, dq = _rational_exactly(alpha, x.rational())
    return [ball(q), ball(dq)]


@lru_cache(maxsize=4)
def _rational_exactly(alpha: int, x: Exact) -> tuple[Exact, Exact]:
    """Return (q, q') of the rational solution at a rational point, exactly."""
    if not x:
        # The steps would divide by zero. By the symmetry x -> exp(2 pi i/3) x, the series at 0 starts from x^2 or a
        # higher power if 3 divides alpha, and else from 1/x.
        if alpha % 3:
            raise NumericalError("the rational solution has a pole at initial.x: start from another point")
        return ZERO, ZERO
    if alpha**2 * log10(x.height()) > MAX_RATIONAL_DIGITS:
        raise NumericalError(
            "initial.x has too many digits for this rational solution: start from a shorter number"
        )
    # gmpy2's rationals do all that Exact asks of a Fraction, and are far faster on long numbers.
    x = Exact(cast(Fraction, gmpy2.mpq(x.re)), cast(Fraction, gmpy2.mpq(x.im)))
    zero = x * 0
    q, dq = _by_backlund_steps(x, zero, zero, 0, 2 * alpha)
    return q, dq


def _airy(parameters: Numbers, point: Exact, values: Numbers, ball: Callable[[Exact], Box]) -> list[Box]:
    """Return balls that hold (q, q') of an Airy solution, which comes by Bäcklund steps from that at alpha = 1/2.

    There q = -phi'/phi, where phi(x) = ai Ai(z) + bi Bi(z) and z = -x / 2^(1/3), and q' = q^2 + x/2.
    """
    x = ball(point)
    ai_weight = ball(values["ai"])
    bi_weight = ball(values["bi"])
    scale = ball(ONE / 2).root(3)
    ai, ai_prime, bi, bi_prime = (-scale * x).airy()
    q = scale * (ai_weight * ai_prime + bi_weight * bi_prime) / (ai_weight * ai + bi_weight * bi)
    return _by_backlund_steps(x, q, q * q + x / 2, 1, int(2 * parameters["alpha"].re))


SOLUTIONS = {
    "hastings_mcleod": Named(keys={}, stokes=_hastings_mcleod),
    "ablowitz_segur": Named(keys={"k": None}, stokes=_ablowitz_segur),
    "rational": Named(keys={}, check=_check_rational, coordinates=_rational),
    "airy": Named(keys={"ai": ONE, "bi": ZERO}, check=_check_airy, coordinates=_airy),
}
