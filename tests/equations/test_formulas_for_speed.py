"""The second forms that equations give of their formulas are the same functions as the first."""

import pytest
import sympy

from painlevecli.equations import EQUATIONS

x, q, w = sympy.symbols("x q w")


def in_symbols(kind):
    declared = EQUATIONS[kind]
    keys = ("theta_inf", "theta0_squared") if kind == "piv" else declared.parameter_keys
    return declared({key: sympy.Symbol(key, positive=True) for key in keys}, sympy)


@pytest.mark.parametrize("kind", ["pi", "pii", "pii_transition", "piv"])
def test_the_slope_of_the_energy(kind):
    equation = in_symbols(kind)
    state = equation.complete([q, w])
    energy = sympy.nsimplify(equation.energy(x, state))
    rates = equation.flow(x, state)
    slope = energy.diff(x) + energy.diff(q) * rates[0] + energy.diff(w) * rates[1]
    assert sympy.expand(sympy.nsimplify(slope - equation.energy_slope(x, state))) == 0


@pytest.mark.parametrize("kind", ["piii", "pv", "pvi"])
def test_the_factored_flow(kind):
    equation = in_symbols(kind)
    difference = equation.in_factored_form().flow(x, [q, w])[1] - equation.flow(x, [q, w])[1]
    assert sympy.expand(sympy.numer(sympy.together(difference))) == 0
