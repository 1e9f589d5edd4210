"""The budget stage: whether the numerical errors are small enough to resolve the drift of J F to a target (§5.3).

F is the fundamental matrix of the linearized equation and J the Jacobian of the monodromy, so the exact J F is
constant. Most *indicators* are the change that refining one stage makes, in units of the drift.
methods/checks/budget.py defines them all. They need the contour method at three tolerances, or *levels*, and the third
level again with a *widened* truncation: a larger radius, more formal terms and more digits. The stage computes those
that the contour stage lacks.
The *reference* is the background's F, and its *repeat* is the same from the background's other run.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config
from painlevecli.config.fields import plain
from painlevecli.config.settings import Budget
from painlevecli.experiment.stages.basis import chosen_groups, initial_branches
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.contour_runs import initial_bases, moving_points, run_levels
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import StageKind, Timing, register
from painlevecli.experiment.stages.common.pins import is_pinned
from painlevecli.experiment.stages.common.workload import Workload
from painlevecli.experiment.stages.contour import Level, level_record
from painlevecli.methods.checks.budget import DriftUnits, Indicator, Split, stages_at_fault
from painlevecli.methods.checks.limits import widened
from painlevecli.methods.ladder import RUNG
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.bent import bent
from painlevecli.methods.spectral.contour import finer_phi

# The tolerance of a level that the budget adds differs from its neighbour's by one of these factors. The first is for a
# contour stage that runs at the config's settings, and the second for one that chose its own.
PINNED_LEVEL_FACTOR = Fraction(1, 10**3)
CHOSEN_LEVEL_FACTOR = Fraction(1, 10**6)


@dataclass(frozen=True)
class BudgetRecord:
    """The results of the budget stage."""

    target: Fraction  # This is the drift that is to be resolved.
    indicators: list[Indicator]
    at_fault: list[str]  # These name what must be refined: a stage, or "truncation".
    met: bool  # This tells whether nothing is at fault.
    levels: list[Split]  # These are the drifts of the three levels, each split by its sources.
    further_levels: list[Level]  # These are the contour levels that the budget added.


class _BudgetLevels(NamedTuple):
    """The contour levels that the indicators compare."""

    three: list[Level]  # These have ever finer tolerances.
    widened: Level  # This is the third again, with a widened truncation.
    added: list[Level]  # These are those of the four that the contour stage lacks.


def section_of(config: Config) -> Budget:
    """Return the config's `budget` section, or the default one if it has none."""
    return config.budget or Budget()


def _budget_levels(context: Context) -> _BudgetLevels:
    """Take the three finest levels of the contour stage, and compute those of the budget's four that are missing."""
    section = section_of(context.config)
    stored = context.contour.levels[-3:]
    factor = PINNED_LEVEL_FACTOR if is_pinned(context.config, context.config.contour) else CHOSEN_LEVEL_FACTOR

    def coarser(settings: Settings) -> Settings:
        halfway_to_one = (1 + settings.tolerance) / 2  # A tolerance must stay below 1.
        return replace(settings, tolerance=min(settings.tolerance / factor, halfway_to_one))

    def finer(settings: Settings) -> Settings:
        return settings.tightened(factor)

    def wider(settings: Settings) -> Settings:
        return widened(settings, section.radius, section.terms)

    def finer_and_wider(settings: Settings) -> Settings:
        return wider(finer(settings))

    if len(stored) == 1:
        # The indicator c2 measures the error of the second level, so the only stored one takes that place.
        added = _derived_levels(context, stored[-1], [coarser, finer, finer_and_wider])
        three = [added[0], stored[0], added[1]]
    elif len(stored) == 2:
        added = _derived_levels(context, stored[-1], [finer, finer_and_wider])
        three = [*stored, added[0]]
    else:
        added = _derived_levels(context, stored[-1], [wider])
        three = stored
    return _BudgetLevels(three, widened=added[-1], added=added)


def _derived_levels(
    context: Context, level: Level, changes: Sequence[Callable[[Settings], Settings]]
) -> list[Level]:
    """Compute a level again, once with each change. A change applies to its initial basis and to all its points."""
    starts = initial_bases(context, [change(level.basis_settings) for change in changes])
    used = {index: level.rows[context.observed_rows[index]].settings for index in moving_points(context)}
    plans = []
    for start, change in zip(starts, changes, strict=True):
        plans.append((start, {index: change(settings) for index, settings in used.items()}))
    return [
        level_record(context, start, runs)
        for start, runs in zip(starts, run_levels(context, plans), strict=True)
    ]


def _finer_phis(context: Context, levels: list[Level]) -> list[Matrix]:
    """Return the initial matrix Phi(x0) of each level again, from integrals far finer than those of the last level.

    Their differences from the levels' own Phi(x0) give the part of the drift that is due to the initial basis.
    """
    bases = [start.basis for start in initial_bases(context, [level.basis_settings for level in levels])]
    settings = Settings.aiming_at(math.ceil(levels[-1].basis_settings.effective_aim) + RUNG, rung=1)
    if bases[-1].bent:
        settings = bent(settings)
    (branches,) = initial_branches(context, chosen_groups(context), [settings])
    vertex_count = len(context.lax_equation.vertex_angles)
    return [finer_phi(basis, branches, vertex_count) for basis in bases]


def _at_monitored_points(context: Context, matrices: list[Matrix]) -> list[Matrix]:
    """From a matrix for each observed point, return those at the points where the monitor computed J."""
    return [matrices[context.observed_rows[index]] for index in context.monitor.points]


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
        return 2 * sum(work.contour_seconds)  # The factor is empirical.

    def compute(self, context: Context) -> tuple[BudgetRecord, Timing]:
        target = section_of(context.config).target
        background = context.background
        monitor = context.monitor
        levels = _budget_levels(context)
        reference = [background.F[index] for index in monitor.points]
        repeat = _at_monitored_points(context, background.F_repeat)
        matrices = [_at_monitored_points(context, level.F) for level in (*levels.three, levels.widened)]

        # The indicators are computed with more digits than any of the results that they compare.
        used = [background.settings, levels.widened.basis_settings, *(row.repeat for row in monitor.rows)]
        digits = max(settings.digits for settings in used) + RUNG
        units, coarser_units = DriftUnits.from_monitor(monitor.initial, monitor.rows, digits)
        indicators = units.indicators(coarser_units, reference, repeat, matrices, target)

        finer_phis = _finer_phis(context, levels.three)
        splits = []
        for number, level in enumerate(levels.three):
            tolerance = level.basis_settings.tolerance
            splits.append(
                units.split(tolerance, matrices[number], reference, level.basis_phi, finer_phis[number])
            )
        at_fault = stages_at_fault(indicators)
        record = BudgetRecord(
            target=target,
            indicators=indicators,
            at_fault=at_fault,
            met=not at_fault,
            levels=splits,
            further_levels=levels.added,
        )
        return record, Timing()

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
