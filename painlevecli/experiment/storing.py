"""Keeping a case in its run file."""

from __future__ import annotations

from pathlib import Path

from painlevecli.config import Config
from painlevecli.errors import ConfigError, StoreError
from painlevecli.experiment.case import Case
from painlevecli.experiment.graph import problem_digest
from painlevecli.experiment.provenance import digest, provenance
from painlevecli.store import Header, RunFile, Writer

REMEMBERED_FAILURES = 100


def asked_digest(config: Config) -> str:
    return digest(config.resolved())


def open_existing(path: Path, config: Config, force: bool) -> RunFile | None:
    """The file to build on; None if there is none, or if it is to be replaced."""
    if force or not path.exists():
        return None
    try:
        file = RunFile(path)
    except StoreError as error:
        raise StoreError(f"{error} Choose another --out, or replace it with --force.") from None
    if file.header.problem != problem_digest(config) or (file.header.sweep is None) != (config.sweep is None):
        raise ConfigError(
            f"{path} holds the results of another problem. Choose another --out, or replace them with --force."
        )
    return file


class CaseFile:
    """Writes a case after each change. Until something new is computed, results for the earlier config stay."""

    def __init__(self, writer: Writer, submitted: str, config: Config, existing: RunFile | None) -> None:
        self.writer, self.submitted, self.existing = writer, submitted, existing
        self.asked = asked_digest(config)
        self.written = {name: summary.inputs for name, summary in existing.stages.items()} if existing else {}
        self.occupied = writer.path.exists()

    def header(self, case: Case) -> Header:
        facts = provenance() | {"asked": self.asked, "inputs": case.inputs}
        return Header(
            self.submitted, case.overrides, case.config.resolved(), problem_digest(case.config), facts
        )

    def save(self, case: Case) -> None:
        earlier = self.existing.failures if self.existing else []
        recent = [failure | {"asked": self.asked} for failure in case.failures]
        failures = ([failure for failure in earlier if failure not in recent] + recent)[-REMEMBERED_FAILURES:]
        current = [name for name, inputs in self.written.items() if inputs == case.inputs.get(name)]
        loses_results = len(current) < len(self.written) or (self.occupied and not self.existing)
        if loses_results and not case.computed and case.failed:
            if self.existing:
                self.writer.commit(self.existing.header, keep=self.written, failures=failures)
            return
        put = {name: stage for name, stage in case.stages.items() if name not in current}
        header = self.header(case)
        if put or case.failures or not self.existing or header != self.existing.header:
            self.writer.commit(header, put=put, keep=current, failures=failures)
            self.written = {name: case.inputs[name] for name in (*current, *put)}
