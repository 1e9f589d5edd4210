"""Canonical columns at one point: where they start, and their continuation along rays and chords."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import Laurent
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, bits_of, largest, log10, turn, working
from painlevecli.equations.base import Equation, State
from painlevecli.errors import NumericalError
from painlevecli.kernel.program import Program
from painlevecli.methods.formal import LAMBDA, expand_column, recurrence
from painlevecli.methods.settings import Settings

MIN_RADIUS, MAX_RADIUS = 2.0, 1000.0
MAX_TERMS = 4000
MAX_PHASE = 200_000  # |Theta| at the radius; a ray takes about ten times as many Taylor terms
PINNED_ORDER_GAIN = 8  # digits by which a pinned order usually beats its tolerance
ROUGH_SERIES_DIGITS = 6


def chords(equation: Equation, start: Fraction, stop: Fraction) -> list[Fraction]:
    """The angles at which the chords of the inner circle end, from one unwrapped angle to another."""
    count = math.ceil(abs(stop - start) / equation.chord_angle) if equation.inner_radius else 0
    return [start + (stop - start) * k / count for k in range(1, count + 1)]


def _growths(equation: Equation, x: Complex) -> list[Callable[[float], float]]:
    """For each ray, log |column| against the radius, as the phase alone gives it."""
    phase = [complex(value) for value in reversed(equation.phase(LAMBDA, x).coefficients())]
    power = complex(equation.log_exponent).real

    def on_ray(column: int) -> Callable[[float], float]:
        direction, sign = cmath.rect(1, math.pi * equation.angle(column)), (-1) ** equation.leading(column)

        def growth(radius: float) -> float:
            theta, point = 0j, radius * direction
            for coefficient in phase:
                theta = theta * point + coefficient
            return sign * (theta.real + power * math.log(max(radius, 1)))

        return growth

    return [on_ray(column) for column in range(equation.sectors)]


def dominance_loss(equation: Equation, x: Complex) -> int:
    """Digits that go because some column peaks on its way in, and then decays beside its partner."""
    with working(15):
        phase, growths = equation.phase(LAMBDA, x), _growths(equation, x)
        degree, inner = max(phase.terms), float(equation.inner_radius)
        reach = min(1e50, float(abs(phase[1] / phase[degree])) ** (1 / (degree - 1)))
    radii = [inner + max(0, reach - inner) * k / 16 for k in range(17)]
    return math.ceil(2 * max(max(map(growth, radii)) - growth(inner) for growth in growths) / math.log(10))


def pole_loss(equation: Equation, x: Complex, state: State, aim: float) -> int:
    """Near a pole A is large and nearly nilpotent. Results lose |A|^2, also from the error of the state, and
    the formal recurrence is unstable unless the precision exceeds about |A|^4."""
    with working(15):
        entries = [Laurent.of(entry).terms.values() for entry in equation.lax_a(LAMBDA, x, state)]
        large = max(0, log10(largest(gmpy2.mpc(value) for entry in entries for value in entry)) - 1)
    return round(max(2 * large, 4.5 * large + 10 - aim))


def expected_loss(equation: Equation, x: Complex, state: State, aim: float) -> int:
    """A guess that saves rounds of refinement."""
    return dominance_loss(equation, x) + pole_loss(equation, x, state, aim)


class Columns:
    """The spectral problem at one point. Make and use it inside a `working` block."""

    def __init__(
        self, equation: Equation, x: Complex, state: State, settings: Settings, *, parts: int = 1
    ) -> None:
        self.equation, self.x, self.settings, self.parts = equation, x, settings, parts
        self.bits = bits_of(settings.digits)
        self.matrix = tuple(map(Laurent.of, equation.lax_a(LAMBDA, x, state)))
        self.phase = equation.phase(LAMBDA, x)
        self.recurrences = [recurrence(equation, x, state, leading) for leading in (0, 1)]
        self.steps = self.products = 0
        self.last_terms: list[float] = []  # log10 of the largest formal term of each degree at the radius

    def choose_truncation(self, *, canonical: bool, integrated: bool) -> None:
        """Fill in the radius and the terms. Only a `canonical` column needs its normalisation to full accuracy:
        an error in its direction dies away along the ray. An `integrated` one must also have decayed."""
        settings, degree = self.settings, max(self.phase.terms)
        aim = settings.aim + (PINNED_ORDER_GAIN if settings.order else 0)
        # Terms fall like (n / (e degree |2 Theta|))^(n / degree): this many reach the aim at about the least radius.
        terms = math.ceil(degree * aim * math.log(10) * (0.75 if canonical else 0.15)) + 12
        if settings.radius is None:
            radius = self._decayed_radius(aim) if integrated else MIN_RADIUS
            allowed = -(aim if canonical else ROUGH_SERIES_DIGITS) * math.log2(10)

            def needed(count: int) -> float:
                sizes = self._sizes(count)
                return 2 ** min(
                    20, max((sizes[n] - allowed) / n for n in range(max(1, count - degree), count + 1))
                )

            terms = settings.terms or terms
            reach = needed(terms)
            # A large solution has a normalisation like exp(H/lambda), for which more terms cost less than a longer ray.
            usual = 1.5 * self._decayed_radius(aim) if not settings.terms else MAX_RADIUS
            while reach > usual and terms < MAX_TERMS and (shorter := needed(2 * terms)) < 0.9 * reach:
                terms, reach = 2 * terms, shorter
            radius = max(radius, reach)
            if radius > MAX_RADIUS or radius**degree > MAX_PHASE:
                raise NumericalError(
                    f"the formal series at {complex(self.x):.8g} would need a radius of {radius:.3g}: the solution is "
                    "too large there (path.observe leaves a point out), or pinned `terms` or `digits` are too few"
                )
            self.settings = replace(settings, radius=Fraction(math.ceil(radius * 100), 100), terms=terms)
        elif settings.terms is None:
            sizes, slope = self._sizes(2 * terms), math.log2(settings.radius)
            tails = {
                n: max(sizes[k] - k * slope for k in range(n - degree, n + 1)) for n in range(8, 2 * terms)
            }
            enough = (n for n, tail in tails.items() if tail < -aim * math.log2(10))
            self.settings = replace(settings, terms=next(enough, min(tails, key=tails.__getitem__)))

    def _sizes(self, terms: int) -> list[float]:
        both = (
            expand_column(rule, k, self.bits, terms, self.parts).log2_sizes
            for k, rule in enumerate(self.recurrences)
        )
        return list(map(max, *both))

    def _decayed_radius(self, aim: float) -> float:
        """Where every squared column is 10^-aim of its size at the inner circle."""
        radius = MIN_RADIUS
        for growth in _growths(self.equation, self.x):
            level = min(0, growth(float(self.equation.inner_radius))) - aim * math.log(10) / 2
            for factor in (1.05, 1.003):
                while radius <= MAX_RADIUS and growth(radius * factor) > level:
                    radius *= factor
        return radius

    def outer_point(self, column: int) -> Complex:
        return gmpy2.mpfr(self.settings.radius) * turn(self.equation.angle(column))

    def inner_point(self, angle: Fraction) -> Complex:
        return gmpy2.mpfr(self.equation.inner_radius) * turn(angle)

    def exponential(self, column: int) -> Complex:
        """The factor that is left out of a column from its start on, taken on the column's own lift."""
        logarithm = gmpy2.mpc(gmpy2.log(self.settings.radius), gmpy2.const_pi() * self.equation.angle(column))
        theta = self.phase(self.outer_point(column)) + self.equation.log_exponent * logarithm
        return gmpy2.exp(-theta if self.equation.leading(column) else theta)

    def starts(self, columns: Iterable[int]) -> dict[int, Vector]:
        """The truncated formal columns at the radius, without their exponentials."""
        assert self.settings.terms and self.settings.radius
        found: dict[int, Vector] = {}
        sizes = []
        for leading, rule in enumerate(self.recurrences):
            chosen = [column for column in columns if self.equation.leading(column) == leading]
            points = [self.outer_point(column) for column in chosen]
            series = expand_column(rule, leading, self.bits, self.settings.terms, self.parts, points)
            found.update(zip(chosen, series.values, strict=True))
            sizes.append(series.log2_sizes)
        slope = math.log2(self.settings.radius)
        self.last_terms = [(size - n * slope) * math.log10(2) for n, size in enumerate(map(max, *sizes))]
        return found

    def program(self) -> tuple[Program, list[int]]:
        """z' = A z, and for each further part z_a' = A z_a + A_a z. Gives the slots of all the components."""
        program = Program(self.bits, singular=bool(self.equation.inner_radius))
        slots = [program.state() for _ in range(2 * self.parts)]
        a, b, c = self.matrix
        for part in range(self.parts):
            for k, row in enumerate(((a, b), (c, -a))):
                terms = [(entry.part(0), slots[2 * part + j]) for j, entry in enumerate(row)]
                if part:
                    terms += [(entry.part(part), slots[j]) for j, entry in enumerate(row)]
                program.linear_rate(slots[2 * part + k], terms)
        return program, slots

    def along_ray(self, program: Program, column: int, values: Vector) -> Vector:
        inner = self.inner_point(self.equation.angle(column))
        return self.carry(program, self.outer_point(column), values, [inner])

    def along_chords(self, program: Program, start: Fraction, stop: Fraction, values: Vector) -> Vector:
        corners = [self.inner_point(angle) for angle in chords(self.equation, start, stop)]
        return self.carry(program, self.inner_point(start), values, corners) if corners else values

    def carry(self, program: Program, start: Complex, values: Vector, corners: Sequence[Complex]) -> Vector:
        rule = self.settings.rule(self.settings.linear_order(), program.singular)
        if (
            rule.stop_early
        ):  # the steps needed are then known roughly, and far more mean that rounding drives them
            assert self.settings.radius
            phase = largest(self.phase.terms.values()) * self.settings.radius ** max(self.phase.terms)
            rule = rule._replace(max_steps=round(min(rule.max_steps, 500 + 100 * float(phase) / rule.order)))
        path = kernel.integrate(program, [start, *values], [[corner] for corner in corners], rule)
        if path.status:
            raise NumericalError(
                f"a spectral path needs more than {rule.max_steps} steps at {complex(self.x):.8g}: if settings are "
                "pinned, raise `order` or `digits`, loosen `tolerance` or lower `radius`; else use path.observe"
            )
        self.steps += path.steps
        self.products += path.products
        return path.values[-1]
