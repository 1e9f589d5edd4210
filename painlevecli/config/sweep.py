"""The `sweep` section: listed cases times a grid, each case a set of changes to the config."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated, Any, Self

from pydantic import model_validator

from painlevecli.arithmetic.parsing import exact_text, parse_number, quoted
from painlevecli.config import limits
from painlevecli.config.fault import fault_at
from painlevecli.config.fields import Reader, Section, each, text
from painlevecli.config.path import Range
from painlevecli.config.tree import Tree, flow_text, place_in, split_key
from painlevecli.errors import Fault, Where


@dataclass(frozen=True)
class Change:
    key: str
    value: Tree
    place: Where = field(compare=False)


def _canonical(value: Tree, key: str) -> Tree:
    """A value with its numbers in one spelling. What they are for is checked once it is in a config."""
    if isinstance(value, dict):
        return {name: _canonical(entry, name) for name, entry in value.items()}
    if isinstance(value, list):
        return [_canonical(entry, key) for entry in value]
    try:
        return value if value is None or key == "title" else exact_text(parse_number(value))
    except ValueError:
        return value


def _flattened(key: str, value: Tree, place: Where) -> Iterator[Change]:
    """A section written as a mapping changes only the keys that it names."""
    if split_key(key)[0] == "sweep":
        raise Fault("a sweep cannot change the sweep", place=place)
    is_section = "." not in key or key.endswith(".repeat")
    if is_section and isinstance(value, dict) and value:
        for name, entry in value.items():
            yield from _flattened(f"{key}.{name}", entry, place_in(value, name) or place)
    else:
        yield Change(key, value, place)


def _label(changes: tuple[Change, ...]) -> str:
    return ", ".join(f"{change.key}={flow_text(change.value)}" for change in changes)


@dataclass(frozen=True)
class Listed:
    """One entry of `cases`."""

    name: str | None
    changes: tuple[Change, ...]


def _listed(value: Tree) -> Listed:
    if not isinstance(value, dict):
        raise Fault("a case is a mapping of keys to values, such as {initial.q: 0.15}")
    changes: dict[str, Change] = {}
    for key, entry in value.items():
        for change in () if key == "name" else _flattened(key, entry, place_in(value, key)):
            if change.key in changes:
                raise Fault(f"sets {quoted(change.key)} twice", key)
            changes[change.key] = Change(change.key, _canonical(change.value, change.key), change.place)
    return Listed(Reader(text, {}).at(value, "name") or None, tuple(changes.values()))


def _cases(value: Tree) -> tuple[Listed, ...]:
    cases = each(value, _listed, limits.CASES)
    names = set()
    for index, case in enumerate(cases):
        name = case.name or _label(case.changes)
        if name in names:
            raise Fault(f"repeats the case {quoted(name)}", index)
        names.add(name)
    return cases


@dataclass(frozen=True)
class Axis:
    """One key of `grid`, and its values."""

    key: str
    values: Range | tuple[Change, ...]
    place: Where = field(compare=False)

    def __len__(self) -> int:
        return self.values.count if isinstance(self.values, Range) else len(self.values)

    def changes(self, index: int) -> tuple[Change, ...]:
        if isinstance(self.values, Range):
            return (Change(self.key, exact_text(self.values.value(index)), self.place),)
        return tuple(_flattened(self.key, self.values[index].value, self.values[index].place))


def _axis(key: str, values: Tree, place: Where) -> Axis:
    if isinstance(values, dict):
        return Axis(key, Range.model_validate(values), place)
    if not isinstance(values, list) or not values:
        raise Fault("needs a list of values, or a range {from, to, count}")
    choices: dict[str, Change] = {}
    for index, value in enumerate(each(values, lambda entry: _canonical(entry, key), limits.CASES)):
        if flow_text(value) in choices:
            raise Fault(f"repeats the value {quoted(flow_text(value))}", index)
        choices[flow_text(value)] = Change(key, value, place_in(values, index) or place)
    return Axis(key, tuple(choices.values()), place)


def _grid(value: Tree) -> tuple[Axis, ...]:
    if not isinstance(value, dict):
        raise Fault("needs a mapping of keys to lists or ranges, such as {initial.q: [0.1, 0.2]}")
    axes: dict[str, Axis] = {}
    for key, values in value.items():
        place = place_in(value, key)
        is_range = isinstance(values, dict) and not values.keys().isdisjoint(Range.spellings())
        for change in _flattened(key, None if is_range else values, place):
            if change.key in axes:
                raise Fault(f"sets {quoted(change.key)} twice", key)
            try:
                if values is not None:
                    axes[change.key] = _axis(change.key, values if is_range else change.value, change.place)
            except ValueError as error:
                raise fault_at(error, key, *split_key(change.key)[len(split_key(key)) :]) from None
    return tuple(axes.values())


class Sweep(Section):
    """Many runs from one config."""

    cases: Annotated[tuple[Listed, ...], Reader(_cases, {"type": "array", "items": {"type": "object"}})] = ()
    grid: Annotated[tuple[Axis, ...], Reader(_grid, {"type": "object"})] = ()

    @model_validator(mode="after")
    def _has_cases(self) -> Self:
        if not self.cases and not self.grid:
            raise Fault("needs `cases` or `grid`")
        if self.count() > limits.CASES:
            raise Fault(f"makes more cases than the limit of {limits.CASES:,}", "grid")
        on_grid = {axis.key for axis in self.grid}
        for case in self.cases:
            for change in case.changes:
                if change.key in on_grid:
                    cause = f"{quoted(change.key)} is set both by a case and by the grid"
                    raise Fault(cause, "cases", place=change.place)
        return self

    def shape(self) -> list[int]:
        """The number of listed cases, then the length of each axis. The last varies fastest."""
        return [len(self.cases) or 1, *map(len, self.grid)]

    def count(self) -> int:
        return math.prod(self.shape())

    def changed_keys(self) -> set[str]:
        return {axis.key for axis in self.grid} | {
            change.key for case in self.cases for change in case.changes
        }

    def case(self, index: int) -> tuple[str, tuple[Change, ...]]:
        """A case's name and changes."""
        from_grid: tuple[Change, ...] = ()
        for axis in reversed(self.grid):
            index, position = divmod(index, len(axis))
            from_grid = axis.changes(position) + from_grid
        listed = self.cases[index] if self.cases else Listed(None, ())
        name = ", ".join(filter(None, [listed.name or _label(listed.changes), _label(from_grid)]))
        return name or "base", listed.changes + from_grid

    def checking_order(self) -> Iterator[int]:
        """Indices of all cases, led by a few that try the first and last values of every axis."""
        shape = self.shape()
        strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        leaders = {0: None}
        for position in (-1, *range(1, 100)):
            leaders |= {position % size * stride: None for size, stride in zip(shape, strides, strict=True)}
        yield from leaders
        yield from (index for index in range(self.count()) if index not in leaders)

    def resolved(self) -> dict[str, Any]:
        cases = [
            ({"name": case.name} if case.name else {}) | {change.key: change.value for change in case.changes}
            for case in self.cases
        ]
        grid = {
            axis.key: axis.values.resolved()
            if isinstance(axis.values, Range)
            else [change.value for change in axis.values]
            for axis in self.grid
        }
        return {"cases": cases, "grid": grid}
