"""Runs of the contour method at given settings. The contour, budget and checks stages all make them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from painlevecli.experiment.stages.basis import InitialBasis, chosen_groups, initial_branches, spectral_cost
from painlevecli.experiment.stages.common.context import Context
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.solution.samples import Sample
from painlevecli.methods.spectral.basis import Basis
from painlevecli.methods.spectral.contour import ContourValue, assemble, branches_for


@dataclass(frozen=True)
class Start:
    """An initial basis, with the settings and the time that it took."""

    basis: Basis
    settings: Settings
    seconds: float

    @classmethod
    def stored(cls, record: InitialBasis, seconds: float) -> Start:
        return cls(record.basis(), record.settings, seconds)


@dataclass(frozen=True)
class Found:
    value: ContourValue
    start: Start
    settings: Settings
    steps: int
    seconds: float


Evaluated = dict[int, Found]


def moving_points(context: Context) -> list[int]:
    return [index for index in context.observed if context.canonical(index) != ORIGIN]


def make_starts(context: Context, levels: Sequence[Settings]) -> list[Start]:
    groups = chosen_groups(context)
    found = initial_branches(context, groups, levels)
    return [Start(Basis.of(groups, branches), branches.settings, branches.seconds) for branches in found]


def evaluate(
    context: Context,
    plans: Sequence[tuple[Start, dict[int, Settings]]],
    backgrounds: Sequence[dict[int, Sample]] = (),
) -> list[Evaluated]:
    """Each level is an initial basis and the settings at each point, and may have a background of its own."""
    jobs = [
        (number, index, at) for number, (_, settings) in enumerate(plans) for index, at in settings.items()
    ]
    levels: list[Evaluated] = [{} for _ in plans]
    if not jobs:
        return levels
    backgrounds = backgrounds or [
        context.samples(plans[0][1], (at for _, _, at in jobs), transports=True)
    ] * len(plans)
    watch = context.config.contour.controller == "integrals"
    tasks = [
        (
            context.problem,
            plans[number][0].basis,
            context.point(index),
            backgrounds[number][index].state,
            at,
            watch,
        )
        for number, index, at in jobs
    ]
    results = context.map(branches_for, tasks, [spectral_cost(at) for _, _, at in jobs])
    for (number, index, _), branches in zip(jobs, results, strict=True):
        start = plans[number][0]
        value = assemble(start.basis, branches, backgrounds[number][index].transports)
        levels[number][index] = Found(value, start, branches.settings, branches.steps, branches.seconds)
    return levels
