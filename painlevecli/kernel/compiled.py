"""The compiled kernel behind the same functions as its twin."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence, Sized
from importlib import import_module
from itertools import chain, repeat, starmap

import gmpy2
import numpy as np

from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.lazy import SHORT, Lazy
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, working_bits
from painlevecli.kernel import twin
from painlevecli.kernel.interface import (
    Expansion,
    RkControl,
    RkTrajectory,
    Status,
    StepRule,
    Trajectory,
)
from painlevecli.kernel.program import Program
from painlevecli.kernel.tableau import POSITION_ERROR, POSITIONS, SLOPE, SLOPE_ERROR, STAGES

_native = import_module("painlevecli.kernel._native")

NAME = f"compiled (GMP {_native.gmp_version})"
_ROWS = (*POSITIONS, SLOPE, POSITION_ERROR, SLOPE_ERROR)
_TABLEAU = array("q", chain.from_iterable(row + (0,) * (STAGES + 2 - len(row)) for row in _ROWS)).tobytes()


def _pack(bits: int, numbers: Iterable[Complex]) -> bytes:
    parts = []
    for number in numbers:
        (re, re_power), (im, im_power) = number.real.as_mantissa_exp(), number.imag.as_mantissa_exp()
        parts.append((f"{re:x}", re_power, f"{im:x}", im_power))
    return _native.pack(bits, parts)


def _unpack(bits: int, data: bytes, width: int) -> list[Vector]:
    if not data:
        return []
    with working_bits(bits):
        numbers = list(map(gmpy2.mpc, _native.unpack(bits, data), repeat(bits), repeat(16)))
    return [numbers[start : start + width] for start in range(0, len(numbers), width)]


class _Rows(Lazy[Vector]):
    """They stay in the kernel's form, in which they also travel."""

    def __init__(self, bits: int, data: bytes, count: int, width: int) -> None:
        step = len(data) // count
        super().__init__(count, lambda k: _unpack(bits, data[k * step : (k + 1) * step], width)[0])
        self.bits, self.data, self.width = bits, data, width

    def __reduce__(self) -> tuple:
        return _Rows, (self.bits, self.data, len(self), self.width)


def _integers(values: Iterable[int]) -> bytes:
    return array("i", values).tobytes()


def _packed(program: Program) -> tuple[bytes, bytes]:
    if program.packed is None:
        lists: tuple[Sized, ...] = (
            program.lengths,
            program.states,
            program.watched,
            program.nodes,
            program.constants,
        )
        code = [
            program.singular,
            program.apart,
            *map(len, lists),
            *program.lengths,
            *program.states,
            *program.watched,
        ]
        code += program.constants
        for node in program.nodes:
            code += (node.operation, node.target, len(node.terms), *chain.from_iterable(node.terms))
        program.packed = _integers(code), _pack(program.bits, chain.from_iterable(program.constants.values()))
    return program.packed


def integrate(program: Program, start: Vector, legs: Sequence[Vector], rule: StepRule) -> Trajectory:
    bits, width = program.bits, len(program.states)
    stops = _pack(bits, chain.from_iterable(legs))
    status, values, knots, position, steps, products = _native.integrate(
        bits, *_packed(program), _pack(bits, start), stops, _integers(map(len, legs)), rule
    )
    count = len(values) * sum(map(len, legs)) // (width * len(stops) or 1)
    return Trajectory(
        Status(status),
        _Rows(bits, values, count, width) if count > SHORT else _unpack(bits, values, width),
        _unpack(bits, knots, width + 1),
        _unpack(bits, position, width + 1)[0],
        steps,
        products,
    )


def expand(
    program: Program,
    start: Vector,
    order: int,
    slots: Sequence[int],
    offsets: Sequence[Complex] = (),
    passes: int = 1,
) -> Expansion:
    bits = program.bits
    raw, sizes, values, _ = _native.expand(
        bits, *_packed(program), _pack(bits, start), order, _integers(slots), _pack(bits, offsets), passes
    )
    return Expansion(
        array("d", sizes).tolist(),
        _unpack(bits, values, len(slots)),
        lambda: _unpack(bits, raw, order + 1),
        lambda offset: _unpack(
            bits, _native.sum_series(bits, raw, len(slots), _pack(bits, [offset])), len(slots)
        )[0],
        lambda step, length, count: list(
            starmap(
                FixedPolynomial, _native.fix_series(bits, raw, order + 1, _pack(bits, [step]), length, count)
            )
        ),
        raw,
    )


def compare(rows: Sequence[Vector], others: Sequence[Vector]) -> np.ndarray:
    if not (isinstance(rows, _Rows) and isinstance(others, _Rows)):
        return twin.compare(rows, others)
    found = _native.compare(rows.bits, rows.data, others.bits, others.data)
    return np.frombuffer(found).reshape(len(rows), rows.width, 2)


def potential(bits: int, left_ends: Vector, pieces: Sequence[Expansion]) -> tuple[bytes, int]:
    data = b"".join(_pack(bits, [end]) + piece.raw for end, piece in zip(left_ends, pieces, strict=True))
    return data, len(pieces[0].log2_sizes) - 1


def dormand_prince(
    bits: int, pieces: tuple[bytes, int], start: Vector, stops: Vector, control: RkControl
) -> RkTrajectory:
    status, values, *counts = _native.step_through(
        bits, _TABLEAU, *pieces, _pack(bits, start), _pack(bits, stops), control
    )
    return RkTrajectory(Status(status), _unpack(bits, values, 4), *counts)
