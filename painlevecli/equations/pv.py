"""Painlevé V, as in DLMF §32.2."""

from __future__ import annotations

from typing import Any

from painlevecli.equations.base import State, register
from painlevecli.equations.rational import Divisor, RationalEquation


@register
class PainleveV(RationalEquation):
    kind = "pv"
    name = "Painlevé V"
    spellings = ("p5", "painleve5", "painleve_v")
    formula = "q″ = (1/(2q) + 1/(q − 1)) q′² − q′/x + (q − 1)² (αq + β/q)/x² + γq/x + δq(q + 1)/(q − 1)"
    parameter_slopes = {
        "alpha": "q * (q - 1)^2 / x^2",
        "beta": "(q - 1)^2 / (q * x^2)",
        "gamma": "q / x",
        "delta": "q * (q + 1) / (q - 1)",
    }
    fixed_points = (0,)
    divisors = (Divisor(0, 0, 1), Divisor(1, 0, 2))

    def acceleration(self, x: Any, q: Any, w: Any) -> Any:
        """In partial fractions, which take the fewest products."""
        square, speed, scale = q * q, w * w, 1 / (x * x)
        near_zero, near_one = (speed / 2 + self.beta * scale) / q, (speed + 2 * self.delta) / (q - 1)
        polynomial = self.alpha * (square * q - 2 * square + q) + self.beta * (q - 2)
        return near_zero + near_one + (polynomial / x + self.gamma * q - w) / x + self.delta * (q + 2)

    def hamiltonian_terms(self, x: Any, q: Any) -> tuple[Any, Any, Any]:
        y, near, eta = q - 1, self.root(-2 * self.beta), self.root(-2 * self.delta)
        theta, rest = (-1, self.gamma / (2 * y)) if self.delta == 0 else (self.gamma / eta - 1, 0)
        kappa = ((near + theta) * (near + theta) - 2 * self.alpha) / 4
        return q * y * y / x, eta * q - y * (near * y + theta * q) / x, kappa * y / x + rest

    def energy(self, x: Any, state: State) -> Any:
        q, w = state
        at_one = (x * (w * w / (2 * q) + self.delta * q) / (q - 1) + self.gamma - w) / (q - 1)
        return at_one - (self.alpha * q - self.beta / q) / x
