"""The initial data that a config names."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.parsing import exact_text
from painlevecli.arithmetic.precision import to_complex
from painlevecli.config import Config
from painlevecli.equations import pii_solutions
from painlevecli.errors import NumericalError
from painlevecli.methods.inverse.newton import StokesData
from painlevecli.methods.problem import InitialData, InitialValues, Problem
from painlevecli.methods.solution.zeros import FromZero

# The coordinates in each convention. PIV has just one, and the common convention has no name for s3 = s0.
STOKES_NAMES = {
    "paper": ("s0", "s1", "s2", "s3"),
    "common": ("S1", "S2", "S3", "S1"),
    None: ("m1", "m2", "m3", "m4"),
}


@dataclass(frozen=True)
class RationalSolution:
    alpha: int

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        state = pii_solutions.rational(self.alpha, problem.origin)
        if state is None:
            raise NumericalError("the rational solution has a pole at initial.x: start from another point")
        return [to_complex(value, digits) for value in state]

    def numbers(self) -> Iterable[Exact]:
        return ()


@dataclass(frozen=True)
class AirySolution:
    sign: int  # of alpha
    ai: Exact
    bi: Exact

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        return pii_solutions.airy(self.sign, problem.origin, self.ai, self.bi, digits)

    def numbers(self) -> Iterable[Exact]:
        return self.ai, self.bi


def problem_of(config: Config) -> Problem:
    problem = Problem(
        config.equation.kind, tuple(config.parameters().items()), config.origin(), _initial_data(config)
    )
    return problem.initial.started(problem) if isinstance(problem.initial, FromZero) else problem


def _initial_data(config: Config) -> InitialData:
    """Nothing is computed or refused here, so that a bad case of a sweep fails alone."""
    values, solution, convention = config.initial_values(), config.initial.solution, config.initial.convention
    if given := config.stokes():
        if convention == "common":
            pairs = zip(given, pii_solutions.COMMON_FACTORS, strict=True)
            given = (*(None if value is None else value * factor for value, factor in pairs), None)
        return StokesData(given, STOKES_NAMES[convention])
    if config.equation.kind == "piv" and not values["q"]:
        return FromZero(config.origin(), values["dq"], values.get("d2q", Exact()))
    if solution is None:
        return InitialValues(tuple(values.items()))
    alpha = config.parameters()["alpha"].re
    if solution == "rational":
        return RationalSolution(int(alpha))
    if solution == "airy":
        return AirySolution(int(2 * alpha), values["ai"], values["bi"])
    return StokesData(
        pii_solutions.ablowitz_segur(values.get("k", Exact(Fraction(1)))), STOKES_NAMES["paper"]
    )


def initial_note(problem: Problem) -> str:
    """What the user should know about how the initial data were read; usually nothing."""
    initial = problem.initial
    if isinstance(initial, FromZero):
        return (
            f"At a zero of q the equation leaves q″ free, and it is initial.d2q = {exact_text(initial.curvature)}. F "
            f"cannot be the identity there, as y = δq/√q is infinite: F, J and paths start from x = "
            f"{exact_text(problem.origin)} instead."
        )
    return initial.target(problem).note if isinstance(initial, StokesData) else ""
