"""What opens and closes the values: the problem in words, and how far to trust the answer."""

from __future__ import annotations

import math

from painlevecli.arithmetic.precision import Real, log10, size
from painlevecli.config import Config
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.stages.common.pins import DEFAULT_ACCURACY, digits_asked, is_pinned
from painlevecli.report.maps import holes_of
from painlevecli.report.proofs import proof_verdict
from painlevecli.report.table import Table
from painlevecli.report.texts import data_text, figure, parameters_text, setting_text


def statement(config: Config, name: str) -> Table:
    equation, rows = config.equation.declared, []
    rows.append(f"Equation: {', with '.join(filter(None, [equation.formula, parameters_text(config)]))}")
    rows.append(f"Data: {data_text(config)}")
    if is_pinned(config, config.background):
        rows.append("Accuracy: none is asked for; the config pins the settings")
    else:
        rows.append(f"Accuracy: {setting_text(config.accuracy or DEFAULT_ACCURACY)}, relative")
    if config.sweep:
        rows.append(
            f"Sweep: {config.sweep.count():,} cases change {', '.join(sorted(config.sweep.changed_keys()))}"
        )
    return Table(f"{equation.name}: {config.title or name}", [], [], rows)


def verdict(results: Results, stage: str | None = None) -> Table:
    """One line, on the background or the map."""
    missed = [name for name in results.misses() if stage in (None, name)]
    if "map" in results and (stage == "map" or "background" not in results):
        roots = [*results.map.poles, *results.map.zeros]
        digits = _digits(max((root.error for root in roots), default=size(0)), results.config)
        line = f"none is missing by the argument principle; {digits} decimals, by estimate"
        line = line if roots else "the argument principle finds no pole or zero"
        line += "; the holes are left out" * bool(holes_of(results))
    else:
        line = _of_the_solution(results, stage is None)
        line += "; the map is an estimate" * (stage is None and "map" in results)
    return Table(
        "", [], [], [f"Verdict: {line}." + f" FAILED OR MISSED: {', '.join(missed)}." * bool(missed)]
    )


def _digits(error: Real, config: Config) -> int:
    most = math.inf if error and is_pinned(config, config.background) else digits_asked(config)
    return math.floor(max(0, min(most, -log10(2 * error))))


def _of_the_solution(results: Results, with_others: bool) -> str:
    values, background = Values(results), results.background
    subject = f"{background.state_names[0]} and F"
    if with_others and "proof" in results and not results.misses("proof").get("proof"):
        return proof_verdict(values, subject)
    errors = [values.estimate("F", index).error for index in results.observed]
    for own in (background.state_error, background.F_error):
        errors.append(max((error for k, error in enumerate(own) if k not in values.marked), default=size(0)))
    line = f"{subject} have {_digits(max(errors), results.config)} digits, by estimate"
    if with_others and "compare" in results and (levels := results.compare.contour):
        return f"{line}; contour integrals agree to {figure(levels[-1].E, 1)}" if levels[-1].E else line
    return line
