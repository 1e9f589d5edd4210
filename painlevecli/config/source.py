"""Loads a config, and keeps it together with where it came from, so that any fault can name its file, line and key.

A *tree* is the config as it was written: texts, lists and mappings that know their lines (see tree.py). An *override*
is the text `dotted.key=value` of a `--set` option. A sweep makes many configs from one, and each is a *case*.
"""

from __future__ import annotations

import json
import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from painlevecli.arithmetic.parsing import quoted
from painlevecli.config.decoding import decode, read_bytes
from painlevecli.config.document import parse_yaml
from painlevecli.config.fault import fault_at, key_text
from painlevecli.config.model import Config
from painlevecli.config.native import tree_of
from painlevecli.config.tree import SYNONYMS, Tree, flow_text, locate, split_key, with_value
from painlevecli.errors import ConfigError, Fault, Key

# A sweep's cases are checked for so long when it is loaded. The rest are checked as they are reached.
_CHECKING_SECONDS = 1.0
_PROBLEM_SECTIONS = ("equation", "initial", "path")
_MAX_KEY_PARTS = 10  # No key of a config has more parts than this.


def rounded_float_text(opening: str) -> str:
    """Return the warning that a float has too few digits. `opening` names the float, and ends in "fewer than"."""
    return (
        f"{opening} the accuracy asks for. The results are for that float, not for a number that it was rounded from: "
        "give more digits, as text or at a higher precision, or a Fraction."
    )


@dataclass(frozen=True)
class SweepCase:
    """One case of a sweep, or the whole config if it has no sweep."""

    index: int
    name: str
    changes: dict[str, str]  # These are the values that the sweep sets, as text, by dotted key.
    config: Config


@dataclass(frozen=True)
class Source:
    """A validated config, with what it was made from."""

    config: Config
    text: str = field(repr=False)  # This is the text as it was submitted, without the overrides.
    overrides: tuple[str, ...]
    name: str  # This is the file's name without its folder and suffix.
    file: str  # This is the file's path as messages show it. It and `name` are "config" for a Python mapping.
    tree: Tree = field(repr=False)  # The overrides have been applied to this.
    # These are the significant digits, by key, of each Python float that looks like the rounding of another number.
    rounded_floats: dict[Key, int] = field(default_factory=dict, repr=False)

    def rounded_float_warning(self, digits: float) -> str | None:
        """Return a warning if a rounded float in the problem has fewer than the `digits` that are wanted, else None."""
        if self.config.inputs == "binary":  # The user has asked for the doubles themselves.
            return None
        too_short = [
            key
            for key, float_digits in self.rounded_floats.items()
            if float_digits < digits and key[0] in _PROBLEM_SECTIONS
        ]
        if not too_short:
            return None
        first = too_short[0]
        others = f" (and so are {len(too_short) - 1} more)" if len(too_short) > 1 else ""
        return rounded_float_text(
            f"{key_text(first)} is a float of about {self.rounded_floats[first]} digits{others}, fewer than"
        )

    @property
    def case_count(self) -> int:
        return self.config.sweep.count() if self.config.sweep else 1

    def case(self, index: int) -> SweepCase:
        """Return one case, counting from 0. Raises ConfigError if the sweep's changes make its config invalid."""
        if not 0 <= index < self.case_count:
            raise IndexError(index)
        if self.config.sweep is None:
            return SweepCase(0, self.name, {}, self.config)
        name, changes = self.config.sweep.case(index)
        tree = with_value(self.tree, ("sweep",), value=None, place=None)
        try:
            for change in changes:
                tree = with_value(tree, split_key(change.key), change.value, change.place)
            config = Config.model_validate(tree)
        except ValueError as error:
            raise _config_error(self.file, tree, fault_at(error), f" (in the case {quoted(name)})") from None
        return SweepCase(index, name, {change.key: flow_text(change.value) for change in changes}, config)

    def error(self, key: str, cause: str) -> ConfigError:
        """Return an error about a dotted key, such as `path.points[2]`, that says where the key was written."""
        return _config_error(self.file, self.tree, Fault(cause, *split_key(key)))


def load(path: str | os.PathLike[str], overrides: Sequence[str] = (), path_needed: bool = True) -> Source:
    """Read a config file and apply the overrides, whose values are in YAML. Raises ConfigError at the first fault.

    `path` is the file. `path_needed` is about the config's section `path` instead: if it is false, a config that gives
    no points has the initial point as its only one.
    """
    file = os.fspath(path)
    try:
        text, encoding_known = decode(read_bytes(Path(file)))
        tree = parse_yaml(text, encoding_known=encoding_known)
    except ValueError as error:
        raise _config_error(file, None, fault_at(error)) from None
    return _validated(tree, text, tuple(overrides), name=Path(file).stem, file=file, path_needed=path_needed)


def from_mapping(
    mapping: Mapping[str, object], overrides: Sequence[str] = (), path_needed: bool = True
) -> Source:
    """Read a config from Python values, as `load` reads a file. The source's text is their JSON form."""
    try:
        tree, rounded_floats = tree_of(mapping)
    except Fault as fault:
        raise _config_error("config", None, fault) from None
    text = json.dumps(tree, indent=2) + "\n"
    source = _validated(tree, text, tuple(overrides), name="config", file="config", path_needed=path_needed)
    return replace(source, rounded_floats=rounded_floats)


def _validated(
    tree: Tree, text: str, overrides: tuple[str, ...], *, name: str, file: str, path_needed: bool
) -> Source:
    """Apply the overrides to a tree and validate the result. Raises ConfigError at the first fault."""
    try:
        if not isinstance(tree, dict):
            cause = "is empty" if tree is None else "has no `key: value` entries at its top level"
            raise Fault(f"{cause}: a config needs `equation`, `initial` and `path`")
        if not path_needed:
            tree = _with_default_path(tree)
        for override in overrides:
            tree = _overridden(tree, override)
        config = Config.model_validate(tree)
        if config.sweep:
            _check_overrides_not_swept(overrides, config.sweep.changed_keys())
    except ValueError as error:
        raise _config_error(file, tree, fault_at(error)) from None
    source = Source(config, text, overrides, name, file, tree)
    _check_some_cases(source)
    return source


def _with_default_path(tree: dict[str, Tree]) -> Tree:
    """Return the tree with the initial point as its only point, if it gives no points."""
    if tree.get("map") and "path" not in tree:
        return tree  # Validation gives such a config its path, and takes it to ask for the map alone.
    path = tree.get("path") or {}
    if isinstance(path, dict) and path.keys().isdisjoint({"points", "offsets", "polygon"}):
        return with_value(tree, ("path", "offsets"), ["0"], place=None)
    return tree


def _check_some_cases(source: Source) -> None:
    """Validate as many of a sweep's cases as time allows, so that most faults show before any work is done."""
    if not source.config.sweep:
        return
    deadline = time.monotonic() + _CHECKING_SECONDS
    for index in source.config.sweep.checking_order():
        source.case(index)
        if time.monotonic() > deadline:
            break


def _option_text(override: str) -> str:
    """Return an override as a message shows it, in place of a file and line."""
    return f"--set {quoted(override)}"


def _overridden(tree: Tree, override: str) -> Tree:
    """Return the tree with one override applied."""
    option = _option_text(override)
    dotted_key, _, value = override.partition("=")
    key = split_key(dotted_key.strip())
    value = value.strip()
    if not value or "" in key or isinstance(key[0], int) or len(key) > _MAX_KEY_PARTS:
        raise Fault(
            "write --set key=value, as in --set initial.q=0.2; the value null unsets a key", place=option
        )
    try:
        return with_value(tree, key, parse_yaml(value, option=option), option)
    except Fault as fault:
        raise Fault(fault.cause, *key, *fault.key, place=option) from None


def _check_overrides_not_swept(overrides: tuple[str, ...], swept_keys: set[str]) -> None:
    """Raise Fault if an override sets a key that the sweep sets too, which would silently undo the override."""
    swept = set(map(_comparable_key, swept_keys))
    for override in overrides:
        dotted_key = override.partition("=")[0]
        if _comparable_key(dotted_key) in swept:
            cause = "the sweep sets this key too: change the sweep, or drop it with --set sweep=null"
            raise Fault(cause, place=_option_text(override))


def _comparable_key(dotted_key: str) -> tuple[str, ...]:
    """Return the parts of a key, each in the alphabetically first of its spellings, so that synonyms compare equal."""
    parts = map(str, split_key(dotted_key.strip()))
    return tuple(min(part, SYNONYMS.get(part, part)) for part in parts)


def _config_error(file: str, tree: Tree, fault: Fault, note: str = "") -> ConfigError:
    """Return the error `place: key: cause` for a fault in a tree, with `note` after the cause."""
    key, place_of_key = locate(tree, fault.key)
    place = fault.place or place_of_key
    if isinstance(place, str):  # The value came from a --set option.
        where = place
    elif place:
        where = f"{file}, line {place}"
    else:
        where = file
    parts = [where, key_text(key), fault.cause + note]
    return ConfigError(": ".join(part for part in parts if part))
