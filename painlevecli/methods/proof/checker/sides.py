"""Whether a detour passes a singular point on the same side as the path does (Lemma 7)."""

from __future__ import annotations

from typing import NamedTuple

from painlevecli.arithmetic.balls import Bound, Box
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.paths import PathLine
from painlevecli.methods.proof.checker.poles import RootBox
from painlevecli.methods.proof.checker.proposed import Detour

NEARLY_ON = 2**-20  # of a detour's length; a box that reaches further from the line must decide its side


class UndecidedSide(NamedTuple):
    """A singular point that is assumed to lie on the path."""

    box: Box
    distance: Bound  # from the line, at most
    assumes_vertical: bool  # the line is assumed to be vertical, which tells which side is above


def confirm_side(
    root: RootBox, line: PathLine, detour: Detour, side: str, is_real: bool
) -> UndecidedSide | None:
    """Raises Unproved if the sides may differ. `side` is for a point on the line, and `is_real` tells that the
    solution is proved to be real on the real axis."""
    towards_detour = line.to_the_left(root.box) * detour.turn
    if towards_detour < 0:
        return None
    require(not towards_detour > 0, "the route passes a singular point on the wrong side")
    require(
        detour.turn == line.turn_for(side),
        "the route passes a singular point that may be on the path, and not on the side of path.side",
    )
    # The mirror image of such a point is one too, and its box has room for no other. So it is on the line.
    is_symmetric = is_real and line.is_real() and root.counter.is_real
    if is_symmetric and root.alone and root.box.imag.contains(0):
        return None
    distance, length = abs(towards_detour), abs(line.span * to_box(detour.rejoin - detour.leave))
    require(distance < length * NEARLY_ON, "a singular point cannot be placed well enough to tell its side")
    return UndecidedSide(root.box, distance, line.rightwards().assumed)
