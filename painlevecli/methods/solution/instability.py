"""Refusing a far point of an unstable solution, before minutes go into finding that no precision reaches it."""

from __future__ import annotations

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.printing import place_text, size_text
from painlevecli.errors import NumericalError
from painlevecli.methods.ladder import deciding_digits
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.atlas import RunsPart
from painlevecli.methods.solution.pace import DIGITS, Pace

FAR_OUT = 3  # times as far from 0 as the initial point; from there on the path is nearly a ray


def require_reachable(problem: Problem, x: Exact, parting: RunsPart, most_digits: float) -> None:
    """Along a ray, the digits that an unstable solution loses grow like |x| times its pace.

    Data near an unstable solution leave it once their own digits are used up, and then lose no more. So nothing is
    concluded until more digits than those have been lost.
    """
    reached, distance = abs(parting.place), abs(complex(x))
    is_exceptional = parting.aim > deciding_digits(problem, DIGITS, 0)
    if not (is_exceptional and FAR_OUT * abs(complex(problem.origin)) < reached < distance):
        return
    pace = Pace(problem, None)
    quickening = max(1, pace.at(x)) / max(1, pace.at(Exact.of(parting.place)))
    needed = parting.aim * quickening * distance / reached
    if needed > most_digits:
        raise NumericalError(
            f"the solution is unstable on the way to {place_text(x, 6)}: it loses {parting.aim:.0f} digits by "
            f"|{problem.declared.variable}| = {reached:.3g}, and would lose about {size_text(needed, 1)}. "
            "Stay nearer to the initial point; in an integral, give a finite interval"
        )
