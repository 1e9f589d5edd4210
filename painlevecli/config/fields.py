"""The kinds of value that keys take, and the base of every section."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, model_validator
from pydantic_core import core_schema

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import exact_text, parse_number, quoted, shown
from painlevecli.config import limits
from painlevecli.config.fault import fault_at, suggestion
from painlevecli.config.tree import SYNONYMS, Tree
from painlevecli.errors import Fault

T = TypeVar("T")
Schema = dict[str, Any]

NUMBER_SCHEMA: Schema = {"type": ["number", "string"]}
SWITCHES = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off", "none"), False)


@dataclass(frozen=True, eq=False)
class Reader:
    """An annotation: how a field is read from the tree, and how JSON Schema describes it."""

    read: Callable[[Tree], Any]
    schema: Schema

    def at(self, mapping: dict[Any, Tree], key: str | int) -> Any:
        """One key's value, read ahead of the others because they depend on it. None if it is not given."""
        try:
            return None if mapping.get(key) is None else self.read(mapping[key])
        except ValueError as error:
            raise fault_at(error, key) from None

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, source: Any, handler: Any) -> Schema:
        return dict(self.schema)


def list_schema(entry: Schema) -> Schema:
    """The schema of what `each` reads."""
    return {"anyOf": [entry, {"type": "array", "items": entry}]}


def mapping_schema(**properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def each(value: Tree, read: Callable[[Tree], T], most: int) -> tuple[T, ...]:
    """The entries of a list. A single value stands for a list of one."""
    entries = value if isinstance(value, list | tuple) else [value]
    if len(entries) > most:
        raise Fault(f"has {len(entries):,} entries, and the limit is {most:,}")
    results: list[T] = []
    try:
        for entry in entries:
            results.append(read(entry))
    except ValueError as error:
        raise fault_at(error, len(results)) from None
    return tuple(results)


def text(value: Tree, wanted: str = "a text") -> str:
    if isinstance(value, str):
        return value
    found = "nothing" if value is None else "a mapping" if isinstance(value, dict) else "a list"
    raise Fault(f"needs {wanted}, and has {found}")


def number(value: Tree) -> Exact:
    if isinstance(value, int | Fraction | Exact):  # a model built in code
        return value if isinstance(value, Exact) else Exact(Fraction(value))
    if isinstance(value, list) and len(value) == 2:
        raise Fault("needs one number, and has a list: write a complex number like 0.37+0.11i")
    return within_limit(parse_number(text(value, "a number")), quoted(value))


def within_limit(value: Exact, name: str, decades: int = limits.MAGNITUDE_EXPONENT) -> Exact:
    largest = 10**decades
    if any(abs(part.numerator) > largest * part.denominator for part in (value.re, value.im)):
        raise Fault(f"{name} is larger than the limit of 1e{decades}")
    return value


def real(value: Tree) -> Fraction:
    result = number(value)
    if result.im:
        raise Fault(f"must be real, and is {shown(result)}")
    return result.re


def integer(least: int, most: int) -> Reader:
    def read(value: Tree) -> int:
        result = real(value)
        if result.denominator != 1 or not least <= result <= most:
            raise Fault(f"must be a whole number from {least:,} to {most:,}, and is {shown(result)}")
        return int(result)

    return Reader(read, {"type": ["integer", "string"], "minimum": least, "maximum": most})


def small(finest: int, coarsest: Fraction | None = None) -> Reader:
    """A tolerance: from 10^-finest up to `coarsest`, or else to just below 1."""
    least = Fraction(1, 10**finest)

    def read(value: Tree) -> Fraction:
        result = real(value)
        if least <= result < 1 and result <= (coarsest or 1):
            return result
        bound = f"at most {exact_text(coarsest)}" if coarsest else "less than 1"
        cause = f"must be at least 1e-{finest} and {bound}, and is {shown(result)}"
        if result.denominator == 1 and 1 < abs(result) <= finest:
            cause += f": for {abs(result)} digits write 1e-{abs(result)}"
        raise Fault(cause)

    return Reader(read, NUMBER_SCHEMA)


def choice(*names: str, **spellings: str) -> Reader:
    """One of some names, whatever the case, acute accents, spaces, hyphens and underscores."""

    def bare(word: str) -> str:
        return re.sub(r"[\s_–\u0301-]", "", unicodedata.normalize("NFKD", word).lower())

    meanings = {bare(name): name for name in names} | {bare(word): name for word, name in spellings.items()}

    def read(value: Tree) -> str:
        word = text(value, f"one of {', '.join(names)}")
        if bare(word) not in meanings:
            raise Fault(f"{quoted(word)} is not known: {suggestion(word, names)}")
        return meanings[bare(word)]

    return Reader(read, {"anyOf": [{"enum": list(names)}, {"type": ["string", "boolean"]}]})


def switch(value: Tree) -> bool:
    word = str(value) if isinstance(value, bool) else text(value, "true or false")
    if word.strip().lower() not in SWITCHES:
        raise Fault(f"needs true or false, and has {quoted(word)}")
    return SWITCHES[word.strip().lower()]


def _radius(value: Tree) -> Fraction:
    result = real(value)
    if result < Fraction(8, 5):
        raise Fault(f"must be at least 1.6, to lie outside the paths' inner circle, and is {shown(result)}")
    if result > 1000:
        raise Fault(f"must be at most 1000, and is {shown(result)}")
    return result


TOLERANCE = small(1998)  # the most that 2000 digits hold
Text = Annotated[str, Reader(text, {"type": ["string", "number"]})]
Number = Annotated[Exact, Reader(number, NUMBER_SCHEMA)]
Switch = Annotated[bool, Reader(switch, {"type": ["boolean", "string"]})]
Tolerance = Annotated[Fraction, TOLERANCE]
Radius = Annotated[Fraction, Reader(_radius, NUMBER_SCHEMA)]
Digits = Annotated[int, integer(15, 2000)]
Order = Annotated[int, integer(4, 4000)]
TermCount = Annotated[int, integer(1, 20_000)]


def _complete_schema(schema: Schema, section: type[Section]) -> None:
    properties = schema["properties"]
    for spelling, key in section.spellings().items():
        properties[spelling] = properties[key]
    if section.has_shorthand:
        schema["type"] = ["object", "string", "boolean"]


def known_keys(
    value: Tree, spellings: dict[str, str], advice: Callable[[str], str | None] = lambda key: None
) -> dict[str, Tree]:
    """A mapping's entries that are not null, by the keys that their spellings stand for."""
    if not isinstance(value, dict):
        found = quoted(value) if isinstance(value, str) else "nothing" if value is None else "a list"
        raise Fault(f"needs `key: value` entries ({', '.join(spellings)}), and has {found}")
    given = {}
    for spelling, entry in value.items():
        if ":" in spelling or "=" in spelling:
            raise Fault("write `key: value`, with a colon and a space after it", spelling)
        if spelling not in spellings:
            raise Fault(f"unknown key: {advice(spelling) or suggestion(spelling, spellings)}", spelling)
        key = spellings[spelling]
        if entry is not None:
            if key in given:
                raise Fault(f"is another spelling of {SYNONYMS[spelling]}: give one of them", spelling)
            given[key] = entry
    return given


class Section(BaseModel):
    """A mapping with known keys. A key whose value is null counts as not given."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, json_schema_extra=_complete_schema
    )
    has_shorthand: ClassVar[bool] = False

    @classmethod
    @cache
    def spellings(cls) -> dict[str, str]:
        """Each key that may be written, and the key that it stands for."""
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        synonyms = {SYNONYMS[key]: key for key in keys if key in ("tolerances", "target")}
        return {key: key for key in keys} | synonyms

    @classmethod
    def advice_on(cls, unknown: str) -> str | None:
        """Better than the nearest known key."""
        return None

    @classmethod
    def complete(cls, given: dict[str, Tree]) -> dict[str, Tree]:
        """Fill in the defaults that depend on other keys."""
        return given

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Tree) -> Tree:
        return cls.complete(known_keys(value, cls.spellings(), cls.advice_on))

    def given(self, *names: str) -> dict[str, Any]:
        """Those of the named attributes (by default, of all) that have a value."""
        values = {name: getattr(self, name, None) for name in names or type(self).model_fields}
        return {name: value for name, value in values.items() if value is not None}

    def resolved(self) -> dict[str, Any]:
        """The canonical form, in JSON's types. Settings left open are left out."""
        fields = type(self).model_fields
        return {fields[name].alias or name: plain(value) for name, value in self.given().items()}


def plain(value: Any) -> Any:
    if isinstance(value, Exact | Fraction):
        return exact_text(value)
    if hasattr(value, "resolved"):
        return value.resolved()
    if isinstance(value, tuple):
        return [plain(entry) for entry in value]
    return value if value is None or isinstance(value, int) else str(value)
