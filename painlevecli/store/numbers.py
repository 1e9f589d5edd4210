"""Turns multiple-precision numbers into arrays that HDF5 can store, and back again bit for bit.

Each number becomes one *record* of a structured numpy array. The field `re`, and `im` for a complex number, has decimal
text with enough digits to restore the number. `bits` has the precision to restore it at. `double` has the nearest
double, for those who read the file without this package.
"""

import hashlib
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from painlevecli.arithmetic.precision import Complex, Real

MIN_BITS = 2  # gmpy2 takes a precision of 0 or 1 as a request to choose one.
# This is far above any working precision, and keeps a damaged record from exhausting memory.
MAX_BITS = 1 << 20
CHUNK = 4096  # So many numbers are converted at a time, so that few Python objects are alive at once.


class NumberBlock(NamedTuple):
    """The entries of an array of numbers, in a flat list with the last index varying fastest, and its shape."""

    numbers: Sequence[Complex] | Sequence[Real]
    shape: tuple[int, ...]


def encode_numbers(blocks: Iterable[NumberBlock]) -> np.ndarray:
    """Return the records of the blocks, joined along their first axis. The numbers must be all mpc or all mpfr.

    Raises ValueError if a number cannot be stored.
    """
    with _exact_context():
        arrays = [_encode(numbers).reshape(shape) for numbers, shape in blocks]
    if len(arrays) == 1:
        return arrays[0]
    # Each text field of the joined array must be as wide as the widest block has it.
    widths = [max(array.dtype[name].itemsize for array in arrays) for name in _text_fields(arrays[0])]
    return np.concatenate(arrays, dtype=_record_type(*widths))


def decode_numbers(records: np.ndarray) -> Any:
    """Return the numbers as nested lists of the array's shape, or the one number of an array with no dimensions.

    Raises ValueError if the records are malformed.
    """
    widths = [records.dtype[name].itemsize for name in _text_fields(records)]
    if not widths or records.dtype != _record_type(*widths):
        raise ValueError("it is not an array of numbers")
    flat = records.reshape(-1)
    if ((flat["bits"] < MIN_BITS) | (flat["bits"] > MAX_BITS)).any():
        raise ValueError("a precision is out of range")
    numbers = np.empty(flat.size, dtype=object)
    with _exact_context():
        for start in range(0, flat.size, CHUNK):
            chunk = slice(start, start + CHUNK)
            numbers[chunk] = np.fromiter(_decode(flat[chunk]), dtype=object)
    return numbers.reshape(records.shape).tolist()


def array_checksum(records: np.ndarray) -> str:
    """Return the SHA-256 of the fields' names and types, the shape and the raw bytes, as docs/format.md defines it.

    It shows whether a stored array was damaged. It also goes into the checksum of the array's stage, by which two runs
    are compared, so equal numbers at equal precisions must give the same result on every machine.
    """
    # In a damaged file an array may have no fields, and numpy then gives None. It must just fail its checksum.
    names = records.dtype.names or ()
    # `base.str` is numpy's code for the type of one element, such as "<u4", also where a field holds a pair of them.
    fields = ",".join(f"{name}:{records.dtype[name].base.str}" for name in names)
    shape = ",".join(map(str, records.shape))
    digest = hashlib.sha256(f"{fields};{shape};".encode())
    digest.update(records.reshape(-1).view(np.uint8).data)
    return digest.hexdigest()


def _exact_context() -> gmpy2.context:
    """Return a context that rounds to nearest over the widest range of exponents, whatever the caller has set."""
    return gmpy2.context(emin=gmpy2.get_emin_min(), emax=gmpy2.get_emax_max())


def _text_fields(records: np.ndarray) -> list[str]:
    """Return those of the names "re" and "im" that are fields of the array."""
    names = records.dtype.names or ()
    return [name for name in ("re", "im") if name in names]


def _record_type(re_width: int, im_width: int | None = None) -> np.dtype:
    """Return the type of a record whose texts have so many characters.

    A real number has no `im_width`. A complex number has two `bits`, one for each part.
    """
    if im_width is None:
        return np.dtype([("re", f"S{re_width}"), ("double", "<f8"), ("bits", "<u4")])
    return np.dtype([("re", f"S{re_width}"), ("im", f"S{im_width}"), ("double", "<c16"), ("bits", "<u4", 2)])


def _encode(numbers: Sequence[Complex] | Sequence[Real]) -> np.ndarray:
    """Return a flat array with a record for each number."""
    if not all(map(gmpy2.is_finite, numbers)):
        raise ValueError("it is NaN or infinite")
    # The real part of a real number is the number itself, with its precision.
    real_parts = [number.real for number in numbers]
    real_texts = _decimal_texts(real_parts)
    if isinstance(numbers[0], gmpy2.mpc):
        imaginary_parts = [number.imag for number in numbers]
        imaginary_texts = _decimal_texts(imaginary_parts)
        records = np.empty(len(numbers), _record_type(real_texts.itemsize, imaginary_texts.itemsize))
        records["im"] = imaginary_texts
        records["double"].imag[:] = list(map(float, imaginary_parts))
    else:
        records = np.empty(len(numbers), _record_type(real_texts.itemsize))
    records["re"] = real_texts
    records["double"].real[:] = list(map(float, real_parts))
    records["bits"] = [number.precision for number in numbers]
    return records


def _decimal_texts(numbers: list[Real]) -> np.ndarray:
    """Return the numbers as an array of ASCII texts, which is as wide as the longest."""
    return np.array([_decimal_text(number) for number in numbers], dtype="S")


def _decimal_text(x: Real) -> str:
    """Return x in scientific notation, such as -2.5e-1. It is correctly rounded, and so the same on every machine."""
    count = _digits_to_round_trip(x.precision)
    if not x:
        return "-0" if gmpy2.is_signed(x) else "0"
    # MPFR gives the sign and digits of a mantissa 0.ddd, and its power of ten.
    digits, exponent, _ = x.digits(10, count)
    point_at = 2 if digits[0] == "-" else 1
    decimals = digits[point_at:].rstrip("0") or "0"
    return f"{digits[:point_at]}.{decimals}e{exponent - 1}"


@cache
def _digits_to_round_trip(bits: int) -> int:
    """Return enough decimal digits to restore any number of so many bits.

    Matula's bound is 1 + ceil(bits log10 2). The result is no less, since 0.30103 > log10 2, and takes only integers.
    """
    if not MIN_BITS <= bits <= MAX_BITS:
        raise ValueError(f"its precision is not between {MIN_BITS} and {MAX_BITS} bits")
    return 2 + bits * 30103 // 100000


def _decode(records: np.ndarray) -> list[Complex] | list[Real]:
    """Return the numbers of a flat array of records."""
    bits = records["bits"]
    if bits.ndim == 1:  # A real number has one precision, and a complex number two.
        return _parse(records["re"], bits)
    real_parts = _parse(records["re"], bits[:, 0])
    imaginary_parts = _parse(records["im"], bits[:, 1])
    return [
        gmpy2.mpc(re, im, (re.precision, im.precision))
        for re, im in zip(real_parts, imaginary_parts, strict=True)
    ]


def _parse(texts: np.ndarray, bits: np.ndarray) -> list[Real]:
    """Return each decimal text as a real number, rounded to its own number of bits."""
    strings = map(bytes.decode, texts.tolist())
    numbers = list(map(gmpy2.mpfr, strings, bits.tolist()))
    if not all(map(gmpy2.is_finite, numbers)):
        raise ValueError("a number is NaN or infinite")
    return numbers
