"""The diagnostic tables of the basis, contour, RK and monitor stages."""

from __future__ import annotations

import math

from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.stages.basis import InitialBasis
from painlevecli.experiment.stages.contour import contour_estimate
from painlevecli.experiment.stages.rk import TrialRecord
from painlevecli.methods.estimates import Estimate, wronskian_estimate
from painlevecli.report.comparison import schedule_text, seconds_text
from painlevecli.report.quantity_rows import DIGITS_NOTE, estimate_cells, quantity_rows
from painlevecli.report.table import Table
from painlevecli.report.texts import figure, heading, point_label, setting_text

CONTOUR_DIAGNOSTICS = {
    "direction_error": "direction",
    "null_residual": "null residual",
    "boundary": "boundary",
    "tail": "tail",
}


def cycles_table(results: Results) -> Table:
    basis, equation = results.basis, results.problem.lax(15)
    bases = [
        ("confirmed", basis.confirmed),
        *((f"level {k}", at) for k, at in enumerate(basis.levels, 1)),
    ]
    records = [
        {
            "basis": name,
            "tolerance": setting_text(record.settings.tolerance),
            "columns": ", ".join(map(str, cycle.indices)),
            "vertex": f"{float(equation.inner_radius) * math.cos(math.pi * equation.vertex_angles[cycle.vertex]):g}",
            "rank": str(cycle.rank),
            "rank margin": figure(cycle.rank_margin),
            "residual": figure(cycle.residual),
        }
        for name, record in bases
        for cycle in record.cycles
    ]
    note = (
        f"vertex: the {equation.spectral_variable} at which the columns meet. rank margin: how far their squares are "
        "from a lower rank. residual: of the relation between those squares."
    )
    return Table.of_records(f"Cycles: {heading(results)}", records, [note])


def wronskian_of(basis: InitialBasis) -> Estimate:
    return wronskian_estimate(basis.wronskian, Estimate(basis.phi, basis.phi_error))


def basis_table(results: Results) -> Table:
    basis, most = results.basis, Values(results).most_digits("contour")
    confirmed = basis.confirmed
    phi = Estimate(confirmed.phi, confirmed.phi_error)
    rows = [
        *estimate_cells(["Φ11", "Φ12", "Φ21", "Φ22"], phi, most),
        *estimate_cells(["Wronskian"], wronskian_of(confirmed), most),
    ]
    return Table("The confirmed initial basis Φ(x0)", ["quantity", "value", "error"], rows, [DIGITS_NOTE])


def contour_table(results: Results) -> Table:
    values, records = Values(results), []
    for k, level in enumerate(results.contour.levels):
        for index, row in results.observed_rows.items():
            found = contour_estimate(results, index, k)
            assert found
            lead = {
                values.variable: point_label(values, index),
                "level": str(k + 1),
                "error": figure(found.error),
            }
            records.append(
                lead
                | {name: figure(getattr(level.rows[row], key)) for key, name in CONTOUR_DIAGNOSTICS.items()}
            )
    note = (
        "direction: the error in a column's direction. boundary: the term at the ends of the cycles. "
        "tail: the estimated rest of the integrals beyond the radius."
    )
    return Table.of_records(f"Contour method: {heading(results)}", records, [note])


def contour_values_table(results: Results) -> Table:
    values = Values(results)
    rows: list[list[str]] = []
    for index in results.observed:
        (quantity,) = values.of(values.named("F", method="contour"), index)
        label = point_label(values, index)
        rows += [[label, *cells] for cells in quantity_rows(values, quantity, values.most_digits("contour"))]
    return Table(
        "F at the finest contour level", [values.variable, "quantity", "value", "error"], rows, [DIGITS_NOTE]
    )


def rk_tables(results: Results) -> list[Table]:
    runs, trials, notes = [], [], []
    stored = zip(results.rk.runs, results.timing("rk").runs, strict=True)
    for number, (run, timing) in enumerate(stored, start=1):
        runs.append(
            {"run": str(number), "level": str(run.level or "")}
            | _trial_cells(run, timing.seconds)
            | {"search": seconds_text(timing.search_seconds)}
            | {"matched": {None: "", True: "yes", False: "NO"}[run.matched]}
        )
        for k, (trial, seconds) in enumerate(zip(run.trials, timing.trials, strict=True)):
            trials.append({"run": str(number), "trial": str(k + 1)} | _trial_cells(trial, seconds))
        if len(run.schedule) > 1:
            notes.append(f"Run {number} follows a schedule: {schedule_text(run.schedule)}.")
    notes.append("seconds: processor time of the run. search: that of its other trials.")
    return [
        Table.of_records(f"Dormand-Prince runs: {heading(results)}", runs, notes),
        Table.of_records("Trials", trials),
    ]


def _trial_cells(trial: TrialRecord, seconds: float) -> dict[str, str]:
    return {
        "tolerance": setting_text(trial.tolerance),
        "E": figure(trial.E, 4),
        "steps": str(trial.steps),
        "rejected": str(trial.rejected),
        "seconds": seconds_text(seconds),
    }


def monitor_table(results: Results) -> Table:
    values, monitor = Values(results), results.monitor
    records = [
        {
            values.variable: point_label(values, index),
            "error": figure(row.monodromy_error),
            "J error": figure(row.J_error),
            "drift": figure(drift),
            "cubic": figure(row.relation_residual),
            "κ": figure(kappa),
        }
        for index, row, drift, kappa in zip(
            monitor.points, monitor.rows, monitor.reference_drift, monitor.conditioning, strict=True
        )
    ]
    note = (
        "error: of the monodromy. drift: D of the reference F. cubic: the residual of the cubic relation. "
        "κ: the conditioning, with D at most κ E. `plc export` gives J at every point."
    )
    return Table.of_records("Monitor along the path", records, [note])
