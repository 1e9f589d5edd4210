"""Ranges of evenly spaced numbers, and lists whose *entries* are single points or ranges.

A range is kept as its two ends and a count, so that the size of a list can be checked before its values are formed.

A *tree* is a value as it was written: texts, lists and mappings (see tree.py). `read_at(mapping, key, read)` reads the
tree under one key. A wrong value raises `Fault(cause, key)`, where the key is the one that the message is to blame.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Self

from pydantic import Field, model_validator

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.exact import STAND_IN_DIGITS, ZERO, Exact, Formula
from painlevecli.config import limits
from painlevecli.config.fields import NUMBER_SCHEMA, Number, Section, integer, mapping_schema, number, read_at
from painlevecli.config.points import Event, PathPoint
from painlevecli.config.tree import Tree
from painlevecli.errors import Fault

RANGE_SCHEMA = mapping_schema(**dict.fromkeys(("from", "to", "count", "step"), NUMBER_SCHEMA))
# A formula, such as pi/3, is known here by a rational stand-in of STAND_IN_DIGITS digits. The length of a range over
# its step is trusted to ten digits fewer. That is an empirical margin for rounding, and for cancellation in the length.
_FORMULA_SLACK = Fraction(1, 10 ** (STAND_IN_DIGITS - 10))
# Each digit of a decimal adds about 3.3 bits to its numerator, and as many to its denominator.
_BITS_PER_DIGIT = 7


class Range(Section):
    """Evenly spaced values from `from` to `to`: `count` of them, ends included, or as many as `step` allows."""

    start: Number = Field(alias="from")
    stop: Number = Field(alias="to")
    count: Annotated[int, integer(2, limits.POINTS)]
    # This is always None after validation, because `complete` turns it into a count.
    step: Number | None = None

    @classmethod
    def complete(cls, given: dict[str, Tree]) -> dict[str, Tree]:
        """Replace `step` by `count`, and move `to` back to the last value that a whole number of steps reaches.

        This overrides the hook `Section.complete`, which is given the entries as written before pydantic validates
        them. So it returns texts too. If an end is missing it changes nothing, and pydantic reports that.
        """
        if "step" not in given or "from" not in given or "to" not in given:
            return given
        if "count" in given:
            raise Fault("cannot be given with `count`", "step")
        start = read_at(given, "from", number)
        stop = read_at(given, "to", number)
        step = read_at(given, "step", number)
        # The ratio is real if the step is parallel to the range. The sign of the step does not matter. A step of 0 is
        # given the ratio 0, so that it is refused below as fitting no times.
        ratio = (stop - start).rational() / step.rational() if step else ZERO
        has_formula = any(isinstance(value, Formula) for value in (start, stop, step))
        # Stand-ins leave the ratio uncertain by the slack. Within that, it counts as real, and as a whole number.
        slack = abs(ratio.re) * _FORMULA_SLACK if has_formula else 0
        steps = math.floor(abs(ratio.re) + slack)
        is_parallel = abs(ratio.im) <= slack
        if not is_parallel or not 0 < steps < limits.POINTS:
            raise Fault(
                f"must point along the range, and fit into it from 1 to {limits.POINTS - 1:,} times", "step"
            )
        ends_short_of_stop = abs(ratio.re) - steps > slack
        if ends_short_of_stop:
            stop = start + step * (steps if ratio.re > 0 else -steps)
        return {"from": given["from"], "to": exact_text(stop), "count": str(steps + 1)}

    @model_validator(mode="after")
    def _ends_differ(self) -> Self:
        if not self.start - self.stop:
            raise Fault("equals `from`, so the range repeats one value", "to")
        return self

    def value(self, index: int) -> Exact:
        """Return one value of the range, counting from 0."""
        if index == self.count - 1:
            return self.stop  # The sum below would turn a formula into a longer one.
        return self.start + (self.stop - self.start) * Fraction(index, self.count - 1)


@lru_cache(maxsize=4)
def _evenly_spaced(start: Exact, stop: Exact, count: int) -> list[Exact]:
    """Return `count` evenly spaced numbers, both ends included. The list is cached, so it must not be changed."""
    if isinstance(start, Formula) or isinstance(stop, Formula):
        span = stop - start
        all_but_last = [start + span * Fraction(index, count - 1) for index in range(count - 1)]
        return [*all_but_last, stop]
    real_parts = _evenly_spaced_fractions(start.re, stop.re, count)
    imaginary_parts = _evenly_spaced_fractions(start.im, stop.im, count)
    return list(map(Exact, real_parts, imaginary_parts))


def _evenly_spaced_fractions(first: Fraction, last: Fraction, count: int) -> list[Fraction]:
    """Return `count` evenly spaced fractions, both ends included."""
    if first == last:
        return [first] * count
    step = (last - first) / (count - 1)
    # Over a common denominator the sums are of integers, which is quicker than adding fractions.
    denominator = math.lcm(first.denominator, step.denominator)
    first_numerator = int(first * denominator)
    step_numerator = int(step * denominator)
    return [Fraction(first_numerator + index * step_numerator, denominator) for index in range(count)]


def expand(entries: Sequence[PathPoint | Range], shift: Exact | None = None) -> list[PathPoint]:
    """Return the points of a list, with each range written out and with `shift` added to each number."""
    points: list[PathPoint] = []
    for entry in entries:
        if isinstance(entry, Range):
            start = entry.start + shift if shift else entry.start
            stop = entry.stop + shift if shift else entry.stop
            points += _evenly_spaced(start, stop, entry.count)
        elif shift and isinstance(entry, Exact):
            points.append(entry + shift)
        else:
            points.append(entry)
    return points


def length(entries: Sequence[PathPoint | Range]) -> int:
    """Return the number of points in a list, without writing out its ranges."""
    return sum(entry.count if isinstance(entry, Range) else 1 for entry in entries)


def digits_in(entry: PathPoint | Range) -> int:
    """Return about how many decimal digits it takes to write all the values of an entry."""
    if isinstance(entry, Range):
        return entry.count * (digits_in(entry.start) + digits_in(entry.stop))
    value = entry.offset if isinstance(entry, Event) else entry
    bits = sum(part.numerator.bit_length() + part.denominator.bit_length() for part in (value.re, value.im))
    return bits // _BITS_PER_DIGIT
