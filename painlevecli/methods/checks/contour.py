"""Checks of the contour method against things that it does not use: the differential equation, and Airy's function."""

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
from painlevecli.methods.solution.flow import Flow, Sample
from painlevecli.methods.spectral.basis import Basis
from painlevecli.methods.spectral.branches import integrate_branches
from painlevecli.methods.spectral.contour import assemble, branches_for
from painlevecli.methods.spectral.quadrature import Group

OFFSETS = (-4, -2, -1, 0, 1, 2, 4)  # in half steps: two five-point stencils, one half as wide as the other
WEIGHTS = {-2: -1, -1: 16, 0: -30, 1: 16, 2: -1}  # 12 h^2 y'' = sum of weight y(x + k h) + O(h^6)
AIRY_POINT = -2
ZERO_BACKGROUND = Problem(
    "pii", (("alpha", Exact()),), Exact(), InitialValues((("q", Exact()), ("dq", Exact())))
)


class Stencil(NamedTuple):
    step: Fraction
    potential: Complex  # U at the centre
    points: list[Exact]  # one for each of OFFSETS
    samples: list[Sample]


def stencil_about(problem: Problem, point: Exact, sample: Sample, settings: Settings) -> Stencil:
    """The step is 1e-3, over the power of ten of the local rate of change."""
    with working(settings.digits):
        flow, x = Flow(problem, settings, transports=True), to_complex(point, settings.digits)
        potential = problem.lax(settings.digits).potential(x, sample.state)
        rate = max(0, log10(potential) / 2, log10(flow.equation.locator(x, sample.state)))
        step = Fraction(1, 10 ** (3 + math.floor(rate)))
        points = [point + Exact(offset * step / 2) for offset in OFFSETS]
        start, samples = flow.position(x, sample), []
        for place in points:
            end, values = to_complex(place, settings.digits), start[1:]
            if place != point:
                path = flow.advance(start, [[end]])
                if path.status:
                    raise NumericalError(
                        f"the five-point check meets a singularity beside {complex(x):.6g}: leave that point out "
                        "with path.observe"
                    )
                values = path.values[-1]
            samples.append(flow.sample(end, values))
    return Stencil(step, potential, points, samples)


def contour_matrix(
    problem: Problem, basis: Basis, point: Exact, sample: Sample, settings: Settings
) -> Matrix:
    return assemble(basis, branches_for(problem, basis, point, sample.state, settings), sample.transports).F


def five_point_residuals(stencil: Stencil, matrices: Sequence[Matrix], digits: int) -> list[Real]:
    """y'' - U y of both solutions against the larger of y and U y, at the whole step and at half of it (§4.3)."""
    y = {offset: matrix[0] for offset, matrix in zip(OFFSETS, matrices, strict=True)}
    residuals = []
    with working(digits):
        scale = largest(y[0]) * max(1, size(stencil.potential))
        for stride in (2, 1):
            divisor = 12 * gmpy2.mpfr(stencil.step * stride / 2) ** 2
            second = [sum(w * y[k * stride][j] for k, w in WEIGHTS.items()) / divisor for j in range(2)]
            residuals.append(size(largest(second[j] - stencil.potential * y[0][j] for j in range(2)) / scale))
    return residuals


def airy_error(settings: Settings) -> tuple[Real, int]:
    """With q = 0 the kernel of columns 4 and 0 is exp(-2i Omega), whose integral from one ray to the other is
    pi Ai(x). Gives the relative error of that and its derivative, and the steps taken."""
    import mpmath

    settings = replace(settings, radius=None, terms=None)  # pinned ones were meant for another background
    state, point = ZERO_BACKGROUND.start(settings.digits), Exact(Fraction(AIRY_POINT))
    branches = integrate_branches(ZERO_BACKGROUND, point, state, [Group((0, 4), 0)], settings, canonical=True)
    ((first, second),) = branches.found.values()
    context = mpmath.mp.clone()
    context.dps = settings.digits + 5
    with working(settings.digits):
        exact = [gmpy2.mpfr(str(context.pi * context.airyai(AIRY_POINT, derivative=k))) for k in range(2)]
        found = [second.integrals[k] - first.integrals[k] for k in range(2)]
        return relative_difference([found], [exact]), branches.steps
