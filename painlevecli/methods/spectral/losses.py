"""The digits that a spectral solve can expect to lose. These are guesses, made before the solve, and not bounds.

A *loss* is the number of decimal digits by which a result is less accurate than the tolerance that it was computed
with. *Straight* paths are the paper's rays and chords, and *bent* paths are those on which a column only grows. The
*action* is the integral of |mu| out to its furthest zero, where +-mu are the eigenvalues of A in z_lambda = A z. The
*aim* is the number of digits that are wanted, and the *state* is that of the nonlinear solution.
"""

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
from painlevecli.methods.spectral.curve import Curve

# The paths are "straight" or "bent" if that is given. Otherwise they are chosen from the size of the data, either for
# the monitor's "brackets" of columns or for the contour method's "cycles" of squared columns.
PathKind = Literal["straight", "bent", "brackets", "cycles"]

ROUGH_DIGITS = 15  # Only the order of magnitude of A is needed.

# Near a pole of the solution, A is large and nearly nilpotent. Results then lose the digits of |A|^POLE_LOSS_POWER, and
# the formal recurrence is unstable unless the precision has those of |A|^STABLE_PRECISION_POWER and some to spare. The
# values are empirical.
POLE_LOSS_POWER = 2
STABLE_PRECISION_POWER = 4.5
STABLE_PRECISION_SPARE = 10

CANCELLATION_LOSS = 1.5  # Empirically, bent paths lose this many digits for each one that cancels in det A.


class Loss(NamedTuple):
    """An expected loss in decimal digits, in two parts, with the kind of paths for which it holds."""

    of_state: int  # These digits are lost from the error of the nonlinear state too, so the state needs them as well.
    on_paths: int  # These are lost by columns that grow and then decay on straight paths.
    bent: bool  # This tells whether the paths will be bent.

    @property
    def total(self) -> int:
        return self.of_state + self.on_paths


def _pole_loss(problem: Problem, point: Exact, state: Vector, aim: float) -> int:
    """Return the digits that straight paths need beyond `aim` because A is large, as it is near a pole."""
    with working(ROUGH_DIGITS):
        matrix = problem.lax(ROUGH_DIGITS).lax_a(LAMBDA, to_complex(point, ROUGH_DIGITS), state)
        coefficients = [gmpy2.mpc(value) for entry in matrix for value in Laurent.of(entry).terms.values()]
        log10_size = max(0, log10(largest(coefficients)) - 1)  # Coefficients up to 10 are ordinary.
    stable_digits = STABLE_PRECISION_POWER * log10_size + STABLE_PRECISION_SPARE
    return round(max(POLE_LOSS_POWER * log10_size, stable_digits - aim))


def _will_bend(curve: Curve, paths: PathKind) -> bool:
    """Tell whether the paths will be bent: because that is given, or because they are open and the data are large."""
    if paths in ("straight", "bent"):
        return paths == "bent"
    return curve.is_large(squared=paths == "cycles")


def expected_loss(
    problem: Problem, point: Exact, state: Vector, aim: float, paths: PathKind = "brackets"
) -> Loss:
    """Return the loss to expect of a solve at x = `point`, from a state that has `aim` right digits."""
    curve = curve_at(problem, point, state, aim)
    if not _will_bend(curve, paths):
        return Loss(of_state=_pole_loss(problem, point, state, aim), on_paths=curve.straight_loss, bent=False)
    # A column is about exp(action), which multiplies a relative error of the action by the action itself.
    digits = math.ceil(curve.log10_action + CANCELLATION_LOSS * curve.cancellation)
    return Loss(of_state=max(0, digits), on_paths=0, bent=True)


def initial_loss(problem: Problem, aim: int, paths: PathKind = "brackets") -> int:
    """Return all the digits that a solve at the initial point can expect to lose, if `aim` digits are wanted."""
    return expected_loss(problem, problem.origin, problem.start(aim), aim, paths).total
