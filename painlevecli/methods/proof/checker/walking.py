"""Straight legs, each covered by the tubes of Lemma 1."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from flint import acb, arb

from painlevecli.arithmetic.balls import BallFunctions, Box
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.grammar import Term
from painlevecli.equations.terms import evaluator
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker.tubes import Held, Integrands, Proposal, Tube, tubes_along


class PieceProposals(Protocol):
    def along(self, held: Held, end: Box, with_matrix: bool = True) -> Iterable[Proposal]:
        """Taylor pieces for the straight line to `end`. Without F, a rough frame will do."""


class FromAboveTheCut(BallFunctions):
    """For the logarithm that an equation carries in its state. F is the same for each of its branches."""

    @staticmethod
    def log(z: Any) -> Box:
        """The principal value, except that it is continued from above over a box that straddles the cut."""
        z = acb(z)
        if z.real < 0 and z.imag.contains(0):
            return (-z).log() + acb(0, arb.pi())
        return z.log()


def equation_in_balls(problem: Problem, functions: type[BallFunctions] = BallFunctions) -> Any:
    exact = problem.declared.derived(dict(problem.parameters))
    return problem.declared({name: to_box(value) for name, value in exact.items()}, functions())


class Walker:
    """It carries the solution, F, and the problem's integrals and responses."""

    def __init__(self, problem: Problem, pieces: PieceProposals) -> None:
        self.problem, self.pieces = problem, pieces
        self.equation = equation_in_balls(problem, FromAboveTheCut)
        self.reached: Box = to_box(problem.origin)  # the middle of the last disc that was proved

    def start(self, x: Box, coordinates: Sequence[Box]) -> Held:
        extras = self.problem.extras
        return Held.start(self.equation, x, coordinates, len(extras.integrands), len(extras.forcing))

    def tubes(self, held: Held, end: Box) -> Iterator[Tube]:
        integrands = partial(self._values, self.problem.extras.integrands)
        forcing = partial(self._values, self.problem.extras.forcing)
        for tube in tubes_along(self.equation, held, end, self.pieces.along(held, end), integrands, forcing):
            self.reached = tube.centre
            yield tube

    def _values(self, terms: Sequence[Term], tube: Tube) -> list[Any]:
        if not terms:
            return []
        state = self.equation.with_reciprocals(tube.coordinates)
        value = evaluator(self.equation, dict(self.problem.parameters), tube.x, state, to_box)
        return list(map(value, terms))

    def aside(
        self, held: Held, end: Box, integrands: Integrands = lambda tube: (), with_matrix: bool = False
    ) -> Held:
        """To `end`, with these integrands in place of the problem's terms. `held` has an integral for each."""
        held = replace(held, responses=[])
        *_, last = tubes_along(
            self.equation, held, end, self.pieces.along(held, end, with_matrix), integrands
        )
        return last.at(end)
