"""Which tables each command prints for one case."""

from __future__ import annotations

from collections.abc import Callable

from painlevecli.config import Config
from painlevecli.experiment.graph import stages_for
from painlevecli.experiment.pins import is_pinned
from painlevecli.experiment.results import Results
from painlevecli.experiment.runner import asking_for
from painlevecli.report import stages
from painlevecli.report.comparison import pairs_table, pointwise_table
from painlevecli.report.solution import landmark_tables, monodromy_table, values_table
from painlevecli.report.table import Table
from painlevecli.report.verdicts import budget_table, budget_tables, checks_table

_TABLES: dict[str, Callable[[Results], list[Table]]] = {
    "basis": lambda results: [stages.cycles_table(results), stages.basis_table(results)],
    "contour": lambda results: [stages.contour_values_table(results), stages.contour_table(results)],
    "rk": stages.rk_tables,
    "monitor": lambda results: [monodromy_table(results, with_jacobian=True), stages.monitor_table(results)],
    "budget": budget_tables,
    "checks": lambda results: [checks_table(results)],
    "compare": lambda results: [pairs_table(results)],
}


def case_tables(
    results: Results, stage: str | None = None, pointwise: bool = False, whole: bool = False
) -> list[Table]:
    """The tables of one stage, or of a whole run; none of a stage that is absent. `whole` leaves no point out."""
    if (stage or "background") not in results:
        return []
    if stage is None:
        return _run_tables(results, whole)
    if stage == "background":
        return [values_table(results, whole), *landmark_tables(results)]
    return [pointwise_table(results)] if pointwise else _TABLES[stage](results)


def is_experiment(config: Config) -> bool:
    """A pinned experiment is about the comparison, and shows its values only if that could not be made."""
    return config.contour.enabled and is_pinned(config, config.contour)


def _run_tables(results: Results, whole: bool) -> list[Table]:
    config, tables = results.config, []
    if not (
        is_experiment(config)
        and "compare" in results
        and not (config.proof or config.integrals or config.forcing)
    ):
        tables.append(values_table(results, whole))
        if "monitor" in results:
            tables.append(monodromy_table(results))
    tables += landmark_tables(results)
    closing = {"checks": checks_table, "budget": budget_table, "compare": pairs_table}
    if not (config.contour.enabled or config.rk):  # there is nothing to compare
        del closing["compare"]
    return tables + [build(results) for stage, build in closing.items() if stage in results]


def misses_of(results: Results, stage: str | None = None) -> dict[str, str]:
    """What went wrong in a stage and those that it needs, or in the whole run."""
    if stage is None or results.header is None:
        return results.misses()
    misses = results.misses(stage)
    if not misses:
        return {}
    own = {
        "case",
        *stages_for(asking_for(results.config, stage)[0], stage),
        *["refine"] * (stage == "budget"),
    }
    return {name: cause for name, cause in misses.items() if name in own}
