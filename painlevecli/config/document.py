"""YAML to a tree. Built from the parser's events, so that scalars stay text and limits apply at once."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import yaml

from painlevecli.arithmetic.parsing import quoted
from painlevecli.config import limits
from painlevecli.config.decoding import tidy
from painlevecli.config.tree import PlacedDict, PlacedList, Tree
from painlevecli.errors import Fault, Key, Where

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map")}
_CURLY_QUOTES = {"“”", "‘’", "„“", "””", "«»"}


def parse_yaml(text: str, *, encoding_known: bool = True, option: str | None = None) -> Tree:
    """The tree of a file, or of the value in a command-line `option`, which is then every entry's place."""
    text = tidy(text)
    try:
        return _Builder(yaml.parse(text, _LOADER), encoding_known, option).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_fault(error, text.split("\n")) from None


def _syntax_fault(error: yaml.MarkedYAMLError, lines: list[str]) -> Fault:
    marks = [mark for mark in (error.context_mark, error.problem_mark) if mark]
    opened, found = (min(mark.line, len(lines) - 1) for mark in (marks[0], marks[-1]))
    if "nesting depth" in (error.problem or ""):  # the parser's own limit, met while it looks ahead
        return Fault(limits.TOO_DEEP, place=found + 1)
    if "\t" in lines[found]:
        return Fault("is indented with a tab, and other lines with spaces: use spaces", place=found + 1)
    for line in (found, max(found - 1, 0), opened):
        if re.match(r"\s*+[\w.]++(:\S|\s*+=)", lines[line]):
            return Fault("write `key: value`, with a colon and a space after it", place=line + 1)
    cause = f"is not valid YAML: {error.problem}"
    if re.search("flow|quoted|simple key", error.context or ""):
        return Fault(f"{cause}: look for a missing bracket, quote, comma or colon", place=opened + 1)
    return Fault(f"{cause}: check the indentation, and quote a text that holds ': '", place=found + 1)


class _Builder:
    def __init__(self, events: Iterator[Any], encoding_known: bool, option: str | None) -> None:
        self.events = events
        self.encoding_known = encoding_known
        self.option = option
        self.anchors: dict[str, tuple[Tree, int, int, int]] = {}  # with values, characters and height
        self.values = self.characters = self.deepest = 0

    def document(self) -> Tree:
        tree = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                another = self.node(event, ())
                if tree is not None and another is not None:
                    raise self.fault("a second document starts here: a file holds one config", event, ())
                tree = another if tree is None else tree
        return tree

    def place(self, event: Any) -> Where:
        return self.option or event.start_mark.line + 1

    def fault(self, cause: str, event: Any, key: Key) -> Fault:
        return Fault(cause, *key, place=self.place(event))

    def count(self, values: int, characters: int, depth: int, event: Any, key: Key) -> None:
        self.values += values
        self.characters += characters
        self.deepest = max(self.deepest, depth)
        if depth > limits.NESTING:
            raise self.fault(limits.TOO_DEEP, event, key[:2])
        if self.values > limits.VALUES or self.characters > limits.FILE_BYTES:
            limit = f"{limits.VALUES:,} values or {limits.FILE_BYTES:,} characters"
            raise self.fault(f"passes the limit of {limit}, counting what aliases repeat", event, key[:2])

    def node(self, event: Any, key: Key) -> Tree:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.fault(f"the alias *{event.anchor} has no finished anchor before it", event, key)
            tree, values, characters, height = self.anchors[str(event.anchor)]
            self.count(values, characters, len(key) + height, event, key)
            return tree
        if event.tag not in _TAGS:
            raise self.fault(
                f"the tag {quoted(event.tag)} is not allowed: a config is plain data", event, key
            )
        values, characters, deepest = self.values, self.characters, self.deepest
        self.deepest = 0
        self.count(1, len(getattr(event, "value", "")), len(key), event, key)
        if isinstance(event, yaml.ScalarEvent):
            tree = self.scalar(event, key)
        elif isinstance(event, yaml.SequenceStartEvent):
            tree = self.sequence(event, key)
        else:
            tree = self.mapping(event, key)
        if event.anchor:
            size = (self.values - values, self.characters - characters, self.deepest - len(key))
            self.anchors[event.anchor] = (tree, *size)
        self.deepest = max(self.deepest, deepest)
        return tree

    def scalar(self, event: Any, key: Key) -> str | None:
        text: str = event.value
        if not self.encoding_known and not text.isascii():
            cause = f"{quoted(text)} is in an unknown code page: save the file as UTF-8"
            raise self.fault(cause, event, key)
        if event.style:
            return text
        if text[:1] + text[-1:] in _CURLY_QUOTES:
            return text[1:-1]
        return None if text in _NULLS else text

    def sequence(self, start: Any, key: Key) -> PlacedList:
        items = PlacedList()
        gaps = []  # columns between neighbours on one line: 1 is a bare comma
        last = None
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.places[len(items)] = self.place(event)
            items.append(self.node(event, (*key, len(items))))
            if last is not None:
                same_line = last.line == event.start_mark.line
                gaps.append(event.start_mark.column - last.column if same_line else 0)
            last = event.end_mark
        if start.flow_style and _has_decimal_commas(items, gaps):
            cause = "may hold decimal commas: write decimal points, or put a space after every comma"
            raise self.fault(cause, start, key)
        return items

    def mapping(self, start: Any, key: Key) -> PlacedDict:
        entries, merged = PlacedDict(), []
        name: Tree = None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            previous, name = name, self.node(event, key)
            if not isinstance(name, str):
                raise self.fault("a key must be a word", event, key)
            value = self.node(next(self.events), (*key, name))
            before = entries.get(previous or "")
            if start.flow_style and value is None and name[:1].isdigit() and isinstance(before, str):
                cause = f"{quoted(f'{before},{name}')} has a comma: write a decimal point for a decimal comma"
                raise self.fault(cause, event, (*key, str(previous)))
            if name in entries:
                first = "" if self.option else f" (first on line {entries.places[name]})"
                raise self.fault(f"is given twice{first}", event, (*key, name))
            if name == "<<":
                merged += value if isinstance(value, list) else [value]
                if not all(isinstance(other, dict) for other in merged):
                    raise self.fault("only mappings can be merged with <<", event, key)
            else:
                entries[name], entries.places[name] = value, self.place(event)
        for other in merged:
            for name in other.keys() - entries.keys():
                entries.places[name] = other.places[name]
            entries.update({name: value for name, value in other.items() if name not in entries})
        return entries


def _has_decimal_commas(items: list[Tree], gaps: list[int]) -> bool:
    """True for `[-1,5, -2,5]`, where some commas separate and others seem not to. `[0,5]` is two numbers."""
    if 1 not in gaps or not all(isinstance(item, str) and "." not in item for item in items):
        return False
    joins = [
        gap == 1 and left[-1:].isdigit() and right[:1].isdigit()
        for gap, (left, right) in zip(gaps, pairwise(items), strict=True)
    ]
    return any(joins) and max(gaps) > 1
