"""Named solutions of Painlevé II: Stokes data, and closed forms for (q, q')."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import Any

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector, relative_difference
from painlevecli.arithmetic.precision import bits_of, log10, to_complex, working
from painlevecli.errors import NumericalError

# (s0, s1, s2) = (i S1, -i S2, i S3), where S1 to S3 are those of Fokas, Its, Kapaev and Novokshenov.
COMMON_FACTORS = tuple(Exact(im=Fraction(sign)) for sign in (1, -1, 1))
MAX_RATIONAL_DIGITS = 50_000
MAX_AIRY_GUARD = 20_480


def ablowitz_segur(k: Exact) -> tuple[Exact, ...]:
    """The multipliers of q ~ k Ai(x) at alpha = 0. Hastings-McLeod is k = 1."""
    return k, Exact(), -k, k


@lru_cache(maxsize=4)
def rational(alpha: int, x: Exact) -> tuple[Exact, Exact] | None:
    """Exactly, by Bäcklund steps from q = 0; None at a pole."""
    if not x:  # by the symmetry x -> exp(2 pi i/3) x, the series at 0 starts from 1/x or from x^2
        return None if alpha % 3 else (Exact(), Exact())
    if alpha**2 * digits_of(x) > MAX_RATIONAL_DIGITS:
        raise NumericalError(
            "initial.x has too many digits for this rational solution: start from a shorter number"
        )
    x = Exact(gmpy2.mpq(x.re), gmpy2.mpq(x.im))  # far faster than Fraction on long numbers
    q = dq = x * 0
    one = x / x
    for n in range(abs(alpha)):
        shift = one * (2 * n + 1) / ((q * q + dq) * 2 + x)
        q, dq = -q - shift, shift * (q * 2 + shift) - dq
    return (q, dq) if alpha > 0 else (-q, -dq)


def digits_of(value: Exact) -> float:
    """Of its longest numerator or denominator."""
    return max(log10(max(abs(part.numerator), part.denominator)) for part in (value.re, value.im))


def airy(sign: int, x: Exact, ai: Exact, bi: Exact, digits: int) -> Vector:
    """At alpha = sign/2: q = -sign phi'/phi, where phi = ai Ai(z) + bi Bi(z) and z = -x / 2^(1/3)."""
    guard, coarse = 10, None
    while guard <= MAX_AIRY_GUARD:
        with working(digits + guard):
            fine = _airy(sign, x, ai, bi, digits + guard)
            if fine and coarse and log10(relative_difference([coarse], [fine])) < -digits:
                return fine
        guard, coarse = 2 * guard, fine
    raise NumericalError(
        "the Airy solution has a pole at initial.x, or too near it: start from another point"
    )


def _airy(sign: int, point: Exact, weight_ai: Exact, weight_bi: Exact, digits: int) -> Vector | None:
    import mpmath

    context = mpmath.mp.clone()
    context.prec = bits_of(digits)

    def there(part: Any) -> Any:
        return context.mpf(tuple(map(int, part.as_mantissa_exp())))

    def back(part: Any) -> Any:
        negative, mantissa, exponent, _ = part._mpf_
        return gmpy2.mpfr(-mantissa if negative else mantissa) * gmpy2.exp2(exponent)

    x, ai, bi = (to_complex(value, digits) for value in (point, weight_ai, weight_bi))
    scale = gmpy2.cbrt(gmpy2.mpfr(0.5))
    z, a, b = (
        context.mpc(there(v.real), there(v.imag)) if v.imag != 0 else there(v.real)
        for v in (-scale * x, ai, bi)
    )
    phi, slope = (a * context.airyai(z, order) + b * context.airybi(z, order) for order in (0, 1))
    if phi == 0:
        return None
    ratio = slope / phi
    q = sign * scale * gmpy2.mpc(back(ratio.real), back(ratio.imag))
    return [q, sign * (q * q + x / 2)]
