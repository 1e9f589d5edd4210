"""From what a config pins to the settings of one computation, and settings as they are stored."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import log10
from painlevecli.config import Config, Override, PathPoint
from painlevecli.methods.ladder import RUNG
from painlevecli.methods.settings import GUARD_DIGITS, RUNG_EXTRA_DIGITS, Settings

Pins = dict[str, Any]

NAMES = ("digits", "tolerance", "order", "radius", "terms", "paths")
DEFAULT_ACCURACY = Fraction(1, 10**20)
SPARE_DIGITS = 20  # beyond a pinned tolerance, so that rounding plays no part in the experiment


def goal_of(config: Config) -> float:
    """The digits that a stage with open settings aims at."""
    return -log10(config.accuracy or DEFAULT_ACCURACY)


def digits_asked(config: Config) -> int:
    return math.ceil(goal_of(config) - 1e-9)


def pins_of(section: Any) -> Pins:
    return {name: value for name in NAMES if (value := getattr(section, name, None)) is not None}


def is_pinned(config: Config, section: Any) -> bool:
    """Whether a stage just runs at its settings. Otherwise it first finds settings that reach the accuracy."""
    fixed = section.digits or getattr(section, "tolerance", None) or getattr(section, "tolerances", None)
    return bool(fixed) and config.accuracy is None


def need_straight_paths(all_pins: Iterable[Pins]) -> bool:
    """A radius and a number of terms are settings of straight paths, unless the same pins bend them."""
    return any(
        pins.get("paths", "straight" if pins.keys() & {"radius", "terms"} else None) == "straight"
        for pins in all_pins
    )


def settings_from(pins: Pins, chosen: Settings | None = None) -> Settings:
    """The pins, with the rest from chosen settings or else from the pinned tolerance or digits. Open paths are
    the chosen ones, or else the paper's."""
    tolerance = pins.get("tolerance")
    if tolerance is None:
        limits = [Fraction(1, 10 ** (pins["digits"] - GUARD_DIGITS))] if "digits" in pins else []
        tolerance = max(limits + ([chosen.tolerance] if chosen else []))
    digits = max(round(-log10(tolerance)) + SPARE_DIGITS, chosen.digits if chosen else 0)
    paths = chosen.paths if chosen and not need_straight_paths([pins]) else "straight"
    return replace(Settings(digits, tolerance, paths=paths), **pins)


def overriding(overrides: Sequence[Override], point: Exact, resolve: Callable[[PathPoint], Exact]) -> Pins:
    pins: Pins = {}
    for override in overrides:
        if override.at is not None:
            applies = resolve(override.at) == point
        else:
            after = override.start is None or resolve(override.start).re <= point.re
            applies = after and (override.stop is None or point.re <= resolve(override.stop).re)
        if applies:
            pins |= pins_of(override)
    return pins


def finer(settings: Settings, pins: Pins, factor: Fraction) -> Settings:
    """For a repeat that estimates the error: every setting refined. A pin is raised where it would let the repeat
    share the first run's error: its rounding, or its truncation on steps that the tolerance does not limit."""
    refined = Settings(
        0,
        settings.tolerance * factor,
        settings.order and settings.order + max(4, settings.order // 5),
        settings.radius and settings.radius * Fraction(11, 10),
        settings.terms and settings.terms + max(4, settings.terms // 4),
        settings.paths,
    )
    refined = replace(refined, **pins)
    refined = replace(
        refined,
        digits=max(refined.digits, settings.digits + RUNG + RUNG_EXTRA_DIGITS),
        order=refined.order and max(refined.order, (settings.order or 0) + 4),
    )
    return refined.tightened(min(Fraction(1), settings.tolerance / 10 / refined.tolerance))


def level_pins(config: Config) -> list[Pins]:
    pins = pins_of(config.contour)
    return [pins | {"tolerance": tolerance} for tolerance in config.contour.tolerances] or [pins]
