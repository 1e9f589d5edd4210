"""A *leap* carries a column over very many wavelengths at once, by the WKB series summed to the working precision.

A `ScalarForm` writes z_lambda = A z as a Riccati equation for Y = D u / u, where u = z1 + mixing z2, and D is
d/dlambda, or lambda d/dlambda if A has a pole at 0:

    b (D Y + Y^2) - slope Y = n.

Here b, slope and n are polynomials in lambda, and `mixing` is an arbitrary constant. Y is not the paper's variation.
Away from the *turning points*, where A has a zero eigenvalue, there are two *slow* solutions, which are near
+-sqrt(n / b) and do not oscillate. Let Y0 be one of these roots at the middle of a chord, and write Y = Y0 + e. Then

    b (D e + e^2) + (2 Y0 b - slope) e + (Y0^2 b - Y0 slope - n) = 0

gives the Taylor coefficients of e one by one, if D e is taken from the *pass* before. Pass k makes the error smaller by
a factor of about k over the integral of 2 mu to the nearest turning point, where +-mu are the eigenvalues of A. The
work does not grow with the number of wavelengths on the chord.

The *parts* of a quantity are its value and, if there are three, its two derivatives as a dual number. A is *singular*
if it has a pole at lambda = 0. A *slot* is the number of a series in one of the kernel's programs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import Dual, Laurent
from painlevecli.arithmetic.precision import Complex
from painlevecli.kernel.program import ONE, VARIABLE, Operation, Program
from painlevecli.methods.spectral.curve import ScalarForm, roots_of
from painlevecli.methods.spectral.formal import NumberOrDual, product_rule

# These margins are empirical.
ORDER_MARGIN = 1.1  # The series of e is this many times as long as its rate of convergence asks.
SPARE_ORDER = 6  # It also has this many further terms.
SEPARATION_MARGIN = 0.4  # Only this share of the estimated integral of 2 mu to a singular point is relied on.
SPARE_PASSES = 2  # This many passes are made beyond those that the estimate asks for.


class LeapEnd(NamedTuple):
    """What a leap needs to know at one end of its chord."""

    a: NumberOrDual  # With these two coefficients, D u = a u + b z2.
    b: NumberOrDual
    rates: list[NumberOrDual]  # These are the two slow solutions Y.
    logarithms: list[NumberOrDual]  # This is log u for each of them, counted from the middle of the chord.


class Leap(NamedTuple):
    """The two slow solutions across one chord, which serve to carry any column from its start to its stop."""

    mixing: complex  # They belong to u = z1 + mixing z2.
    start: LeapEnd
    stop: LeapEnd

    def backwards(self) -> Leap:
        """Return the leap over the same chord in the other direction."""
        return Leap(self.mixing, self.stop, self.start)


class Leaper:
    """Makes the leaps of one scalar form of A. Make and use it inside a `working` block.

    `matrix` is (A11, A12, A21), and A22 is -A11. The kernel sums the series at a precision of `bits`.
    """

    def __init__(
        self, matrix: Sequence[Laurent], singular: bool, mixing: complex, bits: int, parts: int
    ) -> None:
        self.form = ScalarForm.of(matrix, singular, mixing)
        self.parts = parts
        self.spurious_poles = roots_of(self.form.b)  # The scalar form is singular here, although A is not.
        self.program, self.outputs = _slow_solution_program(self.form, singular, bits, parts)

    def across(self, start: Complex, stop: Complex, ratio: float, action: float, aim: float) -> Leap:
        """Return the leap across a chord, with `aim` right decimal digits if the asymptotic series can give so many.

        `ratio` is half the chord's length over the distance from its middle to the nearest singular point, so the
        series about the middle converge like ratio^n. `action` is the modulus of the integral of mu over the chord.
        """
        order = math.ceil(ORDER_MARGIN * aim / -math.log10(ratio)) + SPARE_ORDER
        passes = _passes_needed(ratio, action, aim) + SPARE_PASSES
        middle = (start + stop) / 2
        offsets = [start - middle, stop - middle]
        b = self.form.b.part(0)(middle)
        y0_squared = self.form.n.part(0)(middle) / b
        ends = [LeapEnd(self.form.a(point), self.form.b(point), [], []) for point in (start, stop)]
        for y0 in (gmpy2.sqrt(y0_squared), -gmpy2.sqrt(y0_squared)):
            gain = -0.5 / (y0 * b)  # A pass corrects e by this times the residual of its equation.
            at_middle = [middle, y0, y0_squared, gain] + [gmpy2.mpc(0)] * self.parts  # There log u = 0.
            series = kernel.expand(self.program, at_middle, order, self.outputs, offsets, passes)
            for end, values in zip(ends, series.values, strict=True):
                e, logarithm = Dual.joined(values, 2)
                end.rates.append(e + y0)
                end.logarithms.append(logarithm)
        return Leap(self.form.mixing, *ends)


def _slow_solution_program(
    form: ScalarForm, singular: bool, bits: int, parts: int
) -> tuple[Program, list[int]]:
    """Return the program of one pass for e = Y - Y0, and the slots of (e, log u) for each part in turn.

    It is given Y0, Y0^2, the gain -1 / (2 Y0 b) and the parts of log u, all at the middle of the chord. Coefficient n
    of e enters coefficient n of the equation's residual with a factor of about 2 Y0 b, so a pass adds to it the gain
    times that residual.
    """
    program = Program(bits, singular)
    y0, y0_squared, gain = (program.parameter() for _ in range(3))
    log_u = [program.state() for _ in range(parts)]
    e = [program.slot() for _ in range(parts)]
    riccati = [program.slot() for _ in range(parts)]  # This is D e + e^2.
    two = program.constant(2)
    minus_one = program.constant(-1)
    b = [program.polynomial(form.b.part(part)) for part in range(parts)]
    minus_slope = [program.polynomial((-form.slope).part(part)) for part in range(parts)]
    n = [program.polynomial(form.n.part(part)) for part in range(parts)]
    twice_y0 = program.sum([(two, y0)])
    factor_of_e = [program.sum([(twice_y0, b[part]), (ONE, minus_slope[part])]) for part in range(parts)]

    outputs = []
    for part in range(parts):
        free_term = program.sum([(y0_squared, b[part]), (y0, minus_slope[part]), (minus_one, n[part])])
        earlier_slope = program.define(Operation.LAGGED_SLOPE, program.slot(), [(ONE, e[part])])
        d_e = (VARIABLE if singular else ONE, earlier_slope)
        # A derivative of e^2 is 2 e e_a.
        e_squared = (two if part > 0 else ONE, program.sum([(e[0], e[part])]))
        program.define(Operation.SUM, riccati[part], [d_e, e_squared])
        residual = program.sum([*product_rule(part, (b, riccati), (factor_of_e, e)), (ONE, free_term)])
        program.define(Operation.SUM, e[part], [(ONE, e[part]), (gain, residual)])

        # D log u = e + Y0, where Y0 is a plain number and so has no further parts.
        rate_terms = [(ONE, e[part])]
        if part == 0:
            rate_terms.append((ONE, y0))
        program.define(Operation.RATE, log_u[part], rate_terms)
        outputs += [e[part], log_u[part]]
    return program, outputs


def _passes_needed(ratio: float, action: float, aim: float) -> int:
    """Return how many passes gain `aim` digits, or as many as gain anything, since the WKB series is only asymptotic.

    The nearest singular point lies 1 / ratio - 1 half chords beyond the chord's end. The *separation* is the integral
    of 2 mu over that distance, and pass k divides the error by separation / k.
    """
    separation = SEPARATION_MARGIN * action * (1 / ratio - 1)
    passes = 0
    digits_gained = 0.0
    while digits_gained < aim and passes < separation:
        passes += 1
        digits_gained += math.log10(separation / passes)
    return passes


def carry_across(leap: Leap, z: Sequence[NumberOrDual]) -> tuple[Complex, list[NumberOrDual]]:
    """Carry a column z from the start of a leap to its stop, where it is exp(log_factor) (z1, z2).

    Return log_factor and [z1, z2].
    """
    mixing, start, stop = leap
    # Split u into the two slow solutions: u = u0 + u1 and D u = Y[0] u0 + Y[1] u1.
    u = z[0] + z[1] * mixing
    d_u = start.a * u + start.b * z[1]
    rate_gap = start.rates[0] - start.rates[1]
    at_start = [(d_u - start.rates[1] * u) / rate_gap, (start.rates[0] * u - d_u) / rate_gap]

    # Each is multiplied by the exponential of its growth. The larger exponential is kept apart as a logarithm.
    growths = [after - before for after, before in zip(stop.logarithms, start.logarithms, strict=True)]
    log_factor = max((Dual.part(growth, 0) for growth in growths), key=lambda value: value.real)
    at_stop = []
    for amplitude, growth in zip(at_start, growths, strict=True):
        exponential = gmpy2.exp(Dual.part(growth, 0) - log_factor)
        at_stop.append(amplitude * Dual.chain(growth, exponential, exponential))

    # Join them again, and solve D u = a u + b z2 for z2.
    u = at_stop[0] + at_stop[1]
    d_u = at_stop[0] * stop.rates[0] + at_stop[1] * stop.rates[1]
    z2 = (d_u - stop.a * u) / stop.b
    return log_factor, [u - z2 * mixing, z2]
