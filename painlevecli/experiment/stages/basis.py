"""The basis stage: the contour method's work at the initial point x0 (§3.3).

A *cycle* joins a *group* of columns z_j of the Lax pair's solution at a vertex, with coefficients c_j for which the sum
of c_j Sym^2 z_j is zero. Its *period* is the same combination of the columns' integrals, and solves the linearized
equation. Two independent cycles are an *initial basis*, and their periods are the columns of Phi(x0). The *branches* of
some groups are their columns with those integrals. Sym^2 z is the vector of the products of two components of z, and
F = Phi(x) Phi(x0)^-1 is the fundamental matrix of the linearized equation.

The stage chooses the two cycles, by a computation that a second one has *confirmed*. If the contour method is *pinned*,
so that it just runs at the config's settings, the stage also computes the basis at each tolerance, or *level*.
"""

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
from painlevecli.methods.spectral.selection import Selection, select_cycles

SELECTION_DIGITS = 16  # The cycles are chosen by integrals with a tolerance of at least so many digits.
WITHOUT_CONTOUR = "`contour: off` or fewer points in `path.observe`"  # This advice shortens a long run.


@dataclass(frozen=True)
class CycleRecord:
    """One cycle at the initial point, as it is stored."""

    indices: list[int]  # These are the indices j of its columns.
    vertex: int  # This is an index into the equation's `vertex_angles`.
    rank: int  # This is the rank of the Sym^2 z_j, which is one less than their number.
    coefficients: Vector  # These are the c_j.
    # These are the z_j at the vertex or, on bent paths, in a basis made of two of them.
    columns: list[Vector]
    period: Vector
    bulk: Real  # This is the largest of the terms that sum to the period.
    rank_margin: Real  # This tells how far the Sym^2 z_j are from a lower rank.
    residual: Real  # This is the sum of c_j Sym^2 z_j, relative to its largest term.
    # If the config asks for them, these are the least numbers of chords on each column's path to the vertex.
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
    """The two cycles as they were computed at one set of settings."""

    settings: Settings
    cycles: list[CycleRecord]
    phi: Matrix  # This is Phi(x0).
    wronskian: Complex  # This is det Phi(x0).
    phi_error: Real | None = None  # Only the confirmed basis has this relative error of Phi(x0).

    @classmethod
    def of(cls, basis: Basis, settings: Settings, error: Real | None = None) -> InitialBasis:
        cycles = [CycleRecord.of(cycle) for cycle in basis.cycles]
        return cls(settings, cycles, basis.phi, basis.wronskian(), error)

    def basis(self) -> Basis:
        """Return the basis in the form that the contour method takes."""
        cycles = tuple(record.cycle() for record in self.cycles)
        return Basis(cycles, self.settings.digits, bent=self.settings.paths == "bent")


@dataclass(frozen=True)
class BasisRecord:
    """The results of the basis stage."""

    confirmed: InitialBasis  # This is the computation by which the cycles were chosen.
    quality: Real  # F is less accurate than the cycles' integrals by about the reciprocal of this.
    levels: list[InitialBasis]  # There is one for each level if the contour method is pinned, and else none.

    @property
    def lost_digits(self) -> int:
        """The decimal digits by which F is less accurate than the cycles' integrals."""
        return max(0, round(-log10(self.quality)))


def spectral_cost(settings: Settings) -> float:
    """Return the rough seconds of one spectral solve, by which tasks are scheduled. The constants are empirical."""
    return 0.01 + (settings.aim / 400) ** 2


def chosen_groups(context: Context) -> list[Group]:
    """Return the groups of the two cycles that the basis stage chose."""
    return [record.cycle().group for record in context.basis.confirmed.cycles]


def initial_branches(context: Context, groups: Sequence[Group], levels: Sequence[Settings]) -> list[Branches]:
    """Compute the branches of some groups at the initial point, once at each of the settings `levels`."""
    problem = context.problem
    watch_integrals = context.config.contour.controller == "integrals"
    # The columns are normalised at infinity, since those at other points are scaled to fit them.
    canonical = True
    tasks = [
        (
            problem,
            problem.origin,
            problem.start(settings.digits),
            groups,
            settings,
            watch_integrals,
            canonical,
        )
        for settings in levels
    ]
    return _integrate_all(context, tasks)


def _integrate_all(context: Context, tasks: list[tuple]) -> list[Branches]:
    """Call `integrate_branches` on the workers, with each tuple of arguments. The fifth argument is the settings."""
    return context.map(integrate_branches, tasks, [spectral_cost(task[4]) for task in tasks])


def _select(context: Context) -> Selection:
    """Choose two independent cycles: those that the config names, or else the paper's, or others if those are poor.

    A pinned contour method keeps the paper's cycles unless they are dependent.
    """
    config = context.config
    named_groups = None
    if config.contour.cycles:
        # Columns that make one of the paper's cycles meet at its vertex, and any others at the first vertex.
        standard_vertices = dict(context.lax_equation.standard_cycles)
        named_groups = [
            Group(columns, standard_vertices.get(columns, 0)) for columns in config.contour.cycles
        ]
    pinned = is_pinned(config, config.contour)
    aim = SELECTION_DIGITS if pinned else max(SELECTION_DIGITS, math.ceil(goal_of(config)) + MARGIN)
    return select_cycles(
        context.problem,
        aim,
        named_groups,
        prefer_standard=pinned,
        integrate_all=partial(_integrate_all, context),
    )


def _with_chords(context: Context, name: str, cycle: Cycle) -> Cycle:
    """Return the cycle "A" or "B" with the numbers of chords that `contour.chords` asks for its columns.

    The user is told of an entry that names a column which the cycle lacks.
    """
    entries = context.config.contour.chords or ()
    asked = {entry.column: entry.count for entry in entries if entry.cycle == name}
    for column in asked:
        if column not in cycle.group.columns:
            context.progress.note(f"contour.chords names column {column}, which cycle {name} does not have.")
    counts = tuple(asked.get(column, 0) for column in cycle.group.columns)
    if not any(counts):
        return cycle
    return replace(cycle, group=cycle.group._replace(chords=counts))


def _require_independent(level: int, basis: Basis, confirmed: Basis) -> None:
    """Raise NumericalError if the Wronskian of a level's basis is mostly error. The levels count from 1.

    That is so if its relative size is more than a factor of ten from that of the confirmed basis.
    """
    if abs(log10(basis.independence()) - log10(confirmed.independence())) > 1:
        raise NumericalError(
            f"the initial basis of contour level {level} is dependent to within its own error: tighten "
            "contour.tolerances, or raise contour.digits or contour.radius"
        )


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
        # Only the points have changed, and the basis needs none.
        if context.earlier and "basis" in context.earlier:
            return context.earlier.basis, context.earlier.timing("basis")
        config = context.config
        began = time.perf_counter()
        selection = _select(context)
        selection_seconds = time.perf_counter() - began
        first, second = selection.basis.cycles
        cycles = (_with_chords(context, "A", first), _with_chords(context, "B", second))
        confirmed = replace(selection.basis, cycles=cycles)

        level_settings = []
        if is_pinned(config, config.contour):
            level_settings = [settings_from(pins) for pins in level_pins(config)]
        groups = [cycle.group for cycle in cycles]
        levels = []
        level_seconds = []
        for number, branches in enumerate(initial_branches(context, groups, level_settings), start=1):
            basis = Basis.of(groups, branches)
            _require_independent(number, basis, selection.basis)
            levels.append(InitialBasis.of(basis, branches.settings))
            level_seconds.append(branches.seconds)

        record = BasisRecord(
            confirmed=InitialBasis.of(confirmed, selection.branches.settings, selection.error),
            quality=selection.quality,
            levels=levels,
        )
        return record, Timing(selection_seconds=selection_seconds, levels=level_seconds)
