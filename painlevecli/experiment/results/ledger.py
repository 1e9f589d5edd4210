"""What a run file keeps beside its stages: what computed it, the attempts that failed, and the index of a sweep.

A *sweep* repeats a config for several values of some keys, and each repetition is a *case*. To *refine* a config is to
tighten its settings until it meets its error budget, as `plc budget --refine` does. The *asked* hash is that of the
config as the user gave it, before any refinement. A stage's *inputs* are a hash of all that its results depend on.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from painlevecli.experiment.results.codec import decode
from painlevecli.store import Header, RunFile


@dataclass(frozen=True)
class Provenance:
    """What computed the results in a run file."""

    kernel: str  # This tells whether the inner loops were the compiled ones or those in Python.
    versions: dict[str, str]  # These are the versions of plc, of Python and of the main libraries.
    # This has the checksum of each source file, by its path in the package. They identify the code beyond its version.
    sources: dict[str, str]
    asked: str | None = None  # The index of a sweep has none.
    inputs: dict[str, str] = field(default_factory=dict)  # This has the inputs of each stage, by its name.
    unfinished: bool = False  # This is true in the index of a sweep, until its last case is stored.


@dataclass(frozen=True)
class Failure:
    """One attempt at a stage that failed, or that missed the budget."""

    stage: str
    message: str
    inputs: str
    overrides: list[str]  # These are the changes to the config that were in force, written as for --set.
    asked: str | None = None
    # Only an attempt of a refinement that missed the budget has the other three fields.
    # This has each indicator's value, as it is printed.
    indicators: dict[str, str] = field(default_factory=dict)
    at_fault: list[str] = field(default_factory=list)  # These name what had to be refined.
    changes: list[str] = field(default_factory=list)  # These were made for the next attempt.


@dataclass(frozen=True)
class CaseEntry:
    """One case in the index of a sweep."""

    name: str
    changes: dict[str, str]  # These are the values that the sweep set, by their keys.
    file: str  # This is the name of the case's own run file, which exists only once the case has run.
    asked: str | None = None  # If the case's file has another asked hash, that file is out of date.
    invalid: str | None = None  # If the case's config was refused, this says why.


def provenance_of(header: Header) -> Provenance:
    return decode(Provenance, header.provenance)


def entries_in(header: Header) -> list[CaseEntry]:
    """Return the cases that a header lists. There are none unless the file is the index of a sweep."""
    return [decode(CaseEntry, entry) for entry in header.sweep or ()]


def failures_in(file: RunFile) -> list[Failure]:
    return [decode(Failure, failure) for failure in file.failures]
