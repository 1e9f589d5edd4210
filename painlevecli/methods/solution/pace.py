"""How fast a solution varies, known before it is computed. It sets the scale of detours, and foretells the work."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.conversions import to_complex, to_exact
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import log10, size, working
from painlevecli.arithmetic.printing import size_text
from painlevecli.errors import NumericalError
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Flow, local_rate
from painlevecli.methods.solution.route import ORIGIN, Leg
from painlevecli.methods.spectral.bent import curve_at

MOST_STEPS = 1_000_000  # expected on one leg
POLE_FIELD_FACTOR = 10  # times as many steps among poles
DIGITS, PILOT_DIGITS, PILOT_STEPS = 30, 12, 3000
FEW_LEGS = 8


class Pace:
    """In radians for a unit of x: about 2 |d Theta / dx| at the furthest turning point. Poles, where there are any,
    are a few radians apart."""

    def __init__(self, problem: Problem, start: Vector | None) -> None:
        """Without the initial state, it is that of the small solutions."""
        self.problem = problem
        self.initial = _rate(problem, problem.origin, tuple(start or ()))

    def at(self, point: Exact) -> float:
        return max(self.initial, _rate(self.problem, point, ()))

    def along(self, leg: Leg) -> float:
        """The most."""
        return max(self.at(leg.start), self.at(leg.end))

    def steps(self, legs: Sequence[Leg]) -> list[float]:
        """On each leg, away from poles. Taylor steps take about a radian each there, at any tolerance."""
        if len(legs) > FEW_LEGS:  # each at the mean pace of the longest
            lengths = [abs(complex(leg.end - leg.start)) for leg in legs]
            density = (self.steps([legs[lengths.index(max(lengths))]])[0] - 1) / max(lengths)
            return [1 + density * length for length in lengths]
        found = []
        for _, start, end in legs:
            rates = [self.at(point) for point in (start, (start + end) / 2, end)]
            found.append(1 + abs(complex(end - start)) * (1.3 + (rates[0] + 4 * rates[1] + rates[2]) / 6))
        return found

    def measured(self, legs: Sequence[Leg], steps: Sequence[float]) -> list[float]:
        """The `steps`, corrected by those that a rough pilot takes on its way beside the longest leg."""
        settings, origin = Settings.aiming_at(PILOT_DIGITS + start_loss(self.problem)), self.problem.origin
        leg = legs[steps.index(max(steps))]
        with working(settings.digits):
            flow, end = Flow(self.problem, settings), to_complex(leg.end, settings.digits)
            span = end - flow.start[0]
            aside = span / (abs(span) or 1) * gmpy2.mpc(0.03, 0.1) / max(1, self.at(leg.end))
            rule = flow.rule._replace(max_steps=PILOT_STEPS)
            path = kernel.integrate(flow.program, flow.start, [[flow.start[0] + aside], [end + aside]], rule)
        expected = self.steps([Leg(ORIGIN, origin, to_exact(path.position[0]))])[0]
        return [count * min(path.steps / expected, 2 * POLE_FIELD_FACTOR) for count in steps]


def start_loss(problem: Problem) -> int:
    """The digits that go into holding x0 to within the scale on which the solution varies there. At a distance d
    from a pole, moreover, the state holds the other constant of the solution only in terms of relative size d^4."""
    equation, x = problem.equation(DIGITS), to_complex(problem.origin, DIGITS)
    with working(DIGITS):
        state = problem.start(DIGITS)
        locator = size(equation.locator(x, state)) ** (1 / equation.locator_order)
        rate = max(locator, local_rate(equation, x, state))
        locator *= min([1, *(abs(x - fixed) for fixed in equation.fixed_points)])
        return round(max(0, log10(rate * x) - 2) + 4 * max(0, log10(min(locator, size(state[0]))) - 3))


def require_few_steps(legs: Sequence[Leg], steps: Sequence[float]) -> None:
    if steps and max(steps) > MOST_STEPS:
        end = legs[steps.index(max(steps))].end
        raise NumericalError(
            f"the path to {complex(end):.6g} would take about {size_text(max(steps), 1)} Taylor steps, and the limit "
            f"is {MOST_STEPS:,}: shorten `path`, or start nearer to its points"
        )


@lru_cache(maxsize=64)
def _rate(problem: Problem, point: Exact, state: tuple) -> float:
    if not problem.has_lax_pair:  # nothing is known away from the initial point
        with working(DIGITS):
            x = to_complex(point, DIGITS)
            rate = local_rate(problem.equation(DIGITS), x, list(state)) if state else 0
            # Near a fixed singularity the solution varies with the logarithm of the distance.
            return float(rate * min([1, *(abs(x - fixed) for fixed in problem.declared.fixed_points)]))
    reach, equation = curve_at(problem, point, list(state) or None, DIGITS).reach, problem.lax(DIGITS)
    with working(DIGITS):
        lam, far = gmpy2.mpc(reach), gmpy2.mpc(1 + reach**3)  # Theta is linear in x
        return float(2 * abs((equation.phase(lam, far) - equation.phase(lam, 0 * far)) / far))
