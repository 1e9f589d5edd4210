"""The part of the background stage that finds maxima and places the points that a config names by events."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from painlevecli.arithmetic.conversions import to_exact
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, size
from painlevecli.config import Config, Event
from painlevecli.errors import NumericalError
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.finished import event_key
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.events import Maximum, find_maxima, first_regular

LEAST_PLACES = 22
SEARCH_LENGTHS = (4, 8, 16, 32, 64)  # beyond the last point, for a maximum that is not found before it


@dataclass(frozen=True)
class Maxima:
    at: list[Real]
    height: list[Real]
    error: Real  # absolute
    first_regular: int | None


def named_events(config: Config) -> list[Event]:
    points: list[object] = [*(config.path.points if isinstance(config.path.points, tuple) else ())]
    for override in (*config.contour.overrides, *config.monitor.overrides):
        points += (override.at, override.start, override.stop)
    points += (
        stretch.until for schedule in (config.rk.tolerances if config.rk else ()) for stretch in schedule
    )
    return [point for point in points if isinstance(point, Event)]


def _index_of(event: Event, maxima: list[Maximum]) -> int | None:
    if event.number is None:
        return first_regular(maxima)
    return event.number - 1 if event.number <= len(maxima) else None


def place_events(context: Context, goal: float) -> tuple[dict[str, Exact], Maxima | None]:
    """Each event as a decimal with all the digits asked for, which from then on is the exact point; and the maxima."""
    problem, places = context.problem, max(LEAST_PLACES, math.ceil(goal) + 2)
    if not context.equation.oscillates:
        return {}, None
    marks = problem.landmarks(places + 10)
    events = named_events(context.config)
    found = {event_key(event): marks[event.name] for event in events if event.name in marks}
    sought = [event for event in events if event.name not in marks]
    record = None
    if problem.is_real(places):
        ends = [point.re for point in context.config.points() if isinstance(point, Exact)]
        maxima, placed, error = _maxima(problem, max([problem.origin.re, *ends]), sought, places)
        found |= placed
        at, height = [peak.at for peak in maxima], [peak.height for peak in maxima]
        record = Maxima(at, height, error, first_regular(maxima))
    elif sought:
        raise NumericalError(f"{sought[0]} needs a real solution, and the data in `initial` are complex")
    scale = 10**places
    return {key: Exact(Fraction(round(to_exact(at).re * scale), scale)) for key, at in found.items()}, record


def _maxima(
    problem: Problem, last: Fraction, sought: list[Event], goal: int
) -> tuple[list[Maximum], dict[str, Real], Real]:
    """The maxima up to the last point or event, the place of each event, and their error."""
    for length in (0, *SEARCH_LENGTHS):
        stop = Exact(last + length)
        found = find_maxima(problem, stop, goal) if stop != problem.origin else None
        maxima, error = (found.value, found.error) if found else ([], size(0))
        indices = {event: index for event in sought if (index := _index_of(event, maxima)) is not None}
        if not (missing := [event for event in sought if event not in indices]):
            needed = max(indices.values(), default=-1)
            kept = [peak for k, peak in enumerate(maxima) if k <= needed or peak.at <= last]
            return kept, {event_key(event): maxima[index].at for event, index in indices.items()}, error
    raise NumericalError(
        f"the solution has no {missing[0]} up to {float(stop.re):g}: remove it from the config"
    )
