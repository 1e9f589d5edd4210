"""Painlevé VI, as in DLMF §32.2. The state is (q, w) with w = q'. The paper does not treat this equation.

`Divisor(value, slope, power)` is a function q - value - slope x by which the equation divides, and a factor of det F to
that power. `base.py` says what the other attributes mean.
"""

from __future__ import annotations

from painlevecli.arithmetic.algebra import Scalar
from painlevecli.equations.base import Divisor, State, register
from painlevecli.equations.rational import RationalEquation


@register
class PainleveVI(RationalEquation):
    """Painlevé VI, which has fixed singularities at x = 0 and x = 1, and divides by q, q - 1 and q - x."""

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
    divisors = (
        Divisor(value=0, slope=0, power=1),
        Divisor(value=1, slope=0, power=1),
        Divisor(value=0, slope=1, power=1),
    )

    def acceleration(self, x: Scalar, q: Scalar, w: Scalar) -> Scalar:
        """Return q'' of `formula`, in partial fractions in q, which take few products of series."""
        y = x - 1
        q_squared = q * q
        kinetic = w * w / 2
        fractions = (kinetic + self.beta / (y * y)) / q + (kinetic - self.gamma / (x * x)) / (q - 1)
        fractions += (kinetic - w + self.delta) / (q - x)
        polynomial = self.alpha * (q_squared * q - (x + 1) * q_squared + x * q) + self.beta * x * (q - x - 1)
        polynomial += self.gamma * y * (q - y)
        return fractions + (polynomial / (x * y) + self.delta * (q + y) - (x + y) * w) / (x * y)

    def factored_acceleration(self, x: Scalar, q: Scalar, w: Scalar) -> Scalar:
        """Return q'' of `formula`, with its terms gathered over the divisors, and their products left unexpanded."""
        y = x - 1
        scale = x * y
        a, b, c = q, q - 1, q - x
        kinetic = w * w / 2
        over_a = (kinetic + self.beta * (b * c) / (scale * y)) / a
        over_b = (kinetic + self.gamma * (a * c) / (scale * x)) / b
        over_c = (kinetic - w + self.delta * (a * b) / scale) / c
        return over_a + over_b + over_c + (self.alpha * a * (b * c) / scale - (x + y) * w) / scale

    def hamiltonian_terms(self, x: Scalar, q: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        """Return the coefficients of p^2, p and 1 in the Hamiltonian H, which is given by

            x (x - 1) H = q (q - 1) (q - x) p^2 - (kappa0 (q - 1) (q - x) + kappa1 q (q - x) + theta q (q - 1)) p
                          + ((kappa0 + kappa1 + theta)^2 - 2 alpha) (q - x) / 4,

        where kappa0 = sqrt(-2 beta), kappa1 = sqrt(2 gamma) and theta = sqrt(1 - 2 delta) - 1.
        """
        kappa0 = self.principal_root(-2 * self.beta)
        kappa1 = self.principal_root(2 * self.gamma)
        theta = self.principal_root(1 - 2 * self.delta) - 1
        scale = x * (x - 1)
        total = kappa0 + kappa1 + theta
        linear = (kappa0 * (q - 1) + kappa1 * q) * (q - x) + theta * q * (q - 1)
        return (
            q * (q - 1) * (q - x) / scale,
            -linear / scale,
            (total * total - 2 * self.alpha) / 4 * (q - x) / scale,
        )

    def energy(self, x: Scalar, state: State) -> Scalar:
        """Return a function whose residue at each pole of q is the order of that pole, and which has no other
        movable singularity."""
        q, w = state
        scale = x * (x - 1)
        over_q_minus_x = (scale * w * w / (2 * q * (q - 1)) + self.delta - w) / (q - x)
        return over_q_minus_x - (self.alpha * q - self.beta * x / q - self.gamma * (x - 1) / (q - 1)) / scale
