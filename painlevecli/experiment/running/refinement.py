"""The settings to change when the budget is missed, as --set overrides."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.precision import log10
from painlevecli.config import Config, limits
from painlevecli.experiment.stages.budget import BudgetRecord
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.pins import DEFAULT_ACCURACY, SPARE_DIGITS, pins_of
from painlevecli.methods.settings import Settings

MAX_ATTEMPTS = 10
MAX_DIGITS = 2000
FINEST_ACCURACY = Fraction(1, 10**limits.ACCURACY_DIGITS)
LEAST_LEVEL_RATIO = 10  # of neighbouring tolerances; closer levels cannot contract
BLIND_STEP = 6  # digits, for a stage that failed and so gave no indicator


def _digits_short(budget: BudgetRecord | None, *names: str) -> int:
    """By how many digits to tighten: the miss, and two more."""
    if budget is None:
        return BLIND_STEP
    misses = [log10(row.value) - log10(row.limit) for row in budget.indicators if row.name in names]
    return round(max(0.5, *misses) + 2.5)


def _pins_nothing(config: Config) -> bool:
    sections = (config.background, config.contour, config.monitor)
    overrides = (*config.contour.overrides, *config.monitor.overrides)
    return not config.contour.tolerances and not any(map(pins_of, (*sections, *overrides)))


def _refined(
    key: str, section: object, used: Settings | None, *, digits: int, wider: bool
) -> dict[str, object]:
    """A section's or an override's pins, `digits` tighter. `used` has the settings that were in force."""
    pins = pins_of(section)
    changes: dict[str, object] = {}
    if digits:
        if tolerances := getattr(section, "tolerances", ()):
            levels = accumulate(tolerances, lambda coarse, fine: min(fine, coarse / LEAST_LEVEL_RATIO))
            finer = [value / 10**digits for value in levels]
            changes["tolerances"] = f"[{', '.join(map(exact_text, finer))}]"
            digits += math.ceil(log10(tolerances[-1] / finer[-1] / 10**digits))
        elif tolerance := pins.get("tolerance") or (used and used.tolerance):
            changes["tolerance"] = exact_text(tolerance / 10**digits)
        if pins.get("order", 32) < 32:  # a low order would need ever more steps
            changes["order"] = min(32, pins["order"] + digits)
    if "digits" in pins and (digits or wider):
        changes["digits"] = min(MAX_DIGITS, pins["digits"] + digits + SPARE_DIGITS // 2 * wider)
    if wider and "radius" in pins:
        changes["radius"] = exact_text(Fraction(round(pins["radius"] * 125), 100))
    if wider and "terms" in pins:
        changes["terms"] = pins["terms"] + max(8, pins["terms"] // 4)
    return {f"{key}.{name}": value for name, value in changes.items()}


def refinements(
    config: Config,
    at_fault: list[str],
    budget: BudgetRecord | None,
    done: FinishedStages,
    has: Callable[[str], bool],
) -> list[str]:
    """`budget` is None if a stage failed outright; `has` tells which stages are `done`."""
    if budget and at_fault and _pins_nothing(config):
        digits = _digits_short(budget, "r", "j", "d_R", "c2", "truncation")
        accuracy = (config.accuracy or DEFAULT_ACCURACY) / 10**digits
        return [f"accuracy={exact_text(max(accuracy, FINEST_ACCURACY))}"]
    changes: dict[str, object] = {}

    def refine(key: str, used: Settings | None, digits: int, wider: bool) -> None:
        section = getattr(config, key)
        changes.update(_refined(key, section, used, digits=digits, wider=wider))
        for number, override in enumerate(getattr(section, "overrides", ())):
            changes.update(_refined(f"{key}.overrides[{number}]", override, None, digits=digits, wider=wider))
        if hasattr(section, "repeat") and pins_of(section.repeat):
            changes[f"{key}.repeat"] = "null"  # it is derived from the refined settings

    if "background" in at_fault:
        refine(
            "background",
            done.background.settings if has("background") else None,
            _digits_short(budget, "r", "d_R"),
            False,
        )
    if "monitor" in at_fault:
        used = [row.settings for row in done.monitored.values()] if has("monitor") else []
        refine(
            "monitor",
            max(used, key=lambda settings: settings.aim, default=None),
            _digits_short(budget, "j", "d_R"),
            True,
        )
    if {"basis", "contour", "truncation"} & set(at_fault):
        missed = {row.name for row in budget.indicators if not row.met} if budget else {"c2", "truncation"}
        stagnant = "contraction" in missed
        # An open radius follows the tolerance.
        open_truncation = "truncation" in at_fault and config.contour.radius is None
        digits = _digits_short(budget, "c2", "truncation") if open_truncation else _digits_short(budget, "c2")
        wider = stagnant or budget is None or "truncation" in at_fault
        tighter = stagnant or open_truncation or "c2" in missed
        refine(
            "contour",
            done.contour.levels[-1].basis_settings if has("contour") else None,
            digits * tighter,
            wider,
        )
    return [f"{key}={value}" for key, value in changes.items()]
