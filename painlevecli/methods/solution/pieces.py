"""One piece of an atlas: the Taylor series of a solution about one centre, from each of two runs.

An *atlas* covers part of the plane with such pieces. Its two runs differ in their tolerance, whose number of decimal
digits is the *aim*, and their difference at a point is the estimate of the error there. Whatever comes in pairs has the
coarse run first. Here q is the first coordinate of the solution, and F is the fundamental matrix of its linearization.
A *position* is the list of x, the state and the entries of F. Use all of this in a `working` block with the fine run's
digits.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from painlevecli import kernel
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import (
    Complex,
    Real,
    largest,
    power_of_ten,
    quotient,
    scaled,
    size,
    working,
)
from painlevecli.kernel.interface import Expansion
from painlevecli.kernel.program import Program
from painlevecli.methods.ladder import Confirmed
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Flow
from painlevecli.methods.solution.programs import Expander, reach_of
from painlevecli.methods.solution.samples import Sample
from painlevecli.methods.solution.zeros import jet_program

COARSE, FINE = 0, 1  # These are the indices of the two runs in a pair.
# Near a zero of q, the error of a value is taken relative to this fraction of the size of q on the piece.
NEAR_ZERO = 1e-3
# A radius is at most this fraction of the distance to a fixed singularity, where F branches even if q does not. It is
# about e^-2, which is the fraction of the radius of convergence that a step covers at the usual order.
FIXED_SHARE = 0.14
# A sum in doubles leaves out the last terms if they are below this fraction of the largest.
NEGLIGIBLE = 1e-20


class AtlasRun:
    """One of the two runs: its system of equations, and the means to expand its solution about any position."""

    def __init__(self, problem: Problem, settings: Settings, more_orders: int) -> None:
        """Its series have `more_orders` beyond the order that the settings call for."""
        self.digits = settings.digits
        self.aim = settings.aim
        self.order = settings.polynomial_order() + more_orders
        with working(self.digits):
            self.flow = Flow(problem, settings)
        self.flow.rule = self.flow.rule._replace(order=self.order)

    @cached_property
    def _expand_q(self) -> Expander:
        return Expander(self.flow.equation, self.digits, lambda x, state: state[:1])

    @cached_property
    def _expand_slope(self) -> Expander:
        equation = self.flow.equation
        return Expander(equation, self.digits, lambda x, state: [equation.slope(x, state)])

    @cached_property
    def _jet_program(self) -> Program:
        with working(self.digits):
            x, _ = jet_program(self.flow.equation, self.digits)
        return x.program

    def series_of_q(self, position: Vector, derivative: int) -> Expansion:
        """The series of q, or of q′ if `derivative` is 1. It reaches past a zero of q, even if the state does not."""
        x = position[0]
        state = self.flow.state_in(position)
        equation = self.flow.equation
        if equation.zero_slope_squared is None:  # The state is regular at the zeros of q.
            expand = self._expand_slope if derivative else self._expand_q
            return expand(x, state, self.order)
        with working(self.digits):
            jet = equation.jet(x, state)  # This is (q, q′, q″), which is regular at a zero of q.
            program = self._jet_program
            return kernel.expand(program, [x, *jet], self.order, [program.states[derivative]])

    def series_of_sample(self, position: Vector) -> Expansion:
        """The series of each component of the state, and of each entry of F."""
        return kernel.expand(self.flow.program, position, self.order, self.flow.program.states)


@dataclass(frozen=True)
class Doubles:
    """A series in doubles: the sum of coefficients[n] tⁿ, where t = (x - centre - centre_correction) / radius."""

    centre: complex
    centre_correction: complex  # This is what rounding the true centre to a double left out.
    radius: float
    coefficients: np.ndarray

    def __call__(self, offsets: np.ndarray) -> np.ndarray:
        """The values at the points x = centre + offsets, by Horner's rule."""
        t = (offsets - self.centre_correction) / self.radius
        values = np.full(t.shape, self.coefficients[-1])
        for coefficient in self.coefficients[-2::-1]:
            values *= t
            values += coefficient
        return values


class Piece:
    """The positions of the two runs at one centre. The series about it are made when they are first wanted."""

    def __init__(
        self, runs: tuple[AtlasRun, AtlasRun], positions: tuple[Vector, Vector], least_slope: Real
    ) -> None:
        """`least_slope` is the ratio |q′/q| below which q′ cannot be told from 0."""
        self.runs = runs
        self.positions = positions
        self.least_slope = least_slope
        # The atlas sets this when it finds that the two runs diverge beyond the piece.
        self.is_dead_end = False

    @cached_property
    def q(self) -> PieceSeries:
        return PieceSeries(self, 0, size(0))

    @cached_property
    def _slope(self) -> PieceSeries:
        return PieceSeries(self, 1, scaled(self.q.least_scale, self.least_slope))

    def series(self, derivative: int) -> PieceSeries:
        """The series of q, or of q′ if `derivative` is 1."""
        return self._slope if derivative else self.q

    @cached_property
    def _sample_series(self) -> list[Expansion]:
        return [
            run.series_of_sample(position) for run, position in zip(self.runs, self.positions, strict=True)
        ]

    @cached_property
    def radius(self) -> float:
        """The distance from the centre up to which the last terms of the coarse series of q are below its tolerance.

        It is at most the equation's longest step, and at most FIXED_SHARE of the distance to a fixed singularity.
        """
        coarse = self.runs[COARSE]
        centre = self.positions[COARSE][0]
        longest = coarse.flow.equation.longest_step
        for singularity in coarse.flow.equation.fixed_points:
            longest = min(longest, FIXED_SHARE * float(abs(centre - singularity)))
        return reach_of(self.q.pair[COARSE].log2_sizes, coarse.aim, longest)

    def offset(self, x: Exact, run: int = FINE) -> Complex:
        """x minus the centre, with x rounded as that run would round it."""
        return to_complex(x, self.runs[run].digits) - self.positions[run][0]

    def samples(self, x: Exact) -> list[Sample]:
        """The state and F at x, from each of the two runs."""
        samples = []
        for run in (COARSE, FINE):
            values = self._sample_series[run].at(self.offset(x, run))
            samples.append(Sample.from_flat(values, self.runs[run].flow.width, extra_count=0))
        return samples


class _TermsAtRadius(NamedTuple):
    """What the terms c_n radiusⁿ of a pair of series tell."""

    fine: Vector  # These are the terms of the fine run.
    gap: Real  # This is the sum of the moduli of the terms' differences, which bounds that of the runs on the piece.


class PieceSeries:
    """The pair of series of q, or of q′ if `derivative` is 1, on one piece.

    No error is taken relative to a size below `noise_level`, since the data cannot tell such values from 0.
    """

    def __init__(self, piece: Piece, derivative: int, noise_level: Real) -> None:
        self.piece = piece
        self._noise_level = noise_level
        self.pair = [
            run.series_of_q(position, derivative)
            for run, position in zip(piece.runs, piece.positions, strict=True)
        ]

    @cached_property
    def least_scale(self) -> Real:
        """The error of a value that is smaller than this is taken relative to this, and not to the value."""
        log2_radius = math.log2(self.piece.radius)
        # Four terms tell the size on the piece, even if q vanishes at the centre or a symmetry removes some of them.
        first_sizes = self.pair[FINE].log2_sizes[:4]
        log2_largest_term = max(log2_size + n * log2_radius for n, log2_size in enumerate(first_sizes))
        return max(self._noise_level, power_of_ten(log2_largest_term * math.log10(2) + math.log10(NEAR_ZERO)))

    def value(self, x: Exact) -> Confirmed[Complex]:
        """The value at x from each run, and their relative difference."""
        (coarse,) = self.pair[COARSE].at(self.piece.offset(x, COARSE))
        (fine,) = self.pair[FINE].at(self.piece.offset(x, FINE))
        scale = max(size(fine), self.least_scale) or 1
        return Confirmed(fine, coarse, quotient(size(fine - coarse), scale))

    def known_value(self, x: Complex, accuracy: Real) -> Complex | None:
        """The value at x from the fine run alone, which is quicker than `value`.

        It is None if x is outside the piece, or if the bound for the whole piece does not show that relative accuracy.
        """
        offset = x - self.piece.positions[FINE][0]
        if size(offset) > self.piece.radius:
            return None
        (value,) = self.pair[FINE].at(offset)
        if self._terms.gap <= accuracy * max(size(value), self.least_scale):
            return value
        return None

    @cached_property
    def _terms(self) -> _TermsAtRadius:
        radius = size(self.piece.radius)
        powers = [radius**n for n in range(self.piece.runs[FINE].order + 1)]

        def terms_of(series: Expansion) -> Vector:
            return [c * power for c, power in zip(series.coefficients()[0], powers, strict=False)]

        coarse, fine = map(terms_of, self.pair)
        gap = sum(size(a - b) for a, b in zip_longest(coarse, fine, fillvalue=0))
        return _TermsAtRadius(fine, size(gap))

    @cached_property
    def doubles(self) -> Confirmed[Doubles]:
        """The fine series in doubles. Its error holds all over the piece, and is relative to the largest term."""
        terms = self._terms.fine
        scale = max(largest(terms), self._noise_level) or 1
        degree = max((n for n, term in enumerate(terms) if size(term) > NEGLIGIBLE * scale), default=0)
        coefficients = np.array([complex(term) for term in terms[: degree + 1]])
        centre = self.piece.positions[FINE][0]
        rounded_centre = complex(centre)
        series = Doubles(rounded_centre, complex(centre - rounded_centre), self.piece.radius, coefficients)
        # The coarse series is not wanted in doubles, so the fine one takes its place.
        return Confirmed(series, series, quotient(self._terms.gap, scale))
