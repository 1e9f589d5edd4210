"""The checks between the sections of a config. Each section has already been checked on its own.

A check raises Fault with the cause and the key, such as ("path", "points", 2). Only the first fault is reported, so
the order of the checks decides which message a user sees.

An *event* is a point that is given by a name, such as the transition's t_r. A formula such as pi/3 is compared by its
*stand-in*, a rational number that agrees with it to many digits. The *observed* points are those at which the contour
method, the monitor and the Runge-Kutta method (RK) work. A contour *level* is one run of that method at one tolerance.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

from painlevecli.arithmetic.exact import Exact
from painlevecli.config import limits
from painlevecli.config.fault import key_text
from painlevecli.config.points import Event, PathPoint, identity, point_text, why_indistinct
from painlevecli.config.ranges import Range, digits_in, length
from painlevecli.config.settings import Contour, Monitor, check_digits
from painlevecli.equations import LaxEquation
from painlevecli.errors import Fault, Key
from painlevecli.methods.solution.fixed import hub_of, refusal

if TYPE_CHECKING:
    from painlevecli.config.model import Config


def check_sections_agree(config: Config) -> None:
    """Raise Fault at the first place where the sections of a config do not fit together."""
    _check_nothing_rounds_to_zero(config)
    _check_digits_of_offsets(config)
    _check_no_point_repeats(config)
    _check_points_differ_from_origin(config)
    _check_fixed_singularities(config)
    _check_named_points(config)
    _check_observed_count(config)
    _check_digits_hold_accuracy(config)
    _check_equation_has_stages(config)
    _check_rk_can_match(config)
    _check_budget_has_stages(config)
    _check_map(config)


def _check_nothing_rounds_to_zero(config: Config) -> None:
    """Refuse a parameter or an initial value that is not 0, but becomes 0 when `inputs: binary` makes it a double.

    The numbers in a list, such as Stokes data, are not looked at.
    """
    initial_numbers = {config.initial.variable: config.initial.origin} | config.initial.data.values
    for section, numbers in (("equation", config.equation.parameters), ("initial", initial_numbers)):
        for key, value in numbers.items():
            if value and not config.as_input(value):
                raise Fault("rounds to 0 as a double: use `inputs: exact`", section, key)


def _check_digits_of_offsets(config: Config) -> None:
    """Refuse offsets whose points would take too many digits in all, since each has those of the initial point."""
    if digits_in(config.origin()) * length(config.path.offsets) > limits.POINT_DIGITS:
        cause = f"added to the initial point, they pass the limit of {limits.POINT_DIGITS:,} digits"
        raise Fault(cause, "path", "offsets")


def _check_no_point_repeats(config: Config) -> None:
    """Refuse a path that has a point twice, as written or after `inputs: binary` has rounded it."""
    path = config.path
    if len(path.points + path.offsets) == 1 and config.inputs == "exact":
        return  # One entry repeats no point, even if it is a range.
    first_indices: dict[Hashable, int] = {}
    for index, point in enumerate(config.points()):
        first_index = first_indices.setdefault(identity(point), index)
        if first_index != index:
            keys = list(path.keys_of_points())
            written = point_text(config.points_as_written()[index])
            raise Fault(f"repeats the point {written} of {key_text(keys[first_index])}", *keys[index])


def _check_points_differ_from_origin(config: Config) -> None:
    """Refuse a point that is not the initial point but has its stand-in. It would be given the initial values."""
    origin = config.origin()
    for index, point in enumerate(config.points()):
        if not isinstance(point, Exact):
            continue
        if cause := why_indistinct(point, origin):
            keys = list(config.path.keys_of_points())
            raise Fault(cause, *keys[index])


def _check_fixed_singularities(config: Config) -> None:
    """Refuse a path that meets a point where the equation itself is singular, such as x = 0 for PIII."""
    fixed_points = config.equation.declared.fixed_points
    if not fixed_points:
        return
    points = [point for point in config.points() if isinstance(point, Exact)]
    if cause := refusal(config.origin(), config.polygon(), points, fixed_points, key="polygon: "):
        raise Fault(cause, "path")


def _check_map(config: Config) -> None:
    """Refuse a map whose polygon meets a fixed singularity, or whose rectangle is too small for its place."""
    if not config.map:
        return
    via = config.map_via()
    fixed_points = config.equation.declared.fixed_points
    if cause := refusal(config.origin(), via, [], fixed_points, key="via: "):
        raise Fault(cause, "map", "via")
    config.map.check_size(hub_of(config.origin(), via, fixed_points))


def _named_points(config: Config) -> Iterator[tuple[Key, PathPoint]]:
    """Yield the key and the point for each place where a config names a single point that may be an event."""
    for index, entry in enumerate(config.path.points):
        if not isinstance(entry, Range):
            yield ("path", "points", index), entry
    if isinstance(config.path.observe, tuple):
        for index, point in enumerate(config.path.observe):
            yield ("path", "observe", index), point
    for name, section in (("contour", config.contour), ("monitor", config.monitor)):
        for index, override in enumerate(section.overrides):
            for key, value in (("at", override.at), ("from", override.start), ("to", override.stop)):
                if value is not None:
                    yield (name, "overrides", index, key), value
    if config.rk:
        for index, schedule in enumerate(config.rk.tolerances):
            for stretch in schedule:
                if stretch.until is not None:
                    yield ("rk", "tolerances", index), stretch.until


def _check_named_points(config: Config) -> None:
    """Refuse an event if the equation has none, and a point of `observe` or `at` that is not a point of the path."""
    path_indices = None  # This is made only if it is needed, since a path may have very many points.
    for key, point in _named_points(config):
        if isinstance(point, Event) and not config.equation.declared.oscillates:
            raise Fault(f"{point} is an event, and {config.equation.kind} has no events", *key)
        must_be_on_path = key[1] == "observe" or key[-1] == "at"
        if not must_be_on_path:
            continue
        if path_indices is None:
            path_indices = config.point_indices()
        # The monitor works at the initial point too, so its overrides may name that.
        is_monitor_at_origin = key[0] == "monitor" and point == config.initial.origin
        if identity(point) not in path_indices and not is_monitor_at_origin:
            raise Fault(f"{point_text(point)} is not among the points of the path", *key)


def _check_observed_count(config: Config) -> None:
    count = len(config.observed())
    if count > limits.OBSERVED:
        raise Fault(f"selects {count:,} points, and the limit is {limits.OBSERVED:,}", "path", "observe")


def _check_digits_hold_accuracy(config: Config) -> None:
    """Refuse an accuracy that is too fine for the `digits` of the background, the contour method or the monitor.

    A stage that is off is not checked, and neither is RK.
    """
    check_digits(config.accuracy, config.background.digits, "background.digits", "accuracy")
    running: dict[str, Contour | Monitor] = {}
    if config.contour.enabled:
        running["contour"] = config.contour
    if config.monitor.level != "none":
        running["monitor"] = config.monitor
    for name, section in running.items():
        check_digits(config.accuracy, section.digits, f"{name}.digits", "accuracy")
        for index, override in enumerate(section.overrides):
            check_digits(config.accuracy, override.digits, f"{name}.overrides[{index}].digits", "accuracy")


def _check_equation_has_stages(config: Config) -> None:
    """Refuse RK if the linearization has no form y″ = Uy, and the stages that need a Lax pair if there is none."""
    equation = config.equation
    if config.rk and not equation.declared.has_potential:
        raise Fault(f"is not available for {equation.kind}", "rk")
    if issubclass(equation.declared, LaxEquation):
        return
    cause = f"is not available for {equation.kind}, which has no Lax pair here"
    if config.budget:
        raise Fault(cause, "budget")
    if config.contour.enabled:
        raise Fault(cause, "contour")
    if config.monitor.level != "none":
        raise Fault(cause, "monitor")


def _check_rk_can_match(config: Config) -> None:
    """Refuse `rk.match` if there is no error for RK to match.

    A list names the contour levels to match, counted from 1. The value true stands for all of them or, if the contour
    method is off, for the accuracy. If the equation has a Lax pair, the config must then give `accuracy`.
    """
    if not config.rk or not config.rk.match:
        return
    match = config.rk.match
    has_accuracy_to_match = config.accuracy or not issubclass(config.equation.declared, LaxEquation)
    if not config.contour.enabled and not (match is True and has_accuracy_to_match):
        raise Fault("the contour method is off, so nothing can be matched: give `tolerances`", "rk", "match")
    level_count = len(config.contour.tolerances) or 1
    if isinstance(match, tuple) and match[-1] > level_count:  # The levels are sorted.
        cause = f"there is no contour level {match[-1]}: contour.tolerances gives {level_count}"
        raise Fault(cause, "rk", "match")


def _check_budget_has_stages(config: Config) -> None:
    """Refuse an error budget if the contour method or the monitor, whose errors it judges, is off."""
    if not config.budget:
        return
    if not config.contour.enabled:
        raise Fault("needs the contour method, which is off", "budget")
    if config.monitor.level == "none":
        raise Fault("needs a monitor level other than none", "budget")
