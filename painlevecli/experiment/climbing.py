"""Taking several points up their ladders together, so that each round needs one background."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from painlevecli.arithmetic.precision import Real, log10, power_of_ten, size
from painlevecli.experiment.context import Context
from painlevecli.experiment.pins import goal_of, pins_of
from painlevecli.methods import losses
from painlevecli.methods.ladder import RUNG, Ladder
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import LostRoute, Sample
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.spectral.bent import bent

Value = TypeVar("Value")


@dataclass(frozen=True)
class Confirmed(Generic[Value]):
    value: Value
    coarser: Value
    error: Real


class Round(NamedTuple):
    settings: dict[int, Settings]  # at each unfinished point
    samples: dict[int, Sample]
    finest: Settings


def expected_loss(context: Context, index: int, paths: losses.Paths) -> losses.Loss:
    state = context.background["start"] if index == ORIGIN else context.background["state"][index]
    aim = max(15, goal_of(context.config))
    return losses.expected_loss(context.problem, context.point(index), state, aim, paths)


def climb(
    context: Context,
    subject: str,
    indices: Iterable[int],
    evaluate: Callable[[list[Round]], list[dict[int, Value]]],
    difference: Callable[[Value, Value], Real],
    paths: losses.Paths,
    *,
    transports: bool = False,
    shared_loss: int = 0,
) -> dict[int, Confirmed[Value]]:
    """`evaluate` gets the first two rounds together, and any later one alone. Points on straight paths get the
    `transports`, if those are asked for.

    Two results that are compared never share a background. The first two take the stored runs where those will do.
    """
    goal = goal_of(context.config)
    expected = {index: expected_loss(context, index, paths) for index in indices}
    ladders = {
        index: Ladder(f"{subject} at {context.place(index)}", goal, shared_loss + loss.total)
        for index, loss in expected.items()
    }
    unserved = [
        index
        for index, loss in expected.items()
        if (transports and not loss.bent)
        or not _is_stored(context, index, goal + 1 + shared_loss + loss.of_state)
    ]

    def settings_at(rung: int) -> dict[int, Settings]:
        found = {index: Settings.aiming_at(ladder.digits, rung) for index, ladder in ladders.items()}
        return {index: bent(at) if expected[index].bent else at for index, at in found.items()}

    previous: dict[int, Value] = {}
    done: dict[int, Confirmed[Value]] = {}
    aim, rung, began = 0, 0, time.perf_counter()
    while ladders:
        planned, aims, earlier = [], [], aim
        for more in range(1 if previous else 2):
            for ladder in ladders.values() if more else ():
                ladder.climb()
            aim = max(aim + RUNG, *(ladder.digits for ladder in ladders.values()))
            planned.append(settings_at(rung + more))
            aims.append(aim)
        if previous:
            context.foretell(subject.capitalize(), time.perf_counter() - began, earlier, aim)
        began, wanted = time.perf_counter(), list(ladders) if previous else unserved
        try:
            fresh = context.fresh_samples(
                wanted, aims, transports and not all(expected[k].bent for k in wanted)
            )
        except LostRoute:
            for ladder in ladders.values():
                ladder.climb()
            continue
        rounds = []
        for settings, stored, own, digits in zip(planned, _stored_runs(context), fresh, aims, strict=False):
            finest, rung = Settings.aiming_at(digits, rung), rung + 1
            start = Sample(context.problem.start(finest.digits), [], [])
            rounds.append(Round(settings, stored | own | {ORIGIN: start}, finest))
        *first, values = evaluate(rounds)
        previous = first[0] if first else previous
        for index, value in values.items():
            ladder = ladders[index]
            error = max(size(difference(previous[index], value)), power_of_ten(-ladder.digits))
            if ladder.accepts(error):
                done[index] = Confirmed(value, previous[index], error)
                del ladders[index]
            else:
                ladder.climb(error)
        previous = values
    return done


def _is_stored(context: Context, index: int, digits: float) -> bool:
    """Whether both runs of the background have so many right digits at a point."""
    if index == ORIGIN:
        return True
    return (
        not pins_of(context.config.background) and -log10(context.background["state_error"][index]) >= digits
    )


def _stored_runs(context: Context) -> list[dict[int, Sample]]:
    stored, observed = context.background, context.observed
    runs = (stored["state_repeat"], [stored["state"][index] for index in observed])
    return [
        {index: Sample(state, [], []) for index, state in zip(observed, run, strict=True)} for run in runs
    ]
