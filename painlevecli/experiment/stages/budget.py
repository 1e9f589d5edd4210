"""The error budget, with the further contour levels that it needs."""

from __future__ import annotations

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
from painlevecli.methods.measures import Measures
from painlevecli.methods.route import ORIGIN
from painlevecli.methods.settings import Settings

PINNED_LEVEL_FACTOR, CHOSEN_LEVEL_FACTOR = Fraction(1, 10**3), Fraction(1, 10**6)
STAGE_OF = {"r": "background", "j": "monitor", "d_R": "background and monitor", "truncation": "truncation"}


def section_of(config: Config) -> Budget:
    return config.budget or Budget()


def _further_levels(context: Context, finest: Tree, count: int) -> list[Tree]:
    """`count` levels after the given one; then the last of them again, with another radius and number of terms."""
    section = section_of(context.config)
    factor = PINNED_LEVEL_FACTOR if is_pinned(context.config, context.config.contour) else CHOSEN_LEVEL_FACTOR

    def derived(record: Tree, step: int) -> Settings:
        settings = recorded_settings(record).tightened(factor ** min(step, count))
        if step <= count:
            return settings
        assert settings.radius and settings.terms
        # A pinned radius or number of terms that is not larger would check nothing, or something coarser.
        radius = (
            section.radius if (section.radius or 0) > settings.radius else settings.radius * Fraction(9, 8)
        )
        terms = (
            section.terms
            if (section.terms or 0) > settings.terms
            else settings.terms + max(4, settings.terms // 4)
        )
        return replace(settings, radius=radius, terms=terms)

    steps = range(1, count + 2)
    starts = make_starts(context, [derived(finest["basis_settings"], step) for step in steps])
    points = [
        (k, at)
        for k, at in zip(context.observed, finest["settings"], strict=True)
        if context.canonical(k) != ORIGIN
    ]
    plans = [
        (start, {k: derived(at, step) for k, at in points}) for start, step in zip(starts, steps, strict=True)
    ]
    return [level_record(context, *pair) for pair in zip(starts, evaluate(context, plans), strict=True)]


def compute(context: Context) -> tuple[Tree, Tree]:
    target, background, monitor = (
        section_of(context.config).target,
        context.background,
        context.content("monitor"),
    )
    stored = context.content("contour")["levels"]
    further = _further_levels(context, stored[-1], max(0, 3 - len(stored)))
    levels = (stored + further)[-4:]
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

    splits = []
    for level, finer, matrices in zip(levels, levels[1:], (first, second, third), strict=False):
        initial, current = split_error(matrices, reference, level["basis_phi"], finer["basis_phi"], digits)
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
