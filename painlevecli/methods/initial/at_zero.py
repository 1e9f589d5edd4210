"""Initial data at a zero of q, for an equation whose state is infinite there, such as PIV.

The solution itself is regular at the zero, so its Taylor series carries it to a point a little further on. That point
becomes the problem's origin, where the fundamental matrix F is the identity. The user's integrals still start at the
zero. The methods here override those of `InitialData`, which base.py describes.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import ONE, Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import working
from painlevecli.equations.terms import Extras
from painlevecli.methods.initial.base import InitialData
from painlevecli.methods.problem import GivenZero, Problem
from painlevecli.methods.solution.zeros import first_step, values_at_origin

if TYPE_CHECKING:
    from painlevecli.methods.proof.checker.starts import ProvedStart
    from painlevecli.methods.proof.starting import StartProver

SPARE_DIGITS = 10  # The series are summed with these digits to spare, and with as many more as the data have.


@dataclass(frozen=True)
class ValuesAtZero(InitialData):
    """q = 0, with q′ and q″. `InitialValues.read` chooses this kind."""

    _zero: GivenZero | None = None  # `prepared` sets it, once the numbers have been rounded as `inputs` asks.

    @property
    def zero(self) -> GivenZero:
        assert self._zero, "the problem has not been prepared"
        return self._zero

    def prepared(self, problem: Problem) -> Problem:
        """The origin moves beyond the zero by a power of ten, which is at most 0.1."""
        jet = problem.declared.jet_at_zero(self.values)  # This is (q′, q″).
        assert jet
        slope, curvature = jet
        zero = GivenZero(problem.origin, self.values["q"], slope, curvature)
        problem = replace(problem, initial=replace(self, _zero=zero))
        # The step goes in the direction of 1. The extras are left out, so that they do not move the origin.
        distance = first_step(replace(problem, extras=Extras()), zero, ONE)
        return replace(problem, origin=zero.location + distance)

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        digits += SPARE_DIGITS + problem.written_digits()
        with working(digits):
            q, dq, *_ = values_at_origin(problem, self.zero, digits)
            x = to_complex(problem.origin, digits)
            return problem.equation(digits).initial_coordinates(x, {"q": q, "dq": dq})

    def integrals(self, problem: Problem, digits: int) -> Vector:
        """The integrals from the zero to the problem's origin."""
        finer_digits = digits + SPARE_DIGITS + problem.written_digits()
        with working(finer_digits):
            _, _, *integrals = values_at_origin(problem, self.zero, finer_digits)
        with working(digits):
            return [+value for value in integrals]  # The plus sign rounds to the working precision.

    def exact_numbers(self, problem: Problem) -> Iterable[Exact]:
        return self.zero.slope, self.zero.curvature

    def note(self, problem: Problem) -> str:
        note = (
            f"At a zero of q the equation leaves q″ free, and it is initial.d2q = {exact_text(self.zero.curvature)}. "
            "F cannot be the identity there, as y = δq/√q is infinite: F, J and their paths start from "
            f"x = {exact_text(problem.origin)} instead."
        )
        if problem.extras.forcing:
            note += " So do the responses."
        return note

    def enclose(self, prover: StartProver, digits: int) -> ProvedStart:
        from painlevecli.arithmetic.balls import in_balls
        from painlevecli.methods.proof.checker.starts import start_from_zero
        from painlevecli.methods.proof.starting import SPARE_TERMS

        with in_balls(digits):
            return start_from_zero(prover.problem, self.zero, digits + SPARE_TERMS)
