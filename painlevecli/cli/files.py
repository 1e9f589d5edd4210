"""The commands that read run files."""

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
    json = "json"
    csv = "csv"


class Layout(StrEnum):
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
    with progress_if_long("export", quiet or sys.stdout.isatty()) as progress:
        if layout and layout != Layout.long:
            chunks = csv_layout(run, layout, all_digits, progress)
        elif layout or style == ExportStyle.csv:
            chunks = csv_export(run, all_digits, progress)
        else:
            chunks = json_export(run, all_digits, progress)
        write(chunks, as_file=True)
    if (
        style == ExportStyle.csv
        and layout in (None, Layout.long)
        and any("map" in results for results in run)
    ):
        say("This layout leaves the map out. `--layout poles` and `--layout grid` give it.")
    for results in run:
        for stage, cause in results.misses().items():
            say(f"Warning: {f'case {results.name}' if run.is_sweep else stage}: {cause}")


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
    """Of a sweep: the faults of its cases' files, those that are lost, and a count."""
    from painlevecli.experiment.results.cases import case_folder
    from painlevecli.experiment.results.ledger import entries_in, provenance_of
    from painlevecli.store import Finding, RunFile, verify

    header, folder = RunFile(file).header, case_folder(file)
    if not header.sweep:
        return []
    cases = dict.fromkeys(folder / entry.file for entry in entries_in(header) if entry.file)
    present, sound, findings = [case for case in cases if case.exists()], 0, []
    for case in present:
        faults = [Finding(case.name, False, f"{f.part} {f.detail}") for f in verify(case) if not f.ok]
        findings += faults
        sound += not faults
    count = f"{sound} of {len(cases)} files are sound"
    if absent := len(cases) - len(present):
        if folder.is_dir() and provenance_of(header).unfinished:
            count += f"; `plc run` has yet to compute {absent}"
        else:
            advice = "copy that folder with the sweep's file, or compute them with `plc run`"
            return [
                *findings,
                Finding("cases", False, f"lack {absent} of {len(cases)} files in {folder}: {advice}"),
            ]
    return [*findings, Finding("cases", not findings, count)]
