"""A config that pins the settings which a run chose for itself."""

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
    """A section that is pinned already is left as it is."""
    config = results.config
    wanted = [name for name in ("background", "contour", "monitor") if name in stages_for(config, None)]
    if absent := [name for name in wanted if name not in results]:
        raise ConfigError(
            f"{results.path} has no {absent[0]} stage, so its settings are not known. Finish it with `plc run CONFIG`."
        )
    chosen = [name for name in wanted if not is_pinned(config, getattr(config, name))]
    # An override names its point as the config does, before any rounding to doubles.
    points = config.model_copy(update={"inputs": "exact"}).points()
    pinned: Stored = config.resolved() | {"accuracy": None}
    used: list[Settings] = []
    if "contour" in wanted:
        finest = results.contour.levels[-1]
        used += (own := [finest.basis_settings, *(row.settings for row in finest.rows)])
    if "contour" in chosen:
        cycles = [cycle.indices for cycle in results.basis.confirmed.cycles]
        pinned["contour"] = _section(own, [points[index] for index in results.observed])
        pinned["contour"] |= {"controller": config.contour.controller, "cycles": cycles}
        if config.rk and config.rk.match:
            pinned["rk"] = pinned["rk"] | {"match": True}  # only the finest level is left
    if "monitor" in wanted:
        used += (own := [row.settings for row in results.monitored.values()])
    if "monitor" in chosen:
        at = [points[index] for index in results.monitor.points]
        pinned["monitor"] = {"level": config.monitor.level} | _section(own, at)
    if "background" in chosen:
        # A pinned background is the only one, so it must also do for the finest of the later stages.
        needed = max((math.ceil(one.aim) + results.background.loss for one in used), default=0)
        enough = needed <= results.background.settings.aim
        pinned["background"] = settings_record(
            results.background.settings if enough else Settings.aiming_at(needed)
        )
    return pinned


def _section(used: Sequence[Settings], points: Sequence[PathPoint]) -> Stored:
    """From the settings at the initial point, and then at each of the others."""
    any_bent = any(one.paths == "bent" for one in used)

    def plainly(one: Settings, paths: str | None) -> Stored:
        return settings_record(Settings(one.digits, one.tolerance)) | ({"paths": paths} if any_bent else {})

    # Bent paths choose their own radius, which can be beyond what a config takes.
    initial, *settings = (plainly(one, one.paths) if any_bent else settings_record(one) for one in used)
    overrides = [
        {"at": plain(point)} | own for point, own in zip(points, settings, strict=True) if own != initial
    ]
    if len(overrides) <= limits.OVERRIDES:
        return initial | {"overrides": overrides}
    return plainly(max(used, key=lambda one: one.aim), "bent")
