"""The Dormand-Prince loop of native/dormand_prince.h on gmpy2."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from operator import mul

import gmpy2

from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, size, working_bits
from painlevecli.kernel.interface import Expansion, RkControl, RkTrajectory, Status
from painlevecli.kernel.tableau import POSITION_ERROR, POSITIONS, SLOPE, SLOPE_ERROR

WINDOW_STEPS = 48

Pieces = list[tuple[Real, Vector]]


def log2_abs(value: Complex) -> float:
    exponent, fraction = gmpy2.frexp(size(value))
    return exponent + math.log2(fraction) if fraction else -math.inf


def potential(bits: int, left_ends: Vector, pieces: Sequence[Expansion]) -> Pieces:
    return [(end.real, piece.raw[0]) for end, piece in zip(left_ends, pieces, strict=True)]


class _Window:
    """V about a point near the step: a piece's polynomial, moved there and cut where its terms stop mattering."""

    def __init__(self, pieces: Pieces, log2_negligible: float) -> None:
        self.pieces, self.log2_negligible = pieces, log2_negligible
        self.ends = [float(end) for end, _ in pieces] + [math.inf]
        self.start, self.stop = math.inf, math.inf

    def open(self, s: float, step: float) -> None:
        index = max(0, bisect_right(self.ends, s) - 1)
        left, right = self.ends[index : index + 2]
        self.start = max(left, s - step) if index else s - step
        self.stop = min(right, s + WINDOW_STEPS * step)
        self.centre, series = self.pieces[index][0], list(self.pieces[index][1])
        self.coefficients = series
        allowed = self.log2_negligible + max(0.0, log2_abs(series[0]))
        log2_reach = math.log2(max(self.stop - left, step) + 1e-300)
        while len(series) > 1 and log2_abs(series[-1]) + (len(series) - 1) * log2_reach <= allowed:
            series.pop()
        if self.stop - self.start > (right - left) / 2:  # moving the centre would save little
            return
        centre = gmpy2.mpfr((self.start + self.stop) / 2)
        offset, self.centre = centre - self.centre, centre
        log2_reach, small = math.log2((self.stop - self.start) / 2), 0
        for k in range(len(series)):
            for n in range(len(series) - 2, k - 1, -1):
                series[n] += offset * series[n + 1]
            small = small + 1 if k and log2_abs(series[k]) + k * log2_reach < allowed else 0
            if small == 3:
                del series[k - 2 :]
                return

    def __call__(self, s: Real, step: float) -> Complex:
        if not self.start <= float(s) <= self.stop:
            self.open(float(s), step)
        offset, total = s - self.centre, gmpy2.mpc(0)
        for coefficient in reversed(self.coefficients):
            total = total * offset + coefficient
        return total


def _error_norm(old: Vector, new: Vector, k: list[Vector], step: float, control: RkControl) -> float:
    """The root mean square of error / (tol/10 + tol max(|old|, |new|)), from logarithms, which cannot overflow."""
    total = 0.0
    for slope, (denominator, _, *weights) in enumerate((POSITION_ERROR, SLOPE_ERROR)):
        unit = slope * control.log2_slope_weight
        factor = unit + (2 - slope) * math.log2(step) - math.log2(denominator)
        for c in range(2):
            larger = unit + max(log2_abs(old[2 * slope + c]), log2_abs(new[2 * slope + c]))
            allowed = control.log2_tolerance + (larger if larger > 60 else math.log2(0.1 + 2**larger))
            total += 2 ** min(2 * (factor + log2_abs(sum(map(mul, weights, k[c]))) - allowed), 1000)
    return math.sqrt(total / 4)


def dormand_prince(
    bits: int, pieces: Pieces, start: Vector, stops: Vector, control: RkControl
) -> RkTrajectory:
    window = _Window(pieces, control.log2_negligible)
    values: list[Vector] = []
    status, step, accepted, rejected = Status.REACHED, control.step, 0, 0
    with working_bits(bits):
        s, state = start[0].real, start[1:]
        value = window(s, step)
        first = [value * state[0], value * state[1]]
        while len(values) < len(stops):
            if accepted + rejected >= control.max_steps or not step > 1e-290:
                status = Status.TOO_MANY_STEPS if step > 1e-290 else Status.STEP_VANISHED
                break
            h = stops[len(values)].real - s
            arrives = float(h) <= step
            if not arrives:
                h = gmpy2.mpfr(step)
            k = [[first[0]], [first[1]]]
            for row, (denominator, node, *weights) in enumerate(POSITIONS):
                shift, scale = h * node / denominator, h * h / denominator
                if row < len(POSITIONS) - 1:  # the last two stages share their node
                    value = window(s + shift, float(h))
                new = [state[c] + shift * state[2 + c] + scale * sum(map(mul, weights, k[c])) for c in (0, 1)]
                for c in (0, 1):
                    k[c].append(value * new[c])
            new += [state[2 + c] + h / SLOPE[0] * sum(map(mul, SLOPE[2:], k[c])) for c in (0, 1)]
            error = _error_norm(state, new, k, float(h), control) if h > 0 else 0.0
            if error <= 1:
                accepted += 1
                s, state, first = s + h, new, [k[0][-1], k[1][-1]]
                if arrives:
                    s = stops[len(values)].real
                    values.append(state)
                    continue  # a shortened step says nothing about the next one
            else:
                rejected += 1
            step = float(h) * (min(5, max(0.2, 0.9 * error**-0.2)) if error else 5)
    return RkTrajectory(status, values, step, accepted, rejected, 0)
