"""Quantities as the cells of a table: proved balls where there are any, and otherwise the trusted digits.

A *ball* is a midpoint with a radius that is proved to hold the true value. The *trusted* digits of an estimate are
those that its estimated error leaves standing.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from painlevecli.experiment.results.quantity import Infinite, Quantity
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.stages.common.pins import goal_of
from painlevecli.methods.estimates import Estimate
from painlevecli.report.texts import magnitude_text

PROVED = "proved"
DIGITS_NOTE = (
    "Only trusted digits are shown. Errors are estimates, relative to the largest entry, before rounding."
)


class EntryCells(NamedTuple):
    """One entry of a quantity, as the three cells that a table gives it."""

    label: str
    value: str
    error: str


def estimate_cells(labels: Sequence[str], estimate: Estimate, max_digits: int | None) -> list[EntryCells]:
    """The trusted digits of each entry, but not more than `max_digits` of them."""
    errors = map(magnitude_text, chain(*estimate.errors()))
    return [EntryCells(*cells) for cells in zip(labels, estimate.texts(max_digits), errors, strict=True)]


def entry_cells(quantity: Quantity, max_digits: int | None, ball_digits: int) -> list[EntryCells]:
    """The cells of each entry. An estimate gets at most `max_digits` digits, and a ball enough for `ball_digits`."""
    labels = quantity.heading.labels
    if quantity.infinite:
        return _infinite_cells(quantity.heading.name, labels, quantity.infinite)
    if quantity.ball:
        by_row = quantity.estimate is not None and quantity.estimate.by_row
        balls = chain(*quantity.ball.texts(ball_digits, by_row))
        return [EntryCells(label, str(ball), PROVED) for label, ball in zip(labels, balls, strict=True)]
    assert quantity.estimate
    return estimate_cells(labels, quantity.estimate, max_digits)


def _infinite_cells(name: str, labels: Sequence[str], infinite: Infinite) -> list[EntryCells]:
    if infinite.vanishing is None:
        return [EntryCells(name, "infinite", "")]
    entries = zip(labels, infinite.vanishing, strict=True)
    return [EntryCells(label, "0" if vanishes else "infinite", "") for label, vanishes in entries]


def quantity_rows(values: Values, quantity: Quantity, max_digits: int | None) -> list[EntryCells]:
    """The cells of each entry in a table of one case, which also says why a value is infinite."""
    rows = entry_cells(quantity, max_digits, math.ceil(goal_of(values.config)))
    if not quantity.infinite:
        return rows
    explained = f"infinite (a {quantity.infinite.kind})"
    status = "not proved" if "proof" in values.results else ""
    return [EntryCells(row.label, "0" if row.value == "0" else explained, status) for row in rows]
