"""What goes into and comes out of both kernels, the compiled one and its twin in Python.

A path is made of straight "legs". A "stop" is a point on a leg at which the solution is wanted, and a "knot" is a point
at which a step starts. A "slot" holds one power series of a program; the "states" are the slots whose values are given
at the start and carried along, and the "watched" slots are those that choose the step. An "offset" is a displacement
from the centre of a series.

The C reads `StepRule` and `RkControl` as tuples, so their fields must keep their order.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex

# A step that is no longer than this has vanished. Steps are doubles, which underflow soon after. The C has it too.
SHORTEST_STEP = 1e-290


class Status(IntEnum):
    """Why an integration ended."""

    REACHED = 0  # It reached its last stop.
    NEAR_SINGULARITY = 1  # The radius of convergence fell below `StepRule.near`.
    TOO_MANY_STEPS = 2  # It needed more than `max_steps`.
    STEP_VANISHED = 3  # The step fell to SHORTEST_STEP, or the system divided by zero.


class StepRule(NamedTuple):
    """How Taylor steps are chosen. With c_n the coefficients of a watched series at the point x,

        step = safety * min(max_step, origin_fraction |x|, (tolerance max(1, |c_0|) / |c_n|)^(1/n)),

    where the minimum is also over the watched series, and over n = order - 2, order - 1 and order. A series that
    ends early (see `stop_early`) takes the longest step that the first two bounds and the leg's end allow.
    """

    order: int  # This is the highest degree of a series.
    stop_early: bool  # If true, a series ends at a lower degree as soon as it allows the longest step.
    record_knots: bool  # If true, `Trajectory.knots` is filled.
    steer: bool  # If true, steps turn aside from singularities. A leg must then have no stop but its end.
    max_steps: int  # This bounds the steps on all legs together.
    log2_tolerance: float
    safety: float
    max_step: float
    # The value 0 sets no bound, for a system to which x = 0 is an ordinary point.
    origin_fraction: float = 0.0
    near: float = 0.0  # The integration ends where the estimated radius of convergence falls below this.


class Work(NamedTuple):
    """What the compiled kernel has counted in one call. The twin counts nothing."""

    products: int = 0  # It formed so many products of real numbers.
    vector_steps: int = 0  # So many steps or expansions took the vector path.
    fused: int = 0  # That path did so many fused multiply-adds of doubles.


UNCOUNTED = Work()


@dataclass(frozen=True)
class Trajectory:
    """The result of Taylor steps along a path."""

    status: Status
    values: Sequence[Vector]  # These are the states at each stop that was reached.
    knots: list[Vector]  # Each has the variable and then the states, at the start of a step.
    position: Vector  # This has the variable and then the states, where the integration ended.
    steps: int  # This counts the steps that were begun, and so also one that failed.
    work: Work = UNCOUNTED


@dataclass(frozen=True)
class Expansion:
    """The Taylor series of some slots about one point."""

    log2_sizes: list[float]  # Entry n is log2 of the largest modulus of a coefficient of degree n.
    values: list[Vector]  # These are the sums of the series at each offset that was asked for.
    # `coefficients()` gives a list of them for each slot. It is a function because converting them takes time.
    coefficients: Callable[[], list[Vector]]
    at: Callable[[Complex], Vector]  # `at(offset)` gives the sums of the series at a further offset.
    # `fixed(step, length, count)` gives the first `count` series in fixed point, each cut to `length` terms, as
    # polynomials in t = offset / step.
    fixed: Callable[[Complex, int, int], list[FixedPolynomial]]
    # These are the coefficients in the kernel's own form, which its other functions read.
    raw: bytes | list[Vector]
    bits: int  # They have this precision.
    work: Work = UNCOUNTED


class ScaledSeries(NamedTuple):
    """A Taylor series on a disc, as the polynomial 2^exponent Σ terms[n] tⁿ in t = offset / radius."""

    exponent: int
    terms: np.ndarray  # These are complex long doubles, of which the largest has a modulus from 1/2 to 1.
    gaps: np.ndarray  # These are the moduli of their differences from the terms of a second computation.


class NoisyPolynomial(NamedTuple):
    """A polynomial in machine numbers, with its coefficients from degree 0 up."""

    terms: np.ndarray  # These are complex.
    noise: np.ndarray  # These doubles bound the errors of the terms, and the rounding of a sum of them.


class CentreChoice(NamedTuple):
    """What decides where in the unit disc the next disc has its centre. The arrays are complex, except `radii`."""

    goal: complex  # The new disc should have this point.
    slack: float  # It does not matter where the goal is, within this fraction of the new radius from the new centre.
    obstacles: np.ndarray  # A disc is small if its centre is near one of these.
    # The new disc should overlap little with the discs that have these centres and radii.
    centres: np.ndarray
    radii: np.ndarray
    # Each row is a point and a direction. The new centre must lie to the left of all these lines.
    walls: np.ndarray


class NewtonRoot(NamedTuple):
    """The outcome of Newton's method on a Taylor series."""

    offset: Complex
    # This is log2 of the length of the last step, which is infinite if the slope vanished.
    log2_correction: float
    # For each series that was asked for, this has its value and its first derivatives where that step started.
    derivatives: list[Vector]


class RkControl(NamedTuple):
    """How the Dormand-Prince steps for y'' = V y are chosen."""

    log2_tolerance: float  # The local error is held to tolerance * (0.1 + |y|), in the root mean square.
    log2_negligible: float  # Terms of V's series that are below this, relative to max(1, |V|), are left out.
    # The derivative y' is multiplied by this weight before it enters the error norm.
    log2_slope_weight: float
    step: float  # This step is tried first.
    max_steps: int  # This bounds the accepted and the rejected steps together.


@dataclass(frozen=True)
class RkTrajectory:
    """The result of Dormand-Prince steps for two solutions y_a and y_b of y'' = V y."""

    status: Status
    values: list[Vector]  # These are (y_a, y_b, y_a', y_b') at each stop that was reached.
    step: float  # This step would be tried next.
    accepted: int  # This many steps were accepted.
    rejected: int  # This many steps failed the error test, and were tried again shorter.
    work: Work = UNCOUNTED
