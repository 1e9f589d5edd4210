"""The Taylor loop of native/taylor.h on gmpy2. This "twin" is the fallback without a compiler, and the check on the C.

It runs a program (`program.py`), whose "slots" each hold a power series in the offset from the current point. The
"states" are the slots whose values are given at the start and carried along, and the "watched" slots are those that
choose the step. A path is made of straight "legs". A "stop" is a point on a leg at which the states are wanted, and a
"knot" is the start of a step.

The constants here must equal those of the C, so that both kernels take the same steps.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, repeat
from operator import mul

import gmpy2
import numpy as np

from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import DOUBLE_BITS, Complex, Real, working_bits
from painlevecli.kernel.interface import SHORTEST_STEP, Expansion, Status, StepRule, Trajectory
from painlevecli.kernel.program import VARIABLE, Operation, Program, Terms
from painlevecli.kernel.twin_rk import dormand_prince, log2_abs, potential

__all__ = ["NAME", "PATH", "compare", "dormand_prince", "expand", "integrate", "potential"]

NAME = "python (gmpy2 twin)"
PATH = "python"

RULE_TERMS = 3  # The step rule looks at this many last terms, since one or two may vanish by symmetry.
EARLY_TERMS = 4  # A series may end early at every multiple of this degree, if that many last terms are small.
LOWEST_EARLY_DEGREE = 8  # No series ends before this degree.

# These three govern steering, and are empirical.
# Two successive quotients of coefficients that agree to this, relatively, show that one singularity is the nearest.
QUOTIENT_AGREEMENT = 0.05
# A step is steered only if the leg's end is more than this many times as far away as that singularity.
END_DISTANCE_RATIO = 1.5
# A steered step keeps this angle, in radians, from the direction of that singularity.
LEAST_BEARING = math.asin(0.9)


def _tolerance_scale(series: Vector) -> Real:
    """Return max(1, |c_0|): a tolerance is relative for a series with a large value, and absolute for a small one."""
    return max(gmpy2.mpfr(1), abs(series[0]))


class _Interpreter:
    """The coefficients of all the slots of a program about the current point. Use it inside a `working_bits` block."""

    def __init__(self, program: Program, start: Vector, order: int) -> None:
        self.program = program
        self.zero = gmpy2.mpc(0)
        # A slot whose length is given as 0 is no polynomial, and has all the degrees up to the order.
        self.slots = [[self.zero] * (length or order + 1) for length in program.lengths]
        self.slots[VARIABLE][1] = gmpy2.mpc(1)
        for slot, coefficients in program.constants.items():
            self.slots[slot] = coefficients
        self.move_to(start)

    @property
    def x(self) -> Complex:
        """The current point."""
        return self.slots[VARIABLE][0]

    def move_to(self, position: Vector) -> None:
        """Set the current point and the values of the states there, which `position` lists in that order."""
        for slot, value in zip([VARIABLE, *self.program.states], position, strict=True):
            self.slots[slot][0] = value

    def position(self) -> Vector:
        """Return the current point, followed by the values of the states there."""
        return [self.slots[slot][0] for slot in [VARIABLE, *self.program.states]]

    def advance(self, n: int) -> None:
        """Run every node once, to make coefficient n + 1 of each integrated slot and coefficient n of the others."""
        singular = self.program.singular
        # y' = S gives y[n + 1] = S[n] / (n + 1), and x y' = S gives y[n + 1] = (S[n] - n y[n]) / (x (n + 1)).
        rate_factor = 1 / ((n + 1) * self.x) if singular else gmpy2.mpfr(1) / (n + 1)
        for operation, slot, terms in self.program.nodes:
            target = self.slots[slot]
            if n >= len(target):
                continue
            is_last = n + 1 == len(target)
            if operation == Operation.SUM or (operation == Operation.SEED and n == 0):
                target[n] = self._coefficient(terms, n)
            elif operation == Operation.RATE and not is_last:
                total = self._coefficient(terms, n)
                if singular:
                    total -= n * target[n]
                target[n + 1] = total * rate_factor
            elif operation == Operation.RECIPROCAL:
                first_factor, _ = terms[0]
                target[n] = 1 / self.slots[first_factor][0]
            elif operation == Operation.TIMES_N:
                target[n] = n * self._coefficient(terms, n)
            elif operation == Operation.LAGGED_SLOPE and not is_last:
                target[n] = (n + 1) * self._coefficient(terms, n + 1)

    def _coefficient(self, terms: Terms, n: int) -> Complex:
        """Return coefficient n of a sum of products of slots."""
        total = self.zero
        for i, j in terms:
            a, b = self.slots[i], self.slots[j]
            for k in range(max(0, n + 1 - len(b)), min(n + 1, len(a))):
                total += a[k] * b[n - k]
        return total

    def states_at(self, offset: Complex, degree: int) -> Vector:
        """Return the sum of each state's series, up to a degree, at an offset from the current point."""
        powers = list(accumulate(repeat(offset, degree), mul, initial=gmpy2.mpc(1)))
        return [sum(map(mul, powers, self.slots[slot])) for slot in self.program.states]

    def log2_reach(
        self, degree: int, term_count: int, log2_tolerance: float, stop_below: float = -math.inf
    ) -> float:
        """Return log2 of the longest step for which the last `term_count` terms of every watched series, up to
        `degree`, are within the tolerance. Once the result is known to be less than `stop_below`, any such
        value is returned."""
        reach = math.inf
        for slot in reversed(self.program.watched):
            series = self.slots[slot]
            log2_allowed = log2_tolerance + max(0.0, log2_abs(series[0]))
            for n in range(degree, degree - term_count, -1):
                reach = min(reach, (log2_allowed - log2_abs(series[n])) / n)
            if reach < stop_below:
                break
        return reach

    def steering_rotation(self, degree: int, planned: Complex, remaining: float) -> complex:
        """Return the factor of modulus 1 that turns the `planned` offset of a step aside, if it heads for a singularity
        that is well before the leg's end, which is `remaining` away. Otherwise return 1.

        Where one singularity is the nearest, the quotients c_n / c_n+1 tend to its offset. They are taken from the
        watched series whose last coefficient is the largest.
        """
        watched = [self.slots[slot] for slot in self.program.watched]
        series = max(watched, key=lambda c: abs(c[degree]) / _tolerance_scale(c))
        third_last, second_last, last = series[degree - 2 : degree + 1]
        if second_last == 0 or last == 0:
            return 1
        singularity = second_last / last
        bearing = float(gmpy2.phase(singularity / planned))
        quotients_agree = abs(third_last / second_last / singularity - 1) < QUOTIENT_AGREEMENT
        is_before_end = END_DISTANCE_RATIO * abs(singularity) < remaining
        if quotients_agree and is_before_end and abs(bearing) < LEAST_BEARING:
            return cmath.rect(1, bearing - math.copysign(LEAST_BEARING, bearing))
        return 1

    def expand_for_step(self, rule: StepRule, remaining: float) -> tuple[int, Real | float]:
        """Compute the series about the current point. Return their degree, and the length of the step that they allow.

        `remaining` is the distance to the leg's end.
        """
        longest = rule.max_step
        if rule.origin_fraction:
            longest = min(longest, rule.origin_fraction * float(abs(self.x)))
        longest *= rule.safety
        wanted = min(longest, remaining)
        log2_wanted = math.log2(wanted) if remaining else -math.inf
        for degree in range(1, rule.order + 1):
            self.advance(degree - 1)
            may_end = (
                rule.stop_early and LOWEST_EARLY_DEGREE <= degree < rule.order and degree % EARLY_TERMS == 0
            )
            if (
                may_end
                and self.log2_reach(degree, EARLY_TERMS, rule.log2_tolerance, log2_wanted) >= log2_wanted
            ):
                # On a leg of length 0 the step must still be positive, or it would count as vanished.
                return degree, wanted if remaining else longest
        return rule.order, self._step_at_full_order(rule, longest)

    def _step_at_full_order(self, rule: StepRule, longest: float) -> Real | float:
        """Return the step by the formula of `StepRule`, at the working precision, but at most `longest`."""
        tolerance = gmpy2.exp2(rule.log2_tolerance)
        step: Real | float = longest
        for slot in self.program.watched:
            c = self.slots[slot]
            for n in range(rule.order - RULE_TERMS + 1, rule.order + 1):
                if c[n] == 0:
                    continue
                allowed = rule.safety * gmpy2.root(tolerance * _tolerance_scale(c) / abs(c[n]), n)
                if allowed < step:
                    step = allowed
        return step


class _Integration:
    """Taylor steps along a path, and the results so far. Use it inside a `working_bits` block."""

    def __init__(self, program: Program, start: Vector, rule: StepRule) -> None:
        self.interpreter = _Interpreter(program, start, rule.order)
        self.rule = rule
        self.values: list[Vector] = []  # These are the states at each stop that has been reached.
        self.knots: list[Vector] = []
        self.steps = 0

    def follow_leg(self, stops: Vector) -> Status:
        """Step from the current point to the last of the stops, and append the states at each stop to `values`."""
        interpreter, rule = self.interpreter, self.rule
        next_stop = 0
        while next_stop < len(stops):
            x = interpreter.x
            to_end = stops[-1] - x
            remaining = float(abs(to_end))
            self.steps += 1
            if self.steps > rule.max_steps:
                return Status.TOO_MANY_STEPS
            if interpreter.program.singular and x == 0:
                return Status.STEP_VANISHED
            try:
                degree, step = interpreter.expand_for_step(rule, remaining)
            except ZeroDivisionError:
                return Status.STEP_VANISHED
            # The reach at a tolerance of 1 is the root test's estimate of the radius of convergence.
            if rule.near and interpreter.log2_reach(degree, RULE_TERMS, log2_tolerance=0) < math.log2(
                rule.near
            ):
                return Status.NEAR_SINGULARITY
            if not step > SHORTEST_STEP:  # This form catches NaN too.
                return Status.STEP_VANISHED
            if rule.record_knots:
                self.knots.append(interpreter.position())

            # The stops within this step are read off its series, so only the leg's end cuts a step short.
            while next_stop < len(stops) and (remaining <= step or abs(stops[next_stop] - x) <= step):
                self.values.append(interpreter.states_at(stops[next_stop] - x, degree))
                next_stop += 1
            if next_stop == len(stops):
                interpreter.move_to([stops[-1], *self.values[-1]])
            else:
                offset = step / abs(to_end) * to_end
                offset *= interpreter.steering_rotation(degree, offset, remaining) if rule.steer else 1
                interpreter.move_to([x + offset, *interpreter.states_at(offset, degree)])
        return Status.REACHED


def integrate(program: Program, start: Vector, legs: Sequence[Vector], rule: StepRule) -> Trajectory:
    """Take Taylor steps along straight legs, as far as they can be followed.

    `start` is the variable followed by the states. Each leg lists its stops in order, and the last of them is its end.
    """
    with working_bits(program.bits):
        integration = _Integration(program, start, rule)
        status = Status.REACHED
        for stops in legs:
            status = integration.follow_leg(stops)
            if status != Status.REACHED:
                break
    position = integration.interpreter.position()
    return Trajectory(status, integration.values, integration.knots, position, integration.steps)


@dataclass
class _TaylorSeries:
    """The coefficients of some Taylor series. Its methods are the functions of an `Expansion`."""

    bits: int
    series: list[Vector]

    def coefficients(self) -> list[Vector]:
        return self.series

    def at(self, offset: Complex) -> Vector:
        """Return the sum of each series at an offset from its centre."""
        with working_bits(self.bits):
            return [horner(coefficients, offset)[0] for coefficients in self.series]

    def fixed(self, step: Complex, length: int, count: int) -> list[FixedPolynomial]:
        """Return the first `count` series, cut to `length` terms, as fixed-point polynomials in offset / step."""
        polynomials = []
        with working_bits(self.bits):
            for coefficients in self.series[:count]:
                terms = [c * step**n for n, c in enumerate(coefficients[:length])]
                polynomials.append(_in_fixed_point(terms, self.bits))
        return polynomials


def _in_fixed_point(terms: Vector, bits: int) -> FixedPolynomial:
    """Cut the terms to whole multiples of one power of two, which leaves the largest of them about so many bits."""
    exponent = 0
    if any(term != 0 for term in terms):
        exponent = math.floor(max(map(log2_abs, terms))) - bits
    scaled = [term * gmpy2.exp2(-exponent) for term in terms]
    return FixedPolynomial(exponent, [int(z.real) for z in scaled], [int(z.imag) for z in scaled])


def expand(
    program: Program,
    start: Vector,
    order: int,
    slots: Sequence[int],
    offsets: Sequence[Complex] = (),
    passes: int = 1,
) -> Expansion:
    """Return the Taylor series of some slots up to the degree `order`, and their sums at the offsets.

    `start` is the centre followed by the states there. The program is run `passes` times. A node may read coefficients
    that its own pass has not yet made, and then finds those of the pass before, so that the passes are an iteration.
    """
    with working_bits(program.bits):
        interpreter = _Interpreter(program, start, order)
        for pass_number in range(1, passes + 1):
            # Early passes are rough, and need few terms. The degree reaches the order after two thirds of the passes.
            degree = min(order, 3 * order * pass_number // (2 * passes))
            for n in range(degree + 1):
                interpreter.advance(n)
        padding = [interpreter.zero] * order  # The slot of a polynomial may be shorter than the others.
        coefficients = [(interpreter.slots[slot] + padding)[: order + 1] for slot in slots]
        log2_sizes = [max(map(log2_abs, of_one_degree)) for of_one_degree in zip(*coefficients, strict=True)]
    series = _TaylorSeries(program.bits, coefficients)
    return Expansion(
        log2_sizes=log2_sizes,
        values=[series.at(offset) for offset in offsets],
        coefficients=series.coefficients,
        at=series.at,
        fixed=series.fixed,
        raw=coefficients,
        bits=program.bits,
    )


def compare(rows: Sequence[Vector], others: Sequence[Vector]) -> np.ndarray:
    """Return an array whose entry [i, j] is (log2 |b|, log2 |a - b|), where a = rows[i][j] and b = others[i][j]."""
    table = []
    # Cancellation costs no digits at this low precision, since a difference is rounded only after it is taken.
    with working_bits(DOUBLE_BITS):
        for row, other in zip(rows, others, strict=True):
            table.append([(log2_abs(b), log2_abs(a - b)) for a, b in zip(row, other, strict=True)])
    return np.array(table)
