"""Taking several points up their ladders together, so that each round needs one background."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from painlevecli.arithmetic.precision import Real, power_of_ten, size, to_complex
from painlevecli.experiment.context import Context
from painlevecli.experiment.pins import goal_of
from painlevecli.methods import losses
from painlevecli.methods.background import LostRoute, Sample
from painlevecli.methods.ladder import RUNG, Ladder
from painlevecli.methods.route import ORIGIN
from painlevecli.methods.settings import Settings

Value = TypeVar("Value")


@dataclass(frozen=True)
class Confirmed(Generic[Value]):
    value: Value
    coarser: Value
    error: Real


def expected_loss(context: Context, index: int) -> int:
    state = context.background["start"] if index == ORIGIN else context.background["state"][index]
    equation, x = context.problem.equation(15), to_complex(context.point(index), 15)
    return losses.expected_loss(equation, x, state, goal_of(context.config))


def climb(
    context: Context,
    subject: str,
    indices: Iterable[int],
    evaluate: Callable[[dict[int, Settings], dict[int, Sample], Settings], dict[int, Value]],
    difference: Callable[[Value, Value], Real],
    *,
    transports: bool = False,
    shared_loss: int = 0,
    ready: Sequence[dict[int, Sample]] = (),
) -> dict[int, Confirmed[Value]]:
    """`evaluate` gets the settings and the background at each unfinished point, and the round's finest settings.

    Their aim rises with every round, so two results that are compared never share a background.
    `ready` has backgrounds, each finer than the last, that spare the first rounds from computing their own.
    """
    goal = goal_of(context.config)
    ladders = {
        index: Ladder(
            f"{subject} at {context.place(index)}", goal, shared_loss + expected_loss(context, index)
        )
        for index in indices
    }
    previous: dict[int, Value] = {}
    done: dict[int, Confirmed[Value]] = {}
    aim, rung, backgrounds = 0, 0, iter(ready)
    while ladders:
        aim = max(aim + RUNG, *(ladder.digits for ladder in ladders.values()))
        try:
            samples = next(backgrounds, None) or context.fresh_samples(ladders, aim, transports)
        except LostRoute:
            for ladder in ladders.values():
                ladder.climb()
            continue
        finest = Settings.aiming_at(aim, rung)
        samples[ORIGIN] = Sample(context.problem.start(finest.digits), [], [])
        settings = {index: Settings.aiming_at(ladder.digits, rung) for index, ladder in ladders.items()}
        rung += 1
        for index, value in evaluate(settings, samples, finest).items():
            ladder, error = ladders[index], None
            if index in previous:
                error = max(size(difference(previous[index], value)), power_of_ten(-ladder.digits))
                if ladder.accepts(error):
                    done[index] = Confirmed(value, previous[index], error)
                    del ladders[index]
                    continue
            previous[index] = value
            ladder.climb(error)
    return done
