"""F by contour integrals at each observed point and level."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from painlevecli.arithmetic.matrices import identity, real_or_imaginary
from painlevecli.arithmetic.precision import Real, log10, size, working
from painlevecli.errors import NumericalError
from painlevecli.experiment.climbing import Confirmed, Round, climb, expected_loss
from painlevecli.experiment.context import Context, Tree
from painlevecli.experiment.pins import (
    Pins,
    is_pinned,
    overriding,
    recorded_settings,
    settings_from,
    settings_record,
)
from painlevecli.experiment.stages.basis import (
    chosen_groups,
    initial_branches,
    level_pins,
    recorded_basis,
    spectral_cost,
)
from painlevecli.methods.measures import Measures
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Sample
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.spectral.basis import Basis
from painlevecli.methods.spectral.bent import bent
from painlevecli.methods.spectral.contour import ContourValue, assemble, branches_for
from painlevecli.methods.spectral.losses import Paths

MAX_DIRECTION_ERROR = 1e-3


@dataclass(frozen=True)
class Start:
    """An initial basis, with the settings and the time that it took."""

    basis: Basis
    settings: Settings
    seconds: float


@dataclass(frozen=True)
class Found:
    value: ContourValue
    start: Start
    settings: Settings
    steps: int
    seconds: float


Level = dict[int, Found]


def moving_points(context: Context) -> list[int]:
    return [index for index in context.observed if context.canonical(index) != ORIGIN]


def make_starts(context: Context, levels: Sequence[Settings]) -> list[Start]:
    groups = chosen_groups(context)
    found = initial_branches(context, groups, levels)
    return [Start(Basis.of(groups, branches), branches.settings, branches.seconds) for branches in found]


def evaluate(
    context: Context,
    plans: Sequence[tuple[Start, dict[int, Settings]]],
    backgrounds: Sequence[dict[int, Sample]] = (),
) -> list[Level]:
    """Each level is an initial basis and the settings at each point, and may have a background of its own."""
    jobs = [
        (number, index, at) for number, (_, settings) in enumerate(plans) for index, at in settings.items()
    ]
    levels: list[Level] = [{} for _ in plans]
    if not jobs:
        return levels
    backgrounds = backgrounds or [
        context.samples(plans[0][1], (at for _, _, at in jobs), transports=True)
    ] * len(plans)
    watch = context.config.contour.controller == "integrals"
    tasks = [
        (
            context.problem,
            plans[number][0].basis,
            context.point(index),
            backgrounds[number][index].state,
            at,
            watch,
        )
        for number, index, at in jobs
    ]
    results = context.map(branches_for, tasks, [spectral_cost(at) for _, _, at in jobs])
    for (number, index, _), branches in zip(jobs, results, strict=True):
        start = plans[number][0]
        value = assemble(start.basis, branches, backgrounds[number][index].transports)
        levels[number][index] = Found(value, start, branches.settings, branches.steps, branches.seconds)
    return levels


def _difference(coarse: Found, fine: Found) -> Real:
    return Measures(fine.start.basis.digits).error(coarse.value.F, fine.value.F)


def _climb(context: Context) -> dict[int, Confirmed[Found]]:
    stored, points = context.content("basis"), moving_points(context)
    basis, loss = recorded_basis(stored["confirmed"]), max(0, round(-log10(stored["quality"])))
    paths: Paths = "bent" if basis.bent else "cycles"
    if not all(cycle.group.can_bend for cycle in basis.cycles):
        paths, loss = "straight", loss + expected_loss(context, ORIGIN, "straight").on_paths

    def levels(rounds: list[Round]) -> list[Level]:
        initial = [bent(one.finest) if basis.bent else one.finest for one in rounds]
        plans = [
            (start, one.settings) for start, one in zip(make_starts(context, initial), rounds, strict=True)
        ]
        return evaluate(context, plans, [one.samples for one in rounds])

    return climb(
        context, "the contour method", points, levels, _difference, paths, transports=True, shared_loss=loss
    )


def _point_pins(context: Context, pins: Pins, index: int) -> Pins:
    section = context.config.contour
    own = overriding(section.overrides, context.point(index), context.resolve)
    if "tolerance" in own and section.tolerances:
        own["tolerance"] *= pins["tolerance"] / section.tolerances[0]
    return pins | own


def _require_direction(context: Context, levels: Sequence[Level]) -> None:
    for number, level in enumerate(levels, start=1):
        index = max(level, key=lambda index: level[index].value.direction_error, default=None)
        if index is not None and (error := level[index].value.direction_error) > MAX_DIRECTION_ERROR:
            raise NumericalError(
                f"contour level {number} fails at {context.place(index)}: the direction error of a column is "
                f"{float(error):.3g}. The column lost its dominance along its ray, so F is wrong there. Tighten "
                "contour.tolerances (contour.overrides does so for some points), or raise contour.digits or "
                "contour.radius"
            )


def compute(context: Context) -> tuple[Tree, Tree]:
    config, points = context.config, moving_points(context)
    all_pins = level_pins(config)
    confirmed: dict[int, Confirmed[Found]] = {}
    if is_pinned(config, config.contour):
        stage = context.stage("basis")
        starts = [
            Start(recorded_basis(record), recorded_settings(record["settings"]), seconds)
            for record, seconds in zip(stage.content["levels"], stage.timing["levels"], strict=True)
        ]
    else:
        confirmed = _climb(context)
        record = context.content("basis")["confirmed"]
        unused = Start(recorded_basis(record), recorded_settings(record["settings"]), 0.0)
        finest = max(
            (found.value.start for found in confirmed.values()), key=lambda s: s.settings.aim, default=unused
        )
        if all_pins == [{}] and not config.contour.overrides:
            level = {index: found.value for index, found in confirmed.items()}
            errors = {index: found.error for index, found in confirmed.items()}
            return _stored(context, [finest], [level], [errors])
        starts = make_starts(context, [settings_from(pins, finest.settings) for pins in all_pins])
    chosen = {index: found.value.settings for index, found in confirmed.items()}
    plans = [
        (
            start,
            {index: settings_from(_point_pins(context, pins, index), chosen.get(index)) for index in points},
        )
        for start, pins in zip(starts, all_pins, strict=True)
    ]
    levels = evaluate(context, plans)
    _require_direction(context, levels)
    with working(15):
        all_errors = [
            {
                index: size(2 * _difference(level[index], best.value) + best.error)
                for index, best in confirmed.items()
            }
            for level in levels
        ]
    for index, error in all_errors[-1].items():
        context.require_accuracy("contour", index, error)
    return _stored(context, starts, levels, all_errors, pinned=is_pinned(config, config.contour))


def _stored(
    context: Context,
    starts: Sequence[Start],
    levels: Sequence[Level],
    errors: Sequence[dict[int, Real]],
    pinned: bool = False,
) -> tuple[Tree, Tree]:
    records, seconds = [], []
    for start, level, estimates in zip(starts, levels, errors, strict=True):
        if not pinned:  # a pinned level is an experiment, and keeps the whole of its error
            level = {index: _made_real(context, index, found) for index, found in level.items()}
        records.append(level_record(context, start, level))
        if not pinned:
            records[-1]["error"] = [estimates.get(index, size(0)) for index in context.observed]
        seconds.append(
            start.seconds + context.transport_seconds + sum(found.seconds for found in level.values())
        )
    return {"levels": records}, {"levels": seconds}


def _made_real(context: Context, index: int, found: Found) -> Found:
    if not context.is_real_at(index):
        return found
    with working(found.start.basis.digits):
        return replace(found, value=replace(found.value, F=real_or_imaginary(found.value.F)))


def level_record(context: Context, start: Start, level: Level) -> Tree:
    """One entry for each observed point. At the initial point F is the identity by definition."""
    with working(start.basis.digits):
        residual = max(cycle.residual for cycle in start.basis.cycles)
        at_origin = Found(
            ContourValue(identity(), size(0), residual, size(0), size(0)), start, start.settings, 0, 0
        )
    rows = [level.get(index, at_origin) for index in context.observed]
    names = ("F", "direction_error", "null_residual", "boundary", "tail")
    return {name: [getattr(row.value, name) for row in rows] for name in names} | {
        "settings": [settings_record(row.settings) for row in rows],
        "steps": [row.steps for row in rows],
        "basis_settings": settings_record(start.settings),
        "basis_phi": start.basis.phi,
    }
