"""The residues by which poles and zeros are counted, from the Laurent series that each equation allows."""

import pytest
import sympy

from painlevecli.equations import EQUATIONS

t, free = sympy.symbols("t free")
X = sympy.Rational(7, 3)
R = sympy.Rational

# The equation, its parameters, the kind of point, and the leading term of q there.
CASES = [
    *(("pii", {"alpha": R(2, 7)}, "pole", sign / t) for sign in (1, -1)),
    *(("piv", {"theta_inf": R(2, 7), "theta0_squared": R(1, 9)}, "pole", sign / t) for sign in (1, -1)),
    *(
        ("piv", {"theta_inf": R(2, 7), "theta0_squared": R(1, 9)}, "zero", sign * t * R(4, 3))
        for sign in (1, -1)
    ),
    ("piv", {"theta_inf": R(2, 7), "theta0_squared": 0}, "zero", 5 * t**2),
]


def state_of(equation, q):
    x = X + t
    return equation.with_reciprocals(equation.initial_coordinates(x, {"q": q, "dq": sympy.diff(q, t)}))


def lowest(expression):
    """The first term of a rational function of t."""
    top, bottom = (sympy.Poly(part, t).terms()[-1] for part in sympy.fraction(sympy.together(expression)))
    return top[0][0] - bottom[0][0], top[1] / bottom[1]


def laurent(equation, leading):
    """Five more terms. Where the equation leaves one free, any value will do."""
    q, power = leading, lowest(leading - leading.subs(t, 0) if leading.subs(t, 0).is_finite else leading)[0]
    for n in range(power + 1, power + 6):
        state = state_of(equation, q + free * t**n)
        _, first = lowest(sympy.diff(state[1], t) - equation.flow(X + t, state)[1])
        assert first.has(free) or sympy.simplify(first) != 0
        roots = sympy.solve(first, free)
        q += (roots[0] if roots else 1) * t**n
    return q


@pytest.mark.parametrize(("kind", "parameters", "point", "leading"), CASES)
def test_each_counter_has_the_order_as_its_residue(kind, parameters, point, leading):
    equation = EQUATIONS[kind](parameters, sympy)
    state = state_of(equation, laurent(equation, leading))
    for counted in ("pole", "zero"):
        power, coefficient = lowest(equation.counter(counted, X + t, state))
        if counted == point:
            assert (power, coefficient) == (-1, abs(lowest(leading)[0]))
        else:
            assert power >= 0
