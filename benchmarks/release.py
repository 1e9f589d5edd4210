"""An earlier release of this package as a yardstick, built from the repository's history and run in its own process."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
COMMIT = "0d5a866"

# This reads the arguments of `solve` from each line, and answers with the processor seconds that it took.
_TIMER = """
import json, sys, time
from painlevecli import kernel, solve
assert kernel.NAME.startswith("compiled")
for line in sys.stdin:
    began = time.process_time()
    solve(*json.loads(line))
    print(time.process_time() - began, flush=True)
"""


class Release:
    """Times the package that is in a folder."""

    def __init__(self, folder: Path, timer: subprocess.Popen[str]) -> None:
        self.folder = folder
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
            subprocess.run(command, cwd=empty, env=_environment(self.folder), check=True, capture_output=True)
            return time.perf_counter() - began


def _environment(folder: Path) -> dict[str, str]:
    return {**os.environ, "PYTHONPATH": str(folder)}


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
        with subprocess.Popen(
            [sys.executable, "-c", _TIMER],
            cwd=folder,
            env=_environment(folder),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as timer:
            yield Release(folder, timer)
