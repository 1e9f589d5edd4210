"""Which tables each command prints for one case.

A config *pins* the contour method if it fixes its digits or tolerances, and each tolerance is a *level*. A stage that
was computed may still miss its *target*: the budget or a check may not be met, or a proof may have a gap.
"""

from __future__ import annotations

from collections.abc import Callable

from painlevecli.config import Config
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.running.runner import with_stage_switched_on
from painlevecli.experiment.stages.common.graph import stages_for
from painlevecli.experiment.stages.common.kind import STAGES
from painlevecli.experiment.stages.common.pins import is_pinned
from painlevecli.report import stages
from painlevecli.report.comparison import pairs_table, pointwise_table
from painlevecli.report.maps import map_table
from painlevecli.report.proofs import caveat_tables
from painlevecli.report.solution import monodromy_table, singularity_and_maxima_tables, values_table
from painlevecli.report.statement import statement, verdict_table
from painlevecli.report.table import Table
from painlevecli.report.verdicts import budget_table, budget_tables, checks_table

# These stages have tables of their own, on how their method fared. Any other is shown by its quantities alone.
_DIAGNOSTIC_TABLES: dict[str, Callable[[Results], list[Table]]] = {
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
    results: Results, stage: str | None = None, pointwise: bool = False, every_point: bool = False
) -> list[Table]:
    """The tables of one stage, or of the whole run if `stage` is None. A stage that is absent has none.

    With a stage other than the map, `pointwise` gives the comparison of the methods at each point instead. With
    `every_point`, no long list is shortened.
    """
    if stage is None:
        return _value_tables(results, every_point) + _method_tables(results, with_comparison=True)
    if stage not in results:
        return []
    if stage == "map":
        return [map_table(results, every_point)]
    if pointwise:
        return [pointwise_table(results)]
    if stage in _DIAGNOSTIC_TABLES:
        return _DIAGNOSTIC_TABLES[stage](results)
    return [
        values_table(results, every_point),
        *singularity_and_maxima_tables(results),
        *caveat_tables(results),
    ]


def explained_tables(results: Results, stage: str | None = None, pointwise: bool = False) -> list[Table]:
    """The tables for a reader: the problem, the values, a verdict on them, and then what was asked of the methods."""
    tables = case_tables(results, stage, pointwise)
    if not tables:
        return []
    opening = statement(results.config, results.name)
    if stage in ("background", "map"):
        return [opening, *tables, verdict_table(results, stage)]
    if stage:
        return [opening, *tables]
    tables = [opening]
    if _is_about_the_methods(results):
        tables.append(values_table(results, brief=True))
    tables += [*_value_tables(results), verdict_table(results)]
    return tables + _method_tables(results, with_comparison=asks_for_comparison(results.config))


def is_experiment(config: Config) -> bool:
    """Whether a config pins the contour method and asks for no accuracy. It is then about the methods."""
    return config.contour.enabled and is_pinned(config, config.contour)


def asks_for_comparison(config: Config) -> bool:
    """Whether a config asks for RK or for levels of the contour method, and so wants the methods side by side."""
    has_levels = config.contour.enabled and bool(config.contour.tolerances)
    return bool(config.rk) or has_levels or is_experiment(config)


def is_solution_table_final(config: Config) -> bool:
    """Whether the table of the solution is complete once the background is known, so that it can be printed early."""
    later = [STAGES[name] for name in stages_for(config, None) if name != "background"]
    return not (is_experiment(config) or any(kind.changes_solution_table(config) for kind in later))


def _is_about_the_methods(results: Results) -> bool:
    """Whether the case is an experiment that has its comparison and asks for no other value. It then leaves F out."""
    if not (is_experiment(results.config) and "compare" in results) or results.config.proof:
        return False
    return not any(along.heading.member for along in Values(results).declared)


def _value_tables(results: Results, every_point: bool = False) -> list[Table]:
    """The tables of what a whole run has found: along the path, and in its map."""
    tables = []
    if "background" in results:
        if not _is_about_the_methods(results):
            tables.append(values_table(results, every_point))
            if "monitor" in results:
                tables.append(monodromy_table(results))
        tables += singularity_and_maxima_tables(results) + caveat_tables(results)
    return tables + case_tables(results, "map", every_point=every_point)


def _method_tables(results: Results, with_comparison: bool) -> list[Table]:
    """The tables of how a whole run's methods fared: the checks, the budget and the comparison."""
    tables = []
    if "checks" in results:
        tables.append(checks_table(results))
    if "budget" in results:
        tables.append(budget_table(results))
    has_second_method = results.config.contour.enabled or results.config.rk
    if with_comparison and has_second_method and "compare" in results:
        tables.append(pairs_table(results))
    return tables


def misses_of(results: Results, stage: str | None = None) -> dict[str, str]:
    """The cause of each failure or missed target of the whole run, by the name of its stage.

    If a `stage` is given, only its own target counts, and only the failures of it and of the stages that it needs.
    """
    if stage is None or results.header is None:
        return results.misses()
    misses = results.misses(stage)
    if not misses:
        return {}
    config, _ = with_stage_switched_on(results.config, stage)
    # Besides the stages, a whole case of a sweep can fail, and so can `plc budget --refine`.
    relevant = {"case", *stages_for(config, stage)}
    if stage == "budget":
        relevant.add("refine")
    return {name: cause for name, cause in misses.items() if name in relevant}
