"""The methods side by side: matched pairs, and their errors point by point."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from painlevecli.arithmetic.matrices import norm
from painlevecli.arithmetic.precision import Real, log10
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.stages.common.kind import SearchTiming
from painlevecli.experiment.stages.rk import DirectRun, RkRun
from painlevecli.methods.measures import Indicators
from painlevecli.methods.notation import short_exact
from painlevecli.methods.solution.rk import Schedule
from painlevecli.report.table import Table
from painlevecli.report.texts import figure, heading, point_label, setting_text

ILL_CONDITIONED = 1e10
INDICATORS = {"E": 4, "D": 4, "W": 3, "D_osc": 4}  # and the figures shown of each


@dataclass(frozen=True)
class Judged:
    """One computation of F, as `compare` judged it."""

    method: str
    level: int | None  # of the contour method, or the one that it is matched to
    tolerances: list[Fraction]  # all that were used along the path
    indicators: Indicators
    seconds: float
    run: DirectRun | None = None
    search: SearchTiming | None = None

    @property
    def matched(self) -> bool | None:
        return self.run.matched if self.run else None

    @property
    def schedule(self) -> Schedule:
        return self.run.schedule if isinstance(self.run, RkRun) else []

    @property
    def aims_at_accuracy(self) -> bool:
        return isinstance(self.run, RkRun) and self.run.accuracy is not None

    @property
    def name(self) -> str:
        return self.method + "*" * (self.matched is False)


@dataclass(frozen=True)
class Pair:
    contour: Judged
    rk: Judged | None
    taylor: Judged | None


def rk_entries(results: Results) -> list[Judged]:
    if not results.compare.rk:
        return []
    runs = zip(results.rk.runs, results.compare.rk, results.timing("rk").runs, strict=True)
    return [_direct("RK", *run) for run in runs]


def _direct(method: str, run: DirectRun, indicators: Indicators, timing: SearchTiming) -> Judged:
    tolerances = [tolerance for _, tolerance in getattr(run, "schedule", ())] or [run.tolerance]
    return Judged(method, run.level, tolerances, indicators, timing.seconds, run, timing)


def pairs_of(results: Results) -> list[Pair]:
    """One for each contour level."""
    compared = results.compare
    rk = {entry.level: entry for entry in rk_entries(results)}
    taylor = {
        run.level: _direct("Taylor", run, run, timing)
        for run, timing in zip(compared.taylor, results.timing("compare").taylor, strict=True)
    }
    pairs = []
    for k, judged in enumerate(compared.contour):
        level = results.contour.levels[k]
        tolerances = list({level.basis_settings.tolerance, *(row.settings.tolerance for row in level.rows)})
        contour = Judged("contour", k + 1, tolerances, judged, results.timing("contour").levels[k])
        pairs.append(Pair(contour, rk.get(k + 1), taylor.get(k + 1)))
    return pairs


def entries_of(results: Results) -> list[Judged]:
    """Level by level, and then the RK runs at given tolerances."""
    paired = [entry for pair in pairs_of(results) for entry in (pair.contour, pair.rk, pair.taylor) if entry]
    return paired + [entry for entry in rk_entries(results) if entry.level is None]


def ratio_text(top: Real | float | None, bottom: Real | float | None) -> str:
    if not top or not bottom:
        return ""
    ratio = top / bottom
    return f"{float(ratio):#.3g}".rstrip(".") if -2 <= log10(ratio) < 2.999 else figure(ratio, 3)


def seconds_text(seconds: float) -> str:
    return f"{seconds:.4f}" if seconds < 0.1 else f"{seconds:.3f}" if seconds < 100 else f"{seconds:.0f}"


def indicator_cells(indicators: Indicators) -> dict[str, str]:
    return {name: figure(getattr(indicators, name), figures) for name, figures in INDICATORS.items()}


def _record(entry: Judged) -> dict[str, str]:
    lead = {
        "level": str(entry.level or ""),
        "method": entry.name,
        "tolerance": setting_text(max(entry.tolerances)),
    }
    return lead | indicator_cells(entry.indicators) | {"seconds": seconds_text(entry.seconds)}


def pairs_table(results: Results) -> Table:
    records = []
    for pair in pairs_of(results):
        records += [_record(entry) for entry in (pair.contour, pair.rk, pair.taylor) if entry]
        if pair.rk and not pair.rk.aims_at_accuracy:
            ratios = {
                name: ratio_text(getattr(pair.rk.indicators, name), getattr(pair.contour.indicators, name))
                for name in ("D", "D_osc")
            }
            ratios["seconds"] = ratio_text(pair.rk.seconds, pair.contour.seconds)
            records.append({"level": str(pair.contour.level), "method": "RK/contour"} | ratios)
    records += [_record(entry) for entry in rk_entries(results) if entry.level is None]
    if not records:
        cells = indicator_cells(results.compare.reference) | {"E": ""}
        records = [{"method": "reference"} | cells]
    return Table.of_records(f"Methods at matched error: {heading(results)}", records, _notes(results))


def _notes(results: Results) -> Iterator[str]:
    entries, reference, background = (
        entries_of(results),
        results.compare.reference,
        results.background,
    )
    yield (
        "E: error against the reference. "
        + (
            "D: drift of J F, where J is the Jacobian of the monodromy. W: |det F - 1|. "
            if results.problem.has_lax_pair
            else "W: relative error of det F. "
        )
        + "D_osc: drift from t_r on. " * (reference.D_osc is not None)
        + "Seconds are processor time, without the search for a tolerance."
    )
    if not background.observed:
        return
    error = max(background.F_error[index] for index in background.observed)
    drift = "" if reference.D is None else f", and its drift {figure(reference.D)}"
    if "budget" in results and drift:
        (finer,) = (row.value for row in results.budget.indicators if row.name == "d_R")
        drift += f" by the monitor's J. By its finer J⁺, that drift is the budget's d_R, {figure(finer, 3)}"
    yield f"Floor: the reference's own error is about {figure(error)} or less{drift}."
    largest = max(norm(background.F[index]) for index in background.observed)
    conditioning = max(results.monitor.conditioning) if reference.D is not None else 0
    if max(largest * largest, conditioning) > ILL_CONDITIONED:
        yield (
            f"F reaches {figure(largest)}, so W can be {figure(4 * largest * largest)} times E"
            + f", and D {figure(conditioning)} times E" * bool(conditioning)
            + ": a large W or D need not mean a wrong F."
        )
    if any(entry.matched is False for entry in entries):
        yield "* Not matched: its E is not within a factor 1.1 of the contour level's."
    if any(entry.aims_at_accuracy for entry in entries):
        yield "RK aims at the accuracy. `rk: {match: [1]}` aims it at the contour method's E."
    if any(len(entry.tolerances) > 1 for entry in entries):
        yield "Where the tolerance changes along the path, the loosest is shown."
    for entry in entries:
        if len(schedule := entry.schedule) > 1:
            yield f"RK's schedule: {schedule_text(schedule)}."


def schedule_text(schedule: Schedule) -> str:
    return ", then ".join(
        setting_text(tolerance) + (f" until {short_exact(until)}" if until is not None else "")
        for until, tolerance in schedule
    )


def pointwise_table(results: Results) -> Table:
    values, compared = Values(results), results.compare
    points: dict[str, Iterable[int]] = {
        "E": results.observed,
        "W": results.observed,
        "D": compared.monitored,
        "D_osc": compared.late,
    }
    series = [  # RK runs at given tolerances have no level to tell them apart
        (
            str(one.level or ""),
            one.name if one.level else f"RK {schedule_text(one.schedule)}",
            one.indicators.along,
        )
        for one in entries_of(results)
    ]
    records = []
    for level, method, along in [*series, ("", "reference", replace(compared.reference.along, E=[]))]:
        found = {name: dict(zip(points[name], getattr(along, name), strict=False)) for name in INDICATORS}
        for index in results.observed:
            cells = {name: figure(found[name].get(index), figures) for name, figures in INDICATORS.items()}
            records.append(
                {values.variable: point_label(values, index), "level": level, "method": method} | cells
            )
    return Table.of_records(f"Errors point by point: {heading(results)}", records)
