"""Tables of the error budget and of the checks."""

from __future__ import annotations

from itertools import pairwise

from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.ledger import Failure, provenance_of
from painlevecli.experiment.stages.budget import BudgetRecord
from painlevecli.methods.checks.budget import Indicator
from painlevecli.methods.checks.limits import Check
from painlevecli.report.table import Table
from painlevecli.report.texts import figure, heading, setting_text

_SPLIT = {
    "E": "E",
    "D": "D",
    "solution": "solution",
    "monitor": "monitor",
    "initial_basis": "initial basis",
    "current": "current",
}


SYMBOLS = (
    "Each is a change of J⁺F relative to J⁺ at the initial point, where J⁺ is the Jacobian from the monitor's finer "
    "repeat. r: from repeating the reference. j: from repeating the monitor. d_R: the drift of the reference. "
    "c1, c2: from contour level 1 to 2, and from 2 to 3. contraction: c2/c1. truncation: from a larger radius and more "
    "terms. η: the target."
)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def _judged(row: Indicator | Check) -> dict[str, str]:
    return {
        "value": figure(row.value, 3),
        "limit": figure(row.limit),
        "verdict": "" if row.limit is None else verdict(row.met),
    }


def _stage_verdict(budget: BudgetRecord, stage: str) -> str:
    """A miss that is laid on another stage says nothing of this one."""
    if stage in budget.at_fault:
        return "AT FAULT"
    return "passes" if all(row.met for row in budget.indicators if row.stage == stage) else "undecided"


def budget_table(results: Results) -> Table:
    budget = results.budget
    records = [{"stage": row.stage, "indicator": row.name} | _judged(row) for row in budget.indicators]
    stages = dict.fromkeys(row.stage for row in budget.indicators if " and " not in row.stage)
    verdicts = ", ".join(f"{stage} {_stage_verdict(budget, stage)}" for stage in stages)
    title = f"Error budget at η = {setting_text(budget.target)}: {heading(results)}"
    return Table.of_records(title, records, [f"The budget is {verdict(budget.met)}: {verdicts}.", SYMBOLS])


def split_table(results: Results) -> Table:
    records = [
        {"tolerance": setting_text(level.tolerance)}
        | {name: figure(getattr(level, key), 3) for key, name in _SPLIT.items()}
        for level in results.budget.levels
    ]
    note = (
        "E: error against the reference. D: drift of J⁺F. "
        "D is at most solution + monitor, and solution is at most initial basis + current."
    )
    return Table.of_records("Parts of the drift at each contour level", records, [note])


def _attempts(results: Results) -> dict[int, Failure]:
    """The attempts of `budget --refine` that led to the present settings, by their number of overrides."""
    assert results.header
    final, asked = results.header.overrides, provenance_of(results.header).asked
    attempts = {
        len(failure.overrides): failure
        for failure in results.failures
        if failure.asked in (None, asked) and failure.overrides == final[: len(failure.overrides)]
    }
    attempts.pop(len(final), None)  # the budget's own table shows the last one
    return attempts


def refined_settings(results: Results) -> list[str]:
    """The overrides that `budget --refine` added."""
    assert results.header
    final = results.header.overrides
    return list(final[min(_attempts(results), default=len(final)) :])


def attempts_table(results: Results) -> Table:
    assert results.header
    attempts, final, rows = _attempts(results), results.header.overrides, []
    for number, (start, end) in enumerate(pairwise([*sorted(attempts), len(final)]), start=1):
        failure = attempts[start]
        found = ", ".join(f"{name}={value}" for name, value in failure.indicators.items())
        at_fault = " and ".join(failure.at_fault or [failure.stage])
        rows.append([str(number), at_fault, found or failure.message, " ".join(final[start:end])])
    return Table("Refinement", ["attempt", "at fault", "found", "changed to"], rows)


def budget_tables(results: Results) -> list[Table]:
    return [
        table
        for table in (attempts_table(results), budget_table(results), split_table(results))
        if table.rows
    ]


def checks_table(results: Results) -> Table:
    rows = results.checks.checks
    return Table.of_records(
        "Checks", ({"check": row.name, "detail": row.detail} | _judged(row) for row in rows)
    )
