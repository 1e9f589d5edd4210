"""Maxima of a real oscillating solution, and the first of them from which the oscillation is regular."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, bits_of, largest, size, working
from painlevecli.methods.ladder import Confirmed, Ladder, refine_runs
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Expander, follow
from painlevecli.methods.solution.route import straight_route

REGULAR_CHANGE = 0.05
SAMPLES = 6  # of the slope in each Taylor step, which can span more than half a period


class Maximum(NamedTuple):
    at: Real
    height: Real


def find_maxima(problem: Problem, stop: Exact, goal: int) -> Confirmed[list[Maximum]]:
    """Of the first coordinate, after the initial point and up to `stop` on the real axis."""

    def gap(coarse: list[Maximum], fine: list[Maximum]) -> Real:
        if len(coarse) != len(fine):
            return size(1)
        return largest(a - b for a, b in zip(chain(*coarse), chain(*fine), strict=True))

    return refine_runs(
        Ladder("the search for maxima", goal), lambda settings: _maxima(problem, stop, settings), gap
    )


def _maxima(problem: Problem, stop: Exact, settings: Settings) -> list[Maximum]:
    route = straight_route(problem.origin, [], [stop])
    knots = follow(problem, route, [0], settings, knots=True).knots
    maxima = []
    with working(settings.digits):
        equation = problem.equation(settings.digits)
        expand = Expander(equation, settings.digits, lambda x, state: [state[0], equation.slope(x, state)])
        bits = bits_of(settings.digits)
        before = equation.slope(knots[0].at, knots[0].state).real
        for knot, end in zip(knots, [*(knot.at.real for knot in knots[1:]), stop.re], strict=True):
            series = expand(knot.at, knot.state, settings.polynomial_order())
            heights, slopes = ([c.real for c in row] for row in series.coefficients())
            for left, right in pairwise(_monotone_cuts(slopes, end - knot.at.real, bits)):
                slope = horner(slopes, right)[0]
                if before > 0 >= slope:
                    root = _falling_root(slopes, left, right, bits)
                    maxima.append(Maximum(knot.at.real + root, horner(heights, root)[0]))
                before = slope
    return maxima


def _monotone_cuts(coefficients: Sequence[Real], length: Real, bits: int) -> list[Real]:
    """Samples of [0, length], and the polynomial's turning points between them: at those a shallow dip is lowest."""
    samples = [length * k / SAMPLES for k in range(SAMPLES + 1)]
    rates = [(x, horner(coefficients, x)[1]) for x in samples]
    for (left, first), (right, second) in pairwise(rates):
        if first * second < 0:
            falling = [n * c if first > 0 else -n * c for n, c in enumerate(coefficients)][1:]
            samples.append(_falling_root(falling, left, right, bits))
    return sorted(samples)


def _falling_root(coefficients: Sequence[Real], left: Real, right: Real, bits: int) -> Real:
    """Newton's method, with bisection where it leaves the bracket."""
    x, enough = (left + right) / 2, (right - left) / 2 ** (bits - 12)
    for _ in range(bits):
        value, slope = horner(coefficients, x)
        left, right = (x, right) if value > 0 else (left, x)
        better = x - value / slope if slope else left - 1
        x, previous = better if left <= better <= right else (left + right) / 2, x
        if abs(x - previous) <= enough:
            break
    return x


def first_regular(maxima: Sequence[Maximum]) -> int | None:
    """The index of the first maximum whose period and height are both within 5% of the preceding ones (§6.4)."""
    for k in range(2, len(maxima)):
        older, old, new = maxima[k - 2 : k + 1]
        changes = ((new.at - old.at, old.at - older.at), (new.height, old.height))
        if all(abs(float(now) - float(then)) < REGULAR_CHANGE * abs(float(then)) for now, then in changes):
            return k
    return None
