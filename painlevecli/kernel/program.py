"""A system of differential equations as a program of series products.

Every quantity is a power series in the offset from the current point, held in a numbered slot. A node makes
coefficient n of its target from a sum of products of two slots. A polynomial has a finite length, which makes
its products cost O(1) a coefficient: linear systems with Laurent coefficients take O(N) a step and polynomial
systems O(N^2), in one loop. Build programs inside a `working` block.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import gmpy2

from painlevecli.arithmetic.algebra import Laurent, Ring
from painlevecli.arithmetic.precision import Complex

VARIABLE = 0
ONE = 1
ENDLESS = 0  # the length of a series that is not a polynomial

Terms = Sequence[tuple[int, int]]


class Operation(IntEnum):
    """What a node does with S, its sum of products."""

    SUM = 0  # target = S
    RATE = 1  # target' = S, or x target' = S in a singular program
    SEED = 2  # the target starts each step from the value of S
    RECIPROCAL = 3  # target = 1/a[0], where a is the first factor in S
    TIMES_N = 4  # target[n] = n S[n]
    LAGGED_SLOPE = 5  # target = S' as the previous pass of an expansion left it


class Node(NamedTuple):
    operation: Operation
    target: int
    terms: Terms


class Program:
    def __init__(self, bits: int, singular: bool = False) -> None:
        self.bits = bits
        self.singular = singular
        self.lengths = [2, 1]
        self.constants: dict[int, list[Complex]] = {ONE: [gmpy2.mpc(1)]}
        self.states: list[int] = []  # given at the start and returned at each stop
        self.watched: list[int] = []  # these choose the step
        self.apart = 0  # this many first states are watched and feed no others, so their series may end first
        self.nodes: list[Node] = []
        self.packed: tuple[bytes, bytes] | None = None  # the compiled kernel's form, made on first use
        self._known: dict[Any, int] = {(1,): ONE}

    def slot(self, length: int = ENDLESS) -> int:
        self.lengths.append(length)
        return len(self.lengths) - 1

    def state(self, watched: bool = True) -> int:
        self.states.append(self.slot())
        if watched:
            self.watched.append(self.states[-1])
        return self.states[-1]

    def parameter(self) -> int:
        """A number that an expansion is given with the states."""
        self.states.append(self.slot(1))
        return self.states[-1]

    def constant(self, *coefficients: Any) -> int:
        """A number; or a polynomial in the offset, which only suits an expansion about one point."""
        slot = self._known.setdefault(coefficients, len(self.lengths))
        if slot == len(self.lengths):
            self.constants[self.slot(len(coefficients))] = list(map(gmpy2.mpc, coefficients))
        return slot

    def define(self, operation: Operation, target: int, terms: Terms) -> int:
        self.nodes.append(Node(operation, target, tuple(terms)))
        return target

    def sum(self, terms: Terms) -> int:
        """A slot for a sum of products; equal sums share one."""
        key = ("sum", *terms)
        if key not in self._known:
            lengths = [(self.lengths[a], self.lengths[b]) for a, b in terms]
            finite = all(a and b for a, b in lengths)
            length = max((a + b - 1 for a, b in lengths), default=1) if finite else ENDLESS
            self._known[key] = self.define(Operation.SUM, self.slot(length), terms)
        return self._known[key]

    def quotient(self, minus_top: Terms, bottom: int) -> int:
        """t[n] = (top[n] - bottom[1] t[n - 1] - ... - bottom[n] t[0]) / bottom[0], in one product of series."""
        if (key := ("quotient", bottom, *minus_top)) not in self._known:
            if (first := ("first", bottom)) not in self._known:
                inverse = self.slot(1)
                self.define(Operation.RECIPROCAL, inverse, [(bottom, inverse)])
                self._known[first] = self.sum([(self.constant(-1), inverse)])
            target = self._known[key] = self.define(Operation.SUM, self.slot(), [])
            rest = self.define(Operation.SUM, self.slot(), [(bottom, target), *minus_top])
            self.define(Operation.SUM, target, [(self._known[first], rest)])
        return self._known[key]

    def watch_integral(self, terms: Terms) -> None:
        """So that steps keep away from the poles of a function."""
        self.watched.append(self.define(Operation.RATE, self.slot(), terms))

    def polynomial(self, entry: Laurent) -> int:
        """A polynomial in the variable, expanded afresh about each point."""
        coefficients = entry.coefficients()
        if len(coefficients) == 1:
            return self.constant(coefficients[0])
        powers = [ONE, VARIABLE]
        while len(powers) < len(coefficients):
            powers.append(self.sum([(VARIABLE, powers[-1])]))
        return self.sum([(self.constant(c), powers[k]) for k, c in enumerate(coefficients) if c != 0])

    def linear_rate(self, target: int, row: Sequence[tuple[Laurent, int]]) -> None:
        """target' = sum of entry * slot. Entries may have a simple pole at zero if the program is singular."""
        shift = int(self.singular)
        terms = [(self.polynomial(entry.shifted(shift)), slot) for entry, slot in row if entry.terms]
        self.define(Operation.RATE, target, terms)


class Series(Ring):
    """A linear combination of slots, with which a rational system is written as ordinary formulas."""

    __slots__ = ("program", "weights")

    def __init__(self, program: Program, weights: dict[int, Any]) -> None:
        self.program = program
        self.weights = {slot: weight for slot, weight in weights.items() if weight != 0}

    @classmethod
    def of(cls, program: Program, value: Any) -> Series:
        return value if isinstance(value, Series) else cls(program, {ONE: value})

    def __add__(self, other: Any) -> Series:
        weights = dict(self.weights)
        for slot, weight in Series.of(self.program, other).weights.items():
            weights[slot] = weights.get(slot, 0) + weight
        return Series(self.program, weights)

    def __mul__(self, other: Any) -> Series:
        if not isinstance(other, Series):
            return Series(self.program, {slot: weight * other for slot, weight in self.weights.items()})
        for constant, rest in ((self, other), (other, self)):
            if constant.weights.keys() <= {ONE}:
                return rest * constant.weights.get(ONE, 0)
        (left, a), (right, b) = self._factored(), other._factored()
        return Series(self.program, {self.program.sum([(min(a, b), max(a, b))]): left * right})

    def __truediv__(self, divisor: Any) -> Series:
        if not isinstance(divisor, Series) or divisor.weights.keys() <= {ONE}:
            return self * (1 / gmpy2.mpc(Series.of(self.program, divisor).weights.get(ONE, 0)))
        if not self.weights:
            return self
        top, (bottom, slot) = (
            next(iter(self.weights.values())) if len(self.weights) == 1 else 1,
            divisor._factored(),
        )
        terms = (
            [(self.program.constant(-1), min(self.weights))] if len(self.weights) == 1 else (-self).terms()
        )
        return Series(self.program, {self.program.quotient(terms, slot): top / gmpy2.mpc(bottom)})

    def __rtruediv__(self, dividend: Any) -> Series:
        return Series.of(self.program, dividend) / self

    def terms(self) -> Terms:
        return [(self.program.constant(self.weights[slot]), slot) for slot in sorted(self.weights)]

    def slot(self) -> int:
        weight, slot = self._factored()
        return slot if weight == 1 else self.program.sum(self.terms())

    def _factored(self) -> tuple[Any, int]:
        if len(self.weights) == 1:
            ((slot, weight),) = self.weights.items()
            return weight, slot
        return 1, self.program.sum(self.terms())
