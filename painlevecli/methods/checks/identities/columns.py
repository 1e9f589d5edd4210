"""The behaviour of the columns at infinity: the phase, the rays and the formal series."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from painlevecli.methods.checks.identities.symbolic import Identity, Symbolic, SympyValue, unwrapped, wrapped
from painlevecli.methods.spectral.formal import recurrence

PROVED_TERMS = 3

Coefficients = dict[int, SympyValue]  # the coefficient of each power of 1/lambda


def identities(s: Symbolic) -> Iterator[Identity]:
    rate = sympy.expand(s.phase.diff(s.lam) + s.log_exponent / s.lam)
    degree = sympy.degree(s.phase, s.lam) - 1
    gap = sympy.expand(rate**2 + s.A.det(method="berkowitz"))
    yield Identity(
        "phase",
        "±Θ_λ are the eigenvalues of A, up to O(1/λ²)",
        [
            sympy.expand(s.A[0, 0] - rate).coeff(s.lam, degree),
            *(gap.coeff(s.lam, power) for power in range(degree - 1, 2 * degree + 1)),
        ],
    )
    top = sympy.expand(s.phase).coeff(s.lam, degree + 1)
    yield Identity(
        "rays",
        "each column decays fastest along its own ray",
        [
            (-1) ** s.equation.leading(column) * top * _turn((degree + 1) * s.equation.angle(column))
            + abs(top)
            for column in range(s.equation.sectors)
        ],
    )
    yield Identity(
        "formal series",
        f"its first {PROVED_TERMS} coefficients solve z_λ = A z",
        (residual for leading in (0, 1) for residual in _series_residuals(s, leading, rate, degree)),
    )


def _turn(half_turns: SympyValue) -> SympyValue:
    return sympy.exp(sympy.I * sympy.pi * sympy.Rational(half_turns))


def formal_coefficients(s: Symbolic, terms: int) -> list[SympyValue]:
    """H_0 to H_terms, in H = sum H_n / lambda^n."""
    first, second = (_column(_polynomials(_rule(s, leading)), leading, terms) for leading in (0, 1))
    return [
        sympy.Matrix([[one[row].as_expr(), other[row].as_expr()] for row in (0, 1)])
        for one, other in zip(first, second, strict=True)
    ]


def _rule(s: Symbolic, leading: int) -> list[Coefficients]:
    return [
        unwrapped(entry.terms) for entry in recurrence(s.equation, wrapped(s.x), wrapped(s.state), leading)
    ]


def _polynomials(series: list[Coefficients]) -> list[Coefficients]:
    """With the coefficients in one polynomial ring, where products are much faster than between expressions."""
    values = [sympy.expand(value) for terms in series for value in terms.values()]
    converted = iter(sympy.sring(values, domain=sympy.QQ_I)[1])
    return [{power: next(converted) for power in terms} for terms in series]


def _product(factor: Coefficients, series: list[SympyValue], n: int) -> SympyValue:
    """Coefficient n of the product."""
    return sum(value * series[n - k] for k, value in factor.items() if k <= n)


def _column(rule: list[Coefficients], leading: int, terms: int) -> list[tuple[SympyValue, SympyValue]]:
    """By the recurrence that the kernel runs on numbers."""
    uu, ur, ru, rr, memory, vu, vr = rule
    ring = next(iter(vr.values())).ring
    u, column = [ring.one], []
    r: list[SympyValue] = []
    for n in range(terms + 1):
        r.append(ring.zero + _product(ru, u, n) + _product(rr, r, n) + n * _product(memory, r, n))
        u.append((ring.zero + _product(uu, u, n) + _product(ur, r, n)).quo_ground(ring.domain(n + 1)))
        v = ring.zero + _product(vu, u, n) + _product(vr, r, n)
        column.append((v, u[n]) if leading else (u[n], v))
    return column


def _series_residuals(s: Symbolic, leading: int, rate: SympyValue, degree: int) -> Iterator[SympyValue]:
    """Of h' = (A -+ Theta') h, times mu^degree and power by power in mu = 1/lambda, where h' = -mu^2 dh/dmu."""
    matrix = (s.A - (-1) ** leading * rate * sympy.eye(2)).expand()
    last = PROVED_TERMS + degree + 1  # the power that fixes the last coefficient
    entries = [{k: entry.coeff(s.lam, degree - k) for k in range(last + 1)} for entry in matrix]
    a, b, c, d, *rule = _polynomials(entries + _rule(s, leading))
    z1, z2 = map(list, zip(*_column(rule, leading, last), strict=True))
    for power in range(last + 1):
        n = max(0, power - degree - 1)
        yield (n * z1[n] + _product(a, z1, power) + _product(b, z2, power)).as_expr()
        yield (n * z2[n] + _product(c, z1, power) + _product(d, z2, power)).as_expr()
