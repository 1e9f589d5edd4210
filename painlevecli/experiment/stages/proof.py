"""The proof stage: balls that are proved to hold the true results.

A *ball* is a midpoint with a radius. The stage encloses the state, F, the integrals and responses, the poles and zeros
that the path passes and, unless the monitor is off, the monodromy, its Jacobian J and its shifts. What cannot be proved
is left out, and the reason is kept as a *gap*. The background's estimates are then held to the balls. A *marked* point
is one that the background found to lie on a pole or zero. A point is named by its index in the config.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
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
    """The balls of one quantity."""

    # These are the points at which it is proved, with -1 for the initial one. For "singularities" they are indices
    # into the background's list of those.
    points: list[int]
    balls: InlineByField[Enclosed]  # There is a matrix of balls for each of `points`.

    @classmethod
    def of(cls, balls: Mapping[int, Enclosed]) -> Proved:
        points = sorted(balls)
        return cls(points, [balls[index] for index in points])


@dataclass(frozen=True)
class ProvedMark:
    """A point that is marked as a pole or zero, and is proved to have one within some distance."""

    point: int
    distance: Real


@dataclass(frozen=True)
class ProofRecord:
    """The results of the proof stage."""

    # The keys are "state", "F", "monodromy", "J", "singularities", "extra0", ... and "shift0", ....
    # The extras are the config's integrals and then its responses, and there is a shift for each forcing term.
    quantities: dict[str, Proved]
    gaps: list[str]  # Each says why something is not proved.
    # The balls rest on these. The field is None in format version 2, whose proofs did not check their route.
    assumptions: list[Assumption] | None = None
    marks: list[ProvedMark] = field(default_factory=list)
    # Each of these messages names an estimate of the background that a ball refutes.
    contradictions: list[str] = field(default_factory=list)
    # In version 2 a proof could be for other initial values than the config's, which are given here.
    start: list[Exact] = field(default_factory=list)

    @cached_property
    def balls(self) -> dict[str, dict[int, Enclosed]]:
        """The balls of each quantity, by their points."""
        return {
            name: dict(zip(proved.points, proved.balls, strict=True))
            for name, proved in self.quantities.items()
        }


def _placed_events(context: Context) -> list[Assumption]:
    """Return an assumption for each point that is given by name, such as `max1`, whose place is only an estimate."""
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
        # These modules load python-flint, which a run without a proof does not need.
        from painlevecli.methods.proof.checker.paths import RequestedPath
        from painlevecli.methods.proof.claims import Claim
        from painlevecli.methods.proof.proving import prove

        config = context.config
        points = {index: context.placed(point) for index, point in enumerate(config.points())}
        marked = {mark.point: mark.kind for mark in context.background.singular}
        claim = Claim(
            context.problem,
            RequestedPath(config.polygon(), points, config.path.side, marked),
            goal_of(config),
            singularities=context.background.singularities,
            monitored=None if config.monitor.level == "none" else set(monitored(context)),
        )
        proof = prove(claim, context)
        record = ProofRecord(
            quantities={name: Proved.of(balls) for name, balls in proof.balls.items()},
            gaps=proof.gaps,
            assumptions=proof.assumptions + _placed_events(context),
            marks=[ProvedMark(index, proof.distances[index]) for index in sorted(proof.distances)],
        )
        contradictions = refutations(context, context.kinds(), record) + _refuted_singularities(
            context, record
        )
        return replace(record, contradictions=contradictions), Timing()

    def quantities(self, results: FinishedStages) -> Iterator[QuantityAlongPath]:
        """The balls go with the quantities of the other stages. But a failed monitor leaves two with no estimate."""
        if "monodromy" in results.proof.quantities and "monitor" not in results:
            for heading in monodromy_headings(results.lax_equation.monodromy_names):
                yield QuantityAlongPath(heading, None)

    def missed_target(self, results: FinishedStages) -> str:
        return ". Also, ".join(results.proof.contradictions + results.proof.gaps)
