"""A rough solution for pictures: the state alone, with no estimate of its error."""

from __future__ import annotations

from painlevecli import kernel
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import working
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.programs import flow_program

# Nothing is traced from nearer than this to a fixed singularity. No picture could show it, and the digits would not
# last.
NEAREST_FIXED = 1e-6
# A trace is about one step of the solution, or the way into a pole, and either takes far fewer steps than this.
MAX_TRACE_STEPS = 2000


class Sketch:
    """Integrates a problem's equation over short straight lines, at a fixed tolerance of 1e-20."""

    SETTINGS = Settings.aiming_at(20)

    def __init__(self, problem: Problem) -> None:
        self._fixed_points = problem.declared.fixed_points
        digits = self.SETTINGS.digits
        with working(digits):
            self.program = flow_program(problem.equation(digits), digits).program

    def trace(self, start: Vector, stop: complex, count: int, near: float = 0) -> list[Vector]:
        """Rows [x, *state]: first `start`, and then those at `count` evenly spaced places, of which `stop` is the last.

        The rows end early if the radius of convergence falls below `near`, or if the steps fail. If `stop` is the x of
        `start`, or that is very near a fixed singularity, `start` is the only row.
        """
        x0 = start[0]
        is_near_fixed = any(abs(complex(x0) - point) < NEAREST_FIXED for point in self._fixed_points)
        if complex(x0) == stop or is_near_fixed:
            return [start]
        with working(self.SETTINGS.digits):
            places = [x0 + (stop - x0) * k / count for k in range(1, count + 1)]
            rule = self.SETTINGS.rule(self.SETTINGS.polynomial_order())._replace(
                near=near, max_steps=MAX_TRACE_STEPS
            )
            rounded_start = [+value for value in start]
            trajectory = kernel.integrate(self.program, rounded_start, [places], rule)
        rows = [[x, *state] for x, state in zip(places, trajectory.values, strict=False)]
        return [start, *rows]
