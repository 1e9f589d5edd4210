"""The sections that hold the settings of each method: `background`, `contour`, `rk`, `monitor` and `budget`.

A setting that the config leaves open is None, and is chosen later to meet `accuracy`. A stage is *pinned* if its
section gives `digits` or a tolerance and the config has no `accuracy`: it then just runs with those settings, and a
finer *repeat* estimates its error. A *level* of the contour method is one of the tolerances at which that method is
run. The monitor's `level` is another thing, and says how much it computes. A *column* is a canonical solution of the
Lax pair, and a *cycle* is a contour of integration that is made of the paths of two or four columns. RK is the
Runge-Kutta method.

The readers take a *tree*, which is a value as it was written: texts, lists and mappings (see tree.py). For a wrong
value they raise `Fault(cause, *key)`, where the key leads from the value that is being read to the wrong part of it.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import shown
from painlevecli.config import limits
from painlevecli.config.fields import (
    NUMBER_SCHEMA,
    SPARE_DIGITS,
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
from painlevecli.config.points import PathPoint, read_point
from painlevecli.config.tree import Tree
from painlevecli.errors import Fault

Paths = Annotated[Literal["straight", "bent"], choice("straight", "bent")]
PointField = Annotated[PathPoint, Reader(read_point, NUMBER_SCHEMA)]

_MAX_CHORD_ENTRIES = 8  # There are two cycles, and each has at most four columns.


def check_digits(tolerance: Fraction | None, digits: int | None, setting: str, *key: str | int) -> None:
    """Raise a Fault at `key` if a working precision of `digits` is too low for the tolerance.

    `setting` is what the message calls the digits. Nothing is checked if either value is left open.
    """
    if tolerance is None or digits is None:
        return
    needed = digits
    while tolerance * 10 ** (needed - SPARE_DIGITS) < 1:
        needed += 1
    if needed == digits:
        return
    cause = f"{shown(tolerance)} is finer than {digits} digits can hold: raise {setting} to {needed} or more"
    raise Fault(cause, *key)


class Taylor(Section):
    """The settings of Taylor steps: the working precision in decimal `digits`, the `tolerance` of one step, and the
    `order` of the series."""

    digits: Digits | None = None
    tolerance: Tolerance | None = None
    order: Order | None = None

    @model_validator(mode="after")
    def _digits_suffice(self) -> Self:
        check_digits(self.tolerance, self.digits, "`digits`", "tolerance")
        return self

    def check_repeat(self, repeat: Taylor) -> None:
        """Raise Fault if the repeat has fewer digits than this run, or a tolerance above a tenth of this run's.

        Such a repeat would report too small an error. A setting that either of the two leaves open is not compared.
        """
        if self.digits and repeat.digits and repeat.digits < self.digits:
            raise Fault(f"is fewer than the first run's {self.digits}", "repeat", "digits")
        if self.tolerance and repeat.tolerance and repeat.tolerance * 10 > self.tolerance:
            cause = f"is coarser than a tenth of the first run's {shown(self.tolerance)}"
            raise Fault(cause, "repeat", "tolerance")


class Spectral(Taylor):
    """The settings of a solve in the spectral plane.

    Beside those of its Taylor steps, they are the `radius` at which the rays start from the formal series, the number
    of `terms` of that series, and whether the `paths` are straight, as in the paper, or bent.
    """

    radius: Radius | None = None
    terms: TermCount | None = None
    paths: Paths | None = None


class Override(Spectral):
    """Settings that replace the section's own `at` one point, or at the points whose real parts lie between `from`
    and `to`."""

    at: PointField | None = None
    start: PointField | None = Field(None, alias="from")
    stop: PointField | None = Field(None, alias="to")

    @model_validator(mode="after")
    def _says_where_and_what(self) -> Self:
        names_a_point = self.at is not None
        names_a_stretch = self.start is not None or self.stop is not None
        if names_a_point == names_a_stretch:
            raise Fault("needs either `at`, or one or both of `from` and `to`")
        if not self.given(*Spectral.model_fields):
            raise Fault(f"changes nothing: give one of {', '.join(Spectral.model_fields)}")
        if isinstance(self.start, Exact) and isinstance(self.stop, Exact) and self.start.re > self.stop.re:
            raise Fault("has a smaller real part than `from`: swap the two", "to")
        return self


def _read_overrides(value: Tree) -> tuple[Override, ...]:
    return each(value, Override.model_validate, limits.OVERRIDES)


Overrides = Annotated[tuple[Override, ...], BeforeValidator(_read_overrides)]


def _check_overrides(
    overrides: tuple[Override, ...], digits: int | None, levels: tuple[Fraction, ...]
) -> None:
    """Raise Fault if an override leaves too few digits for the finest tolerance that it will be run at.

    `digits` and the tolerances `levels` are the section's own. An override's tolerance holds for the first level, and
    shrinks in proportion with the later ones.
    """
    shrinkage = levels[-1] / levels[0] if levels else 1
    for index, override in enumerate(overrides):
        if override.tolerance:
            setting = "`digits`" if shrinkage == 1 else "`digits`, for the finest level,"
            finest = override.tolerance * shrinkage
            check_digits(finest, override.digits or digits, setting, "overrides", index, "tolerance")
        elif levels:
            check_digits(levels[-1], override.digits, "`digits`", "overrides", index, "digits")


class BackgroundSection(Taylor):
    """The settings of the Taylor steps that give the solution and the reference fundamental matrix.

    If the settings are pinned, `repeat` has those of the finer run that estimates the error.
    """

    repeat: Taylor = Field(default_factory=Taylor)

    @model_validator(mode="after")
    def _repeat_is_finer(self) -> Self:
        self.check_repeat(self.repeat)
        return self


def _read_levels(value: Tree) -> tuple[Fraction, ...]:
    """Read the tolerances of the contour method's levels, which must strictly decrease."""
    levels = each(value, TOLERANCE.read, limits.LEVELS)
    for index, (coarse, fine) in enumerate(pairwise(levels), start=1):
        if fine >= coarse:
            raise Fault(f"levels must strictly decrease, and {shown(fine)} follows {shown(coarse)}", index)
    return levels


_COLUMN = integer(-12, 12)  # This reads the index of a canonical column of the Lax pair's solution.


def _read_cycle(value: Tree) -> tuple[int, ...]:
    """Read the indices of the columns that make up one cycle of integration."""
    columns = each(value, _COLUMN.read, 4)
    if len(columns) not in (2, 4) or len(set(columns)) < len(columns):
        raise Fault("a cycle is a list of 2 or 4 distinct column indices")
    return columns


def _read_cycles(value: Tree) -> tuple[tuple[int, ...], ...]:
    """Read the two cycles, A and B, whose integrals are to give two independent solutions."""
    if not isinstance(value, list) or len(value) != 2:
        raise Fault("needs two lists of column indices, such as [[0, 1, 2, 3], [2, 3, 4, 5]]")
    first, second = each(value, _read_cycle, 2)
    if set(first) == set(second):
        raise Fault("has the same columns as the first cycle, so the two are dependent", 1)
    return first, second


_CYCLES_SCHEMA = {"type": "array", "items": {"type": "array", "items": _COLUMN.schema}}


class Chords(Section):
    """The least number, `count`, of chords of the inner circle by which one `column` of a `cycle` goes to that cycle's
    vertex."""

    cycle: Annotated[Literal["A", "B"], choice("A", "B")]
    column: Annotated[int, _COLUMN]
    count: Annotated[int, integer(1, 100)]


def _read_chords(value: Tree) -> tuple[Chords, ...]:
    return each(value, Chords.model_validate, _MAX_CHORD_ENTRIES)


class Contour(Section):
    """The settings of the contour method, which gives the fundamental matrix by integrals in the spectral plane.

    It is run once for each of `tolerances`, its levels. `controller` says whether the step control watches the
    integrals as well as the columns, and `cycles` lists the columns of the two cycles of integration.
    """

    has_shorthand: ClassVar[bool] = True
    enabled: Switch = True
    digits: Digits | None = None
    tolerances: Annotated[tuple[Fraction, ...], Reader(_read_levels, list_schema(NUMBER_SCHEMA))] = ()
    order: Order | None = None
    radius: Radius | None = None
    terms: TermCount | None = None
    paths: Paths | None = None
    controller: Annotated[Literal["integrals", "columns"], choice("integrals", "columns")] = "integrals"
    cycles: Annotated[tuple[tuple[int, ...], ...], Reader(_read_cycles, _CYCLES_SCHEMA)] | None = None
    chords: Annotated[tuple[Chords, ...], BeforeValidator(_read_chords)] | None = None
    overrides: Overrides = ()

    @model_validator(mode="after")
    def _digits_suffice(self) -> Self:
        for index, tolerance in enumerate(self.tolerances):
            check_digits(tolerance, self.digits, "contour.digits", "tolerances", index)
        _check_overrides(self.overrides, self.digits, self.tolerances)
        return self


class Stretch(Section):
    """A `tolerance` of RK that holds up to the point `until`, or without one to the end of the path."""

    until: PointField | None = None
    tolerance: Tolerance


def _read_schedule(value: Tree) -> tuple[Stretch, ...]:
    """Read the schedule of one RK run: its stretches along the path, or one tolerance for the whole path."""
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


def _read_runs(value: Tree) -> tuple[tuple[Stretch, ...], ...]:
    """Read `rk.tolerances`, and return a schedule for each run. A list of nothing but stretches is one run."""
    if isinstance(value, list) and value and all(isinstance(entry, dict) for entry in value):
        return (_read_schedule(value),)
    return each(value, _read_schedule, limits.LEVELS)


def _read_match(value: Tree) -> bool | tuple[int, ...]:
    """Read `rk.match`: True for all contour levels, False for none, or the increasing numbers of some of them."""
    if isinstance(value, list) or (isinstance(value, str) and value.isdigit()):
        levels = each(value, integer(1, limits.LEVELS).read, limits.LEVELS)
        return tuple(sorted(set(levels))) if levels else False
    return switch(value)


_MATCH_SCHEMA = {"anyOf": [{"type": "boolean"}, list_schema(NUMBER_SCHEMA)]}
_STRETCH_SCHEMA = mapping_schema(until=NUMBER_SCHEMA, tolerance=NUMBER_SCHEMA)
_RUNS_SCHEMA = list_schema({"anyOf": [NUMBER_SCHEMA, list_schema(_STRETCH_SCHEMA)]})


class Rk(Section):
    """The settings of the Runge-Kutta method, Dormand-Prince 5(4), which gives the fundamental matrix for comparison.

    It is run to `match` the error of the contour levels, which count from 1, and once for each of `tolerances`. A run
    that is estimated to need more than `max_steps` is refused.
    """

    has_shorthand: ClassVar[bool] = True
    digits: Digits | None = None
    match: Annotated[bool | tuple[int, ...], Reader(_read_match, _MATCH_SCHEMA)] = True
    tolerances: Annotated[tuple[tuple[Stretch, ...], ...], Reader(_read_runs, _RUNS_SCHEMA)] = ()
    max_steps: Annotated[int, integer(1, 10**12)] = 20_000_000

    @classmethod
    def complete(cls, given: dict[str, Tree]) -> dict[str, Tree]:
        """Let `match` default to true, unless tolerances are given. This overrides a hook of `Section`."""
        return {"match": not given.get("tolerances")} | given

    @model_validator(mode="after")
    def _has_runs(self) -> Self:
        if not self.match and not self.tolerances:
            raise Fault("leaves nothing to run: give `tolerances`, or match a level", "match")
        for index, schedule in enumerate(self.tolerances):
            finest = min(stretch.tolerance for stretch in schedule)
            check_digits(finest, self.digits, "rk.digits", "tolerances", index)
        return self


_MONITOR_LEVEL = choice(
    "none",
    "ends",
    "standard",
    "full",
    **dict.fromkeys(("false", "no", "off"), "none"),
    **dict.fromkeys(("true", "yes", "on"), "standard"),
)


class Monitor(Spectral):
    """The settings of the monitor, which computes the monodromy data and their Jacobian J to check the results.

    The `level` `ends` does so at the initial and the last observed point, and `standard` at every observed point.
    `full` adds every check of the paper. If the settings are pinned, `repeat` has those of the finer run that
    estimates the error.
    """

    has_shorthand: ClassVar[bool] = True
    level: Annotated[Literal["none", "ends", "standard", "full"], _MONITOR_LEVEL] = "standard"
    overrides: Overrides = ()
    repeat: Spectral = Field(default_factory=Spectral)

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        self.check_repeat(self.repeat)
        levels = (self.tolerance,) if self.tolerance else ()
        _check_overrides(self.overrides, self.digits, levels)
        return self


class Budget(Section):
    """The error budget: whether the drift is resolved to the `target` η and, if not, which stage is at fault.

    `radius` and `terms` are those of the separate run that checks the truncation of the formal series.
    """

    has_shorthand: ClassVar[bool] = True
    target: Tolerance = Fraction(1, 10**9)
    radius: Radius | None = None
    terms: TermCount | None = None
