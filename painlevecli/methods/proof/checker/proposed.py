"""The forms in which a route and its Taylor pieces are proposed to the checker (Lemmas 7 and 1 of docs/proofs.md).

The path is what the config asks for: the sides of a polygon, and then straight spokes from its last vertex to the
points. The route is the way that is really taken, which steps round singular points. It is proposed as places on the
path's own lines, where a place is the real t of the point start + span t.

The checker takes the ends of those lines from the config. So a route cannot begin or end anywhere else, and it leaves
a line only by a detour.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.exact import Exact, FixedPolynomial
from painlevecli.arithmetic.precision import Complex


class ProposedPiece(NamedTuple):
    """The polynomials of Lemma 1 for the disc round one stretch of a straight leg.

    Their variable is 0 at the middle of the stretch, and has modulus 1 on the edge of the disc.
    """

    until: Fraction  # The stretch ends at this fraction of the leg, and starts where the one before it ends.
    coordinates: Sequence[FixedPolynomial]  # These two are ỹ, which approximates the solution.
    frame: Sequence[FixedPolynomial]  # These four are P, row after row.
    responses: Sequence[FixedPolynomial] = ()  # Each pair approximates the response to one forcing term.


class Detour(NamedTuple):
    """Two sides of the square that has the stretch from `leave` to `rejoin` as its diagonal."""

    leave: Fraction
    rejoin: Fraction
    # The points of the stretch up to this place are reached forwards from `leave`, and the others back from `rejoin`.
    singular_at: Fraction
    turn: int  # This is 1 if the detour turns off to the left, and -1 if to the right.
    # This asks for balls for the poles and zeros in the square. If the results depend on their sides, they get balls
    # in any case.
    listed: bool = False


class SideSquare(NamedTuple):
    """A square beside a line, whose poles and zeros are to be enclosed."""

    along: Fraction  # The square is reached from this place on the line.
    centre: Complex
    corner: Complex


@dataclass(frozen=True)
class LineProposal:
    """How to follow one straight line of the path."""

    points: Sequence[int]  # These are the indices of the config's points that lie on the line.
    unit: Exact  # On a spoke, this is about the span from t = 0 to t = 1. On a side of the polygon it is not read.
    detours: Sequence[Detour] = ()
    squares: Sequence[SideSquare] = ()
    # Where the flow divides by zero, a point gets its values from Cauchy's formula on a square about it. This maps the
    # index of each such point to the place of a corner of its square.
    cauchy_corners: Mapping[int, Fraction] = field(default_factory=dict)
    # The state is singular at a zero of q. On a line that starts at one, the tubes start from this place.
    entry: Fraction = Fraction(0)


class RouteProposal(NamedTuple):
    """How to follow the whole path."""

    sides: Sequence[LineProposal]  # There is one for each side of the polygon, in order.
    # Each starts at the last vertex, or at the initial point if there is no polygon.
    spokes: Sequence[LineProposal]
