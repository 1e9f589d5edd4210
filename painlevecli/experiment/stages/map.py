"""The poles, the zeros and the values of the solution on a rectangle."""

from __future__ import annotations

import gmpy2
import numpy as np

from painlevecli.arithmetic.lazy import Lazy
from painlevecli.config import Config
from painlevecli.config.map import MapSection
from painlevecli.experiment.context import Context
from painlevecli.experiment.pins import goal_of
from painlevecli.experiment.records import MapRecord, Timing
from painlevecli.methods.maps.mapping import map_of
from painlevecli.methods.maps.regions import Grid


def section_of(config: Config) -> MapSection:
    return config.map or MapSection()


def grid_of(config: Config) -> Grid:
    low, high = (section := section_of(config)).corners()
    return Grid(low, high, section.grid[0], section.grid[1], section.hole)


def compute(context: Context) -> tuple[MapRecord, Timing]:
    found = map_of(context.problem, grid_of(context.config), goal_of(context.config), context)
    infinite = ~np.isfinite(found.values)
    rows = np.where(infinite, 0, found.values)
    values = Lazy(len(rows), lambda row: [gmpy2.mpc(z.real, z.imag, 53) for z in rows[row].tolist()])
    places = np.flatnonzero(infinite).tolist()
    return MapRecord(found.poles, found.zeros, values, places, found.grid_error, found.discs), Timing()
