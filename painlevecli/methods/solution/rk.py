"""F by Dormand-Prince 5(4) (J. Comput. Appl. Math. 6, 1980), applied to the linearized equation y″ = U y (§6.1).

U comes from the *background*, which is the nonlinear solution, by its Taylor series about the start of each of its
steps, the *knots*. A *trial* is one run of Dormand-Prince, and its error E is the largest relative difference between
its F and the reference matrix. The *pilot* is a cheap trial, from which the cost and the E of finer ones are predicted.
A *target* is the E that is wanted, and an *exponent* is log10 of a tolerance. A *leg* is a straight piece of the route.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, identity, inverse, product
from painlevecli.arithmetic.precision import Real, bits_of, log10, power_of_ten, working
from painlevecli.arithmetic.printing import size_text
from painlevecli.errors import NumericalError
from painlevecli.kernel.interface import RkControl, Status
from painlevecli.methods.measures import Measures
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.fixed import loss_of_plain_steps
from painlevecli.methods.solution.following import follow
from painlevecli.methods.solution.matching import Trial, TrialSearch, search, tolerance_at
from painlevecli.methods.solution.rk_legs import RkLeg, RkStop, prepare_leg
from painlevecli.methods.solution.route import ORIGIN, Route
from painlevecli.methods.solution.samples import Knot

# Each pair is (until, tolerance). The tolerance holds until the path passes the real part of `until`. The last pair has
# None for `until`, and holds to the end.
Schedule = list[tuple[Exact | None, Fraction]]

RK_ORDER = 5  # The number of steps grows like tolerance^(-1/5).
FIRST_STEP = 0.01  # This step is tried first, and the step control soon corrects it.
PILOT_TOLERANCE = Fraction(1, 10**7)
LEAST_PILOT_SECONDS = 1e-5  # A pilot that is too quick for the clock counts as taking this long.
NEGLIGIBLE_DIGITS = 6  # The series of U are summed to so many digits below the tolerance.
SPARE_ORDERS = 4  # These are added to the order that the series of U are expected to need.
RESERVE_ORDERS = 2  # These are added again, so that a slightly finer trial needs no new series.
# A search first expands U for a tolerance so many digits below its target, but for no finer one than 1e-25.
SEARCH_LEAD_DIGITS = 3
FINEST_FIRST_EXPONENT = -25
# A trial that is so many digits coarser than the final one has a sixth of its cost.
ROUGH_TRIAL_DIGITS = 4
MAX_TRIALS = 40  # This limits a search for a given E.
MAX_TRIALS_TO_REACH = 8  # This limits a search for any E below a bound.
SPARE_EXPONENT = 0.3  # E scatters by a factor of 10^0.3 = 2 about its trend.
COARSEST_ACCURACY_EXPONENT = -1  # A config's `accuracy` can be no coarser than 1e-1.
# From a million hours on, a message gives only the power of ten. The number itself could overflow a double.
LOG10_MOST_HOURS = 6


@dataclass(frozen=True)
class DirectProblem:
    """What a method that integrates the linearized equation directly is given, and what it is judged by."""

    problem: Problem
    route: Route
    wanted: list[int]  # These are the indices of the route's points at which F is wanted.
    reference: list[Matrix]  # This has the reference matrix at each of those points.
    reference_digits: int  # This is the precision of the reference matrices.

    def error_of(self, matrices: list[Matrix]) -> Real:
        """E for a method that gave these matrices at the wanted points."""
        return max(map(Measures(self.reference_digits).error, matrices, self.reference))

    def loss_near_fixed(self) -> int:
        """The digits that steps in x lose near a fixed singularity. It is 0 unless the route comes near to one."""
        return loss_of_plain_steps(self.route.legs, self.problem.declared.fixed_points)

    def knots_of_plain_steps(self, background: Settings) -> tuple[list[Knot], Settings]:
        """Knots from a new run whose steps are all in x, and its settings, which match those of the `background`.

        Dormand-Prince needs them in place of the knots of logarithmic steps, between which no series in x reaches.
        """
        settings = Settings.aiming_at(round(background.aim) + self.loss_near_fixed())
        run = follow(self.problem, self.route, self.wanted, settings, knots=True, logarithmic=False)
        return run.knots, settings


def too_many_steps(
    log10_steps: float, log10_error: float, step_seconds: float, max_steps: int
) -> NumericalError:
    """The exception, for the caller to raise, that refuses a run and tells what accuracy `max_steps` would allow.

    The run would take 10^log10_steps steps, of `step_seconds` each, to reach the relative error E = 10^log10_error.
    """
    log10_hours = log10_steps + math.log10(step_seconds / 3600)
    hours_text = f"{10**log10_hours:.2g}" if log10_hours < LOG10_MOST_HOURS else f"1e{log10_hours:.0f}"
    # E falls like steps^-RK_ORDER, so a run of `max_steps` would have so many digits fewer.
    digits_short = RK_ORDER * (log10_steps - math.log10(max_steps))
    # The added 1 gives the advice a digit to spare.
    log10_reachable = min(COARSEST_ACCURACY_EXPONENT, math.ceil(log10_error + digits_short + 1))
    return NumericalError(
        f"RK to an error of about 1e{log10_error:.0f} would take about {size_text(power_of_ten(log10_steps), 1)} steps "
        f"({hours_text} hours), and rk.max_steps is {max_steps:,}, which is enough for an accuracy of about "
        f"1e{log10_reachable}: loosen `accuracy` to that, give RK its own rk.tolerance, or raise rk.max_steps"
    )


@dataclass
class _LegResult:
    """How far the integration of a leg has come. Once it is finished, the legs that follow start from this."""

    F: Matrix  # This is F at the latest stop.
    next_step: float
    accepted: int = 0
    rejected: int = 0
    # This has F at the route's points, by their indices.
    at_points: dict[int, Matrix] = field(default_factory=dict)


class DormandPrince:
    """Runs trials for one task, and keeps the series of U between them.

    `background` has the settings that gave the knots, and `digits` is the working precision of the trials. `max_steps`
    limits the accepted and rejected steps of each trial together.
    """

    def __init__(
        self, task: DirectProblem, knots: list[Knot], background: Settings, digits: int, max_steps: int
    ) -> None:
        self.task = task
        self.background = background
        self.digits = digits
        self.max_steps = max_steps
        self._knots_by_leg = {number: list(group) for number, group in groupby(knots, lambda knot: knot.leg)}
        self._legs: list[RkLeg] = []
        self._order = 0  # The series of U in those legs have this order.

    def following(self, schedule: Schedule) -> TrialSearch:
        """The trial at the given tolerances. The list of trials also has the pilot that showed it to be affordable."""
        pilot = self._trial_at(PILOT_TOLERANCE)
        self._require_affordable(pilot, min(log10(tolerance) for _, tolerance in schedule))
        result = self._trial(schedule)
        return TrialSearch(result, [pilot, result])

    def matching(self, target: Real, at_most: bool = False) -> TrialSearch:
        """Searches for the trial whose E is nearest to the target or, with `at_most`, for one whose E is no larger.

        It raises NumericalError if a trial would take too many steps, or if with `at_most` none reaches the target.
        """
        # Most searches then expand U only once.
        self._expand_potential(max(FINEST_FIRST_EXPONENT, log10(target) - SEARCH_LEAD_DIGITS))
        pilot = self._trial_at(PILOT_TOLERANCE)
        if pilot.error == 0:  # Nothing but the initial point is observed.
            return TrialSearch(pilot, [pilot])

        def run(tolerance: Fraction) -> Trial:
            self._require_affordable(pilot, log10(tolerance), target)
            return self._trial_at(tolerance)

        exponent = log10(PILOT_TOLERANCE) - pilot.misfit(target)  # E is about proportional to the tolerance.
        self._require_affordable(pilot, exponent, target)
        trials = [pilot]
        if exponent + (ROUGH_TRIAL_DIGITS + 1) < log10(PILOT_TOLERANCE):
            # A rough trial measures E / tolerance better, if it is more than a digit finer than the pilot.
            trials.append(run(tolerance_at(exponent + ROUGH_TRIAL_DIGITS)))
        if not at_most:
            return search(run, target, trials, MAX_TRIALS)
        while trials[-1].error > target:
            latest = trials[-1]
            if len(trials) == MAX_TRIALS_TO_REACH:
                raise NumericalError(
                    f"RK's error stays at {size_text(latest.error)}, above the accuracy: raise rk.digits"
                )
            trials.append(run(tolerance_at(log10(latest.tolerance) - latest.misfit(target) - SPARE_EXPONENT)))
        return TrialSearch(trials[-1], trials)

    def _require_affordable(self, pilot: Trial, exponent: float, target: Real | None = None) -> None:
        """Raises NumericalError if the pilot predicts too many steps at the tolerance 10^exponent.

        The message names the `target` as the error of that run, or else the E that the pilot predicts.
        """
        # Each wanted point cuts one step short, at any tolerance, so those steps do not grow in number.
        free_steps = max(1, pilot.steps - len(self.task.wanted))
        log10_steps = math.log10(free_steps) + (log10(pilot.tolerance) - exponent) / RK_ORDER
        if log10_steps <= math.log10(self.max_steps):
            return
        if target is None:
            log10_error = exponent + log10(pilot.error or pilot.tolerance) - log10(pilot.tolerance)
        else:
            log10_error = log10(target)
        step_seconds = max(pilot.seconds, LEAST_PILOT_SECONDS) / max(1, pilot.steps)
        raise too_many_steps(log10_steps, log10_error, step_seconds, self.max_steps)

    def _expand_potential(self, exponent: float) -> None:
        """Expands U about the knots as far as the tolerance 10^exponent needs, unless that has been done.

        The terms of a series fall about geometrically, and reach the background's own tolerance at its full order.
        No higher order is used. The series are kept in `_legs`, from which every later trial reads them.
        """
        full_order = self.background.stepping_order()
        wanted_digits = NEGLIGIBLE_DIGITS - exponent
        needed_order = math.ceil(full_order * wanted_digits / self.background.effective_aim) + SPARE_ORDERS
        if min(full_order, needed_order) <= self._order:
            return
        self._order = min(full_order, needed_order + RESERVE_ORDERS)
        task = self.task
        self._legs = []
        with working(self.digits):
            for visit in task.route.visits(task.wanted):
                knots = self._knots_by_leg[visit.number]
                self._legs.append(
                    prepare_leg(task.problem, task.route, visit, knots, self._order, self.digits)
                )

    def _trial_at(self, tolerance: Fraction) -> Trial:
        return self._trial([(None, tolerance)])

    def _trial(self, schedule: Schedule) -> Trial:
        """One run along the whole route. Its time leaves out the expansion of U."""
        finest = min(tolerance for _, tolerance in schedule)
        self._expand_potential(log10(finest))
        began = time.process_time()
        accepted = rejected = 0
        at_points: dict[int, Matrix] = {}
        with working(self.digits):
            results = {ORIGIN: _LegResult(identity(), FIRST_STEP)}
            for prepared in self._legs:
                steps_left = self.max_steps - accepted - rejected
                result = self._integrate_leg(prepared, results[prepared.leg.parent], schedule, steps_left)
                results[prepared.number] = result
                at_points.update(result.at_points)
                accepted += result.accepted
                rejected += result.rejected
            # A point that lies on no leg is the initial point.
            matrices = [at_points.get(index, identity()) for index in self.task.wanted]
        seconds = time.process_time() - began
        return Trial(finest, matrices, self.task.error_of(matrices), accepted, rejected, seconds)

    def _integrate_leg(
        self, prepared: RkLeg, parent: _LegResult, schedule: Schedule, max_steps: int
    ) -> _LegResult:
        """Carries F along one leg, from where its parent leg left it. Use it in a `working` block.

        The kernel carries two solutions a and b of y″ = direction² U y, as functions of the arc length s. If the
        linearization has a damping term, F is the matrix of those solutions multiplied on the left by the *gauge*,
        which is the 2 × 2 matrix that undoes the removal of that term (see rk_legs.py).
        """
        result = _LegResult(parent.F, parent.next_step)
        scale = prepared.slope_scale
        matrix = parent.F
        if prepared.gauges:
            matrix = product(inverse(prepared.gauges[Fraction(0)]), matrix)
        position = [gmpy2.mpc(0), *matrix[0], *(scale * entry for entry in matrix[1])]
        for tolerance, stops in self._stretches(prepared, schedule):
            log2_tolerance = log10(tolerance) * math.log2(10)
            control = RkControl(
                log2_tolerance=log2_tolerance,
                log2_negligible=log2_tolerance - NEGLIGIBLE_DIGITS * math.log2(10),
                log2_slope_weight=-log10(scale) * math.log2(10),  # The error is measured in the entries of F.
                step=result.next_step,
                max_steps=max_steps - result.accepted - result.rejected,
            )
            places = [gmpy2.mpc(prepared.length * stop.along) for stop in stops]
            trajectory = kernel.dormand_prince(
                bits_of(self.digits), prepared.potential, position, places, control
            )
            if trajectory.status != Status.REACHED:
                raise NumericalError(
                    f"RK at tolerance {float(tolerance):.3g} did not finish in {self.max_steps:,} steps: "
                    "loosen the tolerance, or raise rk.max_steps or rk.digits"
                )
            for stop, (a, b, da, db) in zip(stops, trajectory.values, strict=True):
                result.F = [[a, b], [da / scale, db / scale]]
                if stop.along in prepared.gauges:
                    result.F = product(prepared.gauges[stop.along], result.F)
                if stop.point is not None:
                    result.at_points[stop.point] = result.F
            position = [places[-1], *trajectory.values[-1]]
            result.next_step = trajectory.step
            result.accepted += trajectory.accepted
            result.rejected += trajectory.rejected
        return result

    def _stretches(self, prepared: RkLeg, schedule: Schedule) -> list[tuple[Fraction, list[RkStop]]]:
        """The leg's stops in consecutive groups, each with its tolerance. A stop is added where that changes."""
        start = prepared.leg.start.re
        width = prepared.leg.end.re - start
        changes = []  # These are the fractions of the leg at which the tolerance changes.
        if width:
            fractions = [(until.re - start) / width for until, _ in schedule if until is not None]
            changes = [along for along in fractions if 0 < along < prepared.stops[-1].along]
        stops = prepared.stops + [RkStop(along, None) for along in changes]
        stops.sort(key=lambda stop: stop.along)

        def tolerance_up_to(stop: RkStop) -> Fraction:
            """The tolerance halfway between the stop and the last change before it."""
            last_change = max((along for along in changes if along < stop.along), default=Fraction(0))
            middle = start + width * (last_change + stop.along) / 2
            return _scheduled_tolerance(schedule, self.task.problem.origin.re, middle)

        return [(tolerance, list(group)) for tolerance, group in groupby(stops, key=tolerance_up_to)]


def _scheduled_tolerance(schedule: Schedule, origin: Fraction, x: Fraction) -> Fraction:
    """The tolerance of the first entry whose `until` is not yet reached at x. x and the origin are real parts."""
    for until, tolerance in schedule:
        if until is None or (x - until.re) * (until.re - origin) < 0:
            return tolerance
    raise ValueError("the last tolerance of a schedule must hold to the end of the path")
