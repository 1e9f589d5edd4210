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
from painlevecli.experiment.stages.common.kind import Timing
from painlevecli.experiment.stages.map import MapRecord
from painlevecli.store import Header, RunFile, Stage, StageSummary


@dataclass
class Results(FinishedStages):
    """The finished stages of one case, and the reasons for those that failed. docs/format.md lists what each holds."""

    name: str
    path: Path  # This is the case's run file, or Path() if the run stored nothing.
    header: Header | None  # This is None for a case of a sweep that has no results.
    # These are the finished stages, by their names.
    stages: dict[str, StageSummary] = field(default_factory=dict)
    # These are all the failed attempts that the file remembers.
    failures: list[Failure] = field(default_factory=list)
    # This has the message of each stage that could not be computed for the present config.
    failed: dict[str, str] = field(default_factory=dict)
    # These are the values that a sweep set, by their keys.
    changes: dict[str, str] = field(default_factory=dict)
    read: Callable[[str], Stage] | None = None  # This reads a finished stage, given its name.
    _already_read: dict[str, Stage] = field(default_factory=dict, repr=False)

    @classmethod
    def of_file(cls, file: RunFile, name: str, changes: dict[str, str] | None = None) -> Results:
        """Return the results in a run file that is not the index of a sweep. A stage is read when it is wanted."""
        present_inputs = provenance_of(file.header).inputs
        failures = failures_in(file)
        failed = {}
        for failure in failures:
            # A failure still stands if the stage is missing and the hash of all that it depends on has not changed.
            if failure.stage not in file.stages and failure.inputs == present_inputs.get(failure.stage):
                failed[failure.stage] = failure.message
        return cls(name, file.path, file.header, file.stages, failures, failed, changes or {}, file.read)

    @cached_property
    def config(self) -> Config:  # type: ignore[override]
        """The config that gave the results, with its defaults filled in."""
        assert self.header
        return from_mapping(self.header.resolved).config

    @property
    def map(self) -> MapRecord:
        return cast(MapRecord, self.record("map"))

    def __contains__(self, stage: str) -> bool:
        return stage in self.stages

    def stage(self, name: str) -> Stage:
        if name not in self._already_read:
            assert self.read
            self._already_read[name] = self.read(name)
        return self._already_read[name]

    def __getitem__(self, stage: str) -> Stored:
        """Return the content of a stage as the run file has it: a tree of dicts, lists and numbers."""
        return self.stage(stage).content

    def timing(self, name: str) -> Timing:
        return decode(Timing, self.stages[name].timing)

    def misses(self, *names: str) -> dict[str, str]:
        """Return the cause for each stage that failed, or that was computed but missed its target.

        A target is what a stage must meet, such as the error budget. If some stages are named, the targets of the
        others do not count, though their failures do.
        """
        misses = dict(self.failed)
        for kind in self.kinds():
            if names and kind.name not in names:
                continue
            if cause := kind.missed_target(self):
                misses[kind.name] = cause
        return misses
