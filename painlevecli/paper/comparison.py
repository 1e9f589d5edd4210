"""Each table of the paper and each group of quoted numbers, as a table of published beside computed.

Each of them is a *section* of published.yaml. A *known miss* is a disagreement that is listed there, with what is known
of it and with a limit on its size. It has the verdict EXPLAINED, even if its cause has not been found.
"""

from __future__ import annotations

from collections import Counter

from painlevecli.paper import regular, transition
from painlevecli.paper.experiments import Runs
from painlevecli.paper.verdicts import AGREES, EXPLAINED, MISSED, TIMING, Entry, entries, published
from painlevecli.report.table import Table

Comparison = dict[str, list[Entry]]  # This has the entries of each section, by its name.


def compare(runs: Runs) -> Comparison:
    """Every published value beside ours, in the order of published.yaml."""
    cases = runs.pii_cases + runs.piv_cases
    values = {
        "pii": regular.pair_table(runs.pii),
        "pii_text": regular.pii_text(runs.pii, runs.controller),
        "piv": regular.pair_table(runs.piv),
        "piv_text": regular.piv_text(runs.piv),
        "transition": transition.methods_table(runs.transition),
        "late": transition.late_table(runs.transition),
        "transition_text": transition.main_text(runs.transition),
        "endpoint": transition.endpoint_text(runs.transition, runs.early_endpoint, runs.refined_endpoint),
        "cases": regular.cases_table(cases),
        "budget": regular.budget_table(cases),
        "cases_text": regular.cases_text(runs.pii_cases, runs.piv_cases),
    }
    return {section: entries(section, values[section]) for section in published()["sections"]}


def unexplained(comparison: Comparison) -> list[str]:
    """A sentence for each value that misses the published one and is not a known miss."""
    return [
        f"{_title(section)}: {entry.label} is {entry.computed_text()}, and the paper has {entry.published}"
        for section, section_entries in comparison.items()
        for entry in section_entries
        if entry.verdict() == MISSED
    ]


def tables(comparison: Comparison, timings: bool = True) -> list[Table]:
    """A table for each section, and a last one that counts the verdicts.

    Without the `timings`, which alone depend on the machine, the tables are the same on every run.
    """
    columns = ["quantity", "published", "computed", "tolerance", "verdict"]
    section_tables = []
    for section, section_entries in comparison.items():
        rows = [_row(entry) for entry in section_entries if timings or entry.rule != TIMING]
        section_tables.append(Table(_title(section), columns, rows))
    return [*section_tables, _summary_table(comparison, timings)]


def _title(section: str) -> str:
    return published()["sections"][section]["title"]


def _row(entry: Entry) -> list[str]:
    verdict = f"miss: {entry.explanation}" if entry.verdict() == EXPLAINED else entry.verdict()
    return [entry.label, entry.published, entry.computed_text(), entry.rule, verdict]


def _summary_table(comparison: Comparison, timings: bool) -> Table:
    """The number of values with each verdict, with a note on each known miss that occurs."""
    all_entries = [entry for section_entries in comparison.values() for entry in section_entries]
    counts = Counter(entry.verdict() for entry in all_entries)
    row = [str(counts[verdict]) for verdict in (AGREES, EXPLAINED, MISSED)]
    occurring = {entry.explanation for entry in all_entries if entry.verdict() == EXPLAINED}
    notes = [
        f"{name}: {miss['text']}" for name, miss in published()["explanations"].items() if name in occurring
    ]
    if timings:
        notes.append("The published timings are another program's on another machine, and get no verdict.")
    return Table("In all", ["agree", "known misses", "other misses"], [row], notes)
