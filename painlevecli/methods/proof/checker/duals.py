"""Dual numbers whose parts are models, with which Lemmas 3 and 4 of docs/proofs.md compute.

A dual number is a value with its two derivatives by the variation Y of the solution, and a model is a polynomial of
boxes that encloses a function on the unit disc. The norm of a dual number is the sum of the norms of its three parts.
That norm is submultiplicative, so each bound of the lemmas holds for the derivatives too.

The functions here also take a plain number or model, whose derivatives are 0.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from flint import arb

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.balls import Bound, Box, disc
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.methods.proof.checker.models import UNLIMITED_LENGTH, BallValue, Model


def _parts(number: BallValue) -> list[Model]:
    """Return the value and the two derivatives, each as a model."""
    return [Model.of(Dual.part(number, k)) for k in range(3)]


def map_parts(linear_map: Callable[[Model], Model | Box], number: BallValue) -> Dual:
    """Apply a linear map, such as differentiation, to the value and to each derivative."""
    return Dual(*map(linear_map, _parts(number)))


def value_at(number: BallValue, t: int) -> Dual:
    """Return the dual number of boxes that the models give at t."""
    return map_parts(lambda part: part(t), number)


def over_power(number: BallValue, power: int) -> Dual:
    """Drop the terms below t^power from each part, and divide the rest by t^power."""
    return map_parts(lambda part: part.over_power(power), number)


def dual_norm(*numbers: BallValue) -> Bound:
    """Return a bound, on the whole disc, on the sum of the moduli of all the parts of all the numbers."""
    total = arb(0)
    for number in numbers:
        for part in _parts(number):
            total += part.bound()
    return total


def dual_ball(radius: Bound) -> Dual:
    """Return a dual number of boxes that holds every dual number whose norm is at most `radius`."""
    return Dual(disc(radius), disc(radius), disc(radius))


def dual_models(proposed: Sequence[FixedPolynomial], count: int) -> list[BallValue]:
    """Return `count` dual numbers of models, whose products are never truncated.

    `proposed` has the `count` values, then their derivatives by Y1, and then their derivatives by Y2.
    """
    models = [Model.from_proposal(polynomial, UNLIMITED_LENGTH) for polynomial in proposed]
    return Dual.joined(models, count)
