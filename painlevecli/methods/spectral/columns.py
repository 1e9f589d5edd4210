"""Canonical columns at one point: where they start, and their continuation along rays and chords (§3.2)."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import LAMBDA, Dual, Laurent
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, bits_of, largest, turn
from painlevecli.equations import LaxEquation
from painlevecli.equations.base import State
from painlevecli.errors import NumericalError
from painlevecli.kernel.program import Program
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.formal import FormalColumn, recurrence
from painlevecli.methods.spectral.truncation import with_truncation

CUBIC_MAX_STEP = 0.55  # the terms of a cubic phase outgrow its sum on longer steps


def chords(equation: LaxEquation, start: Fraction, stop: Fraction, least: int = 0) -> list[Fraction]:
    """The angles at which the chords of the inner circle end, from one unwrapped angle to another."""
    count = math.ceil(abs(stop - start) / equation.chord_angle) if equation.inner_radius else 0
    count = count and max(count, least)
    return [start + (stop - start) * k / count for k in range(1, count + 1)]


def linear_program(
    matrix: Sequence[Laurent], parts: int, bits: int, singular: bool
) -> tuple[Program, list[int]]:
    program = Program(bits, singular)
    return program, add_column(program, matrix, parts)


def add_column(program: Program, matrix: Sequence[Laurent], parts: int) -> list[int]:
    """z' = A z, and for each further part z_a' = A z_a + A_a z. Gives the slots of all the components."""
    slots = [program.state() for _ in range(2 * parts)]
    a, b, c = matrix
    for part in range(parts):
        for k, row in enumerate(((a, b), (c, -a))):
            terms = [(entry.part(0), slots[2 * part + j]) for j, entry in enumerate(row)]
            if part:
                terms += [(entry.part(part), slots[j]) for j, entry in enumerate(row)]
            program.linear_rate(slots[2 * part + k], terms)
    return slots


class Columns:
    """The spectral problem at one point, on the paper's paths. Make and use it inside a `working` block."""

    logarithmic = False  # the form of the formal series

    def __init__(
        self, equation: LaxEquation, x: Complex, state: State, settings: Settings, *, parts: int = 1
    ) -> None:
        self.equation, self.x, self.settings, self.parts = equation, x, settings, parts
        self.bits = bits_of(settings.digits)
        self.matrix = tuple(map(Laurent.of, equation.lax_a(LAMBDA, x, state)))
        self.phase = equation.phase(LAMBDA, x)
        self.state, self.steps = state, 0
        self.last_terms: list[float] = []  # log10 of the largest formal term of each degree at the radius
        self._formal: dict[int, FormalColumn] = {}

    def formal(self, leading: int) -> FormalColumn:
        if leading not in self._formal:
            rule = recurrence(self.equation, self.x, self.state, leading)
            self._formal[leading] = FormalColumn(rule, leading, self.bits, self.parts, self.logarithmic)
        return self._formal[leading]

    def formal_sizes(self, columns: Iterable[int], terms: int) -> list[float]:
        """log2 of the largest formal coefficient of each degree."""
        kinds = (self.formal(leading).expand(terms) for leading in set(map(self.equation.leading, columns)))
        return [max(row) for row in zip(*(kind.log2_sizes for kind in kinds), strict=True)]

    def choose_truncation(self, columns: Collection[int], *, canonical: bool, integrated: bool) -> None:
        sizes = partial(self.formal_sizes, columns)
        self.settings = with_truncation(
            self.settings, self.equation, self.x, sizes, canonical=canonical, integrated=integrated
        )

    def outer_point(self, column: int) -> Complex:
        return self._point(self.settings.radius, self.equation.angle(column))

    def inner_point(self, angle: Fraction) -> Complex:
        return self._point(self.equation.inner_radius, angle)

    def _point(self, radius: Fraction | None, angle: Fraction) -> Complex:
        assert radius is not None
        return turn(angle) * radius.numerator / radius.denominator

    def exponential(self, column: int) -> Complex:
        """The factor that is left out of a column from its start on."""
        return gmpy2.exp(self.exponent(column))

    def exponent(self, column: int) -> Complex:
        """+-Theta at the radius, on the column's own lift."""
        theta = self.phase(self.outer_point(column))
        if self.equation.log_exponent != 0:
            angle = gmpy2.const_pi() * self.equation.angle(column)
            theta += self.equation.log_exponent * gmpy2.mpc(gmpy2.log(self.settings.radius), angle)
        return -theta if self.equation.leading(column) else theta

    def starts(self, columns: Collection[int]) -> dict[int, Vector]:
        """The truncated formal columns at the radius, without their exponentials."""
        assert self.settings.terms and self.settings.radius
        found: dict[int, Vector] = {}
        sizes = []
        for leading in sorted(set(map(self.equation.leading, columns))):
            chosen = [column for column in columns if self.equation.leading(column) == leading]
            points = [self.outer_point(column) for column in chosen]
            series = self.formal(leading).expand(self.settings.terms, points)
            found.update(zip(chosen, series.values, strict=True))
            sizes.append(series.log2_sizes)
        slope = math.log2(self.settings.radius)
        self.last_terms = [
            (max(row) - n * slope) * math.log10(2) for n, row in enumerate(zip(*sizes, strict=True))
        ]
        return found

    def program(self) -> tuple[Program, list[int]]:
        return linear_program(self.matrix, self.parts, self.bits, bool(self.equation.inner_radius))

    def neighbours(self, firsts: range) -> Iterator[list[list[Any]]]:
        """For each n, columns n, n + 1 and n + 2 at one place: where the middle ray meets the inner circle."""
        equation, indices, (program, _) = self.equation, range(firsts.start, firsts.stop + 2), self.program()
        starts = self.starts({n % equation.sectors for n in indices})
        rays = {ray: self.along_ray(program, ray, start) for ray, start in starts.items()}
        factors = {n: self.exponential(n) for n in indices}

        def column(n: int, beside: int) -> list[Any]:
            values = self.along_chords(
                program, equation.angle(n), equation.angle(beside), rays[n % equation.sectors]
            )
            return Dual.joined([factors[n] * value for value in values], 2)

        return ([column(n + k, n + 1) for k in range(3)] for n in firsts)

    def along_ray(self, program: Program, column: int, values: Vector) -> Vector:
        inner = self.inner_point(self.equation.angle(column))
        return self.carry(program, self.outer_point(column), values, [inner])

    def along_chords(
        self, program: Program, start: Fraction, stop: Fraction, values: Vector, least: int = 0
    ) -> Vector:
        corners = [self.inner_point(angle) for angle in chords(self.equation, start, stop, least)]
        return self.carry(program, self.inner_point(start), values, corners) if corners else values

    def carry(self, program: Program, start: Complex, values: Vector, corners: Sequence[Complex]) -> Vector:
        rule = self.settings.rule(self.settings.linear_order(), program.singular)
        if rule.stop_early:
            assert self.settings.radius
            degree = max(self.phase.terms)
            phase = float(largest(self.phase.terms.values())) * float(self.settings.radius) ** degree
            # Far more steps than the phase needs mean that rounding drives them.
            most = round(min(rule.max_steps, 500 + 100 * phase / rule.order))
            rule = rule._replace(
                max_steps=most, max_step=rule.max_step if degree < 3 else CUBIC_MAX_STEP / (degree - 2)
            )
        path = kernel.integrate(program, [start, *values], [[corner] for corner in corners], rule)
        if path.status:
            raise NumericalError(
                f"a spectral path needs more than {rule.max_steps} steps at {complex(self.x):.8g}: if settings are "
                "pinned, raise `order` or `digits`, loosen `tolerance` or lower `radius`; else use path.observe"
            )
        self.steps += path.steps
        return path.values[-1]
