"""What the checker finds along a route besides the values at the points, and the wording of what it had to assume.

The assumptions are those of Lemma 7, and docs/proofs.md lists them under "Assumptions".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.balls import Bound, Box, upper
from painlevecli.arithmetic.enclosed import bound_text
from painlevecli.arithmetic.precision import Complex, Real
from painlevecli.arithmetic.printing import place_text
from painlevecli.equations import Equation
from painlevecli.methods.proof.checker import Assumption
from painlevecli.methods.proof.checker.paths import UNDECIDED, RequestedPath
from painlevecli.methods.proof.checker.placement import Placement
from painlevecli.methods.proof.checker.poles import RootBox
from painlevecli.methods.proof.checker.sides import UndecidedSide

MAX_NAMED_PLACES = 3  # An assumption names so many places, and only counts the others.
PLACE_FIGURES = 8  # A message gives a place to so many significant figures.


class Obstacle(NamedTuple):
    """Why something could not be proved, and about where."""

    near: Complex
    cause: str


@dataclass
class Findings:
    """What following a route has proved besides the values at the points, and what it has left open."""

    placement: Placement | None = None  # This stays None if the route does not fit the path.
    singularities: list[RootBox] = field(default_factory=list)  # Each holds exactly one pole or zero.
    # A marked point is thought to lie on a singular point. This maps its index to a bound on its distance from one.
    distances: dict[int, Real] = field(default_factory=dict)
    undecided: list[UndecidedSide] = field(default_factory=list)
    # These are the indices of the points that are reached past a singular point whose side is undecided.
    beyond_undecided: list[int] = field(default_factory=list)
    obstacles: list[Obstacle] = field(default_factory=list)

    def add_obstacle(self, near: Box, cause: str) -> None:
        self.obstacles.append(Obstacle(_in_doubles(complex(near)), cause))


def route_assumptions(
    findings: Findings, path: RequestedPath, equation: Equation, sides_matter: bool
) -> list[Assumption]:
    """Return all that the balls along a route take for granted about its geometry.

    `sides_matter` tells that the results depend on how each movable singularity is passed.
    """
    variable = equation.variable
    assumptions = []
    if findings.beyond_undecided:
        assumptions.append(_assumed_on_path(findings, variable, path.side))
    placement = findings.placement
    if placement is None:
        return assumptions
    if placement.assumed_at_start:
        assumptions.append(_assumed_place(placement.assumed_at_start, "the initial point", path, variable))
    results_depend_on_path = sides_matter or bool(equation.fixed_points)
    if placement.assumed_on_polygon and results_depend_on_path:
        assumptions.append(_assumed_place(placement.assumed_on_polygon, "on the polygon", path, variable))
    if placement.assumes_repeated_vertex:
        text = f"A vertex of the polygon is assumed to be the same as the one before it: {UNDECIDED}."
        assumptions.append(Assumption(text))
    return assumptions


def _assumed_on_path(findings: Findings, variable: str, side: str) -> Assumption:
    """Return the assumption that the singular points whose side is undecided lie on the path."""
    undecided = findings.undecided
    places = _places_text(variable, [_displayed_midpoint(point.box) for point in undecided])
    distance = bound_text(max(upper(point.distance) for point in undecided))
    text = (
        f"The path comes within {distance} of a singular point near {places}, and the side cannot be decided. "
        f"Such a point is assumed to lie on the path, and is passed {side} (path.side)."
    )
    if any(point.assumes_vertical for point in undecided):
        text += f" Its line is assumed to be vertical: {UNDECIDED}."
    return Assumption(text, sorted(findings.beyond_undecided))


def _assumed_place(indices: Sequence[int], where: str, path: RequestedPath, variable: str) -> Assumption:
    """Return the assumption that the path's points with these indices are `where`, such as "on the polygon"."""
    places = _places_text(variable, [complex(path.points[index]) for index in indices])
    return Assumption(f"The point near {places} is assumed to be {where}: {UNDECIDED}.", sorted(indices))


def _displayed_midpoint(box: Box) -> complex:
    """Return the midpoint of a box for a message, with 0 for a part that may be 0."""

    def displayed(part: Bound) -> float:
        return 0 if part.contains(0) else float(part.mid())

    return complex(displayed(box.real), displayed(box.imag))


def _places_text(variable: str, places: Sequence[complex]) -> str:
    """Return a text such as "x = 1, 2+3i, 4 and 2 more". Places that print alike count once."""
    texts = list(dict.fromkeys(place_text(_in_doubles(place), PLACE_FIGURES) for place in places))
    text = f"{variable} = {', '.join(texts[:MAX_NAMED_PLACES])}"
    if len(texts) > MAX_NAMED_PLACES:
        text += f" and {len(texts) - MAX_NAMED_PLACES} more"
    return text


def _in_doubles(place: complex) -> Complex:
    """Return Python's complex number as one of gmpy2's, with no rounding."""
    return gmpy2.mpc(place, precision=53)
