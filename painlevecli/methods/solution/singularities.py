"""Finding movable singularities from the Taylor series at a point near them."""

from __future__ import annotations

import math
from itertools import pairwise

import gmpy2

from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.expressions import Expression
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, largest, log10, working
from painlevecli.equations.base import APPARENT
from painlevecli.kernel.program import Series
from painlevecli.methods.problem import Problem
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.extras import divisor_rates
from painlevecli.methods.solution.programs import Expander
from painlevecli.methods.solution.zeros import primitive, regular_expansion

ISOLATION = 3  # a singularity, or a pair, is accepted if the next one is this many times further away
ROUGH_DIGITS = 10
MAX_NEWTON_STEPS = 20


def _order(aim: int, margin: float) -> int:
    return math.ceil(margin * aim / math.log10(ISOLATION)) + 4


def locate(
    problem: Problem, x: Complex, state: Vector, digits: int, aim: int, margin: float = 1
) -> list[SingularPoint]:
    """The singularity nearest to x, to `aim` digits, if it is isolated; else nothing.

    For f = residue/(x - p) + analytic, c_n = -residue/(p - x)^(n+1) up to (distance ratio)^n, so successive
    quotients settle on p - x, and how fast they do shows that nothing else is near.
    """
    equation, order = problem.equation(digits + 10), _order(aim, margin)
    with working(digits + 10):
        whole = equation.complete(state[:2])

        def functions(x: Series, y: list[Series]) -> list[Series]:
            return [*y, equation.locator(x, y), *divisor_rates(problem, equation, x, y, digits + 10)]

        series = Expander(equation, digits + 10, functions)(x, whole, order).coefficients()
        components, (locator, *others) = series[: len(whole)], series[len(whole) :]
        if equation.locator_order == 2:  # its integral has simple poles
            locator = primitive(locator[:-1])
        nearest = max([locator, *others], key=lambda one: abs(one[-1]))
        if any(coefficient == 0 for coefficient in nearest[-4:]):
            return []
        offset = nearest[-2] / nearest[-1]
        # Each of these settles on the residue there, which may be 0, if nothing else is near.
        residues = [
            [-one[n] * offset ** (n + 1) for n in range(order - 3, order + 1)] for one in (locator, *others)
        ]
        least = max(abs(one[-1]) for one in residues) / gmpy2.exp10(aim)
        if any(abs(a - b) > least for one in residues for a, b in pairwise(one)):
            return []
        if any(abs(x - point) < ISOLATION / margin * abs(offset) for point in equation.fixed_points):
            return []
        if nearest is not locator and abs(residues[0][-1]) <= 1000 * least:
            return [SingularPoint.from_one_run(APPARENT, x + offset, 0, None)]
        for kind in equation.singular_kinds:
            if not kind.locator_residue or abs(residues[0][-1] - kind.locator_residue) < 0.01:
                residue = -components[kind.component][-1] * offset ** (order + 1) if kind.order == 1 else None
                return [SingularPoint.from_one_run(kind.name, x + offset, kind.order, residue)]
    return []


def locate_pair(
    problem: Problem, x: Complex, state: Vector, digits: int, aim: int, margin: float = 1
) -> list[SingularPoint]:
    """The two simple zeros of q nearest to x, if they are isolated together; else nothing.

    The equation fixes q' at a zero up to its sign. Solving for that slope stays well conditioned however close the
    two are, whereas solving q = 0 would lose half the digits.
    """
    equation = problem.equation(digits + 10)
    if equation.zero_slope_squared in (None, 0) or set(problem.extras.divisors()) - {
        Expression(equation.state_names[0])
    }:
        return []
    with working(digits + 10):
        jet = equation.jet(x, equation.complete(state[:2]))
        q, slopes = regular_expansion(equation, x, jet, digits + 10, _order(aim, margin)).coefficients()
        root, pair = gmpy2.sqrt(equation.zero_slope_squared + 0j), []
        for slope in (root, -root) if q[2] != 0 else ():
            offset = (slope - q[1]) / (2 * q[2])
            reach = ISOLATION * abs(offset)
            if sum(abs(c) * reach**n for n, c in enumerate(q[3:], start=1)) > margin**2 * abs(q[2]) / 2:
                return []  # q is not nearly quadratic there, so it may have other zeros or a pole
            for _ in range(MAX_NEWTON_STEPS):
                value, rate = horner(slopes, offset)
                offset -= (change := (value - slope) / rate)
                if log10(change) < log10(offset) - aim:
                    break
            if abs(horner(q, offset)[0]) > largest([q[0], q[2] * offset**2]) / 10**6:
                return []  # q has that slope at other places too
            pair.append(SingularPoint.from_one_run("zero", x + offset, 1, 1 / slope))
    return pair


def corner_beside(found: list[SingularPoint], member: int, x: Complex, digits: int) -> Complex:
    """A point that is nearer to one of the singularities located from x than to any other, and in plain view of x."""
    with working(digits):
        centre = found[member].location
        arm = (x - centre) / 2
        if len(found) == 2 and abs(across := 0.4j * (found[1 - member].location - centre)) < 2 * abs(arm):
            arm = min(across, -across, key=lambda one: abs(one - arm)) / 2
        return centre + arm


def convergence_radius(problem: Problem, x: Complex, state: Vector, digits: int) -> float:
    """Roughly, the distance to the nearest singularity; at most 1."""
    equation, order = problem.equation(digits), 16
    with working(digits):
        components = Expander(
            equation,
            digits,
            lambda x, y: [*y, *equation.obstacles(x, y), *divisor_rates(problem, equation, x, y, digits)],
        )(x, equation.complete(state[:2]), order).coefficients()
    reaches = [
        (max(0, log10(c[0])) - log10(c[n])) / n for c in components for n in range(order - 2, order + 1)
    ]
    return 10 ** min(0, *reaches)
