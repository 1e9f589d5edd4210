"""F by Dormand-Prince 5(4) (J. Comput. Appl. Math. 6, 1980), with U from the background's Taylor pieces (§6.1)."""

from __future__ import annotations

import math
import time
from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, groupby
from typing import Any

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, Vector, identity, inverse, product
from painlevecli.arithmetic.precision import Complex, Real, bits_of, log10, power_of_ten, working
from painlevecli.arithmetic.printing import size_text
from painlevecli.errors import NumericalError
from painlevecli.kernel.interface import RkControl
from painlevecli.methods.measures import Measures
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Expander, Knot
from painlevecli.methods.solution.matching import Trial, search, tolerance_at
from painlevecli.methods.solution.route import ORIGIN, Leg, Route

# Each tolerance holds until the real part of its point is passed.
Schedule = list[tuple[Exact | None, Fraction]]

FIRST_STEP = 0.01
PILOT_TOLERANCE = Fraction(1, 10**7)
NEGLIGIBLE_DIGITS = 6  # U is summed this far below the tolerance
MAX_TRIALS, MAX_TRIALS_TO_REACH = 40, 8
SPARE_EXPONENT = 0.3  # E scatters by a factor of two about its trend


@dataclass(frozen=True)
class DirectProblem:
    """What a direct method is given: the background, and the reference matrices by which it is judged."""

    problem: Problem
    route: Route
    wanted: list[int]
    reference: list[Matrix]
    reference_digits: int

    def error_of(self, matrices: list[Matrix]) -> Real:
        return max(map(Measures(self.reference_digits).error, matrices, self.reference))


@dataclass(frozen=True)
class _Track:
    """A leg in its arc length s, where y'' = direction^2 U y and y' = slope Y2."""

    number: int
    leg: Leg
    length: Real
    slope: Complex
    stops: list[tuple[Fraction, int | None]]
    potential: Any
    gauges: dict[
        Fraction, Matrix
    ]  # at the start and the stops, F is this times the solutions of that equation


def _gauges(
    series: list[Vector], ends: Vector, places: dict[Fraction, Real], direction: Complex
) -> dict[Fraction, Matrix]:
    """g (1, 0; r, 1) at some places, where g' = r g, from the series of r at the left end of each piece."""

    def integral(piece: int, s: Complex) -> Complex:
        primitive = [0, *(c / (n + 1) for n, c in enumerate(series[piece]))]
        return direction * horner(primitive, s - ends[piece])[0]

    before = list(accumulate((integral(k, end) for k, end in enumerate(ends[1:])), initial=gmpy2.mpc(0)))
    found = {}
    for along, s in places.items():
        piece = max(0, bisect_right(ends, s, key=lambda end: end.real) - 1)
        g = gmpy2.exp(before[piece] + integral(piece, s))
        found[along] = [[g, 0], [g * horner(series[piece], s - ends[piece])[0], g]]
    return found


def too_many_steps(
    log10_steps: float, log10_error: float, step_seconds: float, max_steps: int
) -> NumericalError:
    hours = log10_steps + math.log10(step_seconds / 3600)
    time_text = f"{10**hours:.2g}" if hours < 6 else f"1e{hours:.0f}"
    reachable = min(-1, math.ceil(log10_error + 5 * (log10_steps - math.log10(max_steps)) + 1))
    return NumericalError(
        f"RK to an error of about 1e{log10_error:.0f} would take about {size_text(power_of_ten(log10_steps), 1)} steps "
        f"({time_text} hours), and rk.max_steps is {max_steps:,}, which is enough for an accuracy of about "
        f"1e{reachable}: loosen `accuracy` to that, give RK its own rk.tolerance, or raise rk.max_steps"
    )


class DormandPrince:
    def __init__(
        self, task: DirectProblem, knots: list[Knot], background: Settings, digits: int, max_steps: int
    ) -> None:
        self.task, self.background, self.digits, self.max_steps = task, background, digits, max_steps
        self.knots = {number: list(group) for number, group in groupby(knots, key=lambda knot: knot.leg)}
        self.order = 0
        self.tracks: list[_Track] = []

    def prepare(self, exponent: float) -> None:
        """Expand U at the knots as far as a tolerance 10^exponent needs. The terms of a piece fall about
        geometrically, to the background's own tolerance at its order."""
        full = self.background.polynomial_order()
        order = min(
            full, math.ceil(full * (NEGLIGIBLE_DIGITS - exponent) / self.background.effective_aim) + 4
        )
        if order > self.order:
            self.order = min(full, order + 2)
            with working(self.digits):
                self.tracks = [self._track(*visit) for visit in self.task.route.visits(self.task.wanted)]

    def _track(self, number: int, indices: list[int], continued: bool) -> _Track:
        knots, order = self.knots[number], self.order
        route, equation = self.task.route, self.task.problem.equation(self.digits)
        leg = route.legs[number]
        start, span = to_complex(leg.start, self.digits), to_complex(leg.end - leg.start, self.digits)
        direction = span / abs(span)
        expand = Expander(
            equation, self.digits, lambda x, y: [equation.potential(x, y) * direction**2], start, direction
        )
        ends = [gmpy2.mpc(((knot.at - start) / direction).real) for knot in knots]
        pieces = [expand(s, knot.state, order) for s, knot in zip(ends, knots, strict=True)]
        stops: list[tuple[Fraction, int | None]] = [(leg.fraction_at(route.points[k]), k) for k in indices]
        stops += [(Fraction(1), None)] * continued
        potential = kernel.potential(bits_of(self.digits), ends, pieces)
        places = {
            along: abs(span) * gmpy2.mpq(along) for along in (Fraction(0), *(along for along, _ in stops))
        }
        expand = Expander(
            equation, self.digits, lambda x, y: [x * 0 + equation.damping(x, y) / 2], start, direction
        )
        damped = not self.task.problem.has_lax_pair
        series = [
            expand(s, knot.state, order).coefficients()[0]
            for s, knot in zip(ends, knots, strict=True)
            if damped
        ]
        gauges = _gauges(series, ends, places, direction) if damped else {}
        return _Track(number, leg, abs(span), direction * equation.slope_scale, stops, potential, gauges)

    def run(self, schedule: Schedule) -> Trial:
        finest = min(tolerance for _, tolerance in schedule)
        self.prepare(log10(finest))
        began = time.process_time()
        steps = rejected = 0
        with working(self.digits):
            found: dict[int | None, Matrix] = {}
            ends = {ORIGIN: (identity(), FIRST_STEP)}
            for track in self.tracks:
                matrix, step = ends[track.leg.parent]
                matrix = product(inverse(track.gauges[Fraction(0)]), matrix) if track.gauges else matrix
                position = [gmpy2.mpc(0), *matrix[0], *(track.slope * value for value in matrix[1])]
                for tolerance, stops in self._stretches(track, schedule):
                    exponent = log10(tolerance) * math.log2(10)
                    negligible = exponent - NEGLIGIBLE_DIGITS * math.log2(10)
                    weight = -log10(track.slope) * math.log2(10)
                    control = RkControl(exponent, negligible, weight, step, self.max_steps - steps - rejected)
                    places = [gmpy2.mpc(track.length * along) for along, _ in stops]
                    path = kernel.dormand_prince(
                        bits_of(self.digits), track.potential, position, places, control
                    )
                    if path.status:
                        raise NumericalError(
                            f"RK at tolerance {float(tolerance):.3g} did not finish in {self.max_steps:,} steps: "
                            "loosen the tolerance, or raise rk.max_steps or rk.digits"
                        )
                    for (along, index), (a, b, da, db) in zip(stops, path.values, strict=True):
                        matrix = [[a, b], [da / track.slope, db / track.slope]]
                        matrix = found[index] = (
                            product(track.gauges[along], matrix) if along in track.gauges else matrix
                        )
                    position, step = [places[-1], *path.values[-1]], path.step
                    steps, rejected = steps + path.accepted, rejected + path.rejected
                ends[track.number] = (matrix, step)
            matrices = [found.get(index, identity()) for index in self.task.wanted]
        seconds = time.process_time() - began
        return Trial(finest, matrices, self.task.error_of(matrices), steps, rejected, seconds)

    def _stretches(self, track: _Track, schedule: Schedule) -> list[tuple[Fraction, list]]:
        """The leg's stops, cut where the tolerance changes."""
        origin, start, run = (
            self.task.problem.origin.re,
            track.leg.start.re,
            (track.leg.end - track.leg.start).re,
        )
        cuts = [(until.re - start) / run for until, _ in schedule if until is not None and run]
        stops = track.stops + [(cut, None) for cut in cuts if 0 < cut < track.stops[-1][0]]
        stops.sort(key=lambda stop: stop[0])

        def tolerance_up_to(stop: tuple[Fraction, int | None]) -> Fraction:
            before = max((cut for cut in cuts if 0 < cut < stop[0]), default=Fraction(0))
            middle = start + run * (before + stop[0]) / 2
            return next(
                tol for end, tol in schedule if end is None or (middle - end.re) * (end.re - origin) < 0
            )

        return [(tolerance, list(group)) for tolerance, group in groupby(stops, key=tolerance_up_to)]

    def at(self, tolerance: Fraction) -> Trial:
        return self.run([(None, tolerance)])

    def require_affordable(self, pilot: Trial, exponent: float, target: Real | None = None) -> None:
        """Steps grow like tolerance^(-1/5). The stops, which cut steps short, do not count."""
        own_steps = max(1, pilot.steps - len(self.task.wanted))
        steps = math.log10(own_steps) + (log10(pilot.tolerance) - exponent) / 5
        if steps > math.log10(self.max_steps):
            error = exponent + log10(pilot.error or pilot.tolerance) - log10(pilot.tolerance)
            error = error if target is None else log10(target)
            raise too_many_steps(steps, error, max(pilot.seconds, 1e-5) / max(1, pilot.steps), self.max_steps)

    def following(self, schedule: Schedule) -> tuple[Trial, list[Trial]]:
        """The run at given tolerances, and the pilot that showed it to be affordable."""
        pilot = self.at(PILOT_TOLERANCE)
        self.require_affordable(pilot, min(log10(tolerance) for _, tolerance in schedule))
        result = self.run(schedule)
        return result, [pilot, result]

    def matching(self, target: Real, at_most: bool = False) -> tuple[Trial, list[Trial]]:
        """The trial whose E is nearest to the target, or the first whose E is `at_most` that; and all the trials."""

        def run(tolerance: Fraction) -> Trial:
            self.require_affordable(trials[0], log10(tolerance), target)
            return self.at(tolerance)

        self.prepare(max(-25, log10(target) - 3))  # most searches then expand U once
        trials = [self.at(PILOT_TOLERANCE)]
        if trials[0].error == 0:  # nothing but the initial point is observed
            return trials[0], trials
        exponent = log10(PILOT_TOLERANCE) - trials[0].misfit(target)
        self.require_affordable(trials[0], exponent, target)
        if exponent + 5 < log10(PILOT_TOLERANCE):  # a trial at a sixth of the cost fixes E / tolerance
            trials.append(run(tolerance_at(exponent + 4)))
        if not at_most:
            return search(run, target, trials, MAX_TRIALS), trials
        while trials[-1].error > target:
            if len(trials) == MAX_TRIALS_TO_REACH:
                raise NumericalError(
                    f"RK's error stays at {size_text(trials[-1].error)}, above the accuracy: raise rk.digits"
                )
            trials.append(
                run(tolerance_at(log10(trials[-1].tolerance) - trials[-1].misfit(target) - SPARE_EXPONENT))
            )
        return trials[-1], trials
