"""Checks of the contour method against things that it does not use: the differential equation, and Airy's function.

The first evaluates F on a *stencil* of neighbouring points, and forms y'' - U y by five-point differences (§4.3). The
second integrates the kernel on PII's solution q = 0, where the linearized equation is Airy's (§6.2).

A *sample* is what the nonlinear solution gives at one point: its state, the reference F, and the transports that carry
the initial columns there. U is the *potential* of the linearized equation y'' = U y, and the *kernel* is the integrand
of the contour method (§2.1).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, relative_difference
from painlevecli.arithmetic.precision import Complex, Real, largest, log10, size, working
from painlevecli.errors import NumericalError
from painlevecli.methods.initial.values import InitialValues
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Flow
from painlevecli.methods.solution.samples import Sample
from painlevecli.methods.spectral.basis import Basis
from painlevecli.methods.spectral.branches import integrate_branches
from painlevecli.methods.spectral.contour import assemble, branches_for
from painlevecli.methods.spectral.quadrature import Group

STEP_DIGITS = 3  # Where the solution changes slowly, the stencil has the paper's step of 10^-3 (§6.2).

# These are in half steps, and make two five-point stencils, one half as wide.
OFFSETS = (-4, -2, -1, 0, 1, 2, 4)

# 12 h^2 y''(x) is the sum of WEIGHTS[k] y(x + k h), up to O(h^6).
WEIGHTS = {-2: -1, -1: 16, 0: -30, 1: 16, 2: -1}

AIRY_POINT = -2  # Airy's function is checked at this x.
AIRY_GUARD_DIGITS = 5  # mpmath computes it with this many further digits.

# This is PII with alpha = 0 and q = q' = 0 at x = 0, so that q is zero everywhere.
ZERO_BACKGROUND = Problem(
    "pii", (("alpha", Exact()),), Exact(), InitialValues((("q", Exact()), ("dq", Exact())))
)


class Stencil(NamedTuple):
    """The points about one x at which F is needed for the five-point check."""

    step: Fraction  # This is h of the wider stencil.
    potential: Complex  # This is U at the centre.
    points: list[Exact]  # There is one for each of OFFSETS.
    samples: list[Sample]  # There is one for each point.


def stencil_about(problem: Problem, point: Exact, sample: Sample, settings: Settings) -> Stencil:
    """Return the stencil about a point, with the nonlinear solution continued to it from the sample at that point.

    The step is 10^-3, divided by the local rate of change rounded down to a power of ten. That rate is the largest of
    1, sqrt|U| and the modulus of the equation's locator, a function that has a pole at each singularity.
    """
    with working(settings.digits):
        flow = Flow(problem, settings, transports=True)
        x = to_complex(point, settings.digits)
        potential = problem.lax(settings.digits).potential(x, sample.state)
        log10_rate = max(0, log10(potential) / 2, log10(flow.equation.locator(x, sample.state)))
        step = Fraction(1, 10 ** (STEP_DIGITS + math.floor(log10_rate)))
        points = [point + Exact(offset * step / 2) for offset in OFFSETS]
        centre = flow.position(x, sample)  # This is x, followed by all the values that the flow carries.
        samples = []
        for neighbour in points:
            end = to_complex(neighbour, settings.digits)
            if neighbour == point:
                values = centre[1:]
            else:
                trajectory = flow.advance(centre, [[end]])
                if trajectory.status:  # The integration stopped before the end.
                    raise NumericalError(
                        f"the five-point check meets a singularity beside {complex(x):.6g}: leave that point out "
                        "with path.observe"
                    )
                values = trajectory.values[-1]
            samples.append(flow.sample(end, values))
    return Stencil(step, potential, points, samples)


def contour_matrix(
    problem: Problem, basis: Basis, point: Exact, sample: Sample, settings: Settings
) -> Matrix:
    """Return F at a point by the contour method, from the initial basis and the sample at that point."""
    branches = branches_for(problem, basis, point, sample.state, settings)
    return assemble(basis, branches, sample.transports).F


def five_point_residuals(stencil: Stencil, matrices: Sequence[Matrix], digits: int) -> list[Real]:
    """Return the residual y'' - U y at the stencil's centre, first with its whole step and then with half of it (§4.3).

    `matrices` holds F at each of the stencil's points, and the first row of F holds the two solutions y. The larger of
    their residuals is taken, relative to the larger of y and U y.
    """
    y = {offset: matrix[0] for offset, matrix in zip(OFFSETS, matrices, strict=True)}
    residuals = []
    with working(digits):
        scale = largest(y[0]) * max(size(1), size(stencil.potential))
        for half_steps in (2, 1):
            h = gmpy2.mpfr(stencil.step * half_steps / 2)
            of_solutions = []
            for solution in range(2):
                terms = [weight * y[k * half_steps][solution] for k, weight in WEIGHTS.items()]
                second_derivative = sum(terms, start=gmpy2.mpc(0)) / (12 * h**2)
                of_solutions.append(second_derivative - stencil.potential * y[0][solution])
            residuals.append(size(largest(of_solutions) / scale))
    return residuals


def airy_error(settings: Settings) -> tuple[Real, int]:
    """Return the relative error of Ai and Ai' as contour integrals at these settings, and the count of Taylor steps.

    With q = 0 the kernel of PII's columns 0 and 4 is exp(-2i Omega), where Omega = 4 lambda^3 / 3 + x lambda. Its
    integral in along ray 4 and out along ray 0 is pi Ai(x).
    """
    import mpmath

    settings = replace(settings, radius=None, terms=None)  # Given ones were meant for another solution.
    point = Exact(Fraction(AIRY_POINT))
    state = ZERO_BACKGROUND.start(settings.digits)
    group = Group((0, 4), vertex=0)  # With alpha = 0 the rays meet at lambda = 0.
    branches = integrate_branches(ZERO_BACKGROUND, point, state, [group], settings, canonical=True)
    on_ray_0, on_ray_4 = branches.by_group[group]
    context = mpmath.mp.clone()
    context.dps = settings.digits + AIRY_GUARD_DIGITS
    with working(settings.digits):
        exact = [gmpy2.mpc(str(context.pi * context.airyai(AIRY_POINT, derivative=k))) for k in range(2)]
        integrals = [on_ray_4.integrals[k] - on_ray_0.integrals[k] for k in range(2)]
        return relative_difference([integrals], [exact]), branches.steps
