"""The sections that pin a method's settings. A setting left open is None."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import shown
from painlevecli.config import limits
from painlevecli.config.fields import (
    NUMBER_SCHEMA,
    TOLERANCE,
    Digits,
    Order,
    Radius,
    Reader,
    Section,
    Switch,
    TermCount,
    Tolerance,
    choice,
    each,
    integer,
    list_schema,
    mapping_schema,
    switch,
)
from painlevecli.config.path import PathPoint, point
from painlevecli.config.tree import Tree
from painlevecli.errors import Fault

Paths = Annotated[Literal["straight", "bent"], choice("straight", "bent")]
PointField = Annotated[PathPoint, Reader(point, NUMBER_SCHEMA)]


def check_digits(tolerance: Fraction | None, digits: int | None, setting: str, *key: str | int) -> None:
    """A tolerance needs two digits to spare. `setting` names the digits and `key` is where to complain."""
    if tolerance is None or digits is None or tolerance * 10 ** (digits - 2) >= 1:
        return
    needed = next(count for count in range(digits, 5000) if tolerance * 10 ** (count - 2) >= 1)
    cause = f"{shown(tolerance)} is finer than {digits} digits can hold: raise {setting} to {needed} or more"
    raise Fault(cause, *key)


class Taylor(Section):
    """The settings of Taylor steps."""

    digits: Digits | None = None
    tolerance: Tolerance | None = None
    order: Order | None = None

    @model_validator(mode="after")
    def _digits_suffice(self) -> Self:
        check_digits(self.tolerance, self.digits, "`digits`", "tolerance")
        return self

    def check_repeat(self, repeat: Taylor) -> None:
        """A repeat that is no finer would report too small an error."""
        if self.digits and repeat.digits and repeat.digits < self.digits:
            raise Fault(f"is fewer than the first run's {self.digits}", "repeat", "digits")
        if self.tolerance and repeat.tolerance and repeat.tolerance * 10 > self.tolerance:
            cause = f"is coarser than a tenth of the first run's {shown(self.tolerance)}"
            raise Fault(cause, "repeat", "tolerance")


class Spectral(Taylor):
    """The settings of a solve in the spectral plane."""

    radius: Radius | None = None
    terms: TermCount | None = None
    paths: Paths | None = None


class Override(Spectral):
    """Spectral settings for one point, or for the points in a stretch of real parts."""

    at: PointField | None = None
    start: PointField | None = Field(None, alias="from")
    stop: PointField | None = Field(None, alias="to")

    @model_validator(mode="after")
    def _says_where_and_what(self) -> Self:
        if (self.at is not None) == bool(self.given("start", "stop")):
            raise Fault("needs either `at`, or one or both of `from` and `to`")
        if not self.given(*Spectral.model_fields):
            raise Fault(f"changes nothing: give one of {', '.join(Spectral.model_fields)}")
        if isinstance(self.start, Exact) and isinstance(self.stop, Exact) and self.start.re > self.stop.re:
            raise Fault("has a smaller real part than `from`: swap the two", "to")
        return self


Overrides = Annotated[
    tuple[Override, ...],
    BeforeValidator(lambda value: each(value, Override.model_validate, limits.OVERRIDES)),
]


def _check_overrides(
    overrides: tuple[Override, ...], digits: int | None, levels: tuple[Fraction, ...]
) -> None:
    shrinkage = levels[-1] / levels[0] if levels else 1
    for index, override in enumerate(overrides):
        if override.tolerance:
            setting = "`digits`" if shrinkage == 1 else "`digits`, for the finest level,"
            finest = override.tolerance * shrinkage
            check_digits(finest, override.digits or digits, setting, "overrides", index, "tolerance")
        elif levels:
            check_digits(levels[-1], override.digits, "`digits`", "overrides", index, "digits")


class BackgroundSection(Taylor):
    """The solution and the reference matrix."""

    repeat: Taylor = Field(default_factory=Taylor)

    @model_validator(mode="after")
    def _repeat_is_finer(self) -> Self:
        self.check_repeat(self.repeat)
        return self


def _levels(value: Tree) -> tuple[Fraction, ...]:
    levels = each(value, TOLERANCE.read, limits.LEVELS)
    for index, (coarse, fine) in enumerate(pairwise(levels), start=1):
        if fine >= coarse:
            raise Fault(f"levels must strictly decrease, and {shown(fine)} follows {shown(coarse)}", index)
    return levels


_COLUMN = integer(-12, 12)


def _cycle(value: Tree) -> tuple[int, ...]:
    columns = each(value, _COLUMN.read, 4)
    if len(columns) not in (2, 4) or len(set(columns)) < len(columns):
        raise Fault("a cycle is a list of 2 or 4 distinct column indices")
    return columns


def _cycles(value: Tree) -> tuple[tuple[int, ...], ...]:
    if not isinstance(value, list) or len(value) != 2:
        raise Fault("needs two lists of column indices, such as [[0, 1, 2, 3], [2, 3, 4, 5]]")
    first, second = each(value, _cycle, 2)
    if set(first) == set(second):
        raise Fault("has the same columns as the first cycle, so the two are dependent", 1)
    return first, second


_CYCLES_SCHEMA = {"type": "array", "items": {"type": "array", "items": _COLUMN.schema}}


class Chords(Section):
    """The least number of chords that take one column of a cycle to its vertex."""

    cycle: Annotated[Literal["A", "B"], choice("A", "B")]
    column: Annotated[int, _COLUMN]
    count: Annotated[int, integer(1, 100)]


class Contour(Section):
    """The fundamental matrix by contour integrals."""

    has_shorthand: ClassVar[bool] = True
    enabled: Switch = True
    digits: Digits | None = None
    tolerances: Annotated[tuple[Fraction, ...], Reader(_levels, list_schema(NUMBER_SCHEMA))] = ()
    order: Order | None = None
    radius: Radius | None = None
    terms: TermCount | None = None
    paths: Paths | None = None
    controller: Annotated[Literal["integrals", "columns"], choice("integrals", "columns")] = "integrals"
    cycles: Annotated[tuple[tuple[int, ...], ...], Reader(_cycles, _CYCLES_SCHEMA)] | None = None
    chords: (
        Annotated[tuple[Chords, ...], BeforeValidator(lambda value: each(value, Chords.model_validate, 8))]
        | None
    ) = None
    overrides: Overrides = ()

    @model_validator(mode="after")
    def _digits_suffice(self) -> Self:
        for index, tolerance in enumerate(self.tolerances):
            check_digits(tolerance, self.digits, "contour.digits", "tolerances", index)
        _check_overrides(self.overrides, self.digits, self.tolerances)
        return self


class Stretch(Section):
    """A tolerance that holds up to a point of the path, or to its end if `until` is None."""

    until: PointField | None = None
    tolerance: Tolerance


def _schedule(value: Tree) -> tuple[Stretch, ...]:
    if not isinstance(value, list | dict):
        return (Stretch(tolerance=TOLERANCE.read(value)),)
    schedule = each(value, Stretch.model_validate, limits.OVERRIDES)
    if not schedule:
        raise Fault("is an empty schedule")
    ends = [stretch.until for stretch in schedule]
    if ends[-1] is not None:
        raise Fault(
            "the last stretch runs to the end of the path: remove its `until`", len(ends) - 1, "until"
        )
    for index, end in enumerate(ends[:-1]):
        if end is None or end in ends[:index]:
            raise Fault("every stretch but the last needs an `until` of its own", index)
    return schedule


def _runs(value: Tree) -> tuple[tuple[Stretch, ...], ...]:
    if isinstance(value, list) and value and all(isinstance(entry, dict) for entry in value):
        return (_schedule(value),)
    return each(value, _schedule, limits.LEVELS)


def _match(value: Tree) -> bool | tuple[int, ...]:
    if isinstance(value, list) or (isinstance(value, str) and value.isdigit()):
        return tuple(sorted(set(each(value, integer(1, limits.LEVELS).read, limits.LEVELS)))) or False
    return switch(value)


_MATCH_SCHEMA = {"anyOf": [{"type": "boolean"}, list_schema(NUMBER_SCHEMA)]}
_STRETCH_SCHEMA = mapping_schema(until=NUMBER_SCHEMA, tolerance=NUMBER_SCHEMA)
_RUNS_SCHEMA = list_schema({"anyOf": [NUMBER_SCHEMA, list_schema(_STRETCH_SCHEMA)]})


class Rk(Section):
    """The fundamental matrix by Dormand-Prince 5(4)."""

    has_shorthand: ClassVar[bool] = True
    digits: Digits | None = None
    match: Annotated[bool | tuple[int, ...], Reader(_match, _MATCH_SCHEMA)] = True
    tolerances: Annotated[tuple[tuple[Stretch, ...], ...], Reader(_runs, _RUNS_SCHEMA)] = ()
    max_steps: Annotated[int, integer(1, 10**12)] = 20_000_000

    @classmethod
    def complete(cls, given: dict[str, Tree]) -> dict[str, Any]:
        return {"match": not given.get("tolerances")} | given

    @model_validator(mode="after")
    def _has_runs(self) -> Self:
        if not self.match and not self.tolerances:
            raise Fault("leaves nothing to run: give `tolerances`, or match a level", "match")
        for index, schedule in enumerate(self.tolerances):
            finest = min(stretch.tolerance for stretch in schedule)
            check_digits(finest, self.digits, "rk.digits", "tolerances", index)
        return self


_LEVEL = choice(
    "none",
    "ends",
    "standard",
    "full",
    **dict.fromkeys(("false", "no", "off"), "none"),
    **dict.fromkeys(("true", "yes", "on"), "standard"),
)


class Monitor(Spectral):
    """The monodromy data and their Jacobian."""

    has_shorthand: ClassVar[bool] = True
    level: Annotated[Literal["none", "ends", "standard", "full"], _LEVEL] = "standard"
    overrides: Overrides = ()
    repeat: Spectral = Field(default_factory=Spectral)

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        self.check_repeat(self.repeat)
        _check_overrides(self.overrides, self.digits, (self.tolerance,) if self.tolerance else ())
        return self


class Budget(Section):
    """The error budget."""

    has_shorthand: ClassVar[bool] = True
    target: Tolerance = Fraction(1, 10**9)
    radius: Radius | None = None
    terms: TermCount | None = None
