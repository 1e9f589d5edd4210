"""F = Phi(x) Phi(x0)^-1 from the branches at x, weighted so that they continue the initial cycles."""

from __future__ import annotations

from dataclasses import dataclass, replace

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


@dataclass(frozen=True)
class ContourValue:
    F: Matrix
    direction_error: Real
    null_residual: Real
    boundary: Real  # relative to the cycle's period, like the tail
    tail: Real

    @classmethod
    def initial(cls, basis: Basis) -> ContourValue:
        """At the initial point F is the identity by definition."""
        with working(basis.digits):
            return cls(identity(), size(0), max(cycle.residual for cycle in basis.cycles), size(0), size(0))

    def made_real(self, digits: int) -> ContourValue:
        with working(digits):
            return replace(self, F=real_or_imaginary(self.F))


def branches_for(
    problem: Problem,
    basis: Basis,
    point: Exact,
    state: Vector,
    settings: Settings,
    watch_integrals: bool = True,
) -> Branches:
    """A basis from bent paths has no columns at a vertex to transport, so the paths at x bend too."""
    groups = [cycle.group for cycle in basis.cycles]
    return integrate_branches(
        problem, point, state, groups, bent(settings) if basis.bent else settings, watch_integrals
    )


def assemble(basis: Basis, branches: Branches, transports: list[Matrix]) -> ContourValue:
    """See §3.3."""
    periods, directions, residuals, boundaries, tails = [], [], [], [], []
    with working(max(basis.digits, branches.settings.digits)):
        if basis.wronskian() == 0:
            raise NumericalError("the initial basis is singular at these settings: raise contour.digits")
        for cycle in basis.cycles:
            found = branches.found[cycle.group]
            columns = [branch.column for branch in found]
            if branches.settings.paths == "bent":
                weights, direction = _by_brackets(cycle, columns)
            else:
                weights, direction = _by_transport(cycle, columns, transports[cycle.group.vertex])
            periods.append(apply(transpose([branch.integrals for branch in found]), weights))
            scale = largest(periods[-1]) or 1
            directions.append(direction)
            residuals.append(null_residual(weights, columns))
            boundaries.append(size(apply([weights], [branch.boundary for branch in found])[0] / scale))
            tails.append(
                size(apply([list(map(size, weights))], [branch.tail for branch in found])[0] / scale)
            )
        matrix = product(transpose(periods), inverse(basis.phi))
    return ContourValue(matrix, max(directions), max(residuals), max(boundaries), max(tails))


def finer_phi(basis: Basis, branches: Branches, vertices: int) -> Matrix:
    """Phi(x0) from far finer integrals. They are matched to the basis's own columns, since an error in a column's
    normalisation is no error of F, and would show in both parts of the budget's split and cancel."""
    with working(branches.settings.digits):
        return product(assemble(basis, branches, [identity()] * vertices).F, basis.phi)


def _by_transport(cycle: Cycle, columns: list[Vector], transport: Matrix) -> tuple[Vector, Real]:
    """The paper's weights, with each column scaled to fit the transported one; and the misfit (§3.3)."""
    weights, misfits = [], []
    for local, initial, coefficient in zip(columns, cycle.columns, cycle.coefficients, strict=True):
        carried = apply(transport, initial)
        k = int(size(local[1]) > size(local[0]))
        gamma = carried[k] / local[k]
        misfits.append(size((gamma * local[1 - k] - carried[1 - k]) / (largest(carried) or 1)))
        weights.append(coefficient * gamma * gamma)
    return weights, max(misfits)


def _by_brackets(cycle: Cycle, columns: list[Vector]) -> tuple[Vector, Real]:
    """The same weights with no transport, which keeps brackets: c_j z_j^2 / ([z_0, z_1] [z_2, z_3])^2 does not depend
    on how the columns are scaled. The misfit is the change in their cross-ratio."""

    def invariants(unordered: list[Vector]) -> tuple[Complex, Complex]:
        z = [unordered[cycle.group.columns.index(n)] for n in sorted(cycle.group.columns)]
        pairs = bracket(z[0], z[1]) * bracket(z[2], z[3])
        return pairs * pairs, bracket(z[0], z[3]) * bracket(z[1], z[2]) / pairs

    (then, old), (now, new) = invariants(cycle.columns), invariants(columns)
    scale = then / (now * max(map(abs, signed_minors(cycle.columns))))
    return [minor * scale for minor in signed_minors(columns)], size((new - old) / max(1, abs(old)))
