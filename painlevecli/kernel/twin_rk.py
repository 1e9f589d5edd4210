"""The Dormand-Prince loop of native/dormand_prince.h on gmpy2, for two solutions y_a and y_b of y'' = V(s) y.

s is real and increases. V is given in "pieces", each a Taylor polynomial about its left end. A "state" is
(y_a, y_b, y_a', y_b'), and a "stop" is a value of s at which the state is wanted. `tableau.py` has the formulas of a
step, in terms of the second derivatives K_j = V Y_j at its stages.

The constants here must equal those of the C, so that both kernels take the same steps.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, size, working_bits
from painlevecli.kernel.interface import SHORTEST_STEP, Expansion, RkControl, RkTrajectory, Status
from painlevecli.kernel.tableau import POSITION_ERROR, POSITIONS, SLOPE, SLOPE_ERROR, TableauRow

WINDOW_STEPS = 48  # One short polynomial for V serves for this many steps. The value is empirical.
# That polynomial ends at this many negligible terms in a row, since one or two may be by chance.
NEGLIGIBLE_RUN = 3
_TINY = 1e-300  # This is added to a length to keep its logarithm finite.

# The next step is h SAFETY error^(-1/5), but between these multiples of h. This is the usual controller for the pair.
SAFETY = 0.9
LEAST_STEP_FACTOR = 0.2
LARGEST_STEP_FACTOR = 5
ABSOLUTE_SHARE = 0.1  # The absolute tolerance is this share of the relative one.
_LOG2_LARGE = 60  # Beside a value above 2^this, that share is lost in a double's rounding.
_LOG2_CAP = 1000  # A squared error is capped at 2^this, so that four of them do not overflow a double.


class _Piece(NamedTuple):
    """The Taylor polynomial of V about `left_end`, which serves up to the left end of the next piece."""

    left_end: Real
    coefficients: Vector


def log2_abs(value: Complex) -> float:
    """Return log2 of the modulus, which may be beyond the range of a double. It is minus infinity at zero."""
    exponent, fraction = gmpy2.frexp(size(value))
    return exponent + math.log2(fraction) if fraction else -math.inf


def potential(bits: int, left_ends: Vector, pieces: Sequence[Expansion]) -> list[_Piece]:
    """Join Taylor series into the V(s) for `dormand_prince`. Each piece is one series, about its left end.

    The left ends are real and increase. Only the compiled kernel needs `bits`.
    """
    ends_and_pieces = zip(left_ends, pieces, strict=True)
    return [_Piece(left_end.real, piece.coefficients()[0]) for left_end, piece in ends_and_pieces]


class _Window(NamedTuple):
    """A short polynomial in s - centre that gives V for start <= s <= stop."""

    start: float
    stop: float
    centre: Real
    coefficients: Vector


def _without_negligible_tail(coefficients: Vector, log2_radius: float, log2_negligible: float) -> Vector:
    """Return a polynomial without those last terms that are negligible within the radius of its centre."""
    degree = len(coefficients) - 1
    while degree > 0 and log2_abs(coefficients[degree]) + degree * log2_radius <= log2_negligible:
        degree -= 1
    return coefficients[: degree + 1]


def _recentred(coefficients: Vector, offset: Real, log2_radius: float, log2_negligible: float) -> Vector:
    """Move a polynomial's centre by `offset`, and cut it where its terms are negligible within the radius.

    Pass k of Horner's scheme finishes coefficient k, so the passes for the terms that are cut need not be made.
    """
    moved = list(coefficients)
    negligible_run = 0
    for k in range(len(moved)):
        for n in range(len(moved) - 2, k - 1, -1):
            moved[n] += offset * moved[n + 1]
        if k > 0 and log2_abs(moved[k]) + k * log2_radius < log2_negligible:
            negligible_run += 1
        else:
            negligible_run = 0
        if negligible_run == NEGLIGIBLE_RUN:
            return moved[: k + 1 - NEGLIGIBLE_RUN]
    return moved


class _Potential:
    """The function V(s). Steps are far shorter than pieces, so it keeps a shorter polynomial for the next few steps."""

    def __init__(self, pieces: list[_Piece], log2_negligible: float) -> None:
        self.pieces = pieces
        self.log2_negligible = log2_negligible  # This is relative to max(1, |V|) at the left end of a piece.
        # Piece k serves from ends[k] to ends[k + 1].
        self.ends = [float(piece.left_end) for piece in pieces] + [math.inf]
        self.window: _Window | None = None

    def at(self, s: Real, step: float) -> Complex:
        """Return V(s). If s is outside the current window, that is replaced by one for steps of this length."""
        if self.window is None or not self.window.start <= float(s) <= self.window.stop:
            self.window = self._window_at(float(s), step)
        offset = s - self.window.centre
        total = gmpy2.mpc(0)
        for coefficient in reversed(self.window.coefficients):
            total = total * offset + coefficient
        return total

    def _window_at(self, s: float, step: float) -> _Window:
        """Return a window from one step before s to WINDOW_STEPS after it, as far as the piece that holds s goes."""
        index = max(0, bisect_right(self.ends, s) - 1)
        piece = self.pieces[index]
        left, right = self.ends[index], self.ends[index + 1]
        start = max(left, s - step) if index > 0 else s - step
        stop = min(right, s + WINDOW_STEPS * step)

        log2_negligible = self.log2_negligible + max(0.0, log2_abs(piece.coefficients[0]))
        log2_radius = math.log2(max(stop - left, step) + _TINY)
        coefficients = _without_negligible_tail(piece.coefficients, log2_radius, log2_negligible)
        if stop - start > (right - left) / 2:  # Moving the centre would save little.
            return _Window(start, stop, piece.left_end, coefficients)
        centre = gmpy2.mpfr((start + stop) / 2)
        log2_radius = math.log2((stop - start) / 2)
        coefficients = _recentred(coefficients, centre - piece.left_end, log2_radius, log2_negligible)
        return _Window(start, stop, centre, coefficients)


def _weighted_sum(row: TableauRow, k: Vector) -> Complex:
    """Return the sum of a row's whole weights times the K_j of one solution. It is still to be divided by the row's
    denominator."""
    return sum(map(mul, row.weights, k))


def _trial_step(
    v: _Potential, s: Real, h: Real, state: Vector, first_k: Vector
) -> tuple[Vector, list[Vector]]:
    """Return the state at s + h, and for each of the two solutions its K_j at all the stages.

    `first_k` has K_0 = V(s) y of each solution.
    """
    y, slopes = state[:2], state[2:]
    k = [[first_k[0]], [first_k[1]]]
    for row in POSITIONS:
        shift = h * row.node / row.denominator
        scale = h * h / row.denominator
        if row is not POSITIONS[-1]:  # The last two stages share their node, and so their value of V.
            v_at_node = v.at(s + shift, float(h))
        stage_y = [y[i] + shift * slopes[i] + scale * _weighted_sum(row, k[i]) for i in (0, 1)]
        for i in (0, 1):
            k[i].append(v_at_node * stage_y[i])
    end_slopes = [slopes[i] + h / SLOPE.denominator * _weighted_sum(SLOPE, k[i]) for i in (0, 1)]
    end_y = stage_y  # The last stage of Dormand-Prince is at s + h, and its y is the result.
    return [*end_y, *end_slopes], k


def _error_norm(before: Vector, after: Vector, k: list[Vector], step: float, control: RkControl) -> float:
    """Return the root mean square, over the four entries of the state, of error / (tol (0.1 + max(|before|, |after|))).

    A step is accepted if this is at most 1. It is computed from logarithms, which cannot overflow.
    """
    total = 0.0
    for derivative, row in enumerate((POSITION_ERROR, SLOPE_ERROR)):
        log2_weight = control.log2_slope_weight if derivative else 0.0
        # The weighted sum of the K_j is multiplied by h^2 for the error of y, and by h for that of y'.
        log2_factor = log2_weight + (2 - derivative) * math.log2(step) - math.log2(row.denominator)
        for solution in (0, 1):
            entry = 2 * derivative + solution
            log2_size = log2_weight + max(log2_abs(before[entry]), log2_abs(after[entry]))
            if log2_size <= _LOG2_LARGE:
                log2_size = math.log2(ABSOLUTE_SHARE + 2**log2_size)
            log2_allowed = control.log2_tolerance + log2_size
            log2_error = log2_factor + log2_abs(_weighted_sum(row, k[solution]))
            total += 2 ** min(2 * (log2_error - log2_allowed), _LOG2_CAP)
    return math.sqrt(total / 4)


def _step_factor(error: float) -> float:
    """Return the ratio of the next step to one that had this error norm."""
    if not error:
        return LARGEST_STEP_FACTOR
    return min(LARGEST_STEP_FACTOR, max(LEAST_STEP_FACTOR, SAFETY * error ** (-1 / 5)))


def dormand_prince(
    bits: int, pieces: list[_Piece], start: Vector, stops: Vector, control: RkControl
) -> RkTrajectory:
    """Integrate two solutions of y'' = V y at so many bits, from `start` = (s, y_a, y_b, y_a', y_b') through the stops.

    `pieces` comes from `potential`. A step is shortened to land on each stop.
    """
    v = _Potential(pieces, control.log2_negligible)
    values: list[Vector] = []
    status = Status.REACHED
    step = control.step
    accepted = rejected = 0
    with working_bits(bits):
        s = start[0].real
        state = start[1:]
        v_at_start = v.at(s, step)
        first_k = [v_at_start * state[0], v_at_start * state[1]]
        while len(values) < len(stops):
            if not step > SHORTEST_STEP:  # This form catches NaN too.
                status = Status.STEP_VANISHED
                break
            if accepted + rejected >= control.max_steps:
                status = Status.TOO_MANY_STEPS
                break
            next_stop = stops[len(values)].real
            to_stop = next_stop - s
            arrives = float(to_stop) <= step
            h = to_stop if arrives else gmpy2.mpfr(step)
            end_state, k = _trial_step(v, s, h, state, first_k)
            error = _error_norm(state, end_state, k, float(h), control) if h > 0 else 0.0
            if error <= 1:
                accepted += 1
                state = end_state
                first_k = [k[0][-1], k[1][-1]]  # The last stage of one step is the first of the next.
                if arrives:
                    s = next_stop
                    values.append(state)
                    continue  # A shortened step says nothing about the next one.
                s += h
            else:
                rejected += 1
            step = float(h) * _step_factor(error)
    return RkTrajectory(status, values, step, accepted, rejected)
