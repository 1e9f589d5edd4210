"""The compiled work on a disc, behind the same functions as its twin, `twin_discs.py`, which describes them in full.

This module only converts. Arrays cross as bytes, and the kernel's own numbers in the packed form of `packing.py`.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence

import numpy as np

from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex
from painlevecli.kernel.interface import CentreChoice, Expansion, NewtonRoot, NoisyPolynomial, ScaledSeries
from painlevecli.kernel.packing import native, pack, pack_integers, unpack

_NO_NEWTON = -1  # As the row whose root is sought, this leaves the offsets where they are.


def _length(expansion: Expansion) -> int:
    """Return the number of coefficients in each series."""
    return len(expansion.log2_sizes)


def _bytes(values: np.ndarray, dtype: type) -> bytes:
    return values.astype(dtype, copy=False).tobytes()


def _polynomial(polynomial: NoisyPolynomial, dtype: type) -> tuple[bytes, bytes]:
    return _bytes(polynomial.terms, dtype), _bytes(polynomial.noise, float)


def log2_moduli(expansion: Expansion) -> np.ndarray:
    """Return log2 of the modulus of each coefficient, with a row for each series."""
    return np.frombuffer(native.log2_moduli(expansion.bits, expansion.raw)).reshape(-1, _length(expansion))


def log2_radius(expansion: Expansion, bits: float, terms: int) -> float:
    """Return log2 of the largest radius at which none of the last terms of a series exceeds 2^bits times its size."""
    length = _length(expansion)
    return native.log2_radius(expansion.bits, expansion.raw, length, length - terms, bits)


def scaled_series(expansion: Expansion, other: Expansion, series: int, radius: float) -> ScaledSeries:
    """Return one series in machine numbers on the disc of that radius, with its gaps to the same series of `other`."""
    exponent, terms, gaps = native.scale_series(
        expansion.bits,
        expansion.raw,
        _length(expansion),
        other.bits,
        other.raw,
        _length(other),
        series,
        radius,
    )
    return ScaledSeries(exponent, np.frombuffer(terms, np.clongdouble), np.frombuffer(gaps))


def roots(polynomial: NoisyPolynomial) -> tuple[np.ndarray, np.ndarray]:
    """Return the roots in and near the unit disc in doubles, and the blur of each."""
    found, blurs = native.roots(*_polynomial(polynomial, complex))
    return np.frombuffer(found, complex), np.frombuffer(blurs)


def turns(polynomial: NoisyPolynomial, radius: float) -> int:
    """Return the number of roots in |t| < radius by the argument principle, or -1 if the phase cannot be followed."""
    return native.turns(*_polynomial(polynomial, complex), radius)


def quotients(
    top: NoisyPolynomial, bottom: NoisyPolynomial, power: int, exponent: int, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return 2^exponent top / bottom^power at some points in doubles, and bounds on their relative errors."""
    values, errors = native.quotients(
        *_polynomial(top, np.clongdouble),
        *_polynomial(bottom, np.clongdouble),
        power,
        exponent,
        _bytes(points, np.clongdouble),
    )
    return np.frombuffer(values, complex), np.frombuffer(errors)


def next_centre(choice: CentreChoice) -> complex | None:
    """Return the best of a fan of points in the unit disc, or None if the walls shut all of them out."""
    return native.next_centre(
        choice.goal,
        choice.slack,
        _bytes(choice.obstacles, complex),
        _bytes(choice.centres, complex),
        _bytes(choice.radii, float),
        _bytes(choice.walls, complex),
    )


def derivatives_at(expansion: Expansion, series: Sequence[int], depth: int, offset: Complex) -> list[Vector]:
    """Return, for each of some series, its value and its first `depth` - 1 derivatives at an offset."""
    (found,) = _derivatives(expansion, series, depth, [offset], _NO_NEWTON, 0.0, expansion.bits)
    return found.derivatives


def newton(
    expansion: Expansion,
    series: Sequence[int],
    depth: int,
    starts: Sequence[Complex],
    multiplicity: int,
    log2_tolerance: float,
    bits: int,
) -> list[NewtonRoot]:
    """Seek a root of the first of some series from each starting offset, and give `depth` derivatives of each."""
    if not 0 < multiplicity < depth:  # The C would read past its table.
        raise ValueError("the depth must exceed the multiplicity")
    return _derivatives(expansion, series, depth, starts, multiplicity - 1, log2_tolerance, bits)


def _derivatives(
    expansion: Expansion,
    series: Sequence[int],
    depth: int,
    offsets: Sequence[Complex],
    row: int,
    log2_tolerance: float,
    used_bits: int,
) -> list[NewtonRoot]:
    bits = expansion.bits
    packed, corrections = native.derivatives(
        bits,
        expansion.raw,
        _length(expansion),
        pack_integers(series),
        depth,
        pack(bits, offsets),
        row,
        log2_tolerance,
        used_bits,
    )
    width = 1 + len(series) * depth
    return [
        NewtonRoot(numbers[0], log2_correction, [numbers[k : k + depth] for k in range(1, width, depth)])
        for numbers, log2_correction in zip(unpack(bits, packed, width), array("d", corrections), strict=True)
    ]
