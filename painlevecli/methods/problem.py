"""An initial-value problem, held exactly so that it can be had at any precision."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Protocol

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, log10, to_complex, working
from painlevecli.equations import EQUATIONS, Equation, LaxEquation
from painlevecli.equations.terms import Extras


class InitialData(Protocol):
    """Hashable and picklable."""

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        """The two coordinates at the initial point, good to `digits`; a function of its arguments alone."""

    def numbers(self) -> Iterable[Exact]:
        """The exact numbers that were given."""


@dataclass(frozen=True)
class InitialValues:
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

    def written_digits(self, *others: Exact) -> int:
        """Of the longest denominator. Data written with n digits can lie about 10^-n from exceptional data without
        being exceptional."""
        numbers = [self.origin, *(value for _, value in self.parameters), *self.initial.numbers(), *others]
        return round(max(number.written_digits() for number in numbers))

    def resolution(self, digits: int) -> int:
        """The written digits, or the smallness of the initial coordinates if that is more."""
        smallness = max((-log10(value) for value in self.start(digits)[:2] if value != 0), default=0)
        return max(self.written_digits(), round(smallness))


@lru_cache(maxsize=16)
def _start(problem: Problem, digits: int) -> tuple:
    coordinates = problem.initial.coordinates(problem, digits)
    with working(digits):
        return tuple(problem.equation(digits).complete([+gmpy2.mpc(value) for value in coordinates]))
