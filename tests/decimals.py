"""Printed numbers judged in exact arithmetic, against the files in tests/reference."""

import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path


def reference(name):
    return json.loads((Path(__file__).parent / "reference" / f"{name}.json").read_text())


def parts(nested):
    """The real and imaginary parts of a number, vector or matrix, as one list of texts."""
    return [nested] if isinstance(nested, str) else [part for item in nested for part in parts(item)]


def relative_gap(found, expected):
    pairs = [(Fraction(a), Fraction(b)) for a, b in zip(parts(found), parts(expected), strict=True)]
    return max(abs(a - b) for a, b in pairs) / max(abs(b) for _, b in pairs)


def right_to_its_last_digit(text, expected):
    return abs(Fraction(text) - Fraction(expected)) <= Fraction(10) ** Decimal(text).as_tuple().exponent


def figures(text):
    return len(Decimal(text).as_tuple().digits)


def flat_balls(balls):
    return [balls] if isinstance(balls, dict) else [ball for part in balls for ball in flat_balls(part)]


def assert_enclosed(balls, known, accuracy=Fraction(1, 10**30)):
    """The known values are good to 1e-40 of the largest."""
    numbers = list(map(Fraction, parts(known)))
    scale = max(map(abs, numbers))
    for ball, re, im in zip(flat_balls(balls), numbers[::2], numbers[1::2], strict=True):
        x, y, radius = map(Fraction, (*ball["mid"], ball["radius"]))
        assert radius <= accuracy * scale
        assert (x - re) ** 2 + (y - im) ** 2 <= (radius + scale / 10**40) ** 2
