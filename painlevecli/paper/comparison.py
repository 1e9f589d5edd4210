"""Each table of the paper and each group of quoted numbers, as a table of published beside computed."""

from __future__ import annotations

from collections import Counter

from painlevecli.paper import regular, transition
from painlevecli.paper.experiments import Runs
from painlevecli.paper.verdicts import AGREES, EXPLAINED, MISSED, TIMING, Entry, entries, published
from painlevecli.report.table import Table

Comparison = dict[str, list[Entry]]  # by the sections of published.yaml


def compare(runs: Runs) -> Comparison:
    cases = runs.pii_cases + runs.piv_cases
    values = {
        "pii": regular.pair_table(runs.pii),
        "pii_text": regular.pii_text(runs.pii, runs.controller),
        "piv": regular.pair_table(runs.piv),
        "piv_text": regular.piv_text(runs.piv),
        "transition": transition.methods_table(runs.transition),
        "late": transition.late_table(runs.transition),
        "transition_text": transition.main_text(runs.transition),
        "endpoint": transition.endpoint_text(runs.transition, *runs.endpoint),
        "cases": regular.cases_table(cases),
        "budget": regular.budget_table(cases),
        "cases_text": regular.cases_text(runs.pii_cases, runs.piv_cases),
    }
    return {section: entries(section, values[section]) for section in published()["sections"]}


def unexplained(comparison: Comparison) -> list[str]:
    return [
        f"{_title(section)}: {entry.label} is {entry.computed_text()}, and the paper has {entry.published}"
        for section, rows in comparison.items()
        for entry in rows
        if entry.verdict() == MISSED
    ]


def _title(section: str) -> str:
    return published()["sections"][section]["title"]


def _row(entry: Entry) -> list[str]:
    verdict = f"miss: {entry.explanation}" if entry.verdict() == EXPLAINED else entry.verdict()
    return [entry.label, entry.published, entry.computed_text(), entry.rule, verdict]


def tables(comparison: Comparison, timings: bool = True) -> list[Table]:
    """Without the timings, which alone depend on the machine, the tables are the same on every run."""
    columns = ["quantity", "published", "computed", "tolerance", "verdict"]
    found = [
        Table(_title(section), columns, [_row(entry) for entry in rows if timings or entry.rule != TIMING])
        for section, rows in comparison.items()
    ]
    everything = [entry for rows in comparison.values() for entry in rows]
    used = Counter(entry.explanation for entry in everything if entry.verdict() == EXPLAINED)
    causes = [
        f"{name}: {cause['text']}" for name, cause in published()["explanations"].items() if name in used
    ]
    counts = Counter(entry.verdict() for entry in everything)
    summary = [[str(counts[verdict]) for verdict in (AGREES, EXPLAINED, MISSED)]]
    notes = ["The published timings are another program's on another machine, and get no verdict."] * timings
    return [*found, Table("In all", ["agree", "known misses", "other misses"], summary, causes + notes)]
