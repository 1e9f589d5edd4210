"""Local variables in which a solution is expanded about a point, its *centre*.

A *chart* is a variable t that is 0 at the centre, and a state that goes with it. Mostly t = x - centre. But near a
fixed singularity p, solutions behave like powers of s = x - p. There t = log(s / s0), where s0 is the centre's s, and a
series in t covers a good part of a decade or more, however small s is.

Points and coordinates are passed in their usual form, x and (q, q′). They have more bits than the working precision if
they need those to keep their small distances from 1. Use all of this in a `working` block.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import gmpy2

from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, size, unrounded_sum
from painlevecli.equations import Equation
from painlevecli.kernel.program import VARIABLE, Program, Series
from painlevecli.methods.solution.programs import add_states, define_rates

LOGARITHMIC_RADIUS = 0.1  # Within this distance of a fixed singularity, the logarithmic chart serves better.
# No series in log s is used further out than this. So its disc does not wrap round the singularity, and its sum of
# exponentials cancels only a few digits.
LONGEST_LOGARITHM = 2.0
FIXED_SHARE = 0.66  # No series in x is used further out than this fraction of the way to a fixed singularity.


class ChartSeries(NamedTuple):
    """A solution as series in a chart's variable t."""

    equation: Equation  # Formulas in these series should come from this form of the equation.
    x: Series
    state: list[Series]  # This is the equation's usual state.
    dx_dt: Series | int


class LocalChart(ABC):
    """A choice of local variables. Charts that are equal can share a program, whatever their centres."""

    base: int  # The state holds q - base, which is small if q is near to that value.

    @abstractmethod
    def add_flow(self, program: Program, equation: Equation) -> ChartSeries:
        """Adds the equation to a program whose variable is t."""

    @abstractmethod
    def start(self, equation: Equation, centre: Complex, coordinates: Vector) -> Vector:
        """The values at the centre of the states that `add_flow` has added."""

    @abstractmethod
    def offset(self, centre: Complex, x: Complex) -> Complex:
        """The t of the point x."""

    @abstractmethod
    def point(self, centre: Complex, t: Complex | complex) -> Complex:
        """The x that has this t."""

    @abstractmethod
    def stretch(self, x: Complex) -> Real | float:
        """|dx/dt| at x."""

    @abstractmethod
    def room(self, x: Complex, radius: float) -> Real | float:
        """A distance from x within which t changes by at most `radius`."""

    @abstractmethod
    def by_x(self, x: Complex, derivatives: Vector) -> Vector:
        """A function's value and its first one or two derivatives by x, from those by t."""

    @abstractmethod
    def longest(self, equation: Equation, centre: Complex) -> float:
        """A bound on |t| that keeps a series clear of the fixed singularities."""


@dataclass(frozen=True)
class PlainChart(LocalChart):
    """The variable is t = x - centre, and the state is the equation's own."""

    base: int = 0

    def add_flow(self, program: Program, equation: Equation) -> ChartSeries:
        x = Series(program, {program.parameter(): 1, VARIABLE: 1})
        state = add_states(program, len(equation.state_names))
        define_rates(state, equation.flow(x, state))
        return ChartSeries(equation, x, state, 1)

    def start(self, equation: Equation, centre: Complex, coordinates: Vector) -> Vector:
        return [centre, *equation.complete(coordinates)]

    def offset(self, centre: Complex, x: Complex) -> Complex:
        return x - centre

    def point(self, centre: Complex, t: Complex | complex) -> Complex:
        return centre + t

    def stretch(self, x: Complex) -> float:
        return 1.0

    def room(self, x: Complex, radius: float) -> float:
        return radius

    def by_x(self, x: Complex, derivatives: Vector) -> Vector:
        return derivatives

    def longest(self, equation: Equation, centre: Complex) -> float:
        distances = [float(size(centre - point)) for point in equation.fixed_points]
        return FIXED_SHARE * min(distances, default=1e300)


@dataclass(frozen=True)
class ScaledChart(ABC):
    """Variables that stay well scaled near a fixed singularity: t is of order 1 where s changes by its own size.

    The equation's state must be (q, q′), and this chart's is s, u = q - base and v = q′ dx/dt. In a `Series`, the
    constants of x - 1 = s and q - 1 = u cancel exactly.
    """

    fixed: int  # This is the fixed singularity.
    base: int

    curvature: ClassVar[int]  # This is the second derivative of x by t, over the first.

    @classmethod
    def suiting(cls, equation: Equation, fixed: int, q: Complex) -> Self:
        """The chart whose base is nearest to q, among the constant values at which the equation divides by zero."""
        values = [divisor.value for divisor in equation.divisors if not divisor.slope]
        return cls(fixed, min(values, key=lambda value: size(q - value), default=0))

    def add_flow(self, program: Program, equation: Equation) -> ChartSeries:
        equation = equation.in_factored_form()
        s, dx_dt = self._add_distance(program)
        u, v = add_states(program, 2)
        x = s + self.fixed
        state = [u + self.base, v / dx_dt]
        _, acceleration = equation.flow(x, state)
        define_rates([u, v], [v, self.curvature * v + dx_dt * dx_dt * acceleration])
        return ChartSeries(equation, x, state, dx_dt)

    def start(self, equation: Equation, centre: Complex, coordinates: Vector) -> Vector:
        s = centre - self.fixed  # At the centre this is dx/dt too.
        return [s, coordinates[0] - self.base, s * coordinates[1]]

    @abstractmethod
    def _add_distance(self, program: Program) -> tuple[Series, Series]:
        """Adds one state, which starts from s0, and returns s and dx/dt."""

    @abstractmethod
    def offset(self, centre: Complex, x: Complex) -> Complex:
        """The t of the point x."""

    @abstractmethod
    def dx_dt(self, centre: Complex, x: Complex) -> Complex:
        """The derivative of x by t, at x."""


class ProportionalChart(ScaledChart):
    """The variable is t = s / s0 - 1. A series costs half of one in log s, but reaches no further than |t| = 1."""

    curvature = 0

    def _add_distance(self, program: Program) -> tuple[Series, Series]:
        s0 = Series(program, {program.parameter(): 1})
        return s0 * (1 + Series(program, {VARIABLE: 1})), s0

    def offset(self, centre: Complex, x: Complex) -> Complex:
        return (x - centre) / (centre - self.fixed)

    def dx_dt(self, centre: Complex, x: Complex) -> Complex:
        return centre - self.fixed


class LogarithmicChart(ScaledChart, LocalChart):
    """The variable is t = log(s / s0)."""

    curvature = 1

    def _add_distance(self, program: Program) -> tuple[Series, Series]:
        (s,) = add_states(program, 1)
        define_rates([s], [s])
        return s, s

    def dx_dt(self, centre: Complex, x: Complex) -> Complex:
        return x - self.fixed

    def offset(self, centre: Complex, x: Complex) -> Complex:
        return gmpy2.log((x - self.fixed) / (centre - self.fixed))

    def point(self, centre: Complex, t: Complex | complex) -> Complex:
        return unrounded_sum(self.fixed, (centre - self.fixed) * gmpy2.exp(t))

    def stretch(self, x: Complex) -> Real:
        return size(x - self.fixed)

    def room(self, x: Complex, radius: float) -> Real:
        return -gmpy2.expm1(-radius) * self.stretch(x)

    def by_x(self, x: Complex, derivatives: Vector) -> Vector:
        s = x - self.fixed
        value, first, *second = derivatives
        return [value, first / s, *((each - first) / (s * s) for each in second)]

    def longest(self, equation: Equation, centre: Complex) -> float:
        others = [point for point in equation.fixed_points if point != self.fixed]
        distances = [abs(complex(self.offset(centre, gmpy2.mpc(point)))) for point in others]
        return min([LONGEST_LOGARITHM, *(FIXED_SHARE * distance for distance in distances)])


def chart_at(equation: Equation, x: Complex, q: Complex) -> LocalChart:
    """The chart that suits a solution which has the value q at x."""
    for fixed in equation.fixed_points:
        if size(x - fixed) < LOGARITHMIC_RADIUS:
            return LogarithmicChart.suiting(equation, fixed, q)
    return PlainChart()
