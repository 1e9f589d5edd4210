"""The kinds of value that a config's keys take, and `Section`, the base of every mapping with known keys.

The functions here read a *tree*: a value as it was written, made of texts, lists and mappings (see tree.py). Each
returns the validated value, or raises a Fault whose cause continues a sentence that begins with the key. A *schema*
is a piece of the JSON Schema that `plc schema` prints for editors.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Annotated, Any, ClassVar, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, model_validator
from pydantic_core import core_schema

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import parse_number, quoted, shown
from painlevecli.config import limits
from painlevecli.config.fault import fault_at, suggestion
from painlevecli.config.tree import SYNONYMS, Tree
from painlevecli.errors import Fault

T = TypeVar("T")
Schema = dict[str, Any]

NUMBER_SCHEMA: Schema = {"type": ["number", "string"]}
SWITCHES = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off", "none"), False)
SPARE_DIGITS = 2  # A working precision must have so many more digits than its tolerance.
_MAX_PINNED_DIGITS = 2000  # This is the highest working precision that a config may set.
# A section that has one of these keys takes its synonym too. One that has `tolerance` does not take `tolerances`.
_KEYS_WITH_SYNONYMS = ("tolerances", "target")


@dataclass(frozen=True, eq=False)
class Reader(Generic[T]):
    """A function that reads a value from a tree, and the schema of what it takes.

    In `Annotated[type, reader]`, it replaces pydantic's own validation of a field.
    """

    read: Callable[[Tree], T]
    schema: Schema

    def __get_pydantic_core_schema__(self, source: object, handler: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, source: object, handler: object) -> Schema:
        return dict(self.schema)


def read_at(mapping: Tree, key: str | int, read: Callable[[Tree], T]) -> T:
    """Return `read(mapping[key])`. A fault in the value is raised with the key in front of its own."""
    try:
        return read(mapping[key])
    except ValueError as error:
        raise fault_at(error, key) from None


def list_schema(entry: Schema) -> Schema:
    """Return the schema of a list of such entries, for which a single entry may stand."""
    return {"anyOf": [entry, {"type": "array", "items": entry}]}


def mapping_schema(**properties: Schema) -> Schema:
    """Return the schema of a mapping that may have these keys and no others."""
    return {"type": "object", "properties": properties, "additionalProperties": False}


def each(value: Tree, read: Callable[[Tree], T], max_entries: int) -> tuple[T, ...]:
    """Read every entry of a list with `read`. A single value stands for a list of one."""
    entries = value if isinstance(value, list | tuple) else [value]
    if len(entries) > max_entries:
        raise Fault(f"has {len(entries):,} entries, and the limit is {max_entries:,}")
    results = []
    for index, entry in enumerate(entries):
        try:
            results.append(read(entry))
        except ValueError as error:
            raise fault_at(error, index) from None
    return tuple(results)


def _described(value: Tree) -> str:
    """Say what a tree is, for a message that it has the wrong shape."""
    if value is None:
        return "nothing"
    if isinstance(value, str):
        return quoted(value)
    return "a mapping" if isinstance(value, dict) else "a list"


def text(value: Tree, wanted: str = "a text") -> str:
    """Read a text. If the value is anything else, the fault says that `wanted` is needed."""
    if not isinstance(value, str):
        raise Fault(f"needs {wanted}, and has {_described(value)}")
    return value


def number(value: Tree) -> Exact:
    """Read a complex number or a formula, exactly. A model that is built in code may give the number itself."""
    if isinstance(value, Exact):
        return value
    if isinstance(value, int | Fraction):
        return Exact(Fraction(value))
    if isinstance(value, list) and len(value) == 2:
        raise Fault("needs one number, and has a list: write a complex number like 0.37+0.11i")
    return within_limit(parse_number(text(value, "a number")), quoted(value))


def within_limit(value: Exact, name: str, decades: int = limits.MAGNITUDE_EXPONENT) -> Exact:
    """Return the number, unless its real or imaginary part is beyond ±10^decades. The fault calls it `name`."""
    largest = 10**decades
    if any(abs(part.numerator) > largest * part.denominator for part in (value.re, value.im)):
        raise Fault(f"{name} is larger than the limit of 1e{decades}")
    return value


def real(value: Tree) -> Fraction:
    """Read a real number. A formula gives a rational number that agrees with it to many digits."""
    result = number(value)
    if result.im:
        raise Fault(f"must be real, and is {shown(result)}")
    return result.re


def integer(lowest: int, highest: int) -> Reader[int]:
    """Return a reader of a whole number from `lowest` to `highest`, both included."""

    def read(value: Tree) -> int:
        result = real(value)
        if result.denominator != 1 or not lowest <= result <= highest:
            raise Fault(f"must be a whole number from {lowest:,} to {highest:,}, and is {shown(result)}")
        return int(result)

    return Reader(read, {"type": ["integer", "string"], "minimum": lowest, "maximum": highest})


def small(finest_digits: int, coarsest: Fraction | None = None) -> Reader[Fraction]:
    """Return a reader of a tolerance from 10^-finest_digits up to `coarsest`, or else to just below 1."""
    finest = Fraction(1, 10**finest_digits)

    def read(value: Tree) -> Fraction:
        result = real(value)
        if finest <= result < 1 and (coarsest is None or result <= coarsest):
            return result
        bound = f"at most {exact_text(coarsest)}" if coarsest else "less than 1"
        cause = f"must be at least 1e-{finest_digits} and {bound}, and is {shown(result)}"
        looks_like_digits = result.denominator == 1 and 1 < abs(result) <= finest_digits
        if looks_like_digits:
            cause += f": for {abs(result)} digits write 1e-{abs(result)}"
        raise Fault(cause)

    return Reader(read, NUMBER_SCHEMA)


def choice(*names: str, **spellings: str) -> Reader[str]:
    """Return a reader of one of `names`. `spellings` maps further words to the names that they stand for.

    Case, acute accents, spaces, hyphens and underscores make no difference.
    """
    meanings = {_normalized(name): name for name in names}
    meanings |= {_normalized(word): name for word, name in spellings.items()}

    def read(value: Tree) -> str:
        word = text(value, f"one of {', '.join(names)}")
        if _normalized(word) not in meanings:
            raise Fault(f"{quoted(word)} is not known: {suggestion(word, names)}")
        return meanings[_normalized(word)]

    return Reader(read, {"anyOf": [{"enum": list(names)}, {"type": ["string", "boolean"]}]})


def _normalized(word: str) -> str:
    """Return a word in lower case, without acute accents, spaces, hyphens or underscores."""
    return re.sub(r"[\s_–\u0301-]", "", unicodedata.normalize("NFKD", word).lower())


def switch(value: Tree) -> bool:
    """Read true or false, in any of the spellings of SWITCHES."""
    word = str(value) if isinstance(value, bool) else text(value, "true or false")
    if word.strip().lower() not in SWITCHES:
        raise Fault(f"needs true or false, and has {quoted(word)}")
    return SWITCHES[word.strip().lower()]


def _radius(value: Tree) -> Fraction:
    """Read the radius in the spectral plane at which the rays start from the formal series."""
    result = real(value)
    if result < Fraction("1.6"):
        raise Fault(f"must be at least 1.6, to lie outside the paths' inner circle, and is {shown(result)}")
    if result > 1000:
        raise Fault(f"must be at most 1000, and is {shown(result)}")
    return result


TOLERANCE = small(_MAX_PINNED_DIGITS - SPARE_DIGITS)
Text = Annotated[str, Reader(text, {"type": ["string", "number"]})]
Number = Annotated[Exact, Reader(number, NUMBER_SCHEMA)]
Switch = Annotated[bool, Reader(switch, {"type": ["boolean", "string"]})]
Tolerance = Annotated[Fraction, TOLERANCE]
Radius = Annotated[Fraction, Reader(_radius, NUMBER_SCHEMA)]
# The least precision is that of a double. The upper bounds keep a slip of the pen from exhausting the time.
Digits = Annotated[int, integer(15, _MAX_PINNED_DIGITS)]
Order = Annotated[int, integer(4, 4000)]
TermCount = Annotated[int, integer(1, 20_000)]


def known_keys(
    value: Tree, spellings: dict[str, str], advice: Callable[[str], str | None] = lambda key: None
) -> dict[str, Tree]:
    """Return the entries of a mapping that are not null, each under its key's main spelling.

    `spellings` maps each key that may be written to its main spelling, and any other key is refused. `advice` may
    give a hint about such a key; without one, the fault suggests the nearest known key.
    """
    if not isinstance(value, dict):
        raise Fault(f"needs `key: value` entries ({', '.join(spellings)}), and has {_described(value)}")
    given = {}
    for spelling, entry in value.items():
        if ":" in spelling or "=" in spelling:
            raise Fault("write `key: value`, with a colon and a space after it", spelling)
        if spelling not in spellings:
            raise Fault(f"unknown key: {advice(spelling) or suggestion(spelling, spellings)}", spelling)
        if entry is None:
            continue
        key = spellings[spelling]
        if key in given:
            raise Fault(f"is another spelling of {SYNONYMS[spelling]}: give one of them", spelling)
        given[key] = entry
    return given


def _add_other_spellings(schema: Schema, section: type[Section]) -> None:
    """Add a section's synonyms and its one-word form to its schema, in place, as pydantic asks."""
    properties = schema["properties"]
    for spelling, key in section.spellings().items():
        properties[spelling] = properties[key]
    if section.has_shorthand:
        schema["type"] = ["object", "string", "boolean"]


class Section(BaseModel):
    """A mapping with known keys, validated and frozen. A key whose value is null counts as not given.

    The docstring of a subclass is its description in `plc schema`, so it is written for users.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, json_schema_extra=_add_other_spellings
    )
    # This is true if one word may stand for the whole section, as in `rk: true`.
    has_shorthand: ClassVar[bool] = False

    @classmethod
    @cache
    def spellings(cls) -> dict[str, str]:
        """Map each key that may be written to its main spelling."""
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        synonyms = {SYNONYMS[key]: key for key in keys if key in _KEYS_WITH_SYNONYMS}
        return {key: key for key in keys} | synonyms

    @classmethod
    def advice_on(cls, unknown: str) -> str | None:
        """A hook that returns a hint about an unknown key. With None, the nearest known key is suggested."""
        return None

    @classmethod
    def complete(cls, given: dict[str, Tree]) -> dict[str, Tree]:
        """A hook that returns the entries that pydantic is to validate, from those that were written.

        `given` has no null and no unknown key, and each key is in its main spelling. A subclass overrides this to fill
        in what depends on other keys.
        """
        return given

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Tree) -> Tree:
        """Refuse unknown keys and complete the others, before pydantic validates the fields."""
        return cls.complete(known_keys(value, cls.spellings(), cls.advice_on))

    def given(self, *names: str) -> dict[str, Any]:
        """Return, by name, those of the named fields that are not None. With no names, all fields are looked at."""
        values = {name: getattr(self, name, None) for name in names or type(self).model_fields}
        return {name: value for name, value in values.items() if value is not None}

    def resolved(self) -> dict[str, Any]:
        """Return the section in JSON's types, with its defaults filled in and without the fields that are None.

        Sections that mean the same give the same result, however they were spelt.
        """
        fields = type(self).model_fields
        return {fields[name].alias or name: plain(value) for name, value in self.given().items()}


def plain(value: object) -> Any:
    """Return a validated value in JSON's types. An exact number becomes its canonical text."""
    if isinstance(value, Exact | Fraction):
        return exact_text(value)
    if hasattr(value, "resolved"):
        return value.resolved()
    if isinstance(value, tuple):
        return [plain(entry) for entry in value]
    if value is None or isinstance(value, int):
        return value
    return str(value)
