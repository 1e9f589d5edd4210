"""The transition matrix of z′ = A z along a chord, which is a straight line in λ (Lemma 4 of docs/proofs.md).

A chord is divided into stretches. Each is λ = centre + half t for -1 ≤ t ≤ 1, and has a proposed matrix of polynomials
T̃ that nearly solves the equation on the disc |t| ≤ 1. The lemma's letters are used here. Every number is dual: it
carries its two derivatives by the variation Y of the Painlevé solution.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain

from flint import acb

from painlevecli.arithmetic.algebra import Laurent
from painlevecli.arithmetic.balls import Bound, Box
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import determinant
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.duals import dual_ball, dual_models, dual_norm, map_parts, value_at
from painlevecli.methods.proof.checker.models import BallValueMatrix, Model, linear_model, model_product


def has_pole_at_zero(lax_matrix: Sequence[Laurent]) -> bool:
    """Return whether A has a pole at λ = 0. Such a pole is always simple."""
    return any(power < 0 for entry in lax_matrix for power in entry.terms)


def enclose_chord(
    lax_matrix: Sequence[Laurent],
    start: complex,
    end: complex,
    pieces: Iterable[tuple[Fraction, Sequence[FixedPolynomial]]],
) -> BallValueMatrix:
    """Return the matrix that carries a column from `start` to `end` (Lemma 4), or raise Unproved.

    `lax_matrix` has the entries (a, b, c) of A = (a, b; c, -a), as Laurent polynomials in λ. A piece is the fraction of
    the chord at which its stretch ends, and the proposed T̃: its four entries by rows, and then their derivatives.
    """
    span = acb(end) - acb(start)
    covered = Fraction(0)
    transitions = []
    for until, proposed in pieces:
        half = span * to_box((until - covered) / 2)
        centre = start + span * to_box(covered) + half
        entries = dual_models(proposed, 4)
        transitions.append(_enclose_stretch(lax_matrix, centre, half, [entries[:2], entries[2:]]))
        covered = until
    require(covered == 1, "the pieces end too soon")
    return composed(transitions)


def _enclose_stretch(
    lax_matrix: Sequence[Laurent], centre: Box, half: Box, proposed: BallValueMatrix
) -> BallValueMatrix:
    """Return T(1) T(-1)⁻¹, for the solution T that equals the proposed T̃ at t = 0 (Lemma 4)."""
    defect_norm = _defect_norm(lax_matrix, centre, half, proposed)
    m = dual_norm(*chain(*proposed))
    det = determinant(_matrix_at(proposed, 0))  # A is traceless, so T has this determinant at every t.
    eta = m * defect_norm + dual_norm(det - 1)
    require(eta < 0.25, "the pieces do not solve the spectral equation closely enough")

    def solution_at(t: int) -> BallValueMatrix:
        """Return boxes for T(t), by the lemma's conclusion that ‖T - T̃‖ ≤ 2ηm."""
        return [[entry + dual_ball(2 * eta * m) for entry in row] for row in _matrix_at(proposed, t)]

    (p, q), (r, s) = solution_at(-1)
    inverse_at_start = [[s / det, -q / det], [-r / det, p / det]]
    return model_product(solution_at(1), inverse_at_start)


def _defect_norm(lax_matrix: Sequence[Laurent], centre: Box, half: Box, proposed: BallValueMatrix) -> Bound:
    """Return a bound on ‖D‖ on the disc, where D = dT̃/dt - half A T̃.

    If A has a pole at 0, then λ D is a polynomial. Its norm is divided by the least |λ| on the disc.
    """
    lam = linear_model(centre, half)
    has_pole = has_pole_at_zero(lax_matrix)
    power_of_lambda = 1 if has_pole else 0
    weight = lam if has_pole else 1
    a, b, c = (entry.shifted(power_of_lambda)(lam) * half for entry in lax_matrix)
    rates = model_product([[a, b], [c, -a]], proposed)
    defects = []
    for entry, rate in zip(chain(*proposed), chain(*rates), strict=True):
        defects.append(map_parts(Model.derivative, entry) * weight - rate)
    norm = dual_norm(*defects)
    if not has_pole:
        return norm
    require(abs(half) < abs(lam(0)), "a chord comes too near to 0")
    return norm / (abs(lam(0)) - abs(half))


def _matrix_at(matrix: BallValueMatrix, t: int) -> BallValueMatrix:
    return [[value_at(entry, t) for entry in row] for row in matrix]


def composed(transitions: Sequence[BallValueMatrix]) -> BallValueMatrix:
    """Return the product of one or more transition matrices, of which the first acts first.

    Each level of products widens the boxes, so the two halves are multiplied out apart, which takes the fewest levels.
    """
    if len(transitions) == 1:
        return transitions[0]
    middle = len(transitions) // 2
    return model_product(composed(transitions[middle:]), composed(transitions[:middle]))
