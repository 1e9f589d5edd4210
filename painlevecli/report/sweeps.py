"""The tables of a sweep. Each is about one stage, and has a row for each case.

The cases are read one at a time, and only their rows are kept. A *level* is one run of the contour method at one
tolerance, and a *pair* is a level with the RK run that is matched to its error. The *indicators* are the error E of F,
the drift D, and the error W of det F, where F is the fundamental matrix of the linearized equation.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.results.quantity import Detail
from painlevecli.experiment.results.values import Values, all_caveats
from painlevecli.report.comparison import indicator_cells, pointwise_table
from painlevecli.report.judged import pairs_of
from painlevecli.report.proofs import caveats_title
from painlevecli.report.quantity_rows import PROVED, entry_cells
from painlevecli.report.stages import CONTOUR_DIAGNOSTICS, wronskian_of
from painlevecli.report.summary import asks_for_comparison, misses_of
from painlevecli.report.table import Table
from painlevecli.report.texts import magnitude_text, point_label, ratio_text, seconds_text, setting_text
from painlevecli.report.verdicts import INDICATORS_NOTE, met_or_missed

CaseColumns = dict[str, str]  # These are the cells of one case's row, by their columns.

SHOWN_DIGITS = 12  # A value gets at most so many digits, which keeps the row of a case short.


def _background_cells(results: Results) -> CaseColumns:
    """The main quantities at the last point, and the error of the first of them, which is the state."""
    values = Values(results)
    last = len(values.points) - 1
    max_digits = min(SHOWN_DIGITS, values.most_digits("background") or SHOWN_DIGITS)
    quantities = values.at(last, Detail.SUMMARY)
    cells = {values.variable: point_label(values, last)}
    for quantity in quantities:
        cells |= {entry.label: entry.value for entry in entry_cells(quantity, max_digits, max_digits)}
    first = quantities[0]
    if first.estimate:
        cells["error"] = PROVED if first.ball else magnitude_text(first.estimate.error)
    return cells


def _map_cells(results: Results) -> CaseColumns:
    """The numbers of poles and zeros, the largest error of their locations, and the error of the grid's values."""
    record = results.map
    error = max((point.error for point in record.poles + record.zeros), default=None)
    return {
        "poles": str(len(record.poles)),
        "zeros": str(len(record.zeros)),
        "error": magnitude_text(error),
        "grid error": magnitude_text(record.grid_error),
    }


def _basis_cells(results: Results) -> CaseColumns:
    """The columns of the initial basis's two cycles, the larger of their residuals, and the basis's determinant."""
    basis = results.basis.confirmed
    return {
        "cycles": " ".join(str(cycle.indices).replace(" ", "") for cycle in basis.cycles),
        "residual": magnitude_text(max(cycle.residual for cycle in basis.cycles)),
        # It is complex, and each of its two parts gets half of the digits.
        "Wronskian": wronskian_of(basis).texts(SHOWN_DIGITS // 2)[0],
    }


def _contour_cells(results: Results) -> CaseColumns:
    """The largest error of F and the largest of each diagnostic along the path, at the finest level."""
    values = Values(results)
    finest = results.contour.levels[-1]
    error = max(values.estimate("F", index, method="contour").error for index in results.observed)
    cells = {"error": magnitude_text(error)}
    for field, column in CONTOUR_DIAGNOSTICS.items():
        cells[column] = magnitude_text(max(getattr(row, field) for row in finest.rows))
    return cells


def _rk_cells(results: Results) -> CaseColumns:
    """The tolerance, error and cost of the RK run with the least error."""
    timed_runs = zip(results.rk.runs, results.timing("rk").runs, strict=True)
    run, timing = min(timed_runs, key=lambda timed_run: timed_run[0].E)
    return {
        "tolerance": setting_text(run.tolerance),
        "E": magnitude_text(run.E, 4),
        "steps": str(run.steps),
        "seconds": seconds_text(timing.seconds),
    }


def _monitor_cells(results: Results) -> CaseColumns:
    """The largest errors of the monodromy and its Jacobian J along the path, with the largest drift and residual."""
    rows = results.monitor.rows
    return {
        "error": magnitude_text(max(row.monodromy_error for row in rows)),
        "J error": magnitude_text(max(row.J_error for row in rows)),
        "drift": magnitude_text(max(results.monitor.reference_drift)),
        "cubic": magnitude_text(max(row.relation_residual for row in rows)),
    }


def _budget_cells(results: Results) -> CaseColumns:
    """The budget's indicators, except the ratio c2/c1 of two others, and its verdict."""
    budget = results.budget
    cells = {row.name: magnitude_text(row.value) for row in budget.indicators if row.name != "contraction"}
    return cells | {"verdict": met_or_missed(budget.met), "at fault": ", ".join(budget.at_fault)}


def _checks_cells(results: Results) -> CaseColumns:
    """How many of the checks are met, and the verdict on them all."""
    checks = results.checks.checks
    return {
        "met": f"{sum(check.met for check in checks)} of {len(checks)}",
        "verdict": met_or_missed(results.checks.met),
    }


def _compare_cells(results: Results) -> CaseColumns:
    """The indicators of the finest level that has an RK run, or else of the finest level.

    The ratios of RK to that level follow, if RK sought the level's error. Without the contour method the indicators are
    those of the best RK run, and without RK too, those of the reference.
    """
    pairs = pairs_of(results)
    if not pairs:
        compared = results.compare
        if compared.rk:
            return indicator_cells(min(compared.rk, key=lambda indicators: indicators.E or 0))
        # E is the error against the reference, so the reference has none.
        return indicator_cells(replace(compared.reference, E=None))

    pairs_with_rk = [pair for pair in pairs if pair.rk]
    pair = pairs_with_rk[-1] if pairs_with_rk else pairs[-1]
    contour, rk = pair.contour, pair.rk
    cells = indicator_cells(contour.indicators) | {"seconds": seconds_text(contour.seconds)}
    if rk and not rk.aims_at_accuracy:
        mark = "" if rk.matched else "*"
        cells["D ratio"] = ratio_text(rk.indicators.D, contour.indicators.D) + mark
        cells["time ratio"] = ratio_text(rk.seconds, contour.seconds) + mark
    return cells


class SweepSummary(NamedTuple):
    """The table that a sweep has for one stage."""

    title: str
    cells: Callable[[Results], CaseColumns]  # These are the cells of one case, by their columns.
    note: str = ""


_SUMMARIES = {
    "background": SweepSummary(
        "Solution at the last point", _background_cells, "`plc export` gives every point and digit."
    ),
    "map": SweepSummary("Maps", _map_cells, "`plc export --layout poles` gives every pole and zero."),
    "basis": SweepSummary("Initial bases", _basis_cells),
    "contour": SweepSummary(
        "Contour method", _contour_cells, "The largest values along the path, at the finest level."
    ),
    "rk": SweepSummary("Dormand-Prince", _rk_cells, "The run with the least E."),
    "monitor": SweepSummary("Monitor", _monitor_cells, "The largest values along the path."),
    "checks": SweepSummary("Checks", _checks_cells),
    "budget": SweepSummary("Error budget", _budget_cells, INDICATORS_NOTE),
    "compare": SweepSummary(
        "Methods at matched error",
        _compare_cells,
        "E: error against the reference. D: drift of J F. W: error of det F. "
        "The finest contour level, of those with an RK run if any has one; without the contour method, the best "
        "RK run or the reference. Ratios are RK/contour, and * marks a pair that is not matched.",
    ),
}
# These stages get a table when a whole run is shown.
_STAGES_OF_A_RUN = ("background", "map", "checks", "budget", "compare")


class SweepReport(NamedTuple):
    """What is printed of a sweep."""

    tables: list[Table]
    # This has the name of each case that failed or missed a target, and the cause.
    failures: list[tuple[str, str]]


def sweep_report(
    run: Cases,
    stage: str | None = None,
    pointwise: bool = False,
    failed: Mapping[int, str] | None = None,
    for_a_reader: bool = False,
) -> SweepReport:
    """The tables of one stage of a sweep, or of its whole run if `stage` is None.

    `pointwise` gives the comparison of the methods at each point. `failed` has causes by the index of the case, for
    failures that leave no trace in a file. A run that is printed `for_a_reader` compares the methods only if some case
    asks for that.
    """
    records: dict[str, list[CaseColumns]] = {name: [] for name in ([stage] if stage else _STAGES_OF_A_RUN)}
    failures = []
    caveats = []
    computed: set[str] = set()
    wants_comparison = stage is not None or not for_a_reader
    for index, results in enumerate(run):
        cause = (failed or {}).get(index) or "; ".join(misses_of(results, stage).values())
        if cause:
            failures.append((results.name, cause))
        if "background" in records:
            caveats += [[results.name, text] for text in all_caveats(results)]
        for name, rows in records.items():
            rows += _case_rows(results, name, pointwise, has_failed=bool(cause))
        computed.update(results.stages)
        if "compare" in results and asks_for_comparison(results.config):
            wants_comparison = True
    if not wants_comparison:
        del records["compare"]

    tables = []
    # If nothing was computed, the first table still lists the cases with their status.
    shown_stages = [name for name in records if name in computed] or list(records)[:1]
    for name in shown_stages:
        title = "Errors point by point" if pointwise else _SUMMARIES[name].title
        note = "" if pointwise else _SUMMARIES[name].note
        tables.append(Table.of_records(f"{title}: {run.path.stem}", records[name], [note] if note else []))
        if name == "background" and caveats:
            tables.append(Table(caveats_title("proof" in computed), ["case", "caveat"], caveats))
    return SweepReport(tables, failures)


def _case_rows(results: Results, stage: str, pointwise: bool, has_failed: bool) -> list[CaseColumns]:
    """The rows of one case in the table of one stage."""
    case = {"case": results.name}
    if stage not in results:
        column = "verdict" if stage in ("budget", "checks") else "status"
        return [case | {column: "FAILED" if has_failed else "not computed"}]
    if not pointwise:
        return [case | _SUMMARIES[stage].cells(results)]
    table = pointwise_table(results)
    return [case | dict(zip(table.columns, row, strict=True)) for row in table.rows]
