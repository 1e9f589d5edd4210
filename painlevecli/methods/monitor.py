"""Monodromy coordinates and their Jacobian in Y, from a fresh spectral sensitivity solve at one point."""

from __future__ import annotations

import time
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import gmpy2

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, Vector, bracket, norm
from painlevecli.arithmetic.precision import Real, largest, log10, power_of_ten, size, to_complex, working
from painlevecli.equations.base import Equation
from painlevecli.errors import NumericalError
from painlevecli.methods.columns import Columns
from painlevecli.methods.ladder import (
    MAX_DIGITS,
    MAX_ROUNDS,
    agree,
    deciding_digits,
    require_affordable,
    two_rungs,
)
from painlevecli.methods.losses import expected_loss
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings


@dataclass(frozen=True)
class Monodromy:
    coordinates: Vector
    J: Matrix  # empty if it was not asked for
    relation_residual: Real  # of the cubic relation and its companion
    adjacent_error: Real  # of the brackets of neighbouring columns, which are +-1
    last_term: Real  # of the formal series at the radius
    settings: Settings  # with the radius and terms that were used
    seconds: float


class NoDigitLeft(NumericalError):
    """Cancellation has taken every digit."""


def with_variations(equation: Equation, x: gmpy2.mpc, state: Vector) -> list[Dual]:
    rows = zip(state, equation.tangent(x, state), strict=True)
    return [Dual(value, *map(gmpy2.mpc, row)) for value, row in rows]


def relation_residual(equation: Equation, coordinates: Vector) -> Real:
    return max(size(sum(terms) / max(1, largest(terms))) for terms in equation.relations(coordinates))


def solve_monodromy(
    problem: Problem, point: Exact, state: Vector, settings: Settings, jacobian: bool = True
) -> Monodromy:
    began = time.process_time()
    with working(settings.digits):
        equation, x = problem.equation(settings.digits), to_complex(point, settings.digits)
        varied = with_variations(equation, x, state) if jacobian else state
        columns = Columns(equation, x, varied, settings, parts=3 if jacobian else 1)
        columns.choose_truncation((0, 1), canonical=True, integrated=False)
        program, _ = columns.program()
        indices = range(equation.first_multiplier, equation.first_multiplier + 6)
        starts = columns.starts({n % equation.sectors for n in indices})
        rays = {ray: columns.along_ray(program, ray, start) for ray, start in starts.items()}
        factors = {n: columns.exponential(n) for n in indices}

        def column(n: int, beside: int) -> list:
            """Column n where the ray of another meets the inner circle."""
            values = rays[n % equation.sectors]
            values = columns.along_chords(program, equation.angle(n), equation.angle(beside), values)
            values = [factors[n] * value for value in values]
            return [Dual(*values[0::2]), Dual(*values[1::2])] if jacobian else values

        # Brackets do not depend on lambda, so each multiplier is taken beside its middle column.
        multipliers: list[Any] = []
        adjacent = []
        for n in indices[:4]:
            first, middle, last = (column(n + k, n + 1) for k in range(3))
            before, after = bracket(first, middle), bracket(last, middle)  # both are +-1
            if Dual.part(before, 0) == 0 or Dual.part(after, 0) == 0:
                raise NoDigitLeft("neighbouring columns came out parallel: raise monitor.digits")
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


def largest_minor(result: Monodromy) -> Real:
    with working(result.settings.digits):
        return largest(bracket(*rows) for rows in combinations(result.J, 2))


def require_regular_jacobian(problem: Problem) -> None:
    """J has rank two at the initial point, and so everywhere, if its largest minor is the same at two precisions."""
    digits = 15 + expected_loss(problem.equation(15), to_complex(problem.origin, 15), problem.start(15), 15)
    limit = MAX_DIGITS
    for attempt in range(MAX_ROUNDS):
        require_affordable(digits, "J at the initial point")
        coarse, fine = (
            solve_monodromy(problem, problem.origin, problem.start(level.digits), level)
            for level in two_rungs(digits)
        )
        if agree(largest_minor(coarse), largest_minor(fine)):
            return
        if attempt and digits >= limit:
            break
        limit = (
            limit if attempt else deciding_digits(problem, digits, max(0, log10(largest(fine.coordinates))))
        )
        digits = min(limit, 2 * digits + 30)
    rank = "rank 1" if agree(norm(coarse.J), norm(fine.J)) else "rank 0"
    raise NumericalError(
        f"J is singular ({rank}, tested to {digits} digits): the monodromy data do not tell nearby solutions apart "
        "here, so drift means nothing; set monitor.level to none to have the rest alone"
    )
