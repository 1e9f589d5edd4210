"""The numerical settings of one computation by Taylor steps, and the rule for its step lengths.

These words are used throughout the package. All but the first two are counted in decimal digits.

- The *tolerance* is the error that one step may make: relative for a value above 1, and else absolute. It promises
  nothing about the result.
- A setting is *pinned* if the user gave it, and *free* if it is left to be chosen from the tolerance.
- The *digits* are the working precision.
- The *aim* is the tolerance as a number of digits, -log10(tolerance).
- The *goal* is the number of right digits that are wanted in the result. The aim must exceed it by the digits that are
  lost on the way, and ladder.py finds an aim that does.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal, Self

from painlevecli.arithmetic.precision import log10
from painlevecli.kernel.interface import StepRule

GUARD_DIGITS = 4  # The working precision exceeds the aim by this, so that rounding stays below the tolerance.
# With the 8 digits between the aims of two compared runs, this makes 19: a whole 60-bit limb of the scalar kernel.
RUNG_EXTRA_DIGITS = 11
MAX_STEPS = 200_000  # An integration is given up after so many steps.

# A step at z is safety * min(max_step, origin_fraction |z|, the step that the tolerance allows). Here "origin" means
# z = 0 and not the initial point, and that bound holds only if 0 is a singular point of the system, as λ = 0 can be.
# With a pinned order, the three numbers are the paper's.
PINNED_SAFETY = 0.7
PINNED_MAX_STEP = 0.5
PINNED_ORIGIN_FRACTION = 0.45
# With a free order the steps are longer. These values are empirical.
FREE_SAFETY = 0.97
FREE_MAX_STEP = 1.0
FREE_ORIGIN_FRACTION = 0.55


@dataclass(frozen=True)
class Settings:
    """The settings of one computation by Taylor steps, in the plane of x or in the spectral plane.

    An order, radius or number of terms that is None is chosen from the tolerance, and the paths from the size of the
    data. The last three fields matter only in the spectral plane.
    """

    digits: int
    tolerance: Fraction
    order: int | None = None  # This is the degree of each step's Taylor polynomial.
    radius: Fraction | None = None  # At this |λ| the rays start from the formal series.
    terms: int | None = None  # So many terms of the formal series are summed.
    paths: Literal["straight", "bent"] | None = None  # The straight paths are the paper's.

    @classmethod
    def aiming_at(cls, digits: int, rung: int = 0) -> Self:
        """Return free settings with the tolerance 10^-digits, and a working precision that suffices for it.

        Long spectral steps can lose more to rounding than to the tolerance, and the scalar kernel's precision moves in
        whole *limbs* of 60 bits. So the finer of two compared runs may be given `rung=1`, which adds enough digits for
        the two to round differently. A `Ladder` does not do that, and leaves `rung` at 0 for both.
        """
        return cls(digits + GUARD_DIGITS + rung * RUNG_EXTRA_DIGITS, Fraction(1, 10**digits))

    @cached_property
    def aim(self) -> float:
        """The tolerance as a number of decimal digits: 30 for 1e-30."""
        return -log10(self.tolerance)

    @property
    def effective_aim(self) -> float:
        """The number of digits by which a step's last term lies below its value.

        With a pinned order, the safety factor shortens the step, and so makes that term smaller than the tolerance
        by safety^order. With a free order this is just the aim.
        """
        if self.order is None:
            return self.aim
        return self.aim - self.order * math.log10(PINNED_SAFETY)

    def tightened(self, factor: Fraction) -> Self:
        """Return these settings with the tolerance multiplied by `factor`, and with more digits if it needs them."""
        tolerance = self.tolerance * factor
        needed_digits = round(-log10(tolerance)) + GUARD_DIGITS
        return replace(self, tolerance=tolerance, digits=max(self.digits, needed_digits))

    def polynomial_order(self) -> int:
        """Return the order for a nonlinear system: the pinned one, or else about the cheapest.

        A step of order N costs N^2 and has a length proportional to tolerance^(1/N). The cost of a path is then least
        at N = ln(1/tolerance) / 2. The 6 that is added is empirical.
        """
        return self.order or math.ceil(self.aim * math.log(10) / 2) + 6

    def stepping_order(self) -> int:
        """Return the order for following a nonlinear system along a path: the pinned one, or else about the cheapest.

        The kernel's vector path prepares each step at a cost that does not depend on the order, which makes longer
        steps pay. The numbers are empirical, and cost the other kernels little.
        """
        return self.order or self.polynomial_order() + min(12, math.ceil(self.aim / 3))

    def linear_order(self) -> int:
        """Return the order for a linear system with polynomial coefficients: the pinned one, or else a high one.

        A step of order N costs only N, so a high order and few long steps are cheap. The choice
        3 ln(1/tolerance) + 24 is empirical.
        """
        return self.order or math.ceil(self.aim * math.log(10) * 3) + 24

    def rule(self, order: int, singular: bool = False) -> StepRule:
        """Return the kernel's rule for steps of this order. `singular` says that 0 is a singular point.

        If the order is free, a series ends as soon as it allows the longest step.
        """
        is_free = self.order is None
        origin_fraction = FREE_ORIGIN_FRACTION if is_free else PINNED_ORIGIN_FRACTION
        return StepRule(
            order=order,
            stop_early=is_free,
            record_knots=False,
            steer=False,
            max_steps=MAX_STEPS,
            log2_tolerance=-self.aim * math.log2(10),
            safety=FREE_SAFETY if is_free else PINNED_SAFETY,
            max_step=FREE_MAX_STEP if is_free else PINNED_MAX_STEP,
            origin_fraction=origin_fraction if singular else 0.0,
        )
