"""Runs a sweep, which repeats a config for several values of some keys.

Each repetition is a *case*, and is named by its position in the sweep. A case is one task for the workers, and has a
run file of its own. The sweep's own file is only an *index*, with an *entry* for each case. A stage or a case is
*cached* if its file already has it up to date. The *asked* hash of an entry or a file is that of the case's config. A
`Source` is a config together with the user's text of it and the --set changes to that. A `path` is that of a file.
"""

from __future__ import annotations

import contextlib
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from painlevecli.config import Config, Source
from painlevecli.errors import ConfigError
from painlevecli.experiment.results.cases import case_folder
from painlevecli.experiment.results.codec import encode
from painlevecli.experiment.results.ledger import CaseEntry, provenance_of
from painlevecli.experiment.results.provenance import digest, provenance
from painlevecli.experiment.running.case import Case
from painlevecli.experiment.running.forecast import forecast, long_work_warning
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.runner import Request, plan_case, warn_if_slow, with_stage_switched_on
from painlevecli.experiment.running.storing import CaseFile, asked_digest, case_on, open_existing
from painlevecli.experiment.running.workers import Workers, usable_cores
from painlevecli.experiment.stages.common.graph import problem_digest, stages_for
from painlevecli.experiment.stages.common.kind import STAGES
from painlevecli.store import Header, Writer

SAMPLED_CASES = 8  # The time of a sweep is forecast from at most so many of its cases.
STAGE_SECONDS = 0.02  # This is the time to set up and store one stage of one case.


@dataclass
class SweepOutcome:
    """How many cases were computed, how many were cached, and which failed."""

    computed: int = 0
    cached: int = 0
    # This has the message of each case that failed. One that was computed but missed its budget is not here.
    failed: dict[int, str] = field(default_factory=dict)


class _CaseRequest(NamedTuple):
    """What is to be run for one case, and where it is stored."""

    config: Config
    overrides: list[str]  # These changes, written as for --set, made the config from the user's text.
    path: Path


def plan_sweep(source: Source, path: Path, request: Request) -> dict[str, tuple[int, int]]:
    """Return, for each stage, in how many cases it is cached and in how many it is needed. Nothing is computed."""
    # This raises an error if the run would refuse the file.
    open_existing(path, source.config, request.force)
    cached: Counter[str] = Counter()
    needed: Counter[str] = Counter()
    for position in range(source.case_count):
        entry = _index_entry(source, position, request.target)
        if entry.invalid:
            continue
        plan = plan_case(source.case(position).config, case_folder(path) / entry.file, request)
        for name, is_cached in plan.items():
            needed[name] += 1
            if is_cached:
                cached[name] += 1
    return {name: (cached[name], needed[name]) for name in STAGES if name in needed}


def run_sweep(source: Source, path: Path, request: Request) -> SweepOutcome:
    """Run every case of a sweep that is not cached, with the index at `path`. `Cases(path)` reads the results.

    A case that fails is listed in the outcome, and stops no other.
    """
    began = time.perf_counter()
    progress = request.progress
    warn_if_slow(progress)
    if warning := _long_sweep_warning(source, path, request):
        progress.note(warning)
    outcome = _SweepRun(source, path, request).run()
    was_all_cached = not (outcome.computed or outcome.failed)
    progress.end("sweep", "cached" if was_all_cached else "computed", time.perf_counter() - began)
    return outcome


class _SweepRun:
    """One run of a sweep. The workers compute the cases, and only this process reads and writes their files."""

    def __init__(self, source: Source, path: Path, request: Request) -> None:
        self._source = source
        self._path = path
        self._request = request
        self._entries = [
            _index_entry(source, position, request.target) for position in range(source.case_count)
        ]
        self._outcome = SweepOutcome()
        self._task_positions: list[int] = []  # For each task that the workers have drawn, this has its case.

    def run(self) -> SweepOutcome:
        """Write the index, and compute and store the cases."""
        request = self._request
        with (
            Workers(request.jobs, request.scheduler, request.progress) as workers,
            Writer(self._path) as writer,
        ):
            existing = open_existing(self._path, self._source.config, request.force)
            header = self._index_header(unfinished=False)
            index_has_changed = existing is None or existing.header != header
            if index_has_changed:
                # While the index says that it is unfinished, a case without a file does not count as a lost one.
                writer.commit(self._index_header(unfinished=True), failures=[])
            request.progress.begin("sweep")
            request.progress.expect(len(self._entries))
            for task_number, case in workers.stream(_run_detached, self._tasks()):
                self._finish(self._task_positions[task_number], case)
            if index_has_changed:
                writer.commit(header, failures=[])
        return replace(self._outcome, failed=dict(sorted(self._outcome.failed.items())))

    def _index_header(self, unfinished: bool) -> Header:
        source = self._source
        return Header(
            source.text,
            list(source.overrides),
            source.config.resolved(),
            problem_digest(source.config),
            encode(replace(provenance(), unfinished=unfinished)),
            [encode(entry) for entry in self._entries],
        )

    def _tasks(self) -> Iterator[tuple[Case, str | None, bool]]:
        """Yield the arguments of `_run_detached` for each case that needs work, and count the others as done.

        Each yielded case is entered in `_task_positions`, by which `run` knows the case that a result belongs to.
        """
        request = self._request
        for position, entry in enumerate(self._entries):
            if entry.invalid:
                self._outcome.failed[position] = entry.invalid
                request.progress.advance()
                continue
            config, overrides, path = self._case_request(position)
            case = case_on(open_existing(path, config, request.force), config, overrides, request.refine)
            has_every_stage = all(map(case.has, stages_for(config, request.target)))
            if not has_every_stage or (request.refine and case.misses_budget()):
                self._task_positions.append(position)
                yield case.detached(), request.target, request.refine
                continue
            if case.stored and provenance_of(case.stored.header).asked != entry.asked:
                # The config has changed in a way that needs no work, and the file must have its new hash.
                self._store(position, case)
            self._outcome.cached += 1
            request.progress.advance()

    def _finish(self, position: int, case: Case) -> None:
        """Store a case that a worker has run, and count it."""
        self._store(position, case)
        if case.failed:
            self._outcome.failed[position] = "; ".join(case.failed.values())
        else:
            self._outcome.computed += 1
        self._request.progress.advance()

    def _store(self, position: int, case: Case) -> None:
        config, _, path = self._case_request(position)
        with Writer(path) as writer:
            existing = open_existing(path, config, self._request.force)
            CaseFile(writer, self._source.text, config, existing).save(case)

    def _case_request(self, position: int) -> _CaseRequest:
        entry = self._entries[position]
        config, switches = with_stage_switched_on(self._source.case(position).config, self._request.target)
        changes = [f"{key}={value}" for key, value in entry.changes.items()]
        overrides = [*self._source.overrides, *changes, *switches]
        return _CaseRequest(config, overrides, case_folder(self._path) / entry.file)


def _run_detached(case: Case, target: str | None, refine: bool) -> Case:
    """Run a case on one core, without touching any file, and return it. This is the task of a worker."""
    with Workers(jobs=1) as workers:
        try:
            case.run(target, refine, workers, Progress())
        except (
            ConfigError
        ) as error:  # Only computing could show this fault, which is one of the initial data.
            case.fail("background", str(error))
    return case


def _index_entry(source: Source, position: int, target: str | None) -> CaseEntry:
    """Return the entry of a case, with the stage `target` switched on. If its config is refused, the entry says why."""
    assert source.config.sweep
    try:
        case = source.case(position)
        config, _ = with_stage_switched_on(case.config, target)
    except ConfigError as error:
        name, _ = source.config.sweep.case(position)
        return CaseEntry(name, changes={}, file="", invalid=str(error))
    # The file is named by what it holds, so that adding or reordering cases overwrites nothing.
    content_hash = digest([problem_digest(config), case.changes])
    return CaseEntry(case.name, case.changes, f"{content_hash[:16]}.h5", asked_digest(config))


def _long_sweep_warning(source: Source, path: Path, request: Request) -> str | None:
    """Return a warning if the sweep will take long, as forecast from a few cases that are evenly spread over it."""
    count = source.case_count
    cases_per_core = count / min(count, request.jobs or usable_cores())
    sampled = {round(k * (count - 1) / (SAMPLED_CASES - 1)) for k in range(SAMPLED_CASES)}
    # This has the time by the clock of each stage, over all cases.
    seconds: dict[str, float] = defaultdict(float)
    for position in sampled:
        entry = _index_entry(source, position, request.target)
        if entry.invalid:
            continue
        config, _ = with_stage_switched_on(source.case(position).config, request.target)
        plan = plan_case(config, case_folder(path) / entry.file, request)
        missing = [name for name, is_cached in plan.items() if not is_cached]
        with contextlib.suppress(ConfigError):  # Such an error will fail that case alone.
            for name, case_seconds in forecast(config, missing).seconds.items():
                seconds[name] += (case_seconds + STAGE_SECONDS) * cases_per_core / len(sampled)
    warning = long_work_warning(seconds)
    if warning is None:
        return None
    return f"{warning} Fewer cases in `sweep`, --jobs and --scheduler help too."
