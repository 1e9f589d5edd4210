"""How the columns grow along their rays, and the digits that a spectral solve can expect to lose."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

import gmpy2

from painlevecli.arithmetic.algebra import Laurent
from painlevecli.arithmetic.precision import Complex, largest, log10, working
from painlevecli.equations.base import Equation, State
from painlevecli.methods.formal import LAMBDA


def growths_of(equation: Equation, x: Complex) -> list[Callable[[float], float]]:
    """For each ray, log |column| against the radius, as the phase alone gives it."""
    phase = [complex(value) for value in reversed(equation.phase(LAMBDA, x).coefficients())]
    power = complex(equation.log_exponent).real

    def on_ray(column: int) -> Callable[[float], float]:
        direction, sign = cmath.rect(1, math.pi * equation.angle(column)), (-1) ** equation.leading(column)

        def growth(radius: float) -> float:
            theta, point = 0j, radius * direction
            for coefficient in phase:
                theta = theta * point + coefficient
            return sign * (theta.real + power * math.log(max(radius, 1)))

        return growth

    return [on_ray(column) for column in range(equation.sectors)]


def dominance_loss(equation: Equation, x: Complex) -> int:
    """Digits that go because some column peaks on its way in, and then decays beside its partner."""
    with working(15):
        phase, growths = equation.phase(LAMBDA, x), growths_of(equation, x)
        degree, inner = max(phase.terms), float(equation.inner_radius)
        reach = min(1e50, float(abs(phase[1] / phase[degree])) ** (1 / (degree - 1)))
    radii = [inner + max(0, reach - inner) * k / 16 for k in range(17)]
    return math.ceil(2 * max(max(map(growth, radii)) - growth(inner) for growth in growths) / math.log(10))


def pole_loss(equation: Equation, x: Complex, state: State, aim: float) -> int:
    """Near a pole A is large and nearly nilpotent. Results lose |A|^2, also from the error of the state, and
    the formal recurrence is unstable unless the precision exceeds about |A|^4."""
    with working(15):
        entries = [Laurent.of(entry).terms.values() for entry in equation.lax_a(LAMBDA, x, state)]
        large = max(0, log10(largest(gmpy2.mpc(value) for entry in entries for value in entry)) - 1)
    return round(max(2 * large, 4.5 * large + 10 - aim))


def expected_loss(equation: Equation, x: Complex, state: State, aim: float) -> int:
    """A guess that saves rounds of refinement."""
    return dominance_loss(equation, x) + pole_loss(equation, x, state, aim)
