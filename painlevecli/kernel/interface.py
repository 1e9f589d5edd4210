"""What goes into and comes out of both kernels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex


class Status(IntEnum):
    REACHED = 0
    NEAR_SINGULARITY = 1
    TOO_MANY_STEPS = 2
    STEP_VANISHED = 3


class StepRule(NamedTuple):
    """step = safety min(max_step, origin_fraction |x|, (tolerance max(1, |c_0|) / |c_n|)^(1/n)),

    over the watched series and n = order - 2, order - 1, order.
    """

    order: int
    stop_early: bool  # end a series as soon as it allows the longest step
    record_knots: bool
    steer: bool  # keep away from singularities; a leg then has no stop but its end
    max_steps: int
    log2_tolerance: float
    safety: float
    max_step: float
    origin_fraction: float = 0.0  # 0 if the origin is an ordinary point
    near: float = 0.0  # stop where the radius of convergence falls below this


@dataclass(frozen=True)
class Trajectory:
    status: Status
    values: Sequence[Vector]  # the states at each stop that was reached
    knots: list[Vector]  # the variable and the states at the start of each step
    position: Vector  # the same where the integration ended
    steps: int
    products: int  # real products formed; counted by the compiled kernel alone


@dataclass(frozen=True)
class Expansion:
    log2_sizes: list[float]  # of the largest coefficient of each degree
    values: list[Vector]  # the slots at each offset
    coefficients: Callable[[], list[Vector]]  # of each slot; converting them takes time
    at: Callable[[Complex], Vector]  # the slots at a further offset
    # Of a step, a length and a count: the first so many slots, cut to that length, in the offset over that step.
    fixed: Callable[[Complex, int, int], list[FixedPolynomial]]
    raw: Any  # the coefficients in the kernel's own form, for `potential`


class RkControl(NamedTuple):
    log2_tolerance: float
    log2_negligible: float  # terms of V below this, relatively, are left out
    log2_slope_weight: float  # y' enters the error norm times this weight
    step: float
    max_steps: int


@dataclass(frozen=True)
class RkTrajectory:
    status: Status
    values: list[Vector]  # (y_a, y_b, y_a', y_b') at each stop that was reached
    step: float
    accepted: int
    rejected: int
    products: int
