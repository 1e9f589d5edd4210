"""The Hastings-McLeod solution q of PII, with the integrals u, L and I from s to infinity of q^2, u and q.

Far to the right q is Ai to all the digits. From there Taylor steps go left, as far as the series at minus infinity
needs in order to have them too. Its two constants of integration are taken from the steps.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from functools import lru_cache
from typing import NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.balls import in_balls, middle
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.exact import ZERO
from painlevecli.arithmetic.precision import Real, largest, log10, size, working
from painlevecli.equations import EQUATIONS
from painlevecli.kernel.interface import Expansion
from painlevecli.kernel.program import Series
from painlevecli.methods.ladder import Ladder, refine_runs
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import define_rates, flow_program, reach_of

SPARE_DIGITS = 8  # for what cancels in the density at beta = 4, and for the size of L


class Integrals(NamedTuple):
    q: Real
    u: Real
    L: Real
    I: Real  # noqa: E741


def airy_tail(s: Real, digits: int) -> tuple[Integrals, Real, Real]:
    """For q = Ai, in units that make q(s) = 1: the integrals, and q'. The last number is the logarithm of the unit.

    Integrating by parts turns Ai/s^3n into -Ai'/s^(3n+1) - (3n+1) Ai/s^(3n+2) + (3n+1)(3n+2) Ai/s^(3n+3).
    """
    with in_balls(digits):
        value, slope = to_box(gmpy2.mpc(s)).airy()[:2]
        dq, log_q = middle(slope / value).real, middle(value.log()).real
    term, total = 1 / s, 0
    for n in range(2 * digits):  # the terms fall until they are negligible
        total -= term * (dq + (3 * n + 1) / s)
        term *= (3 * n + 1) * (3 * n + 2) / s**3
        if log10(term * s) < -digits or 9 * n * n > s**3:
            break
    return Integrals(gmpy2.mpfr(1), dq * dq - s, (2 * s * (s - dq * dq) - dq) / 3, total), dq, log_q


class HastingsMcLeod:
    """Its integrals are right to `digits`, absolutely where they are large, if the steps lose what is expected."""

    def __init__(self, digits: int, settings: Settings) -> None:
        self.digits, self.working_digits = digits, settings.digits
        nats = math.log(10)
        # Errors grow to the left like exp(2^(3/2) |s|^(3/2) / 3), and the series there is right to its reciprocal.
        self.left, self.right = (
            -((3 * digits * nats / 8**0.5) ** (2 / 3)),
            (0.75 * settings.aim * nats) ** (2 / 3),
        )
        with working(settings.digits):
            self._step_left(settings)
            self._expand_at_minus_infinity()

    def _step_left(self, settings: Settings) -> None:
        equation = EQUATIONS["pii"]({"alpha": to_complex(ZERO, settings.digits)})
        program, _, (q, _) = flow_program(equation, settings.digits)
        u, *others = (Series(program, {program.state(): 1}) for _ in range(3))
        define_rates([u, *others], [-q * q, -u, -q])
        x, (first, dq, log_q) = self.right, airy_tail(gmpy2.mpfr(self.right), settings.digits)
        unit = gmpy2.mpc(gmpy2.exp(log_q))
        values = [unit, unit * dq, unit**2 * first.u, unit**2 * first.L, unit * first.I]
        self._pieces: list[tuple[float, Expansion]] = []
        while x >= self.left:
            series = kernel.expand(
                program, [gmpy2.mpc(x), *values], settings.polynomial_order(), program.states
            )
            self._pieces.insert(0, (x, series))
            # On the right u and L vary twice as fast as q, but they need only half of its digits.
            x, before = x - reach_of(series.log2_sizes, settings.aim, 1), x
            values = series.at(gmpy2.mpc(x) - before)
        self._centres = [x for x, _ in self._pieces]

    def _expand_at_minus_infinity(self) -> None:
        """q = sqrt(t/2) y with t = -s and y = sum of a_n t^-3n, where y^3 - y = sum of (9 n^2 - 1/4) a_n t^(-3n-3)."""
        a, square = [gmpy2.mpfr(1)], [gmpy2.mpfr(1)]
        for n in range(math.ceil(self.digits * math.log(10) / 2)):
            inner = gmpy2.fsum(b * c for b, c in zip(a[1:], a[:0:-1], strict=True))
            cube = inner + gmpy2.fsum(b * c for b, c in zip(square[1:], a[:0:-1], strict=True))
            a.append(((9 * n * n - 0.25) * a[n] - cube) / 2)
            square.append(2 * a[-1] + inner)
        self._series = [
            a,
            [b / (4 - 6 * n) for n, b in enumerate(square)],
            [b / ((4 - 6 * n) * (3 - 3 * n)) if n != 1 else 0 for n, b in enumerate(square)],
            [2 * b / (3 - 6 * n) for n, b in enumerate(a)],
        ]
        self._series[2][0], self._series[3][0] = (
            0,
            0,
        )  # `_left_tail` has these to all the digits that it needs
        edge = gmpy2.mpfr(self.left)
        stepped, summed = self._between(edge), self._left_tail(edge, (0, 0))
        self._constants = stepped.L - summed.L, stepped.I - summed.I
        self.mismatch = size(stepped.q / summed.q - 1)

    def _left_tail(self, s: Real, constants: tuple[Real, Real]) -> Integrals:
        t = -s
        root, (q, u, big, small) = gmpy2.sqrt(t / 2), (horner(one, t**-3)[0] for one in self._series)
        big = t**3 / 12 + t**3 * big + gmpy2.log(t) / 8 + constants[0]
        return Integrals(root * q, t * t * u, big, root * t * (small + gmpy2.mpfr(2) / 3) + constants[1])

    def _between(self, s: Real) -> Integrals:
        centre, series = self._pieces[bisect_left(self._centres, s)]
        q, _, *rest = (value.real for value in series.at(gmpy2.mpc(s - centre)))
        return Integrals(q, *rest)

    def at(self, s: Real) -> Integrals:
        """At s up to `right`. Use it inside a `working` block."""
        return self._between(s) if s >= self.left else self._left_tail(s, self._constants)


@lru_cache(maxsize=8)
def hastings_mcleod(digits: int) -> HastingsMcLeod:
    def gap(coarse: HastingsMcLeod, fine: HastingsMcLeod) -> Real:
        places = [gmpy2.mpfr(s) for s in range(math.ceil(fine.left), math.floor(coarse.right))]
        pairs = (zip(coarse.at(s), fine.at(s), strict=True) for s in places)
        gaps = ((a - b) / min(1, b) for pair in pairs for a, b in pair)
        return max(largest(gaps), coarse.mismatch)

    ladder = Ladder("the Tracy-Widom distribution", digits, digits + SPARE_DIGITS)
    return refine_runs(ladder, lambda settings: HastingsMcLeod(digits + SPARE_DIGITS, settings), gap).value
