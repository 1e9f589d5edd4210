"""Whether a detour passes a singular point on the same side as the path does (Lemma 7 of docs/proofs.md).

A detour replaces a stretch of a straight line by two sides of the square that has the stretch as its diagonal.
"""

from __future__ import annotations

from typing import NamedTuple

from painlevecli.arithmetic.balls import Bound, Box
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.paths import PathLine
from painlevecli.methods.proof.checker.poles import RootBox
from painlevecli.methods.proof.checker.proposed import Detour

# A point may be assumed to lie on the line only if its whole box is within this fraction of the stretch's length from
# the line. A wider box fails, so that the proof is tried with more digits and does not assume what they would decide.
NEARLY_ON = 2**-20


class UndecidedSide(NamedTuple):
    """A singular point that is assumed to lie on the path, because its box meets the line."""

    box: Box
    distance: Bound  # This holds the point's distance from the line.
    # This is true if the line is only assumed to be vertical, which tells which side is above.
    assumes_vertical: bool


def confirm_side(
    root: RootBox, line: PathLine, detour: Detour, side: str, solution_is_real: bool
) -> UndecidedSide | None:
    """Confirm that the detour passes the singular points in `root` on the same side as the line does (Lemma 7).

    Return None if that is proved, and an UndecidedSide if it rests on the assumption that they lie on the line.
    Otherwise raise Unproved. A point on the line is to be passed on `side`, which is "above" or "below".
    `solution_is_real` tells that the solution is proved to be real on the real axis.
    """
    # This is the signed distance from the line, which is positive on the side that the detour takes.
    towards_detour = line.to_the_left(root.box) * detour.turn
    if towards_detour < 0:
        return None
    # This is not the same as `towards_detour <= 0`: a box that meets the line must pass.
    require(not towards_detour > 0, "the route passes a singular point on the wrong side")
    require(
        detour.turn == line.turn_for(side),
        "the route passes a singular point that may be on the path, and not on the side of path.side",
    )
    # In a real problem the mirror image of a singular point is one too. If the box meets the real axis and has room
    # for no other point, the two are the same, and so the point is on the line.
    is_symmetric = solution_is_real and line.is_real() and root.counter.is_real
    if is_symmetric and root.is_isolated and root.box.imag.contains(0):
        return None
    distance = abs(towards_detour)
    length = abs(line.span * to_box(detour.rejoin - detour.leave))
    require(distance < length * NEARLY_ON, "a singular point cannot be placed well enough to tell its side")
    return UndecidedSide(root.box, distance, line.horizontal_direction().assumed)
