"""Where a method runs its independent tasks, and whom it warns of long work."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

Returned = TypeVar("Returned")


class Helper:
    """This one works in the caller's process, and says nothing."""

    def map(
        self, function: Callable[..., Returned], tasks: Sequence[tuple], costs: Sequence[float]
    ) -> list[Returned]:
        """`costs` are rough seconds."""
        return [function(*task) for task in tasks]

    def foretell(self, subject: str, seconds: float, digits: int, next_digits: int) -> None:
        """After a round of refinement that took some seconds."""
