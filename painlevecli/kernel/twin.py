"""The Taylor loop of native/taylor.h on gmpy2: the fallback without a compiler, and the kernel's test."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from itertools import accumulate, repeat
from operator import mul

import gmpy2
import numpy as np

from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, working_bits
from painlevecli.kernel.interface import Expansion, Status, StepRule, Trajectory
from painlevecli.kernel.program import VARIABLE, Operation, Program
from painlevecli.kernel.twin_rk import dormand_prince, log2_abs, potential

__all__ = ["NAME", "compare", "dormand_prince", "expand", "integrate", "potential"]

NAME = "python (gmpy2 twin)"
SETTLED, BERTH = 0.05, 0.9


class _Machine:
    def __init__(self, program: Program, start: Vector, order: int) -> None:
        self.program, self.order = program, order
        self.zero = gmpy2.mpc(0)
        self.slots = [[self.zero] * (length or order + 1) for length in program.lengths]
        self.slots[VARIABLE][1] = gmpy2.mpc(1)
        for slot, coefficients in program.constants.items():
            self.slots[slot] = coefficients
        self.move(start)

    def move(self, position: Vector) -> None:
        for slot, value in zip([VARIABLE, *self.program.states], position, strict=True):
            self.slots[slot][0] = value

    def position(self) -> Vector:
        return [self.slots[slot][0] for slot in [VARIABLE, *self.program.states]]

    def advance(self, n: int) -> None:
        slots, singular = self.slots, self.program.singular
        factor = 1 / ((n + 1) * slots[VARIABLE][0]) if singular else gmpy2.mpfr(1) / (n + 1)
        for operation, slot, terms in self.program.nodes:
            target = slots[slot]
            degree = n + (operation == Operation.LAGGED_SLOPE)
            if degree + (operation == Operation.RATE) >= (1 if operation == Operation.SEED else len(target)):
                continue
            total = self.zero
            for i, j in terms:
                a, b = slots[i], slots[j]
                for k in range(max(0, degree + 1 - len(b)), min(degree + 1, len(a))):
                    total += a[k] * b[degree - k]
            if operation == Operation.RATE:
                target[n + 1] = (total - n * target[n] if singular else total) * factor
            elif operation == Operation.RECIPROCAL:
                target[n] = 1 / slots[terms[0][0]][0]
            else:
                target[n] = degree * total if operation >= Operation.TIMES_N else total

    def evaluate(self, slots: Sequence[int], degree: int, offset: Complex) -> Vector:
        powers = list(accumulate(repeat(offset, degree), mul, initial=gmpy2.mpc(1)))
        return [sum(map(mul, powers, self.slots[slot])) for slot in slots]

    def log2_reach(self, degree: int, tail: int, log2_tolerance: float, enough: float = -math.inf) -> float:
        reach = math.inf
        for slot in reversed(self.program.watched):
            series = self.slots[slot]
            allowed = log2_tolerance + max(0.0, log2_abs(series[0]))
            reach = min(
                reach, *((allowed - log2_abs(series[n])) / n for n in range(degree, degree - tail, -1))
            )
            if reach < enough:
                break
        return reach

    def turn(self, degree: int, step: Complex, remaining: float) -> complex:
        """Aside, if the step heads for a singularity that is nearer than the leg's end."""
        watched = (self.slots[slot] for slot in self.program.watched)
        first, second, third = max(watched, key=lambda c: abs(c[degree]) / max(1, abs(c[0])))[
            degree - 2 : degree + 1
        ]
        if second == 0 or third == 0:
            return 1
        offset = second / third
        bearing, least = float(gmpy2.phase(offset / step)), math.asin(BERTH)
        if (
            abs(first / second / offset - 1) < SETTLED
            and 1.5 * abs(offset) < remaining
            and abs(bearing) < least
        ):
            return cmath.rect(1, bearing - math.copysign(least, bearing))
        return 1

    def choose_step(self, rule: StepRule, remaining: float) -> tuple[int, Real | float]:
        """Expand about the present point; the degree reached and the step that it allows."""
        limit = rule.max_step
        if rule.origin_fraction:
            limit = min(limit, rule.origin_fraction * float(abs(self.slots[VARIABLE][0])))
        limit *= rule.safety
        wanted = math.log2(min(limit, remaining)) if remaining else -math.inf
        for degree in range(1, rule.order + 1):
            self.advance(degree - 1)
            checked = rule.stop_early and 8 <= degree < rule.order and degree % 4 == 0
            if checked and self.log2_reach(degree, 4, rule.log2_tolerance, wanted) >= wanted:
                return degree, min(limit, remaining) or limit
        tolerance, watched = (
            gmpy2.exp2(rule.log2_tolerance),
            [self.slots[slot] for slot in self.program.watched],
        )
        last = range(rule.order - 2, rule.order + 1)
        reaches = (
            gmpy2.root(tolerance * max(1, abs(c[0])) / abs(c[n]), n)
            for c in watched
            for n in last
            if c[n] != 0
        )
        return rule.order, min([limit, *(rule.safety * reach for reach in reaches)])


def integrate(program: Program, start: Vector, legs: Sequence[Vector], rule: StepRule) -> Trajectory:
    values: list[Vector] = []
    knots: list[Vector] = []
    steps = 0

    def follow_leg(stops: Vector) -> Status:
        nonlocal steps
        stop = 0
        while stop < len(stops):
            x = machine.slots[VARIABLE][0]
            remaining = float(abs(stops[-1] - x))
            steps += 1
            if steps > rule.max_steps:
                return Status.TOO_MANY_STEPS
            if program.singular and x == 0:
                return Status.STEP_VANISHED
            try:
                degree, step = machine.choose_step(rule, remaining)
            except ZeroDivisionError:
                return Status.STEP_VANISHED
            if rule.near and machine.log2_reach(degree, 3, 0) < math.log2(rule.near):
                return Status.NEAR_SINGULARITY
            if not step > 1e-290:
                return Status.STEP_VANISHED
            if rule.record_knots:
                knots.append(machine.position())
            while stop < len(stops) and (remaining <= step or abs(stops[stop] - x) <= step):
                values.append(machine.evaluate(program.states, degree, stops[stop] - x))
                stop += 1
            if stop == len(stops):
                machine.move([stops[-1], *values[-1]])
            else:
                offset = step / abs(stops[-1] - x) * (stops[-1] - x)
                offset *= machine.turn(degree, offset, remaining) if rule.steer else 1
                machine.move([x + offset, *machine.evaluate(program.states, degree, offset)])
        return Status.REACHED

    with working_bits(program.bits):
        machine = _Machine(program, start, rule.order)
        status = next((status for status in map(follow_leg, legs) if status), Status.REACHED)
        return Trajectory(status, values, knots, machine.position(), steps, 0)


def expand(
    program: Program,
    start: Vector,
    order: int,
    slots: Sequence[int],
    offsets: Sequence[Complex] = (),
    passes: int = 1,
) -> Expansion:
    with working_bits(program.bits):
        machine = _Machine(program, start, order)
        for done in range(1, passes + 1):  # early passes are rough, and need few terms
            for n in range(min(order, 3 * order * done // (2 * passes)) + 1):
                machine.advance(n)
        series = [(machine.slots[slot] + [machine.zero] * order)[: order + 1] for slot in slots]
        sizes = [max(map(log2_abs, coefficients)) for coefficients in zip(*series, strict=True)]

    def at(offset: Complex) -> Vector:
        with working_bits(program.bits):
            return [horner(coefficients, offset)[0] for coefficients in series]

    def fixed(step: Complex, length: int, count: int) -> list[FixedPolynomial]:
        with working_bits(program.bits):
            return [
                _fixed([c * step**n for n, c in enumerate(one[:length])], program.bits)
                for one in series[:count]
            ]

    return Expansion(sizes, list(map(at, offsets)), lambda: series, at, fixed, series)


def _fixed(terms: Vector, bits: int) -> FixedPolynomial:
    exponent = math.floor(max(map(log2_abs, terms))) - bits if any(term != 0 for term in terms) else 0
    whole = [term * gmpy2.exp2(-exponent) for term in terms]
    return FixedPolynomial(exponent, [int(z.real) for z in whole], [int(z.imag) for z in whole])


def compare(rows: Sequence[Vector], others: Sequence[Vector]) -> np.ndarray:
    with working_bits(53):  # a difference is rounded only after it is taken
        pairs = (zip(row, other, strict=True) for row, other in zip(rows, others, strict=True))
        return np.array([[(log2_abs(b), log2_abs(a - b)) for a, b in row] for row in pairs])
