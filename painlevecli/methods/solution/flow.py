"""Taylor steps of the nonlinear solution along straight lines, together with the reference matrix F (§3.1).

The *state* is the solution's two coordinates, followed by whatever else the equation carries. F is the fundamental
matrix of the linearized equation, and is the identity at the initial point. Two more things are carried on request.
The *transports* solve T′ = B T, the x-part of the Lax pair, at each *vertex*: a fixed value of the spectral parameter λ
at which the contour method's paths meet (§3.3). The *extras* are the user's integrals, and the variations that the
forcing terms cause.

A *sample* is all of these at one point. A *position* is the flat list that the kernel carries: x, and then the numbers
of the sample. A *leg* is a straight line, and a *knot* is the start of a Taylor step. The *aim* is the
tolerance of a step, in decimal digits.
"""

from __future__ import annotations

from collections.abc import Sequence

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.matrices import Vector, identity, product
from painlevecli.arithmetic.precision import Complex, Real, size, turn
from painlevecli.equations import Equation, LaxEquation
from painlevecli.errors import NumericalError
from painlevecli.kernel.interface import Status, Trajectory
from painlevecli.kernel.program import Series
from painlevecli.methods.ladder import NoDigitLeft
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import MAX_STEPS, Settings
from painlevecli.methods.solution.programs import (
    add_extras,
    add_fundamental_matrix,
    flow_program,
)
from painlevecli.methods.solution.samples import Sample

# This limits the steps of one call of `Flow.advance`, unless the user has fixed the order. `pace.require_few_steps`
# lets a caller refuse beforehand a leg that is expected to take a quarter as many.
MAX_FREE_ORDER_STEPS = 20 * MAX_STEPS
# If the equation has fixed singularities, a run counts as stalled after so many steps for each digit of its aim, and so
# many more for each digit and each radian through which the solution turns. Both numbers are empirical.
STALL_STEPS = 60
STALL_STEPS_PER_RADIAN = 10


class LostRoute(NoDigitLeft):
    """Raised when the computed solution has a singularity on a route that was planned to avoid them."""


def local_rate(equation: Equation, x: Complex, state: Vector) -> Real:
    """About the largest modulus of an eigenvalue of the linearization: how fast variations grow or turn at x."""
    (a, b), (c, d) = equation.linearization(x, state)
    return max(size(a), size(d), gmpy2.sqrt(size(b * c)))


def _transport_rows(
    equation: LaxEquation, vertex: Complex, x: Series, state: list[Series]
) -> list[list[Series | int]]:
    """The matrix of the system by which the transport at one vertex is carried.

    In general that is B = [[a, b], [c, -a]]. If b = 1, the first row z of T obeys z″ = (a′ + a² + c) z. The rows z and
    z′ are then carried in place of T, which takes a third of the products.
    """
    if equation.unit_corner:
        return [[0, 1], [equation.transport_potential(vertex, x, state), 0]]
    a, b, c = equation.lax_b(vertex, x, state)
    return [[a, b], [c, -a]]


class Flow:
    """The state and F, with the transports and the extras if asked, as one system. Use it in a `working` block.

    `start` is the position at the initial point, and `width` the number of components of the state. An equation with no
    Lax pair has no transports, even if they are asked for.
    """

    def __init__(
        self, problem: Problem, settings: Settings, transports: bool = False, extras: bool = False
    ) -> None:
        digits = settings.digits
        equation = problem.equation(digits)
        self.equation = equation
        self.aim = settings.aim
        self.program, x, state = flow_program(equation, digits)
        self.width = len(state)

        # F is always carried: it keeps the steps right for the variations, even where the solution itself is tiny.
        matrices = [equation.linearization(x, state)]
        self.vertices: list[Complex] = []  # These are the values of λ at which transports are carried.
        if transports and isinstance(equation, LaxEquation):
            radius = gmpy2.mpfr(equation.inner_radius)
            self.vertices = [radius * turn(angle) for angle in equation.vertex_angles]
            matrices += [_transport_rows(equation, vertex, x, state) for vertex in self.vertices]
        for rows in matrices:
            add_fundamental_matrix(self.program, rows)

        self.extra_count = 0
        initial_extras: Vector = []
        if extras:
            self.extra_count = add_extras(problem, equation, x, state, digits)
            integrals = problem.initial.integrals(problem, digits)
            variations = [gmpy2.mpc(0)] * (self.extra_count - len(integrals))
            initial_extras = integrals + variations

        initial_transports = [identity() for _ in self.vertices]
        initial = Sample(problem.start(digits), identity(), initial_transports, initial_extras)
        self.start = self.position(to_complex(problem.origin, digits), initial)

        self.rule = settings.rule(settings.stepping_order())
        if self.rule.stop_early:  # The order is free, and not pinned by the user.
            self.rule = self.rule._replace(max_steps=MAX_FREE_ORDER_STEPS, max_step=equation.longest_step)

    def advance(
        self,
        position: Vector,
        legs: Sequence[Vector],
        near: float = 0,
        knots: bool = False,
        steer: bool = False,
        pause_after: int | None = None,
    ) -> Trajectory:
        """Integrates from a position along consecutive legs. Each leg lists its stops, and the last is its end.

        The run ends early, with the status NEAR_SINGULARITY, where the radius of convergence falls below `near`. It
        ends with TOO_MANY_STEPS after `pause_after` steps, whereas any other excess of steps raises an exception.
        With `knots` it records the start of each step, and with `steer` it may turn aside from singularities.
        """
        rule = self.rule._replace(near=near, record_knots=knots, steer=steer)
        if self.equation.fixed_points and rule.stop_early:
            # Near a fixed singularity, a run that has lost its digits would take tiny steps for ever.
            stalled_after = self._most_plausible_steps(position, legs)
            if stalled_after < rule.max_steps:
                rule = rule._replace(max_steps=int(stalled_after))
        if pause_after is not None and pause_after < rule.max_steps:
            return kernel.integrate(self.program, position, legs, rule._replace(max_steps=pause_after))
        trajectory = kernel.integrate(self.program, position, legs, rule)
        if trajectory.status != Status.TOO_MANY_STEPS:
            return trajectory
        reached = complex(trajectory.position[0])
        if rule.max_steps < self.rule.max_steps:
            raise LostRoute(f"the background stalls near {reached:.6g}: tighten background.tolerance")
        raise NumericalError(
            f"the background needs more than {self.rule.max_steps:,} steps on one leg (it reached "
            f"{reached:.6g}): shorten the path, or raise a pinned background.order"
        )

    def _most_plausible_steps(self, position: Vector, legs: Sequence[Vector]) -> Real:
        """The number of steps beyond which a run from the position to the end of the legs counts as stalled."""
        x = position[0]
        distance = abs(legs[-1][-1] - x)
        radians = distance * (1 + local_rate(self.equation, x, self.state_in(position)))
        return len(legs) + self.aim * (STALL_STEPS + STALL_STEPS_PER_RADIAN * radians)

    def state_in(self, position: Vector) -> Vector:
        return position[1 : self.width + 1]

    def position(self, x: Complex, sample: Sample) -> Vector:
        """The list that the kernel carries, for a sample at x."""
        return [x, *self._sheared(x, sample, 1).flat()]

    def sample(self, x: Complex, values: Vector) -> Sample:
        """The sample at x, from the numbers that follow x in a position."""
        return self._sheared(x, Sample.from_flat(values, self.width, self.extra_count), -1)

    def _sheared(self, x: Complex, sample: Sample, sign: int) -> Sample:
        """The sample with its transports put into the form that is carried (sign 1), or taken out of it (sign -1).

        The forms differ only if B = [[a, 1], [c, -a]]. The rows (z, z′) of `_transport_rows` are [[1, 0], [a, 1]] T.
        """
        if not (isinstance(self.equation, LaxEquation) and self.equation.unit_corner):
            return sample
        transports = []
        for vertex, transport in zip(self.vertices, sample.transports, strict=True):
            shear = identity()
            shear[1][0] = sign * self.equation.lax_b(vertex, x, sample.state)[0]
            transports.append(product(shear, transport))
        return sample._replace(transports=transports)
