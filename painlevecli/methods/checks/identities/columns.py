"""The identities of the columns at infinity: the phase, the rays and the formal series (§2.2, §2.3, Appendix A).

There z_lambda = A z has the formal solution H exp(Theta sigma3), with H = I + H_1 / lambda + H_2 / lambda^2 + ... A
column's *leading* component is 0 if it is the first column of that matrix, and 1 if it is the second. The *degree* is
that of A in lambda, which is one less than that of the phase Theta.

The canonical column z_n is like one of these two along its *ray*, the half-line of lambda at the angle
`equation.angle(n)`. Angles are in half turns, which are units of pi. `equation.sectors` is the number of rays.

Each identity is a list of *residuals*, which are all zero if it holds. Series are in xi = 1/lambda.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import sympy

from painlevecli.methods.checks.identities.symbolic import Identity, Symbolic, SympyValue, unwrapped, wrapped
from painlevecli.methods.spectral.formal import recurrence

PROVED_TERMS = 3  # The formal series is proved up to this power of xi.

Coefficients = dict[int, SympyValue]  # This is a polynomial in xi, as the coefficient of each power.


def identities(system: Symbolic) -> Iterator[Identity]:
    """Yield the identities of the phase, of the rays and of the formal series."""
    theta_slope = sympy.expand(system.phase.diff(system.lam) + system.log_exponent / system.lam)
    degree = sympy.degree(system.phase, system.lam) - 1
    yield Identity(
        "phase", "±Θ_λ are the eigenvalues of A, up to O(1/λ²)", _phase_residuals(system, theta_slope, degree)
    )
    yield Identity("rays", "each column decays fastest along its own ray", _ray_residuals(system, degree))
    yield Identity(
        "formal series",
        f"its first {PROVED_TERMS} coefficients solve z_λ = A z",
        _series_residuals(system, theta_slope, degree),
    )


def _phase_residuals(system: Symbolic, theta_slope: SympyValue, degree: int) -> list[SympyValue]:
    """Return the residuals of the claim that Theta_lambda is the eigenvalue of A that belongs to the first column.

    The eigenvalues' square is -det A. An error of O(1/lambda^2) in an eigenvalue changes only the powers of its square
    below lambda^(degree - 1). The highest term of the upper left entry of A fixes the sign.
    """
    sign_residual = sympy.expand(system.A[0, 0] - theta_slope).coeff(system.lam, degree)
    square_residual = sympy.expand(theta_slope**2 + system.A.det(method="berkowitz"))
    powers = range(degree - 1, 2 * degree + 1)
    return [sign_residual, *(square_residual.coeff(system.lam, power) for power in powers)]


def _ray_residuals(system: Symbolic, degree: int) -> list[SympyValue]:
    """Return a residual for each ray, which is zero if its column decays along it as fast as in any direction.

    The column is like exp(+-Theta), so that is where the highest term of +-Theta is real and negative.
    """
    equation = system.equation
    top_coefficient = sympy.expand(system.phase).coeff(system.lam, degree + 1)
    residuals = []
    for column in range(equation.sectors):
        sign = (-1) ** equation.leading(column)  # The column is like exp(sign Theta).
        # The term is taken at |lambda| = 1, where its modulus is that of its coefficient. So adding that modulus gives
        # zero just when the term is real and negative.
        top_term = sign * top_coefficient * _turn((degree + 1) * equation.angle(column))
        residuals.append(top_term + abs(top_coefficient))
    return residuals


def _turn(half_turns: Fraction) -> SympyValue:
    """Return exp(i pi half_turns)."""
    return sympy.exp(sympy.I * sympy.pi * sympy.Rational(half_turns))


def _series_residuals(system: Symbolic, theta_slope: SympyValue, degree: int) -> Iterator[SympyValue]:
    """Yield the residuals of (A -+ Theta_lambda) h - h_lambda, for each column h = (h1, h2) of H.

    That expression is multiplied by xi^degree and taken power by power in xi. Since h_lambda = -xi^2 dh/dxi,
    coefficient n of h adds n h_n to the power n + degree + 1.
    """
    last_power = PROVED_TERMS + degree + 1  # This is the power that fixes the last proved coefficient.
    powers = range(last_power + 1)
    for leading in (0, 1):
        matrix = (system.A - (-1) ** leading * theta_slope * sympy.eye(2)).expand()
        entries = [{power: entry.coeff(system.lam, degree - power) for power in powers} for entry in matrix]
        a, b, c, d, *rule = _in_one_ring(entries + _symbolic_recurrence(system, leading))
        h1, h2 = _formal_column(rule, leading, last_power)
        for power in powers:
            n = max(0, power - degree - 1)
            yield (
                n * h1[n] + _product_coefficient(a, h1, power) + _product_coefficient(b, h2, power)
            ).as_expr()
            yield (
                n * h2[n] + _product_coefficient(c, h1, power) + _product_coefficient(d, h2, power)
            ).as_expr()


def formal_coefficients(system: Symbolic, terms: int) -> list[SympyValue]:
    """Return the matrices H_0 to H_terms, as the recurrence that the numerics use gives them."""
    h11, h21 = _formal_column(_in_one_ring(_symbolic_recurrence(system, 0)), 0, terms)
    h12, h22 = _formal_column(_in_one_ring(_symbolic_recurrence(system, 1)), 1, terms)
    return [
        sympy.Matrix([[h11[n].as_expr(), h12[n].as_expr()], [h21[n].as_expr(), h22[n].as_expr()]])
        for n in range(terms + 1)
    ]


def _symbolic_recurrence(system: Symbolic, leading: int) -> list[Coefficients]:
    """Return the seven polynomials of a formal column's `Recurrence`, in the order of its fields."""
    rule = recurrence(system.equation, wrapped(system.x), wrapped(system.state), leading)
    return [unwrapped(polynomial.terms) for polynomial in rule]


def _in_one_ring(polynomials: list[Coefficients]) -> list[Coefficients]:
    """Convert all coefficients to one polynomial ring, in which sympy multiplies far faster than in expressions."""
    expressions = [sympy.expand(value) for polynomial in polynomials for value in polynomial.values()]
    _, elements = sympy.sring(expressions, domain=sympy.QQ_I)
    in_order = iter(elements)
    return [{power: next(in_order) for power in polynomial} for polynomial in polynomials]


def _product_coefficient(polynomial: Coefficients, series: list[SympyValue], n: int) -> SympyValue:
    """Return coefficient n of a polynomial times a series. It is Python's 0 if there is no term."""
    return sum(value * series[n - power] for power, value in polynomial.items() if power <= n)


def _formal_column(
    rule: list[Coefficients], leading: int, terms: int
) -> tuple[list[SympyValue], list[SympyValue]]:
    """Return the series of a column's two components up to xi^terms, by the recurrence that the numerics run.

    With u the leading component, v the other, and a prime for d/dxi, that is

        u' = uu u + ur r,    r = ru u + rr r + xi (rn r)',    v = vu u + vr r.

    `rule` holds those seven polynomials, in one ring. Neither rr nor rn has a constant term, so coefficient n of r
    needs only those before it.
    """
    uu, ur, ru, rr, rn, vu, vr = rule
    (vr_coefficient,) = vr.values()  # vr is a single power of xi.
    ring = vr_coefficient.ring
    u = [ring.one]
    r: list[SympyValue] = []
    v = []
    for n in range(terms + 1):
        # Each sum starts from the ring's zero, so that it lies in the ring even if it has no terms.
        r_n = ring.zero + _product_coefficient(ru, u, n) + _product_coefficient(rr, r, n)
        r.append(r_n + n * _product_coefficient(rn, r, n))
        slope_n = ring.zero + _product_coefficient(uu, u, n) + _product_coefficient(ur, r, n)
        u.append(slope_n.quo_ground(ring.domain(n + 1)))
        v.append(ring.zero + _product_coefficient(vu, u, n) + _product_coefficient(vr, r, n))
    u = u[: terms + 1]
    return (v, u) if leading == 1 else (u, v)
