"""Carrying columns along the chords of a bent path: by Taylor steps, or by a leap where those would be many."""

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
from painlevecli.methods.spectral.leaps import End, Leaper, leap

# With w the integral of mu, and for each digit of the tolerance: the most |w| of a step, the least of a leap, and
# the most |w| - |Re w| of a step, by whose exponential its terms outgrow their sum.
STEP_ACTION, LEAP_ACTION, STEP_WASTE = 0.8, 25, 0.25
LEAST_AIM = 20
MOST_LEAP_RATIO = 0.35  # of half a leap to its middle's distance from any singular point


class Track(NamedTuple):
    """A column without the factor exp(log), followed by its derivatives or by integrals of its square."""

    log: Complex
    values: Vector


class _Piece(NamedTuple):
    start: Complex
    end: Complex
    is_leap: bool
    last: bool  # of its chord


class Carrier:
    """For z' = A z. With parts = 3 the matrix is dual, A + e1 D1 + e2 D2. Use it inside a `working` block."""

    def __init__(self, curve: Curve, matrix: Sequence[Laurent], parts: int, settings: Settings) -> None:
        self.curve, self.matrix, self.parts, self.settings = curve, matrix, parts, settings
        self.steps = 0
        self._leapers: list[Leaper] = []
        self._leaps: dict[tuple[Complex, Complex], tuple[complex, End, End]] = {}

    def carry(self, program: Program, track: Track, points: Sequence[Complex]) -> list[Track]:
        """The track at each point but the first. The program's states are z with its derivatives, or z with the
        integrals of [z, D1 z] and [z, D2 z]."""
        if len(points) < 2:
            return []
        found, places = [], np.array(list(map(complex, points)))
        actions = self.curve.integrals(places[:-1], places[1:])[0]
        chords = zip(pairwise(points), actions.tolist(), strict=True)
        pieces = (
            piece for (start, end), action in chords for piece in self._pieces(start, end, action, True)
        )
        for is_leap, group in groupby(pieces, key=lambda piece: piece.is_leap):
            run = list(group)
            tracks = self._leaping(track, run) if is_leap else self._stepping(program, track, run)
            found += [one for one, piece in zip(tracks, run, strict=True) if piece.last]
            track = tracks[-1]
        return found

    def _pieces(self, start: Complex, end: Complex, action: complex, last: bool) -> Iterator[_Piece]:
        aim, ends = max(LEAST_AIM, self.settings.aim), (complex(start), complex(end))
        far = abs(action) > LEAP_ACTION * aim
        if far and self._best_leaper(*ends)[0] < MOST_LEAP_RATIO:
            yield _Piece(start, end, True, last)
            return
        steps = max(abs(action) / STEP_ACTION, (abs(action) - abs(action.real)) / STEP_WASTE) / aim
        count = 2 if far else math.floor(steps) + 1
        corners = [start, *map(gmpy2.mpc, self.curve.divided(*ends, count)[:-1]), end]
        for k, (one, other) in enumerate(pairwise(corners), start=1):
            if far:
                yield from self._pieces(one, other, action / 2, last and k == count)
            else:
                yield _Piece(one, other, False, last and k == count)

    def _stepping(self, program: Program, track: Track, pieces: Sequence[_Piece]) -> list[Track]:
        rule = self.settings.rule(self.settings.linear_order(), program.singular)
        rule = rule._replace(max_step=1e300, max_steps=1000 * len(pieces))
        path = kernel.integrate(
            program, [pieces[0].start, *track.values], [[piece.end] for piece in pieces], rule
        )
        if path.status:
            raise NumericalError(
                f"a bent spectral path needs more than {rule.max_steps} steps: if settings are pinned, raise `order` "
                "or `digits`; else leave the point out with path.observe"
            )
        self.steps += path.steps
        return [Track(track.log, values) for values in path.values]

    def _best_leaper(self, start: complex, end: complex) -> tuple[float, Leaper]:
        """That whose own singular points are furthest from a chord, and the chord's ratio."""
        if not self._leapers:
            bits = bits_of(self.settings.digits)
            self._leapers = [
                Leaper(self.matrix, self.curve.singular, one, bits, self.parts) for one in MIXINGS
            ]
        middle = (start + end) / 2
        distances = [min(abs(middle - root) for root in leaper.obstacles) for leaper in self._leapers]
        clearance = min(max(distances), self.curve.clearance(middle))
        return abs(end - start) / 2 / clearance, self._leapers[distances.index(max(distances))]

    def _leap(self, start: Complex, end: Complex) -> tuple[complex, End, End]:
        """It serves every column, and both directions."""
        if (start, end) not in self._leaps:
            ends = complex(start), complex(end)
            ratio, leaper = self._best_leaper(*ends)
            action = abs(self.curve.integrals(np.array(ends[:1]), np.array(ends[1:]))[0][0])
            first, second = leaper.ends(start, end, ratio, action, self.settings.aim)
            self._leaps[start, end] = leaper.form.mixing, first, second
            self._leaps[end, start] = leaper.form.mixing, second, first
            self.steps += 1
        return self._leaps[start, end]

    def _leaping(self, track: Track, pieces: Sequence[_Piece]) -> list[Track]:
        tracks = []
        for piece in pieces:
            integrals = track.values[2:] if len(track.values) == 4 else []
            z = track.values[:2] if integrals else Dual.joined(track.values, 2)
            log, z = leap(*self._leap(piece.start, piece.end), z)
            values = Dual.parted(z, self.parts)
            if integrals:  # [z, dz]' = [z, D z]
                shrunk = gmpy2.exp(-2 * log)
                values[2:] = [
                    shrunk * old + bracket(values, values[k:])
                    for old, k in zip(integrals, (2, 4), strict=True)
                ]
            track = Track(track.log + log, values)
            tracks.append(track)
        return tracks
