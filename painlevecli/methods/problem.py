"""An initial-value problem, held exactly so that it can be had at any precision."""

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
from painlevecli.arithmetic.precision import Complex, log10, working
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
    kind: str
    parameters: tuple[tuple[str, Exact], ...]
    origin: Exact
    initial: InitialData
    extras: Extras = Extras()  # noqa: RUF009 (it is frozen)

    def equation(self, digits: int) -> Equation:
        kind = EQUATIONS[self.kind]
        exact = kind.derived(dict(self.parameters))
        with working(digits):
            return kind({name: to_complex(value, digits) for name, value in exact.items()})

    @property
    def has_lax_pair(self) -> bool:
        return issubclass(EQUATIONS[self.kind], LaxEquation)

    def lax(self, digits: int) -> LaxEquation:
        """The equation, for the methods that need its Lax pair."""
        equation = self.equation(digits)
        assert isinstance(equation, LaxEquation)
        return equation

    def start(self, digits: int) -> Vector:
        """The whole state at the initial point."""
        return list(_start(replace(self, extras=Extras()) if self.extras else self, digits))

    def beyond_its_zero(self) -> Problem:
        """Without the integrals, if the data are at a zero of q. They run from that zero, and not from the origin."""
        if self.initial.zero:
            return replace(self, extras=Extras(forcing=self.extras.forcing))
        return self

    def determinant(self, x: Exact, state: Vector, digits: int) -> Complex | None:
        """That of F by Liouville's formula, if the equation declares it."""
        equation = self.equation(digits)
        with working(digits):
            first = equation.wronskian(to_complex(self.origin, digits), self.start(digits))
            return None if first is None else equation.wronskian(to_complex(x, digits), state) / first

    def landmarks(self, digits: int) -> dict[str, Complex]:
        with working(digits):
            return self.equation(digits).landmarks()

    @property
    def declared(self) -> type[Equation]:
        return EQUATIONS[self.kind]

    def is_real(self, digits: int, polygon: Iterable[Exact] = ()) -> bool:
        """Whether the solution is real on the real axis, even after a polygon."""
        if self.declared.fixed_points and any(vertex.im for vertex in polygon):
            return False
        real_start = not self.origin.im and all(value.imag == 0 for value in self.start(digits)[:2])
        return real_start and self.equation(digits).has_real_flow()

    def written_digits(self, *others: Exact, most_decades: float = math.inf) -> int:
        """Of the longest denominator. Data written with n digits can lie about 10^-n from exceptional data without
        being exceptional."""
        numbers = [
            self.origin,
            *(value for _, value in self.parameters),
            *self.initial.exact_numbers(self),
            *others,
        ]
        return round(max(number.written_digits(most_decades) for number in numbers))

    def resolution(self, digits: int) -> int:
        """The written digits, or the smallness of the initial coordinates if that is more."""
        smallness = max((-log10(value) for value in self.start(digits)[:2] if value != 0), default=0)
        return max(self.written_digits(), round(smallness))


@lru_cache(maxsize=16)
def _start(problem: Problem, digits: int) -> tuple:
    coordinates = problem.initial.coordinates(problem, digits)
    with working(digits):
        return tuple(problem.equation(digits).complete([+gmpy2.mpc(value) for value in coordinates]))
