"""A pole or a zero of a solution, whether it was found beside a path or on a map."""

from __future__ import annotations

from dataclasses import dataclass

from painlevecli.arithmetic.precision import Complex, Real


@dataclass(frozen=True)
class SingularPoint:
    """A movable point at which q is infinite or zero, or at which the equation divides by zero."""

    kind: str  # This is "pole", "zero" or `equations.base.APPARENT`.
    location: Complex
    order: int
    residue: Complex | None  # This is the residue of q at a pole, and of 1/q at a simple zero.
    error: Real  # It is absolute in the location, and relative in the residue.
    passed: str  # This is the side on which a path goes round, "above" or "below". It is empty if none does.
