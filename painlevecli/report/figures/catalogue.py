"""The kinds of picture, and which of them some results allow."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.figure import Figure

from painlevecli.errors import ConfigError
from painlevecli.experiment.results import Cases, Results, case_folder
from painlevecli.report.figures.background import background_figure
from painlevecli.report.figures.extras import integrals_figure, responses_figure
from painlevecli.report.figures.indicators import errors_figure, sweep_figure, work_figure
from painlevecli.report.figures.paths import paths_figure
from painlevecli.report.figures.transition import transition_figure

Subject = Results | Cases  # one case, or a sweep


class Drawing(NamedTuple):
    draw: Callable[[Results], Figure]
    allowed: Callable[[Results], object]
    needs: str


def _oscillates(results: Results) -> bool:
    return "background" in results and results.config.equation.declared.oscillates


def _compared(results: Results) -> bool:
    return "compare" in results and bool(results.compare.contour or results.compare.rk)


def _on_real_line(results: Results) -> bool:
    background = results.background
    return background.real and not any(at.imag for at in background.at) and not results.config.polygon()


_COMPARISON = "the compare stage, with the contour method or RK: `plc compare CONFIG`"
_KINDS = {
    "background": Drawing(
        background_figure,
        lambda results: "background" in results,
        "the background stage: `plc background CONFIG`",
    ),
    "transition": Drawing(
        transition_figure,
        lambda results: _oscillates(results) and _on_real_line(results),
        "a real solution of pii_transition on the real axis",
    ),
    "integrals": Drawing(
        integrals_figure,
        lambda results: "background" in results and results.config.integrals,
        "a config with `integrals`",
    ),
    "responses": Drawing(
        responses_figure,
        lambda results: "background" in results and results.config.forcing,
        "a config with `forcing`",
    ),
    "paths": Drawing(paths_figure, lambda results: "basis" in results, "the basis stage: `plc basis CONFIG`"),
    "errors": Drawing(errors_figure, _compared, _COMPARISON),
    "work": Drawing(work_figure, _compared, _COMPARISON),
}


def kinds_of(subject: Subject) -> list[str]:
    if isinstance(subject, Cases):
        return ["sweep"] if any("compare" in results for results in subject) else []
    return [name for name, kind in _KINDS.items() if kind.allowed(subject)]


def require(subject: Subject, kind: str) -> None:
    if kind in (allowed := kinds_of(subject)):
        return
    if kind == "sweep":
        needs = "a sweep with the compare stage"
    elif isinstance(subject, Cases):
        needs = f"a single case, such as a run file in {case_folder(subject.path)}"
    else:
        needs = _KINDS[kind].needs
    others = f" It allows: {', '.join(allowed)}." if allowed else ""
    raise ConfigError(f"{subject.path} has nothing for the picture `{kind}`, which needs {needs}.{others}")


def title_of_sweep(run: Cases) -> str:
    return run.header.resolved.get("title") or run.path.stem


def draw(subject: Subject, kind: str) -> Figure:
    require(subject, kind)
    if isinstance(subject, Cases):
        return sweep_figure(subject, title_of_sweep(subject))
    return _KINDS[kind].draw(subject)
