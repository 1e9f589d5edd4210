"""Multiple-precision numbers to records of decimal text, double and precision, and back bit for bit."""

import hashlib
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import gmpy2
import numpy as np

MIN_BITS, MAX_BITS = 2, 1 << 20  # gmpy2 takes a precision of 0 or 1 as "choose for me"
CHUNK = 4096  # numbers converted at a time, so that few Python objects are alive at once


def encode_numbers(blocks: Iterable[tuple[Sequence[Any], tuple[int, ...]]]) -> np.ndarray:
    """Records for numbers that are all mpc or all mpfr, from blocks of entries with their shapes, which are joined
    along the first axis. Raises ValueError if one cannot be stored."""
    with _exact_context():
        chunks = [
            _encode(numbers, isinstance(numbers[0], gmpy2.mpc)).reshape(shape) for numbers, shape in blocks
        ]
    if len(chunks) == 1:
        return chunks[0]
    texts = [name for name in ("re", "im") if name in (chunks[0].dtype.names or ())]
    return np.concatenate(
        chunks, dtype=_record_type(*(max(c.dtype[name].itemsize for c in chunks) for name in texts))
    )


def decode_numbers(records: np.ndarray) -> Any:
    """A number, or nested lists of numbers. Raises ValueError if the records are malformed."""
    fields = records.dtype.names or ()
    widths = [records.dtype[name].itemsize for name in ("re", "im") if name in fields]
    if not widths or records.dtype != _record_type(*widths):
        raise ValueError("it is not an array of numbers")
    flat = records.reshape(-1)
    if ((flat["bits"] < MIN_BITS) | (flat["bits"] > MAX_BITS)).any():
        raise ValueError("a precision is out of range")
    numbers = np.empty(flat.size, dtype=object)
    with _exact_context():
        for at in range(0, flat.size, CHUNK):
            numbers[at : at + CHUNK] = np.fromiter(_decode(flat[at : at + CHUNK]), dtype=object)
    return numbers.reshape(records.shape).tolist()


def array_checksum(records: np.ndarray) -> str:
    """SHA-256 of the fields' names and types, the shape and the raw bytes."""
    types = [(name, records.dtype[name].base.str) for name in records.dtype.names or ()]
    description = ",".join(f"{name}:{code}" for name, code in types) + ";" + ",".join(map(str, records.shape))
    digest = hashlib.sha256(description.encode() + b";")
    digest.update(records.reshape(-1).view(np.uint8).data)
    return digest.hexdigest()


def _exact_context() -> Any:
    """Round to nearest over the widest exponent range, whatever the caller has set."""
    return gmpy2.context(emin=gmpy2.get_emin_min(), emax=gmpy2.get_emax_max())


def _record_type(re_width: int, im_width: int | None = None) -> np.dtype:
    if im_width is None:
        return np.dtype([("re", f"S{re_width}"), ("double", "<f8"), ("bits", "<u4")])
    return np.dtype([("re", f"S{re_width}"), ("im", f"S{im_width}"), ("double", "<c16"), ("bits", "<u4", 2)])


def _encode(numbers: Sequence[Any], is_complex: bool) -> np.ndarray:
    if not all(map(gmpy2.is_finite, numbers)):
        raise ValueError("it is NaN or infinite")
    parts = [[z.real for z in numbers], [z.imag for z in numbers]] if is_complex else [numbers]
    texts = [np.array([_decimal(x) for x in part], dtype="S") for part in parts]
    records = np.empty(len(numbers), _record_type(*(text.itemsize for text in texts)))
    doubles = (records["double"].real, records["double"].imag)
    for name, text, double, part in zip(("re", "im"), texts, doubles, parts, strict=False):
        records[name] = text
        double[:] = list(map(float, part))
    records["bits"] = [number.precision for number in numbers]
    return records


def _decimal(x: Any) -> str:
    """Scientific notation, correctly rounded and so the same on every machine."""
    count = _digits_to_round_trip(x.precision)
    if not x:
        return "-0" if gmpy2.is_signed(x) else "0"
    digits, exponent, _ = x.digits(10, count)
    point = 2 if digits[0] == "-" else 1
    return f"{digits[:point]}.{digits[point:].rstrip('0') or '0'}e{exponent - 1}"


@cache
def _digits_to_round_trip(bits: int) -> int:
    """At least 1 + ceil(bits log10 2), Matula's bound, in integers: 0.30103 > log10 2."""
    if not MIN_BITS <= bits <= MAX_BITS:
        raise ValueError(f"its precision is not between {MIN_BITS} and {MAX_BITS} bits")
    return 2 + bits * 30103 // 100000


def _decode(records: np.ndarray) -> list[Any]:
    bits = records["bits"]
    if bits.ndim == 1:
        return _parse(records["re"], bits)
    parts = zip(_parse(records["re"], bits[:, 0]), _parse(records["im"], bits[:, 1]), strict=True)
    return [gmpy2.mpc(re, im, (re.precision, im.precision)) for re, im in parts]


def _parse(texts: np.ndarray, bits: np.ndarray) -> list[Any]:
    numbers = list(map(gmpy2.mpfr, map(bytes.decode, texts.tolist()), bits.tolist()))
    if not all(map(gmpy2.is_finite, numbers)):
        raise ValueError("a number is NaN or infinite")
    return numbers
