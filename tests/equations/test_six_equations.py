"""PI, PIII, PV and PVI, and PII's named solutions, against reference files, closed forms and transformations."""

import json
import re
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mpc, mpf

from commands import config, exported, plc, tables
from decimals import assert_enclosed, reference, relative_gap
from painlevecli import ConfigError, NumericalError, solve, transcendent
from painlevecli.equations.piii import PainleveIII
from solving import run

KEYS = ("alpha", "beta", "gamma", "delta")
FILES = [
    "pi_complex",
    "pi_past_poles",
    "pi_tritronquee",
    "piii_complex",
    "piii_round_zero",
    "pv_complex",
    "pvi_complex",
]
NUMBER = st.builds(lambda re, im: mpc(re, im) / 64, st.integers(-60, 60), st.integers(8, 60))
pytestmark = pytest.mark.filterwarnings("ignore:.*is a float of about")
ALONE = {"contour": False, "monitor": "none"}


@pytest.fixture(autouse=True)
def surroundings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with mpmath.workdps(60):
        yield


def problem(kind, parameters, x, q, dq):
    return {
        "equation": {"kind": kind} | dict(zip(KEYS, parameters, strict=False)),
        "initial": {"x": x, "q": q, "dq": dq},
    }


def state_at(tree, x, accuracy="1e-25", **keys):
    return solve(tree | {"path": {"points": [x]}} | keys, accuracy).points[0].state


CUBE_ROOT = problem("piii", (1, 0, 0, -1), 1, 1, "1/3")
LINE = problem("pv", ("1/2", "-9/2", -1, "-1/2"), -1, 2, 1)  # q = x + 3
REAL_PIII = problem("piii", (0.5, 0.3, 1, -1), 1, 0.7, 2)


@pytest.mark.parametrize("name", FILES)
def test_the_reference_values_estimated_and_proved(name):
    known = reference(name)
    path = config(json.dumps(known["problem"] | {"accuracy": "1e-30"}))
    plc("prove small.yaml --jobs 1")
    for point, true in zip(exported(path)["points"], known["points"], strict=True):
        assert relative_gap(point["state"], true["state"]) < 1e-30
        assert_enclosed(point["enclosure"]["state"], true["state"])
        if "F" in true:
            assert set(point["F"]) == ({"reference", "contour"} if name.startswith("pi_") else {"reference"})
            assert all(relative_gap(matrix, true["F"]) < 1e-30 for matrix in point["F"].values())
            assert_enclosed(point["enclosure"]["F"], true["F"])


def test_the_multipliers_of_pi_and_their_conservation():
    known = [
        *(
            0.201845884806 - 1.15930166966j,
            -0.182879126374 - 0.646029319059j,
            -0.575471949450 + 0.963222560476j,
        ),
        *(0.0816137170362 - 0.214143732687j, 0.195618451277 - 1.72751182221j),
    ]
    tree = reference("pi_complex")["problem"] | {
        "path": {"points": [0.2, -3, 4]},
        "monitor": "full",
        "budget": True,
    }
    first, *others = solve(tree, "1e-25").points
    for point in others:
        assert max(abs(a - b) for a, b in zip(point.monodromy, known, strict=True)) < 1e-11
        drift = mpmath.matrix(point.J) * mpmath.matrix(point.F_contour) - mpmath.matrix(first.J)
        assert mpmath.mnorm(drift, 1) < 1e-23


@pytest.mark.parametrize("given", [{"s-2": 1, "s-1": 2}, {"s0": "2+i", "s2": -3}, {"s-1": 0.5, "s2": "0.3i"}])
def test_stokes_data_of_pi_go_in_and_come_out(given):
    (point,) = solve(
        {"equation": {"kind": "pi"}, "initial": {"x": 0.5, "stokes": given}, "path": {"points": [1]}}
    ).points
    s = point.monodromy
    assert all(
        abs(s[int(name[1:]) + 2] - complex(str(value).replace("i", "j"))) < 1e-15
        for name, value in given.items()
    )
    assert all(abs(1 + s[n - 1] * s[n] - 1j * s[n - 3]) < 1e-19 for n in range(5))


def test_stokes_data_of_pi_that_fix_no_solution():
    assert "leave s-1 free" in plc("stokes --equation pi --stokes 0,,,-i", 2).stderr
    assert "off the cubic" in plc("stokes --equation pi --stokes 0,,,1", 2).stderr


def test_the_first_pole_of_the_tritronquee_solution_to_fifty_digits():
    """Against the solution that is started from its asymptotic series at x = -60, which is good to 1e-100 there."""
    far, terms = mpf(60), [mpf(1)]
    for n in range(120):  # q = -sqrt(t/6) sum a_n t^(-5n/2), with t = -x
        terms.append(
            (1 - 25 * n * n) * terms[n] / (8 * mpmath.sqrt(6)) - mpmath.fdot(terms[1:], terms[:0:-1]) / 2
        )
    q = -sum(a * far ** (mpf(1 - 5 * n) / 2) for n, a in enumerate(terms)) / mpmath.sqrt(6)
    dq = sum(a * (1 - 5 * n) / 2 * far ** (mpf(-1 - 5 * n) / 2) for n, a in enumerate(terms)) / mpmath.sqrt(6)
    named = {
        "equation": {"kind": "pi"},
        "initial": {"x": 0, "solution": "tritronquee"},
        "path": {"points": [3]},
    } | ALONE
    (pole,) = solve(named, "1e-50", proof=True).singularities
    (other,) = solve(named | problem("pi", (), -60, q, dq), "1e-52").singularities
    assert pole.enclosure.radius < 1e-50 and abs(other.location - pole.enclosure.mid) < 1e-50
    assert str(pole.enclosure).startswith("2.384168769568816")


@settings(max_examples=5)
@given(NUMBER, NUMBER, NUMBER)
def test_closed_forms(x, kappa, mu):
    assert abs(state_at(CUBE_ROOT, 4 * x)[0] - mpmath.cbrt(4 * x)) < 1e-24
    root = problem("pvi", (kappa**2 / 2, -(kappa**2) / 2, mu**2 / 2, (1 - mu**2) / 2), 4, 2, 0.25)
    assert abs(state_at(root, 3 * x)[0] - mpmath.sqrt(3 * x)) < 1e-24


def piii_step(x, q, dq, alpha, beta):
    """Gromak's, at gamma = 1 and delta = -1."""
    top = x * dq + x * q * q + x
    return (top - (beta + 1) * q) / (q * (top + (alpha + 1) * q)), (alpha + 2, beta + 2, 1, -1)


def pv_step(x, q, dq, a, b, gamma):
    """Gromak's, at alpha = a^2/2, beta = -b^2/2 and delta = -1/2."""
    rest = 1 - a - b
    moved = 1 - 2 * x * q / (x * dq - a * q * q + (a - b + x) * q + b)
    return moved, ((gamma + rest) ** 2 / 8, -((gamma - rest) ** 2) / 8, b - a, -0.5)


def pvi_step(x, q, dq, k0, k1, kx, kinf):
    """Okamoto's, which moves each exponent by the same amount."""
    shift = (1 - k0 - k1 - kx - kinf) / 2
    p = (x * (x - 1) * dq / (q * (q - 1) * (q - x)) + k0 / q + k1 / (q - 1) + (kx - 1) / (q - x)) / 2
    return q + shift / p, pvi_parameters(*(k + shift for k in (k0, k1, kx, kinf)))


def pvi_parameters(k0, k1, kx, kinf):
    return kinf**2 / 2, -(k0**2) / 2, k1**2 / 2, (1 - kx**2) / 2


STEPS = {
    "piii": (piii_step, 2, lambda alpha, beta: (alpha, beta, 1, -1)),
    "pv": (pv_step, 3, lambda a, b, gamma: (a * a / 2, -b * b / 2, gamma, -0.5)),
    "pvi": (pvi_step, 4, pvi_parameters),
}


@pytest.mark.parametrize("kind", STEPS)
@settings(max_examples=4)
@given(data=st.lists(NUMBER, min_size=7, max_size=7, unique=True))
def test_a_backlund_transformation(kind, data):
    step, count, parameters = STEPS[kind]
    (q, dq, end), constants, x, h = data[:3], data[3 : 3 + count], mpf(2), mpf(2) ** -70
    points = solve(
        problem(kind, parameters(*constants), x, q, dq) | {"path": {"points": [x - h, x + h, 3 + end]}},
        "1e-55",
    ).points
    before, after, wanted = (step(point.at, *point.state, *constants)[0] for point in points)
    start, moved = step(x, q, dq, *constants)
    found = state_at(problem(kind, moved, x, start, (after - before) / (2 * h)), 3 + end)[0]
    assert abs(found / wanted - 1) < 1e-22


def test_a_polygon_round_a_fixed_singularity_gives_the_other_branch():
    q = transcendent(CUBE_ROOT, "1e-25", proof=True)
    (point,) = solve(CUBE_ROOT | {"path": {"polygon": ["i", -1, "-i"], "points": [8]}}).points
    for value in (point.state[0], q.at(8, via=["i", -1, "-i"]).state[0]):
        assert abs(value - 2 * mpmath.expjpi(mpf(2) / 3)) < 1e-19
    assert 2 in q.at(8).enclosure.state[0]


@pytest.mark.parametrize("side", [1, -1])
def test_no_detour_changes_the_winding(side):
    """The line passes 1e-9 from the fixed singularity, and the polygon keeps well away on the same side."""
    end = mpc(-3, side * 4e-9)
    found, wide = (
        state_at(REAL_PIII, end),
        state_at(REAL_PIII, end, path={"polygon": [side * 2j], "points": [end]}),
    )
    assert abs(found[0] / wide[0] - 1) < 1e-23


def test_a_function_keeps_to_its_sheet():
    q, points = (
        transcendent(CUBE_ROOT, "1e-25"),
        [mpc(-2, 1e-3), mpc(-2, -1e-3), mpc(-2, 1e-30), mpf("1e-12"), mpf(27)],
    )
    assert all(abs(q(x) / mpmath.cbrt(x) - 1) < 1e-25 for x in points)
    grid = np.add.outer(np.linspace(-2, 2, 20), 1j * np.linspace(-0.1, 0.1, 10))
    np.testing.assert_allclose(q(grid), grid ** (1 / 3), rtol=1e-13)
    for bad in (-1, 0, np.array([2, -1])):
        with pytest.raises(ConfigError, match="fixed singularity"):
            q(bad)


@pytest.mark.parametrize(
    "path", [{"points": [-1, 0.25, 3]}, {"polygon": ["2i", "-2i", "2+2i"]}, {"polygon": [2], "points": [-1]}]
)
def test_a_path_through_a_fixed_singularity_is_refused_with_a_polygon_that_serves(path):
    tree = reference("pvi_complex")["problem"]
    with pytest.raises(ConfigError, match="passes through the fixed singularity") as refusal:
        solve(tree | {"path": path})
    polygon = re.search(r"polygon: \[(.*)\]", str(refusal.value))[1].split(", ")
    assert solve(tree | {"path": path | {"polygon": polygon}}, "1e-10").points


@pytest.mark.parametrize(
    ("x", "q", "cause"), [(2, 0, "q″ free"), (2, 1, "q″ free"), (2, 2, "is x,"), (1, 3, "fixed sing")]
)
def test_singular_initial_data_are_refused(x, q, cause):
    with pytest.raises(ConfigError, match=cause):
        transcendent(problem("pvi", (1, 1, 1, 1), x, q, 1))


def test_points_where_only_the_right_hand_side_is_singular():
    path = {"points": [{"from": -1.5, "to": -4, "count": 6}, "-3.000000000001"]}
    found = solve(LINE | {"path": path}, "1e-25", proof=True)
    assert found.singularities == ()
    for point in found.points:
        assert abs(point.state[0] - point.at - 3) < 1e-25 and 1 in point.enclosure.state[1]
        wanted = (point.at + 3) * (point.at + 2) ** 2 / point.at / -2
        assert abs(mpmath.det(mpmath.matrix(point.F)) - wanted) < 1e-22
    np.testing.assert_allclose(transcendent(LINE)(np.array([-2, -3, -5.0])), [1, 0, -2], atol=1e-14)
    assert abs(state_at(LINE, -2)[0] - 1) < 1e-25


@pytest.mark.parametrize(
    ("kind", "parameters", "dq", "orders"),
    [
        ("piii", (0.5, 0.3, 0, -1), 2, [2]),
        ("piii", (0.5, 0.3, "1e-20", "-1e-30"), 5, [1, 1]),
        ("piii", (0.5, 0.3, 1, 0), -5, [1]),
        ("pv", (0.3, -0.2, 0.4, 0), 2, []),
    ],
)
def test_degenerate_parameters_against_a_path_that_meets_nothing(kind, parameters, dq, orders):
    tree = problem(kind, parameters, 1, 0.7, dq)
    results = run(tree, path={"points": [5]})
    assert [pole.order for pole in results.background.singularities] == orders
    wide = state_at(tree, 5, path={"polygon": ["1.1+0.7i", "5+0.7i"], "points": [5]})
    assert abs(complex(results.background.state[0][0]) / wide[0] - 1) < 1e-15


def test_steps_grow_with_the_logarithm_of_the_distance():
    tree = reference("pvi_complex")["problem"]
    for points in (["1e-4", "1e-12"], ["0.9999", "0.999999999999"]):
        near, nearer = (run(tree, path={"points": [x]}).background.steps for x in points)
        assert nearer < 4.5 * near


@pytest.mark.parametrize("name", ["pi_past_poles", "piii_round_zero", "pv_complex", "pvi_complex"])
def test_dormand_prince(name):
    known = reference(name)
    path = config(json.dumps(known["problem"] | ALONE | {"accuracy": "1e-11", "rk": True}))
    plc("run small.yaml --jobs 1")
    for point, true in zip(exported(path)["points"], known["points"], strict=True):
        assert 1e-16 < relative_gap(point["F"]["rk"], true["F"]) < 2e-11


def test_a_flow_that_breaks_liouvilles_formula_fails(monkeypatch):
    right = PainleveIII.acceleration
    monkeypatch.setattr(PainleveIII, "acceleration", lambda self, x, q, w: right(self, x, q, w) + w / 10**15)
    with pytest.raises(NumericalError, match="Liouville"):
        state_at(REAL_PIII, 1.5)


@pytest.mark.parametrize("name", ["piii", "pv", "pvi"])
def test_the_examples_with_no_lax_pair(name):
    plc("init")
    result = plc(f"run configs/{name}.yaml --jobs 1")
    assert " ".join(result.output.split()).count("no contour or monodromy result") == 1
    assert Path(plc(f"plot runs/{name}.h5").stdout.strip()).stat().st_size > 10_000
    plc(f"report runs/{name}.h5")
    for command in ("contour", "monitor", "basis", "budget"):
        assert "no Lax pair" in plc(f"{command} configs/{name}.yaml", 2).stderr
    plc(f"stokes --equation {name} --q 1 --dq 2", 2)
    found = tables(
        f"run configs/{name}.yaml --out s.h5 --jobs 1 --set 'sweep.grid={{equation.alpha: [0, 1]}}'"
    )
    assert len(found["Solution at the last point"]) == 2


def named(alpha, **initial):
    return transcendent(
        {"equation": {"kind": "pii", "alpha": alpha}, "initial": {"x": 0.5} | initial}, "1e-25"
    )


def decaying(alpha, x):
    """The series that every such solution has at plus infinity."""
    b = [-alpha]
    for n in range(14):
        cube = sum(b[i] * b[j] * b[n - i - j] for i in range(n + 1) for j in range(n + 1 - i))
        b.append((3 * n + 1) * (3 * n + 2) * b[n] - 2 * cube)
    return sum(value / x ** (3 * n + 1) for n, value in enumerate(b))


@pytest.mark.parametrize(("alpha", "sign"), [(0.25, 1), (-1.75, 1), (0.5, -1), (1, -1), (0.25 + 0.25j, 1)])
def test_hastings_mcleod_at_both_ends(alpha, sign):
    q, alpha = named(alpha, solution="hastings_mcleod"), mpc(alpha)
    assert abs(q(20) - decaying(alpha, mpf(20))) < 1e-18
    root = sign * mpmath.sqrt(15)
    assert abs(q(-30) - root + alpha / 60) < 2 * (1 + 6 * abs(alpha) ** 2) / 30**2.5 / 8


def test_ablowitz_segur_at_both_ends():
    alpha, k = mpf("0.25"), mpf("0.5")
    q, base = (named(alpha, solution="ablowitz_segur", k=value) for value in (k, 0))
    assert abs(base(20) - decaying(alpha, mpf(20))) < 1e-18
    assert abs((q(10) - base(10)) / mpmath.airyai(10) / k - 1) < 2e-2
    far = q.at(-100).state  # the amplitude d of d (-x)^(-1/4) cos(...), beside -alpha/x
    squared = 10 * (far[0] - alpha / 100) ** 2 + far[1] ** 2 / 10
    assert abs(squared + mpmath.log(mpmath.cospi(alpha) ** 2 - k**2) / mpmath.pi) < 2e-3


@pytest.mark.parametrize("twice", [1, 5, -3, -9])
def test_airy_solutions_are_linked_by_backlund_steps(twice):
    x, weights = mpf(-2), {"solution": "airy", "ai": 1, "bi": "0.5i"}
    q, dq = named(Fraction(twice, 2), **weights).at(x).state
    raised = -q - (twice + 1) / (2 * q * q + 2 * dq + x)
    assert abs(named(Fraction(twice + 2, 2), **weights)(x) - raised) < 1e-22
