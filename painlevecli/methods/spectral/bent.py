"""The canonical columns for large data, and the choice between straight and bent paths.

On the paper's *straight* rays and chords (§3.2), a column of large data grows and then decays, and what it loses costs
digits. *Bent* paths run through a `Network` of points, and are chosen so that the column only grows. The column's
formal series would cancel too, so it is started in *logarithmic form*: from the series of log u and v/u, where u is its
*leading* component, which tends to 1, and v the other. See "Large data" in docs/method.md.

The eigenvalues of A are +-mu, the *turning points* are their zeros, and the *action* is the integral of mu. The *aim*
is the tolerance in decimal digits. Column n starts on ray n % sectors, where `sectors` is the number of rays in a turn.
Its *exponential* is the constant exp(+-Theta) at its start, where Theta is the phase. With `parts` = 3 it has with it
its derivatives by the two components of the variation Y. A *place* is a point of the network, with its sheet.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import gmpy2

from painlevecli.arithmetic.algebra import Dual, Laurent
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex
from painlevecli.equations import LaxEquation
from painlevecli.equations.base import State
from painlevecli.errors import NumericalError
from painlevecli.kernel.program import Program
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.carrier import STEP_WASTE, Carrier, ScaledColumn
from painlevecli.methods.spectral.columns import Columns
from painlevecli.methods.spectral.curve import GUARD_DIGITS, Curve
from painlevecli.methods.spectral.formal import NumberOrDual
from painlevecli.methods.spectral.network import Place, network_of
from painlevecli.methods.spectral.truncation import SPARE_TERMS, radius_for, rounded_up

# Powers of the monodromy must stay within the range of the numbers, which is 10^(3e8).
MAX_LOG10_ACTION = 7.5

# With this many formal terms for each digit of the aim, the logarithmic series can be summed at about twice the
# distance of the furthest turning point.
TERMS_PER_DIGIT = 3.5

# Outside the network, a chord's length is this share of its distance from the circle through the furthest turning
# point.
OUTER_STRIDE = 0.55


def curve_at(problem: Problem, point: Exact, state: Vector | None, digits: float) -> Curve:
    """Return the spectral curve at x = `point`, from a state with `digits` right digits or from the phase alone."""
    precision = math.ceil(digits) + GUARD_DIGITS
    return Curve.of(problem.lax(precision), to_complex(point, precision), state, digits)


def with_paths(problem: Problem, point: Exact, state: Vector, settings: Settings, squared: bool) -> Settings:
    """Return the settings with the kind of paths filled in, if it was left open: bent for large data, else straight.

    `squared` is true for the contour method, whose squared columns lose more digits than the monitor's columns do.
    """
    if settings.paths:
        return settings
    if curve_at(problem, point, state, settings.aim).is_large(squared):
        return bent(settings)
    return replace(settings, paths="straight")


def bent(settings: Settings) -> Settings:
    """Return the settings for bent paths, with the further digits that their long Taylor steps lose to rounding.

    Settings that already name bent paths are taken to have those digits, and are returned unchanged.
    """
    if settings.paths == "bent":
        return settings
    return replace(settings, paths="bent", digits=settings.digits + math.ceil(STEP_WASTE * settings.aim))


def require_representable(curve: Curve, subject: str) -> None:
    """Raise an error if the columns would overflow the numbers' exponent. `subject` names the point in the message."""
    if curve.log10_action > MAX_LOG10_ACTION:
        raise NumericalError(
            f"at {subject} the columns grow like exp(1e{curve.log10_action:.0f}), and the limit is exp(3e7): leave the "
            "point out with path.observe, or set `contour: off` and `monitor: none` to have the solution alone"
        )


def columns_of(
    equation: LaxEquation, x: Complex, state: State, settings: Settings, parts: int = 1
) -> Columns:
    """Return the spectral problem at x, on the kind of paths that the settings name."""
    if settings.paths == "bent":
        return BentColumns(equation, x, state, settings, parts=parts)
    return Columns(equation, x, state, settings, parts=parts)


class BentColumns(Columns):
    """The spectral problem at one point x, on bent paths. Make and use it inside a `working` block.

    Call `choose_truncation`, then `start_rays`, and then `at` for each column and place that is wanted.
    """

    logarithmic = True  # This overrides the choice of `Columns`, whose `starts` then gives (log u, v/u).

    def __init__(
        self, equation: LaxEquation, x: Complex, state: State, settings: Settings, *, parts: int = 1
    ) -> None:
        super().__init__(equation, x, state, settings, parts=parts)
        plain_state = [Dual.part(value, 0) for value in state]
        self.curve = Curve.of(equation, x, plain_state, settings.aim)
        require_representable(self.curve, f"{complex(x):.8g}")
        self.network = network_of(self.curve)
        self.carrier = Carrier(self.curve, self.matrix, parts, settings)
        # These hold each ray's column, without its exponential, at the truncation radius and at each place reached.
        self.at_radius: dict[int, ScaledColumn] = {}
        self._reached: dict[tuple[int, Place], ScaledColumn] = {}

    def choose_truncation(self, columns: Collection[int], *, canonical: bool, integrated: bool) -> None:
        """Fill in the radius and the number of formal terms of `self.settings`, to suit these columns.

        This overrides the choice for straight paths. `canonical` is ignored, since the columns are always accurately
        normalised. If they are `integrated`, a radius that is chosen here is one at which they have decayed. A given
        radius is kept, but is raised to that of the network's outer circle if it is less.
        """
        aim = self.settings.aim
        degree = max(self.phase.terms)
        terms = self.settings.terms or math.ceil(TERMS_PER_DIGIT * aim) + SPARE_TERMS
        min_radius = self._decayed_radius() if integrated else self.network.outer_radius
        radius = self.settings.radius or max(
            min_radius, radius_for(self.formal_sizes(columns, terms), degree, aim)
        )
        if radius < self.network.outer_radius:
            radius = self.network.outer_radius
        self.settings = replace(self.settings, radius=rounded_up(radius), terms=terms)

    def _decayed_radius(self) -> float:
        """Return a radius R at which a squared column is 10^-aim of its size on the network's outer circle, R0.

        Out there |mu| is taken to be at least a third of its highest term sqrt|lead| r^(degree - 1), where `lead` is
        the highest coefficient of mu^2 and `degree` is that of the phase. So R solves
        2 sqrt|lead| (R^degree - R0^degree) / (3 degree) = aim ln(10).
        """
        degree = max(self.phase.terms)
        increase = 3 * degree * self.settings.aim * math.log(10) / 2 / abs(self.curve.lead) ** 0.5
        return (self.network.outer_radius**degree + increase) ** (1 / degree)

    def start_rays(self, columns: Collection[int]) -> None:
        """Sum the formal series on the rays of these columns, and record the results in `self.at_radius`."""
        for ray, values in self.starts({column % self.equation.sectors for column in columns}).items():
            log_u, v_over_u = Dual.joined(values, 2)
            # The value of log u goes into the factor. What is left of u is 1, with the derivatives of log u.
            u = Dual.chain(log_u, gmpy2.mpc(1), 1)
            v = u * v_over_u
            z = [v, u] if self.equation.leading(ray) else [u, v]
            self.at_radius[ray] = ScaledColumn(Dual.part(log_u, 0), Dual.parted(z, self.parts))

    def add_integrals(self, dual_matrix: Sequence[Laurent]) -> None:
        """Make each started column carry the integrals of [z, D1 z] and [z, D2 z], which start from zero.

        `dual_matrix` is A + e1 D1 + e2 D2. Call this after `start_rays` and before `at`, on columns with one part.
        """
        zero = gmpy2.mpc(0)
        self.at_radius = {
            ray: ScaledColumn(start.log_factor, [*start.values, zero, zero])
            for ray, start in self.at_radius.items()
        }
        self.carrier = Carrier(self.curve, dual_matrix, 3, self.settings)

    def points(self, places: Iterable[Place]) -> list[Complex]:
        """Return the values of lambda at some places of the network."""
        return [gmpy2.mpc(complex(self.network.points[place.point])) for place in places]

    def at(self, program: Program, column: int, place: Place) -> ScaledColumn:
        """Return a column, with its exponential, at a place of the network. The program takes its Taylor steps.

        Its values at the places on the way are kept, so a later path is followed only from where it branches off.
        Every call must therefore pass a program with the same states.
        """
        ray = column % self.equation.sectors
        path = self.network.path(column, place)
        if (ray, path[0]) not in self._reached:
            way_in = self._way_in(ray, path[0])
            self._reached[ray, path[0]] = self.carrier.carry(program, self.at_radius[ray], way_in)[-1]

        last_known = max(k for k, passed in enumerate(path) if (ray, passed) in self._reached)
        rest = path[last_known:]
        carried = self.carrier.carry(program, self._reached[ray, rest[0]], self.points(rest))
        for passed, value in zip(rest[1:], carried, strict=True):
            self._reached[ray, passed] = value
        self.steps = self.carrier.steps
        return self.on_its_path(column, path[-1])

    def on_its_path(self, column: int, passed: Place) -> ScaledColumn:
        """Return a column, with its exponential, at a place that `at` has passed, given as `Network.path` lists it."""
        log_factor, values = self._reached[column % self.equation.sectors, passed]
        return ScaledColumn(log_factor + self.exponent(column), values)

    def _way_in(self, ray: int, entry: Place) -> list[Complex]:
        """Return points along a ray, from the truncation radius in to its `entry` on the network's outer circle.

        They are spaced so that each chord is short beside its distance from the turning points.
        """

        def one_chord_out(radius: float) -> float:
            return radius + OUTER_STRIDE * (radius - self.curve.reach)

        between = []
        radius = one_chord_out(self.network.outer_radius)
        while radius < self.radius:
            between.append(gmpy2.mpc(self.curve.on_ray(ray, radius)))
            radius = one_chord_out(radius)
        return [self.outer_point(ray), *reversed(between), *self.points([entry])]

    def neighbours(self, firsts: range) -> Iterator[list[list[NumberOrDual]]]:
        """For each n in `firsts`, yield the columns n, n + 1 and n + 2 at the place where their paths meet.

        This overrides the meeting on straight paths. It calls `start_rays` itself.
        """
        self.start_rays(range(firsts.start, firsts.stop + 2))
        program = self.program()
        for n in firsts:
            indices = (n, n + 1, n + 2)
            place = self.network.meeting(indices).place
            three = []
            for column in indices:
                log_factor, values = self.at(program, column, place)
                three.append([gmpy2.exp(log_factor) * value for value in Dual.joined(values, 2)])
            yield three
