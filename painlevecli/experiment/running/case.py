"""One case in memory: computing the stages that it lacks, and refining it until it meets its budget."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config, from_mapping
from painlevecli.errors import NumericalError
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.codec import decode, encode
from painlevecli.experiment.results.ledger import Failure
from painlevecli.experiment.running.forecast import forecast, long_work_warning
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.refinement import MAX_ATTEMPTS, refinements
from painlevecli.experiment.running.workers import Workers
from painlevecli.experiment.stages.budget import BudgetRecord
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.graph import input_digests, stages_for
from painlevecli.experiment.stages.common.kind import STAGES
from painlevecli.store import RunFile, Stage

REFINABLE = ("background", "basis", "contour", "monitor")


@dataclass
class Case:
    """Holds only stages that are current for its config."""

    config: Config
    overrides: list[str]
    stored: RunFile | None = None  # current stages are read from it when they are needed
    stages: dict[str, Stage] = field(default_factory=dict)
    computed: list[str] = field(default_factory=list)
    # The stages that failed in the last attempt, and why.
    failed: dict[str, str] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)  # every failed attempt of this run
    before: Results | None = None  # what `_earlier` gave, if it has been detached from its file

    @cached_property
    def inputs(self) -> dict[str, str]:
        return input_digests(self.config)

    def in_file(self) -> list[str]:
        stored = self.stored.stages if self.stored else {}
        return [name for name, summary in stored.items() if summary.inputs == self.inputs.get(name)]

    def has(self, name: str) -> bool:
        return name in self.stages or name in self.in_file()

    def stage(self, name: str) -> Stage:
        if name not in self.stages:
            assert self.stored
            self.stages[name] = self.stored.read(name)
        return self.stages[name]

    def detached(self) -> Case:
        """With what it needs of its file, for another process."""
        if before := None if self.has("background") else self._earlier():
            before = replace(before, read={name: before.stage(name) for name in before.stages}.__getitem__)
        return Case(
            self.config,
            self.overrides,
            stages={name: self.stage(name) for name in self.in_file()},
            before=before,
        )

    def misses_budget(self) -> bool:
        return self.has("budget") and not decode(BudgetRecord, self.stage("budget").content).met

    def _earlier(self) -> Results | None:
        """The stages in the file whose points can be kept: only the list of points has changed since."""
        if not self.stored:
            return None
        before = Results.of_file(self.stored, "")
        points = {key: getattr(before.config.path, key) for key in ("points", "offsets", "observe")}
        then = input_digests(
            self.config.model_copy(update={"path": self.config.path.model_copy(update=points)})
        )
        before.stages = {
            name: summary for name, summary in before.stages.items() if summary.inputs == then[name]
        }
        return before if "background" in before else None

    def run(
        self,
        target: str | None,
        refine: bool,
        workers: Workers,
        progress: Progress,
        save: Callable[[], None] = lambda: None,
        solved: Callable[[], None] = lambda: None,
    ) -> None:
        """A stage that fails stops those that need it and no others. `save` is called after each change, and
        `solved` once the background is known, if there is more to compute."""
        for attempt in range(1, MAX_ATTEMPTS + 1):
            self.failed = {}
            context = Context(self.config, self.stage, workers, progress)
            self._compute(stages_for(self.config, target), context, save, solved)
            if attempt > 1:  # the config has changed, even if nothing had to be computed
                save()
            budget = context.budget if refine and self.has("budget") else None
            at_fault = budget.at_fault if budget else [name for name in self.failed if name in REFINABLE]
            changes = refinements(self.config, at_fault, budget, context, self.has) if refine else []
            if budget and at_fault:
                self._record_attempt(budget, attempt, changes if attempt < MAX_ATTEMPTS else [])
                save()
            if not changes:
                return
            if attempt < MAX_ATTEMPTS:
                progress.note(
                    f"Attempt {attempt} fails in {' and '.join(at_fault)}. Refining: {' '.join(changes)}"
                )
                self._change(changes)
        self.failed["refine"] = (
            f"the budget is still missed after {MAX_ATTEMPTS} attempts: loosen budget.target, or remove the pinned "
            "settings so that they are chosen"
        )

    def _compute(
        self,
        names: list[str],
        context: Context,
        save: Callable[[], None],
        solved: Callable[[], None],
    ) -> None:
        pending, progress = self.pending(names), context.progress
        context.earlier = (self.before or self._earlier()) if "background" in pending else None
        refusals = _foretold(self.config, pending, context.workers, progress) if pending else {}
        for name in names:
            if self.has(name) or not all(map(self.has, STAGES[name].needs(self.config))):
                progress.end(name, "cached" if self.has(name) else "skipped", 0.0)
            else:
                progress.begin(name)
                began = time.perf_counter()
                self._attempt(name, context, refusals.get(name))
                save()
                progress.end(
                    name, "failed" if name in self.failed else "computed", time.perf_counter() - began
                )
            if name == "background" and self.has(name) and set(pending) - {"background", "compare"}:
                solved()

    def pending(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if not self.has(name)]

    def _attempt(self, name: str, context: Context, refusal: str | None) -> None:
        began = time.perf_counter()
        try:
            if refusal:
                raise NumericalError(refusal)
            record, timing = context.compute(STAGES[name])
        except NumericalError as error:
            self.failed[name] = str(error)
            self._record(name, str(error))
        else:
            self.stages[name] = Stage(
                self.inputs[name], encode(record), encode(replace(timing, wall=time.perf_counter() - began))
            )
            self.computed.append(name)

    def refuse(self, message: str) -> None:
        """Record a fault of the config that only computing could show. It comes from the initial data."""
        self.failed["background"] = message
        self._record("background", message)

    def _record(self, stage: str, message: str, **details: Any) -> None:
        self.failures.append(Failure(stage, message, self.inputs[stage], list(self.overrides), **details))

    def _record_attempt(self, budget: BudgetRecord, attempt: int, changes: list[str]) -> None:
        indicators = {row.name: size_text(row.value, 4) for row in budget.indicators}
        message = f"attempt {attempt} missed the budget in {' and '.join(budget.at_fault)}"
        self._record("budget", message, indicators=indicators, at_fault=budget.at_fault, changes=changes)

    def _change(self, changes: list[str]) -> None:
        self.config = from_mapping(self.config.resolved(), changes).config
        self.overrides, self.before = self.overrides + changes, None
        self.inputs = input_digests(self.config)
        self.stages = {
            name: stage for name, stage in self.stages.items() if stage.inputs == self.inputs[name]
        }


def _foretold(config: Config, stages: list[str], workers: Workers, progress: Progress) -> dict[str, str]:
    """Says what the user would otherwise wait to learn, and gives the stages that are past a limit."""
    found = forecast(config, stages)
    for name, cause in found.refusals.items() if sum(found.seconds.values()) > 1 else ():
        progress.note(f"{name} will be refused: {cause}")
    if note := long_work_warning(found.elapsed(workers.cores)):
        progress.note(note)
    return found.refusals
