"""The monodromy and its Jacobian at the initial point to a given accuracy, exceptional data included."""

from __future__ import annotations

import math
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.matrices import Matrix, Vector, difference, norm
from painlevecli.arithmetic.precision import Real, largest, log10, power_of_ten, size, working
from painlevecli.methods.ladder import Ladder, deciding_digits
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.losses import initial_loss
from painlevecli.methods.spectral.monitor import NoDigitLeft, solve_monodromy


class Measured(NamedTuple):
    values: Vector
    error: Real  # relative to the largest value, and absolute if all are zero


def direct_monodromy(problem: Problem, goal: float) -> tuple[list[Measured], list[Measured]]:
    """Each coordinate and each row of J, with `goal` right digits of its own: they can differ vastly in size."""
    ladder = Ladder("the monodromy", goal, initial_loss(problem, max(15, math.ceil(goal))))
    zero_below = -deciding_digits(problem, math.ceil(goal), 0)
    coarse = _solve(problem, ladder.digits)
    ladder.climb()
    while True:
        fine, error = _solve(problem, ladder.digits), size(1)
        if coarse and fine:
            found = [_measured(*pair, ladder.digits, zero_below) for pair in zip(coarse, fine, strict=True)]
            error = max(row.error for row in found)
            if ladder.accepts(error):
                return found[: len(found) // 2], found[len(found) // 2 :]
        coarse = fine
        ladder.climb(error)


def _solve(problem: Problem, digits: int) -> Matrix | None:
    """The coordinates, one a row, and then J; None if cancellation has left no digit at all."""
    settings = Settings.aiming_at(digits)
    try:
        found = solve_monodromy(problem, problem.origin, problem.start(settings.digits), settings)
    except NoDigitLeft:
        return None
    return None if found.is_noise else [[value] for value in found.coordinates] + found.J


def _measured(coarse: Vector, fine: Vector, digits: int, zero_below: int) -> Measured:
    """Values are zero if both solves put them far below the last digit of the data."""
    with working(digits + 10):
        gap, floor = norm(difference([coarse], [fine])), power_of_ten(-digits)
        if largest(fine) > 1000 * gap:
            return Measured(fine, max(floor, size(gap / largest(fine))))
        bound = max(floor, size(2 * largest([*coarse, *fine])))
    return Measured([gmpy2.mpc(0)] * len(fine), bound if log10(bound) < zero_below else size(1))
