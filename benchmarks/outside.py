"""A small Taylor integrator that judges the survey. It shares no code with the package, and little method.

PIV is integrated as a third-order equation for q alone, which has no singularity at a zero. The path is not straight
either: each step heads roughly for the goal and downhill in |q|, as in Fornberg and Weideman's pole field solver
(J. Comput. Phys. 230, 2011). The state depends on the path only by its winding round the fixed singularities.
What does depend on the path comes from `along`, which keeps to it.
"""

from __future__ import annotations

import cmath
import math
from fractions import Fraction
from functools import partial
from itertools import dropwhile
from operator import eq, mul
from typing import Any, NamedTuple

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


def _jet(series: list, offset: Any, length: int) -> list:
    """The value and the first derivatives."""
    found = []
    for _ in range(length):
        found.append(_value(series, offset))
        series = [n * c for n, c in enumerate(series)][1:]
    return found


def _reach(every: list[list], order: int, digits: int) -> Any:
    """The step at which the last terms of each series are negligible."""
    reaches = (
        gmpy2.root(max(map(abs, one[:3])) / gmpy2.exp10(digits) / abs(one[n]), n)
        for one in every
        for n in range(order - 3, order + 1)
        if one[n] != 0
    )
    return min([0.5, *reaches])


def _turn(start: Any, x: Any, goal: Any, point: int) -> bool:
    angles = (gmpy2.phase((b - point) / (a - point)) for a, b in ((start, x), (x, goal), (goal, start)))
    return abs(sum(angles)) < 1


def _walk(expand: Any, x: Any, jet: list, goal: Any, digits: int, fixed: tuple = ()) -> list:
    """`expand` gives the series of q, and of anything else whose poles are to be avoided."""
    order, start = round(1.1 * digits) + 10, x
    for _ in range(MAX_STEPS):
        every = series, *_ = expand(x, jet, order)
        step, rest = _reach(every, order, digits), goal - x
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
        moved = _jet(series, offset, len(jet))
        if offset is rest:
            return moved
        x, jet = x + offset, moved
    raise ArithmeticError("the judge has lost its way")


def precision(digits: int) -> Any:
    return gmpy2.context(precision=math.ceil(digits * math.log2(10)) + 30)


def _expansion(kind: str, parameters: dict[str, Any]) -> Any:
    if kind in ("pii", "piv"):
        series = _pii_series if kind == "pii" else _piv_series
        return lambda *at: [series(parameters["alpha"], *at)]
    return partial(
        _further_series, kind, [parameters.get(key) for key in ("alpha", "beta", "gamma", "delta")]
    )


def whole_jet(kind: str, parameters: dict[str, Any], x: Any, q: Any, dq: Any) -> list:
    """PIV is of the third order here, and needs q'' too."""
    if kind != "piv":
        return [q, dq]
    alpha, beta = parameters["alpha"], parameters["beta"]
    return [q, dq, dq * dq / (2 * q) + 3 * q**3 / 2 + 4 * x * q * q + 2 * (x * x - alpha) * q + beta / q]


def jet_at(kind: str, parameters: dict[str, Any], x: Any, jet: list, goal: Any, digits: int) -> list:
    """By any way that winds round the fixed singularities as the straight line does."""
    fixed = {"piii": (0,), "pv": (0,), "pvi": (0, 1)}.get(kind, ())
    return _walk(_expansion(kind, parameters), x, jet, goal, digits, fixed)


def state_at(kind: str, data: dict[str, Number], goal: Number, digits: int) -> list:
    """(q, q') from the parameters, x, q and dq; or (q, h) of PIV from alpha, beta, x, q and h."""
    with precision(digits):
        v = {name: gmpy2.mpc(*map(gmpy2.mpfr, parts)) for name, parts in (data | {"goal": goal}).items()}
        x, q = v["x"], v["q"]
        dq = q * (2 * v["h"] + q + 2 * x) if kind == "piv" else v["dq"]
        q, dq, *_ = jet_at(kind, v, x, whole_jet(kind, v, x, q, dq), v["goal"], digits)
        return [q, (dq / q - q) / 2 - v["goal"] if kind == "piv" else dq]


class Continued(NamedTuple):
    """What is carried strictly along a path."""

    jet: list
    integral: Any  # of q
    square_integral: Any  # of q^2
    turn: Any = 0  # the change of arg q, if it was asked for


def _log_derivative(series: list) -> list:
    """The series of q'/q."""
    found: list = []
    for n in range(len(series) - 1):
        known = _product(series[1:], found, n - 1) if n else 0
        found.append(((n + 1) * series[n + 1] - known) / series[0])
    return found


def along(
    kind: str,
    parameters: dict[str, Any],
    corners: list,
    jet: list,
    digits: int,
    with_turn: bool = False,
    with_integrals: bool = True,
) -> Continued:
    """Along straight lines from the first corner, with no steering. They must not meet a singularity."""
    expand, order = _expansion(kind, parameters), round(1.1 * digits) + 10
    x, first, second, turn, waiting = corners[0], 0, 0, 0, corners[1:]
    for _ in range(MAX_STEPS):
        waiting = list(dropwhile(partial(eq, x), waiting))
        if not waiting:
            return Continued(jet, first, second, turn)
        every = series, *_ = expand(x, jet, order)
        step, rest = _reach(every, order, digits), waiting[0] - x
        if with_turn:  # q stays within half its size, so it turns by less than a right angle
            step = min(
                [step, *(gmpy2.root(abs(series[0] / c), n) / 3 for n, c in enumerate(series) if n and c != 0)]
            )
        offset = rest if abs(rest) <= step else rest / abs(rest) * step
        if with_integrals:
            first += offset * _value([c / (n + 1) for n, c in enumerate(series)], offset)
            second += offset * _value([_product(series, series, n) / (n + 1) for n in range(order)], offset)
        x, jet = waiting[0] if offset is rest else x + offset, _jet(series, offset, len(jet))
        turn += gmpy2.phase(jet[0] / series[0]) if with_turn else 0
    raise ArithmeticError("the judge has lost its way")


def nearest_root(kind: str, parameters: dict[str, Any], x: Any, jet: list, digits: int) -> Any:
    """The pole or zero of q that is nearest to x. The next must be at least a hundred times as far."""
    rate = _log_derivative(_expansion(kind, parameters)(x, jet, digits // 2 + 10)[0])
    return x + rate[-2] / rate[-1]
