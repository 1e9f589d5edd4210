"""Named solutions of Painlevé II: Stokes data, and closed forms for (q, q')."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any, cast

import gmpy2

from painlevecli.arithmetic.exact import ONE, ZERO, Exact, Formula
from painlevecli.arithmetic.grammar import combined
from painlevecli.arithmetic.parsing import shown
from painlevecli.arithmetic.precision import log10
from painlevecli.equations.base import Named, Numbers
from painlevecli.errors import ConfigError, Fault, NumericalError

MAX_ALPHA, MAX_RATIONAL_DIGITS = 50, 50_000


def _needing(name: str, needed: str, suits: Callable[[Fraction], bool]) -> Callable[[Numbers, Numbers], None]:
    def check(parameters: Numbers, values: Numbers) -> None:
        if (alpha := parameters["alpha"]).im or not suits(alpha.re):
            raise Fault(f"{name} needs equation.alpha to be {needed}, and it is {shown(alpha)}", "solution")

    return check


def _check_airy(parameters: Numbers, values: Numbers) -> None:
    if not any(values.values()):
        raise Fault("`ai` and `bi` cannot both be zero", "ai")
    _needing("airy", _HALF, lambda a: 2 * a % 2 == 1 and abs(a) < MAX_ALPHA)(parameters, values)


def _of_pi_alpha(function: str, parameters: Numbers) -> Exact:
    """sin or cos of pi alpha, which is rational where 2 alpha is whole."""
    alpha = parameters["alpha"]
    if not (isinstance(alpha, Formula) or alpha.im or 2 * alpha.re % 1):
        return ONE * (0, 1, 0, -1)[int(2 * alpha.re + (function == "cos")) % 4]
    try:
        return cast(Exact, combined(function, combined("*", combined("pi"), alpha)))
    except ValueError:
        raise ConfigError("equation.alpha is too large for this named solution") from None


def _ablowitz_segur(parameters: Numbers, values: Numbers) -> tuple[Exact, ...]:
    """The multipliers of the solution that is -alpha/x + ... + k Ai(x) at plus infinity."""
    k, shared = values["k"], _of_pi_alpha("sin", parameters) * Exact(im=Fraction(1))
    return shared + k, ZERO, shared - k, shared + k


def _hastings_mcleod(parameters: Numbers, values: Numbers) -> tuple[Exact, ...]:
    """Of the two with k = +-cos(pi alpha), that which is +sqrt(-x/2) at minus infinity has real poles from 1/2 on."""
    k = _of_pi_alpha("cos", parameters)
    return _ablowitz_segur(parameters, {"k": k if 2 * parameters["alpha"].re < 1 else -k})


def _raised(x: Any, q: Any, dq: Any, start: int, goal: int) -> list[Any]:
    """By Bäcklund steps, from the solution at alpha = start/2 to that at goal/2. Changing both signs is a symmetry."""
    for twice in range(start, abs(goal), 2):
        shift = (x * 0 + (twice + 1)) / ((q * q + dq) * 2 + x)
        q, dq = -q - shift, shift * (q * 2 + shift) - dq
    return [q, dq] if goal > 0 else [-q, -dq]


def _rational(parameters: Numbers, x: Exact, values: Numbers, ball: Callable[[Exact], Any]) -> list[Any]:
    alpha = int(parameters["alpha"].re)
    if isinstance(x, Formula) and x:
        return _raised(ball(x), ball(ZERO), ball(ZERO), 0, 2 * alpha)
    return list(map(ball, rational(alpha, x.rational())))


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
    q, dq = _raised(x, x * 0, x * 0, 0, 2 * alpha)
    return q, dq


def _airy(parameters: Numbers, point: Exact, values: Numbers, ball: Callable[[Exact], Any]) -> list[Any]:
    """At alpha = 1/2: q = -phi'/phi, where phi = ai Ai(z) + bi Bi(z) and z = -x / 2^(1/3)."""
    x, ai, bi, scale = ball(point), ball(values["ai"]), ball(values["bi"]), ball(ONE / 2).root(3)
    airy = (-scale * x).airy()
    q = scale * (ai * airy[1] + bi * airy[3]) / (ai * airy[0] + bi * airy[2])
    return _raised(x, q, q * q + x / 2, 1, int(2 * parameters["alpha"].re))


_HALF = f"half an odd number, less than {MAX_ALPHA} in size"
_WHOLE = f"a whole number from -{MAX_ALPHA} to {MAX_ALPHA}"
SOLUTIONS = {
    "hastings_mcleod": Named({}, stokes=_hastings_mcleod),
    "ablowitz_segur": Named({"k": None}, stokes=_ablowitz_segur),
    "rational": Named(
        {},
        _needing("rational", _WHOLE, lambda a: a % 1 == 0 and abs(a) <= MAX_ALPHA),
        None,
        _rational,
    ),
    "airy": Named({"ai": ONE, "bi": Exact()}, _check_airy, None, _airy),
}
