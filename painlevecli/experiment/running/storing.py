"""Keeping a case in its run file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from painlevecli.config import Config, from_mapping
from painlevecli.errors import ConfigError, StoreError
from painlevecli.experiment.results.codec import encode
from painlevecli.experiment.results.ledger import provenance_of
from painlevecli.experiment.results.provenance import digest, provenance
from painlevecli.experiment.running.case import Case
from painlevecli.experiment.stages.common.graph import problem_digest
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


def case_on(file: RunFile | None, config: Config, overrides: list[str], refine: bool) -> Case:
    """A refinement goes on from the settings at which an earlier one of the same config stopped."""
    if refine and file and is_refined(file) and provenance_of(file.header).asked == asked_digest(config):
        return Case(from_mapping(file.header.resolved).config, list(file.header.overrides), file)
    return Case(config, overrides, file)


def is_refined(file: RunFile) -> bool:
    return provenance_of(file.header).asked != digest(file.header.resolved)


def staleness(case: Case) -> str | None:
    """Which stages of the case's file are out of date, and why."""
    file = case.stored
    stale = [name for name in file.stages if not case.has(name)] if file else []
    if not file or not stale:
        return None
    then, now = file.header.resolved, case.config.resolved()
    changed = ", ".join(key for key in now | then if now.get(key) != then.get(key))
    if not changed:
        cause = "by another version or kernel of plc"
    elif is_refined(file):
        cause = f"with settings from `plc budget --refine` that this config lacks ({changed})"
    else:
        cause = f"with other settings ({changed})"
    return (
        f"{file.path} was computed {cause}. Out of date: {', '.join(stale)}."
        + " Its values still hold." * (stale == ["compare"])
    )


class CaseFile:
    """Writes a case after each change. Until something new is computed, results for the earlier config stay."""

    def __init__(self, writer: Writer, submitted: str, config: Config, existing: RunFile | None) -> None:
        self.writer, self.submitted, self.existing = writer, submitted, existing
        self.asked = asked_digest(config)
        self.written = {name: summary.inputs for name, summary in existing.stages.items()} if existing else {}
        self.occupied = writer.path.exists()

    def header(self, case: Case) -> Header:
        facts = encode(replace(provenance(), asked=self.asked, inputs=case.inputs))
        return Header(
            self.submitted, case.overrides, case.config.resolved(), problem_digest(case.config), facts
        )

    def save(self, case: Case) -> None:
        earlier = self.existing.failures if self.existing else []
        recent = [encode(replace(failure, asked=self.asked)) for failure in case.failures]
        failures = ([failure for failure in earlier if failure not in recent] + recent)[-REMEMBERED_FAILURES:]
        current = [name for name, inputs in self.written.items() if inputs == case.inputs.get(name)]
        loses_results = len(current) < len(self.written) or (self.occupied and not self.existing)
        if loses_results and not case.computed and case.failed:
            if self.existing:
                self.writer.commit(self.existing.header, keep=self.written, failures=failures)
            return
        # A refinement can come back to stages that the file held at first and has lost since.
        put = {name: case.stage(name) for name in (*case.in_file(), *case.stages) if name not in current}
        header = self.header(case)
        if put or case.failures or not self.existing or header != self.existing.header:
            self.writer.commit(header, put=put, keep=current, failures=failures)
            self.written = {name: case.inputs[name] for name in (*current, *put)}
