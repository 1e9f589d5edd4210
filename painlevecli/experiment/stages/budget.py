"""The error budget, with the further contour levels that it needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from painlevecli.arithmetic.parsing import exact_text
from painlevecli.arithmetic.precision import size, working
from painlevecli.config import Config
from painlevecli.config.settings import Budget
from painlevecli.experiment.context import Context, Tree
from painlevecli.experiment.pins import is_pinned, recorded_settings
from painlevecli.experiment.stages.contour import evaluate, level_record, make_starts
from painlevecli.methods.budget import DriftUnits, limit_of, split_error, stages_at_fault
from painlevecli.methods.ladder import RUNG
from painlevecli.methods.measures import Measures
from painlevecli.methods.route import ORIGIN
from painlevecli.methods.settings import Settings

PINNED_LEVEL_FACTOR, CHOSEN_LEVEL_FACTOR = Fraction(1, 10**3), Fraction(1, 10**6)
STAGE_OF = {"r": "background", "j": "monitor", "d_R": "background and monitor", "truncation": "truncation"}

Change = Callable[[Settings], Settings]


def section_of(config: Config) -> Budget:
    return config.budget or Budget()


def widened(settings: Settings, radius: Fraction | None = None, terms: int | None = None) -> Settings:
    """With more of all that levels share: radius, terms and digits. A given value counts only if it is larger."""
    assert settings.radius and settings.terms
    return replace(
        settings,
        digits=settings.digits + RUNG,
        radius=radius if radius and radius > settings.radius else settings.radius * Fraction(9, 8),
        terms=terms if terms and terms > settings.terms else settings.terms + max(4, settings.terms // 4),
    )


def _derived_levels(context: Context, finest: Tree, changes: list[Change]) -> list[Tree]:
    """The finest stored level again, once with each change of its settings."""
    initial = recorded_settings(finest["basis_settings"])
    starts = make_starts(context, [change(initial) for change in changes])
    rows = zip(context.observed, map(recorded_settings, finest["settings"]), strict=True)
    points = [(index, at) for index, at in rows if context.canonical(index) != ORIGIN]
    plans = [
        (start, {index: change(at) for index, at in points})
        for start, change in zip(starts, changes, strict=True)
    ]
    return [level_record(context, *pair) for pair in zip(starts, evaluate(context, plans), strict=True)]


def _levels(context: Context) -> tuple[list[Tree], list[Tree]]:
    """Three levels and the third again, widened; and those of the four that the contour stage lacks.

    c2 measures the error of the second level, so the finest stored one is never the first.
    """
    section, stored = section_of(context.config), context.content("contour")["levels"][-3:]
    factor = PINNED_LEVEL_FACTOR if is_pinned(context.config, context.config.contour) else CHOSEN_LEVEL_FACTOR

    def first(settings: Settings) -> Settings:
        return replace(settings, tolerance=min(settings.tolerance / factor, (1 + settings.tolerance) / 2))

    def third(settings: Settings) -> Settings:
        return settings.tightened(factor) if len(stored) < 3 else settings

    def wider(settings: Settings) -> Settings:
        return widened(third(settings), section.radius, section.terms)

    further = _derived_levels(context, stored[-1], [first, third, wider][len(stored) - 1 :])
    before = int(len(stored) == 1)
    return further[:before] + stored + further[before:], further


def compute(context: Context) -> tuple[Tree, Tree]:
    target, background = section_of(context.config).target, context.background
    monitor = context.content("monitor")
    levels, further = _levels(context)
    rows = [context.observed.index(index) for index in monitor["points"]]
    first, second, third, wider = ([level["F"][row] for row in rows] for level in levels)
    reference = [background["F"][index] for index in monitor["points"]]

    def finer_first(record: Tree) -> tuple[str, str]:
        repeat_is_finer = recorded_settings(record["repeat"]).aim > recorded_settings(record["settings"]).aim
        return ("J_repeat", "J") if repeat_is_finer else ("J", "J_repeat")

    records = [
        {key: monitor[key][k] for key in ("J", "J_repeat", "settings", "repeat")} for k in range(len(rows))
    ]
    fine, coarse = (
        [record[finer_first(record)[k]] for record in (monitor["initial"], *records)] for k in (0, 1)
    )
    digits = (
        max(at["digits"] for at in (background["settings"], levels[-1]["basis_settings"], *monitor["repeat"]))
        + 10
    )
    units = DriftUnits(fine[1:], fine[0], digits)
    values = {
        "r": units.increment([background["F_repeat"][row] for row in rows], reference),
        "j": units.monitor_increment(coarse[1:], coarse[0], third),
        "d_R": units.drift(reference),
        "c1": units.increment(second, first),
        "c2": units.increment(third, second),
    }
    with working(15):
        values["contraction"] = size(values["c2"] / values["c1"] if values["c1"] else 0)
    values["truncation"] = units.increment(wider, third)

    aim = recorded_settings(levels[-1]["basis_settings"]).effective_aim
    (exact,) = make_starts(context, [Settings.aiming_at(math.ceil(aim) + RUNG)])
    splits = []
    for level, matrices in zip(levels, (first, second, third), strict=False):
        initial, current = split_error(matrices, reference, level["basis_phi"], exact.basis.phi, digits)
        measures = Measures(digits)
        splits.append(
            {
                "tolerance": level["basis_settings"]["tolerance"],
                "E": max(map(measures.error, matrices, reference)),
                "W": max(map(measures.wronskian_error, matrices)),
                "D": units.drift(matrices),
                # D is at most solution + monitor, and solution at most initial_basis + current.
                "solution": units.increment(matrices, reference),
                "monitor": values["d_R"],
                "initial_basis": units.of(initial),
                "current": units.of(current),
            }
        )
    faults = stages_at_fault(values, target)
    indicators = [
        {
            "name": name,
            "stage": STAGE_OF.get(name, "contour"),
            "value": value,
            "met": value <= limit_of(name, target),
        }
        | {"limit": None if name == "c1" else limit_of(name, target)}
        for name, value in values.items()
    ]
    content = {
        "target": exact_text(target),
        "indicators": indicators,
        "at_fault": faults,
        "met": not faults,
        "levels": splits,
        "further_levels": further,
    }
    return content, {}
