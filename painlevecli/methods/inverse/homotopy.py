"""A first few digits of the solution that has given monodromy data, with no starting guess. That result is the seed.

The monodromy of any state is a known point of the cubic, the surface on which all monodromy data lie. From there damped
Newton steps follow the path on which the two coordinates of a chart, which fix the others, go straight to their
targets, by their logarithms where they are large. In complex data such a path almost always misses the singular points
of the cubic. When a pole comes near, x moves aside along the solution, which changes the state but not the monodromy.
The damping is that of Deuflhard's affine-invariant Newton method.

A path here is always one of states, and not of x. In the code, `coordinates` are the state's first two components,
such as (q, q'), and those of the cubic are called `monodromy`.

A loss is the number of digits by which a Newton step is less accurate than the tolerance of its spectral solve. All the
constants here are empirical. They decide only whether a seed is found, since Newton's method then confirms it.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector, apply
from painlevecli.arithmetic.precision import Real, largest, log10, size, working
from painlevecli.errors import NumericalError
from painlevecli.methods.inverse.cubic import Chart
from painlevecli.methods.inverse.linearisation import Linearisation, linearise
from painlevecli.methods.inverse.relocation import more_regular_point
from painlevecli.methods.inverse.stokes import Target
from painlevecli.methods.problem import Problem

# A path starts from one of these states at x = 0. They lie on two spirals, in general position.
STARTS = tuple(
    (cmath.rect(0.7 + 0.1 * n, 0.3 + 2.4 * n), cmath.rect(0.2 + 0.12 * n, 2.5 + 4.1 * n)) for n in range(12)
)
MAX_PATHS = 3  # So many of the starts are tried, beginning with the one whose Newton step is shortest.
MAX_SOLVES = 500  # A path is given up after so many spectral solves.
MAX_TRACKING_DIGITS = 400  # A path is given up at a larger loss. The target is taken to so many digits too.
SEED_DIGITS = 8  # The seed has about so many right digits, and more near a singular point of the cubic.
SOLVE_MARGIN = 5  # A spectral solve has so many digits beyond those that are wanted and its expected loss.
LOSS_ALLOWANCE = 3  # A solve is accepted if it loses at most so many digits more than was expected.
GUARD_DIGITS = 15  # A step is computed with so many digits beyond those that are wanted and the loss.
LONGEST_STEP = 0.6  # No step changes a component of the state by more than this times 1 + its modulus.
# The bend of a step is the distance by which it misses the path, over its length. The steps aim at this bend, and one
# with twice as much is rejected.
WANTED_BEND = 0.3


@dataclass(frozen=True)
class Seed:
    """A regular point near 0, and the rough coordinates there of the solution with the given monodromy."""

    x: Exact
    coordinates: Vector
    chart: Chart  # Newton's method is to match these two coordinates of the monodromy.
    loss: int  # A Newton step at x is expected to lose so many digits.


class _Waypoint(NamedTuple):
    """Monodromy data that a path must reach."""

    monodromy: Vector
    digits: int  # They count as reached when the Newton step is below 10^-digits of 1 + |state|.

    @property
    def tracking_digits(self) -> int:
        """The right digits that the steps towards this waypoint must have."""
        return max(self.digits, SEED_DIGITS)


class _ChartOffset(NamedTuple):
    """How far the chart's two coordinates m are from their goals, in the variables in which the path is straight.

    Those are u = log(1 + (m - goal) / scale), where the scale has the goal's direction and the modulus 1 + |goal|.
    """

    u: Vector
    dm_du: Vector  # This is scale exp(u).


def find_seed(problem: Problem, target: Target) -> Seed:
    """Return a seed for the solution whose monodromy is the target, or raise NumericalError if no path reaches it."""
    waypoints = _waypoints(problem, target)
    paths = [
        _Homotopy(problem, target.charts[0], [gmpy2.mpc(value.real, value.imag, 53) for value in start])
        for start in STARTS
    ]
    paths.sort(key=lambda path: path.full_step_length(waypoints[0].monodromy))
    for path in paths[:MAX_PATHS]:
        if all(path.advance_to(waypoint) for waypoint in waypoints):
            return Seed(path.x, path.coordinates, path.chart, path.loss)
    raise NumericalError(
        f"no solution was found for initial.stokes along {MAX_PATHS} paths on the cubic: the data or the parameters "
        "are too large, or the data too near a singular point; give initial values instead"
    )


def _waypoints(problem: Problem, target: Target) -> list[_Waypoint]:
    """Return the monodromy data that a path must reach in turn. The last is the target, and it is often the only one.

    The states near a singular point of the cubic lie in a narrow, curved valley, and the direction from that point says
    where along the valley. So the direction is set from afar, and then kept: the waypoints lie on the line from the
    singular point through the target. They need not lie on the cubic, since only the chart's two values are matched.
    """
    goal = target.at(problem, MAX_TRACKING_DIGITS)
    waypoints = []
    with working(MAX_TRACKING_DIGITS):
        offsets = []
        for singular_point in problem.lax(MAX_TRACKING_DIGITS).cone_points():
            offsets.append([a - b for a, b in zip(goal, singular_point, strict=True)])
        # The cone points are where the cubic is singular if it passes through them, and the nearest counts even if it
        # does not. An equation that has none is treated as if the nearest were at the distance 1.
        offset = min(offsets, key=largest, default=[gmpy2.mpc(1)])

        # A point at the depth d is 10^-d from the singular point.
        target_depth = min(max(0, -log10(largest(offset))), MAX_TRACKING_DIGITS)
        depth = 1.0
        while depth < target_depth:
            extension = gmpy2.exp10(target_depth - depth) - 1
            monodromy = [value + extension * part for value, part in zip(goal, offset, strict=True)]
            waypoints.append(_Waypoint(monodromy, math.ceil(depth) + 2))
            depth = 1.2 * depth + 0.5
    return [*waypoints, _Waypoint(goal, math.ceil(target_depth) + SEED_DIGITS)]


class _Homotopy:
    """A path of states from one start.

    Once it has reached a waypoint, it ends at the solution that has `coordinates` at `x`, where a step loses `loss`
    digits.
    """

    def __init__(self, problem: Problem, chart: Chart, start: Vector) -> None:
        self.problem = problem
        self.chart = chart
        self.x = Exact()
        self.coordinates = start
        self.loss = 0
        self.solve_count = 0

    def full_step_length(self, goal: Vector) -> Real:
        """Return the length of an undamped Newton step towards the monodromy `goal`, or infinity if there is none.

        It is long if the goal is far, or if the chart is poor here.
        """
        here = self._linearise(self.coordinates, SEED_DIGITS, self.loss)
        if here is None:
            return size(math.inf)
        with working(SEED_DIGITS + here.loss + GUARD_DIGITS):
            offset = self._offset(here.monodromy, goal)
            return _relative_length(here, _newton_step(here, offset))

    def advance_to(self, waypoint: _Waypoint) -> bool:
        """Extend the path to a waypoint by damped Newton steps, and return whether it got there.

        After a failure the path is of no further use.
        """
        digits = waypoint.tracking_digits
        step_limit: Real | float = LONGEST_STEP
        here = self._linearise(self.coordinates, digits, self.loss)
        while here is not None and self.solve_count < MAX_SOLVES:
            with working(digits + here.loss + GUARD_DIGITS):
                offset = self._offset(here.monodromy, waypoint.monodromy)
                step = _newton_step(here, offset)
                length = _relative_length(here, step)
                if log10(length) < -waypoint.digits:
                    self.coordinates = _stepped(here, step, damping=size(1))
                    self.loss = here.loss
                    return True

                damping = min(size(1), step_limit / length)
                there = self._linearise(_stepped(here, step, damping), digits, here.loss)
                if there is None:
                    return False
                offset_there = self._offset(there.monodromy, waypoint.monodromy)
                bend = _bend(here, offset, offset_there, damping, length)
                step_limit = _next_step_limit(damping * length, bend)
            if bend < 2 * WANTED_BEND:
                here = self._away_from_poles(there, digits)
        return False

    def _away_from_poles(self, here: Linearisation, digits: int) -> Linearisation | None:
        """Move `self.x` if a singularity has come near it, and return the linearisation at `self.x`."""
        better = more_regular_point(self.problem, self.x, here.state, digits + here.loss)
        if better is None:
            return here
        self.x = better.x
        return self._linearise(better.coordinates, digits, here.loss)

    def _linearise(self, coordinates: Vector, digits: int, expected_loss: int) -> Linearisation | None:
        """Linearise at these coordinates at `self.x`, so that a step has `digits` right digits. Each solve is counted.

        The solve is repeated if it loses more than was expected. None is returned if the loss is beyond the limit.
        """
        while expected_loss <= MAX_TRACKING_DIGITS:
            self.solve_count += 1
            aim = digits + SOLVE_MARGIN + expected_loss
            try:
                linearisation = linearise(self.problem, self.x, coordinates, self.chart, aim)
            except (NumericalError, ZeroDivisionError):
                # The solve cannot tell its own loss, so a much larger one is tried.
                expected_loss = 2 * expected_loss + 20
                continue
            if linearisation.loss <= expected_loss + LOSS_ALLOWANCE:
                return linearisation
            expected_loss = linearisation.loss
        return None

    def _offset(self, monodromy: Vector, goal: Vector) -> _ChartOffset:
        """Return how far a monodromy is from the monodromy `goal`, in this path's chart."""
        u, dm_du = [], []
        for index in self.chart:
            wanted = goal[index]
            direction = wanted / abs(wanted) if wanted != 0 else 1
            scale = wanted + direction
            slope = monodromy[index] - wanted + scale
            u.append(gmpy2.log(slope / scale))
            dm_du.append(slope)
        return _ChartOffset(u, dm_du)


def _newton_step(here: Linearisation, offset: _ChartOffset) -> Vector:
    """Return the change in the whole state that takes u to 0, to first order."""
    chart_change = [-u * slope for u, slope in zip(offset.u, offset.dm_du, strict=True)]
    return apply(here.state_derivative, chart_change)


def _relative_length(here: Linearisation, step: Vector) -> Real:
    """Return the largest change in a component of the state, relative to 1 + its modulus."""
    return size(max(abs(change) / (1 + abs(value)) for change, value in zip(step, here.state, strict=True)))


def _stepped(here: Linearisation, step: Vector, damping: Real) -> Vector:
    """Return the two coordinates after the fraction `damping` of a step."""
    return [value + damping * change for value, change in zip(here.state[:2], step[:2], strict=True)]


def _bend(
    here: Linearisation, before: _ChartOffset, after: _ChartOffset, damping: Real, full_length: Real
) -> Real:
    """Return the distance by which a damped step from `here` missed the path, relative to the step's length.

    The offsets are those `before` and `after` the step, and `full_length` is the relative length of the undamped step.
    """
    # On the path u would have fallen by damping u. The miss is the new u less that prediction. It is taken from the
    # ratio of the two dm/du, which is exp(new u - old u), so that the branch of the logarithm does not matter.
    miss = []
    for new_slope, old_slope, old_u in zip(after.dm_du, before.dm_du, before.u, strict=True):
        miss.append(gmpy2.log(new_slope / old_slope * gmpy2.exp(damping * old_u)))
    correction = _newton_step(here, _ChartOffset(miss, before.dm_du))
    bend_in_state = _relative_length(here, correction) / (damping * full_length)
    bend_in_data = largest(miss) / (damping * largest(before.u))
    # In a narrow valley a miss is large in the data but harmless in the state. So the smaller of the two counts. But
    # the bend in the state counts as at least 1.5 times the miss in u, so that it cannot excuse a miss of 0.4 or more.
    return min(bend_in_data, max(bend_in_state, 1.5 * largest(miss)))


def _next_step_limit(step_length: Real, bend: Real) -> Real | float:
    """Return the greatest relative length of the next step, after one of this length had this bend.

    The length changes by the square root of WANTED_BEND / bend, and by a factor between 0.2 and about 2.4. It is at
    most LONGEST_STEP.
    """
    least_bend = 0.05
    least_factor = 0.2
    limited_bend: Real | float = least_bend if bend < least_bend else bend
    factor: Real | float = (WANTED_BEND / limited_bend) ** 0.5
    limit = step_length * (factor if factor > least_factor else least_factor)
    return limit if limit < LONGEST_STEP else LONGEST_STEP
