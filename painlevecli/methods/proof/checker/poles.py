"""A disc that holds exactly one pole or zero, by the argument principle (Lemma 2)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from painlevecli.arithmetic.balls import Box, acb, arb
from painlevecli.equations import Equation
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.tubes import Held, Integrands

# Follows a straight line with `tubes_along`, and gives what is held at its end.
Walk = Callable[[Held, Box, Integrands], Held]
CORNERS = (1j, -1, -1j, 1)  # of a square, in units of the first


def enclose_singularity(equation: Equation, kind: str, held: Held, centre: Box, walk: Walk) -> Box:
    """That inside the square about `centre` that has a corner where the solution is `held`."""
    (order,), arm = {one.order for one in equation.singular_kinds if one.name == kind}, held.x - centre
    require(all(abs(centre - x) > abs(arm) for x in equation.fixed_points), "a fixed singularity is too near")

    def moments(x: Any, coordinates: list[Any]) -> list[Any]:
        counter = equation.counter(kind, x, equation.with_reciprocals(coordinates))
        return [counter, counter * (x - centre)]

    held = replace(held, integrals=[acb(0), acb(0)])
    for corner in CORNERS:
        held = walk(held, centre + arm * corner, moments)
    count, moment = (integral / acb(0, 2 * arb.pi()) for integral in held.integrals)
    require(abs(count - order) < 1, f"the square round it does not hold exactly one {kind}")
    # So that no other comes into the ball when it is printed.
    require(abs(moment) < abs(arm) / 100, "it is not in the middle of its square")
    return centre + moment / order
