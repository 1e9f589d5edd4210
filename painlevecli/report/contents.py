"""What a run file holds and what computed it, as `plc show` prints it.

The *inputs* of a stage are a hash of all that its result depends on: the config's keys, the earlier stages, the kernel
and the numerical source. A run reuses a stored stage if that hash is unchanged. The *checksum* of a stage is a hash of
its results alone, so it tells whether two runs gave the very same numbers.
"""

from __future__ import annotations

from collections import Counter

import yaml

from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases, case_folder
from painlevecli.experiment.results.codec import Stored
from painlevecli.experiment.results.ledger import provenance_of
from painlevecli.experiment.results.provenance import digest
from painlevecli.experiment.stages.common.graph import input_digests
from painlevecli.report.table import Table
from painlevecli.report.texts import seconds_text
from painlevecli.store import Header

SHOWN_HASH_LENGTH = 16  # So many hexadecimal digits are enough to tell two hashes apart.
# YAML breaks a line only after it has passed this column, so it is a little below a terminal's 80.
YAML_WIDTH = 76


class _ConfigDumper(yaml.SafeDumper):
    """Writes YAML with no anchors, and with no quotes round numbers.

    A resolved config keeps its numbers as texts, which YAML would quote. That is not needed, because plc reads every
    number of a config from its text.
    """

    def ignore_aliases(self, data: object) -> bool:
        return True

    def resolve(self, kind: type, value: str, implicit: object) -> str:
        """The tag that a value would be read with if it had no quotes. For a number, it is that of a text."""
        tag = super().resolve(kind, value, implicit)
        return self.DEFAULT_SCALAR_TAG if tag.endswith((":int", ":float")) else tag


# An integer is written as a text too, since `resolve` would otherwise make YAML mark it with !!int.
_ConfigDumper.add_representer(int, lambda dumper, value: dumper.represent_str(str(value)))


def config_text(config: Stored) -> str:
    """A resolved config as YAML, without the keys that are unset."""
    given = {key: _without_unset(key, value) for key, value in config.items() if value is not None}
    return yaml.dump(
        given,
        Dumper=_ConfigDumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=YAML_WIDTH,
    )


def _without_unset(key: str, value: object) -> object:
    """The value that a config has under `key`, without the keys in it that are null or empty, at any depth."""
    if isinstance(value, list):
        return [_without_unset(key, item) for item in value]
    # A sweep is left whole, because a null there is a change: it unsets a key in one case.
    if isinstance(value, dict) and key != "sweep":
        return {
            name: _without_unset(name, item) for name, item in value.items() if item not in (None, [], {})
        }
    return value


def is_of_this_program(run: Cases) -> bool:
    """Whether a run file was computed by this plc's numerical code and kernel, so that a run would reuse its stages.

    A sweep is judged by its first case that has results. If none has, nothing is out of date.
    """
    for results in run:
        if results.header:
            return provenance_of(results.header).inputs == input_digests(results.config)
    return True


def contents_tables(run: Cases, header: Header) -> list[Table]:
    """The tables of what computed a run file, and of its stages and failures or, for a sweep, its cases.

    `header` is the file's own, or that of a run whose failure left the file as it was.
    """
    tables = [_provenance_table(run, header)]
    if run.is_sweep:
        return [*tables, _cases_table(run)]
    results = run[0]
    tables.append(_stages_table(results))
    if results.failures:
        tables.append(_failures_table(results))
    return tables


def _provenance_table(run: Cases, header: Header) -> Table:
    """The versions of the file's format, of plc and of its libraries, a hash of plc's code, and the config's changes.

    Those changes come from --set, from a sweep or a refinement, or from a command that switched a stage on.
    """
    provenance = provenance_of(header)
    rows = [["format version", str(run.file.format_version)], ["kernel", provenance.kernel]]
    rows += [[name, version] for name, version in provenance.versions.items()]
    rows.append(["source", digest(provenance.sources)[:SHOWN_HASH_LENGTH]])
    rows += [["changed", override] for override in header.overrides]
    if run.is_sweep:
        rows.append(["cases", f"{len(run)}, in {case_folder(run.path)}"])
    return Table(f"Run file {run.path}", ["item", "value"], rows)


def _stages_table(results: Results) -> Table:
    """Each stored stage with its time, the hash of its inputs and the checksum of its results."""
    rows = [
        [name, seconds_text(summary.timing["wall"]), summary.inputs[:SHOWN_HASH_LENGTH], summary.checksum]
        for name, summary in results.stages.items()
    ]
    title = "Stages" if rows else "It holds no stage."
    return Table(title, ["stage", "wall seconds", "inputs", "SHA-256"], rows)


def _failures_table(results: Results) -> Table:
    """Each failure that the file remembers, and whether it came with the settings of the file's config or others."""
    assert results.header
    present_inputs = provenance_of(results.header).inputs
    rows = []
    for failure in results.failures:
        settings = "these" if failure.inputs == present_inputs[failure.stage] else "other"
        rows.append([failure.stage, settings, failure.message])
    return Table("Failed attempts", ["stage", "settings", "cause"], rows)


def _cases_table(run: Cases) -> Table:
    """Each case of a sweep with its state and its file. A note counts the cases in each state."""
    rows = []
    counts = Counter[str]()
    for results in run:
        has_file = results.path.is_file()
        if results.header is None and not has_file:
            state = "no results"
        elif results.failed:
            state = "failed"
        else:
            state = "stored"
        counts[state] += 1
        rows.append([results.name, state, str(len(results.stages)), results.path.name if has_file else ""])
    note = ", ".join(f"{state}: {count}" for state, count in counts.items())
    return Table("Cases", ["case", "state", "stages", "file"], rows, [note])
