"""A proof is for the config's own numbers and path, however they are written. The true values are closed forms."""

import csv
import json
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
from mpmath import mpc, mpf

from commands import config, exported, plc, tables
from painlevecli import NumericalError, open_run, solve, transcendent
from painlevecli.methods.proof import route_proposals

pytestmark = pytest.mark.filterwarnings("ignore:At a zero of q")
ALONE = {"contour": False, "monitor": "none", "proof": True}
LINEAR = {"kind": "piv", "theta0": "1/6", "theta_inf": "1/2"}  # it has q = -2x/3
HERMITE = {
    "equation": {"kind": "piv", "alpha": 3, "beta": -8},
    "initial": {"x": 0, "q": 0, "dq": 4},
}  # 4x/(2x^2 + 1)
CAVEATS = "Assumptions and limits of the proof"


@pytest.fixture(autouse=True)
def surroundings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with mpmath.workdps(120):
        yield


def reciprocal(x, *points, alpha=1, **path):
    """q = -1/x, with its integral."""
    problem = {"equation": {"kind": "pii", "alpha": alpha}, "initial": {"x": x, "solution": "rational"}}
    return problem | {"path": {"points": list(points), **path}, "integrals": "q"} | ALONE


def assert_integral(point, name, true):
    assert true in point.enclosure.integrals[name]
    assert abs(point.integrals[name] - true) <= 1e-20 * abs(true)


def test_a_named_solution_that_starts_beside_a_pole():
    problem = {"equation": {"kind": "pi"}, "initial": {"x": 2.384, "solution": "tritronquee"}}
    path = config(json.dumps(problem | {"path": {"points": [0]}, "accuracy": "1e-12"} | ALONE))
    assert "Verdict: q and F are proved." in plc("run small.yaml --jobs 1").stdout
    rows = {
        row["quantity"]: row for row in csv.DictReader(plc(f"export {path} --format csv").stdout.splitlines())
    }
    middle, radius = (Fraction(rows["enclosure.q"][key]) for key in ("re", "error"))
    assert abs(middle - Fraction("-0.187554308340494893838682")) < radius + Fraction(1, 10**24) < 1e-13
    assert open_run(path).points[0].enclosure.only_for_initial_state is None


def test_the_pole_beside_a_start_is_enclosed_too():
    problem = {
        "equation": {"kind": "pi"},
        "initial": {"x": "4.07105633+1.33555062i", "solution": "tritronquee"},
    }
    found = solve(problem | ALONE | {"path": {"points": [0]}}, "1e-8")
    ball = found.points[0].enclosure.state[0]
    assert abs(ball.mid + mpf("0.187554308340494893838682")) < ball.radius + 1e-24
    assert found.singularities[0].enclosure.radius < 1e-8


def test_stokes_data_beside_a_pole():
    """With these data q = -1/x."""
    problem = {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": "1e-6*sqrt(i)", "stokes": [0, 0, 0]}}
    assert "-1/2" in transcendent(problem, "1e-12", proof=True).at(2).enclosure.state[0]


@pytest.mark.parametrize(("side", "sign"), [("above", 1), ("below", -1)])
@pytest.mark.parametrize(
    ("start", "end", "ratio", "leftwards", "accuracy"),
    [
        ("-1-sqrt(2)*i", "sqrt(2)+2i", lambda: mpmath.sqrt(2), False, "1e-20"),
        ("exp(i*pi/5)", "-pi*cos(pi/5)-i*pi*sin(pi/5)", lambda: mpmath.pi, True, "1e-55"),
        (
            "i*sqrt(3)",
            "sqrt(8)/2-sqrt(2)-i",
            lambda: 1 / mpmath.sqrt(3),
            False,
            "1e-20",
        ),  # above a vertical line is to the right
    ],
)
def test_a_pole_on_a_line_between_formulas(start, end, ratio, leftwards, accuracy, side, sign):
    (point,) = solve(reciprocal(start, end, side=side), accuracy).points
    true = -mpmath.log(ratio()) + sign * (-1) ** leftwards * mpmath.pi * 1j
    assert_integral(point, "q", true)
    (assumption,) = point.enclosure.assumptions
    assert f"passed {side}" in assumption and ("vertical" in assumption) == start.startswith("i*")


@pytest.mark.parametrize("miss", ["1e-44", "-1e-44", "-exp(-150)"])
def test_a_pole_that_a_line_between_formulas_just_misses(miss):
    (point,) = solve(reciprocal("-1-sqrt(2)*i", f"sqrt(2)+2i+({miss})*i")).points
    start, end = (
        mpc(-1, -mpmath.sqrt(2)),
        mpc(mpmath.sqrt(2), 2 + (-mpmath.exp(-150) if "exp" in miss else mpf(miss))),
    )
    assert_integral(point, "q", -mpmath.log(end / start))
    assert point.enclosure.assumptions == ()


def test_a_formula_that_is_very_near_a_short_number_moves_the_line():
    """It passes 1e-52 to the right of the pole, which is below it."""
    problem = reciprocal("pi-i", "pi/tanh(60)+2i") | {"integrals": {"own": "1/(x-pi)"}}
    (point,) = solve(problem).points
    assert_integral(point, "own", mpmath.log(1j * (mpmath.pi / mpmath.tanh(60) - mpmath.pi + 2j)))
    assert point.enclosure.assumptions == ()


def test_a_real_pole_of_a_real_solution_needs_no_assumption():
    found = solve(reciprocal("-sqrt(3)", "pi", alpha=2))
    a, b = -mpmath.sqrt(3), mpmath.pi
    assert_integral(found.points[0], "q", mpmath.log(abs(b / a * (a**3 + 4) / (b**3 + 4))))
    assert found.assumptions == () and len(found.singularities) == 2


def test_a_point_on_a_polygon_of_formulas_is_taken_there():
    """q = x^(1/3). From the last vertex the point would be on the next sheet."""
    problem = {
        "equation": {"kind": "piii", "alpha": 1, "beta": 0, "gamma": 0, "delta": -1},
        "initial": {"x": 1, "q": 1, "dq": "1/3"},
        "path": {"polygon": ["1+2*exp(i)", -1, "-i"], "points": ["1+sqrt(2)*exp(i)"]},
    }
    (point,) = solve(problem, proof=True).points
    assert "(1+sqrt(2)*exp(i))^(1/3)" in point.enclosure.state[0]
    assert "is assumed to be on the polygon" in point.enclosure.assumptions[0]


@pytest.mark.parametrize(
    ("x", "via", "turns"),
    [
        (1, ["i", -1, "-i"], 1),
        (2, [3, "3i", -3, "-3i"], 1),
        (2, ["i", -1, "-i", 2, "i", -1, "-i", 2], 2),
        (1, [1], 0),
    ],
)
def test_a_function_answers_at_the_end_of_its_path(x, via, turns):
    """q = x^(1/3), and each path has been at x before."""
    equation = {"kind": "piii", "alpha": 1, "beta": 0, "gamma": 0, "delta": -1}
    point = transcendent({"equation": equation, "initial": {"x": 1, "q": 1, "dq": "1/3"}}, proof=True).at(
        x, via
    )
    true = mpmath.cbrt(x) * mpmath.expjpi(mpf(2 * turns) / 3)
    assert true in point.enclosure.state[0] and abs(point.state[0] - true) < 1e-20


def test_integrals_start_at_a_zero_of_piv():
    problem = {"equation": LINEAR, "initial": {"x": 0, "q": 0, "dq": "-2/3"}} | ALONE
    integrals = {"q": "q", "H": "H", "own": "dq/(x-0.01)", "high": "q^60"}
    for point in solve(problem | {"path": {"points": [1, "1e-9", "-2+i"]}, "integrals": integrals}).points:
        x = {1: mpf(1), -2: mpc(-2, 1)}.get(int(point.at.real), mpf("1e-9"))
        assert_integral(point, "q", -x * x / 3)
        assert_integral(point, "H", x**4 / 27)
        assert_integral(point, "high", (2 * x / 3) ** 60 * x / 61)
        # The pole of the integrand is passed above.
        assert_integral(
            point, "own", -2 * (mpmath.log(1 - 100 * x) if x != 1 else mpmath.log(99) - mpmath.pi * 1j) / 3
        )


@pytest.mark.parametrize("x", ["-0.01+2i", "0.01+2i", "-3"])
def test_integrals_from_a_zero_keep_to_the_line_from_it(x):
    """The line from 0.1, where F is the identity, passes the pole at i/sqrt(2) on the right in the first two cases."""
    point = transcendent(HERMITE | {"integrals": "q"}, proof=True).at(x)
    z = mpc(*map(mpf, f"{x}+0i".replace("i", "").split("+")[:2]))
    assert_integral(
        point, "q", mpmath.log(1 + 1j * mpmath.sqrt(2) * z) + mpmath.log(1 - 1j * mpmath.sqrt(2) * z)
    )


def test_integrals_from_a_zero_along_a_polygon_and_a_range():
    path = {"polygon": ["-1+i", "1+i"], "points": ["-0.001+0.001i", 1]}
    near, far = solve(HERMITE | ALONE | {"integrals": "q", "path": path}).points
    assert_integral(near, "q", mpmath.log(1 - mpc(0, "4e-6")))
    assert_integral(far, "q", mpmath.log(3) - 2j * mpmath.pi)
    zero, _, last = solve(
        HERMITE | ALONE | {"integrals": "q", "path": {"points": {"from": 0, "to": 2, "count": 3}}}
    ).points
    assert (zero.singular, zero.singular_within) == ("zero", 0)
    assert_integral(last, "q", mpmath.log(9))


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("1/q", "divides by zero"),
        ("q/x", "divides by zero"),
        ("1/(q+1e-500)", "divides by zero within"),
        ("h", "infinite"),
    ],
)
def test_an_integral_that_is_singular_at_the_zero_is_refused(term, cause):
    with pytest.raises(NumericalError, match=cause):
        solve(HERMITE | ALONE | {"integrals": term, "path": {"points": [1]}})


def test_python_says_where_the_matrix_from_a_zero_starts():
    problem = HERMITE | ALONE | {"path": {"points": [1]}, "accuracy": "1e-6"}
    with pytest.warns(RuntimeWarning, match="At a zero of q"):
        points = [solve(problem).points[0], transcendent(problem).at(1)]
    for point in points:
        assert point.caveats == ("F is the identity at x = 0.01, and not at the zero of q.",)


def test_every_export_says_where_the_responses_from_a_zero_start():
    path = config(json.dumps(HERMITE | ALONE | {"forcing": "q", "path": {"points": [1]}, "accuracy": "1e-6"}))
    for command in (
        "run small.yaml --jobs 1 --format csv",
        f"export {path} --format csv",
        f"export {path} --layout points",
    ):
        assert "F is the identity, and the responses are zero, at x = 0." in plc(command).stdout
    assert exported(path)["initial"]["at"][0] in ("0.1", "0.01")


def test_a_point_that_has_forty_digits_of_the_origin():
    point = "1.5142135623730950488016887242096980785697"
    problem = {
        "equation": LINEAR,
        "initial": {"x": "sqrt(2)", "q": 0, "dq": "-2/3"},
        "path": {"points": [point]},
    }
    (found,) = solve(problem | ALONE | {"rk": {"tolerance": "1e-10"}}, "1e-50").points
    # F12 = d + O(d^3), and q is from mpmath's solver for the equation of the third order.
    distance = mpf(point) - mpmath.sqrt(2) - mpf("0.1")
    assert distance in found.enclosure.F[0][1] and abs(found.F[0][1] - distance) < 1e-50 < distance / 10**8

    def rates(x, y):
        return [y[1], y[2], y[1] * (6 * y[0] * (y[0] + 2 * x) + 4 * x * x) + 4 * y[0] * (y[0] + x)]

    with mpmath.workdps(90):
        true = mpmath.odefun(rates, mpmath.sqrt(2), [0, -mpf(2) / 3, 0])(mpf(point))[0]
    assert true in found.enclosure.state[0]


def near_a_pole(shift):
    """q(0) is about 0.67 / shift."""
    initial = {"x": -1, "solution": "airy", "ai": 1, "bi": f"-1/sqrt(3)+{shift}"}
    path = {"points": {"from": -1, "to": 1, "count": 3}}
    return {"equation": {"kind": "pii", "alpha": "1/2"}, "initial": initial, "path": path} | ALONE


def test_a_small_part_of_a_formula_counts_when_a_point_is_marked():
    point = solve(near_a_pole("exp(-90)") | {"proof": False}).points[1]
    bi = mpmath.exp(-90) - 1 / mpmath.sqrt(3)
    slope, value = (mpmath.airyai(0, k) + bi * mpmath.airybi(0, k) for k in (1, 0))
    assert abs(point.state[0] / (mpmath.cbrt(0.5) * slope / value) - 1) < 1e-20


def test_of_a_marked_point_only_its_distance_from_a_pole_is_proved():
    path = config(json.dumps(near_a_pole("exp(-300)")))
    printed = " ".join(plc("run small.yaml --jobs 1").stdout.split())
    assert "0 q infinite (a pole) not proved" in printed
    assert "That it lies on the pole is an estimate" in printed
    assert "Verdict: q and F are proved; x = 0 is within " in printed
    point = open_run(path).points[1]
    assert point.enclosure is None and 7.7e-131 < point.singular_within < 1e-20
    assert point.singular_within <= mpf(exported(path)["points"][1]["singular_within"]) < 1e-20


@pytest.mark.parametrize("polygon", [[], [1, "1+i"]])
def test_a_marked_point_at_the_end_of_a_line(polygon):
    found = solve(reciprocal(-1, {"from": -0.5, "to": 0, "count": 2}, polygon=polygon))
    assert found.points[1].singular == "pole" and found.points[1].singular_within < 1e-20


def test_a_marked_point_that_is_not_proved_is_left_out_by_name(monkeypatch):
    monkeypatch.setattr(route_proposals, "APPROACH", Fraction(1, 2))
    problem = reciprocal(-1, {"from": -2, "to": 0, "count": 2})
    path = config(json.dumps(problem))
    assert "Verdict: q and F are proved; x = 0 is not proved." in plc("run small.yaml --jobs 1").stdout
    assert exported(path)["proof"]["points_not_proved"] == [1]
    assert "caveat: x = 0 is not proved" in plc(f"export {path} --format csv").stdout
    with pytest.raises(NumericalError, match="seems to lie on a pole"):
        transcendent(problem)(np.array([0.0]))


def test_every_output_names_an_assumption():
    problem = reciprocal("-1-i", "-2", "1+i") | {"monitor": "ends", "accuracy": "1e-8"}
    path, words = config(json.dumps(problem)), "is assumed to lie on the path"
    commands = [
        f"run small.yaml --jobs 1 --format {style}" for style in ("table", "markdown", "csv", "json", "latex")
    ]
    commands += ["background small.yaml", "monitor small.yaml"]
    commands += [
        f"export {path} {options}" for options in ("", "--format csv", "--layout points", "--layout poles")
    ]
    commands += [
        "run small.yaml --out s.h5 --jobs 1 --set 'sweep.grid={path.side: [above, below]}' --format csv"
    ]
    for command in commands:
        assert words in " ".join(plc(command).stdout.split()), command
    for file in (path, "s.h5"):
        assert words in Path(plc(f"report {file}").stdout.strip()).read_text("utf-8")
    assert "Verdict: q and F are proved, on the assumption that is listed." in plc("run small.yaml").stdout
    found = open_run(path)
    assert [bool(point.enclosure.assumptions) for point in found.points] == [False, True]
    assert words in found.assumptions[0] and words in transcendent(problem).at("1+i").enclosure.assumptions[0]


def test_rounded_stokes_data_are_an_assumption_and_a_warning():
    initial = {"x": 0, "stokes": ["0.333333", "0.666667", "-0.818182"]}
    problem = {
        "equation": {"kind": "pii"},
        "initial": initial,
        "path": {"points": [1]},
        "accuracy": "1e-10",
    } | ALONE
    with pytest.warns(RuntimeWarning, match="only to their rounding"):
        transcendent(problem, proof=False)
    config(json.dumps(problem))
    (row,) = tables("run small.yaml --jobs 1")[CAVEATS]
    assert "are assumed to be exact, which moves" in row["caveat"]


def test_the_sign_of_j_is_an_assumption_where_q_may_be_on_the_cut():
    def enclosure(q):
        problem = {"equation": LINEAR, "initial": {"x": 0.3, "q": q, "dq": 0.2}, "path": {"points": [0.5]}}
        return solve(problem | {"contour": False}, "1e-8", proof=True).points[0].enclosure

    plain, on_the_cut = enclosure(-1), enclosure("exp(i*pi)")
    assert plain.assumptions == () and "The sign of J rests on this" in on_the_cut.assumptions[0]
    assert abs(plain.J[0][0].mid - on_the_cut.J[0][0].mid) < 1e-8 < abs(plain.J[0][0].mid)


def test_the_place_of_an_event_is_an_assumption():
    problem = {"equation": {"kind": "pii_transition", "epsilon": 0.2}, "initial": {"t": -3}}
    plain, event = solve(problem | ALONE | {"path": {"points": [-2.5, "t*"]}}).points
    assert plain.enclosure.assumptions == ()
    assert event.enclosure.assumptions == (
        "t_star is assumed to be t = -2.3811015779522992121276, by estimate.",
    )
