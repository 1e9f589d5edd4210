"""Cycles for large data, with two vertices and a bridge between them, so that nothing cancels.

The paper's cycle is the sum of w_n I_n over four columns z_n, where I_n is the integral of the quadratic kernel Q(z_n)
from infinity to one vertex, and the weights make the sum of w_n Sym^2 z_n vanish (§2.1, §3.3). With large data there is
no one vertex that all four columns reach by only growing, and the terms of that sum are far larger than the sum.

So four neighbouring columns pair off as (a, b | c, d): a and b meet c at one vertex, and c and d meet b at another.
With z_a = a_b z_b + a_c z_c, and likewise for z_d, the paper's sum equals

    w_a (I_a - a_b^2 I_b - a_c^2 I_c) + w_d (I_d - d_b^2 I_b - d_c^2 I_c + 2 d_b d_c B).

The two *reduced integrals* in parentheses are taken at the first vertex and at the second. The *bridge* B is the
integral of the bilinear form Q(z_b, z_c) from the second vertex to the first. So each column is needed only where it
has grown all the way.

Each integral is a pair, for Q and for Q_x. The *bracket* of two columns is [y, z] = y1 z2 - y2 z1, and does not depend
on lambda. The *network* is the graph in which the bent paths lie, and a *place* is a point of it, with its sheet.
Column n starts on ray n % sectors, where `sectors` is the number of rays in a turn. Sym^2 z is (z1^2, z1 z2, z2^2).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.algebra import Dual, Laurent
from painlevecli.arithmetic.matrices import Vector, bracket
from painlevecli.arithmetic.precision import Complex, Real, largest, size
from painlevecli.methods.spectral.bent import BentColumns
from painlevecli.methods.spectral.carrier import ScaledColumn
from painlevecli.methods.spectral.columns import column_program
from painlevecli.methods.spectral.network import Place
from painlevecli.methods.spectral.quadrature import Branch, Group, Quadrature


class _Reduced(NamedTuple):
    """Column a or d at its vertex, reduced to columns b and c."""

    coordinates: Vector  # For column a these are (a_b, a_c).
    integrals: Vector  # For column a these are I_a - a_b^2 I_b - a_c^2 I_c.
    # This tells how far from parallel the three columns are there, and is zero if two are parallel.
    rank_margin: Real


def _dual_matrix(matrix: Sequence[Laurent], forms: Sequence[Sequence[Laurent]]) -> list[Laurent]:
    """Return A + e1 D1 + e2 D2 in dual numbers, where [z, D1 z] and [z, D2 z] are two given quadratic forms.

    Each matrix is traceless, and is written as its entries (11, 12, 21). Each form is written as its coefficients of
    Sym^2 z. If z' = A z and g' = A g + D z, then [y, g]' = [y, D z] for every column y. So the derivatives g of z by
    e1 and e2 give the bilinear forms' integrals.
    """
    d1, d2 = (
        (-of_z1_z2 / 2, -of_z2_squared, of_z1_squared) for of_z1_squared, of_z1_z2, of_z2_squared in forms
    )
    e1, e2 = Dual(0, 1, 0), Dual(0, 0, 1)
    return [entry + first * e1 + second * e2 for entry, first, second in zip(matrix, d1, d2, strict=True)]


def _relative_bracket(y: Vector, z: Vector) -> Real:
    """Return the bracket of two columns relative to the larger of its two terms. It is zero if they are parallel."""
    return size(bracket(y, z) / (largest([y[0] * z[1], y[1] * z[0]]) or 1))


class Bridges:
    """The branches of some groups of four neighbouring columns on bent paths. Make and use it in a `working` block.

    It takes over fresh `columns`: it chooses their truncation, starts their rays and makes them carry the integrals.
    """

    def __init__(self, columns: BentColumns, quadrature: Quadrature, groups: Iterable[Group]) -> None:
        self.columns = columns
        self.quadrature = quadrature
        self.network = columns.network
        needed = {column for group in groups for column in group.columns}
        dual_matrix = _dual_matrix(columns.matrix, quadrature.forms[:2])  # These two forms are Q and Q_x.
        columns.choose_truncation(needed, canonical=True, integrated=True)
        columns.start_rays(needed)
        columns.add_integrals(dual_matrix)
        self._truncation_terms = {
            ray: quadrature.truncation_terms(ray, start.values[:2])
            for ray, start in columns.at_radius.items()
        }
        self._bridge_program = column_program(
            dual_matrix, parts=3, bits=columns.bits, singular=columns.curve.singular
        )

    def branches(self, group: Group) -> tuple[list[Branch], Real]:
        """Return a branch for each column of a group, and how far from parallel the columns are where they meet.

        The branches serve in the paper's sum as those of straight paths do. Column a has its reduced integrals, column
        d has its own plus 2 d_b d_c B, and those of b and c are zero. Each column is written in the basis in which
        z_b = (1, 0) and z_c = (0, [z_b, z_c]), which keeps all brackets.

        The margin is that of the better vertex, since any three columns with no two parallel give the squares rank 3.
        """
        a, b, c, d = self._pairing(group)
        first_vertex = self.network.meeting((a, b, c)).place
        second_vertex = self.network.meeting((d, b, c)).place
        reduced_a = self._reduced(a, b, c, first_vertex)
        reduced_d = self._reduced(d, b, c, second_vertex)
        bridge = self._bridge(b, c, first_vertex, second_vertex)
        d_b, d_c = reduced_d.coordinates
        bridged_d = [
            integral + 2 * d_b * d_c * across
            for integral, across in zip(reduced_d.integrals, bridge, strict=True)
        ]

        coordinates: dict[int, Sequence[Complex | int]]
        coordinates = {a: reduced_a.coordinates, b: (1, 0), c: (0, 1), d: reduced_d.coordinates}
        zero = gmpy2.mpc(0)
        integrals = {a: reduced_a.integrals, b: [zero, zero], c: [zero, zero], d: bridged_d}
        bracket_b_c = bracket(self._column(b, first_vertex), self._column(c, first_vertex))
        branches = []
        for column in group.columns:
            along_b, along_c = coordinates[column]
            z = [gmpy2.mpc(along_b), bracket_b_c * along_c]
            branches.append(self._branch(column, z, integrals[column]))
        return branches, max(reduced_a.rank_margin, reduced_d.rank_margin)

    def _pairing(self, group: Group) -> tuple[int, int, int, int]:
        """Return the columns as (a, b, c, d), paired so that it costs least for a to meet b and for c to meet d."""
        n0, n1, n2, n3 = sorted(group.columns)

        def cost(order: tuple[int, int, int, int]) -> float:
            return self.network.meeting(order[:2]).cost + self.network.meeting(order[2:]).cost

        return min((n0, n1, n2, n3), (n2, n1, n0, n3), key=cost)

    def _branch(self, column: int, z: Vector, integrals: Vector) -> Branch:
        """Return a column's branch from its value z and its integrals, which still lack the forms' constant scales.

        The boundary term and the tail were computed without the column's factor at the radius, and get its square here.
        """
        ray = column % self.network.sectors
        squared_factor = gmpy2.exp(
            2 * (self.columns.at_radius[ray].log_factor + self.columns.exponent(column))
        )
        boundary, tail = self._truncation_terms[ray]
        return Branch(
            column=z,
            integrals=[self.quadrature.scales[k] * integrals[k] for k in range(2)],
            boundary=squared_factor * boundary,
            tail=size(size(squared_factor) * tail),
        )

    def _carried(self, column: int, place: Place) -> ScaledColumn:
        """Return a column at a place, followed by its two integrals up to there."""
        return self.columns.at(self.quadrature.program, column, place)

    def _column(self, column: int, place: Place) -> Vector:
        """Return (z1, z2) of a column at a place."""
        log_factor, values = self._carried(column, place)
        return [gmpy2.exp(log_factor) * value for value in values[:2]]

    def _integrals(self, column: int, place: Place, weight: Complex) -> Vector:
        """Return a weight times the two integrals of a column up to a place."""
        log_factor, values = self._carried(column, place)
        return [weight * gmpy2.exp(2 * log_factor) * integral for integral in values[2:]]

    def _reduced(self, column: int, b: int, c: int, vertex: Place) -> _Reduced:
        """Write a column as a combination of columns b and c at a vertex, and reduce its integrals by theirs."""
        z, z_b, z_c = (self._column(n, vertex) for n in (column, b, c))
        along_b = bracket(z, z_c) / bracket(z_b, z_c)
        along_c = bracket(z_b, z) / bracket(z_b, z_c)
        terms = [
            self._integrals(column, vertex, gmpy2.mpc(1)),
            self._integrals(b, vertex, -along_b * along_b),
            self._integrals(c, vertex, -along_c * along_c),
        ]
        integrals = [sum(of_one_form, start=gmpy2.mpc(0)) for of_one_form in zip(*terms, strict=True)]
        rank_margin = min(_relative_bracket(*pair) for pair in combinations((z, z_b, z_c), 2))
        return _Reduced([along_b, along_c], integrals, rank_margin)

    def _bridge(self, b: int, c: int, first_vertex: Place, second_vertex: Place) -> Vector:
        """Return B, as the difference of two integrals from the fork at which the paths of z_b to the vertices part.

        Column b must have been carried to both vertices.
        """
        to_first = self.network.path(b, first_vertex)
        to_second = self.network.path(b, second_vertex)
        # Both paths lie in one tree, so they agree up to the fork and nowhere after it.
        fork = sum(one == other for one, other in zip(to_first, to_second, strict=False)) - 1
        first = self._bilinear_integrals(b, c, to_first[fork:], first_vertex)
        second = self._bilinear_integrals(b, c, to_second[fork:], second_vertex)
        return [one - other for one, other in zip(first, second, strict=True)]

    def _bilinear_integrals(self, b: int, c: int, path: Sequence[Place], vertex: Place) -> Vector:
        """Return the integrals of Q(z_b, z_c) and Q_x(z_b, z_c) along a last stretch of column b's path to a vertex.

        Each is [z_c, g] at the vertex, where g' = A g + D z_b, and g = 0 at the start of the stretch.
        """
        log_factor, values = self.columns.on_its_path(b, path[0])
        zero = gmpy2.mpc(0)
        z_b = ScaledColumn(log_factor, [*values[:2], zero, zero, zero, zero])
        if len(path) > 1:
            z_b = self.columns.carrier.carry(self._bridge_program, z_b, self.columns.points(path))[-1]
        z_c = self._column(c, vertex)
        return [gmpy2.exp(z_b.log_factor) * bracket(z_c, g) for g in (z_b.values[2:4], z_b.values[4:6])]
