"""Taylor steps in the logarithm of the distance from a fixed singularity.

With s = x - p, solutions behave like powers of s near a fixed singularity p. So in t = log s the equation is nearly
autonomous, and a step covers about a decade (see charts.py). Every quantity may grow or shrink without bound there, so
each tolerance is relative, and the loop is here and not in the kernel. The steps keep to the straight line in x.

Where other singular points are near, the steps are short in any variable. They are then taken in one that is
proportional to x, which is cheaper.

A *position* is the list of x, q, q′, the entries of the fundamental matrix F, and the *extras*, which are the user's
integrals and the variations that the forcing terms cause. A *stop* is a point at which those are wanted. Use all of
this in a `working` block.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, bits_of, size, unrounded_sum, working, working_bits
from painlevecli.errors import NumericalError
from painlevecli.kernel.interface import SHORTEST_STEP, Expansion, Status, Trajectory
from painlevecli.kernel.program import Program, Series
from painlevecli.methods.charts import LONGEST_LOGARITHM, LogarithmicChart, ProportionalChart, ScaledChart
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import FREE_SAFETY, Settings
from painlevecli.methods.solution.extras import divisor_rates, extra_rates
from painlevecli.methods.solution.programs import add_fundamental_matrix, add_states, define_rates, reach_of

MAX_STEPS = 200_000  # One call takes no more steps than this.
# A sum of exponentials such as e^(4t) cancels up to so many digits over the longest step.
CANCELLED_DIGITS = 4
LONGEST_PROPORTION = 0.5  # No step in s / s0 is longer, even if the series allow it.
# A singular point counts as near only within this distance in t, however small s is. A path lists none further off.
NEAREST_LOGARITHM = 0.5
# A logarithmic step is worth its cost only if it is longer than this. After a shorter one, the steps are proportional,
# until so many in a row have had no singular point nearer than the third number. The fixed one is at the distance 1.
WORTHWHILE_STEP = 0.3
CLEAR_STEPS = 8
CLEAR_RADIUS = 0.8
TESTED_TERMS = 3  # The radius of convergence is judged by so many last terms.
SCALED_WIDTH = 6  # The series of u, v and the four entries of the scaled F come first.
# The tolerance is relative to the larger of u and v, and to the larger entry in each column of F.
SCALED_GROUPS = ([0, 1], [2, 4], [3, 5])


class _ChartProgram(NamedTuple):
    """The system in one chart."""

    program: Program
    # These hold what is carried, and then the logarithmic derivatives of the divisors, which only limit the steps.
    slots: list[int]
    carried: int  # So many are carried.


class LogarithmicFlow:
    """The state and F of an equation whose state is (q, q′), with the extras if asked."""

    def __init__(self, problem: Problem, settings: Settings, extras: bool) -> None:
        self._problem = problem
        self._aim = settings.aim
        self._order = settings.polynomial_order()
        self._digits = settings.digits + CANCELLED_DIGITS
        self._equation = problem.equation(self._digits)
        self._has_extras = extras
        self._programs: dict[ScaledChart, _ChartProgram] = {}
        self._clear_steps = CLEAR_STEPS  # So many steps in a row have met nothing.

    def advance(self, position: Vector, stops: Vector, fixed: int, near: float, knots: bool) -> Trajectory:
        """Integrates from a position along a straight line through the stops, of which the last is its end.

        The stops must have enough digits to resolve the line's distance from the singularity `fixed`. The run ends
        early if another singularity is within the distance `near`. With `knots` it records the start of each step.
        """
        values: list[Vector] = []
        starts: list[Vector] = []
        with working(self._digits):
            for steps in range(1, MAX_STEPS + 1):
                kind = LogarithmicChart if self._clear_steps >= CLEAR_STEPS else ProportionalChart
                chart = kind.suiting(self._equation, fixed, position[1])
                centre = position[0]
                try:
                    expansion = self._expand(chart, position)
                except ZeroDivisionError:
                    return Trajectory(Status.STEP_VANISHED, values, starts, position, steps)
                step, radius = self._step_and_radius(chart, expansion)
                if radius < NEAREST_LOGARITHM and radius * size(centre - fixed) < near:
                    return Trajectory(Status.NEAR_SINGULARITY, values, starts, position, steps)
                if not step > max(SHORTEST_STEP, 10.0**-self._aim):  # A shorter step would not move x.
                    return Trajectory(Status.STEP_VANISHED, values, starts, position, steps)
                if knots:
                    starts.append(position)
                is_clear = step > WORTHWHILE_STEP if kind is LogarithmicChart else radius > CLEAR_RADIUS
                self._clear_steps = self._clear_steps + 1 if is_clear else 0

                # The stops within this step are read off its series.
                while size(chart.offset(centre, stops[len(values)])) <= step:
                    position = self._position(chart, expansion, centre, stops[len(values)])
                    values.append(position[1:])
                    if len(values) == len(stops):
                        return Trajectory(Status.REACHED, values, starts, position, steps)
                # The curve log s is no shorter than its chord, and |s/s0 - 1| is at most e^length - 1.
                length = step if kind is LogarithmicChart else math.log1p(step)
                position = self._position(
                    chart, expansion, centre, _along_line(centre, stops[-1], fixed, length)
                )
        raise NumericalError(
            f"the background needs more than {MAX_STEPS:,} steps near the fixed singularity {fixed} (it came within "
            f"{size(position[0] - fixed):.1e}): keep the path further from it"
        )

    def _program(self, chart: ScaledChart) -> _ChartProgram:
        if chart not in self._programs:
            self._programs[chart] = self._new_program(chart)
        return self._programs[chart]

    def _new_program(self, chart: ScaledChart) -> _ChartProgram:
        program = Program(bits_of(self._digits))
        equation, x, state, dx_dt = chart.add_flow(program, self._equation)
        # The second row of F is carried times dx/dt, as q′ is. With q″ = f, that gives (δu, δv)′ = M (δu, δv).
        _, (df_dq, df_dslope) = equation.linearization(x, state)
        add_fundamental_matrix(
            program, [[0, 1], [dx_dt * dx_dt * df_dq, chart.curvature + dx_dt * df_dslope]]
        )
        rates = [divisor.rate(x, state) for divisor in equation.divisors]
        if self._has_extras:
            terms = self._problem.extras
            extras = add_states(program, len(terms.integrands) + 2 * len(terms.forcing))
            by_x = extra_rates(self._problem, equation, x, state, extras, self._digits)
            define_rates(extras, [dx_dt * rate for rate in by_x])
            rates += divisor_rates(self._problem, equation, x, state, self._digits)
        carried = program.states[1:]  # The first state only gives s.
        watched = [Series.of(program, dx_dt * rate).slot() for rate in rates]
        return _ChartProgram(program, carried + watched, len(carried))

    def _expand(self, chart: ScaledChart, position: Vector) -> Expansion:
        x, q, slope, f11, f12, f21, f22, *extras = position
        s, u, v = chart.start(self._equation, x, [q, slope])
        if u == 0:
            raise ZeroDivisionError
        program, slots, _ = self._program(chart)
        start = [gmpy2.mpc(0), s, u, v, f11, f12, s * f21, s * f22, *extras]
        return kernel.expand(program, start, self._order, slots)

    def _position(self, chart: ScaledChart, expansion: Expansion, centre: Complex, x: Complex) -> Vector:
        """The position at x, from the series about a centre."""
        values = expansion.at(chart.offset(centre, x))[: self._program(chart).carried]
        u, v, f11, f12, scaled_f21, scaled_f22, *extras = values
        dt_dx = 1 / chart.dx_dt(centre, x)
        return [
            x,
            unrounded_sum(chart.base, u),
            v * dt_dx,
            f11,
            f12,
            scaled_f21 * dt_dx,
            scaled_f22 * dt_dx,
            *extras,
        ]

    def _step_and_radius(self, chart: ScaledChart, expansion: Expansion) -> tuple[float, float]:
        """The longest step in t that meets the tolerance, and about the distance in t to the nearest singular point."""
        moduli = kernel.discs.log2_moduli(expansion)
        carried = self._program(chart).carried
        # A logarithmic derivative is of order 1, and has a pole at each singular point.
        rates = moduli[carried:].copy()
        rates[:, 0] = rates[:, 0].clip(min=0)
        groups = [moduli[group].max(axis=0) for group in SCALED_GROUPS]
        step = LONGEST_LOGARITHM if isinstance(chart, LogarithmicChart) else LONGEST_PROPORTION
        for log2_sizes in (*groups, *moduli[SCALED_WIDTH:carried], *rates):
            step = reach_of(log2_sizes.tolist(), self._aim, step)
        degrees = range(self._order + 1 - TESTED_TERMS, self._order + 1)
        log2_radius = min((row[0] - row[n]) / n for row in rates.tolist() for n in degrees)
        return FREE_SAFETY * step, 2 ** min(log2_radius, LONGEST_LOGARITHM)


def _along_line(x: Complex, end: Complex, fixed: int, length: float) -> Complex:
    """The point of the segment from x to `end` up to which the curve log(x - fixed) has that length.

    Write x - fixed = direction (a + ib), so that b is constant. Then the length is the change in asinh(a/|b|).
    """
    with working_bits(end.real.precision):
        s = x - fixed
        direction = (end - x) / abs(end - x)
        a = (s / direction).real
        # This is a cosh(length) + |s| sinh(length) - a. Its rounding only moves the point along the line.
        advance = 2 * a * math.sinh(length / 2) ** 2 + abs(s) * math.sinh(length)
        return x + direction * advance
