"""Tables of the error budget (§5.3) and of the checks.

The budget has some *indicators*, which measure the errors of the stages in units of the drift; INDICATORS_NOTE defines
them. Most have a limit, and from those that miss it the budget names the stages *at fault*. `plc budget --refine` then
tightens their settings and tries again. It does so by adding *overrides*, which are changes to the config in the form
of --set. Each try is an *attempt*.
"""

from __future__ import annotations

from itertools import pairwise

from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.ledger import Failure, provenance_of
from painlevecli.experiment.stages.budget import BudgetRecord
from painlevecli.methods.checks.budget import Indicator
from painlevecli.methods.checks.limits import Check
from painlevecli.report.table import Table
from painlevecli.report.texts import case_title, magnitude_text, setting_text

INDICATORS_NOTE = (
    "Each is a change of J⁺F relative to J⁺ at the initial point, where J⁺ is the Jacobian from the monitor's finer "
    "repeat. r: from repeating the reference. j: from repeating the monitor. d_R: the drift of the reference. "
    "c1, c2: from contour level 1 to 2, and from 2 to 3. contraction: c2/c1. truncation: from a larger radius and more "
    "terms. η: the target."
)


def met_or_missed(met: bool) -> str:
    return "met" if met else "MISSED"


def budget_tables(results: Results) -> list[Table]:
    """The attempts of a refinement, if there was one, then the budget, and then the parts of the drift."""
    tables = [_attempts_table(results), budget_table(results), _drift_parts_table(results)]
    return [table for table in tables if table.rows]


def budget_table(results: Results) -> Table:
    """Each indicator beside its limit, with a note that gives the verdict on each stage."""
    budget = results.budget
    records = [
        {"stage": indicator.stage, "indicator": indicator.name} | _verdict_cells(indicator)
        for indicator in budget.indicators
    ]
    # An indicator may belong to two stages together, as "a and b". Such a pair gets no verdict of its own.
    stages = dict.fromkeys(
        indicator.stage for indicator in budget.indicators if " and " not in indicator.stage
    )
    verdicts = ", ".join(f"{stage} {_stage_verdict(budget, stage)}" for stage in stages)
    title = f"Error budget at η = {setting_text(budget.target)}: {case_title(results)}"
    notes = [f"The budget is {met_or_missed(budget.met)}: {verdicts}.", INDICATORS_NOTE]
    return Table.of_records(title, records, notes)


def checks_table(results: Results) -> Table:
    """Each check of the stage `checks` beside its limit."""
    records = [
        {"check": check.name, "detail": check.detail} | _verdict_cells(check)
        for check in results.checks.checks
    ]
    return Table.of_records("Checks", records)


def _verdict_cells(measured: Indicator | Check) -> dict[str, str]:
    """A value, its limit, and whether the limit is met. A value without a limit gets no verdict."""
    return {
        "value": magnitude_text(measured.value, 3),
        "limit": magnitude_text(measured.limit),
        "verdict": "" if measured.limit is None else met_or_missed(measured.met),
    }


def _stage_verdict(budget: BudgetRecord, stage: str) -> str:
    """The verdict on one stage. It is undecided if one of its indicators is missed, but another stage is at fault."""
    if stage in budget.at_fault:
        return "AT FAULT"
    if all(indicator.met for indicator in budget.indicators if indicator.stage == stage):
        return "passes"
    return "undecided"


def _drift_parts_table(results: Results) -> Table:
    """The error and the drift of each contour level, and the parts of the drift by their sources."""
    records = [
        {
            "tolerance": setting_text(level.tolerance),
            "E": magnitude_text(level.E, 3),
            "D": magnitude_text(level.D, 3),
            "solution": magnitude_text(level.solution, 3),
            "monitor": magnitude_text(level.monitor, 3),
            "initial basis": magnitude_text(level.initial_basis, 3),
            "current": magnitude_text(level.current, 3),
        }
        for level in results.budget.levels
    ]
    note = (
        "E: error against the reference. D: drift of J⁺F. "
        "D is at most solution + monitor, and solution is at most initial basis + current."
    )
    return Table.of_records("Parts of the drift at each contour level", records, [note])


def _earlier_attempts(results: Results) -> dict[int, Failure]:
    """The failed attempts that led to the stored settings, each under the number of overrides that it had.

    A refinement only appends overrides. So a failure belongs to it if it began from the same config, and its overrides
    are the first few of the final ones.
    """
    assert results.header
    final_overrides = results.header.overrides
    unrefined_config_hash = provenance_of(results.header).asked
    attempts = {}
    for failure in results.failures:
        count = len(failure.overrides)
        if failure.asked in (None, unrefined_config_hash) and failure.overrides == final_overrides[:count]:
            attempts[count] = failure
    attempts.pop(len(final_overrides), None)  # The budget's own table shows the last attempt.
    return attempts


def refined_settings(results: Results) -> list[str]:
    """The overrides that `plc budget --refine` added to the user's own."""
    assert results.header
    attempts = _earlier_attempts(results)
    if not attempts:
        return []
    return list(results.header.overrides[min(attempts) :])


def _attempts_table(results: Results) -> Table:
    """Each failed attempt of a refinement: the stages at fault, what was measured, and the overrides added next."""
    assert results.header
    final_overrides = results.header.overrides
    attempts = _earlier_attempts(results)
    override_counts = [*sorted(attempts), len(final_overrides)]
    rows = []
    for number, (count, next_count) in enumerate(pairwise(override_counts), start=1):
        failure = attempts[count]
        at_fault = " and ".join(failure.at_fault or [failure.stage])
        indicators = ", ".join(f"{name}={value}" for name, value in failure.indicators.items())
        added = " ".join(final_overrides[count:next_count])
        rows.append([str(number), at_fault, indicators or failure.message, added])
    return Table("Refinement", ["attempt", "at fault", "found", "changed to"], rows)
