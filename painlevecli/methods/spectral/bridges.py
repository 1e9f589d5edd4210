"""Cycles for large data, with two vertices and a bridge between them, so that nothing cancels.

Four neighbouring columns pair off as (a, b | c, d): a and b meet c at one vertex, and c and d meet b at the other.
With z_a = a_b z_b + a_c z_c, and likewise for z_d, the paper's sum of w_n I_n at the first vertex equals

    w_a (I_a - a_b^2 I_b - a_c^2 I_c) + w_d (I_d - d_b^2 I_b - d_c^2 I_c + 2 d_b d_c B).

The first bracket is taken at the first vertex and the second at the second, and B is the integral of Q(z_b, z_c)
from the second to the first. So each column is needed only where it has grown all the way.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

import gmpy2

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.matrices import Vector, bracket
from painlevecli.arithmetic.precision import Real, largest, size
from painlevecli.methods.spectral.bent import BentColumns
from painlevecli.methods.spectral.carrier import Carrier, Track
from painlevecli.methods.spectral.columns import linear_program
from painlevecli.methods.spectral.network import Place
from painlevecli.methods.spectral.quadrature import Branch, Group, Quadrature


class Bridges:
    """Make and use it inside a `working` block."""

    def __init__(self, columns: BentColumns, quadrature: Quadrature, groups: Iterable[Group]) -> None:
        self.columns, self.quadrature, self.network = columns, quadrature, columns.network
        needed = {column for group in groups for column in group.columns}
        columns.choose_truncation(needed, canonical=True, integrated=True)
        columns.begin(needed)
        self.ends = {ray: quadrature.ends(ray, track.values) for ray, track in columns.first.items()}
        for track in columns.first.values():
            track.values.extend([gmpy2.mpc(0)] * 2)
        # Q(y, z) = [y, D z]. If g' = A g + D z, then [y, g] is its integral for every column y.
        first, second = ((-mixed / 2, -last, leading) for leading, mixed, last in quadrature.forms[:2])
        forced = [
            a + d1 * Dual(0, 1, 0) + d2 * Dual(0, 0, 1)
            for a, d1, d2 in zip(columns.matrix, first, second, strict=True)
        ]
        self.bridging = linear_program(forced, 3, columns.bits, columns.curve.singular)[0]
        columns.carrier = Carrier(columns.curve, forced, 3, columns.settings)

    def branches(self, group: Group) -> tuple[list[Branch], Real]:
        """With the columns written in the basis (z_b, z_c), and each bracket of the sum as the integrals of its
        weight's column. Also gives how far from parallel the columns are where they meet."""
        n0, n1, n2, n3 = sorted(group.columns)
        a, b, c, d = min(
            [(n0, n1, n2, n3), (n2, n1, n0, n3)],
            key=lambda order: sum(self.network.meeting(pair)[1] for pair in (order[:2], order[2:])),
        )
        near, far = (self.network.meeting((own, b, c))[0] for own in (a, d))
        (of_a, sum_a, margin_a), (of_d, sum_d, margin_d) = (
            self._vertex(a, b, c, near),
            self._vertex(d, b, c, far),
        )
        bridge = self._bridge(b, c, near, far)
        sum_d = [value + 2 * of_d[0] * of_d[1] * more for value, more in zip(sum_d, bridge, strict=True)]
        zero, unit = gmpy2.mpc(0), bracket(self._column(b, near), self._column(c, near))
        found = {a: (of_a, sum_a), b: ([1, 0], [zero] * 2), c: ([0, 1], [zero] * 2), d: (of_d, sum_d)}
        branches = []
        for column in group.columns:
            (along_b, along_c), integrals = found[column]
            ray = column % self.network.sectors
            outer = gmpy2.exp(2 * (self.columns.first[ray].log + self.columns.exponent(column)))
            boundary, tail = self.ends[ray]
            scaled = [scale * value for scale, value in zip(self.quadrature.scales, integrals, strict=False)]
            z = [gmpy2.mpc(along_b), unit * along_c]
            branches.append(Branch(z, scaled, outer * boundary, size(size(outer) * tail)))
        return branches, max(margin_a, margin_d)

    def _track(self, column: int, place: Place) -> Track:
        return self.columns.at(self.quadrature.program, column, place)

    def _column(self, column: int, place: Place) -> Vector:
        log, values = self._track(column, place)
        return [gmpy2.exp(log) * value for value in values[:2]]

    def _vertex(self, own: int, b: int, c: int, place: Place) -> tuple[Vector, Vector, Real]:
        """A column's coordinates in (z_b, z_c), its bracket of the sum, and the margin."""
        z, z_b, z_c = three = [self._column(column, place) for column in (own, b, c)]
        coordinates = [bracket(z, z_c) / bracket(z_b, z_c), bracket(z_b, z) / bracket(z_b, z_c)]
        weights, tracks = (
            [1, *(-value * value for value in coordinates)],
            [self._track(n, place) for n in (own, b, c)],
        )
        integrals = [
            sum(
                weight * gmpy2.exp(2 * log) * values[k]
                for weight, (log, values) in zip(weights, tracks, strict=True)
            )
            for k in (2, 3)
        ]
        margin = min(
            size(bracket(u, v) / (largest([u[0] * v[1], u[1] * v[0]]) or 1))
            for u, v in combinations(three, 2)
        )
        return coordinates, integrals, margin

    def _bridge(self, b: int, c: int, near: Place, far: Place) -> Vector:
        """B, as the difference of two integrals from where the paths of z_b to the vertices part."""
        paths = [self.network.path(b, place) for place in (near, far)]
        shared = _common_length(*paths) - 1
        log, values = self.columns.tracks[b % self.network.sectors, paths[0][shared]]
        start = Track(log + self.columns.exponent(b), [*values[:2], *[gmpy2.mpc(0)] * 4])
        ends = []
        for path, place in zip(paths, (near, far), strict=True):
            log, values = [
                start,
                *self.columns.carrier.carry(self.bridging, start, self.columns.points(path[shared:])),
            ][-1]
            ends.append([gmpy2.exp(log) * bracket(self._column(c, place), values[k:]) for k in (2, 4)])
        return [one - other for one, other in zip(*ends, strict=True)]


def _common_length(one: Sequence[Place], other: Sequence[Place]) -> int:
    return sum(a == b for a, b in zip(one, other, strict=False))
