"""Initial data from Stokes data, to any precision.

A seed is found once, at a point near x = 0. Newton's method refines it there through a fixed ladder of precisions,
so the result never depends on what was asked for before, and the background carries it to the initial point.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector, apply, norm
from painlevecli.arithmetic.precision import largest, log10, to_real_axis, working
from painlevecli.equations.terms import Extras
from painlevecli.errors import NumericalError
from painlevecli.methods.inverse.cubic import written_digits
from painlevecli.methods.inverse.homotopy import Seed, find_seed, linearise
from painlevecli.methods.inverse.stokes import Target, target_of
from painlevecli.methods.ladder import MARGIN, RUNG, require_affordable
from painlevecli.methods.problem import GivenMonodromy, InitialData, Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.detours import PointOnSingularity
from painlevecli.methods.solution.table import Tabulation
from painlevecli.methods.spectral.monitor import solve_monodromy

FIRST_LEVEL = 32
MAX_NEWTON_STEPS = 24
MAX_DISTANCE = 100
SUBJECT = "the solution with these Stokes data"


class StokesData(GivenMonodromy):
    def coordinates(self, problem: Problem, digits: int) -> Vector:
        if problem.origin.norm() > MAX_DISTANCE**2:
            raise NumericalError(
                f"with Stokes data, initial.x must be within {MAX_DISTANCE} of 0: start nearer"
            )
        found = _at_initial_point(problem, _level(digits))
        if self.target(problem).real and not problem.origin.im:
            return list(map(to_real_axis, found))
        return list(found)

    def target(self, problem: Problem) -> Target:
        return _target(_anywhere(problem))

    def at_seed(self, problem: Problem) -> Problem:
        """The same solution from the regular point near 0 at which it was found."""
        anywhere = _anywhere(problem)
        return replace(anywhere, origin=_seed(anywhere).x, initial=_AtSeed(anywhere))


@dataclass(frozen=True)
class _AtSeed(InitialData):
    """The same solution, started from the point of its seed."""

    problem: Problem

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        return list(_refined(self.problem, _level(digits)))

    def numbers(self) -> Iterable[Exact]:
        return self.problem.initial.numbers()


def _level(digits: int) -> int:
    """The next of 32, 64, ..., 256, 320, 384, 448, 512, 640, ..."""
    unit = max(FIRST_LEVEL, 2 ** (digits.bit_length() - 3))
    return unit * math.ceil(digits / unit)


def _anywhere(problem: Problem) -> Problem:
    """The key of the work that does not depend on the initial point."""
    return replace(problem, origin=Exact(), extras=Extras())


@lru_cache(maxsize=8)
def _target(problem: Problem) -> Target:
    assert isinstance(problem.initial, StokesData)
    return target_of(problem, problem.initial.given, problem.initial.names)


@lru_cache(maxsize=8)
def _seed(problem: Problem) -> Seed:
    return find_seed(problem, _target(problem))


@lru_cache(maxsize=64)
def _refined(problem: Problem, level: int) -> Vector:
    """The coordinates at the seed's point. They are accepted when a finer solve, with all its settings changed,
    corrects them by less than 10^-level of the larger one."""
    require_affordable(level, SUBJECT)
    seed, target = _seed(problem), _target(problem)
    state = seed.coordinates if level == FIRST_LEVEL else _refined(problem, _level(level // 2))
    if level > FIRST_LEVEL and not largest(state):
        return state
    # Data written with n digits can put the state about 10^-n from zero. Much nearer than that, it is zero.
    zero_below = FIRST_LEVEL + 3 * written_digits(problem, target.kept)
    loss = seed.loss + MARGIN
    for count in range(MAX_NEWTON_STEPS):
        smallness = math.ceil(min(max(0, -log10(largest(state))), zero_below))
        aim = level + smallness + loss + RUNG * (count % 2)
        require_affordable(aim, SUBJECT)
        if count % 2 == 0:  # half the digits of J are enough to double those of the state
            near = linearise(problem, seed.x, state, seed.chart, (level + smallness) // 2 + loss + MARGIN)
        settings = Settings.aiming_at(aim)
        goal = target.at(problem, settings.digits)
        with working(settings.digits):
            whole = problem.lax(settings.digits).complete([+value for value in state])
            found = solve_monodromy(problem, seed.x, whole, settings, jacobian=False)
            gaps = [wanted - value for wanted, value in zip(goal, found.coordinates, strict=True)]
            step = apply(near.response[:2], [gaps[index] for index in seed.chart])
            state = [value + change for value, change in zip(state, step, strict=True)]
            if count % 2 == 0:
                continue
            if log10(largest(step)) < -level - smallness:
                # The chart's two coordinates are right. The others must be too, or this is another solution.
                scale = max(1, largest(goal), norm(near.J) * largest(whole))
                if log10(largest(gaps) / scale) > MARGIN - level - smallness:
                    break
                if log10(largest(state)) < -zero_below - RUNG:
                    return [gmpy2.mpc(0), gmpy2.mpc(0)]
                if log10(largest(step)) < log10(largest(state)) - level:
                    return state
        loss += RUNG
    raise NumericalError(
        f"Newton's method did not confirm {SUBJECT} to {level} digits: give initial values instead"
    )


@lru_cache(maxsize=64)
def _at_initial_point(problem: Problem, level: int) -> Vector:
    assert isinstance(problem.initial, StokesData)
    carried = problem.initial.at_seed(problem)
    if carried.origin == problem.origin:
        return carried.initial.coordinates(carried, level)
    # The coordinates have no branches, so either side of a singularity will do.
    tabulation = Tabulation(
        carried, [problem.origin], subject=f"carrying {SUBJECT} to initial.x (one nearer 0 is easier)"
    )
    try:
        return tabulation.state_to(level, resolution=FIRST_LEVEL)
    except PointOnSingularity as error:
        raise NumericalError(
            f"for {SUBJECT}, initial.x lies on {error.description}: start from another point"
        ) from None
