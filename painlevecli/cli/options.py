"""Arguments and options that several commands share.

Each is an annotated type, from which typer takes the option's spelling and its help.
"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

RUNS = Path("runs")  # Run files go into this folder, unless --out names another place.
RUN_FILE_SUFFIXES = (".h5", ".hdf5")


class Style(StrEnum):
    """The formats in which tables can be printed. The first is plain text for a terminal."""

    table = "table"
    markdown = "markdown"
    csv = "csv"
    json = "json"
    latex = "latex"


# In these formats, the problem is stated and the tables are explained.
STYLES_FOR_PEOPLE = (Style.table, Style.markdown)
# In these formats, a table has every point of the path, however many there are.
STYLES_FOR_PROGRAMS = (Style.csv, Style.json)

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
