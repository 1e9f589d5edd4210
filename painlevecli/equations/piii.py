"""Painlevé III, as in DLMF §32.2."""

from __future__ import annotations

from typing import Any

from painlevecli.equations.base import State, register
from painlevecli.equations.rational import Divisor, RationalEquation


@register
class PainleveIII(RationalEquation):
    kind = "piii"
    name = "Painlevé III"
    spellings = ("p3", "painleve3", "painleve_iii")
    formula = "q″ = q′²/q − q′/x + (αq² + β)/x + γq³ + δ/q"
    parameter_slopes = {"alpha": "q^2 / x", "beta": "1 / x", "gamma": "q^3", "delta": "1 / q"}
    fixed_points = (0,)
    divisors = (Divisor(0, 0, 2),)

    def has_double_poles(self) -> bool:
        return self.gamma == 0

    def acceleration(self, x: Any, q: Any, w: Any) -> Any:
        square = q * q
        return (w * w + self.delta) / q + (self.alpha * square + self.beta - w) / x + self.gamma * square * q

    def hamiltonian_terms(self, x: Any, q: Any) -> tuple[Any, Any, Any]:
        far, near = self.root(self.gamma), self.root(-self.delta)
        theta, rest = (-1, self.beta / (2 * q)) if self.delta == 0 else (self.beta / (2 * near) - 1, 0)
        return (
            q * q / x,
            near - q * (far * q + (2 * theta + 1) / x),
            (far * theta - self.alpha / 2) * q + rest,
        )

    def energy(self, x: Any, state: State) -> Any:
        q, w = state
        kinetic = ((x * (w * w + self.delta) / 2 + self.beta * q) / q - w) / q
        return (kinetic - q * (self.alpha + self.gamma * x * q / 2)) / 2
