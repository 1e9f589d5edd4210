"""A numerical check, the limits that follow from a tolerance, and the finer settings that checks compare with.

The *aim* of some settings is their tolerance in decimal digits, and a *loss* is a number of digits by which a result
is worse than that. The *truncation* is the radius at which the columns start, with the number of terms of their formal
series. RUNG is the number of digits by which one computation must be finer than another to measure its error.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from painlevecli.arithmetic.matrices import Matrix, determinant, norm
from painlevecli.arithmetic.precision import Real, log10, power_of_ten, size, working
from painlevecli.methods.ladder import RUNG
from painlevecli.methods.settings import Settings

SLACK = 100  # Limits allow this factor, because an error is estimated in one quantity and checked in another.

# A truncation is widened about as in §6.6, where (R, N) goes from (4, 48) to (4.5, 64) and from (14, 40) to (15, 48).
WIDER_RADIUS = Fraction(9, 8)
MIN_FURTHER_TERMS = 4  # The terms grow by a quarter, and by at least this many.


@dataclass(frozen=True)
class Check:
    """The outcome of one check, which is met if its value is at most its limit."""

    name: str
    detail: str  # This says where the check was made, or on what.
    value: Real
    limit: Real
    met: bool

    @classmethod
    def of(cls, name: str, detail: str, value: Real, limit: Real) -> Check:
        return cls(name, detail, value, limit, met=value <= limit)


def worst(checks: Iterable[Check]) -> Check:
    """Return the check whose value is the largest multiple of its limit, among the same check at several points."""
    return max(checks, key=lambda check: log10(check.value) - log10(check.limit))


def step_limit(settings: Settings, steps: int, loss: int = 0) -> Real:
    """Return the error that so many Taylor steps may add up to, which is SLACK * steps * tolerance * 10^loss."""
    return power_of_ten(math.log10(SLACK * max(1, steps)) + loss - settings.aim)


def determinant_error(matrix: Matrix, digits: int) -> Real:
    """Return |det - 1| of a 2 x 2 matrix, relative to the terms of the determinant if those can exceed 1."""
    with working(digits):
        return size((determinant(matrix) - 1) / max(size(1), norm(matrix) ** 2))


def widened(settings: Settings, radius: Fraction | None = None, terms: int | None = None) -> Settings:
    """Return the settings with a larger radius, more formal terms and more digits, but the same tolerance.

    Runs that differ only in their tolerance share the errors of these three, so comparing them would not show those
    (§5.3). A given `radius` or number of `terms` is used only if it is larger than the present one, which the settings
    must have.
    """
    assert settings.radius and settings.terms
    if radius is None or radius <= settings.radius:
        radius = settings.radius * WIDER_RADIUS
    if terms is None or terms <= settings.terms:
        terms = settings.terms + max(MIN_FURTHER_TERMS, settings.terms // 4)
    return replace(settings, digits=settings.digits + RUNG, radius=radius, terms=terms)


def tight(settings: Settings) -> Settings:
    """Return settings with the same truncation, whose error of stepping is negligible beside that of `settings`.

    The order is left free, and the tolerance is RUNG digits below what `settings` reach. With a pinned order that is
    their `effective_aim`, which is higher than their aim.
    """
    fine = Settings.aiming_at(math.ceil(settings.effective_aim) + RUNG, rung=1)
    return replace(
        settings, digits=max(fine.digits, settings.digits + RUNG), tolerance=fine.tolerance, order=None
    )
