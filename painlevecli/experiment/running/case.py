"""One case in memory: computing the stages that it lacks, and refining it until it meets its error budget.

A *case* is a config that is not a sweep, or one of the configs of a sweep. A stage's *inputs* are a hash of all that
its results depend on, and a stored stage is *current* if its inputs are those of the present config. To *refine* a case
is to tighten its settings and compute it again, and each such computation is an *attempt*. A `target` here is the name
of a stage, and not the error that `budget.target` gives.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config, from_mapping
from painlevecli.errors import NumericalError
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.codec import decode, encode
from painlevecli.experiment.results.ledger import Failure
from painlevecli.experiment.running.forecast import forecast, long_work_warning
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.refinement import refinements
from painlevecli.experiment.running.workers import Workers
from painlevecli.experiment.stages.budget import BudgetRecord
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.graph import input_digests, stages_for
from painlevecli.experiment.stages.common.kind import STAGES
from painlevecli.store import RunFile, Stage

MAX_ATTEMPTS = 10
# If one of these stages fails, tighter settings may help.
REFINABLE = (
    "background",
    "basis",
    "contour",
    "monitor",
)
# A stage that will be refused is announced beforehand if the others take more seconds than this.
_NOTICEABLE_SECONDS = 1


@dataclass
class Case:
    """A config with its current stages, which are in memory or in its run file."""

    config: Config  # A refinement replaces this.
    overrides: list[str]  # These changes, written as for --set, made the config from the user's text.
    stored: RunFile | None = None  # Current stages are read from this file when they are needed.
    stages: dict[str, Stage] = field(default_factory=dict)  # These are the current stages that are in memory.
    # These are the names of the stages that this run computed.
    computed: list[str] = field(default_factory=list)
    # This has the message of each stage that failed in the last attempt.
    failed: dict[str, str] = field(default_factory=dict)
    # These are the failures of all the attempts of this run.
    failures: list[Failure] = field(default_factory=list)
    # A case that is detached from its file has here the file's stages for another list of points, if there are any.
    for_other_points: Results | None = None

    @cached_property
    def inputs(self) -> dict[str, str]:
        """The inputs of each stage for the present config."""
        return input_digests(self.config)

    def in_file(self) -> list[str]:
        """Return the names of the current stages that the run file has."""
        if not self.stored:
            return []
        return [
            name for name, summary in self.stored.stages.items() if summary.inputs == self.inputs.get(name)
        ]

    def has(self, name: str) -> bool:
        """Return whether a stage is current, in memory or in the run file."""
        return name in self.stages or name in self.in_file()

    def stage(self, name: str) -> Stage:
        """Return a current stage. One that is read from the run file stays in memory."""
        if name not in self.stages:
            assert self.stored
            self.stages[name] = self.stored.read(name)
        return self.stages[name]

    def misses_budget(self) -> bool:
        return self.has("budget") and not decode(BudgetRecord, self.stage("budget").content).met

    def detached(self) -> Case:
        """Return a copy for another process, which has in memory all that it can use of the run file."""
        earlier = None if self.has("background") else self._stored_for_other_points()
        if earlier:
            in_memory = {name: earlier.stage(name) for name in earlier.stages}
            earlier = replace(earlier, read=in_memory.__getitem__)
        stages = {name: self.stage(name) for name in self.in_file()}
        return Case(self.config, self.overrides, stages=stages, for_other_points=earlier)

    def _stored_for_other_points(self) -> Results | None:
        """Return the stages of the run file that would be current if the config had the file's list of points.

        Some of their work can be kept. The result is None unless the background is among them.
        """
        if not self.stored:
            return None
        earlier = Results.of_file(self.stored, name="")
        points = {key: getattr(earlier.config.path, key) for key in ("points", "offsets", "observe")}
        path = self.config.path.model_copy(update=points)
        inputs = input_digests(self.config.model_copy(update={"path": path}))
        earlier.stages = {
            name: summary for name, summary in earlier.stages.items() if summary.inputs == inputs[name]
        }
        return earlier if "background" in earlier else None

    def run(
        self,
        target: str | None,
        refine: bool,
        workers: Workers,
        progress: Progress,
        save: Callable[[], None] = lambda: None,
        on_background: Callable[[], None] = lambda: None,
    ) -> None:
        """Compute the stage `target` and those that it needs or, without a target, all that the config wants.

        A stage that fails is entered in `failed`, and stops those that need it and no others. With `refine`, the config
        is changed and computed again until it meets its budget, for at most MAX_ATTEMPTS attempts.

        `save` is called whenever there is something new to store, and so not at all if the first attempt finds every
        stage current and records no miss. `on_background` is called in each attempt once the background is known, but
        only if a stage other than that and `compare` is missing.
        """
        for attempt in range(1, MAX_ATTEMPTS + 1):
            self.failed = {}
            context = Context(self.config, self.stage, workers, progress)
            self._compute_missing(stages_for(self.config, target), context, save, on_background)
            if attempt > 1:  # The config has changed, even if nothing had to be computed.
                save()
            if not refine:
                return

            budget = context.budget if self.has("budget") else None
            at_fault = budget.at_fault if budget else [name for name in self.failed if name in REFINABLE]
            changes = refinements(self.config, at_fault, budget, context, self.has)
            is_last = attempt == MAX_ATTEMPTS
            if budget and at_fault:
                self._record_missed_budget(budget, attempt, [] if is_last else changes)
                save()
            if not changes:
                return
            if not is_last:
                progress.note(
                    f"Attempt {attempt} fails in {' and '.join(at_fault)}. Refining: {' '.join(changes)}"
                )
                self._change_config(changes)
        self.failed["refine"] = (
            f"the budget is still missed after {MAX_ATTEMPTS} attempts: loosen budget.target, or remove the pinned "
            "settings so that they are chosen"
        )

    def _compute_missing(
        self, names: list[str], context: Context, save: Callable[[], None], on_background: Callable[[], None]
    ) -> None:
        """Go through the named stages in order, and compute each that is not current, if it has what it needs.

        The context is given the run file's stages for other points, if those can save work.
        """
        progress = context.progress
        missing = [name for name in names if not self.has(name)]
        if "background" in missing:
            context.earlier = self.for_other_points or self._stored_for_other_points()
        refusals = _announce_forecast(context, missing) if missing else {}
        # The compare stage does not count, since it only measures the results of the others.
        has_more_to_wait_for = any(name not in ("background", "compare") for name in missing)
        for name in names:
            if self.has(name):
                progress.end(name, "cached", 0.0)
            elif not all(map(self.has, STAGES[name].needs(self.config))):
                progress.end(name, "skipped", 0.0)
            else:
                progress.begin(name)
                began = time.perf_counter()
                if name in refusals:
                    self.fail(name, refusals[name])
                else:
                    self._compute_stage(name, context)
                save()
                outcome = "failed" if name in self.failed else "computed"
                progress.end(name, outcome, time.perf_counter() - began)
            if name == "background" and self.has(name) and has_more_to_wait_for:
                on_background()

    def _compute_stage(self, name: str, context: Context) -> None:
        """Compute one stage, and keep its results or its failure."""
        began = time.perf_counter()
        try:
            record, timing = context.compute(STAGES[name])
        except NumericalError as error:
            self.fail(name, str(error))
            return
        content = encode(record)
        timing = replace(timing, wall=time.perf_counter() - began)
        self.stages[name] = Stage(self.inputs[name], content, encode(timing))
        self.computed.append(name)

    def fail(self, stage: str, message: str) -> None:
        """Record that a stage could not be computed."""
        self.failed[stage] = message
        self.failures.append(Failure(stage, message, self.inputs[stage], list(self.overrides)))

    def _record_missed_budget(self, budget: BudgetRecord, attempt: int, changes: list[str]) -> None:
        """Record an attempt that missed the budget, with the `changes` that are made for the next."""
        failure = Failure(
            stage="budget",
            message=f"attempt {attempt} missed the budget in {' and '.join(budget.at_fault)}",
            inputs=self.inputs["budget"],
            overrides=list(self.overrides),
            indicators={indicator.name: size_text(indicator.value, 4) for indicator in budget.indicators},
            at_fault=budget.at_fault,
            changes=changes,
        )
        self.failures.append(failure)

    def _change_config(self, changes: list[str]) -> None:
        """Apply changes that are written as for --set, and drop the stages that are then no longer current."""
        self.config = from_mapping(self.config.resolved(), changes).config
        self.overrides = self.overrides + changes
        self.inputs = input_digests(self.config)
        self.for_other_points = None
        self.stages = {
            name: stage for name, stage in self.stages.items() if stage.inputs == self.inputs[name]
        }


def _announce_forecast(context: Context, stages: list[str]) -> dict[str, str]:
    """Warn the user if the stages will take long, and return the reason for each one that is past a limit."""
    expected = forecast(context.config, stages)
    if sum(expected.seconds.values()) > _NOTICEABLE_SECONDS:
        for name, cause in expected.refusals.items():
            context.progress.note(f"{name} will be refused: {cause}")
    if warning := long_work_warning(expected.elapsed(context.workers.cores)):
        context.progress.note(warning)
    return expected.refusals
