"""Runs one case, which is a config that is not a sweep, and keeps its results in a run file.

A stage that the file already has is reused if it is *current*, that is, if nothing that it depends on has changed.
A `Source` is a config together with the user's text of it and the --set changes to that. A `path` is that of a file.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from painlevecli import kernel
from painlevecli.config import Config, Source, from_mapping
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.codec import encode
from painlevecli.experiment.results.provenance import provenance
from painlevecli.experiment.running.case import Case
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.storing import CaseFile, case_on, open_existing, staleness
from painlevecli.experiment.running.workers import Workers
from painlevecli.experiment.stages.common.graph import problem_digest, stages_for
from painlevecli.experiment.stages.common.kind import STAGES
from painlevecli.store import Header, RunFile, StageSummary, Writer


@dataclass(frozen=True)
class Request:
    """What a caller wants of a run, beyond what the config says."""

    # Only this stage and those that it needs are computed. None means all that the config asks for.
    target: str | None = None
    force: bool = False  # If true, an existing run file is replaced, and nothing in it is reused.
    refine: bool = False  # If true, the settings are tightened until the error budget is met.
    jobs: int | None = None  # This is the number of worker processes. None lets the amount of work decide.
    scheduler: str | None = None  # This is the address of a Dask scheduler that is to run the tasks instead.
    progress: Progress = field(default_factory=Progress)
    # This is given the results as soon as they have the background, if a stage other than `compare` is still missing.
    # A refinement may call it in each attempt. It is never called in a sweep, nor in a run without a file.
    on_solution: Callable[[Results], None] = lambda results: None


def with_stage_switched_on(config: Config, target: str | None) -> tuple[Config, list[str]]:
    """Return the config with the stage `target` and those that it needs switched on, and the changes that this took.

    The changes are written as for --set.
    """
    switches: list[str] = []
    for name in stages_for(config, target):
        if not STAGES[name].is_wanted(config):
            switches += [switch for switch in STAGES[name].switch if switch not in switches]
    if switches:
        config = from_mapping(config.resolved(), switches).config
    return config, switches


def warn_if_slow(progress: Progress) -> None:
    """Tell the user if the inner loops run in Python, because the compiled kernel is not in use."""
    if not kernel.IS_COMPILED:
        progress.note(kernel.SLOW_KERNEL_ADVICE)


def plan_case(config: Config, path: Path, request: Request) -> dict[str, bool]:
    """Return each stage that the request needs, and whether the run file has it current. Nothing is computed."""
    config, _ = with_stage_switched_on(config, request.target)
    case = case_on(open_existing(path, config, request.force), config, [], request.refine)
    return {name: case.has(name) for name in stages_for(config, request.target)}


def run_case(source: Source, path: Path | None, request: Request) -> Results:
    """Run a config that is not a sweep, into the run file at `path`. With no path, nothing is stored.

    A stage that fails for a numerical reason raises no error, but is listed in the results' `failed`.
    """
    config, switches = with_stage_switched_on(source.config, request.target)
    warn_if_slow(request.progress)
    overrides = [*source.overrides, *switches]
    with Workers(request.jobs, request.scheduler, request.progress) as workers:
        if path is None:
            case = Case(config, overrides)
            case.run(request.target, request.refine, workers, request.progress)
            return _results_in_memory(case, source, Path())
        with Writer(path) as writer:
            case = case_on(open_existing(path, config, request.force), config, overrides, request.refine)
            file = CaseFile(writer, source.text, config, case.stored)
            _run_and_save(case, file, source, path, request, workers)
            return _results_in_file(case, file, source, path)


def _run_and_save(
    case: Case, file: CaseFile, source: Source, path: Path, request: Request, workers: Workers
) -> None:
    """Run a case and keep its file up to date. The user is told what becomes of stages that are no longer current."""
    stale_note = staleness(case)
    if stale_note:
        request.progress.note(stale_note)
    case.run(
        request.target,
        request.refine,
        workers,
        request.progress,
        save=lambda: file.save(case),
        on_background=lambda: request.on_solution(_results_in_memory(case, source, path)),
    )
    if not case.computed and not case.failures:
        file.save(case)  # Every stage was reused, but the header may have changed.
    if stale_note and case.failed and not case.computed:
        request.progress.note(f"Nothing new was computed, so {path} keeps its earlier results.")


def _results_in_memory(case: Case, source: Source, path: Path) -> Results:
    """Return the results that consist of a case's background and its other stages in memory. They have no checksums."""
    header = Header(
        source.text, case.overrides, case.config.resolved(), problem_digest(case.config), encode(provenance())
    )
    summaries = {}
    for name in ("background", *case.stages):
        if case.has(name):
            stage = case.stage(name)
            summaries[name] = StageSummary(stage.inputs, "", stage.timing)
    return Results(source.name, path, header, summaries, case.failures, case.failed, read=case.stage)


def _results_in_file(case: Case, file: CaseFile, source: Source, path: Path) -> Results:
    """Return the results of a case that has been run and saved.

    If the run only failed, the file has kept the stages of an earlier config. Those are left out.
    """
    header = file.header(case)
    if not case.computed and not case.in_file():
        return Results(source.name, path, header, failures=case.failures, failed=case.failed)
    stored = Results.of_file(RunFile(path), source.name)
    current = {name: summary for name, summary in stored.stages.items() if case.has(name)}
    return replace(stored, header=header, stages=current, failed=case.failed, read=case.stage)
