"""What the Python functions return, in mpmath numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from mpmath import mpc, mpf

from painlevecli.api.mpmath_numbers import public_number, unrounded
from painlevecli.arithmetic.conversions import from_mpmath, to_complex, to_exact
from painlevecli.arithmetic.enclosed import Enclosed, printed
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.parsing import exact_text
from painlevecli.arithmetic.precision import Complex
from painlevecli.config.native import number_of
from painlevecli.experiment.values import Extra
from painlevecli.methods.estimates import Estimate

Row: TypeAlias = tuple[mpc, ...]
_VECTORS = ("state", "monodromy")


@dataclass(frozen=True)
class Ball:
    """The true value is proved to lie within `radius` of `mid`. Its text is a slightly wider ball."""

    mid: mpc
    radius: mpf

    def __str__(self) -> str:
        return str(printed(from_mpmath(self.mid), from_mpmath(self.radius).real))

    def __reduce__(self) -> tuple:
        """A midpoint that was rounded on the way would no longer be that of a proved ball."""
        return Ball, (unrounded(self.mid), unrounded(self.radius))

    def __contains__(self, value: Any) -> bool:
        """For any number that a config takes. It is decided exactly, and for a formula at ten times the digits."""
        mid, radius = (to_exact(from_mpmath(z)) for z in (self.mid, self.radius))
        if isinstance(exact := number_of(value, "value"), Formula):
            exact = to_exact(to_complex(exact, 3 * from_mpmath(self.mid).real.precision))
        return (exact - mid).norm() <= radius.re**2


@dataclass(frozen=True, kw_only=True)
class Enclosure:
    """The proved results at one point. What is not proved is None."""

    state: tuple[Ball, ...] | None = None
    F: tuple[tuple[Ball, ...], ...] | None = None
    monodromy: tuple[Ball, ...] | None = None
    J: tuple[tuple[Ball, ...], ...] | None = None
    only_for_initial_state: tuple[str, ...] | None = None  # None, except from some files of format version 2
    assumptions: tuple[str, ...] = ()  # what these balls rest on, besides the config
    integrals: dict[str, Ball] = field(default_factory=dict, hash=False)
    responses: dict[str, tuple[Ball, ...]] = field(default_factory=dict, hash=False)
    monodromy_shifts: dict[str, tuple[Ball, ...]] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, kw_only=True)
class Point:
    """The results at one point. Errors are estimates, relative to the largest entry. What was not computed is None."""

    at: mpc
    state: Row  # (q, q'), (q, h) or (u, p)
    state_error: mpf
    F: tuple[Row, ...]  # the fundamental matrix of the linearization, by Taylor continuation
    F_error: mpf
    F_contour: tuple[Row, ...] | None = None  # the same by contour integrals, at the finest level
    F_contour_error: mpf | None = None
    monodromy: Row | None = None
    monodromy_error: mpf | None = None
    J: tuple[Row, ...] | None = None  # the Jacobian of the monodromy
    J_error: mpf | None = None
    singular: str | None = None  # "pole" or "zero" at a point of a range on one; what is infinite is None
    enclosure: Enclosure | None = None  # with a proof
    # At a singular point, a proved bound on its distance from the pole or zero.
    singular_within: mpf | None = None
    integrals: dict[str, mpc] = field(default_factory=dict, hash=False)
    integrals_error: dict[str, mpf] = field(default_factory=dict, hash=False)
    responses: dict[str, Row] = field(default_factory=dict, hash=False)  # the changes of q and q'
    responses_error: dict[str, mpf] = field(default_factory=dict, hash=False)
    monodromy_shifts: dict[str, Row] = field(default_factory=dict, hash=False)
    monodromy_shifts_error: dict[str, mpf] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, kw_only=True)
class Singularity:
    """A pole or a zero, beside the path or on a map."""

    kind: str  # "pole" or "zero"
    location: mpc
    residue: mpc | None
    error: mpf  # absolute in the location, relative in the residue
    enclosure: Ball | None = None  # with a proof; it holds exactly one
    order: int = 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Map:
    """The solution on a rectangle."""

    poles: tuple[Singularity, ...]  # outwards from 0
    zeros: tuple[Singularity, ...]
    re: np.ndarray  # of the grid's columns
    im: np.ndarray  # of its rows
    values: np.ndarray  # values[j, k] is q at re[k] + i im[j], in doubles; inf at a pole or fixed singularity
    error: mpf  # the largest of the values' relative errors


@dataclass(frozen=True, kw_only=True)
class Solution:
    points: tuple[Point, ...]  # in the config's order
    singularities: tuple[Singularity, ...]
    map: Map | None = None
    assumptions: tuple[str, ...] = ()  # all that a proof rests on, besides the config


def public_numbers(context: Any = None, **fields: Any) -> dict[str, Any]:
    """Lists become tuples. The numbers are in a context of mpmath, which is `mp` unless one is given."""

    def convert(value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(convert, value))
        return None if value is None else public_number(value, context)

    return {name: convert(value) for name, value in fields.items()}


def public_balls(found: Enclosed) -> tuple[tuple[Ball, ...], ...]:
    rows = zip(found.middles, found.radii, strict=True)
    return tuple(
        tuple(map(Ball, map(public_number, middles), map(public_number, radii))) for middles, radii in rows
    )


def enclosure_of(
    balls: Mapping[str, Mapping[int, Enclosed]],
    index: int,
    assumptions: Sequence[str],
    start: Sequence[Exact] = (),
) -> Enclosure | None:
    found = {
        key: public_balls(balls[key][index])
        for key in ("state", "F", "monodromy", "J")
        if index in balls.get(key, ())
    }
    if not found:
        return None
    fields: dict[str, Any] = {key: rows[0] if key in _VECTORS else rows for key, rows in found.items()}
    only_for = tuple(map(exact_text, start)) or None
    return Enclosure(**fields, assumptions=tuple(assumptions), only_for_initial_state=only_for)


def point_of(
    at: Complex,
    enclosure: Enclosure | None,
    extras: Sequence[Extra],
    context: Any = None,
    **found: Estimate | None,
) -> Point:
    """From estimates that are named as its fields are."""
    fields = {}
    for name, estimate in found.items():
        if estimate:
            fields[name] = estimate.rows[0] if name in _VECTORS else estimate.rows
            fields[f"{name}_error"] = estimate.error
    point = Point(enclosure=enclosure, **public_numbers(context, at=at, **fields))
    for group, name, estimate, ball in extras:
        entry = 0 if group == "integrals" else slice(None)
        getattr(point, group)[name] = tuple(public_number(z, context) for z in estimate.rows[0])[entry]
        getattr(point, f"{group}_error")[name] = public_number(estimate.error, context)
        if ball and enclosure:
            getattr(enclosure, group)[name] = public_balls(ball)[0][entry]
    return point
