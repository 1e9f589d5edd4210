"""The contour method's result F = Phi(x) Phi(x0)^-1, from the initial basis and the branches at x (§3.3).

A *column* z_j is a canonical solution of z_lambda = A z. A cycle's *period* is the sum of c_j times the integrals of
its columns, and Phi is the matrix of two periods side by side. The c_j are fixed at x0. They hold at x too, if the
columns there are those that z_x = B z makes of the initial ones. But the *branches* at x, which are the columns and
their integrals, are computed afresh, and so are off by unknown factors gamma_j. Each therefore gets the *weight*
c_j gamma_j^2. The *direction error* is the misfit that no factors remove.

A *vertex* is the lambda at which a cycle's columns are joined. Its *transport* T solves T_x = B T there, with
T(x0) = I. The *bracket* of two columns is [a, b] = a1 b2 - a2 b1, and Sym^2 z is (z1^2, z1 z2, z2^2). R(z) is the
boundary term of the kernel identity (§2.1). *Bent* paths are those that large data take in place of the paper's rays
and chords.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import (
    Matrix,
    Vector,
    apply,
    bracket,
    identity,
    inverse,
    product,
    real_or_imaginary,
    transpose,
)
from painlevecli.arithmetic.precision import Complex, Real, largest, size, working
from painlevecli.errors import NumericalError
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.basis import Basis, Cycle, null_residual, signed_minors
from painlevecli.methods.spectral.bent import bent
from painlevecli.methods.spectral.branches import Branches, integrate_branches
from painlevecli.methods.spectral.quadrature import Group


@dataclass(frozen=True)
class ContourValue:
    """F at one point, with the diagnostics of §4.2. Each of these is the larger of the two cycles' values."""

    F: Matrix
    direction_error: Real
    null_residual: Real  # This is the weighted sum of Sym^2 z_j, relative to its largest term.
    boundary: Real  # This is the weighted sum of R(z_j) at the truncation radius, relative to the period.
    tail: Real  # This estimates the integrals beyond that radius, relative to the period.

    @classmethod
    def initial(cls, basis: Basis) -> ContourValue:
        """Return the value at the initial point, where F is the identity by definition."""
        residual = max(cycle.residual for cycle in basis.cycles)
        with working(basis.digits):
            return cls(
                identity(), direction_error=size(0), null_residual=residual, boundary=size(0), tail=size(0)
            )

    def made_real(self, digits: int) -> ContourValue:
        """For an F that is known to be real or purely imaginary, return it without the part that is only error."""
        with working(digits):
            return replace(self, F=real_or_imaginary(self.F))


class _Fit(NamedTuple):
    """The weights c_j gamma_j^2 of one cycle's branches at x, and the misfit that they leave."""

    weights: Vector
    direction_error: Real


class _Period(NamedTuple):
    """One cycle's period at x, with that cycle's share of the diagnostics of a `ContourValue`."""

    value: Vector
    direction_error: Real
    null_residual: Real
    boundary: Real
    tail: Real


def branches_for(
    problem: Problem,
    basis: Basis,
    point: Exact,
    state: Vector,
    settings: Settings,
    watch_integrals: bool = True,
) -> Branches:
    """Compute the branches of a basis's two cycles at x = `point`, where the nonlinear solution has the given state.

    A basis from bent paths has no columns at a vertex to transport, so the paths at x are then bent too. If
    `watch_integrals` is true, the integrals' series take part in the choice of the Taylor steps (§3.4).
    """
    groups = [cycle.group for cycle in basis.cycles]
    if basis.bent:
        settings = bent(settings)
    return integrate_branches(problem, point, state, groups, settings, watch_integrals)


def assemble(basis: Basis, branches: Branches, transports: list[Matrix]) -> ContourValue:
    """Return F = Phi(x) Phi(x0)^-1 from the branches at x (§3.3).

    `transports` holds T(x) for each vertex. It is not used if the branches are on bent paths.
    """
    with working(max(basis.digits, branches.settings.digits)):
        if basis.wronskian() == 0:
            raise NumericalError("the initial basis is singular at these settings: raise contour.digits")
        periods = [_period(cycle, branches, transports) for cycle in basis.cycles]
        phi = transpose([period.value for period in periods])
        return ContourValue(
            F=product(phi, inverse(basis.phi)),
            direction_error=max(period.direction_error for period in periods),
            null_residual=max(period.null_residual for period in periods),
            boundary=max(period.boundary for period in periods),
            tail=max(period.tail for period in periods),
        )


def finer_phi(basis: Basis, branches: Branches, vertices: int) -> Matrix:
    """Return Phi(x0) of a basis again, from far finer branches at x0. The equation has so many `vertices`.

    The branches are scaled to fit the basis's own columns. An error in a column's normalisation is no error of F, and
    it would otherwise show in both parts of the error identity of §4.3, and cancel between them.
    """
    with working(branches.settings.digits):
        return product(assemble(basis, branches, [identity()] * vertices).F, basis.phi)


def _period(cycle: Cycle, branches: Branches, transports: list[Matrix]) -> _Period:
    """Return a cycle's period at x, which is the weighted sum of its branches' integrals, with its diagnostics."""
    of_cycle = branches.by_group[cycle.group]
    columns = [branch.column for branch in of_cycle]
    if branches.on_bent_paths:
        weights, direction_error = _fit_by_brackets(cycle, columns)
    else:
        weights, direction_error = _fit_by_transport(cycle, columns, transports[cycle.group.vertex])
    period = apply(transpose([branch.integrals for branch in of_cycle]), weights)
    boundary = gmpy2.mpc(0)
    tail = gmpy2.mpfr(0)
    for weight, branch in zip(weights, of_cycle, strict=True):
        boundary += weight * branch.boundary
        tail += size(weight) * branch.tail
    scale = largest(period) or 1
    return _Period(
        period, direction_error, null_residual(weights, columns), size(boundary / scale), size(tail / scale)
    )


def _fit_by_transport(cycle: Cycle, columns: list[Vector], transport: Matrix) -> _Fit:
    """Return the paper's weights and direction error, given the fresh columns z_j at the vertex (§3.3).

    gamma_j makes the larger component of z_j equal that of T z_j(x0), and the other component shows the misfit.
    """
    weights = []
    misfits = []
    for fresh, initial, coefficient in zip(columns, cycle.columns, cycle.coefficients, strict=True):
        transported = apply(transport, initial)
        larger = 1 if size(fresh[1]) > size(fresh[0]) else 0
        other = 1 - larger
        gamma = transported[larger] / fresh[larger]
        misfits.append(size((gamma * fresh[other] - transported[other]) / (largest(transported) or 1)))
        weights.append(coefficient * gamma * gamma)
    return _Fit(weights, max(misfits))


def _fit_by_brackets(cycle: Cycle, columns: list[Vector]) -> _Fit:
    """Return the same weights without a transport, from the brackets of four fresh columns z_j.

    Let m_j be the signed minors of their squares, as in §3.3. Then m_j Sym^2 z_j / ([z_0, z_1] [z_2, z_3])^2 does not
    depend on how the columns are scaled, and the transport would keep all brackets, since det T = 1. So the weights are
    the m_j, times one common factor. The direction error is the change in the columns' cross-ratio, which no scaling
    affects either.
    """
    initial_normaliser, initial_ratio = _normaliser_and_cross_ratio(cycle.group, cycle.columns)
    fresh_normaliser, fresh_ratio = _normaliser_and_cross_ratio(cycle.group, columns)
    largest_initial_minor = max(map(abs, signed_minors(cycle.columns)))  # The c_j were divided by this.
    factor = initial_normaliser / (fresh_normaliser * largest_initial_minor)
    weights = [minor * factor for minor in signed_minors(columns)]
    return _Fit(weights, size((fresh_ratio - initial_ratio) / max(size(1), abs(initial_ratio))))


def _normaliser_and_cross_ratio(group: Group, columns: list[Vector]) -> tuple[Complex, Complex]:
    """Return P^2 and [z_0, z_3] [z_1, z_2] / P, where P = [z_0, z_1] [z_2, z_3], with the columns in rising order."""
    z = [columns[group.columns.index(n)] for n in sorted(group.columns)]
    p = bracket(z[0], z[1]) * bracket(z[2], z[3])
    return p * p, bracket(z[0], z[3]) * bracket(z[1], z[2]) / p
