"""Taylor pieces that cover the part of the plane where a meromorphic solution has been asked for.

Two runs, a rung apart, share the centres of the pieces and nothing else. Both grow from the nearest piece: the coarser
steers between the poles, and the finer follows it. Their difference at a point is the error there.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

import numpy as np

from painlevecli import kernel
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import (
    Complex,
    Real,
    largest,
    log10,
    power_of_ten,
    quotient,
    scaled,
    size,
    working,
)
from painlevecli.kernel.interface import Expansion, Status
from painlevecli.methods.ladder import Confirmed, deciding_digits
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.fixed import Cuts
from painlevecli.methods.solution.flow import Expander, Flow, LostRoute, Sample, reach_of
from painlevecli.methods.solution.zeros import regular_expansion

NEAR_ZERO = 1e-3  # of the size of q on a piece; a value below this has an error relative to this
# Radii of convergence at which growth stops, to see whether a piece reaches the point.
APPROACHES = (1e-3, 1e-9)
FIXED_SHARE = 0.14  # of the distance to a fixed singularity, where F branches even if q does not
FOLLOWER_ORDERS = 6  # more than usual, so that it can take each of the other's steps in one
FIRST_STRETCH = 300  # steps
NEGLIGIBLE = 1e-20  # a term, beside the largest, in doubles


class TooNear(Exception):
    """To a singularity, for pieces to be worth keeping."""


class RunsPart(LostRoute):
    """Raised when the two runs of an atlas have no digit in common beyond a piece."""

    def __init__(self, last: Piece) -> None:
        super().__init__("the two runs part")
        self.place, self.aim = complex(last.positions[1][0]), last.runs[0].aim


class _Run:
    def __init__(self, problem: Problem, settings: Settings, more_orders: int) -> None:
        self.digits, self.aim, self.order = (
            settings.digits,
            settings.aim,
            settings.polynomial_order() + more_orders,
        )
        with working(self.digits):
            self.flow = Flow(problem, settings)
        self.flow.rule = self.flow.rule._replace(order=self.order)

    @cached_property
    def _expand(self) -> Expander:
        return Expander(self.flow.equation, self.digits, lambda x, state: state[:1])

    @cached_property
    def _expand_slope(self) -> Expander:
        return Expander(
            self.flow.equation, self.digits, lambda x, state: [self.flow.equation.slope(x, state)]
        )

    def first_coordinate(self, position: Vector, derivative: int) -> Expansion:
        """The series of q or of q'. It reaches past a zero, at which the rest of the state may be singular."""
        x, state, equation = position[0], position[1 : self.flow.width + 1], self.flow.equation
        if equation.zero_slope_squared is None:
            return (self._expand_slope if derivative else self._expand)(x, state, self.order)
        with working(self.digits):
            return regular_expansion(
                equation, x, equation.jet(x, state), self.digits, self.order, [derivative]
            )

    def everything(self, position: Vector) -> Expansion:
        return kernel.expand(self.flow.program, position, self.order, self.flow.program.states)


@dataclass(frozen=True)
class Doubles:
    """q = sum of coefficients[n] ((x - centre) / radius)^n, with the centre as a sum of two doubles."""

    centre: tuple[complex, complex]
    radius: float
    coefficients: np.ndarray

    def __call__(self, offsets: np.ndarray) -> np.ndarray:
        """At x - centre[0]."""
        t = (offsets - self.centre[1]) / self.radius
        values = np.full(t.shape, self.coefficients[-1])
        for coefficient in self.coefficients[-2::-1]:
            values *= t
            values += coefficient
        return values


class Piece:
    """Its series are made when they are first wanted. Everything comes in pairs, the coarser first."""

    def __init__(self, runs: tuple[_Run, _Run], positions: tuple[Vector, Vector], least_slope: Real) -> None:
        self.runs, self.positions, self.least_slope = runs, positions, least_slope
        self.is_last = False  # beyond it, the two runs were found to part

    @cached_property
    def q(self) -> PieceSeries:
        return PieceSeries(self, 0)

    @cached_property
    def _slope(self) -> PieceSeries:
        return PieceSeries(self, 1, scaled(self.q.least, self.least_slope))

    def series(self, derivative: int) -> PieceSeries:
        return self._slope if derivative else self.q

    @cached_property
    def _whole(self) -> list[Expansion]:
        return list(map(_Run.everything, self.runs, self.positions))

    @cached_property
    def radius(self) -> float:
        """Within it, the last terms of q are below the tolerance."""
        equation = self.runs[0].flow.equation
        fixed = (FIXED_SHARE * float(abs(self.positions[0][0] - point)) for point in equation.fixed_points)
        return reach_of(self.q.pair[0].log2_sizes, self.runs[0].aim, min([equation.longest_step, *fixed]))

    def offset(self, x: Exact, run: int = 1) -> Complex:
        return to_complex(x, self.runs[run].digits) - self.positions[run][0]

    def samples(self, x: Exact) -> list[Sample]:
        return [
            run.flow.sample(None, self._whole[k].at(self.offset(x, k))) for k, run in enumerate(self.runs)
        ]


class PieceSeries:
    """That of q, or of q', on a piece."""

    def __init__(self, piece: Piece, derivative: int, floor: Real = 0) -> None:
        self.piece, self._floor = piece, floor
        runs = zip(piece.runs, piece.positions, strict=True)
        self.pair = [run.first_coordinate(position, derivative) for run, position in runs]

    @cached_property
    def least(self) -> Real:
        """The size below which the error of a value counts as absolute."""
        terms = (c + n * math.log2(self.piece.radius) for n, c in enumerate(self.pair[1].log2_sizes[:4]))
        return max(self._floor, power_of_ten(max(terms) * math.log10(2) + math.log10(NEAR_ZERO)))

    def value(self, x: Exact) -> Confirmed[Complex]:
        (coarse,), (fine,) = (series.at(self.piece.offset(x, run)) for run, series in enumerate(self.pair))
        return Confirmed(fine, coarse, quotient(size(fine - coarse), max(size(fine), self.least) or 1))

    def known_value(self, x: Exact, accuracy: Real) -> Complex | None:
        """In one sum, if the piece holds x and the error of the whole piece is small enough there."""
        if abs(offset := self.piece.offset(x)) > self.piece.radius:
            return None
        (value,) = self.pair[1].at(offset)
        return value if self._terms[1] <= accuracy * max(size(value), self.least) else None

    @cached_property
    def _terms(self) -> tuple[Vector, Real]:
        """Those at the radius, and a bound on the difference of the two runs within it."""
        powers = [size(self.piece.radius) ** n for n in range(self.piece.runs[1].order + 1)]
        coarse, fine = (
            [c * r for c, r in zip(one.coefficients()[0], powers, strict=False)] for one in self.pair
        )
        return fine, size(sum(size(a - b) for a, b in zip_longest(coarse, fine, fillvalue=0)))

    @cached_property
    def doubles(self) -> Confirmed[Doubles]:
        """The error holds all over the piece, and is relative to the largest term."""
        (terms, gap), centre = self._terms, self.piece.positions[1][0]
        scale, high = max(largest(terms), self._floor) or 1, complex(centre)
        count = max((n for n, term in enumerate(terms) if size(term) > NEGLIGIBLE * scale), default=0) + 1
        coefficients = np.array(list(map(complex, terms[:count])))
        found = Doubles((high, complex(centre - high)), self.piece.radius, coefficients)
        return Confirmed(found, found, quotient(gap, scale))


class Atlas:
    """Use it inside a `working(atlas.digits)` block."""

    def __init__(self, problem: Problem, coarse: Settings, fine: Settings) -> None:
        self.runs = _Run(problem, coarse, 0), _Run(problem, fine, FOLLOWER_ORDERS)
        self.aim, self.digits = round(coarse.aim), fine.digits
        # A constant solution has a q' of mere rounding. Below this times q, the data cannot tell q' from 0.
        self.least_slope = power_of_ten(-deciding_digits(problem, coarse.digits, 0) + coarse.digits)
        self.pieces: list[Piece] = []
        self.centres = np.empty(0, complex)
        self.cuts = Cuts(problem.origin, problem.declared.fixed_points)
        self.angles = np.empty((0, len(self.cuts.fixed)))
        self._add([self.runs[0].flow.start], [self.runs[1].flow.start])

    def nearest(self, x: Exact) -> Piece:
        """Of those that no cut parts from x. The first is one."""
        distances = np.abs(self.centres - complex(x))
        if self.cuts.fixed:
            distances[1:][self.cuts.part(self.angles[1:], self.cuts.angles(x))] = math.inf
        return self.pieces[distances.argmin()]

    def piece_at(self, x: Exact, reach: float, before_growing: Callable[[Exact], None]) -> Piece:
        """One that has x within `reach` of its radius. Raises RunsPart if the two runs part on the way."""
        for near in (*APPROACHES, None):
            piece = self.nearest(x)
            if abs(piece.offset(x)) <= reach * piece.radius:
                return piece
            before_growing(x)
            if near and self._grow(piece, x, near):
                return self.pieces[-1]
        raise TooNear

    def _grow(self, piece: Piece, x: Exact, near: float) -> bool:
        """Whether it got there. It goes in ever longer stretches, so that the coarser run does not go far on its own
        after it has lost the solution. The flow's limit on steps ends them."""
        steps = FIRST_STRETCH
        while (status := self._stretch(piece, x, near, steps)) == Status.TOO_MANY_STEPS:
            piece, steps = self.pieces[-1], 2 * steps
        return status == Status.REACHED

    def _stretch(self, piece: Piece, x: Exact, near: float, steps: int) -> int:
        if piece.is_last:
            raise RunsPart(piece)
        (leader, follower), (first, second) = self.runs, piece.positions
        path = leader.flow.advance(
            first, [[to_complex(x, leader.digits)]], near, knots=True, steer=True, pause_after=steps
        )
        coarse = [*path.knots, path.position][1:]
        angles = np.array([self.cuts.angles(position[0]) for position in (first, *coarse)])
        if self.cuts.part(angles[:-1], angles[1:]).any():
            raise TooNear  # it was steered onto another sheet
        if coarse:
            followed = follower.flow.advance(second, [position[:1] for position in coarse], near / 100)
            fine = [[position[0], *values] for position, values in zip(coarse, followed.values, strict=False)]
            kept = next(
                (k for k, pair in enumerate(zip(coarse, fine, strict=False)) if _differ(*pair)), len(fine)
            )
            self._add(coarse[:kept], fine[:kept])
            if kept < len(coarse):
                last = self.pieces[-1] if kept else piece
                last.is_last = True
                raise RunsPart(last)
        return path.status

    def _add(self, coarse: list[Vector], fine: list[Vector]) -> None:
        self.pieces += (Piece(self.runs, pair, self.least_slope) for pair in zip(coarse, fine, strict=True))
        self.centres = np.append(self.centres, [complex(position[0]) for position in fine])
        self.angles = np.vstack([self.angles, *(self.cuts.angles(position[0]) for position in fine)])


def _differ(coarse: Vector, fine: Vector) -> bool:
    """Whether nothing further on could have a right digit."""
    return log10(largest([coarse[1] - fine[1], coarse[2] - fine[2]]) / max(1, largest(fine[1:3]))) > -3
