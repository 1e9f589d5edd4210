"""Initial data from Stokes data, to any precision.

A seed is found once, at a point near x = 0. Newton's method refines it there through a fixed ladder of precisions,
so the result never depends on what was asked for before.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import gmpy2

from painlevecli.arithmetic.matrices import Vector, apply, norm
from painlevecli.arithmetic.precision import largest, log10, working
from painlevecli.errors import NumericalError
from painlevecli.methods.inverse.cubic import written_digits
from painlevecli.methods.inverse.homotopy import Seed, find_seed, linearise
from painlevecli.methods.inverse.stokes import Target, target_of
from painlevecli.methods.ladder import MARGIN, RUNG, require_affordable
from painlevecli.methods.problem import GivenMonodromy, Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.monitor import solve_monodromy

FIRST_LEVEL = 32
MAX_NEWTON_STEPS = 24
SUBJECT = "the solution with these Stokes data"


@dataclass(frozen=True)
class InverseProblem:
    """To find the solution that has given Stokes data. Equal ones share their results, which are cached."""

    problem: Problem  # It gives the equation. Its origin is 0, and it has no integrals or forcing.
    data: GivenMonodromy

    @property
    def target(self) -> Target:
        """The point of the cubic that the data stand for."""
        return _target(self)

    @property
    def seed(self) -> Seed:
        """A regular point near 0, with the rough coordinates of the solution there."""
        return _seed(self)

    def solution(self, level: int) -> Vector:
        """The two coordinates at the seed's point, right to `level` digits, which must come from `level_for`."""
        return _refined(self, level)


def level_for(digits: int) -> int:
    """The next of 32, 64, ..., 256, 320, 384, 448, 512, 640, ..."""
    unit = max(FIRST_LEVEL, 2 ** (digits.bit_length() - 3))
    return unit * math.ceil(digits / unit)


@lru_cache(maxsize=64)
def _target(inverse: InverseProblem) -> Target:
    return target_of(inverse.problem, inverse.data.given, inverse.data.names)


@lru_cache(maxsize=64)
def _seed(inverse: InverseProblem) -> Seed:
    return find_seed(inverse.problem, inverse.target)


@lru_cache(maxsize=64)
def _refined(inverse: InverseProblem, level: int) -> Vector:
    """The coordinates at the seed's point. They are accepted when a finer solve, with all its settings changed,
    corrects them by less than 10^-level of the larger one."""
    require_affordable(level, SUBJECT)
    problem, seed, target = inverse.problem, inverse.seed, inverse.target
    state = seed.coordinates if level == FIRST_LEVEL else _refined(inverse, level_for(level // 2))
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
