"""Enclosures of the state, F, the listed singularities, the monodromy and J."""

from __future__ import annotations

from dataclasses import replace

from painlevecli.arithmetic.precision import largest
from painlevecli.experiment.context import Context
from painlevecli.experiment.pins import goal_of
from painlevecli.experiment.records import ProofRecord, Proved, Timing
from painlevecli.experiment.stages.monitor import monitored
from painlevecli.experiment.values import Values
from painlevecli.methods.proof.attempts import Square
from painlevecli.methods.proof.proving import Claim, prove, zero_extras
from painlevecli.methods.solution.route import Route

SHIFT_LOSS = 6


def compute(context: Context) -> tuple[ProofRecord, Timing]:
    background, route, probes = context.background, context.route, context.background.route.probes
    count, with_monodromy = len(route.points), context.config.monitor.level != "none"
    found = enumerate(zip(background.singularities, probes, strict=True), start=count)
    anchors = {hop.point: hop.anchor for hop in background.route.hops}
    places = [anchors.get(index, point) for index, point in enumerate(route.points)]
    claim = Claim(
        context.problem,
        Route(
            route.legs,
            places + [probe.at for probe in probes],
            route.leg_of + [probe.leg for probe in probes],
        ),
        goal_of(context.config),
        points=set(range(count)) - {mark.point for mark in background.singular},
        vanishing={("state", index) for index, state in enumerate(background.state) if not largest(state[:2])}
        | zero_extras([one[index] for one in background.extras] for index in range(count)),
        squares=[Square(one.kind, index, one.location, probe.corner) for index, (one, probe) in found],
        monitored={index: background.F[index] for index in monitored(context)} if with_monodromy else None,
        loss=background.loss,
        shift_loss=SHIFT_LOSS * bool(context.config.forcing),
        hops={index: route.points[index] for index in anchors},
    )
    proof = prove(claim, context)
    balls = {
        name: Proved(sorted(own), [own[index] for index in sorted(own)]) for name, own in proof.balls.items()
    }
    record = ProofRecord(balls, proof.gaps, list(proof.start))
    return replace(
        record, contradictions=Values(context).contradictions(record, "state", "F", "singularity")
    ), Timing()
