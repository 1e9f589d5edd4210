"""Refusing a far point of an unstable solution, before minutes go into finding that no precision reaches it.

The *pace* is how fast a solution varies, in radians for a unit of x. Where two runs at different tolerances diverge,
the coarser has lost as many digits as its tolerance has, which is its *aim*.
"""

from __future__ import annotations

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.printing import place_text, size_text
from painlevecli.errors import NumericalError
from painlevecli.methods.ladder import digits_to_decide_zero
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.atlas import RunsDiverge
from painlevecli.methods.solution.pace import ESTIMATE_DIGITS, Pace

FAR_OUT = 3  # Once a path is this many times as far from 0 as the initial point, it is nearly a ray from 0.


def require_reachable(problem: Problem, x: Exact, divergence: RunsDiverge, most_digits: float) -> None:
    """Raises NumericalError if the loss up to a divergence, extrapolated to x, is more than `most_digits`.

    Along a ray, the digits that an unstable solution loses grow like |x| times its pace. But data that are only near to
    an unstable solution leave it once their own digits are used up, and then lose no more. So nothing is concluded
    until more digits have been lost than it takes to tell such data from those of the unstable solution itself. Nor is
    anything concluded unless the divergence is FAR_OUT, and x is further from 0 still.
    """
    digits_lost = divergence.aim
    if digits_lost <= digits_to_decide_zero(problem, ESTIMATE_DIGITS, 0):
        return
    reached = abs(divergence.place)
    distance = abs(complex(x))
    if not FAR_OUT * abs(complex(problem.origin)) < reached < distance:
        return
    pace = Pace(problem, start=None)  # With no state, the pace depends on x alone.
    pace_ratio = max(1, pace.at(x)) / max(1, pace.at(Exact.of(divergence.place)))
    expected_loss = digits_lost * pace_ratio * distance / reached
    if expected_loss > most_digits:
        raise NumericalError(
            f"the solution is unstable on the way to {place_text(x, 6)}: it loses {digits_lost:.0f} digits by "
            f"|{problem.declared.variable}| = {reached:.3g}, and would lose about {size_text(expected_loss, 1)}. "
            "Stay nearer to the initial point; in an integral, give a finite interval"
        )
