"""Loads the compiled library, and converts numbers for it.

The C takes and returns "packed" numbers: bytes that hold complex numbers one after another, in the kernel's own
floating-point format. All packed numbers of one precision have the same length.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from importlib import import_module
from itertools import repeat

import gmpy2

from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, working_bits

native = import_module("painlevecli.kernel._native")

# Numbers cross to and from the C as text in this base, which converts to binary without rounding.
_HEXADECIMAL = 16


def pack(bits: int, numbers: Iterable[Complex]) -> bytes:
    """Convert gmpy2's numbers to packed ones of so many bits."""
    parts = []
    for number in numbers:
        re_mantissa, re_exponent = number.real.as_mantissa_exp()
        im_mantissa, im_exponent = number.imag.as_mantissa_exp()
        re_text = re_mantissa.digits(_HEXADECIMAL)
        im_text = im_mantissa.digits(_HEXADECIMAL)
        parts.append((re_text, re_exponent, im_text, im_exponent))
    return native.pack(bits, parts)


def unpack(bits: int, data: bytes, width: int) -> list[Vector]:
    """Convert packed numbers of so many bits to gmpy2's, in rows of `width`."""
    if not data:
        return []
    with working_bits(bits):
        numbers = list(map(gmpy2.mpc, native.unpack(bits, data), repeat(bits), repeat(_HEXADECIMAL)))
    return [numbers[start : start + width] for start in range(0, len(numbers), width)]


def pack_integers(values: Iterable[int]) -> bytes:
    return array("i", values).tobytes()
