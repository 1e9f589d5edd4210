"""The `sweep` section, which makes many configs from one.

Each of them is a *case*, and is described by its changes to the config. The cases are every entry of the list `cases`,
combined with every point of `grid`. An *axis* of the grid is one dotted key, such as `initial.q`, with the values
that it takes. The values stay as they were written, in trees of texts (see tree.py), until a case's config is
validated.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated, Self

from pydantic import model_validator

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.parsing import parse_number, quoted
from painlevecli.config import limits
from painlevecli.config.fault import fault_at
from painlevecli.config.fields import Reader, Section, each, read_at, text
from painlevecli.config.ranges import Range
from painlevecli.config.tree import Tree, flow_text, place_in, split_key
from painlevecli.errors import Fault, Where

_VALUES_CHECKED_EARLY = 100  # So many values of each axis are checked before any combinations of them.


@dataclass(frozen=True)
class Change:
    """A value for a dotted key, with the line or `--set` option where it was written."""

    key: str
    value: Tree
    place: Where = field(compare=False)


def _canonical(value: Tree, key: str) -> Tree:
    """Return the value of `key` with every number in its canonical spelling, so that 1/2 and 0.5 compare equal.

    A title, and any text that is no number, is left as it is.
    """
    if isinstance(value, dict):
        return {name: _canonical(entry, name) for name, entry in value.items()}
    if isinstance(value, list):
        return [_canonical(entry, key) for entry in value]
    if value is None or key == "title":
        return value
    try:
        return exact_text(parse_number(value))
    except ValueError:
        return value


def _changes_for(key: str, value: Tree, place: Where) -> Iterator[Change]:
    """Yield the changes that `key: value` stands for.

    A section that is written as a mapping gives one change for each key that it names, and so keeps its other keys.
    Only a key at the top level and a `repeat` count as sections. Any other value, and an empty mapping, gives one
    change, which replaces the whole of the old value.
    """
    if split_key(key)[0] == "sweep":
        raise Fault("a sweep cannot change the sweep", place=place)
    is_section = "." not in key or key.endswith(".repeat")
    if is_section and isinstance(value, dict) and value:
        for name, entry in value.items():
            yield from _changes_for(f"{key}.{name}", entry, place_in(value, name) or place)
    else:
        yield Change(key, value, place)


def _label(changes: tuple[Change, ...]) -> str:
    """Return changes as text for the name of a case, such as `initial.q=0.15, monitor=none`."""
    return ", ".join(f"{change.key}={flow_text(change.value)}" for change in changes)


@dataclass(frozen=True)
class ListedCase:
    """One entry of `cases`."""

    name: str | None
    changes: tuple[Change, ...]

    def label(self) -> str:
        """Return the name that the user gave, or else one made of the changes."""
        return self.name or _label(self.changes)

    def resolved(self) -> dict[str, Tree]:
        """Return the entry as a config would have it, with dotted keys."""
        entries = {change.key: change.value for change in self.changes}
        return {"name": self.name} | entries if self.name else entries


def _read_case(value: Tree) -> ListedCase:
    """Read one entry of `cases`: a mapping of keys to values, and perhaps a `name`."""
    if not isinstance(value, dict):
        raise Fault("a case is a mapping of keys to values, such as {initial.q: 0.15}")
    changes: dict[str, Change] = {}
    for key, entry in value.items():
        if key == "name":
            continue
        for change in _changes_for(key, entry, place_in(value, key)):
            if change.key in changes:
                raise Fault(f"sets {quoted(change.key)} twice", key)
            changes[change.key] = Change(change.key, _canonical(change.value, change.key), change.place)
    name = None if value.get("name") in (None, "") else read_at(value, "name", text)
    return ListedCase(name, tuple(changes.values()))


def _read_cases(value: Tree) -> tuple[ListedCase, ...]:
    """Read `cases`, in which no two entries may have the same label."""
    cases = each(value, _read_case, limits.CASES)
    labels = set()
    for index, case in enumerate(cases):
        label = case.label()
        if label in labels:
            raise Fault(f"repeats the case {quoted(label)}", index)
        labels.add(label)
    return cases


@dataclass(frozen=True)
class Axis:
    """One dotted key of `grid`, its values, and the line or `--set` option where it was written."""

    key: str
    values: Range | tuple[Change, ...]  # Each value of a list is held as a change, which has its own place.
    place: Where = field(compare=False)

    def __len__(self) -> int:
        return self.values.count if isinstance(self.values, Range) else len(self.values)

    def changes(self, index: int) -> tuple[Change, ...]:
        """Return the changes that one value makes, counting from 0. There are several if it is a section."""
        if isinstance(self.values, Range):
            return (Change(self.key, exact_text(self.values.value(index)), self.place),)
        chosen = self.values[index]
        return tuple(_changes_for(self.key, chosen.value, chosen.place))

    def resolved(self) -> Tree:
        """Return the values as a config would have them."""
        if isinstance(self.values, Range):
            return self.values.resolved()
        return [change.value for change in self.values]


def _read_axis(key: str, values: Tree, place: Where) -> Axis:
    """Read the values of one key of the grid: a range, or a list in which no value is repeated."""
    if isinstance(values, dict):
        return Axis(key, Range.model_validate(values), place)
    if not isinstance(values, list) or not values:
        raise Fault("needs a list of values, or a range {from, to, count}")
    canonical_values = each(values, lambda entry: _canonical(entry, key), limits.CASES)
    changes_by_text: dict[str, Change] = {}
    for index, value in enumerate(canonical_values):
        value_text = flow_text(value)
        if value_text in changes_by_text:
            raise Fault(f"repeats the value {quoted(value_text)}", index)
        changes_by_text[value_text] = Change(key, value, place_in(values, index) or place)
    return Axis(key, tuple(changes_by_text.values()), place)


def _read_grid(value: Tree) -> tuple[Axis, ...]:
    """Read `grid`. Its keys may be dotted or nested, so `initial: {q: [1, 2]}` is the axis `initial.q`."""
    if not isinstance(value, dict):
        raise Fault("needs a mapping of keys to lists or ranges, such as {initial.q: [0.1, 0.2]}")
    axes: dict[str, Axis] = {}
    for key, entry in value.items():
        # A range is a mapping too, and must not be taken apart as a section is. So it is withheld from `_changes_for`.
        is_range = isinstance(entry, dict) and not entry.keys().isdisjoint(Range.spellings())
        for change in _changes_for(key, None if is_range else entry, place_in(value, key)):
            if change.key in axes:
                raise Fault(f"sets {quoted(change.key)} twice", key)
            if entry is None:
                continue
            values = entry if is_range else change.value
            try:
                axes[change.key] = _read_axis(change.key, values, change.place)
            except ValueError as error:
                nested_parts = split_key(change.key)[len(split_key(key)) :]
                raise fault_at(error, key, *nested_parts) from None
    return tuple(axes.values())


_CASES_SCHEMA = {"type": "array", "items": {"type": "object"}}


class Sweep(Section):
    """Many runs from one config: every entry of `cases`, at every combination of the values in `grid`.

    An entry of `cases` maps keys, such as `initial.q`, to values, and may have a `name`. `grid` maps keys to lists or
    ranges of values.
    """

    cases: Annotated[tuple[ListedCase, ...], Reader(_read_cases, _CASES_SCHEMA)] = ()
    grid: Annotated[tuple[Axis, ...], Reader(_read_grid, {"type": "object"})] = ()

    @model_validator(mode="after")
    def _cases_and_grid_agree(self) -> Self:
        if not self.cases and not self.grid:
            raise Fault("needs `cases` or `grid`")
        if self.count() > limits.CASES:
            raise Fault(f"makes more cases than the limit of {limits.CASES:,}", "grid")
        grid_keys = {axis.key for axis in self.grid}
        for case in self.cases:
            for change in case.changes:
                if change.key in grid_keys:
                    cause = f"{quoted(change.key)} is set both by a case and by the grid"
                    raise Fault(cause, "cases", place=change.place)
        return self

    def shape(self) -> list[int]:
        """Return the number of listed cases, or 1 if there are none, and then the length of each axis.

        The cases are numbered as the entries of an array of this shape, with the last axis varying fastest.
        """
        return [len(self.cases) or 1, *map(len, self.grid)]

    def count(self) -> int:
        """Return the number of cases."""
        return math.prod(self.shape())

    def changed_keys(self) -> set[str]:
        """Return the dotted keys that the grid or any listed case sets."""
        keys = {axis.key for axis in self.grid}
        for case in self.cases:
            keys.update(change.key for change in case.changes)
        return keys

    def case(self, index: int) -> tuple[str, tuple[Change, ...]]:
        """Return the name and the changes of one case, counting from 0. A case with neither is named "base"."""
        grid_changes: tuple[Change, ...] = ()
        for axis in reversed(self.grid):
            index, position = divmod(index, len(axis))
            grid_changes = axis.changes(position) + grid_changes
        listed = self.cases[index] if self.cases else ListedCase(None, ())
        labels = [label for label in (listed.label(), _label(grid_changes)) if label]
        return ", ".join(labels) or "base", listed.changes + grid_changes

    def checking_order(self) -> Iterator[int]:
        """Yield the index of every case, in the order that is likeliest to show a bad value soon.

        The first case comes first. Then come those that differ from it along one axis only, beginning with the last
        value of each axis, and then all the others.
        """
        shape = self.shape()
        strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        early = [0]
        for position in (-1, *range(1, _VALUES_CHECKED_EARLY)):
            for size, stride in zip(shape, strides, strict=True):
                early.append((position % size) * stride)
        distinct_early = dict.fromkeys(early)
        yield from distinct_early
        yield from (index for index in range(self.count()) if index not in distinct_early)

    def resolved(self) -> dict[str, Tree]:
        """Return the section as a config would have it, with dotted keys and numbers in their canonical spelling."""
        return {
            "cases": [case.resolved() for case in self.cases],
            "grid": {axis.key: axis.resolved() for axis in self.grid},
        }
