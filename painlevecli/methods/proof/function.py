"""Proved values of one solution, anywhere."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Complex, log10, to_real_axis
from painlevecli.arithmetic.printing import place_text
from painlevecli.errors import NumericalError
from painlevecli.methods.proof.checker.paths import RequestedPath
from painlevecli.methods.proof.proving import Claim, Proof, prove
from painlevecli.methods.proof.starting import StartProver
from painlevecli.methods.solution.atlas import NEAR_ZERO
from painlevecli.methods.solution.background import DOUBLE_DIGITS, Background, at_singularity


class ProvedBackground:
    """Each call proves its own way from the initial point, whose boxes are kept."""

    def __init__(self, background: Background) -> None:
        self.background, self._start = background, StartProver(background.with_extras, background.runner)

    def at(self, x: Exact, goal: float, via: Sequence[Exact] = ()) -> Proof:
        """The state, F, the integrals and the responses, under the index 0."""
        return self._proof(RequestedPath(via, {0: x}, self.background.side, at_end=True), goal, False)

    def value(self, x: Exact, goal: float, resolution: float, derivative: int) -> Complex:
        """The midpoint of a ball for the first coordinate or for its derivative. The ball is as narrow
        as `Background.value` is accurate."""
        self.background.value(x, goal, resolution, derivative)  # it refuses what is too far, or on a pole
        with at_singularity(x):
            proof = self._proof(RequestedPath((), {0: x}), goal - math.log10(NEAR_ZERO), True)
        return self._middle(proof, 0, x, derivative)

    def values(self, points: Sequence[Exact], derivative: int) -> np.ndarray:
        """The same as doubles. One is infinite only if it is proved to be next to a pole."""
        goal, found = DOUBLE_DIGITS - math.log10(NEAR_ZERO), np.full(len(points), math.inf, complex)
        tabulation = self.background.tabulation([*points, self.background.problem.origin], marking=True)
        tabulation.to_accuracy(goal)
        marked = {index: mark.kind for index, mark in tabulation.marked.items()}
        for index in (index for index, kind in marked.items() if kind == "zero"):
            raise NumericalError(
                f"{place_text(points[index], 8)} is a zero of q, where the state is singular and has no proof"
            )
        proof = self._proof(RequestedPath((), dict(enumerate(points)), marked=marked), goal, True)
        for index, x in enumerate(points):
            if index not in marked:
                found[index] = complex(self._middle(proof, index, x, derivative))
            elif log10(proof.distances.get(index, 1)) > -goal:
                raise NumericalError(
                    f"proof: {place_text(x, 8)} seems to lie on a pole, but that is not proved"
                )
        return found

    def _proof(self, path: RequestedPath, goal: float, values_only: bool) -> Proof:
        claim = Claim(self.background.with_extras, path, goal, values_only)
        proof = prove(claim, self.background.runner, self._start)
        if proof.gaps:
            raise NumericalError(f"proof: {proof.gaps[0]}")
        return proof

    def _middle(self, proof: Proof, index: int, x: Exact, derivative: int) -> Complex:
        value = proof.balls["slope" if derivative else "state"][index].middles[0][0]
        return to_real_axis(value) if self.background.is_real_at(x) else value
