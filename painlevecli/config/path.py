"""The `path` section: points, ranges, events, the polygon and the observed subset."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from painlevecli.arithmetic.exact import STAND_IN_DIGITS, Exact, Formula
from painlevecli.arithmetic.parsing import MINUS_SIGNS, exact_text, quoted, shown
from painlevecli.config import limits
from painlevecli.config.fields import (
    NUMBER_SCHEMA,
    Number,
    Reader,
    Section,
    choice,
    each,
    integer,
    list_schema,
    mapping_schema,
    number,
    real,
)
from painlevecli.config.tree import Tree
from painlevecli.errors import Fault, Key

OBSERVE_ALL_UP_TO = 200
OBSERVED_OF_MANY = 11
_EVENT = re.compile(
    rf"(?:(?P<star>t_?(?:\*|star))|(?P<entry>t_?r)|max(?:imum)?[ _]*+(?P<number>[0-9]{{1,6}}))"
    rf"\s*+(?P<offset>[+{MINUS_SIGNS}-].*)?"
)


@dataclass(frozen=True, slots=True)
class Event:
    """A point of the transition that is known only once the solution is."""

    name: Literal["t_star", "t_r", "maximum"]
    number: int | None = None
    offset: Exact = Exact()  # noqa: RUF009 (Exact is frozen)

    def __str__(self) -> str:
        name = f"max{self.number}" if self.name == "maximum" else self.name
        if not self.offset:
            return name
        return (
            f"{name} + {_bracketed(self.offset)}"
            if self.offset.re > 0
            else f"{name} - {_bracketed(-self.offset)}"
        )


def _bracketed(value: Exact) -> str:
    return f"({exact_text(value)})" if isinstance(value, Formula) else exact_text(value)


PathPoint = Exact | Event


def indistinct(point: Exact, origin: Exact) -> str:
    """Why a point cannot be used, if only its digits beyond the stand-in's tell it from the initial one."""
    if type(point) is type(origin) is Exact or point.rational() != origin.rational() or point == origin:
        return ""
    from painlevecli.arithmetic.evaluation import settled

    cause = f"{shown(point)} differs from the initial point only beyond {STAND_IN_DIGITS} digits: give it in `offsets`"
    return cause if settled("+", (point, -origin)) else ""


def point(value: Tree) -> PathPoint:
    if isinstance(value, Event):
        return value
    word = value.strip().lower() if isinstance(value, str) else ""
    if not word.startswith(("t", "max")) or word == "true" or word.startswith("tan"):
        return number(value)
    event = _EVENT.fullmatch(word)
    if not event:
        raise Fault(f"{quoted(value)} is neither a number nor an event like t*, t_r, max1 or max1 - 0.1")
    offset = number(event["offset"] or "0")
    real(offset)
    if not event["number"]:
        return Event("t_star" if event["star"] else "t_r", None, offset)
    if int(event["number"]) == 0:
        raise Fault("maxima count from 1")
    return Event("maximum", int(event["number"]), offset)


def point_text(value: PathPoint) -> str:
    return str(value) if isinstance(value, Event) else shown(value)


def identity(value: PathPoint) -> Hashable:
    """Equal for equal points, and much quicker to hash than fractions are."""
    return value if isinstance(value, Event) else (value.re.as_integer_ratio(), value.im.as_integer_ratio())


class Range(Section):
    """Evenly spaced values, both ends included."""

    start: Number = Field(alias="from")
    stop: Number = Field(alias="to")
    count: Annotated[int, integer(2, limits.POINTS)]
    step: Number | None = None  # only ever written: it is turned into a count

    @classmethod
    def complete(cls, given: dict[str, Tree]) -> dict[str, Tree]:
        if "step" not in given or not given.keys() >= {"from", "to"}:
            return given
        if "count" in given:
            raise Fault("cannot be given with `count`", "step")
        start, stop, step = (Reader(number, {}).at(given, key) for key in ("from", "to", "step"))
        ratio = (stop - start).rational() / step.rational() if step else Exact()
        # A formula's stand-in is rounded.
        slack = (
            abs(ratio.re)
            / 10 ** (STAND_IN_DIGITS - 10)
            * any(isinstance(z, Formula) for z in (start, stop, step))
        )
        steps = math.floor(abs(ratio.re) + slack)
        if abs(ratio.im) > slack or not 0 < steps < limits.POINTS:
            raise Fault(
                f"must point along the range, and fit into it from 1 to {limits.POINTS - 1:,} times", "step"
            )
        if abs(ratio.re) - steps > slack:
            stop = start + step * (steps if ratio.re > 0 else -steps)
        return {"from": given["from"], "to": exact_text(stop), "count": str(steps + 1)}

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if not self.start - self.stop:
            raise Fault("equals `from`, so the range repeats one value", "to")
        return self

    def value(self, index: int) -> Exact:
        if index == self.count - 1:
            return self.stop
        return self.start + (self.stop - self.start) * Fraction(index, self.count - 1)


RANGE_SCHEMA = mapping_schema(**dict.fromkeys(("from", "to", "count", "step"), NUMBER_SCHEMA))


@lru_cache(maxsize=4)
def _spaced(start: Exact, stop: Exact, count: int) -> list[Exact]:
    if isinstance(start, Formula) or isinstance(stop, Formula):
        span = stop - start
        return [*(start + span * Fraction(index, count - 1) for index in range(count - 1)), stop]

    def parts(first: Fraction, last: Fraction) -> list[Fraction]:
        if first == last:
            return [first] * count
        step = (last - first) / (count - 1)
        bottom = math.lcm(first.denominator, step.denominator)
        top, stride = int(first * bottom), int(step * bottom)
        return [Fraction(top + index * stride, bottom) for index in range(count)]

    return list(map(Exact, parts(start.re, stop.re), parts(start.im, stop.im)))


def expand(entries: Sequence[PathPoint | Range], shift: Exact | None = None) -> list[PathPoint]:
    """The values of a list that may hold ranges, each moved by `shift`."""
    values: list[PathPoint] = []
    for entry in entries:
        if isinstance(entry, Range):
            ends = (entry.start + shift, entry.stop + shift) if shift else (entry.start, entry.stop)
            values += _spaced(*ends, entry.count)
        else:
            values.append(entry + shift if shift and isinstance(entry, Exact) else entry)
    return values


def length(entries: Sequence[PathPoint | Range]) -> int:
    return sum(entry.count if isinstance(entry, Range) else 1 for entry in entries)


def digits_in(entry: PathPoint | Range) -> int:
    """About how many digits it takes to hold an entry's values."""
    if isinstance(entry, Range):
        return entry.count * (digits_in(entry.start) + digits_in(entry.stop))
    value = entry.offset if isinstance(entry, Event) else entry
    return (
        sum(part.numerator.bit_length() + part.denominator.bit_length() for part in (value.re, value.im)) // 7
    )


def _values(read: Callable[[Tree], PathPoint], most: int) -> Reader:
    def read_list(value: Tree) -> tuple[PathPoint | Range, ...]:
        count = digits = 0

        def read_entry(entry: Tree) -> PathPoint | Range:
            nonlocal count, digits
            if entry is value and isinstance(entry, str) and "," in entry:
                raise Fault("has a comma: write a list as [1, 2], and a decimal point for a decimal comma")
            result = Range.model_validate(entry) if isinstance(entry, dict) else read(entry)
            count += length([result])
            digits += digits_in(result)
            if count > most:
                raise Fault(f"passes the limit of {most:,} points")
            if digits > limits.POINT_DIGITS:
                raise Fault(f"passes the limit of {limits.POINT_DIGITS:,} digits in all points together")
            return result

        return each(value, read_entry, most)

    return Reader(read_list, list_schema({"anyOf": [NUMBER_SCHEMA, RANGE_SCHEMA]}))


class Subset(Section):
    """Every nth point, or a number of points evenly spread."""

    every: Annotated[int, integer(1, limits.POINTS)] | None = None
    count: Annotated[int, integer(2, limits.OBSERVED)] | None = None

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if len(self.given()) != 1:
            raise Fault("needs either `every` or `count`")
        return self

    def indices(self, total: int) -> list[int]:
        if self.count is None or self.count >= total:
            return list(range(0, total, self.every or 1))
        gaps = self.count - 1
        return [(2 * index * (total - 1) + gaps) // (2 * gaps) for index in range(self.count)]


def _observe(value: Tree) -> str | Subset | tuple[PathPoint, ...]:
    if isinstance(value, dict):
        return Subset.model_validate(value)
    if isinstance(value, str) and value.strip().lower() == "all":
        return "all"
    if value == []:
        raise Fault("is empty: to observe nothing, set `contour: off` and `monitor: none`")
    return each(value, point, limits.OBSERVED)


_OBSERVE_SCHEMA = {
    "anyOf": [list_schema(NUMBER_SCHEMA), mapping_schema(every=NUMBER_SCHEMA, count=NUMBER_SCHEMA)]
}


class Path(Section):
    """Where the solution is wanted, and how to get there."""

    points: Annotated[tuple[PathPoint | Range, ...], _values(point, limits.POINTS)] = ()
    offsets: Annotated[tuple[Exact | Range, ...], _values(number, limits.POINTS)] = ()
    polygon: Annotated[tuple[Exact | Range, ...], _values(number, limits.VERTICES)] = ()
    side: Annotated[Literal["above", "below"], choice("above", "below")] = "above"
    observe: (
        Annotated[Literal["all"] | Subset | tuple[PathPoint, ...], Reader(_observe, _OBSERVE_SCHEMA)] | None
    ) = None

    @model_validator(mode="after")
    def _has_points(self) -> Self:
        if not self.total():
            raise Fault("has no points: give `points`, `offsets` or `polygon`")
        if self.total() > limits.POINTS:
            raise Fault(f"with `points`, passes the limit of {limits.POINTS:,} points", "offsets")
        return self

    def total(self) -> int:
        return length(self.points + self.offsets or self.polygon)

    def keys_of_points(self) -> Iterator[Key]:
        """For each point in turn, the key of the entry that gives it."""
        for name in ("points", "offsets") if self.points or self.offsets else ("polygon",):
            for index, entry in enumerate(getattr(self, name)):
                yield from [("path", name, index)] * length([entry])
