"""The map from a state to its monodromy, linearised at one state for a step of Newton's method.

A chart is a pair of coordinates of the monodromy that fix the others. Near a regular point they fix the state too.

The state is that of the nonlinear solution at a point x. It has two coordinates of its own, such as (q, q'), and may
carry functions of them as well. The argument `coordinates` is those two, and `monodromy.coordinates` is the monodromy.
Y is the variation that the linearized equation describes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, Vector, bracket, inverse, norm, product
from painlevecli.arithmetic.precision import largest, log10, size, working
from painlevecli.errors import NumericalError
from painlevecli.methods.inverse.cubic import Chart
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.monitor import solve_monodromy


@dataclass(frozen=True)
class Linearisation:
    """The monodromy of one state, and the derivatives of each by the other."""

    state: Vector  # This is the whole state, which begins with its own two coordinates.
    monodromy: Vector
    J: Matrix  # This is the derivative of the monodromy by the variation Y.
    state_derivative: Matrix  # This is the derivative of the whole state by the chart's two coordinates.
    loss: int  # A Newton step from here has so many fewer right digits than the tolerance of the spectral solve.


def linearise(problem: Problem, x: Exact, coordinates: Vector, chart: Chart, aim: int) -> Linearisation:
    """Solve the spectral problem, at a tolerance of 10^-aim, for the state that has these coordinates at x."""
    settings = Settings.aiming_at(aim)
    with working(settings.digits):
        equation = problem.lax(settings.digits)
        # The plus sign rounds to the working precision.
        state = equation.complete([+value for value in coordinates])
        monodromy = solve_monodromy(problem, x, state, settings)
        chart_rows = [monodromy.J[index] for index in chart]
        if bracket(*chart_rows) == 0:
            raise NumericalError(
                "J came out singular on the way to the Stokes data: give initial values instead"
            )
        # The inverse takes a change in the chart to Y, and the tangent takes Y to a change in the state.
        tangent = equation.tangent(to_complex(x, settings.digits), state)
        state_derivative = product(tangent, inverse(chart_rows))

        # The solve's own loss shows in the determinants of neighbouring columns, which should be ±1. The derivative
        # then magnifies its error.
        solve_loss = max(0, aim + log10(monodromy.adjacent_error))
        chart_size = max(size(1), largest(monodromy.coordinates[index] for index in chart))
        magnification = max(size(1), norm(state_derivative) * chart_size)
        loss = math.ceil(solve_loss + log10(magnification))
    return Linearisation(state, monodromy.coordinates, monodromy.J, state_derivative, loss)
