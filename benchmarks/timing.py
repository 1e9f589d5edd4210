"""Timing in processor seconds, and printing."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any


def fastest(*works: Callable[[], Any], repeats: int = 4) -> list[float]:
    """The least time of each. They take turns, so that a busy moment harms all alike. A turn is two calls, so that the
    second finds its code in the caches."""
    best = [float("inf")] * len(works)
    for _ in range(repeats):
        for k, work in sorted([*enumerate(works)] * 2, key=lambda turn: turn[0]):
            began = time.process_time()
            work()
            best[k] = min(best[k], time.process_time() - began)
    return best


def print_table(title: str, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n## {title}\n")
    for row in (columns, ["---"] * len(columns), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
