"""F by direct Taylor integration at a chosen error, for the comparison of methods (§6.1).

It integrates its own nonlinear solution as it goes. A *trial* is one run at one tolerance, and its error E is the
largest relative difference between its F and the reference matrix. The *target* is the E that is wanted.
"""

from __future__ import annotations

import math
import time
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.precision import Real, log10, size
from painlevecli.methods.settings import PINNED_SAFETY, Settings
from painlevecli.methods.solution.flow import LostRoute
from painlevecli.methods.solution.following import follow
from painlevecli.methods.solution.matching import Trial, search, tolerance_at
from painlevecli.methods.solution.rk import DirectProblem

LEAST_AIM = 4  # The order and the first tolerance are chosen for at least so many digits.
SPARE_ORDERS = 4  # These are added to the order that is cheapest in theory. The number is empirical.
# The work of a trial is counted as steps × (order × components of the state)². A search may spend SEARCH_WORK, which
# is about a second, but the number of trials that it is allowed stays within these limits.
SEARCH_WORK = 2e8
LEAST_TRIALS = 3
MAX_TRIALS = 14
LOST_RUN_ERROR = 1e10  # A trial that runs into a singularity is given this E, so that the search tightens.


class TaylorMatch(NamedTuple):
    """The outcome of the search for a tolerance."""

    result: Trial  # This is the trial whose E is nearest to the target.
    trials: list[Trial]
    order: int  # All the trials have this order.


def match_taylor(task: DirectProblem, target: Real, digits: int, loss: int) -> TaylorMatch:
    """Searches for the tolerance at which E is the target, with a working precision of `digits`.

    `loss` is the number of digits that the nonlinear solution is known to lose along the path.
    """
    aim = max(LEAST_AIM, loss - log10(target))  # Each step must have so many right digits.
    # The work is least at an order of about ln(10^aim) / 2. It is fixed, so that E moves smoothly with the tolerance.
    order = math.ceil(aim * math.log(10) / 2) + SPARE_ORDERS

    def run(tolerance: Fraction) -> Trial:
        return _trial(task, Settings(digits, tolerance, order))

    # The safety factor of the step puts the last term a factor PINNED_SAFETY^order below the tolerance.
    first = run(tolerance_at(-aim - order * math.log10(PINNED_SAFETY)))
    # The 1 keeps the work positive if the first trial has no steps.
    work = 1 + first.steps * (order * len(task.problem.start(digits))) ** 2
    most_trials = max(LEAST_TRIALS, min(MAX_TRIALS, round(SEARCH_WORK / work)))
    result, trials = search(run, target, [first], most_trials)
    return TaylorMatch(result, trials, order)


def _trial(task: DirectProblem, settings: Settings) -> Trial:
    """One timed integration along the task's route. Taylor steps are never rejected."""
    began = time.process_time()
    try:
        continuation = follow(task.problem, task.route, task.wanted, settings)
    except LostRoute:
        seconds = time.process_time() - began
        return Trial(settings.tolerance, [], size(LOST_RUN_ERROR), steps=0, rejected=0, seconds=seconds)
    seconds = time.process_time() - began
    matrices = [continuation.samples[index].F for index in task.wanted]
    error = task.error_of(matrices)
    return Trial(settings.tolerance, matrices, error, continuation.steps, rejected=0, seconds=seconds)
