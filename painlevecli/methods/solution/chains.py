"""What a chain of discs needs in order to follow straight lines from a problem's initial point.

The search along a path and the way to a map both begin here. An *aim* is the tolerance of a run in digits. Near a fixed
singularity, x and the state get the further digits that fixed.py asks for.
"""

from __future__ import annotations

from collections.abc import Sequence

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.methods.discs.disc import FINE, Disc, DiscSettings
from painlevecli.methods.discs.entire import DiscSize, disc_runs
from painlevecli.methods.discs.strip import Segment
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import GUARD_DIGITS
from painlevecli.methods.solution.fixed import digits_near_fixed, resolving_digits
from painlevecli.methods.solution.route import ORIGIN, Leg

DISC_SIZE = DiscSize(26, 0.36)  # A disc then holds two or three poles, which is found to be cheapest.
WIDEST_SEARCH = 1.8  # Roots are sought far beyond a disc's radius, which leaves room for wide detours.


def start_of_chain(problem: Problem, aim: int) -> Vector:
    """The two coordinates at the initial point, for a run that has this aim."""
    further_digits = digits_near_fixed(problem.origin, problem.declared.fixed_points)
    return problem.start(aim + GUARD_DIGITS + further_digits)[:2]


class DiscChain:
    """The coarse and the fine run of a chain. Use its discs in a `working` block with its `digits`."""

    def __init__(self, problem: Problem, aims: Sequence[int]) -> None:
        self._origin = problem.origin
        self._fixed_points = problem.declared.fixed_points
        self._settings = DiscSettings(disc_runs(problem, aims, DISC_SIZE), WIDEST_SEARCH, is_map=False)
        self.digits = self._settings.runs[FINE].digits

    def first_disc(self, starts: Sequence[Vector]) -> Disc:
        """The disc about the initial point, where the two runs have these coordinates."""
        further_digits = digits_near_fixed(self._origin, self._fixed_points)
        return Disc(self._settings, to_complex(self._origin, self.digits + further_digits), starts)

    def line(self, start: Exact, end: Exact) -> Segment:
        """The segment between two different points."""
        leg = Leg(ORIGIN, start.rational(), end.rational())
        digits = self.digits + resolving_digits(leg, self._fixed_points)
        return Segment(to_complex(start, digits), to_complex(end, digits), digits)
