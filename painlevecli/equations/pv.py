"""Painlevé V, as in DLMF §32.2. The state is (q, w) with w = q'. The paper does not treat this equation.

`Divisor(value, slope, power)` is a function q - value - slope x by which the equation divides, and a factor of det F to
that power. `base.py` says what the other attributes mean.
"""

from __future__ import annotations

from painlevecli.arithmetic.algebra import Scalar
from painlevecli.equations.base import Divisor, State, register
from painlevecli.equations.rational import RationalEquation


@register
class PainleveV(RationalEquation):
    """Painlevé V, which has a fixed singularity at x = 0 and divides by q and q - 1."""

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
    divisors = (Divisor(value=0, slope=0, power=1), Divisor(value=1, slope=0, power=2))

    def acceleration(self, x: Scalar, q: Scalar, w: Scalar) -> Scalar:
        """Return q'' of `formula`, in partial fractions in q, which take few products of series."""
        q_squared = q * q
        w_squared = w * w
        over_x_squared = 1 / (x * x)
        pole_at_zero = (w_squared / 2 + self.beta * over_x_squared) / q
        pole_at_one = (w_squared + 2 * self.delta) / (q - 1)
        polynomial = self.alpha * (q_squared * q - 2 * q_squared + q) + self.beta * (q - 2)
        return pole_at_zero + pole_at_one + (polynomial / x + self.gamma * q - w) / x + self.delta * (q + 2)

    def factored_acceleration(self, x: Scalar, q: Scalar, w: Scalar) -> Scalar:
        """Return q'' of `formula`, with its terms gathered over the divisors q and y = q - 1."""
        y = q - 1
        w_squared = w * w
        y_over_x = y / x
        square = y_over_x * y_over_x
        over_q = (w_squared / 2 + self.beta * square) / q
        over_y = (w_squared + self.delta * q * (q + 1)) / y
        return over_q + over_y + self.alpha * square * q + (self.gamma * q - w) / x

    def hamiltonian_terms(self, x: Scalar, q: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        """Return the coefficients of p^2, p and 1 in the Hamiltonian, which with y = q - 1 is

            H = (q y^2 p^2 - (kappa y^2 + theta q y - eta x q) p + ((kappa + theta)^2 - 2 alpha) y / 4) / x,

        where kappa = sqrt(-2 beta), eta = sqrt(-2 delta) and theta = gamma/eta - 1. If delta = 0, then theta = -1, and
        gamma/(2y) is added.
        """
        y = q - 1
        kappa = self.principal_root(-2 * self.beta)
        eta = self.principal_root(-2 * self.delta)
        if self.delta == 0:
            theta = -1
            added = self.gamma / (2 * y)
        else:
            theta = self.gamma / eta - 1
            added = 0
        constant = ((kappa + theta) * (kappa + theta) - 2 * self.alpha) / 4
        return q * y * y / x, eta * q - y * (kappa * y + theta * q) / x, constant * y / x + added

    def energy(self, x: Scalar, state: State) -> Scalar:
        """Return a function whose residue at each pole of q is the order of that pole, and which has no other
        movable singularity."""
        q, w = state
        over_q_minus_one = (x * (w * w / (2 * q) + self.delta * q) / (q - 1) + self.gamma - w) / (q - 1)
        return over_q_minus_one - (self.alpha * q - self.beta / q) / x
