"""The residues by which poles and zeros are counted, from the Laurent series that each equation allows."""

import pytest
import sympy

from painlevecli.equations import EQUATIONS

t = sympy.Symbol("t")
X = sympy.Rational(7, 3)
R = sympy.Rational
FIELD, STEP = sympy.field([t], sympy.QQ)
HERE = STEP + X


def four(*values):
    return dict(zip(("alpha", "beta", "gamma", "delta"), map(R, values), strict=True))


# The equation, its parameters, the kind of point, and the leading term of q there.
CASES = [
    *(("pii", {"alpha": R(2, 7)}, "pole", sign / t) for sign in (1, -1)),
    *(("piv", {"theta_inf": R(2, 7), "theta0_squared": R(1, 9)}, "pole", sign / t) for sign in (1, -1)),
    *(
        ("piv", {"theta_inf": R(2, 7), "theta0_squared": R(1, 9)}, "zero", sign * t * R(4, 3))
        for sign in (1, -1)
    ),
    ("piv", {"theta_inf": R(2, 7), "theta0_squared": 0}, "zero", 5 * t**2),
    ("pi", {}, "pole", 1 / t**2),
    *(("piii", four(R(2, 7), 3, 4, -9), "pole", sign / (2 * t)) for sign in (1, -1)),
    *(("piii", four(R(2, 7), 3, 4, -9), "zero", sign * 3 * t) for sign in (1, -1)),
    ("piii", four(5, 3, 0, 0), "pole", 2 * X / (5 * t**2)),
    ("piii", four(5, 3, 0, 0), "zero", -3 * t**2 / (2 * X)),
    *(("pv", four(2, -8, 3, -18), "pole", sign * X / (2 * t)) for sign in (1, -1)),
    *(("pv", four(2, -8, 3, -18), "zero", sign * 4 * t / X) for sign in (1, -1)),
    *(("pv", four(2, -8, 3, -18), "one", 1 + sign * 6 * t) for sign in (1, -1)),
    ("pv", four(0, 0, 3, 0), "pole", 5 / t**2),
    ("pv", four(0, 0, 3, 0), "zero", 5 * t**2),
    ("pv", four(0, 0, 3, 0), "one", 1 - 3 * t**2 / (2 * X)),
    *(("pvi", four(2, -8, 18, -4), "pole", sign * X * (X - 1) / (2 * t)) for sign in (1, -1)),
    *(("pvi", four(2, -8, 18, -4), "zero", sign * 4 * t / (X - 1)) for sign in (1, -1)),
    *(("pvi", four(2, -8, 18, -4), "one", 1 + sign * 6 * t / X) for sign in (1, -1)),
    *(("pvi", four(2, -8, 18, -4), "x", X + slope * t) for slope in (4, -2)),
    ("pvi", four(0, 0, 0, R(1, 2)), "pole", 5 / t**2),
    ("pvi", four(0, 0, 0, R(1, 2)), "zero", 5 * t**2),
    ("pvi", four(0, 0, 0, R(1, 2)), "one", 1 + 5 * t**2),
    ("pvi", four(0, 0, 0, R(1, 2)), "x", X + t + 5 * t**2),
]


def state_of(equation, q):
    return equation.with_reciprocals(equation.initial_coordinates(HERE, {"q": q, "dq": q.diff(STEP)}))


def lowest(function):
    """The power and coefficient of the first term in t."""
    (top, a), (bottom, b) = (min(part.terms()) for part in (function.numer, function.denom))
    return top[0] - bottom[0], a / b


def laurent(equation, leading):
    """With further terms, each of which removes the first term of the defect, unless the equation leaves it free."""
    q, power = (
        FIELD.from_expr(leading),
        max(term.as_coeff_exponent(t)[1] for term in leading.as_ordered_terms()),
    )

    def defect(q):
        state = state_of(equation, q)
        return state[1].diff(STEP) - equation.flow(HERE, state)[1]

    before = lowest(defect(q + STEP ** int(power + 1)))[0]
    for n in range(power + 1, power + 7):
        (one, a), (other, b) = (lowest(defect(q + value * STEP**n)) for value in (1, 2))
        q += STEP**n * (1 + FIELD(a / (a - b)) if one == other and a != b else 2 if other > one else 1)
    assert lowest(defect(q))[0] >= before + 4, "no solution begins like this"
    return q


@pytest.mark.parametrize(("kind", "parameters", "point", "leading"), CASES)
def test_each_counter_has_the_order_as_its_residue(kind, parameters, point, leading):
    equation = EQUATIONS[kind]({key: FIELD(value) for key, value in parameters.items()}, sympy)
    state = state_of(equation, q := laurent(equation, leading))
    for counted in ("pole", "zero"):
        power, coefficient = lowest(equation.counter(counted, HERE, state))
        if counted == point:
            assert (power, coefficient) == (-1, abs(lowest(q)[0]))
        else:
            assert power >= 0
