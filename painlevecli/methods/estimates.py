"""A value with its error."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import chain

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, Vector, apply, norm
from painlevecli.arithmetic.precision import Complex, Real, largest, scaled, size, working, working_bits
from painlevecli.arithmetic.printing import entry_text
from painlevecli.methods.measures import Measures


@dataclass(frozen=True)
class Estimate:
    """A matrix, or a vector as one row. The error is relative to the largest entry, and absolute if all are zero."""

    rows: Matrix
    error: Real
    by_row: bool = False  # relative to the largest entry of each row
    keep_all_digits: bool = (
        False  # its error is what an experiment measures, so an export keeps the wrong digits too
    )
    rounded_to_zero: bool = False  # its zeros stand for what is too small to resolve, and are not exact
    small: tuple[int, Real] | None = None  # an entry of a vector that has a lesser error of its own

    def errors(self) -> list[list[Real]]:
        """Of each entry."""
        column, own = self.small or (None, None)
        return [[own if k == column else self.error for k in range(len(row))] for row in self.rows]

    def bounds(self) -> list[list[Real]]:
        """The same, as absolute errors."""
        sizes = [largest(row) for row in self.rows]
        scales = [own if self.by_row and own else max(sizes) or 1 for own in sizes]
        return [
            [scaled(error, scale) for error in row] for row, scale in zip(self.errors(), scales, strict=True)
        ]

    def texts(self, most: int | None = None) -> list[str]:
        """The trusted digits of each entry, row after row."""
        entries = zip(chain(*self.rows), chain(*self.bounds()), strict=True)
        return [entry_text(z, bound, most) if z != 0 or self.rounded_to_zero else "0" for z, bound in entries]

    def divided_by(self, unit: Exact) -> Estimate:
        with working_bits(self.rows[0][0].real.precision):
            return replace(self, rows=[[value / complex(unit) for value in row] for row in self.rows])

    def judging(self, matrix: Matrix, factor: int = 1) -> Estimate:
        """Another computation of the same matrix, which has no estimate of its own. The gap counts `factor` times."""
        with working(15):
            return Estimate(matrix, size(factor * self._gap(matrix) + self.error), keep_all_digits=True)

    def disagreement(self, other: Estimate) -> Real:
        """With an independent result, if it is more than their errors allow; else 0."""
        gap = self._gap(other.rows)
        with working(15):
            return gap if gap > 2 * (self.error + other.error) else size(0)

    def no_better_than(self, error: Real) -> Estimate:
        return replace(self, error=max(self.error, error), small=None) if error else self

    def _gap(self, matrix: Matrix) -> Real:
        return Measures(15).error(matrix, self.rows)  # a difference is rounded only after it is taken


def shift_estimate(jacobian: Estimate, variation: Vector, error: Real) -> Estimate:
    """J Y, for a Y with a relative error. It is as much worse than they are as its terms cancel."""
    with working_bits(variation[0].real.precision):
        shift, reach = apply(jacobian.rows, variation), largest(variation)
        own = [
            2 * reach * (bounds[0] + error * largest(row))
            for row, bounds in zip(jacobian.rows, jacobian.bounds(), strict=True)
        ]
        return Estimate([shift], size(max(own) / (largest(shift) or 1)))


def wronskian_estimate(wronskian: Complex, phi: Estimate) -> Estimate:
    """Each of its two products has two factors that are off by the error of Phi."""
    with working(15):
        return Estimate([[wronskian]], size(4 * phi.error * norm(phi.rows) ** 2 / size(wronskian)))
