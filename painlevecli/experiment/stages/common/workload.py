"""The sizes of a problem, from which each stage forecasts its time before any of them starts.

The constants are fitted to one core of the machine in docs/performance.md. The times are good to a factor of about
three, and do not foresee the digits that an unstable solution loses.

An *aim* is a tolerance in decimal digits. A *leg* is a straight piece of the path. A *solve* is one integration of the
Lax pair in the spectral variable. Its columns behave like exp(±w), and the *action* is the size of w. Where that is
large, a *leap* crosses much of it at once, in place of many Taylor steps.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from painlevecli import kernel
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import log10
from painlevecli.config import Config
from painlevecli.config.settings import BackgroundSection, Monitor
from painlevecli.errors import NumericalError
from painlevecli.experiment.running.progress import ANNOUNCED_SECONDS
from painlevecli.experiment.stages.common.pins import goal_of, is_pinned, level_pins, settings_from
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.pace import ESTIMATE_DIGITS, POLE_FIELD_FACTOR, Pace
from painlevecli.methods.solution.route import Leg, straight_route
from painlevecli.methods.spectral.bent import curve_at, require_representable
from painlevecli.methods.spectral.carrier import LEAP_ACTION
from painlevecli.methods.spectral.curve import Curve

# The kernel in use takes so many times as long as the scalar path, on which the forecasts were fitted.
SLOWNESS = 1 if kernel.IS_COMPILED else 12
# Taylor and Dormand-Prince steps take about this share of that time.
VECTOR_SHARE = 0.4 if kernel.PATH == "vector" else 1
POINT_SECONDS = 2e-4  # This is what it takes to convert and store the values at one point.
SAMPLED_POINTS = 8  # The spectral work is forecast at about so many of the observed points.
# A first run aims at so many digits beyond the accuracy, and the run that confirms it at RUNG_DIGITS more.
BACKGROUND_MARGIN = 13
SPECTRAL_MARGIN = 8
RUNG_DIGITS = 8
RUNS_OF_A_WHOLE_JOB = 12  # All the stages together follow the path about so many times.


class SpectralSeconds(NamedTuple):
    """The processor time of the solves in the spectral variable that one stage makes."""

    at_start: float
    along_path: float


class TaylorSteps(NamedTuple):
    """The steps of one run along the path."""

    on_each_leg: list[float]
    seconds_each: float


class Workload:
    """What the cost of a config's stages depends on. Each size is worked out when a stage first asks for it."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.problem = config.problem()
        self.start: Vector | None = None  # The initial state stays unknown if finding it is itself long work.
        if not self.problem.initial.is_solved_for:
            with contextlib.suppress(NumericalError):
                self.start = self.problem.start(ESTIMATE_DIGITS)
        # The place of an event is not known yet, so the initial point stands in for it.
        self.points = [
            point if isinstance(point, Exact) else self.problem.origin for point in config.points()
        ]
        self.observed = [self.points[index] for index in config.observed()]

    @cached_property
    def _sampled(self) -> list[Exact]:
        """A few of the observed points, and the one that is furthest from 0."""
        stride = math.ceil(len(self.observed) / SAMPLED_POINTS)
        return [*self.observed[::stride], max(self.observed, key=Exact.norm)]

    # The work along the path.

    @cached_property
    def background_aim(self) -> float:
        """The digits that the finer run of the background aims at."""
        return max(self._aims(self.config.background, BACKGROUND_MARGIN))

    @cached_property
    def is_complex(self) -> bool:
        """Whether the path is followed in complex arithmetic, even if it has no detour."""
        if self.start is None or not self.problem.is_real(ESTIMATE_DIGITS):
            return True
        return any(x.im for x in self._sampled)

    @cached_property
    def legs(self) -> list[Leg]:
        return straight_route(self.problem.origin, self.config.polygon(), self.points).legs

    @cached_property
    def steps(self) -> TaylorSteps:
        # A step of order N takes N²/2 products for each component of the state.
        order = Settings.aiming_at(round(self.background_aim)).stepping_order()
        components = len(self.start) if self.start else 2
        seconds = order**2 * _product_seconds(self.background_aim) * components / 2
        if self.is_complex:
            seconds *= 2
        pace = Pace(self.problem, self.start)
        expected = pace.steps(self.legs)
        # A field of poles takes many more steps. If that could make the run long, a rough pilot run counts them.
        worst_seconds = RUNS_OF_A_WHOLE_JOB * seconds * POLE_FIELD_FACTOR * sum(expected)
        if not (self.start and self.legs and worst_seconds > ANNOUNCED_SECONDS / 5):
            return TaylorSteps(expected, seconds)
        measured = pace.measured(self.legs, expected)
        if sum(measured) > 3 * sum(expected) and not self.is_complex:
            seconds *= 2  # The detours round those poles leave the real axis.
        return TaylorSteps(measured, seconds)

    @property
    def step_count(self) -> float:
        return sum(self.steps.on_each_leg)

    @property
    def run_seconds(self) -> float:
        """The time of one run of Taylor steps along the whole path."""
        return self.step_count * self.steps.seconds_each

    # The work in the spectral variable, for an equation that has a Lax pair.

    @cached_property
    def initial_curve(self) -> Curve:
        """The spectral curve at the initial point. Its size decides the cost of a solve in the spectral variable."""
        return curve_at(self.problem, self.problem.origin, self.start, ESTIMATE_DIGITS)

    @cached_property
    def _sampled_curves(self) -> list[Curve]:
        """The curve at each sampled point. The state there is not known, so the initial curve stands in if larger."""
        curves = [curve_at(self.problem, x, None, ESTIMATE_DIGITS) for x in self._sampled]
        return [max(self.initial_curve, curve, key=lambda either: either.reach) for curve in curves]

    def require_representable_points(self) -> None:
        """Raises NumericalError if the monodromy at one of the sampled points is too large for any number."""
        for x, curve in zip(self._sampled, self._sampled_curves, strict=True):
            require_representable(curve, f"{complex(x):.8g}")

    @cached_property
    def contour_seconds(self) -> SpectralSeconds:
        if is_pinned(self.config, self.config.contour):
            aims: list[float] = [settings_from(pins).digits for pins in level_pins(self.config)]
        else:
            aims = self._chosen_aims(SPECTRAL_MARGIN)
        return self._spectral_seconds(aims, len(self.observed))

    @cached_property
    def monitor_seconds(self) -> SpectralSeconds:
        count = 1 if self.config.monitor.level == "ends" else len(self.observed)
        return self._spectral_seconds(self._aims(self.config.monitor, SPECTRAL_MARGIN), count)

    def _spectral_seconds(self, aims: Sequence[float], count: int) -> SpectralSeconds:
        """The time of one solve for each aim, at the initial point and at `count` further points."""
        if not self.problem.has_lax_pair:
            return SpectralSeconds(0, 0)
        at_start = sum(_solve_seconds(self.initial_curve, aim) for aim in aims)
        at_samples = sum(_solve_seconds(curve, aim) for curve in self._sampled_curves for aim in aims)
        return SpectralSeconds(at_start, count * at_samples / len(self._sampled_curves))

    def _aims(self, section: BackgroundSection | Monitor, margin: int) -> list[float]:
        """The aims of the two runs of a stage. If it is pinned, its digits or else its tolerance stand for both."""
        if not is_pinned(self.config, section):
            return self._chosen_aims(margin)
        return [section.digits or -log10(section.tolerance or 0)] * 2

    def _chosen_aims(self, margin: int) -> list[float]:
        first = goal_of(self.config) + margin
        return [first, first + RUNG_DIGITS]


def _product_seconds(digits: float) -> float:
    """The time of one product in the kernel: a fixed part, and one that grows as the square of the 18-digit limbs."""
    return (22 + 0.135 * (digits / 18 + 1.5) ** 2) * 1e-9 * SLOWNESS * VECTOR_SHARE


def _solve_seconds(curve: Curve, aim: float) -> float:
    """The time of one solve in the spectral variable. The numbers are fitted, and have no other meaning."""
    product = _product_seconds(aim + 15)
    seconds = 0.006 + 1.1e4 * aim * product * (1 + aim / 600) * (1 + 0.8 * curve.singular)
    if curve.is_large(squared=True):
        # The steps grow in proportion to the action until leaps take over, and from there on as its logarithm.
        action = 10 ** min(curve.log10_action, 9)
        leap_action = LEAP_ACTION * aim
        stepped = min(action, leap_action)
        leapt = leap_action * aim / 100 * math.log(max(1, action / leap_action))
        seconds += 0.05 + 2e4 * product * (stepped + leapt)
    return seconds
