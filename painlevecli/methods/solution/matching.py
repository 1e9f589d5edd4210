"""Searching for the tolerance at which a direct method has a given error E (§6.1)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import Real, log10

MATCH_FACTOR = 1.1


@dataclass(frozen=True)
class Trial:
    tolerance: Fraction
    F: list[Matrix]
    error: Real
    steps: int
    rejected: int
    seconds: float

    def misfit(self, target: Real) -> float:
        """log10 of its error over the target, kept finite."""
        return max(-1e4, log10(self.error)) - log10(target)

    def matches(self, target: Real) -> bool:
        return target > 0 and abs(self.misfit(target)) <= math.log10(MATCH_FACTOR)


def tolerance_at(exponent: float) -> Fraction:
    """10^exponent to four figures, and at most 0.1."""
    exponent = min(exponent, -1)
    power = math.floor(exponent) - 3
    return round(10 ** (exponent - power)) * Fraction(10) ** power


def search(run: Callable[[Fraction], Trial], target: Real, trials: list[Trial], most: int) -> Trial:
    """Go on from the trials so far, adding to them, and give the nearest to the target.

    E is taken as proportional to the tolerance. It scatters about that line with the placing of the steps, so
    each guess pools the recent trials that came near, and a bracket would only close in on a jump.
    """
    while len(trials) < most and not trials[-1].matches(target):
        misfits = [(log10(trial.tolerance), max(-20, min(trial.misfit(target), 20))) for trial in trials]
        near = [(x, y) for x, y in misfits[-4:] if abs(y) < 1 and abs(x - misfits[-1][0]) < 1] or misfits[-1:]
        tolerance = tolerance_at(sum(x - y for x, y in near) / len(near))
        while any(trial.tolerance == tolerance for trial in trials):
            tolerance = tolerance_at(log10(tolerance) - 0.002)
        trials.append(run(tolerance))
    return min(trials, key=lambda trial: abs(trial.misfit(target)))
