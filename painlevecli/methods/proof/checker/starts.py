"""Boxes for initial values that are not given outright (Lemmas 5 and 6)."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.balls import LEAST, Box, acb, disc
from painlevecli.equations import Equation, LaxEquation
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.models import Model, acb_mat, line

MAX_WIDENINGS = 30


def from_zero(equation: Equation, zero: Box, x: Box, slope: Box, curvature: Box, terms: int) -> list[Box]:
    """The coordinates at x, by Picard's iteration for (q, q', q''). `slope` only picks one of the two that can be."""
    if not equation.zero_slope_squared == 0:  # noqa: SIM201 (a ball can be neither)
        slope *= (equation.zero_slope_squared / slope**2).sqrt()
    start, span = [acb(0), slope, curvature], x - zero

    def iterated(jet: Sequence[Model]) -> list[Model]:
        rates = [*jet[1:], equation.third_derivative(line(zero, span, terms), jet)]
        return [
            (Model.of(rate * span).integral() + value).cut(terms)
            for rate, value in zip(rates, start, strict=True)
        ]

    boxes, holds = start, False
    for _ in range(MAX_WIDENINGS):
        images = [one.range() for one in iterated(list(map(Model.of, boxes)))]
        if holds := all(box.contains_interior(image) for box, image in zip(boxes, images, strict=True)):
            break
        boxes = [
            value + disc(1.1 * abs(image - value) + abs(span * (slope + curvature * span)) / 2**40)
            for value, image in zip(start, images, strict=True)
        ]
    require(holds, "the solution may grow too fast from its zero")
    jet = list(map(Model.of, boxes))
    for _ in range(3 * terms):
        jet = iterated(jet)
    return equation.initial_coordinates(x, {"q": jet[0](1), "dq": jet[1](1)})


def with_variations(equation: LaxEquation, x: Box, coordinates: Sequence[Box]) -> list[Dual]:
    state = equation.complete(coordinates)
    return [Dual(value, *row) for value, row in zip(state, equation.tangent(x, state), strict=True)]


def from_monodromy(
    equation: LaxEquation,
    x: Box,
    guess: Sequence[Box],
    wanted: dict[int, Box],
    monodromy: Callable[[Sequence[Box]], list[Dual]],
) -> list[Box]:
    """The coordinates that give two of the monodromy's their `wanted` values, by Krawczyk's test about an exact guess.
    `monodromy` encloses it, with its derivatives by Y, for coordinates in given boxes."""

    def jacobian(coordinates: Sequence[Box], found: list[Dual]) -> Box:
        tangent = acb_mat(equation.tangent(x, equation.complete(coordinates))[:2])
        return acb_mat([[found[k].first, found[k].second] for k in wanted]) * tangent.inv(nonstop=True)

    found = monodromy(guess)
    inverse = jacobian(guess, found).mid().inv(nonstop=True).mid()
    step = inverse * acb_mat([[value - found[k].value] for k, value in wanted.items()])
    reach = (4 * sum(map(abs, step.entries())) + LEAST).upper()
    offsets = acb_mat([[disc(reach)], [disc(reach)]])
    around = [value + disc(reach) for value in guess]
    image = step + (acb_mat([[1, 0], [0, 1]]) - inverse * jacobian(around, monodromy(around))) * offsets
    require(
        all(abs(entry) < reach for entry in image.entries()),
        "Newton's step for the Stokes data does not contract",
    )
    return [value + entry for value, entry in zip(guess, image.entries(), strict=True)]
