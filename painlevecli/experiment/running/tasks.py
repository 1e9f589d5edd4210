"""What every place that runs tasks has in common."""

import traceback
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple, Protocol

Task = tuple[Any, ...]
NumberedTasks = Iterator[tuple[int, Task]]


class Attempted(NamedTuple):
    """What a task returned, or else what it raised."""

    result: Any
    error: Exception | None


Outcomes = Generator[tuple[int, Attempted], None, None]


class Pool(Protocol):
    def run(self, function: Callable[..., Any], tasks: NumberedTasks) -> Outcomes:
        """Outcomes as they come, drawing tasks as there is room. Closing it drops the tasks in flight."""

    def close(self) -> None: ...


def attempt(function: Callable[..., Any], task: Task) -> Attempted:
    try:
        return Attempted(function(*task), None)
    except Exception as error:
        return Attempted(None, error)


def attempt_remotely(function: Callable[..., Any], task: Task) -> Attempted:
    """Like `attempt`, with the traceback kept as a note, since pickling drops it."""
    outcome = attempt(function, task)
    if outcome.error is not None:
        outcome.error.add_note("In a worker:\n" + "".join(traceback.format_tb(outcome.error.__traceback__)))
    return outcome
