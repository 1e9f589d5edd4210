"""The tables that set the methods side by side: at matched error (§6.1), and point by point.

F is the fundamental matrix of the linearized equation, and the *reference* is the F of the background stage.
The *indicators* of a computed F are its error E against the reference, the drift D of J F, where J is the Jacobian of
the monodromy, and the error W of det F. For the transition, D_osc is the drift from the time t_r on. A *level* is one
run of the contour method at one tolerance, and a *pair* is a level with the RK and Taylor runs matched to its E.
"""

from __future__ import annotations

from dataclasses import replace

from painlevecli.arithmetic.matrices import norm
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.values import Values
from painlevecli.methods.measures import Along, Indicators
from painlevecli.report.judged import Judged, all_judged, pairs_of, unpaired_rk_runs
from painlevecli.report.table import Table
from painlevecli.report.texts import (
    case_title,
    magnitude_text,
    point_label,
    ratio_text,
    schedule_text,
    seconds_text,
    setting_text,
)

ILL_CONDITIONED = 1e10  # A note warns the reader if W or D can exceed E by more than this factor.
INDICATORS = {"E": 4, "D": 4, "W": 3, "D_osc": 4}  # Each is shown to so many significant figures.


def indicator_cells(indicators: Indicators) -> dict[str, str]:
    """The largest value of each indicator along the path. The cell of one that was not measured is empty."""
    return {name: magnitude_text(getattr(indicators, name), figures) for name, figures in INDICATORS.items()}


def pairs_table(results: Results) -> Table:
    """A row for each computation of F, and a row of RK's ratios after each pair in which RK sought the level's E.

    If F was computed only as the reference, the table has that one row.
    """
    records = []
    for pair in pairs_of(results):
        records += [_method_record(judged) for judged in pair.members()]
        if pair.rk and not pair.rk.aims_at_accuracy:
            records.append(_ratio_record(pair.rk, pair.contour))
    records += [_method_record(judged) for judged in unpaired_rk_runs(results)]
    if not records:
        # E is the error against the reference, so the reference has none.
        records.append({"method": "reference"} | indicator_cells(replace(results.compare.reference, E=None)))

    notes = [_legend(results)]
    if results.background.observed:
        notes += [_floor_note(results), *_conditioning_notes(results), *_notes_on_runs(all_judged(results))]
    return Table.of_records(f"Methods at matched error: {case_title(results)}", records, notes)


def _method_record(judged: Judged) -> dict[str, str]:
    return {
        "level": str(judged.level or ""),
        "method": judged.name,
        "tolerance": setting_text(max(judged.tolerances)),
        **indicator_cells(judged.indicators),
        "seconds": seconds_text(judged.seconds),
    }


def _ratio_record(rk: Judged, contour: Judged) -> dict[str, str]:
    return {
        "level": str(contour.level),
        "method": "RK/contour",
        "D": ratio_text(rk.indicators.D, contour.indicators.D),
        "D_osc": ratio_text(rk.indicators.D_osc, contour.indicators.D_osc),
        "seconds": ratio_text(rk.seconds, contour.seconds),
    }


def _legend(results: Results) -> str:
    """The note that says what the columns mean."""
    sentences = ["E: error against the reference."]
    if results.problem.has_lax_pair:
        sentences.append("D: drift of J F, where J is the Jacobian of the monodromy. W: |det F - 1|.")
    else:
        sentences.append("W: relative error of det F.")
    if results.compare.reference.D_osc is not None:
        sentences.append("D_osc: drift from t_r on.")
    sentences.append("Seconds are processor time, without the search for a tolerance.")
    return " ".join(sentences)


def _floor_note(results: Results) -> str:
    """The note on the reference's own error and drift, below which those of a method cannot be measured."""
    background = results.background
    error = max(background.F_error[index] for index in background.observed)
    note = f"Floor: the reference's own error is about {magnitude_text(error)} or less"
    drift = results.compare.reference.D
    if drift is not None:
        note += f", and its drift {magnitude_text(drift)}"
        if "budget" in results:
            (d_R,) = (row.value for row in results.budget.indicators if row.name == "d_R")
            note += f" by the monitor's J. By its finer J⁺, that drift is the budget's d_R, {magnitude_text(d_R, 3)}"
    return f"{note}."


def _conditioning_notes(results: Results) -> list[str]:
    """A warning if the problem is so ill-conditioned that a good F can have a large W or D, and otherwise nothing."""
    background = results.background
    norm_F = max(norm(background.F[index]) for index in background.observed)
    kappa = max(results.monitor.conditioning) if results.compare.reference.D is not None else 0
    # The conditioning kappa is the monitor's bound on D / E.
    # An error of E |F| in each of the four entries changes det F by up to 4 |F|² E.
    if max(norm_F * norm_F, kappa) > ILL_CONDITIONED:
        note = (
            f"F reaches {magnitude_text(norm_F)}, so W can be {magnitude_text(4 * norm_F * norm_F)} times E"
        )
        if kappa:
            note += f", and D {magnitude_text(kappa)} times E"
        return [f"{note}: a large W or D need not mean a wrong F."]
    return []


def _notes_on_runs(runs: list[Judged]) -> list[str]:
    """The notes on runs that are not matched, or whose tolerance changes along the path."""
    notes = []
    if any(judged.matched is False for judged in runs):
        notes.append("* Not matched: its E is not within a factor 1.1 of the contour level's.")
    if any(judged.aims_at_accuracy for judged in runs):
        notes.append("RK aims at the accuracy. `rk: {match: [1]}` aims it at the contour method's E.")
    if any(len(judged.tolerances) > 1 for judged in runs):
        notes.append("Where the tolerance changes along the path, the loosest is shown.")
    for judged in runs:
        if len(judged.schedule) > 1:
            notes.append(f"RK's schedule: {schedule_text(judged.schedule)}.")
    return notes


def pointwise_table(results: Results) -> Table:
    """The indicators at each observed point, for each computation of F and then for the reference."""
    values = Values(results)
    records = []
    for judged in all_judged(results):
        if judged.level:
            records += _point_records(
                results, values, str(judged.level), judged.name, judged.indicators.along
            )
        else:
            # An unpaired RK run has no level, so its tolerances tell it from the others.
            method = f"RK {schedule_text(judged.schedule)}"
            records += _point_records(results, values, "", method, judged.indicators.along)
    reference = replace(results.compare.reference.along, E=[])
    records += _point_records(results, values, "", "reference", reference)
    return Table.of_records(f"Errors point by point: {case_title(results)}", records)


def _point_records(
    results: Results, values: Values, level: str, method: str, along: Along
) -> list[dict[str, str]]:
    """The rows of one computation of F. A cell is empty if its indicator was not measured at that point."""
    by_point = {
        "E": dict(zip(results.observed, along.E, strict=False)),
        "W": dict(zip(results.observed, along.W, strict=False)),
        "D": dict(zip(results.compare.monitored, along.D, strict=False)),
        "D_osc": dict(zip(results.compare.late, along.D_osc, strict=False)),
    }
    records = []
    for index in results.observed:
        record = {values.variable: point_label(values, index), "level": level, "method": method}
        for name, figures in INDICATORS.items():
            record[name] = magnitude_text(by_point[name].get(index), figures)
        records.append(record)
    return records
