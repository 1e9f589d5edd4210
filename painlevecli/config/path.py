"""The `path` section: the points at which the solution is wanted, the way to them, and which of them are observed.

The solution is computed at every point. The costlier stages (the contour method, the monitor and RK) work only at the
*observed* ones. Single points are read in points.py, and ranges of them in ranges.py.

The readers take a *tree*, which is a value as it was written: texts, lists and mappings (see tree.py). For a wrong
value they raise `Fault(cause, *key)`, where the key leads from the value that is being read to the wrong part of it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated, Literal, Self

from pydantic import model_validator

from painlevecli.arithmetic.exact import Exact
from painlevecli.config import limits
from painlevecli.config.fields import (
    NUMBER_SCHEMA,
    Reader,
    Section,
    choice,
    each,
    integer,
    list_schema,
    mapping_schema,
    number,
)
from painlevecli.config.points import PathPoint, read_point
from painlevecli.config.ranges import RANGE_SCHEMA, Range, digits_in, length
from painlevecli.config.tree import Tree
from painlevecli.errors import Fault, Key

# Without `observe`, every point of a path is observed if there are at most 200, and else 11 that are evenly spread.
OBSERVE_ALL_UP_TO = 200
OBSERVED_OF_MANY = 11


def _read_entries(
    value: Tree, read_single: Callable[[Tree], PathPoint], max_points: int
) -> tuple[PathPoint | Range, ...]:
    """Read a list of ranges and single points, and refuse it at the entry that takes it past a limit on its size."""
    if isinstance(value, str) and "," in value:
        raise Fault("has a comma: write a list as [1, 2], and a decimal point for a decimal comma", 0)
    point_count = 0
    digit_count = 0

    def read_and_count(written: Tree) -> PathPoint | Range:
        nonlocal point_count, digit_count
        entry = Range.model_validate(written) if isinstance(written, dict) else read_single(written)
        point_count += length([entry])
        digit_count += digits_in(entry)
        if point_count > max_points:
            raise Fault(f"passes the limit of {max_points:,} points")
        if digit_count > limits.POINT_DIGITS:
            raise Fault(f"passes the limit of {limits.POINT_DIGITS:,} digits in all points together")
        return entry

    return each(value, read_and_count, max_points)


def _point_list(read_single: Callable[[Tree], PathPoint], max_points: int) -> Reader:
    """Return a reader of a list of ranges and of what `read_single` reads, with at most `max_points` points in all."""
    read = partial(_read_entries, read_single=read_single, max_points=max_points)
    return Reader(read, list_schema({"anyOf": [NUMBER_SCHEMA, RANGE_SCHEMA]}))


class Subset(Section):
    """Some of a path's points: one in `every`, starting at the first, or `count` of them that are evenly spread."""

    every: Annotated[int, integer(1, limits.POINTS)] | None = None
    count: Annotated[int, integer(2, limits.OBSERVED)] | None = None

    @model_validator(mode="after")
    def _has_one_rule(self) -> Self:
        if len(self.given()) != 1:
            raise Fault("needs either `every` or `count`")
        return self

    def indices(self, total: int) -> list[int]:
        """Return the increasing indices of the chosen points, on a path of `total` points."""
        if self.count is None or self.count >= total:
            return list(range(0, total, self.every or 1))
        # This is index × (total - 1) / gaps, rounded to the nearest whole number with halves going up.
        gaps = self.count - 1
        return [(2 * index * (total - 1) + gaps) // (2 * gaps) for index in range(self.count)]


def _observe(value: Tree) -> str | Subset | tuple[PathPoint, ...]:
    """Read `observe`, which is the word "all", a rule for a subset, or a list of points."""
    if isinstance(value, dict):
        return Subset.model_validate(value)
    if isinstance(value, str) and value.strip().lower() == "all":
        return "all"
    if value == []:
        raise Fault("is empty: to observe nothing, set `contour: off` and `monitor: none`")
    return each(value, read_point, limits.OBSERVED)


_OBSERVE_SCHEMA = {
    "anyOf": [list_schema(NUMBER_SCHEMA), mapping_schema(every=NUMBER_SCHEMA, count=NUMBER_SCHEMA)]
}


class Path(Section):
    """Where the solution is wanted, and how to get there.

    The points are those of `points` and then those of `offsets`, which count from the initial point. They are reached
    in straight lines, or along `polygon`, whose vertices are the points if no others are given. `side` says how to
    pass a pole or zero that lies on the path. The contour method, the monitor and RK work at the points of `observe`.
    """

    points: Annotated[tuple[PathPoint | Range, ...], _point_list(read_point, limits.POINTS)] = ()
    offsets: Annotated[tuple[Exact | Range, ...], _point_list(number, limits.POINTS)] = ()
    polygon: Annotated[tuple[Exact | Range, ...], _point_list(number, limits.VERTICES)] = ()
    side: Annotated[Literal["above", "below"], choice("above", "below")] = "above"
    observe: (
        Annotated[Literal["all"] | Subset | tuple[PathPoint, ...], Reader(_observe, _OBSERVE_SCHEMA)] | None
    ) = None

    @model_validator(mode="after")
    def _has_points(self) -> Self:
        if not self.total():
            raise Fault("has no points: give `points`, `offsets` or `polygon`")
        if self.total() > limits.POINTS:
            raise Fault(f"with `points`, passes the limit of {limits.POINTS:,} points", "offsets")
        return self

    def _lists_of_points(self) -> dict[str, tuple[PathPoint | Range, ...]]:
        """Return the lists that give the path's points, in order, each under its key."""
        if self.points or self.offsets:
            return {"points": self.points, "offsets": self.offsets}
        return {"polygon": self.polygon}

    def total(self) -> int:
        """Return the number of points, with every value of a range counted."""
        return sum(map(length, self._lists_of_points().values()))

    def keys_of_points(self) -> Iterator[Key]:
        """Yield, for each point in turn, the key of the entry that gives it. A range's key comes for each value."""
        for name, entries in self._lists_of_points().items():
            for index, entry in enumerate(entries):
                for _ in range(length([entry])):
                    yield ("path", name, index)
