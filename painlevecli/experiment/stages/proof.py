"""Enclosures of the state, F, the listed singularities, the monodromy and J."""

from __future__ import annotations

from dataclasses import replace

from painlevecli.arithmetic.parsing import exact_text
from painlevecli.config import Event
from painlevecli.experiment.context import Context
from painlevecli.experiment.pins import goal_of
from painlevecli.experiment.records import ProofRecord, Proved, ProvedMark, Timing
from painlevecli.experiment.stages.monitor import monitored
from painlevecli.experiment.values import Values
from painlevecli.methods.proof.checker import Assumption
from painlevecli.methods.proof.checker.paths import RequestedPath
from painlevecli.methods.proof.proving import Claim, prove


def compute(context: Context) -> tuple[ProofRecord, Timing]:
    config, background = context.config, context.background
    points = {index: context.placed(point) for index, point in enumerate(config.points())}
    marked = {mark.point: mark.kind for mark in background.singular}
    claim = Claim(
        context.problem,
        RequestedPath(config.polygon(), points, config.path.side, marked),
        goal_of(config),
        singularities=background.singularities,
        monitored=None if config.monitor.level == "none" else set(monitored(context)),
    )
    proof = prove(claim, context)
    record = ProofRecord(
        quantities={
            name: Proved(sorted(own), [own[k] for k in sorted(own)]) for name, own in proof.balls.items()
        },
        gaps=proof.gaps,
        assumptions=proof.assumptions + _placed_events(context),
        marks=[ProvedMark(index, proof.distances[index]) for index in sorted(proof.distances)],
    )
    contradictions = Values(context).contradictions(record, "state", "F", "singularity")
    return replace(record, contradictions=contradictions), Timing()


def _placed_events(context: Context) -> list[Assumption]:
    """The place of an event is an estimate, and the proof is for the decimal that stands for it."""
    variable = context.equation.variable
    return [
        Assumption(
            f"{point} is assumed to be {variable} = {exact_text(context.placed(point))}, by estimate.",
            [index],
        )
        for index, point in enumerate(context.config.points())
        if isinstance(point, Event)
    ]
