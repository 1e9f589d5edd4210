"""Moving the point x along a solution, away from a singularity that has come near it.

The monodromy does not depend on x, so the search for a solution with given monodromy may do this at any time. It keeps
the spectral solves cheap and well conditioned. All the constants here are empirical.

Points are compared by a *penalty*, which grows as a singularity comes near and as x goes far from 0.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, working
from painlevecli.equations import LaxEquation
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.programs import flow_program

# These are the directions in which x may move: about the sixth roots of unity, as short exact numbers.
DIRECTIONS = tuple(
    Exact(Fraction(re, 8), Fraction(im, 8))
    for re, im in ((8, 0), (4, 7), (-4, 7), (-8, 0), (-4, -7), (4, -7))
)
IMPROVEMENT = 0.8  # A move must bring the penalty below this part of what it is.
# The penalty of a return to x = 0 is multiplied by this, so that such a return is preferred.
ORIGIN_DISCOUNT = 0.8
HARMLESS_PENALTY = 3.0  # From x = 0 no move is tried if the penalty that it would have to beat is below this.
MAX_STEPS = 200  # A move that takes more Taylor steps is given up.


class RegularPoint(NamedTuple):
    """A point, and the solution's two coordinates there."""

    x: Exact
    coordinates: Vector


def more_regular_point(problem: Problem, x: Exact, state: Vector, aim: int) -> RegularPoint | None:
    """Return a point near x, or the point 0, where the same solution has a clearly smaller penalty.

    That point may be further from a singularity, or only nearer to 0. Return None if there is none, or if x is 0 and
    its penalty is harmless. The solution has this `state` at x, and is integrated at a tolerance of 10^-aim.
    """
    settings = Settings.aiming_at(aim)
    with working(settings.digits):
        equation = problem.lax(settings.digits)
        start = to_complex(x, settings.digits)
        penalty_to_beat = IMPROVEMENT * _penalty(equation, start, state)
        if penalty_to_beat < HARMLESS_PENALTY and not x:
            return None

        # The penalty is a reciprocal length. A move goes about twice that length, rounded to a power of two, and at
        # most 1/4. It is given up if it comes within a tenth of that length of a singularity.
        distance = Fraction(2) ** min(-2, round(math.log2(2 / penalty_to_beat)))
        rule = settings.rule(settings.polynomial_order())
        rule = rule._replace(near=float(0.1 / penalty_to_beat), max_steps=MAX_STEPS)
        candidates = [x + direction * distance for direction in DIRECTIONS]
        if x:
            candidates.append(Exact())

        program, _, _ = flow_program(equation, settings.digits)
        initial_values = [start, *(+value for value in state)]  # The sign rounds to the working precision.
        best = None
        for candidate in candidates:
            end = to_complex(candidate, settings.digits)
            trajectory = kernel.integrate(program, initial_values, [[end]], rule)
            if trajectory.status:  # The integration stopped before the end.
                continue
            penalty = _penalty(equation, end, trajectory.values[-1])
            if not candidate:
                penalty *= ORIGIN_DISCOUNT
            if penalty < penalty_to_beat:
                penalty_to_beat = penalty
                best = RegularPoint(candidate, trajectory.values[-1][:2])
    return best


def _penalty(equation: LaxEquation, x: Complex, state: Vector) -> Real:
    """Return about the reciprocal of the distance from x to a singularity, plus a term that keeps x near 0.

    The locator is the equation's function with a pole at each singularity, and the potential is U of y'' = U y. At a
    distance d from a singularity, they grow like d^-locator_order and d^-2.
    """
    by_locator = abs(equation.locator(x, state)) ** (1 / equation.locator_order)
    by_potential = gmpy2.sqrt(abs(equation.potential(x, state)))
    return by_locator + by_potential + 2 * abs(x)
