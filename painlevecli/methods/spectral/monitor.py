"""Monodromy coordinates and their Jacobian in Y, from a fresh spectral sensitivity solve at one point."""

from __future__ import annotations

import time
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import gmpy2

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, Vector, bracket, norm
from painlevecli.arithmetic.precision import Real, largest, log10, power_of_ten, size, working
from painlevecli.equations import LaxEquation
from painlevecli.errors import NumericalError
from painlevecli.methods.ladder import NoDigitLeft, agree, decide, two_rungs
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.bent import columns_of, with_paths
from painlevecli.methods.spectral.losses import initial_loss


@dataclass(frozen=True)
class Monodromy:
    coordinates: Vector
    J: Matrix  # empty if it was not asked for
    relation_residual: Real  # of the cubic relation and its companion
    adjacent_error: Real  # of the brackets of neighbouring columns, which are +-1
    last_term: Real  # of the formal series at the radius
    settings: Settings  # with the radius and terms that were used
    seconds: float

    @property
    def is_noise(self) -> bool:
        """Once a column has lost every digit, quotients of its brackets settle on wrong values that no tolerance
        changes. Two runs then agree, and only these brackets tell."""
        return self.adjacent_error > 0.5


def with_variations(equation: LaxEquation, x: gmpy2.mpc, state: Vector) -> list[Dual]:
    rows = zip(state, equation.tangent(x, state), strict=True)
    return [Dual(value, *map(gmpy2.mpc, row)) for value, row in rows]


def relation_residual(equation: LaxEquation, coordinates: Vector) -> Real:
    return max(size(sum(terms) / max(1, largest(terms))) for terms in equation.relations(coordinates))


def solve_monodromy(
    problem: Problem, point: Exact, state: Vector, settings: Settings, jacobian: bool = True
) -> Monodromy:
    """See §5.1."""
    began = time.process_time()
    settings = with_paths(problem, point, state, settings, squared=False)
    with working(settings.digits):
        equation, x = problem.lax(settings.digits), to_complex(point, settings.digits)
        varied = with_variations(equation, x, state) if jacobian else state
        columns = columns_of(equation, x, varied, settings, parts=3 if jacobian else 1)
        columns.choose_truncation((0, 1), canonical=True, integrated=False)
        firsts = equation.multiplier_columns()
        multipliers: list[Any] = []
        adjacent = []
        # Brackets do not depend on lambda, so each multiplier is taken where it loses least.
        for n, (first, middle, last) in zip(firsts, columns.neighbours(firsts), strict=True):
            before, after = bracket(first, middle), bracket(last, middle)  # both are +-1
            if Dual.part(before, 0) == 0 or Dual.part(after, 0) == 0:
                raise NoDigitLeft(
                    "neighbouring columns came out parallel: raise monitor.digits, or set monitor.paths to bent"
                )
            sign = (-1) ** equation.leading(n)
            adjacent.append(Dual.part(before, 0) - sign)
            if equation.gauge_free:
                # Rescaling the columns to make those brackets exact removes the error of their normalisation.
                # `scale` is the middle column's factor; the one factor that stays free cancels.
                if not multipliers:
                    scale = sign / before
                multipliers.append(sign * bracket(first, last) / (before * after * scale * scale))
                scale = sign / (scale * after)
            else:
                multipliers.append(bracket(first, last) / before)
        found = equation.monodromy(multipliers)
        coordinates = [Dual.part(value, 0) for value in found]
        matrix = [[value.first, value.second] for value in found] if jacobian else []
        residual = relation_residual(equation, coordinates)
    last_term, seconds = power_of_ten(max(columns.last_terms[-3:])), time.process_time() - began
    return Monodromy(
        coordinates,
        matrix,
        residual,
        largest(adjacent),
        last_term,
        columns.settings,
        seconds,
    )


def _minors(result: Monodromy) -> list[Real]:
    with working(result.settings.digits):
        return [size(bracket(*rows)) for rows in combinations(result.J, 2)]


def require_regular_jacobian(problem: Problem) -> None:
    """J has rank two at the initial point, and so everywhere, if some minor is the same at two precisions. It need
    not be the largest: the rounding of two huge, parallel rows can exceed every true minor."""
    rank = 0

    def attempt(number: int, digits: int, last: bool) -> tuple[bool | None, float]:
        nonlocal rank
        coarse, fine = (
            solve_monodromy(problem, problem.origin, problem.start(level.digits), level)
            for level in two_rungs(digits)
        )
        rank = int(agree(norm(coarse.J), norm(fine.J)))
        regular = not coarse.is_noise and any(map(agree, _minors(coarse), _minors(fine)))
        return regular or None, max(0, log10(largest(fine.coordinates)))

    regular, digits = decide(problem, "J at the initial point", 15 + initial_loss(problem, 15), attempt)
    if regular:
        return
    raise NumericalError(
        f"J is singular (rank {rank}, tested to {digits} digits): the monodromy data do not tell nearby solutions "
        "apart here, so drift means nothing; set monitor.level to none to have the rest alone"
    )
