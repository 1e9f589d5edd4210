"""Paths to and from points that are very near a fixed singularity."""

import gmpy2
import mpmath
import pytest
from mpmath import mpc, mpf

from decimals import reference
from painlevecli import ConfigError, solve, transcendent
from solving import run

KEYS = ("alpha", "beta", "gamma", "delta")


@pytest.fixture(autouse=True)
def precision():
    with mpmath.workdps(260):
        yield


def problem(kind, parameters, x, q, dq, *points, **keys):
    equation = {"kind": kind} | dict(zip(KEYS, parameters, strict=True))
    return {
        "equation": equation,
        "initial": {"x": x, "q": q, "dq": dq},
        "path": {"points": list(points)},
    } | keys


def assert_close(found, known, digits=20):
    assert all(abs(a / b - 1) < mpf(10) ** -digits for a, b in zip(found, known, strict=True))


def test_a_power_of_x_from_1e_minus_100_reaches_the_reference_state():
    """q = a x^p has a relative error of about x^(1/2) there."""
    known = reference("pvi_power")
    power = "(1/2+0.3i)"
    q = f"(0.7+0.2i)*exp({power}*log(1e-100))"
    tree = {
        "equation": known["problem"]["equation"],
        "initial": {"x": "1e-100", "q": q, "dq": f"{power}*{q}/1e-100"},
    }
    (point,) = solve(tree | {"path": {"points": ["0.5"]}}, "1e-30").points
    assert_close(point.state, [mpc(*parts) for parts in known["points"][0]["state"]], 30)


@pytest.mark.parametrize("end", ["1e-100", "1e-100*i", "-1+1e-80*i"])
def test_the_cube_root_with_an_integral_along_any_line(end):
    x = {"1e-100": mpf(10) ** -100, "1e-100*i": 1j * mpf(10) ** -100}.get(end, mpc(-1, mpf(10) ** -80))
    (point,) = solve(problem("piii", (1, 0, 0, -1), 1, 1, "1/3", end, integrals={"a": "1/(q*x)"})).points
    root = mpmath.cbrt(x)
    assert_close([*point.state, point.integrals["a"]], [root, root / x / 3, 3 - 3 / root])


def test_the_small_distances_of_x_and_q_from_1_keep_their_digits():
    """q = 1 - sqrt(1 - x) solves PVI with these parameters."""
    tree = problem("pvi", (2, "-1/2", 2, 0), "3/4", "1/2", 1, "1-1e-60", integrals={"a": "1/(1-q)^3"})
    (point,) = solve(tree).points
    assert_close([point.state[1], point.integrals["a"]], [mpf(10) ** 30 / 2, 2 * mpf(10) ** 30 - 4])
    back = problem("pvi", (2, "-1/2", 2, 0), "1-1e-60", "1-1e-30", "5e29", "3/4")
    assert_close(solve(back).points[0].state, [mpf(1) / 2, 1])


@pytest.mark.parametrize("kind", ["piii", "pv", "pvi"])
def test_they_agree_with_steps_in_x_and_are_far_fewer(kind):
    """Pinned settings keep the steps in x."""
    keys = {"integrals": {"a": "q/x"}, "forcing": {"f": "dq"}}
    tree = problem(
        kind, ("0.4", "-0.3", "0.2+0.1i", "0.25"), "0.5", "0.3+0.6i", "-0.2", "1e-3", "1e-14", **keys
    )
    free = run(tree, accuracy="1e-20").background
    pinned = run(tree, background={"digits": 60, "tolerance": "1e-42"}).background
    for rows in (lambda each: each.state, lambda each: each.F[1], lambda each: each.extras[1].values):
        for ours, theirs in zip(rows(free), rows(pinned), strict=True):
            assert max(abs(a - b) for a, b in zip(ours, theirs, strict=True)) < 1e-20 * max(map(abs, theirs))
    assert free.steps < pinned.steps / 2


def test_the_poles_that_accumulate_at_0_are_listed_in_a_geometric_sequence():
    """With γ = 1 and no other term, q = 1/(x cos log x) solves PIII."""
    found = solve(problem("piii", (0, 0, 1, 0), 1, 1, -1, "1e-25", integrals={"a": "q"}))
    (point,) = found.points
    angle = mpmath.log(mpf(10) ** -25)
    assert_close(point.state[:1], [mpf(10) ** 25 / mpmath.cos(angle)])
    poles = [mpmath.exp(-mpmath.pi * (k + mpf(1) / 2)) for k in range(18)]
    assert_close([pole.location for pole in found.singularities], poles)
    assert_close([pole.residue for pole in found.singularities], [(-1) ** k for k in range(18)])
    # The half turns round poles of opposite residues cancel in pairs.
    assert_close([point.integrals["a"]], [mpmath.log(abs(mpmath.tan(angle / 2 + mpmath.pi / 4)))])


def test_a_function_a_proof_and_dormand_prince_go_there_too():
    tree = problem("piii", (1, 0, 0, -1), 1, 1, "1/3", "1e-9")
    assert_close([transcendent(tree)("1e-90")], [mpf(10) ** -30])
    assert "1e-3" in solve(tree, "1e-10", proof=True).points[0].enclosure.state[0]
    results = run(tree, accuracy="1e-8", rk=True)
    assert not results.misses() and 0 < results.rk.runs[0].E < gmpy2.mpfr("1e-8")


@pytest.mark.parametrize("points", [("1e-27", "1e-33"), ("1e-33", "1e-27")])
def test_poles_of_different_lines_are_all_listed_though_they_are_closer_than_the_accuracy(points):
    """The solution is 1/(x cos log(1e30 x))."""
    found = solve(problem("piii", (0, 0, 1, 0), "1e-30", "1e30", "-1e60", *points), "1e-12").singularities
    known = [mpmath.exp(k * mpmath.pi / 2) / 10**30 for k in (-3, -1, 1, 3)]
    assert_close(sorted((pole.location for pole in found), key=abs), known, 12)


def test_tiny_conjugate_poles_of_a_real_solution_keep_their_imaginary_parts():
    """At a pole a of PV, the residue r has 2α r² = a²."""
    one, other = solve(problem("pv", (-8, 0, 0, 0), "1e-40", 8, 0, "1e-39"), "1e-12").singularities
    assert one.location.imag != 0
    assert_close([one.location, -16 * one.residue**2], [other.location.conjugate(), one.location**2], 12)


SQUARE_ROOT = ("1/3", "-1/3", "1/5", "3/10")  # With these parameters, √x solves PVI.


@pytest.mark.parametrize(("x", "q"), [("(1-1e-40)^2", "1-1e-40"), ("1-1e-40", "sqrt(1-1e-40)")])
def test_pvi_starts_where_q_and_x_agree_to_forty_digits(x, q):
    tree = problem("pvi", SQUARE_ROOT, x, q, f"1/(2*({q}))", "1/4")
    assert_close(solve(tree, "1e-12").points[0].state, [mpf(1) / 2, 1], 12)
    assert_close([transcendent(tree, "1e-12")("1/4")], [mpf(1) / 2], 12)


def test_pvi_refuses_a_q_that_is_x_written_in_another_way():
    with pytest.raises(ConfigError, match=r"initial\.q: is x"):
        solve(problem("pvi", SQUARE_ROOT, "sqrt(2)", "2/sqrt(2)", 1, 3))


def test_a_function_may_start_nearer_to_0_than_any_double():
    """The solution is x."""
    q = transcendent(problem("piii", (0, 0, 0, 0), "1e-400", "1e-400", 1, 1), "1e-12")
    assert_close([q("8+i")], [mpc(8, 1)], 12)
