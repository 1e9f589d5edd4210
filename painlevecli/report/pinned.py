"""A config that pins the settings which a run chose for itself, as `plc show --pinned` prints it.

A stage is *pinned* if the config fixes its digits or its tolerance and asks for no accuracy. The stage then just runs
at those settings. An *override* in a stage's section gives other settings for one point. The *aim* of some settings is
the number of digits of their tolerance, and the background's *loss* is the number of digits that it loses on the path.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from painlevecli.config import PathPoint, limits
from painlevecli.config.fields import plain
from painlevecli.errors import ConfigError
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.codec import Stored, settings_record
from painlevecli.experiment.stages.common.graph import stages_for
from painlevecli.experiment.stages.common.pins import is_pinned
from painlevecli.methods.settings import Settings


def pinned_config(results: Results) -> Stored:
    """The case's config with no accuracy, and with the settings that its background, contour and monitor stages used.

    A section that is pinned already is left as it is. Raises ConfigError if the file lacks one of those stages that the
    config asks for.
    """
    config = results.config
    stages = [name for name in ("background", "contour", "monitor") if name in stages_for(config, None)]
    for name in stages:
        if name not in results:
            raise ConfigError(
                f"{results.path} has no {name} stage, so its settings are not known. Finish it with `plc run CONFIG`."
            )
    to_pin = [name for name in stages if not is_pinned(config, getattr(config, name))]
    contour_settings = _contour_settings(results) if "contour" in stages else []
    monitor_settings = _monitor_settings(results) if "monitor" in stages else []
    # An override names its point as the config does, before any rounding to doubles.
    points = config.model_copy(update={"inputs": "exact"}).points()

    pinned: Stored = config.resolved() | {"accuracy": None}
    if "contour" in to_pin:
        observed_points = [points[index] for index in results.observed]
        cycles = [cycle.indices for cycle in results.basis.confirmed.cycles]
        pinned["contour"] = _spectral_section(contour_settings, observed_points)
        pinned["contour"] |= {"controller": config.contour.controller, "cycles": cycles}
        if config.rk and config.rk.match:
            # Only the finest contour level is left, so a list of the levels to match would be out of date.
            pinned["rk"] = pinned["rk"] | {"match": True}
    if "monitor" in to_pin:
        monitored_points = [points[index] for index in results.monitor.points]
        pinned["monitor"] = {"level": config.monitor.level} | _spectral_section(
            monitor_settings, monitored_points
        )
    if "background" in to_pin:
        pinned["background"] = settings_record(
            _background_settings(results, contour_settings + monitor_settings)
        )
    return pinned


def _contour_settings(results: Results) -> list[Settings]:
    """The settings of the finest contour level at the initial point, and then at each observed point."""
    finest = results.contour.levels[-1]
    return [finest.basis_settings, *(row.settings for row in finest.rows)]


def _monitor_settings(results: Results) -> list[Settings]:
    """The monitor's settings at the initial point, and then at each monitored point."""
    return [row.settings for row in results.monitored.values()]


def _background_settings(results: Results, spectral_settings: Sequence[Settings]) -> Settings:
    """The background's stored settings, or finer ones if the contour method or the monitor needs more digits.

    Those stages compute a finer background for themselves when they need one, but not if the background is pinned.
    """
    background = results.background
    needed_aim = max((math.ceil(settings.aim) + background.loss for settings in spectral_settings), default=0)
    if needed_aim <= background.settings.aim:
        return background.settings
    return Settings.aiming_at(needed_aim)


def _spectral_section(used: Sequence[Settings], points: Sequence[PathPoint]) -> Stored:
    """The config's section for the contour method or the monitor, with an override wherever a point differs.

    `used` has the settings at the initial point, and then those at each of `points`. If they need more overrides than a
    config takes, all points get the finest tolerance, with the digits that went with it.
    """
    any_bent = any(settings.paths == "bent" for settings in used)
    if any_bent:
        # Bent spectral paths choose their own radius, which can be beyond what a config takes. So it is left open.
        records = [_digits_and_tolerance(settings) | {"paths": settings.paths} for settings in used]
    else:
        records = [settings_record(settings) for settings in used]
    initial, *at_points = records
    overrides = []
    for point, record in zip(points, at_points, strict=True):
        if record != initial:
            overrides.append({"at": plain(point)} | record)
    if len(overrides) <= limits.OVERRIDES:
        return initial | {"overrides": overrides}

    section = _digits_and_tolerance(max(used, key=lambda settings: settings.aim))
    if any_bent:
        section["paths"] = "bent"
    return section


def _digits_and_tolerance(settings: Settings) -> Stored:
    """Settings as a config has them, with all but the digits and the tolerance left at their defaults."""
    return settings_record(Settings(settings.digits, settings.tolerance))
