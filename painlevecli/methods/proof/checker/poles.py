"""Integrals round a square: the singular points inside it, and the value at its centre (Lemma 2 of docs/proofs.md).

A counter is a function g of x and the state that has a simple pole of known residue n at each singular point of some
kind. By the residue theorem, S_k = ∮ (x - c)^k g dx / (2πi n) is the sum of the kth powers of their offsets from c.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, arb

from painlevecli.arithmetic.balls import Bound, Box, disc
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.legs import LegIntegrator
from painlevecli.methods.proof.checker.models import BallValue
from painlevecli.methods.proof.checker.states import StateEnclosure
from painlevecli.methods.proof.checker.tubes import SolutionOnDisc, TermsOnDisc, Tube

# The first integration round a square takes enough power sums for so many singular points of each kind.
USUAL_COUNT = 2
MAX_COUNT = 60  # A square with more points of one kind is refused, since each needs another integral.
PRINTING_ROOM = 4  # When a ball is rounded for printing, it grows by less than this multiple of its radius.


class Square(NamedTuple):
    """A square in the plane of x, given by its centre and any one corner."""

    centre: Box
    corner: Box

    def _gauge(self, x: Box) -> Bound:
        """Return a measure of the distance from the centre that is 1 on the sides, and less inside."""
        place = (x - self.centre) / (self.corner - self.centre)
        return abs(place.real) + abs(place.imag)

    def contains(self, x: Box) -> bool:
        """Return whether all of the box is proved to lie inside the square."""
        return self._gauge(x) < 1

    def require_free_of(self, fixed_points: Sequence[int]) -> None:
        """Raise Unproved unless each of the equation's fixed singularities is proved to lie outside the square."""
        are_outside = all(self._gauge(acb(point)) > 1 for point in fixed_points)
        require(are_outside, "the route may wind round a fixed singularity in another way than the path")


class Counter(NamedTuple):
    """A function that has a simple pole at each singular point of some kind, and so counts those points.

    It has no other movable singularity, except that a counter of a divisor's zeros may also count the poles of q.
    """

    kind: str
    # This is the residue at each such point. At a multiple point the residue is a multiple of it.
    residue: int
    function: Callable[[SolutionOnDisc], BallValue]
    # This is true if, for a real solution, these points lie symmetrically about the real axis.
    is_real: bool = True
    # This is true if the function is proved to have real coefficients, as a function of x and the coordinates.
    has_real_formula: bool = False


class RootBox(NamedTuple):
    """A box that holds one or more of the singular points that a counter has in a square."""

    counter: Counter
    box: Box
    is_isolated: bool  # This is true if the box holds exactly one, even when it is widened for printing.


class HalfSquare(NamedTuple):
    """The two sides of a square that a detour has taken, from the corner `start` to the opposite one."""

    centre: Box
    start: StateEnclosure
    end: StateEnclosure
    tubes: Sequence[Tube]  # These cover the two sides, in order.
    turn: int  # This is 1 if those lie to the left of the diagonal, and -1 if to the right.
    # This is true if the diagonal is real, and the solution is proved to be real about its start.
    is_real: bool


def _residue_sums(
    integrator: LegIntegrator,
    at_corner: StateEnclosure,
    centre: Box,
    integrands: TermsOnDisc,
    integrand_count: int,
    with_matrix: bool = False,
) -> list[Box]:
    """Return ∮ g dx / (2πi) for each integrand g, round the square about `centre` that has a corner at `at_corner.x`.

    Set `with_matrix` if an integrand uses the derivative of the solution by its initial values.
    """
    Square(centre, at_corner.x).require_free_of(integrator.equation.fixed_points)
    half_diagonal = at_corner.x - centre
    enclosure = replace(at_corner, integrals=[acb(0)] * integrand_count)
    for rotation in (1j, -1, -1j, 1):
        next_corner = centre + half_diagonal * rotation
        enclosure = integrator.integrate_off_route(enclosure, next_corner, integrands, with_matrix)
    return [integral / acb(0, 2 * arb.pi()) for integral in enclosure.integrals]


def singular_points(
    integrator: LegIntegrator,
    at_corner: StateEnclosure,
    centre: Box,
    counters: Sequence[Counter],
    highest_power: int = USUAL_COUNT,
) -> list[RootBox]:
    """Return boxes that hold all the points that the counters have in a square (Lemma 2), or raise Unproved.

    The square lies about `centre`, and has a corner at `at_corner.x`. The sums S_0 to S_highest_power are enclosed for
    each counter. If S_0 shows more points than those sums can place, the integration is repeated with enough of them.
    """
    moments = partial(_moments, centre, counters, highest_power)
    residue_sums = _residue_sums(integrator, at_corner, centre, moments, len(counters) * (highest_power + 1))
    return _points_from_sums(integrator, at_corner, centre, counters, residue_sums)


def singular_points_of_detour(
    integrator: LegIntegrator, half: HalfSquare, counters: Sequence[Counter]
) -> list[RootBox]:
    """Return what `singular_points` does, for a square of which a detour has proved two sides already (Lemma 2).

    In a real problem the other two sides are their mirror image, and so is the integral along them.
    """
    centre = half.centre
    Square(centre, half.start.x).require_free_of(integrator.equation.fixed_points)
    moments = partial(_moments, centre, counters, USUAL_COUNT)
    by_tube = [tube.integrals_across(moments) for tube in half.tubes]
    outward = [sum(parts, start=acb(0)) for parts in zip(*by_tube, strict=True)]
    if half.is_real and all(counter.has_real_formula for counter in counters):
        closed = [acb(0, 2 * integral.imag) for integral in outward]
    else:
        enclosure = replace(half.end, integrals=outward)
        other_apex = centre + (half.start.x - centre) * acb(0, half.turn)
        for corner in (other_apex, half.start.x):
            enclosure = integrator.integrate_off_route(enclosure, corner, moments)
        closed = enclosure.integrals
    # The way out on the left and back on the right is clockwise.
    residue_sums = [-half.turn * integral / acb(0, 2 * arb.pi()) for integral in closed]
    return _points_from_sums(integrator, half.start, centre, counters, residue_sums)


def _moments(
    centre: Box, counters: Sequence[Counter], highest_power: int, solution: SolutionOnDisc
) -> list[BallValue]:
    """Return (x - centre)^k g for each counter g, and for k from 0 to `highest_power`."""
    offset = solution.x - centre
    integrands = []
    for counter in counters:
        integrands.append(counter.function(solution))
        for _ in range(highest_power):
            integrands.append(offset * integrands[-1])
    return integrands


def _points_from_sums(
    integrator: LegIntegrator,
    at_corner: StateEnclosure,
    centre: Box,
    counters: Sequence[Counter],
    residue_sums: Sequence[Box],
) -> list[RootBox]:
    """Return boxes for the points in a square, given the sums of the residues of its `_moments`.

    If those are too few to place the points that they count, the square is integrated round again.
    """
    per_counter = len(residue_sums) // len(counters)
    square = Square(centre, at_corner.x)
    roots = []
    for number, counter in enumerate(counters):
        first = number * per_counter
        power_sums = [total / counter.residue for total in residue_sums[first : first + per_counter]]
        count = _count_in(power_sums[0])
        if count >= per_counter:
            return singular_points(integrator, at_corner, centre, counters, count)
        boxes = [centre + offset for offset in _from_power_sums(power_sums[1 : count + 1])]
        for box in boxes:
            printed = box + disc(PRINTING_ROOM * box.rad())
            meets_only_itself = sum(printed.overlaps(other) for other in boxes) == 1
            is_isolated = len(boxes) == count and meets_only_itself and square.contains(printed)
            roots.append(RootBox(counter, box, is_isolated))
    return roots


def _count_in(box: Box) -> int:
    """Return the one whole number in a box for S_0, or raise Unproved if it is not unique or is out of range."""
    count = box.real.unique_fmpz()
    is_counted = count is not None and 0 <= int(count) <= MAX_COUNT
    require(is_counted, "the singular points in a square cannot be counted")
    assert count is not None
    return int(count)


def _from_power_sums(sums: Sequence[Box]) -> list[Box]:
    """Return boxes for n numbers, given the sums of their first n powers (Lemma 2).

    One number, or two that can be told apart, get a box each. Otherwise there is one box for them all.
    """
    if len(sums) < 2:
        return list(sums)
    mean = sums[0] / len(sums)
    if len(sums) == 2:
        # The two numbers are mean ± half_gap.
        half_gap_squared = sums[1] / 2 - mean * mean
        if not half_gap_squared.contains(0):
            half_gap = _either_square_root(half_gap_squared)
            return [mean + half_gap, mean - half_gap]
    # Newton's identities give the monic polynomial that has the numbers as its roots, with its highest term first.
    coefficients = [acb(1)]
    for k in range(1, len(sums) + 1):
        terms = (coefficients[k - j] * sums[j - 1] for j in range(1, k + 1))
        coefficients.append(-sum(terms, start=acb(0)) / k)
    about_the_mean = acb_poly(coefficients[::-1])(acb_poly([mean, 1]))
    return [mean + disc(about_the_mean.root_bound())]


def _either_square_root(box: Box) -> Box:
    """Return one of the two square roots, by a branch whose cut is far from the box."""
    if box.real.mid() > 0:
        return box.sqrt()
    return (-box).sqrt() * 1j


def enclose_regular_point(integrator: LegIntegrator, at_corner: StateEnclosure, x: Box) -> StateEnclosure:
    """Return the solution at a point x where the flow divides by zero, by Cauchy's formula (Lemma 2).

    The formula is taken round the square about x that has a corner at `at_corner.x`, and Unproved is raised if that
    square may hold a pole. The result has the coordinates and their derivative by the initial values, and no integrals.
    """
    equation = integrator.equation

    def integrands(solution: SolutionOnDisc) -> list[BallValue]:
        """Return the counter of poles, and Cauchy's integrands for the two coordinates and the four derivatives."""
        weight = 1 / (solution.x - x)
        weighted = [weight * value for value in (*solution.coordinates, *solution.derivative())]
        return [equation.counter("pole", solution.x, solution.coordinates), *weighted]

    pole_count, *values = _residue_sums(integrator, at_corner, x, integrands, 1 + 2 + 4, with_matrix=True)
    # The count is a whole number, so this proves that it is 0.
    require(abs(pole_count) < 1, "the square round it may hold a pole")
    coordinates, derivative = values[:2], values[2:]
    return replace(StateEnclosure.start(equation, x, coordinates), factor=acb_mat(2, 2, derivative))
