"""The contour stage: F = Phi(x) Phi(x0)^-1 by contour integrals, at each observed point (§3.3).

F is the fundamental matrix of the linearized equation. The columns of Phi are integrals over two *cycles*, each of
which joins a few *columns* z_j, the solutions of the Lax pair. The *reference* is the background stage's F.

A *level* is the method at one tolerance: an *initial basis*, which gives Phi(x0), and a *run* at each point. *Pins* are
the settings that the config gives, and an *override* gives some for certain points only. There are three cases.

- Without pins, the stage refines the run at each point until a coarser run *confirms* it, and stores that one level.
- If the stage is *pinned* (the config gives digits or tolerances, and no accuracy), it just runs each level.
- With other pins it does both, and the confirmed runs measure the errors of the levels.

The paths in the spectral plane are *straight*, as in the paper, or *bent*, for large data. A point is named by its
index in the config.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import Real, size
from painlevecli.config import Config
from painlevecli.config.fields import plain
from painlevecli.errors import NumericalError
from painlevecli.experiment.results.codec import InlineByField
from painlevecli.experiment.results.quantity import Detail, Heading, QuantityAlongPath, Shape
from painlevecli.experiment.stages.background import F_LABELS, disagreement
from painlevecli.experiment.stages.basis import WITHOUT_CONTOUR
from painlevecli.experiment.stages.common.climbing import Climb, RungInputs, expected_loss
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.contour_runs import (
    LevelRuns,
    PointRun,
    TimedBasis,
    initial_bases,
    moving_points,
    run_levels,
)
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import StageKind, Timing, register
from painlevecli.experiment.stages.common.pins import (
    Pins,
    contour_has_pins,
    is_pinned,
    level_pins,
    need_straight_paths,
    override_pins,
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

MAX_DIRECTION_ERROR = 1e-3  # A run at pinned settings is refused if its direction error is larger.
# A level's error is given as this times its distance from the confirmed run, plus the error of that run.
PINNED_ERROR_FACTOR = 2


@dataclass(frozen=True)
class ContourPoint:
    """F at one point, with the diagnostics of §4.2. Each diagnostic is the larger of the two cycles' values."""

    F: Matrix
    direction_error: Real  # This is the misfit of the columns at x to those at x0 that no scaling removes.
    null_residual: Real  # This is the weighted sum of Sym^2 z_j, relative to its largest term.
    boundary: Real  # This is the boundary term at the truncation radius, relative to the cycle's integral.
    tail: Real  # This estimates the integrals beyond that radius, relative to the cycle's integral.
    settings: Settings
    steps: int  # This counts the Taylor steps in the spectral plane.
    error: Real | None = None  # This is relative to the largest entry of F. A pinned stage has no estimate.


@dataclass(frozen=True)
class Level:
    """One level, as it is stored."""

    rows: InlineByField[ContourPoint]  # There is one for each observed point.
    basis_settings: Settings  # These are the settings of the initial basis.
    basis_phi: Matrix  # This is Phi(x0).

    @property
    def F(self) -> list[Matrix]:
        """F at each observed point."""
        return [row.F for row in self.rows]


@dataclass(frozen=True)
class ContourRecord:
    """The results of the contour stage."""

    levels: list[Level]  # The finest is the last.


class _ComputedLevel(NamedTuple):
    """One level before it is stored. It has runs only at the points that had to be computed."""

    start: TimedBasis  # This is the initial basis.
    runs: LevelRuns
    errors: dict[int, Real] | None = None  # These are the errors of the runs, unless the stage is pinned.


def _pinned_levels(context: Context, points: list[int]) -> list[_ComputedLevel]:
    """Run each level at the config's settings, from the initial basis that the basis stage made for it."""
    starts = list(map(TimedBasis.stored, context.basis.levels, context.timing("basis").levels))
    levels = _run_at_pins(context, starts, points, chosen={})
    return [_ComputedLevel(start, runs) for start, runs in zip(starts, levels, strict=True)]


def _levels_with_errors(context: Context, points: list[int]) -> list[_ComputedLevel]:
    """Return the one level of confirmed runs or, if the config has pins, its levels as measured by those runs."""
    confirmed = _confirmed_runs(context, points)
    if confirmed:
        starts = [result.value.start for result in confirmed.values()]
        finest_start = max(starts, key=lambda start: start.settings.aim)
    else:
        finest_start = TimedBasis.stored(context.basis.confirmed, seconds=0.0)
    if not contour_has_pins(context.config):
        runs = {index: result.value for index, result in confirmed.items()}
        errors = {index: result.error for index, result in confirmed.items()}
        return [_ComputedLevel(finest_start, runs, errors)]

    basis_settings = [settings_from(pins, finest_start.settings) for pins in level_pins(context.config)]
    starts = initial_bases(context, basis_settings)
    chosen = {index: result.value.settings for index, result in confirmed.items()}
    levels = []
    for start, runs in zip(starts, _run_at_pins(context, starts, points, chosen), strict=True):
        errors = {index: _measured_error(runs[index], result) for index, result in confirmed.items()}
        levels.append(_ComputedLevel(start, runs, errors))
    finest_errors = levels[-1].errors or {}
    for index, error in finest_errors.items():
        context.require_accuracy("contour", index, error)
    return levels


def _measured_error(run: PointRun, confirmed: Confirmed[PointRun]) -> Real:
    """Return the error of a run at pinned settings, from its distance to the confirmed run at the same point."""
    confirmed_run = confirmed.value
    return (
        Estimate(confirmed_run.value.F, confirmed.error)
        .for_other_result(run.value.F, PINNED_ERROR_FACTOR)
        .error
    )


def _confirmed_runs(context: Context, points: list[int]) -> dict[int, Confirmed[PointRun]]:
    """Refine the run at each point until it reaches the config's accuracy."""
    basis = context.basis.confirmed.basis()
    shared_loss = context.basis.lost_digits
    first_level = level_pins(context.config)[0]
    pins = [_pins_at(context, first_level, index) for index in points]
    paths: PathKind
    if need_straight_paths(pins) or not all(cycle.group.can_bend for cycle in basis.cycles):
        paths = "straight"
        # What the initial basis loses on straight paths is lost at every point.
        shared_loss += expected_loss(context, ORIGIN, paths).on_paths
    elif basis.bent:
        paths = "bent"
    else:
        paths = "cycles"  # The size of the data then decides at each point.
    run_rungs = partial(_run_rungs, context, paths)
    return Climb(
        context,
        "the contour method",
        points,
        run_rungs,
        _difference,
        paths,
        transports=True,
        shared_loss=shared_loss,
    ).run()


def _run_rungs(context: Context, paths: PathKind, rungs: list[RungInputs]) -> list[LevelRuns]:
    """Run one level for each rung of a refinement, with an initial basis and a background of its own."""
    basis_settings = [rung.finest for rung in rungs]
    if paths == "straight":
        basis_settings = [replace(settings, paths="straight") for settings in basis_settings]
    elif paths == "bent":
        basis_settings = [bent(settings) for settings in basis_settings]
    starts = initial_bases(context, basis_settings)
    plans = [(start, rung.settings) for start, rung in zip(starts, rungs, strict=True)]
    return run_levels(context, plans, [rung.samples for rung in rungs])


def _difference(coarse: PointRun, fine: PointRun) -> Real:
    """Return the relative difference between the F of two runs."""
    return Measures(fine.start.basis.digits).error(coarse.value.F, fine.value.F)


def _run_at_pins(
    context: Context, starts: list[TimedBasis], points: list[int], chosen: dict[int, Settings]
) -> list[LevelRuns]:
    """Run each of the config's levels from its initial basis in `starts`.

    `chosen` has the settings of the confirmed run at each point, if there is one. They fill in what is not pinned.
    """
    plans = []
    for start, pins in zip(starts, level_pins(context.config), strict=True):
        settings = {
            index: settings_from(_pins_at(context, pins, index), chosen.get(index)) for index in points
        }
        plans.append((start, settings))
    levels = run_levels(context, plans)
    for number, runs in enumerate(levels, start=1):
        _require_right_directions(context, number, runs)
    return levels


def _pins_at(context: Context, pins_of_level: Pins, index: int) -> Pins:
    """Return the pins of a level, as the overrides change them at one point."""
    section = context.config.contour
    overridden = override_pins(section.overrides, context.point(index), context.resolve)
    if "tolerance" in overridden and section.tolerances:
        # An override's tolerance is that of the first level, and shrinks in proportion with the later ones.
        overridden["tolerance"] *= pins_of_level["tolerance"] / section.tolerances[0]
    return pins_of_level | overridden


def _require_right_directions(context: Context, level: int, runs: LevelRuns) -> None:
    """Raise NumericalError, naming the worst point, if a direction error of a level (from 1) is too large."""
    if not runs:
        return
    worst_point = max(runs, key=lambda index: runs[index].value.direction_error)
    error = runs[worst_point].value.direction_error
    if error > MAX_DIRECTION_ERROR:
        raise NumericalError(
            f"contour level {level} fails at {context.place(worst_point)}: the direction error of a column is "
            f"{float(error):.3g}. The column lost its dominance along its ray, so F is wrong there. Tighten "
            "contour.tolerances (contour.overrides does so for some points), or raise contour.digits or "
            "contour.radius"
        )


def level_record(
    context: Context, start: TimedBasis, runs: LevelRuns, errors: dict[int, Real] | None = None
) -> Level:
    """Make the record of a level from its initial basis, its runs, and their errors if it has estimates.

    An observed point without a run is taken for the initial point, where F is exactly the identity.
    """
    at_origin = PointRun(ContourValue.initial(start.basis), start, start.settings, steps=0, seconds=0)
    pinned = is_pinned(context.config, context.config.contour)
    rows = []
    for index in context.observed:
        run = runs.get(index, at_origin)
        value = run.value
        # The error of a pinned level is the object of study, so it keeps even imaginary parts that are only error.
        if not pinned and context.is_real_at(index):
            value = value.made_real(run.start.basis.digits)
        rows.append(
            ContourPoint(
                F=value.F,
                direction_error=value.direction_error,
                null_residual=value.null_residual,
                boundary=value.boundary,
                tail=value.tail,
                settings=run.settings,
                steps=run.steps,
                error=None if errors is None else errors.get(index, size(0)),
            )
        )
    return Level(rows, start.settings, start.basis.phi)


def _with_reused_rows(level: Level, earlier: Level, observed: Sequence[int], reused: dict[int, int]) -> Level:
    """Return a level with some rows taken from the run file's. `reused` has the earlier row of each such point."""
    rows = [
        earlier.rows[reused[index]] if index in reused else row
        for index, row in zip(observed, level.rows, strict=True)
    ]
    return replace(level, rows=rows)


def contour_estimate(results: FinishedStages, index: int, level: int = -1) -> Estimate | None:
    """The contour F of a level at a point, or None if the point is not observed.

    `level` is an index into the stored levels, so the default is the finest.
    """
    if index not in results.observed_rows:
        return None
    row = results.contour.levels[level].rows[results.observed_rows[index]]
    if row.error is None:  # A pinned level has no estimate of its own, so the reference measures its error.
        return results.background.matrix_estimate(index).for_other_result(row.F)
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
            # Straight spectral paths need the transport matrices along the path in x. The factor is empirical.
            seconds += 5 * work.run_seconds
        return seconds

    def parallel_tasks(self, work: Workload) -> float:
        return 1.5 * len(work.observed)  # Each point takes two runs of unequal length.

    def compute(self, context: Context) -> tuple[ContourRecord, Timing]:
        reused = context.reusable_rows("contour", context.observed)
        points = [index for index in moving_points(context) if index not in reused]
        if is_pinned(context.config, context.config.contour):
            computed = _pinned_levels(context, points)
        else:
            computed = _levels_with_errors(context, points)

        levels = []
        seconds = []
        for number, (start, runs, errors) in enumerate(computed):
            level = level_record(context, start, runs, errors)
            if reused and context.earlier:
                level = _with_reused_rows(
                    level, context.earlier.contour.levels[number], context.observed, reused
                )
                other_seconds = context.earlier.timing("contour").levels[number]
            else:
                other_seconds = start.seconds + context.transport_seconds
            levels.append(level)
            seconds.append(other_seconds + sum(run.seconds for run in runs.values()))
        return ContourRecord(levels), Timing(levels=seconds)

    def quantities(self, results: FinishedStages) -> Iterator[QuantityAlongPath]:
        heading = Heading("F", F_LABELS, Shape.MATRIX, Detail.EVERYTHING, method="contour", proof_key="F")
        yield QuantityAlongPath(heading, partial(contour_estimate, results))

    def changes_solution_table(self, config: Config) -> bool:
        return False
