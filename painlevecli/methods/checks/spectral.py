"""Checks of the spectral problem: its formal series, and its sensitivities found in two other ways."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import gmpy2

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, Vector, apply, inverse, transpose
from painlevecli.arithmetic.precision import Real, largest, power_of_ten, size, working
from painlevecli.equations import LaxEquation
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.bent import columns_of
from painlevecli.methods.spectral.columns import Columns
from painlevecli.methods.spectral.monitor import solve_monodromy, with_variations

TERM_WINDOW = 6  # a multiple of the period with which the sizes of the formal terms swing
RESOLVED_DIGITS = 40  # the most that a check of sensitivities looks at
GAUSS_DEGREE = 4  # mpmath's name for 24 nodes, which give over 50 digits on the stretch used


def last_terms_ratio(problem: Problem, point: Exact, state: Vector, settings: Settings) -> Real:
    """The largest of the last few formal terms at the radius, over the largest of the few before them."""
    with working(settings.digits):
        x = to_complex(point, settings.digits)
        columns = columns_of(problem.lax(settings.digits), x, state, settings)
        columns.starts([0, 1])
    sizes = columns.last_terms
    window = min(TERM_WINDOW, len(sizes) // 2)
    last, before = max(sizes[-window:]), max(sizes[-2 * window : -window])
    # Terms below the tolerance may do as they like: a series that terminates leaves only rounding.
    return power_of_ten(last - max(before, -settings.aim))


def _displaced(
    equation: LaxEquation, x: gmpy2.mpc, state: Vector, direction: int, step: Real
) -> list[Vector]:
    """The state a step forward and a step back along one component of Y."""
    rows = list(zip(state, equation.tangent(x, state), strict=True))
    return [[value + sign * step * row[direction] for value, row in rows] for sign in (1, -1)]


def differenced_column(
    problem: Problem, point: Exact, state: Vector, direction: int, digits: int, loss: int
) -> Vector:
    """A column of J to `digits` digits, by central differences of whole solves that lose `loss` digits (§5.1)."""
    smallness = math.ceil(digits / 2) + loss + 3
    settings = Settings.aiming_at(digits + smallness + loss + 4, rung=1)
    with working(settings.digits):
        equation, x = problem.lax(settings.digits), to_complex(point, settings.digits)
        step = gmpy2.exp10(-smallness)
        ahead, behind = (
            solve_monodromy(problem, point, moved, settings, jacobian=False).coordinates
            for moved in _displaced(equation, x, state, direction, step)
        )
        return [(a - b) / (2 * step) for a, b in zip(ahead, behind, strict=True)]


def relation_allowance(problem: Problem, coordinates: Vector, error: Real, digits: int) -> Real:
    """The residual that the relations can have if each coordinate is off by `error` of the largest."""
    with working(digits):
        relations, shift = problem.lax(digits).relations, error * (largest(coordinates) or 1)
        moved = [
            relations([z + shift * (j == k) for j, z in enumerate(coordinates)])
            for k in range(len(coordinates))
        ]
        return max(
            size(sum(abs(sum(other[n]) - sum(terms)) for other in moved) / max(1, largest(terms)))
            for n, terms in enumerate(relations(coordinates))
        )


def _gauss_rule(digits: int) -> list[tuple[Real, Real]]:
    """Increasing nodes in (0, 1), with their weights."""
    import mpmath

    context = mpmath.mp.clone()
    context.dps = digits
    rule = mpmath.calculus.quadrature.GaussLegendre(context).calc_nodes(GAUSS_DEGREE, context.prec)
    return sorted((gmpy2.mpfr(str((x + 1) / 2)), gmpy2.mpfr(str(w / 2))) for x, w in rule)


def _transitions(columns: Columns, places: Sequence[gmpy2.mpc]) -> list[Matrix]:
    """G(place, first place) for each later place."""
    program, _ = columns.program()
    pair, found = [[gmpy2.mpc(1), gmpy2.mpc(0)], [gmpy2.mpc(0), gmpy2.mpc(1)]], []
    for start, stop in pairwise(places):
        pair = [columns.carry(program, start, z, [stop]) for z in pair]
        found.append(transpose(pair))
    return found


def duhamel_error(problem: Problem, point: Exact, state: Vector, settings: Settings) -> tuple[Real, int]:
    """z_a from the sensitivity system at `settings`, against G(end) times the integral of G^-1 A_a z, on a stretch
    of the first ray. The integral is Gauss's, and its A_a is a difference quotient. Also gives the steps taken
    (§5.1)."""
    fine = replace(Settings.aiming_at(RESOLVED_DIGITS + 10), radius=Fraction(3))  # the stretch lies within it
    digits = max(settings.digits, 2 * fine.digits)
    with working(digits):
        equation, x = problem.lax(digits), to_complex(point, digits)
        start = gmpy2.mpc(2) * gmpy2.exp(1j * gmpy2.const_pi() * equation.angle(0))
        # Short enough for G to stay near the identity.
        span = start / (2 * max(2, largest(equation.lax_a(start, x, state))))
        z = [gmpy2.mpc(1), gmpy2.mpc(2)]
        varied = Columns(equation, x, with_variations(equation, x, state), settings, parts=3)
        solved = varied.carry(varied.program()[0], start, z + [gmpy2.mpc(0)] * 4, [start + span])[2:]

        rule, step = _gauss_rule(fine.digits), gmpy2.exp10(-fine.digits)
        places = [start + span * node for node, _ in rule]
        *inside, whole = _transitions(Columns(equation, x, state, fine), [start, *places, start + span])
        integrated = []
        for direction in range(2):
            ahead, behind = _displaced(equation, x, state, direction, step)
            integrands = []
            for place, transition in zip(places, inside, strict=True):
                pairs = zip(equation.lax_a(place, x, ahead), equation.lax_a(place, x, behind), strict=True)
                a, b, c = ((one - other) / (2 * step) for one, other in pairs)
                integrands.append(apply(inverse(transition), apply([[a, b], [c, -a]], apply(transition, z))))
            integrated += apply(whole, apply(transpose(integrands), [span * weight for _, weight in rule]))
        gap = largest(a - b for a, b in zip(solved, integrated, strict=True))
        return size(gap / max(1, largest(integrated))), varied.steps
