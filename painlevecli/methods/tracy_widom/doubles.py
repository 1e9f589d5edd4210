"""The tails, the density and the quantiles on arrays of doubles."""

from __future__ import annotations

from functools import cache, partial

import numpy as np

from painlevecli.arithmetic.exact import Exact
from painlevecli.methods.tracy_widom.cells import CELLS_A_UNIT, Cells
from painlevecli.methods.tracy_widom.law import LawFunction, logarithm

DIGITS = 18
FIRST, LAST = -30, 112  # beyond these, no tail or density changes as a double
NEWTON_STEPS = 4  # the first guess is within 0.01, and each step doubles the digits


@cache
def _cells(beta: int, function: LawFunction) -> Cells:
    cells = Cells(partial(logarithm, beta=beta, function=function, goal=DIGITS), FIRST, LAST)
    cells(np.linspace(-10, 8, 73))  # where nearly all of the mass is
    return cells


def values(beta: int, function: LawFunction, points: np.ndarray) -> np.ndarray:
    """Rounding does not take a probability above 1, and no density comes near to that."""
    return np.minimum(_cells(beta, function)(points), 1)


@cache
def _guesses(beta: int, tail: LawFunction) -> tuple[np.ndarray, np.ndarray]:
    """Logarithms of a tail in increasing order, from below the least double to beyond the median, and their places."""
    start, stop = (FIRST, 0) if tail == "cdf" else (LAST, -3)
    places = np.linspace(start, stop, abs(stop - start) * CELLS_A_UNIT + 1)
    return np.array([float(logarithm(Exact.of(s), beta, tail, DIGITS)) for s in places]), places


def quantiles(beta: int, tail: LawFunction, levels: np.ndarray) -> np.ndarray:
    """Where a tail has these probabilities, which are at most 1/2."""
    outwards = -1 if tail == "cdf" else 1
    found, inside = np.full(len(levels), outwards * np.inf), levels > 0
    if inside.any():
        wanted = np.log(levels[inside])
        s = np.interp(wanted, *_guesses(beta, tail))
        for _ in range(NEWTON_STEPS):
            reached = _cells(beta, tail).logarithm(s)
            s += outwards * (reached - wanted) * np.exp(reached - _cells(beta, "pdf").logarithm(s))
        found[inside] = s
    return found
