"""Lists that are too long to hold as Python numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar, overload

# A list of up to this many entries is cheap enough to make at once. The value is empirical.
LONGEST_EAGER_LIST = 200
Item = TypeVar("Item")


class Lazy(Sequence[Item]):
    """A sequence whose entry k is `entry(k)`, computed anew each time that it is read."""

    def __init__(self, length: int, entry: Callable[[int], Item]) -> None:
        self._indices = range(length)
        self._entry = entry

    @staticmethod
    def if_long(length: int, entry: Callable[[int], Item]) -> Sequence[Item]:
        """Return the entries as a lazy sequence if there are more than LONGEST_EAGER_LIST, and else as a plain list."""
        return Lazy(length, entry) if length > LONGEST_EAGER_LIST else list(map(entry, range(length)))

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, index: int) -> Item: ...

    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...

    def __getitem__(self, index: int | slice) -> Item | list[Item]:
        if isinstance(index, slice):
            return list(map(self._entry, self._indices[index]))
        return self._entry(self._indices[index])

    def __iter__(self) -> Iterator[Item]:
        return map(self._entry, self._indices)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Pickle as a plain list, since the function that makes the entries may not pickle."""
        return list, (self[:],)
