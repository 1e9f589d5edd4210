"""The formal columns at infinity, z = (u, v) exp(+-Theta), as series in xi = 1/lambda (Appendix A).

Theta is the phase, with its logarithmic term, and d is the degree of A in lambda. A prime is d/dxi here. Write
A = xi^-d (a, b; c, -a) and dTheta/dlambda = xi^-d t, where a, b, c and t are polynomials in xi. Let w be the series of
v/u up to xi^d, so that c - 2 a w - b w^2 vanishes to that order, and put v = w u + xi^(d+1) r. Then z_lambda = A z
becomes, with no cancellation left in it,

    u' = -((a - t + b w) / xi^(d+2)) u - (b / xi) r,
    (a + t + b w) r - xi (xi^(d+1) r)' = ((c - 2 a w - b w^2 + xi^(d+2) w') / xi^(d+1)) u.

This is a recurrence of fixed length for the coefficients of u and r. It gives the column (1, 0) exp(Theta), whose
*leading* component is 0. The column (0, 1) exp(-Theta), with leading component 1, comes from the system with z1 and z2
swapped.

For large data u is about exp(k xi) with a large k, and its series cancels badly. The *logarithmic form* has u'/u and
r/u in place of u' and r. They obey the same recurrence with u = 1, and with one quadratic term added.

The *parts* of a quantity are its value (part 0) and, if they are wanted, its derivatives by the two components of the
variation Y (parts 1 and 2). A *slot* is the number of a series in one of the kernel's programs.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import LAMBDA, Dual, Laurent
from painlevecli.arithmetic.precision import Complex
from painlevecli.equations import LaxEquation
from painlevecli.equations.base import State
from painlevecli.kernel.interface import Expansion
from painlevecli.kernel.program import ONE, Operation, Program

NumberOrDual: TypeAlias = Complex | Dual  # This is a number with one part, or with three.

# This holds the slot of each part of a series, or None where that part is zero.
PartSlots: TypeAlias = Sequence[int | None]


class Recurrence(NamedTuple):
    """The polynomials in xi that define a formal column (u, v), through the auxiliary series r:

        u' = uu u + ur r,
        r  = ru u + rr r + xi (rn r)',
        v  = vu u + vr r.

    Neither rr nor rn has a constant term, so coefficient n of r needs only the coefficients of r before it.
    """

    uu: Laurent
    ur: Laurent
    ru: Laurent
    rr: Laurent
    rn: Laurent
    vu: Laurent
    vr: Laurent


def recurrence(equation: LaxEquation, x: Any, state: State, leading: int) -> Recurrence:
    """Return the recurrence of the formal column whose component `leading` tends to 1.

    The point x and the state may be numbers, dual numbers or symbols. The letters are those of the module's docstring.
    """
    a, b, c = map(Laurent.of, equation.lax_a(LAMBDA, x, state))
    t = equation.phase(LAMBDA, x).derivative() + Laurent({-1: equation.log_exponent})
    if leading == 1:
        a, b, c, t = -a, c, b, -t  # This swaps z1 with z2, and Theta with -Theta.
    d = max(a.terms)
    a, b, c, t = (_in_xi(entry, d) for entry in (a, b, c, t))

    # Each round adds the term of w that removes the lowest power from the defect c - 2 a w - b w^2.
    scale = 1 / (2 * t[0])
    w = Laurent({})
    defect = c
    for n in range(1, d + 1):
        w += Laurent({n: defect[n] * scale})
        bw = b * w
        defect = c - w * (2 * a + bw)

    # The equation of r is divided by 2 t[0], which is the constant term of a + t + b w. The negative powers in uu and
    # ru are zero but for rounding, and are dropped.
    after_constant_term = (a + t + bw).shifted(-1).without_poles().shifted(1)
    return Recurrence(
        uu=(t - a - bw).shifted(-d - 2).without_poles(),
        ur=-b.shifted(-1),
        ru=(defect + w.derivative().shifted(d + 2)).shifted(-d - 1).without_poles() * scale,
        rr=after_constant_term * -scale,
        rn=Laurent({d + 1: scale}),
        vu=w,
        vr=Laurent({d + 1: 1}),
    )


def _in_xi(entry: Laurent, d: int) -> Laurent:
    """Return xi^d times a Laurent polynomial in lambda, as a polynomial in xi = 1/lambda."""
    return Laurent({d - power: value for power, value in entry.terms.items()})


def product_rule(part: int, *products: tuple[PartSlots, PartSlots]) -> list[tuple[int, int]]:
    """Return the pairs of slots whose products add up to one part of f1 g1 + f2 g2 + ..., given the pairs (f, g).

    The value of f g is f[0] g[0], and its derivative k is f[0] g[k] + f[k] g[0]. Terms that are zero are left out.
    """
    pairs = [(left[0], right[part]) for left, right in products]
    if part > 0:
        pairs += [(left[part], right[0]) for left, right in products]
    return [(left, right) for left, right in pairs if left is not None and right is not None]


def _coefficient_slots(program: Program, polynomial: Laurent, parts: int) -> PartSlots:
    """Add each part of a polynomial in xi to the program as a constant series, and return their slots."""
    slots: list[int | None] = []
    for part in range(parts):
        component = polynomial.part(part)
        slots.append(program.constant(*component.coefficients()) if component.terms else None)
    return slots


class FormalColumn:
    """The kernel's program that runs a `Recurrence` at a precision of `bits`.

    Its outputs are the series of (z1, z2) without the exponential or, in logarithmic form, of (log u, v/u). With
    parts = 3 the recurrence has dual coefficients, and the two derivatives of that pair follow it.
    """

    def __init__(
        self, rule: Recurrence, leading: int, bits: int, parts: int = 1, logarithmic: bool = False
    ) -> None:
        program = Program(bits)
        unknown = [program.state() for _ in range(parts)]  # This is u, or log u in logarithmic form.
        r = [program.slot() for _ in range(parts)]
        log_slope = [program.slot() for _ in range(parts)]  # This is u'/u, for the logarithmic form.
        xi_rn_r = [program.slot() for _ in range(parts)]  # This is xi rn r, for the logarithmic form.
        u: PartSlots = [ONE, None, None] if logarithmic else unknown
        uu, ur, ru, rr, rn, vu, vr = (_coefficient_slots(program, entry, parts) for entry in rule)

        self.outputs: list[int] = []
        for part in range(parts):
            # The operator xi d/dxi multiplies coefficient n by n.
            derivative_term = program.define(Operation.TIMES_N, program.slot(), product_rule(part, (rn, r)))
            r_terms = [*product_rule(part, (ru, u), (rr, r)), (ONE, derivative_term)]
            if logarithmic:
                # With r u in place of r, the term xi (rn r u)' / u has the further summand xi rn r u'/u.
                xi_rn = _coefficient_slots(program, rule.rn.shifted(1), parts)
                program.define(Operation.SUM, xi_rn_r[part], product_rule(part, (xi_rn, r)))
                r_terms += product_rule(part, (xi_rn_r, log_slope))
            program.define(Operation.SUM, r[part], r_terms)

            slope_terms = product_rule(part, (uu, u), (ur, r))
            if logarithmic:
                program.define(Operation.SUM, log_slope[part], slope_terms)
                slope_terms = [(ONE, log_slope[part])]
            program.define(Operation.RATE, unknown[part], slope_terms)

            v = program.define(Operation.SUM, program.slot(), product_rule(part, (vu, u), (vr, r)))
            if leading == 1 and not logarithmic:
                self.outputs += [v, unknown[part]]
            else:
                self.outputs += [unknown[part], v]

        self.program = program
        # The expansion is about xi = 0, where u = 1 and log u = 0 whatever the state is, so their derivatives vanish.
        at_infinity = gmpy2.mpc(0 if logarithmic else 1)
        # The list holds xi, and then the parts of the unknown.
        self.start = [gmpy2.mpc(0), at_infinity] + [gmpy2.mpc(0)] * (parts - 1)

    def expand(self, terms: int, points: Sequence[Complex] = ()) -> Expansion:
        """Return the series of the outputs up to xi^terms, with their sums at the given values of lambda."""
        return kernel.expand(self.program, self.start, terms, self.outputs, [1 / point for point in points])
