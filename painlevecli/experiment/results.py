"""Stored results as the reports see them: the cases of a run file, each with its current stages."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config, from_mapping
from painlevecli.experiment.codec import Stored, decode
from painlevecli.experiment.ledger import (
    Failure,
    entries_in,
    failures_in,
    provenance_of,
)
from painlevecli.experiment.records import MapRecord, Timing
from painlevecli.experiment.staged import Staged
from painlevecli.store import Header, RunFile, Stage, StageSummary


@dataclass
class Results(Staged):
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

    @cached_property
    def map(self) -> MapRecord:
        return decode(MapRecord, self["map"])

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

    def misses(self, *stages: str) -> dict[str, str]:
        """The failed stages, and a missed budget or failed checks; only of `stages` if any are named."""
        misses = dict(self.failed)
        if "budget" in self and "budget" in (stages or self.stages) and not self.budget.met:
            rows = [row for row in self.budget.indicators if not row.met]
            figures = ", ".join(f"{r.name} = {size_text(r.value)} > {size_text(r.limit)}" for r in rows)
            faults = " and ".join(self.budget.at_fault)
            misses["budget"] = f"the budget is missed in {faults} ({figures}); `plc budget --refine` mends it"
        if "checks" in self and "checks" in (stages or self.stages) and not self.checks.met:
            names = dict.fromkeys(row.name for row in self.checks.checks if not row.met)
            misses["checks"] = (
                f"these checks failed: {', '.join(names)}; tighten the settings of their stages"
            )
        if (
            "proof" in self
            and "proof" in (stages or self.stages)
            and self.proof.contradictions + self.proof.gaps
        ):
            misses["proof"] = ". Also, ".join(self.proof.contradictions + self.proof.gaps)
        return misses


def case_folder(path: Path) -> Path:
    """Each case of a sweep is a run file of its own in this folder, so that adding one takes constant time.

    If the sweep's file is a link with no folder of its own, the folder is beside its target.
    """
    folder = path.with_suffix(".cases")
    return path.resolve().with_suffix(".cases") if path.is_symlink() and not folder.is_dir() else folder


class Cases:
    """A run file: one case, or the index of a sweep."""

    def __init__(self, path: Path | str) -> None:
        self.file = RunFile(path)
        self.path, self.header = self.file.path, self.file.header
        self.is_sweep = self.header.sweep is not None
        self.entries = entries_in(self.header)

    def __len__(self) -> int:
        return 1 if self.header.sweep is None else len(self.header.sweep)

    def __iter__(self) -> Iterator[Results]:
        """The cases are opened one at a time."""
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Results:
        if self.header.sweep is None:
            return [Results.of_file(self.file, self.path.stem)][index]
        entry = self.entries[index]
        path = case_folder(self.path) / entry.file
        problem = entry.invalid or "it has not been computed"
        if not entry.invalid and not path.parent.is_dir():
            problem += f", or its folder {path.parent} did not come with the run file"
        elif not entry.invalid and path.exists():
            file = RunFile(path)
            if provenance_of(file.header).asked == entry.asked:
                return Results.of_file(file, entry.name, entry.changes)
            if (failures := failures_in(file)) and failures[-1].asked == entry.asked:
                problem = failures[-1].message
        return Results(entry.name, path, None, failed={"case": problem}, changes=entry.changes)
