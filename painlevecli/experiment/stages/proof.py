"""Enclosures of the state, F, the listed singularities, the monodromy and J."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real
from painlevecli.arithmetic.printing import place_text
from painlevecli.config import Config, Event
from painlevecli.experiment.results.codec import InlineByField
from painlevecli.experiment.results.quantity import QuantityAlongPath
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import StageKind, Timing, register
from painlevecli.experiment.stages.common.pins import goal_of
from painlevecli.experiment.stages.common.refutation import refutation_text, refutations
from painlevecli.experiment.stages.common.workload import POINT_SECONDS, Workload
from painlevecli.experiment.stages.monitor import monitored, monodromy_headings
from painlevecli.methods.proof.checker import Assumption

STEP_SECONDS = 5e-4  # This is the time to check one real step at a low precision.


@dataclass(frozen=True)
class Proved:
    points: list[int]  # or the numbers of singularities
    balls: InlineByField[Enclosed]


@dataclass(frozen=True)
class ProvedMark:
    """A point that is marked as a pole or zero, and is proved to have one within some distance."""

    point: int
    distance: Real


@dataclass(frozen=True)
class ProofRecord:
    quantities: dict[str, Proved]
    gaps: list[str]  # why something is not proved
    # It is None in format version 2, whose proofs did not check their route.
    assumptions: list[Assumption] | None = None
    marks: list[ProvedMark] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)  # the background's estimates that a ball refutes
    # In version 2 a proof could be for other initial values than the config's, which are given here.
    start: list[Exact] = field(default_factory=list)

    @cached_property
    def balls(self) -> dict[str, dict[int, Enclosed]]:
        return {name: dict(zip(one.points, one.balls, strict=True)) for name, one in self.quantities.items()}


def _compute(context: Context) -> tuple[ProofRecord, Timing]:
    # These modules load python-flint, which a run without a proof does not need.
    from painlevecli.methods.proof.checker.paths import RequestedPath
    from painlevecli.methods.proof.claims import Claim
    from painlevecli.methods.proof.proving import prove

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
    contradictions = refutations(context, context.kinds(), record) + _refuted_singularities(context, record)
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


def _refuted_singularities(context: Context, proof: ProofRecord) -> list[str]:
    """A message for the first pole or zero whose estimated location misses its proved ball, if there is one."""
    for number, ball in proof.balls.get("singularities", {}).items():
        estimated = context.background.singularities[number]
        if ball.contradicts([[estimated.location]], [[estimated.error]]):
            place = f"{context.equation.variable} = {place_text(ball.middles[0][0], 10)}"
            return [refutation_text("singularity", place)]
    return []


@register
class ProofStage(StageKind):
    name = "proof"
    record = ProofRecord
    position = 60
    switch = ("proof=true",)
    shortened_by = "`proof: false`"

    def is_wanted(self, config: Config) -> bool:
        return config.proof

    def reads(self, config: Config) -> object:
        # The monitor's level decides whether the monodromy is proved, and at which points J is.
        return [config.monitor.level == "none", config.monitor.level == "ends"]

    def forecast(self, work: Workload) -> float:
        # The factors are fitted, like those of the workload.
        seconds = STEP_SECONDS * work.step_count * (1 + work.background_aim / 40) ** 2
        if work.is_complex:
            seconds *= 4
        seconds += 4 * POINT_SECONDS * len(work.points)
        if work.config.monitor.level != "none":
            seconds += 8 * work.monitor_seconds.at_start
        return seconds

    def compute(self, context: Context) -> tuple[ProofRecord, Timing]:
        return _compute(context)

    def quantities(self, results: FinishedStages) -> Iterator[QuantityAlongPath]:
        """The balls go with the quantities of the other stages. But a failed monitor leaves two with no estimate."""
        if "monodromy" in results.proof.quantities and "monitor" not in results:
            for heading in monodromy_headings(results.problem.lax(15).monodromy_names):
                yield QuantityAlongPath(heading, None)

    def missed_target(self, results: FinishedStages) -> str:
        return ". Also, ".join(results.proof.contradictions + results.proof.gaps)
