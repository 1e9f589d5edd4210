"""Chooses the settings to change when a run misses its error budget (§5.3), as `plc budget --refine` does.

These *indicators* of the budget have limits: r for the background, j for the monitor, d_R for both, c2 and
contraction for the contour method's tolerance, and truncation for its radius and number of formal terms (see
methods/checks/budget.py). From those that are missed, it names what is *at fault*.

To *tighten* a stage is to lower its tolerance. To *widen* it is to raise its radius, terms and digits. A *pin* is a
setting that the config gives, and an *override* gives some for certain points only. A *level* is the contour method at
one tolerance, and a *repeat* is the finer run that measures the error of a pinned one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.precision import log10
from painlevecli.config import Config, limits
from painlevecli.config.settings import BackgroundSection, Contour, Monitor, Taylor
from painlevecli.experiment.stages.budget import BudgetRecord
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.pins import (
    DEFAULT_ACCURACY,
    SPARE_DIGITS,
    contour_has_pins,
    pins_of,
)
from painlevecli.methods.settings import Settings

MAX_DIGITS = 2000  # Pinned digits are not raised beyond this.
FINEST_ACCURACY = Fraction(1, 10**limits.ACCURACY_DIGITS)
# The tolerances of neighbouring contour levels differ by at least this factor, or their errors could not contract.
LEAST_LEVEL_RATIO = 10
BLIND_STEP = 6  # A stage that failed, and so gave no indicator, is tightened by so many digits.
LOW_ORDER = 32  # A pinned order is raised up to this, because a lower one would need ever more steps.
# A stage is widened by these amounts, which are empirical. Its terms grow by a quarter, or by the least number here.
WIDER_RADIUS_FACTOR = Fraction(5, 4)
MIN_FURTHER_TERMS = 8
FURTHER_DIGITS = SPARE_DIGITS // 2

ChangedKeys = dict[str, str | int]  # This has the new value of each config key, as it is written after --set.


class _Step(NamedTuple):
    """How one stage is to be refined."""

    digits: int  # It is tightened by so many decimal digits, which may be 0.
    widen: bool


def refinements(
    config: Config,
    at_fault: list[str],
    budget: BudgetRecord | None,
    results: FinishedStages,
    is_finished: Callable[[str], bool],
) -> list[str]:
    """Return the changes for the next attempt, written as for --set. There are none if nothing can be refined.

    `budget` is None if the stages `at_fault` failed outright. `is_finished` tells which stages `results` has.
    """
    if budget and at_fault and not _has_pins(config):
        digits = _digits_to_tighten(budget, "r", "j", "d_R", "c2", "truncation")
        accuracy = (config.accuracy or DEFAULT_ACCURACY) / 10**digits
        return [f"accuracy={exact_text(max(accuracy, FINEST_ACCURACY))}"]

    changes: ChangedKeys = {}
    if "background" in at_fault:
        used = results.background.settings if is_finished("background") else None
        step = _Step(_digits_to_tighten(budget, "r", "d_R"), widen=False)
        changes |= _stage_changes("background", config.background, used, step)
    if "monitor" in at_fault:
        used = None
        if is_finished("monitor"):
            used = max(
                (point.settings for point in results.monitored.values()), key=lambda settings: settings.aim
            )
        step = _Step(_digits_to_tighten(budget, "j", "d_R"), widen=True)
        changes |= _stage_changes("monitor", config.monitor, used, step)
    if {"basis", "contour", "truncation"} & set(at_fault):
        used = results.contour.levels[-1].basis_settings if is_finished("contour") else None
        changes |= _stage_changes("contour", config.contour, used, _contour_step(config, at_fault, budget))
    return [f"{key}={value}" for key, value in changes.items()]


def _has_pins(config: Config) -> bool:
    """Return whether the config gives any numerical setting of the background, the contour method or the monitor."""
    sections = (config.background, config.monitor, *config.monitor.overrides)
    return contour_has_pins(config) or any(map(pins_of, sections))


def _digits_to_tighten(budget: BudgetRecord | None, *names: str) -> int:
    """Return the digits by which the worst of the named indicators misses its limit, rounded up, and two more.

    The two digits are an empirical margin, and the result is at least 3. Without a budget it is BLIND_STEP.
    """
    if budget is None:
        return BLIND_STEP
    misses = [
        log10(indicator.value) - log10(indicator.limit)
        for indicator in budget.indicators
        if indicator.name in names and indicator.limit is not None
    ]
    return round(max(0.5, *misses) + 2.5)  # The half in 2.5 makes `round` go up.


def _contour_step(config: Config, at_fault: list[str], budget: BudgetRecord | None) -> _Step:
    """Decide whether the contour method is to be tightened, widened or both."""
    if budget is None:
        return _Step(BLIND_STEP, widen=True)
    missed = {indicator.name for indicator in budget.indicators if not indicator.met}
    # If the levels do not converge, the cause may be the tolerance or anything that the levels share.
    stagnates = "contraction" in missed
    if "truncation" in at_fault and config.contour.radius is None:
        # A radius that is not pinned follows the tolerance.
        digits = _digits_to_tighten(budget, "c2", "truncation")
    elif stagnates or "c2" in missed:
        digits = _digits_to_tighten(budget, "c2")
    else:
        digits = 0
    return _Step(digits, widen=stagnates or "truncation" in at_fault)


def _stage_changes(
    name: str, section: BackgroundSection | Contour | Monitor, used: Settings | None, step: _Step
) -> ChangedKeys:
    """Return the changes to a stage's section and to its overrides. The stage last ran at the settings `used`."""
    changes = {f"{name}.{key}": value for key, value in _refined_pins(section, used, step).items()}
    if isinstance(section, Contour | Monitor):
        for number, override in enumerate(section.overrides):
            for key, value in _refined_pins(override, None, step).items():
                changes[f"{name}.overrides[{number}].{key}"] = value
    if isinstance(section, BackgroundSection | Monitor) and pins_of(section.repeat):
        changes[f"{name}.repeat"] = "null"  # The repeat's settings then follow from the refined ones.
    return changes


def _refined_pins(section: Taylor | Contour, used: Settings | None, step: _Step) -> ChangedKeys:
    """Return the new pins of one section or override. If it pins no tolerance, that of `used` is tightened."""
    pins = pins_of(section)
    changes: ChangedKeys = {}
    gained_digits = step.digits
    if step.digits:
        if isinstance(section, Contour) and section.tolerances:
            tolerances = _spread_apart(section.tolerances)
            texts = [exact_text(tolerance / 10**step.digits) for tolerance in tolerances]
            changes["tolerances"] = f"[{', '.join(texts)}]"
            gained_digits += math.ceil(log10(section.tolerances[-1] / tolerances[-1]))
        elif "tolerance" in pins:
            changes["tolerance"] = exact_text(pins["tolerance"] / 10**step.digits)
        elif used:
            changes["tolerance"] = exact_text(used.tolerance / 10**step.digits)
        if "order" in pins and pins["order"] < LOW_ORDER:
            changes["order"] = min(LOW_ORDER, pins["order"] + gained_digits)
    if "digits" in pins and (step.digits or step.widen):
        further_digits = FURTHER_DIGITS if step.widen else 0
        changes["digits"] = min(MAX_DIGITS, pins["digits"] + gained_digits + further_digits)
    if step.widen and "radius" in pins:
        changes["radius"] = exact_text(round(pins["radius"] * WIDER_RADIUS_FACTOR, 2))
    if step.widen and "terms" in pins:
        changes["terms"] = pins["terms"] + max(MIN_FURTHER_TERMS, pins["terms"] // 4)
    return changes


def _spread_apart(tolerances: tuple[Fraction, ...]) -> list[Fraction]:
    """Return the tolerances of the contour levels, each lowered if it is within LEAST_LEVEL_RATIO of the one before."""
    spread = [tolerances[0]]
    for tolerance in tolerances[1:]:
        spread.append(min(tolerance, spread[-1] / LEAST_LEVEL_RATIO))
    return spread
