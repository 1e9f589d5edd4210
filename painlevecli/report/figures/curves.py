"""The background as smooth curves in doubles, and the horizontal axis that they are drawn against."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from painlevecli.arithmetic.matrices import Vector
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.solution.sketch import Sketch

SAMPLES, SAMPLES_A_STEP, SAMPLES_A_GAP = 1500, 4, 200
STRAIGHT = 1e-12  # a point this near to a line, relative to the path's size, is on it


class Segment(NamedTuple):
    parent: int
    start: complex
    end: complex
    travelled: float  # the length of all the segments before it


def segments_of(results: Results) -> list[Segment]:
    background = results.background
    found: list[Segment] = []
    travelled = 0.0
    for parent, end in zip(background.route.parents, background.route.ends, strict=True):
        start = complex(background.origin) if parent == ORIGIN else found[parent].end
        found.append(Segment(parent, start, complex(end), travelled))
        travelled += abs(found[-1].end - start)
    return found


@dataclass(frozen=True)
class Line:
    """The straight line that holds a whole path, apart from its detours."""

    origin: complex
    direction: complex
    slack: float

    @classmethod
    def of(cls, results: FinishedStages) -> Line | None:
        origin = complex(results.background.origin)
        corners = np.array([*map(complex, results.background.at), *map(complex, results.config.polygon())])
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


class Stroke(NamedTuple):
    segment: int
    at: np.ndarray
    state: np.ndarray  # a row of the two coordinates for each place


def curves_of(results: Results, line: Line | None) -> list[Stroke]:
    """Each step starts again from its stored knot, so low precision does for an unstable solution too."""
    segments, sketch, knots = segments_of(results), Sketch(results.problem), defaultdict(list)
    spacing = sum(abs(segment.end - segment.start) for segment in segments) / SAMPLES or 1
    for knot in results.background.knots:
        knots[knot.leg].append([knot.at, *knot.state])

    def along(number: int) -> Iterator[Vector]:
        stops = [complex(knot[0]) for knot in knots[number][1:]] + [segments[number].end]
        for knot, stop in zip(knots[number], stops, strict=False):
            yield from sketch.trace(
                knot, stop, max(SAMPLES_A_STEP, math.ceil(abs(stop - complex(knot[0])) / spacing))
            )

    traced, curves = {number: list(along(number)) for number in list(knots)}, []
    for number, rows in traced.items():
        parent, start, end, _ = segments[number]
        if line is None or (line.holds(start) and line.holds(end)):
            curves.append(_curve(number, rows))
        elif line.holds(end):  # the second side of a detour
            for one, other in ((traced[parent][0], end), (rows[-1], segments[parent].start)):
                near = abs(other - complex(one[0])) / SAMPLES_A_GAP / 10
                curves.append(_curve(number, sketch.trace(one, other, SAMPLES_A_GAP, near)))
    return curves


def _curve(segment: int, rows: list[Vector]) -> Stroke:
    table = np.array([[complex(value) for value in row[:3]] for row in rows])
    return Stroke(segment, table[:, 0], table[:, 1:])
