"""Paths and the fixed singularities of an equation, round which its solutions branch."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from painlevecli.arithmetic.exact import STAND_IN_DIGITS, Exact, Formula
from painlevecli.arithmetic.parsing import exact_text, shown
from painlevecli.arithmetic.precision import Complex, log10
from painlevecli.methods.solution.route import Leg, straight_route

UNSURE = Fraction(1, 10 ** (STAND_IN_DIGITS - 5))  # of the direction of a line whose ends are formulas


def _met(
    origin: Exact, polygon: Sequence[Exact], points: Sequence[Exact], fixed: Sequence[int], at_end: bool
) -> tuple[int, Leg] | None:
    """The first fixed singularity that lies on a leg."""
    slack = UNSURE * any(isinstance(z, Formula) for z in (origin, *polygon, *points))
    for leg in straight_route(origin, polygon, points, at_end).legs:
        for point in fixed:
            turn = (leg.end - point) / (leg.start - point)
            if turn.re <= 0 and abs(turn.im) <= -slack * turn.re:
                return point, leg
    return None


def refusal(
    origin: Exact,
    polygon: Sequence[Exact],
    points: Sequence[Exact],
    fixed: Sequence[int],
    key: str,
    at_end: bool = False,
) -> str:
    """Why straight lines cannot be followed, with the vertices for `key` that would serve; or nothing."""
    for point in fixed:
        if any(z.re == point and not z.im for z in (*polygon, *points)):
            return f"x = {point} is a fixed singularity of the equation, so no path can end or turn there"
    if not (fixed and (first := _met(origin, polygon, points, fixed, at_end))):
        return ""
    vertices, met = list(polygon), first
    for height in range(1, len(polygon) + 20):
        point, (_, start, end) = met
        span = end - start if (end.re, start.im) > (start.re, end.im) else start - end  # above is on its left
        scale = Fraction(10) ** math.floor(log10(min((start - point).norm(), (end - point).norm(), 1)) / 2)
        way = 1j * complex(span) / abs(complex(span)) * (1 + height) / 4
        place = next((k + 1 for k, z in enumerate(vertices) if z.rational() == start), 0)
        vertices.insert(
            place, Exact(*(Fraction(round(100 * part), 100) for part in (way.real, way.imag))) * scale + point
        )
        if not (again := _met(origin, vertices, points, fixed, at_end)):
            break
        met = again
    return (
        f"the line from {shown(first[1].start)} to {shown(first[1].end)} passes through the fixed singularity "
        f"x = {first[0]}, where the solution branches. Choose a side: {key}[{', '.join(map(exact_text, vertices))}] "
        "would serve"
    )


class Cuts:
    """The rays behind the fixed singularities, as seen from the initial point. Straight lines reach all else."""

    def __init__(self, origin: Exact, fixed: Sequence[int]) -> None:
        self.fixed, self._ways = fixed, [(point, origin.rational() - point) for point in fixed]

    def angles(self, x: Exact | Complex) -> list[float]:
        """Of a point, about each singularity. They jump by a whole turn on the cuts."""
        return [
            cmath.phase(complex((x - point) / (way if isinstance(x, Exact) else complex(way))))
            for point, way in self._ways
        ]

    def holds(self, points: np.ndarray) -> np.ndarray:
        """Whether each lies on a cut, or so near to one that doubles cannot tell."""
        turns = [(points - point) / complex(way) for point, way in self._ways]
        return np.any([abs(turn.imag) <= -1e-12 * turn.real for turn in turns] or [points != points], axis=0)

    @staticmethod
    def part(one: np.ndarray, other: np.ndarray | list[float]) -> np.ndarray:
        """For each row of angles, whether the line between the two points crosses a cut."""
        return (abs(one - other) > math.pi).any(axis=-1)
