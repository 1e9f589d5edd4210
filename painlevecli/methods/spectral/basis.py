"""The cycles at the initial point: their coefficients, the matrix Phi(x0), and how well conditioned they are (§3.3).

A *cycle* joins a group of columns z_j at a vertex, with coefficients c_j for which

    sum of c_j Sym^2 z_j = 0,    where Sym^2 z = (z1^2, z1 z2, z2^2).

Its *period* is the same combination of the columns' integrals, and is a solution Y = (Y1, Y2) of the linearized
equation (§2.1). The periods of two cycles are the columns of Phi. The *bracket* of two vectors is
[a, b] = a1 b2 - a2 b1. *Bent* paths are those that large data take in place of the paper's rays and chords.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import gmpy2

from painlevecli.arithmetic.matrices import Matrix, Vector, apply, bracket, transpose
from painlevecli.arithmetic.precision import Complex, Real, largest, size, working
from painlevecli.methods.spectral.branches import Branches
from painlevecli.methods.spectral.quadrature import Group, symmetric_square


@dataclass(frozen=True)
class Cycle:
    """One cycle at the initial point."""

    group: Group
    coefficients: Vector  # These are the c_j, scaled so that the largest modulus is 1.
    # These are the z_j at the vertex or, on bent paths, in a basis made of two of them.
    columns: list[Vector]
    period: Vector  # This is (Y1, Y2).
    bulk: Real  # This is the largest of the terms that sum to the period.
    # This tells how far from parallel the columns are. It is zero if the c_j are not unique up to a common factor.
    # A cycle of two columns, which are meant to be parallel, is given the value 1.
    rank_margin: Real
    residual: Real  # This is the sum of c_j Sym^2 z_j, relative to its largest term.


def null_residual(coefficients: Vector, columns: Sequence[Vector]) -> Real:
    """Return the norm of the sum of c_j Sym^2 z_j, which should be zero, relative to its largest term (§3.3)."""
    terms = [[c * entry for entry in symmetric_square(z)] for c, z in zip(coefficients, columns, strict=True)]
    total = [sum(entries, start=gmpy2.mpc(0)) for entries in transpose(terms)]
    largest_term = max(map(largest, terms))
    return size(largest(total) / (largest_term or 1))


def signed_minors(columns: Sequence[Vector]) -> Vector:
    """Return the alternating minors of the 3 x 4 matrix of four columns' squares: their c_j before scaling (§3.3).

    The determinant of Sym^2 a, Sym^2 b and Sym^2 c is [a, b] [a, c] [b, c].
    """
    minors = []
    for j in range(4):
        a, b, c = (z for k, z in enumerate(columns) if k != j)
        minors.append((-1) ** j * bracket(a, b) * bracket(a, c) * bracket(b, c))
    return minors


def _parallel_coefficients(columns: Sequence[Vector]) -> Vector:
    """Return the c_j of two parallel columns: those that cancel the larger of z1^2 and z2^2, and so all the rest."""
    first, second = map(symmetric_square, columns)
    k = 2 if size(first[2]) > size(first[0]) else 0  # Entry 0 of a square is z1^2, and entry 2 is z2^2.
    return [second[k], -first[k]]


def _rank_margin(columns: Sequence[Vector], minors: Vector) -> Real:
    """Return the largest minor that four columns' squares would have if each were scaled to norm 1."""
    norms = [largest(symmetric_square(z)) for z in columns]
    product_of_norms = norms[0] * norms[1] * norms[2] * norms[3]
    # Minor j is to be divided by the three norms other than norm j.
    largest_minor = largest(minor * norm for minor, norm in zip(minors, norms, strict=True))
    return size(largest_minor / (product_of_norms or 1))


def make_cycle(group: Group, branches: Branches) -> Cycle:
    """Return a group's cycle, from its columns and their integrals at the initial point (§2.1, §3.3)."""
    columns = [branch.column for branch in branches.by_group[group]]
    integrals = transpose([branch.integrals for branch in branches.by_group[group]])
    with working(branches.settings.digits):
        if len(columns) == 2:
            unscaled = _parallel_coefficients(columns)
            rank_margin = size(1)
        else:
            unscaled = signed_minors(columns)
            rank_margin = (
                branches.rank_margins[group] if branches.on_bent_paths else _rank_margin(columns, unscaled)
            )
        scale = max(map(abs, unscaled)) or gmpy2.mpfr(1)
        coefficients = [value / scale for value in unscaled]
        terms = [c * integral for row in integrals for c, integral in zip(coefficients, row, strict=True)]
        return Cycle(
            group=group,
            coefficients=coefficients,
            columns=columns,
            period=apply(integrals, coefficients),
            bulk=largest(terms),
            rank_margin=rank_margin,
            residual=null_residual(coefficients, columns),
        )


@dataclass(frozen=True)
class Basis:
    """The two cycles whose periods are the columns of Phi(x0)."""

    cycles: tuple[Cycle, ...]
    digits: int  # This is the working precision at which they were computed.
    bent: bool  # This tells whether they were computed on bent paths.

    @classmethod
    def of(cls, groups: Iterable[Group], branches: Branches) -> Basis:
        """Make the basis of two groups from their branches at the initial point."""
        cycles = tuple(make_cycle(group, branches) for group in groups)
        return cls(cycles, branches.settings.digits, branches.on_bent_paths)

    @property
    def phi(self) -> Matrix:
        """The matrix Phi(x0)."""
        return transpose([cycle.period for cycle in self.cycles])

    def wronskian(self) -> Complex:
        """Return det Phi(x0), which is zero if the two cycles are dependent."""
        first, second = self.cycles
        with working(self.digits):
            return bracket(first.period, second.period)

    def independence(self) -> Real:
        """Return |det Phi(x0)| relative to the terms that make it up. Its reciprocal multiplies their errors in F.

        The terms are measured by the product of the two cycles' `bulk`, which is corrected on bent paths.
        """
        first, second = self.cycles
        with working(self.digits):
            # With large data y' far outweighs y, and both bulks are those of y'. But each term of the determinant has
            # one factor y, so the imbalance between the rows of Phi is no sign of dependence.
            smaller_row, larger_row = sorted(map(largest, self.phi))
            imbalance = larger_row / smaller_row if self.bent and smaller_row else 1
            return size(imbalance * self.wronskian() / (first.bulk * second.bulk or 1))
