"""The direct monodromy problem: the coordinates and their Jacobian J at the initial point, to a given accuracy.

The spectral problem is solved with ever tighter tolerances, until two solves in a row agree to the *goal*, which is a
number of decimal digits. Exceptional data are included: a coordinate or a row of J that is exactly zero is recognised.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.matrices import Matrix, Vector, difference, norm
from painlevecli.arithmetic.precision import Real, largest, log10, power_of_ten, size, working
from painlevecli.methods.ladder import Ladder, NoDigitLeft, digits_to_decide_zero, refine_runs
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.losses import initial_loss
from painlevecli.methods.spectral.monitor import solve_monodromy

MIN_STATE_DIGITS = 15  # The expected loss of digits is estimated from a state with at least this many.
GUARD_DIGITS = 10  # Two solves are compared with this many digits beyond their tolerance.
SIGNAL_TO_NOISE = 1000  # Values are not zero if they exceed the difference between two solves by this factor.


class Measured(NamedTuple):
    """One monodromy coordinate, or one row of J, with its error."""

    values: Vector
    error: Real  # It is relative to the largest value, and absolute if all are zero.


def direct_monodromy(problem: Problem, goal: float) -> tuple[list[Measured], list[Measured]]:
    """Return the monodromy coordinates and the rows of J at the initial point.

    Each coordinate and each row is judged by its own size, since they can differ vastly. It has `goal` right digits,
    or else is given as zero with an absolute error.
    """
    loss = initial_loss(problem, max(MIN_STATE_DIGITS, math.ceil(goal)))
    ladder = Ladder("the monodromy", goal, loss)
    log10_zero = -digits_to_decide_zero(problem, math.ceil(goal), spread=0)

    def solve(settings: Settings) -> Matrix:
        """Return a row for each coordinate, followed by the equally many rows of J."""
        result = solve_monodromy(problem, problem.origin, problem.start(settings.digits), settings)
        if result.is_noise:
            raise NoDigitLeft("the columns are noise")
        return [[coordinate] for coordinate in result.coordinates] + result.J

    def measured_rows(coarse: Matrix, fine: Matrix) -> list[Measured]:
        return [
            _measured(coarse_row, fine_row, ladder.digits, log10_zero)
            for coarse_row, fine_row in zip(coarse, fine, strict=True)
        ]

    def largest_error(coarse: Matrix, fine: Matrix) -> Real:
        return max(row.error for row in measured_rows(coarse, fine))

    confirmed = refine_runs(ladder, solve, largest_error)
    rows = measured_rows(confirmed.coarser, confirmed.value)
    coordinate_count = len(rows) // 2
    return rows[:coordinate_count], rows[coordinate_count:]


def _measured(coarse: Vector, fine: Vector, digits: int, log10_zero: int) -> Measured:
    """Return some values with their error, from two solves of which the finer had a tolerance of 10^-digits.

    Values that do not stand out from the noise are returned as zeros. They are accepted as zero only if both solves put
    them below 10^log10_zero, which is far below the last digit of the data. Otherwise their error is given as 1, which
    makes the refinement go on.
    """
    tolerance = power_of_ten(-digits)
    with working(digits + GUARD_DIGITS):
        noise = norm(difference([coarse], [fine]))
        if largest(fine) > SIGNAL_TO_NOISE * noise:
            return Measured(fine, max(tolerance, size(noise / largest(fine))))
        bound = max(tolerance, size(2 * largest([*coarse, *fine])))
    zeros = [gmpy2.mpc(0)] * len(fine)
    return Measured(zeros, bound if log10(bound) < log10_zero else size(1))
