"""Reaching an accuracy by independent refinement.

A result is computed twice, a rung apart, with every setting changed. Their difference is the error of the coarser
one, and is reported as the error of the finer. If it is too large, it tells how many digits are being lost.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Generic, TypeVar

from painlevecli.arithmetic.precision import Real, log10, size, working
from painlevecli.errors import NumericalError
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.task_runner import TaskRunner

RUNG = 8  # digits between the two computations
MARGIN = 6  # digits allowed for small losses at the first try
MAX_DIGITS = 2400
MAX_SURPRISE = 600  # digits beyond the first try
MAX_ROUNDS = 14

Label = TypeVar("Label", bound=Hashable)
Value = TypeVar("Value")


class NoDigitLeft(NumericalError):
    """A computation has lost every digit, and a finer one may succeed."""


@dataclass(frozen=True)
class Confirmed(Generic[Value]):
    value: Value
    coarser: Value
    error: Real


def agree(coarse: Real, fine: Real) -> bool:
    """Whether a size is nonzero and the same to three digits at two precisions."""
    with working(15):
        return abs(coarse - fine) < fine / 1000


def two_rungs(digits: int) -> list[Settings]:
    return [Settings.aiming_at(digits + rung * RUNG, rung) for rung in (0, 1)]


def deciding_digits(problem: Problem, digits: int, spread: float) -> int:
    """Enough to tell exceptional data from their neighbours, when the columns cancel by `spread` digits."""
    return digits + 30 + 3 * problem.resolution(digits) + math.ceil(6 * spread)


def require_affordable(digits: int, subject: str) -> None:
    if digits > MAX_DIGITS:
        raise NumericalError(
            f"{subject} would need about {digits} digits, and the limit is {MAX_DIGITS}: loosen `accuracy`, or stay "
            "nearer the origin (path.observe leaves points out of the contour method and the monitor)"
        )


@dataclass
class Ladder:
    """The tolerances, in digits, at which one quantity is computed until two in a row agree."""

    subject: str
    goal: float  # digits wanted
    expected_loss: int = 0
    in_pairs: bool = False  # a result cannot be compared with that of an earlier round
    rungs: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._step_to(max(12, math.ceil(self.goal)) + MARGIN + self.expected_loss)
        self._step_to(self.digits + RUNG)

    @property
    def digits(self) -> int:
        return self.rungs[-1]

    @property
    def most_digits(self) -> float:
        return self.rungs[0] + MAX_SURPRISE + self.goal

    def pair(self) -> list[Settings]:
        return [Settings.aiming_at(digits) for digits in self.rungs[-2:]]

    def stand_on(self, digits: int) -> None:
        """The last pair is one that was at hand, and no coarser than was chosen."""
        self.rungs[-2:] = digits, digits + RUNG

    def accepts(self, error: Real) -> bool:
        # One digit to spare, so that rounding a result for print keeps it within the accuracy.
        return -log10(error) >= self.goal + 1

    def climb(self, error: Real) -> None:
        """Choose the next rung, from the difference between the last two."""
        digits = self.digits + RUNG
        if self.rungs[-1] - self.rungs[-2] == RUNG:
            correct = -log10(error)
            if correct < 2:  # nothing agrees, so the loss is unknown
                digits = self.digits + max(3 * RUNG, self.digits - self.rungs[0] + self.expected_loss // 2)
            else:
                digits = max(digits, math.ceil(self.rungs[-2] + self.goal - correct) + MARGIN)
        if len(self.rungs) >= MAX_ROUNDS or digits > self.most_digits:
            reached = "no digit is right" if error > 0.1 else f"the error is {error:.1e}"
            raise NumericalError(
                f"{self.subject} did not reach the accuracy: at {self.digits} digits {reached}. The problem is too "
                "ill-conditioned here: loosen `accuracy`, shorten the path, or leave the point out with path.observe"
            )
        self._step_to(digits)
        if self.in_pairs:
            self._step_to(digits + RUNG)

    def _step_to(self, digits: int) -> None:
        require_affordable(digits, self.subject)
        self.rungs.append(digits)


def refine_each(
    ladders: Mapping[Label, Ladder],
    compare: Callable[[dict[Label, Ladder]], Mapping[Label, Confirmed[Value]]],
) -> dict[Label, Confirmed[Value]]:
    """`compare` gives the results on the last two rungs of the unfinished ladders. Those bound the loop."""
    done: dict[Label, Confirmed[Value]] = {}
    while waiting := {key: ladder for key, ladder in ladders.items() if key not in done}:
        try:
            found = compare(waiting)
        except NoDigitLeft:
            found = {}
        for key, ladder in waiting.items():
            if key in found and ladder.accepts(found[key].error):
                done[key] = found[key]
            else:
                ladder.climb(found[key].error if key in found else size(1))
    return done


def refine(
    ladder: Ladder, compare: Callable[[], Confirmed[Value]], runner: TaskRunner | None = None
) -> Confirmed[Value]:
    """A `runner` is told of each further round of a solution that is refined in pairs."""
    began = None

    def timed(_: object) -> dict[None, Confirmed[Value]]:
        nonlocal began
        if runner and began is not None:
            runner.announce_refinement(
                "The solution", time.perf_counter() - began, ladder.rungs[-3], ladder.digits
            )
        began = time.perf_counter()
        return {None: compare()}

    return refine_each({None: ladder}, timed)[None]


def refine_runs(
    ladder: Ladder, run: Callable[[Settings], Value], gap: Callable[[Value, Value], Real]
) -> Confirmed[Value]:
    """For a result that depends on its settings alone. `gap` takes the coarser first."""
    run_once = cache(run)

    def compare() -> Confirmed[Value]:
        coarse, fine = map(run_once, ladder.pair())
        with working(ladder.digits + RUNG):
            return Confirmed(fine, coarse, size(gap(coarse, fine)))

    return refine(ladder, compare)


def decide(
    problem: Problem,
    subject: str,
    digits: int,
    attempt: Callable[[int, int, bool], tuple[Value | None, float]],
) -> tuple[Value | None, int]:
    """Looks for something that exceptional data lack, at ever more digits, until those would tell such data from their
    neighbours. `attempt` gets its number, the digits and whether it is the last, and gives what it found and the digits
    by which its columns cancel. Also gives the last digits."""
    limit = MAX_DIGITS
    for number in range(MAX_ROUNDS):
        require_affordable(digits, subject)
        last = number > 0 and digits >= limit
        found, spread = attempt(number, digits, last)
        if found is not None or last:
            break
        limit = limit if number else deciding_digits(problem, digits, spread)
        digits = min(limit, max(2 * digits + 30, math.ceil(2 * spread) + 15))
    return found, digits
