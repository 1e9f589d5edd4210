"""The paper's numbers for its regular backgrounds, read from stored results. The keys are those of published.yaml."""

from __future__ import annotations

from typing import Any, TypeAlias

from painlevecli.experiment.results.case import Results
from painlevecli.methods.measures import Measures

Computed: TypeAlias = dict[str, Any]  # anything that `float` takes

DIGITS = 100  # for differences of stored matrices
GROWTH_POINT = 3  # offset 0.62 of the PIV path


def pair_table(results: Results) -> Computed:
    values: Computed = {}
    for level in range(len(results.compare.contour)):
        for method, name in (("contour", "contour"), ("rk", "RK")):
            row = getattr(results.compare, method)[level]
            values |= {f"level {level + 1}, {name} {key}": getattr(row, key) for key in "EDW"}
            values[f"level {level + 1}, {name} seconds"] = _seconds(results, method, level)
    return values


def _seconds(results: Results, method: str, level: int) -> float:
    timing = results.timing(method)
    return timing.levels[level] if method == "contour" else timing.runs[level].seconds


def drift_ratios(results: Results) -> list[float]:
    """RK over contour, for each matched level."""
    compare = results.compare
    runs = zip(results.rk.runs, compare.rk, strict=True)
    return [
        float(max(row.along.D) / max(compare.contour[run.level - 1].along.D))
        for run, row in runs
        if run.level
    ]


def _matched(*cases: Results) -> int:
    return sum(bool(run.matched) for results in cases for run in results.rk.runs)


def _energy_and_margin(results: Results) -> tuple[float, float]:
    """With s = -x: the energy (q'^2 + s q^2 - q^4) / 2 at the initial point, and how far it is below s^2 / 8."""
    background = results.background
    s, q, dq = (float(value.real) for value in (-background.origin, *background.start))
    energy = (dq**2 + s * q**2 - q**4) / 2
    return energy, s**2 / 8 - energy


def _is_trapped(results: Results) -> bool:
    """The inequalities that keep a solution regular on the negative axis."""
    q, x = results.background.start[0], results.background.origin
    return _energy_and_margin(results)[1] > 0 and q.real**2 < -x.real / 2


def _reference_change(results: Results) -> Any:
    background = results.background
    return max(map(Measures(DIGITS).error, background.F, background.F_repeat))


def pii_text(pii: Results, controller: Results) -> Computed:
    monitor, checks = pii.monitor, pii.checks.checks
    wronskian = pii.basis.levels[-1].wronskian
    whole, half = (check.value for check in checks if check.name == "five-point residual")
    (airy,) = (check for check in checks if check.name == "Airy function")
    energy, margin = _energy_and_margin(pii)
    return {
        "energy at x = -1": energy,
        "its margin below 1/8": margin,
        "matched pairs": _matched(pii),
        "least drift ratio": min(drift_ratios(pii)),
        "greatest drift ratio": max(drift_ratios(pii)),
        "50 against 70 digits, F": _reference_change(controller),
        "drift of the reference": max(monitor.reference_drift),
        "J refined at x = -13": Measures(DIGITS).error(monitor.rows[-1].J, monitor.rows[-1].J_repeat),
        "Re det Φ(-1)": wronskian.real,
        "Im det Φ(-1)": wronskian.imag,
        "residual, step 1e-3": whole,
        "residual, step 5e-4": half,
        "Airy function, error": airy.value,
        "checks that fail": sum(not check.met for check in checks),
        "columns only, E": controller.compare.contour[0].E,
        "columns only, seconds": _seconds(controller, "contour", 0),
    }


def piv_text(piv: Results) -> Computed:
    monitor = piv.monitor
    found: Computed = {"matched pairs": _matched(piv)}
    for level, ratio in enumerate(drift_ratios(piv)):
        found[f"level {level + 1}, drift ratio"] = ratio
        found[f"level {level + 1}, cost ratio"] = _seconds(piv, "contour", level) / _seconds(piv, "rk", level)
    for method, name in (("contour", "contour"), ("rk", "RK")):
        along = getattr(piv.compare, method)[1].along
        found |= {f"offset 0.62, {name} {key}": getattr(along, key)[GROWTH_POINT] for key in "ED"}
    moved = max(Measures(DIGITS).error([row.monodromy], [monitor.initial.monodromy]) for row in monitor.rows)
    return found | {
        "drift of the products": moved,
        "drift of the reference": max(monitor.reference_drift),
    }


def _indicators(results: Results) -> Computed:
    return {row.name: row.value for row in results.budget.indicators}


def cases_table(cases: list[Results]) -> Computed:
    values: Computed = {}
    for results in cases:
        contour, (rk,) = results.compare.contour[1], results.compare.rk
        row = {"contour E": contour.E, "RK E": rk.E, "contour D": contour.D, "RK D": rk.D}
        row["drift ratio"] = drift_ratios(results)[0]
        values |= {f"{results.name}, {name}": value for name, value in row.items()}
    return values


def budget_table(cases: list[Results]) -> Computed:
    values: Computed = {}
    for results in cases:
        found = _indicators(results)
        row = {
            "c2": found["c2"],
            "max(r, j, d_R)": max(found["r"], found["j"], found["d_R"]),
            "refined R, N": found["truncation"],
            "third level D": results.budget.levels[2].D,
        }
        values |= {f"{results.name}, {name}": value for name, value in row.items()}
    return values


def cases_text(pii_cases: list[Results], piv_cases: list[Results]) -> Computed:
    cases = pii_cases + piv_cases
    pii, piv = ([max(results.monitor.conditioning) for results in part] for part in (pii_cases, piv_cases))
    contractions = [_indicators(results)["contraction"] for results in cases]
    return {
        "matched pairs": _matched(*cases),
        "cases within the budget": sum(results.budget.met for results in cases),
        "PII cases proved regular": sum(map(_is_trapped, pii_cases)),
        "cases where RK drifts less": sum(drift_ratios(results)[0] < 1 for results in cases),
        "PII, least κ": min(pii),
        "PII, greatest κ": max(pii),
        "PIV, least κ": min(piv),
        "PIV, greatest κ": max(piv),
        "least c2/c1": min(contractions),
        "greatest c2/c1": max(contractions),
    }
