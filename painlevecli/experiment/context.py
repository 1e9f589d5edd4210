"""What a stage sees: the config, the problem, earlier stages, and a place to run tasks."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import log10
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config, Event, Point
from painlevecli.equations import EQUATIONS
from painlevecli.errors import NumericalError
from painlevecli.experiment.initial import problem_of
from painlevecli.experiment.pins import is_pinned, recorded_settings
from painlevecli.experiment.progress import WORTH_SAYING, Progress, duration_text
from painlevecli.experiment.workers import Workers
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Knot, Sample, follow
from painlevecli.methods.solution.rk import DirectProblem
from painlevecli.methods.solution.route import ORIGIN, Leg, Route
from painlevecli.store import Stage

Tree: TypeAlias = dict[str, Any]
Result = TypeVar("Result")


class Context:
    """Points are named by their index in the config, and the initial point by ORIGIN."""

    def __init__(
        self, config: Config, stage: Callable[[str], Stage], workers: Workers, progress: Progress
    ) -> None:
        self.config, self.stage, self.workers, self.progress = config, stage, workers, progress
        self.problem = problem_of(config)
        self.equation = EQUATIONS[self.problem.kind]
        self._transport_seconds = 0.0  # of the latest background that was made with them

    def content(self, name: str) -> Tree:
        return self.stage(name).content

    def map(
        self, function: Callable[..., Result], tasks: Sequence[tuple], costs: Sequence[float]
    ) -> list[Result]:
        """`costs` are rough seconds."""
        self.progress.expect(len(tasks))
        return self.workers.map(function, tasks, costs=costs, on_done=self.progress.advance)

    def foretell(self, subject: str, seconds: float, digits: int, next_digits: int) -> None:
        """After a round of refinement that took some seconds. Time grows like the cube of the digits, or faster."""
        if (expected := seconds * (next_digits / digits) ** 3) > WORTH_SAYING and next_digits > 1.2 * digits:
            self.progress.note(
                f"{subject} loses many digits here. Another try, with {next_digits}, will take roughly "
                f"{duration_text(expected)}; a shorter `path` or fewer points in `path.observe` would shorten it."
            )

    @cached_property
    def background(self) -> Tree:
        return self.content("background")

    @cached_property
    def observed(self) -> list[int]:
        return self.background["observed"]

    @cached_property
    def route(self) -> Route:
        stored = self.background["route"]
        legs: list[Leg] = []
        for parent, end in zip(stored["parents"], stored["ends"], strict=True):
            legs.append(
                Leg(parent, self.problem.origin if parent == ORIGIN else legs[parent].end, parse_number(end))
            )
        return Route(legs, [self._placed(point) for point in self.config.points()], stored["leg_of_point"])

    def _placed(self, point: Point) -> Exact:
        return (
            parse_number(self.background["events"][event_key(point)]) + point.offset
            if isinstance(point, Event)
            else point
        )

    def resolve(self, point: Point) -> Exact:
        """The place of an `at`, `from`, `to` or `until`."""
        return self._placed(self.config.as_point(point))

    def point(self, index: int) -> Exact:
        return self.problem.origin if index == ORIGIN else self.route.points[index]

    def place(self, index: int) -> str:
        z = complex(self.point(index))
        return f"{self.equation.variable} = {z.real:.10g}" + (f"{z.imag:+.10g}i" if z.imag else "")

    def canonical(self, index: int) -> int:
        """ORIGIN for a point that is the initial one."""
        return ORIGIN if self.route.leg_of[index] == ORIGIN else index

    def is_real_at(self, index: int) -> bool:
        return self.background["real"] and not self.point(index).im

    def knots(self) -> list[Knot]:
        stored = self.background["knots"]
        return list(map(Knot, stored["leg"], stored["at"], stored["state"]))

    def direct_problem(self) -> DirectProblem:
        reference = [self.background["F"][index] for index in self.observed]
        return DirectProblem(
            self.problem, self.route, self.observed, reference, self.background["settings"]["digits"]
        )

    def fresh_samples(
        self, indices: Iterable[int], aims: Sequence[int], transports: bool
    ) -> list[dict[int, Sample]]:
        """The background again, along its stored route, with each number of right digits."""
        wanted = [index for index in indices if index != ORIGIN]
        levels = [Settings.aiming_at(aim + self.background["loss"]) for aim in aims]
        cost = self.stage("background").timing["seconds"] * bool(wanted)
        tasks = [(self.problem, self.route, wanted, settings, transports) for settings in levels]
        runs = self.map(_samples, tasks, [cost] * len(tasks))
        if transports:
            self._transport_seconds = max(0.0, runs[-1][1] - cost)
        return [samples for samples, _ in runs]

    @property
    def transport_seconds(self) -> float:
        """What the transports add to the time of the background."""
        return self._transport_seconds or self.stage("background").timing["transport_seconds"]

    def samples(
        self, indices: Iterable[int], levels: Iterable[Settings], transports: bool
    ) -> dict[int, Sample]:
        """For work at given settings: the stored background if it is pinned or will do, or else a new one."""
        stored, levels = self.background, list(levels)
        aim = max(round(settings.aim) for settings in levels) + 10
        will_do = recorded_settings(stored["settings"]).aim >= aim + stored["loss"] and not transports
        if not will_do and not is_pinned(self.config, self.config.background):
            return self.fresh_samples(indices, [aim], transports)[0]
        carried = dict(zip(self.observed, stored["transports"], strict=False))
        samples = {k: Sample(stored["state"][k], stored["F"][k], carried.get(k, [])) for k in self.observed}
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
    samples = follow(problem, route, wanted, settings, transports=transports).samples
    return samples | {ORIGIN: Sample(problem.start(settings.digits), [], [])}, time.process_time() - began


def event_key(event: Event) -> str:
    return f"{event.name}{event.number or ''}"
