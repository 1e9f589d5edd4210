"""Seeded problems on which a proof is easily given the wrong question, each with its truth from outside the package.

The package serves here only to find a pole to start beside or to aim at. No true value comes from it.
"""

from __future__ import annotations

import cmath
import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import gmpy2
import mpmath

from benchmarks import outside
from painlevecli import solve

KINDS = ("pi", "pii", "piii", "piv", "pv", "pvi")
ESTIMATES_ALONE = {"contour": "off", "monitor": "none"}
BESIDE = 2**-13  # the distance at which the judge passes what lies on a real path
INTEGRALS = {"first": "q", "second": "q^2"}
NAMED_DIGITS = 130


def value(text: str) -> Any:
    """Of a number or one of the formulas below, in the present context of gmpy2."""
    with mpmath.workprec(gmpy2.get_context().precision + 20):
        found = _evaluated(text)
        return gmpy2.mpc(
            *(gmpy2.mpfr(mpmath.nstr(part, mpmath.mp.dps + 5)) for part in (found.real, found.imag))
        )


def _evaluated(text: str) -> Any:
    import sympy

    found = sympy.sympify(text, locals={"i": sympy.I}, rational=True).evalf(mpmath.mp.dps + 10, maxn=2000)
    return mpmath.mpc(*(mpmath.mpf(str(part)) for part in found.as_real_imag()))


@dataclass(frozen=True)
class HardCase:
    family: str
    equation: dict[str, str]
    initial: dict[str, str]
    points: list[str]
    digits: int
    polygon: list[str] = field(default_factory=list)
    side: str = "above"
    integrals: bool = False
    # For a start by name: a point, and (q, q') there, in the present context.
    known: Callable[[], tuple[Any, list]] | None = None
    # The side on which the judge passes what lies exactly on the path: 1 is the left, and 0 is for a clear path.
    turn: int = 0

    def config(self) -> dict[str, Any]:
        path = {"points": self.points, "polygon": self.polygon, "side": self.side}
        config = {
            "equation": self.equation,
            "initial": self.initial,
            "path": path,
            "accuracy": f"1e-{self.digits}",
        }
        return config | ESTIMATES_ALONE | ({"integrals": INTEGRALS} if self.integrals else {})


class Draw(random.Random):
    def number(self, modulus: float, real: bool = False) -> str:
        z = cmath.rect(modulus * math.sqrt(self.uniform(0.05, 1)), self.uniform(0, 2 * math.pi))
        return f"{math.copysign(abs(z), z.real):.3f}" if real else text_of(z, 3)

    def formula(self, modulus: float) -> str:
        """Off the real axis."""
        size = f"{modulus * self.uniform(0.3, 0.6):.2f}*" + self.choice(
            ["sqrt(2)", "log(5)", "pi/2", "gamma(1/2)"]
        )
        return f"{size}*exp(i*pi*{self.choice([-1, 1]) * self.randint(1, 22)}/23)"

    def equation(self, kind: str, real: bool = False) -> dict[str, str]:
        names = {"pi": (), "pii": ("alpha",), "piv": ("alpha", "beta")}.get(
            kind, ("alpha", "beta", "gamma", "delta")
        )
        return {"kind": kind} | {name: self.number(1.2, real) for name in names}

    def data(self, x: str, real: bool = False) -> dict[str, str]:
        return {"x": x, "q": self.number(1.5, real), "dq": self.number(2, real)}

    def digits(self) -> int:
        return self.randint(8, 24)


def text_of(z: complex, places: int) -> str:
    return f"{z.real:.{places}f}{z.imag:+.{places}f}*i"


def _poles(config: dict[str, Any], **section: Any) -> list[complex]:
    found = solve(config | ESTIMATES_ALONE | section, "1e-14")
    return [complex(one.location) for one in (found.map.poles if found.map else found.singularities)]


def any_problem(draw: Draw, number: int) -> HardCase:
    kind = KINDS[number % 6]
    points = [draw.number(3), draw.number(3)]
    return HardCase("any problem", draw.equation(kind), draw.data(draw.number(2)), points, draw.digits())


def formulas_as_ends(draw: Draw, number: int) -> HardCase:
    family, start, side = "formulas as ends", draw.formula(2), draw.choice(["above", "below"])
    if number % 3 == 0:
        kind = KINDS[number // 3 % 6]
        points = [draw.formula(3), f"{start}+{draw.formula(1)}/10^{draw.randint(1, 45)}"]
        return HardCase(family, draw.equation(kind), draw.data(start), points, draw.digits(), integrals=True)
    if number % 3 == 1:  # from a zero of PIV, whose F is the identity at the first of these points or nearer
        theta = draw.number(0.6)
        equation = {"kind": "piv", "alpha": draw.number(1), "beta": f"-8*({theta})^2"}
        initial = {"x": start, "q": "0", "dq": f"4*({theta})", "d2q": draw.number(2)}
        points = [f"{start}+0.1+sqrt(2)/10^41", draw.formula(3), f"{start}+{draw.formula(2)}"]
        return HardCase(family, equation, initial, points, draw.digits(), integrals=True)
    # The rational solution of PII has a pole at 0. The line goes through it, or misses it by very little.
    alpha, miss = draw.choice([1, 2, -1, -2]), draw.choice([0, 0, 1, -1])
    end = f"-({start})*sqrt({draw.randint(2, 7)})*(1+{miss}*i*exp(-{draw.randint(20, 200)}))"
    rightwards = 1 if _evaluated(start).real < 0 else -1
    return HardCase(
        family,
        {"kind": "pii", "alpha": str(alpha)},
        {"x": start, "solution": "rational"},
        [end],
        draw.digits(),
        side=side,
        integrals=True,
        known=partial(_rational, alpha, start),
        turn=miss or rightwards * (1 if side == "above" else -1),
    )


def _rational(alpha: int, at: str) -> tuple[Any, list]:
    x = value(at)
    q, dq = -1 / x, 1 / x**2
    if abs(alpha) == 2:
        q, dq = -q - 3 * x**2 / (x**3 + 4), -dq - (24 * x - 3 * x**4) / (x**3 + 4) ** 2
    return x, [q, dq] if alpha > 0 else [-q, -dq]


@cache
def _tritronquee() -> tuple[Any, list]:
    """At 0, from its series at x = -t: q = sum of c_k t^(1/2 - 5k/2), which is right to exp(-1.77 t^1.25)."""
    with outside.precision(NAMED_DIGITS):
        t, c = gmpy2.mpc(64), [-1 / gmpy2.sqrt(6)]
        for k in range(120):
            inner = gmpy2.fsum(a * b for a, b in zip(c[1:], c[:0:-1], strict=True))
            c.append((c[k] * (25 * k * k - 1) / 24 - inner) / (2 * c[0]))
        terms = [(one * gmpy2.sqrt(t) ** (1 - 5 * k), (1 - 5 * k) / (2 * t)) for k, one in enumerate(c)]
        jet = [sum(term for term, _ in terms), -sum(term * rate for term, rate in terms)]
        return gmpy2.mpc(0), outside.jet_at("pi", {}, -t, jet, gmpy2.mpc(0), NAMED_DIGITS)


def _ablowitz_segur(k: str) -> tuple[Any, list]:
    """At 0, from k Ai(x) at x = 38, where the next term is exp(-4 x^1.5 / 3) of that."""
    with outside.precision(NAMED_DIGITS):
        with mpmath.workdps(NAMED_DIGITS + 20):
            airy = [gmpy2.mpfr(str(mpmath.airyai(38, order))) for order in (0, 1)]
        jet = [value(k) * one for one in airy]
        return gmpy2.mpc(0), outside.jet_at(
            "pii", {"alpha": 0}, gmpy2.mpc(38), jet, gmpy2.mpc(0), NAMED_DIGITS
        )


def start_beside_a_pole(draw: Draw, number: int) -> HardCase:
    known: Callable[[], tuple[Any, list]] = _tritronquee
    equation, named = {"kind": "pi"}, {"solution": "tritronquee"}
    if number % 3:
        k = draw.choice(["1", f"{draw.uniform(1.1, 3):.2f}", draw.number(3)])
        equation, known = {"kind": "pii", "alpha": "0"}, cache(partial(_ablowitz_segur, k))
        named = {"solution": "ablowitz_segur", "k": k} if number % 3 == 1 else {"stokes": [k, "0", f"-({k})"]}
    poles = _poles(
        {"equation": equation, "initial": {"x": 0} | named}, map={"re": [-5, 5], "im": [-4, 4], "grid": 2}
    )
    places = draw.randint(2, 7)
    x = text_of(
        draw.choice(sorted(poles, key=abs)[:3]) + cmath.rect(10**-places, draw.uniform(0, 7)), places + 2
    )
    points = [draw.number(2), draw.number(3)]
    return HardCase("starts beside poles", equation, {"x": x} | named, points, draw.digits(), known=known)


def integrals_past_poles(draw: Draw, number: int) -> HardCase:
    family, kind, side = "integrals past poles", KINDS[number // 2 % 6], draw.choice(["above", "below"])
    start, way = ("1.5", 1) if kind in ("piii", "pv", "pvi") else (draw.number(1, True), draw.choice([1, -1]))
    end = f"{float(start) + way * (2.5 if kind == 'piv' else 5):.3f}"
    for _ in range(200):
        equation, data = draw.equation(kind, True), draw.data(start, True)
        if poles := _poles({"equation": equation, "initial": data}, path={"points": [end]}):
            break
    turn = way * (1 if side == "above" else -1)
    if number % 2 == 0:
        return HardCase(family, equation, data, [end], draw.digits(), side=side, integrals=True, turn=turn)
    # The line misses the first pole by 1e-4 to 1e-12, on the side that is not `side`.
    end = f"{poles[0].real + way * 0.3:.3f}{'-' if side == 'above' else '+'}i/10^{draw.randint(4, 12)}"
    return HardCase(family, equation, data, [end], draw.digits(), side=side, integrals=True, turn=-turn)


def polygon_round_fixed_singularities(draw: Draw, number: int) -> HardCase:
    """One of three is Pochhammer's contour, which winds round neither point and yet leads to another sheet."""
    kind = ("piii", "pv", "pvi")[number % 3]
    if kind == "pvi" and number % 2:
        zero, one = [0.5j, -0.5, -0.5j], [1 - 0.5j, 1.5, 1 + 0.5j]
        corners = [z for loop in (zero, one, zero[::-1], one[::-1]) for z in (*loop, 0.5)]
        start, polygon = "0.5+0.1*i", [text_of(z + cmath.rect(0.1, draw.uniform(0, 7)), 3) for z in corners]
    else:
        step = draw.choice([1, -1]) * draw.uniform(1.2, 2.2)
        start = "0.7+0.2*i"
        polygon = [
            f"{draw.uniform(0.4, 1.6):.2f}*exp(i*{step * turn:.2f})"
            for turn in range(1, draw.randint(3, 5) + 1)
        ]
    points = [f"({polygon[1]}+2*({polygon[2]}))/3", draw.number(2)]
    family = "polygons round fixed singularities"
    return HardCase(
        family, draw.equation(kind), draw.data(start), points, draw.randint(6, 12), polygon, integrals=True
    )


FAMILIES = (
    any_problem,
    formulas_as_ends,
    start_beside_a_pole,
    integrals_past_poles,
    polygon_round_fixed_singularities,
)


def hard_case(seed: int) -> HardCase:
    return FAMILIES[seed % len(FAMILIES)](Draw(seed), seed // len(FAMILIES))
