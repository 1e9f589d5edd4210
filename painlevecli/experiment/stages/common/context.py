"""What a stage is given: the config, the problem, the stages that it needs, and a place to run tasks.

A point is named by its index in the config, and the initial point by ORIGIN. The *observed* points are those at which
the contour method, the monitor and RK work. The *background* is the nonlinear solution, and a *sample* is its values at
one point. The *transports* are matrices that the contour method needs to have carried along with it (§3.3). An *aim*
is a tolerance in decimal digits, and the background's *loss* is the digits by which its error exceeds its tolerance.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, log10
from painlevecli.arithmetic.printing import place_text, size_text
from painlevecli.config import Config, PathPoint
from painlevecli.errors import NumericalError
from painlevecli.experiment.running.progress import Progress, long_retry_warning
from painlevecli.experiment.running.workers import Workers
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import StageKind, Timing
from painlevecli.experiment.stages.common.pins import is_pinned
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.following import follow
from painlevecli.methods.solution.rk import DirectProblem
from painlevecli.methods.solution.route import ORIGIN, Route
from painlevecli.methods.solution.samples import Sample
from painlevecli.methods.task_runner import Returned, TaskRunner
from painlevecli.store import Stage

# A background for work at given settings has so many more right digits than those aim at, and so adds no error.
_BACKGROUND_LEAD = 10


class Context(FinishedStages, TaskRunner):
    """The surroundings in which the stages of one config are computed. `stage` returns a finished stage by its name.

    It overrides `map` and `announce_refinement` of `TaskRunner`, through which the methods reach the workers and the
    user.
    """

    def __init__(
        self, config: Config, stage: Callable[[str], Stage], workers: Workers, progress: Progress
    ) -> None:
        self.config = config
        self.equation = config.equation.declared
        self.workers = workers
        self.progress = progress
        self._stage = stage
        # If only the list of points has changed since the run file was written, the caller puts its stages here.
        self.earlier: FinishedStages | None = None
        self.needs: Collection[str] = ()  # The stage that is being computed needs these stages.
        self._transport_seconds = 0.0  # `fresh_samples` measures this whenever it computes transports.

    def stage(self, name: str) -> Stage:
        return self._stage(name)

    def __contains__(self, name: str) -> bool:
        return name in self.needs

    def compute(self, kind: StageKind) -> tuple[object, Timing]:
        """Compute a stage, and return its record and timing.

        From here on, `name in context` holds only for the stages that this one lists in its `needs`.
        """
        self.needs = kind.needs(self.config)
        try:
            return kind.compute(self)
        except ZeroDivisionError as error:
            raise NumericalError(
                f"cancellation left a divisor of exactly zero in the {kind.name} stage: raise the pinned `digits`, "
                "or tighten `accuracy`"
            ) from error

    def reusable_rows(self, stage: str, indices: Iterable[int]) -> dict[int, int]:
        """Return those of some points that the earlier "contour" or "monitor" stage has, each with its row there.

        The initial point is left out. The user is told how many points are kept.
        """
        if not self.earlier or stage not in self.earlier:
            return {}
        earlier_indices = self.earlier.monitor.points if stage == "monitor" else self.earlier.observed
        row_at = {self.earlier.point(index): row for row, index in enumerate(earlier_indices)}
        rows = {}
        for index in indices:
            if self.canonical(index) != ORIGIN and self.point(index) in row_at:
                rows[index] = row_at[self.point(index)]
        if rows:
            noun = "point" if len(rows) == 1 else "points"
            self.progress.note(f"The {stage} stage keeps {len(rows)} {noun} from the run file.")
        return rows

    def map(
        self, function: Callable[..., Returned], tasks: Sequence[tuple], costs: Sequence[float]
    ) -> list[Returned]:
        """Return `function(*task)` for each task, computed by the workers. `costs` has the rough seconds of each."""
        self.progress.expect(len(tasks))
        return self.workers.map(function, tasks, costs=costs, on_done=self.progress.advance)

    def announce_refinement(self, subject: str, seconds: float, digits: int, next_digits: int) -> None:
        """Warn the user if a try at `next_digits` will be long, given that the one at `digits` took `seconds`."""
        if note := long_retry_warning(subject, seconds, digits, next_digits):
            self.progress.note(
                f"{note}; a shorter `path` or fewer points in `path.observe` would shorten it."
            )

    def resolve(self, point: PathPoint) -> Exact:
        """Return the number that a config's `at`, `from`, `to` or `until` stands for."""
        return self.placed(self.config.as_point(point))

    def place(self, index: int) -> str:
        """Return a point as a message names it, such as "x = -2"."""
        return f"{self.equation.variable} = {place_text(self.point(index), 10)}"

    def canonical(self, index: int) -> int:
        """Return ORIGIN if the point of that index is the initial one, and otherwise the index itself."""
        return ORIGIN if self.route.leg_of[index] == ORIGIN else index

    def is_real_at(self, index: int) -> bool:
        """Return whether the solution is real on the real axis, and the point lies on that axis."""
        return self.background.real and not self.point(index).im

    def direct_problem(self) -> DirectProblem:
        """Return the task of RK and of direct Taylor steps: F at the observed points, judged by the background's F."""
        reference = [self.background.F[index] for index in self.observed]
        return DirectProblem(
            problem=self.problem,
            route=self.route.to(self.observed),
            wanted=list(range(len(reference))),
            reference=reference,
            reference_digits=self.background.settings.digits,
        )

    def fresh_samples(
        self, indices: Iterable[int], aims: Sequence[int], transports: bool
    ) -> list[dict[int, Sample]]:
        """Compute the background again along its stored route, once with each number of right digits in `aims`.

        Each run has the samples at the given points and at ORIGIN. If they include the `transports`, the time that
        those took is kept for `transport_seconds`.
        """
        points = [index for index in indices if index != ORIGIN]
        stored_run_seconds = self.timing("background").seconds if points else 0.0
        tasks = []
        for aim in aims:
            settings = Settings.aiming_at(aim + self.background.loss)
            tasks.append((self.problem, self.route.to(points), points, settings, transports))
        runs = self.map(_run_background, tasks, [stored_run_seconds] * len(tasks))
        if transports:
            self._transport_seconds = max(0.0, runs[-1].seconds - stored_run_seconds)
        return [run.samples for run in runs]

    @property
    def transport_seconds(self) -> float:
        """The processor seconds that the transports added to the latest background that had them."""
        return self._transport_seconds or self.timing("background").transport_seconds

    def samples(
        self, indices: Iterable[int], levels: Iterable[Settings], transports: bool
    ) -> dict[int, Sample]:
        """Return a background at some observed points and at ORIGIN, for work at each of the settings `levels`.

        It is the stored one if the config pins that, or if that is accurate enough and no transports are wanted.
        Otherwise it is computed anew.
        """
        stored = self.background
        levels = list(levels)
        aim = max(round(settings.aim) for settings in levels) + _BACKGROUND_LEAD
        stored_suffices = stored.settings.aim >= aim + stored.loss and not transports
        if not stored_suffices and not is_pinned(self.config, self.config.background):
            return self.fresh_samples(indices, [aim], transports)[0]
        samples = {}
        for row, index in enumerate(self.observed):
            stored_transports = stored.transports[row] if stored.transports else []
            samples[index] = Sample(stored.state[index], stored.F[index], stored_transports)
        digits = max(settings.digits for settings in levels)
        samples[ORIGIN] = Sample(self.problem.start(digits), [], [])
        return samples

    def require_accuracy(self, section: str, index: int, error: Real) -> None:
        """Raise NumericalError if the config gives an accuracy, and the error at a point misses it.

        `section` names the part of the config whose pinned settings are to blame.
        """
        if self.config.accuracy is not None and log10(error) > log10(self.config.accuracy):
            raise NumericalError(
                f"with the settings pinned in `{section}` the error at {self.place(index)} is {size_text(error)}, "
                f"which misses the accuracy {size_text(self.config.accuracy)}: tighten or remove them"
            )


class _BackgroundRun(NamedTuple):
    """The samples of one run by the indices of their points, and the processor seconds that it took."""

    samples: dict[int, Sample]
    seconds: float


def _run_background(
    problem: Problem, route: Route, indices: list[int], settings: Settings, transports: bool
) -> _BackgroundRun:
    """Follow a route to all its points. `indices` has the index that each of them has in the config."""
    began = time.process_time()
    along_route = follow(problem, route, range(len(indices)), settings, transports=transports).samples
    samples = {index: along_route[number] for number, index in enumerate(indices)}
    samples[ORIGIN] = Sample(problem.start(settings.digits), [], [])
    return _BackgroundRun(samples, time.process_time() - began)
