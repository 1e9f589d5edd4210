"""Proved values of one solution, anywhere."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Complex, largest, to_real_axis
from painlevecli.errors import NumericalError
from painlevecli.methods.proof.proving import Claim, Proof, ProvedStart, prove, zero_extras
from painlevecli.methods.solution.atlas import NEAR_ZERO
from painlevecli.methods.solution.background import DOUBLE_DIGITS, Background
from painlevecli.methods.solution.tabulated import Tabulated


class ProvedBackground:
    """Each call proves its own way from the initial point, whose boxes are kept."""

    def __init__(self, background: Background) -> None:
        self.background, self._start = background, ProvedStart(background.problem, background.helper)

    def at(self, x: Exact, goal: float, via: Sequence[Exact] = ()) -> Proof:
        return self._proof(self.background.table_at(x, goal, via), goal, [0])

    def value(self, x: Exact, goal: float) -> Complex:
        """The midpoint of a ball for the first coordinate, which is as narrow as `Background.value` is accurate."""
        goal -= math.log10(NEAR_ZERO)
        return self._first(
            x, self._exact(self._proof(self.background.table_at(x, goal, (), extras=False), goal, [0]))[0]
        )

    def values(self, points: Sequence[Exact]) -> np.ndarray:
        """The same as doubles, which are infinite at a pole."""
        goal = DOUBLE_DIGITS - math.log10(NEAR_ZERO)
        tabulation = self.background.tabulation([*points, self.background.problem.origin], marking=True)
        table, found = tabulation.to_accuracy(goal), np.zeros(len(points), complex)
        regular = [index for index in range(len(points)) if index not in tabulation.marked]
        states = self._exact(self._proof(table, goal, regular)) if regular else {}
        for index, x in enumerate(points):
            if index in states:
                found[index] = complex(self._first(x, states[index]))
            elif tabulation.marked[index].vanishing[0]:
                raise NumericalError(
                    f"{complex(x):.8g} is a zero of q, where the state is singular and has no proof"
                )
            else:
                found[index] = math.inf
        return found

    def _proof(self, table: Tabulated, goal: float, points: Sequence[int]) -> Proof:
        samples = {index: table.sample(index, False) for index in points}
        vanishing = {("state", index) for index, sample in samples.items() if not largest(sample.state[:2])}
        vanishing |= zero_extras(table.extras)
        route = table.plan.route.to(range(table.count))
        claim = Claim(
            table.problem, route, goal, samples.keys(), vanishing, loss=table.loss(), hops=table.plan.hops
        )
        proof = prove(claim, self.background.helper, self._start)
        if proof.gaps:
            raise NumericalError(f"proof: {proof.gaps[0]}")
        return proof

    def _exact(self, proof: Proof) -> dict[int, Enclosed]:
        """A bare number cannot say that it is for other initial values."""
        if proof.start:
            raise NumericalError(
                "proof: the initial values cannot be enclosed. `at` gives a proof for rounded ones, and says which"
            )
        return proof.balls.get("state", {})

    def _first(self, x: Exact, state: Enclosed) -> Complex:
        value = state.middles[0][0]
        return to_real_axis(value) if self.background.is_real_at(x) else value
