"""Makes the `Point` that the public functions return from the quantities at one point.

A *quantity* is a number, a vector or a matrix, such as the state, F or an integral. It has an estimate with an error, a
proved ball, or both; or else it is infinite, because the point lies on a pole or zero. Its *heading* has its name and
shape. A *caveat* is a sentence that a reader must know before relying on a value.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import gmpy2

from painlevecli.api.mpmath_numbers import public_number
from painlevecli.api.values import Ball, Enclosure, Point
from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.precision import Complex, Real
from painlevecli.experiment.results.quantity import Heading, Quantity, caveats_of

# These are the keyword arguments of a `Point` or an `Enclosure`. Their numbers are mpmath's, which have no types.
Arguments = dict[str, Any]
_POINT_FIELDS = frozenset(field.name for field in fields(Point))


def point_of(
    at: Complex,
    quantities: Sequence[Quantity],
    *,
    context: Any = None,
    singular_within: Real | None = None,
    only_for_initial_state: Sequence[str] = (),
) -> Point:
    """Return the `Point` at x = `at`. Each quantity goes into the field that has its name, or else into `others`.

    The numbers belong to a `context` of mpmath, which is `mp` by default. Those of the balls always belong to `mp`. The
    last two arguments become the fields of those names in `Point` and in `Enclosure`.
    """
    caveats = caveats_of(quantities)
    point: Arguments = {"at": public_number(at, context), "caveats": tuple(caveat.text for caveat in caveats)}
    enclosure: Arguments = {}
    for quantity in quantities:
        heading = quantity.heading
        if quantity.infinite:
            point["singular"] = quantity.infinite.kind
        if quantity.estimate or quantity.infinite:
            error = public_number(quantity.estimate.error, context) if quantity.estimate else None
            _put(point, heading, _value(quantity, context))
            _put(point, heading, error, suffix="_error")
        if quantity.ball:
            _put(enclosure, heading, heading.shape.of(public_balls(quantity.ball)))
    if enclosure:
        point["enclosure"] = Enclosure(
            **enclosure,
            assumptions=tuple(caveat.text for caveat in caveats if caveat.is_assumption),
            only_for_initial_state=tuple(only_for_initial_state) or None,
        )
    if singular_within is not None:
        point["singular_within"] = public_number(singular_within, context)
    return Point(**point)


def public_balls(enclosed: Enclosed) -> tuple[tuple[Ball, ...], ...]:
    """Return the rows of a proved matrix, with a `Ball` for each entry."""
    rows = []
    for middles, radii in zip(enclosed.middles, enclosed.radii, strict=True):
        entries = zip(middles, radii, strict=True)
        rows.append(tuple(Ball(public_number(middle), public_number(radius)) for middle, radius in entries))
    return tuple(rows)


def _value(quantity: Quantity, context: Any) -> object:
    """Return a quantity as a number of mpmath in `context`, a tuple of such or a tuple of rows, as its shape is.

    None stands for an infinite entry, or for a wholly infinite quantity.
    """
    shape = quantity.heading.shape
    if quantity.estimate:
        rows = quantity.estimate.rows
        return shape.of(tuple(tuple(public_number(entry, context) for entry in row) for row in rows))
    if quantity.infinite and quantity.infinite.vanishing is not None:
        zero = public_number(gmpy2.mpc(0), context)
        return shape.of([tuple(zero if vanishes else None for vanishes in quantity.infinite.vanishing)])
    return None


def _put(arguments: Arguments, heading: Heading, value: object, suffix: str = "") -> None:
    """Store `value` in `arguments`, under the field of a quantity or, with the `suffix` "_error", that of its error.

    A second computation of a quantity has its method in its name, as "F_contour" does. A quantity that the config
    names, such as an integral, goes into a dictionary under that name, which is the heading's `member`.
    """
    name = f"{heading.name}_{heading.method}" if heading.is_alternative else heading.name
    if name not in _POINT_FIELDS:
        key = f"{name}.{heading.member}" if heading.member else name
        arguments.setdefault(f"others{suffix}", {})[key] = value
    elif heading.member:
        arguments.setdefault(name + suffix, {})[heading.member] = value
    else:
        arguments[name + suffix] = value
