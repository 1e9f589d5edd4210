"""Painlevé VI, as in DLMF §32.2."""

from __future__ import annotations

from typing import Any

from painlevecli.equations.base import State, register
from painlevecli.equations.rational import Divisor, RationalEquation


@register
class PainleveVI(RationalEquation):
    kind = "pvi"
    name = "Painlevé VI"
    spellings = ("p6", "painleve6", "painleve_vi")
    formula = (
        "q″ = (1/q + 1/(q − 1) + 1/(q − x)) q′²/2 − (1/x + 1/(x − 1) + 1/(q − x)) q′ "
        "+ q(q − 1)(q − x)/(x²(x − 1)²) (α + βx/q² + γ(x − 1)/(q − 1)² + δx(x − 1)/(q − x)²)"
    )
    parameter_slopes = {
        "alpha": "q * (q - 1) * (q - x) / (x * (x - 1))^2",
        "beta": "(q - 1) * (q - x) / (q * x * (x - 1)^2)",
        "gamma": "q * (q - x) / ((q - 1) * x^2 * (x - 1))",
        "delta": "q * (q - 1) / ((q - x) * x * (x - 1))",
    }
    fixed_points = (0, 1)
    divisors = (Divisor(0, 0, 1), Divisor(1, 0, 1), Divisor(0, 1, 1))

    def acceleration(self, x: Any, q: Any, w: Any) -> Any:
        """In partial fractions, which take the fewest products."""
        y, square, kinetic = x - 1, q * q, w * w / 2
        fractions = (kinetic + self.beta / (y * y)) / q + (kinetic - self.gamma / (x * x)) / (q - 1)
        fractions += (kinetic - w + self.delta) / (q - x)
        polynomial = self.alpha * (square * q - (x + 1) * square + x * q) + self.beta * x * (q - x - 1)
        polynomial += self.gamma * y * (q - y)
        return fractions + (polynomial / (x * y) + self.delta * (q + y) - (x + y) * w) / (x * y)

    def hamiltonian_terms(self, x: Any, q: Any) -> tuple[Any, Any, Any]:
        zero, one, at_x = (
            self.root(-2 * self.beta),
            self.root(2 * self.gamma),
            self.root(1 - 2 * self.delta) - 1,
        )
        scale, total = x * (x - 1), zero + one + at_x
        linear = (zero * (q - 1) + one * q) * (q - x) + at_x * q * (q - 1)
        return (
            q * (q - 1) * (q - x) / scale,
            -linear / scale,
            (total * total - 2 * self.alpha) / 4 * (q - x) / scale,
        )

    def energy(self, x: Any, state: State) -> Any:
        (q, w), scale = state, x * (x - 1)
        at_x = (scale * w * w / (2 * q * (q - 1)) + self.delta - w) / (q - x)
        return at_x - (self.alpha * q - self.beta * x / q - self.gamma * (x - 1) / (q - 1)) / scale
