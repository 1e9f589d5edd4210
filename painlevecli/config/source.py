"""A config together with where it came from, so that any fault can name its file, line and key."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from painlevecli.arithmetic.parsing import quoted
from painlevecli.config.decoding import decode, read_bytes
from painlevecli.config.document import parse_yaml
from painlevecli.config.fault import fault_at, key_text
from painlevecli.config.model import Config
from painlevecli.config.native import tree_of
from painlevecli.config.tree import SYNONYMS, Tree, flow_text, locate, split_key, with_value
from painlevecli.errors import ConfigError, Fault, Key

_CHECKING_SECONDS = 1.0  # spent on a sweep's cases at load; the rest are checked as they are reached
_PROBLEM_SECTIONS = ("equation", "initial", "path")


def rounded_float_text(opening: str) -> str:
    return (
        f"{opening} the accuracy asks for. The results are for that float, not for a number that it was rounded from: "
        "give more digits, as text or at a higher precision, or a Fraction."
    )


@dataclass(frozen=True)
class Variant:
    index: int
    name: str
    changes: dict[str, str]
    config: Config


@dataclass(frozen=True)
class Source:
    config: Config
    text: str = field(repr=False)
    overrides: tuple[str, ...]
    name: str
    file: str
    tree: Tree = field(repr=False)
    rounded: dict[Key, int] = field(default_factory=dict, repr=False)  # the digits of Python's rounded floats

    def caution(self, digits: float) -> str | None:
        """For results that are wanted to more digits than a float in the problem has."""
        short = [key for key, own in self.rounded.items() if own < digits and key[0] in _PROBLEM_SECTIONS]
        if not short or self.config.inputs == "binary":
            return None
        others = f" (and so are {len(short) - 1} more)" if len(short) > 1 else ""
        digits = self.rounded[short[0]]
        return rounded_float_text(
            f"{key_text(short[0])} is a float of about {digits} digits{others}, fewer than"
        )

    @property
    def case_count(self) -> int:
        return self.config.sweep.count() if self.config.sweep else 1

    def cases(self) -> Iterator[Variant]:
        """The sweep's cases, made one at a time. Without a sweep, the config is the only case."""
        return map(self.case, range(self.case_count))

    def case(self, index: int) -> Variant:
        if not 0 <= index < self.case_count:
            raise IndexError(index)
        if self.config.sweep is None:
            return Variant(0, self.name, {}, self.config)
        name, changes = self.config.sweep.case(index)
        tree = with_value(self.tree, ("sweep",), None, None)
        try:
            for change in changes:
                tree = with_value(tree, split_key(change.key), change.value, change.place)
            config = Config.model_validate(tree)
        except ValueError as error:
            raise _error(self.file, tree, fault_at(error), f" (in the case {quoted(name)})") from None
        return Variant(index, name, {change.key: flow_text(change.value) for change in changes}, config)

    def error(self, key: str, cause: str) -> ConfigError:
        """An error about a dotted key, such as `path.points[2]`, that says where the key was written."""
        return _error(self.file, self.tree, Fault(cause, *split_key(key)))


def load(path: str | os.PathLike[str], overrides: Sequence[str] = (), path_needed: bool = True) -> Source:
    """Read a config file. Each override is `dotted.key=value`, with the value in YAML."""
    file = os.fspath(path)
    try:
        text, encoding_known = decode(read_bytes(Path(file)))
        tree = parse_yaml(text, encoding_known=encoding_known)
    except ValueError as error:
        raise _error(file, None, fault_at(error)) from None
    return _source(tree, text, tuple(overrides), Path(file).stem, file, path_needed)


def from_mapping(
    mapping: Mapping[str, Any], overrides: Sequence[str] = (), path_needed: bool = True
) -> Source:
    """Read a config from Python values. Its text is their JSON form."""
    try:
        tree, rounded = tree_of(mapping)
    except Fault as fault:
        raise _error("config", None, fault) from None
    source = _source(
        tree, json.dumps(tree, indent=2) + "\n", tuple(overrides), "config", "config", path_needed
    )
    return replace(source, rounded=rounded)


def _source(
    tree: Tree, text: str, overrides: tuple[str, ...], name: str, file: str, path_needed: bool
) -> Source:
    try:
        if not isinstance(tree, dict):
            found = "is empty" if tree is None else "has no `key: value` entries at its top level"
            raise Fault(f"{found}: a config needs `equation`, `initial` and `path`")
        path = tree.get("path") or {}
        optional = not path_needed and ("path" in tree or not tree.get("map"))  # a map supplies its own
        if optional and isinstance(path, dict) and not path.keys() & {"points", "offsets", "polygon"}:
            tree = with_value(tree, ("path", "offsets"), ["0"], None)
        for override in overrides:
            tree = _overridden(tree, override)
        config = Config.model_validate(tree)
        if config.sweep:
            _check_overrides_survive(overrides, config.sweep.changed_keys())
    except ValueError as error:
        raise _error(file, tree, fault_at(error)) from None
    source = Source(config, text, overrides, name, file, tree)
    deadline = time.monotonic() + _CHECKING_SECONDS
    for index in config.sweep.checking_order() if config.sweep else ():
        source.case(index)
        if time.monotonic() > deadline:
            break
    return source


def _option(override: str) -> str:
    return f"--set {quoted(override)}"


def _overridden(tree: Tree, override: str) -> Tree:
    option = _option(override)
    name, _, value = (part.strip() for part in override.partition("="))
    key = split_key(name)
    if not value or "" in key or isinstance(key[0], int) or len(key) > 10:
        raise Fault(
            "write --set key=value, as in --set initial.q=0.2; the value null unsets a key", place=option
        )
    try:
        return with_value(tree, key, parse_yaml(value, option=option), option)
    except Fault as fault:
        raise Fault(fault.cause, *key, *fault.key, place=option) from None


def _check_overrides_survive(overrides: tuple[str, ...], swept: set[str]) -> None:
    def meaning(name: str) -> Key:
        return tuple(min(part, SYNONYMS.get(part, part)) for part in map(str, split_key(name.strip())))

    for override in overrides:
        if meaning(override.partition("=")[0]) in map(meaning, swept):
            cause = "the sweep sets this key too: change the sweep, or drop it with --set sweep=null"
            raise Fault(cause, place=_option(override))


def _error(file: str, tree: Tree, fault: Fault, note: str = "") -> ConfigError:
    key, place = locate(tree, fault.key)
    place = fault.place or place
    where = place if isinstance(place, str) else f"{file}, line {place}" if place else file
    return ConfigError(": ".join(filter(None, [where, key_text(key), fault.cause + note])))
