"""Rational stand-ins for some exact points, fine enough that geometry with them is that of the points themselves.

A point may be a formula, such as exp(i pi/5). Its "stand-in" is a rational number near it, with which exact arithmetic
can decide such questions as whether the point lies on a line. A rational point is its own stand-in.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from painlevecli.arithmetic.exact import STAND_IN_DIGITS, Exact, Formula
from painlevecli.arithmetic.expressions import difference

MOST_DIGITS = 3000  # No computation has so many digits.
SPARE_DIGITS = 20  # These put the slack far below the least distance that is not due to rounding.
# The slack is this many decades above the rounding of one point, which arithmetic magnifies.
_SLACK_DECADES = 4


@dataclass(frozen=True)
class StandIns:
    """A choice of how fine the stand-ins of some points are. Calling it with a point gives that point's stand-in."""

    digits: int = STAND_IN_DIGITS  # Each stand-in has this many significant digits.
    # A distance up to this may be due to the rounding of the stand-ins alone. It is 0 if all the points are rational.
    slack: Fraction = Fraction(0)

    @classmethod
    def of(cls, points: Sequence[Exact], decimals: int = 0) -> StandIns:
        """Choose stand-ins that are fine enough for these points, and have at least so many right decimal places."""
        if not any(isinstance(point, Formula) for point in points):
            return cls()
        # A point that is written with n digits can be as large as 10^n, so n digits of its stand-in may go before the
        # decimal point. It can miss the line through two others by 10^-3n, which takes 3n more to see.
        n = math.ceil(max(point.written_digits() for point in points))
        digits = max(STAND_IN_DIGITS, 4 * n + SPARE_DIGITS, n + decimals)
        digits = min(digits, MOST_DIGITS)
        # The second bound keeps the slack small where MOST_DIGITS has cut the digits short.
        slack_decimals = max(digits - n - _SLACK_DECADES, digits // 2)
        return cls(digits, Fraction(1, 10**slack_decimals))

    def __call__(self, point: Exact) -> Exact:
        if not isinstance(point, Formula):
            return point
        # This import loads python-flint, which only a formula needs.
        from painlevecli.arithmetic.evaluation import finer_stand_in

        return finer_stand_in(point, self.digits)

    def relative_to(self, point: Exact, centre: Exact, centre_stand_in: Exact) -> Exact:
        """Return a stand-in for `point` that equals `centre_stand_in` only if the point and the centre are equal."""
        stand_in = self(point)
        if not self.slack or (stand_in - centre_stand_in).norm() > self.slack**2:
            return stand_in
        if point == centre:
            return centre_stand_in
        # The two are too close for their stand-ins to tell apart.
        return centre_stand_in + difference(point, centre)
