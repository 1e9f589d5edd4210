"""A solution as a quotient of functions with no movable singularity, whose Taylor series reach past its poles.

Let k be the order of the poles of q, and E the equation's energy. Then f = exp ∫ E/k dx has a simple zero at each pole,
and g = q fᵏ is regular there. A *divisor* is a polynomial in x, q and q′ by which the equation or a user's term
divides. A power of f clears its poles too. So every singular point is a root of one of these *entire* functions.

The series are in the variable t of a chart (see charts.py), and g is really (q - base) fᵏ. Any factor exp(at + bt²/2)
may be put into f. The *levelling* is a choice of a and b that keeps |f| about even round the centre.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import positive_power
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, bits_of, unrounded_sum, working
from painlevecli.equations.base import APPARENT, Equation
from painlevecli.equations.divisors import flow_divisors, term_divisors
from painlevecli.kernel.interface import Expansion
from painlevecli.kernel.program import VARIABLE, Operation, Program, Series
from painlevecli.methods.charts import ChartSeries, LocalChart
from painlevecli.methods.ladder import require_affordable
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.programs import add_states, define_rates

F, G = 0, 1  # These are the numbers of the series f and g in an expansion. Those of the divisors follow.

ORDERS_PER_DIGIT = 1.5  # The number is empirical.
MOST_DIGITS = 3500  # The kernel has no more. Where these are too few for the order, the discs are smaller.
# The scalar kernel rounds a precision up to whole limbs, each of which holds fewer digits than this.
LIMB_DIGITS = 19


class DiscSize(NamedTuple):
    """What makes the discs of a run wider, and dearer."""

    least_order: int  # The series have so many terms beyond those that the aim takes.
    # The series of q and E diverge beyond the nearest pole, and those of f and g come from them by cancellation. A disc
    # that is 10^n times as wide as the distance to that pole loses n digits for each order. This is the n allowed for.
    digits_per_order: float


class RootFamily(NamedTuple):
    """The roots of one of the entire functions."""

    series: int  # This is the number of that function.
    kind: str  # The roots are a "pole" or a "zero" of q, or are APPARENT.
    multiplicity: int = 1  # The equation gives every root this multiplicity, or a multiple of it.


class EntireFunctions:
    """The program for the entire functions in one chart, at one precision. Use it in a `working` block."""

    def __init__(self, problem: Problem, equation: Equation, chart: LocalChart, digits: int) -> None:
        self._equation = equation
        self._chart = chart
        self._program = Program(bits_of(digits))
        pole_order = equation.singular_kinds[0].order
        with working(digits):
            solution = chart.add_flow(self._program, equation)
            f = _with_energy(solution, pole_order) if equation.has_energy() else _without_energy(solution)
            x, state = solution.x, solution.state
            self._slots = [f.slot(), ((state[0] - chart.base) * positive_power(f, pole_order)).slot()]

            # These are the families at whose roots the state, F or one of the user's terms is singular.
            self.singular = [RootFamily(F, "pole")]
            if equation.zero_slope_squared is not None:
                self.singular.append(zeros_of(equation))
            rounded = partial(to_complex, digits=digits)
            of_terms = term_divisors(equation, dict(problem.parameters), problem.extras, rounded)
            for numerator in flow_divisors(equation) + of_terms:
                cleared = Series.of(self._program, numerator(x, state[0], equation.slope(x, state)))
                if power := numerator.pole_order(pole_order):
                    cleared = cleared * positive_power(f, power)
                self._add_divisor(cleared.slot())

    def _add_divisor(self, slot: int) -> None:
        """Adds the family of the function in a slot, unless it is there. Equal products share a slot."""
        if slot not in self._slots:
            self._slots.append(slot)
        series = self._slots.index(slot)
        if all(family.series != series for family in self.singular):
            self.singular.append(RootFamily(series, APPARENT))

    def expand(self, centre: Complex, coordinates: Vector, levelling: Vector, order: int) -> Expansion:
        """The series of f, g and the divisors, for the solution that has these coordinates at the centre."""
        zero = gmpy2.mpc(0)
        start = [zero, *self._chart.start(self._equation, centre, coordinates)]
        if self._equation.has_energy():
            start += [gmpy2.mpc(1), *levelling]
        else:
            start.append(coordinates[0].conjugate())
        return kernel.expand(self._program, start, order, self._slots)


def zeros_of(equation: Equation) -> RootFamily:
    """The zeros of q, in a chart whose base is 0."""
    orders = [kind.order for kind in equation.singular_kinds if kind.name == "zero"]
    return RootFamily(G, "zero", max(orders, default=1))


def _with_energy(solution: ChartSeries, pole_order: int) -> Series:
    """Adds f to the program, as a state that starts from 1, and then the parameters a and b of the levelling.

    The first two terms of the energy's series are dropped, so that (log f)′ = -a - bt + O(t²).
    """
    equation, x, state, dx_dt = solution
    program = x.program
    (f,) = add_states(program, 1)
    a, b = (Series(program, {program.parameter(): 1}) for _ in range(2))
    # An integral of the slope is the energy less a constant, which is among the dropped terms only if dx/dt is 1.
    slope = None if isinstance(dx_dt, Series) else equation.energy_slope(x, state)
    if slope is None:
        energy = equation.energy(x, state)
    else:
        energy = Series(program, {program.define(Operation.RATE, program.slot(), slope.terms()): 1})
    rate = Series(program, {(energy * dx_dt / pole_order).slot(): 1})
    first_terms = Series(program, {program.define(Operation.SUM, program.slot(2), rate.terms()): 1})
    t = Series(program, {VARIABLE: 1})
    define_rates([f], [f * (rate - first_terms - a - b * t)])
    return f


def _without_energy(solution: ChartSeries) -> Series:
    """Adds a parameter c, and returns f = 1/(1 + c q), which serves in place of an entire function for simple poles.

    With c the conjugate of q at the centre, f is singular only where q is at the opposite point of Riemann's sphere.
    The discs are then smaller, but they reach past poles all the same.
    """
    program = solution.x.program
    c = Series(program, {program.parameter(): 1})
    return 1 / (1 + c * solution.state[0])


def levelling_for(poles: Iterable[complex], radius: float) -> Vector:
    """The a and b that clear the first two harmonics of log |f| on the circle |t| = radius, given the t of its roots.

    By the formula of Poisson and Jensen, a root at radius × p inside the circle adds p⁻ⁿ - conj(p)ⁿ to harmonic n.
    """
    inner = [pole / radius for pole in poles if abs(pole) < radius]
    first = sum(1 / p - p.conjugate() for p in inner)
    second = sum(1 / (p * p) - (p * p).conjugate() for p in inner)
    return [gmpy2.mpc(first) / radius, gmpy2.mpc(second) / radius / radius]


class DiscRun:
    """One of the two computations on each disc. Its series are cut where their terms fall to 10^-aim."""

    def __init__(self, problem: Problem, aim: int, size: DiscSize, least_digits: int = 0) -> None:
        require_affordable(aim, "finding the poles")
        self.problem = problem
        self.aim = aim
        self.order = size.least_order + math.ceil(ORDERS_PER_DIGIT * aim)
        needed_digits = aim + math.ceil(size.digits_per_order * self.order)
        self.digits = min(max(needed_digits, least_digits), MOST_DIGITS)
        self.equation = problem.equation(self.digits)
        self.pole_order = self.equation.singular_kinds[0].order
        self._functions: dict[LocalChart, EntireFunctions] = {}

    def functions(self, chart: LocalChart) -> EntireFunctions:
        if chart not in self._functions:
            self._functions[chart] = EntireFunctions(self.problem, self.equation, chart, self.digits)
        return self._functions[chart]

    def coordinates(self, chart: LocalChart, x: Complex, f: Vector, g: Vector) -> Vector:
        """The two coordinates at x, from the values of f and g there and their derivatives by x."""
        power = f[0] ** self.pole_order
        slope = (g[1] - self.pole_order * g[0] * f[1] / f[0]) / power
        return self.equation.coordinates_from(x, unrounded_sum(chart.base, g[0] / power), slope)

    def residue(self, kind: str, f: Vector, g: Vector) -> tuple[Complex, Complex]:
        """The residue of q at a pole, or of 1/q at a simple zero, and a number to which its error is relative.

        `f` and `g` have the values and the derivatives by x there. The residue of a double pole may vanish, so its
        error is relative to the leading Laurent coefficient if that is larger.
        """
        if kind == "zero":
            residue = f[0] ** self.pole_order / g[1]
        elif self.pole_order == 1:
            residue = g[0] / f[1]
        else:
            square = f[1] * f[1]
            residue = (g[1] - g[0] * f[2] / f[1]) / square
            return residue, max(residue, g[0] / square, key=abs)
        return residue, residue


def disc_runs(problem: Problem, aims: Sequence[int], size: DiscSize) -> tuple[DiscRun, DiscRun]:
    """The coarse and the fine run, at these two aims.

    The fine one has a limb more. Its longer series cancel more, so in the same limbs it would hardly be the better.
    """
    coarse_aim, fine_aim = aims
    coarse = DiscRun(problem, coarse_aim, size)
    return coarse, DiscRun(problem, fine_aim, size, coarse.digits + LIMB_DIGITS)
