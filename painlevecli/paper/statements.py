"""The published form of each equation, written apart from its declarations and compared with them (§2).

A function here takes an equation's declared formulas as sympy expressions, in a `Symbolic`, and yields *identities*. An
identity has a name, a claim in words, and *residuals*: declared minus published, which must all expand to zero.

The Lax pair is z_λ = A z and z_x = B z, for a column z = (z1, z2). The linearized equation is y'' = U y, and U is the
*potential*. The quadratic form Q in z is the integrand of y, and R is its boundary term. H_n is the coefficient of λ^-n
in the formal solution at infinity. `system.d_x` is the total derivative along a solution.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import sympy
from sympy import I, Matrix, Rational, sqrt

from painlevecli.methods.checks.identities.columns import PROVED_TERMS, formal_coefficients
from painlevecli.methods.checks.identities.symbolic import Identity, Symbolic, SympyValue

ALPHA, THETA0, THETA_INF = sympy.symbols("alpha theta0 theta_inf")
# This is ε^(1/3), whose powers here are all integers.
CUBE_ROOT = sympy.Symbol("cbrt_epsilon", positive=True)
EPSILON = CUBE_ROOT**3
# These are the Pauli matrices.
SIGMA1 = Matrix([[0, 1], [1, 0]])
SIGMA2 = Matrix([[0, -I], [I, 0]])
SIGMA3 = Matrix([[1, 0], [0, -1]])


def _flaschka_newell(
    lam: SympyValue, x: SympyValue, q: SympyValue, w: SympyValue, alpha: SympyValue
) -> Matrix:
    """The matrix A of Flaschka and Newell's Lax pair for PII, in which w = q' (§2.2)."""
    return -I * (4 * lam**2 + x + 2 * q**2) * SIGMA3 + (4 * q * lam - alpha / lam) * SIGMA1 - 2 * w * SIGMA2


def _tangent_is_identity(system: Symbolic) -> list[SympyValue]:
    """The residuals of the claim that the variation of the state is the solution Y of the linearized equation."""
    return list(Matrix(system.tangent) - sympy.eye(2))


def _pi(system: Symbolic) -> Iterator[Identity]:
    """The identities of PI. Its declared spectral variable k is the square root of the usual pair's λ."""
    x = system.x
    q, w = system.coordinates
    yield Identity("scalar equation", "q'' = 6q² + x", [system.d_x(q) - w, system.d_x(w) - (6 * q**2 + x)])
    yield Identity(
        "potential", "U = 12q, with δq = y", [system.potential - 12 * q, *_tangent_is_identity(system)]
    )

    k = system.lam
    lam = k**2
    polynomial_a = Matrix([[-w, 2 * lam**2 + 2 * q * lam + 2 * q**2 + x], [2 * (lam - q), w]])
    polynomial_b = Matrix([[0, lam + 2 * q], [1, 0]])
    # A column of the polynomial pair is k^(-1/2) gauge z. The scalar factor is kept out of the matrix. It gives the
    # term -gauge / 2k in the derivative by k, and divides R by k. In Q it cancels against dλ = 2k dk, but for the 2.
    gauge = Matrix([[-k, k], [1, 1]])
    z1, z2 = gauge * system.z
    yield Identity(
        "normalization",
        "in λ = k², A and B are the polynomial pair, Q = z1 z2 and R = z2²",
        [
            *(gauge.diff(k) - gauge / (2 * k) + gauge * system.A - 2 * k * polynomial_a * gauge),
            *(gauge * system.B - polynomial_b * gauge),
            system.Q - 2 * z1 * z2,
            system.R - z2**2 / k,
        ],
    )


def _pii(system: Symbolic) -> Iterator[Identity]:
    """The identities of PII (§2.2)."""
    x = system.x
    q, w = system.coordinates
    z1, z2 = system.z
    # These are the coordinates that plc makes of a config's q and dq.
    start = system.declared("initial_coordinates", x, {"q": q, "dq": system.d_x(q)})
    yield Identity(
        "scalar equation",
        "q'' = 2q³ + xq + α",
        [system.d_x(system.d_x(q)) - (2 * q**3 + x * q + ALPHA), start[0] - q, start[1] - w],
    )
    yield Identity(
        "potential",
        "U = 6q² + x, with δq = y",
        [system.potential - (6 * q**2 + x), *_tangent_is_identity(system)],
    )
    yield Identity(
        "normalization",
        "A is Flaschka and Newell's, and Q = z1² + z2²",
        [*(system.A - _flaschka_newell(system.lam, x, q, w, ALPHA)), system.Q - (z1**2 + z2**2)],
    )
    energy = x * q**2 + q**4 - w**2 + 2 * ALPHA * q
    yield Identity(
        "first coefficient",
        "2 H_1 = i (xq² + q⁴ - q'² + 2αq) σ3 + q σ2",
        2 * formal_coefficients(system, 1)[1] - Matrix([[I * energy, -I * q], [I * q, -I * energy]]),
    )


def _piv(system: Symbolic) -> Iterator[Identity]:
    """The identities of PIV (§2.3), whose state is (q, h)."""
    yield from _piv_equation(system)
    yield from _piv_lax_pair(system)


def _piv_equation(system: Symbolic) -> Iterator[Identity]:
    """The identities of PIV itself, of its linearization, and of the ways to give its parameters and initial data."""
    x = system.x
    q, h = system.coordinates
    dq = system.d_x(q)
    alpha = 2 * THETA_INF - 1
    beta = -8 * THETA0**2
    right_side = dq**2 / (2 * q) + 3 * q**3 / 2 + 4 * x * q**2 + 2 * (x**2 - alpha) * q + beta / q
    yield Identity(
        "scalar equation", "q'' = q'²/2q + 3q³/2 + 4xq² + 2(x² - α)q + β/q", [system.d_x(dq) - right_side]
    )
    yield Identity(
        "potential",
        "U = x² - α + 6xq + 15q²/4 + 12θ0²/q², with δq = √q y",
        [
            system.potential - (x**2 - alpha + 6 * x * q + 15 * q**2 / 4 + 12 * THETA0**2 / q**2),
            system.tangent[0][0] - sqrt(q),
            system.tangent[0][1],
        ],
    )

    by_alpha_beta = Symbolic(type(system.equation), {"alpha": alpha, "beta": beta})
    yield Identity(
        "parameters",
        "α = 2θ∞ - 1 and β = -8θ0² give the same equation",
        [
            *(Matrix(by_alpha_beta.flow) - Matrix(system.flow)),
            *(by_alpha_beta.A - system.A),
            by_alpha_beta.log_exponent - system.log_exponent,
        ],
    )

    p = (h + x + q / 2) / 2
    residuals = [dq - 4 * p * q]
    for second_datum in ({"h": h}, {"p": p}, {"dq": dq}):
        start = system.declared("initial_coordinates", x, {"q": q} | second_datum)
        residuals += [start[0] - q, start[1] - h]
    yield Identity("initial data", "h, p = (h + x + q/2)/2 and q' = 4pq give the same state", residuals)

    jet = system.declared("jet", x, system.state)  # This is (q, q', q'').
    yield Identity(
        "zeros",
        "q‴ = 6q²q' + 12xqq' + 4(x² - α)q' + 4q² + 4xq, which is regular where q = 0",
        [
            jet[0] - q,
            jet[1] - dq,
            jet[2] - system.d_x(dq),
            system.declared("third_derivative", x, jet) - system.d_x(jet[2]),
        ],
    )


def _piv_lax_pair(system: Symbolic) -> Iterator[Identity]:
    """The identities of PIV's matrix A = λ σ3 + constant + residue / λ, and of its formal solution (Appendix A)."""
    x, lam = system.x, system.lam
    q, h = system.coordinates
    z1, z2 = system.z
    constant = Matrix([[x, 1], [-q * h - 2 * THETA_INF, -x]])
    residue = Matrix([[q * h, -q], [q * h**2 - 4 * THETA0**2 / q, -q * h]]) / 2
    yield Identity(
        "normalization",
        "A is Jimbo and Miwa's, and Q = √q ((h - λ) z1² - z1 z2) / 2λ",
        [
            *(system.A - (lam * SIGMA3 + constant + residue / lam)),
            system.Q - sqrt(q) * ((h - lam) * z1**2 - z1 * z2) / (2 * lam),
        ],
    )

    H = dict(enumerate(formal_coefficients(system, PROVED_TERMS + 1)))
    H[-1] = sympy.zeros(2)
    residuals = []
    for n in range(PROVED_TERMS + 1):
        # This is the coefficient of λ^-n in z_λ = A z, for the formal solution.
        residuals += list(
            (SIGMA3 * H[n + 1] - H[n + 1] * SIGMA3)
            + (constant * H[n] - x * H[n] * SIGMA3)
            + (residue * H[n - 1] + THETA_INF * H[n - 1] * SIGMA3 + (n - 1) * H[n - 1])
        )
    yield Identity(
        "recurrence", f"H_0 to H_{PROVED_TERMS + 1} obey the three-term matrix recurrence", residuals
    )


def _transition(system: Symbolic) -> Iterator[Identity]:
    """The identities of the hard loss of stability (§6.4), which is PII in other variables."""
    t = system.x
    u, p = system.coordinates
    z1, z2 = system.z
    acceleration = system.d_x(system.d_x(u))
    # These are the coordinates that plc makes of a config's u and p.
    start = system.declared("initial_coordinates", t, {"u": u, "p": EPSILON * system.d_x(u)})
    yield Identity(
        "scalar equation",
        "ε² u'' + 2u³ + tu = 1, with p = ε u'",
        [EPSILON**2 * acceleration + 2 * u**3 + t * u - 1, start[0] - u, start[1] - p],
    )
    yield Identity(
        "potential",
        "ε² U = -(6u² + t), with (δu, δp) = Y",
        [EPSILON**2 * system.potential + 6 * u**2 + t, *_tangent_is_identity(system)],
    )

    # These are the variables of PII. Here `d_x` differentiates by t, so it is divided by dx/dt.
    x = -t / CUBE_ROOT**2
    q = I * u / CUBE_ROOT
    w = -I * p / CUBE_ROOT**2
    alpha = I / EPSILON
    yield Identity(
        "change of variables",
        "x = -t/ε^(2/3) and q = iu/ε^(1/3) give PII at α = i/ε",
        [
            system.d_x(q) / system.d_x(x) - w,
            system.d_x(w) / system.d_x(x) - (2 * q**3 + x * q + alpha),
            *(system.A - _flaschka_newell(system.lam, x, q, w, alpha)),
            system.Q + I * CUBE_ROOT * (z1**2 + z2**2),
        ],
    )
    yield Identity(
        "asymptotic start",
        "u = r + ε² b solves the equation up to O(ε⁴)",
        _asymptotic_start_residuals(system, acceleration),
    )
    yield Identity(
        "inner scaling",
        "near t* the equation is Painlevé I up to O(ε^(2/5))",
        [_inner_scaling_residual(system, acceleration)],
    )


def _asymptotic_start_residuals(system: Symbolic, acceleration: SympyValue) -> list[SympyValue]:
    """The residuals of the claims that the declared start is u = r + ε² b, p = ε u', and solves the equation to O(ε⁴).

    r(t) is a root of 2r³ + tr = 1, and b = 12r³/k⁴ - 2r/k³ with k = 6r² + t. Everything is written in r and k, so that
    all denominators are powers of k. `acceleration` is the declared u'' as an expression in t and u.
    """
    r, k = sympy.symbols("r k")
    t = k - 6 * r**2
    cubic = 2 * r**3 + system.x * r - 1
    dr_dt = (-cubic.diff(system.x) / cubic.diff(r)).subs(system.x, t)
    dk_dt = 12 * r * dr_dt + 1

    def d_t(value: SympyValue) -> SympyValue:
        return sympy.expand(value.diff(r) * dr_dt + value.diff(k) * dk_dt)

    u, p = system.declared("asymptotic_start", t, r)
    # The defect is ε² u'' + 2u³ + tu - 1. Its term without ε is the cubic, which is zero at r, and it has no other
    # term below ε⁴, which is the twelfth power of the cube root.
    defect = sympy.expand(
        EPSILON**2 * (d_t(d_t(u)) - acceleration.xreplace({system.x: t, system.coordinates[0]: u}))
    )
    return [
        u - (r + EPSILON**2 * (12 * r**3 / k**4 - 2 * r / k**3)),
        p - EPSILON * d_t(u),
        defect.coeff(CUBE_ROOT, 0) - cubic.subs(system.x, t),
        *(defect.coeff(CUBE_ROOT, power) for power in range(1, 12)),
    ]


def _inner_scaling_residual(system: Symbolic, acceleration: SympyValue) -> SympyValue:
    """The left side of V'' + 6 u* V² + u* τ + d (2V³ + τV) = 0, which is the equation near the point (t*, u*).

    At that point two roots of 2u³ + tu = 1 merge. Here t = t* + d² τ and u = u* + d V with d = ε^(2/5), so
    V'' = d³ u''. `acceleration` is the declared u''.
    """
    d = sympy.Symbol("d", positive=True)
    tau, v = sympy.symbols("tau V")
    t_star = system.declared("landmarks")["t_star"]
    u_star = -(2 ** Rational(-2, 3))
    scaling = {
        system.x: t_star + d**2 * tau,
        system.coordinates[0]: u_star + d * v,
        CUBE_ROOT: d ** Rational(5, 6),
    }
    return d**3 * acceleration.xreplace(scaling) + 6 * u_star * v**2 + u_star * tau + d * (2 * v**3 + tau * v)


class PublishedForm(NamedTuple):
    """What is needed to compare one kind of equation with its published form."""

    parameters: dict[str, SympyValue]  # This has a symbol for each parameter, by its key in a config.
    identities: Callable[[Symbolic], Iterator[Identity]]


STATEMENTS = {
    "pi": PublishedForm({}, _pi),
    "pii": PublishedForm({"alpha": ALPHA}, _pii),
    "piv": PublishedForm({"theta0": THETA0, "theta_inf": THETA_INF}, _piv),
    "pii_transition": PublishedForm({"epsilon": EPSILON}, _transition),
}
