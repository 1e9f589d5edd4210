"""The errors of the monodromy coordinates and of their Jacobian J, from two solves at one point (§5.3).

A result is *confirmed* if its settings were refined until a coarser solve agreed with it. Its error is then taken as
the difference between the two. A result is *pinned* if the config gives some of its settings. It is then compared with
a *repeat* at other settings, which is usually the finer of the two.

The coordinates *vanish* if, in either solve, none is larger than the difference between the two. They are then all
given as zeros. The *aim* of a solve is its tolerance in decimal digits, so the finer solve has the higher aim.
"""

from __future__ import annotations

from dataclasses import dataclass

import gmpy2

from painlevecli.arithmetic.matrices import Matrix, Vector
from painlevecli.arithmetic.precision import Real, largest, power_of_ten, size, working
from painlevecli.equations import EQUATIONS
from painlevecli.methods.measures import Measures
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.monitor import Monodromy

# A pinned result's error is given as this times the difference, as its repeat errs too.
PINNED_SAFETY_FACTOR = 2

# An error needs few digits. A difference is rounded only after it is taken, so these precisions lose nothing in it.
DIFFERENCE_DIGITS = 20
QUOTIENT_DIGITS = 15


@dataclass(frozen=True)
class MonitorPoint:
    """The monitor's result at one point.

    Its errors are relative to the largest entry, with two exceptions. That of coordinates which are all zero is
    absolute. For an equation with `rows_scaled`, each row of J is measured against its own largest entry.
    """

    J: Matrix
    J_error: Real
    J_repeat: Matrix  # This is J from the other solve.
    monodromy: Vector
    monodromy_error: Real
    # This is the relative residual of the relations that define the monodromy's cubic.
    relation_residual: Real
    # This is the largest error of a determinant of neighbouring columns, which should be +-1.
    adjacent_error: Real
    last_term: Real  # This is the size of the last terms of the formal series at the truncation radius.
    settings: Settings
    repeat: Settings  # These are the settings of the other solve.

    def finer_and_coarser(self) -> tuple[Matrix, Matrix]:
        """Return J+ and J- of §5.3: the Jacobian from the tighter of the two tolerances, and then the other."""
        if self.repeat.aim > self.settings.aim:
            return self.J_repeat, self.J
        return self.J, self.J_repeat


class MonitorErrors:
    """Estimates the errors of one problem's spectral solves. `digits` is the precision of its nonlinear solution."""

    def __init__(self, problem: Problem, digits: int) -> None:
        # If true, each row of J is judged by its own size.
        self.rows_scaled = EQUATIONS[problem.kind].rows_scaled
        # Coordinates that vanish have no relative error, so their difference is measured against this size. Data that
        # are written with n digits can have true coordinates of about 10^-n, and this lies far below those.
        # The 10 and the 2 are empirical.
        self.negligible = power_of_ten(-10 - 2 * problem.finest_scale_digits(digits))

    def difference(self, one: Monodromy, other: Monodromy) -> Real:
        """Return the larger of the relative differences between two solves' Jacobians and their coordinates."""
        return max(
            self._jacobian_difference(one, other),
            self._relative_difference(one.coordinates, other.coordinates),
        )

    def confirmed(self, result: Monodromy, coarser: Monodromy) -> MonitorPoint:
        """Return a result with its errors, which are its differences from a coarser solve, or its tolerance if more."""
        tolerance = power_of_ten(-round(result.settings.aim))
        return self._with_errors(result, coarser, min_error=tolerance, safety_factor=1)

    def pinned(
        self, result: Monodromy, repeat: Monodromy, initial: Vector | None, background_error: Real
    ) -> MonitorPoint:
        """Return a pinned result with its errors, from its repeat and from what the two solves may have in common.

        That is the truncation of the formal series, the rounding, and the error of the nonlinear state. The last is at
        least `background_error`, and also shows as a change from the `initial` coordinates, which are None at x0.
        """
        rounding = power_of_ten(1 - result.settings.digits)
        min_error = max(result.last_term, rounding, background_error)
        if initial and not _vanish(result.coordinates, repeat.coordinates):
            min_error = max(min_error, self._relative_difference(result.coordinates, initial))
        return self._with_errors(result, repeat, min_error, PINNED_SAFETY_FACTOR)

    def _with_errors(
        self, result: Monodromy, other: Monodromy, min_error: Real, safety_factor: int
    ) -> MonitorPoint:
        """Return a result, with errors of safety_factor * max(min_error, its difference from the other solve)."""
        with working(result.settings.digits):
            if _vanish(result.coordinates, other.coordinates):
                coordinates = [gmpy2.mpc(0) for _ in result.coordinates]
                coordinate_difference = _absolute_difference(result.coordinates, other.coordinates)
            else:
                coordinates = result.coordinates
                coordinate_difference = self._relative_difference(result.coordinates, other.coordinates)
            return MonitorPoint(
                J=result.J,
                J_error=size(safety_factor * max(min_error, self._jacobian_difference(result, other))),
                J_repeat=other.J,
                monodromy=coordinates,
                monodromy_error=size(safety_factor * max(min_error, coordinate_difference)),
                relation_residual=result.relation_residual,
                adjacent_error=result.adjacent_error,
                last_term=result.last_term,
                settings=result.settings,
                repeat=other.settings,
            )

    def _jacobian_difference(self, one: Monodromy, other: Monodromy) -> Real:
        """Return the difference of two Jacobians relative to the second.

        It is given as 1 if the second is zero, or if either solve has lost every digit.
        """
        other_is_zero = all(largest(row) == 0 for row in other.J)
        if one.is_noise or other.is_noise or other_is_zero:
            return size(1)
        return Measures(other.settings.digits, self.rows_scaled).gap(one.J, other.J, other.J)

    def _relative_difference(self, one: Vector, other: Vector) -> Real:
        """Return the difference of two sets of coordinates over the second, or over `negligible` if they vanish."""
        scale = self.negligible if _vanish(one, other) else largest(other)
        with working(QUOTIENT_DIGITS):
            return _absolute_difference(one, other) / scale


def _absolute_difference(one: Vector, other: Vector) -> Real:
    """Return the largest modulus of a difference between two sets of coordinates."""
    with working(DIFFERENCE_DIGITS):
        return largest(a - b for a, b in zip(one, other, strict=True))


def _vanish(one: Vector, other: Vector) -> bool:
    """Tell whether either of two solves' coordinates are no larger than the difference between them."""
    return min(largest(one), largest(other)) <= _absolute_difference(one, other)
