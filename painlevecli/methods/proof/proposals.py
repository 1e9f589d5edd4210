"""Taylor pieces of the solution from the kernel, for the checker to verify by Lemma 1 of docs/proofs.md.

A leg is a straight line in x, and a piece is the polynomials for one stretch of it. They approximate the two
coordinates, the frame P, which is a fundamental matrix of the linearization, and the responses to the forcing terms.
The aim is the number of digits of their tolerance. Nothing here is trusted: a poor piece only makes a ball wide, or a
proof fail.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.balls import Box, middle
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, largest, log10, working
from painlevecli.kernel.interface import Expansion
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker import Unproved
from painlevecli.methods.proof.checker.proposed import ProposedPiece
from painlevecli.methods.proof.checker.states import StateEnclosure
from painlevecli.methods.proof.checker.tubes import INNER
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.programs import add_extras, add_fundamental_matrix, flow_program, reach_of

MAX_PIECES = 1_000_000  # A leg that needs more pieces is given up.
# Half a stretch is at most this part of the step that the series at its start allows, since its centre may be nearer to
# a singularity. The value is empirical.
STEP_SAFETY = 0.85
ROUGH_DIGITS = 11  # Where F is not wanted, the frame is proposed to only about so many digits.
MAX_SKEW = 1000  # The columns of P count as nearly parallel when the terms of det P exceed it by this factor.
SHORT_BITS = 10  # The length of a stretch has so many bits, which keeps the exact sums of the lengths short.


def short_fraction(value: float) -> Fraction:
    """Round a positive number down to SHORT_BITS significant bits."""
    mantissa, exponent = math.frexp(value)
    return math.floor(mantissa * 2**SHORT_BITS) * Fraction(2) ** (exponent - SHORT_BITS)


class _PointValues(NamedTuple):
    """The values at one point of the functions that a piece approximates."""

    coordinates: Vector
    frame: Vector  # This is P, row after row.
    responses: Vector  # There are two for each forcing term.

    @classmethod
    def split(cls, values: Vector) -> _PointValues:
        return cls(values[:2], values[2:6], values[6:])


class PieceProposer:
    """Proposes the Taylor pieces of one problem along any leg."""

    def __init__(self, problem: Problem, settings: Settings, lost_digits: float = 0) -> None:
        """`lost_digits` is how many digits the solution is known to lose, as it does beside a pole."""
        self.digits = settings.digits
        self.aim = settings.aim
        self.order = settings.polynomial_order()
        # The terms of every series that sets the step fall about geometrically, so a share of them gives that share of
        # the digits. A frame's own may fall faster, but the checker cuts the reciprocals in the flow to its length.
        # The two further terms are an empirical margin.
        rough_digits = ROUGH_DIGITS + max(0, lost_digits)
        self.rough_frame_terms = math.ceil(self.order * rough_digits / self.aim) + 2
        with working(self.digits):
            self.equation = problem.equation(self.digits)
            self.program, x, state = flow_program(self.equation, self.digits)
            add_fundamental_matrix(self.program, self.equation.jacobian(x, state))
            add_extras(problem, self.equation, x, state, self.digits)
        self.integral_count = len(problem.extras.integrands)

        # The program integrates the state, the frame, the integrals and the responses, in that order. A piece leaves
        # out the integrals and the rest of the state, which the checker makes itself.
        slots = self.program.states
        frame_end = len(state) + 4
        piece_slots = slots[:2] + slots[len(state) : frame_end] + slots[frame_end + self.integral_count :]
        self.polynomial_count = len(piece_slots)
        # An expansion has the series of a piece first, and then the others that limit the step.
        self.expanded_slots = piece_slots + [slot for slot in self.program.watched if slot not in piece_slots]

    def along(self, enclosure: StateEnclosure, end: Box, with_matrix: bool = True) -> Iterator[ProposedPiece]:
        """Yield pieces for the leg from `enclosure.x` to `end`, starting from the midpoints of the enclosure.

        If `with_matrix` is false, F is not wanted, and the frame is cut to a few digits to save the checker's time.
        """
        start = middle(enclosure.x)
        span = middle(end - enclosure.x)
        values = _PointValues(
            coordinates=[middle(box) for box in enclosure.coordinates()],
            frame=[middle(box) for box in enclosure.frame.entries()],
            responses=[middle(box) for box in chain(*enclosure.variations())],
        )
        covered = Fraction(0)  # This and the other lengths are fractions of the leg.
        for _ in range(MAX_PIECES):
            with working(self.digits):
                # A series at the start of the stretch sets its length, and gives the values at its centre.
                values = values._replace(frame=_rescaled_frame(values.frame))
                at_edge = self._expand(start + span * gmpy2.mpq(covered), values)
                step = reach_of(at_edge.log2_sizes, self.aim, self.equation.longest_step)
                longest_half = STEP_SAFETY * step / float(abs(span))
                if not longest_half > 0:
                    break
                half = _half_length(1 - covered, longest_half)
                half_step = span * gmpy2.mpq(half)

                # A series at the centre is the piece, and gives the values at the start of the next stretch.
                centre = start + span * gmpy2.mpq(covered + half)
                at_centre = self._expand(centre, self._values_at(at_edge, half_step))
                disc_step = span * gmpy2.mpq(half / INNER)
                polynomials = at_centre.fixed(disc_step, self.order + 1, self.polynomial_count)
                values = self._values_at(at_centre, half_step)
            covered += 2 * half
            frame = polynomials[2:6]
            if not with_matrix:
                frame = _truncated(frame, self.rough_frame_terms)
            yield ProposedPiece(covered, polynomials[:2], frame, polynomials[6:])
            if covered == 1:
                return
        raise Unproved("the steps are too many")

    def _expand(self, x: Complex, values: _PointValues) -> Expansion:
        """Return the Taylor series about x of the solution that has these values there."""
        zero = 0 * x
        try:
            state = self.equation.complete(values.coordinates)
            start = [x, *state, *values.frame, *[zero] * self.integral_count, *values.responses]
            # Off the route the checker carries no responses, and the program's then start from 0.
            start += [zero] * (len(self.program.states) + 1 - len(start))
            return kernel.expand(self.program, start, self.order, self.expanded_slots)
        except ZeroDivisionError:
            raise Unproved("the equation is singular there") from None

    def _values_at(self, expansion: Expansion, offset: Complex) -> _PointValues:
        return _PointValues.split(expansion.at(offset)[: self.polynomial_count])


def _half_length(remaining: Fraction, longest_half: float) -> Fraction:
    """Return half the length of the next stretch. What two stretches can cover is shared equally between them."""
    if remaining / 2 <= longest_half:
        return remaining / 2
    if remaining / 2 <= 2 * longest_half:
        return remaining / 4
    return short_fraction(longest_half)


def _truncated(polynomials: Sequence[FixedPolynomial], terms: int) -> list[FixedPolynomial]:
    return [FixedPolynomial(exponent, re[:terms], im[:terms]) for exponent, re, im in polynomials]


def _rescaled_frame(frame: Vector) -> Vector:
    """Return a well-conditioned frame, with columns of about unit size. Both frames are given row after row.

    If the columns are nearly parallel, the second is replaced by one that is orthogonal to the first.
    """
    a, b, c, d = frame
    if abs(a * d) + abs(b * c) > MAX_SKEW * abs(a * d - b * c):
        b, d = -c.conjugate(), a.conjugate()
    first_scale = _scale_to_unit_size([a, c])
    second_scale = _scale_to_unit_size([b, d])
    return [a * first_scale, b * second_scale, c * first_scale, d * second_scale]


def _scale_to_unit_size(column: Vector) -> Real:
    """Return the power of two that brings the larger entry of a column nearest to 1 in size."""
    return gmpy2.exp2(-round(log10(largest(column)) * math.log2(10)))
