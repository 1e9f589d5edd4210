"""The background as smooth curves in doubles, and the horizontal axis that they are drawn against."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import gmpy2
import numpy as np

from painlevecli import kernel
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import working
from painlevecli.experiment.initial import problem_of
from painlevecli.experiment.results import Results
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import flow_program
from painlevecli.methods.solution.route import ORIGIN

SAMPLES, SAMPLES_A_STEP, SAMPLES_A_GAP = 1500, 4, 200
DRAWING = Settings.aiming_at(20)
STRAIGHT = 1e-12  # a point this near to a line, relative to the path's size, is on it


class Segment(NamedTuple):
    parent: int
    start: complex
    end: complex
    travelled: float  # the length of all the segments before it


def segments_of(results: Results) -> list[Segment]:
    background = results["background"]
    found: list[Segment] = []
    travelled = 0.0
    for parent, end in zip(background["route"]["parents"], background["route"]["ends"], strict=True):
        start = complex(background["origin"]) if parent == ORIGIN else found[parent].end
        found.append(Segment(parent, start, complex(parse_number(end)), travelled))
        travelled += abs(found[-1].end - start)
    return found


@dataclass(frozen=True)
class Line:
    """The straight line that holds a whole path, apart from its detours."""

    origin: complex
    direction: complex
    slack: float

    @classmethod
    def of(cls, results: Results) -> Line | None:
        origin = complex(results["background"]["origin"])
        corners = np.array(
            [*map(complex, results["background"]["at"]), *map(complex, results.config.polygon())]
        )
        span = corners[np.argmax(abs(corners - origin))] - origin or 1
        direction = span / abs(span) * np.sign(span.real or span.imag)
        line = cls(origin, direction, STRAIGHT * (abs(span) + abs(origin)))
        return line if all(map(line.holds, corners)) else None

    def holds(self, point: complex) -> bool:
        return abs(((point - self.origin) / self.direction).imag) <= self.slack

    def place(self, points: Sequence[complex] | np.ndarray) -> np.ndarray:
        values = np.asarray(points, dtype=complex)
        return values.real if self.direction.real else values.imag

    def label(self, variable: str) -> str:
        if not self.direction.real:
            return f"Im ${variable}$"
        return f"Re ${variable}$" if self.direction.imag or self.origin.imag else f"${variable}$"


class Curve(NamedTuple):
    segment: int
    at: np.ndarray
    state: np.ndarray  # a row of the two coordinates for each place
    on_route: bool  # else it runs into the gap that a detour leaves in a straight path


def curves_of(results: Results, line: Line | None) -> list[Curve]:
    """Each step starts again from its stored knot, so low precision does for an unstable solution too."""
    segments, stored = segments_of(results), results["background"]["knots"]
    spacing = sum(abs(segment.end - segment.start) for segment in segments) / SAMPLES or 1
    with working(DRAWING.digits):
        equation = problem_of(results.config).equation(DRAWING.digits)
        program, rule = flow_program(equation, DRAWING.digits)[0], DRAWING.rule(DRAWING.polynomial_order())
        knots = defaultdict(list)
        for number, x, state in zip(stored["leg"], stored["at"], stored["state"], strict=True):
            knots[number].append([+gmpy2.mpc(value) for value in (x, *state)])

        def trace(start: Vector, stop: complex, count: int, near: float = 0) -> list[Vector]:
            first = complex(start[0])
            if first == stop:
                return [start]
            span = gmpy2.mpc(stop) - start[0]
            stops = [start[0] + span * k / count for k in range(1, count + 1)]
            path = kernel.integrate(program, start, [stops], rule._replace(near=near))
            return [start, *([x, *values] for x, values in zip(stops, path.values, strict=False))]

        def along(number: int) -> Iterator[Vector]:
            stops = [complex(knot[0]) for knot in knots[number][1:]] + [segments[number].end]
            for knot, stop in zip(knots[number], stops, strict=False):
                count = math.ceil(abs(stop - complex(knot[0])) / spacing)
                yield from trace(knot, stop, max(SAMPLES_A_STEP, count))

        traced = {number: list(along(number)) for number in list(knots)}
        curves = []
        for number, rows in traced.items():
            parent, start, end, _ = segments[number]
            if line is None or (line.holds(start) and line.holds(end)):
                curves.append(_curve(number, rows, True))
            elif line.holds(end):  # the second side of a detour
                for one, other in ((traced[parent][0], end), (rows[-1], segments[parent].start)):
                    near = abs(other - complex(one[0])) / SAMPLES_A_GAP / 10
                    curves.append(_curve(number, trace(one, other, SAMPLES_A_GAP, near), False))
    return curves


def _curve(segment: int, rows: list[Vector], on_route: bool) -> Curve:
    table = np.array([[complex(value) for value in row[:3]] for row in rows])
    return Curve(segment, table[:, 0], table[:, 1:], on_route)
