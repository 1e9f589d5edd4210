"""How fast a solution varies, estimated before it is computed. This predicts the work, and tells how dense poles are.

The *pace* is in radians for a unit of x. If the equation has a Lax pair with the phase Θ, it is about 2 |∂Θ/∂x| at the
furthest turning point in λ. Poles, where there are any, are a few radians apart. A *leg* is a straight segment of the
path.

The *turning points* are the λ at which the solutions of the Lax pair have a local rate of growth and turning of 0. The
*small solutions* are those whose state is too small to move these points, so that their pace depends on x alone. If
there is no Lax pair, their pace counts as 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.conversions import to_complex, to_exact
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, log10, power_of_ten, scaled, size, working
from painlevecli.arithmetic.printing import size_text
from painlevecli.equations.base import Equation
from painlevecli.errors import NumericalError
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Flow, local_rate
from painlevecli.methods.solution.route import ORIGIN, Leg
from painlevecli.methods.spectral.bent import curve_at

ESTIMATE_DIGITS = 30  # This is the working precision of estimates that do not depend on the wanted accuracy.
NOISE_DIGITS = 3  # So many of those digits may be rounding errors.
MOST_STEPS = 1_000_000  # A leg is refused if it is expected to take more Taylor steps.
POLE_FIELD_FACTOR = 10  # Among poles, a path takes about this many times as many steps.
STEPS_PER_LENGTH = 1.3  # A unit of x takes about so many steps where the pace is 0. The number is empirical.
FEW_LEGS = 8  # The pace is evaluated on each leg only if there are no more than these.

# The pilot is a rough run that measures the density of steps. It has this tolerance in digits, and this limit.
PILOT_DIGITS = 12
PILOT_STEPS = 3000
# It is shifted by these radians, along and across the path, to miss the poles on it.
PILOT_SHIFT = 0.03 + 0.1j

# `start_loss` ignores so many decades of |x0| over the solution's scale, and of the nearness of a pole. Both numbers
# are empirical.
FREE_PLACE_DECADES = 2
FREE_POLE_DECADES = 3


class Pace:
    """The pace of one solution at any point, and the numbers of Taylor steps that follow from it."""

    def __init__(self, problem: Problem, start: Vector | None) -> None:
        """`start` is the initial state. Without it, the pace is that of the equation's small solutions."""
        self.problem = problem
        self.initial = _pace_at(problem, problem.origin, tuple(start or ()))

    def at(self, point: Exact) -> float:
        """The pace of the small solutions at the point, or that at the initial point if it is larger."""
        return max(self.initial, _pace_at(self.problem, point, ()))

    def along(self, leg: Leg) -> float:
        """The larger of the paces at the two ends of the leg."""
        return max(self.at(leg.start), self.at(leg.end))

    def steps(self, legs: Sequence[Leg]) -> list[float]:
        """The Taylor steps that are expected on each leg, if it keeps away from poles."""
        if len(legs) <= FEW_LEGS:
            return [self._steps_on(leg) for leg in legs]
        # All the legs are given the density of steps that the longest has.
        lengths = [abs(complex(leg.end - leg.start)) for leg in legs]
        longest = legs[lengths.index(max(lengths))]
        density = (self._steps_on(longest) - 1) / max(lengths)
        return [1 + density * length for length in lengths]

    def _steps_on(self, leg: Leg) -> float:
        """Away from poles a step takes about a radian, at any tolerance. Simpson's rule gives the mean pace."""
        middle = (leg.start + leg.end) / 2
        mean_pace = (self.at(leg.start) + 4 * self.at(middle) + self.at(leg.end)) / 6
        # Even the shortest leg takes one step.
        return 1 + abs(complex(leg.end - leg.start)) * (STEPS_PER_LENGTH + mean_pace)

    def measured(self, legs: Sequence[Leg], steps: Sequence[float]) -> list[float]:
        """The expected `steps` of each leg, times the ratio of actual to expected steps in a pilot run.

        The pilot heads from the initial point for the end of the costliest leg, a little to one side. The ratio is
        taken as at most twice POLE_FIELD_FACTOR, which is an empirical limit.
        """
        settings = Settings.aiming_at(PILOT_DIGITS + start_loss(self.problem))
        costliest_end = legs[steps.index(max(steps))].end
        with working(settings.digits):
            flow = Flow(self.problem, settings)
            start = flow.start[0]
            end = to_complex(costliest_end, settings.digits)
            direction = (end - start) / (abs(end - start) or 1)
            shift = direction * gmpy2.mpc(PILOT_SHIFT.real, PILOT_SHIFT.imag) / max(1, self.at(costliest_end))
            rule = flow.rule._replace(max_steps=PILOT_STEPS)
            pilot = kernel.integrate(flow.program, flow.start, [[start + shift], [end + shift]], rule)
        expected = self._steps_on(Leg(ORIGIN, self.problem.origin, to_exact(pilot.position[0])))
        ratio = min(pilot.steps / expected, 2 * POLE_FIELD_FACTOR)
        return [count * ratio for count in steps]


def start_loss(problem: Problem) -> int:
    """The digits that are lost at the initial point x0, before any step. There are two causes.

    x0 must be held to within the scale on which the solution varies there. And at a distance d from a pole, the state
    holds the second constant of the solution only in terms of relative size d⁴.
    """
    equation = problem.equation(ESTIMATE_DIGITS)
    x = to_complex(problem.origin, ESTIMATE_DIGITS)
    with working(ESTIMATE_DIGITS):
        state = problem.start(ESTIMATE_DIGITS)
        # The locator is a function of the state with a pole of that order at each movable singularity. So this is
        # about 1/d.
        inverse_distance = size(equation.locator(x, state)) ** (1 / equation.locator_order)
        rate = max(inverse_distance, local_rate(equation, x, state))
        place_loss = max(0, log10(rate * x) - FREE_PLACE_DECADES)
        # A large locator means a pole only if q is large too, and a fixed singularity is not the cause.
        nearness = min(inverse_distance * _distance_to_fixed(x, equation.fixed_points), size(state[0]))
        pole_loss = 4 * max(0, log10(nearness) - FREE_POLE_DECADES)
        return round(place_loss + pole_loss)


def require_few_steps(legs: Sequence[Leg], steps: Sequence[float]) -> None:
    """Raises NumericalError if the expected `steps` of any leg are more than MOST_STEPS."""
    if steps and max(steps) > MOST_STEPS:
        end = legs[steps.index(max(steps))].end
        raise NumericalError(
            f"the path to {complex(end):.6g} would take about {size_text(max(steps), 1)} Taylor steps, and the limit "
            f"is {MOST_STEPS:,}: shorten `path`, or start nearer to its points"
        )


def _distance_to_fixed(x: Complex, fixed_points: Sequence[int]) -> Real:
    """The distance from x to the nearest fixed singularity, but at most 1."""
    return min([gmpy2.mpfr(1), *(abs(x - point) for point in fixed_points)])


@lru_cache(maxsize=64)
def _pace_at(problem: Problem, point: Exact, state: tuple[Complex, ...]) -> float:
    """The pace of the solution that has this state at the point. An empty state stands for the small solutions."""
    if problem.has_lax_pair:
        turning_radius = curve_at(problem, point, list(state) or None, ESTIMATE_DIGITS).reach
        equation = problem.lax(ESTIMATE_DIGITS)
        with working(ESTIMATE_DIGITS):
            lam = gmpy2.mpc(turning_radius)
            # Θ is linear in x, so a difference quotient is its slope. A large x keeps the two values from cancelling.
            x = gmpy2.mpc(1 + turning_radius**3)
            return float(2 * abs((equation.phase(lam, x) - equation.phase(lam, 0 * x)) / x))
    if not state:
        return 0.0  # Without a Lax pair, nothing is known away from the initial point.
    with working(ESTIMATE_DIGITS):
        x = to_complex(point, ESTIMATE_DIGITS)
        rate = _rate_apart_from_a_pole(problem.equation(ESTIMATE_DIGITS), x, list(state))
        # Near a fixed singularity the solution varies with the logarithm of the distance.
        return float(rate * _distance_to_fixed(x, problem.declared.fixed_points))


def _rate_apart_from_a_pole(equation: Equation, x: Complex, state: Vector) -> Real:
    """The local rate of an equation, unless that is large only because x is beside one pole.

    The energy E and -q′/q have the same principal part at a pole. So x is beside one if they nearly agree. Their
    difference is then about the square of the rate further off.
    """
    rate = local_rate(equation, x, state)
    if not equation.has_energy() or state[0] == 0:
        return rate
    principal_part = -equation.slope(x, state) / state[0]
    # The energy comes from terms as large as the square of the principal part, and has their rounding errors.
    noise = scaled(principal_part, principal_part) * power_of_ten(NOISE_DIGITS - ESTIMATE_DIGITS)
    rest = max(size(0), size(equation.energy(x, state) - principal_part) - noise)
    return min(rate, gmpy2.sqrt(rest)) if 2 * rest < size(principal_part) else rate
