"""Attempts at a proof with ever more digits, until its balls meet an accuracy.

The goal is the number of right digits that the balls must have. The aim is the number of digits of the tolerance at
which an attempt is made. It is higher than the goal by the loss, which is the digits that go on the way.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Generic, NamedTuple

from painlevecli.arithmetic.precision import Real
from painlevecli.arithmetic.printing import size_text
from painlevecli.methods.ladder import MAX_DIGITS, Value
from painlevecli.methods.proof.checker import Unproved
from painlevecli.methods.task_runner import TaskRunner

# All these numbers are empirical. They decide how long a proof takes, and never whether its balls are right.
MAX_ATTEMPTS = 7
MAX_FAILED_ATTEMPTS = 4  # A failed attempt is one that lacks some ball altogether.
LEAST_AIM = 18  # No attempt aims at fewer digits.
# After balls that are too wide, the aim rises by their shortfall and by so many digits more.
SPARE_DIGITS = 4
# After a failed attempt, the aim rises by half, and by at least so many digits.
LEAST_RISE_AFTER_FAILURE = 20
USUAL_LOSS = 11  # Enclosing the solution along a path usually loses so many digits.
SPECTRAL_LOSS = 13  # Enclosing the monodromy usually loses so many digits.


class Attempt(NamedTuple, Generic[Value]):
    """The outcome of one attempt at a proof."""

    value: Value | None
    # The balls miss the goal by so many digits. This is at most 0 if they meet it, and infinite if one is lacking.
    shortfall: float
    cause: str = ""  # If the goal is missed, this tells the user why.


def tighten(
    attempt_at: Callable[[int], Attempt[Value]], first_aim: int, runner: TaskRunner
) -> Attempt[Value]:
    """Call `attempt_at` with ever higher aims. Return the first attempt that meets its goal, or else the last.

    An Unproved counts as a failed attempt, and any other exception is passed on. The cause of the attempt that is
    returned is extended to name the aim.
    """
    aim = max(first_aim, LEAST_AIM)
    failures = 0
    for _ in range(MAX_ATTEMPTS):
        began = time.perf_counter()
        try:
            attempt = attempt_at(aim)
        except Unproved as cause:
            attempt = Attempt(None, math.inf, str(cause))
        if attempt.shortfall == math.inf:
            failures += 1
            rise = max(LEAST_RISE_AFTER_FAILURE, aim / 2)
        else:
            rise = max(attempt.shortfall, 0) + SPARE_DIGITS
        next_aim = aim + math.ceil(rise)
        if attempt.shortfall <= 0 or failures == MAX_FAILED_ATTEMPTS or next_aim > MAX_DIGITS:
            break
        runner.announce_refinement("The proof", time.perf_counter() - began, aim, next_aim)
        aim = next_aim
    return attempt._replace(cause=f"{attempt.cause}, even at {aim} digits")


def too_wide(relative_radius: Real) -> str:
    """Return the cause to report for a ball that misses the goal."""
    return f"the radius is {size_text(relative_radius)} of the value"
