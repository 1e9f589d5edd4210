"""The formal columns at infinity, z = (u, v) exp(+-Theta), as series in mu = 1/lambda.

Write A = mu^-d (a, b; c, -a) and Theta' = mu^-d t. Let w be the Riccati solution v/u up to mu^d, and put
v = w u + mu^(d+1) r. Then, with no cancellation left in it,

    u' = -((a - t + b w) / mu^(d+2)) u - (b / mu) r,
    (a + t + b w) r - mu (mu^(d+1) r)' = ((c - 2 a w - b w^2 + mu^(d+2) w') / mu^(d+1)) u,

a recurrence of fixed length for the coefficients. The second column is the first of the swapped system.

For large data u is about exp(c mu) with a large c, and its series cancels badly. The logarithmic form has
l = u'/u and r/u in their place: the same recurrence with u = 1, and one quadratic term.
See Appendix A.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import LAMBDA, Laurent
from painlevecli.arithmetic.precision import Complex
from painlevecli.equations import LaxEquation
from painlevecli.equations.base import State
from painlevecli.kernel.interface import Expansion
from painlevecli.kernel.program import ONE, Operation, Program


class Recurrence(NamedTuple):
    """u' = uu u + ur r;  r = ru u + rr r + N(memory r), where N multiplies coefficient n by n;  v = vu u + vr r."""

    uu: Laurent
    ur: Laurent
    ru: Laurent
    rr: Laurent
    memory: Laurent
    vu: Laurent
    vr: Laurent


def recurrence(equation: LaxEquation, x: Any, state: State, leading: int) -> Recurrence:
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


Parts = Sequence[int | None]  # the slots of a value and of its derivatives; None for one that is zero


def product_rule(part: int, *factors: tuple[Parts, Parts]) -> list[tuple[int, int]]:
    """The terms of a sum of products, or of one of its derivatives."""
    pairs = [(left[0], right[part]) for left, right in factors]
    if part:
        pairs += [(left[part], right[0]) for left, right in factors]
    return [(left, right) for left, right in pairs if left is not None and right is not None]


class FormalColumn:
    """The series of (z1, z2) without the exponential or, in logarithmic form, of (log u, v/u). With parts = 3 the
    recurrence has dual coefficients, and the two derivatives follow."""

    def __init__(
        self, rule: Recurrence, leading: int, bits: int, parts: int = 1, logarithmic: bool = False
    ) -> None:
        program = self.program = Program(bits)
        first = [program.state() for _ in range(parts)]
        r, rate, lagged = ([program.slot() for _ in range(parts)] for _ in range(3))
        u: Parts = [ONE, None, None] if logarithmic else first
        self.start = [gmpy2.mpc(value) for value in (0, 1 - logarithmic, 0, 0)[: parts + 1]]

        def constants(entry: Laurent) -> Parts:
            found = map(entry.part, range(parts))
            return [program.constant(*one.coefficients()) if one.terms else None for one in found]

        uu, ur, ru, rr, memory, vu, vr = map(constants, rule)
        self.outputs: list[int] = []
        for part in range(parts):
            scaled = program.define(Operation.TIMES_N, program.slot(), product_rule(part, (memory, r)))
            own = [*product_rule(part, (ru, u), (rr, r)), (ONE, scaled)]
            growth = product_rule(part, (uu, u), (ur, r))
            if logarithmic:
                program.define(
                    Operation.SUM, lagged[part], product_rule(part, (constants(rule.memory.shifted(1)), r))
                )
                own += product_rule(part, (lagged, rate))
            program.define(Operation.SUM, r[part], own)
            if logarithmic:
                growth = [(ONE, program.define(Operation.SUM, rate[part], growth))]
            program.define(Operation.RATE, first[part], growth)
            v = program.define(Operation.SUM, program.slot(), product_rule(part, (vu, u), (vr, r)))
            self.outputs += [v, first[part]] if leading and not logarithmic else [first[part], v]

    def expand(self, terms: int, points: Sequence[Complex] = ()) -> Expansion:
        """With its sums at the given values of lambda."""
        return kernel.expand(self.program, self.start, terms, self.outputs, [1 / point for point in points])
