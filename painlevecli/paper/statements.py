"""The published form of each equation, written apart from its declarations and compared with them (§2)."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy
from sympy import I, Matrix, Rational, sqrt

from painlevecli.methods.checks.identities.columns import PROVED_TERMS, formal_coefficients
from painlevecli.methods.checks.identities.symbolic import Identity, Symbolic, SympyValue

ALPHA, THETA0, THETA_INF = sympy.symbols("alpha theta0 theta_inf")
CUBE_ROOT = sympy.Symbol("cbrt_epsilon", positive=True)
EPSILON = CUBE_ROOT**3
SIGMA1, SIGMA2, SIGMA3 = Matrix([[0, 1], [1, 0]]), Matrix([[0, -I], [I, 0]]), Matrix([[1, 0], [0, -1]])


def _flaschka_newell(
    lam: SympyValue, x: SympyValue, q: SympyValue, w: SympyValue, alpha: SympyValue
) -> Matrix:
    return -I * (4 * lam**2 + x + 2 * q**2) * SIGMA3 + (4 * q * lam - alpha / lam) * SIGMA1 - 2 * w * SIGMA2


def _pi(s: Symbolic) -> Iterator[Identity]:
    x, k, (q, w) = s.x, s.lam, s.coordinates
    yield Identity("scalar equation", "q'' = 6q² + x", [s.d_x(q) - w, s.d_x(w) - (6 * q**2 + x)])
    yield Identity(
        "potential", "U = 12q, with δq = y", [s.potential - 12 * q, *(Matrix(s.tangent) - sympy.eye(2))]
    )
    lam, gauge = k**2, Matrix([[-k, k], [1, 1]])  # less the factor k^(-1/2)
    a = Matrix([[-w, 2 * lam**2 + 2 * q * lam + 2 * q**2 + x], [2 * (lam - q), w]])
    b, (z1, z2) = Matrix([[0, lam + 2 * q], [1, 0]]), gauge * s.z
    yield Identity(
        "normalization",
        "in λ = k², A and B are the polynomial pair, Q = z1 z2 and R = z2²",
        [
            *(gauge.diff(k) - gauge / (2 * k) + gauge * s.A - 2 * k * a * gauge),
            *(gauge * s.B - b * gauge),
            s.Q - 2 * z1 * z2,
            s.R - z2**2 / k,
        ],
    )


def _pii(s: Symbolic) -> Iterator[Identity]:
    x, (q, w), (z1, z2) = s.x, s.coordinates, s.z
    given = s.declared("initial_coordinates", x, {"q": q, "dq": s.d_x(q)})
    yield Identity(
        "scalar equation",
        "q'' = 2q³ + xq + α",
        [s.d_x(s.d_x(q)) - (2 * q**3 + x * q + ALPHA), given[0] - q, given[1] - w],
    )
    yield Identity(
        "potential",
        "U = 6q² + x, with δq = y",
        [s.potential - (6 * q**2 + x), *(Matrix(s.tangent) - sympy.eye(2))],
    )
    yield Identity(
        "normalization",
        "A is Flaschka and Newell's, and Q = z1² + z2²",
        [*(s.A - _flaschka_newell(s.lam, x, q, w, ALPHA)), s.Q - (z1**2 + z2**2)],
    )
    energy = x * q**2 + q**4 - w**2 + 2 * ALPHA * q
    yield Identity(
        "first coefficient",
        "2 H_1 = i (xq² + q⁴ - q'² + 2αq) σ3 + q σ2",
        2 * formal_coefficients(s, 1)[1] - Matrix([[I * energy, -I * q], [I * q, -I * energy]]),
    )


def _piv(s: Symbolic) -> Iterator[Identity]:
    x, lam, (q, h), (z1, z2) = s.x, s.lam, s.coordinates, s.z
    alpha, beta, dq = 2 * THETA_INF - 1, -8 * THETA0**2, s.d_x(q)
    right = dq**2 / (2 * q) + 3 * q**3 / 2 + 4 * x * q**2 + 2 * (x**2 - alpha) * q + beta / q
    yield Identity("scalar equation", "q'' = q'²/2q + 3q³/2 + 4xq² + 2(x² - α)q + β/q", [s.d_x(dq) - right])
    yield Identity(
        "potential",
        "U = x² - α + 6xq + 15q²/4 + 12θ0²/q², with δq = √q y",
        [
            s.potential - (x**2 - alpha + 6 * x * q + 15 * q**2 / 4 + 12 * THETA0**2 / q**2),
            s.tangent[0][0] - sqrt(q),
            s.tangent[0][1],
        ],
    )
    other = Symbolic(type(s.equation), {"alpha": alpha, "beta": beta})
    yield Identity(
        "parameters",
        "α = 2θ∞ - 1 and β = -8θ0² give the same equation",
        [*(Matrix(other.flow) - Matrix(s.flow)), *(other.A - s.A), other.log_exponent - s.log_exponent],
    )
    p = (h + x + q / 2) / 2
    starts = [
        s.declared("initial_coordinates", x, {"q": q} | one) for one in ({"h": h}, {"p": p}, {"dq": dq})
    ]
    yield Identity(
        "initial data",
        "h, p = (h + x + q/2)/2 and q' = 4pq give the same state",
        [dq - 4 * p * q, *(gap for start in starts for gap in (start[0] - q, start[1] - h))],
    )
    jet = s.declared("jet", x, s.state)
    yield Identity(
        "zeros",
        "q‴ = 6q²q' + 12xqq' + 4(x² - α)q' + 4q² + 4xq, which is regular where q = 0",
        [jet[0] - q, jet[1] - dq, jet[2] - s.d_x(dq), s.declared("third_derivative", x, jet) - s.d_x(jet[2])],
    )
    constant = Matrix([[x, 1], [-q * h - 2 * THETA_INF, -x]])
    residue = Matrix([[q * h, -q], [q * h**2 - 4 * THETA0**2 / q, -q * h]]) / 2
    yield Identity(
        "normalization",
        "A is Jimbo and Miwa's, and Q = √q ((h - λ) z1² - z1 z2) / 2λ",
        [
            *(s.A - (lam * SIGMA3 + constant + residue / lam)),
            s.Q - sqrt(q) * ((h - lam) * z1**2 - z1 * z2) / (2 * lam),
        ],
    )
    series = [sympy.zeros(2), *formal_coefficients(s, PROVED_TERMS + 1)]
    steps = (
        (SIGMA3 * after - after * SIGMA3)
        + (constant * now - x * now * SIGMA3)
        + (residue * before + THETA_INF * before * SIGMA3 + (n - 1) * before)
        for n, (before, now, after) in enumerate(zip(series, series[1:], series[2:], strict=False))
    )
    yield Identity(
        "recurrence",
        f"H_0 to H_{PROVED_TERMS + 1} obey the three-term matrix recurrence",
        [entry for step in steps for entry in step],
    )


def _transition(s: Symbolic) -> Iterator[Identity]:
    t, (u, p), (z1, z2) = s.x, s.coordinates, s.z
    given = s.declared("initial_coordinates", t, {"u": u, "p": EPSILON * s.d_x(u)})
    yield Identity(
        "scalar equation",
        "ε² u'' + 2u³ + tu = 1, with p = ε u'",
        [EPSILON**2 * s.d_x(s.d_x(u)) + 2 * u**3 + t * u - 1, given[0] - u, given[1] - p],
    )
    yield Identity(
        "potential",
        "ε² U = -(6u² + t), with (δu, δp) = Y",
        [EPSILON**2 * s.potential + 6 * u**2 + t, *(Matrix(s.tangent) - sympy.eye(2))],
    )
    x, q, w, alpha = -t / CUBE_ROOT**2, I * u / CUBE_ROOT, -I * p / CUBE_ROOT**2, I / EPSILON
    yield Identity(
        "change of variables",
        "x = -t/ε^(2/3) and q = iu/ε^(1/3) give PII at α = i/ε",
        [
            s.d_x(q) / s.d_x(x) - w,
            s.d_x(w) / s.d_x(x) - (2 * q**3 + x * q + alpha),
            *(s.A - _flaschka_newell(s.lam, x, q, w, alpha)),
            s.Q + I * CUBE_ROOT * (z1**2 + z2**2),
        ],
    )
    acceleration = s.d_x(s.d_x(u))
    yield Identity(
        "asymptotic start", "u = r + ε² b solves the equation up to O(ε⁴)", _start(s, acceleration)
    )
    yield Identity(
        "inner scaling", "near t* the equation is Painlevé I up to O(ε^(2/5))", _inner(s, acceleration)
    )


def _start(s: Symbolic, acceleration: SympyValue) -> list[SympyValue]:
    """In r and k = 6 r^2 + t, where r stays on the curve 2 r^3 + t r = 1."""
    r, k = sympy.symbols("r k")
    t = k - 6 * r**2
    curve = 2 * r**3 + s.x * r - 1
    dr = (-curve.diff(s.x) / curve.diff(r)).subs(s.x, t)

    def d_t(value: SympyValue) -> SympyValue:
        return sympy.expand(value.diff(r) * dr + value.diff(k) * (12 * r * dr + 1))

    u, p = s.declared("asymptotic_start", t, r)
    defect = sympy.expand(EPSILON**2 * (d_t(d_t(u)) - acceleration.xreplace({s.x: t, s.coordinates[0]: u})))
    return [
        u - (r + EPSILON**2 * (12 * r**3 / k**4 - 2 * r / k**3)),
        p - EPSILON * d_t(u),
        defect.coeff(CUBE_ROOT, 0) - curve.subs(s.x, t),
        *(defect.coeff(CUBE_ROOT, power) for power in range(1, 12)),
    ]


def _inner(s: Symbolic, acceleration: SympyValue) -> list[SympyValue]:
    """With t = t* + d^2 tau and u = u* + d V, where d = eps^(2/5), V'' = d^3 u''."""
    d = sympy.Symbol("d", positive=True)
    tau, v = sympy.symbols("tau V")
    t_star, u_star = s.declared("landmarks")["t_star"], -(2 ** Rational(-2, 3))
    scaled = {s.x: t_star + d**2 * tau, s.coordinates[0]: u_star + d * v, CUBE_ROOT: d ** Rational(5, 6)}
    return [
        d**3 * acceleration.xreplace(scaled) + 6 * u_star * v**2 + u_star * tau + d * (2 * v**3 + tau * v)
    ]


# For each kind of equation: its parameters as symbols, and its statements.
STATEMENTS: dict[str, tuple[dict[str, SympyValue], Callable[[Symbolic], Iterator[Identity]]]] = {
    "pi": ({}, _pi),
    "pii": ({"alpha": ALPHA}, _pii),
    "piv": ({"theta0": THETA0, "theta_inf": THETA_INF}, _piv),
    "pii_transition": ({"epsilon": EPSILON}, _transition),
}
