"""Where a method runs its independent tasks, and whom it warns of long work."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

Returned = TypeVar("Returned")


class TaskRunner:
    """Runs tasks one after another in the caller's process. Subclasses use worker processes, and show progress."""

    def map(
        self, function: Callable[..., Returned], tasks: Sequence[tuple], costs: Sequence[float]
    ) -> list[Returned]:
        """Returns `function(*task)` for each task, in order. `costs` has the rough number of seconds of each."""
        return [function(*task) for task in tasks]

    def announce_refinement(self, subject: str, seconds: float, digits: int, next_digits: int) -> None:
        """A hook by which a method may say that a try at `digits` took `seconds`, and one at `next_digits` follows.

        Not every refinement calls it. It does nothing here, and a subclass warns the user if the next try will be long.
        """
