"""What a map is expected to cost, before it is computed. All the constants but the limit are empirical.

The *pace* is how fast the solution varies, in radians for a unit of x. A *goal* is a number of right digits.
"""

from __future__ import annotations

import math
from fractions import Fraction

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.errors import NumericalError
from painlevecli.methods.maps.grid import Grid
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.pace import Pace

MOST_DISCS = 300_000  # A map that is expected to take more is refused.
SQUARE_RADIANS_PER_DISC = 45
RADIANS_PER_DISC = 8  # The chain of discs from the initial point to the rectangle has this spacing.
MOST_WITHOUT_PACE = 1500  # No more discs are expected if the pace is known only at the initial point.
DISC_SECONDS = 0.0045  # This is the time of one disc, up to the goal below.
CHEAP_GOAL = 10
GOAL_OFFSET = 80  # The time grows as the cube of the goal plus this.


def expected_discs(problem: Problem, grid: Grid, start: Vector | None) -> float:
    """The number of discs if there were poles all over the rectangle. Raises NumericalError if they are too many.

    `start` is the initial state, if that is known.
    """
    pace = Pace(problem, start)
    span = grid.high - grid.low
    quarters = (Fraction(1, 4), Fraction(3, 4))
    samples = [grid.low + Exact(span.re * across, span.im * up) for across in quarters for up in quarters]
    mean_pace = math.sqrt(sum(max(1, pace.at(x)) ** 2 for x in samples) / len(samples))
    way = min(abs(complex(x - problem.origin)) for x in samples) + float(span.re + span.im)
    area = float(span.re * span.im)
    discs = area * mean_pace * mean_pace / SQUARE_RADIANS_PER_DISC + way * mean_pace / RADIANS_PER_DISC
    if not problem.has_lax_pair:
        return min(discs, MOST_WITHOUT_PACE)
    if discs > MOST_DISCS:
        raise NumericalError(
            f"the map would take about {discs:,.0f} discs, and the limit is {MOST_DISCS:,}: choose a smaller `map.re` "
            "and `map.im`, or an initial point nearer to them"
        )
    return discs


def disc_seconds(goal: float) -> float:
    return DISC_SECONDS * max(1, (goal + GOAL_OFFSET) / (CHEAP_GOAL + GOAL_OFFSET)) ** 3
