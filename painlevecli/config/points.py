"""A single point of a path: an exact number, or an event.

An *event* is a point of PII's transition that is given by name, such as the first maximum of the solution. A number may
be a formula, such as pi/3. The `re` and `im` of a formula are then its *stand-in*: a rational number that agrees with
it to many digits, and serves for checks and geometry.

The readers take a *tree*, which is a value as it was written: texts, lists and mappings (see tree.py). For a wrong
value they raise `Fault(cause, *key)`, where the key leads from the value that is being read to the wrong part of it.
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.exact import STAND_IN_DIGITS, ZERO, Exact, Formula
from painlevecli.arithmetic.expressions import difference
from painlevecli.arithmetic.parsing import MINUS_SIGNS, quoted, shown
from painlevecli.config.fields import number, real
from painlevecli.config.tree import Tree
from painlevecli.errors import Fault

# This matches t*, t_r or max1, in their several spellings, and then perhaps a signed offset.
_EVENT = re.compile(
    rf"(?:(?P<t_star>t_?(?:\*|star))|t_?r|max(?:imum)?[ _]*+(?P<maximum>[0-9]{{1,6}}))"
    rf"\s*+(?P<offset>[+{MINUS_SIGNS}-].*)?"
)


@dataclass(frozen=True, slots=True)
class Event:
    """A point of the transition that is given by name, and is located when the solution is computed.

    "t_star" is the critical time, "t_r" the entry into regular oscillations, and "maximum" a maximum of the solution.
    """

    name: Literal["t_star", "t_r", "maximum"]
    number: int | None = None  # This says which maximum is meant, counting from 1.
    offset: Exact = ZERO  # This real number is added to the time of the event.

    def __str__(self) -> str:
        name = f"max{self.number}" if self.name == "maximum" else self.name
        if not self.offset:
            return name
        if self.offset.re > 0:
            return f"{name} + {_operand_text(self.offset)}"
        return f"{name} - {_operand_text(-self.offset)}"


def _operand_text(value: Exact) -> str:
    """Return a number as text that may follow a sign, with brackets if it is a formula."""
    return f"({exact_text(value)})" if isinstance(value, Formula) else exact_text(value)


PathPoint = Exact | Event


def read_point(value: Tree) -> PathPoint:
    """Read a number or an event. A model that is built in code may give either one itself."""
    if isinstance(value, Event):
        return value
    word = value.strip().lower() if isinstance(value, str) else ""
    # A formula may begin with tan or tanh, and `number` has a better message for a boolean.
    looks_like_event = word.startswith(("t", "max")) and word != "true" and not word.startswith("tan")
    if not looks_like_event:
        return number(value)
    match = _EVENT.fullmatch(word)
    if not match:
        raise Fault(f"{quoted(value)} is neither a number nor an event like t*, t_r, max1 or max1 - 0.1")
    offset = number(match["offset"] or "0")
    real(offset)  # This refuses a complex offset.
    if not match["maximum"]:
        return Event("t_star" if match["t_star"] else "t_r", None, offset)
    if int(match["maximum"]) == 0:
        raise Fault("maxima count from 1")
    return Event("maximum", int(match["maximum"]), offset)


def point_text(value: PathPoint) -> str:
    """Return a point as a message shows it."""
    return str(value) if isinstance(value, Event) else shown(value)


def identity(value: PathPoint) -> Hashable:
    """Return a dictionary key that is equal for equal points, and much quicker to hash than fractions are.

    A formula is known by its stand-in alone, so two that differ only beyond its digits have the same key.
    """
    if isinstance(value, Event):
        return value
    return value.re.as_integer_ratio(), value.im.as_integer_ratio()


def why_indistinct(point: Exact, origin: Exact) -> str:
    """Return why a point cannot be told from the initial point `origin`, or "" if it can be or truly equals it.

    A formula that differs from the initial point, but has the same stand-in, would wrongly get the initial values.
    """
    if not isinstance(point, Formula) and not isinstance(origin, Formula):
        return ""
    if point.rational() != origin.rational() or point == origin:
        return ""
    if not difference(point, origin):
        return ""
    return f"{shown(point)} differs from the initial point only beyond {STAND_IN_DIGITS} digits: give it in `offsets`"
