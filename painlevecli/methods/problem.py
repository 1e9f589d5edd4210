"""An initial-value problem, held exactly so that it can be rounded to any precision.

The *origin* is the initial point x0, where paths start and the fundamental matrix F is the identity. The *state* is
the two *coordinates* of the solution, such as (q, q′), followed by whatever else the equation carries along with them.
The *extras* are the user's integrands and forcing terms. An argument `digits` is a precision in decimal digits.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import gmpy2

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, bits_of, log10, power_of_two, working
from painlevecli.equations import EQUATIONS, Equation, LaxEquation
from painlevecli.equations.terms import Extras

if TYPE_CHECKING:
    from painlevecli.methods.initial.base import InitialData


@dataclass(frozen=True)
class GivenZero:
    """Exact data at a zero of q. The state is infinite there, so the problem's origin lies a little further on."""

    location: Exact
    value: Exact  # This is q, which is 0 but may be written as a formula.
    slope: Exact  # The equation allows two values of q′, and the one nearer to this is meant.
    curvature: Exact  # This is q″, which the equation leaves free.


@dataclass(frozen=True)
class GivenMonodromy:
    """Exact Stokes data, in the equation's own coordinates of the monodromy."""

    given: tuple[Exact | None, ...]  # A coordinate that is not given is None.
    names: tuple[str, ...]  # These are the names by which the user knows the coordinates.


@dataclass(frozen=True)
class Problem:
    """An equation with its parameters, and the data that single out one solution. It can be a key of a cache."""

    kind: str  # This is the equation's name in a config, such as "pii".
    parameters: tuple[tuple[str, Exact], ...]  # These are pairs of a key in the config and its value.
    origin: Exact
    initial: InitialData
    extras: Extras = Extras()  # noqa: RUF009 (it is frozen)

    @property
    def declared(self) -> type[Equation]:
        """The class of the equation, which tells all that does not depend on the parameters."""
        return EQUATIONS[self.kind]

    @property
    def has_lax_pair(self) -> bool:
        return issubclass(self.declared, LaxEquation)

    def equation(self, digits: int) -> Equation:
        """The equation, with its parameters rounded to `digits` after the derived ones are worked out exactly."""
        exact_parameters = self.declared.derived(dict(self.parameters))
        with working(digits):
            return self.declared(
                {name: to_complex(value, digits) for name, value in exact_parameters.items()}
            )

    def lax(self, digits: int) -> LaxEquation:
        """The equation, for the methods that need its Lax pair."""
        equation = self.equation(digits)
        assert isinstance(equation, LaxEquation)
        return equation

    def start(self, digits: int) -> Vector:
        """The whole state at the origin."""
        # The extras do not change the state, so problems that differ only in them share an entry of the cache.
        without_extras = replace(self, extras=Extras()) if self.extras else self
        return list(_initial_state(without_extras, digits))

    def beyond_its_zero(self) -> Problem:
        """The part of the problem that is integrated from the origin.

        If the data are at a zero of q, the integrals run from that zero instead, and are left out. Any other problem
        is returned unchanged.
        """
        if self.initial.zero:
            return replace(self, extras=Extras(forcing=self.extras.forcing))
        return self

    def determinant(self, x: Exact, state: Vector, digits: int) -> Complex | None:
        """det F at x by Liouville's formula, from the state there. It is None if the equation has no such formula."""
        equation = self.equation(digits)
        with working(digits):
            at_origin = equation.wronskian(to_complex(self.origin, digits), self.start(digits))
            if at_origin is None:
                return None
            return equation.wronskian(to_complex(x, digits), state) / at_origin

    def landmarks(self, digits: int) -> dict[str, Complex]:
        """The values of the variable that a config can refer to by name."""
        with working(digits):
            return self.equation(digits).landmarks()

    def is_real(self, digits: int, polygon: Iterable[Exact] = ()) -> bool:
        """Whether the solution is known to be real on the real axis, when continued through the vertices `polygon`.

        This is judged from the equation and a real start alone. A branch point at a movable singularity is not seen.
        """
        if self.declared.fixed_points and any(vertex.im for vertex in polygon):
            return False  # The polygon may go round a fixed singularity, onto a branch that is not real.
        real_start = not self.origin.im and all(value.imag == 0 for value in self.start(digits)[:2])
        return real_start and self.equation(digits).has_real_flow()

    def written_digits(self, *others: Exact, most_decades: float = math.inf) -> int:
        """The number of digits in the longest denominator among the problem's numbers and `others`.

        Data that are written with n digits can lie about 10^-n from exceptional data without being exceptional. A part
        of a formula that has the size 10^-n or 10^n counts as n digits too, but as no more than `most_decades`.
        """
        numbers = [
            self.origin,
            *(value for _, value in self.parameters),
            *self.initial.exact_numbers(self),
            *others,
        ]
        return round(max(number.written_digits(most_decades) for number in numbers))

    def finest_scale_digits(self, digits: int) -> int:
        """The n such that 10^-n is the finest scale in the data.

        That is the written digits or, if it is more, -log10 of the smaller initial coordinate that is not zero. The
        coordinates are computed with `digits`.
        """
        smallness = max((-log10(value) for value in self.start(digits)[:2] if value != 0), default=0)
        return max(self.written_digits(), round(smallness))


@lru_cache(maxsize=16)
def _initial_state(problem: Problem, digits: int) -> tuple[Complex, ...]:
    """The state at the origin. It is cached, because initial data such as Stokes data take long to solve for."""
    coordinates = problem.initial.coordinates(problem, digits)
    with working(digits):
        rounded = [+gmpy2.mpc(value) for value in coordinates]
        equation = problem.equation(digits)
        # A q that differs from x only beyond these digits stays apart from it, as `to_complex` keeps one apart from 1.
        x = to_complex(problem.origin, digits)
        if any(divisor.slope and divisor.at(x, rounded[0]) == 0 for divisor in equation.divisors):
            rounded[0] += x * power_of_two(2 - bits_of(digits))
        return tuple(equation.complete(rounded))
