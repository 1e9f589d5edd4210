"""How paths lie relative to the fixed singularities of an equation, round which its solutions branch.

A *fixed* singularity is one of the equation itself, such as x = 0 and x = 1 for PVI. Each is an integer. A path is a
polygon from the initial point, the *origin*, and then straight lines to the points. Its segments are called *legs*.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import gmpy2
import numpy as np

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.conversions import short_decimal
from painlevecli.arithmetic.exact import STAND_IN_DIGITS, Exact, Formula
from painlevecli.arithmetic.parsing import shown
from painlevecli.arithmetic.precision import Complex, log10, quotient, size
from painlevecli.methods.charts import LOGARITHMIC_RADIUS
from painlevecli.methods.solution.route import Leg, straight_route

# A formula takes part in geometry by a rational number of STAND_IN_DIGITS digits. So the direction of a line between
# formulas counts as uncertain by this many radians, which allows five digits for cancellation.
FORMULA_ANGLE = Fraction(1, 10 ** (STAND_IN_DIGITS - 5))
DOUBLE_ANGLE = 1e-12  # Doubles are not trusted to tell the side of a cut within this many radians of it.
# At most these are added to a polygon, beyond one for each vertex that it has. The number only ends a vain search.
MOST_SUGGESTED_VERTICES = 19
# A leg takes logarithmic steps only if it comes this near to a fixed singularity. Further off they would save nothing,
# and any nearer, plain steps would take the singularity for a pole beside the path.
NEAR_FIXED = Fraction(1, 125)


class Approach(NamedTuple):
    """The part of a leg that is within LOGARITHMIC_RADIUS of a fixed singularity, by fractions of the leg."""

    entry: Fraction
    exit: Fraction
    fixed: int


def approaches(leg: Leg, fixed: Sequence[int]) -> list[Approach]:
    """The parts of a leg that are to be taken by logarithmic steps, in order."""
    found = []
    for singularity in fixed:
        if _squared_distance(leg, singularity) >= NEAR_FIXED**2:
            continue
        span = leg.end - leg.start
        place = (singularity - leg.start) / span
        # The circle meets the leg's line at this distance in x, on each side of the point nearest to its centre.
        half_chord = math.sqrt(LOGARITHMIC_RADIUS**2 - place.im**2 * span.norm())
        half = short_decimal(quotient(half_chord, gmpy2.sqrt(size(span.norm()))))
        found.append(
            Approach(max(Fraction(0), place.re - half), min(Fraction(1), place.re + half), singularity)
        )
    return sorted(found)


def _squared_distance(leg: Leg, point: int) -> Fraction:
    """The square of the distance from a point to a leg."""
    place = (point - leg.start) / (leg.end - leg.start)
    return (leg.at(min(max(place.re, Fraction(0)), Fraction(1))) - point).norm()


def resolving_digits(leg: Leg, fixed: Sequence[int]) -> int:
    """The digits that x needs on a leg, beyond those of a result, to resolve its length and its nearness to `fixed`."""
    squared_length = (leg.end - leg.start).norm()
    finest = min([squared_length, *(_squared_distance(leg, singularity) for singularity in fixed)])
    largest = max(leg.start.norm(), leg.end.norm(), squared_length)
    return math.ceil(log10(largest / finest) / 2)


def digits_near_fixed(x: Exact, fixed: Sequence[int]) -> int:
    """The digits that x and the state need at a point, beyond those of a result, if it is near a fixed singularity.

    At the distance d from one, q may be within about d of a value at which the equation divides by zero, and the terms
    of the equation may be 1/d times their sum. So this is twice the decades of d, and 0 if d is not small.
    """
    nearest = min([(x.rational() - singularity).norm() for singularity in fixed], default=Fraction(1))
    return _lost_digits(nearest)


def loss_of_plain_steps(legs: Sequence[Leg], fixed: Sequence[int]) -> int:
    """The digits that steps in x may lose on some legs, and logarithmic steps do not. See `digits_near_fixed`."""
    nearest = min([_squared_distance(leg, point) for leg in legs for point in fixed], default=Fraction(1))
    return _lost_digits(nearest)


def _lost_digits(squared_distance: Fraction) -> int:
    return math.ceil(-log10(squared_distance)) if squared_distance < NEAR_FIXED**2 else 0


class _Collision(NamedTuple):
    """A leg, and a fixed singularity that lies on it."""

    singularity: int
    leg: Leg


def refusal(
    origin: Exact,
    polygon: Sequence[Exact],
    points: Sequence[Exact],
    fixed: Sequence[int],
    key: str,
    at_end: bool = False,
) -> str:
    """A message that says why the path meets one of the `fixed` singularities, or "" if it meets none.

    If a line passes through one, the message suggests a polygon to avoid it. `key` is the text that goes before those
    vertices, to tell the user where to give them. With `at_end`, every point is taken after the whole polygon. The
    origin must not itself be a fixed singularity.
    """
    if not fixed:
        return ""
    for singularity in fixed:
        if any(z.re == singularity and not z.im for z in (*polygon, *points)):
            return (
                f"x = {singularity} is a fixed singularity of the equation, so no path can end or turn there"
            )
    collision = _first_collision(origin, polygon, points, fixed, at_end)
    if collision is None:
        return ""
    vertices = _suggested_polygon(origin, polygon, points, fixed, at_end)
    return (
        f"the line from {shown(collision.leg.start)} to {shown(collision.leg.end)} passes through the fixed "
        f"singularity x = {collision.singularity}, where the solution branches. Choose a side: "
        f"{key}[{', '.join(map(exact_text, vertices))}] would serve"
    )


def _first_collision(
    origin: Exact, polygon: Sequence[Exact], points: Sequence[Exact], fixed: Sequence[int], at_end: bool
) -> _Collision | None:
    """The first leg of the path that passes through a fixed singularity, or None if no leg does."""
    has_formulas = any(isinstance(z, Formula) for z in (origin, *polygon, *points))
    angle = FORMULA_ANGLE if has_formulas else Fraction(0)
    for leg in straight_route(origin, polygon, points, at_end).legs:
        for singularity in fixed:
            # Seen from a point of the leg, its two ends lie in opposite directions, so this ratio is negative.
            ratio = (leg.end - singularity) / (leg.start - singularity)
            if ratio.re <= 0 and abs(ratio.im) <= -angle * ratio.re:
                return _Collision(singularity, leg)
    return None


def _suggested_polygon(
    origin: Exact, polygon: Sequence[Exact], points: Sequence[Exact], fixed: Sequence[int], at_end: bool
) -> list[Exact]:
    """The polygon with further vertices, each of which leads one leg past a fixed singularity that it met."""
    vertices = list(polygon)
    for attempt in range(len(polygon) + MOST_SUGGESTED_VERTICES):
        collision = _first_collision(origin, vertices, points, fixed, at_end)
        if collision is None:
            break
        # The heights are 1/2, 3/4, 1 and so on, so that no two attempts give the same vertex.
        vertex = _vertex_above(collision, height=(2 + attempt) / 4)
        vertices.insert(_insertion_index(collision.leg, origin, vertices), vertex)
    return vertices


def _vertex_above(collision: _Collision, height: float) -> Exact:
    """A short decimal on the normal to the leg at the singularity: above the leg, or right of a vertical one.

    The unit of `height` is the largest power of ten that exceeds neither 1 nor the distance to either end of the leg.
    """
    singularity, leg = collision
    span = leg.end - leg.start
    if span.re < 0 or (span.re == 0 and span.im > 0):
        span = -span  # It points rightwards, or straight down, so that the wanted side is on its left.
    squared_room = min((leg.start - singularity).norm(), (leg.end - singularity).norm(), 1)
    unit = Fraction(10) ** math.floor(log10(squared_room) / 2)
    offset = 1j * span.direction() * height
    in_hundredths = Exact(Fraction(round(100 * offset.real), 100), Fraction(round(100 * offset.imag), 100))
    return in_hundredths * unit + singularity


def _insertion_index(leg: Leg, origin: Exact, vertices: Sequence[Exact]) -> int:
    """Where a vertex goes that is to bend a leg: into its side of the polygon, or last if it leads on to a point."""
    corners = [corner.rational() for corner in (origin, *vertices)]
    sides = list(pairwise(corners))
    if (leg.start, leg.end) in sides:
        return sides.index((leg.start, leg.end))
    return len(vertices)


def way_to_hub(origin: Exact, polygon: Sequence[Exact], fixed: Sequence[int]) -> list[Exact]:
    """The vertices from the origin to the *hub*, from which straight lines reach the sheet at the end of a polygon.

    The hub is its last vertex. But if there is no `fixed` singularity, there is only one sheet, and the origin serves.
    """
    return [origin, *polygon] if fixed else [origin]


def hub_of(origin: Exact, polygon: Sequence[Exact], fixed: Sequence[int]) -> Exact:
    """The end of `way_to_hub`."""
    return way_to_hub(origin, polygon, fixed)[-1]


class Cuts:
    """The branch cuts of the sheet that straight lines from the origin reach.

    Each is the ray that starts at a fixed singularity and points away from the origin.
    """

    def __init__(self, origin: Exact, fixed: Sequence[int]) -> None:
        self.fixed = fixed
        # Each pair is a singularity and the vector from it to the origin.
        self._towards_origin = [(singularity, origin.rational() - singularity) for singularity in fixed]
        # These have the directions of those vectors, whose lengths may be too small for doubles.
        self._in_doubles = [(singularity, vector.direction()) for singularity, vector in self._towards_origin]

    def angles(self, x: Exact | Complex) -> list[float]:
        """The angle at each singularity from the origin to x, in [-π, π]. It jumps by 2π across that one's cut."""
        if isinstance(x, Exact):
            ratios = [(x - singularity) / vector for singularity, vector in self._towards_origin]
            return [cmath.phase(ratio.direction()) for ratio in ratios]
        return [float(gmpy2.phase((x - singularity) / vector)) for singularity, vector in self._in_doubles]

    def may_contain(self, points: np.ndarray) -> np.ndarray:
        """For each complex double, whether it lies on a cut, or so near to one that doubles cannot tell."""
        return np.broadcast_to(self.may_contain_point(points), points.shape)

    def may_contain_point(self, x: complex | np.ndarray) -> bool | np.ndarray:
        """The same for one double. The formula serves an array too, unless there is no cut."""
        on_a_cut: bool | np.ndarray = False
        for singularity, towards_origin in self._in_doubles:
            ratio = (x - singularity) / towards_origin
            on_a_cut = on_a_cut | (abs(ratio.imag) <= -DOUBLE_ANGLE * ratio.real)
        return on_a_cut

    @staticmethod
    def crossed_between(angles: np.ndarray, other_angles: np.ndarray | list[float]) -> np.ndarray:
        """Whether the segment between two points crosses a cut, given the `angles` of each point as a row.

        A segment subtends less than π at a singularity, so a larger difference includes the jump on the cut.
        """
        return (abs(angles - other_angles) > math.pi).any(axis=-1)
