"""What every place that runs tasks has in common."""

import traceback
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple, Protocol

Task = tuple[Any, ...]
NumberedTasks = Iterator[tuple[int, Task]]


class Outcome(NamedTuple):
    """What a task returned, or else what it raised."""

    result: Any
    error: Exception | None


Outcomes = Generator[tuple[int, Outcome], None, None]


class Pool(Protocol):
    def run(self, function: Callable[..., Any], tasks: NumberedTasks) -> Outcomes:
        """Outcomes as they come, drawing tasks as there is room. Closing it drops the tasks in flight."""

    def close(self) -> None: ...


def attempt(function: Callable[..., Any], task: Task) -> Outcome:
    try:
        return Outcome(function(*task), None)
    except Exception as error:
        return Outcome(None, error)


def attempt_remotely(function: Callable[..., Any], task: Task) -> Outcome:
    """Like `attempt`, with the traceback kept as a note, since pickling drops it."""
    outcome = attempt(function, task)
    if outcome.error is not None:
        outcome.error.add_note("In a worker:\n" + "".join(traceback.format_tb(outcome.error.__traceback__)))
    return outcome
