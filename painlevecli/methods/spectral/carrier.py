"""Carrying columns along the chords of a bent path: by Taylor steps, or by leaps where the steps would be many.

A column of z_lambda = A z behaves like exp(+-w), where the *action* w is the integral of an eigenvalue mu of A. The
work of Taylor steps grows with |w|. A *leap* sums the WKB series, whose work does not, but it needs a chord that is
short beside its distance from the singular points. So each chord is cut into *pieces*, and each piece is either one
leap or about one Taylor step.

The *singular points* of a leap are the zeros of mu, the pole of A if it has one, and the *spurious poles* of the scalar
equation by which the leap is made. Each of the MIXINGS gives one such equation, with its poles in other places, and a
*leaper* makes the leaps of one of them.

The *aim* is the tolerance in decimal digits. The *bracket* of two columns is [a, b] = a1 b2 - a2 b1.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import gmpy2
import numpy as np

from painlevecli import kernel
from painlevecli.arithmetic.algebra import Dual, Laurent
from painlevecli.arithmetic.matrices import Vector, bracket
from painlevecli.arithmetic.precision import Complex, bits_of
from painlevecli.errors import NumericalError
from painlevecli.kernel.program import Program
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.curve import MIXINGS, Curve
from painlevecli.methods.spectral.leaps import Leap, Leaper, carry_across

# These three limits are empirical, and are multiplied by the aim.
STEP_ACTION = 0.8  # A Taylor step has at most this |w|.
STEP_WASTE = 0.25  # It has at most this |w| - |Re w|, by whose exponential its terms outgrow their sum.
LEAP_ACTION = 25  # A leap has more than this |w|.
MIN_AIM = 20  # A lower aim counts as this in those limits.

# Half a leap is less than this share of the distance from its middle to any singular point.
MAX_LEAP_RATIO = 0.35

# A piece should take about one step, so this many mean that the steps have stalled.
MAX_STEPS_PER_PIECE = 1000
UNLIMITED_STEP = 1e300  # The pieces limit the length of a step, so the step rule need not.


class ScaledColumn(NamedTuple):
    """A column exp(log_factor) (z1, z2), whose factor is kept apart because it can be huge.

    `values` holds z1 and z2. They may be followed by their derivatives in two directions, which have the same factor,
    or by two integrals of quadratic forms in z, which have its square.
    """

    log_factor: Complex
    values: Vector

    @property
    def has_integrals(self) -> bool:
        """Whether two integrals follow z1 and z2. A column alone has 2 values, and one with derivatives has 6."""
        return len(self.values) == 4


class _Piece(NamedTuple):
    """A part of a chord that is covered by one leap, or else by Taylor steps."""

    start: Complex
    end: Complex
    is_leap: bool
    ends_chord: bool


class Carrier:
    """Carries columns of z' = A z, for A = (a, b; c, -a) given as `matrix`. Use it inside a `working` block.

    With parts = 3 the entries are dual numbers, A + e1 D1 + e2 D2. A column may then have with it its derivatives by
    e1 and e2, or the integrals of [z, D1 z] and [z, D2 z].
    """

    def __init__(self, curve: Curve, matrix: Sequence[Laurent], parts: int, settings: Settings) -> None:
        self.curve = curve
        self.matrix = matrix
        self.parts = parts
        self.settings = settings
        self.steps = 0  # This counts the Taylor steps and the distinct leaps so far.
        self._leapers: list[Leaper] = []  # They are made when the first leap is considered.
        self._leaps: dict[tuple[Complex, Complex], Leap] = {}

    def carry(self, program: Program, column: ScaledColumn, points: Sequence[Complex]) -> list[ScaledColumn]:
        """Carry a column from the first of some points through the others, and return it at each of the others.

        The program takes the Taylor steps, and its states must be those of `column.values`. Each chord between two of
        the points must be short beside its distance from the zeros of mu, for its action to be estimated well.
        """
        if len(points) < 2:
            return []
        doubles = np.array(list(map(complex, points)))
        actions = self.curve.along_chords(doubles[:-1], doubles[1:]).actions
        pieces: list[_Piece] = []
        for (start, end), action in zip(pairwise(points), actions.tolist(), strict=True):
            pieces += self._pieces(start, end, action, ends_chord=True)

        at_points = []
        for is_leap, group in groupby(pieces, key=lambda piece: piece.is_leap):
            alike = list(group)
            at_ends = self._by_leaps(column, alike) if is_leap else self._by_steps(program, column, alike)
            at_points += [reached for reached, piece in zip(at_ends, alike, strict=True) if piece.ends_chord]
            column = at_ends[-1]
        return at_points

    def _pieces(self, start: Complex, end: Complex, action: complex, ends_chord: bool) -> Iterator[_Piece]:
        """Cut a chord, or a part of one, into pieces. `action` is the integral of mu over it."""
        aim = max(MIN_AIM, self.settings.aim)
        if abs(action) > LEAP_ACTION * aim:
            ratio, _ = self._best_leaper(complex(start), complex(end))
            if ratio < MAX_LEAP_RATIO:
                yield _Piece(start, end, is_leap=True, ends_chord=ends_chord)
            else:  # A singular point is too near for one leap, so each half is tried.
                (middle,) = self._dividing_points(start, end, 2)
                yield from self._pieces(start, middle, action / 2, ends_chord=False)
                yield from self._pieces(middle, end, action / 2, ends_chord)
            return

        # This is the number of steps, not yet a whole one, that keeps both STEP_ACTION and STEP_WASTE.
        steps = max(abs(action) / STEP_ACTION, (abs(action) - abs(action.real)) / STEP_WASTE) / aim
        corners = [start, *self._dividing_points(start, end, math.floor(steps) + 1)]
        for corner, next_corner in pairwise(corners):
            yield _Piece(corner, next_corner, is_leap=False, ends_chord=False)
        yield _Piece(corners[-1], end, is_leap=False, ends_chord=ends_chord)

    def _dividing_points(self, start: Complex, end: Complex, count: int) -> list[Complex]:
        """Return the corners that divide the way from `start` to `end` into `count` chords of equal action."""
        return list(map(gmpy2.mpc, self.curve.dividing_points(complex(start), complex(end), count)))

    def _by_steps(
        self, program: Program, column: ScaledColumn, pieces: Sequence[_Piece]
    ) -> list[ScaledColumn]:
        """Carry a column over consecutive pieces by Taylor steps, and return it at the end of each."""
        rule = self.settings.rule(self.settings.linear_order(), program.singular)
        rule = rule._replace(max_step=UNLIMITED_STEP, max_steps=MAX_STEPS_PER_PIECE * len(pieces))
        legs = [[piece.end] for piece in pieces]
        trajectory = kernel.integrate(program, [pieces[0].start, *column.values], legs, rule)
        if trajectory.status:  # The integration stopped before the end.
            raise NumericalError(
                f"a bent spectral path needs more than {rule.max_steps} steps: if settings are pinned, raise `order` "
                "or `digits`; else leave the point out with path.observe"
            )
        self.steps += trajectory.steps
        return [ScaledColumn(column.log_factor, values) for values in trajectory.values]

    def _by_leaps(self, column: ScaledColumn, pieces: Sequence[_Piece]) -> list[ScaledColumn]:
        """Carry a column over consecutive pieces by one leap each, and return it at the end of each."""
        at_ends = []
        for piece in pieces:
            column = self._after_leap(column, self._leap(piece.start, piece.end))
            at_ends.append(column)
        return at_ends

    def _after_leap(self, column: ScaledColumn, leap: Leap) -> ScaledColumn:
        """Return a column, with its derivatives or its integrals, at the other end of a leap."""
        if not column.has_integrals:
            growth, z = carry_across(leap, Dual.joined(column.values, 2))
            return ScaledColumn(column.log_factor + growth, Dual.parted(z, self.parts))

        # The leap gives z with its derivatives z_k by e1 and e2, which start from zero. They obey z_k' = A z_k + D_k z,
        # so [z, z_k]' = [z, D_k z], and [z, z_k] is the integral over the leap.
        growth, z = carry_across(leap, column.values[:2])
        parts = Dual.parted(z, self.parts)
        value, derivatives = parts[:2], (parts[2:4], parts[4:6])
        rescaling = gmpy2.exp(-2 * growth)  # This refers the earlier integrals to the column's new factor.
        integrals = [
            rescaling * integral + bracket(value, derivative)
            for integral, derivative in zip(column.values[2:], derivatives, strict=True)
        ]
        return ScaledColumn(column.log_factor + growth, [*value, *integrals])

    def _best_leaper(self, start: complex, end: complex) -> tuple[float, Leaper]:
        """Return a chord's ratio, and the leaper whose spurious poles are furthest from the chord's middle.

        The ratio is half the chord's length over the distance from its middle to the nearest singular point, whether
        that is one of the leaper's or one of mu.
        """
        if not self._leapers:
            bits = bits_of(self.settings.digits)
            self._leapers = [
                Leaper(self.matrix, self.curve.singular, mixing, bits, self.parts) for mixing in MIXINGS
            ]
        middle = (start + end) / 2
        distances = [min(abs(middle - pole) for pole in leaper.spurious_poles) for leaper in self._leapers]
        best = distances.index(max(distances))
        clearance = min(distances[best], self.curve.clearance(middle))
        return abs(end - start) / 2 / clearance, self._leapers[best]

    def _leap(self, start: Complex, end: Complex) -> Leap:
        """Return the leap over a piece. It is made once, and serves every column in both directions."""
        if (start, end) not in self._leaps:
            ratio, leaper = self._best_leaper(complex(start), complex(end))
            (action,) = self.curve.along_chords(np.array([complex(start)]), np.array([complex(end)])).actions
            leap = leaper.across(start, end, ratio, abs(action), self.settings.aim)
            self._leaps[start, end] = leap
            self._leaps[end, start] = leap.backwards()
            self.steps += 1
        return self._leaps[start, end]
