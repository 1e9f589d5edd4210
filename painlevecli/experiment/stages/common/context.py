"""What a stage sees: the config, the problem, earlier stages, and a place to run tasks."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import log10
from painlevecli.arithmetic.printing import place_text, size_text
from painlevecli.config import Config, PathPoint
from painlevecli.errors import NumericalError
from painlevecli.experiment.running.progress import Progress, slower_try
from painlevecli.experiment.running.workers import Workers
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import StageKind, Timing
from painlevecli.experiment.stages.common.pins import is_pinned
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import follow
from painlevecli.methods.solution.rk import DirectProblem
from painlevecli.methods.solution.route import ORIGIN, Route
from painlevecli.methods.solution.samples import Sample
from painlevecli.methods.task_runner import Returned, TaskRunner
from painlevecli.store import Stage


class Context(FinishedStages, TaskRunner):
    """`earlier` has the stages of the run file that differ from this config's only in their points."""

    def __init__(
        self, config: Config, stage: Callable[[str], Stage], workers: Workers, progress: Progress
    ) -> None:
        self.config, self._stage, self.workers, self.progress = config, stage, workers, progress
        self.equation = config.equation.declared
        self.earlier: FinishedStages | None = None
        self.needs: Collection[str] = ()  # of the stage that is being computed
        self._transport_seconds = 0.0  # of the latest background that was made with them

    def stage(self, name: str) -> Stage:
        return self._stage(name)

    def __contains__(self, name: str) -> bool:
        return name in self.needs

    def compute(self, kind: StageKind) -> tuple[object, Timing]:
        """The record and timing of a stage, which sees only the stages that it needs."""
        self.needs = kind.needs(self.config)
        try:
            return kind.compute(self)
        except ZeroDivisionError as error:
            raise NumericalError(
                f"cancellation left a divisor of exactly zero in the {kind.name} stage: raise the pinned `digits`, "
                "or tighten `accuracy`"
            ) from error

    def held(self, stage: str, indices: Iterable[int]) -> dict[int, int]:
        """Those of some points that the run file has for the contour or monitor stage, each with its row there."""
        if not self.earlier or stage not in self.earlier:
            return {}
        points = self.earlier.monitor.points if stage == "monitor" else self.earlier.observed
        rows = {self.earlier.point(index): row for row, index in enumerate(points)}
        found = {
            k: rows[self.point(k)] for k in indices if self.canonical(k) != ORIGIN and self.point(k) in rows
        }
        if found:
            self.progress.note(
                f"The {stage} stage keeps {len(found)} point{'s' * (len(found) > 1)} from the run file."
            )
        return found

    def map(
        self, function: Callable[..., Returned], tasks: Sequence[tuple], costs: Sequence[float]
    ) -> list[Returned]:
        self.progress.expect(len(tasks))
        return self.workers.map(function, tasks, costs=costs, on_done=self.progress.advance)

    def announce_refinement(self, subject: str, seconds: float, digits: int, next_digits: int) -> None:
        if note := slower_try(subject, seconds, digits, next_digits):
            self.progress.note(
                f"{note}; a shorter `path` or fewer points in `path.observe` would shorten it."
            )

    def resolve(self, point: PathPoint) -> Exact:
        """The place of an `at`, `from`, `to` or `until`."""
        return self.placed(self.config.as_point(point))

    def place(self, index: int) -> str:
        return f"{self.equation.variable} = {place_text(self.point(index), 10)}"

    def canonical(self, index: int) -> int:
        """ORIGIN for a point that is the initial one."""
        return ORIGIN if self.route.leg_of[index] == ORIGIN else index

    def is_real_at(self, index: int) -> bool:
        return self.background.real and not self.point(index).im

    def direct_problem(self) -> DirectProblem:
        reference = [self.background.F[index] for index in self.observed]
        route, digits = self.route.to(self.observed), self.background.settings.digits
        return DirectProblem(self.problem, route, list(range(len(reference))), reference, digits)

    def fresh_samples(
        self, indices: Iterable[int], aims: Sequence[int], transports: bool
    ) -> list[dict[int, Sample]]:
        """The background again, along its stored route, with each number of right digits."""
        wanted = [index for index in indices if index != ORIGIN]
        levels = [Settings.aiming_at(aim + self.background.loss) for aim in aims]
        cost = self.timing("background").seconds * bool(wanted)
        tasks = [(self.problem, self.route.to(wanted), wanted, settings, transports) for settings in levels]
        runs = self.map(_samples, tasks, [cost] * len(tasks))
        if transports:
            self._transport_seconds = max(0.0, runs[-1][1] - cost)
        return [samples for samples, _ in runs]

    @property
    def transport_seconds(self) -> float:
        """What the transports add to the time of the background."""
        return self._transport_seconds or self.timing("background").transport_seconds

    def samples(
        self, indices: Iterable[int], levels: Iterable[Settings], transports: bool
    ) -> dict[int, Sample]:
        """For work at given settings: the stored background if it is pinned or will do, or else a new one."""
        stored, levels = self.background, list(levels)
        aim = max(round(settings.aim) for settings in levels) + 10
        will_do = stored.settings.aim >= aim + stored.loss and not transports
        if not will_do and not is_pinned(self.config, self.config.background):
            return self.fresh_samples(indices, [aim], transports)[0]
        carried = dict(zip(self.observed, stored.transports, strict=False))
        samples = {k: Sample(stored.state[k], stored.F[k], carried.get(k, [])) for k in self.observed}
        return samples | {ORIGIN: Sample(self.problem.start(max(at.digits for at in levels)), [], [])}

    def require_accuracy(self, section: str, index: int, error: Any) -> None:
        if self.config.accuracy is not None and log10(error) > log10(self.config.accuracy):
            raise NumericalError(
                f"with the settings pinned in `{section}` the error at {self.place(index)} is {size_text(error)}, "
                f"which misses the accuracy {size_text(self.config.accuracy)}: tighten or remove them"
            )


def _samples(
    problem: Problem, route: Route, wanted: list[int], settings: Settings, transports: bool
) -> tuple[dict[int, Sample], float]:
    began = time.process_time()
    found = follow(problem, route, range(len(wanted)), settings, transports=transports).samples
    samples = {index: found[k] for k, index in enumerate(wanted)}
    return samples | {ORIGIN: Sample(problem.start(settings.digits), [], [])}, time.process_time() - began
