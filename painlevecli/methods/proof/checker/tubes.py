"""The solution, its derivative by the initial values, and integrals along it, enclosed disc by disc (Lemma 1).

On a disc, the true coordinates are y + P u and the true derivative is P G. The polynomials y and P are proposed, and
P is nearly a fundamental matrix of the linearization. So u and G hardly change, and their boxes do not wrap.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.balls import LEAST, Box, disc, to_box
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import product
from painlevecli.equations import Equation
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.models import Model, acb_mat, line

INNER = Fraction(1023, 1024)  # a disc is entered at t = -INNER and left at t = INNER
Boxes: TypeAlias = Any  # flint.acb_mat
Integrands: TypeAlias = Callable[[Any, list[Any]], Sequence[Any]]  # of x and the state


class Proposal(NamedTuple):
    """For the disc round a stretch of a leg. The variable t is 0 at its middle."""

    until: Fraction  # of the leg
    coordinates: Sequence[FixedPolynomial]
    frame: Sequence[FixedPolynomial]  # P, by rows


@dataclass(frozen=True)
class Held:
    """What is proved at one point."""

    x: Box
    near: Boxes  # y
    frame: Boxes  # P
    offset: Boxes  # u
    factor: Boxes  # G
    carried: list[Box]  # the components of the state that its flow does not read
    integrals: list[Box]

    @classmethod
    def start(cls, equation: Equation, x: Box, coordinates: Sequence[Box]) -> Held:
        state = equation.complete(coordinates)
        carried = state[len(equation.with_reciprocals(coordinates)) :]
        near, identity = acb_mat(2, 1, coordinates), acb_mat([[1, 0], [0, 1]])
        return cls(x, near, identity, acb_mat(2, 1), acb_mat(equation.tangent(x, state)[:2]), carried, [])

    def coordinates(self) -> list[Box]:
        return (self.near + self.frame * self.offset).entries()

    def matrix(self, equation: Equation) -> list[list[Box]]:
        """F, in the variables of the equation's linearization."""
        tangent = equation.tangent(self.x, equation.with_reciprocals(self.coordinates()) + self.carried)
        return (_inverse(acb_mat(tangent[:2])) * self.frame * self.factor).tolist()


class Tube:
    """A proof that the solution is holomorphic on a disc, and where it lies there. `held` is at t = -INNER."""

    def __init__(
        self,
        equation: Equation,
        held: Held,
        centre: Box,
        half: Box,
        proposal: Proposal,
        integrands: Integrands,
    ) -> None:
        self.centre, self.half, entry = centre, half, to_box(-INNER)
        length = max(len(one.re) for one in (*proposal.coordinates, *proposal.frame))
        x = line(centre, half, length)
        self.near = [[Model.exact(one, length)] for one in proposal.coordinates]
        self.frame = [[Model.exact(one, length) for one in proposal.frame[k : k + 2]] for k in (0, 2)]

        # The same solution, written with the new y and P.
        inverse = _inverse(_at(self.frame, entry))
        change = inverse * held.frame
        offset = change * held.offset + inverse * (held.near - _at(self.near, entry))

        # The defect of y drives u. No path in the disc is longer than 2.
        (a, b), (c, d) = self.frame
        frame = _range(self.frame)
        undo = (
            acb_mat([[frame[1, 1], -frame[0, 1]], [-frame[1, 0], frame[0, 0]]])
            / Model.of(a * d - b * c).range()
        )
        rates = equation.flow(x, equation.with_reciprocals([y for (y,) in self.near]))
        defect = _range(
            [[y.derivative() - half * rate] for (y,), rate in zip(self.near, rates, strict=False)]
        )
        offset += _discs(2 * undo * defect)

        # Suppose that the solution is within `width` of y. The defect of P, for any M in that tube, then moves u and G.
        width = [(abs(z) * 1.25 + LEAST).upper() for z in (frame * offset).entries()]
        first, second = (y + disc(own) for (y,), own in zip(self.near, width, strict=True))
        varied = equation.with_reciprocals([Dual(first, 1, 0), Dual(second, 0, 1)])
        rates = equation.flow(Dual(x, 0, 0), varied)
        moved = product([[Dual.part(rate, k) * half for k in (1, 2)] for rate in rates[:2]], self.frame)
        defect = _range(
            [
                [p.derivative() - m for p, m in zip(*rows, strict=True)]
                for rows in zip(self.frame, moved, strict=True)
            ]
        )
        drift = 2 * undo * defect
        total = sum(map(abs, drift.entries()))
        require(total < 1, "the pieces do not solve the linearized equation closely enough")
        spoil = acb_mat([[1, 0], [0, 1]]) + _discs(drift) + acb_mat(2, 2, [disc(total * total)] * 4)
        self.offset, self.factor = spoil * offset, spoil * (change * held.factor)
        errors = zip((frame * self.offset).entries(), width, strict=True)
        require(all(abs(error) < own for error, own in errors), "the error may leave its tube")

        state = [Dual.part(one, 0) for one in varied]
        summed = [*(Dual.part(rate, 0) for rate in rates[len(state) :]), *integrands(x, state)]
        primitives = [Model.of(rate * half).integral() for rate in summed]
        before = zip(primitives, [*held.carried, *held.integrals], strict=True)
        self.sums = [primitive + (value - primitive(entry)) for primitive, value in before]
        self.carried = len(held.carried)

    def holds(self, x: Box) -> bool:
        return abs((x - self.centre) / self.half) < 1

    def at(self, x: Box) -> Held:
        require(self.holds(x), "a point lies outside its disc")
        t = (x - self.centre) / self.half
        sums = [one(t) for one in self.sums]
        near, frame = _at(self.near, t), _at(self.frame, t)
        return Held(x, near, frame, self.offset, self.factor, sums[: self.carried], sums[self.carried :])


def tubes_along(
    equation: Equation,
    held: Held,
    end: Box,
    proposals: Iterable[Proposal],
    integrands: Integrands = lambda x, state: (),
) -> Iterator[Tube]:
    """They cover the straight line from `held` to `end`. The last one holds the end."""
    start, span, done = held.x, end - held.x, Fraction(0)
    for proposal in proposals:
        require(done < proposal.until <= 1, "the pieces are out of order")
        middle, half = (done + proposal.until) / 2, (proposal.until - done) / 2 / INNER
        tube = Tube(equation, held, start + span * to_box(middle), span * to_box(half), proposal, integrands)
        yield tube
        if (done := proposal.until) == 1:
            return
        held = tube.at(start + span * to_box(done))
    require(False, "the pieces end too soon")


def _at(models: Sequence[Sequence[Model]], t: Box) -> Boxes:
    return acb_mat([[model(t) for model in row] for row in models])


def _range(models: Sequence[Sequence[Model]]) -> Boxes:
    return acb_mat([[model.range() for model in row] for row in models])


def _discs(matrix: Boxes) -> Boxes:
    return acb_mat([[disc(abs(entry)) for entry in row] for row in matrix.tolist()])


def _inverse(matrix: Boxes) -> Boxes:
    (a, b), (c, d) = matrix.tolist()
    return acb_mat([[d, -b], [-c, a]]) / (a * d - b * c)
