"""The survey's seeded random problems."""

from __future__ import annotations

import cmath
import math
import random
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from painlevecli.arithmetic.exact import Exact

PARAMETERS = ("alpha", "beta", "gamma", "delta", "theta0", "theta_inf")
FURTHER = ("pi", "piii", "pv", "pvi")
FIRST_FURTHER, SEEDS = 200, 300


@dataclass(frozen=True)
class Sample:
    group: str  # small, large or special
    kind: str
    data: dict[str, Exact]
    offsets: list[Exact]
    digits: int

    def config(self) -> dict[str, Any]:
        equation = {name: value for name, value in self.data.items() if name in PARAMETERS}
        return {
            "equation": {"kind": self.kind} | equation,
            "initial": {name: value for name, value in self.data.items() if name not in equation},
            "path": {"offsets": self.offsets},
            "accuracy": f"1e-{self.digits}",
        }


def random_problem(seed: int, most_digits: int = 100) -> Sample:
    """Of every twenty, ten have parameters and data up to modulus 10, eight up to 2, and two lie within 1e-15 to 1e-60
    of a special solution or parameter. A quarter are real, so that poles lie on the path. The first seeds are PII and
    PIV in turn, and the rest the other four."""
    generator = random.Random(seed)
    real, kind = generator.random() < 0.25, ("pii", "piv")[seed % 2]
    group = "special" if seed % 20 >= 18 else "small" if seed // 2 % 10 % 2 else "large"
    if seed >= FIRST_FURTHER:
        kind, group = FURTHER[seed % 4], ("large", "small", "large", "small", "special")[seed // 4 % 5]

    def number(modulus: float = 10 if group == "large" else 2) -> Exact:
        z = cmath.rect(modulus * math.sqrt(generator.uniform(0.001, 1)), generator.uniform(0, 2 * math.pi))
        parts = (math.copysign(abs(z), z.real), 0) if real else (z.real, z.imag)
        return Exact(*(Fraction(round(1000 * part), 1000) for part in parts))

    names = ("alpha", "x", "q", "dq") if kind == "pii" else ("theta0", "theta_inf", "x", "q", "h")
    if kind in FURTHER:
        names = (*PARAMETERS[: 4 * (kind != "pi")], "x", "q", "dq")
    data = {name: number() for name in names}
    if group == "special":
        data, moved = generator.choice(_special(kind, data))
        name = generator.choice(moved)
        data[name] += number() / 10 ** generator.randint(15, 60)
    digits = round(10 * (most_digits / 10) ** generator.random())
    offsets = [number(10), number(10)]
    if real and kind in FURTHER[1:]:  # stay between the same fixed singularities
        x = data["x"].re
        edges = [point - x for point in (0, 1)[: 1 + (kind == "pvi")]]
        ends = [min((edge for edge in edges if edge * z.re > 0), key=abs, default=None) for z in offsets]
        offsets = [
            z if end is None or abs(z.re) < abs(end) else Exact(end * abs(z.re) / 10)
            for z, end in zip(offsets, ends, strict=True)
        ]
    return Sample(group, kind, data, offsets, digits)


def _special(kind: str, data: dict[str, Exact]) -> list[tuple[dict[str, Exact], list[str]]]:
    """Exact special cases, each with the numbers of which one is to be moved."""
    x, q, zero, one = data["x"], data["q"], Exact(), Exact(Fraction(1))
    if kind in FURTHER:
        degenerate = {"gamma": zero, "delta": one / 2 * (kind == "pvi"), "alpha": zero, "beta": zero}
        solutions, parameters = (
            [],
            [{"q": zero, "dq": zero}] if kind == "pi" else [{k: v} for k, v in degenerate.items()],
        )
    elif kind == "pii":
        solutions = [
            {"alpha": zero, "q": zero, "dq": zero},
            {"alpha": one, "q": -one / x, "dq": one / (x * x)},
            {"alpha": one / 2, "dq": q * q + x / 2},  # of Airy type
        ]
        parameters = [{"alpha": zero}, {"alpha": one / 2}]
    else:
        solutions = [
            {"theta0": zero, "theta_inf": zero, "h": zero},  # of the error function's type
            {"theta0": one / 2, "theta_inf": one / 2, "q": x * -2, "h": one / (x * 2)},
            {"theta0": one / 6, "theta_inf": one / 2, "q": x * -2 / 3, "h": one / (x * 2) - x * 2 / 3},
            {"theta_inf": -data["theta0"], "h": data["theta0"] * 2 / q},  # of the parabolic cylinder type
        ]
        parameters = [{"theta0": zero}, {"theta0": one / 2}]
    return [(data | case, list(case)) for case in solutions + parameters]
