"""Reaches a wanted accuracy by computing a result at ever finer settings, until two computations agree.

These words are used throughout the package. Each is a number of decimal digits.

- The *goal* is the number of right digits that are wanted in the result: 30 for `accuracy: 1e-30`.
- The *aim* of a computation is -log10 of the tolerance of its steps. Its precision, order and other settings all
  follow from the aim (see settings.py), so two computations with different aims share none of them.
- The *loss* is the aim less the digits that come out right. Growth of errors and cancellation cause it, and it hardly
  depends on the aim.
- The *margin* is added to the goal and the expected loss, for small losses that nobody foresaw.
- A *rung* is one of the aims at which a result is computed, and the *ladder* is the increasing list of them. Two
  computations that are compared are usually RUNG digits apart.

The first aim is goal + expected loss + margin. The result is computed there and one rung higher. The difference of the
two is the error of the coarser, and is reported as the error of the finer. If it is too large, it has measured the
loss, and so tells which aim to try next.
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

RUNG = 8  # The aims of two compared computations differ by so many digits.
MARGIN = 6  # An aim allows so many digits for losses that were not foreseen.
FORESEEN_MARGIN = 2.5  # This takes the place of MARGIN once another computation has measured the loss.
MAX_DIGITS = 2400  # No aim may be higher than this.
MAX_UNEXPECTED_LOSS = 600  # A ladder is given up if it needs an aim beyond its first by this plus the goal.
MAX_ROUNDS = 14  # A ladder is given up once it has so many rungs, and `decide` after so many attempts.
_LOWEST_GOAL = 12  # The first aim is chosen as if at least so many digits were wanted.
# A ladder that has more rungs no longer goes by guesses, which have then been wrong twice.
_GUESSED_RUNGS = 4
_DIGITS_TO_MEASURE_LOSS = 2  # Two results that share fewer digits than this may both be wholly wrong.

Label = TypeVar("Label", bound=Hashable)
Value = TypeVar("Value")


class NoDigitLeft(NumericalError):
    """Raised when a computation has lost every digit. A refinement then goes on to a finer one, which may succeed."""

    # This is a guess at the digits that the whole computation would lose, if the failure gives grounds for one.
    expected_loss: float | None = None


@dataclass(frozen=True)
class Confirmed(Generic[Value]):
    """A result, with the coarser computation that it was compared with, and their difference as its error.

    A caller that has no use for `coarser` may put anything there, such as the result itself.
    """

    value: Value
    coarser: Value
    error: Real


def agree(coarse: Real, fine: Real) -> bool:
    """Return whether a modulus that was computed at two precisions is nonzero, and the same to three digits.

    A value that is only rounding error fails this test, because it shrinks as the precision grows.
    """
    with working(15):  # Any precision well above three digits would do.
        return abs(coarse - fine) < fine / 1000


def two_rungs(digits: int) -> list[Settings]:
    """Return the settings with the aim `digits`, and those one rung finer.

    The finer precision is higher by a whole *limb*, the word of 60 bits in which the scalar kernel holds its numbers.
    """
    return [Settings.aiming_at(digits, rung=0), Settings.aiming_at(digits + RUNG, rung=1)]


def digits_to_decide_zero(problem: Problem, digits: int, spread: float) -> int:
    """Return the digits at which a quantity that still seems to vanish is taken to be exactly zero.

    Data are *exceptional* if some quantity, such as det J, vanishes for them. Data that are written with n digits can
    lie 10^-n from exceptional ones, and the quantity is then merely small. So the result grows with the problem's
    finest scale n. It adds to the `digits` that ordinary data need, and allows for the `spread`: the digits by which
    the columns of the Lax pair's solution cancel, or 0 if none are computed. The multiples and the constant are
    empirical. J is the Jacobian of the monodromy data.
    """
    return digits + 30 + 3 * problem.finest_scale_digits(digits) + math.ceil(6 * spread)


def require_affordable(digits: int, subject: str) -> None:
    """Raise NumericalError if `digits` is above MAX_DIGITS. `subject` says, for the message, what would need them."""
    if digits > MAX_DIGITS:
        raise NumericalError(
            f"{subject} would need about {digits} digits, and the limit is {MAX_DIGITS}: loosen `accuracy`, or stay "
            "nearer the origin (path.observe leaves points out of the contour method and the monitor)"
        )


@dataclass
class Ladder:
    """The aims at which one quantity is computed, until the last two give results that agree to the goal.

    It starts with two rungs, and `climb` adds more.
    """

    subject: str  # This names the quantity in messages.
    goal: float
    expected_loss: int = 0
    # This is true if the two compared results are computed together, so that neither can be kept from an earlier round.
    in_pairs: bool = False
    # The first aim is this above the goal and the loss. It may be less than MARGIN if a second round costs little.
    margin: int = MARGIN
    lowest_goal: int = _LOWEST_GOAL
    rungs: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        first_aim = max(self.lowest_goal, math.ceil(self.goal)) + self.margin + self.expected_loss
        self._add_rung(first_aim)
        self._add_rung(first_aim + RUNG)

    @property
    def digits(self) -> int:
        """The aim of the last rung, which is the finest."""
        return self.rungs[-1]

    @property
    def most_digits(self) -> float:
        """The highest aim that `climb` may choose. The finer rung of a pair may lie RUNG digits above it."""
        return self.rungs[0] + MAX_UNEXPECTED_LOSS + self.goal

    def pair(self) -> list[Settings]:
        """Return the settings of the last two rungs, the coarser first."""
        return [Settings.aiming_at(aim) for aim in self.rungs[-2:]]

    def use_pair_at(self, digits: int) -> None:
        """Replace the last two rungs by the aims `digits` and `digits + RUNG`.

        This is for a caller that has results at those aims already. They must be no coarser than the rungs replaced.
        """
        self.rungs[-2:] = [digits, digits + RUNG]

    def allow_for(self, loss: float) -> None:
        """Move the last two rungs to suit a loss that another computation has measured. They may go down."""
        aim = math.ceil(max(self.goal, self.lowest_goal) + loss + FORESEEN_MARGIN)
        require_affordable(aim + RUNG, self.subject)
        self.rungs[-2:] = [aim, aim + RUNG]

    def accepts(self, error: Real) -> bool:
        """Return whether an error meets the goal with one digit to spare, which rounding for print may use up."""
        return -log10(error) >= self.goal + 1

    def climb(self, error: Real, expected_loss: float | None = None) -> None:
        """Add the next rung, or the next two if `in_pairs`, given the difference between the last two results.

        A guess at the loss can shorten the jump that follows a failure. Raises NumericalError if the ladder has grown
        too long or too high.
        """
        aim = self._next_aim(error)
        if expected_loss is not None and len(self.rungs) <= _GUESSED_RUNGS:
            aim = min(aim, max(self.rungs[-1], math.ceil(self.goal + expected_loss) + MARGIN))
        if len(self.rungs) >= MAX_ROUNDS or aim > self.most_digits:
            reached = "no digit is right" if error > 0.1 else f"the error is {error:.1e}"
            raise NumericalError(
                f"{self.subject} did not reach the accuracy: at {self.digits} digits {reached}. The problem is too "
                "ill-conditioned here: loosen `accuracy`, shorten the path, or leave the point out with path.observe"
            )
        self._add_rung(aim)
        if self.in_pairs:
            self._add_rung(aim + RUNG)

    def _next_aim(self, error: Real) -> int:
        """Return the aim to try next, when the results on the last two rungs differ by `error`, which is too much."""
        coarse_aim, fine_aim = self.rungs[-2:]
        if fine_aim - coarse_aim != RUNG:
            # The ladder has just jumped, and the error is that of the result before the jump. The result after it may
            # well be good enough, and needs only a neighbour to confirm it.
            return fine_aim + RUNG
        right_digits = -log10(error)
        if right_digits < _DIGITS_TO_MEASURE_LOSS:
            # The loss is unknown, so the height above the first rung is doubled, and half the expected loss is added.
            # The jump is at least three rungs. These amounts are empirical.
            climbed = fine_aim - self.rungs[0]
            return fine_aim + max(3 * RUNG, climbed + self.expected_loss // 2)
        # The loss is coarse_aim - right_digits, and the aim must be the goal plus that loss.
        needed_aim = math.ceil(coarse_aim + self.goal - right_digits) + MARGIN
        return max(fine_aim + RUNG, needed_aim)

    def _add_rung(self, aim: int) -> None:
        require_affordable(aim, self.subject)
        self.rungs.append(aim)


def refine_each(
    ladders: Mapping[Label, Ladder],
    compare: Callable[[dict[Label, Ladder]], Mapping[Label, Confirmed[Value]]],
) -> dict[Label, Confirmed[Value]]:
    """Refine several quantities side by side, each on its own ladder, and return the accepted result of each.

    In each round, `compare` gets the unfinished ladders, and returns the results on the last two rungs of each. One
    that it leaves out counts as having no right digit, and all do if it raises NoDigitLeft. The ladders are climbed
    in place, and one that can go no higher raises NumericalError.
    """
    accepted: dict[Label, Confirmed[Value]] = {}
    while len(accepted) < len(ladders):
        unfinished = {label: ladder for label, ladder in ladders.items() if label not in accepted}
        try:
            results = compare(unfinished)
        except NoDigitLeft:
            results = {}
        for label, ladder in unfinished.items():
            if label not in results:
                ladder.climb(error=size(1))  # A relative error of 1 means that no digit is right.
            elif ladder.accepts(results[label].error):
                accepted[label] = results[label]
            else:
                ladder.climb(results[label].error)
    return accepted


def refine(
    ladder: Ladder, compare: Callable[[], Confirmed[Value]], runner: TaskRunner | None = None
) -> Confirmed[Value]:
    """Climb one ladder, in place, until it accepts a result, and return that result.

    `compare` returns the result on the ladder's last two rungs, or raises NoDigitLeft. A ladder that can go no higher
    raises NumericalError. A `runner` may be given only if the ladder is `in_pairs`. It is told of each further round,
    so that it can warn the user of a long one.
    """
    while True:
        began = time.perf_counter()
        try:
            result = compare()
        except NoDigitLeft as failure:
            # A relative error of 1 means that no digit is right.
            ladder.climb(size(1), failure.expected_loss)
        else:
            if ladder.accepts(result.error):
                return result
            ladder.climb(result.error)
        if runner:
            seconds = time.perf_counter() - began
            finest_aim_tried = ladder.rungs[-3]  # The climb has added a pair of rungs after it.
            runner.announce_refinement("The solution", seconds, finest_aim_tried, ladder.digits)


def refine_runs(
    ladder: Ladder, run: Callable[[Settings], Value], gap: Callable[[Value, Value], Real]
) -> Confirmed[Value]:
    """Refine a result that depends on its settings alone, computing it only once on each rung.

    `run` computes the result. `gap` returns the difference between two results, and takes the coarser first.
    """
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
    """Search at ever more digits for something that only exceptional data lack, such as a pair of independent cycles.

    The search starts at `digits`, and ends when it succeeds or has failed at `digits_to_decide_zero`. Returns what was
    found, or None if the data are exceptional, and the digits of the last attempt. If an attempt would need more than
    MAX_DIGITS, it raises NumericalError instead, with `subject` as the name of what is sought.

    `attempt(number, digits, is_last)` gets its number from 0. It returns what it found or None, and the spread: the
    digits by which its columns cancel.
    """
    final_digits = MAX_DIGITS
    for number in range(MAX_ROUNDS):
        require_affordable(digits, subject)
        is_last = number > 0 and digits >= final_digits
        result, spread = attempt(number, digits, is_last)
        if result is not None or is_last:
            break
        if number == 0:
            final_digits = digits_to_decide_zero(problem, digits, spread)
        # The digits are more than doubled, and exceed twice the spread. The constants are empirical.
        next_digits = max(2 * digits + 30, math.ceil(2 * spread) + 15)
        digits = min(next_digits, final_digits)
    return result, digits
