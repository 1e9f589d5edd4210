"""The canonical columns at one point x, on the paper's straight paths (§3.2).

Column n is the solution z_n of z_lambda = A z that decays along ray n, and is (1, 0) exp(Theta) or (0, 1) exp(-Theta)
at infinity there, where Theta is the phase. Its *leading* component is 0 in the first case and 1 in the second. It
starts at the truncation radius R from its formal series, H_0 + H_1 / lambda + ..., and is carried by Taylor steps:
along its ray to the *inner circle*, and then along chords of that circle. The inner circle has radius zero if
lambda = 0 is an ordinary point of A.

Angles are in units of pi, and are not reduced modulo a turn. There are `sectors` rays in a turn, so columns n and
n + sectors lie on two *lifts* of one ray: they differ only in the branch of log(lambda) in Theta.

With `parts` = 1 a column is the list [z1, z2]. With `parts` = 3 the state is made of dual numbers, and the derivatives
of (z1, z2) by the two components of the variation Y follow in the same list.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial

import gmpy2

from painlevecli import kernel
from painlevecli.arithmetic.algebra import LAMBDA, Dual, Laurent
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, bits_of, largest, turn
from painlevecli.equations import LaxEquation
from painlevecli.equations.base import State
from painlevecli.errors import NumericalError
from painlevecli.kernel.interface import StepRule
from painlevecli.kernel.program import Program
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.formal import FormalColumn, NumberOrDual, recurrence
from painlevecli.methods.spectral.truncation import with_truncation

# On longer steps the Taylor terms of a column with a cubic phase outgrow their sum. For a phase of higher degree this
# length is divided by degree - 2. Both rules are empirical.
CUBIC_MAX_STEP = 0.55

# A path may take SPARE_STEPS + TERMS_PER_PHASE |Theta| / order steps, with Theta taken at the truncation radius. That
# is about ten times what it needs, and more steps mean that rounding errors are choosing their length.
SPARE_STEPS = 500
TERMS_PER_PHASE = 100


def chords(equation: LaxEquation, start: Fraction, stop: Fraction, min_count: int = 0) -> list[Fraction]:
    """Return the angles at which the chords of the inner circle end, on the way from angle `start` to `stop` (§3.2).

    The chords are equal, each subtends at most the equation's `chord_angle`, and there are at least `min_count`. There
    are none if the two angles are the same, or if the circle is a point.
    """
    if not equation.inner_radius or start == stop:
        return []
    count = max(math.ceil(abs(stop - start) / equation.chord_angle), min_count)
    return [start + (stop - start) * k / count for k in range(1, count + 1)]


def add_column(program: Program, matrix: Sequence[Laurent], parts: int) -> list[int]:
    """Add the equations of one column to a program, and return the slots of its 2 * parts components.

    `matrix` is (a, b, c) for A = (a, b; c, -a). The column obeys z' = A z, and each further part obeys the sensitivity
    equation z_a' = A z_a + A_a z of §5.1, where A_a is that part of the dual numbers in A.
    """
    slots = [program.state() for _ in range(2 * parts)]
    a, b, c = matrix
    rows = ((a, b), (c, -a))
    for part in range(parts):
        for i, row in enumerate(rows):
            terms = [(entry.part(0), slots[2 * part + j]) for j, entry in enumerate(row)]
            if part > 0:
                terms += [(entry.part(part), slots[j]) for j, entry in enumerate(row)]
            program.linear_rate(slots[2 * part + i], terms)
    return slots


def column_program(matrix: Sequence[Laurent], parts: int, bits: int, singular: bool) -> Program:
    """Return a program whose states are one column of z' = A z. A is `singular` if it has a pole at lambda = 0."""
    program = Program(bits, singular)
    add_column(program, matrix, parts)
    return program


def _polar_point(radius: Fraction, angle: Fraction) -> Complex:
    """Return radius * exp(i pi angle) in the working precision."""
    return turn(angle) * radius.numerator / radius.denominator


class Columns:
    """The spectral problem at one point x, on straight paths. Make and use it inside a `working` block.

    Call `choose_truncation` first, unless the settings give both the radius and the number of formal terms. Columns are
    carried without their exponential factor at the radius, which `exponential` gives.

    The subclass for bent paths overrides `logarithmic`, `choose_truncation` and `neighbours`.
    """

    # If true, the formal series is that of (log u, v/u), and not that of the column (u, v).
    logarithmic = False

    def __init__(
        self, equation: LaxEquation, x: Complex, state: State, settings: Settings, *, parts: int = 1
    ) -> None:
        self.equation = equation
        self.x = x
        self.state = state
        self.settings = settings
        self.parts = parts
        self.bits = bits_of(settings.digits)
        self.matrix = tuple(map(Laurent.of, equation.lax_a(LAMBDA, x, state)))  # A is (a, b; c, -a).
        self.phase = equation.phase(LAMBDA, x)  # This is Theta without its logarithmic term.
        self.steps = 0  # This counts the steps on all paths so far.
        # For each n, this is log10 of the largest formal term |H_n| / R^n that the last call of `starts` summed.
        self.log10_formal_terms: list[float] = []
        self._formal_by_leading: dict[int, FormalColumn] = {}

    @property
    def radius(self) -> Fraction:
        """The truncation radius R, which must have been given or chosen."""
        assert self.settings.radius
        return self.settings.radius

    def _formal(self, leading: int) -> FormalColumn:
        """Return the formal series that all columns with this leading component share."""
        if leading not in self._formal_by_leading:
            rule = recurrence(self.equation, self.x, self.state, leading)
            series = FormalColumn(rule, leading, self.bits, self.parts, self.logarithmic)
            self._formal_by_leading[leading] = series
        return self._formal_by_leading[leading]

    def formal_sizes(self, columns: Iterable[int], terms: int) -> list[float]:
        """Return log2 of the largest formal coefficient of these columns, for each power of 1/lambda up to `terms`."""
        leadings = set(map(self.equation.leading, columns))
        log2_sizes = [self._formal(leading).expand(terms).log2_sizes for leading in leadings]
        return [max(of_one_power) for of_one_power in zip(*log2_sizes, strict=True)]

    def choose_truncation(self, columns: Collection[int], *, canonical: bool, integrated: bool) -> None:
        """Fill in the radius and the number of formal terms of `self.settings`, to suit these columns.

        They are `canonical` if their normalisation at infinity must be accurate, and `integrated` if they must have
        decayed at the radius.
        """
        log2_sizes = partial(self.formal_sizes, columns)
        self.settings = with_truncation(
            self.settings, self.equation, self.x, log2_sizes, canonical=canonical, integrated=integrated
        )

    def outer_point(self, column: int) -> Complex:
        """Return the lambda at which a column starts: that on its ray at the truncation radius."""
        return _polar_point(self.radius, self.equation.angle(column))

    def inner_point(self, angle: Fraction) -> Complex:
        """Return the lambda on the inner circle at an angle."""
        return _polar_point(self.equation.inner_radius, angle)

    def exponential(self, column: int) -> Complex:
        """Return exp(+-Theta) at a column's start. The carried column must be multiplied by this constant (§3.2)."""
        return gmpy2.exp(self.exponent(column))

    def exponent(self, column: int) -> Complex:
        """Return +-Theta at a column's start, with log(lambda) taken on the column's own lift."""
        theta = self.phase(self.outer_point(column))
        if self.equation.log_exponent != 0:
            radians = gmpy2.const_pi() * self.equation.angle(column)
            theta += self.equation.log_exponent * gmpy2.mpc(gmpy2.log(self.radius), radians)
        return -theta if self.equation.leading(column) else theta

    def starts(self, columns: Collection[int]) -> dict[int, Vector]:
        """Return each column's truncated formal series, summed at its start, without the exponential.

        The sizes of the terms that were summed are recorded in `self.log10_formal_terms`.
        """
        assert self.settings.terms
        starts: dict[int, Vector] = {}
        log2_sizes = []
        for leading in sorted(set(map(self.equation.leading, columns))):
            alike = [column for column in columns if self.equation.leading(column) == leading]
            points = [self.outer_point(column) for column in alike]
            series = self._formal(leading).expand(self.settings.terms, points)
            starts.update(zip(alike, series.values, strict=True))
            log2_sizes.append(series.log2_sizes)
        log2_radius = math.log2(self.radius)
        self.log10_formal_terms = [
            (max(of_one_power) - n * log2_radius) * math.log10(2)
            for n, of_one_power in enumerate(zip(*log2_sizes, strict=True))
        ]
        return starts

    def program(self) -> Program:
        """Return a fresh program whose states are one column, with its derivatives if there are three parts."""
        return column_program(self.matrix, self.parts, self.bits, singular=bool(self.equation.inner_radius))

    def neighbours(self, firsts: range) -> Iterator[list[list[NumberOrDual]]]:
        """For each n in `firsts`, yield the columns n, n + 1 and n + 2, with their exponentials, at one lambda.

        That lambda is where the middle column's ray meets the inner circle.
        """
        equation = self.equation
        program = self.program()
        needed = range(firsts.start, firsts.stop + 2)
        # Without its exponential, a column is the same on every lift of its ray, so each ray is followed once.
        starts = self.starts({column % equation.sectors for column in needed})
        on_inner_circle = {ray: self.along_ray(program, ray, start) for ray, start in starts.items()}
        exponentials = {column: self.exponential(column) for column in needed}
        for n in firsts:
            three = []
            for column in (n, n + 1, n + 2):
                values = on_inner_circle[column % equation.sectors]
                values = self.along_chords(program, equation.angle(column), equation.angle(n + 1), values)
                three.append(Dual.joined([exponentials[column] * value for value in values], 2))
            yield three

    def along_ray(self, program: Program, column: int, values: Vector) -> Vector:
        """Carry the program's states from a column's start along its ray, and return them on the inner circle."""
        inner = self.inner_point(self.equation.angle(column))
        return self.carry(program, self.outer_point(column), values, [inner])

    def along_chords(
        self, program: Program, start: Fraction, stop: Fraction, values: Vector, min_count: int = 0
    ) -> Vector:
        """Carry the program's states round the inner circle between two angles, on at least `min_count` chords."""
        corners = [self.inner_point(angle) for angle in chords(self.equation, start, stop, min_count)]
        if not corners:
            return values
        return self.carry(program, self.inner_point(start), values, corners)

    def carry(self, program: Program, start: Complex, values: Vector, corners: Sequence[Complex]) -> Vector:
        """Carry the program's states from lambda = `start` along a polygon, and return them at its last corner."""
        rule = self._step_rule(program)
        trajectory = kernel.integrate(program, [start, *values], [[corner] for corner in corners], rule)
        if trajectory.status:  # The integration stopped before the end.
            raise NumericalError(
                f"a spectral path needs more than {rule.max_steps} steps at {complex(self.x):.8g}: if settings are "
                "pinned, raise `order` or `digits`, loosen `tolerance` or lower `radius`; else use path.observe"
            )
        self.steps += trajectory.steps
        return trajectory.values[-1]

    def _step_rule(self, program: Program) -> StepRule:
        """Return the paper's step rule if the order is given (Appendix A), and otherwise one that suits the phase."""
        rule = self.settings.rule(self.settings.linear_order(), program.singular)
        if not rule.stop_early:  # This is so just when the order is given.
            return rule
        degree = max(self.phase.terms)
        outer_phase = float(largest(self.phase.terms.values())) * float(self.radius) ** degree
        max_steps = round(min(rule.max_steps, SPARE_STEPS + TERMS_PER_PHASE * outer_phase / rule.order))
        max_step = rule.max_step if degree < 3 else CUBIC_MAX_STEP / (degree - 2)
        return rule._replace(max_steps=max_steps, max_step=max_step)
