"""Cycles at the initial point: their coefficients, the matrix Phi(x0), and how well conditioned they are."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import gmpy2

from painlevecli.arithmetic.matrices import Matrix, Vector, apply, bracket, transpose
from painlevecli.arithmetic.precision import Real, largest, size, working
from painlevecli.methods.spectral.branches import Branches
from painlevecli.methods.spectral.quadrature import Group, symmetric_square


@dataclass(frozen=True)
class Cycle:
    group: Group
    coefficients: Vector
    columns: list[Vector]  # at the initial point: at the vertex, or on bent paths in a basis of two of them
    period: Vector  # (Y1, Y2)
    bulk: Real  # the size of the terms that sum to the period
    rank_margin: Real  # the largest minor of the unit columns' squares; zero if the null space is not a line
    residual: Real


def null_residual(coefficients: Vector, columns: Sequence[Vector]) -> Real:
    """sum c_j Sym^2 z_j, relative to its largest term (§3.3)."""
    terms = [[c * w for w in symmetric_square(z)] for c, z in zip(coefficients, columns, strict=True)]
    return size(largest(map(sum, transpose(terms))) / (max(map(largest, terms)) or 1))


def signed_minors(columns: Sequence[Vector]) -> Vector:
    """The c_j of four columns. The determinant of three squares is the product of their three brackets (§3.3)."""
    others = ([z for k, z in enumerate(columns) if k != j] for j in range(4))
    return [(-1) ** j * bracket(a, b) * bracket(a, c) * bracket(b, c) for j, (a, b, c) in enumerate(others)]


def make_cycle(group: Group, branches: Branches) -> Cycle:
    """See §2.1 and §3.3."""
    found = branches.found[group]
    columns = [branch.column for branch in found]
    with working(branches.settings.digits):
        squares = [symmetric_square(z) for z in columns]
        if len(columns) == 2:
            k = max((0, 2), key=lambda k: size(squares[0][k]))
            minors, margin = [squares[1][k], -squares[0][k]], size(1)
        else:
            minors = signed_minors(columns)
            sizes = [largest(square) for square in squares]
            volume = sizes[0] * sizes[1] * sizes[2] * sizes[3]
            margin = size(largest(minor * s for minor, s in zip(minors, sizes, strict=True)) / (volume or 1))
            margin = branches.margins.get(group, margin)
        scale = max(map(abs, minors)) or gmpy2.mpfr(1)
        coefficients = [minor / scale for minor in minors]
        integrals = transpose([branch.integrals for branch in found])
        bulk = largest(c * value for row in integrals for c, value in zip(coefficients, row, strict=True))
        residual = null_residual(coefficients, columns)
        return Cycle(group, coefficients, columns, apply(integrals, coefficients), bulk, margin, residual)


@dataclass(frozen=True)
class Basis:
    cycles: tuple[Cycle, ...]
    digits: int
    bent: bool

    @classmethod
    def of(cls, groups: Iterable[Group], branches: Branches) -> Basis:
        cycles = tuple(make_cycle(group, branches) for group in groups)
        return cls(cycles, branches.settings.digits, branches.settings.paths == "bent")

    @property
    def phi(self) -> Matrix:
        return transpose([cycle.period for cycle in self.cycles])

    def wronskian(self) -> gmpy2.mpc:
        with working(self.digits):
            return bracket(*(cycle.period for cycle in self.cycles))

    def independence(self) -> Real:
        """The Wronskian against the terms that make it up: its reciprocal multiplies their errors."""
        first, second = self.cycles
        with working(self.digits):
            small, large = sorted(map(largest, self.phi))
            imbalance = large / small if self.bent and small else 1  # with large data y' far outweighs y
            return size(imbalance * self.wronskian() / (first.bulk * second.bulk or 1))
