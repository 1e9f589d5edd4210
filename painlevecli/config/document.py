"""Parses YAML into a tree of texts, lists and mappings (see tree.py).

The tree is built from the parser's events, and not by PyYAML's loader. So every scalar stays text, and 0.2 is never
rounded to a double; and a limit on the size applies as soon as it is passed.

In YAML, `&name` sets an *anchor* on a value, and the *alias* `*name` repeats that value. *Flow style* is the one with
brackets and commas. A `key` argument here has the names and indices that lead from the top of the tree to the value
that is being read. An *event* is one item of the parser's output, such as a scalar or the start of a list.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import yaml

from painlevecli.arithmetic.parsing import quoted
from painlevecli.config import limits
from painlevecli.config.decoding import tidy
from painlevecli.config.tree import PlacedDict, PlacedList, Tree
from painlevecli.errors import Fault, Key, Where

_Event: TypeAlias = Any  # This is one of PyYAML's events, whose attributes depend on its kind.

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_PLAIN_TYPES = ("str", "int", "float", "bool", "seq", "map")
_ALLOWED_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{name}" for name in _PLAIN_TYPES}
_CURLY_QUOTES = {"“”", "‘’", "„“", "””", "«»"}  # Each is an opening and a closing quotation mark.
_MISTYPED_ENTRY = re.compile(r"\s*+[\w.]++(:\S|\s*+=)")  # This matches `key:value` and `key = value`.
_MERGE_KEY = "<<"


def parse_yaml(text: str, *, encoding_known: bool = True, option: str | None = None) -> Tree:
    """Return the tree of a YAML text. Raises Fault with the cause and the place.

    Unless `encoding_known`, a key or value that is not ASCII is refused. If the text is the value of a command-line
    option, `option` names that option, which then stands for the place of every entry instead of a line's number.
    """
    text = tidy(text)
    try:
        return _TreeBuilder(yaml.parse(text, _LOADER), encoding_known, option).read_document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_fault(error, text.split("\n")) from None


def _syntax_fault(error: yaml.MarkedYAMLError, lines: list[str]) -> Fault:
    """Turn the parser's error into a fault that names the likely slip and its line."""
    # The parser marks where the construct that it was reading began, and where it failed. Its lines count from 0.
    marks = [mark for mark in (error.context_mark, error.problem_mark) if mark]
    opening_line = min(marks[0].line, len(lines) - 1)
    failing_line = min(marks[-1].line, len(lines) - 1)
    if "nesting depth" in (error.problem or ""):
        # The parser has a limit of its own, which it can meet while it looks ahead.
        return Fault(limits.TOO_DEEP, place=failing_line + 1)
    if "\t" in lines[failing_line]:
        cause = "is indented with a tab, and other lines with spaces: use spaces"
        return Fault(cause, place=failing_line + 1)
    for line in (failing_line, max(failing_line - 1, 0), opening_line):
        if _MISTYPED_ENTRY.match(lines[line]):
            return Fault("write `key: value`, with a colon and a space after it", place=line + 1)
    cause = f"is not valid YAML: {error.problem}"
    if re.search("flow|quoted|simple key", error.context or ""):
        return Fault(f"{cause}: look for a missing bracket, quote, comma or colon", place=opening_line + 1)
    return Fault(f"{cause}: check the indentation, and quote a text that holds ': '", place=failing_line + 1)


class _Anchored(NamedTuple):
    """A value that has an anchor, with the sizes that each alias of it adds to the tree."""

    tree: Tree
    values: int
    characters: int
    height: int  # This counts the levels of nesting within the value.


class _TreeBuilder:
    """Consumes the parser's events to build one tree, and counts its size as if every alias were written out."""

    def __init__(self, events: Iterator[_Event], encoding_known: bool, option: str | None) -> None:
        self.events = events
        self.encoding_known = encoding_known
        self.option = option
        self.anchors: dict[str, _Anchored] = {}
        self.values = 0
        self.characters = 0
        self.deepest = 0  # This is the greatest depth reached so far within the value that is being read.

    def read_document(self) -> Tree:
        """Return the tree of the only YAML document that is not empty, or None if all are."""
        tree = None
        for event in self.events:
            if not isinstance(event, yaml.NodeEvent):
                continue
            document = self._read_value(event, ())
            if tree is None:
                tree = document
            elif document is not None:
                raise self._fault("a second document starts here: a file holds one config", event, ())
        return tree

    def _place(self, event: _Event) -> Where:
        return self.option or event.start_mark.line + 1

    def _fault(self, cause: str, event: _Event, key: Key) -> Fault:
        return Fault(cause, *key, place=self._place(event))

    def _add_size(self, values: int, characters: int, depth: int, event: _Event, key: Key) -> None:
        """Add to the counts, and raise Fault if a limit is passed. The fault names only the start of the key."""
        self.values += values
        self.characters += characters
        self.deepest = max(self.deepest, depth)
        if depth > limits.NESTING:
            raise self._fault(limits.TOO_DEEP, event, key[:2])
        if self.values > limits.VALUES or self.characters > limits.FILE_BYTES:
            limit = f"{limits.VALUES:,} values or {limits.FILE_BYTES:,} characters"
            raise self._fault(f"passes the limit of {limit}, counting what aliases repeat", event, key[:2])

    def _read_value(self, event: _Event, key: Key) -> Tree:
        """Return the value that begins with `event`, and remember it if it has an anchor."""
        if isinstance(event, yaml.AliasEvent):
            return self._read_alias(event, key)
        if event.tag not in _ALLOWED_TAGS:
            cause = f"the tag {quoted(event.tag)} is not allowed: a config is plain data"
            raise self._fault(cause, event, key)
        values_before = self.values
        characters_before = self.characters
        deepest_outside = self.deepest
        self.deepest = 0
        self._add_size(1, len(getattr(event, "value", "")), len(key), event, key)
        tree: Tree
        if isinstance(event, yaml.ScalarEvent):
            tree = self._read_scalar(event, key)
        elif isinstance(event, yaml.SequenceStartEvent):
            tree = self._read_list(event, key)
        else:
            tree = self._read_mapping(event, key)
        if event.anchor:
            self.anchors[event.anchor] = _Anchored(
                tree,
                values=self.values - values_before,
                characters=self.characters - characters_before,
                height=self.deepest - len(key),
            )
        self.deepest = max(self.deepest, deepest_outside)
        return tree

    def _read_alias(self, event: _Event, key: Key) -> Tree:
        """Return the anchored value itself, not a copy, and count its size once more."""
        if event.anchor not in self.anchors:
            raise self._fault(f"the alias *{event.anchor} has no finished anchor before it", event, key)
        anchored = self.anchors[event.anchor]
        self._add_size(anchored.values, anchored.characters, len(key) + anchored.height, event, key)
        return anchored.tree

    def _read_scalar(self, event: _Event, key: Key) -> str | None:
        """Return a scalar's text, or None for a null. Curly quotation marks count as quotes."""
        text: str = event.value
        if not self.encoding_known and not text.isascii():
            cause = f"{quoted(text)} is in an unknown code page: save the file as UTF-8"
            raise self._fault(cause, event, key)
        if event.style:  # The text was quoted, or written as a block.
            return text
        if text[:1] + text[-1:] in _CURLY_QUOTES:
            return text[1:-1]
        return None if text in _NULLS else text

    def _read_list(self, start: _Event, key: Key) -> PlacedList:
        """Return the list that `start` opens."""
        items = PlacedList()
        gaps = []  # These are the numbers of columns between neighbouring items, or 0 across a line's end.
        previous_end = None
        for event in self.events:
            if isinstance(event, yaml.SequenceEndEvent):
                break
            index = len(items)
            items.places[index] = self._place(event)
            items.append(self._read_value(event, (*key, index)))
            if previous_end is not None:
                on_one_line = previous_end.line == event.start_mark.line
                gaps.append(event.start_mark.column - previous_end.column if on_one_line else 0)
            previous_end = event.end_mark
        if start.flow_style and _has_decimal_commas(items, gaps):
            cause = "may hold decimal commas: write decimal points, or put a space after every comma"
            raise self._fault(cause, start, key)
        return items

    def _read_mapping(self, start: _Event, key: Key) -> PlacedDict:
        """Return the mapping that `start` opens, with the entries of the mappings that `<<` merges into it."""
        entries = PlacedDict()
        to_merge: list[Tree] = []
        previous_name = ""
        for event in self.events:
            if isinstance(event, yaml.MappingEndEvent):
                break
            name = self._read_value(event, key)
            if not isinstance(name, str):
                raise self._fault("a key must be a word", event, key)
            value = self._read_value(next(self.events), (*key, name))
            # YAML reads {q: 0,2} as {q: 0, 2: null}.
            previous_value = entries.get(previous_name)
            if start.flow_style and value is None and name[:1].isdigit() and isinstance(previous_value, str):
                written = quoted(f"{previous_value},{name}")
                cause = f"{written} has a comma: write a decimal point for a decimal comma"
                raise self._fault(cause, event, (*key, previous_name))
            if name in entries:
                first_place = "" if self.option else f" (first on line {entries.places[name]})"
                raise self._fault(f"is given twice{first_place}", event, (*key, name))
            if name == _MERGE_KEY:
                to_merge += value if isinstance(value, list) else [value]
                if not all(isinstance(other, dict) for other in to_merge):
                    raise self._fault("only mappings can be merged with <<", event, key)
            else:
                entries[name] = value
                entries.places[name] = self._place(event)
            previous_name = name
        return _merged([entries, *to_merge])


def _merged(mappings: list[PlacedDict]) -> PlacedDict:
    """Return the entries of all the mappings. Of several with one key, the first counts."""
    entries = PlacedDict()
    for mapping in mappings:
        for name, value in mapping.items():
            if name not in entries:
                entries[name] = value
                entries.places[name] = mapping.places[name]
    return entries


def _has_decimal_commas(items: list[Tree], gaps: list[int]) -> bool:
    """Return whether a list looks like `[-1,5, -2,5]`, in which some commas separate and others seem not to.

    `gaps` has the number of columns between each item and the next, so 1 is a comma with no space. A list such as
    `[0,5]`, where no comma has a space, is taken as it is. So is any list with a decimal point in it.
    """
    if 1 not in gaps or not all(isinstance(item, str) and "." not in item for item in items):
        return False
    has_comma_between_digits = any(
        gap == 1 and left[-1:].isdigit() and right[:1].isdigit()
        for gap, (left, right) in zip(gaps, pairwise(items), strict=True)
    )
    return has_comma_between_digits and max(gaps) > 1
