"""The settings to change when the budget is missed, as --set overrides."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from painlevecli.arithmetic.parsing import exact_text, parse_number
from painlevecli.arithmetic.precision import log10
from painlevecli.config import Config
from painlevecli.experiment.context import Tree
from painlevecli.experiment.pins import SPARE_DIGITS, pins_of

MAX_ATTEMPTS = 10
MAX_DIGITS = 2000
BLIND_STEP = 6  # digits, for a stage that failed and so gave no indicator


def _digits_short(budget: Tree | None, *names: str) -> int:
    """By how many digits to tighten: the miss, and two more."""
    if budget is None:
        return BLIND_STEP
    rows = [row for row in budget["indicators"] if row["name"] in names]
    return max(3, round(max(log10(row["value"]) - log10(row["limit"]) for row in rows if row["value"]) + 2.5))


def _refined(key: str, section: object, used: Tree, *, digits: int, wider: bool) -> dict[str, object]:
    """A section's or an override's pins, `digits` tighter. `used` has the settings that were in force."""
    pins = pins_of(section)
    changes: dict[str, object] = {}
    if digits:
        if tolerances := getattr(section, "tolerances", ()):
            changes["tolerances"] = f"[{', '.join(exact_text(value / 10**digits) for value in tolerances)}]"
        elif tolerance := pins.get("tolerance") or (used and parse_number(used["tolerance"]).re):
            changes["tolerance"] = exact_text(tolerance / 10**digits)
        if "digits" in pins:
            changes["digits"] = min(MAX_DIGITS, pins["digits"] + digits + SPARE_DIGITS // 2 * wider)
        if pins.get("order", 32) < 32:  # a low order would need ever more steps
            changes["order"] = min(32, pins["order"] + digits)
    if wider and "radius" in pins:
        changes["radius"] = exact_text(Fraction(round(pins["radius"] * 125), 100))
    if wider and "terms" in pins:
        changes["terms"] = pins["terms"] + max(8, pins["terms"] // 4)
    return {f"{key}.{name}": value for name, value in changes.items()}


def refinements(
    config: Config, at_fault: list[str], budget: Tree | None, content: Callable[[str], Tree | None]
) -> list[str]:
    """`budget` is None if a stage failed outright; `content` gives a finished stage or None."""
    changes: dict[str, object] = {}

    def refine(key: str, used: Tree | None, digits: int, wider: bool) -> None:
        section = getattr(config, key)
        changes.update(_refined(key, section, used or {}, digits=digits, wider=wider))
        for number, override in enumerate(getattr(section, "overrides", ())):
            changes.update(_refined(f"{key}.overrides[{number}]", override, {}, digits=digits, wider=wider))
        if hasattr(section, "repeat") and pins_of(section.repeat):
            changes[f"{key}.repeat"] = "null"  # it is derived from the refined settings

    if "background" in at_fault:
        used = content("background")
        refine("background", used and used["settings"], _digits_short(budget, "r", "d_R"), False)
    if "monitor" in at_fault:
        used = content("monitor")
        refine("monitor", used and used["initial"]["settings"], _digits_short(budget, "j", "d_R"), True)
    if {"basis", "contour", "truncation"} & set(at_fault):
        used = content("contour")
        missed = (
            {row["name"] for row in budget["indicators"] if not row["met"]}
            if budget
            else {"c2", "truncation"}
        )
        stagnant = "contraction" in missed
        open_truncation = (
            "truncation" in at_fault and config.contour.radius is None
        )  # it follows the tolerance
        digits = _digits_short(budget, "c2", "truncation") if open_truncation else _digits_short(budget, "c2")
        wider = stagnant or budget is None or "truncation" in at_fault
        tighter = stagnant or open_truncation or "c2" in missed
        refine("contour", used and used["levels"][-1]["basis_settings"], digits * tighter, wider)
    return [f"{key}={value}" for key, value in changes.items()]
