"""Maps against closed forms, against the solution as a function, and against a count round the whole rectangle."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from painlevecli import ConfigError, NumericalError, kernel, solve, transcendent
from painlevecli.arithmetic.exact import Exact
from painlevecli.methods.maps.grid import Grid
from painlevecli.methods.maps.regions import regions
from solving import run

X = sympy.Symbol("x")


def mapped(equation, initial, re, im=None, grid=11, accuracy="1e-12", **more):
    problem = {"equation": equation, "initial": initial, "map": {"re": re, "im": im or re, "grid": grid}}
    return solve(problem, accuracy, **more).map


def four(kind, *values):
    return {"kind": kind} | dict(zip(("alpha", "beta", "gamma", "delta"), values, strict=True))


def rational(alpha):
    return {"kind": "pii", "alpha": alpha}, {"x": 1, "solution": "rational"}


def yablonskii_vorobev(n):
    before, now = sympy.Poly(1, X), sympy.Poly(X, X)
    for _ in range(n - 1):
        before, now = now, (X * now**2 - 4 * (now * now.diff().diff() - now.diff() ** 2)).exquo(before)
    return now


def roots(polynomial):
    return mpmath.polyroots([int(c) for c in polynomial.all_coeffs()], maxsteps=500, extraprec=300)


def test_the_rational_solution_has_its_25_poles_at_the_roots_of_two_polynomials():
    found = mapped(*rational(5), [-8, 8], accuracy="1e-25")
    lower, upper = yablonskii_vorobev(4), yablonskii_vorobev(5)
    with mpmath.workdps(60):
        expected = [(z, 1) for z in roots(lower)] + [(z, -1) for z in roots(upper)]
        assert len(found.poles) == len(expected) == 25
        for location, residue in expected:
            pole = min(found.poles, key=lambda pole: abs(pole.location - location))
            assert max(abs(pole.location - location), abs(pole.residue - residue)) <= pole.error < 1e-25
        zeros = roots(lower.diff() * upper - upper.diff() * lower)
        assert len(found.zeros) == len(zeros)
        assert all(min(abs(zero.location - z) for zero in found.zeros) < 1e-25 for z in zeros)
    assert np.argwhere(np.isinf(found.values)).tolist() == [[5, 5]]


@pytest.mark.parametrize(
    ("problem", "order"),
    [(rational(3), 2), (({"kind": "pi"}, {"x": 0, "q": 0, "dq": 0}), 3)],
)
def test_a_multiple_zero_is_listed_once(problem, order):
    (zero,) = mapped(*problem, [-1, 1], accuracy="1e-20").zeros
    assert (zero.order, zero.residue) == (order, None) and abs(zero.location) <= zero.error < 1e-20


def test_zeros_that_nearly_merge_are_told_apart():
    """q = -1e-16 + x^2 / 2 + ..."""
    found = mapped({"kind": "pii", "alpha": 1}, {"x": 0, "q": "-1e-16", "dq": 0}, ["-1/2", "1/2"])
    assert [complex(zero.location) for zero in found.zeros] == pytest.approx(
        [2**0.5 * 1e-8, -(2**0.5) * 1e-8], rel=1e-7
    )


@pytest.mark.parametrize("power", [27, 30, 33])
def test_three_zeros_that_nearly_merge(power):
    """q = q0 + x^3 / 6 + ..."""
    found = mapped("pi", {"x": 0, "q": f"1e-{power}", "dq": 0}, [-1, 1], grid=3)
    assert [complex(zero.location) ** 3 * 10.0**power for zero in found.zeros] == pytest.approx([-6] * 3)


def test_a_pole_beside_the_start_is_listed_once():
    found = mapped(
        {"kind": "pii", "alpha": 1},
        {"x": "-1e-11*i", "solution": "rational"},
        [-1, 1],
        grid=2,
        accuracy="1e-6",
    )
    assert [(complex(pole.location), complex(pole.residue)) for pole in found.poles] == [(0, -1)]


def test_a_start_at_a_zero_of_piv():
    found = mapped(
        {"kind": "piv", "theta0": "0.3", "theta_inf": "0.3"}, {"x": 0, "q": 0, "dq": "1.2"}, [-1, 1]
    )
    assert [complex(found.zeros[0].location), complex(found.zeros[0].residue)] == pytest.approx([0, 1 / 1.2])


@pytest.mark.parametrize(
    ("side", "hole", "count"),
    [([0, "0.3"], "0.01", 2), ([0, "0.3"], "0.002", 4), (["0.002", "0.3"], "0.01", 4)],
)
def test_a_hole_has_the_radius_asked_for_and_only_inside_the_rectangle(side, hole, count):
    section = {"re": side, "im": ["-0.01", "0.01"], "grid": 2, "hole": hole}
    problem = {"equation": four("piii", 2, 2, 1, -1), "initial": {"x": 1, "q": 1, "dq": 0}, "map": section}
    poles = solve(problem, "1e-6").map.poles
    q = transcendent(problem, "1e-10")
    assert len(poles) == count and all(abs(q(pole.location * (1 + 1e-8))) > 1e6 for pole in poles)


def test_poles_on_the_edge_and_on_the_borders_of_blocks_are_listed_once():
    """The poles of alpha = 2 are 0 and the cube roots of -4."""
    assert len(mapped(*rational(2), [-2, 2]).poles) == 4
    assert len(mapped(*rational(2), [-2, 2], [0, 2]).poles) == 3
    assert len(mapped(*rational(2), [-2, 2], ["1e-9", 2]).poles) == 1


CASES = [
    ({"kind": "pi"}, {"x": 0, "q": "0.3+0.2i", "dq": 1}),
    ({"kind": "pii", "alpha": "0.3"}, {"x": 0, "q": 1, "dq": 0}),
    ({"kind": "piv", "theta0": "0.37+0.11i", "theta_inf": "-0.23"}, {"x": 0, "q": 1, "dq": "0.2i"}),
    ({"kind": "piv", "theta0": 0, "theta_inf": "0.3"}, {"x": 0, "q": 1, "dq": "0.2"}),
    ({"kind": "pii_transition", "epsilon": 1}, {"t": 0, "u": 1, "p": 0}),
    (four("piii", 1, 2, 4, -3), {"x": 1, "q": "0.5", "dq": "3"}),
    (four("piii", 3, 2, 0, 0), {"x": "1+i", "q": "0.5", "dq": "0.3"}),
    (four("pv", 9, -2, 1, -5), {"x": 1, "q": "0.5", "dq": "3"}),
    (four("pvi", 30, -20, 1, -5), {"x": "0.5+0.3i", "q": 2, "dq": "0.3"}),
]


@pytest.mark.parametrize(("equation", "initial"), CASES, ids=lambda one: one.get("kind", ""))
def test_every_equation_agrees_with_single_calls(equation, initial):
    found = mapped(equation, initial, ["0.13", "3.2"], ["0.31", "2.7"], grid=[5, 4])
    q = transcendent({"equation": equation, "initial": initial}, "1e-20")
    assert found.values == pytest.approx(q(found.re + 1j * found.im[:, None]), rel=1e-12)
    assert found.poles and found.error < 1e-12
    with mpmath.workdps(40):
        step = mpmath.mpf("1e-9")
        for root in (found.poles[0], *found.zeros[:1]):
            power = 1 if root.kind == "pole" else -1
            right, left = (q(root.location + side * step) ** power for side in (1, -1))
            assert abs(right) > 1e-4 * step**-root.order
            assert root.order > 1 or abs((right - left) * step / 2 / root.residue - 1) < 1e-10
    corners = [0.13 + 0.31j, 3.2 + 0.31j, 3.2 + 2.7j, 0.13 + 2.7j, 0.13 + 0.31j]
    phases = np.unwrap(np.angle(q(np.interp(np.linspace(0, 4, 4001), range(5), corners))))
    count = sum(zero.order for zero in found.zeros) - sum(pole.order for pole in found.poles)
    assert (phases[-1] - phases[0]) / (2 * np.pi) == pytest.approx(count, abs=1e-6)


@pytest.mark.parametrize("im", [[-2, 2], [-2, 0], [0, 2]])
def test_a_cut_has_the_value_from_above(im):
    """q = x^(1/3) solves PIII with these parameters."""
    found = mapped(four("piii", 1, 0, 0, -1), {"x": 1, "q": 1, "dq": "1/3"}, [-2, 2], im, grid=[9, 5])
    x = found.re + 1j * found.im[:, None]
    assert found.values[x != 0] == pytest.approx(x[x != 0] ** (1 / 3), rel=1e-12)
    assert np.isinf(found.values[x == 0]).all() and not found.poles + found.zeros


def test_a_pole_on_a_cut_is_listed_once():
    """q = (2x + 1) / (2x + 3) is a rational solution of PIII."""
    q = (2 * X + 1) / (2 * X + 3)
    alpha, beta = sympy.symbols("alpha beta")
    defect = q.diff(X, 2) - (q.diff(X) ** 2 / q - q.diff(X) / X + (alpha * q**2 + beta) / X + q**3 - 1 / q)
    solved = sympy.solve(sympy.Poly(sympy.numer(sympy.together(defect)), X).coeffs())
    equation = four("piii", str(solved[alpha]), str(solved[beta]), 1, -1)
    found = mapped(equation, {"x": 1, "q": "3/5", "dq": "4/25"}, [-2, 2], [-1, 1])
    assert [complex(root.location) for root in found.poles + found.zeros] == pytest.approx(
        [-1.5, -0.5], abs=1e-12
    )


def test_the_smooth_sector_of_hastings_mcleod_has_no_false_pole():
    found = mapped("pii", {"x": 0, "solution": "hastings_mcleod"}, [-12, 12], [-1, 1], grid=[3, 3])
    assert not found.poles + found.zeros
    assert found.values[1, 2] == pytest.approx(float(mpmath.airyai(12)), rel=1e-12, abs=0)
    assert found.values[1, 0] == pytest.approx(6**0.5 * (1 - 1 / (8 * 12**3) - 73 / (128 * 12**6)), rel=1e-8)


def test_the_zero_solution():
    found = mapped("pii", {"x": 0, "q": 0, "dq": 0}, [-3, 3])
    assert not (found.poles + found.zeros or found.values.any())


def test_the_processes_do_not_matter():
    one, other = (mapped(*CASES[1], [-3, 3], jobs=jobs) for jobs in (1, 2))
    assert one.poles == other.poles and (one.values == other.values).all()


def test_a_root_that_is_not_found_is_named(monkeypatch):
    monkeypatch.setattr(kernel.discs, "roots", lambda polynomial: (np.full(40, 0.1 + 0j), np.zeros(40)))
    with pytest.raises(NumericalError, match=r"found within .* of .* argument principle"):
        mapped(*CASES[1], [-3, 3])


@pytest.mark.parametrize(
    ("initial", "side"), [({"x": 0, "q": "1e10", "dq": "1e20"}, 3), ({"x": 0, "q": 1, "dq": 0}, 1000)]
)
def test_too_many_poles_are_refused(initial, side):
    with pytest.raises(NumericalError, match=r"discs.*smaller `map.re`"):
        mapped("pii", initial, [-side, side])


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"re": [1, 1]}, "map.re: must go from"),
        ({"im": 3}, "map.im: needs the two ends"),
        ({"re": [0, "2i"]}, r"map.re\[1\]: must be real"),
        ({"re": [1, "1.000000001"]}, "map.re: is shorter"),
        ({"grid": [1, 5]}, r"map.grid\[0\]: must be a whole number"),
        ({"grid": []}, "map.grid: needs the numbers"),
        ({"grid": 2000}, "4,000,000 nodes"),
    ],
)
def test_a_bad_section_is_refused(section, message):
    with pytest.raises(ConfigError, match=message):
        solve({"equation": "pii", "initial": CASES[1][1], "map": section})


QUARTERS = st.integers(-12, 12).map(lambda n: Fraction(n, 4))


@settings(max_examples=60)
@given(QUARTERS, QUARTERS, st.sampled_from([(), (0,), (0, 1)]), st.integers(1, 16))
def test_each_node_is_in_one_region(re, im, fixed, blocks):
    origin = Exact(re + Fraction(1, 8) * (not im), im)
    grid = Grid(Exact(Fraction(-2), Fraction(-1)), Exact(Fraction(2), Fraction(2)), 17, 13)
    across, up = (np.array(axis, float) for axis in grid.axes())
    nodes = across + 1j * up[:, None] - complex(origin)
    assert (sum(region.holds(nodes) * 1 for region in regions(grid, origin, fixed, blocks)) == 1).all()


CUBE_ROOT = {"equation": four("piii", 1, 0, 0, -1), "initial": {"x": 1, "q": 1, "dq": "1/3"}}


@pytest.mark.parametrize(("via", "angle"), [(["i"], 0.5), (["i", -1, "-i"], 1.5), (["-i", -1, "i", 1], -2)])
def test_via_leads_to_another_sheet(via, angle):
    """The arguments of x on that sheet lie within a half turn of `angle` half turns."""
    found = solve(CUBE_ROOT | {"map": {"re": [-2, 2], "im": [-2, 2], "grid": 6, "via": via}}, "1e-12").map
    x = found.re + 1j * found.im[:, None]
    arguments = np.pi * angle + np.angle(x * np.exp(-1j * np.pi * angle))
    assert found.values == pytest.approx(abs(x) ** (1 / 3) * np.exp(1j * arguments / 3), rel=1e-12)


def test_via_round_both_singularities_of_pvi_agrees_with_the_function():
    equation, initial = CASES[-1]
    via = ["-0.5+0.2i", "-0.5-0.5i", "1.5-0.4i"]
    section = {"re": ["1.2", 3], "im": [-1, "-0.1"], "grid": 2, "via": via}
    found = solve({"equation": equation, "initial": initial, "map": section}, "1e-10").map
    q = transcendent({"equation": equation, "initial": initial}, "1e-12")
    assert found.values[0, 1] == pytest.approx(complex(q.at("3-i", via).state[0]), rel=1e-10)
    assert found.values[0, 1] != pytest.approx(complex(q("3-i")), rel=1e-3)
    assert found.poles and all(
        abs(q.at(pole.location + 1e-9, via).state[0]) > 1e6 for pole in found.poles[:2]
    )


# This is q = 1/(x cos log x), which has poles at exp(±π/2).
SECANT = {"equation": four("piii", 0, 0, 1, 0), "initial": {"x": 1, "q": 1, "dq": -1}}


@pytest.mark.parametrize("accuracy", ["1e-6", "1e-10", "1e-15", "1e-25"])
@pytest.mark.parametrize("hub", ["exp(pi/2)", "exp(-pi/2)", "4.81047738096535165547", "exp(pi/2)-1e-13i"])
def test_a_pole_at_the_end_of_via_is_listed_once(hub, accuracy):
    section = {"re": ["0.1", 6], "im": [-1, 1], "grid": 2, "via": [hub]}
    poles = solve(SECANT | {"map": section}, accuracy).map.poles
    assert [complex(pole.location) for pole in poles] == pytest.approx(np.exp([-np.pi / 2, np.pi / 2]))


def test_via_may_not_meet_a_fixed_singularity_or_end_far_away():
    with pytest.raises(ConfigError, match=r"map\.via: the line from 1 to -1 passes through .* via: \["):
        solve(SECANT | {"map": {"via": [-1]}})
    with pytest.raises(ConfigError, match="millionth of its distance from 0 or the last corner of `via`"):
        solve(SECANT | {"map": {"via": ["1e8"]}})


def test_via_may_end_very_near_a_fixed_singularity():
    section = {"re": [-2, -1], "im": [-2, -1], "grid": 2, "via": ["1e-100i"]}
    found = solve(CUBE_ROOT | {"map": section}, "1e-8").map
    x = found.re + 1j * found.im[:, None]
    assert found.values == pytest.approx(x ** (1 / 3) * np.exp(2j * np.pi / 3), rel=1e-8)


def test_a_map_may_start_beside_a_pole():
    """The solution is -1/x."""
    found = mapped({"kind": "pii", "alpha": 1}, {"x": "1e-12", "q": "-1e12", "dq": "1e24"}, [-2, 2], grid=4)
    (pole,) = found.poles
    assert abs(pole.location) <= pole.error and not found.zeros
    assert found.values == pytest.approx(-1 / (found.re + 1j * found.im[:, None]), rel=1e-12)


def test_a_mirrored_map_is_that_of_a_rectangle_which_is_not_symmetric():
    mirrored = mapped(*CASES[1], [-6, 6], [-4, 4], grid=[5, 4])
    plain = mapped(*CASES[1], [-6, 6], [-4, "4.000000000000000001"], grid=[5, 4])
    assert mirrored.values == pytest.approx(plain.values, rel=1e-12)
    for ours, theirs in zip(mirrored.poles + mirrored.zeros, plain.poles + plain.zeros, strict=True):
        assert abs(ours.location - theirs.location) + abs(ours.residue / theirs.residue - 1) < 1e-12


def test_one_node_beside_a_zero_costs_only_a_chain_of_discs():
    """q = 1e-15 + x + ..., and the middle node is at 0."""

    def record(grid):
        section = {"re": [-9, 9], "im": [-9, 9], "grid": grid}
        problem = {"equation": "pii", "initial": {"x": 0, "q": "1e-15i", "dq": 1}, "map": section}
        return run(problem, accuracy="1e-8").map

    with_it, without = record(3), record(2)
    assert complex(with_it.values[1][1]) == pytest.approx(1e-15j, rel=1e-8, abs=0)
    assert without.discs < with_it.discs < 1.2 * without.discs
    assert without.discs < len(without.poles)
