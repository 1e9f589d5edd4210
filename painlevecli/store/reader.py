"""Reads and verifies run files.

A run file holds a header with the config, a list of failed attempts, and the result of each finished stage.
"""

import os
from pathlib import Path
from typing import Any, Self

from painlevecli.errors import ConfigError, StoreError
from painlevecli.store import layout
from painlevecli.store.content import pack, unpack
from painlevecli.store.inspection import Inspection, inspect_run_file
from painlevecli.store.records import Finding, Header, Stage, StageSummary


class RunFile:
    """A snapshot of a run file in memory, which later writes to the file do not change.

    Opening checks every checksum, and raises StoreError if the file is damaged. `stages` has a summary of each stage by
    name, and `read` decodes a stage's numbers. Leaving a `with` block frees the stored numbers.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        inspection = _inspect_sound(self.path)
        documents = inspection.documents
        self._stored = inspection.stages
        self.format_version = inspection.format_version
        self.header = Header(**{field: documents[part] for field, part in layout.HEADER_PARTS.items()})
        self.failures: list[dict[str, Any]] = documents[layout.FAILURES]
        self.stages = {
            name: StageSummary(stage.inputs, stage.content.checksum, stage.timing)
            for name, stage in self._stored.items()
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stored = {}

    def read(self, name: str) -> Stage:
        """Return the named stage, with its numbers decoded afresh."""
        stored = self.encoded(name)
        try:
            return Stage(stored.inputs, unpack(stored.content), stored.timing)
        except ValueError as error:
            raise StoreError(f"Cannot use {self.path}: stages/{name} cannot be decoded ({error}).") from error

    def encoded(self, name: str) -> layout.StoredStage:
        """Return the named stage as it is stored, so that it can be copied without decoding."""
        if name not in self.stages:
            raise ConfigError(f"{self.path} holds no stage '{name}'.")
        if name not in self._stored:
            raise ValueError(f"{self.path} has been closed")
        return self._stored[name]


def verify(path: str | os.PathLike[str]) -> list[Finding]:
    """Return a finding for every part of a file that can be checked. Damage is listed, not raised.

    Beyond the checksums, this checks that each stage's numbers can be decoded, and then encode to what is stored.
    """
    inspection = inspect_run_file(Path(path))
    undecodable = {}  # These findings replace those that say that the stage's checksum matches.
    for name, stage in inspection.stages.items():
        part = f"stages/{name}"
        try:
            if pack(unpack(stage.content)).checksum != stage.content.checksum:
                undecodable[part] = Finding(part, False, "has numbers whose text, double and bits disagree")
        except ValueError as error:
            undecodable[part] = Finding(part, False, f"cannot be decoded ({error})")
    return [undecodable.get(finding.part, finding) for finding in inspection.findings]


def _inspect_sound(path: Path) -> Inspection:
    """Return the inspection of a file that has no damage. Raises StoreError, naming the first fault, if it has any."""
    inspection = inspect_run_file(path)
    faults = [finding for finding in inspection.findings if not finding.ok]
    if faults:
        part = "it" if faults[0].part == "file" else faults[0].part
        others = f" `plc verify` lists all {len(faults)} faults." if len(faults) > 1 else ""
        raise StoreError(f"Cannot use {path}: {part} {faults[0].detail}.{others}")
    return inspection
