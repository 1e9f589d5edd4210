"""Initial data from Stokes data, to any precision.

A seed, which is a first few digits of the solution, is found once, at a point near x = 0. Newton's method refines it
there through a fixed sequence of levels, so the result never depends on what was asked for before. A level is a number
of right digits. An aim is the number of digits of the tolerance of a spectral solve, and is higher than the level by
the digits that are lost. MARGIN is a few digits for unforeseen losses, and RUNG is the digits by which one solve must
be finer than another to test it.

The unknowns are the solution's two *coordinates* at the seed's point, such as (q, q'). The steps match the seed's
*chart*, which is a pair of entries of the monodromy that fix the others. The *cubic* is the surface of all monodromies.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.matrices import Vector, apply, norm
from painlevecli.arithmetic.precision import largest, log10, size, working
from painlevecli.errors import NumericalError
from painlevecli.methods.inverse.cubic import written_digits
from painlevecli.methods.inverse.homotopy import Seed, find_seed
from painlevecli.methods.inverse.linearisation import Linearisation, linearise
from painlevecli.methods.inverse.stokes import Target, target_of
from painlevecli.methods.ladder import MARGIN, RUNG, require_affordable
from painlevecli.methods.problem import GivenMonodromy, Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.monitor import solve_monodromy

FIRST_LEVEL = 32  # The seed is refined to so many digits first.
MAX_STEP_PAIRS = 12  # A level is given up after so many pairs of Newton steps.
SUBJECT = "the solution with these Stokes data"  # Messages call the result this.


@dataclass(frozen=True)
class InverseProblem:
    """The problem of finding the solution that has given Stokes data. Equal problems share their cached results."""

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
        """Return the two coordinates at the seed's point, right to `level` digits, which must come from `level_for`."""
        return _refined(self, level)


def level_for(digits: int) -> int:
    """Return the lowest level with at least so many digits.

    The levels are 32, 64, ..., 256, 320, 384, 448, 512, 640, ...: from 256 on there are four in each doubling.
    """
    # The second term is a quarter of the largest power of two that is not above `digits`.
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
    """Return the two coordinates at the seed's point, right to `level` digits, or raise NumericalError.

    Newton's method starts from the result at about half the level, and its steps come in pairs that share one J. The
    second of a pair uses a finer solve, with all its settings changed. The coordinates are accepted when that step
    corrects them by less than 10^-level of the larger one, and the whole monodromy fits the target too. Coordinates
    that are far smaller than the data could make them are returned as exact zeros, at this level and all higher ones.
    """
    require_affordable(level, SUBJECT)
    problem = inverse.problem
    seed = inverse.seed
    coordinates = seed.coordinates if level == FIRST_LEVEL else _refined(inverse, level_for(level // 2))
    if level > FIRST_LEVEL and largest(coordinates) == 0:
        return coordinates
    # Data written with n digits can put the state about 10^-n from zero. Much nearer than that, it is zero.
    # The factor 3 is empirical.
    zero_digits = FIRST_LEVEL + 3 * written_digits(problem, inverse.target.kept)

    loss = seed.loss + MARGIN
    for _ in range(MAX_STEP_PAIRS):
        # The level counts significant digits, and the spectral solve gives decimal places.
        decimals = level + _leading_zeros(coordinates, zero_digits)
        require_affordable(decimals + loss, SUBJECT)
        # Half the digits of J are enough to double those of the state.
        linearisation = linearise(problem, seed.x, coordinates, seed.chart, decimals // 2 + loss + MARGIN)
        coordinates = _newton_step(inverse, linearisation, coordinates, decimals + loss).coordinates

        decimals = level + _leading_zeros(coordinates, zero_digits)
        require_affordable(decimals + loss + RUNG, SUBJECT)
        step = _newton_step(inverse, linearisation, coordinates, decimals + loss + RUNG)
        coordinates = step.coordinates
        if step.log10_correction < -decimals:
            # The chart's two entries of the monodromy are right. The others must be too, or this is another solution.
            if step.log10_misfit > MARGIN - decimals:
                break
            log10_size = log10(largest(coordinates))
            if log10_size < -zero_digits - RUNG:
                return [gmpy2.mpc(0), gmpy2.mpc(0)]
            if step.log10_correction < log10_size - level:
                return coordinates
        loss += RUNG
    raise NumericalError(
        f"Newton's method did not confirm {SUBJECT} to {level} digits: give initial values instead"
    )


def _leading_zeros(coordinates: Vector, limit: int) -> int:
    """Return by how many digits the larger coordinate is below 1, but at most `limit`."""
    return math.ceil(min(max(0, -log10(largest(coordinates))), limit))


class _NewtonStep(NamedTuple):
    """The outcome of one step of Newton's method."""

    coordinates: Vector  # These are the two coordinates after the step.
    log10_correction: float  # The larger change in a coordinate is 10 to this power.
    # Before the step, the whole monodromy missed the target by 10 to this power, relative to the larger of 1, the
    # target, and |J| times the state.
    log10_misfit: float


def _newton_step(
    inverse: InverseProblem, linearisation: Linearisation, coordinates: Vector, aim: int
) -> _NewtonStep:
    """Take one step from these coordinates at the seed's point, with their monodromy at a tolerance of 10^-aim."""
    problem = inverse.problem
    seed = inverse.seed
    settings = Settings.aiming_at(aim)
    wanted_monodromy = inverse.target.at(problem, settings.digits)
    with working(settings.digits):
        rounded = [+value for value in coordinates]  # The plus sign rounds to the working precision.
        state = problem.lax(settings.digits).complete(rounded)
        monodromy = solve_monodromy(problem, seed.x, state, settings, jacobian=False)
        misfits = [
            wanted - value for wanted, value in zip(wanted_monodromy, monodromy.coordinates, strict=True)
        ]
        correction = apply(linearisation.state_derivative[:2], [misfits[index] for index in seed.chart])
        corrected = [value + change for value, change in zip(coordinates, correction, strict=True)]
        scale = max(size(1), largest(wanted_monodromy), norm(linearisation.J) * largest(state))
        return _NewtonStep(corrected, log10(largest(correction)), log10(largest(misfits) / scale))
