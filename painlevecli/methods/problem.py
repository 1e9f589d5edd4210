"""An initial-value problem, held exactly so that it can be had at any precision."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import gmpy2

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, log10, working
from painlevecli.equations import EQUATIONS, Equation, LaxEquation
from painlevecli.equations.terms import Extras


class InitialData:
    """What singles out a solution. It is hashable and picklable.

    The kinds below hold only what a config gave, and a proof reads nothing else. Their subclasses compute estimates.
    """

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        """The two coordinates at the initial point, good to `digits`; a function of its arguments alone."""
        raise NotImplementedError

    def integrals(self, problem: Problem, digits: int) -> Vector:
        """The values of the problem's integrals at the point where the computation starts."""
        return [gmpy2.mpc(0)] * len(problem.extras.integrands)

    def numbers(self) -> Iterable[Exact]:
        """The exact numbers that were given."""
        raise NotImplementedError


@dataclass(frozen=True)
class InitialValues(InitialData):
    values: tuple[tuple[str, Exact], ...]

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        if self.values:
            exact = problem.equation(15).initial_coordinates(problem.origin, dict(self.values))
            return [to_complex(value, digits) for value in exact]
        digits += 10 + 3 * problem.written_digits()  # the start is ill-conditioned where two equilibria merge
        with working(digits):
            return problem.equation(digits).default_coordinates(to_complex(problem.origin, digits))

    def numbers(self) -> Iterable[Exact]:
        return (value for _, value in self.values)


@dataclass(frozen=True)
class GivenFormula(InitialData):
    """A named solution that has a closed form."""

    formula: Callable[..., list[Any]]  # the `coordinates` of the named solution
    values: tuple[tuple[str, Exact], ...]

    def boxes(self, problem: Problem) -> list[Any]:
        """The two coordinates at the initial point. Use it inside an `in_balls` block."""
        from painlevecli.arithmetic.evaluation import to_box

        return self.formula(dict(problem.parameters), problem.origin, dict(self.values), to_box)

    def numbers(self) -> Iterable[Exact]:
        return (value for _, value in self.values)


@dataclass(frozen=True)
class GivenZero(InitialData):
    """Data at a zero of q. The state and F are infinite there, so the problem's origin lies a little further on."""

    zero: Exact
    value: Exact  # of q, which is 0 but may be written as a formula
    slope: Exact  # picks the nearer of the two slopes that the equation allows
    curvature: Exact

    def numbers(self) -> Iterable[Exact]:
        return self.slope, self.curvature


@dataclass(frozen=True)
class GivenMonodromy(InitialData):
    """Stokes data, or a solution that is named by them."""

    given: tuple[Exact | None, ...]  # None for a coordinate that is missing
    names: tuple[str, ...]  # of the coordinates, as the user knows them

    def numbers(self) -> Iterable[Exact]:
        return (value for value in self.given if value is not None)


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
        if isinstance(self.initial, GivenZero):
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
        numbers = [self.origin, *(value for _, value in self.parameters), *self.initial.numbers(), *others]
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
