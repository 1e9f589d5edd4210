"""Carrying a column over very many wavelengths at once, by the WKB series summed to the working precision.

Away from the turning points Y = D u / u of a `ScalarForm` has two solutions that vary slowly, near +mu and -mu.
Write Y = Y0 + e about the middle of a chord. Then

    b (D e + e^2) + (2 Y0 b - slope) e + (Y0^2 b - Y0 slope - n) = 0

gives the Taylor coefficients of e one by one, if D e is taken from the pass before. Pass k gains a factor of about
k over the integral of 2 mu to the nearest turning point. The work does not grow with the chord's length in waves.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import Dual, Laurent
from painlevecli.arithmetic.precision import Complex
from painlevecli.kernel.program import ONE, VARIABLE, Operation, Program
from painlevecli.methods.spectral.curve import ScalarForm, roots_of
from painlevecli.methods.spectral.formal import Parts, product_rule


class End(NamedTuple):
    """One end of a chord. With parts = 3 these are dual numbers."""

    a: Any
    b: Any
    rates: list[Any]  # the two slow Y
    logarithms: list[Any]  # of their u, counted from the middle


class Leaper:
    """For one scalar form of A. Make and use it inside a `working` block."""

    def __init__(
        self, matrix: Sequence[Laurent], singular: bool, mixing: complex, bits: int, parts: int
    ) -> None:
        form = self.form = ScalarForm.of(matrix, singular, mixing)
        self.obstacles = roots_of(form.b)
        program = self.program = Program(bits, singular)
        centre, square, gain = (program.parameter() for _ in range(3))  # Y0, Y0^2 and -1 / (2 Y0 b)
        logarithm = [program.state() for _ in range(parts)]
        e, curvature = ([program.slot() for _ in range(parts)] for _ in range(2))
        two, minus = program.constant(2), program.constant(-1)

        def polynomials(entry: Laurent) -> list[int]:
            return [program.polynomial(entry.part(part)) for part in range(parts)]

        b, slope, n = polynomials(form.b), polynomials(-form.slope), polynomials(form.n)
        twice = program.sum([(two, centre)])
        linear: Parts = [program.sum([(twice, b[k]), (ONE, slope[k])]) for k in range(parts)]
        for k in range(parts):
            rest = program.sum([(square, b[k]), (centre, slope[k]), (minus, n[k])])
            lagged = program.define(Operation.LAGGED_SLOPE, program.slot(), [(ONE, e[k])])
            quadratic = (two if k else ONE, program.sum([(e[0], e[k])]))
            program.define(Operation.SUM, curvature[k], [(VARIABLE if singular else ONE, lagged), quadratic])
            residual = program.sum([*product_rule(k, (b, curvature), (linear, e)), (ONE, rest)])
            program.define(Operation.SUM, e[k], [(ONE, e[k]), (gain, residual)])
            program.define(Operation.RATE, logarithm[k], [(ONE, e[k]), *[(ONE, centre)] * (k == 0)])
        self.outputs = [slot for pair in zip(e, logarithm, strict=True) for slot in pair]

    def ends(self, start: Complex, stop: Complex, ratio: float, action: float, aim: float) -> list[End]:
        """`ratio` is half the chord over its middle's distance from any singular point, and `action` is the
        modulus of its integral of mu."""
        order = math.ceil(1.1 * aim / -math.log10(ratio)) + 6
        separation, passes, gained = 0.4 * action * (1 / ratio - 1), 0, 0.0
        while gained < aim and passes < separation:
            passes += 1
            gained += math.log10(separation / passes)
        middle = (start + stop) / 2
        b = self.form.b.part(0)(middle)
        square = self.form.n.part(0)(middle) / b
        found = [End(self.form.a(point), self.form.b(point), [], []) for point in (start, stop)]
        for centre in (gmpy2.sqrt(square), -gmpy2.sqrt(square)):
            given = [middle, centre, square, -0.5 / (centre * b), *[gmpy2.mpc(0)] * (len(self.outputs) // 2)]
            offsets = [start - middle, stop - middle]
            series = kernel.expand(self.program, given, order, self.outputs, offsets, passes + 2)
            for end, values in zip(found, series.values, strict=True):
                e, logarithm = Dual.joined(values, 2)
                end.rates.append(e + centre)
                end.logarithms.append(logarithm)
        return found


def leap(mixing: complex, start: End, stop: End, z: Sequence[Any]) -> tuple[Complex, list[Any]]:
    """The column at the other end, as the logarithm of a factor and the rest."""
    u = z[0] + z[1] * mixing
    slope, gap = start.a * u + start.b * z[1], start.rates[0] - start.rates[1]
    amplitudes = [(slope - start.rates[1] * u) / gap, (start.rates[0] * u - slope) / gap]
    growths = [after - before for after, before in zip(stop.logarithms, start.logarithms, strict=True)]
    larger = max((Dual.part(growth, 0) for growth in growths), key=lambda value: value.real)
    for k, growth in enumerate(growths):
        factor = gmpy2.exp(Dual.part(growth, 0) - larger)
        amplitudes[k] = amplitudes[k] * Dual.chain(growth, factor, factor)
    u = amplitudes[0] + amplitudes[1]
    second = (amplitudes[0] * stop.rates[0] + amplitudes[1] * stop.rates[1] - stop.a * u) / stop.b
    return larger, [u - second * mixing, second]
