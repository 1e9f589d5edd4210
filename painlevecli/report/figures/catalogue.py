"""The kinds of picture, and which of them some results allow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from painlevecli.config import Config
from painlevecli.errors import ConfigError
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases, case_folder
from painlevecli.experiment.stages.common.kind import STAGES
from painlevecli.report.figures.background import background_figure
from painlevecli.report.figures.extras import integrals_figure, responses_figure
from painlevecli.report.figures.indicators import errors_figure, sweep_figure, work_figure
from painlevecli.report.figures.maps import map_figure, maps_figure
from painlevecli.report.figures.parameter import numeric_keys, parameter_figure
from painlevecli.report.figures.paths import paths_figure
from painlevecli.report.figures.style import one_line
from painlevecli.report.figures.transition import transition_figure

Subject = Results | Cases  # one case, or a sweep


class Drawing(NamedTuple):
    draw: Callable[[Results], Figure]
    allowed: Callable[[Results], object]
    needs: str
    stages: tuple[str, ...] = ("background",)  # it draws the last of these that the config asks for


def _oscillates(results: Results) -> bool:
    return "background" in results and results.config.equation.declared.oscillates


def _compared(results: Results) -> bool:
    return "compare" in results and bool(results.compare.contour or results.compare.rk)


def _on_real_line(results: Results) -> bool:
    background = results.background
    return background.real and not any(at.imag for at in background.at) and not results.config.polygon()


_COMPARISON = "the compare stage, with the contour method or RK: `plc compare CONFIG`"
_MAP = "the map stage: `plc map CONFIG`"
_OF_A_SWEEP = {"sweep": "a sweep with the compare stage", "parameter": "a sweep that changes a number"}
_KINDS = {
    "background": Drawing(
        background_figure,
        lambda results: "background" in results,
        "the background stage: `plc background CONFIG`",
    ),
    "map": Drawing(map_figure, lambda results: "map" in results, _MAP, ("map",)),
    "phase": Drawing(partial(map_figure, phase=True), lambda results: "map" in results, _MAP, ("map",)),
    "transition": Drawing(
        transition_figure,
        lambda results: _oscillates(results) and _on_real_line(results),
        "a real solution of pii_transition on the real axis",
        ("compare",),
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
        ("background", "monitor"),
    ),
    "paths": Drawing(
        paths_figure,
        lambda results: "basis" in results,
        "the basis stage: `plc basis CONFIG`",
        ("background", "basis"),
    ),
    "errors": Drawing(errors_figure, _compared, _COMPARISON, ("compare",)),
    "work": Drawing(work_figure, _compared, _COMPARISON, ("compare",)),
}


def kinds_of(subject: Subject) -> list[str]:
    if isinstance(subject, Cases):
        held = {stage for results in subject for stage in results.stages}
        allowed = {
            "sweep": "compare" in held,
            "parameter": held and numeric_keys(subject),
            "map": "map" in held,
            "phase": "map" in held,
        }
        return list(filter(allowed.get, allowed))
    return [name for name, kind in _KINDS.items() if kind.allowed(subject)]


def stages_to_draw(config: Config, kinds: Sequence[str]) -> list[str | None]:
    """What to compute for some pictures; None for all that the config asks for."""
    if not kinds or _OF_A_SWEEP.keys() & kinds:
        return [None]
    last = {
        [
            name
            for name in _KINDS[kind].stages
            if name == _KINDS[kind].stages[0] or STAGES[name].is_wanted(config)
        ][-1]
        for kind in kinds
    }
    return sorted(last, key=lambda name: name == "map")


def require(subject: Subject, kind: str) -> None:
    if kind in (allowed := kinds_of(subject)):
        return
    if kind in _OF_A_SWEEP:
        needs = _OF_A_SWEEP[kind]
    elif isinstance(subject, Cases) and _KINDS[kind].needs != _MAP:
        needs = f"a single case, such as a run file in {case_folder(subject.path)}"
    else:
        needs = _KINDS[kind].needs
    others = f" It allows: {', '.join(allowed)}." if allowed else ""
    raise ConfigError(f"{subject.path} has nothing for the picture `{kind}`, which needs {needs}.{others}")


def title_of_sweep(run: Cases) -> str:
    return run.header.resolved.get("title") or run.path.stem


def draw(subject: Subject, kind: str, quantity: str | None = None, against: str | None = None) -> Figure:
    require(subject, kind)
    if isinstance(subject, Cases):
        equation = next(results for results in subject if results.header).config.equation.declared
        title = f"{one_line(title_of_sweep(subject), 130)}\n{equation.formula or equation.kind}"
        if kind == "parameter":
            return parameter_figure(subject, title, quantity, against)
        return (
            sweep_figure(subject, title) if kind == "sweep" else maps_figure(subject, title, kind == "phase")
        )
    return _KINDS[kind].draw(subject)
