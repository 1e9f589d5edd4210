"""F by Dormand-Prince, matched to contour levels or at given tolerances."""

from __future__ import annotations

import math

from painlevecli.arithmetic.parsing import exact_text
from painlevecli.arithmetic.precision import Real, log10, size
from painlevecli.config import Config
from painlevecli.config.settings import Rk
from painlevecli.experiment.context import Context, Tree
from painlevecli.experiment.pins import DEFAULT_ACCURACY, SPARE_DIGITS, goal_of, is_pinned, recorded_settings
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Knot
from painlevecli.methods.solution.matching import Trial
from painlevecli.methods.solution.rk import DirectProblem, DormandPrince, Schedule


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


def contour_target(context: Context, task: DirectProblem, level: Tree) -> tuple[Real, Real, int]:
    """A level's E; the E to aim at, which the reference must be able to measure; and the level's digits."""
    error = task.error_of(level["F"])
    return error, max(error, context.background["resolution"]), max(at["digits"] for at in level["settings"])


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


def trial_record(trial: Trial) -> Tree:
    return {
        "tolerance": exact_text(trial.tolerance),
        "E": trial.error,
        "steps": trial.steps,
        "rejected": trial.rejected,
    }


def search_record(result: Trial, trials: list[Trial]) -> tuple[Tree, Tree]:
    """The content and the timing of a direct method's run."""
    columns = {name: [trial_record(trial)[name] for trial in trials] for name in trial_record(result)}
    seconds = [trial.seconds for trial in trials]
    timing = {"seconds": result.seconds, "search_seconds": sum(seconds) - result.seconds, "trials": seconds}
    return trial_record(result) | {"F": result.F, "trials": columns}, timing


def compute(context: Context) -> tuple[Tree, Tree]:
    section, task = section_of(context.config), context.direct_problem()
    plans: list[tuple[Tree, Schedule | Real, Real | None]] = []
    for number in matched_levels(context.config):
        error, target, digits = contour_target(
            context, task, context.content("contour")["levels"][number - 1]
        )
        plans.append(({"level": number, "schedule": [], "digits": section.digits or digits}, target, error))
    if aims_at_accuracy(context.config):
        accuracy, digits = (
            context.config.accuracy or DEFAULT_ACCURACY,
            math.ceil(goal_of(context.config)) + SPARE_DIGITS,
        )
        facts, _, error = plans[0] if plans else ({"level": None, "schedule": []}, None, None)
        plans = [
            (
                facts | {"digits": section.digits or digits, "accuracy": exact_text(accuracy)},
                size(accuracy),
                error,
            )
        ]
    for stretches in section.tolerances:
        schedule = [(None if s.until is None else context.resolve(s.until), s.tolerance) for s in stretches]
        needed = round(-min(log10(tolerance) for _, tolerance in schedule)) + SPARE_DIGITS
        digits = section.digits or max(context.config.contour.digits or 0, needed)
        written = [
            [None if until is None else exact_text(until), exact_text(value)] for until, value in schedule
        ]
        plans.append(({"level": None, "schedule": written, "digits": digits}, schedule, None))
    knots, background = context.knots(), recorded_settings(context.background["settings"])
    tasks = [
        (task, knots, background, facts["digits"], section.max_steps, wanted, "accuracy" in facts)
        for facts, wanted, _ in plans
    ]
    finest = [log10(wanted[-1][1] if isinstance(wanted, list) else wanted) for _, wanted, _ in plans]
    results = context.map(run_rk, tasks, [1e-3 * 10 ** min(9, -exponent / 5) for exponent in finest])
    runs, timings = [], []
    for (facts, _, error), (result, trials) in zip(plans, results, strict=True):
        record, timing = search_record(result, trials)
        if (
            facts["level"] is None and not facts["schedule"]
        ):  # it aimed at the accuracy, with no contour result
            facts["schedule"] = [[None, record["tolerance"]]]
        runs.append(facts | record | {"matched": None if error is None else result.matches(error)})
        timings.append(timing)
    return {"runs": runs}, {"runs": timings}
