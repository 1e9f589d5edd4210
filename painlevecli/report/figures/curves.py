"""The solution as smooth curves in doubles, and the straight line that they are drawn against, if there is one.

The *route* is the tree of straight *legs* along which the solution was continued to the points of the path. A *detour*
is two legs that leave a straight line and return to it, to get round a pole. A *knot* is the start of a Taylor step,
where the state is stored. A `Sketch` integrates the equation at a low precision, which is enough for drawing.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from painlevecli.arithmetic.matrices import Vector
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.solution.sketch import Sketch

# These numbers of samples make the curves look smooth.
SAMPLES_PER_ROUTE = 1500
MIN_SAMPLES_PER_STEP = 4
SAMPLES_PER_GAP = 200  # A gap is the stretch of a straight line that a detour leaves out.

ON_LINE_TOLERANCE = 1e-12  # A point that is this near to a line, relative to the size of the path, is on it.


class RouteLeg(NamedTuple):
    """A leg of the route, in doubles."""

    parent: int  # This is the number of the leg at whose end it starts, or ORIGIN if it starts at the initial point.
    start: complex
    end: complex
    travelled: float  # This is the length of all the legs before it in the route's list.

    @property
    def length(self) -> float:
        return abs(self.end - self.start)


def legs_of(results: Results) -> list[RouteLeg]:
    """The legs of the stored route, in their order."""
    background = results.background
    legs: list[RouteLeg] = []
    travelled = 0.0
    for parent, end in zip(background.route.parents, background.route.ends, strict=True):
        start = complex(background.origin) if parent == ORIGIN else legs[parent].end
        leg = RouteLeg(parent, start, complex(end), travelled)
        legs.append(leg)
        travelled += leg.length
    return legs


@dataclass(frozen=True)
class Line:
    """The straight line in the complex plane that holds a whole path, apart from its detours."""

    origin: complex
    direction: complex  # It has modulus 1, and points to the right or, on a vertical line, up.
    tolerance: float  # A point at up to this distance is on the line.

    @classmethod
    def of(cls, results: FinishedStages) -> Line | None:
        """The line through the initial point, the points of the path and its vertices, or None if no line holds all."""
        origin = complex(results.background.origin)
        points = np.array([*map(complex, results.background.at), *map(complex, results.config.polygon())])
        farthest = points[np.argmax(abs(points - origin))]
        # If the path is just the initial point, the line is taken to be horizontal.
        span = (farthest - origin) or 1
        direction = span / abs(span) * np.sign(span.real or span.imag)
        line = cls(origin, direction, ON_LINE_TOLERANCE * (abs(span) + abs(origin)))
        return line if all(map(line.holds, points)) else None

    def holds(self, point: complex) -> bool:
        return abs(((point - self.origin) / self.direction).imag) <= self.tolerance

    def foot(self, point: complex) -> complex:
        """The point of the line that is nearest to the given one."""
        return self.origin + self.direction * ((point - self.origin) / self.direction).real

    def abscissa(self, points: complex | Sequence[complex] | np.ndarray) -> np.ndarray:
        """Where points of the line are drawn: at their real parts or, on a vertical line, their imaginary parts."""
        values = np.asarray(points, dtype=complex)
        return values.real if self.direction.real else values.imag

    def axis_label(self, variable: str) -> str:
        """The label of the axis that `abscissa` gives: x on the real axis, and otherwise Re x or Im x."""
        if not self.direction.real:
            return f"Im ${variable}$"
        if self.direction.imag or self.origin.imag:
            return f"Re ${variable}$"
        return f"${variable}$"


class SolutionCurve(NamedTuple):
    """An unbroken stretch of the solution, densely sampled."""

    leg: int  # This is the number of its leg in the route.
    at: np.ndarray  # These are the complex x of the samples.
    state: np.ndarray  # This has a row for each sample, with the two coordinates of the state.


def curves_of(results: Results, line: Line | None) -> list[SolutionCurve]:
    """The solution along each leg of the route.

    If the path lies on a `line`, the legs of a detour are not drawn. In their place the solution is followed along the
    line, from both sides towards each pole that the detour goes round.
    """
    legs = legs_of(results)
    sketch = Sketch(results.problem)
    samples_by_leg = _samples_by_leg(results, legs, sketch)
    curves = []
    for number, samples in samples_by_leg.items():
        leg = legs[number]
        if line is None or (line.holds(leg.start) and line.holds(leg.end)):
            curves.append(_curve(number, samples))
            continue
        # A leg of a detour leaves the line, returns to it, or leads from above one pole to above the next.
        if line.holds(leg.start):
            on_line = samples[0]
        elif line.holds(leg.end):
            on_line = samples[-1]
        else:
            middle = samples[len(samples) // 2]
            on_line = sketch.trace(middle, line.foot(complex(middle[0])), count=1)[-1]
        for end in (leg.start, leg.end):
            if not line.holds(end):
                curves.append(_curve(number, _samples_into_gap(sketch, on_line, line.foot(end))))
    return curves


def _samples_by_leg(results: Results, legs: Sequence[RouteLeg], sketch: Sketch) -> dict[int, list[Vector]]:
    """Rows [x, *state] along each leg, by the number of the leg.

    Each step is integrated afresh from its stored knot, so that a low precision does even for an unstable solution.
    """
    knots_by_leg = defaultdict(list)
    for knot in results.background.knots:
        knots_by_leg[knot.leg].append(knot)
    spacing = (sum(leg.length for leg in legs) / SAMPLES_PER_ROUTE) or 1
    samples_by_leg = {}
    for number, knots in knots_by_leg.items():
        step_ends = [complex(knot.at) for knot in knots[1:]] + [legs[number].end]
        samples = []
        for knot, step_end in zip(knots, step_ends, strict=True):
            count = max(MIN_SAMPLES_PER_STEP, math.ceil(abs(step_end - complex(knot.at)) / spacing))
            samples += sketch.trace([knot.at, *knot.state], step_end, count)
        samples_by_leg[number] = samples
    return samples_by_leg


def _samples_into_gap(sketch: Sketch, start: Vector, other_end: complex) -> list[Vector]:
    """Rows [x, *state] from the row `start` at one end of a gap towards its other end, where a pole is.

    They stop when a singularity is within a tenth of the distance between two samples.
    """
    stopping_radius = abs(other_end - complex(start[0])) / SAMPLES_PER_GAP / 10
    return sketch.trace(start, other_end, SAMPLES_PER_GAP, stopping_radius)


def _curve(leg: int, samples: list[Vector]) -> SolutionCurve:
    """The curve of some rows [x, *state]. Whatever a state carries after its two coordinates is dropped."""
    table = np.array([[complex(value) for value in row[:3]] for row in samples])
    return SolutionCurve(leg, at=table[:, 0], state=table[:, 1:])
