"""Every computed F judged in the same way, with direct Taylor integration matched to each contour level."""

from __future__ import annotations

from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import Real, log10
from painlevecli.arithmetic.printing import size_text
from painlevecli.errors import NumericalError
from painlevecli.experiment.context import Context, Tree
from painlevecli.experiment.pins import DEFAULT_ACCURACY, pins_of
from painlevecli.experiment.stages.basis import level_pins
from painlevecli.experiment.stages.rk import contour_target, search_record
from painlevecli.methods.measures import Measures
from painlevecli.methods.settings import GUARD_DIGITS
from painlevecli.methods.solution.taylor import match_taylor

AT_REGULAR_ENTRY = 1e-6  # an observed point this near to t_r stands for it


class _Indicators:
    def __init__(self, context: Context) -> None:
        self.observed = context.observed
        self.reference = [context.background["F"][index] for index in self.observed]
        self.monitor = context.content("monitor") if context.config.monitor.level != "none" else None
        self.monitored: list[int] = self.monitor["points"] if self.monitor else []
        self.jacobians = dict(zip(self.monitored, self.monitor["J"] if self.monitor else [], strict=True))
        self.digits = context.background["settings"]["digits"]
        self.rows_scaled = context.equation.rows_scaled
        self.late = self._late_points(context)

    def _late_points(self, context: Context) -> list[int]:
        """The monitored points from t_r on, t_r first; none if t_r is not among them."""
        maxima = context.background["maxima"]
        if maxima.get("first_regular") is None:
            return []
        entry = float(maxima["at"][maxima["first_regular"]])
        places = {index: complex(context.point(index)) for index in self.monitored}
        first = [index for index, z in places.items() if abs(z - entry) < AT_REGULAR_ENTRY][:1]
        return first and first + [index for index, z in places.items() if z.real > places[first[0]].real]

    def __call__(self, matrices: list[Matrix], digits: int) -> Tree:
        measures = Measures(max(digits, self.digits) + 10, self.rows_scaled)
        along: dict[str, list[Real]] = {
            "E": list(map(measures.error, matrices, self.reference)),
            "W": list(map(measures.wronskian_error, matrices)),
            "D": [],
            "D_osc": [],
        }
        if self.monitor:
            initial, at = self.monitor["initial"]["J"], dict(zip(self.observed, matrices, strict=True))
            found = {
                index: measures.variations(jacobian, at[index]) for index, jacobian in self.jacobians.items()
            }
            along["D"] = [measures.gap(variations, initial, initial) for variations in found.values()]
            along["D_osc"] = [measures.gap(found[index], found[self.late[0]], initial) for index in self.late]
        return {name: max(values, default=None) for name, values in along.items()} | {"along": along}


def compute(context: Context) -> tuple[Tree, Tree]:
    config, task, judge = context.config, context.direct_problem(), _Indicators(context)
    levels = context.content("contour")["levels"] if config.contour.enabled else []
    runs = context.content("rk")["runs"] if config.rk else []
    targets = [contour_target(context, task, level) for level in levels]
    contour = [judge(level["F"], digits) for level, (_, _, digits) in zip(levels, targets, strict=True)]
    if contour:
        _require_agreement(context, contour[-1]["along"]["E"])

    loss = context.background["loss"]
    tasks = [
        (task, target, max(digits, round(loss - log10(target)) + GUARD_DIGITS), loss)
        for error, target, digits in targets
        if error > 0
    ]
    taylor, timings = [], []
    found = context.map(match_taylor, tasks, [(log10(target) / 100) ** 2 for _, target, _, _ in tasks])
    for number, ((result, trials, order), (_, _, digits, _)) in enumerate(
        zip(found, tasks, strict=True), start=1
    ):
        if result.F:
            record, timing = search_record(result, trials)
            facts = {"level": number, "order": order, "digits": digits}
            taylor.append(
                record | facts | judge(result.F, digits) | {"matched": result.matches(targets[number - 1][0])}
            )
            timings.append(timing)
    content = {
        "monitored": judge.monitored,
        "late": judge.late,
        "reference": judge(judge.reference, judge.digits),
        "contour": contour,
        "rk": [judge(run["F"], run["digits"]) for run in runs],
        "taylor": taylor,
    }
    return content, {"taylor": timings}


def _require_agreement(context: Context, errors: list[Real]) -> None:
    """Two independent results that each claim the accuracy must agree to it."""
    config = context.config
    pinned = pins_of(config.background) or level_pins(config) != [{}] or config.contour.overrides
    accuracy = config.accuracy or (None if pinned else DEFAULT_ACCURACY)
    for index, error in zip(context.observed, errors, strict=True):
        if accuracy is not None and log10(error) > log10(2 * accuracy):
            raise NumericalError(
                f"the contour result and the reference differ by {size_text(error)} at {context.place(index)}, though "
                "each passed its own refinement. Trust neither there; try a finer `accuracy`"
            )
