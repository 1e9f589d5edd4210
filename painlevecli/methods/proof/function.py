"""Proved values of one solution at any point, for `transcendent(..., proof=True)`.

A goal is the number of right digits that a result must have. The argument `derivative` is 0 for q, and 1 for q′.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Complex, log10, to_real_axis
from painlevecli.arithmetic.printing import place_text
from painlevecli.errors import NumericalError
from painlevecli.methods.proof.checker.findings import PLACE_FIGURES
from painlevecli.methods.proof.checker.paths import RequestedPath
from painlevecli.methods.proof.claims import Claim, Proof
from painlevecli.methods.proof.proving import prove
from painlevecli.methods.proof.starting import StartProver
from painlevecli.methods.solution.background import DOUBLE_DIGITS, Background, at_singularity
from painlevecli.methods.solution.pieces import NEAR_ZERO

# An estimate of q keeps its relative accuracy until it is NEAR_ZERO times the size of q nearby. A ball for the whole
# state needs so many more digits to match that.
NEAR_ZERO_DIGITS = -math.log10(NEAR_ZERO)


class ProvedBackground:
    """Gives proved values of the solution that a `Background` estimates.

    Each call proves its own way from the initial point, and only the boxes of the initial values are kept between
    calls. A proof that does not close raises NumericalError.
    """

    def __init__(self, background: Background) -> None:
        self.background = background
        self._start = StartProver(background.with_extras, background.runner)

    def at(self, x: Exact, goal: float, via: Sequence[Exact] = ()) -> Proof:
        """Prove the state, F, the integrals and the responses at x, which is reached by straight lines through `via`.

        The proof has its balls under the index 0.
        """
        path = RequestedPath(via, {0: x}, self.background.side, at_end=True)
        return self._prove(path, goal, values_only=False)

    def value(self, x: Exact, goal: float, hit_digits: float, derivative: int) -> Complex:
        """Return the midpoint of a ball for q or q′ at x, which is as narrow as `Background.value` is accurate.

        A point within about 10^-hit_digits of a pole counts as on it, and is refused.
        """
        # The estimate is made only because it refuses a point that is too far away, or on a pole.
        self.background.value(x, goal, hit_digits, derivative)
        with at_singularity(x):
            proof = self._prove(RequestedPath((), {0: x}), goal + NEAR_ZERO_DIGITS, values_only=True)
        return self._midpoint(proof, 0, x, derivative)

    def values(self, points: Sequence[Exact], derivative: int) -> np.ndarray:
        """Return q or q′ at each point, as complex doubles. A value is infinite only if it is proved to be at a pole.

        A point counts as at a pole if it is nearer to one than the digits of the proof resolve. A point on a zero
        of q at which the state is singular, as in PIV, raises NumericalError.
        """
        goal = DOUBLE_DIGITS + NEAR_ZERO_DIGITS
        # The estimates tell which points lie on a pole or zero. The proof then bounds their distance from it.
        tabulation = self.background.tabulation([*points, self.background.problem.origin], marking=True)
        tabulation.to_accuracy(goal)
        marked = {index: mark.kind for index, mark in tabulation.marked.items()}
        for index, kind in marked.items():
            if kind == "zero":
                place = place_text(points[index], PLACE_FIGURES)
                raise NumericalError(f"{place} is a zero of q, where the state is singular and has no proof")

        proof = self._prove(RequestedPath((), dict(enumerate(points)), marked=marked), goal, values_only=True)
        values = np.full(len(points), math.inf, complex)
        for index, x in enumerate(points):
            if index not in marked:
                values[index] = complex(self._midpoint(proof, index, x, derivative))
            elif index not in proof.distances or log10(proof.distances[index]) > -goal:
                place = place_text(x, PLACE_FIGURES)
                raise NumericalError(f"proof: {place} seems to lie on a pole, but that is not proved")
        return values

    def _prove(self, path: RequestedPath, goal: float, values_only: bool) -> Proof:
        claim = Claim(self.background.with_extras, path, goal, values_only)
        proof = prove(claim, self.background.runner, self._start)
        if proof.gaps:
            raise NumericalError(f"proof: {proof.gaps[0]}")
        return proof

    def _midpoint(self, proof: Proof, index: int, x: Exact, derivative: int) -> Complex:
        """Return the midpoint of the ball for q or q′ at x, which has this index. It is real where the solution is."""
        quantity = "slope" if derivative else "state"
        midpoint = proof.balls[quantity][index].middles[0][0]
        return to_real_axis(midpoint) if self.background.is_real_at(x) else midpoint
