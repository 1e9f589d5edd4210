"""The Tracy-Widom distributions, from the Hastings-McLeod solution q of PII.

With u, L and I the integrals from s to infinity of q^2, u and q:

    F2(s) = exp(-L),   F1(s) = exp(-(L + I)/2),   F4(s/sqrt(2)) = exp(-L/2) cosh(I/2).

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
from painlevecli.arithmetic.balls import in_balls, middle, to_box
from painlevecli.arithmetic.exact import ZERO, Exact
from painlevecli.arithmetic.precision import Real, largest, log10, size, to_complex, working
from painlevecli.equations import EQUATIONS
from painlevecli.errors import NumericalError
from painlevecli.kernel.interface import Expansion
from painlevecli.kernel.program import Series
from painlevecli.methods.ladder import Ladder, refine_runs
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import define_rates, flow_program, reach_of

SPARE_DIGITS = 8  # for what cancels in the density at beta = 4, and for the size of L
DIGITS_APART = 10  # of the tables that are kept


class Integrals(NamedTuple):
    q: Real
    u: Real
    L: Real
    I: Real  # noqa: E741


def _airy_tail(s: Real, digits: int) -> tuple[Integrals, Real]:
    """And q'. Integrating by parts turns Ai/s^3n into -Ai'/s^(3n+1) - (3n+1) Ai/s^(3n+2) + (3n+1)(3n+2) Ai/s^(3n+3)."""
    with in_balls(digits):
        q, dq = (middle(box).real for box in to_box(gmpy2.mpc(s)).airy()[:2])
    term, total = 1 / s, 0
    for n in range(2 * digits):  # the terms fall until they are negligible
        total -= term * (dq + (3 * n + 1) * q / s)
        term *= (3 * n + 1) * (3 * n + 2) / s**3
        if log10(term * s) < -digits or 9 * n * n > s**3:
            break
    return Integrals(q, dq * dq - s * q * q, (2 * s * (s * q * q - dq * dq) - q * dq) / 3, total), dq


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
        x, (first, dq) = self.right, _airy_tail(gmpy2.mpfr(self.right), settings.digits)
        values = list(map(gmpy2.mpc, (first.q, dq, *first[1:])))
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

    def at(self, s: Real, digits: int) -> Integrals:
        """Use it inside a `working(digits)` block."""
        if s > self.right:
            return _airy_tail(s, digits)[0]
        return self._between(s) if s >= self.left else self._left_tail(s, self._constants)


@lru_cache(maxsize=8)
def _solution(digits: int) -> HastingsMcLeod:
    def gap(coarse: HastingsMcLeod, fine: HastingsMcLeod) -> Real:
        places = [gmpy2.mpfr(s) for s in range(math.ceil(fine.left), math.floor(coarse.right))]
        pairs = (
            zip(coarse.at(s, fine.working_digits), fine.at(s, fine.working_digits), strict=True)
            for s in places
        )
        gaps = ((a - b) / min(1, b) for pair in pairs for a, b in pair)
        return max(largest(gaps), coarse.mismatch)

    ladder = Ladder("the Tracy-Widom distribution", digits, digits + SPARE_DIGITS)
    return refine_runs(ladder, lambda settings: HastingsMcLeod(digits + SPARE_DIGITS, settings), gap).value


def logarithm(s: Exact, beta: int, density: bool, goal: float) -> Real:
    """Of the distribution function or its density, with `goal` right digits after the point."""
    solution = _solution(DIGITS_APART * math.ceil((goal + 5) / DIGITS_APART))
    with working(digits := solution.working_digits + 6 * round(math.log10(1 + abs(s.re)))):
        point = to_complex(s, digits).real * (gmpy2.sqrt(2) if beta == 4 else 1)
        if point > 1e5:  # q^2 is below the range of the numbers
            if density:
                raise NumericalError(
                    "the density is below exp(-2e7) there, and is not computed: keep s below 70,000"
                )
            return gmpy2.mpfr(0)
        q, u, big, small = solution.at(point, digits)
        if beta != 4:
            found, slope = (-big, u) if beta == 2 else (-(big + small) / 2, (u + q) / 2)
        else:
            found = (small - big) / 2 + gmpy2.log((1 + gmpy2.exp(-small)) / 2)
            slope = (u - q * gmpy2.tanh(small / 2)) / gmpy2.sqrt(2)
        return found + gmpy2.log(slope) if density else found
