"""The monodromy coordinates and their Jacobian at the initial point and at the monitored points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import gmpy2

from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Real, largest, log10, power_of_ten, size, working
from painlevecli.arithmetic.printing import size_text
from painlevecli.errors import NumericalError
from painlevecli.experiment.climbing import Confirmed, Round, climb
from painlevecli.experiment.context import Context, Tree
from painlevecli.experiment.pins import (
    finer,
    is_pinned,
    overriding,
    pins_of,
    settings_from,
    settings_record,
)
from painlevecli.experiment.stages.basis import spectral_cost
from painlevecli.methods.measures import Measures
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.spectral.monitor import Monodromy, require_regular_jacobian, solve_monodromy

REPEAT_FACTOR = Fraction(1, 10**4)
MAX_ERROR = 0.1


def monitored(context: Context) -> list[int]:
    return context.observed[-1:] if context.config.monitor.level == "ends" else context.observed


def _solve(
    context: Context, jobs: Sequence[tuple[int, Settings]], states: Sequence[Vector] = ()
) -> list[Monodromy]:
    if not states:
        samples = context.samples({index for index, _ in jobs}, (at for _, at in jobs), transports=False)
        states = [samples[index].state for index, _ in jobs]
    tasks = [
        (context.problem, context.point(index), state, at)
        for (index, at), state in zip(jobs, states, strict=True)
    ]
    return context.map(solve_monodromy, tasks, [spectral_cost(at) for _, at in jobs])


def _solve_rounds(context: Context, rounds: list[Round]) -> list[dict[int, Monodromy]]:
    jobs = [job for one in rounds for job in one.settings.items()]
    results = iter(
        _solve(context, jobs, [one.samples[index].state for one in rounds for index in one.settings])
    )
    return [{index: next(results) for index in one.settings} for one in rounds]


class _Judge:
    """Differences between two solves at one point."""

    def __init__(self, context: Context) -> None:
        self.rows_scaled = context.equation.rows_scaled
        # Multipliers that are all zero have no relative error. Those below this size count as zero.
        self.tiny = power_of_ten(
            -10 - 2 * context.problem.resolution(context.background["settings"]["digits"])
        )

    def of_jacobian(self, one: Monodromy, other: Monodromy) -> Real:
        if one.is_noise or other.is_noise or not any(map(largest, other.J)):
            return size(1)
        return Measures(other.settings.digits, self.rows_scaled).gap(one.J, other.J, other.J)

    def gap(self, one: Monodromy, other: Monodromy) -> Real:
        with working(other.settings.digits):
            return largest(a - b for a, b in zip(one.coordinates, other.coordinates, strict=True))

    def vanishes(self, one: Monodromy, other: Monodromy) -> bool:
        return min(largest(one.coordinates), largest(other.coordinates)) <= self.gap(one, other)

    def of_coordinates(self, one: Monodromy, other: Monodromy) -> Real:
        with working(15):
            return self.gap(one, other) / (
                self.tiny if self.vanishes(one, other) else largest(other.coordinates)
            )

    def __call__(self, one: Monodromy, other: Monodromy) -> Real:
        return max(self.of_jacobian(one, other), self.of_coordinates(one, other))


def compute(context: Context) -> tuple[Tree, Tree]:
    config, section = context.config, context.config.monitor
    require_regular_jacobian(context.problem)
    indices = list(dict.fromkeys([ORIGIN, *map(context.canonical, monitored(context))]))
    own = {index: overriding(section.overrides, context.point(index), context.resolve) for index in indices}
    pins = {index: pins_of(section) | own[index] for index in indices}
    judge = _Judge(context)
    found: dict[int, Confirmed[Monodromy]] = {}
    if is_pinned(config, section):
        jobs = [(index, settings_from(pins[index])) for index in indices]
        jobs += [(k, finer(at, {} if own[k] else pins_of(section.repeat), REPEAT_FACTOR)) for k, at in jobs]
        results = _solve(context, jobs)
        pairs = dict(zip(indices, zip(results, results[len(indices) :], strict=False), strict=True))
    else:
        found = climb(context, "the monitor", indices, partial(_solve_rounds, context), judge, "brackets")
        pairs = {index: (found[index].value, found[index].coarser) for index in indices}
        if jobs := [(k, settings_from(pins[k], found[k].value.settings)) for k in indices if pins[k]]:
            # A result that is finer than the chosen one needs a finer one still to measure it.
            repeats = [
                (k, finer(at, {}, REPEAT_FACTOR)) for k, at in jobs if at.aim > found[k].value.settings.aim
            ]
            results = _solve(context, jobs + repeats)
            others = {index: result for (index, _), result in zip(repeats, results[len(jobs) :], strict=True)}
            for (index, _), result in zip(jobs, results, strict=False):
                pairs[index] = (result, others.get(index, found[index].value))

    records = {
        index: _record(context, judge, index, *pairs[index], pairs[ORIGIN][0], bool(pins[index]))
        for index in indices
    }
    rows = [records[context.canonical(index)] for index in monitored(context)]
    measures = Measures(
        max(row["settings"]["digits"] for row in records.values()), context.equation.rows_scaled
    )
    along = [
        (row["J"], context.background["F"][k], records[ORIGIN]["J"])
        for k, row in zip(monitored(context), rows, strict=True)
    ]
    content = {name: [row[name] for row in rows] for name in rows[0]} | {
        "names": list(context.equation.monodromy_names),
        "points": monitored(context),
        "initial": records[ORIGIN],
        "reference_drift": [measures.drift(*matrices) for matrices in along],
        "conditioning": [measures.conditioning(*matrices) for matrices in along],
    }
    return content, {"seconds": sum(result.seconds for result, _ in pairs.values())}


def _record(
    context: Context,
    judge: _Judge,
    index: int,
    result: Monodromy,
    other: Monodromy,
    initial: Monodromy,
    pinned: bool,
) -> Tree:
    """Errors are relative to the largest entry; that of coordinates which are all zero is absolute."""
    vanishes = judge.vanishes(result, other)
    with working(result.settings.digits):
        errors = [
            judge.of_jacobian(result, other),
            (judge.gap if vanishes else judge.of_coordinates)(result, other),
        ]
        floor = power_of_ten(-round(result.settings.aim)) if not pinned else size(0)
        if pinned:
            # Both solves had one background, whose error shows as a change of the coordinates along the path.
            floor = max(result.last_term, power_of_ten(1 - result.settings.digits))
            if index != ORIGIN:
                moved = size(0) if vanishes else judge.of_coordinates(result, initial)
                floor = max(
                    floor, moved, *(context.background[key][index] for key in ("state_error", "F_error"))
                )
        errors = [size(max(error, floor) * (2 if pinned else 1)) for error in errors]
        if vanishes:
            result = replace(result, coordinates=[gmpy2.mpc(0) for _ in result.coordinates])
    if log10(errors[0]) > log10(MAX_ERROR):
        raise NumericalError(
            f"the monitor's error at {context.place(index)} is {size_text(errors[0])}, so J has no right digit: "
            "tighten monitor.tolerance, raise monitor.digits or monitor.radius, set monitor.paths to bent, or "
            "remove them"
        )
    context.require_accuracy("monitor", index, max(errors))
    return {
        "J": result.J,
        "J_error": errors[0],
        "J_repeat": other.J,
        "monodromy": result.coordinates,
        "monodromy_error": errors[1],
        "relation_residual": result.relation_residual,
        "adjacent_error": result.adjacent_error,
        "last_term": result.last_term,
        "settings": settings_record(result.settings),
        "repeat": settings_record(other.settings),
    }
