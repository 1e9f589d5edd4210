"""The form in which a route is proposed: as places t along the path's own lines.

The checker takes the ends of those lines from the config. So a route cannot begin or end anywhere else, and it leaves
a line only by a detour.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Complex


class Detour(NamedTuple):
    """Two sides of the square that has the stretch from `leave` to `rejoin` as its diagonal."""

    leave: Fraction
    rejoin: Fraction
    singular_at: Fraction  # points of the stretch beyond this are reached backwards from its end
    turn: int  # 1 to the left, and -1 to the right
    listed: bool = False  # the poles and zeros in the square are wanted


class SideSquare(NamedTuple):
    """A square whose poles and zeros are wanted, and the place on the line from which it is reached."""

    along: Fraction
    centre: Complex
    corner: Complex


@dataclass(frozen=True)
class LineProposal:
    """How to follow one straight line of the path."""

    points: Sequence[int]  # the indices of those on it
    unit: Exact  # about the span from t = 0 to t = 1; for a side of the polygon it is not read
    detours: Sequence[Detour] = ()
    squares: Sequence[SideSquare] = ()
    # The points that are to come from Cauchy's formula, each with the place of a corner of its square.
    hops: Mapping[int, Fraction] = field(default_factory=dict)
    entry: Fraction = Fraction(0)  # where a line from a zero of q is taken up


class RouteProposal(NamedTuple):
    sides: Sequence[LineProposal]  # one for each side of the polygon
    spokes: Sequence[LineProposal]  # from its last vertex
