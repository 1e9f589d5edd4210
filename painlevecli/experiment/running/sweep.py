"""Running a sweep: each case is one task, and has a run file of its own beside the sweep's index."""

from __future__ import annotations

import contextlib
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from painlevecli.config import Config, Source
from painlevecli.errors import ConfigError
from painlevecli.experiment.results.cases import case_folder
from painlevecli.experiment.results.codec import encode
from painlevecli.experiment.results.ledger import CaseEntry, provenance_of
from painlevecli.experiment.results.provenance import digest, provenance
from painlevecli.experiment.running.case import Case
from painlevecli.experiment.running.forecast import forecast, long_work_warning
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.runner import Request, asking_for, plan_case, warn_if_slow
from painlevecli.experiment.running.storing import CaseFile, asked_digest, case_on, open_existing
from painlevecli.experiment.running.workers import Workers, usable_cores
from painlevecli.experiment.stages.common.graph import problem_digest, stages_for
from painlevecli.experiment.stages.common.kind import STAGES
from painlevecli.store import Header, Writer

SAMPLED_CASES = 8
STAGE_SECONDS = 0.02  # to set up and store


@dataclass
class SweepOutcome:
    computed: int = 0
    cached: int = 0
    # By the index of the case; a missed budget is not here.
    failed: dict[int, str] = field(default_factory=dict)


def _index_entry(source: Source, index: int, target: str | None) -> CaseEntry:
    assert source.config.sweep
    try:
        case = source.case(index)
        config, _ = asking_for(case.config, target)
    except ConfigError as error:
        return CaseEntry(source.config.sweep.case(index)[0], {}, "", invalid=str(error))
    # Named by content, so that adding or reordering cases overwrites nothing.
    file = f"{digest([problem_digest(config), case.changes])[:16]}.h5"
    return CaseEntry(case.name, case.changes, file, asked_digest(config))


def run_detached(case: Case, target: str | None, refine: bool) -> Case:
    """The task of one case. It touches no file."""
    with Workers(jobs=1) as workers:
        try:
            case.run(target, refine, workers, Progress())
        except ConfigError as error:
            case.refuse(str(error))
    return case


def plan_sweep(source: Source, path: Path, request: Request) -> dict[str, tuple[int, int]]:
    """For each stage, in how many cases it is cached and in how many it is needed."""
    open_existing(path, source.config, request.force)
    cached: Counter[str] = Counter()
    needed: Counter[str] = Counter()
    for index in range(source.case_count):
        entry = _index_entry(source, index, request.target)
        if not entry.invalid:
            plan = plan_case(source.case(index).config, case_folder(path) / entry.file, request)
            needed.update(list(plan))
            cached.update(name for name, has in plan.items() if has)
    return {name: (cached[name], needed[name]) for name in STAGES if name in needed}


def _warning(source: Source, path: Path, request: Request) -> str | None:
    """From a few cases, evenly spread."""
    count, seconds = source.case_count, defaultdict[str, float](float)
    each = count / min(count, request.jobs or usable_cores())  # the cases that one core gets
    sampled = {round(k * (count - 1) / (SAMPLED_CASES - 1)) for k in range(SAMPLED_CASES)}
    for index in sampled:
        if not (entry := _index_entry(source, index, request.target)).invalid:
            config, _ = asking_for(source.case(index).config, request.target)
            plan = plan_case(config, case_folder(path) / entry.file, request)
            with contextlib.suppress(ConfigError):  # it fails that case alone
                for stage, spent in forecast(
                    config, [stage for stage in plan if not plan[stage]]
                ).seconds.items():
                    seconds[stage] += (spent + STAGE_SECONDS) * each / len(sampled)
    note = long_work_warning(seconds)
    return note and f"{note} Fewer cases in `sweep`, --jobs and --scheduler help too."


def run_sweep(source: Source, path: Path, request: Request) -> SweepOutcome:
    """Failed cases are listed, and stop nothing. `Cases(path)` reads the results."""
    progress, outcome, began = request.progress, SweepOutcome(), time.perf_counter()
    warn_if_slow(progress)
    if note := _warning(source, path, request):
        progress.note(note)
    entries = [_index_entry(source, index, request.target) for index in range(source.case_count)]
    in_flight: dict[int, int] = {}  # the case of each task

    def asked(index: int) -> tuple[Config, list[str], Path]:
        config, switches = asking_for(source.case(index).config, request.target)
        changes = [f"{key}={value}" for key, value in entries[index].changes.items()]
        return config, [*source.overrides, *changes, *switches], case_folder(path) / entries[index].file

    def store(index: int, case: Case) -> None:
        config, _, case_path = asked(index)
        with Writer(case_path) as writer:
            CaseFile(writer, source.text, config, open_existing(case_path, config, request.force)).save(case)

    def tasks() -> Iterator[tuple]:
        count = 0
        for index, entry in enumerate(entries):
            if entry.invalid:
                outcome.failed[index] = entry.invalid
                progress.advance()
                continue
            config, overrides, case_path = asked(index)
            case = case_on(open_existing(case_path, config, request.force), config, overrides, request.refine)
            finished = all(map(case.has, stages_for(config, request.target)))
            if finished and not (request.refine and case.misses_budget()):
                if case.stored and provenance_of(case.stored.header).asked != entry.asked:
                    store(index, case)
                outcome.cached += 1
                progress.advance()
                continue
            in_flight[count], count = index, count + 1
            yield case.detached(), request.target, request.refine

    with Workers(request.jobs, request.scheduler, progress) as workers, Writer(path) as writer:
        existing = open_existing(path, source.config, request.force)
        resolved, problem = source.config.resolved(), problem_digest(source.config)
        header = Header(
            source.text,
            list(source.overrides),
            resolved,
            problem,
            encode(provenance()),
            list(map(encode, entries)),
        )
        changed = existing is None or existing.header != header
        if changed:  # until the last case is stored, a case without a file is not a lost one
            writer.commit(
                replace(header, provenance=encode(replace(provenance(), unfinished=True))), failures=[]
            )
        progress.begin("sweep")
        progress.expect(len(entries))
        for number, case in workers.stream(run_detached, tasks()):
            index = in_flight.pop(number)
            store(index, case)
            if case.failed:
                outcome.failed[index] = "; ".join(case.failed.values())
            else:
                outcome.computed += 1
            progress.advance()
        if changed:
            writer.commit(header, failures=[])
    progress.end(
        "sweep", "computed" if outcome.computed or outcome.failed else "cached", time.perf_counter() - began
    )
    outcome.failed = dict(sorted(outcome.failed.items()))
    return outcome
