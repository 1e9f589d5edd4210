"""Lists that are too long to hold as Python numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

SHORT = 200
Item = TypeVar("Item")


class Lazy(Sequence[Item]):
    """Each entry is made when it is read. It is pickled as a plain list."""

    def __init__(self, length: int, entry: Callable[[int], Item]) -> None:
        self._indices, self._entry = range(length), entry

    @staticmethod
    def if_long(length: int, entry: Callable[[int], Item]) -> Sequence[Item]:
        return Lazy(length, entry) if length > SHORT else list(map(entry, range(length)))

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        chosen = self._indices[index]
        return list(map(self._entry, chosen)) if isinstance(chosen, range) else self._entry(chosen)

    def __iter__(self) -> Iterator[Item]:
        return map(self._entry, self._indices)

    def __reduce__(self) -> tuple:
        return list, (self[:],)
