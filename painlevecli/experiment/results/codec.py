"""Records to the trees of plain values that a run file holds, and back.

A record is a frozen dataclass, and the annotations of its fields say how it is stored. A field that has its default
value is left out, so a file from before the field existed reads as well.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import MISSING, asdict, dataclass, fields, is_dataclass
from fractions import Fraction
from functools import cache
from types import UnionType
from typing import Annotated, Any, NamedTuple, TypeAlias, TypeVar, Union, get_args, get_origin, get_type_hints

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.methods.settings import Settings

# This is a value as the file has it: a number, a text, None, or a list or dict of such values.
Plain: TypeAlias = Any
Stored: TypeAlias = dict[str, Plain]
Annotation: TypeAlias = Any  # A type as it is written on a field, such as `list[Exact] | None`.
Record = TypeVar("Record")


@dataclass(frozen=True)
class ColumnLayout:
    """Marks a list of records that is stored as one list for each field, so that its numbers make whole arrays."""

    inline: bool = False  # If true, those lists stand beside the owner's other fields, and not under one key.
    # These fields have one value in every record, and are not stored.
    implied: tuple[tuple[str, object], ...] = ()


# A field with one of these annotations is an ordinary list in memory, and is stored as `ColumnLayout` says.
ByField: TypeAlias = Annotated[list[Record], ColumnLayout()]
InlineByField: TypeAlias = Annotated[list[Record], ColumnLayout(inline=True)]


def settings_record(settings: Settings) -> Stored:
    """The settings in the form of a config's keys. Those that are None, and straight paths, are left out."""
    values = {key: value for key, value in asdict(settings).items() if value and value != "straight"}
    return {key: exact_text(value) if isinstance(value, Fraction) else value for key, value in values.items()}


def recorded_settings(record: Stored) -> Settings:
    """The inverse of `settings_record`, except that paths which were None come back as straight."""
    exact: Stored = {key: parse_number(record[key]).re for key in ("tolerance", "radius") if key in record}
    values: Stored = {"paths": "straight", **record, **exact}
    return Settings(**values)


class _Conversion(NamedTuple):
    write: Callable[..., Plain]
    read: Callable[[Plain], object]


_CONVERSIONS: dict[Annotation, _Conversion] = {
    Exact: _Conversion(exact_text, parse_number),
    Fraction: _Conversion(exact_text, lambda text: parse_number(text).re),
    Settings: _Conversion(settings_record, recorded_settings),
}


class _Field(NamedTuple):
    name: str
    annotation: Annotation
    default: object  # It is MISSING if the field has none.

    @property
    def is_inline(self) -> bool:
        return get_origin(self.annotation) is Annotated and get_args(self.annotation)[1].inline


def encode(record: object) -> Stored:
    """The tree that is stored for a record."""
    stored: Stored = {}
    record_type: Annotation = type(record)
    for field in _fields_of(record_type):
        value = getattr(record, field.name)
        if value == field.default:
            continue
        plain = _convert(value, field.annotation, reading=False)
        if field.is_inline:
            stored |= plain
        else:
            stored[field.name] = plain
    return stored


def decode(record_type: type[Record], stored: Stored) -> Record:
    """The record that a stored tree stands for."""
    annotation: Annotation = record_type
    values = {}
    for field in _fields_of(annotation):
        if field.is_inline:
            values[field.name] = _convert(stored, field.annotation, reading=True)
        elif field.name in stored:
            values[field.name] = _convert(stored[field.name], field.annotation, reading=True)
    return record_type(**values)


@cache
def _fields_of(record_type: Annotation) -> list[_Field]:
    annotations = get_type_hints(record_type, include_extras=True)
    described = []
    for field in fields(record_type):
        default = field.default if field.default_factory is MISSING else field.default_factory()
        described.append(_Field(field.name, annotations[field.name], default))
    return described


@cache
def _is_plain(annotation: Annotation) -> bool:
    """Whether the file takes values of this type as they are."""
    if annotation in _CONVERSIONS or is_dataclass(annotation):
        return False
    return all(_is_plain(argument) for argument in get_args(annotation))


def _convert(value: Plain, annotation: Annotation, *, reading: bool) -> Plain:
    """A value of the annotated type in its stored form or, when `reading`, the other way."""
    if value is None or _is_plain(annotation):
        return value
    if annotation in _CONVERSIONS:
        conversion = _CONVERSIONS[annotation]
        return conversion.read(value) if reading else conversion.write(value)
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None:  # It is a record.
        return decode(annotation, value) if reading else encode(value)
    if origin is Annotated:
        list_type, columns = arguments
        (record_type,) = get_args(list_type)
        return (
            _from_columns(value, record_type, columns)
            if reading
            else _to_columns(value, record_type, columns)
        )
    if origin in (Union, UnionType):
        # A union must be written `X | None`. Format version 1 has {} for None in place of a record.
        return None if value == {} else _convert(value, arguments[0], reading=reading)
    if origin is dict:
        return {key: _convert(item, arguments[1], reading=reading) for key, item in value.items()}
    item_types = arguments if origin is tuple else arguments * len(value)
    return [
        _convert(item, item_type, reading=reading) for item, item_type in zip(value, item_types, strict=True)
    ]


def _to_columns(records: list[object], record_type: Annotation, columns: ColumnLayout) -> Stored:
    stored = {}
    for field in _fields_of(record_type):
        column = [getattr(record, field.name) for record in records]
        is_all_default = field.default is not MISSING and all(item == field.default for item in column)
        if not is_all_default and field.name not in dict(columns.implied):
            stored[field.name] = _convert_column(column, field.annotation, reading=False)
    return stored


def _convert_column(column: list[Plain], annotation: Annotation, *, reading: bool) -> list[Plain]:
    if _is_plain(annotation):
        return column
    return [_convert(item, annotation, reading=reading) for item in column]


def _from_columns(stored: Stored, record_type: Annotation, columns: ColumnLayout) -> list[object]:
    by_name = {
        field.name: _convert_column(stored[field.name], field.annotation, reading=True)
        for field in _fields_of(record_type)
        if field.name in stored
    }
    implied = dict(columns.implied)
    rows = zip(*by_name.values(), strict=True)
    return [record_type(**implied | dict(zip(by_name, row, strict=True))) for row in rows]
