"""The indicators by which a computed fundamental matrix F is judged (§4.3 and §5.2 of the paper).

F carries a variation Y of the solution along the path, and J is the Jacobian of the monodromy data by Y. The exact
product J F is constant along a solution, and equals J(x0), because F is the identity at the initial point x0. The norm
of a matrix is the largest modulus of an entry. The *observed* points are those at which the methods are compared.

- The *error* E is |F - F_ref| / |F_ref|, for a reference matrix F_ref that is more accurate.
- The *Wronskian error* W is the relative error of det F, whose true value is known.
- The *drift* D is |J F - J(x0)| / |J(x0)|. For PII's transition, D_osc is the drift from the time t_r on, at which the
  regular oscillations begin.
- The *conditioning* kappa is the factor in the bound D <= kappa E.
"""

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
    """The indicators at each point along the path.

    E and W have a value for each observed point, D for each point where J was computed, and D_osc for those of the
    latter from t_r on.
    """

    E: list[Real]
    W: list[Real]
    D: list[Real]
    D_osc: list[Real]


@dataclass(frozen=True, kw_only=True)
class Indicators:
    """The largest value of each indicator along the path, or None if it was measured nowhere, and all the values."""

    E: Real | None
    W: Real | None
    D: Real | None
    D_osc: Real | None
    along: Along

    @staticmethod
    def of(along: Along) -> Indicators:
        return Indicators(
            E=max(along.E, default=None),
            W=max(along.W, default=None),
            D=max(along.D, default=None),
            D_osc=max(along.D_osc, default=None),
            along=along,
        )


@dataclass(frozen=True)
class Measures:
    """Computes the indicators at a working precision of `digits`. An argument named `initial` is J(x0)."""

    digits: int
    # If this is true, each row of J is measured against its own initial size, as for the transition (§5.2).
    rows_scaled: bool = False

    def error(self, matrix: Matrix, reference: Matrix) -> Real:
        """Return E = |matrix - reference| / |reference|."""
        with working(self.digits):
            return relative_difference(matrix, reference)

    def wronskian_error(self, matrix: Matrix, wanted: Complex | int = 1) -> Real:
        """Return W = |det(matrix) / wanted - 1|, where `wanted` is the true determinant."""
        with working(self.digits):
            return size(determinant(matrix) / wanted - 1)

    def scaled(self, rows: Matrix, initial: Matrix) -> Real:
        """Return the norm of a matrix of J's shape, relative to that of J(x0).

        With `rows_scaled`, it is the largest such ratio of two rows. The whole of J(x0) stands for a row that is zero.
        """
        with working(self.digits):
            initial_norm = norm(initial)
            if not self.rows_scaled:
                return size(norm(rows) / initial_norm)
            ratios = []
            for row, initial_row in zip(rows, initial, strict=True):
                scale = largest(initial_row) or initial_norm
                ratios.append(size(largest(row) / scale))
            return max(ratios)

    def variations(self, jacobian: Matrix, matrix: Matrix) -> Matrix:
        """Return J F: the variations of the monodromy data that F's columns cause, which should be constant."""
        with working(self.digits):
            return product(jacobian, matrix)

    def gap(self, left: Matrix, right: Matrix, initial: Matrix) -> Real:
        """Return the norm of the difference of two matrices of J's shape, relative to J(x0) as in `scaled`."""
        with working(self.digits):
            return self.scaled(difference(left, right), initial)

    def drift(self, jacobian: Matrix, matrix: Matrix, initial: Matrix) -> Real:
        """Return D = |J F - J(x0)| / |J(x0)|, from J and F at one point."""
        return self.gap(self.variations(jacobian, matrix), initial, initial)

    def conditioning(self, jacobian: Matrix, reference: Matrix, initial: Matrix) -> Real:
        """Return kappa = 2 |J| |F_ref| / |J(x0)|. Then D <= kappa E, up to the error of J itself (§5.2)."""
        with working(self.digits):
            return size(2 * self.scaled(jacobian, initial) * norm(reference))
