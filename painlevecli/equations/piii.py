"""Painlevé III, as in DLMF §32.2. The state is (q, w) with w = q'. The paper does not treat this equation.

`Divisor(value, slope, power)` is a function q - value - slope x by which the equation divides, and a factor of det F to
that power. `base.py` says what the other attributes mean.
"""

from __future__ import annotations

from painlevecli.arithmetic.algebra import Scalar
from painlevecli.equations.base import Divisor, State, register
from painlevecli.equations.rational import RationalEquation


@register
class PainleveIII(RationalEquation):
    """Painlevé III, which has a fixed singularity at x = 0 and divides by q."""

    kind = "piii"
    name = "Painlevé III"
    spellings = ("p3", "painleve3", "painleve_iii")
    formula = "q″ = q′²/q − q′/x + (αq² + β)/x + γq³ + δ/q"
    parameter_slopes = {"alpha": "q^2 / x", "beta": "1 / x", "gamma": "q^3", "delta": "1 / q"}
    fixed_points = (0,)
    divisors = (Divisor(value=0, slope=0, power=2),)

    def has_double_poles(self) -> bool:
        """Return whether the poles of q are double. They are if the term gamma q^3 is absent."""
        return self.gamma == 0

    def acceleration(self, x: Scalar, q: Scalar, w: Scalar) -> Scalar:
        """Return q'' = (w^2 + delta)/q + (alpha q^2 + beta - w)/x + gamma q^3."""
        square = q * q
        return (w * w + self.delta) / q + (self.alpha * square + self.beta - w) / x + self.gamma * square * q

    def hamiltonian_terms(self, x: Scalar, q: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        """Return the coefficients of p^2, p and 1 in the Hamiltonian

            H = (q^2 p^2 - (kappa x q^2 + (2 theta + 1) q - eta x) p) / x + (kappa theta - alpha/2) q,

        where kappa = sqrt(gamma), eta = sqrt(-delta) and theta = beta/(2 eta) - 1. If delta = 0, then theta = -1, and
        beta/(2q) is added.
        """
        kappa = self.principal_root(self.gamma)
        eta = self.principal_root(-self.delta)
        if self.delta == 0:
            theta = -1
            added = self.beta / (2 * q)
        else:
            theta = self.beta / (2 * eta) - 1
            added = 0
        return (
            q * q / x,
            eta - q * (kappa * q + (2 * theta + 1) / x),
            (kappa * theta - self.alpha / 2) * q + added,
        )

    def energy(self, x: Scalar, state: State) -> Scalar:
        """Return a function whose residue at each pole of q is the order of that pole, and which has no other
        movable singularity."""
        q, w = state
        over_q = ((x * (w * w + self.delta) / 2 + self.beta * q) / q - w) / q
        return (over_q - q * (self.alpha + self.gamma * x * q / 2)) / 2
