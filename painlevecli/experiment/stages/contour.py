"""F by contour integrals at each observed point and level."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from painlevecli.arithmetic.precision import Real, log10, size
from painlevecli.errors import NumericalError
from painlevecli.experiment.climbing import Round, climb, expected_loss
from painlevecli.experiment.context import Context
from painlevecli.experiment.pins import (
    Pins,
    is_pinned,
    need_straight_paths,
    overriding,
    settings_from,
)
from painlevecli.experiment.records import ContourPoint, ContourRecord, InitialBasis, Level, Timing
from painlevecli.experiment.stages.basis import (
    chosen_groups,
    initial_branches,
    level_pins,
    spectral_cost,
)
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.ladder import Confirmed
from painlevecli.methods.measures import Measures
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Sample
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.spectral.basis import Basis
from painlevecli.methods.spectral.bent import bent
from painlevecli.methods.spectral.contour import ContourValue, assemble, branches_for
from painlevecli.methods.spectral.losses import PathKind

MAX_DIRECTION_ERROR = 1e-3


@dataclass(frozen=True)
class Start:
    """An initial basis, with the settings and the time that it took."""

    basis: Basis
    settings: Settings
    seconds: float

    @classmethod
    def stored(cls, record: InitialBasis, seconds: float) -> Start:
        return cls(record.basis(), record.settings, seconds)


@dataclass(frozen=True)
class Found:
    value: ContourValue
    start: Start
    settings: Settings
    steps: int
    seconds: float


Evaluated = dict[int, Found]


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
) -> list[Evaluated]:
    """Each level is an initial basis and the settings at each point, and may have a background of its own."""
    jobs = [
        (number, index, at) for number, (_, settings) in enumerate(plans) for index, at in settings.items()
    ]
    levels: list[Evaluated] = [{} for _ in plans]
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


def _climb(context: Context, points: list[int]) -> dict[int, Confirmed[Found]]:
    basis, loss = context.basis.confirmed.basis(), max(0, round(-log10(context.basis.quality)))
    paths: PathKind = "bent" if basis.bent else "cycles"
    all_pins = [_point_pins(context, level_pins(context.config)[0], index) for index in points]
    if need_straight_paths(all_pins) or not all(cycle.group.can_bend for cycle in basis.cycles):
        paths, loss = "straight", loss + expected_loss(context, ORIGIN, "straight").on_paths

    def levels(rounds: list[Round]) -> list[Evaluated]:
        initial = [replace(one.finest, paths=paths) if paths == "straight" else one.finest for one in rounds]
        initial = list(map(bent, initial)) if paths == "bent" else initial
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


def _require_direction(context: Context, levels: Sequence[Evaluated]) -> None:
    for number, level in enumerate(levels, start=1):
        index = max(level, key=lambda index: level[index].value.direction_error, default=None)
        if index is not None and (error := level[index].value.direction_error) > MAX_DIRECTION_ERROR:
            raise NumericalError(
                f"contour level {number} fails at {context.place(index)}: the direction error of a column is "
                f"{float(error):.3g}. The column lost its dominance along its ray, so F is wrong there. Tighten "
                "contour.tolerances (contour.overrides does so for some points), or raise contour.digits or "
                "contour.radius"
            )


def compute(context: Context) -> tuple[ContourRecord, Timing]:
    config, held = context.config, context.held("contour", context.observed)
    points, all_pins = [index for index in moving_points(context) if index not in held], level_pins(config)
    confirmed: dict[int, Confirmed[Found]] = {}
    if is_pinned(config, config.contour):
        starts = list(map(Start.stored, context.basis.levels, context.timing("basis").levels))
    else:
        confirmed = _climb(context, points)
        unused = Start.stored(context.basis.confirmed, 0.0)
        finest = max(
            (found.value.start for found in confirmed.values()), key=lambda s: s.settings.aim, default=unused
        )
        if all_pins == [{}] and not config.contour.overrides:
            level = {index: found.value for index, found in confirmed.items()}
            return _record(
                context, [finest], [level], [{k: found.error for k, found in confirmed.items()}], held
            )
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
    if is_pinned(config, config.contour):
        return _record(context, starts, levels, [None] * len(levels), held)
    judges = {index: Estimate(best.value.value.F, best.error) for index, best in confirmed.items()}
    errors = [
        {k: judge.judging(level[k].value.F, 2).error for k, judge in judges.items()} for level in levels
    ]
    for index, error in errors[-1].items():
        context.require_accuracy("contour", index, error)
    return _record(context, starts, levels, errors, held)


def _record(
    context: Context,
    starts: Sequence[Start],
    levels: Sequence[Evaluated],
    errors: Sequence[dict[int, Real] | None],
    held: dict[int, int],
) -> tuple[ContourRecord, Timing]:
    records = [level_record(context, *parts) for parts in zip(starts, levels, errors, strict=True)]
    shared = [start.seconds + context.transport_seconds for start in starts]
    if held and context.earlier:
        shared = context.earlier.timing("contour").levels
        for record, before in zip(records, context.earlier.contour.levels, strict=True):
            record.rows[:] = [
                before.rows[held[k]] if k in held else row
                for k, row in zip(context.observed, record.rows, strict=True)
            ]
    seconds = [
        own + sum(found.seconds for found in level.values())
        for own, level in zip(shared, levels, strict=True)
    ]
    return ContourRecord(records), Timing(levels=seconds)


def level_record(
    context: Context, start: Start, level: Evaluated, errors: dict[int, Real] | None = None
) -> Level:
    """A pinned level is an experiment, and keeps even the imaginary parts that it should not have."""
    at_origin, rows = Found(ContourValue.initial(start.basis), start, start.settings, 0, 0), []
    for index in context.observed:
        found, error = level.get(index, at_origin), None if errors is None else errors.get(index, size(0))
        real = not is_pinned(context.config, context.config.contour) and context.is_real_at(index)
        value = found.value.made_real(found.start.basis.digits) if real else found.value
        rows.append(ContourPoint(**vars(value), settings=found.settings, steps=found.steps, error=error))
    return Level(rows, start.settings, start.basis.phi)
