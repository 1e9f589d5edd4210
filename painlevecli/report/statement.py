"""What comes before and after the values of a case: the problem in words, and a verdict on how far to trust the answer.

The background is *pinned* if the config fixes its digits or tolerance, and asks for no accuracy. A *marked* point of
the path falls on a pole or a zero, and has no finite values of its own. F is the fundamental matrix of the linearized
equation. A proof has *closed* if it has proved all that it set out to, and refutes no estimate of the background.
"""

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
from painlevecli.report.texts import initial_data_text, magnitude_text, parameters_text, setting_text


def problem_in_words(config: Config) -> dict[str, str]:
    """The equation, the initial data, the accuracy and any sweep, each under its name."""
    formula = config.equation.declared.formula
    items = {
        "Equation": ", with ".join(part for part in (formula, parameters_text(config)) if part),
        "Data": initial_data_text(config),
    }
    if is_pinned(config, config.background):
        items["Accuracy"] = "none is asked for; the config pins the settings"
    else:
        items["Accuracy"] = f"{setting_text(config.accuracy or DEFAULT_ACCURACY)}, relative"
    if config.sweep:
        keys = ", ".join(sorted(config.sweep.changed_keys()))
        items["Sweep"] = f"{config.sweep.count():,} cases change {keys}"
    return items


def statement(config: Config, name: str) -> Table:
    """The problem in words, as a table with only a title and notes. `name` stands in if the config has no title."""
    notes = [f"{item}: {text}" for item, text in problem_in_words(config).items()]
    return Table(f"{config.equation.declared.name}: {config.title or name}", [], [], notes)


def verdict_table(results: Results, stage: str | None = None) -> Table:
    """The line of `verdict_line`, as a table that has nothing else."""
    return Table("", [], [], [verdict_line(results, stage)])


def verdict_line(results: Results, stage: str | None = None) -> str:
    """One line that says how accurate the results are, and which stages failed or missed their targets.

    `stage` is "background" or "map", or None for the whole run.
    """
    if "map" in results and (stage == "map" or "background" not in results):
        verdict = _map_verdict(results)
    elif stage is None:
        verdict = _run_verdict(results)
    else:
        verdict = _background_verdict(results)
    line = f"Verdict: {verdict}."
    missed = [name for name in results.misses() if stage in (None, name)]
    if missed:
        line += f" FAILED OR MISSED: {', '.join(missed)}."
    return line


def _map_verdict(results: Results) -> str:
    """The verdict that a map has all the poles and zeros, with the decimals to which their locations are right."""
    points = [*results.map.poles, *results.map.zeros]
    if points:
        decimals = _right_digits(max(point.error for point in points), results.config)
        verdict = f"none is missing by the argument principle; {decimals} decimals, by estimate"
    else:
        verdict = "the argument principle finds no pole or zero"
    if holes_of(results):
        verdict += "; the holes are left out"
    return verdict


def _run_verdict(results: Results) -> str:
    """The verdict of the proof if it closed, and otherwise the estimate and the contour method's agreement with it."""
    if "proof" in results and not results.misses("proof").get("proof"):
        verdict = proof_verdict(Values(results), _subject(results))
    else:
        verdict = _background_verdict(results)
        levels = results.compare.contour if "compare" in results else []
        if levels and levels[-1].E:
            verdict += f"; contour integrals agree to {magnitude_text(levels[-1].E, 1)}"
    if "map" in results:
        verdict += "; the map is an estimate"
    return verdict


def _background_verdict(results: Results) -> str:
    """The verdict from the largest estimated error of the state and of F, at the points that are not marked."""
    values = Values(results)
    background = results.background
    errors = [values.estimate("F", index).error for index in results.observed]
    for errors_along_path in (background.state_error, background.F_error):
        unmarked = [error for index, error in enumerate(errors_along_path) if index not in values.marked]
        errors.append(max(unmarked, default=size(0)))
    return f"{_subject(results)} have {_right_digits(max(errors), results.config)} digits, by estimate"


def _subject(results: Results) -> str:
    """What a verdict on the solution is about, like "q and F"."""
    return f"{results.background.state_names[0]} and F"


def _right_digits(error: Real, config: Config) -> int:
    """The largest n for which the error is at most half of 10^-n, but no more than the digits that the config asks for.

    A pinned background asks for none, so its count has no such limit, unless its error is zero.
    """
    has_no_limit = bool(error) and is_pinned(config, config.background)
    limit = math.inf if has_no_limit else digits_asked(config)
    return math.floor(max(0, min(limit, -log10(2 * error))))
