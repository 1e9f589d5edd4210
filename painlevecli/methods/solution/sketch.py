"""A rough solution for pictures: the state alone, with no estimate of its error."""

from __future__ import annotations

from painlevecli import kernel
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import working
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.programs import flow_program


class Sketch:
    """Integrates a problem's equation over short straight lines, at a fixed tolerance of 1e-20."""

    SETTINGS = Settings.aiming_at(20)

    def __init__(self, problem: Problem) -> None:
        digits = self.SETTINGS.digits
        with working(digits):
            self.program = flow_program(problem.equation(digits), digits).program

    def trace(self, start: Vector, stop: complex, count: int, near: float = 0) -> list[Vector]:
        """Rows [x, *state]: first `start`, and then those at `count` evenly spaced places, of which `stop` is the last.

        The rows end early if the radius of convergence falls below `near`, or if the steps fail. If `stop` is the x of
        `start`, that is the only row.
        """
        x0 = start[0]
        if complex(x0) == stop:
            return [start]
        with working(self.SETTINGS.digits):
            places = [x0 + (stop - x0) * k / count for k in range(1, count + 1)]
            rule = self.SETTINGS.rule(self.SETTINGS.polynomial_order())._replace(near=near)
            rounded_start = [+value for value in start]
            trajectory = kernel.integrate(self.program, rounded_start, [places], rule)
        rows = [[x, *state] for x, state in zip(places, trajectory.values, strict=False)]
        return [start, *rows]
