"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

RUNS = Path("runs")
RUN_FILE_SUFFIXES = (".h5", ".hdf5")


class Style(StrEnum):
    table = "table"
    markdown = "markdown"
    csv = "csv"
    json = "json"
    latex = "latex"


ConfigFile = Annotated[Path, Argument(metavar="CONFIG", help="A YAML config.", show_default=False)]
RunFileName = Annotated[Path, Argument(metavar="FILE.h5", help="A run file.", show_default=False)]
Out = Annotated[
    Path | None, Option("--out", metavar="FILE.h5", help="The run file; by default runs/<config's stem>.h5.")
]
Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a config value. May be repeated.")
]
Jobs = Annotated[
    int | None, Option("--jobs", metavar="N", help="Local processes; by default all cores where that pays.")
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run the tasks on this Dask scheduler.")
]
Force = Annotated[bool, Option("--force", help="Compute everything anew and replace the run file.")]
DryRun = Annotated[bool, Option("--dry-run", help="Only say what is cached and what would be computed.")]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress.")]
Format = Annotated[
    Style,
    Option("--format", metavar="FORMAT", case_sensitive=False, help="table, markdown, csv, json or latex."),
]
