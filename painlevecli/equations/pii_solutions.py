"""Named solutions of Painlevé II: Stokes data, and closed forms for (q, q')."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import gmpy2

from painlevecli.arithmetic.exact import ONE, Exact
from painlevecli.arithmetic.parsing import shown
from painlevecli.arithmetic.precision import log10
from painlevecli.equations.base import Named, Numbers
from painlevecli.errors import Fault, NumericalError

MAX_RATIONAL_ALPHA, MAX_RATIONAL_DIGITS = 50, 50_000


def _needing(name: str, needed: str, suits: Callable[[Fraction], bool]) -> Callable[[Numbers, Numbers], None]:
    def check(parameters: Numbers, values: Numbers) -> None:
        if (alpha := parameters["alpha"]).im or not suits(alpha.re):
            raise Fault(f"{name} needs equation.alpha to be {needed}, and it is {shown(alpha)}", "solution")

    return check


def _check_airy(parameters: Numbers, values: Numbers) -> None:
    if not any(values.values()):
        raise Fault("`ai` and `bi` cannot both be zero", "ai")
    _needing("airy", "1/2 or -1/2", lambda a: abs(2 * a) == 1)(parameters, values)


def _ablowitz_segur(values: Numbers) -> tuple[Exact, ...]:
    """The multipliers of q ~ k Ai(x) at alpha = 0. Hastings-McLeod is k = 1."""
    k = values.get("k", ONE)
    return k, Exact(), -k, k


def _rational(parameters: Numbers, x: Exact, values: Numbers, ball: Callable[[Exact], Any]) -> list[Any]:
    return list(map(ball, rational(int(parameters["alpha"].re), x)))


@lru_cache(maxsize=4)
def rational(alpha: int, x: Exact) -> tuple[Exact, Exact]:
    """Exactly, by Bäcklund steps from q = 0."""
    if not x:  # by the symmetry x -> exp(2 pi i/3) x, the series at 0 starts from 1/x or from x^2
        if alpha % 3:
            raise NumericalError("the rational solution has a pole at initial.x: start from another point")
        return Exact(), Exact()
    if alpha**2 * log10(x.height()) > MAX_RATIONAL_DIGITS:
        raise NumericalError(
            "initial.x has too many digits for this rational solution: start from a shorter number"
        )
    x = Exact(gmpy2.mpq(x.re), gmpy2.mpq(x.im))  # far faster than Fraction on long numbers
    q = dq = x * 0
    for n in range(abs(alpha)):
        shift = x / x * (2 * n + 1) / ((q * q + dq) * 2 + x)
        q, dq = -q - shift, shift * (q * 2 + shift) - dq
    return (q, dq) if alpha > 0 else (-q, -dq)


def _airy(parameters: Numbers, point: Exact, values: Numbers, ball: Callable[[Exact], Any]) -> list[Any]:
    """At alpha = sign/2: q = -sign phi'/phi, where phi = ai Ai(z) + bi Bi(z) and z = -x / 2^(1/3)."""
    x, ai, bi, scale = ball(point), ball(values["ai"]), ball(values["bi"]), ball(ONE / 2).root(3)
    sign, airy = int(2 * parameters["alpha"].re), (-scale * x).airy()
    q = sign * scale * (ai * airy[1] + bi * airy[3]) / (ai * airy[0] + bi * airy[2])
    return [q, sign * (q * q + x / 2)]


_WHOLE = f"a whole number from -{MAX_RATIONAL_ALPHA} to {MAX_RATIONAL_ALPHA}"
SOLUTIONS = {
    "hastings_mcleod": Named({}, _needing("hastings_mcleod", "0", lambda a: not a), _ablowitz_segur),
    "ablowitz_segur": Named({"k": None}, _needing("ablowitz_segur", "0", lambda a: not a), _ablowitz_segur),
    "rational": Named(
        {},
        _needing("rational", _WHOLE, lambda a: a % 1 == 0 and abs(a) <= MAX_RATIONAL_ALPHA),
        None,
        _rational,
    ),
    "airy": Named({"ai": ONE, "bi": Exact()}, _check_airy, None, _airy),
}
