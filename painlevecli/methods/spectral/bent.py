"""Canonical columns for large data: started in logarithmic form, and carried on paths where they only grow."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import gmpy2

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex
from painlevecli.equations import LaxEquation
from painlevecli.equations.base import State
from painlevecli.errors import NumericalError
from painlevecli.kernel.program import Program
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.carrier import STEP_WASTE, Carrier, Track
from painlevecli.methods.spectral.columns import Columns
from painlevecli.methods.spectral.curve import Curve
from painlevecli.methods.spectral.network import Place, network_of
from painlevecli.methods.spectral.truncation import radius_for

MOST_LOG10_ACTION = 7.5  # powers of the monodromy must stay within the range of the numbers, 10^(3e8)
TERMS_PER_DIGIT = 3.5  # the logarithmic series then starts at about twice the furthest turning point
OUTER_STRIDE = 0.55


def curve_at(problem: Problem, point: Exact, state: Vector | None, digits: float) -> Curve:
    precision = math.ceil(digits) + 5
    return Curve.of(problem.lax(precision), to_complex(point, precision), state, digits)


def with_paths(problem: Problem, point: Exact, state: Vector, settings: Settings, squared: bool) -> Settings:
    """Open paths become bent if the data are large, with the digits that long steps then lose to rounding."""
    if settings.paths:
        return settings
    if not curve_at(problem, point, state, settings.aim).is_large(squared):
        return replace(settings, paths="straight")
    return bent(settings)


def bent(settings: Settings) -> Settings:
    if settings.paths == "bent":
        return settings
    return replace(settings, paths="bent", digits=settings.digits + math.ceil(STEP_WASTE * settings.aim))


def require_representable(curve: Curve, subject: str) -> None:
    if curve.log10_action > MOST_LOG10_ACTION:
        raise NumericalError(
            f"at {subject} the columns grow like exp(1e{curve.log10_action:.0f}), and the limit is exp(3e7): leave the "
            "point out with path.observe, or set `contour: off` and `monitor: none` to have the solution alone"
        )


def columns_of(
    equation: LaxEquation, x: Complex, state: State, settings: Settings, parts: int = 1
) -> Columns:
    return (BentColumns if settings.paths == "bent" else Columns)(equation, x, state, settings, parts=parts)


class BentColumns(Columns):
    logarithmic = True

    def __init__(
        self, equation: LaxEquation, x: Complex, state: State, settings: Settings, *, parts: int = 1
    ) -> None:
        super().__init__(equation, x, state, settings, parts=parts)
        self.curve = Curve.of(equation, x, Dual.parted(state, 1), settings.aim)
        require_representable(self.curve, f"{complex(x):.8g}")
        self.network = network_of(self.curve)
        self.carrier = Carrier(self.curve, self.matrix, parts, settings)
        self.tracks: dict[tuple[int, Place], Track] = {}  # of each ray
        self.first: dict[int, Track] = {}  # the same at the radius

    def choose_truncation(self, columns: Collection[int], *, canonical: bool, integrated: bool) -> None:
        aim, degree = self.settings.aim, max(self.phase.terms)
        terms = self.settings.terms or math.ceil(TERMS_PER_DIGIT * aim) + 12
        least = radius = self.network.outer_radius
        if integrated:  # outside the network |mu| is at least a third of its leading term
            radius = (radius**degree + 3 * degree * aim * math.log(10) / 2 / abs(self.curve.lead) ** 0.5) ** (
                1 / degree
            )
        radius = self.settings.radius or max(
            radius, radius_for(self.formal_sizes(columns, terms), degree, aim)
        )
        radius = Fraction(math.ceil(100 * max(radius, least)), 100)
        self.settings = replace(self.settings, radius=radius, terms=terms)

    def begin(self, columns: Collection[int]) -> None:
        """Start the rays of some columns."""
        for ray, values in self.starts({n % self.equation.sectors for n in columns}).items():
            logarithm, ratio = Dual.joined(values, 2)
            one = Dual.chain(logarithm, gmpy2.mpc(1), 1)
            z = [one * ratio, one] if self.equation.leading(ray) else [one, one * ratio]
            self.first[ray] = Track(Dual.part(logarithm, 0), Dual.parted(z, self.parts))

    def points(self, places: Iterable[Place]) -> list[Complex]:
        return [gmpy2.mpc(complex(self.network.points[place.point])) for place in places]

    def at(self, program: Program, column: int, place: Place) -> Track:
        """A column at a place of the network. The places on the way are kept for its other paths."""
        ray, path = column % self.equation.sectors, self.network.path(column, place)
        if (ray, path[0]) not in self.tracks:
            self.tracks[ray, path[0]] = self.carrier.carry(
                program, self.first[ray], self._way_in(ray, path[0])
            )[-1]
        rest = path[max(k for k, known in enumerate(path) if (ray, known) in self.tracks) :]
        found = self.carrier.carry(program, self.tracks[ray, rest[0]], self.points(rest))
        self.tracks |= {(ray, reached): track for reached, track in zip(rest[1:], found, strict=True)}
        self.steps = self.carrier.steps
        log, values = self.tracks[ray, path[-1]]
        return Track(log + self.exponent(column), values)

    def _way_in(self, ray: int, source: Place) -> list[Complex]:
        assert self.settings.radius
        radius, between = self.network.outer_radius, []
        while (radius := radius + OUTER_STRIDE * (radius - self.curve.reach)) < self.settings.radius:
            between.append(gmpy2.mpc(self.curve.on_ray(ray, radius)))
        return [self.outer_point(ray), *reversed(between), *self.points([source])]

    def neighbours(self, firsts: range) -> Iterator[list[list[Any]]]:
        self.begin(range(firsts.start, firsts.stop + 2))
        program, _ = self.program()
        for n in firsts:
            place, _ = self.network.meeting((n, n + 1, n + 2))
            tracks = (self.at(program, n + k, place) for k in range(3))
            yield [[gmpy2.exp(log) * value for value in Dual.joined(values, 2)] for log, values in tracks]
