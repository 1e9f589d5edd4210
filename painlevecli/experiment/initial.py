"""The initial data that a config names."""

from __future__ import annotations

from painlevecli.arithmetic.parsing import exact_text
from painlevecli.config import Config
from painlevecli.config.problem import conventions_of
from painlevecli.equations.terms import Extras
from painlevecli.methods.inverse.newton import StokesData
from painlevecli.methods.problem import InitialData, InitialValues, Problem
from painlevecli.methods.solution.closed_form import ClosedForm
from painlevecli.methods.solution.zeros import FromZero


def problem_of(config: Config) -> Problem:
    problem = Problem(
        config.equation.kind,
        tuple(config.parameters().items()),
        config.origin(),
        _initial_data(config),
        Extras(config.integrals.terms, config.forcing.terms),
    )
    return problem.initial.started(problem) if isinstance(problem.initial, FromZero) else problem


def _initial_data(config: Config) -> InitialData:
    """Nothing is computed or refused here, so that a bad case of a sweep fails alone."""
    equation, values, initial = config.equation.declared, config.initial_values(), config.initial
    named = equation.named[initial.solution] if initial.solution else None
    if named and named.coordinates:
        return ClosedForm(named.coordinates, tuple(values.items()))
    if given := named.stokes(config.parameters(), values) if named and named.stokes else config.stokes():
        conventions = conventions_of(equation)
        names, factors = conventions[initial.convention or next(iter(conventions))]
        scaled = [
            None if value is None else value * factor for value, factor in zip(given, factors, strict=False)
        ]
        # A convention with three names has the fourth coordinate equal to the first.
        count = max(len(convention.names) for convention in conventions.values())
        return StokesData((*scaled, None)[:count], (*names, names[0])[:count])
    if at_zero := equation.jet_at_zero(values):
        return FromZero(config.origin(), values["q"], *at_zero)
    return InitialValues(tuple(values.items()))


def initial_note(problem: Problem) -> str:
    """What the user should know about how the initial data were read; usually nothing."""
    initial = problem.initial
    if isinstance(initial, FromZero):
        return (
            f"At a zero of q the equation leaves q″ free, and it is initial.d2q = {exact_text(initial.curvature)}. F "
            f"cannot be the identity there, as y = δq/√q is infinite: F, J and their paths start from x = "
            f"{exact_text(problem.origin)} instead." + " So do the responses." * bool(problem.extras.forcing)
        )
    return initial.target(problem).note if isinstance(initial, StokesData) else ""
