"""The monitor: the monodromy coordinates m and their Jacobian J, from a fresh spectral solve at one point (§5.1).

With the *bracket* [a, b] = a1 b2 - a2 b1 of two canonical columns, the Stokes multipliers are
[z_n, z_n+2] / [z_n, z_n+1], and each equation makes its coordinates m from these. J is the derivative of m by the
variation Y of the nonlinear state. It comes from running the whole solve on dual numbers, which carries the
sensitivity equation z_a' = A z_a + A_a z along with each column, where the index a is the derivative by a component of
Y. No use is made of the fundamental matrix F, so the constancy of J F is an independent test of it.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import gmpy2

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, Vector, bracket, norm
from painlevecli.arithmetic.precision import Complex, Real, largest, log10, power_of_ten, size, working
from painlevecli.equations import LaxEquation
from painlevecli.errors import NumericalError
from painlevecli.methods.ladder import NoDigitLeft, agree, decide, two_rungs
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.bent import columns_of, with_paths
from painlevecli.methods.spectral.columns import Columns
from painlevecli.methods.spectral.formal import NumberOrDual
from painlevecli.methods.spectral.losses import initial_loss

NOISE_LEVEL = 0.5  # A bracket that should be +-1 and is off by more than this has no right digit.
LAST_TERMS = 3  # The sizes of the formal terms swing, so the largest of the last so many is reported.

# The test of J's rank starts from this many digits, beside those that it expects to lose.
RANK_TEST_DIGITS = 15


@dataclass(frozen=True)
class Monodromy:
    """The result of one spectral solve, with its diagnostics."""

    coordinates: Vector
    J: Matrix  # It has a row for each coordinate, and is empty if it was not asked for.
    # This is the relative residual of the relations that define the monodromy's cubic.
    relation_residual: Real
    # This is the largest error of a bracket of neighbouring columns, which should be +-1.
    adjacent_error: Real
    last_term: Real  # This is the size of the last terms of the formal series at the truncation radius.
    settings: Settings  # These include the radius, the number of terms and the kind of paths that were used.
    seconds: float  # This is processor time.

    @property
    def is_noise(self) -> bool:
        """Whether a column has lost every digit.

        Quotients of its brackets then settle on wrong values that no tolerance changes. So two runs agree, and only the
        brackets of neighbouring columns tell.
        """
        return self.adjacent_error > NOISE_LEVEL


def with_variations(equation: LaxEquation, x: Complex, state: Vector) -> list[Dual]:
    """Return the nonlinear state as dual numbers, which hold its derivatives by the two components of Y."""
    tangent = equation.tangent(x, state)
    return [Dual(value, *map(gmpy2.mpc, row)) for value, row in zip(state, tangent, strict=True)]


def relation_residual(equation: LaxEquation, coordinates: Vector) -> Real:
    """Return the largest residual of the relations among the coordinates, each over its largest term or over 1."""
    residuals = []
    for terms in equation.relations(coordinates):
        residuals.append(size(sum(terms) / max(size(1), largest(terms))))
    return max(residuals)


def solve_monodromy(
    problem: Problem, point: Exact, state: Vector, settings: Settings, jacobian: bool = True
) -> Monodromy:
    """Compute the monodromy coordinates, and J if `jacobian` is true, from the state at x = `point` (§5.1)."""
    began = time.process_time()
    settings = with_paths(problem, point, state, settings, squared=False)
    with working(settings.digits):
        equation = problem.lax(settings.digits)
        x = to_complex(point, settings.digits)
        if jacobian:
            columns = columns_of(equation, x, with_variations(equation, x, state), settings, parts=3)
        else:
            columns = columns_of(equation, x, state, settings)
        # Columns 0 and 1 have the two formal series that all columns share.
        columns.choose_truncation((0, 1), canonical=True, integrated=False)
        multipliers, adjacent_error = _stokes_multipliers(columns)
        monodromy = equation.monodromy(multipliers)
        coordinates = [Dual.part(value, 0) for value in monodromy]
        residual = relation_residual(equation, coordinates)
    return Monodromy(
        coordinates=coordinates,
        J=[[value.first, value.second] for value in monodromy] if jacobian else [],
        relation_residual=residual,
        adjacent_error=adjacent_error,
        last_term=power_of_ten(max(columns.log10_formal_terms[-LAST_TERMS:])),
        settings=columns.settings,
        seconds=time.process_time() - began,
    )


def _dual_bracket(a: Sequence[NumberOrDual], b: Sequence[NumberOrDual]) -> NumberOrDual:
    """Return [a, b] for columns that may have their derivatives with them."""
    return a[0] * b[1] - a[1] * b[0]


def _stokes_multipliers(columns: Columns) -> tuple[list[NumberOrDual], Real]:
    """Return the multipliers [z_n, z_n+2] / [z_n, z_n+1], and the largest error of a bracket [z_n, z_n+1].

    Brackets do not depend on lambda, so each multiplier is taken at a lambda of its own, which `columns.neighbours`
    chooses. The truncation of `columns` must have been chosen.
    """
    equation = columns.equation
    firsts = equation.multiplier_columns()
    multipliers: list[NumberOrDual] = []
    adjacent_errors = []
    for n, (first, middle, last) in zip(firsts, columns.neighbours(firsts), strict=True):
        # This is the exact value of the next two brackets. `leading` is 0 for a column like (1, 0) exp(Theta) at
        # infinity, and 1 for one like (0, 1) exp(-Theta).
        sign = (-1) ** equation.leading(n)
        first_middle = _dual_bracket(first, middle)
        last_middle = _dual_bracket(last, middle)
        if Dual.part(first_middle, 0) == 0 or Dual.part(last_middle, 0) == 0:
            raise NoDigitLeft(
                "neighbouring columns came out parallel: raise monitor.digits, or set monitor.paths to bent"
            )
        adjacent_errors.append(Dual.part(first_middle, 0) - sign)
        first_last = _dual_bracket(first, last)
        if not equation.gauge_free:
            multipliers.append(first_last / first_middle)
            continue

        # Rescaling each column n by a factor f_n that makes those two brackets exact removes the error of its
        # normalisation. The multiplier is then sign f_n f_n+2 [z_n, z_n+2], in which f_n+1 determines both factors.
        # The very first factor is taken as 1, since *gauge-free* means that the coordinates do not depend on it.
        # `middle_factor` is f_n+1, and each round leaves the next round's in it.
        if n == firsts.start:
            middle_factor = sign / first_middle
        multipliers.append(sign * first_last / (first_middle * last_middle * middle_factor * middle_factor))
        middle_factor = sign / (middle_factor * last_middle)
    return multipliers, largest(adjacent_errors)


def _minor_sizes(result: Monodromy) -> list[Real]:
    """Return the moduli of all 2 x 2 minors of J."""
    with working(result.settings.digits):
        return [size(bracket(*rows)) for rows in combinations(result.J, 2)]


def require_regular_jacobian(problem: Problem) -> None:
    """Raise an error unless J has rank two at the initial point, and so everywhere.

    It has if some minor is the same at two precisions. That need not be the largest minor: the rounding of two huge,
    parallel rows can exceed every true one. The precision is raised until it would tell singular from regular.
    """
    ranks_if_singular = []  # Each attempt adds 1 if its J is not zero, and otherwise 0.

    def attempt(number: int, digits: int, is_last: bool) -> tuple[bool | None, float]:
        """Return True if J is regular and None if that is not shown, and the digits by which the columns cancel.

        `decide` calls this with ever more digits, and fixes its signature. Only `digits` is needed here.
        """
        coarse, fine = (
            solve_monodromy(problem, problem.origin, problem.start(settings.digits), settings)
            for settings in two_rungs(digits)
        )
        ranks_if_singular.append(1 if agree(norm(coarse.J), norm(fine.J)) else 0)
        cancelling_digits = max(0, log10(largest(fine.coordinates)))
        if not coarse.is_noise and any(map(agree, _minor_sizes(coarse), _minor_sizes(fine))):
            return True, cancelling_digits
        return None, cancelling_digits

    first_digits = RANK_TEST_DIGITS + initial_loss(problem, RANK_TEST_DIGITS)
    is_regular, digits = decide(problem, "J at the initial point", first_digits, attempt)
    if is_regular:
        return
    rank = ranks_if_singular[-1]
    raise NumericalError(
        f"J is singular (rank {rank}, tested to {digits} digits): the monodromy data do not tell nearby solutions "
        "apart here, so drift means nothing; set monitor.level to none to have the rest alone"
    )
