"""A config as it was written, before it is validated.

A *tree* is a text, None, a list of trees, or a mapping of texts to trees. Numbers are still text. A *key* has the
names and indices that lead to an entry, such as ("path", "points", 2). The *place* of an entry is where it was written:
the number of a line, a `--set` option, or None if that is unknown.
"""

from __future__ import annotations

import re
from typing import Any

from painlevecli.errors import Fault, Key, Where

# A tree comes from a file, so its shape is whatever the user wrote, and each reader checks the shape that it needs.
Tree = Any

# Each of these keys may be written as the other.
SYNONYMS = {"tolerance": "tolerances", "tolerances": "tolerance", "eta": "target", "target": "eta"}
# Each of these sections may be written as one word, which is then the value of the key that is given here.
_SHORTHAND_KEYS = {"equation": "kind", "contour": "enabled", "monitor": "level"}


class PlacedDict(dict[str, Tree]):
    """A mapping that has the place of each entry in `places`. It starts as a shallow copy of `entries`."""

    def __init__(self, entries: dict[str, Tree] | None = None) -> None:
        super().__init__(entries or {})
        self.places: dict[str | int, Where] = dict(getattr(entries, "places", {}))


class PlacedList(list[Tree]):
    """A list that has the place of each entry in `places`. It starts as a shallow copy of `entries`."""

    def __init__(self, entries: list[Tree] | None = None) -> None:
        super().__init__(entries or [])
        self.places: dict[str | int, Where] = dict(getattr(entries, "places", {}))


def place_in(container: Tree, part: str | int) -> Where:
    """Return the place of one entry of a list or mapping, or None if it is unknown."""
    return getattr(container, "places", {}).get(part)


def split_key(text: str) -> Key:
    """Return the parts of a dotted key, such as ("contour", "overrides", 0) for `contour.overrides[0]`.

    What follows `sweep.grid.` stays one part, because the keys of a sweep's grid are themselves dotted.
    """
    if text.startswith("sweep.grid."):
        return ("sweep", "grid", text.removeprefix("sweep.grid."))
    parts = re.sub(r"\[([0-9]+)\]", r".\1", text).split(".")
    return tuple(int(part) if re.fullmatch("[0-9]{1,9}", part) else part for part in parts)


def locate(tree: Tree, key: Key) -> tuple[Key, Where]:
    """Return a key as the user spelt it, and the place of the innermost part of the key that the tree has."""
    spelt: list[str | int] = []
    place: Where = None
    for part in key:
        if isinstance(tree, dict) and part not in tree and SYNONYMS.get(str(part)) in tree:
            part = SYNONYMS[str(part)]
        if part == 0 and isinstance(tree, str | dict):
            continue  # A single value was written in place of a list of one.
        spelt.append(part)
        place = place_in(tree, part) or place
        tree = _entry(tree, part)
    return tuple(spelt), place


def _entry(tree: Tree, part: str | int) -> Tree:
    """Return one entry of a list or mapping, or None if there is no such entry."""
    if isinstance(tree, list) and isinstance(part, int) and part < len(tree):
        return tree[part]
    return tree.get(part) if isinstance(tree, dict) else None


def longhand(section: str | int, value: Tree) -> Tree:
    """Return a section that was written as one word as a mapping, and any other value as it is.

    For instance, `monitor: full` stands for `monitor: {level: full}`.
    """
    if section in _SHORTHAND_KEYS and isinstance(value, str):
        return {_SHORTHAND_KEYS[str(section)]: value}
    return value


def with_value(tree: Tree, key: Key, value: Tree, place: Where) -> Tree:
    """Return a tree that has `value`, written at `place`, under `key`.

    Missing mappings on the way are made, unless the value is None. The original is left as it was, because YAML's
    aliases may share parts of it.
    """
    part = key[0]
    inner_key = key[1:]
    changed: Tree
    if isinstance(part, int):
        if not isinstance(tree, list) or part >= len(tree):
            raise Fault(f"there is no list entry {part} to change (entries count from 0)", place=place)
        changed = PlacedList(tree)
        old_value = tree[part]
    elif isinstance(tree, list):
        raise Fault("a list has no keys: give the whole list, or an entry's index as in [0]", place=place)
    else:
        changed = PlacedDict(tree if isinstance(tree, dict) else None)
        # The entry is replaced under either of its spellings.
        value_of_synonym = changed.pop(SYNONYMS.get(part), None)
        old_value = changed.get(part, value_of_synonym)
    if not inner_key:
        changed[part] = value
        changed.places[part] = place
        return changed
    inner_tree = longhand(part, old_value)
    if value is None and not isinstance(inner_tree, dict | list):
        return tree  # Unsetting a key must not create its section, which would switch a method on.
    changed[part] = with_value(inner_tree, inner_key, value, place)
    if old_value is None:
        changed.places[part] = place
    return changed


def flow_text(tree: Tree) -> str:
    """Return a tree as one line, with YAML's brackets and commas, for the names of cases and for tables."""
    if isinstance(tree, dict):
        return "{" + ", ".join(f"{key}: {flow_text(value)}" for key, value in tree.items()) + "}"
    if isinstance(tree, list):
        return "[" + ", ".join(map(flow_text, tree)) + "]"
    return "null" if tree is None else tree
