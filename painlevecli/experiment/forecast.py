"""What a run will cost, and which of its stages are past a limit, known before it starts.

The times are fitted to one core of the machine in docs/performance.md. They are good to a factor of about three,
and do not foresee the digits that an unstable solution loses.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from painlevecli import kernel
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import log10
from painlevecli.config import Config
from painlevecli.errors import NumericalError
from painlevecli.experiment.pins import goal_of, is_pinned, settings_from
from painlevecli.experiment.progress import WORTH_SAYING, duration_text
from painlevecli.experiment.stages import rk
from painlevecli.experiment.stages.basis import level_pins
from painlevecli.experiment.stages.map import grid_of
from painlevecli.methods.maps.mapping import disc_seconds, expected_discs
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.pace import DIGITS, POLE_FIELD_FACTOR, Pace, require_few_steps
from painlevecli.methods.solution.rk import too_many_steps
from painlevecli.methods.solution.route import straight_route
from painlevecli.methods.spectral.bent import curve_at, require_representable
from painlevecli.methods.spectral.carrier import LEAP_ACTION
from painlevecli.methods.spectral.curve import Curve

SAMPLED_POINTS = 8
SLOWNESS = 1 if kernel.IS_COMPILED else 12
POINT_SECONDS, RK_STEP_SECONDS = 2e-4, 6e-6 * SLOWNESS
PROOF_STEP_SECONDS, NODE_SECONDS = 5e-4, 2e-5
HOPELESS = 30  # times rk.max_steps; anything less is left to RK's own pilot

_SHORTER = {
    "background": "a shorter `path` or a looser `accuracy`",
    "contour": "`contour: off` or fewer points in `path.observe`",
    "monitor": "`monitor: ends` or `monitor: none`",
    "rk": "a looser `rk.tolerance`",
    "proof": "`proof: false`",
    "map": "a smaller `map.re` and `map.im`",
    "budget": "`budget: off`",
    "checks": "`monitor: standard`",
}


@dataclass(frozen=True)
class Forecast:
    seconds: dict[str, float]  # of processor time, for each stage
    refusals: dict[str, str]
    observed: int

    def elapsed(self, cores: int) -> dict[str, float]:
        """A background is two unequal tasks, each point is two more, and RK is one."""
        tasks = {
            "background": 1.5,
            "basis": 1.5,
            "map": cores,
            "contour": 1.5 * self.observed,
            "monitor": 1.5 * self.observed,
        }
        return {name: seconds / min(cores, tasks.get(name, 1)) for name, seconds in self.seconds.items()}


def warning(seconds: Mapping[str, float]) -> str | None:
    """For work that is long, with the keys that would shorten it."""
    total = sum(seconds.values())
    if total < WORTH_SAYING:
        return None
    shares = {name: seconds.get(name, 0) for name in _SHORTER}
    shares["contour"] += seconds.get("basis", 0) + seconds.get("compare", 0)
    dear = [
        name for name in sorted(shares, key=shares.__getitem__, reverse=True) if shares[name] > total / 10
    ]
    advice = "; ".join(f"{_SHORTER[name]} ({shares[name] / total:.0%} of it)" for name in dear)
    looser = "" if "background" in dear else " A looser `accuracy` shortens all of it."
    return f"This will take roughly {duration_text(total)}. To shorten it: {advice}.{looser}"


def _product_seconds(digits: float) -> float:
    return (22 + 0.135 * (digits / 18 + 1.5) ** 2) * 1e-9 * SLOWNESS


def _spectral_seconds(curve: Curve, aim: float) -> float:
    """Of one solve."""
    unit = _product_seconds(aim + 15)
    seconds = 0.006 + 1.1e4 * aim * unit * (1 + aim / 600) * (1 + 0.8 * curve.singular)
    if curve.is_large(squared=True):
        action, leap = 10 ** min(curve.log10_action, 9), LEAP_ACTION * aim
        seconds += 0.05 + 2e4 * unit * (
            min(action, leap) + leap * aim / 100 * math.log(max(1, action / leap))
        )
    return seconds


def _aims(config: Config, name: str, lead: int) -> list[float]:
    """The tolerances, in digits, of a stage's runs."""
    section = getattr(config, name)
    if not is_pinned(config, section):
        return [goal_of(config) + lead, goal_of(config) + lead + 8]
    if name == "contour":
        return [settings_from(pins).digits for pins in level_pins(config)]
    return [section.digits or -log10(section.tolerance)] * 2


def forecast(config: Config, stages: Collection[str]) -> Forecast:
    problem, start = config.problem(), None
    if not problem.initial.is_solved_for:
        with contextlib.suppress(NumericalError):
            start = problem.start(DIGITS)
    points = [point if isinstance(point, Exact) else problem.origin for point in config.points()]
    observed = [points[index] for index in config.observed()]
    sampled = [*observed[:: math.ceil(len(observed) / SAMPLED_POINTS)], max(observed, key=Exact.norm)]
    # At the initial point, and then at the sampled ones.
    curves = [curve_at(problem, problem.origin, start, DIGITS)] if problem.has_lax_pair else []
    curves += (
        max(curves[0], curve_at(problem, x, None, DIGITS), key=lambda one: one.reach)
        for x in sampled
        if curves
    )

    def spectral(name: str, count: int) -> tuple[float, float]:
        """At the initial point, and at the others."""
        each = [sum(_spectral_seconds(one, aim) for aim in _aims(config, name, 8)) for one in curves]
        return sum(each[:1]), count * sum(each[1:]) / len(sampled)

    aim = max(_aims(config, "background", 13))
    complex_data = start is None or not problem.is_real(DIGITS) or any(x.im for x in sampled)
    step = (
        Settings.aiming_at(round(aim)).polynomial_order() ** 2
        * _product_seconds(aim)
        * (len(start) if start else 2)
        / 2
    )
    step *= 2 if complex_data else 1
    pace, legs = Pace(problem, start), straight_route(problem.origin, config.polygon(), points).legs
    steps = pace.steps(legs)
    if start and legs and 12 * step * POLE_FIELD_FACTOR * sum(steps) > WORTH_SAYING / 5:
        expected, steps = sum(steps), pace.measured(legs, steps)
        step *= 2 if sum(steps) > 3 * expected and not complex_data else 1
    run = sum(steps) * step
    basis, contour = spectral("contour", len(observed))
    monitor = sum(spectral("monitor", 1 if config.monitor.level == "ends" else len(observed)))
    rk_steps = _rk_steps(config, sum(steps))
    seconds = {
        "background": 3 * run + POINT_SECONDS * len(points) + (0 if start else 6 * basis),
        "basis": basis,
        "contour": basis + contour + 5 * run * any(not one.is_large(squared=True) for one in curves[:1]),
        "monitor": monitor,
        "rk": 1.3 * RK_STEP_SECONDS * min(10 ** min(rk_steps, 99), rk.section_of(config).max_steps),
        "proof": PROOF_STEP_SECONDS * sum(steps) * (1 + aim / 40) ** 2 * (1 + 3 * complex_data)
        + 4 * POINT_SECONDS * len(points)
        + 8 * spectral("monitor", 0)[0] * (config.monitor.level != "none"),
        "compare": 3 * run * config.contour.enabled,
        "budget": 2 * (basis + contour),
        "checks": 4 * contour + 3 * monitor,
    }

    def require_map() -> None:
        grid = grid_of(config)
        discs = expected_discs(problem, grid, start)
        seconds["map"] = (
            discs * disc_seconds(goal_of(config)) * SLOWNESS + NODE_SECONDS * grid.rows * grid.columns
        )

    def require_rk() -> None:
        most = rk.section_of(config).max_steps
        if rk_steps > math.log10(HOPELESS * most) and rk.aims_at_accuracy(config):
            raise too_many_steps(rk_steps + 0.5, -goal_of(config), RK_STEP_SECONDS, most)

    def require_points() -> None:
        for x, curve in zip(sampled, curves[1:], strict=True):
            require_representable(curve, f"{complex(x):.8g}")

    limits: dict[str, Callable[[], None]] = {
        "background": lambda: require_few_steps(legs, steps),
        "basis": lambda: require_representable(curves[0], "the initial point"),
        "contour": require_points,
        "monitor": require_points if config.monitor.level != "ends" else lambda: None,
        "rk": require_rk,
        "map": require_map,
    }
    refusals = {}
    for name in (name for name in limits if name in stages):
        try:
            limits[name]()
        except NumericalError as error:
            refusals[name] = str(error)
    working = () if "background" in refusals else (name for name in stages if name not in refusals)
    return Forecast({name: seconds[name] for name in working}, refusals, len(observed))


def _rk_steps(config: Config, taylor_steps: float) -> float:
    """log10 of those of its finest run. The E of a contour level is not known, so a match is not counted."""
    exponents = [log10(part.tolerance) for schedule in rk.section_of(config).tolerances for part in schedule]
    exponents += [-goal_of(config)] * rk.aims_at_accuracy(config)
    return math.log10(0.2 * max(1, taylor_steps)) - min(exponents, default=0) / 5
