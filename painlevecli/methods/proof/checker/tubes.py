"""The solution, its derivative by the initial values, and integrals along it, enclosed disc by disc (Lemma 1).

On a disc, the true coordinates are y + P u and the true derivative is P G. The polynomials y and P are proposed, and
P is nearly a fundamental matrix of the linearization. So u and G hardly change, and their boxes do not wrap.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from flint import acb

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.balls import LEAST, Box, disc
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import product
from painlevecli.equations import Equation
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.models import Model, acb_mat, line

INNER = Fraction(1023, 1024)  # a disc is entered at t = -INNER and left at t = INNER
Boxes: TypeAlias = Any  # flint.acb_mat
Integrands: TypeAlias = Callable[["Tube"], Sequence[Any]]


class Proposal(NamedTuple):
    """For the disc round a stretch of a leg. The variable t is 0 at its middle."""

    until: Fraction  # of the leg
    coordinates: Sequence[FixedPolynomial]
    frame: Sequence[FixedPolynomial]  # P, by rows
    responses: Sequence[FixedPolynomial] = ()  # two for each forcing term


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
    responses: list[tuple[Boxes, Boxes]]  # each is y + P u too

    @classmethod
    def start(
        cls, equation: Equation, x: Box, coordinates: Sequence[Box], integrals: int = 0, responses: int = 0
    ) -> Held:
        state = equation.complete(coordinates)
        carried = state[len(equation.with_reciprocals(coordinates)) :]
        near, identity = acb_mat(2, 1, coordinates), acb_mat([[1, 0], [0, 1]])
        return cls(
            x,
            near,
            identity,
            acb_mat(2, 1),
            acb_mat(equation.tangent(x, state)[:2]),
            carried,
            [acb(0)] * integrals,
            [(acb_mat(2, 1), acb_mat(2, 1))] * responses,
        )

    def coordinates(self) -> list[Box]:
        return (self.near + self.frame * self.offset).entries()

    def variations(self) -> list[list[Box]]:
        """Of the two coordinates, for each forcing term."""
        return [(near + self.frame * offset).entries() for near, offset in self.responses]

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
        forcing: Integrands,
    ) -> None:
        self.centre, self.half, entry = centre, half, to_box(-INNER)
        self.near = [[Model.exact(one)] for one in proposal.coordinates]
        self.frame = [[Model.exact(one) for one in proposal.frame[k : k + 2]] for k in (0, 2)]
        self.x = x = line(centre, half, self.near[0][0].length)

        # The same solution, written with the new y and P.
        inverse = _inverse(_at(self.frame, entry))
        change = inverse * held.frame
        offset = change * held.offset + inverse * (held.near - _at(self.near, entry))

        # The defect of y drives u. No path in the disc is longer than 2.
        (a, b), (c, d) = ([p.cut(p.length // 3 + 12) for p in row] for row in self.frame)
        frame, undo = _range(self.frame), _range([[d, -b], [-c, a]]) * (1 / (a * d - b * c)).range()
        rates = equation.flow(x, equation.with_reciprocals([y for (y,) in self.near]))
        offset += _discs(2 * undo * _defect(self.near, [[half * rate] for rate in rates[:2]]))

        # Suppose that the solution is within `width` of y. The defect of P, for any M in that tube, moves u and G.
        width = [(abs(z) * 1.25 + LEAST).upper() for z in (frame * offset).entries()]
        self.coordinates = tube = [y + disc(own) for (y,), own in zip(self.near, width, strict=True)]
        first, second, rough_x = (one.cut(self.frame[0][0].length) for one in (*tube, x))
        state = equation.with_reciprocals([Dual(first, 1, 0), Dual(second, 0, 1)])
        rates = [rate * half for rate in equation.flow(Dual(rough_x, 0, 0), state)]
        jacobian = [[Dual.part(rate, 1), Dual.part(rate, 2)] for rate in rates[:2]]
        drift = 2 * undo * _defect(self.frame, product(jacobian, self.frame))
        total = sum(map(abs, drift.entries()))
        require(total < 1, "the pieces do not solve the linearized equation closely enough")
        spoil = acb_mat([[1, 0], [0, 1]]) + _discs(drift) + acb_mat(2, 2, [disc(total * total)] * 4)
        self.offset, self.factor = spoil * offset, spoil * (change * held.factor)
        errors = zip((frame * self.offset).entries(), width, strict=True)
        require(all(abs(error) < own for error, own in errors), "the error may leave its tube")

        # A response w obeys w' = M w + (0, g / M12), whose defect drives its u in the same way.
        self.responses = []
        for k, (g, (near, offset)) in enumerate(zip(forcing(self), held.responses, strict=True)):
            w = [[Model.exact(one)] for one in proposal.responses[2 * k : 2 * k + 2]]
            moved = product(jacobian, w)
            moved[1][0] += half * half * g / jacobian[0][1]
            offset = change * offset + inverse * (near - _at(w, entry)) + _discs(2 * undo * _defect(w, moved))
            self.responses.append((w, spoil * offset))

        summed = [Dual.part(rate, 0) for rate in rates[len(state) :]] + [half * g for g in integrands(self)]
        primitives = [Model.of(rate).integral() for rate in summed]
        before = zip(primitives, [*held.carried, *held.integrals], strict=True)
        self.sums = [primitive + (value - primitive(entry)) for primitive, value in before]
        self.carried = len(held.carried)

    def derivative(self) -> list[Model]:
        """P G, row after row."""
        return [entry for row in product(self.frame, self.factor.tolist()) for entry in row]

    def holds(self, x: Box) -> bool:
        return abs((x - self.centre) / self.half) < 1

    def at(self, x: Box) -> Held:
        require(self.holds(x), "a point lies outside its disc")
        t = (x - self.centre) / self.half
        sums = [one(t) for one in self.sums]
        near, frame = _at(self.near, t), _at(self.frame, t)
        return Held(
            x,
            near,
            frame,
            self.offset,
            self.factor,
            sums[: self.carried],
            sums[self.carried :],
            [(_at(w, t), offset) for w, offset in self.responses],
        )


def tubes_along(
    equation: Equation,
    held: Held,
    end: Box,
    proposals: Iterable[Proposal],
    integrands: Integrands = lambda tube: (),
    forcing: Integrands = lambda tube: (),
) -> Iterator[Tube]:
    """They cover the straight line from `held` to `end`. The last one holds the end."""
    start, span, done = held.x, end - held.x, Fraction(0)
    for proposal in proposals:
        require(done < proposal.until <= 1, "the pieces are out of order")
        middle, half = (done + proposal.until) / 2, (proposal.until - done) / 2 / INNER
        tube = Tube(
            equation, held, start + span * to_box(middle), span * to_box(half), proposal, integrands, forcing
        )
        yield tube
        if (done := proposal.until) == 1:
            return
        held = tube.at(start + span * to_box(done))
    require(False, "the pieces end too soon")


def _at(models: Sequence[Sequence[Model]], t: Box) -> Boxes:
    return acb_mat([[model(t) for model in row] for row in models])


def _range(models: Sequence[Sequence[Model]]) -> Boxes:
    return acb_mat([[model.range() for model in row] for row in models])


def _defect(models: Sequence[Sequence[Model]], rates: Sequence[Sequence[Any]]) -> Boxes:
    return _range(
        [
            [p.derivative() - rate for p, rate in zip(*rows, strict=True)]
            for rows in zip(models, rates, strict=True)
        ]
    )


def _discs(matrix: Boxes) -> Boxes:
    return acb_mat([[disc(abs(entry)) for entry in row] for row in matrix.tolist()])


def _inverse(matrix: Boxes) -> Boxes:
    (a, b), (c, d) = matrix.tolist()
    return acb_mat([[d, -b], [-c, a]]) / (a * d - b * c)
