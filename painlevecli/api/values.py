"""What the Python functions return, in mpmath numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

from mpmath import mpc, mpf

from painlevecli.arithmetic.precision import Complex, to_mpmath
from painlevecli.methods.estimates import Estimate

Row: TypeAlias = tuple[mpc, ...]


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
    singular: str | None = (
        None  # "pole" or "zero" at a point of a range on one; what is infinite there is None
    )


@dataclass(frozen=True, kw_only=True)
class Singularity:
    """A pole or a zero beside the path."""

    kind: str  # "pole" or "zero"
    location: mpc
    residue: mpc | None
    error: mpf  # absolute in the location, relative in the residue


@dataclass(frozen=True, kw_only=True)
class Solution:
    points: tuple[Point, ...]  # in the config's order
    singularities: tuple[Singularity, ...]


def public_numbers(**fields: Any) -> dict[str, Any]:
    def convert(value: Any) -> Any:
        return (
            tuple(map(convert, value))
            if isinstance(value, list)
            else None
            if value is None
            else to_mpmath(value)
        )

    return {name: convert(value) for name, value in fields.items()}


def point_of(at: Complex, **found: Estimate | None) -> Point:
    """From estimates that are named as its fields are."""
    fields = {}
    for name, estimate in found.items():
        if estimate:
            fields[name] = estimate.rows[0] if name in ("state", "monodromy") else estimate.rows
            fields[f"{name}_error"] = estimate.error
    return Point(**public_numbers(at=at, **fields))
