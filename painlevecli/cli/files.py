"""The commands that read run files: `export`, `show` and `verify`.

A *sweep* repeats a config for several values of some keys, and each repetition is a *case*. A sweep's run file lists
its cases, whose results are in files of their own, in a folder beside it.
"""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from painlevecli.cli.exits import exit_if_any
from painlevecli.cli.options import Format, Quiet, RunFileName, Style
from painlevecli.cli.output import print_tables, say, write
from painlevecli.cli.reading import open_run, refuse_config
from painlevecli.errors import ConfigError, PlcError, StoreError
from painlevecli.report.table import Table, printable

if TYPE_CHECKING:
    from painlevecli.store import Finding


class ExportStyle(StrEnum):
    """The formats of `plc export`."""

    json = "json"
    csv = "csv"


class Layout(StrEnum):
    """What a row of exported CSV holds: one number, a point of the path, a pole or zero, or a node of a map's grid."""

    long = "long"
    points = "points"
    poles = "poles"
    grid = "grid"


def export(
    file: RunFileName,
    style: Annotated[
        ExportStyle | None,
        Option("--format", metavar="FORMAT", case_sensitive=False, help="json (the default) or csv."),
    ] = None,
    layout: Annotated[
        Layout | None,
        Option(
            "--layout",
            metavar="LAYOUT",
            case_sensitive=False,
            help="CSV with a row for each number (long), or for each of the points, poles or grid's nodes.",
        ),
    ] = None,
    all_digits: Annotated[
        bool, Option("--all-digits", help="Give every stored digit, trusted or not.")
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Print a run file's results as JSON or CSV.

    Example:
      plc export runs/first.h5 --layout points
    """
    from painlevecli.cli.progress import progress_if_long
    from painlevecli.report.csv_export import csv_export
    from painlevecli.report.json_export import json_export
    from painlevecli.report.layouts import csv_layout

    if layout and style == ExportStyle.json:
        raise ConfigError("--layout is for CSV: leave out --format json.")
    run = open_run(file)
    # On a terminal the output itself shows the progress, and a bar would be drawn in the midst of it.
    with progress_if_long("export", quiet or sys.stdout.isatty()) as progress:
        if layout and layout != Layout.long:
            chunks = csv_layout(run, layout, all_digits, progress)
        elif layout or style == ExportStyle.csv:
            chunks = csv_export(run, all_digits, progress)
        else:
            chunks = json_export(run, all_digits, progress)
        write(chunks, as_file=True)
    is_long_csv = style == ExportStyle.csv and layout in (None, Layout.long)
    if is_long_csv and any("map" in results for results in run):
        say("This layout leaves the map out. `--layout poles` and `--layout grid` give it.")
    for results in run:
        for stage, cause in results.misses().items():
            subject = f"case {results.name}" if run.is_sweep else stage
            say(f"Warning: {subject}: {cause}")


def show(
    file: RunFileName,
    pinned: Annotated[
        bool, Option("--pinned", help="Print a config with the chosen settings pinned.")
    ] = False,
    style: Format = Style.table,
) -> None:
    """Say what a run file holds and what computed it.

    Example:
      plc show runs/first.h5 --pinned
    """
    from painlevecli.experiment.results.cases import case_folder
    from painlevecli.report.contents import config_text, contents_tables
    from painlevecli.report.pinned import pinned_config

    run = open_run(file)
    if pinned and run.is_sweep:
        raise ConfigError(f"{file} is a sweep. Give --pinned the file of one case, from {case_folder(file)}.")
    if pinned:
        write([config_text(pinned_config(run[0]))], as_file=True)
        return
    print_tables(contents_tables(run, run.header), style)
    if style == Style.table:
        lines = config_text(run.header.resolved).splitlines()
        write(["\nConfig\n", *(f"  {printable(line)}\n" for line in lines)])


def verify(
    files: Annotated[list[Path], Argument(metavar="FILE.h5...", help="Run files.", show_default=False)],
) -> None:
    """Check every checksum of run files.

    The files of a sweep's cases are checked with it. The exit code is 4 if anything is damaged or lost.

    Example:
      plc verify runs/first.h5
    """
    errors: list[PlcError] = []
    for file in files:
        try:
            _verify_with_cases(file)
        except PlcError as error:
            errors.append(error)
    exit_if_any(errors)


def _verify_with_cases(file: Path) -> None:
    """Print the verdict on each part of a run file, and raise StoreError if any is at fault.

    The cases of a sweep are checked too, but only if its own file is sound, since that file lists them.
    """
    from painlevecli import store

    refuse_config(file)
    findings = store.verify(file)
    if all(finding.ok for finding in findings):
        findings += _case_findings(file)
    rows = [[finding.part, "ok" if finding.ok else "FAULT", finding.detail] for finding in findings]
    faults = [f"{finding.part} {finding.detail}" for finding in findings if not finding.ok]
    title = f"{file}: {'NOT SOUND' if faults else 'sound'}"
    print_tables([Table(title, ["part", "verdict", "detail"], rows)])
    if faults:
        others = f", and there are {len(faults) - 1} more faults" if len(faults) > 1 else ""
        raise StoreError(f"{file} cannot be used: {faults[0]}{others}.")


def _case_findings(file: Path) -> "list[Finding]":
    """Return a finding for each fault in the files of a sweep's cases, and a last one on the cases as a whole.

    A file that is not a sweep has none. A missing case is no fault if the sweep is unfinished and has its folder.
    """
    from painlevecli.experiment.results.cases import case_folder
    from painlevecli.experiment.results.ledger import entries_in, provenance_of
    from painlevecli.store import Finding, RunFile, verify

    header = RunFile(file).header
    if not header.sweep:
        return []
    folder = case_folder(file)
    # Several cases may share a file, which is checked once.
    case_files = list(dict.fromkeys(folder / entry.file for entry in entries_in(header) if entry.file))
    faults = []
    sound_count = 0
    absent_count = 0
    for case_file in case_files:
        if not case_file.exists():
            absent_count += 1
            continue
        damaged = [finding for finding in verify(case_file) if not finding.ok]
        faults += [Finding(case_file.name, False, f"{finding.part} {finding.detail}") for finding in damaged]
        if not damaged:
            sound_count += 1

    summary = f"{sound_count} of {len(case_files)} files are sound"
    if not absent_count:
        overall = Finding("cases", not faults, summary)
    elif folder.is_dir() and provenance_of(header).unfinished:
        overall = Finding("cases", not faults, f"{summary}; `plc run` has yet to compute {absent_count}")
    else:
        advice = "copy that folder with the sweep's file, or compute them with `plc run`"
        detail = f"lack {absent_count} of {len(case_files)} files in {folder}: {advice}"
        overall = Finding("cases", False, detail)
    return [*faults, overall]
