"""F by direct Taylor integration at a chosen error. It integrates its own nonlinear solution as it goes."""

from __future__ import annotations

import math
import time
from fractions import Fraction

from painlevecli.arithmetic.precision import Real, log10, size
from painlevecli.methods.settings import PINNED_SAFETY, Settings
from painlevecli.methods.solution.flow import LostRoute, follow
from painlevecli.methods.solution.matching import Trial, search, tolerance_at
from painlevecli.methods.solution.rk import DirectProblem

MAX_TRIALS, LEAST_TRIALS = 14, 3
SEARCH_WORK = 2e8  # steps times (order times width) squared, of all trials; it is about a second


def match_taylor(task: DirectProblem, target: Real, digits: int, loss: int) -> tuple[Trial, list[Trial], int]:
    """The trial whose E is nearest to the target, all the trials, and their order. `loss` is the digits that the
    background is known to lose."""
    aim = max(4, loss - log10(target))
    order = math.ceil(aim * math.log(10) / 2) + 4  # fixed, so that E moves smoothly with the tolerance

    def run(tolerance: Fraction) -> Trial:
        began = time.process_time()
        try:
            found = follow(task.problem, task.route, task.wanted, Settings(digits, tolerance, order))
        except LostRoute:
            return Trial(tolerance, [], size(1e10), 0, 0, time.process_time() - began)
        seconds = time.process_time() - began
        matrices = [found.samples[index].F for index in task.wanted]
        return Trial(tolerance, matrices, task.error_of(matrices), found.steps, 0, seconds)

    trials = [run(tolerance_at(-aim - order * math.log10(PINNED_SAFETY)))]
    most = max(
        LEAST_TRIALS,
        min(
            MAX_TRIALS,
            round(SEARCH_WORK / (1 + trials[0].steps * (order * len(task.problem.start(digits))) ** 2)),
        ),
    )
    return search(run, target, trials, most), trials, order
