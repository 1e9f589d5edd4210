"""Runs of the contour method at given settings. The contour, budget and checks stages all make them.

The method gives the fundamental matrix of the linearized equation as F = Phi(x) Phi(x0)^-1 (§3.3). A *column* is a
solution of the Lax pair, and a *cycle* joins a few columns. The *transports* are matrices that are carried along the
path with the nonlinear solution. The *initial basis* is the two cycles at the initial point x0, whose integrals make
Phi(x0). The *branches* at a point are the cycles' columns there, with their integrals. A *level* is one initial basis,
with a run from it at each of some points. A point is named by its index in the config.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from painlevecli.experiment.stages.basis import InitialBasis, chosen_groups, initial_branches, spectral_cost
from painlevecli.experiment.stages.common.context import Context
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.solution.samples import Sample
from painlevecli.methods.spectral.basis import Basis
from painlevecli.methods.spectral.contour import ContourValue, assemble, branches_for


@dataclass(frozen=True)
class TimedBasis:
    """An initial basis, with its settings and the processor seconds that it took."""

    basis: Basis
    settings: Settings
    seconds: float

    @classmethod
    def stored(cls, record: InitialBasis, seconds: float) -> TimedBasis:
        return cls(record.basis(), record.settings, seconds)


@dataclass(frozen=True)
class PointRun:
    """The contour method at one point."""

    value: ContourValue  # This has F and its diagnostics.
    start: TimedBasis
    settings: Settings  # These are as they were used, with the free radius, terms and paths filled in.
    steps: int  # This counts the Taylor steps in the spectral plane.
    seconds: float


# This is an initial basis, and the settings at each point.
LevelPlan = tuple[TimedBasis, dict[int, Settings]]
LevelRuns = dict[int, PointRun]


class _PointTask(NamedTuple):
    """One point of one level. `level` counts from 0, and `point` is the point's index."""

    level: int
    point: int
    settings: Settings


def moving_points(context: Context) -> list[int]:
    """Return the observed points other than the initial one, where F is the identity and needs no run."""
    return [index for index in context.observed if context.canonical(index) != ORIGIN]


def initial_bases(context: Context, levels: Sequence[Settings]) -> list[TimedBasis]:
    """Compute an initial basis at each of some settings, on the cycles that the basis stage chose."""
    groups = chosen_groups(context)
    return [
        TimedBasis(Basis.of(groups, branches), branches.settings, branches.seconds)
        for branches in initial_branches(context, groups, levels)
    ]


def run_levels(
    context: Context, plans: Sequence[LevelPlan], backgrounds: Sequence[dict[int, Sample]] = ()
) -> list[LevelRuns]:
    """Run the contour method at each point of each level. All the levels must have the same points.

    `backgrounds` has, for each level, the nonlinear solution and the transports at its points. By default the levels
    share one that is good enough for the finest settings.
    """
    starts = [start for start, _ in plans]
    tasks = []
    for level, (_, settings_by_point) in enumerate(plans):
        tasks += [_PointTask(level, index, settings) for index, settings in settings_by_point.items()]
    levels: list[LevelRuns] = [{} for _ in plans]
    if not tasks:
        return levels
    if not backgrounds:
        points = [task.point for task in tasks if task.level == 0]
        shared = context.samples(points, [task.settings for task in tasks], transports=True)
        backgrounds = [shared] * len(plans)

    watch_integrals = context.config.contour.controller == "integrals"
    arguments = []
    for level, index, settings in tasks:
        state = backgrounds[level][index].state
        arguments.append(
            (context.problem, starts[level].basis, context.point(index), state, settings, watch_integrals)
        )
    all_branches = context.map(branches_for, arguments, [spectral_cost(task.settings) for task in tasks])

    for (level, index, _), branches in zip(tasks, all_branches, strict=True):
        value = assemble(starts[level].basis, branches, backgrounds[level][index].transports)
        levels[level][index] = PointRun(
            value, starts[level], branches.settings, branches.steps, branches.seconds
        )
    return levels
