"""A sweep in one row a case. The cases are read one at a time, and only their rows are kept."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from painlevecli.experiment.caveats import Caveats
from painlevecli.experiment.results import Cases, Results
from painlevecli.experiment.values import Values
from painlevecli.report.comparison import indicator_cells, pairs_of, pointwise_table, ratio_text, seconds_text
from painlevecli.report.proofs import CAVEATS_TITLE, PROVED
from painlevecli.report.solution import extra_names, singular_texts
from painlevecli.report.stages import CONTOUR_DIAGNOSTICS, wronskian_of
from painlevecli.report.summary import misses_of
from painlevecli.report.table import Table
from painlevecli.report.texts import figure, point_label, setting_text
from painlevecli.report.verdicts import SYMBOLS, verdict

CaseColumns = dict[str, str]

SHOWN_DIGITS = 12


def _background(results: Results) -> CaseColumns:
    values = Values(results)
    last = len(values.points) - 1
    if mark := values.singular.get(last):
        return {values.variable: point_label(values, last)} | dict(
            zip(values.state_names, singular_texts(mark), strict=True)
        )
    state, most = values.state(last), min(SHOWN_DIGITS, values.most_digits("background") or SHOWN_DIGITS)
    ball = values.ball("state", last)
    texts = list(map(str, ball.texts(most)[0])) if ball else state.texts(most)
    cells = dict(zip(values.state_names, texts, strict=True))
    for extra in (extra for extra in values.extras(last) if extra.group != "monodromy_shifts"):
        texts = list(map(str, extra.ball.texts(most)[0])) if extra.ball else extra.estimate.texts(most)
        cells |= zip(extra_names(values, extra), texts, strict=True)
    return (
        {values.variable: point_label(values, last)}
        | cells
        | {"error": PROVED if ball else figure(state.error)}
    )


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
    error = max(found.error for found in map(values.contour, values.observed) if found)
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


_SUMMARIES: dict[str, tuple[str, Callable[[Results], CaseColumns], str]] = {
    "background": ("Solution at the last point", _background, "`plc export` gives every point and digit."),
    "map": ("Maps", _map, "`plc export --layout poles` gives every pole and zero."),
    "basis": ("Initial bases", _basis, ""),
    "contour": ("Contour method", _contour, "The largest values along the path, at the finest level."),
    "rk": ("Dormand-Prince", _rk, "The run with the least E."),
    "monitor": ("Monitor", _monitor, "The largest values along the path."),
    "checks": ("Checks", _checks, ""),
    "budget": ("Error budget", _budget, SYMBOLS),
    "compare": (
        "Methods at matched error",
        _compare,
        "E: error against the reference. D: drift of J F. W: error of det F. "
        "The finest contour level, of those with an RK run if any has one; without the contour method, the best "
        "RK run or the reference. Ratios are RK/contour, and * marks a pair that is not matched.",
    ),
}
_OF_A_RUN = ("background", "map", "checks", "budget", "compare")


def sweep_report(
    run: Cases, stage: str | None = None, pointwise: bool = False, failed: Mapping[int, str] | None = None
) -> tuple[list[Table], list[tuple[str, str]]]:
    """The tables of one stage or of a whole run, and each failed case with its cause.

    `failed` has causes by the index of the case, for failures that leave no trace in a file.
    """
    records: dict[str, list[CaseColumns]] = {name: [] for name in ([stage] if stage else _OF_A_RUN)}
    failures, computed, caveats = [], set(), list[list[str]]()
    for index, results in enumerate(run):
        cause = (failed or {}).get(index) or "; ".join(misses_of(results, stage).values())
        if cause:
            failures.append((results.name, cause))
        if "background" in records:
            caveats += ([results.name, text] for text in Caveats(results).everything())
        for name, rows in records.items():
            case = {"case": results.name}
            if name not in results:
                column = "verdict" if name in ("budget", "checks") else "status"
                rows.append(case | {column: "FAILED" if cause else "not computed"})
                continue
            computed.add(name)
            if pointwise:
                table = pointwise_table(results)
                rows += (case | dict(zip(table.columns, row, strict=True)) for row in table.rows)
            else:
                rows.append(case | _SUMMARIES[name][1](results))
    tables = []
    for name in [name for name in records if name in computed] or list(records)[:1]:
        title, _, note = ("Errors point by point", None, "") if pointwise else _SUMMARIES[name]
        tables.append(Table.of_records(f"{title}: {run.path.stem}", records[name], [note] if note else []))
        if name == "background" and caveats:
            tables.append(Table(CAVEATS_TITLE, ["case", "caveat"], caveats))
    return tables, failures


def sweep_tables(run: Cases, stage: str | None = None) -> list[Table]:
    """With the failed cases as a last table, if there are any."""
    tables, failures = sweep_report(run, stage)
    return tables + ([Table("Failed cases", ["case", "cause"], failures)] if failures else [])
