"""Whole commands from nothing cached: wall time, and how time and memory grow."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

CONFIGS = Path(__file__).parents[1] / "configs"
FIRST, MAIN = str(CONFIGS / "first.yaml"), str(CONFIGS / "piv_rapid_growth.yaml")


def measure(*arguments: str, repeats: int = 1) -> tuple[float, float]:
    """Wall seconds, and the megabytes of the largest process."""
    results = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            began, command = time.perf_counter(), [sys.executable, "-m", "painlevecli", *arguments]
            process = subprocess.Popen(
                command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                raise RuntimeError(f"plc {' '.join(arguments)} exited with {process.returncode}")
            results.append((time.perf_counter() - began, usage.ru_maxrss / 1024))
    return min(results)


def row(name: str, *arguments: str, repeats: int = 1) -> list[object]:
    seconds, megabytes = measure(*arguments, repeats=repeats)
    return [name, f"{seconds:.2f}", f"{megabytes:.0f}"]


def first(*overrides: str) -> list[str]:
    return ["run", FIRST, *(f"--set={override}" for override in overrides)]


def everyday_rows() -> Iterator[list[object]]:
    yield [*row("plc --help", "--help", repeats=5), 0.25]
    yield [*row("the four-line config", *first(), repeats=3), 1.5]
    yield [*row("the main job with its budget", "run", MAIN, repeats=3), 3]
    yield [*row("plc paper", "paper"), 60]


def growth_rows() -> Iterator[list[object]]:
    for digits in (30, 100, 300):
        yield row(f"accuracy 1e-{digits}", *first(f"accuracy=1e-{digits}"))
    for digits in (300, 1000):
        yield row(
            f"accuracy 1e-{digits}, reference alone",
            *first(f"accuracy=1e-{digits}", "contour=off", "monitor=none"),
        )
    for count in (3, 30, 300):
        points = f"path={{points: {{from: -2, to: -7, count: {count}}}, observe: all}}"
        yield row(f"{count} points, all observed", *first(points))
    for count in (1000, 10_000, 100_000):
        yield row(f"a grid of {count:,} points", *first(f"path.points={{from: -2, to: -7, count: {count}}}"))
    for x in (-13, -25, -50):
        yield row(f"one point at x = {x}", *first(f"path.points=[{x}]"))
    yield row(
        "q(0) = 1, q'(0) = 0 to x = 20, past its poles",
        *first("initial={x: 0, q: 1, dq: 0}", "path.points=[20]"),
    )


def large_rows() -> Iterator[list[object]]:
    piv = "equation={kind: piv, theta0: %s, theta_inf: %s}"
    cases = {
        "PII, q(0) = 10, to 0.05": ["initial={x: 0, q: 10, dq: 0}", "path.points=[0.05]"],
        "PII, q(0) = 100, to 0.05": ["initial={x: 0, q: 100, dq: 0}", "path.points=[0.05]"],
        **{f"the four-line problem to {x}": [f"path.points=[{x}]"] for x in (-100, -300, -1000)},
        "PIV, θ0 = 20, θ∞ = -10i, q(0) = 1, h(0) = 0, to 1": [
            piv % (20, "-10i"),
            "initial={x: 0, q: 1, h: 0}",
            "path.points=[1]",
        ],
        "the main job's PIV, q(0) = 1e-10, h(0) = 1, to 0.05": [
            piv % ("0.37+0.11i", "-0.23+0.07i"),
            "initial={x: 0, q: 1e-10, h: 1}",
            "path.points=[0.05]",
        ],
    }
    for name, changes in cases.items():
        yield row(name, *first("accuracy=1e-20", *changes))


def sweep(count: int, *overrides: str) -> list[str]:
    return first(f"sweep.grid={{initial.q: {{from: 0.1, to: 0.3, count: {count}}}}}", *overrides)


def sweep_rows() -> Iterator[list[object]]:
    one, two = (row(f"40 cases, --jobs {jobs}", *sweep(40), f"--jobs={jobs}", repeats=3) for jobs in (1, 2))
    yield [*one, ""]
    yield [*two, f"{float(str(one[1])) / float(str(two[1])):.2f} times as fast"]
    for count in (100, 1000):
        yield [
            *row(f"{count:,} cases, one point at 1e-10", *sweep(count, "accuracy=1e-10", "path.points=[-2]")),
            "",
        ]
