"""Running a config into a run file."""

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
    target: str | None = None  # one stage and what it needs; None for all that the config asks for
    force: bool = False
    refine: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress = field(default_factory=Progress)
    # Gets the background before later stages start.
    on_solution: Callable[[Results], None] = lambda results: None


def asking_for(config: Config, target: str | None) -> tuple[Config, list[str]]:
    """A stage that is asked for by name is switched on if the config leaves it off. Also gives those switches."""
    off = [name for name in stages_for(config, target) if not STAGES[name].is_wanted(config)]
    switches = list(dict.fromkeys(switch for name in off for switch in STAGES[name].switch))
    return (from_mapping(config.resolved(), switches).config if switches else config), switches


def warn_if_slow(progress: Progress) -> None:
    if not kernel.IS_COMPILED:
        progress.note(kernel.SLOW_KERNEL_ADVICE)


def plan_case(config: Config, path: Path, request: Request) -> dict[str, bool]:
    """Each stage that the request needs, and whether the file has it."""
    config, _ = asking_for(config, request.target)
    case = case_on(open_existing(path, config, request.force), config, [], request.refine)
    return {name: case.has(name) for name in stages_for(config, request.target)}


def _in_memory(case: Case, source: Source, path: Path) -> Results:
    header = Header(
        source.text, case.overrides, case.config.resolved(), problem_digest(case.config), encode(provenance())
    )
    held = {name: case.stage(name) for name in ("background", *case.stages) if case.has(name)}
    stages = {name: StageSummary(stage.inputs, "", stage.timing) for name, stage in held.items()}
    return Results(source.name, path, header, stages, case.failures, case.failed, read=case.stage)


def run_case(source: Source, path: Path | None, request: Request) -> Results:
    """Run a config that is not a sweep. With no path nothing is stored. Numerical failures are in the results."""
    config, switches = asking_for(source.config, request.target)
    warn_if_slow(request.progress)
    overrides = [*source.overrides, *switches]
    with Workers(request.jobs, request.scheduler, request.progress) as workers:
        if path is None:
            case = Case(config, overrides)
            case.run(request.target, request.refine, workers, request.progress)
            return _in_memory(case, source, Path())
        with Writer(path) as writer:
            case = case_on(open_existing(path, config, request.force), config, overrides, request.refine)
            if note := staleness(case):
                request.progress.note(note)
            file = CaseFile(writer, source.text, config, case.stored)
            case.run(
                request.target,
                request.refine,
                workers,
                request.progress,
                save=lambda: file.save(case),
                solved=lambda: request.on_solution(_in_memory(case, source, path)),
            )
            if not case.computed and not case.failures:
                file.save(case)
            if note and case.failed and not case.computed:
                request.progress.note(f"Nothing new was computed, so {path} keeps its earlier results.")
            # The file may have kept the results of an earlier config, and those are not this run's.
            if not case.computed and not case.in_file():
                return Results(
                    source.name, path, file.header(case), failures=case.failures, failed=case.failed
                )
            results = Results.of_file(RunFile(path), source.name)
    stages = {name: summary for name, summary in results.stages.items() if case.has(name)}
    return replace(results, header=file.header(case), stages=stages, failed=case.failed, read=case.stage)
