"""What the computing commands share: the way from configs or run files to tables and an exit code.

A *stage* is one part of a run, such as `background` or `contour`. A *sweep* repeats a config for several values of some
keys, and each repetition is a *case*. A *miss* is a stage that failed or a target that was not met. The tables of what
did succeed are printed before the misses are reported.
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
    """The options of one computing command. `on_config` or `on_sources` carries it out."""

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

    def on_config(self, path: Path) -> None:
        """Run one config and print its tables. If anything was missed, exit with its code."""
        if is_run_file(path):
            raise ConfigError(
                f"{path} is a run file, and this command takes a config. `plc show` and `plc export` read run files."
            )
        printer = TablePrinter(self.style)
        if self.stage is None:
            tables, errors = self._compute(path, on_solution=printer.print_solution_early)
        else:
            tables, errors = self._compute(path)
        printer.print_remaining(tables)
        exit_if_any(errors)

    def on_sources(self, named: Sequence[Path]) -> None:
        """Run each named config and read each named run file, or else every run file in runs/, and print the tables.

        The failure of one does not hide the results of the others. If anything was missed, exit with its code.
        """
        paths = named or sorted(path for path in RUNS.glob("*.h5") if not path.name.startswith("."))
        self._check_options(paths)
        tables: list[Table] = []
        errors: list[PlcError] = []
        for path in paths:
            try:
                outcome = self._read(path) if is_run_file(path) else self._compute(path)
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
                errors += [NumericalError(f"{path}: {miss}") for miss in outcome.errors]
        if not tables and not errors:
            raise ConfigError(
                f"No run file in {RUNS}/ has a {self.stage} stage. Run `plc {self.stage} CONFIG`."
            )
        TablePrinter(self.style).print_remaining(tables)
        exit_if_any(errors)

    def _check_options(self, paths: Sequence[Path]) -> None:
        """Refuse the options that make sense only for configs, or only for one, if the paths are not such."""
        options_for_configs = {
            "--out": self.out,
            "--set": self.changes,
            "--force": self.force,
            "--dry-run": self.dry_run,
            "--refine": self.refine,
        }
        given = [option for option, value in options_for_configs.items() if value]
        if given and (not paths or any(map(is_run_file, paths))):
            raise ConfigError(
                f"{given[0]} needs a config, since a run file is only read: `plc {self.stage} CONFIG`."
            )
        if self.out and len(paths) > 1:
            raise ConfigError("--out names the run file of one config, and several are given.")

    def _compute(
        self, config_file: Path, on_solution: Callable[[Results], None] = lambda results: None
    ) -> TablesAndErrors:
        """Run a config into its run file, or only plan that, and return what there is to print.

        Unless the config is a sweep, `on_solution` is given the solution before the later stages start.
        """
        source = load(config_file, self.changes, path_needed=self.stage != "map")
        path = self._run_file_of(config_file, source.name)
        with shown_progress(self.quiet) as progress:
            request = Request(
                target=self.stage,
                force=self.force,
                refine=self.refine,
                jobs=self.jobs,
                scheduler=self.scheduler,
                progress=progress,
                on_solution=on_solution,
            )
            if self.dry_run:
                return TablesAndErrors([_plan_table(source, path, request)], [])
            if source.config.sweep is None:
                return self._compute_case(source, path, request)
            sweep = run_sweep(source, path, request)
        self._tell(f"Cases: {sweep.computed} computed, {sweep.cached} cached, {len(sweep.failed)} failed")
        self._tell(f"Results are in {path}")
        run = Cases(path)
        self._draw_if_map(run)
        return self._report_on_sweep(run, sweep.failed)

    def _run_file_of(self, config_file: Path, name: str) -> Path:
        """Return the run file for a config that has the given name. Refuse an --out that cannot be meant as one."""
        path = self.out or RUNS / f"{name}.h5"
        if path.exists() and path.samefile(config_file):
            raise ConfigError(f"--out names the config itself. Give it a run file, such as {RUNS / name}.h5.")
        # A folder is refused later, with a message of its own.
        if path.suffix.lower() not in RUN_FILE_SUFFIXES and not path.is_dir():
            raise ConfigError(
                f"--out names a run file, which ends in .h5, and {path} does not. "
                "To keep the tables, redirect standard output."
            )
        return path

    def _compute_case(self, source: Source, path: Path, request: Request) -> TablesAndErrors:
        """Run a config that is not a sweep into the run file `path`, and return what there is to print."""
        results = run_case(source, path, request)
        if results.stages:
            self._tell(f"Results are in {path}")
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
            target = subject.path.with_name(f"{subject.path.stem}-map.png")
            save(target, rendered(draw(subject, "map"), "png"))
            self._tell(f"The picture is {target}")

    def _tell(self, message: str) -> None:
        """Write a message to standard error, unless --quiet is given."""
        if not self.quiet:
            say(message)

    def _tell_refinements(self, results: Results) -> None:
        """Give the --set options that repeat the settings which --refine has arrived at, if it changed any."""
        if changes := refined_settings(results):
            options = " ".join(f"--set {shlex.quote(change)}" for change in changes)
            self._tell(f"Other commands go back to the config's settings, unless given {options}")

    def _read(self, path: Path) -> TablesAndErrors:
        """Return what a run file says of the stage. Raise StageAbsent if no case has that stage or failed at it."""
        assert self.stage
        run = open_run(path)
        if not any(self.stage in results or misses_of(results, self.stage) for results in run):
            out = "" if path.parent == RUNS else f" --out {path}"
            raise StageAbsent(
                f"{path} has no {self.stage} stage. To add it, run `plc {self.stage} CONFIG{out}`."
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


def _plan_table(source: Source, path: Path, request: Request) -> Table:
    """Return the table of --dry-run, which says of each stage whether the run file `path` already has it."""
    title = f"Plan for {path}"
    if source.config.sweep is None:
        plan = plan_case(source.config, path, request)
        rows = [[stage, "cached" if cached else "to compute"] for stage, cached in plan.items()]
        return Table(title, ["stage", "state"], rows)
    counts = plan_sweep(source, path, request)
    rows = [[stage, str(cached), str(needed - cached)] for stage, (cached, needed) in counts.items()]
    return Table(title, ["stage", "cases cached", "cases to compute"], rows)
