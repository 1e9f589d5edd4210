"""The part of the background stage that finds maxima and places the points that a config names by events."""

from __future__ import annotations

import math
from fractions import Fraction

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Real, size, to_exact, working
from painlevecli.config import Config, Event
from painlevecli.errors import NumericalError
from painlevecli.experiment.context import Context, Tree, event_key
from painlevecli.methods.events import Maximum, find_maxima, first_regular
from painlevecli.methods.ladder import Ladder
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings

SEARCH_LENGTHS = (4, 8, 16, 32, 64)  # beyond the last point, for a maximum that is not found before it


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


def place_events(context: Context, goal: float) -> tuple[dict[str, Exact], Tree]:
    """Each event as a decimal with all the digits asked for, which from then on is the exact point; and the maxima."""
    problem, places = context.problem, math.ceil(goal) + 2
    if not context.equation.oscillates:
        return {}, {}
    with working(places + 10):
        marks = problem.equation(places + 10).landmarks()
    events = named_events(context.config)
    found = {event_key(event): marks[event.name] for event in events if event.name in marks}
    sought = [event for event in events if event.name not in marks]
    record: Tree = {}
    if problem.is_real(places):
        ends = [point.re for point in context.config.points() if isinstance(point, Exact)]
        maxima, error = _maxima(problem, max([problem.origin.re, *ends]), sought, places)
        found |= {event_key(event): maxima[_index_of(event, maxima) or 0].at for event in sought}
        at, height = [peak.at for peak in maxima], [peak.height for peak in maxima]
        record = {"at": at, "height": height, "error": error, "first_regular": first_regular(maxima)}
    elif sought:
        raise NumericalError(f"{sought[0]} needs a real solution, and the data in `initial` are complex")
    scale = 10**places
    return {key: Exact(Fraction(round(to_exact(at).re * scale), scale)) for key, at in found.items()}, record


def _maxima(problem: Problem, last: Fraction, sought: list[Event], goal: int) -> tuple[list[Maximum], Real]:
    ladder = Ladder("the search for maxima", goal)
    for length in (0, *SEARCH_LENGTHS):
        stop = Exact(last + length)
        coarse = (
            find_maxima(problem, stop, Settings.aiming_at(ladder.digits)) if stop != problem.origin else []
        )
        if not (missing := [event for event in sought if _index_of(event, coarse) is None]):
            break
    else:
        raise NumericalError(
            f"the solution has no {missing[0]} up to {float(stop.re):g}: remove it from the config"
        )
    error = None
    while coarse:
        ladder.climb(error)
        fine = find_maxima(problem, stop, Settings.aiming_at(ladder.digits))
        with working(ladder.digits):
            gaps = [
                size(a - b)
                for one, other in zip(coarse, fine, strict=False)
                for a, b in zip(one, other, strict=True)
            ]
        error = max(gaps) if len(fine) == len(coarse) else size(1)
        if ladder.accepts(error):
            needed = max((_index_of(event, fine) or 0 for event in sought), default=-1)
            return [peak for k, peak in enumerate(fine) if k <= needed or peak.at <= last], error
        coarse = fine
    return [], size(0)
