"""What the computing commands share: from configs or run files to tables and an exit code."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from painlevecli.cli.exits import exit_if_any
from painlevecli.cli.options import RUN_FILE_SUFFIXES, RUNS
from painlevecli.cli.output import print_tables, save, say, write
from painlevecli.cli.progress import shown_progress
from painlevecli.cli.reading import is_run_file, open_run
from painlevecli.config import Source, from_mapping, load
from painlevecli.errors import ConfigError, NumericalError, PlcError
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.running.runner import Request, plan_case, run_case
from painlevecli.experiment.running.sweep import plan_sweep, run_sweep
from painlevecli.report.solution import values_table
from painlevecli.report.statement import statement
from painlevecli.report.summary import (
    case_tables,
    explained_tables,
    is_solution_table_final,
    misses_of,
)
from painlevecli.report.sweeps import sweep_report
from painlevecli.report.table import Table
from painlevecli.report.verdicts import refined_settings

Outcome = tuple[list[Table], list[PlcError]]


class StageAbsent(ConfigError):
    """A sound run file lacks the stage that was asked about."""


@dataclass(frozen=True)
class Job:
    stage: str | None  # None for all that the config asks for
    out: Path | None
    changes: Sequence[str]
    style: str
    jobs: int | None
    scheduler: str | None
    force: bool
    dry_run: bool
    quiet: bool
    refine: bool = False
    pointwise: bool = False
    printed: list[Table] = field(default_factory=list)  # before the run was finished

    @property
    def whole(self) -> bool:
        """Programs read these formats, and want every point."""
        return self.style in ("csv", "json")

    @property
    def explained(self) -> bool:
        """People read these."""
        return self.style in ("table", "markdown")

    def on_config(self, path: Path) -> None:
        if is_run_file(path):
            raise ConfigError(
                f"{path} is a run file, and this command takes a config. `plc show` and `plc export` read run files."
            )
        self._finish(*self._compute(path))

    def on_sources(self, named: Sequence[Path]) -> None:
        """One source's failure does not hide the results of the others."""
        paths = named or sorted(path for path in RUNS.glob("*.h5") if not path.name.startswith("."))
        self._check_options(paths)
        tables: list[Table] = []
        errors: list[PlcError] = []
        for path in paths:
            try:
                found, misses = self._read(path) if is_run_file(path) else self._compute(path)
            except PlcError as error:
                if isinstance(error, StageAbsent) and not named:
                    say(str(error))
                else:
                    errors.append(error)
                continue
            tables += found
            errors += (miss if len(named) == 1 else NumericalError(f"{path}: {miss}") for miss in misses)
        if not tables and not errors:
            raise ConfigError(
                f"No run file in {RUNS}/ has a {self.stage} stage. Run `plc {self.stage} CONFIG`."
            )
        self._finish(tables, errors)

    def _check_options(self, paths: Sequence[Path]) -> None:
        given = {
            "--out": self.out,
            "--set": self.changes,
            "--force": self.force,
            "--dry-run": self.dry_run,
            "--refine": self.refine,
        }
        if (option := next(filter(given.get, given), None)) and (not paths or any(map(is_run_file, paths))):
            raise ConfigError(
                f"{option} needs a config, since a run file is only read: `plc {self.stage} CONFIG`."
            )
        if self.out and len(paths) > 1:
            raise ConfigError("--out names the run file of one config, and several are given.")

    def _finish(self, tables: Sequence[Table], errors: Sequence[PlcError]) -> None:
        if rest := [table for table in tables if table not in self.printed]:
            write(["\n"] * bool(self.printed))
            print_tables(rest, self.style, among_others=bool(self.printed))
        if any(table not in tables for table in self.printed):
            say("The methods disagree, so the solution is printed again with fewer digits. Trust only those.")
        exit_if_any(errors)

    def _print_solution(self, results: Results) -> None:
        """Prints the solution as soon as it is known. JSON is one document, and so waits for the end."""
        config = results.config
        if self.stage is None and self.style != "json" and is_solution_table_final(config):
            self.printed.extend([statement(config, results.name)] * self.explained)
            self.printed.append(values_table(results, self.whole))
            print_tables(self.printed, self.style, among_others=True)

    def _compute(self, config: Path) -> Outcome:
        source = load(config, self.changes, path_needed=self.stage != "map")
        path = self.out or RUNS / f"{source.name}.h5"
        if path.exists() and path.samefile(config):
            raise ConfigError(
                f"--out names the config itself. Give it a run file, such as {RUNS / source.name}.h5."
            )
        if path.suffix.lower() not in RUN_FILE_SUFFIXES and not path.is_dir():
            raise ConfigError(
                f"--out names a run file, which ends in .h5, and {path} does not. "
                "To keep the tables, redirect standard output."
            )
        with shown_progress(self.quiet) as progress:
            request = Request(
                self.stage, self.force, self.refine, self.jobs, self.scheduler, progress, self._print_solution
            )
            if self.dry_run:
                return [_plan_table(source, path, request)], []
            if source.config.sweep is None:
                results = run_case(source, path, request)
                if results.stages:
                    self._tell(f"Results are in {path}")
                if self.refine:
                    self._tell_refinements(results)
                self._draw(results)
                return self._of_case(results)
            done = run_sweep(source, path, request)
        self._tell(f"Cases: {done.computed} computed, {done.cached} cached, {len(done.failed)} failed")
        self._tell(f"Results are in {path}")
        self._draw(run := Cases(path))
        return self._of_sweep(run, done.failed)

    def _draw(self, subject: Results | Cases) -> None:
        """`plc map` leaves its picture beside the run file."""
        if self.stage == "map":
            from painlevecli.report.figures import rendered
            from painlevecli.report.figures.catalogue import draw, kinds_of

            if "map" in kinds_of(subject):
                target = subject.path.with_name(f"{subject.path.stem}-map.png")
                save(target, rendered(draw(subject, "map"), "png"))
                self._tell(f"The picture is {target}")

    def _tell(self, message: str) -> None:
        if not self.quiet:
            say(message)

    def _tell_refinements(self, results: Results) -> None:
        if changes := refined_settings(results):
            options = " ".join(f"--set {shlex.quote(change)}" for change in changes)
            self._tell(f"Other commands go back to the config's settings, unless given {options}")

    def _read(self, path: Path) -> Outcome:
        assert self.stage
        run = open_run(path)
        if not any(self.stage in results or misses_of(results, self.stage) for results in run):
            out = "" if path.parent == RUNS else f" --out {path}"
            raise StageAbsent(
                f"{path} has no {self.stage} stage. To add it, run `plc {self.stage} CONFIG{out}`."
            )
        return self._of_sweep(run, {}) if run.is_sweep else self._of_case(run[0])

    def _of_case(self, results: Results) -> Outcome:
        misses = misses_of(results, self.stage)
        errors: list[PlcError] = [NumericalError(f"{stage}: {cause}") for stage, cause in misses.items()]
        if self.explained:
            return explained_tables(results, self.stage, self.pointwise), errors
        return case_tables(results, self.stage, self.pointwise, self.whole), errors

    def _of_sweep(self, run: Cases, failed: dict[int, str]) -> Outcome:
        tables, failures = sweep_report(run, self.stage, self.pointwise, failed, for_a_reader=self.explained)
        errors: list[PlcError] = [NumericalError(f"case {name}: {cause}") for name, cause in failures]
        if errors:
            errors.append(NumericalError(f"{len(failures)} of {len(run)} cases failed."))
        if self.explained:
            tables.insert(0, statement(from_mapping(run.header.resolved).config, run.path.stem))
        return tables, errors


def _plan_table(source: Source, path: Path, request: Request) -> Table:
    title = f"Plan for {path}"
    if source.config.sweep is None:
        plan = plan_case(source.config, path, request)
        rows = [[stage, "cached" if cached else "to compute"] for stage, cached in plan.items()]
        return Table(title, ["stage", "state"], rows)
    counts = plan_sweep(source, path, request)
    rows = [[stage, str(cached), str(needed - cached)] for stage, (cached, needed) in counts.items()]
    return Table(title, ["stage", "cases cached", "cases to compute"], rows)
