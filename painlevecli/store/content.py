"""Splits the content of a stage into JSON and arrays of numbers, and puts the two together again.

A stage's *content* is its result, as a tree of dictionaries and lists. The leaves are JSON's own values and
multiple-precision numbers. Each such number, or rectangular nest of lists of them that are all real or all complex,
becomes one array. It is named by its *path* in the tree: `levels.0.F` is content["levels"][0]["F"]. What is left is the
*plain* part.
"""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import gmpy2
import numpy as np

from painlevecli.arithmetic.lazy import Lazy
from painlevecli.errors import NumericalError
from painlevecli.store.numbers import CHUNK, NumberBlock, array_checksum, decode_numbers, encode_numbers

_TreePath = tuple[str | int, ...]


@dataclass(frozen=True)
class Packed:
    """A stage's content as it is stored."""

    plain: dict[str, Any]  # This has None wherever an array belongs.
    arrays: dict[str, np.ndarray]  # The arrays and their checksums are named by their paths.
    array_checksums: dict[str, str]

    @property
    def checksum(self) -> str:
        """The SHA-256 of the plain part and of the arrays' checksums, as docs/format.md defines it.

        It depends on the content alone, so it tells whether two runs gave the same result, bit for bit.
        """
        canonical = json.dumps([self.plain, self.array_checksums], sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(canonical.encode()).hexdigest()


def content_checksum(content: dict[str, Any]) -> str:
    """Return the SHA-256 of the values, each number with its precision and sign. The order of keys does not count."""
    return pack(content).checksum


def pack(content: dict[str, Any]) -> Packed:
    """Split content for storing.

    Raises NumericalError for NaN, infinity or a precision out of range, and TypeError for a type or key that cannot be
    stored. A tuple, or a lazy list of numbers, comes back from `unpack` as a list.
    """
    splitter = _Splitter()
    plain = splitter.plain_part(content, ())
    checksums = {name: array_checksum(array) for name, array in splitter.arrays.items()}
    return Packed(plain, splitter.arrays, checksums)


def unpack(packed: Packed) -> dict[str, Any]:
    """Return a fresh copy of the content. Raises ValueError if an array is malformed, or its path leads nowhere."""
    content = json.loads(json.dumps(packed.plain))  # This makes a deep copy.
    for name, array in packed.arrays.items():
        path = [int(step) if step.isdigit() else step for step in name.split(".")]
        try:
            parent = content
            for step in path[:-1]:
                parent = parent[step]
            parent[path[-1]] = decode_numbers(array)
        except (LookupError, TypeError, ValueError) as error:
            raise ValueError(f"{name}: {error}") from error
    return content


class _Splitter:
    """Walks one stage's content, and collects its multiple-precision numbers in `arrays`."""

    def __init__(self) -> None:
        self.arrays: dict[str, np.ndarray] = {}

    def plain_part(self, value: object, path: _TreePath) -> Any:
        """Return the value at `path` in JSON's types, with None in place of the numbers that go into `arrays`."""
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, float):
            if not math.isfinite(value):
                raise NumericalError(f"The result {_name(path)} cannot be stored: it is NaN or infinite.")
            return value
        if isinstance(value, dict):
            if not all(isinstance(key, str) for key in value):
                raise TypeError(f"the keys of {_name(path) or 'the content'} must be strings")
            return {key: self.plain_part(item, (*path, key)) for key, item in value.items()}
        blocks = _number_blocks(value)
        first_block = next(blocks, None)
        if first_block is not None:
            self._add_array(chain([first_block], blocks), path)
            return None
        if isinstance(value, list | tuple):
            return [self.plain_part(item, (*path, index)) for index, item in enumerate(value)]
        raise TypeError(f"{_name(path)} is a {type(value).__name__}, which cannot be stored")

    def _add_array(self, blocks: Iterator[NumberBlock], path: _TreePath) -> None:
        """Encode the blocks as the array for `path`."""
        # A key with a dot in it, or one made of digits, would make the array's name ambiguous.
        if not all(isinstance(step, int) or step.isidentifier() for step in path):
            raise TypeError(f"the keys that lead to the numbers {_name(path)} must be identifiers")
        try:
            self.arrays[_name(path)] = encode_numbers(blocks)
        except ValueError as error:
            raise NumericalError(f"The result {_name(path)} cannot be stored: {error}.") from error


def _number_blocks(value: object) -> Iterator[NumberBlock]:
    """Yield the numbers of a value that can be stored as one array, and nothing for any other value.

    A lazy list makes its entries when they are read. It gives one block for each CHUNK of them, so that few of its
    numbers are alive at once, and it must be rectangular throughout. Any other value gives one block at most.
    """
    if not isinstance(value, Lazy):
        if block := _as_block(value):
            yield block
        return
    for start in range(0, len(value), CHUNK):
        block = _as_block(value[start : start + CHUNK])
        if block is not None:
            yield block
        elif start == 0:
            return
        else:
            raise TypeError("a lazy list that begins as an array of numbers must be one throughout")


def _as_block(value: object) -> NumberBlock | None:
    """Return a number, or a rectangular nest of lists of numbers of one type, as a block. Else return None."""
    entries: list[Any] = [value]
    types = {type(value)}
    shape: tuple[int, ...] = ()
    # Each round takes off one level of lists, which must all have the same length.
    while entries and all(issubclass(kind, list | tuple) for kind in types):
        lengths = set(map(len, entries))
        if len(lengths) > 1:
            return None
        shape = (*shape, lengths.pop())
        entries = list(chain.from_iterable(entries))
        types = set(map(type, entries))
    if types == {gmpy2.mpc} or types == {gmpy2.mpfr}:
        return NumberBlock(entries, shape)
    return None


def _name(path: _TreePath) -> str:
    """Return a path as the name of an array, such as `levels.0.F`."""
    return ".".join(map(str, path))
