"""A meromorphic solution at many points at once, in doubles.

The solution is known as Taylor *pieces*, each of which serves within a radius of its centre. One piece is fetched for
the leftmost point that still has no value, and is summed at all the other points that it covers. A *cut* is the ray
behind a fixed singularity, as seen from the initial point. A piece serves only on its own side of every cut, its
*sheet*.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from painlevecli.arithmetic.exact import Exact
from painlevecli.methods.solution.atlas import OutsideAtlas
from painlevecli.methods.solution.fixed import Cuts
from painlevecli.methods.solution.pieces import Doubles

# A piece is used within this fraction of its radius. Further out, the terms of a sum in doubles cancel too much.
DOUBLE_REACH = 0.6
# It is short of π, so that a point whose side of a cut rounding could change gets its own piece.
ALMOST_PI = 3.1415


def values_by_pieces(
    points: np.ndarray, cuts: Cuts, piece_at: Callable[[Exact], Doubles], value_at: Callable[[Exact], complex]
) -> np.ndarray:
    """The values at a flat array of finite complex doubles.

    `piece_at` gives a piece that has its argument within DOUBLE_REACH of its radius, or raises OutsideAtlas. `value_at`
    gives the value at a point that has no piece.
    """
    order = np.argsort(points.real, kind="stable")
    points = points[order]
    real_parts = points.real.copy()  # A search is quicker in a contiguous array.
    values = np.empty_like(points)
    waiting = np.ones(len(points), bool)
    first = 0  # No point before this one is waiting for its value.
    while first < len(points):
        first += int(waiting[first:].argmax())  # This finds the first True, and is 0 if there is none.
        if not waiting[first]:
            break
        x = Exact.of(points[first])
        try:
            piece = piece_at(x)
        except OutsideAtlas:
            values[first] = value_at(x)
            waiting[first] = False
            continue
        reach = DOUBLE_REACH * piece.radius
        last = real_parts.searchsorted(piece.centre.real + reach, "right")
        window = slice(first, max(first + 1, last))
        offsets = points[window] - piece.centre
        covered = waiting[window] & (np.abs(offsets) <= reach)
        if cuts.fixed:
            covered &= _on_the_same_sheet(points[window], piece.centre, cuts)
        covered[0] = True  # The piece was made for this point, whatever the tests in doubles say.
        values[window][covered] = piece(offsets[covered])
        waiting[window][covered] = False
    in_given_order = np.empty_like(values)
    in_given_order[order] = values
    return in_given_order


def _on_the_same_sheet(points: np.ndarray, centre: complex, cuts: Cuts) -> np.ndarray:
    """For each point, whether the segment from the centre to it keeps clear of the cuts.

    The angle about a singularity is continued along the segment, and reaches ±π on the cut.
    """
    turns = [np.angle((points - singularity) / (centre - singularity)) for singularity in cuts.fixed]
    continued_angles = np.transpose(turns) + cuts.angles(Exact.of(centre))
    return (abs(continued_angles) < ALMOST_PI).all(axis=1)
