"""The one form in which every result at a point reaches the outputs.

A quantity is a number, a vector or a matrix, such as the state, F or an integral. A stage declares each of its
quantities once, by a heading and a function that gives its estimate at a point. The table of the solution, the exports
and `Point`, which is a point's results in Python, show whatever has been declared, without knowing its name.

An *estimate* is a value with its estimated error. A *ball* is a midpoint with a radius that is proved to hold the true
value. F is the fundamental matrix of the linearized equation.

tests/experiment/results/test_new_quantity.py shows how to add a quantity.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from functools import cached_property
from typing import NamedTuple

from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.lazy import Item
from painlevecli.methods.estimates import Estimate

# This is the method whose result counts, for a quantity that several methods compute.
REFERENCE = "reference"


class Shape(Enum):
    NUMBER = auto()
    VECTOR = auto()
    MATRIX = auto()

    def of(self, rows: Sequence[Sequence[Item]]) -> Item | Sequence[Item] | Sequence[Sequence[Item]]:
        """Takes a number or a vector out of the matrix of one row in which every quantity is held."""
        if self is Shape.MATRIX:
            return rows
        return rows[0] if self is Shape.VECTOR else rows[0][0]


class Detail(IntEnum):
    """How much an output shows. It shows every quantity whose own detail is at most the output's."""

    SUMMARY = 1  # This is the row of a case in a sweep.
    TABLE = 2  # This is the table of the solution.
    COLUMNS = 3  # This is CSV with a row for each point, and a plot against a parameter.
    EVERYTHING = 4  # This is JSON, CSV with a row for each number, and Python.


@dataclass(frozen=True)
class Heading:
    """What a quantity and its entries are called, and where it is shown."""

    name: str  # This is its key in JSON, and its field in `Point`.
    labels: Sequence[str]  # A table has these for its entries, row after row.
    shape: Shape = Shape.VECTOR
    detail: Detail = Detail.SUMMARY
    # If the config names several such quantities, as it does `integrals`, this is that name.
    member: str = ""
    method: str = ""  # If several methods compute it, as they do F, this says which.
    csv_labels: Sequence[str] = ()  # CSV has these for its entries, if it does not have the labels.
    name_at_start: str = ""  # If it is also given at the initial point, this is its name there.
    proof_key: str = ""  # If it can be proved, the proof keeps its balls under this key.
    caveats: tuple[str, ...] = ()  # These sentences qualify the quantity at every point.

    @cached_property
    def path(self) -> tuple[str, ...]:
        """The nested keys under which it is exported: its name, and its member if it has one."""
        return (self.name, self.member) if self.member else (self.name,)

    @property
    def full_name(self) -> str:
        """A name such as "state" or "integrals.mass"."""
        return ".".join(self.path)

    @property
    def columns(self) -> Sequence[str]:
        return self.csv_labels or self.labels

    @property
    def is_alternative(self) -> bool:
        """Whether it is a second computation of a quantity, which is never shown with the proved ball.

        If it has a `proof_key`, it is still checked against that ball.
        """
        return self.method not in ("", REFERENCE)


@dataclass(frozen=True)
class Infinite:
    """What is known of a quantity at a point that lies on a pole or zero."""

    kind: str  # This is "pole" or "zero".
    # This tells for each entry whether it is 0, and not infinite. With None, the quantity is infinite as a whole.
    vanishing: Sequence[bool] | None = None


class QuantityAlongPath(NamedTuple):
    """How a stage declares a quantity."""

    heading: Heading
    # This gives the estimate at the point with an index, or None if it was not computed there. It is asked about the
    # initial point only if the heading has a `name_at_start`. A quantity that is only proved has no such function.
    estimate_at: Callable[[int], Estimate | None] | None
    # At a point that lies on a pole or zero, this is asked instead. Without it the quantity is left out there.
    infinite_at: Callable[[int], Infinite] | None = None


class Caveat(NamedTuple):
    """Something that a reader must know before relying on a value."""

    text: str
    is_assumption: bool = False  # A proof rests on it.
    has_json_field: bool = False  # JSON says the same in a field of its own, such as `singular_within`.


@dataclass(frozen=True)
class Quantity:
    """One quantity at one point. It has an estimate, a ball or both, or else it is infinite."""

    heading: Heading
    estimate: Estimate | None = None  # It holds the values and their error.
    ball: Enclosed | None = None
    infinite: Infinite | None = None
    caveats: tuple[Caveat, ...] = ()

    @property
    def is_refuted(self) -> bool:
        """Whether the estimate lies outside the proved ball by more than its own error."""
        if self.estimate is None or self.ball is None:
            return False
        return self.ball.contradicts(self.estimate.rows, self.estimate.bounds())


def caveats_of(quantities: Sequence[Quantity]) -> list[Caveat]:
    """Every caveat of some quantities, once."""
    return list(dict.fromkeys(caveat for quantity in quantities for caveat in quantity.caveats))
