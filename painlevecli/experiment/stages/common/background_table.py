"""The part of the background stage that follows the path: it makes the table, at the settings that the config asks for.

The *table* is two runs of Taylor steps along one route. One gives the solution and F at each point, and its difference
from the other gives their errors. A point that lies on a pole or zero may be *marked*: it is then noted, and not
computed. The *extras* are the user's integrals, followed by the responses to the forcing terms. *Pins* are the settings
that the user has given, and the stage is *pinned* if it just runs at those, without aiming at an accuracy.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import log10, size
from painlevecli.arithmetic.printing import size_text
from painlevecli.errors import NumericalError
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.pins import (
    goal_of,
    is_pinned,
    pins_of,
    repeat_settings,
    settings_from,
)
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.solution.from_zero import integrals_from_zero
from painlevecli.methods.solution.table import Tabulation
from painlevecli.methods.solution.tabulated import Mark, Tabulated

# The second run of a pinned table has this times the tolerance of the first.
REPEAT_FACTOR = Fraction(1, 10**10)
MAX_ERROR = Fraction(1, 10)  # A table with a larger error has no right digit.
_PLACEHOLDER_DIGITS = 15  # This is the precision of the zero that stands for an integral at a marked point.


def tabulate(context: Context, points: list[Exact]) -> tuple[Tabulated, dict[int, Mark]]:
    """Return the table at the points, and the marked points by their indices.

    Raises NumericalError if the config's pins leave too large an error.
    """
    config = context.config
    observed = config.observed()

    def may_mark(index: int) -> bool:
        """A point of a range may be marked, and so may the initial point, if an unmarked observed point is left."""
        is_another_left = any(other != index and other not in tabulation.marked for other in observed)
        return is_another_left and (config.in_ranges()[index] or points[index] == config.origin())

    tabulation = Tabulation(
        context.problem.beyond_its_zero(),
        points,
        config.polygon(),
        config.path.side,
        may_mark=may_mark,
        runner=context,
    )
    pins = pins_of(config.background)
    if is_pinned(config, config.background):
        settings = settings_from(pins)
        repeat = repeat_settings(settings, pins_of(config.background.repeat), REPEAT_FACTOR)
        table = tabulation.pinned(settings, repeat, transported=observed)
    else:
        table = tabulation.to_accuracy(goal_of(config))
        if pins:  # The table that reached the accuracy then only measures the error of a run at the pins.
            table = tabulation.judged(settings_from(pins, table.run.settings), by=table)

    limit = config.accuracy or MAX_ERROR
    if pins and log10(table.worst()) > log10(limit):
        raise NumericalError(
            f"with the settings pinned in `background` its error is {size_text(table.worst())}, "
            f"above {size_text(limit)}: tighten background.tolerance, raise background.digits, or remove them"
        )
    return table, tabulation.marked


def extras_along_path(
    context: Context, table: Tabulated, points: list[Exact], marks: dict[int, Mark], goal: float
) -> list[Sequence[Estimate]]:
    """Return each integral and then each response, as its estimates at all the points.

    The table has them all, unless the integrals start at a zero of q. They are then computed here, to `goal` digits.
    """
    config = context.config
    from_table: list[Sequence[Estimate]] = list(zip(*table.extras, strict=True))
    if table.problem == context.problem:
        return from_table
    unmarked = {index: point for index, point in enumerate(points) if index not in marks}
    integrals = integrals_from_zero(
        context.problem, config.polygon(), unmarked, config.path.side, goal, context
    )
    placeholders = [Estimate([[to_complex(0, _PLACEHOLDER_DIGITS)]], size(1))] * len(config.integrals)
    by_point = [integrals.get(index, placeholders) for index in range(len(points))]
    return [*zip(*by_point, strict=True), *from_table]
