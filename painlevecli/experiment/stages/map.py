"""The poles, the zeros and the values of the solution on a rectangle."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import gmpy2
import numpy as np

from painlevecli.arithmetic.lazy import Lazy
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Real
from painlevecli.config import Config
from painlevecli.config.fields import plain
from painlevecli.config.map import MapSection
from painlevecli.experiment.results.codec import ColumnLayout
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.kind import StageKind, Timing, problem_keys, register
from painlevecli.experiment.stages.common.pins import goal_of
from painlevecli.experiment.stages.common.workload import SLOWNESS, Workload
from painlevecli.methods.maps.mapping import disc_seconds, expected_discs, map_of
from painlevecli.methods.maps.regions import Grid
from painlevecli.methods.singular_point import SingularPoint

NODE_SECONDS = 2e-5  # This is the time to evaluate and store one node of the grid.


@dataclass(frozen=True)
class MapRecord:
    poles: Annotated[list[SingularPoint], ColumnLayout(implied=(("kind", "pole"), ("passed", "")))]
    zeros: Annotated[list[SingularPoint], ColumnLayout(implied=(("kind", "zero"), ("passed", "")))]
    values: Sequence[Vector]  # doubles, in a row for each imaginary part
    infinite: list[int]  # the nodes, counted row after row, where 0 stands for infinity
    grid_error: Real  # the largest, each relative to its value
    discs: int

    def array(self) -> np.ndarray:
        found = np.array([list(map(complex, row)) for row in self.values])
        found.flat[self.infinite] = np.inf
        return found


def section_of(config: Config) -> MapSection:
    return config.map or MapSection()


def grid_of(config: Config) -> Grid:
    low, high = (section := section_of(config)).corners()
    return Grid(low, high, section.grid[0], section.grid[1], section.hole)


def _compute(context: Context) -> tuple[MapRecord, Timing]:
    found = map_of(context.problem, grid_of(context.config), goal_of(context.config), context)
    infinite = ~np.isfinite(found.values)
    rows = np.where(infinite, 0, found.values)
    values = Lazy(len(rows), lambda row: [gmpy2.mpc(z.real, z.imag, 53) for z in rows[row].tolist()])
    places = np.flatnonzero(infinite).tolist()
    return MapRecord(found.poles, found.zeros, values, places, found.grid_error, found.discs), Timing()


@register
class MapStage(StageKind):
    name = "map"
    record = MapRecord
    position = 70
    switch = ("map=true",)
    shortened_by = "a smaller `map.re` and `map.im`"

    def is_wanted(self, config: Config) -> bool:
        return bool(config.map)

    def needs(self, config: Config) -> list[str]:
        return []

    def reads(self, config: Config) -> object:
        return [problem_keys(config), plain(config.accuracy), plain(section_of(config))]

    def forecast(self, work: Workload) -> float:
        grid = grid_of(work.config)
        discs = expected_discs(work.problem, grid, work.start)
        return discs * disc_seconds(goal_of(work.config)) * SLOWNESS + NODE_SECONDS * grid.rows * grid.columns

    def parallel_tasks(self, work: Workload) -> float:
        return math.inf  # A map that is worth a warning has more blocks than there are cores.

    def compute(self, context: Context) -> tuple[MapRecord, Timing]:
        return _compute(context)
