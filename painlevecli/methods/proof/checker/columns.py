"""Canonical columns, enclosed at their start (Lemma 3) and along chords (Lemma 4), and the monodromy from them.

Every number is dual: it carries its two derivatives by Y. The norm of a dual number is the sum of those of its parts,
which is submultiplicative, so each bound holds for the derivatives too.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain, pairwise
from typing import Any, Protocol

from flint import acb, arb

from painlevecli.arithmetic.algebra import LAMBDA, Dual, Laurent
from painlevecli.arithmetic.balls import Bound, Box, disc
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import Matrix, apply, bracket, determinant, product
from painlevecli.equations import LaxEquation
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.models import WHOLE, Model, acb_poly, line

Polynomials = Sequence[FixedPolynomial]  # values, then their first and their second derivatives
SIGN_SAMPLES = 32


class SpectralProposals(Protocol):
    def ray(self, column: int) -> tuple[complex, Polynomials]:
        """A point near the column's ray, and the ratio of its components as a series in that point over lambda."""

    def paths(self, first: int) -> Sequence[Sequence[complex]]:
        """For three columns from the first, the vertices after that point, up to one place."""

    def chord(self, start: complex, end: complex) -> Iterable[tuple[Fraction, Polynomials]]:
        """The end of each stretch, as a fraction of the chord, and a fundamental matrix that is I at its middle."""


def _each(function: Callable[[Any], Any], number: Any) -> Any:
    """Of a linear function."""
    return Dual(*(function(Model.of(Dual.part(number, k))) for k in range(3)))


def _at(number: Any, t: int) -> Dual:
    return _each(lambda one: one(t), number)


def _over_power(number: Any, power: int) -> Dual:
    return _each(lambda one: one.over_power(power), number)


def _norm(numbers: Iterable[Any]) -> Bound:
    return sum(Model.of(Dual.part(number, k)).bound() for number in numbers for k in range(3))


def _ball(radius: Bound) -> Dual:
    return Dual(disc(radius), disc(radius), disc(radius))


def _models(proposed: Polynomials, width: int) -> list[Any]:
    return Dual.joined([Model.exact(one, WHOLE) for one in proposed], width)


def monodromy_at(
    equation: LaxEquation, x: Box, coordinates: Sequence[Box], proposals: SpectralProposals
) -> list[Dual]:
    """The coordinates of the monodromy, each with its row of J."""
    state = equation.complete(coordinates)
    varied = [Dual(value, *row) for value, row in zip(state, equation.tangent(x, state), strict=True)]
    return ColumnChecker(equation, x, varied, proposals).monodromy()


class ColumnChecker:
    """At one point x, for a dual state."""

    def __init__(
        self, equation: LaxEquation, x: Box, state: Sequence[Any], proposals: SpectralProposals
    ) -> None:
        self.equation, self.proposals = equation, proposals
        self.matrix = [Laurent.of(entry) for entry in equation.lax_a(LAMBDA, x, state)]
        self.phase = equation.phase(LAMBDA, x)
        self.singular = any(power < 0 for entry in self.matrix for power in entry.terms)
        self._start, self._chord = cache(self._start_of), cache(self._transition)

    def monodromy(self) -> list[Dual]:
        multipliers = []
        for n in self.equation.multiplier_columns():
            paths = self.proposals.paths(n)
            columns, turns = zip(*(self._column(n + k, paths[k]) for k in range(3)), strict=True)
            require(len({path[-1] for path in paths}) == 1, "the columns do not meet")
            require(all(abs(turn - turns[0]) < 1 for turn in turns), "the columns meet on different sheets")
            multipliers.append(bracket(columns[0], columns[2]) / bracket(columns[0], columns[1]))
        return self.equation.monodromy(multipliers)

    def _column(self, column: int, path: Sequence[complex]) -> tuple[list[Dual], Bound]:
        """At the end of a path, with the unwrapped arg lambda there if that matters."""
        point, logarithm, ratio = self._start(column % self.equation.sectors)
        ray = to_box(self.equation.angle(column))
        aside = (point * (-ray).exp_pi_i()).arg()
        require(abs(aside) < 0.01, "a column starts off its ray")
        angle, leading = ray.real * arb.pi() + aside, self.equation.leading(column)
        theta = self.phase(acb(point)) + self.equation.log_exponent * acb(abs(acb(point)).log(), angle)
        logarithm += -theta if leading else theta
        factor = Dual.chain(logarithm, size := logarithm.value.exp(), size)
        chords = list(pairwise([point, *path]))
        angle = angle + sum((acb(b) / acb(a)).arg() for a, b in chords) if self.singular else arb(0)
        z = [factor * ratio, factor] if leading else [factor, factor * ratio]
        return apply(_composed([self._chord(*chord) for chord in chords]), z), angle

    def _start_of(self, column: int) -> tuple[complex, Dual, Dual]:
        """Lemma 3, in s = point / lambda. Gives the point, log u less the exponent, and w."""
        point, proposed = self.proposals.ray(column)
        degree, s = max(self.matrix[0].terms), line(0, 1)
        a, b, c = (
            Laurent({degree - k: value * acb(point) ** (k + 1) for k, value in entry.terms.items()})(s)
            for entry in self.matrix
        )
        a, b, c = (-a, c, b) if self.equation.leading(column) else (a, b, c)
        order, known = degree + 2, 2 * degree + 3
        require(_norm([_at(b, 0), _at(c, 0)]) == 0, "the leading term of A is not diagonal")

        def power(n: int) -> Model:
            return Model(acb_poly([0] * n + [1]))

        def residual(w: Any) -> Any:
            return c - w * (2 * a + b * w) + _each(Model.derivative, w) * power(order)

        # The first terms are those of the true formal series, so that the residual vanishes to that order.
        w, lead = Dual(0, 0, 0), _at(a, 0).value
        for n in range(1, known):
            w += _at(_over_power(residual(w), n), 0) * power(n) / (2 * lead)
        w += _over_power(_models(proposed, 1)[0], known) * power(known)
        rate = a + b * w
        samples = (
            acb(arb((2 * k + 1) / (2 * SIGN_SAMPLES), 1 / (2 * SIGN_SAMPLES))) for k in range(SIGN_SAMPLES)
        )
        require(
            all(Model.of(rate.value)(t).real < 0 for t in samples),
            "a column does not decay all along its ray",
        )
        rest = _over_power(rate, order)
        gain, coupling = 1 + 2 * _norm([rest]), _norm([b])
        error = 2 * gain * _norm([_over_power(residual(w), known)])
        require(2 * gain * coupling * error < 1, "the formal series is too far from a solution")
        logarithm = -_at(_each(Model.integral, rest), 1) + _ball(coupling * error)
        return point, logarithm, _at(w, 1) + _ball(error)

    def _transition(self, start: complex, end: complex) -> Matrix:
        """Lemma 4."""
        steps, done, span = [], Fraction(0), acb(end) - acb(start)
        for until, proposed in self.proposals.chord(start, end):
            half = span * to_box((until - done) / 2)
            lam, entries = line(start + span * to_box(done) + half, half), _models(proposed, 4)
            a, b, c = (entry.shifted(self.singular)(lam) * half for entry in self.matrix)
            weight, matrix = lam if self.singular else 1, [entries[:2], entries[2:]]
            moved = zip(entries, chain(*product([[a, b], [c, -a]], matrix)), strict=True)
            defect = _norm(_each(Model.derivative, entry) * weight - rate for entry, rate in moved)
            if self.singular:
                require(abs(half) < abs(lam(0)), "a chord comes too near to 0")
                defect /= abs(lam(0)) - abs(half)
            left, middle, right = ([[_at(z, t) for z in row] for row in matrix] for t in (-1, 0, 1))
            size, unit = _norm(entries), determinant(middle)
            slack = size * defect + _norm([unit - 1])
            require(slack < 0.25, "the pieces do not solve the spectral equation closely enough")
            (p, q), (r, s), *right = ([z + _ball(2 * slack * size) for z in row] for row in left + right)
            steps.append(product(right, [[s / unit, -q / unit], [-r / unit, p / unit]]))
            done = until
        require(done == 1, "the pieces end too soon")
        return _composed(steps)


def _composed(steps: Sequence[Matrix]) -> Matrix:
    """By halves, since each level of products widens the boxes."""
    if len(steps) == 1:
        return steps[0]
    return product(_composed(steps[len(steps) // 2 :]), _composed(steps[: len(steps) // 2]))
