"""From the settings that a config fixes to the complete settings of one computation.

A *pin* is a setting that the user has given, and the others are *free*. A whole stage is *pinned* if its section gives
`digits` or a tolerance and the config has no `accuracy`. It then just runs at its pins. For the background and the
monitor, a finer *repeat* estimates the error of that run. Any other stage first *chooses* settings that reach the
*goal*, which is the accuracy as a number of digits.

The *accuracy* is the relative error that is wanted in a result, a *tolerance* is the one that a single Taylor step may
make, and the *digits* are the working precision. The *order* is that of the steps. The spectral paths start at the
*radius*, where a number of *terms* of the formal series are summed.

An *override* pins settings at some points only. A *level* is the contour method at one of its tolerances.

The paths in the spectral plane are *straight*, as in the paper, or *bent*, for large data.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal, TypedDict

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import log10
from painlevecli.config import Config, Override, PathPoint
from painlevecli.config.settings import Contour, Spectral, Taylor
from painlevecli.methods.ladder import RUNG
from painlevecli.methods.settings import GUARD_DIGITS, RUNG_EXTRA_DIGITS, Settings

DEFAULT_ACCURACY = Fraction(1, 10**20)
# Free digits go so far beyond a tolerance, so that rounding plays no part in the result. GUARD_DIGITS is the much
# smaller gap that just keeps rounding below the tolerance, and so gives the finest tolerance that pinned digits allow.
SPARE_DIGITS = 20
_LOGARITHM_ROUNDING = 1e-9  # A goal that exceeds a whole number by less than this is taken for that number.

# A repeat raises the order by a fifth and the formal terms by a quarter, and each by at least _MIN_INCREASE. These
# amounts and the factor on the radius are empirical.
_MIN_INCREASE = 4
_REPEAT_RADIUS_FACTOR = Fraction(11, 10)


class Pins(TypedDict, total=False):
    """The settings that the user has given. The keys are the fields of `Settings`, and a free one is absent."""

    digits: int
    tolerance: Fraction
    order: int
    radius: Fraction
    terms: int
    paths: Literal["straight", "bent"]


def goal_of(config: Config) -> float:
    """Return the number of right digits that a stage must reach if it chooses its own settings."""
    return -log10(config.accuracy or DEFAULT_ACCURACY)


def digits_asked(config: Config) -> int:
    """Return the goal, rounded up to a whole number of digits."""
    return math.ceil(goal_of(config) - _LOGARITHM_ROUNDING)


def pins_of(section: Taylor | Contour) -> Pins:
    """Return the pins of a section, a repeat or an override. `contour.tolerances` is left to `level_pins`."""
    pins = Pins()
    if section.digits is not None:
        pins["digits"] = section.digits
    if isinstance(section, Taylor) and section.tolerance is not None:
        pins["tolerance"] = section.tolerance
    if section.order is not None:
        pins["order"] = section.order
    if isinstance(section, Spectral | Contour):
        if section.radius is not None:
            pins["radius"] = section.radius
        if section.terms is not None:
            pins["terms"] = section.terms
        if section.paths is not None:
            pins["paths"] = section.paths
    return pins


def level_pins(config: Config) -> list[Pins]:
    """Return the pins of each contour level. A config that gives no tolerances has one level."""
    shared = pins_of(config.contour)
    if not config.contour.tolerances:
        return [shared]
    return [shared | Pins(tolerance=tolerance) for tolerance in config.contour.tolerances]


def contour_has_pins(config: Config) -> bool:
    """Return whether the config gives any numerical setting of the contour method, at any point."""
    return any(level_pins(config)) or bool(config.contour.overrides)


def override_pins(overrides: Sequence[Override], point: Exact, resolve: Callable[[PathPoint], Exact]) -> Pins:
    """Return the pins of those overrides that apply at a point. Where two give the same setting, the later holds.

    The point is a value of x. An override names its points by the config's keys `at`, `from` and `to`, which are its
    fields `at`, `start` and `stop`. Each may be an event such as `max1`, and `resolve` turns it into a number.
    """
    pins = Pins()
    for override in overrides:
        if _applies_at(override, point, resolve):
            pins |= pins_of(override)
    return pins


def _applies_at(override: Override, point: Exact, resolve: Callable[[PathPoint], Exact]) -> bool:
    """Return whether the point is the override's `at`, or else has its real part from `from` to `to`."""
    if override.at is not None:
        return resolve(override.at) == point
    if override.start is not None and point.re < resolve(override.start).re:
        return False
    return override.stop is None or point.re <= resolve(override.stop).re


def is_pinned(config: Config, section: Taylor | Contour) -> bool:
    """Return whether the stage of that section just runs at its pins, without first choosing settings of its own."""
    if config.accuracy is not None:
        return False
    if isinstance(section, Contour):
        return bool(section.digits or section.tolerances)
    return bool(section.digits or section.tolerance)


def need_straight_paths(all_pins: Iterable[Pins]) -> bool:
    """Return whether any of these sets of pins asks for straight paths.

    A radius or a number of terms does so too, unless the same pins ask for bent paths.
    """
    for pins in all_pins:
        if "paths" in pins:
            if pins["paths"] == "straight":
                return True
        elif "radius" in pins or "terms" in pins:
            return True
    return False


def settings_from(pins: Pins, chosen: Settings | None = None) -> Settings:
    """Return settings that obey the pins. `chosen` has those that reached the accuracy, if the stage chose any.

    Without `chosen`, the pins must give the digits or the tolerance. What is free is filled in as follows.

    - The tolerance is the coarser of the chosen one and 10^-(pinned digits - GUARD_DIGITS), or the one that there is.
    - The digits are SPARE_DIGITS beyond the tolerance, or the chosen ones if those are more.
    - The paths are straight if a radius or terms are pinned, or if nothing was chosen. Otherwise they are as chosen.
    - The order, radius and terms stay None, and so follow from the tolerance.
    """
    tolerance = pins.get("tolerance")
    if tolerance is None:
        candidates = []
        if "digits" in pins:
            candidates.append(Fraction(1, 10 ** (pins["digits"] - GUARD_DIGITS)))
        if chosen:
            candidates.append(chosen.tolerance)
        tolerance = max(candidates)
    digits = round(-log10(tolerance)) + SPARE_DIGITS
    if chosen:
        digits = max(digits, chosen.digits)
    paths = chosen.paths if chosen and not need_straight_paths([pins]) else "straight"
    return replace(Settings(digits, tolerance, paths=paths), **pins)


def repeat_settings(first: Settings, pins: Pins, factor: Fraction) -> Settings:
    """Return the settings of the repeat that estimates the error of a run at the settings `first`.

    The tolerance is multiplied by `factor`. The digits are raised, and so are the order, radius and terms that `first`
    fixes. `pins` are those of the config's `repeat`. Its digits, order and tolerance are overruled where they would let
    the repeat share the first run's error.
    """
    repeat = replace(first, tolerance=first.tolerance * factor)
    if first.order:
        repeat = replace(repeat, order=first.order + max(_MIN_INCREASE, first.order // 5))
    if first.radius:
        repeat = replace(repeat, radius=first.radius * _REPEAT_RADIUS_FACTOR)
    if first.terms:
        repeat = replace(repeat, terms=first.terms + max(_MIN_INCREASE, first.terms // 4))
    repeat = replace(repeat, **pins)

    # On the scalar kernel, the two runs round differently only if their precisions are a whole limb apart.
    repeat = replace(repeat, digits=max(repeat.digits, first.digits + RUNG + RUNG_EXTRA_DIGITS))
    # Where the tolerance does not limit the steps, only a higher order changes their truncation error.
    if repeat.order:
        repeat = replace(repeat, order=max(repeat.order, (first.order or 0) + _MIN_INCREASE))
    coarsest_tolerance = first.tolerance / 10  # Even a pinned repeat is at least a digit finer.
    return repeat.tightened(min(Fraction(1), coarsest_tolerance / repeat.tolerance))
