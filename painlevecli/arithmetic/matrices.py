"""Small matrices as lists of rows.

The functions round to the precision of the enclosing `working` block. Those that are generic in `MatrixEntry` also
take Arb's complex balls, and then work at the precision of the enclosing `in_balls` block. They use
only arithmetic operations on the entries, so they serve series and dual numbers too.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TYPE_CHECKING, TypeAlias, TypeVar, cast

import gmpy2

from painlevecli.arithmetic.precision import Complex, Real, largest, quotient

if TYPE_CHECKING:
    from flint import acb  # This is the `Box` of balls.py. Only a proof or a formula loads python-flint.

Vector: TypeAlias = list[Complex]
Matrix: TypeAlias = list[list[Complex]]
MatrixEntry = TypeVar("MatrixEntry", Complex, "acb")


def identity() -> Matrix:
    """Return the 2 × 2 identity matrix."""
    return [[gmpy2.mpc(1), gmpy2.mpc(0)], [gmpy2.mpc(0), gmpy2.mpc(1)]]


def _sum(terms: Iterable[MatrixEntry]) -> MatrixEntry:
    """Add up one or more terms. Python's `sum` has the type of an integer too, but only for the case of no terms."""
    return cast(MatrixEntry, sum(terms))


def transpose(matrix: Sequence[Sequence[MatrixEntry]]) -> list[list[MatrixEntry]]:
    return [list(column) for column in zip(*matrix, strict=True)]


def apply(matrix: Sequence[Sequence[MatrixEntry]], vector: Sequence[MatrixEntry]) -> list[MatrixEntry]:
    """Return the product of a matrix and a column vector."""
    return [_sum(a * b for a, b in zip(row, vector, strict=True)) for row in matrix]


def product(
    left: Sequence[Sequence[MatrixEntry]], right: Sequence[Sequence[MatrixEntry]]
) -> list[list[MatrixEntry]]:
    """Return the matrix product."""
    columns = transpose(right)
    return [apply(columns, row) for row in left]


def difference(left: Matrix, right: Matrix) -> Matrix:
    """Return left - right."""
    rows = []
    for left_row, right_row in zip(left, right, strict=True):
        rows.append([a - b for a, b in zip(left_row, right_row, strict=True)])
    return rows


def bracket(a: Sequence[MatrixEntry], b: Sequence[MatrixEntry]) -> MatrixEntry:
    """Return [a, b] = a1 b2 - a2 b1, the determinant of two vectors (§5.1)."""
    return a[0] * b[1] - a[1] * b[0]


def determinant(matrix: Sequence[Sequence[MatrixEntry]]) -> MatrixEntry:
    """Return the determinant of a square matrix of two or more rows, by expansion along the first row."""
    if len(matrix) == 2:
        return bracket(matrix[0], matrix[1])
    terms = []
    for k in range(len(matrix)):
        minor = [[entry for j, entry in enumerate(row) if j != k] for row in matrix[1:]]
        terms.append((-1) ** k * matrix[0][k] * determinant(minor))
    return _sum(terms)


def inverse(matrix: Sequence[Sequence[MatrixEntry]]) -> list[list[MatrixEntry]]:
    """Return the inverse of a 2 × 2 matrix."""
    (a, b), (c, d) = matrix
    scale = 1 / determinant(matrix)
    return [[d * scale, -b * scale], [-c * scale, a * scale]]


def norm(matrix: Matrix) -> Real:
    """Return the largest modulus of an entry, rounded to 53 bits."""
    return largest(chain(*matrix))


def relative_difference(matrix: Matrix, other: Matrix) -> Real:
    """Return norm(matrix - other) / norm(other). That is taken as 1 if only `other` is zero, and as 0 if both are."""
    gap = largest(a - b for a, b in zip(chain(*matrix), chain(*other), strict=True))
    return quotient(gap, norm(other) or gap or 1)


def real_or_imaginary(matrix: Matrix) -> Matrix:
    """For a matrix known to be real or purely imaginary, return it without the part that is only rounding."""
    entries = list(chain(*matrix))
    if largest(entry.real for entry in entries) >= largest(entry.imag for entry in entries):
        return [[gmpy2.mpc(entry.real) for entry in row] for row in matrix]
    return [[gmpy2.mpc(0, entry.imag) for entry in row] for row in matrix]
