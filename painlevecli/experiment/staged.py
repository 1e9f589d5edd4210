"""The finished stages of one config, as records."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Generic, TypeVar

from painlevecli.arithmetic.exact import Exact
from painlevecli.config import Config, Event, PathPoint
from painlevecli.experiment import records
from painlevecli.experiment.codec import decode
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.route import ORIGIN, Leg, Route
from painlevecli.methods.spectral.monitor_errors import MonitorPoint
from painlevecli.store import Stage

Decoded = TypeVar("Decoded")


class _Decoding(Generic[Decoded]):
    """The record of the stage after which the attribute is named. It is decoded once, when it is first wanted."""

    def __init__(self, kind: type[Decoded]) -> None:
        self.kind = kind

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, staged: Staged, owner: type) -> Decoded:
        return vars(staged).setdefault(self.name, decode(self.kind, staged.stage(self.name).content))


class Staged(ABC):
    """Points are named by their index in the config, and the initial point by ORIGIN."""

    config: Config

    background = _Decoding(records.BackgroundRecord)
    basis = _Decoding(records.BasisRecord)
    contour = _Decoding(records.ContourRecord)
    monitor = _Decoding(records.MonitorRecord)
    rk = _Decoding(records.RkRecord)
    proof = _Decoding(records.ProofRecord)
    compare = _Decoding(records.CompareRecord)
    budget = _Decoding(records.BudgetRecord)
    checks = _Decoding(records.ChecksRecord)

    @abstractmethod
    def stage(self, name: str) -> Stage: ...

    @abstractmethod
    def __contains__(self, stage: str) -> bool: ...

    def timing(self, name: str) -> records.Timing:
        return decode(records.Timing, self.stage(name).timing)

    @cached_property
    def problem(self) -> Problem:
        return self.config.problem()

    @property
    def observed(self) -> list[int]:
        return self.background.observed

    @cached_property
    def monitored(self) -> dict[int, MonitorPoint]:
        return {ORIGIN: self.monitor.initial} | dict(zip(self.monitor.points, self.monitor.rows, strict=True))

    @cached_property
    def route(self) -> Route:
        stored, legs = self.background.route, list[Leg]()
        start = self.problem.origin.rational() if stored.start is None else stored.start
        for parent, end in zip(stored.parents, stored.ends, strict=True):
            legs.append(Leg(parent, start if parent == ORIGIN else legs[parent].end, end))
        return Route(legs, list(map(self.placed, self.config.points())), stored.leg_of_point)

    def placed(self, point: PathPoint) -> Exact:
        return self.background.events[event_key(point)] + point.offset if isinstance(point, Event) else point

    def point(self, index: int) -> Exact:
        return self.problem.origin if index == ORIGIN else self.route.points[index]


def event_key(event: Event) -> str:
    return f"{event.name}{event.number or ''}"
