"""The finished stages of one config, as their records.

A *record* is the frozen dataclass that holds the results of a stage. J is the Jacobian of the monodromy. An *event* is
a point that the config gives by name, such as `max1`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar, cast

from painlevecli.arithmetic.exact import Exact
from painlevecli.config import Config, Event, PathPoint
from painlevecli.equations.lax import LaxEquation
from painlevecli.experiment.results.codec import decode
from painlevecli.experiment.stages.common.kind import STAGES, StageKind, Timing
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.route import ORIGIN, Leg, Route
from painlevecli.methods.spectral.monitor_errors import MonitorPoint
from painlevecli.store import Stage

if TYPE_CHECKING:  # The stages import this module.
    from painlevecli.experiment.stages.background import BackgroundRecord
    from painlevecli.experiment.stages.basis import BasisRecord
    from painlevecli.experiment.stages.budget import BudgetRecord
    from painlevecli.experiment.stages.checks import ChecksRecord
    from painlevecli.experiment.stages.compare import CompareRecord
    from painlevecli.experiment.stages.contour import ContourRecord
    from painlevecli.experiment.stages.monitor import MonitorRecord
    from painlevecli.experiment.stages.proof import ProofRecord
    from painlevecli.experiment.stages.rk import RkRecord

Decoded = TypeVar("Decoded")
_LOW_DIGITS = 15  # Any precision serves to read the names and counts that an equation declares.


class _RecordOf(Generic[Decoded]):
    """An attribute that is short for `record(name)`, and tells mypy the type of that record."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, finished: FinishedStages, owner: type) -> Decoded:
        return cast(Decoded, finished.record(self.name))


class FinishedStages(ABC):
    """What is known of one config. A point is named by its index in the config, and the initial point by ORIGIN."""

    background: _RecordOf[BackgroundRecord] = _RecordOf("background")
    basis: _RecordOf[BasisRecord] = _RecordOf("basis")
    contour: _RecordOf[ContourRecord] = _RecordOf("contour")
    monitor: _RecordOf[MonitorRecord] = _RecordOf("monitor")
    rk: _RecordOf[RkRecord] = _RecordOf("rk")
    proof: _RecordOf[ProofRecord] = _RecordOf("proof")
    compare: _RecordOf[CompareRecord] = _RecordOf("compare")
    budget: _RecordOf[BudgetRecord] = _RecordOf("budget")
    checks: _RecordOf[ChecksRecord] = _RecordOf("checks")

    config: Config

    @abstractmethod
    def stage(self, name: str) -> Stage:
        """A finished stage as the run file holds it."""

    @abstractmethod
    def __contains__(self, name: str) -> bool:
        """Whether the stage of that name is finished, and may be read."""

    def kinds(self) -> list[StageKind]:
        """The declarations of the finished stages, in the order in which they ran."""
        return [kind for name, kind in STAGES.items() if name in self]

    @cached_property
    def _records(self) -> dict[str, object]:
        return {}

    def record(self, name: str) -> object:
        """The record of a finished stage. It is decoded once, when it is first wanted."""
        if name not in self._records:
            self._records[name] = decode(STAGES[name].record, self.stage(name).content)
        return self._records[name]

    def timing(self, name: str) -> Timing:
        return decode(Timing, self.stage(name).timing)

    @cached_property
    def problem(self) -> Problem:
        return self.config.problem()

    @property
    def lax_equation(self) -> LaxEquation:
        """The equation at a low precision, for the names and counts that come with its Lax pair."""
        return self.problem.lax(_LOW_DIGITS)

    @property
    def observed(self) -> list[int]:
        """The points at which the contour method, the monitor and RK work."""
        return self.background.observed

    @cached_property
    def observed_rows(self) -> dict[int, int]:
        """For each observed point, its row in a record that has one row for each of them."""
        return {index: row for row, index in enumerate(self.observed)}

    @cached_property
    def monitored(self) -> dict[int, MonitorPoint]:
        """The monodromy and J at the initial point, and at each other point where the monitor worked."""
        return {ORIGIN: self.monitor.initial} | dict(zip(self.monitor.points, self.monitor.rows, strict=True))

    @cached_property
    def route(self) -> Route:
        """The straight legs along which the background reached the points, with their detours round poles."""
        stored = self.background.route
        first_start = self.problem.origin.rational() if stored.start is None else stored.start
        legs: list[Leg] = []
        for parent, end in zip(stored.parents, stored.ends, strict=True):
            start = first_start if parent == ORIGIN else legs[parent].end
            legs.append(Leg(parent, start, end))
        points = [self.placed(point) for point in self.config.points()]
        return Route(legs, points, stored.leg_of_point)

    def placed(self, point: PathPoint) -> Exact:
        """A point as a number. An event, such as `max1 + 0.2`, is put where the background found it."""
        if isinstance(point, Event):
            return self.background.events[event_key(point)] + point.offset
        return point

    def point(self, index: int) -> Exact:
        return self.problem.origin if index == ORIGIN else self.route.points[index]


def event_key(event: Event) -> str:
    """The name under which the background stores the place of an event, such as "max1"."""
    return f"{event.name}{event.number or ''}"
