"""A check, and the limits that follow from a tolerance."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from painlevecli.arithmetic.matrices import Matrix, determinant, norm
from painlevecli.arithmetic.precision import Real, log10, power_of_ten, size, working
from painlevecli.methods.ladder import RUNG
from painlevecli.methods.settings import Settings

SLACK = 100  # an error is estimated in one quantity and checked in another


@dataclass(frozen=True)
class Check:
    name: str
    detail: str
    value: Real
    limit: Real
    met: bool

    @classmethod
    def of(cls, name: str, detail: str, value: Real, limit: Real) -> Check:
        return cls(name, detail, value, limit, value <= limit)


def worst(checks: Iterable[Check]) -> Check:
    """Of one check at several points, that which is nearest to its limit."""
    return max(checks, key=lambda check: log10(check.value) - log10(check.limit))


def step_limit(settings: Settings, steps: int, loss: int = 0) -> Real:
    """What so many steps at a tolerance may add up to."""
    return power_of_ten(math.log10(SLACK * max(1, steps)) + loss - settings.aim)


def determinant_error(matrix: Matrix, digits: int) -> Real:
    """Of a determinant that should be 1, against the terms that make it up."""
    with working(digits):
        return size((determinant(matrix) - 1) / max(1, norm(matrix) ** 2))


def widened(settings: Settings, radius: Fraction | None = None, terms: int | None = None) -> Settings:
    """With more of all that levels share: radius, terms and digits. A given value counts only if it is larger."""
    assert settings.radius and settings.terms
    return replace(
        settings,
        digits=settings.digits + RUNG,
        radius=radius if radius and radius > settings.radius else settings.radius * Fraction(9, 8),
        terms=terms if terms and terms > settings.terms else settings.terms + max(4, settings.terms // 4),
    )


def tight(settings: Settings) -> Settings:
    """The same truncation, with a step error that is negligible beside that of `settings`."""
    fine = Settings.aiming_at(math.ceil(settings.effective_aim) + RUNG, rung=1)
    return replace(
        settings, digits=max(fine.digits, settings.digits + RUNG), tolerance=fine.tolerance, order=None
    )
