"""Searching for the tolerance at which a direct method has a given error E."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import Real, log10

MATCH_FACTOR = 1.1
AIM_FACTOR = 1.06  # the search goes a little further than a match needs


@dataclass(frozen=True)
class Trial:
    tolerance: Fraction
    F: list[Matrix]
    error: Real
    steps: int
    rejected: int
    products: int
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
    """Go on from the trials so far, adding to them. E is taken as proportional to the tolerance until the target
    is bracketed; then the bracket is narrowed, since E can be far from smooth."""
    while len(trials) < most and abs(trials[-1].misfit(target)) > math.log10(AIM_FACTOR):
        points = [(log10(trial.tolerance), trial.misfit(target)) for trial in trials]
        x, y = points[-1]
        guess = x - max(-20, min(y, 20))
        if beyond := [point for point in points if (point[1] > 0) != (y > 0)]:
            other_x, other_y = min(beyond, key=lambda point: abs(point[0] - x))
            share = y / (y - other_y)
            guess = x + (other_x - x) * (max(0.2, min(share, 0.8)) if len(trials) > 4 else share)
        tolerance = tolerance_at(guess)
        if any(trial.tolerance == tolerance for trial in trials):
            break
        trials.append(run(tolerance))
    return min(trials, key=lambda trial: abs(trial.misfit(target)))
