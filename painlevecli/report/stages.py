"""The tables that show how the basis, contour, RK and monitor stages fared.

A *cycle* is a combination of spectral paths along which some *columns*, solutions of the Lax pair, are integrated. The
integrals over two cycles make the *basis* Φ, and F(x) = Φ(x) Φ(x0)^-1 (§3). The *confirmed* basis is the one with which
the cycles were chosen, and its error is known. A *level* is one run of the contour method at one tolerance. A *trial*
is one integration by RK, in the search for the tolerance that gives a wanted error.
"""

from __future__ import annotations

import math

from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.stages.basis import InitialBasis
from painlevecli.experiment.stages.contour import contour_estimate
from painlevecli.experiment.stages.rk import TrialRecord
from painlevecli.methods.estimates import Estimate, wronskian_estimate
from painlevecli.report.quantity_rows import DIGITS_NOTE, estimate_cells, quantity_rows
from painlevecli.report.table import Table
from painlevecli.report.texts import (
    case_title,
    magnitude_text,
    point_label,
    schedule_text,
    seconds_text,
    setting_text,
)

# These are the diagnostics that the contour method stores at each point: the name of each field, and of its column.
CONTOUR_DIAGNOSTICS = {
    "direction_error": "direction",
    "null_residual": "null residual",
    "boundary": "boundary",
    "tail": "tail",
}
# These say whether an RK run reached the error that it was to match. None is for a run that was to match nothing.
_MATCHED_TEXTS = {None: "", True: "yes", False: "NO"}


def cycles_table(results: Results) -> Table:
    """The two cycles of the confirmed basis, and of the initial basis of each pinned level."""
    equation = results.lax_equation
    bases = {"confirmed": results.basis.confirmed}
    for level, basis in enumerate(results.basis.levels, start=1):
        bases[f"level {level}"] = basis
    records = []
    for name, basis in bases.items():
        for cycle in basis.cycles:
            # A vertex lies where the inner circle meets the real axis. Its angle is in units of π.
            vertex = float(equation.inner_radius) * math.cos(math.pi * equation.vertex_angles[cycle.vertex])
            records.append(
                {
                    "basis": name,
                    "tolerance": setting_text(basis.settings.tolerance),
                    "columns": ", ".join(map(str, cycle.indices)),
                    "vertex": f"{vertex:g}",
                    "rank": str(cycle.rank),
                    "rank margin": magnitude_text(cycle.rank_margin),
                    "residual": magnitude_text(cycle.residual),
                }
            )
    note = (
        f"vertex: the {equation.spectral_variable} at which the columns meet. rank margin: how far their squares are "
        "from a lower rank. residual: of the relation between those squares."
    )
    return Table.of_records(f"Cycles: {case_title(results)}", records, [note])


def _phi_estimate(confirmed: InitialBasis) -> Estimate:
    """Φ(x0) with its error, which only the confirmed basis has."""
    assert confirmed.phi_error is not None
    return Estimate(confirmed.phi, confirmed.phi_error)


def wronskian_of(confirmed: InitialBasis) -> Estimate:
    """det Φ(x0) of the confirmed basis, with the error that it inherits from Φ(x0)."""
    return wronskian_estimate(confirmed.wronskian, _phi_estimate(confirmed))


def basis_table(results: Results) -> Table:
    """The entries of the confirmed Φ(x0), and its determinant."""
    confirmed = results.basis.confirmed
    max_digits = Values(results).most_digits("contour")
    rows = estimate_cells(["Φ11", "Φ12", "Φ21", "Φ22"], _phi_estimate(confirmed), max_digits)
    rows += estimate_cells(["Wronskian"], wronskian_of(confirmed), max_digits)
    return Table("The confirmed initial basis Φ(x0)", ["quantity", "value", "error"], rows, [DIGITS_NOTE])


def contour_table(results: Results) -> Table:
    """The estimated error of F and the diagnostics of the contour method, for each level and observed point."""
    values = Values(results)
    records = []
    for level_index, level in enumerate(results.contour.levels):
        for index, row in results.observed_rows.items():
            estimate = contour_estimate(results, index, level_index)
            assert estimate
            record = {
                values.variable: point_label(values, index),
                "level": str(level_index + 1),
                "error": magnitude_text(estimate.error),
            }
            for field, column in CONTOUR_DIAGNOSTICS.items():
                record[column] = magnitude_text(getattr(level.rows[row], field))
            records.append(record)
    note = (
        "direction: the error in a column's direction. boundary: the term at the ends of the cycles. "
        "tail: the estimated rest of the integrals beyond the radius."
    )
    return Table.of_records(f"Contour method: {case_title(results)}", records, [note])


def contour_values_table(results: Results) -> Table:
    """F at each observed point, as the finest level of the contour method gives it."""
    values = Values(results)
    max_digits = values.most_digits("contour")
    rows = []
    for index in results.observed:
        (quantity,) = values.of(values.named("F", method="contour"), index)
        label = point_label(values, index)
        rows += [[label, *cells] for cells in quantity_rows(values, quantity, max_digits)]
    columns = [values.variable, "quantity", "value", "error"]
    return Table("F at the finest contour level", columns, rows, [DIGITS_NOTE])


def rk_tables(results: Results) -> list[Table]:
    """A table with the chosen trial of each RK run, and one with all the trials."""
    run_records = []
    trial_records = []
    notes = []
    timed_runs = zip(results.rk.runs, results.timing("rk").runs, strict=True)
    for number, (run, timing) in enumerate(timed_runs, start=1):
        run_records.append(
            {
                "run": str(number),
                "level": str(run.level or ""),
                **_trial_cells(run, timing.seconds),
                "search": seconds_text(timing.search_seconds),
                "matched": _MATCHED_TEXTS[run.matched],
            }
        )
        timed_trials = zip(run.trials, timing.trials, strict=True)
        for trial_number, (trial, seconds) in enumerate(timed_trials, start=1):
            trial_records.append(
                {"run": str(number), "trial": str(trial_number), **_trial_cells(trial, seconds)}
            )
        if len(run.schedule) > 1:
            notes.append(f"Run {number} follows a schedule: {schedule_text(run.schedule)}.")
    notes.append("seconds: processor time of the run. search: that of its other trials.")
    return [
        Table.of_records(f"Dormand-Prince runs: {case_title(results)}", run_records, notes),
        Table.of_records("Trials", trial_records),
    ]


def _trial_cells(trial: TrialRecord, seconds: float) -> dict[str, str]:
    return {
        "tolerance": setting_text(trial.tolerance),
        "E": magnitude_text(trial.E, 4),
        "steps": str(trial.steps),
        "rejected": str(trial.rejected),
        "seconds": seconds_text(seconds),
    }


def monitor_table(results: Results) -> Table:
    """The errors of the monodromy and of its Jacobian J at each monitored point, with the drift and conditioning."""
    values = Values(results)
    monitor = results.monitor
    records = []
    for index, row, drift, kappa in zip(
        monitor.points, monitor.rows, monitor.reference_drift, monitor.conditioning, strict=True
    ):
        records.append(
            {
                values.variable: point_label(values, index),
                "error": magnitude_text(row.monodromy_error),
                "J error": magnitude_text(row.J_error),
                "drift": magnitude_text(drift),
                "cubic": magnitude_text(row.relation_residual),
                "κ": magnitude_text(kappa),
            }
        )
    note = (
        "error: of the monodromy. drift: D of the reference F. cubic: the residual of the cubic relation. "
        "κ: the conditioning, with D at most κ E. `plc export` gives J at every point."
    )
    return Table.of_records("Monitor along the path", records, [note])
