"""Painlevé III, as in DLMF §32.2."""

from __future__ import annotations

from typing import Any

from painlevecli.equations.base import State, register
from painlevecli.equations.rational import Divisor, RationalEquation


@register
class PainleveIII(RationalEquation):
    kind = "piii"
    spellings = ("p3", "painleve3", "painleve_iii")
    formula = "q″ = q′²/q − q′/x + (αq² + β)/x + γq³ + δ/q"
    fixed_points = (0,)
    divisors = (Divisor(0, 0, 2),)

    def has_double_poles(self) -> bool:
        return self.gamma == 0

    def acceleration(self, x: Any, q: Any, w: Any) -> Any:
        square = q * q
        return (w * w + self.delta) / q + (self.alpha * square + self.beta - w) / x + self.gamma * square * q

    def energy(self, x: Any, state: State) -> Any:
        q, w = state
        kinetic = ((x * (w * w + self.delta) / 2 + self.beta * q) / q - w) / q
        return (kinetic - q * (self.alpha + self.gamma * x * q / 2)) / 2
