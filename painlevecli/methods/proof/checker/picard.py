"""The solution of PIV near a zero of q, enclosed by Picard's iteration (Lemma 5 of docs/proofs.md).

The usual state is singular at such a zero. The jet (q, q′, q″) is not, and it obeys a polynomial system. A model is a
polynomial of boxes that encloses a function on the unit disc.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb

from painlevecli.arithmetic.balls import Box, disc
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.expressions import Term
from painlevecli.equations import Equation
from painlevecli.equations.terms import jet_evaluator
from painlevecli.methods.problem import GivenZero, Problem
from painlevecli.methods.proof.checker import Unproved, require
from painlevecli.methods.proof.checker.legs import equation_in_balls
from painlevecli.methods.proof.checker.models import Model, linear_model

# These four only steer the search for a box that the iteration maps into itself, and their values are empirical.
MAX_WIDENINGS = 30  # So many boxes are tried on one disc.
WIDENING = 1.1  # Each box reaches this multiple of as far as the image of the one before.
PADDING_BITS = 40  # Each radius is padded by 2^-PADDING_BITS of the jet's size, so that no box is a point.
MAX_HALVINGS = 6  # A stretch on which no box is found is done in halves, down to this depth.


class _JetValues(NamedTuple):
    """Boxes for the solution at one point."""

    jet: list[Box]  # These are q, q′ and q″.
    integrals: list[Box]  # These run from the zero.


def jet_at_zero(equation: Equation, data: GivenZero) -> list[Box]:
    """Return (q, q′, q″) at the zero. Of the two slopes that the equation allows, q′ is the nearer to the given one."""
    if equation.zero_slope_squared == 0:
        slope = acb(0)
    else:
        given = to_box(data.slope)
        # The principal root has no negative real part, so this is the slope that is nearer to the given one.
        slope = given * (equation.zero_slope_squared / given**2).sqrt()
    return [acb(0), slope, to_box(data.curvature)]


def enclose_from_zero(
    problem: Problem, data: GivenZero, x: Box, terms: int, integrands: Sequence[Term] = ()
) -> tuple[list[Box], list[Box]]:
    """Return the two coordinates at x, and the integrals along the straight line from the zero to x (Lemma 5).

    The models have `terms` coefficients. Unproved is raised if the solution cannot be enclosed so far.
    """
    equation = equation_in_balls(problem)
    parameters = dict(problem.parameters)

    def advance(at_start: _JetValues, start: Box, span: Box, halvings: int) -> _JetValues:
        """Return the values at start + span, by one disc about `start` or else by halves."""
        try:
            jet = _enclose_jet(equation, at_start.jet, start, span, terms)
            evaluate = jet_evaluator(equation, parameters, linear_model(start, span, terms), jet, to_box)
            increments = [Model.of(evaluate(term) * span).integral()(1) for term in integrands]
        except Unproved:
            if halvings == MAX_HALVINGS:
                raise
            halfway = advance(at_start, start, span / 2, halvings + 1)
            return advance(halfway, start + span / 2, span / 2, halvings + 1)
        integrals = [
            value + increment for value, increment in zip(at_start.integrals, increments, strict=True)
        ]
        return _JetValues([component(1) for component in jet], integrals)

    zero = to_box(data.location)
    at_zero = _JetValues(jet_at_zero(equation, data), [acb(0)] * len(integrands))
    at_x = advance(at_zero, zero, x - zero, 0)
    q, slope, _ = at_x.jet
    return equation.coordinates_from(x, q, slope), at_x.integrals


def _enclose_jet(
    equation: Equation, at_centre: Sequence[Box], centre: Box, span: Box, terms: int
) -> list[Model]:
    """Return models of (q, q′, q″) on the disc x = centre + span t, from their values at its centre (Lemma 5)."""

    def picard_step(jet: Sequence[Model]) -> list[Model]:
        """Return Y(0) + ∫₀ᵗ f(Y), for the jet Y and its system Y′ = f."""
        rates = [*jet[1:], equation.third_derivative(linear_model(centre, span, terms), jet)]
        return [
            (Model.of(rate * span).integral() + value).truncated(terms)
            for rate, value in zip(rates, at_centre, strict=True)
        ]

    # Find a box B that a step maps into its own interior. The solution then stays in B.
    size = sum((abs(value * span**k) for k, value in enumerate(at_centre)), start=arb(0))
    padding = size / 2**PADDING_BITS
    boxes = list(at_centre)
    maps_into_itself = False
    for _ in range(MAX_WIDENINGS):
        images = [model.range() for model in picard_step([Model.of(box) for box in boxes])]
        maps_into_itself = all(box.contains_interior(image) for box, image in zip(boxes, images, strict=True))
        if maps_into_itself:
            break
        boxes = [
            value + disc(WIDENING * abs(image - value) + padding)
            for value, image in zip(at_centre, images, strict=True)
        ]
    are_finite = all(box.is_finite() for box in boxes)
    require(maps_into_itself and are_finite, "the solution may grow too fast from its zero")

    # Every iterate from B encloses the solution, and they close in on it. The number of steps is empirical.
    jet = [Model.of(box) for box in boxes]
    for _ in range(3 * terms):
        jet = picard_step(jet)
    return jet
