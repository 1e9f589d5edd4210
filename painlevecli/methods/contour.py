"""F = Phi(x) Phi(x0)^-1 from the branches at x, matched to the initial ones through the vertex transports."""

from __future__ import annotations

from dataclasses import dataclass

from painlevecli.arithmetic.matrices import Matrix, apply, inverse, product, transpose
from painlevecli.arithmetic.precision import Real, largest, size, working
from painlevecli.errors import NumericalError
from painlevecli.methods.basis import Basis, null_residual
from painlevecli.methods.branches import Branches


@dataclass(frozen=True)
class ContourValue:
    F: Matrix
    direction_error: Real
    null_residual: Real
    boundary: Real  # relative to the cycle's period, like the tail
    tail: Real


def assemble(basis: Basis, branches: Branches, transports: list[Matrix]) -> ContourValue:
    periods, directions, residuals, boundaries, tails = [], [], [], [], []
    with working(max(basis.digits, branches.settings.digits)):
        if basis.wronskian() == 0:
            raise NumericalError("the initial basis is singular at these settings: raise contour.digits")
        for cycle in basis.cycles:
            found = [branches.found[column, cycle.group.vertex] for column in cycle.group.columns]
            weights = []
            for branch, initial, coefficient in zip(found, cycle.columns, cycle.coefficients, strict=True):
                carried = apply(transports[cycle.group.vertex], initial)
                local = branch.column
                k = int(size(local[1]) > size(local[0]))
                gamma = carried[k] / local[k]
                directions.append(size((gamma * local[1 - k] - carried[1 - k]) / (largest(carried) or 1)))
                weights.append(coefficient * gamma * gamma)
            periods.append(apply(transpose([branch.integrals for branch in found]), weights))
            scale = largest(periods[-1]) or 1
            residuals.append(null_residual(weights, [branch.column for branch in found]))
            boundaries.append(size(apply([weights], [branch.boundary for branch in found])[0] / scale))
            tails.append(
                size(apply([list(map(size, weights))], [branch.tail for branch in found])[0] / scale)
            )
        matrix = product(transpose(periods), inverse(basis.phi))
    return ContourValue(matrix, max(directions), max(residuals), max(boundaries), max(tails))
