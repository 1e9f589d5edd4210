"""A small Taylor integrator that judges the survey. It shares no code with the package, and little method.

PIV is integrated as a third-order equation for q alone, which has no singularity at a zero. The path is not straight
either: each step heads roughly for the goal and downhill in |q|, as in Fornberg and Weideman's pole field solver
(J. Comput. Phys. 230, 2011). The state depends on the path only by its winding round the fixed singularities.
"""

from __future__ import annotations

import cmath
import math
from fractions import Fraction
from functools import partial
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


class _Lazy:
    """A power series whose coefficients are made when they are asked for."""

    def __init__(self, rule: Any) -> None:
        self.rule, self.known = rule, []

    def upto(self, n: int) -> list:
        while len(self.known) <= n:
            self.known.append(self.rule(len(self.known)))
        return self.known

    def __add__(self, other: Any) -> _Lazy:
        if isinstance(other, _Lazy):
            return _Lazy(lambda n: self.upto(n)[n] + other.upto(n)[n])
        return _Lazy(lambda n: self.upto(n)[n] + (0 if n else other))

    def __sub__(self, other: Any) -> _Lazy:
        return self + other * -1

    def __mul__(self, other: Any) -> _Lazy:
        if isinstance(other, _Lazy):
            return _Lazy(lambda n: _product(self.upto(n), other.upto(n), n))
        return _Lazy(lambda n: self.upto(n)[n] * other)

    def inverse(self) -> _Lazy:
        found = _Lazy(
            lambda n: (-_product(self.upto(n)[1:], found.known, n - 1) if n else 1) / self.upto(0)[0]
        )
        return found


def _further_series(kind: str, parameters: list, x0: Any, jet: list, order: int) -> list[list]:
    """From the equations as DLMF writes them. That of q is followed by those of the reciprocals in them."""
    q = _Lazy(lambda n: jet[n] if n < 2 else rate.upto(n - 2)[n - 2] / (n * (n - 1)))
    w, x = _Lazy(lambda n: (n + 1) * q.upto(n + 1)[n + 1]), _Lazy(lambda n: x0 if n == 0 else int(n == 1))
    if kind == "pi":
        rate = q * q * 6 + x
        return [q.upto(order)]
    (a, b, c, d), r, s = parameters, q.inverse(), x.inverse()
    if kind == "piii":
        rate, others = (w * r - s) * w + (q * q * a + b) * s + q * q * q * c + r * d, [r, s]
    elif kind == "pv":
        r1, scaled = (q - 1).inverse(), (q - 1) * s
        rate = (
            ((r * 0.5 + r1) * w - s) * w + scaled * scaled * (q * a + r * b) + q * (s * c + (q + 1) * r1 * d)
        )
        others = [r, r1, s]
    else:
        r1, rx, s1 = (q - 1).inverse(), (q - x).inverse(), (x - 1).inverse()
        potential, scale = x * r * r * b + (x - 1) * (r1 * r1 * c + x * rx * rx * d) + a, s * s1
        rate = ((r + r1 + rx) * w * 0.5 - s - s1 - rx) * w + q * (q - 1) * (q - x) * scale * scale * potential
        others = [r, r1, rx, s, s1]
    return [series.upto(order) for series in (q, *others)]


def _value(series: list, offset: Any) -> Any:
    total = 0
    for coefficient in reversed(series):
        total = total * offset + coefficient
    return total


def _turn(start: Any, x: Any, goal: Any, point: int) -> bool:
    angles = (gmpy2.phase((b - point) / (a - point)) for a, b in ((start, x), (x, goal), (goal, start)))
    return abs(sum(angles)) < 1


def _walk(expand: Any, x: Any, jet: list, goal: Any, digits: int, fixed: tuple = ()) -> list:
    """`expand` gives the series of q, and of anything else whose poles are to be avoided."""
    order, start = round(1.1 * digits) + 10, x
    for _ in range(MAX_STEPS):
        every = series, *_ = expand(x, jet, order)
        reaches = (
            gmpy2.root(max(map(abs, one[:3])) / gmpy2.exp10(digits) / abs(one[n]), n)
            for one in every
            for n in range(order - 3, order + 1)
            if one[n] != 0
        )
        step, rest = min([0.5, *reaches]), goal - x
        if abs(rest) > step:
            ways = [
                rest / abs(rest) * step * heading
                for heading in HEADINGS[: 1 if abs(rest) < 8 * step else None]
            ]
            # The line to the goal must keep to the side of each fixed singularity on which it began.
            ways = [way for way in ways if all(_turn(start, x + way, goal, point) for point in fixed)]
            offset = min(ways, key=lambda way: sum(abs(_value(one[:12], way)) for one in every))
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
    """(q, q') from the parameters, x, q and dq; or (q, h) of PIV from alpha, beta, x, q and h."""
    with gmpy2.context(precision=math.ceil(digits * math.log2(10)) + 30):
        v = {name: gmpy2.mpc(*map(gmpy2.mpfr, parts)) for name, parts in (data | {"goal": goal}).items()}
        x, q, alpha = v["x"], v["q"], v.get("alpha")
        if kind not in ("pii", "piv"):
            expand = partial(
                _further_series, kind, [v.get(key) for key in ("alpha", "beta", "gamma", "delta")]
            )
            return _walk(
                expand, x, [q, v["dq"]], v["goal"], digits, {"pi": (), "pvi": (0, 1)}.get(kind, (0,))
            )
        if kind == "pii":
            return _walk(lambda *at: [_pii_series(alpha, *at)], x, [q, v["dq"]], v["goal"], digits)
        dq = q * (2 * v["h"] + q + 2 * x)
        d2q = dq * dq / (2 * q) + 3 * q**3 / 2 + 4 * x * q * q + 2 * (x * x - alpha) * q + v["beta"] / q
        q, dq, _ = _walk(lambda *at: [_piv_series(alpha, *at)], x, [q, dq, d2q], v["goal"], digits)
        return [q, (dq / q - q) / 2 - v["goal"]]
