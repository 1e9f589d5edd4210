"""The residues by which poles and zeros are counted, from the Laurent series that each equation allows.

The series are in t = x - X about one regular point X. All arithmetic is exact, in rational functions of t.
"""

import pytest
import sympy

from painlevecli.equations import EQUATIONS

t = sympy.Symbol("t")
X = sympy.Rational(7, 3)
R = sympy.Rational
FIELD, T_IN_FIELD = sympy.field([t], sympy.QQ)
X_IN_FIELD = T_IN_FIELD + X  # This is the variable x.


def four_parameters(*values):
    """Return the four_parameters parameters of PIII, PV or PVI."""
    return dict(zip(("alpha", "beta", "gamma", "delta"), map(R, values), strict=True))


# A case is the equation, its parameters, the kind of point, and the leading terms of q there.
CASES = [
    *(("pii", {"alpha": R(2, 7)}, "pole", sign / t) for sign in (1, -1)),
    *(("piv", {"theta_inf": R(2, 7), "theta0_squared": R(1, 9)}, "pole", sign / t) for sign in (1, -1)),
    *(
        ("piv", {"theta_inf": R(2, 7), "theta0_squared": R(1, 9)}, "zero", sign * t * R(4, 3))
        for sign in (1, -1)
    ),
    ("piv", {"theta_inf": R(2, 7), "theta0_squared": 0}, "zero", 5 * t**2),
    ("pi", {}, "pole", 1 / t**2),
    *(("piii", four_parameters(R(2, 7), 3, 4, -9), "pole", sign / (2 * t)) for sign in (1, -1)),
    *(("piii", four_parameters(R(2, 7), 3, 4, -9), "zero", sign * 3 * t) for sign in (1, -1)),
    ("piii", four_parameters(5, 3, 0, 0), "pole", 2 * X / (5 * t**2)),
    ("piii", four_parameters(5, 3, 0, 0), "zero", -3 * t**2 / (2 * X)),
    *(("pv", four_parameters(2, -8, 3, -18), "pole", sign * X / (2 * t)) for sign in (1, -1)),
    *(("pv", four_parameters(2, -8, 3, -18), "zero", sign * 4 * t / X) for sign in (1, -1)),
    *(("pv", four_parameters(2, -8, 3, -18), "one", 1 + sign * 6 * t) for sign in (1, -1)),
    ("pv", four_parameters(0, 0, 3, 0), "pole", 5 / t**2),
    ("pv", four_parameters(0, 0, 3, 0), "zero", 5 * t**2),
    ("pv", four_parameters(0, 0, 3, 0), "one", 1 - 3 * t**2 / (2 * X)),
    *(("pvi", four_parameters(2, -8, 18, -4), "pole", sign * X * (X - 1) / (2 * t)) for sign in (1, -1)),
    *(("pvi", four_parameters(2, -8, 18, -4), "zero", sign * 4 * t / (X - 1)) for sign in (1, -1)),
    *(("pvi", four_parameters(2, -8, 18, -4), "one", 1 + sign * 6 * t / X) for sign in (1, -1)),
    *(("pvi", four_parameters(2, -8, 18, -4), "x", X + slope * t) for slope in (4, -2)),
    ("pvi", four_parameters(0, 0, 0, R(1, 2)), "pole", 5 / t**2),
    ("pvi", four_parameters(0, 0, 0, R(1, 2)), "zero", 5 * t**2),
    ("pvi", four_parameters(0, 0, 0, R(1, 2)), "one", 1 + 5 * t**2),
    ("pvi", four_parameters(0, 0, 0, R(1, 2)), "x", X + t + 5 * t**2),
]


def state_of(equation, q):
    """Return the state that belongs to a function q of t."""
    values = {"q": q, "dq": q.diff(T_IN_FIELD)}
    return equation.with_reciprocals(equation.initial_coordinates(X_IN_FIELD, values))


def lowest_term(function):
    """Return the power and the coefficient of the first term of a rational function's Laurent series in t."""
    (numerator_power,), numerator_coefficient = min(function.numer.terms())
    (denominator_power,), denominator_coefficient = min(function.denom.terms())
    return numerator_power - denominator_power, numerator_coefficient / denominator_coefficient


def laurent_series(equation, leading):
    """Return a truncated series of a solution that begins with the terms `leading`, and has six more."""

    def lowest_defect(q):
        """Return the first term of what is left when q is put into the equation."""
        state = state_of(equation, q)
        return lowest_term(state[1].diff(T_IN_FIELD) - equation.flow(X_IN_FIELD, state)[1])

    q = FIELD.from_expr(leading)
    last_power = max(term.as_coeff_exponent(t)[1] for term in leading.as_ordered_terms())
    first_defect_power, _ = lowest_defect(q + T_IN_FIELD ** int(last_power + 1))
    for n in range(last_power + 1, last_power + 7):
        # The first term of the defect is affine in the next coefficient, so the trial values 1 and 2 give its root.
        power_at_1, defect_at_1 = lowest_defect(q + T_IN_FIELD**n)
        power_at_2, defect_at_2 = lowest_defect(q + 2 * T_IN_FIELD**n)
        if power_at_1 == power_at_2 and defect_at_1 != defect_at_2:
            coefficient = 1 + FIELD(defect_at_1 / (defect_at_1 - defect_at_2))
        elif power_at_2 > power_at_1:
            coefficient = 2
        else:
            coefficient = 1  # Either 1 is the root, or the equation leaves this coefficient free.
        q += T_IN_FIELD**n * coefficient
    last_defect_power, _ = lowest_defect(q)
    assert last_defect_power >= first_defect_power + 4, "no solution begins like this"
    return q


@pytest.mark.parametrize(("kind", "parameters", "point", "leading"), CASES)
def test_each_counter_has_the_order_as_its_residue(kind, parameters, point, leading):
    equation = EQUATIONS[kind]({key: FIELD(value) for key, value in parameters.items()}, sympy)
    q = laurent_series(equation, leading)
    state = state_of(equation, q)
    power_of_q, _ = lowest_term(q)
    for counted in ("pole", "zero"):
        power, coefficient = lowest_term(equation.counter(counted, X_IN_FIELD, state))
        if counted == point:
            assert (power, coefficient) == (-1, abs(power_of_q))
        else:
            assert power >= 0
