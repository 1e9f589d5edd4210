"""A positive function of a real variable in doubles, from polynomials for its logarithm on short cells.

The logarithm may be large, so its value and slope at the middle of a cell are kept apart from the rest, and the product
with the slope is formed exactly.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import gmpy2
import numpy as np

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, working

CELLS_A_UNIT, DEGREE = 4, 12
_NODES = np.cos(np.pi * (np.arange(DEGREE + 1) + 0.5) / (DEGREE + 1))
_FIT = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, DEGREE))


class Cells:
    """Each is made when it is first wanted. Beyond the ends, the function has its value at the end."""

    def __init__(self, logarithm: Callable[[Exact], Real], first: int, last: int) -> None:
        self._logarithm, self._first, self._last = logarithm, first, last
        # For each cell: the mantissa and exponent of the value, the slope, and the coefficients of the rest.
        self._table = np.full((DEGREE + 4, (last - first) * CELLS_A_UNIT + 1), math.nan)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        mantissa, exponent, large, small = self._factors(points)
        with np.errstate(under="ignore"):
            return np.ldexp(mantissa * np.exp(large) * np.exp(small), exponent.astype(int))

    def logarithm(self, points: np.ndarray) -> np.ndarray:
        mantissa, exponent, large, small = self._factors(points)
        return exponent * math.log(2) + (np.log(mantissa) + (large + small))

    def _factors(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The value is the first, times 2 to the second, times the exponentials of the last two."""
        points = np.clip(points, self._first, self._last)
        middles = np.rint(points * CELLS_A_UNIT)
        cells, offsets = (middles - self._first * CELLS_A_UNIT).astype(int), points - middles / CELLS_A_UNIT
        for cell in np.unique(cells[np.isnan(self._table[0, cells])]).tolist():
            column = self._column(self._first + Fraction(cell, CELLS_A_UNIT))
            self._table[1:, cell], self._table[0, cell] = (
                column[1:],
                column[0],
            )  # the mark last, for other threads
        mantissa, exponent, slope, *rest = self._table[:, cells]
        high = offsets.astype(np.float32).astype(float)
        small = np.polynomial.chebyshev.chebval(offsets * (2 * CELLS_A_UNIT), np.array(rest), tensor=False)
        return mantissa, exponent, slope * high, slope * (offsets - high) + small

    def _column(self, middle: Fraction) -> list[float]:
        offsets = _NODES / (2 * CELLS_A_UNIT)
        values = [self._logarithm(Exact(middle + Fraction(offset))) for offset in offsets.tolist()]
        with working(40):
            centre, slope = (
                values[DEGREE // 2],
                float(np.float32((values[0] - values[-1]) / (2 * offsets[0]))),
            )
            rest = [
                float(value - centre - slope * gmpy2.mpfr(offset))
                for value, offset in zip(values, offsets.tolist(), strict=True)
            ]
            exponent, mantissa = gmpy2.frexp(gmpy2.exp(centre))
        return [float(mantissa), max(exponent, -5000), slope, *_FIT @ rest]
