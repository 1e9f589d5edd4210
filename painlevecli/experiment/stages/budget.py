"""The error budget, with the further contour levels that it needs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config
from painlevecli.config.fields import plain
from painlevecli.config.settings import Budget
from painlevecli.experiment.stages.basis import chosen_groups, initial_branches
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.contour_runs import evaluate, make_starts
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import StageKind, Timing, register
from painlevecli.experiment.stages.common.pins import is_pinned
from painlevecli.experiment.stages.common.workload import Workload
from painlevecli.experiment.stages.contour import Level, level_record
from painlevecli.methods.checks.budget import DriftUnits, Indicator, Split, stages_at_fault
from painlevecli.methods.checks.limits import widened
from painlevecli.methods.ladder import RUNG
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.spectral.bent import bent
from painlevecli.methods.spectral.contour import finer_phi

PINNED_LEVEL_FACTOR, CHOSEN_LEVEL_FACTOR = Fraction(1, 10**3), Fraction(1, 10**6)


@dataclass(frozen=True)
class BudgetRecord:
    target: Fraction
    indicators: list[Indicator]
    at_fault: list[str]
    met: bool
    levels: list[Split]
    further_levels: list[Level]


def section_of(config: Config) -> Budget:
    return config.budget or Budget()


def _derived_levels(
    context: Context, finest: Level, changes: Sequence[Callable[[Settings], Settings]]
) -> list[Level]:
    """The finest stored level again, once with each change of its settings."""
    starts = make_starts(context, [change(finest.basis_settings) for change in changes])
    rows = zip(context.observed, (row.settings for row in finest.rows), strict=True)
    points = [(index, at) for index, at in rows if context.canonical(index) != ORIGIN]
    plans = [
        (start, {index: change(at) for index, at in points})
        for start, change in zip(starts, changes, strict=True)
    ]
    return [level_record(context, *pair) for pair in zip(starts, evaluate(context, plans), strict=True)]


def _levels(context: Context) -> tuple[list[Level], list[Level]]:
    """Three levels and the third again, widened; and those of the four that the contour stage lacks.

    c2 measures the error of the second level, so the finest stored one is never the first.
    """
    section, stored = section_of(context.config), context.contour.levels[-3:]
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


def _finer_bases(context: Context, levels: list[Level]) -> list[Matrix]:
    """Phi(x0) of each level, from far finer integrals."""
    fine = Settings.aiming_at(math.ceil(levels[-1].basis_settings.effective_aim) + RUNG, rung=1)
    bases = [start.basis for start in make_starts(context, [level.basis_settings for level in levels])]
    (branches,) = initial_branches(context, chosen_groups(context), [bent(fine) if bases[-1].bent else fine])
    return [finer_phi(basis, branches, len(context.problem.lax(15).vertex_angles)) for basis in bases]


def _compute(context: Context) -> tuple[BudgetRecord, Timing]:
    target, background, monitor = section_of(context.config).target, context.background, context.monitor
    levels, further = _levels(context)
    rows = [context.observed.index(index) for index in monitor.points]
    matrices = [[level.rows[row].F for row in rows] for level in levels]
    reference, repeat = (
        [background.F[index] for index in monitor.points],
        [background.F_repeat[row] for row in rows],
    )
    used = (background.settings, levels[-1].basis_settings, *(row.repeat for row in monitor.rows))
    units, coarser = DriftUnits.from_monitor(
        monitor.initial, monitor.rows, max(one.digits for one in used) + RUNG
    )
    indicators = units.indicators(coarser, reference, repeat, matrices, target)
    splits = [
        units.split(level.basis_settings.tolerance, own, reference, level.basis_phi, finer)
        for level, own, finer in zip(levels, matrices, _finer_bases(context, levels[:3]), strict=False)
    ]
    faults = stages_at_fault(indicators)
    return BudgetRecord(target, indicators, faults, not faults, splits, further), Timing()


@register
class BudgetStage(StageKind):
    name = "budget"
    record = BudgetRecord
    position = 90
    switch = ("budget=true",)
    shortened_by = "`budget: off`"

    def is_wanted(self, config: Config) -> bool:
        return bool(config.budget)

    def needs(self, config: Config) -> list[str]:
        return ["contour", "monitor"]

    def reads(self, config: Config) -> object:
        return plain(section_of(config))

    def forecast(self, work: Workload) -> float:
        return 2 * sum(work.contour_seconds)

    def compute(self, context: Context) -> tuple[BudgetRecord, Timing]:
        return _compute(context)

    def missed_target(self, results: FinishedStages) -> str:
        budget = results.budget
        if budget.met:
            return ""
        missed = [row for row in budget.indicators if row.limit is not None and not row.met]
        figures = ", ".join(
            f"{row.name} = {size_text(row.value)} > {size_text(row.limit or 0)}" for row in missed
        )
        at_fault = " and ".join(budget.at_fault)
        return f"the budget is missed in {at_fault} ({figures}); `plc budget --refine` mends it"
