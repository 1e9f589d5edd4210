"""The maxima of a real oscillating solution, and the first of them from which the oscillation is regular (§6.4).

Here q is the first coordinate of the solution. A polynomial is the list of its coefficients, from degree 0 up.
The *period* at a maximum is its distance from the one before.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, bits_of, largest, size, working
from painlevecli.methods.ladder import Confirmed, Ladder, refine_runs
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.following import follow
from painlevecli.methods.solution.programs import Expander
from painlevecli.methods.solution.route import straight_route

# In a regular oscillation, the period and the height change by less than this fraction.
REGULAR_CHANGE = 0.05
PARTS_PER_STEP = 8  # A Taylor step can span more than half a period, so q′ is sampled in so many parts of it.
NOISE_BITS = 12  # Newton's method stops when it changes only so many last bits, which rounding may disturb.


class Maximum(NamedTuple):
    """A local maximum of q on the real axis."""

    at: Real
    height: Real


def find_maxima(problem: Problem, stop: Exact, goal: int) -> Confirmed[list[Maximum]]:
    """The maxima of q after the initial point and up to the real point `stop`, to an absolute error of 10^-goal.

    The solution must be real and have no pole on the way, since no detour is made.
    """
    ladder = Ladder("the search for maxima", goal)
    return refine_runs(
        ladder, lambda settings: _maxima_of_one_run(problem, stop, settings), _largest_difference
    )


def _largest_difference(coarse: list[Maximum], fine: list[Maximum]) -> Real:
    """The largest difference of two runs in a place or a height. It is 1 if they count the maxima differently."""
    if len(coarse) != len(fine):
        return size(1)
    differences = []
    for a, b in zip(coarse, fine, strict=True):
        differences += [a.at - b.at, a.height - b.height]
    return largest(differences)


def _maxima_of_one_run(problem: Problem, stop: Exact, settings: Settings) -> list[Maximum]:
    """The places where q′ turns from positive to negative, found in the series of each Taylor step."""
    route = straight_route(problem.origin, [], [stop])
    knots = follow(problem, route, [0], settings, knots=True).knots  # Each is the start of a step.
    bits = bits_of(settings.digits)
    maxima = []
    with working(settings.digits):
        equation = problem.equation(settings.digits)
        expand_q = Expander(equation, settings.digits, lambda x, state: state[:1])
        expand_slope = Expander(equation, settings.digits, lambda x, state: [equation.slope(x, state)])
        order = settings.stepping_order()
        step_ends: list[Real | Fraction] = [knot.at.real for knot in knots[1:]]
        step_ends.append(stop.re)
        previous_slope = equation.slope(knots[0].at, knots[0].state).real
        for knot, end in zip(knots, step_ends, strict=True):
            (complex_dq,) = expand_slope(knot.at, knot.state, order).coefficients()
            dq = [coefficient.real for coefficient in complex_dq]
            for (left, _), (right, slope) in pairwise(_monotone_partition(dq, end - knot.at.real, bits)):
                if previous_slope > 0 >= slope:
                    offset = _falling_root(dq, left, right, bits)
                    (height,) = expand_q(knot.at, knot.state, order).at(gmpy2.mpc(offset))
                    maxima.append(Maximum(knot.at.real + offset, height.real))
                previous_slope = slope
    return maxima


def _monotone_partition(polynomial: Sequence[Real], length: Real, bits: int) -> list[tuple[Real, Real]]:
    """Evenly spaced points of [0, length] and the polynomial's turning points, in ascending order, each with its value.

    A shallow dip through zero is deepest at a turning point, so the signs at these points show it. A turning point is
    found only where the slope has opposite signs at two neighbours of the even grid.
    """
    grid = [length * k / PARTS_PER_STEP for k in range(PARTS_PER_STEP + 1)]
    values, slopes = zip(*(horner(polynomial, x) for x in grid), strict=True)
    samples = list(zip(grid, values, strict=True))
    for k in range(PARTS_PER_STEP):
        if slopes[k] * slopes[k + 1] < 0:
            # The sign makes the derivative fall through its root.
            sign = 1 if slopes[k] > 0 else -1
            derivative = [sign * n * coefficient for n, coefficient in enumerate(polynomial)][1:]
            turning_point = _falling_root(derivative, grid[k], grid[k + 1], bits)
            samples.append((turning_point, horner(polynomial, turning_point)[0]))
    return sorted(samples)


def _falling_root(polynomial: Sequence[Real], left: Real, right: Real, bits: int) -> Real:
    """A root of a polynomial that is positive at `left` and not at `right`, at a working precision of `bits`.

    It is found by Newton's method, with bisection wherever that would leave the bracket.
    """
    tolerance = (right - left) / 2 ** (bits - NOISE_BITS)
    x = (left + right) / 2
    for _ in range(bits):  # So many turns would suffice even for bisection alone.
        value, slope = horner(polynomial, x)
        if value > 0:
            left = x
        else:
            right = x
        previous = x
        if slope:
            x = x - value / slope
        if not (slope and left <= x <= right):
            x = (left + right) / 2
        if abs(x - previous) <= tolerance:
            break
    return x


def first_regular(maxima: Sequence[Maximum]) -> int | None:
    """The index of the first maximum whose period and height are both within 5% of the preceding ones, if any is."""
    for k in range(2, len(maxima)):
        earlier, previous, current = maxima[k - 2 : k + 1]
        steady_period = _changes_little(previous.at - earlier.at, current.at - previous.at)
        if steady_period and _changes_little(previous.height, current.height):
            return k
    return None


def _changes_little(before: Real, after: Real) -> bool:
    return abs(float(after) - float(before)) < REGULAR_CHANGE * abs(float(before))
