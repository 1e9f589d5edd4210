"""The solution and the reference matrix at every point, with the route that reaches them and their errors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.lazy import Item, Lazy
from painlevecli.arithmetic.precision import log10, size
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Event
from painlevecli.errors import NumericalError
from painlevecli.experiment.context import Context
from painlevecli.experiment.pins import finer, goal_of, is_pinned, pins_of, settings_from
from painlevecli.experiment.records import BackgroundRecord, Carried, RouteRecord, Timing
from painlevecli.experiment.staged import event_key
from painlevecli.experiment.stages.events import place_events
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.solution.flow import Sample
from painlevecli.methods.solution.from_zero import integrals_from_zero
from painlevecli.methods.solution.table import Tabulation
from painlevecli.methods.solution.tabulated import Mark, Tabulated

REPEAT_FACTOR = Fraction(1, 10**10)


def compute(context: Context) -> tuple[BackgroundRecord, Timing]:
    config, problem = context.config, context.problem
    if note := problem.initial.note(problem):
        context.progress.note(note)
    pinned = is_pinned(config, config.background)
    goal = settings_from(pins_of(config.background)).aim if pinned else goal_of(config)
    events, maxima = place_events(context, goal)
    points = [events[event_key(at)] + at.offset if isinstance(at, Event) else at for at in config.points()]
    table, marks = _tabulate(context, points)
    run, other, carried, digits = (
        table.run,
        table.other.continuation,
        table.transports,
        table.run.settings.digits,
    )
    real, observed = (
        problem.is_real(digits, config.polygon()),
        [index for index in config.observed() if index not in marks and index not in table.plan.hops],
    )
    zero = to_complex(0, digits)
    absent = Sample([zero] * len(context.equation.state_names), [[zero] * 2] * 2, [])

    def at_each(entry: Callable[[int], Item], if_marked: Item) -> Sequence[Item]:
        return Lazy.if_long(len(points), lambda index: if_marked if index in marks else entry(index))

    legs, leg_of = table.plan.route.legs, table.plan.route.leg_of
    start = legs[0].start if legs and isinstance(problem.origin, Formula) else None
    record = BackgroundRecord(
        variable=context.equation.variable,
        state_names=list(context.equation.state_names),
        origin=to_complex(problem.origin, digits),
        start=problem.start(digits),
        real=real,
        observed=observed,
        at=Lazy.if_long(len(points), lambda index: to_complex(points[index], digits)),
        state=at_each(lambda index: table.sample(index, real).state, absent.state),
        state_error=at_each(table.state_error, size(1)),
        F=at_each(lambda index: table.sample(index, real).F, absent.F),
        F_error=at_each(table.matrix_error, size(1)),
        extras=_extras(context, table, points, marks, goal),
        small=[] if pinned else table.small_coordinates(goal_of(config)),
        singular=[marks[index] for index in sorted(marks)],
        state_repeat=[other.samples[index].state for index in observed],
        F_repeat=[other.samples[index].F for index in observed],
        transports=[carried.continuation.samples[index].transports for index in observed] if carried else [],
        identities=table.identities(observed),
        liouville=None if problem.has_lax_pair else table.liouville(observed),
        singularities=table.listed(real),
        events=events,
        maxima=maxima,
        route=RouteRecord(
            [leg.parent for leg in legs], [leg.end for leg in legs], leg_of[: len(points)], start
        ),
        knots=run.continuation.knots,
        settings=run.settings,
        repeat=table.other.settings,
        order=run.settings.polynomial_order(),
        steps=run.continuation.steps,
        loss=table.loss(),
        resolution=table.resolution(),
    )
    return record, Timing(
        seconds=run.seconds, transport_seconds=max(0.0, carried.seconds - run.seconds) if carried else 0.0
    )


def _extras(
    context: Context, table: Tabulated, points: list[Exact], marks: dict[int, Mark], goal: float
) -> list[Carried]:
    """The integrals and then the responses. The table has them all, unless the integrals start at a zero of q."""
    config, problem, columns = context.config, context.problem, list(zip(*table.extras, strict=True))
    if table.problem != problem:
        regular = {index: point for index, point in enumerate(points) if index not in marks}
        found = integrals_from_zero(problem, config.polygon(), regular, config.path.side, goal, context)
        absent = [Estimate([[to_complex(0, 15)]], size(1))] * len(config.integrals)
        columns[:0] = zip(*(found.get(index, absent) for index in range(len(points))), strict=True)
    return list(map(Carried.of, columns))


def _tabulate(context: Context, points: list[Exact]) -> tuple[Tabulated, dict[int, Mark]]:
    config, pins, observed = context.config, pins_of(context.config.background), context.config.observed()

    def may_mark(index: int) -> bool:
        """A point of a range may lie on a singularity, if an observed point is left."""
        others = any(other != index and other not in tabulation.marked for other in observed)
        return others and (config.in_ranges()[index] or points[index] == config.origin())

    tabulation = Tabulation(
        context.problem.beyond_its_zero(),
        points,
        config.polygon(),
        config.path.side,
        may_mark=may_mark,
        runner=context,
    )
    if is_pinned(config, config.background):
        settings = settings_from(pins)
        table = tabulation.pinned(
            settings, finer(settings, pins_of(config.background.repeat), REPEAT_FACTOR), observed
        )
    else:
        table = tabulation.to_accuracy(goal_of(config))
        if pins:
            table = tabulation.judged(settings_from(pins, table.run.settings), table)
    limit = config.accuracy or Fraction(1, 10)
    if pins and log10(table.worst()) > log10(limit):
        raise NumericalError(
            f"with the settings pinned in `background` its error is {size_text(table.worst())}, "
            f"above {size_text(limit)}: tighten background.tolerance, raise background.digits, or remove them"
        )
    return table, tabulation.marked
