"""Checks of the spectral problem z_lambda = A z: its formal series (§4.1), and its sensitivities (§5.1).

The monitor finds the Jacobian J of the monodromy from the *sensitivity equation* z_a' = A z_a + A_a z, where a is one
of the two components of the variation Y, called a *direction* here. The checks find the same derivatives in two other
ways: by central differences of whole solves, and by Duhamel's integral over a short *stretch* of one ray.

A *ray* is a half-line of lambda along which a canonical column decays. The *state* is that of the nonlinear solution,
and the equation's `tangent` takes Y to a change in it. The *aim* is a tolerance in decimal digits.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, Vector, apply, identity, inverse, transpose
from painlevecli.arithmetic.precision import Complex, Real, largest, power_of_ten, size, working
from painlevecli.equations import LaxEquation
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.bent import columns_of
from painlevecli.methods.spectral.columns import Columns
from painlevecli.methods.spectral.monitor import solve_monodromy, with_variations

# The sizes of the formal terms swing with the degree of the phase, so this many are taken together.
TERM_WINDOW = 6
RESOLVED_DIGITS = 40  # A check of the sensitivities looks at no more digits than this.

# A central difference takes a step that is this many digits smaller than it would need to be.
STEP_GUARD_DIGITS = 3
SOLVE_GUARD_DIGITS = 4  # The two solves of a central difference have this many digits to spare.

DUHAMEL_DIGITS = RESOLVED_DIGITS + 10  # Duhamel's integral is computed to this tolerance.
GAUSS_DEGREE = 4  # This is mpmath's name for 24 nodes, which give over 50 digits on the stretch that is used.
STRETCH_START = 2  # The stretch starts at this radius on ray 0, and goes outwards by at most a quarter of it.
# The stretch stays within this radius. It stands in for a truncation radius, from which the steps get their limit.
STRETCH_BOUND = Fraction(3)


def last_terms_ratio(problem: Problem, point: Exact, state: Vector, settings: Settings) -> Real:
    """Return the largest of the last few formal terms at the truncation radius, over the largest of the few before.

    The series is only asymptotic, and a ratio above 1 means that its terms have begun to grow (§4.1). If the earlier
    terms are below the tolerance, the ratio is to the tolerance. The settings must give the radius and the terms.
    """
    with working(settings.digits):
        x = to_complex(point, settings.digits)
        columns = columns_of(problem.lax(settings.digits), x, state, settings)
        columns.starts([0, 1])  # These two have the two formal series that all columns share.
    log10_terms = columns.log10_formal_terms
    window = min(TERM_WINDOW, len(log10_terms) // 2)
    log10_last = max(log10_terms[-window:])
    log10_before = max(log10_terms[-2 * window : -window])
    # Terms below the tolerance need not fall: a series that terminates leaves only rounding errors.
    return power_of_ten(log10_last - max(log10_before, -settings.aim))


def _displaced_states(
    equation: LaxEquation, x: Complex, state: Vector, direction: int, step: Real
) -> tuple[Vector, Vector]:
    """Return the nonlinear state a step forward and a step back along one component of Y."""
    slopes = [row[direction] for row in equation.tangent(x, state)]
    ahead = [value + step * slope for value, slope in zip(state, slopes, strict=True)]
    behind = [value - step * slope for value, slope in zip(state, slopes, strict=True)]
    return ahead, behind


def differenced_column(
    problem: Problem, point: Exact, state: Vector, direction: int, digits: int, loss: int
) -> Vector:
    """Return the monodromy's derivative in one direction, which is a column of J, to `digits` digits.

    It is a central difference of two solves, each of which is expected to lose `loss` digits.
    """
    # The difference quotient errs by about step^2, and it divides the errors of the solves by the step.
    step_digits = math.ceil(digits / 2) + loss + STEP_GUARD_DIGITS
    settings = Settings.aiming_at(digits + step_digits + loss + SOLVE_GUARD_DIGITS, rung=1)
    with working(settings.digits):
        equation = problem.lax(settings.digits)
        x = to_complex(point, settings.digits)
        step = gmpy2.exp10(-step_digits)
        ahead, behind = (
            solve_monodromy(problem, point, displaced, settings, jacobian=False).coordinates
            for displaced in _displaced_states(equation, x, state, direction, step)
        )
        return [(a - b) / (2 * step) for a, b in zip(ahead, behind, strict=True)]


def relation_allowance(problem: Problem, coordinates: Vector, error: Real, digits: int) -> Real:
    """Return the residual that the monodromy's relations can have if each coordinate is off by `error` of the largest.

    Each coordinate is shifted in turn, and the moduli of the changes in a relation are added. Like the residual itself,
    their sum is taken over the relation's largest term or over 1. The largest such sum is returned.
    """
    with working(digits):
        equation = problem.lax(digits)
        shift = error * (largest(coordinates) or 1)
        shifted_relations = []
        for k in range(len(coordinates)):
            shifted = [value + (shift if j == k else 0) for j, value in enumerate(coordinates)]
            shifted_relations.append(equation.relations(shifted))
        allowances = []
        for n, terms in enumerate(equation.relations(coordinates)):
            changes = [abs(sum(relations[n]) - sum(terms)) for relations in shifted_relations]
            allowances.append(size(sum(changes) / max(size(1), largest(terms))))
        return max(allowances)


class _Stretch(NamedTuple):
    """The segment of lambda from `start` to `start + span`, with the value z of a column at its start."""

    start: Complex
    span: Complex
    z: Vector


def duhamel_error(problem: Problem, point: Exact, state: Vector, settings: Settings) -> tuple[Real, int]:
    """Compare the sensitivity equation, solved at `settings`, with Duhamel's integral on a stretch of ray 0 (§5.1).

    Return the difference in z_a, relative to z_a if that exceeds 1, and the Taylor steps that the sensitivity equation
    took. The settings must have a radius unless they have an order, since it bounds the number of those steps.
    """
    fine = replace(Settings.aiming_at(DUHAMEL_DIGITS), radius=STRETCH_BOUND)
    digits = max(settings.digits, 2 * fine.digits)  # The difference quotient of A loses fine.digits.
    with working(digits):
        equation = problem.lax(digits)
        x = to_complex(point, digits)
        start = gmpy2.mpc(STRETCH_START) * gmpy2.exp(1j * gmpy2.const_pi() * equation.angle(0))
        # With |span| |A| at most 1, the transition matrix stays near the identity.
        span = start / (2 * max(size(2), largest(equation.lax_a(start, x, state))))
        stretch = _Stretch(start, span, z=[gmpy2.mpc(1), gmpy2.mpc(2)])  # Any column would serve.

        varied = Columns(equation, x, with_variations(equation, x, state), settings, parts=3)
        no_derivatives = [gmpy2.mpc(0)] * 4  # These are the two components of z_a in each direction.
        at_end = varied.carry(varied.program(), start, stretch.z + no_derivatives, [start + span])
        solved = at_end[2:]
        integrated = _duhamel_integrals(Columns(equation, x, state, fine), state, stretch)
        difference = largest(a - b for a, b in zip(solved, integrated, strict=True))
        return size(difference / max(size(1), largest(integrated))), varied.steps


def _duhamel_integrals(columns: Columns, state: Vector, stretch: _Stretch) -> Vector:
    """Return z_a at the end of a stretch, for one direction and then the other, if z_a = 0 at its start.

    With G the transition matrix from the start, z_a is G(end) times the integral of G^-1 A_a G z. The integral is taken
    by Gauss's rule, and A_a is a central difference about the nonlinear state.
    """
    equation, x = columns.equation, columns.x
    start, span, z = stretch
    rule = _gauss_rule(columns.settings.digits)
    nodes = [start + span * node for node, _ in rule]
    weights = [span * weight for _, weight in rule]
    *to_nodes, to_end = _transition_matrices(columns, [start, *nodes, start + span])
    step = gmpy2.exp10(-columns.settings.digits)

    derivatives = []
    for direction in range(2):
        ahead, behind = _displaced_states(equation, x, state, direction, step)
        integrands = []
        for lam, transition in zip(nodes, to_nodes, strict=True):
            entries = zip(equation.lax_a(lam, x, ahead), equation.lax_a(lam, x, behind), strict=True)
            a, b, c = ((forward - back) / (2 * step) for forward, back in entries)
            forcing = apply([[a, b], [c, -a]], apply(transition, z))
            integrands.append(apply(inverse(transition), forcing))
        integral = apply(transpose(integrands), weights)
        derivatives += apply(to_end, integral)
    return derivatives


def _gauss_rule(digits: int) -> list[tuple[Real, Real]]:
    """Return the nodes of the Gauss-Legendre rule on (0, 1) in increasing order, each with its weight."""
    import mpmath

    context = mpmath.mp.clone()
    context.dps = digits
    rule = mpmath.calculus.quadrature.GaussLegendre(context).calc_nodes(GAUSS_DEGREE, context.prec)
    return sorted((gmpy2.mpfr(str((node + 1) / 2)), gmpy2.mpfr(str(weight / 2))) for node, weight in rule)


def _transition_matrices(columns: Columns, points: Sequence[Complex]) -> list[Matrix]:
    """Return the transition matrix G of z_lambda = A z from the first of some values of lambda to each later one."""
    program = columns.program()
    solutions = identity()  # Each of its two rows is one solution z.
    matrices = []
    for start, stop in pairwise(points):
        solutions = [columns.carry(program, start, z, [stop]) for z in solutions]
        matrices.append(transpose(solutions))
    return matrices
