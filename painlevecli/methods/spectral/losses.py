"""The digits that a spectral solve can expect to lose. These guesses only save rounds of refinement."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import gmpy2

from painlevecli.arithmetic.algebra import LAMBDA, Laurent
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import largest, log10, working
from painlevecli.methods.problem import Problem
from painlevecli.methods.spectral.bent import curve_at

# Given paths, or those that are chosen for the monitor's brackets or for the contour method's cycles.
PathKind = Literal["straight", "bent", "brackets", "cycles"]


def _pole_loss(problem: Problem, point: Exact, state: Vector, aim: float) -> int:
    """Near a pole A is large and nearly nilpotent. Results lose |A|^2, also from the error of the state, and
    the formal recurrence is unstable unless the precision exceeds about |A|^4."""
    with working(15):
        matrix = problem.lax(15).lax_a(LAMBDA, to_complex(point, 15), state)
        entries = (gmpy2.mpc(value) for entry in matrix for value in Laurent.of(entry).terms.values())
        large = max(0, log10(largest(entries)) - 1)
    return round(max(2 * large, 4.5 * large + 10 - aim))


class Loss(NamedTuple):
    """In digits."""

    of_state: int  # these multiply the error of the state too
    on_paths: int
    bent: bool

    @property
    def total(self) -> int:
        return self.of_state + self.on_paths


def expected_loss(
    problem: Problem, point: Exact, state: Vector, aim: float, paths: PathKind = "brackets"
) -> Loss:
    """For a state with `aim` right digits. Bent paths lose only what the exponents take, and what cancels in A."""
    curve = curve_at(problem, point, state, aim)
    if paths == "bent" or (paths != "straight" and curve.is_large(squared=paths == "cycles")):
        return Loss(max(0, math.ceil(curve.log10_action + 1.5 * curve.cancellation)), 0, True)
    return Loss(_pole_loss(problem, point, state, aim), curve.straight_loss, False)


def initial_loss(problem: Problem, aim: int, paths: PathKind = "brackets") -> int:
    return expected_loss(problem, problem.origin, problem.start(aim), aim, paths).total
