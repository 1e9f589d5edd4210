"""A solution as a quotient of two functions with no movable singularity, whose Taylor series reach past its poles.

With k the order of the poles and E the equation's energy, f = exp ∫(E/k - a - b t) dt has a simple zero at each pole,
and q = scale g / f^k. The numbers a and b only keep f level about the centre, where t = 0.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, bits_of, working
from painlevecli.kernel.interface import Expansion
from painlevecli.kernel.program import ONE, VARIABLE, Operation, Program, Series
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.programs import define_rates

ORDERS_A_DIGIT, LEAST_ORDER = 1.4, 20
# The series of q and E diverge beyond the nearest pole. Those of f and g come from them by cancellation.
DIGITS_AN_ORDER = 0.55


class Levelling(NamedTuple):
    a: Complex
    b: Complex
    scale: Real


class Jet(NamedTuple):
    """At an offset t, with D = t d/dt."""

    f: Complex
    g: Complex
    Df: Complex
    Dg: Complex
    DDf: Complex | None = None  # for double poles


class EntirePair:
    """For one run, whose series are cut at 10^-aim. Use it in a `working` block with at least its digits."""

    def __init__(self, problem: Problem, aim: int) -> None:
        self.aim, self.order = aim, math.ceil(ORDERS_A_DIGIT * aim) + LEAST_ORDER
        self.digits = aim + math.ceil(DIGITS_AN_ORDER * self.order)
        self.equation = equation = problem.equation(self.digits)
        self.pole_order = equation.singular_kinds[0].order
        with working(self.digits):
            self.program = program = Program(bits_of(self.digits))
            x = Series(program, {VARIABLE: 1})
            *state, f = (Series(program, {program.state(): 1}) for _ in range(len(equation.state_names) + 1))
            at_zero, b, inverse = (Series(program, {program.parameter(): 1}) for _ in range(3))
            growth = equation.energy(x, state) / self.pole_order - (at_zero + b * x)
            define_rates([*state, f], [*equation.flow(x, state), f * growth])
            g = state[0] * inverse * (f if self.pole_order == 1 else f * f)
            self.slots = [f.slot(), g.slot()]
            for number in range(1 + self.pole_order):
                self.slots.append(
                    program.define(Operation.TIMES_N, program.slot(), [(ONE, self.slots[number])])
                )

    def levelling(
        self, x: Complex, coordinates: Vector, length: float, poles: Iterable[complex]
    ) -> Levelling:
        """By Poisson and Jensen's formula, this clears the first two harmonics of log |f| on a circle of that radius,
        if `poles` has the offsets of those within it."""
        state = self.equation.complete(coordinates)
        rates = self.equation.flow(x, state)
        energy = self.equation.energy(
            Dual(x, 1, 0), [Dual(*one, 0) for one in zip(state, rates, strict=True)]
        )
        scale = max(abs(state[0]), abs(rates[0]) * length / 4) or gmpy2.mpfr(1)
        inner = [gmpy2.mpc(p / length) for p in poles if abs(p) < length]
        a, b = (sum(p**-n - p.conjugate() ** n for p in inner) / gmpy2.mpfr(length) ** n for n in (1, 2))
        return Levelling(energy.value / self.pole_order + a, energy.first / self.pole_order + b, scale)

    def expand(self, x: Complex, coordinates: Vector, levelling: Levelling) -> Expansion:
        a, b, scale = levelling
        numbers = [x, *self.equation.complete(coordinates), 1, a - b * x, b, 1 / scale]
        return kernel.expand(self.program, list(map(gmpy2.mpc, numbers)), self.order, self.slots)

    def coordinates(self, x: Complex, offset: Complex, jet: Jet, scale: Real) -> Vector:
        factor = scale / jet.f**self.pole_order
        slope = factor * (jet.Dg - self.pole_order * jet.g * jet.Df / jet.f) / offset
        return self.equation.coordinates_from(x, factor * jet.g, slope)

    def residue(self, kind: str, offset: Complex, jet: Jet, scale: Real) -> tuple[Complex, Real]:
        """Of q at a pole, or of 1/q at a simple zero; and the size to which its error is relative. That of a double
        pole may vanish, and counts beside the leading coefficient."""
        if kind == "zero":
            found = offset * jet.f**self.pole_order / (scale * jet.Dg)
        elif self.pole_order == 1:
            found = scale * jet.g * offset / jet.Df
        else:
            assert jet.DDf is not None
            found = scale * offset * (jet.Dg - jet.g * (jet.DDf / jet.Df - 1)) / jet.Df**2
            return found, max(abs(found), abs(scale * jet.g * (offset / jet.Df) ** 2))
        return found, abs(found)
