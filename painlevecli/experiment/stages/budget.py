"""The error budget, with the further contour levels that it needs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from painlevecli.arithmetic.matrices import Matrix, identity, product
from painlevecli.arithmetic.parsing import exact_text
from painlevecli.arithmetic.precision import size, working
from painlevecli.config import Config
from painlevecli.config.settings import Budget
from painlevecli.experiment.context import Context, Tree
from painlevecli.experiment.pins import is_pinned, recorded_settings
from painlevecli.experiment.stages.basis import chosen_groups, initial_branches
from painlevecli.experiment.stages.contour import evaluate, level_record, make_starts
from painlevecli.methods.checks.budget import DriftUnits, Matrices, limit_of, split_error, stages_at_fault
from painlevecli.methods.ladder import RUNG
from painlevecli.methods.measures import Measures
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.spectral.bent import bent
from painlevecli.methods.spectral.contour import assemble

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


def _derived_levels(context: Context, finest: Tree, changes: Sequence[Change]) -> list[Tree]:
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


def _exact_bases(context: Context, levels: list[Tree]) -> list[Matrix]:
    """Phi(x0) of each level, from far finer integrals. They are matched to the level's own columns, since an error
    in a column's normalisation is no error of F, and would show in both parts of the split and cancel."""
    settings = [recorded_settings(level["basis_settings"]) for level in levels]
    fine = Settings.aiming_at(math.ceil(settings[-1].effective_aim) + RUNG, rung=1)
    bases = [start.basis for start in make_starts(context, settings)]
    (branches,) = initial_branches(context, chosen_groups(context), [bent(fine) if bases[-1].bent else fine])
    with working(fine.digits):
        unmoved = [identity() for _ in context.equation.vertex_angles]
        return [product(assemble(basis, branches, unmoved).F, basis.phi) for basis in bases]


def _jacobians(monitor: Tree) -> tuple[list[Matrix], list[Matrix]]:
    """J+ and J-, at the initial point and then at each monitored one."""
    rows = [{key: monitor[key][k] for key in monitor["initial"]} for k in range(len(monitor["points"]))]
    fine, coarse = [], []
    for row in (monitor["initial"], *rows):
        repeat_is_finer = recorded_settings(row["repeat"]).aim > recorded_settings(row["settings"]).aim
        fine.append(row["J_repeat" if repeat_is_finer else "J"])
        coarse.append(row["J" if repeat_is_finer else "J_repeat"])
    return fine, coarse


def _split(units: DriftUnits, level: Tree, matrices: Matrices, reference: Matrices, exact: Matrix) -> Tree:
    """D is at most solution + monitor, and solution at most initial_basis + current."""
    measures = Measures(units.digits)
    initial, current = split_error(matrices, reference, level["basis_phi"], exact, units.digits)
    return {
        "tolerance": level["basis_settings"]["tolerance"],
        "E": max(map(measures.error, matrices, reference)),
        "W": max(map(measures.wronskian_error, matrices)),
        "D": units.drift(matrices),
        "solution": units.increment(matrices, reference),
        "monitor": units.drift(reference),
        "initial_basis": units.of(initial),
        "current": units.of(current),
    }


def compute(context: Context) -> tuple[Tree, Tree]:
    target, background = section_of(context.config).target, context.background
    monitor = context.content("monitor")
    levels, further = _levels(context)
    rows = [context.observed.index(index) for index in monitor["points"]]
    first, second, third, wider = ([level["F"][row] for row in rows] for level in levels)
    reference = [background["F"][index] for index in monitor["points"]]
    fine, coarse = _jacobians(monitor)
    used = (background["settings"], levels[-1]["basis_settings"], *monitor["repeat"])
    units = DriftUnits(fine[1:], fine[0], max(settings["digits"] for settings in used) + RUNG)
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

    indicators = [
        {
            "name": name,
            "stage": STAGE_OF.get(name, "contour"),
            "value": value,
            "met": value <= limit_of(name, target),
            "limit": None if name == "c1" else limit_of(name, target),
        }
        for name, value in values.items()
    ]
    faults = stages_at_fault(values, target)
    judged = zip(levels, (first, second, third), _exact_bases(context, levels[:3]), strict=False)
    content = {
        "target": exact_text(target),
        "indicators": indicators,
        "at_fault": faults,
        "met": not faults,
        "levels": [_split(units, level, matrices, reference, exact) for level, matrices, exact in judged],
        "further_levels": further,
    }
    return content, {}
