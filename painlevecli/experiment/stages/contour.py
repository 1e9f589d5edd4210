"""F by contour integrals at each observed point and level."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import Real, log10, size
from painlevecli.config import Config
from painlevecli.config.fields import plain
from painlevecli.errors import NumericalError
from painlevecli.experiment.results.codec import InlineByField
from painlevecli.experiment.results.quantity import Detail, Heading, QuantityAlongPath, Shape
from painlevecli.experiment.stages.background import F_LABELS, disagreement
from painlevecli.experiment.stages.basis import (
    WITHOUT_CONTOUR,
)
from painlevecli.experiment.stages.common.climbing import Round, climb, expected_loss
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.contour_runs import (
    Evaluated,
    Found,
    Start,
    evaluate,
    make_starts,
    moving_points,
)
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import StageKind, Timing, register
from painlevecli.experiment.stages.common.pins import (
    Pins,
    is_pinned,
    level_pins,
    need_straight_paths,
    overriding,
    settings_from,
)
from painlevecli.experiment.stages.common.workload import Workload
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.ladder import Confirmed
from painlevecli.methods.measures import Measures
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.spectral.bent import bent
from painlevecli.methods.spectral.contour import ContourValue
from painlevecli.methods.spectral.losses import PathKind

MAX_DIRECTION_ERROR = 1e-3


@dataclass(frozen=True)
class ContourPoint:
    F: Matrix
    direction_error: Real
    null_residual: Real
    boundary: Real
    tail: Real
    settings: Settings
    steps: int
    error: Real | None = None  # a pinned level has none


@dataclass(frozen=True)
class Level:
    rows: InlineByField[ContourPoint]  # one for each observed point
    basis_settings: Settings
    basis_phi: Matrix

    @property
    def F(self) -> list[Matrix]:
        return [row.F for row in self.rows]


@dataclass(frozen=True)
class ContourRecord:
    levels: list[Level]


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


def _compute(context: Context) -> tuple[ContourRecord, Timing]:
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


def contour_estimate(results: FinishedStages, index: int, level: int = -1) -> Estimate | None:
    """The contour F of a level at a point, or None if the point is not observed. By default the level is the finest."""
    if index not in results.observed_rows:
        return None
    row = results.contour.levels[level].rows[results.observed_rows[index]]
    if row.error is None:  # A pinned level has no estimate of its own, so the reference measures its error.
        return results.background.matrix_estimate(index).judging(row.F)
    return Estimate(row.F, row.error).no_better_than(disagreement(results, index))


@register
class ContourStage(StageKind):
    name = "contour"
    record = ContourRecord
    position = 30
    switch = ("contour.enabled=true",)
    shortened_by = WITHOUT_CONTOUR

    def is_wanted(self, config: Config) -> bool:
        return config.contour.enabled

    def needs(self, config: Config) -> list[str]:
        return ["basis"]

    def reads(self, config: Config) -> object:
        return plain(config.contour.overrides)

    def forecast(self, work: Workload) -> float:
        work.require_representable_points()
        seconds = sum(work.contour_seconds)
        if not work.initial_curve.is_large(squared=True):
            seconds += (
                5 * work.run_seconds
            )  # Straight spectral paths need the transports along the path in x.
        return seconds

    def parallel_tasks(self, work: Workload) -> float:
        return 1.5 * len(work.observed)  # Each point takes two runs of unequal length.

    def compute(self, context: Context) -> tuple[ContourRecord, Timing]:
        return _compute(context)

    def quantities(self, results: FinishedStages) -> Iterator[QuantityAlongPath]:
        heading = Heading("F", F_LABELS, Shape.MATRIX, Detail.EVERYTHING, method="contour", proof_key="F")
        yield QuantityAlongPath(heading, partial(contour_estimate, results))

    def changes_solution_table(self, config: Config) -> bool:
        return False
