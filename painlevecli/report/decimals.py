"""Stored numbers as the decimal texts of an export, and the order in which the exports list quantities."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, TypeAlias

import gmpy2

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.exact import Formula
from painlevecli.arithmetic.precision import Complex, Real, scaled
from painlevecli.arithmetic.printing import real_text
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.quantity import Heading, Quantity
from painlevecli.experiment.stages.map import MapRecord
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.singular_point import SingularPoint

DecimalPair: TypeAlias = list[str]  # These are the real and the imaginary part of a number.


class SingularDecimals(NamedTuple):
    location: DecimalPair
    residue: DecimalPair | None


@dataclass(frozen=True)
class Decimals:
    """Writes each number rounded at its error or, with `all_digits`, so that it reads back as the very bits stored."""

    all_digits: bool

    def real(self, value: Real, bound: Real) -> str:
        """`bound` is the absolute error."""
        if self.all_digits:
            return str(value) if value else "0"
        return real_text(value, bound)

    def number(self, value: Complex, bound: Real) -> DecimalPair:
        return [self.real(value.real, bound), self.real(value.imag, bound)]

    def matrix(self, estimate: Estimate) -> list[list[DecimalPair]]:
        """The entries, row by row. An estimate that says `keep_all_digits` is never rounded."""
        writer = Decimals(all_digits=True) if estimate.keep_all_digits else self
        rows = zip(estimate.rows, estimate.bounds(), strict=True)
        return [list(map(writer.number, row, bounds)) for row, bounds in rows]

    def entries(self, quantity: Quantity) -> list[DecimalPair | None]:
        """The entries row after row, with None for an infinite one. There are none if it is only proved."""
        if quantity.infinite:
            vanishing = quantity.infinite.vanishing or [False] * len(quantity.heading.labels)
            return [["0", "0"] if vanishes else None for vanishes in vanishing]
        return list(chain(*self.matrix(quantity.estimate))) if quantity.estimate else []

    def singular_point(self, point: SingularPoint) -> SingularDecimals:
        location = self.number(point.location, point.error)
        if point.residue is None:
            return SingularDecimals(location, None)
        return SingularDecimals(location, self.number(point.residue, scaled(point.error, point.residue)))

    def grid(self, record: MapRecord) -> Iterator[list[DecimalPair | None]]:
        """The rows of a map's grid, with None where the value is infinite."""
        infinite = set(record.infinite)
        for number, row in enumerate(record.values):
            nodes = enumerate(row, number * len(row))
            yield [None if k in infinite else self.number(z, scaled(record.grid_error, z)) for k, z in nodes]


def point_decimals(results: Results, index: int) -> DecimalPair:
    """A point of the path: exact where its decimal ends, and otherwise to the working precision."""
    point, background = results.point(index), results.background
    if isinstance(point, Formula):
        rounded = to_complex(point, background.settings.digits)
        return [str(part) if part else "0" for part in (rounded.real, rounded.imag)]
    decimals = []
    for part in (point.re, point.im):
        text = exact_text(part)
        decimals.append(str(gmpy2.mpfr(part, background.origin.real.precision)) if "/" in text else text)
    return decimals


def export_groups(quantities: Sequence[Quantity]) -> list[list[Quantity]]:
    """The groups in which an export lists the quantities of a point.

    The first has those that need no name from the config. Each integral, response or shift is a group of its own.
    """
    common = [quantity for quantity in quantities if not quantity.heading.member]
    return [common, *([quantity] for quantity in quantities if quantity.heading.member)]


def with_balls(group: Sequence[Quantity]) -> list[tuple[Heading, Enclosed]]:
    """The heading and the ball of each proved quantity of a group, in the order of their `detail`."""
    proved = [(quantity.heading, quantity.ball) for quantity in group if quantity.ball]
    return sorted(proved, key=lambda pair: pair[0].detail)
