"""Our values of the paper's numbers for its regular solutions of PII and PIV (§6.2, §6.3, §6.6), from stored results.

Each public function but `drift_ratios` gives one section of published.yaml, by the labels of its rows.

F is the fundamental matrix of the linearized equation, and J the Jacobian of the monodromy. E is the error of F against
the *reference*, which is the background stage's F. D is the drift of J F, W the error of det F, and κ a bound on D / E.
A *level* is one run of the contour method at one tolerance, and an RK run is *matched* to a level if it has nearly that
level's E. The labels count levels from 1.
"""

from __future__ import annotations

from typing import NamedTuple

from painlevecli.arithmetic.precision import Real
from painlevecli.experiment.results.case import Results
from painlevecli.methods.measures import Measures
from painlevecli.paper.verdicts import Computed

MEASURES = Measures(100)  # The differences of stored matrices are taken at more digits than these runs have.
GROWTH_POINT = 3  # This is the index, in PIV's path, of the offset 0.62, near which F grows rapidly.
SECOND_LEVEL = 1  # These two are indices into the lists of levels.
THIRD_LEVEL = 2


def pair_table(results: Results) -> Computed:
    """Table 1 or 2: the indicators and the time of each contour level, and of the RK run that is matched to it."""
    compare = results.compare
    values: Computed = {}
    for index in range(len(compare.contour)):
        for method, indicators, seconds in (
            ("contour", compare.contour[index], _contour_seconds(results, index)),
            ("RK", compare.rk[index], _rk_seconds(results, index)),
        ):
            row = f"level {index + 1}, {method}"
            values[f"{row} E"] = indicators.E
            values[f"{row} D"] = indicators.D
            values[f"{row} W"] = indicators.W
            values[f"{row} seconds"] = seconds
    return values


def _contour_seconds(results: Results, level_index: int) -> float:
    return results.timing("contour").levels[level_index]


def _rk_seconds(results: Results, run_index: int) -> float:
    return results.timing("rk").runs[run_index].seconds


def drift_ratios(results: Results) -> list[float]:
    """For each RK run that is paired with a level, its drift divided by that level's."""
    compare = results.compare
    ratios = []
    for run, rk in zip(results.rk.runs, compare.rk, strict=True):
        if run.level:
            contour = compare.contour[run.level - 1]
            ratios.append(float(max(rk.along.D) / max(contour.along.D)))
    return ratios


def _matched_count(*cases: Results) -> int:
    """How many RK runs of these cases are matched to their level."""
    return sum(bool(run.matched) for results in cases for run in results.rk.runs)


class _InitialEnergy(NamedTuple):
    """The energy of a real solution of PII with α = 0 at its initial point, where s = -x is positive (§6.2)."""

    value: float  # This is (q'² + s q² - q⁴) / 2.
    margin: float  # This is how far the value is below s² / 8.


def _initial_energy(results: Results) -> _InitialEnergy:
    background = results.background
    s = float((-background.origin).real)
    q, dq = (float(coordinate.real) for coordinate in background.start)
    energy = (dq**2 + s * q**2 - q**4) / 2
    return _InitialEnergy(energy, margin=s**2 / 8 - energy)


def _is_proved_regular(results: Results) -> bool:
    """Whether PII's initial data meet the two inequalities of §6.2, which rule out a pole further left."""
    q = results.background.start[0]
    x = results.background.origin
    return _initial_energy(results).margin > 0 and q.real**2 < -x.real / 2


def pii_text(pii: Results, controller: Results) -> Computed:
    """The numbers in the text of §6.2.

    `controller` is the side experiment in which the Lax pair's columns alone choose the steps, without their integrals.
    It also has the 50-digit reference, with a repeat at 70 digits.
    """
    monitor = pii.monitor
    checks = pii.checks.checks
    wronskian = pii.basis.levels[-1].wronskian
    at_whole_step, at_half_step = (check.value for check in checks if check.name == "five-point residual")
    (airy,) = (check for check in checks if check.name == "Airy function")
    energy = _initial_energy(pii)
    reference = controller.background
    return {
        "energy at x = -1": energy.value,
        "its margin below 1/8": energy.margin,
        "matched pairs": _matched_count(pii),
        "least drift ratio": min(drift_ratios(pii)),
        "greatest drift ratio": max(drift_ratios(pii)),
        "50 against 70 digits, F": max(map(MEASURES.error, reference.F, reference.F_repeat)),
        "drift of the reference": max(monitor.reference_drift),
        "J refined at x = -13": MEASURES.error(monitor.rows[-1].J, monitor.rows[-1].J_repeat),
        "Re det Φ(-1)": wronskian.real,
        "Im det Φ(-1)": wronskian.imag,
        "residual, step 1e-3": at_whole_step,
        "residual, step 5e-4": at_half_step,
        "Airy function, error": airy.value,
        "checks that fail": sum(not check.met for check in checks),
        "columns only, E": controller.compare.contour[0].E,
        "columns only, seconds": _contour_seconds(controller, 0),
    }


def piv_text(piv: Results) -> Computed:
    """The numbers in the text of §6.3."""
    values: Computed = {"matched pairs": _matched_count(piv)}
    for index, ratio in enumerate(drift_ratios(piv)):
        values[f"level {index + 1}, drift ratio"] = ratio
        values[f"level {index + 1}, cost ratio"] = _contour_seconds(piv, index) / _rk_seconds(piv, index)
    for method, runs in (("contour", piv.compare.contour), ("RK", piv.compare.rk)):
        along = runs[SECOND_LEVEL].along
        values[f"offset 0.62, {method} E"] = along.E[GROWTH_POINT]
        values[f"offset 0.62, {method} D"] = along.D[GROWTH_POINT]
    # PIV's monodromy coordinates are products of Stokes multipliers.
    monitor = piv.monitor
    changes = [MEASURES.error([row.monodromy], [monitor.initial.monodromy]) for row in monitor.rows]
    values["drift of the products"] = max(changes)
    values["drift of the reference"] = max(monitor.reference_drift)
    return values


def cases_table(cases: list[Results]) -> Computed:
    """Table 5: the second contour level of each further case, and the one RK run, which is matched to it."""
    values: Computed = {}
    for results in cases:
        contour = results.compare.contour[SECOND_LEVEL]
        (rk,) = results.compare.rk
        values[f"{results.name}, contour E"] = contour.E
        values[f"{results.name}, RK E"] = rk.E
        values[f"{results.name}, contour D"] = contour.D
        values[f"{results.name}, RK D"] = rk.D
        values[f"{results.name}, drift ratio"] = drift_ratios(results)[0]
    return values


def _budget_indicators(results: Results) -> dict[str, Real]:
    """The indicators of the error budget (§5.3), by their names."""
    return {indicator.name: indicator.value for indicator in results.budget.indicators}


def budget_table(cases: list[Results]) -> Computed:
    """Table 6: the error budget of each further case. R is the radius, and N the length of the formal series."""
    values: Computed = {}
    for results in cases:
        indicators = _budget_indicators(results)
        values[f"{results.name}, c2"] = indicators["c2"]
        values[f"{results.name}, max(r, j, d_R)"] = max(indicators["r"], indicators["j"], indicators["d_R"])
        values[f"{results.name}, refined R, N"] = indicators["truncation"]
        values[f"{results.name}, third level D"] = results.budget.levels[THIRD_LEVEL].D
    return values


def cases_text(pii_cases: list[Results], piv_cases: list[Results]) -> Computed:
    """The numbers in the text of §6.6. The conditioning κ of a case is its largest along the path."""
    cases = pii_cases + piv_cases
    pii_kappas = [max(results.monitor.conditioning) for results in pii_cases]
    piv_kappas = [max(results.monitor.conditioning) for results in piv_cases]
    contractions = [_budget_indicators(results)["contraction"] for results in cases]
    return {
        "matched pairs": _matched_count(*cases),
        "cases within the budget": sum(results.budget.met for results in cases),
        "PII cases proved regular": sum(map(_is_proved_regular, pii_cases)),
        "cases where RK drifts less": sum(drift_ratios(results)[0] < 1 for results in cases),
        "PII, least κ": min(pii_kappas),
        "PII, greatest κ": max(pii_kappas),
        "PIV, least κ": min(piv_kappas),
        "PIV, greatest κ": max(piv_kappas),
        "least c2/c1": min(contractions),
        "greatest c2/c1": max(contractions),
    }
