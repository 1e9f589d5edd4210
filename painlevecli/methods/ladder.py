"""Reaching an accuracy by independent refinement.

A result is computed twice, a rung apart, with every setting changed. Their difference is the error of the coarser
one, and is reported as the error of the finer. If it is too large, it tells how many digits are being lost.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from painlevecli.arithmetic.precision import Real, log10, working
from painlevecli.errors import NumericalError
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings

RUNG = 8  # digits between the two computations
MARGIN = 6  # digits allowed for small losses at the first try
MAX_DIGITS = 2400
MAX_SURPRISE = 600  # digits beyond the first try
MAX_ROUNDS = 14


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
    rungs: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._step_to(max(12, math.ceil(self.goal)) + MARGIN + self.expected_loss)

    @property
    def digits(self) -> int:
        return self.rungs[-1]

    def accepts(self, error: Real) -> bool:
        # One digit to spare, so that rounding a result for print keeps it within the accuracy.
        return -log10(error) >= self.goal + 1

    def climb(self, error: Real | None = None) -> None:
        """Choose the next rung, from the difference between the last two if there is one."""
        digits = self.digits + RUNG
        if error is not None and self.rungs[-1] - self.rungs[-2] == RUNG:
            correct = -log10(error)
            if correct < 2:  # nothing agrees, so the loss is unknown
                digits = self.digits + max(3 * RUNG, self.digits - self.rungs[0] + self.expected_loss // 2)
            else:
                digits = max(digits, math.ceil(self.rungs[-2] + self.goal - correct) + MARGIN)
        if len(self.rungs) >= MAX_ROUNDS or digits > self.rungs[0] + MAX_SURPRISE + self.goal:
            reached = "no digit is right" if error is None or error > 0.1 else f"the error is {error:.1e}"
            raise NumericalError(
                f"{self.subject} did not reach the accuracy: at {self.digits} digits {reached}. The problem is too "
                "ill-conditioned here: loosen `accuracy`, shorten the path, or leave the point out with path.observe"
            )
        self._step_to(digits)

    def _step_to(self, digits: int) -> None:
        require_affordable(digits, self.subject)
        self.rungs.append(digits)
