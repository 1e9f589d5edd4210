"""The `plc` command. Commands import what they need when they run, so that help is quick."""

import gc
import io
import os
import sys

# The garbage collector runs after 100,000 allocations, where Python's default is at most 2,000, and it visits older
# objects more rarely too. A grid is millions of small lists, and none is part of a cycle.
_COLLECTOR_THRESHOLDS = (100_000, 50, 100)
INTERRUPTED = 130  # This is the exit code after Ctrl-C, which by the shells' convention is 128 plus SIGINT.


def _open_closed_streams() -> None:
    """Connect any standard stream that is closed to the null device.

    If one were left closed, its descriptor would be given to a run file, and what is printed would go into that file.
    """
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        try:
            os.fstat(descriptor)
        except OSError:
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
            os.set_inheritable(descriptor, True)
        if getattr(sys, name) is None:
            mode = "r" if name == "stdin" else "w"
            setattr(sys, name, os.fdopen(descriptor, mode, encoding="utf-8", closefd=False))


def main() -> None:
    """Run the command line, and exit with its code."""
    _open_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A terminal may have no Greek letters.
    gc.set_threshold(*_COLLECTOR_THRESHOLDS)
    try:
        # The import is inside the block, so that Ctrl-C during it is caught too.
        from painlevecli.cli.app import app

        app(prog_name="plc")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
