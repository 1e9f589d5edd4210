"""A system of differential equations as a program of series products, which either kernel can run.

Every quantity is a power series in the offset from the current point, held in a numbered "slot"; s[n] is coefficient n
of slot s. A "node" makes coefficient n of its target slot from a sum of products of two slots. For n = 0, 1, 2, ... the
kernel runs all the nodes, in the order of their definition. The "states" are the slots whose values are given at the
start, and the "watched" slots are those whose coefficients choose the step.

A polynomial has a finite length, which makes its products cost O(1) a coefficient. So a step of order N takes O(N) for
a linear system with Laurent coefficients, and O(N^2) for a nonlinear one, in one loop.

Build programs inside a `working` block, since their constants are rounded to its precision.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, TypeAlias

import gmpy2

from painlevecli.arithmetic.algebra import Laurent, Ring
from painlevecli.arithmetic.precision import Complex, Real

# Every program has these two slots.
VARIABLE = 0  # This holds the independent variable: x + offset, where x is the current point.
ONE = 1  # This holds the constant 1.

ENDLESS = 0  # This stands for the length of a series that is not a polynomial.

# A sum of products is listed as the pairs of slots that are multiplied.
Terms: TypeAlias = Sequence[tuple[int, int]]
# This is a number of Python's or of gmpy2's, and not a series.
PlainNumber: TypeAlias = complex | Real | Complex


class Operation(IntEnum):
    """What a node does with S, its sum of products. The C has the same numbers."""

    SUM = 0  # It sets target = S.
    RATE = 1  # It solves target' = S, or x target' = S in a singular program, for the next coefficient.
    SEED = 2  # It sets target[0] = S[0], so that the target starts each step from the value of S.
    RECIPROCAL = 3  # It sets target[0] = 1/a[0], where a is the first factor in S.
    TIMES_N = 4  # It sets target[n] = n S[n].
    LAGGED_SLOPE = 5  # It sets target = S', with S as the previous pass of an expansion left it.


class Node(NamedTuple):
    """One instruction of a program: the slot `target` is made by the operation from the sum of products `terms`."""

    operation: Operation
    target: int
    terms: Terms


class Program:
    """A program under construction. Its methods add slots and nodes, and most return the number of a slot."""

    def __init__(self, bits: int, singular: bool = False) -> None:
        self.bits = bits  # The kernel computes at this precision.
        # If true, a RATE node gives x y' and not y', which allows a simple pole at x = 0.
        self.singular = singular
        # Each slot has this many coefficients, or is ENDLESS. The first two slots are VARIABLE and ONE.
        self.lengths = [2, 1]
        # These slots have fixed coefficients.
        self.constants: dict[int, list[Complex]] = {ONE: [gmpy2.mpc(1)]}
        self.states: list[int] = []  # These slots are given at the start, and returned at each stop.
        self.watched: list[int] = []  # These slots choose the step.
        # This many first states are watched, and the other states read only their values at the start of a step. So the
        # C may end their series before the others.
        self.apart = 0
        self.nodes: list[Node] = []
        # The compiled kernel keeps its own form of the program here on first use. Add nothing after that.
        self.packed: tuple[bytes, bytes] | None = None
        self.packed_recurrence: bytes | None = None

        # These map what has been defined to its slot, so that nothing is computed twice.
        self._constant_slots: dict[tuple[PlainNumber, ...], int] = {(1,): ONE}
        self._sum_slots: dict[Terms, int] = {}
        self._quotient_slots: dict[tuple[Terms, int], int] = {}
        self._minus_reciprocal_slots: dict[int, int] = {}

    def slot(self, length: int = ENDLESS) -> int:
        """Add a slot with so many coefficients. A node must still be defined for it."""
        self.lengths.append(length)
        return len(self.lengths) - 1

    def state(self, watched: bool = True) -> int:
        """Add a slot for an unknown of the system. Its RATE node must still be defined."""
        slot = self.slot()
        self.states.append(slot)
        if watched:
            self.watched.append(slot)
        return slot

    def parameter(self) -> int:
        """Add a slot for a constant whose value is given with the states, so that one program serves for any value."""
        slot = self.slot(1)
        self.states.append(slot)
        return slot

    def constant(self, *coefficients: PlainNumber) -> int:
        """Return the slot of a number, or of a polynomial in the offset (only for an expansion about one point)."""
        slot = self._constant_slots.get(coefficients)
        if slot is None:
            slot = self.slot(len(coefficients))
            self.constants[slot] = list(map(gmpy2.mpc, coefficients))
            self._constant_slots[coefficients] = slot
        return slot

    def define(self, operation: Operation, target: int, terms: Terms) -> int:
        """Add a node, and return its target."""
        self.nodes.append(Node(operation, target, tuple(terms)))
        return target

    def sum(self, terms: Terms) -> int:
        """Return the slot of a sum of products. Equal sums share one."""
        key = tuple(terms)
        if key not in self._sum_slots:
            self._sum_slots[key] = self.define(Operation.SUM, self.slot(self._length_of_sum(terms)), terms)
        return self._sum_slots[key]

    def _length_of_sum(self, terms: Terms) -> int:
        """Return the length of a sum of products, which is ENDLESS unless all its factors are polynomials."""
        length = 1
        for a, b in terms:
            if ENDLESS in (self.lengths[a], self.lengths[b]):
                return ENDLESS
            length = max(length, self.lengths[a] + self.lengths[b] - 1)
        return length

    def quotient(self, minus_top: Terms, bottom: int) -> int:
        """Return the slot of t = top / bottom, where `minus_top` is -top as a sum of products.

        The recurrence t[n] = (top[n] - bottom[1] t[n - 1] - ... - bottom[n] t[0]) / bottom[0] takes one product
        of series.
        """
        key = (tuple(minus_top), bottom)
        if key not in self._quotient_slots:
            minus_reciprocal = self._minus_reciprocal(bottom)
            # The first node clears t[n]. The second then gives (bottom t - top)[n] without the term bottom[0] t[n], and
            # the third multiplies that by -1/bottom[0].
            t = self.define(Operation.SUM, self.slot(), [])
            remainder = self.define(Operation.SUM, self.slot(), [(bottom, t), *minus_top])
            self.define(Operation.SUM, t, [(minus_reciprocal, remainder)])
            self._quotient_slots[key] = t
        return self._quotient_slots[key]

    def _minus_reciprocal(self, slot: int) -> int:
        """Return the slot of the number -1/slot[0]."""
        if slot not in self._minus_reciprocal_slots:
            reciprocal = self.slot(1)
            # The second factor is not used.
            self.define(Operation.RECIPROCAL, reciprocal, [(slot, reciprocal)])
            self._minus_reciprocal_slots[slot] = self.sum([(self.constant(-1), reciprocal)])
        return self._minus_reciprocal_slots[slot]

    def watch_integral(self, terms: Terms) -> None:
        """Let the integral of a sum of products help to choose the step, so that steps keep away from its poles."""
        self.watched.append(self.define(Operation.RATE, self.slot(), terms))

    def polynomial(self, entry: Laurent) -> int:
        """Return the slot of a polynomial in the variable, which is expanded afresh about each point.

        `entry` must have no negative powers, since they would be ignored.
        """
        coefficients = entry.coefficients()
        if len(coefficients) == 1:
            return self.constant(coefficients[0])
        powers = [ONE, VARIABLE]
        while len(powers) < len(coefficients):
            powers.append(self.sum([(VARIABLE, powers[-1])]))
        return self.sum([(self.constant(c), powers[k]) for k, c in enumerate(coefficients) if c != 0])

    def linear_rate(self, target: int, row: Sequence[tuple[Laurent, int]]) -> None:
        """Define target' as the sum of entry * slot over the pairs (entry, slot) in `row`.

        Each entry is a polynomial in the variable. In a singular program it may also have a simple pole at zero.
        """
        # A singular program takes x target', so each entry is multiplied by x.
        shift = 1 if self.singular else 0
        terms = [(self.polynomial(entry.shifted(shift)), slot) for entry, slot in row if entry.terms]
        self.define(Operation.RATE, target, terms)


class Series(Ring):
    """A linear combination of a program's slots, with which a rational system is written as ordinary formulas.

    `weights` maps each slot to its factor. Sums and multiples only change those. A product or quotient of two series
    adds nodes to the program, and so do `terms` and `slot` where they need to.
    """

    __slots__ = ("program", "weights")

    def __init__(self, program: Program, weights: dict[int, PlainNumber]) -> None:
        self.program = program
        self.weights = {slot: weight for slot, weight in weights.items() if weight != 0}

    @classmethod
    def of(cls, program: Program, value: Series | PlainNumber) -> Series:
        """Return a series unchanged, and a number as a constant series."""
        return value if isinstance(value, Series) else cls(program, {ONE: value})

    def _is_constant(self) -> bool:
        return self.weights.keys() <= {ONE}

    def _constant_term(self) -> PlainNumber:
        return self.weights.get(ONE, 0)

    def __add__(self, other: Series | PlainNumber) -> Series:
        weights = dict(self.weights)
        for slot, weight in Series.of(self.program, other).weights.items():
            weights[slot] = weights.get(slot, 0) + weight
        return Series(self.program, weights)

    def __mul__(self, other: Series | PlainNumber) -> Series:
        if not isinstance(other, Series):
            return Series(self.program, {slot: weight * other for slot, weight in self.weights.items()})
        if self._is_constant():
            return other * self._constant_term()
        if other._is_constant():
            return self * other._constant_term()
        left_weight, left = self._as_multiple()
        right_weight, right = other._as_multiple()
        # The factors are put in order, so that a b and b a share a slot.
        product = self.program.sum([(min(left, right), max(left, right))])
        return Series(self.program, {product: left_weight * right_weight})

    def __truediv__(self, divisor: Series | PlainNumber) -> Series:
        divisor = Series.of(self.program, divisor)
        if divisor._is_constant():
            return self * (1 / gmpy2.mpc(divisor._constant_term()))
        if not self.weights:
            return self
        bottom_weight, bottom = divisor._as_multiple()
        minus_top: Terms
        # The weight is kept outside, so that all multiples of a quotient share its slot.
        if len(self.weights) == 1:
            top_weight, top = self._as_multiple()
            minus_top = [(self.program.constant(-1), top)]
        else:
            top_weight = 1
            minus_top = (-self).terms()
        quotient = self.program.quotient(minus_top, bottom)
        return Series(self.program, {quotient: top_weight / gmpy2.mpc(bottom_weight)})

    def __rtruediv__(self, dividend: PlainNumber) -> Series:
        return Series.of(self.program, dividend) / self

    def terms(self) -> Terms:
        """Return this series as a sum of products for a node: each weight, as a constant slot, times its slot."""
        return [(self.program.constant(self.weights[slot]), slot) for slot in sorted(self.weights)]

    def slot(self) -> int:
        """Return a single slot that holds this series."""
        weight, slot = self._as_multiple()
        return slot if weight == 1 else self.program.sum(self.terms())

    def _as_multiple(self) -> tuple[PlainNumber, int]:
        """Return a weight and a slot whose product is this series. A sum of several slots gets a slot of its own."""
        if len(self.weights) == 1:
            ((slot, weight),) = self.weights.items()
            return weight, slot
        return 1, self.program.sum(self.terms())
