"""The monodromy and its Jacobian at the initial point to a given accuracy, exceptional data included."""

from __future__ import annotations

import math
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.matrices import Matrix, Vector, difference, norm
from painlevecli.arithmetic.precision import Real, largest, log10, power_of_ten, size, working
from painlevecli.methods.ladder import Ladder, NoDigitLeft, deciding_digits, refine_runs
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.losses import initial_loss
from painlevecli.methods.spectral.monitor import solve_monodromy


class Measured(NamedTuple):
    values: Vector
    error: Real  # relative to the largest value, and absolute if all are zero


def direct_monodromy(problem: Problem, goal: float) -> tuple[list[Measured], list[Measured]]:
    """Each coordinate and each row of J, with `goal` right digits of its own: they can differ vastly in size."""
    ladder = Ladder("the monodromy", goal, initial_loss(problem, max(15, math.ceil(goal))))
    zero_below = -deciding_digits(problem, math.ceil(goal), 0)

    def run(settings: Settings) -> Matrix:
        """The coordinates, one a row, and then J."""
        found = solve_monodromy(problem, problem.origin, problem.start(settings.digits), settings)
        if found.is_noise:
            raise NoDigitLeft("the columns are noise")
        return [[value] for value in found.coordinates] + found.J

    def rows(coarse: Matrix, fine: Matrix) -> list[Measured]:
        return [_measured(*pair, ladder.digits, zero_below) for pair in zip(coarse, fine, strict=True)]

    confirmed = refine_runs(ladder, run, lambda coarse, fine: max(row.error for row in rows(coarse, fine)))
    found = rows(confirmed.coarser, confirmed.value)
    return found[: len(found) // 2], found[len(found) // 2 :]


def _measured(coarse: Vector, fine: Vector, digits: int, zero_below: int) -> Measured:
    """Values are zero if both solves put them far below the last digit of the data."""
    with working(digits + 10):
        gap, floor = norm(difference([coarse], [fine])), power_of_ten(-digits)
        if largest(fine) > 1000 * gap:
            return Measured(fine, max(floor, size(gap / largest(fine))))
        bound = max(floor, size(2 * largest([*coarse, *fine])))
    return Measured([gmpy2.mpc(0)] * len(fine), bound if log10(bound) < zero_below else size(1))
