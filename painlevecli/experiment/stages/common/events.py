"""The part of the background stage that finds the maxima of an oscillating solution, and places the events (§6.4).

An *event* is a point that a config gives by name: a maximum such as `max1`, the first maximum `t_r` of the regular
oscillations, or a *landmark* such as `t_star`, which follows from the equation alone. To *place* an event is to find it
and round it to a decimal. From then on that decimal is the exact point.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, size
from painlevecli.config import Config, Event
from painlevecli.errors import NumericalError
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.finished import event_key
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.events import Maximum, find_maxima, first_regular

# An event has _SPARE_DECIMALS more decimal places than the digits that are wanted, and at least _MIN_DECIMALS.
_SPARE_DECIMALS = 2
_MIN_DECIMALS = 22
_LANDMARK_GUARD_DIGITS = 10  # A landmark is computed with so many more digits than are kept.
# The search for maxima goes each of these distances beyond the last point in turn, until it has every event.
_SEARCH_LENGTHS = (0, 4, 8, 16, 32, 64)


@dataclass(frozen=True)
class Maxima:
    """The maxima of the solution in their order, up to the last point or event."""

    at: list[Real]
    height: list[Real]
    error: Real  # This is the largest absolute error of a place or a height.
    first_regular: int | None  # This is the index of the maximum t_r, if the list reaches it.


class _MaximaSearch(NamedTuple):
    """The maxima that a search found, and the place of each event among them by its `event_key`."""

    maxima: Maxima
    events: dict[str, Real]


def named_events(config: Config) -> list[Event]:
    """Return the events that a config names: in its path, in its overrides, and where RK changes its tolerance."""
    points: list[object] = list(config.path.points)
    for override in (*config.contour.overrides, *config.monitor.overrides):
        points += [override.at, override.start, override.stop]
    if config.rk:
        for schedule in config.rk.tolerances:
            points += [stretch.until for stretch in schedule]
    return [point for point in points if isinstance(point, Event)]


def place_events(context: Context, goal: float) -> tuple[dict[str, Exact], Maxima | None]:
    """Return the place of each event by its `event_key`, with more than `goal` right digits, and the maxima.

    There are no maxima unless the equation oscillates and the solution is real.
    """
    if not context.equation.oscillates:
        return {}, None
    problem = context.problem
    decimals = max(_MIN_DECIMALS, math.ceil(goal) + _SPARE_DECIMALS)
    landmarks = problem.landmarks(decimals + _LANDMARK_GUARD_DIGITS)
    places: dict[str, Real] = {}
    at_maxima = []
    for event in named_events(context.config):
        if event.name in landmarks:
            places[event_key(event)] = landmarks[event.name].real
        else:
            at_maxima.append(event)

    maxima = None
    if problem.is_real(decimals):
        real_parts = [point.re for point in context.config.points() if isinstance(point, Exact)]
        search = _search_maxima(problem, max([problem.origin.re, *real_parts]), at_maxima, decimals)
        places.update(search.events)
        maxima = search.maxima
    elif at_maxima:
        raise NumericalError(f"{at_maxima[0]} needs a real solution, and the data in `initial` are complex")
    return {key: _rounded(place, decimals) for key, place in places.items()}, maxima


def _rounded(place: Real, decimals: int) -> Exact:
    """Return a number rounded to so many decimal places."""
    numerator, denominator = place.as_integer_ratio()
    return Exact(round(Fraction(int(numerator), int(denominator)), decimals))


def _search_maxima(problem: Problem, last: Fraction, events: list[Event], goal: int) -> _MaximaSearch:
    """Find the maxima to an absolute error of 10^-goal, up to the point `last` or to the last event if that is later.

    Raises NumericalError if an event does not come soon after `last`.
    """
    for length in _SEARCH_LENGTHS:
        stop = Exact(last + length)
        maxima: list[Maximum] = []
        error = size(0)
        if stop != problem.origin:
            confirmed = find_maxima(problem, stop, goal)
            maxima = confirmed.value
            error = confirmed.error

        indices = {}
        missing = []
        for event in events:
            index = _index_of(event, maxima)
            if index is None:
                missing.append(event)
            else:
                indices[event_key(event)] = index
        if not missing:
            last_needed = max(indices.values(), default=-1)
            kept = [peak for index, peak in enumerate(maxima) if index <= last_needed or peak.at <= last]
            record = Maxima(
                [peak.at for peak in kept], [peak.height for peak in kept], error, first_regular(kept)
            )
            return _MaximaSearch(record, {key: maxima[index].at for key, index in indices.items()})
    raise NumericalError(
        f"the solution has no {missing[0]} up to {float(stop.re):g}: remove it from the config"
    )


def _index_of(event: Event, maxima: list[Maximum]) -> int | None:
    """Return the index of the maximum that an event names, or None if the list does not reach it."""
    if event.number is None:  # The event is t_r.
        return first_regular(maxima)
    return event.number - 1 if event.number <= len(maxima) else None
