"""The indicators by which a computed F is judged: error E, Wronskian error W, drift D and conditioning kappa
(§4.3 and §5.2 of the paper)."""

from __future__ import annotations

from dataclasses import dataclass

from painlevecli.arithmetic.matrices import (
    Matrix,
    determinant,
    difference,
    norm,
    product,
    relative_difference,
)
from painlevecli.arithmetic.precision import Complex, Real, largest, size, working


@dataclass(frozen=True)
class Along:
    """E and W at the observed points, D at the monitored ones, and D_osc at those from t_r on."""

    E: list[Real]
    W: list[Real]
    D: list[Real]
    D_osc: list[Real]


@dataclass(frozen=True, kw_only=True)
class Indicators:
    """The largest of each; None if it was measured nowhere."""

    E: Real | None
    W: Real | None
    D: Real | None
    D_osc: Real | None
    along: Along

    @staticmethod
    def of(along: Along) -> Indicators:
        return Indicators(
            along=along, **{name: max(values, default=None) for name, values in vars(along).items()}
        )


@dataclass(frozen=True)
class Measures:
    digits: int
    rows_scaled: bool = False

    def error(self, matrix: Matrix, reference: Matrix) -> Real:
        with working(self.digits):
            return relative_difference(matrix, reference)

    def wronskian_error(self, matrix: Matrix, wanted: Complex = 1) -> Real:
        with working(self.digits):
            return size(determinant(matrix) / wanted - 1)

    def scaled(self, rows: Matrix, initial: Matrix) -> Real:
        """The norm of a matrix shaped like J, against J(x0) as a whole or row by row (§5.2)."""
        with working(self.digits):
            whole = norm(initial)
            if not self.rows_scaled:
                return size(norm(rows) / whole)
            return max(
                size(largest(row) / (largest(b) or whole)) for row, b in zip(rows, initial, strict=True)
            )

    def variations(self, jacobian: Matrix, matrix: Matrix) -> Matrix:
        """J F, which is constant."""
        with working(self.digits):
            return product(jacobian, matrix)

    def gap(self, left: Matrix, right: Matrix, initial: Matrix) -> Real:
        with working(self.digits):
            return self.scaled(difference(left, right), initial)

    def drift(self, jacobian: Matrix, matrix: Matrix, initial: Matrix) -> Real:
        return self.gap(self.variations(jacobian, matrix), initial, initial)

    def conditioning(self, jacobian: Matrix, reference: Matrix, initial: Matrix) -> Real:
        """D <= kappa E, up to the monitor's own error (§5.2)."""
        with working(self.digits):
            return size(2 * self.scaled(jacobian, initial) * norm(reference))
