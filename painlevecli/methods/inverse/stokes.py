"""From the Stokes data that a user gives to one regular point of the cubic, or to the reason why there is none.

The cubic is the surface on which the coordinates of the monodromy lie. A chart at a point of it is a pair of
coordinates that fix the others there. docs/stokes.md tells the user how rounded data are treated.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations
from typing import NamedTuple

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Real, largest, power_of_ten, size, working
from painlevecli.arithmetic.printing import size_text
from painlevecli.errors import ConfigError, NumericalError
from painlevecli.methods.inverse.cubic import Chart, Cubic, Given, Undetermined
from painlevecli.methods.problem import Problem

ROUNDED_FROM = 6  # A decimal with at least so many significant digits is long, and may have been rounded.
ROUNDING_UNITS = 10  # A rounded coordinate may be moved by so many units in its last place.


@dataclass(frozen=True)
class Target:
    """The regular point of the cubic whose solution is wanted. It is held exactly, by the given values that fix it."""

    kept: Given  # These are the given coordinates that are taken as exact, with None for the others.
    charts: tuple[Chart, ...]  # The best conditioned comes first.
    real: bool  # This is true if the solution is real on the real axis.
    # These are the indices of the given coordinates that had to change, within their rounding, to reach the cubic.
    moved: tuple[int, ...]
    note: str  # This tells the user which coordinates were moved. It is empty if none was.

    def at(self, problem: Problem, digits: int) -> Vector:
        """Return all the coordinates of the point, with at least so many right digits."""
        cubic = Cubic(problem, self.kept, digits)
        return cubic.completions(cubic.rounded(self.kept))[0]


def target_of(problem: Problem, given: Given, names: Sequence[str]) -> Target:
    """Return the point of the cubic that the given coordinates stand for. `names` are the user's for the coordinates.

    Data that miss the cubic only by their rounding are moved onto it. Other data that fix no point, or several, raise
    ConfigError. A singular point raises NumericalError.
    """
    cubic = Cubic(problem, given)
    try:
        points = cubic.completions(cubic.rounded(given))
    except Undetermined as free:
        name = names[free.index]
        raise ConfigError(
            f"initial.stokes: these values leave {name} free on the cubic: give {name} too"
        ) from None
    if len(points) > 1:
        name = names[given.index(None)]
        raise ConfigError(f"initial.stokes: two points of the cubic have these values: give {name} too")
    if points:
        point = points[0]
        return Target(given, _charts(cubic, point), cubic.is_real(point), moved=(), note="")

    repair = _best_repair(cubic, given)
    if repair is None:
        raise _off_the_cubic(cubic, given)
    kept = tuple(value if index in repair.pair else None for index, value in enumerate(given))
    note = (
        f"The Stokes data are on the cubic only to their rounding. {_names_text(repair.pair, names)} are taken as "
        f"exact, which moves {_names_text(repair.moves, names)} by {size_text(largest(repair.moves.values()))}."
    )
    return Target(kept, _charts(cubic, repair.point), cubic.is_real(repair.point), tuple(repair.moves), note)


def _charts(cubic: Cubic, point: Vector) -> tuple[Chart, ...]:
    """Return the charts at a point, or raise NumericalError if the point is singular and so has none."""
    charts = cubic.charts(point)
    if not charts:
        with working(cubic.digits):
            advice = cubic.equation.singular_advice()
        raise NumericalError(
            f"initial.stokes is a singular point of the cubic, which a whole family of solutions shares: {advice}"
        )
    return tuple(charts)


def _last_place(value: Exact) -> Real | None:
    """Return a unit in the last digit of the value's larger part, or None unless that part is a long decimal."""
    text = exact_text(max(abs(value.re), abs(value.im)))
    if "/" in text or isinstance(value, Formula):
        return None
    _, figures, exponent = Decimal(text).as_tuple()
    significant = len("".join(map(str, figures)).rstrip("0"))
    if significant < ROUNDED_FROM:
        return None
    trailing_zeros = len(figures) - significant
    return power_of_ten(int(exponent) + trailing_zeros)


class _Repair(NamedTuple):
    """A way to put rounded data on the cubic, by keeping two coordinates and recomputing the others."""

    pair: Chart  # These are the indices of the two that are kept.
    point: Vector
    # This maps the index of each given coordinate that changes to the size of its change.
    moves: dict[int, Real]
    units: Real  # This is the largest change, in units of the last place of its coordinate.


def _best_repair(cubic: Cubic, given: Given) -> _Repair | None:
    """Return a repair that moves no value by more than ROUNDING_UNITS in its last place, or None if there is none.

    Of the pairs that will do, the choice goes to one that gives a real solution, then to one that moves no *short*
    number, which is any but a long decimal, and then to the one that moves the others least. The data must be off the
    cubic, so that every repair moves something.
    """
    # This has the last place of each long decimal. A short number is allowed the coarsest of them.
    last_places = {}
    for index, value in enumerate(given):
        place = None if value is None else _last_place(value)
        if place is not None:
            last_places[index] = place
    if not last_places:
        return None
    coarsest = max(last_places.values())

    values = cubic.rounded(given)
    present = {index: value for index, value in enumerate(values) if value is not None}
    repairs = []
    for pair in combinations(present, 2):
        point = cubic.only_completion(values, pair)
        if point is None:
            continue
        with working(cubic.digits):
            changes = {index: size(point[index] - value) for index, value in present.items()}
            moves = {index: change for index, change in changes.items() if change > cubic.negligible}
            units = max(move / last_places.get(index, coarsest) for index, move in moves.items())
        if units <= ROUNDING_UNITS:
            repairs.append(_Repair(pair, point, moves, units))

    def rank(repair: _Repair) -> tuple[bool, bool, Real]:
        is_complex = not cubic.is_real(repair.point)
        moves_short_number = any(index not in last_places for index in repair.moves)
        return is_complex, moves_short_number, repair.units

    return min(repairs, key=rank, default=None)


def _off_the_cubic(cubic: Cubic, given: Given) -> ConfigError:
    """Return the error for data that are not on the cubic, even to their rounding."""
    advice = "check the values and the convention"
    if sum(value is not None for value in given) > 2:
        advice += ", or leave one out to have it computed"
    residual = size_text(cubic.residual(cubic.rounded(given))).removesuffix("e0")
    return ConfigError(f"initial.stokes is off the cubic, with a relative residual of {residual}: {advice}")


def _names_text(indices: Iterable[int], names: Sequence[str]) -> str:
    return " and ".join(names[index] for index in indices)
