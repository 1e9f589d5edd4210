"""A config that pins the settings which a run chose for itself."""

from __future__ import annotations

import math
from collections.abc import Sequence

from painlevecli.config import Point, limits
from painlevecli.config.fields import plain
from painlevecli.errors import ConfigError
from painlevecli.experiment.context import Tree
from painlevecli.experiment.graph import stages_for
from painlevecli.experiment.pins import is_pinned, recorded_settings, settings_record
from painlevecli.experiment.results import Results
from painlevecli.methods.settings import Settings


def pinned_config(results: Results) -> Tree:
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
    pinned: Tree = config.resolved() | {"accuracy": None}
    used: list[Tree] = []
    if "contour" in wanted:
        finest = results["contour"]["levels"][-1]
        used += [finest["basis_settings"], *finest["settings"]]
    if "contour" in chosen:
        at = [points[index] for index in results["background"]["observed"]]
        cycles = [cycle["indices"] for cycle in results["basis"]["confirmed"]["cycles"]]
        pinned["contour"] = _section(finest["basis_settings"], at, finest["settings"])
        pinned["contour"] |= {"controller": config.contour.controller, "cycles": cycles}
        if config.rk and config.rk.match:
            pinned["rk"] = pinned["rk"] | {"match": True}  # only the finest level is left
    if "monitor" in wanted:
        monitor = results["monitor"]
        used += [monitor["initial"]["settings"], *monitor["settings"]]
    if "monitor" in chosen:
        at = [points[index] for index in monitor["points"]]
        pinned["monitor"] = {"level": config.monitor.level}
        pinned["monitor"] |= _section(monitor["initial"]["settings"], at, monitor["settings"])
    if "background" in chosen:
        pinned["background"] = _background(results["background"], used)
    return pinned


def _pins(record: Tree, any_bent: bool) -> Tree:
    """Bent paths choose their own radius, which can be beyond what a config takes."""
    if any_bent:
        return {key: record[key] for key in ("digits", "tolerance")} | {
            "paths": record.get("paths", "straight")
        }
    return record


def _section(first: Tree, points: Sequence[Point], records: Sequence[Tree]) -> Tree:
    any_bent = any("paths" in record for record in (first, *records))
    initial, *settings = (_pins(record, any_bent) for record in (first, *records))
    overrides = [
        {"at": plain(point)} | own for point, own in zip(points, settings, strict=True) if own != initial
    ]
    if len(overrides) <= limits.OVERRIDES:
        return initial | {"overrides": overrides}
    finest = max([initial, *settings], key=lambda record: recorded_settings(record).aim)
    return {key: finest[key] for key in ("digits", "tolerance")} | ({"paths": "bent"} if any_bent else {})


def _background(stored: Tree, used: Sequence[Tree]) -> Tree:
    """A pinned background is the only one, so it must also do for the finest of the later stages."""
    needed = max((math.ceil(recorded_settings(record).aim) + stored["loss"] for record in used), default=0)
    if needed <= recorded_settings(stored["settings"]).aim:
        return stored["settings"]
    return settings_record(Settings.aiming_at(needed))
