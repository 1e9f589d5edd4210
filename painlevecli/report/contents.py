"""What a run file holds and what computed it."""

from __future__ import annotations

from collections import Counter

import yaml

from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases, case_folder
from painlevecli.experiment.results.codec import Stored
from painlevecli.experiment.results.ledger import provenance_of
from painlevecli.experiment.results.provenance import digest
from painlevecli.experiment.stages.common.graph import input_digests
from painlevecli.report.comparison import seconds_text
from painlevecli.report.table import Table
from painlevecli.store import Header


class _Dumper(yaml.SafeDumper):
    """A config reads its numbers from their text, so they need no quotes."""

    def ignore_aliases(self, data: object) -> bool:
        return True

    def resolve(self, kind: type, value: str, implicit: object) -> str:
        tag = super().resolve(kind, value, implicit)
        return self.DEFAULT_SCALAR_TAG if tag.endswith((":int", ":float")) else tag


_Dumper.add_representer(int, lambda dumper, value: dumper.represent_str(str(value)))


def config_text(config: Stored) -> str:
    """As YAML, without what is unset."""
    return yaml.dump(
        _given(config), Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=76
    )


def _given(config: Stored) -> Stored:
    def pruned(key: str, value: object) -> object:
        if isinstance(value, dict) and key != "sweep":  # in a sweep, null is a change
            return {name: pruned(name, item) for name, item in value.items() if item not in (None, [], {})}
        return [pruned(key, item) for item in value] if isinstance(value, list) else value

    return {key: pruned(key, value) for key, value in config.items() if value is not None}


def is_of_this_program(run: Cases) -> bool:
    """Whether this plc's numerical code and kernel computed it, so that a run would reuse it."""
    first = next((results for results in run if results.header), None)
    if first is None or first.header is None:
        return True
    return provenance_of(first.header).inputs == input_digests(first.config)


def provenance_table(run: Cases, header: Header) -> Table:
    facts = provenance_of(header)
    rows = [
        ["format version", str(run.file.format_version)],
        ["kernel", facts.kernel],
        *([name, version] for name, version in facts.versions.items()),
        ["source", digest(facts.sources)[:16]],
        *(["changed", override] for override in header.overrides),
    ]
    if run.is_sweep:
        rows.append(["cases", f"{len(run)}, in {case_folder(run.path)}"])
    return Table(f"Run file {run.path}", ["item", "value"], rows)


def stages_table(results: Results) -> Table:
    rows = [
        [name, seconds_text(summary.timing["wall"]), summary.inputs[:16], summary.checksum]
        for name, summary in results.stages.items()
    ]
    title = "Stages" if rows else "It holds no stage."
    return Table(title, ["stage", "wall seconds", "inputs", "SHA-256"], rows)


def failures_table(results: Results) -> Table:
    assert results.header
    inputs = provenance_of(results.header).inputs
    rows = [
        [
            failure.stage,
            "these" if failure.inputs == inputs[failure.stage] else "other",
            failure.message,
        ]
        for failure in results.failures
    ]
    return Table("Failed attempts", ["stage", "settings", "cause"], rows)


def cases_table(run: Cases) -> Table:
    rows, states = [], Counter[str]()
    for results in run:
        state = "failed" if results.failed else "stored"
        if results.header is None and not results.path.is_file():
            state = "no results"
        states[state] += 1
        rows.append(
            [results.name, state, str(len(results.stages)), results.path.name * results.path.is_file()]
        )
    note = ", ".join(f"{state}: {count}" for state, count in states.items())
    return Table("Cases", ["case", "state", "stages", "file"], rows, [note])


def contents_tables(run: Cases, header: Header) -> list[Table]:
    """What a run file holds. `header` is the file's own, or that of a run whose failure left the file as it was."""
    if run.is_sweep:
        return [provenance_table(run, header), cases_table(run)]
    results = run[0]
    return [
        provenance_table(run, header),
        stages_table(results),
        *([failures_table(results)] if results.failures else []),
    ]
