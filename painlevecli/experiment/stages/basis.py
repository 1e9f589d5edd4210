"""The two cycles, and the initial basis of each pinned contour level."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from painlevecli.arithmetic.matrices import Matrix, Vector
from painlevecli.arithmetic.precision import Complex, Real, log10
from painlevecli.config import Config
from painlevecli.errors import NumericalError
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.kind import StageKind, Timing, keys_except, register
from painlevecli.experiment.stages.common.pins import (
    goal_of,
    is_pinned,
    level_pins,
    settings_from,
)
from painlevecli.experiment.stages.common.workload import Workload
from painlevecli.methods.ladder import MARGIN
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.basis import Basis, Cycle
from painlevecli.methods.spectral.bent import require_representable
from painlevecli.methods.spectral.branches import Branches, integrate_branches
from painlevecli.methods.spectral.quadrature import Group
from painlevecli.methods.spectral.selection import select_cycles

SELECTION_DIGITS = 16
WITHOUT_CONTOUR = "`contour: off` or fewer points in `path.observe`"


@dataclass(frozen=True)
class CycleRecord:
    indices: list[int]
    vertex: int
    rank: int
    coefficients: Vector
    columns: list[Vector]
    period: Vector
    bulk: Real
    rank_margin: Real
    residual: Real
    chords: list[int] = field(default_factory=list)

    @classmethod
    def of(cls, cycle: Cycle) -> CycleRecord:
        return cls(
            indices=list(cycle.group.columns),
            vertex=cycle.group.vertex,
            rank=len(cycle.group.columns) - 1,
            coefficients=cycle.coefficients,
            columns=cycle.columns,
            period=cycle.period,
            bulk=cycle.bulk,
            rank_margin=cycle.rank_margin,
            residual=cycle.residual,
            chords=list(cycle.group.chords),
        )

    def cycle(self) -> Cycle:
        return Cycle(
            group=Group(tuple(self.indices), self.vertex, tuple(self.chords)),
            coefficients=self.coefficients,
            columns=self.columns,
            period=self.period,
            bulk=self.bulk,
            rank_margin=self.rank_margin,
            residual=self.residual,
        )


@dataclass(frozen=True)
class InitialBasis:
    settings: Settings
    cycles: list[CycleRecord]
    phi: Matrix
    wronskian: Complex
    phi_error: Real | None = None  # of the confirmed one

    @classmethod
    def of(cls, basis: Basis, settings: Settings, error: Real | None = None) -> InitialBasis:
        return cls(settings, list(map(CycleRecord.of, basis.cycles)), basis.phi, basis.wronskian(), error)

    def basis(self) -> Basis:
        return Basis(
            tuple(one.cycle() for one in self.cycles), self.settings.digits, self.settings.paths == "bent"
        )


@dataclass(frozen=True)
class BasisRecord:
    confirmed: InitialBasis
    quality: Real
    levels: list[InitialBasis]  # if the contour stage is pinned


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


def _compute(context: Context) -> tuple[BasisRecord, Timing]:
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


@register
class BasisStage(StageKind):
    name = "basis"
    record = BasisRecord
    position = 20
    switch = ("contour.enabled=true",)
    shortened_by = WITHOUT_CONTOUR

    def is_wanted(self, config: Config) -> bool:
        return config.contour.enabled

    def reads(self, config: Config) -> object:
        return keys_except(config.contour, "enabled", "overrides")

    def forecast(self, work: Workload) -> float:
        require_representable(work.initial_curve, "the initial point")
        return work.contour_seconds.at_start

    def parallel_tasks(self, work: Workload) -> float:
        return 1.5  # The two runs are of unequal length.

    def compute(self, context: Context) -> tuple[BasisRecord, Timing]:
        return _compute(context)
