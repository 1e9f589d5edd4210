"""The integrals of the kernel along a column's path (§3.4), and the parts that a cycle is made of.

The *kernel* Q is a quadratic form in a column z of the Lax pair, and obeys Q_xx - U Q = R_lambda with another such form
R (§2.1). A *cycle* joins the paths of several columns at a *vertex*, with coefficients for which the boundary terms R
cancel there. The same combination of the integrals of Q and Q_x is then a solution Y = (Y1, Y2) of y'' = U y.

A quadratic form is written as its coefficients of Sym^2 z = (z1^2, z1 z2, z2^2). In this file R is always that form,
and never the *truncation radius*, at which a column starts along its ray. There the column is like exp(+-Theta).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.algebra import LAMBDA, Laurent
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, largest, size
from painlevecli.kernel.program import Operation, Program
from painlevecli.methods.spectral.columns import Columns


class Group(NamedTuple):
    """The columns of one cycle, which are four, or two that are parallel, and the vertex at which they are joined."""

    columns: tuple[int, ...]
    vertex: int  # This is an index into the equation's `vertex_angles`.
    # If it is not empty, it holds for each column the least number of chords on its straight path to the vertex.
    chords: tuple[int, ...] = ()

    @property
    def can_bend(self) -> bool:
        """Whether the cycle can use the bent paths of large data.

        Only four neighbouring columns have a form with two vertices and a bridge, and a cross-ratio that fixes the
        cycle's size.
        """
        return len(self.columns) == 4 and max(self.columns) - min(self.columns) == 3


@dataclass(frozen=True)
class Branch:
    """What one column contributes to a cycle, before it is multiplied by its coefficient."""

    column: Vector  # This is z at the vertex.
    integrals: Vector  # These are the column's terms of (Y1, Y2), from the truncation radius to the vertex.
    boundary: Complex  # This is R at the truncation radius.
    tail: Real  # This estimates the size of the integrals beyond that radius.


class TruncationTerms(NamedTuple):
    """The two errors that come from starting a column's path at a finite radius (§4.2)."""

    boundary: Complex  # This is R at the radius.
    tail: Real  # This estimates the size of the integrals beyond the radius.


def symmetric_square(z: Vector) -> Vector:
    """Return Sym^2 z = (z1^2, z1 z2, z2^2)."""
    return [z[0] * z[0], z[0] * z[1], z[1] * z[1]]


class Quadrature:
    """The integrals of Q and Q_x for the columns at one point x. Make and use it inside a `working` block.

    If `watch_integrals` is true, their series take part in the choice of each step, beside those of the column (§3.4).
    """

    def __init__(self, columns: Columns, watch_integrals: bool) -> None:
        self.columns = columns
        # The forms of Y1, Y2 and R are these three, each times its scale, which does not depend on lambda.
        forms = columns.equation.integrands(LAMBDA, columns.x, columns.state)
        self.forms = [[Laurent.of(entry) for entry in form] for form in forms]
        self.scales = columns.equation.integrand_scales(columns.state)
        self.program = self._program(watch_integrals)

    def _program(self, watch_integrals: bool) -> Program:
        """Return the program whose states are z1, z2 and the integrals of the first two forms, without their scales.

        Squaring a series of order N takes O(N^2) work. But Sym^2 z obeys a linear system of its own, whose series takes
        O(N). It starts each step from the square of z, and so equals the squared series of z.
        """
        program = self.columns.program()
        z1, z2 = program.states
        # The other series use only the constant terms of z1 and z2, so the series of these two states may end first.
        program.apart = 2

        square = [program.slot() for _ in range(3)]
        for slot, factors in zip(square, [(z1, z1), (z1, z2), (z2, z2)], strict=True):
            program.define(Operation.SEED, slot, [factors])
        a, b, c = self.columns.matrix
        zero = Laurent({})
        square_system = [(2 * a, 2 * b, zero), (c, zero, b), (zero, 2 * c, -2 * a)]
        for slot, row in zip(square, square_system, strict=True):
            program.linear_rate(slot, list(zip(row, square, strict=True)))

        for form in self.forms[:2]:
            integral = program.state(watch_integrals)
            program.linear_rate(integral, list(zip(form, square, strict=True)))
        return program

    def truncation_terms(self, ray: int, z: Vector) -> TruncationTerms:
        """Return the boundary term and the tail of a column whose value at the truncation radius of its ray is z."""
        lam = self.columns.outer_point(ray)
        square = symmetric_square(z)
        values = []
        for scale, form in zip(self.scales, self.forms, strict=True):
            terms = [
                entry(lam) * monomial for entry, monomial in zip(form, square, strict=True) if entry.terms
            ]
            values.append(scale * sum(terms, start=gmpy2.mpc(0)))
        *integrands, boundary = values
        # The integral of Q ~ exp(2 Theta) from the radius on is about Q / (2 Theta'). A rate below 1 counts as 1.
        decay_rate = size(2 * self.columns.phase.derivative()(lam))
        return TruncationTerms(boundary, tail=largest(integrands) / max(size(1), decay_rate))
