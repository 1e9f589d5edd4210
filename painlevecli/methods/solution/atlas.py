"""Taylor pieces that cover the part of the plane where a meromorphic solution has been asked for.

A *piece* is the series about one centre, and serves within its *radius*. Two runs, at a coarse and a fine tolerance,
share the centres of the pieces and nothing else. Their difference at a point is the estimate of the error there. To
reach a further point, both go on from the nearest piece: the coarse run steers between the poles, and the fine run
follows it. Each of their steps leaves a new piece.

A *position* is the list of x, the state and the entries of the fundamental matrix F. An *aim* is the tolerance of a run
in decimal digits. A *cut* is the ray behind a fixed singularity, as seen from the initial point, and no path here
crosses one.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, largest, log10, power_of_ten, size
from painlevecli.kernel.interface import Status
from painlevecli.methods.ladder import digits_to_decide_zero
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.fixed import Cuts
from painlevecli.methods.solution.flow import LostRoute
from painlevecli.methods.solution.pieces import COARSE, FINE, AtlasRun, Piece

# Growth stops when the radius of convergence falls below each of these in turn, to see whether a piece has the point.
STOPPING_RADII = (1e-3, 1e-9)
# The fine run stops only at a radius this much smaller, so it keeps up with the coarse one.
FINE_RADIUS_DIVISOR = 100
FINE_EXTRA_ORDERS = 6  # With these, the fine run can take each step of the coarse run in one.
FIRST_STRETCH_STEPS = 300  # The coarse run takes so many steps before the fine run first checks it.
LEAST_COMMON_DIGITS = 3  # Two runs that agree to fewer digits have diverged.


class OutsideAtlas(Exception):
    """Raised when an atlas cannot give what is wanted at x, so that it must be computed along straight lines.

    Mostly x is so near a singularity that a Taylor piece there is not worth keeping.
    """


class RunsDiverge(LostRoute):
    """Raised when the two runs of an atlas have next to no digits in common beyond a piece."""

    def __init__(self, last: Piece) -> None:
        super().__init__("the two runs part")
        self.place = complex(last.positions[FINE][0])  # This is the last centre at which they agree.
        self.aim = last.runs[COARSE].aim  # The coarse run has lost about so many digits by there.


class Atlas:
    """The pieces that one pair of runs has made so far. Use it in a `working(atlas.digits)` block."""

    def __init__(self, problem: Problem, coarse: Settings, fine: Settings) -> None:
        self.aim = round(coarse.aim)
        self.digits = fine.digits
        self._runs = (AtlasRun(problem, coarse, more_orders=0), AtlasRun(problem, fine, FINE_EXTRA_ORDERS))
        # A constant solution has a q′ of mere rounding. Below this times q, the data cannot tell q′ from 0.
        self._least_slope = power_of_ten(coarse.digits - digits_to_decide_zero(problem, coarse.digits, 0))
        self._cuts = Cuts(problem.origin, problem.declared.fixed_points)
        self._pieces: list[Piece] = []
        # For each piece, these have its centre, and a row of that centre's angles about the fixed singularities.
        self._centres = np.empty(0, complex)
        self._angles = np.empty((0, len(self._cuts.fixed)))
        self._add([self._runs[COARSE].flow.start], [self._runs[FINE].flow.start])

    def nearest(self, x: Exact | Complex) -> Piece:
        """The piece whose centre is nearest to x, among those with no cut between them and x.

        The first piece is always among them, since it is at the initial point.
        """
        distances = np.abs(self._centres - complex(x))
        nearest = distances.argmin()
        if self._cuts.fixed and nearest > 0:
            angles = self._cuts.angles(x)
            # The nearest piece is tried alone first, since it mostly serves.
            if max(abs(a - b) for a, b in zip(angles, self._angles[nearest].tolist(), strict=True)) > math.pi:
                distances[1:][self._cuts.crossed_between(self._angles[1:], angles)] = math.inf
                nearest = distances.argmin()
        return self._pieces[nearest]

    def piece_at(self, x: Exact, reach: float, before_growing: Callable[[Exact], None]) -> Piece:
        """A piece that has x within `reach` times its radius. The atlas grows if it has none.

        `before_growing` is called with x only if no piece has it yet, and then before each attempt to grow and once
        after the last has failed. It may refuse x by raising an exception. This method raises RunsDiverge if the two
        runs diverge on the way, and OutsideAtlas if they cannot come near enough or would cross a cut.
        """
        for stopping_radius in (*STOPPING_RADII, None):  # The last turn only looks at what has been grown.
            piece = self.nearest(x)
            if abs(piece.offset(x)) <= reach * piece.radius:
                return piece
            before_growing(x)
            if stopping_radius is not None and self._grow(piece, x, stopping_radius):
                return self._pieces[-1]
        raise OutsideAtlas

    def _grow(self, piece: Piece, x: Exact, stopping_radius: float) -> bool:
        """Adds pieces from this one towards x, and tells whether they got there.

        It goes in ever longer stretches, so that the coarse run does not go far on its own after it has lost the
        solution. Once a stretch exceeds the flow's own limit on steps, that raises an exception.
        """
        steps = FIRST_STRETCH_STEPS
        status = self._add_stretch(piece, x, stopping_radius, steps)
        while status == Status.TOO_MANY_STEPS:
            steps *= 2
            status = self._add_stretch(self._pieces[-1], x, stopping_radius, steps)
        return status == Status.REACHED

    def _add_stretch(self, piece: Piece, x: Exact, stopping_radius: float, steps: int) -> Status:
        """Takes at most so many steps from a piece towards x, adds a piece for each, and tells why the steps ended."""
        if piece.is_dead_end:
            raise RunsDiverge(piece)
        run = self._runs[COARSE]
        start = piece.positions[COARSE]
        trajectory = run.flow.advance(
            start, [[to_complex(x, run.digits)]], stopping_radius, knots=True, steer=True, pause_after=steps
        )
        coarse = [*trajectory.knots, trajectory.position][1:]  # These are the positions after each step.
        angles = np.array([self._cuts.angles(position[0]) for position in (start, *coarse)])
        if self._cuts.crossed_between(angles[:-1], angles[1:]).any():
            raise OutsideAtlas  # The run was steered across a cut.
        if not coarse:
            return trajectory.status
        fine = self._confirming_positions(piece, coarse, stopping_radius)
        self._add(coarse[: len(fine)], fine)
        if len(fine) < len(coarse):
            last = self._pieces[-1] if fine else piece
            last.is_dead_end = True
            raise RunsDiverge(last)
        return trajectory.status

    def _confirming_positions(
        self, piece: Piece, coarse: list[Vector], stopping_radius: float
    ) -> list[Vector]:
        """The fine run's positions at the centres that the coarse run reached from a piece, as far as the two agree."""
        legs = [[position[0]] for position in coarse]
        trajectory = self._runs[FINE].flow.advance(
            piece.positions[FINE], legs, stopping_radius / FINE_RADIUS_DIVISOR
        )
        positions = []
        for coarse_position, values in zip(coarse, trajectory.values, strict=False):
            fine_position = [coarse_position[0], *values]
            if _have_diverged(coarse_position, fine_position):
                break
            positions.append(fine_position)
        return positions

    def _add(self, coarse: list[Vector], fine: list[Vector]) -> None:
        """Adds a piece for each pair of positions."""
        self._pieces += [
            Piece(self._runs, pair, self._least_slope) for pair in zip(coarse, fine, strict=True)
        ]
        centres = [position[0] for position in fine]
        self._centres = np.append(self._centres, [complex(centre) for centre in centres])
        self._angles = np.vstack([self._angles, *map(self._cuts.angles, centres)])


def _have_diverged(coarse: Vector, fine: Vector) -> bool:
    """Whether the two coordinates in two positions differ so much that nothing further on could have a right digit."""
    gap = largest([coarse[1] - fine[1], coarse[2] - fine[2]])
    scale = max(size(1), largest(fine[1:3]))
    return log10(gap / scale) > -LEAST_COMMON_DIGITS
