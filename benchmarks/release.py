"""An earlier release of this package as a yardstick, built from the repository's history and run in its own process."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
COMMIT = "0d5a866"

# This reads the arguments of `solve` from each line, and answers with the processor seconds that it took.
_TIMER = """
import json, sys, time
from painlevecli import solve
for line in sys.stdin:
    began = time.process_time()
    solve(*json.loads(line))
    print(time.process_time() - began, flush=True)
"""


class Release:
    """Times the package that is in a folder, with some value of PLC_KERNEL."""

    def __init__(self, environment: dict[str, str], timer: subprocess.Popen[str]) -> None:
        self._environment = environment
        self._timer = timer

    def solve_seconds(self, *arguments: Any) -> float:
        """The processor time of one call of `solve`."""
        print(json.dumps(arguments), file=self._timer.stdin, flush=True)
        return float(self._timer.stdout.readline())

    def command_seconds(self, *arguments: str) -> float:
        """The time by the clock of one command, with no saved results to reuse."""
        with tempfile.TemporaryDirectory() as empty:
            began = time.perf_counter()
            command = [sys.executable, "-m", "painlevecli", *arguments]
            subprocess.run(command, cwd=empty, env=self._environment, check=True, capture_output=True)
            return time.perf_counter() - began

    def processor_seconds(self, *arguments: str) -> float:
        """The processor time of one command, which does all its work in its own process."""
        before = os.times()
        self.command_seconds(*arguments, "--jobs", "1")
        after = os.times()
        return after.children_user + after.children_system - before.children_user - before.children_system


@contextmanager
def _package_in(folder: Path, kernel: str) -> Iterator[Release]:
    environment = {**os.environ, "PYTHONPATH": str(folder), "PLC_KERNEL": kernel}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", _TIMER], cwd=folder, env=environment, **pipes) as timer:
        yield Release(environment, timer)


def present(kernel: str) -> AbstractContextManager[Release]:
    """The present code on one path of the kernel, timed just as the release is."""
    return _package_in(ROOT, kernel)


@contextmanager
def release() -> Iterator[Release]:
    """The release COMMIT. Where the history is missing, as in a source archive, the present code stands in for it."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        try:
            archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            print(f"The commit {COMMIT} is not at hand, so the present code is measured in its place.")
            folder = ROOT
        else:
            subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
            build = [sys.executable, "setup.py", "build_ext", "--inplace"]
            subprocess.run(build, cwd=folder, check=True, capture_output=True)
        with _package_in(folder, "compiled") as earlier:
            yield earlier
