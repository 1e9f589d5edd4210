"""The kinds of picture, and which of them some results allow.

The *subject* of a picture is one case or a whole sweep. A kind of picture may be drawn for either, or for both.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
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
from painlevecli.report.figures.style import MAX_NAME, one_line
from painlevecli.report.figures.transition import transition_figure

Subject = Results | Cases


class CaseDrawing(NamedTuple):
    """How a kind of picture is drawn for one case."""

    draw: Callable[[Results], Figure]
    is_allowed: Callable[[Results], bool]
    stage: str  # This stage must be computed for the picture, with those that it needs.
    further_stage: str | None = None  # This later stage is computed instead, if the config asks for it.


class SweepOptions(NamedTuple):
    """What a picture of a sweep is given besides the cases."""

    title: str
    quantity: str | None  # These two are the options --quantity and --against.
    against: str | None


class SweepDrawing(NamedTuple):
    """How a kind of picture is drawn for a sweep."""

    draw: Callable[[Cases, SweepOptions], Figure]
    is_allowed: Callable[[Cases, set[str]], bool]  # The set has the stages that at least one case holds.


class PictureKind(NamedTuple):
    """All that is declared about one kind of picture."""

    caption: str  # This stands under the picture in the HTML report.
    needs: str  # This ends the message "..., which needs ..." for results that do not allow the picture.
    of_case: CaseDrawing | None = None
    of_sweep: SweepDrawing | None = None


def _is_real_transition(results: Results) -> bool:
    """Whether the equation is the transition's, and its solution and its whole path are real."""
    if "background" not in results or not results.config.equation.declared.oscillates:
        return False
    background = results.background
    return background.real and not any(at.imag for at in background.at) and not results.config.polygon()


def _has_compared_methods(results: Results) -> bool:
    return "compare" in results and bool(results.compare.contour or results.compare.rk)


def _map_kind(caption: str, phase: bool) -> PictureKind:
    """The kind that draws a map over the solution's phase, or else over its modulus."""
    return PictureKind(
        caption=caption,
        needs="the map stage: `plc map CONFIG`",
        of_case=CaseDrawing(
            draw=lambda results: map_figure(results, phase),
            is_allowed=lambda results: "map" in results,
            stage="map",
        ),
        of_sweep=SweepDrawing(
            draw=lambda run, options: maps_figure(run, options.title, phase),
            is_allowed=lambda run, stages: "map" in stages,
        ),
    )


_NEEDS_COMPARISON = "the compare stage, with the contour method or RK: `plc compare CONFIG`"

PICTURE_KINDS = {
    "sweep": PictureKind(
        caption="The largest indicators of each case.",
        needs="a sweep with the compare stage",
        of_sweep=SweepDrawing(
            draw=lambda run, options: sweep_figure(run, options.title),
            is_allowed=lambda run, stages: "compare" in stages,
        ),
    ),
    "parameter": PictureKind(
        caption="The results against the first parameter of the sweep.",
        needs="a sweep that changes a number",
        of_sweep=SweepDrawing(
            draw=lambda run, options: parameter_figure(run, options.title, options.quantity, options.against),
            is_allowed=lambda run, stages: bool(stages and numeric_keys(run)),
        ),
    ),
    "background": PictureKind(
        caption="The solution along its path.",
        needs="the background stage: `plc background CONFIG`",
        of_case=CaseDrawing(
            draw=background_figure,
            is_allowed=lambda results: "background" in results,
            stage="background",
        ),
    ),
    "map": _map_kind(caption="The poles and zeros, over the modulus of the solution.", phase=False),
    "phase": _map_kind(caption="The same over its phase.", phase=True),
    "transition": PictureKind(
        caption="The transition to oscillations. They are regular from t_r on.",
        needs="a real solution of pii_transition on the real axis",
        of_case=CaseDrawing(draw=transition_figure, is_allowed=_is_real_transition, stage="compare"),
    ),
    "integrals": PictureKind(
        caption="The integrals from the initial point.",
        needs="a config with `integrals`",
        of_case=CaseDrawing(
            draw=integrals_figure,
            is_allowed=lambda results: "background" in results and bool(results.config.integrals),
            stage="background",
        ),
    ),
    "responses": PictureKind(
        caption="The first-order response to each forcing term.",
        needs="a config with `forcing`",
        of_case=CaseDrawing(
            draw=responses_figure,
            is_allowed=lambda results: "background" in results and bool(results.config.forcing),
            stage="background",
            further_stage="monitor",
        ),
    ),
    "paths": PictureKind(
        caption="The spectral paths of the two cycles, from infinity to their vertex.",
        needs="the basis stage: `plc basis CONFIG`",
        of_case=CaseDrawing(
            draw=paths_figure,
            is_allowed=lambda results: "basis" in results,
            stage="background",
            further_stage="basis",
        ),
    ),
    "errors": PictureKind(
        caption="Error and drift at each point. The reference's own are the least that can be measured.",
        needs=_NEEDS_COMPARISON,
        of_case=CaseDrawing(draw=errors_figure, is_allowed=_has_compared_methods, stage="compare"),
    ),
    "work": PictureKind(
        caption="Processor time against the error reached, from single timings.",
        needs=_NEEDS_COMPARISON,
        of_case=CaseDrawing(draw=work_figure, is_allowed=_has_compared_methods, stage="compare"),
    ),
}


def kinds_of(subject: Subject) -> list[str]:
    """The names of the pictures that can be drawn of a subject."""
    kinds = PICTURE_KINDS.items()
    if isinstance(subject, Cases):
        stages = {stage for results in subject for stage in results.stages}
        return [name for name, kind in kinds if kind.of_sweep and kind.of_sweep.is_allowed(subject, stages)]
    return [name for name, kind in kinds if kind.of_case and kind.of_case.is_allowed(subject)]


def stages_to_draw(config: Config, kinds: Sequence[str]) -> Sequence[str | None]:
    """The stages to compute for some kinds of picture, with the map last.

    The answer is [None], which stands for all that the config asks for, if no kind is named or one is only for sweeps.
    """
    if not kinds:
        return [None]
    stages = set()
    for kind in kinds:
        drawing = PICTURE_KINDS[kind].of_case
        if drawing is None:
            return [None]
        if drawing.further_stage and STAGES[drawing.further_stage].is_wanted(config):
            stages.add(drawing.further_stage)
        else:
            stages.add(drawing.stage)
    return sorted(stages, key=lambda stage: (stage == "map", STAGES[stage].position))


def require(subject: Subject, kind: str) -> None:
    """Raises ConfigError, which says what is lacking, unless this kind of picture can be drawn of the subject."""
    allowed = kinds_of(subject)
    if kind in allowed:
        return
    if isinstance(subject, Cases) and PICTURE_KINDS[kind].of_sweep is None:
        needs = f"a single case, such as a run file in {case_folder(subject.path)}"
    else:
        needs = PICTURE_KINDS[kind].needs
    others = f" It allows: {', '.join(allowed)}." if allowed else ""
    raise ConfigError(f"{subject.path} has nothing for the picture `{kind}`, which needs {needs}.{others}")


def title_of_sweep(run: Cases) -> str:
    """The config's title, or else the name of the run file."""
    return run.header.resolved.get("title") or run.path.stem


def draw(subject: Subject, kind: str, quantity: str | None = None, against: str | None = None) -> Figure:
    """One picture of a subject. `quantity` and `against` choose the two axes of the kind `parameter`."""
    require(subject, kind)
    declared = PICTURE_KINDS[kind]
    if not isinstance(subject, Cases):
        assert declared.of_case
        return declared.of_case.draw(subject)
    assert declared.of_sweep
    first_with_results = next(results for results in subject if results.header)
    equation = first_with_results.config.equation.declared
    title = f"{one_line(title_of_sweep(subject), MAX_NAME)}\n{equation.formula or equation.kind}"
    return declared.of_sweep.draw(subject, SweepOptions(title, quantity, against))
