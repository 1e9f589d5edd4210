"""Rational stand-ins for some exact points, fine enough that geometry with them is that of the points themselves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from painlevecli.arithmetic.exact import STAND_IN_DIGITS, Exact, Formula

MOST_DIGITS = 3000  # more than any computation has
SPARE_DIGITS = 20


@dataclass(frozen=True)
class StandIns:
    digits: int = STAND_IN_DIGITS
    slack: Fraction = Fraction(0)  # a distance up to this may be due to their rounding alone

    @classmethod
    def of(cls, points: Sequence[Exact], decimals: int = 0) -> StandIns:
        """With at least so many right decimals. A point that is written with n digits can miss the line through two
        others by 10^-3n, and the slack is far below that."""
        if not any(isinstance(point, Formula) for point in points):
            return cls()
        written = math.ceil(max(point.written_digits() for point in points))
        digits = max(STAND_IN_DIGITS, 4 * written + SPARE_DIGITS, written + decimals)
        digits = min(digits, MOST_DIGITS)
        return cls(digits, Fraction(1, 10 ** max(digits - written - 4, digits // 2)))

    def __call__(self, point: Exact) -> Exact:
        if not isinstance(point, Formula):
            return point
        from painlevecli.arithmetic.evaluation import finer_stand_in

        return finer_stand_in(point, self.digits)

    def relative_to(self, point: Exact, centre: Exact, centre_stand_in: Exact) -> Exact:
        """The stand-in of a point, which is that of the centre only if the two are the same number."""
        near = self(point)
        if not self.slack or (near - centre_stand_in).norm() > self.slack**2:
            return near
        if point == centre:
            return centre_stand_in
        from painlevecli.arithmetic.evaluation import settled

        return centre_stand_in + settled("+", (point, -centre)).rational()
