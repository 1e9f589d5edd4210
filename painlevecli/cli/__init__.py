"""The `plc` command. Commands import what they need when they run, so that help is quick."""

import io
import sys


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal without Greek letters
    try:
        from painlevecli.cli.app import app

        app(prog_name="plc")
    except KeyboardInterrupt:
        sys.exit(130)
