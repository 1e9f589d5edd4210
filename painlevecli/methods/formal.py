"""The formal columns at infinity, z = (u, v) exp(+-Theta), as series in mu = 1/lambda.

Write A = mu^-d (a, b; c, -a) and Theta' = mu^-d t. Let w be the Riccati solution v/u up to mu^d, and put
v = w u + mu^(d+1) r. Then, with no cancellation left in it,

    u' = -((a - t + b w) / mu^(d+2)) u - (b / mu) r,
    (a + t + b w) r - mu (mu^(d+1) r)' = ((c - 2 a w - b w^2 + mu^(d+2) w') / mu^(d+1)) u,

a recurrence of fixed length for the coefficients. The second column is the first of the swapped system.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import Laurent
from painlevecli.arithmetic.precision import Complex
from painlevecli.equations.base import Equation, State
from painlevecli.kernel.interface import Expansion
from painlevecli.kernel.program import Operation, Program

LAMBDA = Laurent({1: 1})


class Recurrence(NamedTuple):
    """u' = uu u + ur r;  r = ru u + rr r + N(memory r), where N multiplies coefficient n by n;  v = vu u + vr r."""

    uu: Laurent
    ur: Laurent
    ru: Laurent
    rr: Laurent
    memory: Laurent
    vu: Laurent
    vr: Laurent


def recurrence(equation: Equation, x: Any, state: State, leading: int) -> Recurrence:
    a, b, c = map(Laurent.of, equation.lax_a(LAMBDA, x, state))
    t = equation.phase(LAMBDA, x).derivative() + Laurent({-1: equation.log_exponent})
    if leading:
        a, b, c, t = -a, c, b, -t
    d = max(a.terms)
    a, b, c, t = (
        Laurent({d - power: value for power, value in entry.terms.items()}) for entry in (a, b, c, t)
    )
    scale = 1 / (2 * t[0])
    w, defect = Laurent({}), c
    for n in range(1, d + 1):
        w += Laurent({n: defect[n] * scale})
        bw = b * w
        defect = c - w * (2 * a + bw)
    return Recurrence(
        uu=(t - a - bw).shifted(-d - 2).without_poles(),
        ur=-b.shifted(-1),
        ru=(defect + w.derivative().shifted(d + 2)).shifted(-d - 1).without_poles() * scale,
        rr=(a + t + bw).shifted(-1).without_poles().shifted(1) * -scale,
        memory=Laurent({d + 1: scale}),
        vu=w,
        vr=Laurent({d + 1: 1}),
    )


class FormalColumn:
    """The series of (z1, z2) without the exponential. With parts = 3 the recurrence has dual coefficients, and the
    two derivatives of (z1, z2) follow."""

    def __init__(self, rule: Recurrence, leading: int, bits: int, parts: int = 1) -> None:
        program = self.program = Program(bits)
        u = [program.state() for _ in range(parts)]
        r = [program.slot() for _ in range(parts)]

        def products(part: int, *factors: tuple[Laurent, list[int]]) -> list[tuple[int, int]]:
            pairs = [(entry.part(0), slots[part]) for entry, slots in factors]
            if part:
                pairs += [(entry.part(part), slots[0]) for entry, slots in factors]
            return [(program.constant(*entry.coefficients()), slot) for entry, slot in pairs if entry.terms]

        self.outputs: list[int] = []
        for part in range(parts):
            memory = program.define(Operation.TIMES_N, program.slot(), products(part, (rule.memory, r)))
            own = products(part, (rule.ru, u), (rule.rr, r))
            program.define(Operation.SUM, r[part], [*own, (program.constant(1), memory)])
            program.define(Operation.RATE, u[part], products(part, (rule.uu, u), (rule.ur, r)))
            v = program.define(Operation.SUM, program.slot(), products(part, (rule.vu, u), (rule.vr, r)))
            self.outputs += [v, u[part]] if leading else [u[part], v]

    def expand(self, terms: int, points: Sequence[Complex] = ()) -> Expansion:
        """With its sums at the given values of lambda."""
        start = [gmpy2.mpc(value) for value in (0, 1, 0, 0)[: len(self.program.states) + 1]]
        return kernel.expand(self.program, start, terms, self.outputs, [1 / point for point in points])
