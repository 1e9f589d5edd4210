"""A stage's tree of values, split into plain JSON and arrays of numbers named by their paths."""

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
from painlevecli.store.numbers import CHUNK, array_checksum, decode_numbers, encode_numbers

_NUMBERS = ({gmpy2.mpc}, {gmpy2.mpfr})


@dataclass(frozen=True)
class Packed:
    """Content as it is stored. `plain` has None wherever an array belongs."""

    plain: dict[str, Any]
    arrays: dict[str, np.ndarray]
    array_checksums: dict[str, str]

    @property
    def checksum(self) -> str:
        canonical = json.dumps([self.plain, self.array_checksums], sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(canonical.encode()).hexdigest()


def content_checksum(content: dict[str, Any]) -> str:
    """SHA-256 of the values, each number with its precision and sign. The order of keys does not count."""
    return pack(content).checksum


def pack(content: dict[str, Any]) -> Packed:
    arrays: dict[str, np.ndarray] = {}
    plain = _split(content, (), arrays)
    return Packed(plain, arrays, {name: array_checksum(array) for name, array in arrays.items()})


def unpack(packed: Packed) -> dict[str, Any]:
    """A fresh copy of the content. Raises ValueError if the arrays are malformed or fit nowhere."""
    content = json.loads(json.dumps(packed.plain))
    for name, array in packed.arrays.items():
        *parents, last = (int(step) if step.isdigit() else step for step in name.split("."))
        try:
            holder = content
            for step in parents:
                holder = holder[step]
            holder[last] = decode_numbers(array)
        except (LookupError, TypeError, ValueError) as error:
            raise ValueError(f"{name}: {error}") from error
    return content


def _split(value: Any, path: tuple[str | int, ...], arrays: dict[str, np.ndarray]) -> Any:
    """The plain part of a value. Its numbers go into `arrays`."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            raise NumericalError(f"The result {_name(path)} cannot be stored: it is NaN or infinite.")
        return value
    if isinstance(value, dict):
        if not all(isinstance(key, str) for key in value):
            raise TypeError(f"the keys of {_name(path) or 'the content'} must be strings")
        return {key: _split(item, (*path, key), arrays) for key, item in value.items()}
    blocks = _blocks(value)
    if block := next(blocks):
        if not all(isinstance(step, int) or step.isidentifier() for step in path):
            raise TypeError(f"the keys that lead to the numbers {_name(path)} must be identifiers")
        try:
            arrays[_name(path)] = encode_numbers(chain([block], blocks))
        except ValueError as error:
            raise NumericalError(f"The result {_name(path)} cannot be stored: {error}.") from error
        return None
    if isinstance(value, list | tuple):
        return [_split(item, (*path, index), arrays) for index, item in enumerate(value)]
    raise TypeError(f"{_name(path)} is a {type(value).__name__}, which cannot be stored")


def _blocks(value: Any) -> Iterator[Any]:
    """A lazy list is rectangular, and is read a stretch at a time, so that few of its numbers are alive at once."""
    parts = (
        (value[at : at + CHUNK] for at in range(0, len(value), CHUNK)) if isinstance(value, Lazy) else [value]
    )
    return map(_rectangular_block, parts)


def _rectangular_block(value: Any) -> tuple[list[Any], tuple[int, ...]] | None:
    """The entries and shape of a number, or of rectangular lists of numbers of one type."""
    level = [value]
    shape: tuple[int, ...] = ()
    while (types := set(map(type, level))) and all(issubclass(kind, list | tuple) for kind in types):
        lengths = set(map(len, level))
        if len(lengths) > 1:
            return None
        shape = (*shape, lengths.pop())
        level = list(chain.from_iterable(level))
    return (level, shape) if types in _NUMBERS else None


def _name(path: tuple[str | int, ...]) -> str:
    return ".".join(map(str, path))
