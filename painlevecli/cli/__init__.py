"""The `plc` command. Commands import what they need when they run, so that help is quick."""

import gc
import io
import sys


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal without Greek letters
    gc.set_threshold(100_000, 50, 100)  # a grid is millions of small lists, and none is part of a cycle
    try:
        from painlevecli.cli.app import app

        app(prog_name="plc")
    except KeyboardInterrupt:
        sys.exit(130)
