"""Integrals round a square: the singular points inside it, and the value at its middle (Lemma 2)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from flint import acb, arb

from painlevecli.arithmetic.balls import Box, disc
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.models import acb_mat, acb_poly
from painlevecli.methods.proof.checker.tubes import Held, Integrands, Tube
from painlevecli.methods.proof.checker.walking import Walker

USUAL_COUNT, MOST_COUNT = 2, 60  # of the singular points of one kind in a square
PRINTING_ROOM = 4  # times its radius; a ball does not grow beyond that when it is printed


class Square(NamedTuple):
    centre: Box
    corner: Box

    def _gauge(self, x: Box) -> Any:
        """It is 1 on the sides."""
        place = (x - self.centre) / (self.corner - self.centre)
        return abs(place.real) + abs(place.imag)

    def holds(self, x: Box) -> bool:
        return self._gauge(x) < 1

    def require_free_of(self, fixed_points: Sequence[int]) -> None:
        clear = all(self._gauge(acb(point)) > 1 for point in fixed_points)
        require(clear, "the route may wind round a fixed singularity in another way than the path")


class Counter(NamedTuple):
    """A function that has a simple pole at each singular point of some kind, and no other singularity."""

    kind: str
    residue: int  # at each such point; at a multiple one it is a multiple of this
    function: Callable[[Tube], Any]
    is_real: bool = True  # for a real solution, these points lie symmetrically about the real axis


class RootBox(NamedTuple):
    """A box inside a square, with singular points of one counter."""

    counter: Counter
    box: Box
    alone: bool  # it holds exactly one, even when it is printed


def _residues(
    walker: Walker, held: Held, centre: Box, integrands: Integrands, count: int, **how: bool
) -> list[Box]:
    """Their sums inside the square about `centre` that has a corner where the solution is `held`."""
    Square(centre, held.x).require_free_of(walker.equation.fixed_points)
    arm = held.x - centre
    held = replace(held, integrals=[acb(0)] * count)
    for quarter_turns in (1j, -1, -1j, 1):
        held = walker.aside(held, centre + arm * quarter_turns, integrands, **how)
    return [integral / acb(0, 2 * arb.pi()) for integral in held.integrals]


def singular_points(
    walker: Walker, held: Held, centre: Box, counters: Sequence[Counter], most: int = USUAL_COUNT
) -> list[RootBox]:
    """Boxes that hold all of them in the square about `centre` that has a corner where the solution is `held`."""

    def moments(tube: Tube) -> list[Any]:
        integrands, offset = [], tube.x - centre
        for counter in counters:
            integrands.append(counter.function(tube))
            for _ in range(most):
                integrands.append(offset * integrands[-1])
        return integrands

    sums = iter(_residues(walker, held, centre, moments, len(counters) * (most + 1)))
    square, found = Square(centre, held.x), []
    for counter in counters:
        total, *powers = (next(sums) / counter.residue for _ in range(most + 1))
        count = total.real.unique_fmpz()
        is_counted = count is not None and 0 <= count <= MOST_COUNT
        require(is_counted, "the singular points in a square cannot be counted")
        if count > most:
            return singular_points(walker, held, centre, counters, int(count))
        boxes = [centre + offset for offset in _from_power_sums(powers[: int(count)])]
        for box in boxes:
            printed = box + disc(PRINTING_ROOM * box.rad())
            is_apart = sum(printed.overlaps(other) for other in boxes) == 1
            found.append(RootBox(counter, box, len(boxes) == count and is_apart and square.holds(printed)))
    return found


def _from_power_sums(sums: Sequence[Box]) -> list[Box]:
    """Boxes for n numbers, from the sums of their first n powers: one for each if they can be told apart, or else one
    for all."""
    if len(sums) < 2:
        return list(sums)
    mean = sums[0] / len(sums)
    if len(sums) == 2 and not (square := sums[1] / 2 - mean * mean).contains(0):
        # Either root will do, so the one is taken that is far from the cut.
        half_gap = square.sqrt() if square.real.mid() > 0 else (-square).sqrt() * 1j
        return [mean + half_gap, mean - half_gap]
    # Newton's identities give the monic polynomial that has them as its roots, with its highest term first.
    coefficients = [acb(1)]
    for k in range(1, len(sums) + 1):
        coefficients.append(-sum(coefficients[k - j] * sums[j - 1] for j in range(1, k + 1)) / k)
    about_the_mean = acb_poly(coefficients[::-1])(acb_poly([mean, 1]))
    return [mean + disc(about_the_mean.root_bound())]


def enclose_regular_point(walker: Walker, held: Held, x: Box) -> Held:
    """The coordinates and their derivative by Cauchy's formula, for a point at which the flow divides by zero."""
    equation = walker.equation

    def integrands(tube: Tube) -> list[Any]:
        weight = 1 / (tube.x - x)
        values = [weight * value for value in (*tube.coordinates, *tube.derivative())]
        return [equation.counter("pole", tube.x, tube.coordinates), *values]

    count, *values = _residues(walker, held, x, integrands, 7, with_matrix=True)
    require(abs(count) < 1, "the square round it may hold a pole")
    return replace(Held.start(equation, x, values[:2]), factor=acb_mat(2, 2, values[2:]))
