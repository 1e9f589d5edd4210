"""The rate mu(lambda) at which columns grow and oscillate, in doubles. It only ever guides paths and estimates.

mu^2 is -det A, except near a pole of the solution, where A is almost nilpotent and its eigenvalues mislead. The
potential of the scalar equation of one component does not. It has a spurious pole, with a zero beside it, wherever
the other component cannot be eliminated; without these pairs it is mu^2.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from painlevecli.arithmetic.algebra import LAMBDA, Dual, Laurent
from painlevecli.arithmetic.precision import Complex, log10, working
from painlevecli.equations import LaxEquation
from painlevecli.equations.base import State

MIXINGS = (0.75 + 0.5j, -0.5 - 0.875j, -1.25 + 0.625j)  # in general position
OUTER_MARGIN = 1.6  # of the circle that holds the turning points
NEARLY_NILPOTENT = 2  # digits of cancellation in det A
MOST_STRAIGHT_LOSS = 30  # digits
MOST_STRAIGHT_ACTION = 70
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class ScalarForm(NamedTuple):
    """For u = z1 + mixing z2 and D = lambda d/dlambda, or d/dlambda if A has no pole: D u = a u + b z2, and
    Y = D u / u obeys b (D Y + Y^2) - slope Y = n, where slope = D b. All are polynomials."""

    mixing: complex
    a: Laurent
    b: Laurent
    slope: Laurent
    n: Laurent

    @classmethod
    def of(cls, matrix: Sequence[Laurent], singular: bool, mixing: complex) -> ScalarForm:
        a, b, c = (entry.shifted(singular) for entry in matrix)
        a, b = a + c * mixing, b - (2 * a + c * mixing) * mixing
        da, db = (entry.derivative().shifted(singular) for entry in (a, b))
        return cls(mixing, a, b, db, b * (a * a + b * c + da) - a * db)


def roots_of(polynomial: Laurent) -> list[complex]:
    """The variable is scaled first, so that no coefficient overflows."""
    values = [gmpy2.mpc(Dual.part(value, 0)) for value in polynomial.coefficients()]
    while values[-1] == 0:
        values.pop()
    degree = len(values) - 1
    reach = max(
        (log10(c / values[-1]) / (degree - k) for k, c in enumerate(values[:-1]) if c != 0), default=0
    )
    scale = gmpy2.exp10(round(reach))
    scaled = [complex(c / values[-1] / scale ** (degree - k)) for k, c in enumerate(values)]
    return [complex(root) * 10.0 ** min(round(reach), 150) for root in np.roots(scaled[::-1])]


@dataclass(frozen=True)
class Curve:
    """mu^2 = lead prod (lambda - t), over the turning points t, and divided by lambda^2 if A is singular at 0."""

    lead: complex
    turning: tuple[complex, ...]
    angles: tuple[float, ...]  # of the rays, and of the first one again a turn later
    inner_radius: float
    cancellation: float = 0.0  # the digits by which -det A is smaller than its terms

    @classmethod
    def of(cls, equation: LaxEquation, x: Complex, state: State | None, digits: float) -> Curve:
        """From the phase alone if there is no state, or if its `digits` right digits are too few to show more."""
        singular = bool(equation.inner_radius)
        angles = tuple(math.pi * equation.angle(column) for column in range(equation.sectors + 1))
        with working(math.ceil(digits) + 5):
            rate = equation.phase(LAMBDA, x).derivative()
            lead, turning = complex(rate[max(rate.terms)]) ** 2, 2 * roots_of(rate.shifted(singular))
            curve = cls(lead, tuple(turning), angles, float(equation.inner_radius))
            if state is None:
                return curve
            matrix = [Laurent.of(entry) for entry in equation.lax_a(LAMBDA, x, state)]
            a, b, c = matrix
            found = curve._through(roots_of((a * a + b * c).shifted(2 * singular)), matrix)
            if found.cancellation > NEARLY_NILPOTENT:
                form = ScalarForm.of(matrix, singular, MIXINGS[0])
                turning = roots_of(form.n)
                for spurious in roots_of(form.b):
                    turning.remove(min(turning, key=lambda root: abs(root - spurious)))
                found = curve._through(turning, matrix)
        return found if found.cancellation < digits - 3 else curve

    def _through(self, turning: Sequence[complex], matrix: Sequence[Laurent]) -> Curve:
        far = gmpy2.mpc(2 + 2 * max(map(abs, turning)))
        a, b, c = (entry(far) for entry in matrix)
        squared = log10(self.lead * far ** (len(turning) - 2 * self.singular))
        return replace(
            self, turning=tuple(turning), cancellation=max(0, log10(a * a) - squared, log10(b * c) - squared)
        )

    @property
    def singular(self) -> bool:
        return self.inner_radius > 0

    @cached_property
    def reach(self) -> float:
        """Of the furthest turning point."""
        return max(map(abs, self.turning))

    @property
    def outer_radius(self) -> float:
        """Beyond it each column only grows inwards along its ray."""
        return max(2.0, OUTER_MARGIN * self.reach)

    @property
    def log10_action(self) -> float:
        """About that of the integral of |mu| out to the turning points."""
        degree = len(self.turning) / 2 + 1 - self.singular
        return math.log10(abs(self.lead) ** 0.5 / degree) + degree * math.log10(max(1, self.reach))

    @cached_property
    def straight_loss(self) -> int:
        """The digits that a bracket of neighbours loses on the paper's paths: their growth and decay on the way in,
        less the growth on the way round the outside, which loses none."""
        if self.log10_action > 9:
            return 10**9
        angles, outer, inner = np.array(self.angles)[:, None], self.outer_radius, self.inner_radius
        steps = np.linspace(0, 1, 49)
        arcs = np.exp(1j * (angles[:-1] + steps * (angles[1] - angles[0])))
        rays = self._variation((inner + steps * (outer - inner)) * np.exp(1j * angles))
        detours = (
            rays[:-1]
            + rays[1:]
            - self._variation(outer * arcs)
            + (self._variation(inner * arcs) if inner else 0)
        )
        return max(0, math.ceil(detours.max() / math.log(10)))

    def is_large(self, squared: bool) -> bool:
        """Whether bent paths are the cheaper. Cycles of `squared` columns lose several times what a bracket does."""
        most = MOST_STRAIGHT_LOSS / (4 if squared else 1)
        return self.log10_action > math.log10(MOST_STRAIGHT_ACTION) or self.straight_loss > most

    def _variation(self, paths: np.ndarray) -> np.ndarray:
        """The integral of |Re mu dlambda| along each row."""
        return abs((np.sqrt(self.squared((paths[:, 1:] + paths[:, :-1]) / 2)) * np.diff(paths)).real).sum(
            axis=1
        )

    def squared(self, points: np.ndarray) -> np.ndarray:
        values = self.lead / points**2 if self.singular else np.full(points.shape, self.lead)
        for root in self.turning:
            values *= points - root
        return values

    def clearance(self, points: Any) -> Any:
        """The distance to the nearest point where mu is not analytic."""
        return abs(np.subtract.outer(points, [*self.turning, *[0] * self.singular])).min(axis=-1)

    def integrals(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For chords that are short beside their clearance: the integral of mu, and mu at each end, on one branch."""
        middles, halves = (starts + ends) / 2, (ends - starts) / 2
        squares = self.squared(middles[:, None] + halves[:, None] * np.array([0, -1, 1, *_NODES]))
        centre = squares[:, :1] + 1e-300
        rates = np.sqrt(centre) * np.sqrt(squares / centre)
        return (rates[:, 3:] * _WEIGHTS).sum(axis=1) * halves, rates[:, 1], rates[:, 2]

    def divided(self, start: complex, end: complex, count: int) -> list[complex]:
        """The ends of `count` chords over which mu has equal integrals, so that no column turns back on them."""
        if count == 1:
            return [end]
        shares, starts = np.arange(1, count + 1) / count, np.full(count, start)
        points = start + shares * (end - start)
        for _ in range(4):
            integrals, first, last = self.integrals(starts, points)
            signs = np.sign((first / first[-1]).real)
            points[:-1] -= ((integrals - signs * shares * integrals[-1]) / last)[:-1]
        return [*map(complex, points[:-1]), end]

    def on_ray(self, ray: int, radius: float) -> complex:
        return cmath.rect(radius, self.angles[ray])
