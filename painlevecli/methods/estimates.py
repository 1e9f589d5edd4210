"""A computed value with the estimate of its error. The estimate comes from comparing computations, and is no proof.

The *monodromy* is the list of Stokes data that identifies a solution. J is its Jacobian by a *variation* Y, which is a
solution of the linearized equation.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import chain

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, Vector, apply, norm
from painlevecli.arithmetic.precision import Complex, Real, largest, scaled, size, working, working_bits
from painlevecli.arithmetic.printing import entry_text
from painlevecli.methods.measures import Measures

ERROR_DIGITS = 15  # This precision is enough for an error. A difference is rounded only after it is taken.
# Two results disagree if they differ by more than this times the sum of their errors.
DISAGREEMENT_FACTOR = 2


@dataclass(frozen=True)
class Estimate:
    """A matrix with its estimated error. A vector is held as one row, and a number as one row of one entry."""

    rows: Matrix
    error: Real  # This is relative to the largest entry, and absolute if all the entries are zero.
    # If true, the error of each row that is not zero is relative to its own largest entry.
    by_row: bool = False
    # If true, the error is itself the object of study, so an export keeps the wrong digits too.
    keep_all_digits: bool = False
    # If true, an entry that is zero is not exact, but stands for something too small to resolve.
    rounded_to_zero: bool = False
    # One entry of a vector may have a smaller error than the rest. This is then its index, and its value of `error`.
    small: tuple[int, Real] | None = None

    def errors(self) -> list[list[Real]]:
        """Return the error of each entry, relative to the same size as `error`."""
        errors = [[self.error] * len(row) for row in self.rows]
        if self.small:
            column, smaller_error = self.small
            errors[0][column] = smaller_error
        return errors

    def bounds(self) -> list[list[Real]]:
        """Return the absolute error of each entry. Like `error`, it is an estimate and no proved bound."""
        row_sizes = [largest(row) for row in self.rows]
        common_scale = max(row_sizes) or 1
        bounds = []
        for errors, row_size in zip(self.errors(), row_sizes, strict=True):
            scale = row_size if self.by_row and row_size else common_scale
            bounds.append([scaled(error, scale) for error in errors])
        return bounds

    def texts(self, most: int | None = None) -> list[str]:
        """Return each entry with its trusted digits, but no more than `most`, row after row. An exact zero is "0"."""
        texts = []
        for value, bound in zip(chain(*self.rows), chain(*self.bounds()), strict=True):
            is_exact_zero = value == 0 and not self.rounded_to_zero
            texts.append("0" if is_exact_zero else entry_text(value, bound, most))
        return texts

    def divided_by(self, unit: Exact) -> Estimate:
        """Return the estimate with each entry divided by `unit`, which must be one of ±1 and ±i."""
        with working_bits(self.rows[0][0].real.precision):
            return replace(self, rows=[[value / complex(unit) for value in row] for row in self.rows])

    def for_other_result(self, matrix: Matrix, factor: int = 1) -> Estimate:
        """Return an estimate for another computation of the same matrix, which has none of its own.

        Its error is `factor` times its relative difference from this one, plus the error of this one.
        """
        with working(ERROR_DIGITS):
            return Estimate(
                matrix, size(factor * self._difference_from(matrix) + self.error), keep_all_digits=True
            )

    def disagreement(self, other: Estimate) -> Real:
        """Return the relative difference from an independent result if their errors cannot explain it, and else 0."""
        difference = self._difference_from(other.rows)
        with working(ERROR_DIGITS):
            return difference if difference > DISAGREEMENT_FACTOR * (self.error + other.error) else size(0)

    def no_better_than(self, error: Real) -> Estimate:
        """Return the estimate with an error of at least `error` in every entry."""
        if not error:
            return self
        return replace(self, error=max(self.error, error), small=None)

    def _difference_from(self, matrix: Matrix) -> Real:
        """Return the largest difference between the entries of a matrix and these, relative to the largest of these."""
        return Measures(ERROR_DIGITS).error(matrix, self.rows)


def shift_estimate(jacobian: Estimate, variation: Vector, error: Real) -> Estimate:
    """Return the shift J Y of the monodromy that a variation Y causes. `error` is the relative error of Y.

    Where the terms of the product cancel, its relative error is larger than those of J and Y.
    """
    with working_bits(variation[0].real.precision):
        shift = apply(jacobian.rows, variation)
        variation_size = largest(variation)
        # An entry of J Y has two terms, and each is off by at most |Y| (|dJ| + error |J|), with that row of J.
        absolute_errors = [
            2 * variation_size * (row_bounds[0] + error * largest(row))
            for row, row_bounds in zip(jacobian.rows, jacobian.bounds(), strict=True)
        ]
        return Estimate([shift], size(max(absolute_errors) / (largest(shift) or 1)))


def wronskian_estimate(wronskian: Complex, phi: Estimate) -> Estimate:
    """Return the `wronskian` det Phi with its error, given a 2 x 2 matrix Phi of solutions with its own."""
    with working(ERROR_DIGITS):
        # The determinant has two products of two factors, and each factor is off by at most error |Phi|.
        return Estimate([[wronskian]], size(4 * phi.error * norm(phi.rows) ** 2 / size(wronskian)))
