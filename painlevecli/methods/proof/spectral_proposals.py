"""Formal series, paths and Taylor pieces of the spectral problem z′ = A z, for the checker to verify.

The checker uses them in Lemmas 3 and 4 of docs/proofs.md. A canonical column starts from its formal series far out on a
ray, and is carried inwards along straight chords in λ, each of which is covered by Taylor pieces. The columns grow and
oscillate at the rate μ(λ), and the action is the integral of |μ|. An aim is the number of digits of a tolerance.
A is the Lax matrix, and Y is a variation of the solution. The component of a column that leads is the one that is
larger as λ → ∞.

Nothing here is trusted, and the constants are empirical: they decide only how wide the balls are, and what they cost.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import gmpy2
import numpy as np

from painlevecli import kernel
from painlevecli.arithmetic.algebra import LAMBDA, Laurent
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.precision import bits_of, log10, working
from painlevecli.arithmetic.printing import size_text
from painlevecli.errors import NumericalError
from painlevecli.kernel.program import Program
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker import Unproved
from painlevecli.methods.proof.proposals import short_fraction
from painlevecli.methods.spectral.columns import add_column, chords
from painlevecli.methods.spectral.curve import Curve
from painlevecli.methods.spectral.formal import FormalColumn, recurrence
from painlevecli.methods.spectral.monitor import with_variations
from painlevecli.methods.spectral.network import network_of
from painlevecli.methods.spectral.truncation import radius_for

# On half a piece a column may grow by this part of the aim's digits, and by at least LEAST_GROWTH digits.
GROWTH_PER_DIGIT = 0.2
LEAST_GROWTH = 4
GUARD_DIGITS = 4  # The working precision has so many digits beyond those that the aim and the growth need.
# Where the paper's straight paths would lose more digits than this, bent ones are taken.
MAX_STRAIGHT_LOSS = 25
# Bent paths lose so many digits for each power of ten in the action, beyond an action of 10^FREE_LOG10_ACTION. More
# action takes more pieces, and each doubling of the pieces adds a level of matrix products, which widens the boxes.
LOSS_PER_DECADE = 10
FREE_LOG10_ACTION = 1.5
MAX_ACTION = 3e5  # A ray with more action is refused, since each unit takes about a millisecond.
MAX_PIECES = 100_000  # A chord is given up when so many pieces have been tried on it.
TAIL_TERMS = 4  # So many of the last terms of a Taylor series must be below the tolerance.
PARTS = 3  # Each function comes with its two derivatives by Y.


class SpectralProposer:
    """Proposes all that the checker needs to enclose the monodromy at the problem's initial point."""

    def __init__(self, problem: Problem, aim: int) -> None:
        """Choose the paths, precision and starting radius, or raise NumericalError if the action is too large."""
        self.curve = Curve.of(problem.lax(aim), to_complex(problem.origin, aim), problem.start(aim), aim)
        # The network gives the bent paths. It is None if the straight ones are taken.
        self.network = network_of(self.curve) if self.curve.straight_loss > MAX_STRAIGHT_LOSS else None
        self.aim = aim + self._digits_lost_on_paths()
        self.growth = max(LEAST_GROWTH, GROWTH_PER_DIGIT * aim)  # This is in digits, on half a piece.
        self.digits = math.ceil(self.aim + 2 * self.growth) + GUARD_DIGITS
        # This is the degree of the Taylor series on the chords.
        self.order = math.ceil(2.6 * self.digits) + 10

        with working(self.digits):
            equation = problem.lax(self.digits)
            x = to_complex(problem.origin, self.digits)
            bits = bits_of(self.digits)
            self.equation = equation
            self.coordinates = problem.start(self.digits)[:2]
            state = with_variations(equation, x, problem.start(self.digits))

            # The program expands two columns. Taking their slots in turn gives the matrix by rows, part after part.
            lax_matrix = [Laurent.of(entry) for entry in equation.lax_a(LAMBDA, x, state)]
            self.program = Program(bits, self.curve.singular)
            first_column = add_column(self.program, lax_matrix, PARTS)
            second_column = add_column(self.program, lax_matrix, PARTS)
            self.matrix_slots = [
                slot for row in zip(first_column, second_column, strict=True) for slot in row
            ]

            # There is one formal series for the columns whose first component leads, and one for the others.
            degree = max(equation.phase(LAMBDA, x).terms)
            self.formal_terms = math.ceil(1.5 * degree * self.aim) + 20
            self.formal_series = []
            for leading in (0, 1):
                column = FormalColumn(
                    recurrence(equation, x, state, leading), leading, bits, PARTS, logarithmic=True
                )
                self.formal_series.append(column.expand(self.formal_terms))

        self.radius = self._starting_radius(degree)
        action = abs(self.curve.lead) ** 0.5 * self.radius**degree / degree
        if action > MAX_ACTION:
            raise NumericalError(
                f"the columns grow like exp({size_text(action, 1)}) here, and a proof can follow them up to "
                f"exp({size_text(MAX_ACTION, 1)}): set `monitor: none` to prove the solution alone"
            )

    def _digits_lost_on_paths(self) -> int:
        if self.network is None:
            return self.curve.straight_loss
        return round(LOSS_PER_DECADE * max(0, self.curve.log10_action - FREE_LOG10_ACTION))

    def _starting_radius(self, phase_degree: int) -> float:
        """Return |λ0|, which is a little beyond the turning points and where both formal series meet the aim."""
        outer_radius = self.curve.outer_radius if self.network is None else self.network.outer_radius
        series_radii = [
            radius_for(series.log2_sizes, phase_degree, self.aim) for series in self.formal_series
        ]
        return 1.01 * max(outer_radius, *series_radii)

    def ray(self, column: int) -> tuple[complex, list[FixedPolynomial]]:
        """Return the column's starting point λ0, and the ratio of its components as a series in λ0/λ.

        The series of the ratio is followed by those of its two derivatives.
        """
        point = self.curve.on_ray(column % self.equation.sectors, self.radius)
        formal = self.formal_series[self.equation.leading(column)]
        with working(self.digits):
            series = formal.fixed(1 / gmpy2.mpc(point), self.formal_terms + 1, 2 * PARTS)
        # Each part has the logarithm of the leading component, and then the ratio.
        return point, series[1::2]

    def paths(self, first: int) -> list[list[complex]]:
        """Return, for the three columns from `first` on, the vertices that lead from λ0 to one common point."""
        columns = range(first, first + 3)
        network = self.network
        if network is None:
            return [self._straight_path(column, middle_column=first + 1) for column in columns]
        meeting_place = network.meeting(columns)[0]
        paths = []
        for column in columns:
            paths.append(
                [complex(network.points[place.point]) for place in network.path(column, meeting_place)]
            )
        return paths

    def _straight_path(self, column: int, middle_column: int) -> list[complex]:
        """Return the paper's path: along the ray to the inner circle, and by chords to the middle column's ray."""
        equation = self.equation
        ray_angle = equation.angle(column)  # The angles are in units of π.
        angles = [ray_angle, *chords(equation, ray_angle, equation.angle(middle_column))]
        # Adding 0j turns a part that is -0.0 into 0.0.
        return [cmath.rect(equation.inner_radius, math.pi * (angle % 2)) + 0j for angle in angles]

    def chord(self, start: complex, end: complex) -> Iterator[tuple[Fraction, Sequence[FixedPolynomial]]]:
        """Yield, for each stretch of a chord, the fraction at which it ends and a fundamental matrix on it.

        The matrix is given by rows, part after part, and is the identity at the middle of its stretch.
        """
        length = abs(end - start)
        rate = abs(self.curve.squared(np.array([start]))[0]) ** 0.5  # This is |μ| at the start.
        # These two are fractions of the chord. `half` is the half-length of the stretch that is tried next.
        covered = Fraction(0)
        half = short_fraction(min(0.5, 2 * self.growth / (rate * length + 1)))
        for _ in range(MAX_PIECES):
            # A stretch that does not reach the end takes at most half of what remains, so that the last is not tiny.
            remaining = 1 - covered
            half = remaining / 2 if remaining / 2 <= half else min(half, remaining / 4)
            polynomials, longest_half = self._try_piece(start, end, covered + half, half)
            if polynomials is not None:
                covered += 2 * half
                yield covered, polynomials
                if covered == 1:
                    return
            half = short_fraction(min(0.9 * longest_half, 1))
        raise Unproved("the steps are too many")

    def _try_piece(
        self, start: complex, end: complex, middle: Fraction, half: Fraction
    ) -> tuple[list[FixedPolynomial] | None, float]:
        """Expand the fundamental matrix about the `middle` of a stretch of the chord from `start` to `end`.

        Return its polynomials for the half-length `half`, or None if that is too long, and the longest half-length that
        the series allows. The middle and the half-lengths are fractions of the chord.
        """
        length = abs(end - start)
        with working(self.digits):
            span = gmpy2.mpc(end) - start
            # The columns start as (1, 0) and (0, 1), and their derivatives as 0.
            first_column = [1, 0, 0, 0, 0, 0]
            second_column = [0, 1, 0, 0, 0, 0]
            identity = [gmpy2.mpc(entry) for entry in first_column + second_column]
            centre = start + span * gmpy2.mpq(middle)
            series = kernel.expand(self.program, [centre, *identity], self.order, self.matrix_slots)
            log10_sizes = np.array(series.log2_sizes) * math.log10(2)
            longest_half = self._longest_step(log10_sizes) / length
            if not half <= longest_half:
                return None, longest_half
            terms = self._terms_needed(log10_sizes, length * float(half))
            return series.fixed(span * gmpy2.mpq(half), terms, 4 * PARTS), longest_half

    def _longest_step(self, log10_sizes: np.ndarray) -> float:
        """Return the longest step in λ at which no term of a series is too large, and its last terms are small enough.

        `log10_sizes` has the sizes of its coefficients. If the linear one is large in any case, the others may be
        larger too.
        """
        degrees = np.arange(1, len(log10_sizes))
        log10_largest_term = self.growth + max(0, log10_sizes[1]) / 2
        log10_largest_tail = -self.aim - self.growth - 2
        is_before_tail = degrees < len(log10_sizes) - TAIL_TERMS
        allowed = np.where(is_before_tail, log10_largest_term, log10_largest_tail)
        log10_step = ((allowed - log10_sizes[1:]) / degrees).min()
        return 10 ** min(100, log10_step)  # The limit keeps the step within the range of a double.

    def _terms_needed(self, log10_sizes: np.ndarray, step: float) -> int:
        """Return how many terms of a series to keep at this step in λ: all that matter, and one more.

        The checker multiplies the defect by the size of the matrix, so the tolerance is divided by the largest term.
        """
        log10_terms = log10_sizes + np.arange(len(log10_sizes)) * log10(step)
        matters = log10_terms > -self.aim - log10_terms.max() - 2
        last_degree = int(np.flatnonzero(matters).max())
        return min(last_degree + 2, self.order + 1)
