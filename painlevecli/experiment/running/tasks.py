"""What every place that runs tasks has in common.

A *task* is the tuple of arguments for one call of a function. Its *outcome* is what the call returned or raised. A
*pool* runs tasks in other processes, and so finishes them in any order. Each task therefore travels with a number.
"""

import traceback
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Generic, Protocol

from painlevecli.methods.task_runner import Returned

Task = tuple[object, ...]
NumberedTasks = Iterator[tuple[int, Task]]


@dataclass(frozen=True)
class TaskResult(Generic[Returned]):
    """The outcome of a task that returned."""

    value: Returned


@dataclass(frozen=True)
class TaskError:
    """The outcome of a task that raised an exception."""

    error: Exception


TaskOutcome = TaskResult[Returned] | TaskError
NumberedOutcomes = Generator[tuple[int, TaskOutcome[Returned]], None, None]


class Pool(Protocol):
    """Other processes that run tasks."""

    def run(self, function: Callable[..., Returned], tasks: NumberedTasks) -> NumberedOutcomes[Returned]:
        """Yield the number and outcome of each task as it finishes. A task is drawn only when there is room for it.

        Closing the generator drops the tasks that are still running.
        """

    def close(self) -> None:
        """Release the processes."""


def attempt(function: Callable[..., Returned], task: Task) -> TaskOutcome[Returned]:
    """Call `function(*task)`, and return its outcome without raising."""
    try:
        return TaskResult(function(*task))
    except Exception as error:
        return TaskError(error)


def attempt_remotely(function: Callable[..., Returned], task: Task) -> TaskOutcome[Returned]:
    """Do as `attempt` in a worker process. An exception gets its traceback as a note, since pickling drops that."""
    outcome = attempt(function, task)
    if isinstance(outcome, TaskError):
        outcome.error.add_note("In a worker:\n" + "".join(traceback.format_tb(outcome.error.__traceback__)))
    return outcome
