"""The methods side by side: matched pairs, and their errors point by point."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from painlevecli.arithmetic.matrices import norm
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import Real, log10
from painlevecli.experiment.context import Tree
from painlevecli.experiment.results import Results
from painlevecli.report.table import Table
from painlevecli.report.values import Values, figure, heading, setting_text, short_exact

ILL_CONDITIONED = 1e10
INDICATORS = {"E": 4, "D": 4, "W": 3, "D_osc": 4}  # and the figures shown of each


@dataclass(frozen=True)
class Entry:
    """One computation of F, as `compare` judged it."""

    method: str
    level: int | None  # of the contour method, or the one that it is matched to
    tolerances: list[str]  # all that were used along the path
    judged: Tree  # the indicators, and their values "along" the path
    seconds: float
    matched: bool | None = None
    facts: Tree = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.method + "*" * (self.matched is False)

    @property
    def tolerance(self) -> str:
        """The loosest."""
        return max(self.tolerances, key=lambda text: parse_number(text).re)


@dataclass(frozen=True)
class Pair:
    contour: Entry
    rk: Entry | None
    taylor: Entry | None


def rk_entries(results: Results) -> list[Entry]:
    if not results["compare"]["rk"]:
        return []
    runs = zip(results["rk"]["runs"], results["compare"]["rk"], results.timing("rk")["runs"], strict=True)
    return [_direct("RK", *run) for run in runs]


def _direct(method: str, run: Tree, judged: Tree, timing: Tree) -> Entry:
    tolerances = [tolerance for _, tolerance in run.get("schedule", ())] or [run["tolerance"]]
    facts = {key: run[key] for key in ("digits", "order", "steps", "schedule", "accuracy") if run.get(key)}
    facts["search_seconds"] = timing["search_seconds"]
    return Entry(method, run["level"], tolerances, judged, timing["seconds"], run["matched"], facts)


def pairs_of(results: Results) -> list[Pair]:
    """One for each contour level."""
    compared = results["compare"]
    rk = {entry.level: entry for entry in rk_entries(results)}
    taylor = {
        run["level"]: _direct("Taylor", run, run, timing)
        for run, timing in zip(compared["taylor"], results.timing("compare")["taylor"], strict=True)
    }
    pairs = []
    for k, judged in enumerate(compared["contour"]):
        level = results["contour"]["levels"][k]
        tolerances = list({at["tolerance"] for at in (level["basis_settings"], *level["settings"])})
        contour = Entry("contour", k + 1, tolerances, judged, results.timing("contour")["levels"][k])
        pairs.append(Pair(contour, rk.get(k + 1), taylor.get(k + 1)))
    return pairs


def entries_of(results: Results) -> list[Entry]:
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


def indicator_cells(judged: Tree) -> dict[str, str]:
    return {name: figure(judged[name], figures) for name, figures in INDICATORS.items()}


def _record(entry: Entry) -> dict[str, str]:
    lead = {"level": str(entry.level or ""), "method": entry.name, "tolerance": setting_text(entry.tolerance)}
    return lead | indicator_cells(entry.judged) | {"seconds": seconds_text(entry.seconds)}


def pairs_table(results: Results) -> Table:
    records = []
    for pair in pairs_of(results):
        records += [_record(entry) for entry in (pair.contour, pair.rk, pair.taylor) if entry]
        if pair.rk and "accuracy" not in pair.rk.facts:
            ratios = {
                name: ratio_text(pair.rk.judged[name], pair.contour.judged[name]) for name in ("D", "D_osc")
            }
            ratios["seconds"] = ratio_text(pair.rk.seconds, pair.contour.seconds)
            records.append({"level": str(pair.contour.level), "method": "RK/contour"} | ratios)
    records += [_record(entry) for entry in rk_entries(results) if entry.level is None]
    if not records:
        cells = indicator_cells(results["compare"]["reference"]) | {"E": ""}
        records = [{"method": "reference"} | cells]
    return Table.of_records(f"Methods at matched error: {heading(results)}", records, _notes(results))


def _notes(results: Results) -> Iterator[str]:
    entries, reference, background = (
        entries_of(results),
        results["compare"]["reference"],
        results["background"],
    )
    yield (
        "E: error against the reference. D: drift of J F. W: |det F - 1|. "
        + "D_osc: drift from t_r on. " * (reference["D_osc"] is not None)
        + "Seconds are processor time, without the search for a tolerance."
    )
    error = max(background["F_error"][index] for index in background["observed"])
    drift = "" if reference["D"] is None else f", and its drift {figure(reference['D'])}"
    yield f"Floor: the reference's own error is about {figure(error)} or less{drift}."
    largest = max(norm(background["F"][index]) for index in background["observed"])
    conditioning = max(results["monitor"]["conditioning"]) if reference["D"] is not None else 0
    if max(largest * largest, conditioning) > ILL_CONDITIONED:
        yield (
            f"F reaches {figure(largest)}, so W can be {figure(4 * largest * largest)} times E"
            + f", and D {figure(conditioning)} times E" * bool(conditioning)
            + ": a large W or D need not mean a wrong F."
        )
    if any(entry.matched is False for entry in entries):
        yield "* Not matched: its E is not within a factor 1.1 of the contour level's."
    if any("accuracy" in entry.facts for entry in entries):
        yield "RK aims at the accuracy. `rk: {match: [1]}` aims it at the contour method's E."
    if any(len(entry.tolerances) > 1 for entry in entries):
        yield "Where the tolerance changes along the path, the loosest is shown."
    for entry in entries:
        if len(schedule := entry.facts.get("schedule", ())) > 1:
            yield f"RK's schedule: {schedule_text(schedule)}."


def schedule_text(schedule: list) -> str:
    return ", then ".join(
        setting_text(tolerance) + (f" until {short_exact(parse_number(until))}" if until else "")
        for until, tolerance in schedule
    )


def pointwise_table(results: Results) -> Table:
    values, compared = Values(results), results["compare"]
    points = {
        "E": values.observed,
        "W": values.observed,
        "D": compared["monitored"],
        "D_osc": compared["late"],
    }
    entries = entries_of(results)
    reference = compared["reference"]["along"] | {"E": []}
    series = [(str(entry.level or ""), entry.name, entry.judged["along"]) for entry in entries]
    # RK runs at given tolerances have no level to tell them apart.
    for k, entry in enumerate(entries):
        if entry.level is None:
            series[k] = (
                "",
                f"RK {schedule_text(entry.facts['schedule'])}",
                entry.judged["along"],
            )
    records = []
    for level, method, along in [*series, ("", "reference", reference)]:
        found = {name: dict(zip(points[name], along[name], strict=False)) for name in INDICATORS}
        for index in values.observed:
            cells = indicator_cells({name: found[name].get(index) for name in INDICATORS})
            records.append({values.variable: values.label(index), "level": level, "method": method} | cells)
    return Table.of_records(f"Errors point by point: {heading(results)}", records)
