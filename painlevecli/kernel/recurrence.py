"""A program rewritten for the vector path, as a recurrence whose factors are constant within one step.

The scalar path makes the *head* of every series, which is its first coefficient or first few, and all the coefficients
of the polynomials. From there on, coefficient n of a product is

    (a b)[n] = a[0] b[n] + a[n] b[0] + (a[1] b[n - 1] + ... + a[n - 1] b[1])        if both series are endless,
    (p b)[n] = p[0] b[n] + p[1] b[n - 1] + ...                                      if p is a polynomial.

The *long sums* in brackets need only earlier degrees, so they are formed first, each as a series of its own. Every node
is then a *row*: a short sum of *terms*, each a known factor times one coefficient of a *source*. A RATE node becomes a
row for the derivative, and an *integral* y[n + 1] = y'[n] / (n + 1).

native/recurrence.h reads the result, and has the same records.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import chain, count
from typing import NamedTuple

from painlevecli.kernel.program import ENDLESS, ONE, VARIABLE, Node, Operation, Program

# Each series has so many spare bits above the largest coefficient that is expected of it.
HEADROOM_BITS = 3
# A longer polynomial would make so many terms that preparing them for each step outweighs the gain.
LONGEST_POLYNOMIAL = 16
LONGEST_HEAD = 4  # The vector path needs some degrees beyond the head to choose its frames.

NO_MULTIPLIER = -1
OVER_X = -2  # This is the multiplier 1/x of a singular program.
ABSENT = -1


class _Term(NamedTuple):
    """weight factor[lag] source[n - lag], where `factor` and `source` are slots and `weight` is ±1 or 2."""

    factor: int
    lag: int
    source: int
    weight: int = 1


class _Row(NamedTuple):
    """The sum of some terms, times the constant term of a slot if there is a multiplier."""

    terms: list[_Term]
    multiplier: int = NO_MULTIPLIER

    def only_term(self) -> _Term | None:
        """The row's term, if the row is just a multiple of one coefficient of the present degree."""
        is_plain = len(self.terms) == 1 and self.multiplier == NO_MULTIPLIER and self.terms[0].lag == 0
        return self.terms[0] if is_plain else None


class _Unsuitable(Exception):
    """Raised for a program that has no such recurrence."""


class _Recurrence:
    """The recurrence of one program. Its own series get numbers beyond the program's slots."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.head = 1  # The scalar path runs every node for so many degrees.
        self.long_sums: dict[
            tuple[int, int], int
        ] = {}  # This maps two factors to the series of their long sum.
        self.rows: dict[
            int, _Row
        ] = {}  # This maps targets to rows, in an order in which they can be computed.
        self.derivatives: dict[int, int] = {}  # This maps the target of each RATE node to its derivative.
        self.copies: dict[int, int] = {}  # Beyond its head, each of these slots equals another.

        self._new_series = count(len(program.lengths))
        self._integrated = {node.target for node in program.nodes if node.operation == Operation.RATE}
        self._cleared: set[int] = set()  # Coefficient n of these slots is zero until their next node.
        for node in program.nodes:
            self._add(node)
        must_be_integrated = [*program.watched, *filter(self.is_endless, program.states)]
        if not self.derivatives or not self._integrated.issuperset(must_be_integrated):
            raise _Unsuitable
        if self._cleared or self.head > (1 if program.singular else LONGEST_HEAD):
            raise _Unsuitable
        self._merge_quotients()
        self._drop_copies()

    def is_endless(self, slot: int) -> bool:
        return slot >= len(self.program.lengths) or self.program.lengths[slot] == ENDLESS

    def terms(self) -> Iterator[_Term]:
        return chain.from_iterable(row.terms for row in self.rows.values())

    def _add(self, node: Node) -> None:
        operation, target, pairs = node
        if operation in (Operation.SEED, Operation.RECIPROCAL):
            return  # These act on the head alone.
        if operation == Operation.RATE and self.is_endless(target) and target not in self.derivatives:
            self._add_rate(node)
        elif operation != Operation.SUM or target in self.rows or target in self._integrated:
            raise _Unsuitable
        elif not self.is_endless(target):
            if any(map(self.is_endless, chain.from_iterable(pairs))):
                self.head = max(self.head, self.program.lengths[target])
        elif not pairs:
            self._cleared.add(target)
        else:
            self.rows[target] = _Row(self._terms_of(node))
            self._cleared.discard(target)

    def _add_rate(self, node: Node) -> None:
        terms = self._terms_of(node)
        derivative = next(self._new_series)
        self.derivatives[node.target] = derivative
        if self.program.singular:
            # From x y' = S follows y'[n] = (S[n] - x[1] y'[n - 1]) / x[0].
            self.rows[derivative] = _Row([*terms, _Term(VARIABLE, 1, derivative, weight=-1)], OVER_X)
        else:
            self.rows[derivative] = _Row(terms)

    def _terms_of(self, node: Node) -> list[_Term]:
        lengths = self.program.lengths
        terms = []
        for pair in node.terms:
            # The shorter of the two supplies the known factors.
            short, long = sorted(pair, key=lambda slot: (self.is_endless(slot), lengths[slot]))
            if max(lengths[short], lengths[long]) > LONGEST_POLYNOMIAL:
                raise _Unsuitable
            if not all(map(self._is_ready, pair)):
                raise _Unsuitable
            if self.is_endless(short):
                if (short, long) not in self.long_sums:
                    self.long_sums[short, long] = next(self._new_series)
                terms.append(_Term(ONE, 0, self.long_sums[short, long]))
                if short == long:
                    terms.append(_Term(short, 0, short, weight=2))
                else:
                    terms += [_Term(short, 0, long), _Term(long, 0, short)]
            elif lengths[long] != 1:  # A product of two constants is all head.
                terms += [_Term(short, lag, long) for lag in range(lengths[short])]
        return [term for term in terms if term.lag > 0 or term.source not in self._cleared]

    def _is_ready(self, slot: int) -> bool:
        """Whether coefficient n of a slot has been set when the present node reads it."""
        return (
            not self.is_endless(slot)
            or slot in self.rows
            or slot in self._integrated
            or slot in self._cleared
        )

    def _merge_quotients(self) -> None:
        """Makes one row of the two in which `Program.quotient` forms a remainder, and multiplies that by a number."""
        readers = Counter(chain((term.source for term in self.terms()), *self.long_sums))
        for target in [
            node.target for node in self.program.nodes if not node.terms and node.target in self.rows
        ]:
            term = self.rows[target].only_term()
            if term and term.weight == 1 and term.source in self.rows and readers[term.source] == 1:
                remainder = self.rows[term.source]
                if remainder.multiplier == NO_MULTIPLIER:
                    self.rows[target] = _Row(remainder.terms, multiplier=term.factor)
                    del self.rows[term.source]

    def _drop_copies(self) -> None:
        """Drops the rows that only copy a series, as that of q - 1 does, unless a term reads their constant term."""
        lagging = {term.source for term in self.terms() if term.lag > 0}
        for target, row in list(self.rows.items()):
            term = row.only_term()
            if term and term.factor == ONE and self.is_endless(term.source) and target not in lagging:
                self.copies[target] = self.copies.get(term.source, term.source)
                del self.rows[target]

    def targets_by_level(self) -> list[int]:
        """The rows' targets, with those side by side that do not wait for each other, so that their work overlaps."""
        levels: dict[int, int] = {}
        for target, row in self.rows.items():
            waited_for = [self.copies.get(term.source, term.source) for term in row.terms if term.lag == 0]
            levels[target] = 1 + max((levels.get(source, 0) for source in waited_for), default=0)
        return sorted(self.rows, key=levels.__getitem__)

    def known(self, slot: int) -> tuple[int, int, int]:
        """Where the scalar path leaves the first coefficients of a series: a slot, a degree in it, and their number."""
        if slot < len(self.program.lengths):
            length = self.program.lengths[slot]
            return slot, 0, self.head + (slot in self._integrated) if length == ENDLESS else length
        for integral, derivative in self.derivatives.items():
            if derivative == slot and self.program.singular:
                return integral, 1, 1  # Its row reads y'[0], which is y[1].
        return ONE, 0, 0


def recurrence_code(program: Program) -> list[int]:
    """Return the list that `load_recurrence` in native/recurrence.h reads, or none if the vector path cannot serve."""
    try:
        recurrence = _Recurrence(program)
    except _Unsuitable:
        return []
    targets = recurrence.targets_by_level()
    terms = [term for target in targets for term in recurrence.rows[target].terms]
    polynomials = sorted({term.source for term in terms if not recurrence.is_endless(term.source)})
    slots = [*recurrence.long_sums.values(), *targets, *recurrence.derivatives, *polynomials]
    index = {slot: k for k, slot in enumerate(slots)}
    index |= {copy: index[original] for copy, original in recurrence.copies.items()}

    factors = [(index[a], index[b]) for a, b in recurrence.long_sums]
    lines = sorted({(a, False) for a, _ in factors} | {(b, True) for _, b in factors})
    lagging = {term.source for term in terms if term.lag > 0}

    code = [HEADROOM_BITS, recurrence.head, max((term.lag for term in terms), default=0)]
    code += [len(slots), len(lines), len(factors), len(targets), len(recurrence.derivatives), len(terms)]
    code += [index.get(slot, ABSENT) for slot in range(len(program.lengths))]
    for slot in slots:
        code += [*recurrence.known(slot), int(slot not in lagging)]
    for series, is_backward in lines:
        code += [series, int(is_backward)]
    for a, b in factors:
        code += [a, b, lines.index((a, False)), lines.index((b, True))]
    for target in targets:
        code += [index[target], recurrence.rows[target].multiplier, len(recurrence.rows[target].terms)]
    for target, derivative in recurrence.derivatives.items():
        code += [index[target], index[derivative]]
    for term in terms:
        code += [term.factor, term.lag, index[term.source], term.weight]
    return code
