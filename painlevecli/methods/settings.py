"""Numerical settings, and the step rules that follow from them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal, Self

from painlevecli.arithmetic.precision import log10
from painlevecli.kernel.interface import StepRule

GUARD_DIGITS = 4
RUNG_EXTRA_DIGITS = 11
MAX_STEPS = 200_000
# With a pinned order these are the paper's; a free order takes longer steps and ends each series when it can.
PINNED_SAFETY, PINNED_MAX_STEP, PINNED_ORIGIN_FRACTION = 0.7, 0.5, 0.45
FREE_SAFETY, FREE_MAX_STEP, FREE_ORIGIN_FRACTION = 0.97, 1.0, 0.55


@dataclass(frozen=True)
class Settings:
    """For Taylor steps. An order, radius or number of terms left as None is chosen from the tolerance, and the
    spectral paths from the size of the data."""

    digits: int
    tolerance: Fraction
    order: int | None = None
    radius: Fraction | None = None
    terms: int | None = None
    paths: Literal["straight", "bent"] | None = None

    @classmethod
    def aiming_at(cls, digits: int, rung: int = 0) -> Self:
        """Long spectral steps can lose more to rounding than to the tolerance. So each `rung` of a refinement
        adds digits enough to make, with its tighter tolerance, a whole limb of the kernel's numbers."""
        return cls(digits + GUARD_DIGITS + rung * RUNG_EXTRA_DIGITS, Fraction(1, 10**digits))

    @cached_property
    def aim(self) -> float:
        """The tolerance, in decimal digits."""
        return -log10(self.tolerance)

    @property
    def effective_aim(self) -> float:
        """The size of the last term of a step, in digits: the safety factor puts it below the tolerance."""
        return self.aim - (self.order or 0) * math.log10(PINNED_SAFETY)

    def tightened(self, factor: Fraction) -> Self:
        """With the tolerance times `factor`, and more digits if it needs them."""
        tolerance = self.tolerance * factor
        return replace(
            self, tolerance=tolerance, digits=max(self.digits, round(-log10(tolerance)) + GUARD_DIGITS)
        )

    def polynomial_order(self) -> int:
        """N^2 work for a step of tolerance^(1/N) is least at N = ln(1/tolerance) / 2."""
        return self.order or math.ceil(self.aim * math.log(10) / 2) + 6

    def linear_order(self) -> int:
        """With N work a step, the cost falls with the order until one step spans the path."""
        return self.order or math.ceil(self.aim * math.log(10) * 3) + 24

    def rule(self, order: int, singular: bool = False) -> StepRule:
        free = self.order is None
        fraction = FREE_ORIGIN_FRACTION if free else PINNED_ORIGIN_FRACTION
        return StepRule(
            order=order,
            stop_early=free,
            record_knots=False,
            steer=False,
            max_steps=MAX_STEPS,
            log2_tolerance=-self.aim * math.log2(10),
            safety=FREE_SAFETY if free else PINNED_SAFETY,
            max_step=FREE_MAX_STEP if free else PINNED_MAX_STEP,
            origin_fraction=fraction if singular else 0.0,
        )
