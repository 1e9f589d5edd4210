"""The stored results of one case: a config that is not a sweep, or one of the configs of a sweep."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import cast

from painlevecli.config import Config, from_mapping
from painlevecli.experiment.results.codec import Stored, decode
from painlevecli.experiment.results.ledger import Failure, failures_in, provenance_of
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import STAGES, Timing
from painlevecli.experiment.stages.map import MapRecord
from painlevecli.store import Header, RunFile, Stage, StageSummary


@dataclass
class Results(FinishedStages):
    """One case. docs/format.md lists what each stage holds."""

    name: str
    path: Path
    header: Header | None  # None for a case of a sweep that has no results
    stages: dict[str, StageSummary] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)  # all failed attempts that the file remembers
    failed: dict[str, str] = field(default_factory=dict)  # stages that the present config could not compute
    changes: dict[str, str] = field(default_factory=dict)  # what a sweep set
    read: Callable[[str], Stage] | None = None
    _read: dict[str, Stage] = field(default_factory=dict, repr=False)

    @classmethod
    def of_file(cls, file: RunFile, name: str, changes: dict[str, str] | None = None) -> Results:
        inputs, failures = provenance_of(file.header).inputs, failures_in(file)
        failed = {
            failure.stage: failure.message
            for failure in failures
            if failure.stage not in file.stages and failure.inputs == inputs.get(failure.stage)
        }
        return cls(name, file.path, file.header, file.stages, failures, failed, changes or {}, file.read)

    @cached_property
    def config(self) -> Config:  # type: ignore[override]
        assert self.header
        return from_mapping(self.header.resolved).config

    @property
    def map(self) -> MapRecord:
        return cast(MapRecord, self.record("map"))

    def __contains__(self, stage: str) -> bool:
        return stage in self.stages

    def stage(self, name: str) -> Stage:
        if name not in self._read:
            assert self.read
            self._read[name] = self.read(name)
        return self._read[name]

    def __getitem__(self, stage: str) -> Stored:
        """In the form of the run file."""
        return self.stage(stage).content

    def timing(self, name: str) -> Timing:
        return decode(Timing, self.stages[name].timing)

    def misses(self, *names: str) -> dict[str, str]:
        """The cause for each stage that failed or missed its target. If stages are named, only their targets count."""
        misses = dict(self.failed)
        for name, kind in STAGES.items():
            if name in self and name in (names or self.stages) and (cause := kind.missed_target(self)):
                misses[name] = cause
        return misses
