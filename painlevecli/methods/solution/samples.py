"""The values that an integration of the nonlinear equation gives along a route.

The *state* is the solution's two coordinates, followed by whatever else the equation carries, and its *width* is the
number of its components. F is the fundamental matrix of the linearized equation. A *transport* solves T′ = B T, the
x-part of the Lax pair, at one of the spectral vertices (§3.3). The *extras* are the user's integrals, followed by the
variations that the forcing terms cause. A *leg* is one straight segment of the route.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import gmpy2
import numpy as np

from painlevecli import kernel
from painlevecli.arithmetic.matrices import Matrix, Vector, real_or_imaginary
from painlevecli.arithmetic.precision import Complex, working_bits


class Sample(NamedTuple):
    """All that is known of the solution at one point."""

    state: Vector
    F: Matrix
    transports: list[Matrix]  # There is one for each spectral vertex, if they were asked for.
    extras: Sequence[Complex] = ()  # These too are present only if they were asked for.

    @classmethod
    def from_flat(cls, values: Vector, width: int, extra_count: int) -> Sample:
        """The inverse of `flat`, for a state of that width and so many extras."""
        extras_start = len(values) - extra_count
        matrices = [[values[k : k + 2], values[k + 2 : k + 4]] for k in range(width, extras_start, 4)]
        return cls(values[:width], matrices[0], matrices[1:], values[extras_start:])

    def flat(self) -> Vector:
        """The numbers in the kernel's order: the state, F and each transport row by row, and the extras."""
        values = list(self.state)
        for matrix in (self.F, *self.transports):
            for row in matrix:
                values += row
        values += self.extras
        return values

    def made_real(self) -> Sample:
        """For a real solution at a real point, the sample without the parts that are only rounding error.

        The coordinates become real. F becomes real, or purely imaginary if it has a factor 1/sqrt(q), as in PIV, and q
        has changed its sign. The transports are dropped.
        """
        with working_bits(self.state[0].real.precision):
            coordinates = [gmpy2.mpc(value.real) for value in self.state[:2]]
            return Sample(coordinates + self.state[2:], real_or_imaginary(self.F), [], self.extras)


@dataclass(frozen=True)
class Knot:
    """The start of a Taylor step. The series about it gives the solution up to the next knot of the leg."""

    leg: int  # This is the number of the leg in its route.
    at: Complex
    state: Vector


class Samples:
    """The samples at the points of a route, by the indices of those points.

    They are kept in the blocks of flat rows that the kernel gave, one for each leg that has points, and are
    unpacked on demand.
    """

    def __init__(self, point_count: int, width: int, extra_count: int) -> None:
        self.width = width
        self._extra_count = extra_count
        self._blocks: list[Sequence[Vector]] = []
        # For each point, these are the number of its block and its row there.
        self._addresses = np.full((point_count, 2), -1)

    def add(self, indices: list[int], rows: Sequence[Vector]) -> None:
        """Stores a block whose first rows belong to the points of these indices, in place of any that they had."""
        self._addresses[indices, 0] = len(self._blocks)
        self._addresses[indices, 1] = range(len(indices))
        self._blocks.append(rows)

    def __getitem__(self, index: int) -> Sample:
        """The sample at a point, which must have been added. That is not checked: any other gives a wrong sample."""
        block, row = self._addresses[index].tolist()
        return Sample.from_flat(self._blocks[block][row], self.width, self._extra_count)

    def compared(self, others: Samples) -> np.ndarray:
        """A comparison with another run along the same route. Both must have every point, in like blocks.

        Entry [point, k] is a pair for number k of the flat row: log2 of its modulus in the other run, and log2 of the
        modulus of the difference.
        """
        by_block = list(map(kernel.compare, self._blocks, others._blocks))
        block_starts = np.cumsum([0, *map(len, by_block)])
        blocks, rows = self._addresses.T
        return np.concatenate(by_block)[block_starts[blocks] + rows]


@dataclass(frozen=True)
class Continuation:
    """The result of integrating along a route."""

    samples: Samples
    knots: list[Knot]  # The list is empty unless they were asked for.
    steps: int  # This counts the Taylor steps on all legs.
