"""The two cycles, and the initial basis of each pinned contour level."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from painlevecli.arithmetic.precision import log10
from painlevecli.config import Config
from painlevecli.errors import NumericalError
from painlevecli.experiment.context import Context
from painlevecli.experiment.pins import Pins, goal_of, is_pinned, pins_of, settings_from
from painlevecli.experiment.records import BasisRecord, InitialBasis, Timing
from painlevecli.methods.ladder import MARGIN
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.basis import Basis, Cycle
from painlevecli.methods.spectral.branches import Branches, integrate_branches
from painlevecli.methods.spectral.quadrature import Group
from painlevecli.methods.spectral.selection import select_cycles

SELECTION_DIGITS = 16


def level_pins(config: Config) -> list[Pins]:
    pins = pins_of(config.contour)
    return [pins | {"tolerance": tolerance} for tolerance in config.contour.tolerances] or [pins]


def spectral_cost(settings: Settings) -> float:
    """Rough seconds for one point."""
    return 0.01 + (settings.aim / 400) ** 2


def initial_branches(context: Context, groups: Sequence[Group], levels: Sequence[Settings]) -> list[Branches]:
    problem, watch = context.problem, context.config.contour.controller == "integrals"
    tasks = [
        (problem, problem.origin, problem.start(level.digits), groups, level, watch, True) for level in levels
    ]
    return _integrate_all(context, tasks)


def _integrate_all(context: Context, tasks: list[tuple]) -> list[Branches]:
    return context.map(integrate_branches, tasks, [spectral_cost(task[4]) for task in tasks])


def compute(context: Context) -> tuple[BasisRecord, Timing]:
    if context.earlier and "basis" in context.earlier:
        return context.earlier.basis, context.earlier.timing("basis")
    config, began = context.config, time.perf_counter()
    pinned = is_pinned(config, config.contour)
    asked = config.contour.cycles and [_group(context, columns) for columns in config.contour.cycles]
    aim = SELECTION_DIGITS if pinned else max(SELECTION_DIGITS, math.ceil(goal_of(config)) + MARGIN)
    selection = select_cycles(context.problem, aim, asked or None, pinned, partial(_integrate_all, context))
    selection_seconds = time.perf_counter() - began
    cycles = (_with_chords(context, *one) for one in zip("AB", selection.basis.cycles, strict=True))
    confirmed = replace(selection.basis, cycles=tuple(cycles))
    groups = [cycle.group for cycle in confirmed.cycles]
    levels = initial_branches(
        context, groups, [settings_from(pins) for pins in level_pins(config)] if pinned else []
    )
    bases = [Basis.of(groups, branches) for branches in levels]
    for number, basis in enumerate(bases, start=1):
        if abs(log10(basis.independence()) - log10(selection.basis.independence())) > 1:
            raise NumericalError(
                f"the initial basis of contour level {number} is dependent to within its own error: tighten "
                "contour.tolerances, or raise contour.digits or contour.radius"
            )
    record = BasisRecord(
        InitialBasis.of(confirmed, selection.branches.settings, selection.error),
        selection.quality,
        [InitialBasis.of(basis, found.settings) for basis, found in zip(bases, levels, strict=True)],
    )
    return record, Timing(selection_seconds=selection_seconds, levels=[found.seconds for found in levels])


def _group(context: Context, columns: tuple[int, ...]) -> Group:
    return Group(columns, dict(context.problem.lax(15).standard_cycles).get(columns, 0))


def _with_chords(context: Context, name: str, cycle: Cycle) -> Cycle:
    asked = {one.column: one.count for one in context.config.contour.chords or () if one.cycle == name}
    counts = tuple(asked.pop(column, 0) for column in cycle.group.columns)
    for column in asked:
        context.progress.note(f"contour.chords names column {column}, which cycle {name} does not have.")
    return replace(cycle, group=cycle.group._replace(chords=counts)) if any(counts) else cycle


def chosen_groups(context: Context) -> list[Group]:
    return [cycle.group for cycle in context.basis.confirmed.basis().cycles]
