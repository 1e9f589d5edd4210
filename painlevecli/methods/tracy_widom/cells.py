"""Evaluates a positive function of a real variable on arrays of doubles, from a table of its logarithm.

The axis is divided into short *cells*. At the offset h from the middle of a cell,

    f = mantissa 2^exponent exp(slope h + rest(h)),

where `rest` is a small polynomial. The logarithm may be large, and rounding it to a double would then spoil the last
digits of f. That is why the value and slope at the middle are kept apart from the rest, and why the larger part of
slope h is formed exactly.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import gmpy2
import numpy as np

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, working

# Cells of this width and polynomials of this degree give a double's accuracy for the Tracy-Widom laws, empirically.
CELLS_PER_UNIT = 4
DEGREE = 12
_FITTING_DIGITS = 40  # At this precision, taking the large terms off a logarithm costs the rest no accuracy.
_LOWEST_EXPONENT = -5000  # A value this small is zero as a double, so a lower power of two need not be kept.
# These are Chebyshev's nodes on [-1, 1] in decreasing order, and the matrix from values there to Chebyshev
# coefficients.
_NODES = np.cos(np.pi * (np.arange(DEGREE + 1) + 0.5) / (DEGREE + 1))
_VALUES_TO_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, DEGREE))


class _Factors(NamedTuple):
    """A function's values, each in the form mantissa 2^exponent exp(exact_term) exp(small_term)."""

    mantissa: np.ndarray
    exponent: np.ndarray
    exact_term: np.ndarray
    small_term: np.ndarray


class Cells:
    """A positive function, tabulated from `first` to `last`. Beyond those, it has its value at the nearer of them.

    `logarithm` gives the function's natural logarithm at an exact point. A cell is fitted when it is first needed.
    """

    def __init__(self, logarithm: Callable[[Exact], Real], first: int, last: int) -> None:
        self._logarithm = logarithm
        self._first = first
        self._last = last
        # Each cell has a column: the mantissa, the exponent, the slope, and the Chebyshev coefficients of the rest.
        # A mantissa of NaN marks a cell that has not been fitted.
        cell_count = (last - first) * CELLS_PER_UNIT + 1
        self._table = np.full((3 + DEGREE + 1, cell_count), math.nan)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Return the function's values. One that is too small for a double is 0."""
        mantissa, exponent, exact_term, small_term = self._factors(points)
        with np.errstate(under="ignore"):
            return np.ldexp(mantissa * np.exp(exact_term) * np.exp(small_term), exponent.astype(int))

    def logarithm(self, points: np.ndarray) -> np.ndarray:
        """Return the natural logarithms of the values, also of those that are too small for a double.

        They are right for values down to about 2^_LOWEST_EXPONENT, and too large below that.
        """
        mantissa, exponent, exact_term, small_term = self._factors(points)
        return exponent * math.log(2) + (np.log(mantissa) + (exact_term + small_term))

    def _factors(self, points: np.ndarray) -> _Factors:
        """Return the factors of the function's value at each point."""
        points = np.clip(points, self._first, self._last)
        scaled_middles = np.rint(points * CELLS_PER_UNIT)
        cells = (scaled_middles - self._first * CELLS_PER_UNIT).astype(int)
        offsets = points - scaled_middles / CELLS_PER_UNIT
        self._fit_missing(cells)
        mantissa, exponent, slope, *coefficients = self._table[:, cells]
        # The factor on the offsets takes a cell to [-1, 1].
        rest = np.polynomial.chebyshev.chebval(
            offsets * (2 * CELLS_PER_UNIT), np.array(coefficients), tensor=False
        )
        # The slope and the leading part of the offset each have 24 bits, so a double holds their product exactly.
        leading = offsets.astype(np.float32).astype(float)
        return _Factors(mantissa, exponent, slope * leading, slope * (offsets - leading) + rest)

    def _fit_missing(self, cells: np.ndarray) -> None:
        """Fill in the table's column for each of these cells that has not been fitted."""
        is_missing = np.isnan(self._table[0, cells])
        for cell in np.unique(cells[is_missing]).tolist():
            column = self._fitted_column(self._first + Fraction(cell, CELLS_PER_UNIT))
            self._table[1:, cell] = column[1:]
            # The mantissa is written last, because it tells other threads that the cell is ready.
            self._table[0, cell] = column[0]

    def _fitted_column(self, middle: Fraction) -> list[float]:
        """Return the table's column for the cell about `middle`, from the logarithm at Chebyshev's nodes."""
        offsets = _NODES / (2 * CELLS_PER_UNIT)
        logarithms = [self._logarithm(Exact(middle + Fraction(offset))) for offset in offsets.tolist()]
        with working(_FITTING_DIGITS):
            at_middle = logarithms[DEGREE // 2]  # DEGREE is even, so this node is at the middle.
            secant_slope = (logarithms[0] - logarithms[-1]) / (2 * offsets[0])
            # The slope is rounded to 24 bits, for the exact product in `_factors`.
            slope = float(np.float32(secant_slope))
            rest = [
                float(logarithm - at_middle - slope * gmpy2.mpfr(offset))
                for logarithm, offset in zip(logarithms, offsets.tolist(), strict=True)
            ]
            exponent, mantissa = gmpy2.frexp(gmpy2.exp(at_middle))
        coefficients = _VALUES_TO_COEFFICIENTS @ rest
        return [float(mantissa), max(exponent, _LOWEST_EXPONENT), slope, *coefficients]
