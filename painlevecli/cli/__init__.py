"""The `plc` command. Commands import what they need when they run, so that help is quick."""

import gc
import io
import os
import sys


def _open_closed_streams() -> None:
    """What is written to a closed stream goes nowhere. Left closed, its descriptor would be given to a run file."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        try:
            os.fstat(descriptor)
        except OSError:
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
            os.set_inheritable(descriptor, True)
        if getattr(sys, name) is None:
            setattr(
                sys, name, os.fdopen(descriptor, "w" if descriptor else "r", encoding="utf-8", closefd=False)
            )


def main() -> None:
    _open_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal without Greek letters
    gc.set_threshold(100_000, 50, 100)  # a grid is millions of small lists, and none is part of a cycle
    try:
        from painlevecli.cli.app import app

        app(prog_name="plc")
    except KeyboardInterrupt:
        sys.exit(130)
