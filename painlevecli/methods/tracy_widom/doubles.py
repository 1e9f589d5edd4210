"""The tails, the density and the quantiles of the Tracy-Widom laws, on arrays of doubles.

`beta` is 1, 2 or 4, for the orthogonal, unitary or symplectic ensemble. At beta = 4 the variable s has Tracy and
Widom's own scaling, in which the mean is -2.3069 (see law.py). Logarithms are natural.

A *tail* is "cdf", the probability of a value below s, or "sf", that of a value above s. Each tail and density is
evaluated in doubles from a table. The table is divided into short *cells*, each of which is fitted once, in multiple
precision, when it is first needed (see cells.py).
"""

from __future__ import annotations

from functools import cache, partial

import numpy as np

from painlevecli.arithmetic.exact import Exact
from painlevecli.methods.tracy_widom.cells import CELLS_PER_UNIT, Cells
from painlevecli.methods.tracy_widom.law import LawFunction, logarithm

DIGITS = 18  # The tabulated logarithms have so many right decimals, a few more than a double can show.
# The tables run from FIRST to LAST. Beyond these, no tail or density changes as a double.
FIRST = -30
LAST = 112
# Nearly all of the mass lies between these two, so this part of a table is filled at once.
_BULK_FIRST = -10
_BULK_LAST = 8
# Every law has its median between these two.
_BELOW_MEDIANS = -3
_ABOVE_MEDIANS = 0
NEWTON_STEPS = 4  # The first guess at a quantile is within 0.01, and each step doubles the digits.


def _middles_of_cells(start: int, stop: int) -> np.ndarray:
    """Return the middle of every cell of a table from `start` to `stop`, in that order and with both included."""
    return np.linspace(start, stop, abs(stop - start) * CELLS_PER_UNIT + 1)


@cache
def _table(beta: int, function: LawFunction) -> Cells:
    """Return the table of a tail or of the density."""
    table = Cells(partial(logarithm, beta=beta, function=function, goal=DIGITS), FIRST, LAST)
    table(_middles_of_cells(_BULK_FIRST, _BULK_LAST))
    return table


def values(beta: int, function: LawFunction, points: np.ndarray) -> np.ndarray:
    """Return a tail or the density at the points."""
    # Rounding must not take a probability above 1. No density comes near to 1, so the cap does it no harm.
    return np.minimum(_table(beta, function)(points), 1)


@cache
def _samples_of_tail(beta: int, tail: LawFunction) -> tuple[np.ndarray, np.ndarray]:
    """Return increasing logarithms of a tail, and the points at which it has them, for a first guess at a quantile.

    They run from where the tail is below the least double to beyond the median. They are not read from `_table`, which
    would then fit every cell in that range: a cell takes the tail at many points, and a sample at only one.
    """
    start, stop = (FIRST, _ABOVE_MEDIANS) if tail == "cdf" else (LAST, _BELOW_MEDIANS)
    points = _middles_of_cells(start, stop)
    logarithms = np.array([float(logarithm(Exact.of(s), beta, tail, DIGITS)) for s in points])
    return logarithms, points


def quantiles(beta: int, tail: LawFunction, probabilities: np.ndarray) -> np.ndarray:
    """Return the points at which a tail has these probabilities, each from 0 to 1/2. That of 0 is infinite."""
    outwards = -1 if tail == "cdf" else 1  # The tail falls in this direction.
    points = np.full(len(probabilities), outwards * np.inf)
    is_positive = probabilities > 0
    if not is_positive.any():
        return points
    log_wanted = np.log(probabilities[is_positive])
    sampled_logarithms, sampled_points = _samples_of_tail(beta, tail)
    s = np.interp(log_wanted, sampled_logarithms, sampled_points)
    for _ in range(NEWTON_STEPS):
        # This is Newton's method for the tail's logarithm, whose derivative is -outwards density / tail.
        log_tail = _table(beta, tail).logarithm(s)
        log_density = _table(beta, "pdf").logarithm(s)
        s += outwards * (log_tail - log_wanted) * np.exp(log_tail - log_density)
    points[is_positive] = s
    return points
