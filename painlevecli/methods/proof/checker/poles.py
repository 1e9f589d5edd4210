"""Integrals round a square: a disc that holds exactly one pole or zero, and the value at its middle (Lemma 2)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from painlevecli.arithmetic.balls import Box, acb, arb
from painlevecli.equations import Equation
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.models import acb_mat
from painlevecli.methods.proof.checker.tubes import Held, Integrands, Tube

# Follows a straight line with `tubes_along`, and gives what is held at its end.
Walk = Callable[[Held, Box, Integrands], Held]
CORNERS = (1j, -1, -1j, 1)  # of a square, in units of the first


def _residues(
    equation: Equation, held: Held, centre: Box, walk: Walk, integrands: Integrands, count: int
) -> list[Box]:
    """Their sums inside the square about `centre` that has a corner where the solution is `held`."""
    arm = held.x - centre
    require(all(abs(centre - x) > abs(arm) for x in equation.fixed_points), "a fixed singularity is too near")
    held = replace(held, integrals=[acb(0)] * count)
    for corner in CORNERS:
        held = walk(held, centre + arm * corner, integrands)
    return [integral / acb(0, 2 * arb.pi()) for integral in held.integrals]


def enclose_singularity(equation: Equation, kind: str, held: Held, centre: Box, walk: Walk) -> Box:
    (order,) = {one.order for one in equation.singular_kinds if one.name == kind}

    def moments(tube: Tube) -> list[Any]:
        counter = equation.counter(kind, tube.x, equation.with_reciprocals(tube.coordinates))
        return [counter, counter * (tube.x - centre)]

    count, moment = _residues(equation, held, centre, walk, moments, 2)
    require(abs(count - order) < 1, f"the square round it does not hold exactly one {kind}")
    # So that no other comes into the ball when it is printed.
    require(abs(moment) < abs(held.x - centre) / 100, "it is not in the middle of its square")
    return centre + moment / order


def enclose_regular_point(equation: Equation, held: Held, x: Box, walk: Walk) -> Held:
    """The coordinates and their derivative by Cauchy's formula, for a point at which the flow divides by zero."""

    def integrands(tube: Tube) -> list[Any]:
        weight = 1 / (tube.x - x)
        values = [weight * value for value in (*tube.coordinates, *tube.derivative())]
        return [equation.counter("pole", tube.x, tube.coordinates), *values]

    count, *values = _residues(equation, held, x, walk, integrands, 7)
    require(abs(count) < 1, "the square round it may hold a pole")
    return replace(Held.start(equation, x, values[:2]), factor=acb_mat(2, 2, values[2:]))
