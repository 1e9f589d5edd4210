"""A sweep in one row a case. The cases are read one at a time, and only their rows are kept."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.results.quantity import Detail
from painlevecli.experiment.results.values import Values, all_caveats
from painlevecli.report.comparison import indicator_cells, pairs_of, pointwise_table, ratio_text, seconds_text
from painlevecli.report.proofs import caveats_title
from painlevecli.report.quantity_rows import PROVED, entry_cells
from painlevecli.report.stages import CONTOUR_DIAGNOSTICS, wronskian_of
from painlevecli.report.summary import asks_for_comparison, misses_of
from painlevecli.report.table import Table
from painlevecli.report.texts import figure, point_label, setting_text
from painlevecli.report.verdicts import SYMBOLS, verdict

CaseColumns = dict[str, str]

SHOWN_DIGITS = 12


def _background(results: Results) -> CaseColumns:
    """The main quantities at the last point, and the error of the first of them, which is the state."""
    values = Values(results)
    last = len(values.points) - 1
    most = min(SHOWN_DIGITS, values.most_digits("background") or SHOWN_DIGITS)
    quantities = values.at(last, Detail.SUMMARY)
    cells = {values.variable: point_label(values, last)}
    for quantity in quantities:
        cells |= {entry.label: entry.value for entry in entry_cells(quantity, most, most)}
    first = quantities[0]
    if first.estimate:
        cells["error"] = PROVED if first.ball else figure(first.estimate.error)
    return cells


def _map(results: Results) -> CaseColumns:
    poles, zeros = results.map.poles, results.map.zeros
    error = max((root.error for root in poles + zeros), default=None)
    counts = {"poles": str(len(poles)), "zeros": str(len(zeros))}
    return counts | {"error": figure(error), "grid error": figure(results.map.grid_error)}


def _basis(results: Results) -> CaseColumns:
    record = results.basis.confirmed
    return {
        "cycles": " ".join(str(cycle.indices).replace(" ", "") for cycle in record.cycles),
        "residual": figure(max(cycle.residual for cycle in record.cycles)),
        "Wronskian": wronskian_of(record).texts(SHOWN_DIGITS // 2)[0],
    }


def _contour(results: Results) -> CaseColumns:
    values, finest = Values(results), results.contour.levels[-1]
    error = max(values.estimate("F", index, method="contour").error for index in results.observed)
    return {"error": figure(error)} | {
        name: figure(max(getattr(row, key) for row in finest.rows))
        for key, name in CONTOUR_DIAGNOSTICS.items()
    }


def _rk(results: Results) -> CaseColumns:
    runs = zip(results.rk.runs, results.timing("rk").runs, strict=True)
    run, timing = min(runs, key=lambda pair: pair[0].E)
    return {
        "tolerance": setting_text(run.tolerance),
        "E": figure(run.E, 4),
        "steps": str(run.steps),
        "seconds": seconds_text(timing.seconds),
    }


def _monitor(results: Results) -> CaseColumns:
    rows = results.monitor.rows
    return {
        "error": figure(max(row.monodromy_error for row in rows)),
        "J error": figure(max(row.J_error for row in rows)),
        "drift": figure(max(results.monitor.reference_drift)),
        "cubic": figure(max(row.relation_residual for row in rows)),
    }


def _budget(results: Results) -> CaseColumns:
    budget = results.budget
    cells = {row.name: figure(row.value) for row in budget.indicators if row.name != "contraction"}
    return cells | {"verdict": verdict(budget.met), "at fault": ", ".join(budget.at_fault)}


def _checks(results: Results) -> CaseColumns:
    rows = results.checks.checks
    return {
        "met": f"{sum(row.met for row in rows)} of {len(rows)}",
        "verdict": verdict(results.checks.met),
    }


def _compare(results: Results) -> CaseColumns:
    pairs = pairs_of(results)
    if not pairs:
        compared = results.compare
        best = min(compared.rk, key=lambda judged: judged.E or 0, default=replace(compared.reference, E=None))
        return indicator_cells(best)
    pair = ([pair for pair in pairs if pair.rk] or pairs)[-1]
    contour, rk = pair.contour, pair.rk
    cells = indicator_cells(contour.indicators) | {"seconds": seconds_text(contour.seconds)}
    if rk and not rk.aims_at_accuracy:
        mark = "*" * (not rk.matched)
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
        "Solution at the last point", _background, "`plc export` gives every point and digit."
    ),
    "map": SweepSummary("Maps", _map, "`plc export --layout poles` gives every pole and zero."),
    "basis": SweepSummary("Initial bases", _basis),
    "contour": SweepSummary(
        "Contour method", _contour, "The largest values along the path, at the finest level."
    ),
    "rk": SweepSummary("Dormand-Prince", _rk, "The run with the least E."),
    "monitor": SweepSummary("Monitor", _monitor, "The largest values along the path."),
    "checks": SweepSummary("Checks", _checks),
    "budget": SweepSummary("Error budget", _budget, SYMBOLS),
    "compare": SweepSummary(
        "Methods at matched error",
        _compare,
        "E: error against the reference. D: drift of J F. W: error of det F. "
        "The finest contour level, of those with an RK run if any has one; without the contour method, the best "
        "RK run or the reference. Ratios are RK/contour, and * marks a pair that is not matched.",
    ),
}
_OF_A_RUN = ("background", "map", "checks", "budget", "compare")


class SweepReport(NamedTuple):
    tables: list[Table]
    failures: list[tuple[str, str]]  # This has the name of each failed case, and the cause.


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
    records: dict[str, list[CaseColumns]] = {name: [] for name in ([stage] if stage else _OF_A_RUN)}
    failures, caveats = [], []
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
    for name in [name for name in records if name in computed] or list(records)[:1]:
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
