"""What the Python functions return, in mpmath numbers."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from mpmath import mpc, mpf

from painlevecli.api.mpmath_numbers import unrounded
from painlevecli.arithmetic.conversions import from_mpmath, to_complex, to_exact
from painlevecli.arithmetic.enclosed import printed
from painlevecli.arithmetic.exact import Formula
from painlevecli.config.native import number_of

Row: TypeAlias = tuple[mpc, ...]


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
    others: dict[str, object] = field(default_factory=dict, hash=False)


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
    # These are the quantities that have no field of their own, such as "F_rk", by their names.
    others: dict[str, object] = field(default_factory=dict, hash=False)
    others_error: dict[str, mpf] = field(default_factory=dict, hash=False)
    caveats: tuple[str, ...] = ()  # These sentences say all that must be known before relying on the values.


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
