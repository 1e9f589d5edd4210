"""The start of a canonical column, enclosed at a point λ0 far out on its ray (Lemma 3 of docs/proofs.md).

A canonical column is the solution of z′ = A z that decays along its ray as λ → ∞. It is written u (1, w), or u (w, 1)
if its second component leads, which means that it is the larger as λ → ∞. Then log u behaves like Θ or -Θ, where Θ is
the exponent of the formal solution. The lemma works in s = λ0/λ on (0, 1], and its letters are used here. Every number
is dual: it carries its two derivatives by the variation Y of the Painlevé solution.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb

from painlevecli.arithmetic.algebra import Dual, Laurent
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.duals import (
    dual_ball,
    dual_models,
    dual_norm,
    map_parts,
    over_power,
    value_at,
)
from painlevecli.methods.proof.checker.models import BallValue, Model, linear_model

# The sign of Re α is tested on so many equal intervals that cover [0, 1]. One box for all of it would be too wide.
SIGN_INTERVALS = 32


class ColumnOnRay(NamedTuple):
    """The conclusion of Lemma 3 for one column."""

    point: complex  # This is λ0.
    log_correction: Dual  # This is log u less ±Θ.
    ratio: Dual  # This is w, the other component over the leading one.


def enclose_on_ray(
    lax_matrix: Sequence[Laurent], leading: int, point: complex, proposed_ratio: Sequence[FixedPolynomial]
) -> ColumnOnRay:
    """Enclose the column that decays along the ray through `point` (Lemma 3), or raise Unproved.

    `lax_matrix` has the entries (a, b, c) of A = (a, b; c, -a), as Laurent polynomials in λ. `leading` is 0 or 1, for
    the component that leads. `proposed_ratio` has series in s for w and for its two derivatives.
    """
    k = max(lax_matrix[0].terms)  # This is the degree of A.
    a, b, c = (_in_s(entry, k, point) for entry in lax_matrix)
    if leading:
        a, b, c = -a, c, b  # This swaps the two components.
    # The values at s = 0 come from the highest power of λ in A.
    require(dual_norm(value_at(b, 0), value_at(c, 0)) == 0, "the leading term of A is not diagonal")

    def residual(w: Dual) -> BallValue:
        """Return what is left of the Riccati equation -s^(k+2) w′ = c - 2 a w - b w²."""
        return c - w * (2 * a + b * w) + map_parts(Model.derivative, w) * _power_of_s(k + 2)

    # The first 2k + 3 terms of w̃ enclose those of the formal solution, so that its residual is s^(2k+3) ρ. Each
    # removes the lowest term of the residual. Only the later terms are taken from the proposal.
    formal_terms = 2 * k + 3
    a_at_0 = value_at(a, 0).value
    w = Dual(0, 0, 0)
    for n in range(1, formal_terms):
        lowest_term = value_at(over_power(residual(w), n), 0)
        w += lowest_term * _power_of_s(n) / (2 * a_at_0)
    proposed_w = dual_models(proposed_ratio, 1)[0]
    w += over_power(proposed_w, formal_terms) * _power_of_s(formal_terms)

    # The lemma's two conditions are Re α < 0 on [0, 1], and 2 K ‖b‖ ε < 1.
    alpha = a + b * w
    require(_has_negative_real_part(Model.of(alpha.value)), "a column does not decay all along its ray")
    beta = over_power(alpha, k + 2)
    rho = over_power(residual(w), formal_terms)
    K = 1 + 2 * dual_norm(beta)
    b_norm = dual_norm(b)
    epsilon = 2 * K * dual_norm(rho)
    require(2 * K * b_norm * epsilon < 1, "the formal series is too far from a solution")

    beta_integral = value_at(map_parts(Model.integral, beta), 1)
    log_correction = -beta_integral + dual_ball(b_norm * epsilon)
    return ColumnOnRay(point, log_correction, value_at(w, 1) + dual_ball(epsilon))


def _in_s(entry: Laurent, degree: int, point: complex) -> BallValue:
    """Return λ0 s^degree entry(λ0/s) as a model in s, where λ0 is `point`."""
    terms = {degree - power: value * acb(point) ** (power + 1) for power, value in entry.terms.items()}
    return Laurent(terms)(linear_model(0, 1))


def _power_of_s(n: int) -> Model:
    return Model(acb_poly([0] * n + [1]))


def _has_negative_real_part(function: Model) -> bool:
    """Return whether the real part of the function is proved to be negative on all of [0, 1]."""
    radius = 1 / (2 * SIGN_INTERVALS)
    intervals = (acb(arb((2 * k + 1) / (2 * SIGN_INTERVALS), radius)) for k in range(SIGN_INTERVALS))
    return all(function(interval).real < 0 for interval in intervals)
