"""What the computing commands share: the way from configs or run files to tables and an exit code.

A *stage* is one part of a run, such as `background` or `contour`. A *sweep* repeats a config for several values of some
keys, and each repetition is a *case*. A *miss* is a stage that failed, or fell short of a demand such as `accuracy`.
The tables of what did succeed are printed before the misses are reported.

The stage `background` gives the solution at the config's points in the x plane, and `map` gives its poles, zeros and
values on a rectangle. A `Source` is a config as it was loaded, with its name and text.
"""

from __future__ import annotations

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from painlevecli.cli.exits import exit_if_any
from painlevecli.cli.options import RUN_FILE_SUFFIXES, RUNS, STYLES_FOR_PEOPLE, STYLES_FOR_PROGRAMS
from painlevecli.cli.output import save, say
from painlevecli.cli.progress import shown_progress
from painlevecli.cli.reading import is_run_file, open_run
from painlevecli.cli.table_printer import TablePrinter
from painlevecli.config import Source, from_mapping, load
from painlevecli.errors import ConfigError, NumericalError, PlcError
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.running.runner import Request, plan_case, run_case
from painlevecli.experiment.running.sweep import plan_sweep, run_sweep
from painlevecli.report.statement import statement
from painlevecli.report.summary import case_tables, explained_tables, misses_of
from painlevecli.report.sweeps import sweep_report
from painlevecli.report.table import Table
from painlevecli.report.verdicts import refined_settings


class TablesAndErrors(NamedTuple):
    """What one config or run file gives a command to print."""

    tables: list[Table]
    errors: list[PlcError]


class StageAbsent(ConfigError):
    """Raised when a sound run file lacks the stage that was asked about."""


@dataclass(frozen=True, kw_only=True)
class Job:
    """The options of one computing command. `on_config` carries it out on a config, and `on_sources` on any files."""

    stage: str | None  # This is the stage to compute and show, or None for all that the config asks for.
    out: Path | None  # This is the run file. By default it is in runs/, and is named after the config.
    changes: Sequence[str]  # These are the changes to the config, each written `key=value` as for --set.
    style: str  # This is the format of the tables.
    jobs: int | None  # This is the number of local processes, or None to have it chosen.
    scheduler: str | None  # This is the address of a Dask scheduler that is to run the tasks.
    force: bool  # If this is true, nothing in the run file is reused.
    dry_run: bool  # If this is true, the plan is printed and nothing is computed.
    quiet: bool  # If this is true, no progress is shown.
    refine: bool = False  # If this is true, the stage at fault is refined until the error budget is met.
    pointwise: bool = False  # If this is true, the methods are compared at each point.

    def on_config(self, config_file: Path) -> None:
        """Run one config and print its tables. If anything was missed, exit with its code."""
        if is_run_file(config_file):
            raise ConfigError(
                f"{config_file} is a run file, and this command takes a config. "
                "`plc show` and `plc export` read run files."
            )
        printer = TablePrinter(self.style)
        if self.stage is None:
            tables, errors = self._compute(config_file, on_solution=printer.print_solution_early)
        else:
            tables, errors = self._compute(config_file)
        printer.print_remaining(tables)
        exit_if_any(errors)

    def on_sources(self, named: Sequence[Path]) -> None:
        """Run each named config and read each named run file, or else every run file in runs/, and print the tables.

        The failure of one does not hide the results of the others. If anything was missed, exit with its code.
        """
        files = named or sorted(file for file in RUNS.glob("*.h5") if not file.name.startswith("."))
        self._check_options(files)
        tables: list[Table] = []
        errors: list[PlcError] = []
        for file in files:
            try:
                outcome = self._read(file) if is_run_file(file) else self._compute(file)
            except PlcError as error:
                if isinstance(error, StageAbsent) and not named:
                    say(str(error))  # The user did not ask for this file, so it is merely passed over.
                else:
                    errors.append(error)
                continue
            tables += outcome.tables
            if len(named) == 1:
                errors += outcome.errors
            else:
                errors += [NumericalError(f"{file}: {miss}") for miss in outcome.errors]
        if not tables and not errors:
            raise ConfigError(
                f"No run file in {RUNS}/ has a {self.stage} stage. Run `plc {self.stage} CONFIG`."
            )
        TablePrinter(self.style).print_remaining(tables)
        exit_if_any(errors)

    def _check_options(self, files: Sequence[Path]) -> None:
        """Refuse the options that make sense only for configs, or only for one, if the files are not such."""
        options_for_configs = {
            "--out": self.out,
            "--set": self.changes,
            "--force": self.force,
            "--dry-run": self.dry_run,
            "--refine": self.refine,
        }
        given = [option for option, value in options_for_configs.items() if value]
        if given and (not files or any(map(is_run_file, files))):
            raise ConfigError(
                f"{given[0]} needs a config, since a run file is only read: `plc {self.stage} CONFIG`."
            )
        if self.out and len(files) > 1:
            raise ConfigError("--out names the run file of one config, and several are given.")

    def _compute(
        self, config_file: Path, on_solution: Callable[[Results], None] = lambda results: None
    ) -> TablesAndErrors:
        """Run a config into its run file, or only plan that, and return what there is to print.

        `on_solution` lets the solution be printed early. It is given the results so far when the stage `background` has
        succeeded or is cached, but only if a later stage other than `compare` remains to be computed. It is never
        called in a sweep or a dry run.
        """
        # The `path` of a config is its points in the x plane, which a map does without.
        loaded = load(config_file, self.changes, path_needed=self.stage != "map")
        run_file = self._run_file_of(config_file, loaded.name)
        with shown_progress(self.quiet) as progress:
            request = Request(
                target=self.stage,  # Only this stage and those that it needs are computed.
                force=self.force,
                refine=self.refine,
                jobs=self.jobs,
                scheduler=self.scheduler,
                progress=progress,
                on_solution=on_solution,
            )
            if self.dry_run:
                return TablesAndErrors([_plan_table(loaded, run_file, request)], [])
            if loaded.config.sweep is None:
                return self._compute_case(loaded, run_file, request)
            sweep = run_sweep(loaded, run_file, request)
        self._tell(f"Cases: {sweep.computed} computed, {sweep.cached} cached, {len(sweep.failed)} failed")
        self._tell(f"Results are in {run_file}")
        run = Cases(run_file)
        self._draw_if_map(run)
        return self._report_on_sweep(run, sweep.failed)

    def _run_file_of(self, config_file: Path, name: str) -> Path:
        """Return the run file for a config that has the given name. Refuse an --out that cannot be meant as one."""
        run_file = self.out or RUNS / f"{name}.h5"
        if run_file.exists() and run_file.samefile(config_file):
            raise ConfigError(f"--out names the config itself. Give it a run file, such as {RUNS / name}.h5.")
        # A folder is refused later, with a message of its own.
        if run_file.suffix.lower() not in RUN_FILE_SUFFIXES and not run_file.is_dir():
            raise ConfigError(
                f"--out names a run file, which ends in .h5, and {run_file} does not. "
                "To keep the tables, redirect standard output."
            )
        return run_file

    def _compute_case(self, loaded: Source, run_file: Path, request: Request) -> TablesAndErrors:
        """Run a config that is not a sweep into its run file, and return what there is to print."""
        results = run_case(loaded, run_file, request)
        if results.stages:
            self._tell(f"Results are in {run_file}")
        if self.refine:
            self._tell_refinements(results)
        self._draw_if_map(results)
        return self._report_on_case(results)

    def _draw_if_map(self, subject: Results | Cases) -> None:
        """Save a picture of the map beside the run file, if the command is `plc map` and the map was computed."""
        if self.stage != "map":
            return
        from painlevecli.report.figures import rendered
        from painlevecli.report.figures.catalogue import draw, kinds_of

        if "map" in kinds_of(subject):
            picture_file = subject.path.with_name(f"{subject.path.stem}-map.png")
            save(picture_file, rendered(draw(subject, "map"), "png"))
            self._tell(f"The picture is {picture_file}")

    def _tell(self, message: str) -> None:
        """Write a message to standard error, unless --quiet is given."""
        if not self.quiet:
            say(message)

    def _tell_refinements(self, results: Results) -> None:
        """Give the --set options that repeat the settings which --refine has arrived at, if it changed any."""
        if changes := refined_settings(results):
            options = " ".join(f"--set {shlex.quote(change)}" for change in changes)
            self._tell(f"Other commands go back to the config's settings, unless given {options}")

    def _read(self, run_file: Path) -> TablesAndErrors:
        """Return what a run file says of the stage. Raise StageAbsent if no case has that stage or failed at it."""
        assert self.stage
        run = open_run(run_file)
        if not any(self.stage in results or misses_of(results, self.stage) for results in run):
            out = "" if run_file.parent == RUNS else f" --out {run_file}"
            raise StageAbsent(
                f"{run_file} has no {self.stage} stage. To add it, run `plc {self.stage} CONFIG{out}`."
            )
        if run.is_sweep:
            return self._report_on_sweep(run, failed={})
        return self._report_on_case(run[0])

    def _report_on_case(self, results: Results) -> TablesAndErrors:
        """Return the tables of a single case, and an error for each of its misses."""
        misses = misses_of(results, self.stage)
        errors: list[PlcError] = [NumericalError(f"{stage}: {cause}") for stage, cause in misses.items()]
        if self.style in STYLES_FOR_PEOPLE:
            tables = explained_tables(results, self.stage, self.pointwise)
        else:
            every_point = self.style in STYLES_FOR_PROGRAMS
            tables = case_tables(results, self.stage, self.pointwise, every_point)
        return TablesAndErrors(tables, errors)

    def _report_on_sweep(self, run: Cases, failed: dict[int, str]) -> TablesAndErrors:
        """Return the tables of a sweep, and an error for each case that failed.

        `failed` has the causes of the failures in a run that has just ended, by the index of the case.
        """
        for_people = self.style in STYLES_FOR_PEOPLE
        tables, failures = sweep_report(run, self.stage, self.pointwise, failed, for_a_reader=for_people)
        errors: list[PlcError] = [NumericalError(f"case {name}: {cause}") for name, cause in failures]
        if errors:
            errors.append(NumericalError(f"{len(failures)} of {len(run)} cases failed."))
        if for_people:
            config = from_mapping(run.header.resolved).config
            tables.insert(0, statement(config, run.path.stem))
        return TablesAndErrors(tables, errors)


def _plan_table(loaded: Source, run_file: Path, request: Request) -> Table:
    """Return the table of --dry-run, which says of each stage whether the run file already has it."""
    title = f"Plan for {run_file}"
    if loaded.config.sweep is None:
        plan = plan_case(loaded.config, run_file, request)
        rows = [[stage, "cached" if cached else "to compute"] for stage, cached in plan.items()]
        return Table(title, ["stage", "state"], rows)
    counts = plan_sweep(loaded, run_file, request)
    rows = [[stage, str(cached), str(needed - cached)] for stage, (cached, needed) in counts.items()]
    return Table(title, ["stage", "cases cached", "cases to compute"], rows)
