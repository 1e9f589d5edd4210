"""The compiled kernel, behind the same functions as its twin in Python, `twin.py`, which describes them in full.

This module only converts, to and from the "packed" numbers of `packing.py`. Its functions keep to the scalar path
unless they are told that they may be `vectorised`, as `vector.py` does.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.lazy import LONGEST_EAGER_LIST, Lazy
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex
from painlevecli.kernel import twin
from painlevecli.kernel.interface import (
    Expansion,
    RkControl,
    RkTrajectory,
    Status,
    StepRule,
    Trajectory,
    Work,
)
from painlevecli.kernel.packing import native, pack, pack_integers, unpack
from painlevecli.kernel.program import Program
from painlevecli.kernel.recurrence import recurrence_code
from painlevecli.kernel.tableau import POSITION_ERROR, POSITIONS, SLOPE, SLOPE_ERROR, STAGES

NAME = f"compiled, scalar (GMP {native.gmp_version})"
PATH = "scalar"
_RK_STATE_WIDTH = 4  # A state of the Dormand-Prince loop is (y_a, y_b, y_a', y_b').


def _packed_tableau() -> bytes:
    """Return the Dormand-Prince tableau as 64-bit integers. A row is its denominator, its node and STAGES weights."""
    entries: list[int] = []
    for row in (*POSITIONS, SLOPE, POSITION_ERROR, SLOPE_ERROR):
        padding = [0] * (STAGES - len(row.weights))
        entries += [row.denominator, row.node, *row.weights, *padding]
    return array("q", entries).tobytes()


_TABLEAU = _packed_tableau()


class _PackedRows(Lazy[Vector]):
    """`count` rows of `width` numbers, which stay packed, even in a pickle. A row is converted when it is read."""

    def __init__(self, bits: int, data: bytes, count: int, width: int) -> None:
        row_bytes = len(data) // count

        def row(k: int) -> Vector:
            return unpack(bits, data[k * row_bytes : (k + 1) * row_bytes], width)[0]

        super().__init__(count, row)
        self.bits = bits
        self.data = data
        self.width = width

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return _PackedRows, (self.bits, self.data, len(self), self.width)


def _program_code(program: Program) -> list[int]:
    """Return the program, without the values of its constants, as the list that `load_machine` in taylor.h reads."""
    code = [int(program.singular), program.apart]
    code += [len(program.lengths), len(program.states), len(program.watched)]
    code += [len(program.nodes), len(program.constants)]
    code += [*program.lengths, *program.states, *program.watched, *program.constants.keys()]
    for node in program.nodes:
        code += [node.operation, node.target, len(node.terms), *chain.from_iterable(node.terms)]
    return code


def _packed_program(program: Program) -> tuple[bytes, bytes]:
    """Return a program's packed code and constants. The first call keeps them in `program.packed`."""
    if program.packed is None:
        constants = chain.from_iterable(program.constants.values())
        program.packed = pack_integers(_program_code(program)), pack(program.bits, constants)
    return program.packed


def _packed_recurrence(program: Program) -> bytes:
    """Return a program's form for the vector path, which is empty if it has none. The first call keeps it."""
    if program.packed_recurrence is None:
        program.packed_recurrence = pack_integers(recurrence_code(program))
    return program.packed_recurrence


def integrate(
    program: Program, start: Vector, legs: Sequence[Vector], rule: StepRule, *, vectorised: bool = False
) -> Trajectory:
    """Take Taylor steps along straight legs. `start` is the variable followed by the states, and each leg lists the
    points at which the states are wanted, ending with its own end."""
    bits = program.bits
    width = len(program.states)
    code, constants = _packed_program(program)
    packed_start = pack(bits, start)
    stops = pack(bits, chain.from_iterable(legs))
    stops_per_leg = pack_integers(map(len, legs))
    recurrence = _packed_recurrence(program) if vectorised else b""
    status, packed_values, knots, position, steps, work = native.integrate(
        bits, code, constants, recurrence, packed_start, stops, stops_per_leg, rule
    )

    bytes_per_number = len(packed_start) // len(start)
    stops_reached = len(packed_values) // (width * bytes_per_number) if packed_values else 0
    values: Sequence[Vector]
    if stops_reached > LONGEST_EAGER_LIST:
        values = _PackedRows(bits, packed_values, stops_reached, width)
    else:
        values = unpack(bits, packed_values, width)
    return Trajectory(
        status=Status(status),
        values=values,
        knots=unpack(bits, knots, width + 1),
        position=unpack(bits, position, width + 1)[0],
        steps=steps,
        work=Work(*work),
    )


@dataclass
class _PackedSeries:
    """The packed coefficients of some Taylor series. Its methods are the functions of an `Expansion`."""

    bits: int
    data: bytes
    series_count: int
    order: int

    def coefficients(self) -> list[Vector]:
        return unpack(self.bits, self.data, self.order + 1)

    def at(self, offset: Complex) -> Vector:
        """Return the sum of each series at an offset from its centre."""
        sums = native.sum_series(self.bits, self.data, self.series_count, pack(self.bits, [offset]))
        return unpack(self.bits, sums, self.series_count)[0]

    def fixed(self, step: Complex, length: int, count: int) -> list[FixedPolynomial]:
        """Return the first `count` series, cut to `length` terms, as fixed-point polynomials in offset / step."""
        packed_step = pack(self.bits, [step])
        polynomials = native.fix_series(self.bits, self.data, self.order + 1, packed_step, length, count)
        return [FixedPolynomial(exponent, re, im) for exponent, re, im in polynomials]


def expand(
    program: Program,
    start: Vector,
    order: int,
    slots: Sequence[int],
    offsets: Sequence[Complex] = (),
    passes: int = 1,
    *,
    vectorised: bool = False,
) -> Expansion:
    """Return the Taylor series of some slots about `start`, which is the variable followed by the states, and
    their sums at the offsets. The program is run `passes` times, each of which may read the coefficients of the
    one before."""
    bits = program.bits
    code, constants = _packed_program(program)
    recurrence = _packed_recurrence(program) if vectorised else b""
    packed_start = pack(bits, start)
    coefficients, log2_sizes, values, work = native.expand(
        bits,
        code,
        constants,
        recurrence,
        packed_start,
        order,
        pack_integers(slots),
        pack(bits, offsets),
        passes,
    )
    series = _PackedSeries(bits, coefficients, len(slots), order)
    return Expansion(
        log2_sizes=array("d", log2_sizes).tolist(),
        values=unpack(bits, values, len(slots)),
        coefficients=series.coefficients,
        at=series.at,
        fixed=series.fixed,
        raw=coefficients,
        bits=bits,
        work=Work(*work),
    )


def compare(rows: Sequence[Vector], others: Sequence[Vector]) -> np.ndarray:
    """Return an array whose entry [i, j] is (log2 |b|, log2 |a - b|), where a = rows[i][j] and b = others[i][j]."""
    if not (isinstance(rows, _PackedRows) and isinstance(others, _PackedRows)):
        return twin.compare(rows, others)  # The C takes only rows that are still packed.
    doubles = native.compare(rows.bits, rows.data, others.bits, others.data)
    return np.frombuffer(doubles).reshape(len(rows), rows.width, 2)


class _PackedPotential(NamedTuple):
    """A piecewise polynomial V(s)."""

    data: bytes  # For each piece, this has its left end and then the coefficients about that end.
    degree: int


def potential(bits: int, left_ends: Vector, pieces: Sequence[Expansion]) -> _PackedPotential:
    """Join Taylor series into the V(s) for `dormand_prince`. Each piece is one series, about its left end.

    All the pieces must have the same order, and so many bits.
    """
    data = []
    for left_end, piece in zip(left_ends, pieces, strict=True):
        assert isinstance(piece.raw, bytes)  # The piece comes from this kernel's `expand`.
        data += [pack(bits, [left_end]), piece.raw]
    return _PackedPotential(b"".join(data), degree=len(pieces[0].log2_sizes) - 1)


def dormand_prince(
    bits: int,
    pieces: _PackedPotential,
    start: Vector,
    stops: Vector,
    control: RkControl,
    *,
    vectorised: bool = False,
) -> RkTrajectory:
    """Integrate two solutions of y'' = V y along real s, from `start` = (s, y_a, y_b, y_a', y_b') through the stops."""
    status, values, step, accepted, rejected, work = native.step_through(
        bits, _TABLEAU, pieces.data, pieces.degree, pack(bits, start), pack(bits, stops), control, vectorised
    )
    return RkTrajectory(
        Status(status), unpack(bits, values, _RK_STATE_WIDTH), step, accepted, rejected, Work(*work)
    )
