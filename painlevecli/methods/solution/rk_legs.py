"""The linearized equation on one straight leg, in the form that the kernel's Dormand-Prince loop integrates.

With x = start + direction s, where s is the arc length, that form is y″ = direction² U y. The potential U is given by
its Taylor series about each *knot*, which is the start of a step of the nonlinear solution.

If the linearization has a damping term p y′, its solutions are g y, where g′ = (p/2) g. The *gauge* is the matrix
g [[1, 0], [p/2, 1]], which turns (y, y′) into such a solution and its derivative.
"""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.matrices import Matrix, Vector
from painlevecli.arithmetic.precision import Complex, Real, bits_of
from painlevecli.kernel.program import Series
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.programs import Expander
from painlevecli.methods.solution.route import Leg, LegVisit, Route
from painlevecli.methods.solution.samples import Knot
from painlevecli.methods.solution.zeros import primitive


class RkStop(NamedTuple):
    """A place at which a step must end."""

    along: Fraction  # This is the place as a fraction of the leg.
    # This is the index of the route's point there, or None if the stop has another purpose.
    point: int | None


@dataclass(frozen=True)
class RkLeg:
    """A leg with all that Dormand-Prince needs to integrate along it."""

    number: int
    leg: Leg
    length: Real
    slope_scale: Complex  # dy/ds is this times the entry in the second row of F.
    stops: list[RkStop]  # They are in order from the start of the leg.
    potential: object  # This is direction² U as a function of s, in the kernel's own form.
    # These are the gauges at the start and at the stops, by the fraction of the leg. Without damping there are none.
    gauges: dict[Fraction, Matrix]


def prepare_leg(
    problem: Problem, route: Route, visit: LegVisit, knots: list[Knot], order: int, digits: int
) -> RkLeg:
    """Expands the linearized equation to that order about the knots of one leg. Use it in a `working` block."""
    equation = problem.equation(digits)
    leg = route.legs[visit.number]
    start = to_complex(leg.start, digits)
    span = to_complex(leg.end - leg.start, digits)
    length = abs(span)
    direction = span / length
    centres = [gmpy2.mpc(((knot.at - start) / direction).real) for knot in knots]  # These are values of s.

    stops = [RkStop(leg.fraction_at(route.points[index]), index) for index in visit.indices]
    if visit.continued:
        stops.append(RkStop(Fraction(1), None))

    def potential(x: Series, state: list[Series]) -> list[Series]:
        return [equation.potential(x, state) * direction**2]

    def half_damping(x: Series, state: list[Series]) -> list[Series]:
        return [x * 0 + equation.damping(x, state) / 2]  # Adding 0 x makes a series of a constant.

    expand = Expander(equation, digits, potential, start, direction)
    pieces = [expand(s, knot.state, order) for s, knot in zip(centres, knots, strict=True)]
    joined_potential = kernel.potential(bits_of(digits), centres, pieces)

    gauges = {}
    if not problem.has_lax_pair:  # An equation with a Lax pair has no damping.
        expand = Expander(equation, digits, half_damping, start, direction)
        series = [
            expand(s, knot.state, order).coefficients()[0] for s, knot in zip(centres, knots, strict=True)
        ]
        fractions = [Fraction(0), *(stop.along for stop in stops)]
        arc_lengths = {along: length * gmpy2.mpq(along) for along in fractions}
        gauges = _gauges(series, centres, arc_lengths, direction)
    return RkLeg(visit.number, leg, length, direction * equation.slope_scale, stops, joined_potential, gauges)


def _gauges(
    series: list[Vector], centres: Vector, arc_lengths: dict[Fraction, Real], direction: Complex
) -> dict[Fraction, Matrix]:
    """The gauge at each of the arc lengths, under the same keys, with g = 1 at the start of the leg.

    `series[k]` has the Taylor coefficients of p/2 in s - centres[k], and serves up to the next centre.
    """

    def integral(k: int, s: Complex | Real) -> Complex:
        """The integral of p/2 dx from centre k to s."""
        return direction * horner(primitive(series[k]), s - centres[k])[0]

    log_g_at_centres = [gmpy2.mpc(0)]
    for k, next_centre in enumerate(centres[1:]):
        log_g_at_centres.append(log_g_at_centres[k] + integral(k, next_centre))
    gauges = {}
    for along, s in arc_lengths.items():
        k = max(0, bisect_right(centres, s, key=lambda centre: centre.real) - 1)
        g = gmpy2.exp(log_g_at_centres[k] + integral(k, s))
        half_damping, _ = horner(series[k], s - centres[k])
        gauges[along] = [[g, gmpy2.mpc(0)], [g * half_damping, g]]
    return gauges
