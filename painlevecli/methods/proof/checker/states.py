"""What is proved of the solution at one point, in the form that Lemma 1 of docs/proofs.md takes from disc to disc.

The two coordinates are ỹ + P u, and their derivative by the initial values is P G. Here ỹ and the frame P are the
values of proposed polynomials, and the boxes u and G hold all the error. P follows the linearization, so u and G hardly
change along a path. Boxes for the coordinates themselves would be turned and boxed anew at each step, and grow
exponentially.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, acb_mat

from painlevecli.arithmetic.balls import Box
from painlevecli.equations import Equation


class ResponseEnclosure(NamedTuple):
    """The variation of the two coordinates that a forcing term causes. It is approximation + P offset."""

    approximation: acb_mat
    offset: acb_mat


@dataclass(frozen=True)
class StateEnclosure:
    """Boxes for the solution at x, for its derivative by the initial values, and for its integrals and responses."""

    x: Box
    approximation: acb_mat  # This is the column ỹ.
    frame: acb_mat  # This is the 2 × 2 matrix P.
    offset: acb_mat  # This is the column u.
    factor: acb_mat  # This is the 2 × 2 matrix G.
    # These are the components of the state that its flow does not read, such as PIV's log q.
    carried: list[Box]
    integrals: list[Box]
    responses: list[ResponseEnclosure]

    @classmethod
    def start(
        cls,
        equation: Equation,
        x: Box,
        coordinates: Sequence[Box],
        integral_count: int = 0,
        response_count: int = 0,
    ) -> StateEnclosure:
        """Return the enclosure at an initial point, where F is the identity and the integrals and responses are 0."""
        state = equation.complete(coordinates)
        read_by_flow = len(equation.with_reciprocals(coordinates))
        return cls(
            x=x,
            approximation=acb_mat(2, 1, coordinates),
            frame=acb_mat([[1, 0], [0, 1]]),
            offset=acb_mat(2, 1),
            factor=acb_mat(equation.tangent(x, state)[:2]),
            carried=state[read_by_flow:],
            integrals=[acb(0)] * integral_count,
            responses=[ResponseEnclosure(acb_mat(2, 1), acb_mat(2, 1))] * response_count,
        )

    def coordinates(self) -> list[Box]:
        return (self.approximation + self.frame * self.offset).entries()

    def state(self, equation: Equation) -> list[Box]:
        """Return the whole state: the coordinates, the functions of them that the flow reads, and `carried`."""
        return equation.with_reciprocals(self.coordinates()) + self.carried

    def variations(self) -> list[list[Box]]:
        """Return, for each forcing term, the variation of the two coordinates that it causes."""
        return [
            (response.approximation + self.frame * response.offset).entries() for response in self.responses
        ]

    def fundamental_matrix(self, equation: Equation) -> list[list[Box]]:
        """Return F, which acts on the variables Y of the equation's linearization.

        The tangent takes Y to the variation of the coordinates, so F is its inverse times P G.
        """
        tangent = acb_mat(equation.tangent(self.x, self.state(equation))[:2])
        return (inverse_by_adjugate(tangent) * self.frame * self.factor).tolist()


def inverse_by_adjugate(matrix: acb_mat) -> acb_mat:
    """Return the inverse of a 2 × 2 matrix. Its boxes are unbounded if the determinant may vanish."""
    (a, b), (c, d) = matrix.tolist()
    return acb_mat([[d, -b], [-c, a]]) / (a * d - b * c)
