"""A small Taylor integrator that judges the survey. It shares no code with the package, and little method.

PIV is integrated as a third-order equation for q alone, which has no singularity at a zero. The path is not straight
either: each step heads roughly for the goal and downhill in |q|, as in Fornberg and Weideman's pole field solver
(J. Comput. Phys. 230, 2011). The state does not depend on the path.
"""

from __future__ import annotations

import cmath
import math
from fractions import Fraction
from operator import mul
from typing import Any

import gmpy2

Number = tuple[Fraction, Fraction]

HEADINGS = [cmath.rect(1, angle) for angle in (0, 0.45, -0.45, 0.9, -0.9)]
MAX_STEPS = 100_000


def _product(a: list, b: list, n: int) -> Any:
    return sum(map(mul, a[: n + 1], b[n::-1]))


def _pii_series(alpha: Any, x: Any, jet: list, order: int) -> list:
    """q'' = 2q^3 + xq + alpha."""
    q, square = list(jet), []
    for n in range(order):
        square.append(_product(q, q, n))
        q.append((2 * _product(square, q, n) + x * q[n] + (q[n - 1] if n else alpha)) / ((n + 1) * (n + 2)))
    return q


def _piv_series(alpha: Any, x: Any, jet: list, order: int) -> list:
    """The derivative of 2q times the equation is q''' = (2q^3 + 6xq^2 + 4(x^2 - alpha) q)' - 2q^2 - 4xq."""
    q, square, t = [jet[0], jet[1], jet[2] / 2], [jet[0] ** 2], [4 * (x * x - alpha), 8 * x, 4]
    for n in range(order):
        square.append(_product(q, q, n + 1))
        linear = sum(t[k] * q[n + 1 - k] for k in range(min(3, n + 2)))
        inside = 2 * _product(square, q, n + 1) + 6 * (x * square[n + 1] + square[n]) + linear
        rest = 2 * square[n] + 4 * (x * q[n] + (q[n - 1] if n else 0))
        q.append(((n + 1) * inside - rest) / ((n + 1) * (n + 2) * (n + 3)))
    return q


def _value(series: list, offset: Any) -> Any:
    total = 0
    for coefficient in reversed(series):
        total = total * offset + coefficient
    return total


def _walk(expand: Any, alpha: Any, x: Any, jet: list, goal: Any, digits: int) -> list:
    order = round(1.1 * digits) + 10
    for _ in range(MAX_STEPS):
        series = expand(alpha, x, jet, order)
        allowed = max(map(abs, series[:3])) / gmpy2.exp10(digits)
        reaches = (
            gmpy2.root(allowed / abs(series[n]), n) for n in range(order - 3, order + 1) if series[n] != 0
        )
        step, rest = min([0.5, *reaches]), goal - x
        if abs(rest) > step:
            ways = (rest / abs(rest) * step * heading for heading in HEADINGS)
            offset = (
                min(ways, key=lambda way: abs(_value(series[:12], way)))
                if abs(rest) > 8 * step
                else next(ways)
            )
        else:
            offset = rest
        moved = []
        for _ in jet:
            moved.append(_value(series, offset))
            series = [n * c for n, c in enumerate(series)][1:]
        if offset is rest:
            return moved
        x, jet = x + offset, moved
    raise ArithmeticError("the judge has lost its way")


def state_at(kind: str, data: dict[str, Number], goal: Number, digits: int) -> list:
    """(q, q') of PII from alpha, x, q and dq; or (q, h) of PIV from alpha, beta, x, q and h."""
    with gmpy2.context(precision=math.ceil(digits * math.log2(10)) + 30):
        v = {name: gmpy2.mpc(*map(gmpy2.mpfr, parts)) for name, parts in (data | {"goal": goal}).items()}
        x, q, alpha = v["x"], v["q"], v["alpha"]
        if kind == "pii":
            return _walk(_pii_series, alpha, x, [q, v["dq"]], v["goal"], digits)
        dq = q * (2 * v["h"] + q + 2 * x)
        d2q = dq * dq / (2 * q) + 3 * q**3 / 2 + 4 * x * q * q + 2 * (x * x - alpha) * q + v["beta"] / q
        q, dq, _ = _walk(_piv_series, alpha, x, [q, dq, d2q], v["goal"], digits)
        return [q, (dq / q - q) / 2 - v["goal"]]
