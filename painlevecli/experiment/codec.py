"""Records to the trees of plain values that a run file holds, and back. The records' type annotations say how.

A field that has its default value is left out, so a file from before the field existed reads as well.
"""

from __future__ import annotations

from dataclasses import MISSING, Field, fields, is_dataclass
from fractions import Fraction
from functools import cache
from types import UnionType
from typing import Annotated, Any, TypeAlias, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import exact_text, parse_number
from painlevecli.experiment.pins import recorded_settings, settings_record
from painlevecli.methods.settings import Settings

Stored: TypeAlias = dict[str, Any]
Record = TypeVar("Record")

# A list of records is stored as one list for each of their fields, so that its numbers make rectangular arrays.
ByField: TypeAlias = Annotated[list[Record], "under its own key"]
InlineByField: TypeAlias = Annotated[list[Record], "beside the other fields"]

_AS_TEXT = {
    Exact: (exact_text, parse_number),
    Fraction: (exact_text, lambda text: parse_number(text).re),
    Settings: (settings_record, recorded_settings),
}


@cache
def _layout(kind: Any) -> list[tuple[str, Any, Any]]:
    """The name, type and default of each field."""

    def default(field: Field) -> Any:
        return field.default if field.default_factory is MISSING else field.default_factory()

    hints = get_type_hints(kind, include_extras=True)
    return [(field.name, hints[field.name], default(field)) for field in fields(kind)]


@cache
def _is_plain(kind: Any) -> bool:
    return not (kind in _AS_TEXT or is_dataclass(kind)) and all(map(_is_plain, get_args(kind)))


def _is_flat(kind: Any) -> bool:
    return get_origin(kind) is Annotated and get_args(kind)[1] == get_args(InlineByField)[1]


def _convert(value: Any, kind: Any, reading: bool) -> Any:
    if value is None or _is_plain(kind):
        return value
    if kind in _AS_TEXT:
        return _AS_TEXT[kind][reading](value)  # type: ignore[operator]
    if is_dataclass(kind):
        return decode(kind, value) if reading else encode(value)  # type: ignore[arg-type]
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return (_from_columns if reading else _to_columns)(value, *get_args(parts[0]))
    if origin in (Union, UnionType):  # with None, which format version 1 writes as {} in place of a record
        return None if value == {} else _convert(value, parts[0], reading)
    if origin is dict:
        return {key: _convert(item, parts[1], reading) for key, item in value.items()}
    kinds = parts if origin is tuple else parts * len(value)
    return [_convert(item, own, reading) for item, own in zip(value, kinds, strict=True)]


def _to_columns(rows: list, kind: Any) -> Stored:
    columns = (
        (name, own, default, [getattr(row, name) for row in rows]) for name, own, default in _layout(kind)
    )
    return {
        name: _convert(column, list[own], False)  # type: ignore[valid-type]
        for name, own, default, column in columns
        if default is MISSING or any(item != default for item in column)
    }


def _from_columns(stored: Stored, kind: Any) -> list:
    names = [name for name, _, _ in _layout(kind) if name in stored]
    rows = zip(*(stored[name] for name in names), strict=True)
    return [decode(kind, dict(zip(names, row, strict=True))) for row in rows]


def encode(record: Any) -> Stored:
    stored: Stored = {}
    for name, kind, default in _layout(cast(Any, type(record))):
        if (value := getattr(record, name)) != default:
            plain = _convert(value, kind, False)
            stored |= plain if _is_flat(kind) else {name: plain}
    return stored


def decode(kind: type[Record], stored: Stored) -> Record:
    given = ((name, own) for name, own, _ in _layout(cast(Any, kind)) if name in stored or _is_flat(own))
    return kind(
        **{name: _convert(stored if _is_flat(own) else stored[name], own, True) for name, own in given}
    )
