"""Searching for the tolerance at which a direct method has a given error E (§6.1).

A *direct* method integrates the linearized equation along the path, by Runge-Kutta or Taylor steps. E is the largest
relative difference between its F and the reference matrix, and the *target* is the E that is wanted.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import Real, log10

MATCH_FACTOR = 1.1  # An error matches the target if it is within this factor of it.
LOG10_OF_ZERO = -1e4  # This stands for log10 of an error of 0, to keep a misfit finite.
LARGEST_CORRECTION = 20  # One guess moves the tolerance by at most so many decades.
POOLED_TRIALS = 4  # A guess draws on at most so many of the latest trials.
# A tolerance that has been tried is lowered by so many decades, which changes its four figures.
NUDGE = 0.002


@dataclass(frozen=True)
class Trial:
    """One run of a direct method."""

    tolerance: Fraction  # If the tolerance changes along the path, this is the finest.
    F: list[Matrix]  # There is one for each point that is compared, or none if the run met a singularity.
    error: Real  # This is E.
    steps: int  # This counts the accepted steps.
    rejected: int  # This counts the steps that were tried and thrown away.
    seconds: float

    def misfit(self, target: Real) -> float:
        """log10(E / target), which is kept finite if E is 0."""
        return max(LOG10_OF_ZERO, log10(self.error)) - log10(target)

    def matches(self, target: Real) -> bool:
        return target > 0 and abs(self.misfit(target)) <= math.log10(MATCH_FACTOR)


class TrialSearch(NamedTuple):
    """The outcome of a search."""

    result: Trial
    trials: list[Trial]  # These are all the trials in their order, and include the result.


def tolerance_at(exponent: float) -> Fraction:
    """10^exponent, rounded to four figures, and at most 0.1."""
    exponent = min(exponent, -1)
    last_place = math.floor(exponent) - 3
    return round(10 ** (exponent - last_place)) * Fraction(10) ** last_place


def search(
    run: Callable[[Fraction], Trial], target: Real, first_trials: Sequence[Trial], most_trials: int
) -> TrialSearch:
    """Calls `run` with further tolerances, until the latest trial matches the target or there are `most_trials`.

    `first_trials` must not be empty, and they count too. The result is the trial that is nearest to the target, which
    need not match it.
    """
    trials = list(first_trials)
    while len(trials) < most_trials and not trials[-1].matches(target):
        trials.append(run(_next_tolerance(trials, target)))
    nearest = min(trials, key=lambda trial: abs(trial.misfit(target)))
    return TrialSearch(nearest, trials)


def _next_tolerance(trials: Sequence[Trial], target: Real) -> Fraction:
    """The best guess at the tolerance that gives the target, among those that have not been tried.

    E is taken as proportional to the tolerance, so each trial suggests one. E scatters about that line with the placing
    of the steps, and a bracket would only close in on a jump. So the guess is the geometric mean over the recent trials
    that are within a decade of the target in E, and of the latest trial in tolerance. If there are none, the latest
    trial alone is used.
    """
    latest = trials[-1]
    pooled = [
        trial
        for trial in trials[-POOLED_TRIALS:]
        if abs(trial.misfit(target)) < 1 and abs(log10(trial.tolerance) - log10(latest.tolerance)) < 1
    ]
    exponents = []
    for trial in pooled or [latest]:
        correction = max(-LARGEST_CORRECTION, min(trial.misfit(target), LARGEST_CORRECTION))
        exponents.append(log10(trial.tolerance) - correction)
    tolerance = tolerance_at(sum(exponents) / len(exponents))
    while any(trial.tolerance == tolerance for trial in trials):
        tolerance = tolerance_at(log10(tolerance) - NUDGE)
    return tolerance
