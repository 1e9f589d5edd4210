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
from painlevecli.report.maps import map_table
from painlevecli.report.proofs import caveat_tables
from painlevecli.report.solution import landmark_tables, monodromy_table, values_table
from painlevecli.report.statement import statement, verdict
from painlevecli.report.table import Table
from painlevecli.report.verdicts import budget_table, budget_tables, checks_table

_TABLES: dict[str, Callable[[Results], list[Table]]] = {
    "basis": lambda results: [stages.cycles_table(results), stages.basis_table(results)],
    "contour": lambda results: [stages.contour_values_table(results), stages.contour_table(results)],
    "rk": stages.rk_tables,
    "monitor": lambda results: [
        monodromy_table(results, with_jacobian=True),
        *caveat_tables(results),
        stages.monitor_table(results),
    ],
    "budget": budget_tables,
    "checks": lambda results: [checks_table(results)],
    "compare": lambda results: [pairs_table(results)],
}


def case_tables(
    results: Results, stage: str | None = None, pointwise: bool = False, whole: bool = False
) -> list[Table]:
    """The tables of one stage, or of a whole run; none of a stage that is absent. `whole` leaves no point out."""
    if stage is None:
        return value_tables(results, whole) + _method_tables(results)
    if stage not in results:
        return []
    if stage == "background":
        return [values_table(results, whole), *landmark_tables(results), *caveat_tables(results)]
    if stage == "map":
        return [map_table(results, whole)]
    return [pointwise_table(results)] if pointwise else _TABLES[stage](results)


def explained_tables(results: Results, stage: str | None = None, pointwise: bool = False) -> list[Table]:
    """For a reader: the problem, the values, a verdict on them, and then the methods."""
    if not (tables := case_tables(results, stage, pointwise)):
        return []
    opening = statement(results.config, results.name)
    if stage:
        return [opening, *tables, *([verdict(results, stage)] if stage in ("background", "map") else [])]
    state = [values_table(results, with_matrix=False)] if _hides_values(results) else []
    return [opening, *state, *value_tables(results), verdict(results), *_method_tables(results)]


def is_experiment(config: Config) -> bool:
    """A pinned experiment is about the comparison, and shows F only if that could not be made."""
    return config.contour.enabled and is_pinned(config, config.contour)


def _hides_values(results: Results) -> bool:
    config = results.config
    return (
        is_experiment(config)
        and "compare" in results
        and not (config.proof or config.integrals or config.forcing)
    )


def value_tables(results: Results, whole: bool = False) -> list[Table]:
    tables = []
    if "background" in results:
        if not _hides_values(results):
            tables += [values_table(results, whole)]
            tables += [monodromy_table(results)] if "monitor" in results else []
        tables += landmark_tables(results) + caveat_tables(results)
    return tables + case_tables(results, "map", whole=whole)


def _method_tables(results: Results) -> list[Table]:
    closing = {"checks": checks_table, "budget": budget_table, "compare": pairs_table}
    if not (results.config.contour.enabled or results.config.rk):  # there is nothing to compare
        del closing["compare"]
    return [build(results) for stage, build in closing.items() if stage in results]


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
