"""Finding a movable singularity from the Taylor series at a point near it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, log10, working
from painlevecli.methods.background import local_series
from painlevecli.methods.problem import Problem

ISOLATION = 3  # a singularity is accepted if the next one is this many times further away
ROUGH_DIGITS = 10


@dataclass(frozen=True)
class Singularity:
    kind: str
    location: Complex
    order: int
    residue: Complex | None  # of q at a pole, of 1/q at a simple zero


def locate(problem: Problem, x: Complex, state: Vector, digits: int, margin: float = 1) -> Singularity | None:
    """The singularity nearest to x, if it is isolated.

    For f = residue/(x - p) + analytic, c_n = -residue/(p - x)^(n+1) up to (distance ratio)^n, so successive
    quotients settle on p - x, and how fast they do shows that nothing else is near.
    """
    equation = problem.equation(digits + 10)
    for aim in (ROUGH_DIGITS, digits):
        order = math.ceil(margin * aim / math.log10(ISOLATION)) + 4
        with working(digits + 10):
            exact_state = equation.complete(state[:2])
            locator, *components = local_series(
                equation, x, exact_state, digits + 10, order, lambda x, y: [equation.locator(x, y), *y]
            )
            if any(coefficient == 0 for coefficient in locator[-4:]):
                return None
            offset, *earlier = (locator[-k - 1] / locator[-k] for k in (1, 2, 3))
            if any(log10(other / offset - 1) > -aim for other in earlier):
                return None
    with working(digits + 10):
        scale = -(offset ** (order + 1))
        for kind in equation.singular_kinds:
            if not kind.locator_residue or abs(locator[-1] * scale - kind.locator_residue) < 0.01:
                residue = components[kind.component][-1] * scale if kind.order == 1 else None
                return Singularity(kind.name, x + offset, kind.order, residue)
    return None


def convergence_radius(problem: Problem, x: Complex, state: Vector, digits: int) -> float:
    """Roughly, the distance to the nearest singularity; at most 1."""
    equation, order = problem.equation(digits), 16
    with working(digits):
        components = local_series(equation, x, equation.complete(state[:2]), digits, order, lambda x, y: y)
    reaches = [
        (max(0, log10(c[0])) - log10(c[n])) / n for c in components for n in range(order - 2, order + 1)
    ]
    return 10 ** min(0, *reaches)
