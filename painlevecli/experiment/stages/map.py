"""The map stage: the poles and zeros of the solution in a rectangle of the complex plane, and its values on a grid.

The rectangle is covered by *discs*, in each of which Taylor series describe the solution (see methods/maps/). A
*node* is a point of the grid. The stage needs no other, and does not use the config's path.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import gmpy2
import numpy as np

from painlevecli.arithmetic.lazy import Lazy
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import DOUBLE_BITS, Real
from painlevecli.config import Config
from painlevecli.config.fields import plain
from painlevecli.config.map import MapSection
from painlevecli.experiment.results.codec import ColumnLayout
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.kind import StageKind, Timing, problem_keys, register
from painlevecli.experiment.stages.common.pins import goal_of
from painlevecli.experiment.stages.common.workload import SLOWNESS, Workload
from painlevecli.methods.maps.costs import disc_seconds, expected_discs
from painlevecli.methods.maps.grid import Grid
from painlevecli.methods.maps.mapping import map_of
from painlevecli.methods.singular_point import SingularPoint

NODE_SECONDS = 2e-5  # This is the time to evaluate and store one node of the grid.


class GridRows(Lazy[Vector]):
    """The rows of an array of complex doubles, each of which is converted to gmpy2's numbers only when it is read."""

    def __init__(self, doubles: np.ndarray) -> None:
        def row(number: int) -> Vector:
            return [gmpy2.mpc(z.real, z.imag, DOUBLE_BITS) for z in doubles[number].tolist()]

        super().__init__(len(doubles), row)
        self.doubles = doubles


@dataclass(frozen=True)
class MapRecord:
    """The results of the map stage."""

    # The file leaves out the kind of each of these, and the side on which a path would pass it.
    poles: Annotated[list[SingularPoint], ColumnLayout(implied=(("kind", "pole"), ("passed", "")))]
    zeros: Annotated[list[SingularPoint], ColumnLayout(implied=(("kind", "zero"), ("passed", "")))]
    values: Sequence[Vector]  # This is q at the nodes, to 53 bits, with a row for each imaginary part.
    infinite: list[int]  # At these nodes, counted row after row, q is infinite and `values` has 0.
    grid_error: Real  # This is the largest error of a value, relative to that value.
    discs: int  # So many discs covered the rectangle.

    def array(self) -> np.ndarray:
        """Return the values as a complex array, with infinity at the nodes where q is infinite."""
        if isinstance(self.values, GridRows):
            values = self.values.doubles.copy()
        else:  # The record was read from a file.
            values = np.array([list(map(complex, row)) for row in self.values])
        values.flat[self.infinite] = np.inf
        return values


def section_of(config: Config) -> MapSection:
    """Return the config's `map` section, or the default one if it has none."""
    return config.map or MapSection()


def grid_of(config: Config) -> Grid:
    section = section_of(config)
    low, high = section.corners()
    return Grid(low, high, section.grid[0], section.grid[1], section.hole)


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
        config = context.config
        mapped = map_of(context.problem, grid_of(config), config.map_via(), goal_of(config), context)
        is_infinite = ~np.isfinite(mapped.values)
        finite_values = np.where(is_infinite, 0, mapped.values)  # A run file holds no infinite number.
        record = MapRecord(
            poles=mapped.poles,
            zeros=mapped.zeros,
            values=GridRows(finite_values),
            infinite=np.flatnonzero(is_infinite).tolist(),
            grid_error=mapped.grid_error,
            discs=mapped.discs,
        )
        return record, Timing()
