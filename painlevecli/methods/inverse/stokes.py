"""From the Stokes data that a user gives to one regular point of the cubic, or to the reason why there is none."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations

from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.parsing import exact_text
from painlevecli.arithmetic.precision import Real, largest, power_of_ten, size, working
from painlevecli.arithmetic.printing import size_text
from painlevecli.errors import ConfigError, NumericalError
from painlevecli.methods.inverse.cubic import Chart, Cubic, Given, Undetermined
from painlevecli.methods.problem import Problem

ROUNDED_FROM = 6  # a decimal with this many significant digits may have been rounded
ROUNDING_UNITS = 10  # in the last place, by which a rounded coordinate may be moved


@dataclass(frozen=True)
class Target:
    """A regular point of the cubic, held exactly."""

    kept: Given  # these fix it
    charts: tuple[Chart, ...]
    real: bool
    moved: tuple[int, ...]  # the given coordinates that were recomputed, since they had been rounded
    note: str  # for the user, if there are any

    def at(self, problem: Problem, digits: int) -> Vector:
        cubic = Cubic(problem, self.kept, digits)
        return cubic.completions(cubic.numbers(self.kept))[0]


def target_of(problem: Problem, given: Given, names: Sequence[str]) -> Target:
    cubic = Cubic(problem, given)
    try:
        points = cubic.completions(cubic.numbers(given))
    except Undetermined as free:
        name = names[free.index]
        raise ConfigError(
            f"initial.stokes: these values leave {name} free on the cubic: give {name} too"
        ) from None
    if len(points) > 1:
        name = names[given.index(None)]
        raise ConfigError(f"initial.stokes: two points of the cubic have these values: give {name} too")
    kept, point, moved, note = (given, points[0], (), "") if points else _unrounded(cubic, given, names)
    charts = cubic.charts(point)
    if not charts:
        with working(cubic.digits):
            advice = cubic.equation.singular_advice()
        raise NumericalError(
            f"initial.stokes is a singular point of the cubic, which a whole family of solutions shares: {advice}"
        )
    return Target(kept, tuple(charts), cubic.is_real(point), moved, note)


def last_place(value: Exact) -> Real | None:
    """A unit in the last digit of the larger part, if that is a long decimal."""
    text = exact_text(max(abs(value.re), abs(value.im)))
    if "/" in text or isinstance(value, Formula):
        return None
    _, figures, exponent = Decimal(text).as_tuple()
    significant = len("".join(map(str, figures)).rstrip("0"))
    return power_of_ten(int(exponent) + len(figures) - significant) if significant >= ROUNDED_FROM else None


def _unrounded(
    cubic: Cubic, given: Given, names: Sequence[str]
) -> tuple[Given, Vector, tuple[int, ...], str]:
    """Keep two coordinates and recompute the others, if that moves them only within their rounding.

    Of the pairs that will do, take one that gives a real solution, then one that moves no short number, and then
    the one that moves the others least.
    """
    values = cubic.numbers(given)
    places = {index: last_place(value) for index, value in enumerate(given) if value is not None}
    coarsest = max(filter(None, places.values()), default=None)
    choices = []
    for pair in combinations(places, 2) if coarsest else ():
        if point := cubic.only_completion(values, pair):
            with working(cubic.digits):
                moves = {k: size(point[k] - values[k]) for k in places}
                moves = {k: move for k, move in moves.items() if move > cubic.negligible}
                units = max(move / (places[k] or coarsest) for k, move in moves.items())
            if units <= ROUNDING_UNITS:
                rank = (not cubic.is_real(point), not all(places[k] for k in moves), units)
                choices.append((rank, pair, point, moves))
    if not choices:
        advice = "check the values and the convention" + ", or leave one out to have it computed" * (
            len(places) > 2
        )
        residual = size_text(cubic.residual(values)).removesuffix("e0")
        raise ConfigError(
            f"initial.stokes is off the cubic, with a relative residual of {residual}: {advice}"
        )
    _, pair, point, moves = min(choices, key=lambda choice: choice[0])
    note = (
        f"The Stokes data are on the cubic only to their rounding. {_listed(pair, names)} are taken as exact, "
        f"which moves {_listed(moves, names)} by {size_text(largest(moves.values()))}."
    )
    kept = tuple(value if index in pair else None for index, value in enumerate(given))
    return kept, point, tuple(moves), note


def _listed(indices: Iterable[int], names: Sequence[str]) -> str:
    return " and ".join(names[index] for index in indices)
