"""A config before validation: texts, lists and mappings that remember where each entry was written."""

from __future__ import annotations

import re
from typing import Any

from painlevecli.errors import Fault, Key, Where

Tree = Any  # str | None | list[Tree] | dict[str, Tree]

SYNONYMS = {"tolerance": "tolerances", "tolerances": "tolerance", "eta": "target", "target": "eta"}
_SHORTHANDS = {"equation": "kind", "contour": "enabled", "monitor": "level"}


class PlacedDict(dict[str, Tree]):
    def __init__(self, entries: dict[str, Tree] | None = None) -> None:
        super().__init__(entries or {})
        self.places: dict[str | int, Where] = dict(getattr(entries, "places", {}))


class PlacedList(list[Tree]):
    def __init__(self, entries: list[Tree] | None = None) -> None:
        super().__init__(entries or [])
        self.places: dict[str | int, Where] = dict(getattr(entries, "places", {}))


def place_in(container: Tree, part: str | int) -> Where:
    return getattr(container, "places", {}).get(part)


def split_key(text: str) -> Key:
    """`contour.overrides[0].radius` as its parts. The keys of a sweep's grid keep their dots."""
    if text.startswith("sweep.grid."):
        return ("sweep", "grid", text.removeprefix("sweep.grid."))
    parts = re.sub(r"\[([0-9]+)\]", r".\1", text).split(".")
    return tuple(int(part) if re.fullmatch("[0-9]{1,9}", part) else part for part in parts)


def locate(tree: Tree, key: Key) -> tuple[Key, Where]:
    """The key as it was spelt, and the place of the innermost part of it that was written."""
    spelt: list[str | int] = []
    place: Where = None
    for part in key:
        if isinstance(tree, dict) and part not in tree and SYNONYMS.get(str(part)) in tree:
            part = SYNONYMS[str(part)]
        if isinstance(part, int) and isinstance(tree, str | dict) and part == 0:
            continue  # one value written in place of a list of one
        spelt.append(part)
        place = place_in(tree, part) or place
        if isinstance(tree, list) and isinstance(part, int) and part < len(tree):
            tree = tree[part]
        else:
            tree = tree.get(part) if isinstance(tree, dict) else None
    return tuple(spelt), place


def longhand(section: str | int, value: Tree) -> Tree:
    """`monitor: full` as `monitor: {level: full}`, and likewise for the other shorthands."""
    if section in _SHORTHANDS and isinstance(value, str):
        return {_SHORTHANDS[str(section)]: value}
    return value


def with_value(tree: Tree, key: Key, value: Tree, place: Where) -> Tree:
    """A tree with one value replaced. The original, which aliases may share, is left as it was."""
    part, rest = key[0], key[1:]
    changed: Any
    if isinstance(part, int):
        if not isinstance(tree, list) or part >= len(tree):
            raise Fault(f"there is no list entry {part} to change (entries count from 0)", place=place)
        changed, old = PlacedList(tree), tree[part]
    elif isinstance(tree, list):
        raise Fault("a list has no keys: give the whole list, or an entry's index as in [0]", place=place)
    else:
        changed = PlacedDict(tree if isinstance(tree, dict) else None)
        old = changed.get(part, changed.pop(SYNONYMS.get(part), None))
    inner = longhand(part, old)
    if rest and value is None and not isinstance(inner, dict | list):
        return tree  # unsetting a key must not call its section into being
    changed[part] = with_value(inner, rest, value, place) if rest else value
    if not rest or old is None:
        changed.places[part] = place
    return changed


def flow_text(tree: Tree) -> str:
    """A value on one line, for names and tables."""
    if isinstance(tree, dict):
        return "{" + ", ".join(f"{key}: {flow_text(value)}" for key, value in tree.items()) + "}"
    if isinstance(tree, list):
        return "[" + ", ".join(map(flow_text, tree)) + "]"
    return "null" if tree is None else tree
