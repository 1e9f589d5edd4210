"""The cubic surface of monodromy data: completing a point from some of its coordinates, and its charts.

The surface is where the equation's relations between the coordinates of the monodromy hold. Each relation is affine in
each coordinate. A chart at a point is a pair of coordinates that fix all the others there, and smoothly so.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import chain, combinations
from typing import Any, NamedTuple, TypeAlias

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

# These are exact coordinates, with None for each that is missing.
Given: TypeAlias = tuple[Exact | None, ...]
PartialPoint: TypeAlias = Sequence[Complex | None]  # These are rounded coordinates, with None likewise.
Chart: TypeAlias = tuple[int, int]  # These are the indices of two coordinates that fix the others.

# The relations hold exponentials of the parameters, so the digits that are needed grow with them. Larger ones are
# refused.
MAX_PARAMETER = 1000


class Undetermined(Exception):
    """Raised when the given coordinates leave the coordinate with this index free."""

    def __init__(self, index: int) -> None:
        self.index = index


class _AffineRelation(NamedTuple):
    """A relation as a function of one coordinate m, with the others fixed: constant + slope m = 0."""

    constant: Complex
    slope: Complex


def written_digits(problem: Problem, given: Given) -> int:
    """Return the number of digits of the longest numerator or denominator among the parameters and the nonzero data."""
    numbers = [value for _, value in problem.parameters]
    numbers += [value for value in given if value]
    return math.ceil(log10(max((number.height() for number in numbers), default=1)))


class Cubic:
    """Floating-point arithmetic on the surface near some exact data.

    It carries so many more digits than the data have that a quantity should be either zero or far above rounding.
    Anything below `negligible` is therefore taken to be zero. That is a rule of thumb, and not a proof.
    """

    def __init__(self, problem: Problem, given: Given, digits: int = 0) -> None:
        """The points that are computed have at least `digits` right digits."""
        for name, value in problem.parameters:
            if value.norm() > MAX_PARAMETER**2:  # The norm is the squared modulus.
                raise NumericalError(
                    f"Stokes data need equation.{name} to be at most {MAX_PARAMETER} in size"
                )
        written = written_digits(problem, given)
        if written > MAX_DIGITS:
            raise NumericalError(
                f"initial.stokes or a parameter has over {MAX_DIGITS} digits as a fraction: round it"
            )
        # With all coordinates 1, a relation's terms are its coefficients. Only their order of magnitude is needed.
        with working(15):
            first_relation = problem.lax(15).relations([gmpy2.mpc(1)] * len(given))[0]
            coefficient_digits = math.ceil(log10(largest(first_relation)))
        # A quantity that is not zero is taken to be above 10^-resolved_digits. Longer data and larger coefficients can
        # make it smaller, and the multiples of their digits that are allowed for are empirical.
        resolved_digits = 40 + 8 * written + 4 * coefficient_digits
        self.negligible = power_of_ten(-resolved_digits)
        self.digits = digits + 2 * resolved_digits
        self.equation = problem.lax(self.digits)

    def rounded(self, given: Given) -> PartialPoint:
        """Return exact coordinates at the working precision."""
        return [None if value is None else to_complex(value, self.digits) for value in given]

    def completions(self, values: PartialPoint) -> list[Vector]:
        """Return all the points of the surface that have the given coordinates, of which there must be at least two.

        Undetermined is raised if there are infinitely many. The missing coordinates are found one at a time.
        """
        missing = [index for index, value in enumerate(values) if value is None]
        with working(self.digits):
            if not missing:
                residual = largest(map(self._chopped, self._relations(values)))
                point = [value for value in values if value is not None]
                return [point] if residual == 0 else []

            index = missing[0]
            if len(missing) == 1:
                roots = _linear_roots(self._affine_in(values, index), index)
            elif len(self._relations([1] * len(values))) == 2:
                # A surface with two relations has four coordinates, so two are missing.
                roots = self._roots_by_elimination(values, *missing)
            else:
                index, roots = self._next_fixed_coordinate(values, missing)
            points = []
            for root in roots:
                points += self.completions(_replaced(values, {index: self._chopped(root)}))
            return points

    def only_completion(self, values: PartialPoint, pair: Sequence[int]) -> Vector | None:
        """Return the point that the two values with the indices `pair` fix, or None unless there is just one."""
        pair_alone = [value if index in pair else None for index, value in enumerate(values)]
        try:
            points = self.completions(pair_alone)
        except Undetermined:
            return None
        return points[0] if len(points) == 1 else None

    def charts(self, point: Vector) -> list[Chart]:
        """Return the charts at a point of the surface, the best conditioned first. A singular point has none."""
        quality: dict[Chart, Real] = {}
        with working(self.digits):
            for a, b in combinations(range(len(point)), 2):
                minor = self._largest_minor(point, (a, b))
                if minor != 0 and self.only_completion(point, (a, b)) is not None:
                    # The invariant area is da db / minor, and large coordinates count by their logarithms.
                    quality[a, b] = largest([minor / ((1 + abs(point[a])) * (1 + abs(point[b])))])
        return sorted(quality, key=lambda chart: quality[chart], reverse=True)

    def _largest_minor(self, point: Vector, pair: Chart) -> Complex:
        """Return the largest full minor of the derivative of the relations by the coordinates outside `pair`.

        If it is not zero, those coordinates are smooth functions of the pair, by the implicit function theorem.
        """
        others = [index for index in range(len(point)) if index not in pair]
        columns = [[relation.slope for relation in self._affine_in(point, index)] for index in others]
        minors = [determinant(list(rows)) for rows in combinations(transpose(columns), len(others))]
        return max(map(self._chopped, minors), key=abs)

    def is_real(self, point: Vector) -> bool:
        """Return whether the solution with this monodromy is real on the real axis."""
        with working(self.digits):
            # This is the monodromy of the solution's mirror image, conj q(conj x).
            mirrored = self.equation.mirrored([gmpy2.mpc(value.real, -value.imag) for value in point])
            return self.equation.has_real_flow() and self._are_equal(point, mirrored)

    def residual(self, values: PartialPoint) -> Real:
        """Return by how much the values miss the relations, relative to the largest term if that exceeds 1.

        Each missing coordinate is first set so as to meet the last relation in which it appears.
        """
        with working(self.digits):
            point = [gmpy2.mpc(0) if value is None else value for value in values]
            missing = [index for index, value in enumerate(values) if value is None]
            for index in missing:
                relations = self._affine_in(point, index)
                roots = [-constant / slope for constant, slope in relations if slope != 0]
                if roots:
                    point[index] = roots[-1]
            return relation_residual(self.equation, point)

    def _chopped(self, value: Complex | int) -> Complex:
        """Return the value with its real or imaginary part set to zero if that part is only rounding."""
        number = gmpy2.mpc(value)
        real = number.real if abs(number.real) > self.negligible else 0
        imag = number.imag if abs(number.imag) > self.negligible else 0
        return gmpy2.mpc(real, imag)

    def _are_equal(self, first: Sequence[Complex], second: Sequence[Complex]) -> bool:
        """Return whether two vectors differ only by rounding."""
        return largest(self._chopped(a - b) for a, b in zip(first, second, strict=True)) == 0

    def _relations(self, values: Sequence[object]) -> list[Any]:
        """Evaluate the equation's generic formulas for the relations, each of which is zero on the surface."""
        return [sum(terms) for terms in self.equation.relations(values)]

    def _affine_in(self, values: PartialPoint, index: int) -> list[_AffineRelation]:
        """Return each relation as a function of the coordinate with this index. No other may be missing."""
        with_unknown: list[object] = list(values)
        with_unknown[index] = Dual(gmpy2.mpc(0), 1, 0)
        return [
            _AffineRelation(self._chopped(Dual.part(relation, 0)), self._chopped(Dual.part(relation, 1)))
            for relation in self._relations(with_unknown)
        ]

    def _next_fixed_coordinate(self, values: PartialPoint, missing: list[int]) -> tuple[int, Vector]:
        """Find a missing coordinate that some relations fix whatever the other missing ones are.

        Return its index and a list of its value, which is empty if those relations have no root.
        """
        # A relation that is the same for these two arbitrary sets of values is taken not to depend on them.
        first_filling = _replaced(values, {k: gmpy2.sqrt(gmpy2.mpc(k + 2, 1)) for k in missing})
        second_filling = _replaced(values, {k: gmpy2.sqrt(gmpy2.mpc(k + 7, 1)) for k in missing})
        for index in missing:
            pairs = zip(
                self._affine_in(first_filling, index), self._affine_in(second_filling, index), strict=True
            )
            independent = [first for first, second in pairs if self._are_equal(first, second)]
            if largest(chain(*independent)) != 0:
                return index, _linear_roots(independent, index)
        raise Undetermined(missing[0])

    def _roots_by_elimination(self, values: PartialPoint, first: int, second: int) -> Vector:
        """Return the values of the `first` coordinate at which the two relations have a common root in the `second`.

        With u for the `first`, they are the roots of the resultant a u² + b u + c. That is the determinant of the two
        relations' constants and slopes, and is interpolated from its values at u = -1, 0 and 1.
        """

        def resultant(u: int) -> Complex:
            return bracket(*self._affine_in(_replaced(values, {first: gmpy2.mpc(u)}), second))

        below, at_zero, above = resultant(-1), resultant(0), resultant(1)
        a = self._chopped((above + below) / 2 - at_zero)
        b = self._chopped((above - below) / 2)
        c = self._chopped(at_zero)
        if a != 0:
            root = gmpy2.sqrt(self._chopped(b * b - 4 * a * c))
            signs = (1, -1) if root != 0 else (1,)
            return [(sign * root - b) / (2 * a) for sign in signs]
        if b != 0:
            return [-c / b]
        if c == 0:
            raise Undetermined(first)
        return []


def _linear_roots(relations: Sequence[_AffineRelation], index: int) -> Vector:
    """Return a list of the root of the steepest relation, which is empty if it has none.

    The other relations need not hold at that root, so the caller must test them. If the relations hold whatever the
    coordinate is, Undetermined is raised with its `index`.
    """
    constant, slope = max(relations, key=lambda relation: abs(relation.slope))
    if slope != 0:
        return [-constant / slope]
    if largest(relation.constant for relation in relations) == 0:
        raise Undetermined(index)
    return []


def _replaced(values: PartialPoint, changes: Mapping[int, Complex]) -> PartialPoint:
    """Return a copy of the values, in which those with the indices in `changes` are replaced."""
    return [changes.get(index, value) for index, value in enumerate(values)]
