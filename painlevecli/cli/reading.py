"""Telling run files from configs, and opening them."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from painlevecli.cli.output import say

if TYPE_CHECKING:
    from painlevecli.experiment.results import Run


def is_run_file(path: Path) -> bool:
    if path.suffix.lower() in (".h5", ".hdf5"):
        return True
    if not path.is_file():  # reading a pipe here would use up its start
        return False
    try:
        with path.open("rb") as file:
            return file.read(4) == b"\x89HDF"
    except OSError:
        return False  # loading it as a config names the cause


def open_run(path: Path) -> Run:
    from painlevecli.experiment.results import Run
    from painlevecli.report.contents import is_of_this_program

    run = Run(path)
    if not is_of_this_program(run):
        say(
            f"{path} was computed by another version or kernel of plc. Running its config would compute it anew."
        )
    return run
