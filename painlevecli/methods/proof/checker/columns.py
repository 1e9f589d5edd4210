"""The monodromy and its derivative J, from enclosures of the canonical columns (§5.1).

The canonical column z_n solves z′ = A z in λ, and decays along the nth ray. It is enclosed far out on that ray (Lemma 3
of docs/proofs.md), and carried inwards along straight chords (Lemma 4). Where three neighbours meet, they give the
Stokes multiplier [z_n, z_n+2] / [z_n, z_n+1]. The bracket is the determinant of two columns, and A is the Lax
matrix. Every number is dual: it carries its two derivatives by the variation Y of the Painlevé solution.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, Protocol

from flint import acb, arb

from painlevecli.arithmetic.algebra import LAMBDA, Dual, Laurent
from painlevecli.arithmetic.balls import Bound, Box
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import apply, bracket
from painlevecli.equations import LaxEquation
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.chords import composed, enclose_chord, has_pole_at_zero
from painlevecli.methods.proof.checker.models import BallValue, BallValueMatrix
from painlevecli.methods.proof.checker.rays import ColumnOnRay, enclose_on_ray

# A column may start so many radians off its ray. That allows for rounding, and is far less than the angle between rays.
MAX_ANGLE_OFF_RAY = 0.01


class SpectralProposals(Protocol):
    """An untrusted source of the points, paths and polynomials of Lemmas 3 and 4.

    Polynomials come as the values, then their derivatives by Y1, and then their derivatives by Y2.
    """

    def ray(self, column: int) -> tuple[complex, Sequence[FixedPolynomial]]:
        """Return a point λ0 near the column's ray, and the ratio of the column's components as a series in λ0/λ."""

    def paths(self, first: int) -> Sequence[Sequence[complex]]:
        """Return, for the three columns from `first` on, the vertices that lead from λ0 to one common point."""

    def chord(self, start: complex, end: complex) -> Iterable[tuple[Fraction, Sequence[FixedPolynomial]]]:
        """Return, for each stretch of a chord, the fraction at which it ends and a fundamental matrix on it.

        The matrix is given by rows, and is the identity at the middle of its stretch.
        """


def monodromy_at(
    equation: LaxEquation, x: Box, coordinates: Sequence[Box], proposals: SpectralProposals
) -> list[Dual]:
    """Enclose the monodromy of the solution that has these coordinates at x (Lemmas 3 and 4), or raise Unproved.

    Each dual number of the result is a coordinate of the monodromy, and its two derivatives are its row of J.
    """
    state = equation.complete(coordinates)
    dual_state = [Dual(value, *row) for value, row in zip(state, equation.tangent(x, state), strict=True)]
    return _ColumnChecker(equation, x, dual_state, proposals).monodromy()


class _ColumnAtEnd(NamedTuple):
    """A canonical column at the end of its path."""

    components: list[BallValue]
    angle: Bound  # This is arg λ, continued along the path, if A has a pole at λ = 0. Otherwise it is 0.


class _ColumnChecker:
    """Encloses the canonical columns for one x and one dual state."""

    def __init__(
        self, equation: LaxEquation, x: Box, state: Sequence[Dual], proposals: SpectralProposals
    ) -> None:
        self.equation = equation
        self.proposals = proposals
        self.lax_matrix = [Laurent.of(entry) for entry in equation.lax_a(LAMBDA, x, state)]
        self.phase = equation.phase(LAMBDA, x)
        # Neighbouring multipliers share rays and chords, so each of those is enclosed once and kept.
        self._rays: dict[int, ColumnOnRay] = {}
        self._chords: dict[tuple[complex, complex], BallValueMatrix] = {}

    def monodromy(self) -> list[Dual]:
        multipliers = [self._multiplier(n) for n in self.equation.multiplier_columns()]
        return self.equation.monodromy(multipliers)

    def _multiplier(self, n: int) -> BallValue:
        """Return [z_n, z_n+2] / [z_n, z_n+1], once the three are confirmed to meet at one point of one sheet."""
        paths = self.proposals.paths(n)
        columns = [self._column(n + k, paths[k]) for k in range(3)]
        require(len({path[-1] for path in paths}) == 1, "the columns do not meet")
        # At one point, the angles differ by multiples of 2π.
        are_on_one_sheet = all(abs(column.angle - columns[0].angle) < 1 for column in columns)
        require(are_on_one_sheet, "the columns meet on different sheets")
        first, second, third = (column.components for column in columns)
        return bracket(first, third) / bracket(first, second)

    def _column(self, column: int, path: Sequence[complex]) -> _ColumnAtEnd:
        """Enclose a column on its ray, and carry it from there through the vertices of `path`."""
        point, log_correction, ratio = self._on_ray(column % self.equation.sectors)

        # Θ has a term in log λ. The number of the column fixes its branch, by the unwrapped angle of its ray.
        ray_angle_over_pi = to_box(self.equation.angle(column))
        angle_off_ray = (point * (-ray_angle_over_pi).exp_pi_i()).arg()
        require(abs(angle_off_ray) < MAX_ANGLE_OFF_RAY, "a column starts off its ray")
        start_angle = ray_angle_over_pi.real * arb.pi() + angle_off_ray
        log_lambda = acb(abs(acb(point)).log(), start_angle)
        theta = self.phase(acb(point)) + self.equation.log_exponent * log_lambda

        second_leads = self.equation.leading(column) == 1
        log_u = log_correction + (-theta if second_leads else theta)
        exponential = log_u.value.exp()
        u = Dual.chain(log_u, exponential, exponential)
        at_start = [u * ratio, u] if second_leads else [u, u * ratio]

        chords = list(pairwise([point, *path]))
        end_angle = arb(0)
        if has_pole_at_zero(self.lax_matrix):
            turns = ((acb(end) / acb(start)).arg() for start, end in chords)
            end_angle = start_angle + sum(turns, start=arb(0))
        transition = composed([self._chord(start, end) for start, end in chords])
        return _ColumnAtEnd(apply(transition, at_start), end_angle)

    def _on_ray(self, ray: int) -> ColumnOnRay:
        """Return the conclusion of Lemma 3 for the columns that decay along a ray."""
        if ray not in self._rays:
            point, proposed_ratio = self.proposals.ray(ray)
            self._rays[ray] = enclose_on_ray(
                self.lax_matrix, self.equation.leading(ray), point, proposed_ratio
            )
        return self._rays[ray]

    def _chord(self, start: complex, end: complex) -> BallValueMatrix:
        """Return the matrix that carries a column from `start` to `end` (Lemma 4)."""
        if (start, end) not in self._chords:
            pieces = self.proposals.chord(start, end)
            self._chords[start, end] = enclose_chord(self.lax_matrix, start, end, pieces)
        return self._chords[start, end]
