"""Attempts at ever more digits, until the balls meet an accuracy."""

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

MAX_TRIES, MAX_BLIND_TRIES = 7, 4  # the latter end in no ball at all
LEAST_AIM = 18
# The digits that tubes and columns usually lose.
USUAL_LOSS, SPECTRAL_LOSS = 11, 13


class Attempt(NamedTuple, Generic[Value]):
    value: Value | None
    short: float  # by how many digits it misses; infinite if it has no ball
    cause: str = ""


def tighten(attempt: Callable[[int], Attempt[Value]], aim: int, runner: TaskRunner) -> Attempt[Value]:
    """The first attempt that meets its goal, or else the last."""
    blind, aim = 0, max(aim, LEAST_AIM)
    for _ in range(MAX_TRIES):
        began = time.perf_counter()
        try:
            found = attempt(aim)
        except Unproved as cause:
            found = Attempt(None, math.inf, str(cause))
        blind += found.short == math.inf
        finer = aim + math.ceil(max(20, aim / 2) if found.short == math.inf else max(found.short, 0) + 4)
        if found.short <= 0 or blind == MAX_BLIND_TRIES or finer > MAX_DIGITS:
            break
        runner.announce_refinement("The proof", time.perf_counter() - began, aim, finer)
        aim = finer
    return found._replace(cause=f"{found.cause}, even at {aim} digits")


def too_wide(radius: Real) -> str:
    return f"the radius is {size_text(radius)} of the value"
