"""The cubic surface of monodromy data: completing a point from some coordinates, and its charts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain, combinations
from typing import Any, TypeAlias

import gmpy2

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector, bracket, determinant, transpose
from painlevecli.arithmetic.precision import Complex, Real, largest, log10, power_of_ten, working
from painlevecli.errors import NumericalError
from painlevecli.methods.ladder import MAX_DIGITS
from painlevecli.methods.problem import Problem
from painlevecli.methods.spectral.monitor import relation_residual

Given: TypeAlias = tuple[Exact | None, ...]  # None for a coordinate that is missing
Chart: TypeAlias = tuple[int, int]  # two coordinates that fix the others

MAX_PARAMETER = 1000


class Undetermined(Exception):
    """The given coordinates leave this one free."""

    def __init__(self, index: int) -> None:
        self.index = index


def written_digits(problem: Problem, given: Given) -> int:
    """Of the longest numerator or denominator among the parameters and the data."""
    numbers = [*(value for _, value in problem.parameters), *filter(None, given)]
    return math.ceil(log10(max(number.height() for number in numbers)))


class Cubic:
    """Arithmetic on the surface near some exact data, good to `digits`.

    It carries so many more digits than the data have that a quantity is either zero or far above rounding.
    """

    def __init__(self, problem: Problem, given: Given, digits: int = 0) -> None:
        for name, value in problem.parameters:
            if value.norm() > MAX_PARAMETER**2:
                raise NumericalError(
                    f"Stokes data need equation.{name} to be at most {MAX_PARAMETER} in size"
                )
        written = written_digits(problem, given)
        if written > MAX_DIGITS:
            raise NumericalError(
                f"initial.stokes or a parameter has over {MAX_DIGITS} digits as a fraction: round it"
            )
        with working(15):
            terms = problem.lax(15).relations([gmpy2.mpc(1)] * len(given))
            spread = math.ceil(log10(largest(terms[0])))
        resolved = 40 + 8 * written + 4 * spread
        self.negligible, self.digits = power_of_ten(-resolved), digits + 2 * resolved
        self.equation = problem.lax(self.digits)

    def numbers(self, given: Given) -> list[Complex | None]:
        return [None if value is None else to_complex(value, self.digits) for value in given]

    def completions(self, values: Sequence[Complex | None]) -> list[Vector]:
        """The points that have the given coordinates, of which there are at least two."""
        missing = [index for index, value in enumerate(values) if value is None]
        with working(self.digits):
            if not missing:
                return [] if largest(map(self._settled, self._relations(values))) else [list(values)]
            index = missing[0]
            if len(missing) == 1:
                roots = self._linear(self._affine(values, index), index)
            elif len(self._relations([1] * len(values))) == 2:
                roots = self._eliminated(values, *missing)
            else:
                index, roots = self._next_fixed(values, missing)
            filled = (_with(values, {index: self._settled(root)}) for root in roots)
            return [point for candidate in filled for point in self.completions(candidate)]

    def only_completion(self, values: Sequence[Complex | None], pair: Sequence[int]) -> Vector | None:
        """The point that a pair of the values fixes, if they fix just one."""
        try:
            points = self.completions(
                [value if index in pair else None for index, value in enumerate(values)]
            )
        except Undetermined:
            return None
        return points[0] if len(points) == 1 else None

    def charts(self, point: Vector) -> list[Chart]:
        """Those that are regular at a point, the best first; none at a singular point."""
        quality: dict[Chart, Real] = {}
        with working(self.digits):
            for a, b in combinations(range(len(point)), 2):
                columns = (
                    [slope for _, slope in self._affine(point, k)]
                    for k in range(len(point))
                    if k not in (a, b)
                )
                minors = (
                    determinant(list(rows)) for rows in combinations(transpose(list(columns)), len(point) - 2)
                )
                minor = max(map(self._settled, minors), key=abs)
                if minor != 0 and self.only_completion(point, (a, b)):
                    # The invariant area is da db / minor, and large coordinates count by their logarithms.
                    quality[a, b] = largest([minor / ((1 + abs(point[a])) * (1 + abs(point[b])))])
        return sorted(quality, key=quality.__getitem__, reverse=True)

    def is_real(self, point: Vector) -> bool:
        """Whether the solution with this monodromy is real on the real axis."""
        with working(self.digits):
            mirrored = self.equation.mirrored([gmpy2.mpc(value.real, -value.imag) for value in point])
            gaps = (self._settled(a - b) for a, b in zip(point, mirrored, strict=True))
            return self.equation.has_real_flow() and not largest(gaps)

    def residual(self, values: Sequence[Complex | None]) -> Real:
        """Relative to the largest term, with the missing coordinates set to meet the relations that they can."""
        with working(self.digits):
            point = [gmpy2.mpc(0) if value is None else value for value in values]
            for index in (index for index, value in enumerate(values) if value is None):
                roots = [-constant / slope for constant, slope in self._affine(point, index) if slope != 0]
                point[index] = roots[-1] if roots else point[index]
            return relation_residual(self.equation, point)

    def _settled(self, value: Any) -> Complex:
        """With the parts that are only rounding made zero."""
        value = gmpy2.mpc(value)
        return gmpy2.mpc(*(part if abs(part) > self.negligible else 0 for part in (value.real, value.imag)))

    def _relations(self, values: Sequence[Any]) -> list[Any]:
        return [sum(terms) for terms in self.equation.relations(values)]

    def _affine(self, values: Sequence[Any], index: int) -> list[tuple[Complex, Complex]]:
        """Each relation as constant + slope * coordinate."""
        varied = self._relations(_with(values, {index: Dual(gmpy2.mpc(0), 1, 0)}))
        return [(self._settled(Dual.part(f, 0)), self._settled(Dual.part(f, 1))) for f in varied]

    def _next_fixed(self, values: Sequence[Any], missing: list[int]) -> tuple[int, Vector]:
        """A missing coordinate that some relations fix whatever the other missing ones are, and its value if any."""
        for index in missing:
            fillings = ({k: gmpy2.sqrt(gmpy2.mpc(k + shift, 1)) for k in missing} for shift in (2, 7))
            pairs = zip(*(self._affine(_with(values, filling), index) for filling in fillings), strict=True)
            lines = [
                one
                for one, other in pairs
                if not largest(self._settled(a - b) for a, b in zip(one, other, strict=True))
            ]
            if largest(chain(*lines)):
                return index, self._linear(lines, index)
        raise Undetermined(missing[0])

    def _linear(self, lines: list[tuple[Complex, Complex]], index: int) -> Vector:
        constant, slope = max(lines, key=lambda line: abs(line[1]))
        if slope == 0 and not largest(constant for constant, _ in lines):
            raise Undetermined(index)
        return [-constant / slope] if slope != 0 else []

    def _eliminated(self, values: Sequence[Any], first: int, second: int) -> Vector:
        """The roots in the first coordinate of the resultant in the second, which is at most quadratic."""
        below, at, above = (
            bracket(*self._affine(_with(values, {first: gmpy2.mpc(u)}), second)) for u in (-1, 0, 1)
        )
        a, b, c = map(self._settled, ((above + below) / 2 - at, (above - below) / 2, at))
        if a != 0:
            root = gmpy2.sqrt(self._settled(b * b - 4 * a * c))
            return [(sign * root - b) / (2 * a) for sign in ((1, -1) if root != 0 else (1,))]
        if b == c == 0:
            raise Undetermined(first)
        return [-c / b] if b != 0 else []


def _with(values: Sequence[Any], changes: dict[int, Any]) -> list[Any]:
    return [changes.get(index, value) for index, value in enumerate(values)]
