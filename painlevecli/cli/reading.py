"""Tells run files, which hold saved results, from configs, and opens them."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from painlevecli.cli.options import RUN_FILE_SUFFIXES, RUNS
from painlevecli.cli.output import say
from painlevecli.errors import ConfigError

if TYPE_CHECKING:
    from painlevecli.experiment.results.cases import Cases

_HDF5_SIGNATURE = b"\x89HDF"  # An HDF5 file starts with these bytes.
_CONFIG_SUFFIXES = (".yaml", ".yml", ".json")


def is_run_file(path: Path) -> bool:
    """Return whether a path is meant as a run file, by its suffix or else by its first bytes. It need not exist."""
    if path.suffix.lower() in RUN_FILE_SUFFIXES:
        return True
    if not path.is_file():  # Reading a pipe here would use up its start.
        return False
    try:
        with path.open("rb") as file:
            return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
    except OSError:
        return False  # The attempt to load it as a config will name the cause.


def refuse_config(path: Path) -> None:
    """Raise ConfigError if a config is given in place of a run file, so that it is not reported as a damaged one."""
    if path.suffix.lower() in _CONFIG_SUFFIXES and not is_run_file(path):
        raise ConfigError(
            f"{path} is not a run file. `plc run` keeps a config's results in {RUNS / path.stem}.h5."
        )


def open_run(path: Path) -> Cases:
    """Open a run file, and tell the user if another version or kernel of the program computed it."""
    from painlevecli.experiment.results.cases import Cases
    from painlevecli.report.contents import is_of_this_program

    refuse_config(path)
    run = Cases(path)
    if not is_of_this_program(run):
        say(
            f"{path} was computed by another version or kernel of plc. Running its config would compute it anew."
        )
    return run
