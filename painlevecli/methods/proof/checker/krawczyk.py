"""The solution that has given monodromy data, enclosed by Krawczyk's form of Newton's step (Lemma 6 of docs/proofs.md).

In the lemma's letters, y is the pair of coordinates of the solution at x, and g(y) is two coordinates of its monodromy
less their given values.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import acb_mat, arb

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.balls import TINY_WIDTH, Box, disc
from painlevecli.equations import LaxEquation
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.columns import SpectralProposals, monodromy_at

# The radius of the box B is this multiple of the length of Newton's step. K is that step plus a term of second order,
# so this leaves it ample room inside B.
RADIUS_IN_STEPS = 4


def enclose_from_monodromy(
    equation: LaxEquation,
    x: Box,
    guess: Sequence[Box],
    wanted: Mapping[int, Box],
    proposals: SpectralProposals,
) -> tuple[list[Box], list[Dual]]:
    """Return boxes for the solution's coordinates at x, and for its whole monodromy (Lemma 6), or raise Unproved.

    `wanted` maps the indices of two coordinates of the monodromy to their given values. `guess` is the lemma's ỹ, whose
    boxes must be single points.
    """

    def derivative_of_g(coordinates: Sequence[Box], monodromy: Sequence[Dual]) -> acb_mat:
        """Return g′. The monodromy carries its derivatives by Y, and the tangent takes Y to a variation of y."""
        rows_of_j = acb_mat([[monodromy[k].first, monodromy[k].second] for k in wanted])
        tangent = acb_mat(equation.tangent(x, equation.complete(coordinates))[:2])
        return rows_of_j * tangent.inv(nonstop=True)

    # Newton's step from ỹ is -C g(ỹ), where C is a matrix of points near the inverse of g′(ỹ).
    at_guess = monodromy_at(equation, x, guess, proposals)
    C = derivative_of_g(guess, at_guess).mid().inv(nonstop=True).mid()
    step = C * acb_mat([[value - at_guess[k].value] for k, value in wanted.items()])

    radius = (RADIUS_IN_STEPS * sum(map(abs, step.entries()), start=arb(0)) + TINY_WIDTH).upper()
    B = [value + disc(radius) for value in guess]
    over_box = monodromy_at(equation, x, B, proposals)

    # K - ỹ = -C g(ỹ) + (I - C g′(B)) (B - ỹ), and the lemma's condition is that K lies inside B.
    box_offsets = acb_mat([[disc(radius)], [disc(radius)]])
    contraction = acb_mat([[1, 0], [0, 1]]) - C * derivative_of_g(B, over_box)
    image_offsets = (step + contraction * box_offsets).entries()
    require(
        all(abs(offset) < radius for offset in image_offsets),
        "Newton's step for the Stokes data does not contract",
    )
    K = [value + offset for value, offset in zip(guess, image_offsets, strict=True)]
    return K, over_box
