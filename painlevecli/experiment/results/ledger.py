"""What a run file keeps beside its stages."""

from __future__ import annotations

from dataclasses import dataclass, field

from painlevecli.experiment.results.codec import decode
from painlevecli.store import Header, RunFile


@dataclass(frozen=True)
class Provenance:
    kernel: str
    versions: dict[str, str]
    sources: dict[str, str]  # the checksum of each file
    asked: str | None = None  # the hash of the config, before any refinement
    inputs: dict[str, str] = field(default_factory=dict)  # the hash of each stage's
    unfinished: bool = False  # a sweep is, until its last case is stored


@dataclass(frozen=True)
class Failure:
    stage: str
    message: str
    inputs: str
    overrides: list[str]
    asked: str | None = None
    # These three are of an attempt that missed the budget.
    indicators: dict[str, str] = field(default_factory=dict)
    at_fault: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class CaseEntry:
    """In the index of a sweep."""

    name: str
    changes: dict[str, str]
    file: str
    asked: str | None = None
    invalid: str | None = None  # why its config was refused


def provenance_of(header: Header) -> Provenance:
    return decode(Provenance, header.provenance)


def entries_in(header: Header) -> list[CaseEntry]:
    return [decode(CaseEntry, entry) for entry in header.sweep or ()]


def failures_in(file: RunFile) -> list[Failure]:
    return [decode(Failure, failure) for failure in file.failures]
