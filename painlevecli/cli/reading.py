"""Telling run files from configs, and opening them."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from painlevecli.cli.options import RUN_FILE_SUFFIXES, RUNS
from painlevecli.cli.output import say
from painlevecli.errors import ConfigError

if TYPE_CHECKING:
    from painlevecli.experiment.results.cases import Cases


def is_run_file(path: Path) -> bool:
    if path.suffix.lower() in RUN_FILE_SUFFIXES:
        return True
    if not path.is_file():  # reading a pipe here would use up its start
        return False
    try:
        with path.open("rb") as file:
            return file.read(4) == b"\x89HDF"
    except OSError:
        return False  # loading it as a config names the cause


def refuse_config(path: Path) -> None:
    """A config in the place of a run file is a bad call, and no damaged file."""
    if path.suffix.lower() in (".yaml", ".yml", ".json") and not is_run_file(path):
        raise ConfigError(
            f"{path} is not a run file. `plc run` keeps a config's results in {RUNS / path.stem}.h5."
        )


def open_run(path: Path) -> Cases:
    from painlevecli.experiment.results.cases import Cases
    from painlevecli.report.contents import is_of_this_program

    refuse_config(path)
    run = Cases(path)
    if not is_of_this_program(run):
        say(
            f"{path} was computed by another version or kernel of plc. Running its config would compute it anew."
        )
    return run
