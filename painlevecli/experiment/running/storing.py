"""Keeps a case in its run file: opens the file to build on, and writes it after each change.

A *case* is a config that is not a sweep, or one of the configs of a sweep. A stage's *inputs* are a hash of all that
its results depend on, and a stored stage is *current* if its inputs are those of the present config. `plc budget
--refine` *refines* a config, by tightening its settings. The *asked* hash is that of the config before any refinement.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from painlevecli.config import Config, from_mapping
from painlevecli.errors import ConfigError, StoreError
from painlevecli.experiment.results.codec import Stored, encode
from painlevecli.experiment.results.ledger import provenance_of
from painlevecli.experiment.results.provenance import digest, provenance
from painlevecli.experiment.running.case import Case
from painlevecli.experiment.stages.common.graph import problem_digest
from painlevecli.store import Header, RunFile, Writer

REMEMBERED_FAILURES = 100  # A run file keeps so many of the latest failures.


def asked_digest(config: Config) -> str:
    """Return the hash of a whole config, with its defaults filled in."""
    return digest(config.resolved())


def open_existing(path: Path, config: Config, force: bool) -> RunFile | None:
    """Return the run file to build on, or None if there is none or if `force` says to replace it.

    Raises an error if the file is damaged or belongs to another problem, so that it is not overwritten by mistake.
    """
    if force or not path.exists():
        return None
    try:
        file = RunFile(path)
    except StoreError as error:
        raise StoreError(f"{error} Choose another --out, or replace it with --force.") from None
    file_is_sweep = file.header.sweep is not None
    config_is_sweep = config.sweep is not None
    if file.header.problem != problem_digest(config) or file_is_sweep != config_is_sweep:
        raise ConfigError(
            f"{path} holds the results of another problem. Choose another --out, or replace them with --force."
        )
    return file


def case_on(file: RunFile | None, config: Config, overrides: list[str], refine: bool) -> Case:
    """Return the case of a config, which builds on a run file if there is one.

    With `refine`, it starts from the settings at which an earlier refinement of the same config stopped.
    """
    if refine and file and is_refined(file) and provenance_of(file.header).asked == asked_digest(config):
        return Case(from_mapping(file.header.resolved).config, list(file.header.overrides), file)
    return Case(config, overrides, file)


def is_refined(file: RunFile) -> bool:
    """Return whether a refinement has changed the config that the file's results were asked for with."""
    return provenance_of(file.header).asked != digest(file.header.resolved)


def staleness(case: Case) -> str | None:
    """Return a message that says which stages of the case's run file are not current, and why. None means all are."""
    file = case.stored
    if not file:
        return None
    stale = [name for name in file.stages if not case.has(name)]
    if not stale:
        return None
    stored_config = file.header.resolved
    present_config = case.config.resolved()
    keys = present_config | stored_config
    changed = ", ".join(key for key in keys if present_config.get(key) != stored_config.get(key))
    if not changed:
        cause = "by another version or kernel of plc"
    elif is_refined(file):
        cause = f"with settings from `plc budget --refine` that this config lacks ({changed})"
    else:
        cause = f"with other settings ({changed})"
    message = f"{file.path} was computed {cause}. Out of date: {', '.join(stale)}."
    if stale == ["compare"]:  # That stage only measures the results of the others.
        message += " Its values still hold."
    return message


class CaseFile:
    """The run file of one case, which is written after each change.

    `submitted` is the text of the user's config, and `config` is the case's before any refinement. `existing` is the
    file that the case builds on, if there is one.
    """

    def __init__(self, writer: Writer, submitted: str, config: Config, existing: RunFile | None) -> None:
        self._writer = writer
        self._submitted = submitted
        self._existing = existing
        self._asked = asked_digest(config)
        self._replaces_a_file = existing is None and writer.path.exists()  # This happens with --force.
        self._written: dict[str, str] = {}  # This has the inputs of each stage that is on disk.
        if existing:
            self._written = {name: summary.inputs for name, summary in existing.stages.items()}

    def header(self, case: Case) -> Header:
        """Return the header that describes the case as it is."""
        computed_by = encode(replace(provenance(), asked=self._asked, inputs=case.inputs))
        return Header(
            self._submitted, case.overrides, case.config.resolved(), problem_digest(case.config), computed_by
        )

    def save(self, case: Case) -> None:
        """Write the case's current stages and its failures, and drop the stages that are not current.

        But as long as the case has only failed, it destroys no earlier results. At most its failures are then added.
        """
        failures = self._failures_with(case)
        current = [name for name, inputs in self._written.items() if inputs == case.inputs.get(name)]
        would_lose_results = len(current) < len(self._written) or self._replaces_a_file
        if would_lose_results and case.failed and not case.computed:
            if self._existing:
                self._writer.commit(self._existing.header, keep=self._written, failures=failures)
            return
        # A refinement can come back to stages that the file held at first and has lost since.
        unwritten = {
            name: case.stage(name) for name in (*case.in_file(), *case.stages) if name not in current
        }
        header = self.header(case)
        if unwritten or case.failures or not self._existing or header != self._existing.header:
            self._writer.commit(header, put=unwritten, keep=current, failures=failures)
            self._written = {name: case.inputs[name] for name in (*current, *unwritten)}

    def _failures_with(self, case: Case) -> list[Stored]:
        """Return the failures to store: the file's earlier ones that have not recurred, and then the case's."""
        recent = [encode(replace(failure, asked=self._asked)) for failure in case.failures]
        earlier = self._existing.failures if self._existing else []
        failures = [failure for failure in earlier if failure not in recent] + recent
        return failures[-REMEMBERED_FAILURES:]
