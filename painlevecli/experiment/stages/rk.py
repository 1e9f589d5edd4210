"""F by Dormand-Prince, matched to contour levels or at given tolerances."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import Real, log10, size
from painlevecli.config import Config
from painlevecli.config.fields import plain
from painlevecli.config.settings import Rk
from painlevecli.errors import NumericalError
from painlevecli.experiment.results.codec import ByField
from painlevecli.experiment.results.quantity import Detail, Heading, QuantityAlongPath, Shape
from painlevecli.experiment.stages.background import F_LABELS
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import SearchTiming, StageKind, Timing, register
from painlevecli.experiment.stages.common.pins import DEFAULT_ACCURACY, SPARE_DIGITS, goal_of, is_pinned
from painlevecli.experiment.stages.common.workload import SLOWNESS, Workload
from painlevecli.experiment.stages.contour import Level
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.matching import Trial
from painlevecli.methods.solution.rk import DirectProblem, DormandPrince, Schedule, too_many_steps
from painlevecli.methods.solution.samples import Knot
from painlevecli.methods.solution.table import USUAL_LOSS

STEP_SECONDS = 6e-6 * SLOWNESS
# A forecast of so many times rk.max_steps is refused. Anything less is left to RK's own pilot run, which knows better.
REFUSED_EXCESS = 30


@dataclass(frozen=True, kw_only=True)
class TrialRecord:
    tolerance: Fraction
    E: Real
    steps: int
    rejected: int


@dataclass(frozen=True, kw_only=True)
class DirectRun(TrialRecord):
    """The chosen trial of a direct method, and all its trials."""

    F: list[Matrix]
    trials: ByField[TrialRecord]
    level: int | None  # of the contour method, from 1, if it is matched to one
    digits: int
    matched: bool | None


@dataclass(frozen=True, kw_only=True)
class RkRun(DirectRun):
    schedule: Schedule
    accuracy: Fraction | None = None  # if it aimed at that


@dataclass(frozen=True)
class RkRecord:
    runs: list[RkRun]


def section_of(config: Config) -> Rk:
    return config.rk or Rk()


def matched_levels(config: Config) -> list[int]:
    """Counted from 1."""
    match = section_of(config).match if config.contour.enabled else False
    return (
        list(match)
        if isinstance(match, tuple)
        else list(range(1, 1 + match * (len(config.contour.tolerances) or 1)))
    )


def aims_at_accuracy(config: Config) -> bool:
    """A contour result that is chosen for an accuracy is far better than that, and out of RK's reach."""
    chosen = not (config.contour.tolerances or is_pinned(config, config.contour))
    return section_of(config).match is True and (chosen or not config.contour.enabled)


def contour_target(context: Context, task: DirectProblem, level: Level) -> tuple[Real, Real, int]:
    """A level's E; the E to aim at, which the reference must be able to measure; and the level's digits."""
    error = task.error_of(level.F)
    return error, max(error, context.background.resolution), max(row.settings.digits for row in level.rows)


def run_rk(
    task: DirectProblem,
    knots: list[Knot],
    background: Settings,
    digits: int,
    max_steps: int,
    wanted: Schedule | Real,
    at_most: bool,
) -> tuple[Trial, list[Trial]]:
    solver = DormandPrince(task, knots, background, digits, max_steps)
    return solver.following(wanted) if isinstance(wanted, list) else solver.matching(wanted, at_most)


def direct_run(
    result: Trial, trials: list[Trial], level: int | None, digits: int, to_match: Real | None
) -> DirectRun:
    def record(trial: Trial) -> TrialRecord:
        return TrialRecord(
            tolerance=trial.tolerance, E=trial.error, steps=trial.steps, rejected=trial.rejected
        )

    matched = None if to_match is None else result.matches(to_match)
    return DirectRun(
        **vars(record(result)),
        F=result.F,
        trials=list(map(record, trials)),
        level=level,
        digits=digits,
        matched=matched,
    )


def search_timing(result: Trial, trials: list[Trial]) -> SearchTiming:
    seconds = [trial.seconds for trial in trials]
    return SearchTiming(result.seconds, sum(seconds) - result.seconds, seconds)


class _Aim(NamedTuple):
    wanted: Schedule | Real  # its tolerances, or its E
    digits: int
    level: int | None = None
    level_error: Real | None = None
    accuracy: Fraction | None = None


def _aims(context: Context, task: DirectProblem) -> list[_Aim]:
    config, section, aims = context.config, section_of(context.config), []
    for number in matched_levels(config):
        error, target, digits = contour_target(context, task, context.contour.levels[number - 1])
        aims.append(_Aim(target, section.digits or digits, number, error))
    if aims_at_accuracy(config):
        accuracy, digits = (
            config.accuracy or DEFAULT_ACCURACY,
            section.digits
            or math.ceil(goal_of(config)) + SPARE_DIGITS + max(0, context.background.loss - USUAL_LOSS),
        )
        aims = [
            (aims[0] if aims else _Aim([], 0))._replace(
                wanted=size(accuracy), digits=digits, accuracy=accuracy
            )
        ]
    for stretches in section.tolerances:
        schedule = [(None if s.until is None else context.resolve(s.until), s.tolerance) for s in stretches]
        needed = round(-min(log10(tolerance) for _, tolerance in schedule)) + SPARE_DIGITS
        aims.append(_Aim(schedule, section.digits or max(config.contour.digits or 0, needed)))
    return aims


def _compute(context: Context) -> tuple[RkRecord, Timing]:
    task, background, most = (
        context.direct_problem(),
        context.background,
        section_of(context.config).max_steps,
    )
    if not task.wanted:
        raise NumericalError(
            "the equation divides by zero at every observed point, so RK cannot reach any: add another"
        )
    aims = _aims(context, task)
    tasks = [
        (task, background.knots, background.settings, aim.digits, most, aim.wanted, bool(aim.accuracy))
        for aim in aims
    ]
    finest = [log10(aim.wanted[-1][1] if isinstance(aim.wanted, list) else aim.wanted) for aim in aims]
    results = context.map(run_rk, tasks, [1e-3 * 10 ** min(9, -exponent / 5) for exponent in finest])
    runs = []
    for aim, (result, trials) in zip(aims, results, strict=True):
        schedule: Schedule = (
            aim.wanted if isinstance(aim.wanted, list) else [] if aim.level else [(None, result.tolerance)]
        )
        run = direct_run(result, trials, aim.level, aim.digits, aim.level_error)
        runs.append(RkRun(**vars(run), schedule=schedule, accuracy=aim.accuracy))
    return RkRecord(runs), Timing(runs=[search_timing(*found) for found in results])


def _log10_steps(work: Workload) -> float:
    """log10 of the steps of the finest run. The E of a contour level is not known yet, so a match is not counted."""
    config = work.config
    exponents = [log10(part.tolerance) for schedule in section_of(config).tolerances for part in schedule]
    if aims_at_accuracy(config):
        exponents.append(-goal_of(config))
    # The method is of order 5, so its steps are in proportion to tolerance^(-1/5). The factor 0.2 is fitted.
    return math.log10(0.2 * max(1, work.step_count)) - min(exponents, default=0) / 5


@register
class RkStage(StageKind):
    name = "rk"
    record = RkRecord
    position = 50
    switch = ("rk=true",)
    shortened_by = "a looser `rk.tolerance`"

    def is_wanted(self, config: Config) -> bool:
        return bool(config.rk)

    def needs(self, config: Config) -> list[str]:
        return ["contour" if matched_levels(config) else "background"]

    def reads(self, config: Config) -> object:
        return [plain(section_of(config)), config.contour.digits]

    def forecast(self, work: Workload) -> float:
        log10_steps = _log10_steps(work)
        max_steps = section_of(work.config).max_steps
        if log10_steps > math.log10(REFUSED_EXCESS * max_steps) and aims_at_accuracy(work.config):
            raise too_many_steps(log10_steps + 0.5, -goal_of(work.config), STEP_SECONDS, max_steps)
        steps = 10 ** min(log10_steps, math.log10(max_steps))
        return 1.3 * STEP_SECONDS * steps  # The coarser trials add about three tenths.

    def compute(self, context: Context) -> tuple[RkRecord, Timing]:
        return _compute(context)

    def quantities(self, results: FinishedStages) -> Iterator[QuantityAlongPath]:
        """F of the run with the least error, which the reference measures."""
        best = min(results.rk.runs, key=lambda run: run.E)

        def estimate_at(index: int) -> Estimate | None:
            if index not in results.observed_rows:
                return None
            return results.background.matrix_estimate(index).judging(best.F[results.observed_rows[index]])

        yield QuantityAlongPath(
            Heading("F", F_LABELS, Shape.MATRIX, Detail.EVERYTHING, method="rk"), estimate_at
        )

    def changes_solution_table(self, config: Config) -> bool:
        return False
