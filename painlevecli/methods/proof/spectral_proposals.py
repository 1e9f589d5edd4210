"""Formal series, paths and Taylor pieces of the spectral problem, for the checker to verify."""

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

GROWTH = 0.2  # digits by which a column may grow on half a piece, for each digit of the aim
WRAPPING = 10  # digits that are lost on bent paths, for each power of ten in their action
MOST_STRAIGHT_LOSS = 25
MOST_ACTION = 3e5  # the integral of |mu| along a ray; each unit takes about a millisecond
MAX_PIECES = 100_000  # tried on one chord


class SpectralProposer:
    """At the initial point."""

    def __init__(self, problem: Problem, aim: int) -> None:
        self.curve = Curve.of(problem.lax(aim), to_complex(problem.origin, aim), problem.start(aim), aim)
        self.network = network_of(self.curve) if self.curve.straight_loss > MOST_STRAIGHT_LOSS else None
        # Each doubling of the pieces adds a level of products.
        loss = (
            round(WRAPPING * max(0, self.curve.log10_action - 1.5))
            if self.network
            else self.curve.straight_loss
        )
        self.aim, self.growth = aim + loss, max(4, GROWTH * aim)
        self.digits = math.ceil(self.aim + 2 * self.growth) + 4
        self.order = math.ceil(2.6 * self.digits) + 10
        with working(self.digits):
            self.equation = equation = problem.lax(self.digits)
            x, bits = to_complex(problem.origin, self.digits), bits_of(self.digits)
            self.coordinates = problem.start(self.digits)[:2]
            state = with_variations(equation, x, problem.start(self.digits))
            matrix = [Laurent.of(entry) for entry in equation.lax_a(LAMBDA, x, state)]
            self.program = Program(bits, self.curve.singular)
            first, second = (add_column(self.program, matrix, 3) for _ in range(2))
            self.slots = [slot for pair in zip(first, second, strict=True) for slot in pair]
            degree = max(equation.phase(LAMBDA, x).terms)
            self.terms = math.ceil(1.5 * degree * self.aim) + 20
            self.formal = [
                FormalColumn(recurrence(equation, x, state, leading), leading, bits, 3, True).expand(
                    self.terms
                )
                for leading in (0, 1)
            ]
        least = self.network.outer_radius if self.network else self.curve.outer_radius
        self.radius = 1.01 * max(
            least, *(radius_for(one.log2_sizes, degree, self.aim) for one in self.formal)
        )
        if (action := abs(self.curve.lead) ** 0.5 * self.radius**degree / degree) > MOST_ACTION:
            raise NumericalError(
                f"the columns grow like exp({size_text(action, 1)}) here, and a proof can follow them up to "
                f"exp({size_text(MOST_ACTION, 1)}): set `monitor: none` to prove the solution alone"
            )

    def ray(self, column: int) -> tuple[complex, list[FixedPolynomial]]:
        point = self.curve.on_ray(column % self.equation.sectors, self.radius)
        with working(self.digits):
            series = self.formal[self.equation.leading(column)].fixed(1 / gmpy2.mpc(point), self.terms + 1, 6)
        return point, series[1::2]

    def paths(self, first: int) -> list[list[complex]]:
        columns, equation = range(first, first + 3), self.equation
        if network := self.network:
            place = network.meeting(columns)[0]
            return [[complex(network.points[one.point]) for one in network.path(n, place)] for n in columns]
        angles = (
            [equation.angle(n), *chords(equation, equation.angle(n), equation.angle(first + 1))]
            for n in columns
        )
        return [
            [cmath.rect(equation.inner_radius, math.pi * (angle % 2)) + 0j for angle in path]
            for path in angles
        ]

    def chord(self, start: complex, end: complex) -> Iterator[tuple[Fraction, Sequence[FixedPolynomial]]]:
        done, length = Fraction(0), abs(end - start)
        rate = abs(self.curve.squared(np.array([start]))[0]) ** 0.5
        half = short_fraction(min(0.5, 2 * self.growth / (rate * length + 1)))
        for _ in range(MAX_PIECES):
            rest = (1 - done) / 2
            half = rest if rest <= half else min(half, rest / 2)
            with working(self.digits):
                span = gmpy2.mpc(end) - start
                identity = [gmpy2.mpc(k in (0, 7)) for k in range(12)]
                centre = start + span * gmpy2.mpq(done + half)
                series = kernel.expand(self.program, [centre, *identity], self.order, self.slots)
                sizes = np.array(series.log2_sizes) * math.log10(2)
                reach = self._reach(sizes) / length
                if half <= reach:
                    terms = sizes + np.arange(len(sizes)) * log10(length * float(half))
                    count = int(np.flatnonzero(terms > -self.aim - terms.max() - 2).max()) + 2
                    found = series.fixed(span * gmpy2.mpq(half), min(count, self.order + 1), 12)
            if half <= reach:
                yield (done := done + 2 * half), found
                if done == 1:
                    return
            half = short_fraction(min(0.9 * reach, 1))
        raise Unproved("the steps are too many")

    def _reach(self, sizes: np.ndarray) -> float:
        """At which no term is too large, and the last ones are small enough. The first may be large in any case."""
        degrees = np.arange(1, len(sizes))
        allowed = np.where(
            degrees < len(sizes) - 4, self.growth + max(0, sizes[1]) / 2, -self.aim - self.growth - 2
        )
        return 10 ** min(100, ((allowed - sizes[1:]) / degrees).min())
