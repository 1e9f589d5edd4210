"""The RK stage: F by the Dormand-Prince Runge-Kutta method, for comparison with the contour method (§6.1).

F is the fundamental matrix of the linearized equation. RK is a *direct* method: it integrates that equation along the
path. A *trial* is one integration at one tolerance. Its error E is the largest relative difference between its F and
the *reference*, which is the background's.

The stage makes one or more *runs*. A run either searches among trials for the E of a contour *level* (that method at
one tolerance), which it is then said to *match*; or searches for an E within the config's accuracy; or follows a
*schedule*, which gives the tolerance on each stretch of the path.
"""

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
from painlevecli.experiment.stages.common.pins import (
    DEFAULT_ACCURACY,
    SPARE_DIGITS,
    goal_of,
    is_pinned,
    pins_of,
)
from painlevecli.experiment.stages.common.workload import SLOWNESS, VECTOR_SHARE, Workload
from painlevecli.experiment.stages.contour import Level
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.matching import Trial, TrialSearch
from painlevecli.methods.solution.rk import RK_ORDER, DirectProblem, DormandPrince, Schedule, too_many_steps
from painlevecli.methods.solution.samples import Knot
from painlevecli.methods.solution.table import USUAL_LOSS

STEP_SECONDS = 6e-6 * SLOWNESS * VECTOR_SHARE  # This is the measured time of one step.
# If RK aims at the config's accuracy, a forecast of more than so many times rk.max_steps is refused. Anything else is
# left to RK's own pilot run, which knows better.
REFUSED_EXCESS = 30
# A refusal quotes about three times the forecast steps. This margin is empirical. It makes the accuracy that the
# message advises coarser, and so more likely to be within reach.
_LOG10_REFUSAL_MARGIN = 0.5


@dataclass(frozen=True, kw_only=True)
class TrialRecord:
    """The figures of one trial."""

    tolerance: Fraction
    E: Real
    steps: int  # This counts the accepted steps.
    rejected: int  # This counts the steps that were tried and thrown away.


@dataclass(frozen=True, kw_only=True)
class DirectRun(TrialRecord):
    """One run of a direct method. The inherited figures are those of the trial that was chosen."""

    F: list[Matrix]  # The chosen trial gave these at the observed points.
    trials: ByField[TrialRecord]  # These are all the trials, in their order.
    level: int | None  # If the run goes with a contour level, this is its number, from 1.
    digits: int  # This is the working precision.
    matched: bool | None  # If there is such a level, this tells whether the run has nearly the same E.


@dataclass(frozen=True, kw_only=True)
class RkRun(DirectRun):
    """One run of RK."""

    schedule: Schedule  # This has the tolerances that were used. It is empty if the run goes with a level.
    accuracy: Fraction | None = None  # This is the config's accuracy, if the run was to reach that.


@dataclass(frozen=True)
class RkRecord:
    """The results of the RK stage."""

    runs: list[RkRun]  # The searches come first, and then the config's schedules.


class ContourTarget(NamedTuple):
    """What a direct method needs to know in order to match a contour level."""

    error: Real  # This is the level's E.
    # This is the E to search for: the level's, or the least that the reference can measure if more.
    target: Real
    digits: int  # This is the level's highest working precision.


class _RunRequest(NamedTuple):
    """One run that the config asks for."""

    wanted: Schedule | Real  # This is the schedule to follow, or the E to search for.
    digits: int  # This is the working precision.
    level: int | None = None  # If the run goes with a contour level, this is its number, from 1.
    level_error: Real | None = None  # This is that level's E.
    accuracy: Fraction | None = None  # If this is given, any E that is no larger will do.

    def cost(self) -> float:
        """Return the rough seconds of the run, by which tasks are scheduled. The constants are empirical."""
        if isinstance(self.wanted, list):
            _, last_tolerance = self.wanted[-1]
            exponent = log10(last_tolerance)
        else:
            exponent = log10(self.wanted)
        return 1e-3 * 10 ** min(9, -exponent / RK_ORDER)


def section_of(config: Config) -> Rk:
    """Return the config's `rk` section, or the default one if it has none."""
    return config.rk or Rk()


def matched_levels(config: Config) -> list[int]:
    """Return the numbers, from 1, of the contour levels that `rk.match` asks for."""
    match = section_of(config).match
    if not config.contour.enabled or not match:
        return []
    if isinstance(match, tuple):
        return list(match)
    level_count = len(config.contour.tolerances) or 1
    return list(range(1, level_count + 1))


def aims_at_accuracy(config: Config) -> bool:
    """Return whether `rk.match: true` means the config's accuracy, and not the E of the contour levels.

    It does if the contour method is off, or chooses its own tolerance. Its result is then far better than the accuracy,
    and out of RK's reach.
    """
    contour_chooses = not (config.contour.tolerances or is_pinned(config, config.contour))
    return section_of(config).match is True and (contour_chooses or not config.contour.enabled)


def contour_target(context: Context, task: DirectProblem, level: Level) -> ContourTarget:
    """Measure a contour level against the reference matrices of `task`."""
    error = task.error_of(level.F)
    digits = max(row.settings.digits for row in level.rows)
    return ContourTarget(error, max(error, context.background.resolution), digits)


def trial_records(trials: list[Trial]) -> list[TrialRecord]:
    return [
        TrialRecord(tolerance=trial.tolerance, E=trial.error, steps=trial.steps, rejected=trial.rejected)
        for trial in trials
    ]


def search_timing(result: Trial, trials: list[Trial]) -> SearchTiming:
    """Return the times of a search, from its chosen trial and the list of all its trials."""
    seconds = [trial.seconds for trial in trials]
    return SearchTiming(result.seconds, sum(seconds) - result.seconds, seconds)


def _requests(context: Context, task: DirectProblem) -> list[_RunRequest]:
    """Return the runs that the config asks for. Where it gives `rk.digits`, they all have that precision."""
    config = context.config
    section = section_of(config)
    requests = []
    for number in matched_levels(config):
        level = contour_target(context, task, context.contour.levels[number - 1])
        requests.append(_RunRequest(level.target, section.digits or level.digits, number, level.error))

    if aims_at_accuracy(config):
        accuracy = config.accuracy or DEFAULT_ACCURACY
        unusual_loss = max(0, context.background.loss - USUAL_LOSS) + task.loss_near_fixed()
        digits = section.digits or math.ceil(goal_of(config)) + SPARE_DIGITS + unusual_loss
        request = _RunRequest(size(accuracy), digits, accuracy=accuracy)
        # The run replaces the match of the only contour level, and is still compared with that level.
        if requests:
            request = request._replace(level=requests[0].level, level_error=requests[0].level_error)
        requests = [request]

    for stretches in section.tolerances:
        schedule: Schedule = []
        for stretch in stretches:
            until = None if stretch.until is None else context.resolve(stretch.until)
            schedule.append((until, stretch.tolerance))
        needed_digits = round(-min(log10(stretch.tolerance) for stretch in stretches)) + SPARE_DIGITS
        requests.append(
            _RunRequest(schedule, section.digits or max(config.contour.digits or 0, needed_digits))
        )
    return requests


def _run(
    task: DirectProblem, knots: list[Knot], background: Settings, max_steps: int, request: _RunRequest
) -> TrialSearch:
    """Make one run. The `knots` start the Taylor steps of the nonlinear solution, whose settings are `background`."""
    solver = DormandPrince(task, knots, background, request.digits, max_steps)
    if isinstance(request.wanted, list):
        return solver.following(request.wanted)
    return solver.matching(request.wanted, at_most=request.accuracy is not None)


def _run_record(request: _RunRequest, search: TrialSearch) -> RkRun:
    result = search.result
    schedule: Schedule
    if isinstance(request.wanted, list):
        schedule = request.wanted
    elif request.level:
        schedule = []
    else:
        schedule = [(None, result.tolerance)]
    return RkRun(
        tolerance=result.tolerance,
        E=result.error,
        steps=result.steps,
        rejected=result.rejected,
        F=result.F,
        trials=trial_records(search.trials),
        level=request.level,
        digits=request.digits,
        matched=None if request.level_error is None else result.matches(request.level_error),
        schedule=schedule,
        accuracy=request.accuracy,
    )


def _log10_steps(work: Workload) -> float:
    """log10 of the steps of the finest run. The E of a contour level is not known yet, so a match is not counted."""
    config = work.config
    exponents = [log10(part.tolerance) for schedule in section_of(config).tolerances for part in schedule]
    if aims_at_accuracy(config):
        exponents.append(-goal_of(config))
    # The method is of order 5, so its steps are in proportion to tolerance^(-1/5). The factor 0.2 is fitted.
    return math.log10(0.2 * max(1, work.step_count)) - min(exponents, default=0) / RK_ORDER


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
            log10_quoted_steps = log10_steps + _LOG10_REFUSAL_MARGIN
            raise too_many_steps(log10_quoted_steps, -goal_of(work.config), STEP_SECONDS, max_steps)
        steps = 10 ** min(log10_steps, math.log10(max_steps))
        return 1.3 * STEP_SECONDS * steps  # The coarser trials add about three tenths.

    def compute(self, context: Context) -> tuple[RkRecord, Timing]:
        task = context.direct_problem()
        if not task.wanted:
            raise NumericalError(
                "the equation divides by zero at every observed point, so RK cannot reach any: add another"
            )
        background = context.background
        max_steps = section_of(context.config).max_steps
        requests = _requests(context, task)
        knots, settings = background.knots, background.settings
        if task.loss_near_fixed() and not pins_of(context.config.background):
            knots, settings = task.knots_of_plain_steps(settings)
        arguments = [(task, knots, settings, max_steps, request) for request in requests]
        searches = context.map(_run, arguments, [request.cost() for request in requests])
        runs = [_run_record(request, search) for request, search in zip(requests, searches, strict=True)]
        return RkRecord(runs), Timing(
            runs=[search_timing(search.result, search.trials) for search in searches]
        )

    def quantities(self, results: FinishedStages) -> Iterator[QuantityAlongPath]:
        """F of the run with the least error, which the reference measures."""
        best = min(results.rk.runs, key=lambda run: run.E)

        def estimate_at(index: int) -> Estimate | None:
            if index not in results.observed_rows:
                return None
            return results.background.matrix_estimate(index).for_other_result(
                best.F[results.observed_rows[index]]
            )

        yield QuantityAlongPath(
            Heading("F", F_LABELS, Shape.MATRIX, Detail.EVERYTHING, method="rk"), estimate_at
        )

    def changes_solution_table(self, config: Config) -> bool:
        return False
