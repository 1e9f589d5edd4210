"""Taking several points up their ladders together, so that each round needs one background."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from painlevecli.arithmetic.precision import Real, log10, power_of_ten, size
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.pins import goal_of, pins_of
from painlevecli.methods.ladder import RUNG, Confirmed, Ladder, Value, refine_each
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.solution.samples import Sample
from painlevecli.methods.spectral import losses
from painlevecli.methods.spectral.bent import bent


class Round(NamedTuple):
    settings: dict[int, Settings]  # at each unfinished point
    samples: dict[int, Sample]
    finest: Settings


def expected_loss(context: Context, index: int, paths: losses.PathKind) -> losses.Loss:
    state = context.background.start if index == ORIGIN else context.background.state[index]
    aim = max(15, goal_of(context.config))
    return losses.expected_loss(context.problem, context.point(index), state, aim, paths)


def climb(
    context: Context,
    subject: str,
    indices: Iterable[int],
    evaluate: Callable[[list[Round]], list[dict[int, Value]]],
    difference: Callable[[Value, Value], Real],
    paths: losses.PathKind,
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

    latest: dict[int, Value] = {}
    aim, rung, seconds, fixed = 0, 0, 0.0, paths if paths == "straight" else None

    def compare(waiting: dict[int, Ladder]) -> dict[int, Confirmed[Value]]:
        nonlocal aim, rung, seconds, latest
        previous, latest, earlier, began = latest, {}, aim, time.perf_counter()
        planned = [
            {k: ladder.rungs[back] for k, ladder in waiting.items()}
            for back in ((-1,) if previous else (-2, -1))
        ]
        aims = [aim := max(aim + RUNG, *digits.values()) for digits in planned]
        if previous:
            context.announce_refinement(subject.capitalize(), seconds, earlier, aim)
        wanted = list(waiting) if rung else unserved
        fresh = context.fresh_samples(wanted, aims, transports and not all(expected[k].bent for k in wanted))
        rounds = []
        for digits, stored, own, most in zip(planned, _stored_runs(context), fresh, aims, strict=False):
            settings = {index: Settings.aiming_at(count, rung) for index, count in digits.items()}
            settings = {
                k: bent(at) if expected[k].bent else replace(at, paths=fixed) for k, at in settings.items()
            }
            finest, rung = Settings.aiming_at(most, rung), rung + 1
            start = Sample(context.problem.start(finest.digits), [], [])
            rounds.append(Round(settings, stored | own | {ORIGIN: start}, finest))
        *first, latest = evaluate(rounds)
        coarse, seconds = first[0] if first else previous, time.perf_counter() - began
        return {
            k: Confirmed(
                value, coarse[k], max(size(difference(coarse[k], value)), power_of_ten(-waiting[k].digits))
            )
            for k, value in latest.items()
        }

    return refine_each(ladders, compare)


def _is_stored(context: Context, index: int, digits: float) -> bool:
    """Whether both runs of the background have so many right digits at a point."""
    if index == ORIGIN:
        return True
    return not pins_of(context.config.background) and -log10(context.background.state_error[index]) >= digits


def _stored_runs(context: Context) -> list[dict[int, Sample]]:
    stored, observed = context.background, context.observed
    runs = (stored.state_repeat, [stored.state[index] for index in observed])
    return [
        {index: Sample(state, [], []) for index, state in zip(observed, run, strict=True)} for run in runs
    ]
