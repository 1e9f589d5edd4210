"""A problem's equation in ball arithmetic, and its integration along straight legs.

A leg is a straight line in x. It is covered by discs, on each of which Lemma 1 of docs/proofs.md gives a tube: a set
about a proposed polynomial that the solution is proved not to leave.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

from flint import acb, arb

from painlevecli.arithmetic.balls import BallFunctions, Box
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.expressions import Term
from painlevecli.equations import Equation, LaxEquation
from painlevecli.equations.terms import evaluator
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker.models import BallValue
from painlevecli.methods.proof.checker.proposed import ProposedPiece
from painlevecli.methods.proof.checker.states import StateEnclosure
from painlevecli.methods.proof.checker.tubes import SolutionOnDisc, TermsOnDisc, Tube, no_terms, tubes_along


class PieceProposals(Protocol):
    """An untrusted source of the polynomials of Lemma 1."""

    def along(self, enclosure: StateEnclosure, end: Box, with_matrix: bool = True) -> Iterable[ProposedPiece]:
        """Return Taylor pieces for the straight line from `enclosure.x` to `end`.

        If `with_matrix` is false, F is not wanted, and the frame P need have only a few right digits.
        """


class FromAboveTheCut(BallFunctions):
    """Ball functions whose logarithm stays narrow on the negative axis.

    They serve for the logarithm that an equation carries in its state, since F is the same for each of its branches.
    """

    @staticmethod
    def log(z: BallValue) -> Box:
        """Return the principal value, except that it is continued from above over a box that straddles the cut."""
        box = acb(z)
        if box.real < 0 and box.imag.contains(0):
            return (-box).log() + acb(0, arb.pi())
        return box.log()


def equation_in_balls(problem: Problem, functions: type[BallFunctions] = BallFunctions) -> Equation:
    """Return the problem's equation, with boxes for its exact parameters. Its formulas take log and the like from
    `functions`."""
    exact = problem.declared.derived(dict(problem.parameters))
    return problem.declared({name: to_box(value) for name, value in exact.items()}, functions())


def lax_equation_in_balls(problem: Problem) -> LaxEquation:
    """Return the equation in balls with which to enclose the monodromy. The problem must have a Lax pair."""
    equation = equation_in_balls(problem, FromAboveTheCut)
    assert isinstance(equation, LaxEquation)
    return equation


class LegIntegrator:
    """Encloses the solution, F, and the problem's integrals and responses along straight legs (Lemma 1)."""

    def __init__(self, problem: Problem, pieces: PieceProposals) -> None:
        self.problem = problem
        self.pieces = pieces
        self.equation = equation_in_balls(problem, FromAboveTheCut)
        # This is the centre of the last disc that `tubes` has proved. A failure is reported as being near it.
        self.last_centre = to_box(problem.origin)

    def start(self, x: Box, coordinates: Sequence[Box]) -> StateEnclosure:
        """Return the enclosure at an initial point, where F is the identity and the integrals and responses are 0."""
        extras = self.problem.extras
        return StateEnclosure.start(
            self.equation, x, coordinates, len(extras.integrands), len(extras.forcing)
        )

    def tubes(self, enclosure: StateEnclosure, end: Box) -> Iterator[Tube]:
        """Yield tubes that cover the leg from `enclosure.x` to `end`, and keep `last_centre` up to date."""
        integrands = partial(self._models_of, self.problem.extras.integrands)
        forcing = partial(self._models_of, self.problem.extras.forcing)
        pieces = self.pieces.along(enclosure, end)
        for tube in tubes_along(self.equation, enclosure, end, pieces, integrands, forcing):
            self.last_centre = tube.centre
            yield tube

    def _models_of(self, terms: Sequence[Term], solution: SolutionOnDisc) -> list[BallValue]:
        """Evaluate the user's integrands or forcing terms on a disc."""
        if not terms:
            return []
        state = self.equation.with_reciprocals(solution.coordinates)
        evaluate = evaluator(self.equation, dict(self.problem.parameters), solution.x, state, to_box)
        return [evaluate(term) for term in terms]

    def integrate_off_route(
        self,
        enclosure: StateEnclosure,
        end: Box,
        integrands: TermsOnDisc = no_terms,
        with_matrix: bool = False,
    ) -> StateEnclosure:
        """Return the enclosure at `end` of a leg that is no part of the route, such as a side of a square.

        The problem's own integrals and responses are not carried. `integrands` are integrated in their place, and
        `enclosure.integrals` must have a starting value for each. F comes out narrow only `with_matrix`.
        """
        enclosure = replace(enclosure, responses=[])
        pieces = self.pieces.along(enclosure, end, with_matrix)
        *_, last_tube = tubes_along(self.equation, enclosure, end, pieces, integrands)
        return last_tube.at(end)
