"""Small matrices as lists of rows. They work in the precision of the enclosing `working` block."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, starmap
from operator import sub
from typing import TypeAlias

import gmpy2

from painlevecli.arithmetic.precision import Complex, Real, largest, quotient

Vector: TypeAlias = list[Complex]
Matrix: TypeAlias = list[list[Complex]]


def identity() -> Matrix:
    return [[gmpy2.mpc(1), gmpy2.mpc(0)], [gmpy2.mpc(0), gmpy2.mpc(1)]]


def transpose(matrix: Sequence[Sequence[Complex]]) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


def apply(matrix: Matrix, vector: Sequence[Complex]) -> Vector:
    return [sum(a * b for a, b in zip(row, vector, strict=True)) for row in matrix]


def product(left: Matrix, right: Matrix) -> Matrix:
    columns = transpose(right)
    return [apply(columns, row) for row in left]


def difference(left: Matrix, right: Matrix) -> Matrix:
    return [[a - b for a, b in zip(*rows, strict=True)] for rows in zip(left, right, strict=True)]


def bracket(a: Sequence[Complex], b: Sequence[Complex]) -> Complex:
    """[a, b] = a1 b2 - a2 b1."""
    return a[0] * b[1] - a[1] * b[0]


def determinant(matrix: Matrix) -> Complex:
    if len(matrix) == 2:
        return bracket(*matrix)
    minors = ([row[:k] + row[k + 1 :] for row in matrix[1:]] for k in range(len(matrix)))
    return sum((-1) ** k * matrix[0][k] * determinant(minor) for k, minor in enumerate(minors))


def inverse(matrix: Matrix) -> Matrix:
    (a, b), (c, d) = matrix
    scale = 1 / determinant(matrix)
    return [[d * scale, -b * scale], [-c * scale, a * scale]]


def norm(matrix: Matrix) -> Real:
    """The largest modulus of an entry."""
    return largest(chain(*matrix))


def relative_difference(matrix: Matrix, other: Matrix) -> Real:
    """norm(matrix - other) / norm(other); 1 if only `other` is zero."""
    entries = list(chain(*other))
    gap, scale = largest(starmap(sub, zip(chain(*matrix), entries, strict=True))), largest(entries)
    return quotient(gap, scale or gap or 1)


def real_or_imaginary(matrix: Matrix) -> Matrix:
    """For a matrix known to be real or purely imaginary: drop the part that is only rounding."""
    entries = [entry for row in matrix for entry in row]
    if largest(entry.real for entry in entries) >= largest(entry.imag for entry in entries):
        return [[gmpy2.mpc(entry.real) for entry in row] for row in matrix]
    return [[gmpy2.mpc(0, entry.imag) for entry in row] for row in matrix]
