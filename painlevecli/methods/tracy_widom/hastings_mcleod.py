"""The Hastings-McLeod solution q of q'' = s q + 2 q^3, and the integrals u, L and I of q^2, u and q to infinity.

The real axis has three parts. Far to the right, q is Ai to all the digits. From there Taylor steps go left, until the
asymptotic series at minus infinity has all the digits too. That series leaves a constant of integration open in L and
one in I, and the two are taken from the steps.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from functools import lru_cache, partial
from typing import NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.balls import in_balls, middle
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.exact import ZERO
from painlevecli.arithmetic.precision import Complex, Real, largest, log10, size, working
from painlevecli.equations import EQUATIONS
from painlevecli.kernel.interface import Expansion
from painlevecli.kernel.program import Program, Series
from painlevecli.methods.ladder import Ladder, refine_runs
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.programs import define_rates, flow_program, reach_of

SPARE_DIGITS = 8  # These allow for what cancels in the density at beta = 4, and for the size of L.
_LONGEST_STEP = 1
_LN_10 = math.log(10)


class Integrals(NamedTuple):
    """The solution q at a point s, and the integrals u, L and I from s to infinity of q^2, u and q."""

    q: Real
    u: Real
    L: Real
    I: Real  # noqa: E741


class AiryTail(NamedTuple):
    """The solution q = Ai at a point s far to the right, divided by Ai(s), which may be too small to be held."""

    integrals: Integrals  # Here q is 1, I has been divided by Ai(s), and u and L by its square.
    dq: Real  # This is Ai'(s) / Ai(s).
    log_q: Real  # This is log Ai(s).


def airy_tail(s: Real, digits: int) -> AiryTail:
    """Return the `AiryTail` at a large positive s. Call it inside a `working` block of `digits`.

    Two integrals have closed forms: u = Ai'^2 - s Ai^2, and L = (2 s^2 Ai^2 - 2 s Ai'^2 - Ai Ai') / 3. I has an
    asymptotic series, because integrating by parts turns the integral of Ai/s^3n into

        -Ai'/s^(3n+1) - (3n+1) Ai/s^(3n+2) + (3n+1)(3n+2) times the integral of Ai/s^(3n+3).
    """
    with in_balls(digits):
        ai, ai_slope = to_box(gmpy2.mpc(s)).airy()[:2]
        dq = middle(ai_slope / ai).real
        log_q = middle(ai.log()).real
    integral_of_q = gmpy2.mpfr(0)
    factor = 1 / s
    for n in range(2 * digits):
        integral_of_q -= factor * (dq + (3 * n + 1) / s)
        factor *= (3 * n + 1) * (3 * n + 2) / s**3
        is_negligible = log10(factor * s) < -digits
        has_begun_to_diverge = 9 * n * n > s**3  # The ratio of successive terms is about 9 n^2 / s^3.
        if is_negligible or has_begun_to_diverge:
            break
    integrals = Integrals(q=gmpy2.mpfr(1), u=dq * dq - s, L=(2 * s * (s - dq * dq) - dq) / 3, I=integral_of_q)
    return AiryTail(integrals, dq, log_q)


def _program_with_integrals(digits: int) -> Program:
    """Return the kernel's program for PII with u' = -q^2, L' = -u and I' = -q. Its states are q, q', u, L and I."""
    equation = EQUATIONS["pii"]({"alpha": to_complex(ZERO, digits)})
    program, _, (q, _) = flow_program(equation, digits)
    integrals = [Series(program, {program.state(): 1}) for _ in ("u", "L", "I")]
    u = integrals[0]
    define_rates(integrals, [-q * q, -u, -q])
    return program


def _airy_states(s: float, digits: int) -> list[Complex]:
    """Return q, q', u, L and I for q = Ai, at a large positive s."""
    scaled, dq, log_q = airy_tail(gmpy2.mpfr(s), digits)
    q = gmpy2.mpc(gmpy2.exp(log_q))
    return [q, q * dq, q**2 * scaled.u, q**2 * scaled.L, q * scaled.I]


class _TaylorSteps:
    """The Taylor series of the steps that start from Ai at `right`, and go left until they have passed `left`.

    Make it and use it inside a `working` block.
    """

    def __init__(self, left: float, right: float, settings: Settings) -> None:
        program = _program_with_integrals(settings.digits)
        order = settings.polynomial_order()
        # The centres are in increasing order, and each series serves from its centre to the next one on the left.
        self._centres: list[float] = []
        self._expansions: list[Expansion] = []
        centre = right
        states = _airy_states(right, settings.digits)
        while centre >= left:
            expansion = kernel.expand(program, [gmpy2.mpc(centre), *states], order, program.states)
            self._centres.insert(0, centre)
            self._expansions.insert(0, expansion)
            # The largest state sets the step. On the right u and L are far smaller than q and vary twice as fast, but
            # they need only half of its digits.
            next_centre = centre - reach_of(expansion.log2_sizes, settings.aim, _LONGEST_STEP)
            states = list(expansion.at(gmpy2.mpc(next_centre) - centre))
            centre = next_centre

    def at(self, s: Real) -> Integrals:
        """Return q and its integrals at a point from `left` to `right`."""
        index = bisect_left(self._centres, s)
        states = self._expansions[index].at(gmpy2.mpc(s - self._centres[index]))
        q, _, *integrals = (state.real for state in states)
        return Integrals(q, *integrals)


def _coefficients_at_minus_infinity(count: int) -> tuple[list[Real], list[Real]]:
    """Return a_0 to a_count and b_0 to b_count, where y = sum of a_n t^-3n and y^2 = sum of b_n t^-3n.

    With t = -s and q = sqrt(t/2) y, PII becomes y^3 - y = sum of (9 n^2 - 1/4) a_n t^(-3n-3).
    """
    a = [gmpy2.mpfr(1)]
    b = [gmpy2.mpfr(1)]
    for n in range(count):
        # The coefficient n + 1 of y^2 is 2 a_(n+1) + known_of_square, and that of y^3 is 3 a_(n+1) + known_of_cube.
        known_of_square = gmpy2.fsum(a[k] * a[n + 1 - k] for k in range(1, n + 1))
        known_of_cube = known_of_square + gmpy2.fsum(b[k] * a[n + 1 - k] for k in range(1, n + 1))
        a.append(((9 * n * n - 0.25) * a[n] - known_of_cube) / 2)
        b.append(2 * a[n + 1] + known_of_square)
    return a, b


class _LeftSeries:
    """The asymptotic series of q and its integrals at minus infinity, without the constants of integration of L and I.

    With t = -s, and a_n and b_n as in `_coefficients_at_minus_infinity`, integrating term by term gives

        q = sqrt(t/2) sum of a_n t^-3n,
        u = t^2 sum of b_n t^-3n / (4 - 6n),
        L = t^3/12 + log(t)/8 + t^3 sum from n = 2 of b_n t^-3n / ((4 - 6n)(3 - 3n)),
        I = sqrt(t/2) t (2/3 + sum from n = 1 of 2 a_n t^-3n / (3 - 6n)).

    The leading terms of L and I are kept out of the stored coefficients. They are large, so `at` forms them at its
    caller's precision, which may be higher. Make the series and use them inside a `working` block.
    """

    def __init__(self, digits: int) -> None:
        # The series diverge. Where their least term is 10^-digits, it is the one with about this index.
        a, b = _coefficients_at_minus_infinity(math.ceil(digits * _LN_10 / 2))
        zero = gmpy2.mpfr(0)
        self._of_q = a
        self._of_u = [b[n] / (4 - 6 * n) for n in range(len(b))]
        self._of_L = [zero, zero] + [b[n] / ((4 - 6 * n) * (3 - 3 * n)) for n in range(2, len(b))]
        self._of_I = [zero] + [2 * a[n] / (3 - 6 * n) for n in range(1, len(a))]

    def at(self, s: Real) -> Integrals:
        """Return the sums of the series at a large negative s."""
        t = -s
        root = gmpy2.sqrt(t / 2)
        variable = t**-3
        q_sum, _ = horner(self._of_q, variable)
        u_sum, _ = horner(self._of_u, variable)
        L_sum, _ = horner(self._of_L, variable)
        I_sum, _ = horner(self._of_I, variable)
        return Integrals(
            q=root * q_sum,
            u=t * t * u_sum,
            L=t**3 / 12 + t**3 * L_sum + gmpy2.log(t) / 8,
            I=root * t * (I_sum + gmpy2.mpfr(2) / 3),
        )


class HastingsMcLeod:
    """One computation of the solution and its integrals, at all s up to `right`. Beyond that, `airy_tail` serves.

    The values are meant to be right to `digits`: relatively where they are small, and absolutely where they are large.
    The steps lose about as many digits on their way left, so `settings.aim`, which is -log10 of their tolerance, must
    be about twice that number.
    """

    def __init__(self, digits: int, settings: Settings) -> None:
        self.working_digits = settings.digits
        # Errors grow to the left like exp(2^(3/2) |s|^(3/2) / 3), and the series there is right to its reciprocal.
        # At `left` that factor is 10^digits.
        self.left: float = -((3 * digits * _LN_10 / 8**0.5) ** (2 / 3))
        # q differs from Ai by a relative amount of about exp(-4 s^(3/2) / 3). At `right` that is the tolerance.
        self.right: float = (0.75 * settings.aim * _LN_10) ** (2 / 3)
        with working(settings.digits):
            self._steps = _TaylorSteps(self.left, self.right, settings)
            self._series = _LeftSeries(digits)
            junction = gmpy2.mpfr(self.left)
            by_steps = self._steps.at(junction)
            by_series = self._series.at(junction)
            self._constant_of_L = by_steps.L - by_series.L
            self._constant_of_I = by_steps.I - by_series.I
            # The series of q has no free constant, so this relative difference checks both the steps and the series.
            self.mismatch = size(by_steps.q / by_series.q - 1)

    def at(self, s: Real) -> Integrals:
        """Return q and its integrals at any s up to `right`. Call it inside a `working` block."""
        if s >= self.left:
            return self._steps.at(s)
        sums = self._series.at(s)
        return Integrals(sums.q, sums.u, sums.L + self._constant_of_L, sums.I + self._constant_of_I)


def _difference(coarse: HastingsMcLeod, fine: HastingsMcLeod) -> Real:
    """Return the coarser computation's error: the larger of its difference from the finer and its own mismatch.

    They are compared at the whole numbers that their steps cover, relatively for values below 1 and else absolutely.
    """
    differences = []
    for whole_number in range(math.ceil(fine.left), math.floor(coarse.right)):
        s = gmpy2.mpfr(whole_number)
        for coarse_value, fine_value in zip(coarse.at(s), fine.at(s), strict=True):
            differences.append((coarse_value - fine_value) / min(gmpy2.mpfr(1), fine_value))
    return max(largest(differences), coarse.mismatch)


@lru_cache(maxsize=8)
def hastings_mcleod(digits: int) -> HastingsMcLeod:
    """Return the solution and its integrals, refined until two computations agree to `digits`."""
    with_spare = digits + SPARE_DIGITS
    ladder = Ladder("the Tracy-Widom distribution", digits, expected_loss=with_spare)
    return refine_runs(ladder, partial(HastingsMcLeod, with_spare), _difference).value
