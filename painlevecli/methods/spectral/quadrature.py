"""The integrals of Q and Q_x along a column's path, and what a cycle is made of."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from painlevecli.arithmetic.algebra import LAMBDA, Laurent
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, largest, size
from painlevecli.kernel.program import Operation
from painlevecli.methods.spectral.columns import Columns


class Group(NamedTuple):
    """Four columns, or two that are parallel, joined at a vertex."""

    columns: tuple[int, ...]
    vertex: int
    chords: tuple[int, ...] = ()  # the least number for each column, if any is asked for

    @property
    def can_bend(self) -> bool:
        """Only four neighbours have a bridge, and a cross-ratio that fixes their cycle's size."""
        return len(self.columns) == 4 and max(self.columns) - min(self.columns) == 3


@dataclass(frozen=True)
class Branch:
    column: Vector
    integrals: Vector  # its share of (Y1, Y2)
    boundary: Complex  # R at the truncation radius
    tail: Real  # an estimate of the integrals beyond the radius


def symmetric_square(z: Vector) -> Vector:
    return [z[0] * z[0], z[0] * z[1], z[1] * z[1]]


class Quadrature:
    """The program's states are z and the integrals of the two forms. Sym^2 z obeys a linear system of its own, so
    its series takes O(N) work; it starts each step from z, and so equals the squared series of z (§3.4)."""

    def __init__(self, columns: Columns, watch_integrals: bool) -> None:
        self.columns = columns
        forms = columns.equation.integrands(LAMBDA, columns.x, columns.state)
        self.forms = [[Laurent.of(entry) for entry in form] for form in forms]
        self.scales = columns.equation.integrand_scales(columns.state)
        program, z = columns.program()
        self.program, program.apart = program, len(z)
        squares = [program.slot() for _ in range(3)]
        for slot, factors in zip(squares, [(z[0], z[0]), (z[0], z[1]), (z[1], z[1])], strict=True):
            program.define(Operation.SEED, slot, [factors])
        a, b, c = columns.matrix
        none = Laurent({})
        for slot, row in zip(
            squares, [(2 * a, 2 * b, none), (c, none, b), (none, 2 * c, -2 * a)], strict=True
        ):
            program.linear_rate(slot, list(zip(row, squares, strict=True)))
        for form in self.forms[:2]:
            program.linear_rate(program.state(watch_integrals), list(zip(form, squares, strict=True)))

    def ends(self, ray: int, z: Vector) -> tuple[Complex, Real]:
        """The boundary term and the tail, from a column at the radius (§4.2)."""
        outer, square = self.columns.outer_point(ray), symmetric_square(z)
        *integrands, boundary = (
            scale * sum(entry(outer) * w for entry, w in zip(form, square, strict=True) if entry.terms)
            for scale, form in zip(self.scales, self.forms, strict=True)
        )
        # The integral of Q ~ exp(2 Theta) from the radius on is about Q / (2 Theta').
        return boundary, largest(integrands) / max(1, size(2 * self.columns.phase.derivative()(outer)))
