"""Taylor pieces of the solution from the kernel, for the checker to verify."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.balls import Box, middle
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import largest, log10, working
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker import Unproved
from painlevecli.methods.proof.checker.tubes import INNER, Held, Proposal
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import add_extras, add_fundamental_matrix, flow_program, reach_of

MAX_PIECES = 1_000_000  # on one leg
SHARE = 0.85  # of the step that the series at a disc's edge allows, since the middle may be nearer to a singularity
ROUGH_DIGITS = 11
MOST_SKEW = 1000  # the factor by which the terms of det P may exceed it


def short_fraction(value: float) -> Fraction:
    mantissa, exponent = math.frexp(value)
    return math.floor(mantissa * 1024) * Fraction(2) ** (exponent - 10)


class Proposer:
    def __init__(self, problem: Problem, settings: Settings, lost_digits: float = 0) -> None:
        """A rough frame has more digits if the solution is known to lose digits, as it does beside a pole."""
        self.digits, self.aim, self.order = settings.digits, settings.aim, settings.polynomial_order()
        # The terms of every series that sets the step fall about geometrically. A frame's own may fall faster, but the
        # checker cuts the reciprocals in the flow to its length.
        self.rough_terms = math.ceil(self.order * (ROUGH_DIGITS + max(0, lost_digits)) / self.aim) + 2
        with working(self.digits):
            self.equation = problem.equation(self.digits)
            self.program, x, state = flow_program(self.equation, self.digits)
            add_fundamental_matrix(self.program, self.equation.jacobian(x, state))
            add_extras(problem, self.equation, x, state, self.digits)
        states, self.integrals = self.program.states, len(problem.extras.integrands)
        # The coordinates, the frame and the responses. The checker makes the integrals itself.
        self.slots = (
            states[:2] + states[len(state) : len(state) + 4] + states[len(state) + 4 + self.integrals :]
        )
        self.watched = self.slots + [slot for slot in self.program.watched if slot not in self.slots]

    def along(self, held: Held, end: Box, with_matrix: bool = True) -> Iterator[Proposal]:
        """From the middle of what is held. Without F, a rough frame will do."""
        start, span, done = middle(held.x), middle(end - held.x), Fraction(0)
        values = list(map(middle, [*held.coordinates(), *held.frame.entries(), *chain(*held.variations())]))
        count = len(self.slots)
        for _ in range(MAX_PIECES):
            with working(self.digits):
                edge = self._expanded(
                    start + span * gmpy2.mpq(done), values[:2] + _tidied(values[2:6]) + values[6:]
                )
                reach = (
                    SHARE * reach_of(edge.log2_sizes, self.aim, self.equation.longest_step) / float(abs(span))
                )
                if not reach > 0:
                    break
                rest = (1 - done) / 2
                half = rest if rest <= reach else rest / 2 if rest <= 2 * reach else short_fraction(reach)
                centre = self._expanded(
                    start + span * gmpy2.mpq(done + half), edge.at(span * gmpy2.mpq(half))[:count]
                )
                polynomials = centre.fixed(span * gmpy2.mpq(half / INNER), self.order + 1, count)
                values, done = centre.at(span * gmpy2.mpq(half))[:count], done + 2 * half
            yield Proposal(
                done,
                polynomials[:2],
                polynomials[2:6] if with_matrix else _shortened(polynomials[2:6], self.rough_terms),
                polynomials[6:],
            )
            if done == 1:
                return
        raise Unproved("the steps are too many")

    def _expanded(self, x: gmpy2.mpc, values: Vector) -> kernel.interface.Expansion:
        try:
            start = [
                x,
                *self.equation.complete(values[:2]),
                *values[2:6],
                *[0 * x] * self.integrals,
                *values[6:],
            ]
            start += [0 * x] * (len(self.program.states) + 1 - len(start))
            return kernel.expand(self.program, start, self.order, self.watched)
        except ZeroDivisionError:
            raise Unproved("the equation is singular there") from None


def _shortened(polynomials: Sequence[FixedPolynomial], terms: int) -> list[FixedPolynomial]:
    return [FixedPolynomial(exponent, re[:terms], im[:terms]) for exponent, re, im in polynomials]


def _tidied(frame: Sequence[gmpy2.mpc]) -> Vector:
    """With columns of about unit size. If they are nearly parallel, the second is made orthogonal to the first."""
    a, b, c, d = frame
    if abs(a * d) + abs(b * c) > MOST_SKEW * abs(a * d - b * c):
        b, d = -c.conjugate(), a.conjugate()
    first, second = (
        gmpy2.exp2(-round(log10(largest(column)) * math.log2(10))) for column in ((a, c), (b, d))
    )
    return [a * first, b * second, c * first, d * second]
