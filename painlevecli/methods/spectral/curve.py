"""The spectral curve: the rate mu(lambda) at which columns grow and oscillate, in doubles.

A column of z_lambda = A z behaves like exp(+-integral of mu dlambda). That integral is the *action* of a path: its real
part is the column's growth, and its imaginary part the column's oscillation. The *turning points* are the zeros of
mu^2. A `Curve` only guides paths and estimates, so doubles are enough for it. A `ScalarForm` is kept in the working
precision, because the WKB series that carry the columns are made from it too.

mu^2 is -det A, except near a pole of the solution, where A is almost nilpotent and its eigenvalues mislead. The
potential of the scalar equation of one component does not mislead. It has a spurious pole, with a zero beside it,
wherever the other component cannot be eliminated; without these pairs it is mu^2.

Thus there are three kinds of pole: those of the solution in x, the spurious ones, and that which A may have at
lambda = 0. The *phase* is the polynomial part of the columns' exponent Theta at infinity, and the *state* is that of
the nonlinear solution. *Straight* paths are the paper's rays and chords (§3.2). *Bent* paths are those on which a
column only grows.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import gmpy2
import numpy as np

from painlevecli.arithmetic.algebra import LAMBDA, Dual, Laurent
from painlevecli.arithmetic.precision import Complex, log10, working
from painlevecli.equations import LaxEquation
from painlevecli.equations.base import State

MIXINGS = (0.75 + 0.5j, -0.5 - 0.875j, -1.25 + 0.625j)  # These are arbitrary numbers in general position.
NEARLY_NILPOTENT = 2  # If more digits than this cancel in det A, mu is taken from the scalar equation.
# Further from a pole, fewer digits cancel, and yet det A can make small data seem large. If more than the first of
# these cancel, mu is taken from the scalar equation when that brings the turning points in by the second (empirical).
SLIGHTLY_NILPOTENT = 0.1
MISLEADING_REACH = 0.97
GUARD_DIGITS = 5  # The turning points are sought with this many digits more than the state has.

# The state is used only if more digits of it than this survive the cancellation in det A.
MIN_SURVIVING_DIGITS = 3
MAX_LOG10_ROOT = 150  # The scale of roots is cut off here, so that their squares are still doubles.

MIN_OUTER_RADIUS = 2.0  # This lies outside the inner circle of every equation.

# The outer circle is this many times as far out as the furthest turning point (empirical).
OUTER_MARGIN = 1.6

# Beyond either of these empirical limits, bent paths are cheaper than straight ones.
MAX_STRAIGHT_LOSS = 30  # This is in digits.
MAX_STRAIGHT_ACTION = 70  # This is the integral of |mu| out to the turning points.

# A cycle of squared columns loses about this many times the digits that a bracket does.
CYCLE_LOSS_FACTOR = 4
HOPELESS_LOG10_ACTION = 9  # With a larger action the loss on straight paths is not worked out.
LOSS_SAMPLES = 49  # The loss is summed over this many points of each ray and each arc.

NEWTON_ROUNDS = 4  # A chord needs to be divided only roughly.
TINY_SQUARE = 1e-300  # This is added to mu^2 before dividing, since mu^2 is zero at a turning point.
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)


class ScalarForm(NamedTuple):
    """The system z_lambda = A z as a Riccati equation for the one combination u = z1 + mixing z2.

    Let D be lambda d/dlambda, or d/dlambda if A has no pole at 0. Then D u = a u + b z2, and Y = D u / u obeys

        b (D Y + Y^2) - slope Y = n,    where slope = D b.

    All of a, b, slope and n are polynomials in lambda. The zeros of b are singular points of this equation but not of
    the system, and they move with `mixing`.
    """

    mixing: complex
    a: Laurent
    b: Laurent
    slope: Laurent
    n: Laurent

    @classmethod
    def of(cls, matrix: Sequence[Laurent], singular: bool, mixing: complex) -> ScalarForm:
        """Make the form of A = (a, b; c, -a), given as (a, b, c). A is `singular` if it has a pole at lambda = 0.

        In this method a and b are entries of A. The form's own a and b are `mixed_a` and `mixed_b`.
        """
        pole_order = int(singular)
        a, b, c = (entry.shifted(pole_order) for entry in matrix)
        # In the basis (u, z2) the matrix is (mixed_a, mixed_b; c, -mixed_a).
        mixed_a = a + c * mixing
        mixed_b = b - (2 * a + c * mixing) * mixing
        da = mixed_a.derivative().shifted(pole_order)
        db = mixed_b.derivative().shifted(pole_order)
        n = mixed_b * (mixed_a * mixed_a + mixed_b * c + da) - mixed_a * db
        return cls(mixing, mixed_a, mixed_b, db, n)


def roots_of(polynomial: Laurent) -> list[complex]:
    """Return the roots of a polynomial as doubles. Only the values of dual coefficients count.

    The variable is first scaled by a power of ten near the largest root, so that no coefficient overflows a double.
    """
    coefficients = [gmpy2.mpc(Dual.part(value, 0)) for value in polynomial.coefficients()]
    while coefficients[-1] == 0:
        coefficients.pop()
    degree = len(coefficients) - 1
    top = coefficients[-1]
    # The largest root is of the order of the largest |c_k / c_degree|^(1 / (degree - k)).
    log10_bounds = [log10(c / top) / (degree - k) for k, c in enumerate(coefficients[:-1]) if c != 0]
    log10_scale = round(max(log10_bounds, default=0))
    scale = gmpy2.exp10(log10_scale)
    monic = [complex(c / top / scale ** (degree - k)) for k, c in enumerate(coefficients)]
    return [complex(root) * 10.0 ** min(log10_scale, MAX_LOG10_ROOT) for root in np.roots(monic[::-1])]


def _scalar_turning_points(matrix: Sequence[Laurent], singular: bool) -> list[complex]:
    """Return the zeros of the scalar equation's potential n / b, without the one beside each of its spurious poles."""
    form = ScalarForm.of(matrix, singular, MIXINGS[0])
    zeros = roots_of(form.n)
    for pole in roots_of(form.b):
        zeros.remove(min(zeros, key=lambda zero: abs(zero - pole)))
    return zeros


class ChordActions(NamedTuple):
    """For each of some chords, the integral of mu and the values of mu at its ends, all on one branch of mu."""

    actions: np.ndarray
    mu_at_starts: np.ndarray
    mu_at_ends: np.ndarray


@dataclass(frozen=True)
class Curve:
    """mu^2 = lead * prod(lambda - t) over the turning points t, divided by lambda^2 if A has a pole at 0."""

    lead: complex
    turning_points: tuple[complex, ...]
    angles: tuple[float, ...]  # These are the rays' angles in radians, and then the first again a turn later.
    inner_radius: float  # The paper's chords lie on this circle. It is zero if A has no pole.
    cancellation: float = 0.0  # mu^2 is smaller than the terms a^2 and b c of -det A by this many digits.

    @classmethod
    def of(cls, equation: LaxEquation, x: Complex, state: State | None, digits: float) -> Curve:
        """Make the curve at a point x, from a state that has `digits` right digits.

        If there is no state, or if too few of its digits survive in det A, then mu is the derivative of the phase.
        """
        singular = bool(equation.inner_radius)
        pole_order = int(singular)
        angles = tuple(math.pi * equation.angle(column) for column in range(equation.sectors + 1))
        with working(math.ceil(digits) + GUARD_DIGITS):
            phase_slope = equation.phase(LAMBDA, x).derivative()
            lead = complex(phase_slope[max(phase_slope.terms)]) ** 2
            zeros = roots_of(phase_slope.shifted(pole_order))
            # Each zero of mu is a double zero of mu^2.
            from_phase = cls(lead, (*zeros, *zeros), angles, float(equation.inner_radius))
            if state is None:
                return from_phase

            matrix = [Laurent.of(entry) for entry in equation.lax_a(LAMBDA, x, state)]
            a, b, c = matrix
            zeros = roots_of((a * a + b * c).shifted(2 * pole_order))
            from_state = from_phase._with_turning_points(zeros, matrix)
            if from_state.cancellation > NEARLY_NILPOTENT:
                from_state = from_phase._with_turning_points(_scalar_turning_points(matrix, singular), matrix)
            elif from_state.cancellation > SLIGHTLY_NILPOTENT and from_state.is_large(squared=True):
                scalar = from_phase._with_turning_points(_scalar_turning_points(matrix, singular), matrix)
                if scalar.reach < MISLEADING_REACH * from_state.reach:
                    from_state = scalar
        return from_state if from_state.cancellation < digits - MIN_SURVIVING_DIGITS else from_phase

    def _with_turning_points(self, turning_points: Sequence[complex], matrix: Sequence[Laurent]) -> Curve:
        """Return this curve with other turning points, and with the cancellation in det A measured well beyond them."""
        far = gmpy2.mpc(2 + 2 * max(map(abs, turning_points)))
        a, b, c = (entry(far) for entry in matrix)
        log10_mu_squared = log10(self.lead * far ** (len(turning_points) - 2 * self._pole_order))
        cancellation = max(0, log10(a * a) - log10_mu_squared, log10(b * c) - log10_mu_squared)
        return replace(self, turning_points=tuple(turning_points), cancellation=cancellation)

    @property
    def singular(self) -> bool:
        """Whether A, and with it mu, has a simple pole at lambda = 0."""
        return self.inner_radius > 0

    @property
    def _pole_order(self) -> int:
        return 1 if self.singular else 0

    @cached_property
    def reach(self) -> float:
        """The distance of the furthest turning point from the origin."""
        return max(map(abs, self.turning_points))

    @property
    def outer_radius(self) -> float:
        """A radius beyond which each column only grows as it is carried inwards along its ray."""
        return max(MIN_OUTER_RADIUS, OUTER_MARGIN * self.reach)

    @property
    def log10_action(self) -> float:
        """Roughly log10 of the integral of |mu| from the origin out to the turning points.

        It is taken from the highest term of mu, which is sqrt(lead) lambda^(degree - 1), where `degree` is that of the
        phase. A reach below 1 counts as 1.
        """
        degree = len(self.turning_points) / 2 + 1 - self._pole_order
        return math.log10(abs(self.lead) ** 0.5 / degree) + degree * math.log10(max(1, self.reach))

    @cached_property
    def straight_loss(self) -> int:
        """The most digits that the bracket of two neighbouring columns loses on the paper's straight paths.

        This is all the growth and decay on the two rays and on the inner arc between them, less the growth on the outer
        arc between them, on which the bracket would lose nothing. If the action is hopelessly large, a huge number of
        digits stands in for the loss.
        """
        if self.log10_action > HOPELESS_LOG10_ACTION:
            return 10**HOPELESS_LOG10_ACTION
        outer, inner = self.outer_radius, self.inner_radius
        angles = np.array(self.angles)[:, None]
        shares = np.linspace(0, 1, LOSS_SAMPLES)
        rays = (inner + shares * (outer - inner)) * np.exp(1j * angles)
        unit_arcs = np.exp(1j * (angles[:-1] + shares * (angles[1] - angles[0])))
        on_rays = self._growth_and_decay(rays)
        losses = on_rays[:-1] + on_rays[1:] - self._growth_and_decay(outer * unit_arcs)
        if self.singular:
            losses += self._growth_and_decay(inner * unit_arcs)
        return max(0, math.ceil(losses.max() / math.log(10)))

    def is_large(self, squared: bool) -> bool:
        """Tell whether the data are so large that bent paths are cheaper than straight ones.

        `squared` is true for the contour method, which integrates squares of the columns, and false for the monitor.
        """
        max_loss = MAX_STRAIGHT_LOSS / (CYCLE_LOSS_FACTOR if squared else 1)
        return self.log10_action > math.log10(MAX_STRAIGHT_ACTION) or self.straight_loss > max_loss

    def _growth_and_decay(self, paths: np.ndarray) -> np.ndarray:
        """Return the integral of |Re(mu dlambda)| along each row of points, by the midpoint rule."""
        middles = (paths[:, 1:] + paths[:, :-1]) / 2
        actions = np.sqrt(self.squared(middles)) * np.diff(paths)
        return abs(actions.real).sum(axis=1)

    def squared(self, points: np.ndarray) -> np.ndarray:
        """Return mu^2 at each of an array of values of lambda."""
        values = self.lead / points**2 if self.singular else np.full(points.shape, self.lead)
        for turning_point in self.turning_points:
            values *= points - turning_point
        return values

    def clearance(self, point: complex) -> float:
        """Return the distance from a point to the nearest point where mu is not analytic."""
        singular_points = list(self.turning_points)
        if self.singular:
            singular_points.append(0)
        return abs(point - np.array(singular_points)).min()

    def along_chords(self, starts: np.ndarray, ends: np.ndarray) -> ChordActions:
        """Integrate mu over chords by Gauss's rule. Each must be short beside its distance from the turning points."""
        middles = (starts + ends) / 2
        halves = (ends - starts) / 2
        # Each chord is sampled at its middle, its start, its end and then at the nodes.
        squares = self.squared(middles[:, None] + halves[:, None] * np.array([0, -1, 1, *_GAUSS_NODES]))
        at_middles = squares[:, :1] + TINY_SQUARE
        # The quotient stays near 1, so its principal root keeps mu on one branch along the chord.
        mu = np.sqrt(at_middles) * np.sqrt(squares / at_middles)
        actions = (mu[:, 3:] * _GAUSS_WEIGHTS).sum(axis=1) * halves
        return ChordActions(actions, mu_at_starts=mu[:, 1], mu_at_ends=mu[:, 2])

    def dividing_points(self, start: complex, end: complex, count: int) -> list[complex]:
        """Return the count - 1 corners that divide the way from `start` to `end` into `count` chords of equal action.

        The action then moves along a straight line, so a column that grows over the whole way grows on each chord.
        """
        if count == 1:
            return []
        shares = np.arange(1, count + 1) / count
        starts = np.full(count, start)
        points = start + shares * (end - start)
        # Newton's method solves action(start, point) = share * action(start, end), whose derivative is mu(point).
        for _ in range(NEWTON_ROUNDS):
            actions, mu_at_start, mu_at_points = self.along_chords(starts, points)
            signs = np.sign((mu_at_start / mu_at_start[-1]).real)  # A chord may be on the other branch of mu.
            points[:-1] -= ((actions - signs * shares * actions[-1]) / mu_at_points)[:-1]
        return list(map(complex, points[:-1]))

    def on_ray(self, ray: int, radius: float) -> complex:
        """Return the point of a ray at a radius."""
        return cmath.rect(radius, self.angles[ray])
