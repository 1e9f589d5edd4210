"""A first few digits of the solution that has given monodromy data, with no starting guess.

The monodromy of any state is a known point of the cubic. From there damped Newton steps follow the path on which
two coordinates go straight to their targets, by their logarithms where they are large. In complex data such a path
misses the singular points. When a pole comes near, x moves aside along the solution, which changes no coordinate.
The damping is that of Deuflhard's affine-invariant Newton method.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from fractions import Fraction

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, Vector, apply, bracket, inverse, norm, product
from painlevecli.arithmetic.precision import Real, largest, log10, size, working
from painlevecli.errors import NumericalError
from painlevecli.methods.inverse.cubic import Chart
from painlevecli.methods.inverse.stokes import Target
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import flow_program
from painlevecli.methods.spectral.monitor import solve_monodromy

# Two spirals of states, in general position.
STARTS = tuple(
    (cmath.rect(0.7 + 0.1 * n, 0.3 + 2.4 * n), cmath.rect(0.2 + 0.12 * n, 2.5 + 4.1 * n)) for n in range(12)
)
MAX_PATHS = 3
ASIDE = tuple(
    Exact(Fraction(re, 8), Fraction(im, 8))
    for re, im in ((8, 0), (4, 7), (-4, 7), (-8, 0), (-4, -7), (4, -7))
)
SEED_DIGITS = 8
MAX_SOLVES = 500  # from each start
MAX_TRACKING_DIGITS = 400
LONGEST_STEP = 0.6  # relative to the state
BEND = 0.3  # steps aim to miss the path by this part of their length
CALM = 3.0  # the agitation below which x stays where it is


@dataclass(frozen=True)
class Seed:
    x: Exact
    coordinates: Vector
    chart: Chart
    loss: int  # digits that a spectral solve there is expected to lose


@dataclass(frozen=True)
class Linearisation:
    """The monodromy map at one state."""

    state: Vector
    monodromy: Vector
    J: Matrix
    response: Matrix  # of the state to the two coordinates of a chart
    loss: int


def linearise(problem: Problem, x: Exact, coordinates: Vector, chart: Chart, digits: int) -> Linearisation:
    settings = Settings.aiming_at(digits)
    with working(settings.digits):
        equation, point = problem.lax(settings.digits), to_complex(x, settings.digits)
        state = equation.complete([+value for value in coordinates])
        found = solve_monodromy(problem, x, state, settings)
        rows = [found.J[index] for index in chart]
        if bracket(*rows) == 0:
            raise NumericalError(
                "J came out singular on the way to the Stokes data: give initial values instead"
            )
        response = product(equation.tangent(point, state), inverse(rows))
        # The solve's own loss shows in brackets that should be 1; the response then magnifies its error.
        own = max(0, digits + log10(found.adjacent_error))
        magnified = log10(
            max(1, norm(response) * max(1, largest(found.coordinates[index] for index in chart)))
        )
    return Linearisation(state, found.coordinates, found.J, response, math.ceil(own + magnified))


def find_seed(problem: Problem, target: Target) -> Seed:
    waypoints = _waypoints(problem, target)
    paths = [
        _Path(problem, target.charts[0], [gmpy2.mpc(value.real, value.imag, 53) for value in start])
        for start in STARTS
    ]
    for path in sorted(paths, key=lambda path: path.distance(waypoints[0][0]))[:MAX_PATHS]:
        if all(path.reaches(*waypoint) for waypoint in waypoints):
            return Seed(path.x, path.coordinates, path.chart, path.loss)
    raise NumericalError(
        f"no solution was found for initial.stokes along {MAX_PATHS} paths on the cubic: the data or the parameters "
        "are too large, or the data too near a singular point; give initial values instead"
    )


def _waypoints(problem: Problem, target: Target) -> list[tuple[Vector, int]]:
    """Each with the digits to which it must be met. The last is the target.

    The states near a singular point lie in a narrow, curved valley, and the direction from that point says where
    along the valley. So the direction is set from afar, and then kept.
    """
    goal = target.at(problem, MAX_TRACKING_DIGITS)
    with working(MAX_TRACKING_DIGITS):
        cones = problem.lax(MAX_TRACKING_DIGITS).cone_points()
        offset = min(
            ([a - b for a, b in zip(goal, cone, strict=True)] for cone in cones),
            key=largest,
            default=[gmpy2.mpc(1)],
        )
        depth, reached, waypoints = min(max(0, -log10(largest(offset))), MAX_TRACKING_DIGITS), 1.0, []
        while reached < depth:
            stretch = gmpy2.exp10(depth - reached) - 1
            place = [value + stretch * part for value, part in zip(goal, offset, strict=True)]
            waypoints.append((place, math.ceil(reached) + 2))
            reached = 1.2 * reached + 0.5
    return [*waypoints, (goal, math.ceil(depth) + SEED_DIGITS)]


class _Path:
    """Its end is at x, with these coordinates."""

    def __init__(self, problem: Problem, chart: Chart, start: Vector) -> None:
        self.problem, self.chart = problem, chart
        self.x, self.coordinates, self.loss, self.solves = Exact(), start, 0, 0

    def distance(self, goal: Vector) -> Real:
        """The length of a full Newton step. It is long if the goal is far, or the chart is poor here."""
        self.goal, self.digits = goal, SEED_DIGITS
        here = self._linearise(self.x, self.coordinates, self.loss)
        if here is None:
            return size(math.inf)
        with working(self.digits + here.loss + 15):
            return _length(here, self._step(here, *self._gap(here.monodromy)))

    def reaches(self, goal: Vector, digits: int) -> bool:
        self.goal, self.digits, reach = goal, max(digits, SEED_DIGITS), LONGEST_STEP
        here = self._linearise(self.x, self.coordinates, self.loss)
        while here and self.solves < MAX_SOLVES:
            with working(self.digits + here.loss + 15):
                gap, slopes = self._gap(here.monodromy)
                step = self._step(here, gap, slopes)
                length = _length(here, step)
                if log10(length) < -digits:
                    self.coordinates, self.loss = _advanced(here, step, 1), here.loss
                    return True
                part = min(1, reach / length)
                there = self._linearise(self.x, _advanced(here, step, part), here.loss)
                if there is None:
                    return False
                moved = zip(self._gap(there.monodromy)[1], slopes, gap, strict=True)
                miss = [gmpy2.log(new / old * gmpy2.exp(part * u)) for new, old, u in moved]
                # By how much the step missed the path. In a narrow valley a miss is large in the data but harmless
                # in the state, so the smaller counts, as long as the data do not drift by a whole unit.
                in_state = _length(here, self._step(here, miss, slopes)) / (part * length)
                in_data = largest(miss) / (part * largest(gap))
                bend = min(in_data, max(in_state, 1.5 * largest(miss)))
                reach = min(LONGEST_STEP, part * length * max(0.2, (BEND / max(bend, 0.05)) ** 0.5))
            if bend < 2 * BEND:
                here = there
                if aside := self._calmer(self.x, here):
                    self.x, here = aside[0], self._linearise(*aside, here.loss)
        return False

    def _linearise(self, x: Exact, coordinates: Vector, loss: int) -> Linearisation | None:
        """With enough digits for what it turns out to lose; None if that cannot be had."""
        while loss <= MAX_TRACKING_DIGITS:
            self.solves += 1
            try:
                found = linearise(self.problem, x, coordinates, self.chart, self.digits + 5 + loss)
            except (NumericalError, ZeroDivisionError):
                loss = 2 * loss + 20
                continue
            if found.loss <= loss + 3:
                return found
            loss = found.loss
        return None

    def _gap(self, monodromy: Vector) -> tuple[Vector, Vector]:
        """For each coordinate m of the chart, u = log(1 + (m - goal) / scale) and dm/du."""
        gaps, slopes = [], []
        for index in self.chart:
            goal = self.goal[index]
            scale = goal + (goal / abs(goal) if goal != 0 else 1)
            slopes.append(monodromy[index] - goal + scale)
            gaps.append(gmpy2.log(slopes[-1] / scale))
        return gaps, slopes

    @staticmethod
    def _step(here: Linearisation, gap: Vector, slopes: Vector) -> Vector:
        return apply(here.response, [-u * slope for u, slope in zip(gap, slopes, strict=True)])

    def _calmer(self, x: Exact, here: Linearisation) -> tuple[Exact, Vector] | None:
        """A point nearby, or the origin, where the same solution is clearly further from its singularities."""
        settings = Settings.aiming_at(self.digits + here.loss)
        with working(settings.digits):
            equation = self.problem.lax(settings.digits)

            def agitation(at: Exact, state: Vector) -> Real:
                """About the reciprocal of the distance to a singularity, with a pull to the origin."""
                z = to_complex(at, settings.digits)
                rate = abs(equation.locator(z, state)) ** (1 / equation.locator_order) + gmpy2.sqrt(
                    abs(equation.potential(z, state))
                )
                return rate + 2 * abs(z)

            least, best = 0.8 * agitation(x, here.state), None
            if least < CALM and not x:
                return None
            program, _, _ = flow_program(equation, settings.digits)
            rule = settings.rule(settings.polynomial_order())._replace(near=float(0.1 / least), max_steps=200)
            distance = Fraction(2) ** min(-2, round(math.log2(2 / least)))
            start = [to_complex(x, settings.digits), *(+value for value in here.state)]
            for other in [x + way * distance for way in ASIDE] + [Exact()] * bool(x):
                path = kernel.integrate(program, start, [[to_complex(other, settings.digits)]], rule)
                if not path.status:
                    found = agitation(other, path.values[-1]) * (1 if other else 0.8)
                    if found < least:
                        least, best = found, (other, path.values[-1][:2])
        return best


def _length(here: Linearisation, step: Vector) -> Real:
    return size(max(abs(change) / (1 + abs(value)) for change, value in zip(step, here.state, strict=True)))


def _advanced(here: Linearisation, step: Vector, part: Real) -> Vector:
    return [value + part * change for value, change in zip(here.state[:2], step, strict=False)]
