"""Paths round poles and zeros."""

from fractions import Fraction

import gmpy2
import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.outside import state_at
from decimals import reference
from painlevecli import solve
from painlevecli.arithmetic.conversions import to_complex, to_exact
from painlevecli.arithmetic.matrices import determinant
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import working
from solving import DIGITS, flat, gap, numbers, run

POLE = "1.26277886619324886642763675"
PAST_POLE = "{equation: {kind: pii}, initial: {x: 0, q: 1, dq: 0}, path: {points: [2]}}"
RATIONAL = "{equation: {kind: pii, alpha: 2}, initial: {x: 1, q: 0.4, dq: -1.84}, path: {points: [-3]}}"
LINEAR = (
    "{equation: {kind: piv, alpha: 0, beta: -2/9}, initial: {x: 1, q: -2/3, dq: -2/3}, path: {points: [-1]}}"
)


def background(text, **sections):
    results = run(text, "background", **sections)
    assert not results.misses()
    return results["background"]


def test_the_pole_is_named_and_the_results_are_real():
    found = background(PAST_POLE, accuracy="1e-30")
    (pole,) = found["singularities"]
    assert gap(pole["location"], numbers([POLE, "0"])) < 1e-26 and gap(pole["residue"], -1) < 1e-30
    assert all(value.imag == 0 for value in flat([found["state"], found["F"], pole["location"]]))


@pytest.mark.parametrize(("text", "point", "place"), [(PAST_POLE, POLE, POLE[:24]), (RATIONAL, "0", "at 0")])
def test_a_point_on_a_pole_is_refused(text, point, place):
    message = run(text, path={"points": ["0.5", point, "-0.25"]}).misses()["background"]
    assert "pole of q" in message and place in message


@settings(max_examples=12)
@given(
    st.lists(st.integers(-3000, 900).filter(bool), min_size=1, max_size=12, unique=True),
    st.sampled_from(["0", "1e-25", "-1e-9", "0.004", "0.02"]),
)
def test_rational_solution_at_any_points_among_its_poles(thousandths, height):
    """Points before, inside and after the detours; q = (4 - 2x^3)/(4x + x^4)."""
    points = [f"{k / 1000}{'' if height[0] == '-' else '+'}{height}i" for k in thousandths]
    found = background(RATIONAL, path={"points": points}, accuracy="1e-15")
    with working(DIGITS):
        for text, state in zip(thousandths, found["state"], strict=True):
            x = gmpy2.mpc(gmpy2.mpfr(text) / 1000, gmpy2.mpfr(height))
            assert gap(state[0], (4 - 2 * x**3) / (4 * x + x**4)) < 1e-13
        for pole in found["singularities"]:
            place, residue = (0, 1) if abs(pole["location"]) < 1 else (-gmpy2.cbrt(4), -1)
            assert abs(pole["location"] - place) + abs(pole["residue"] - residue) < 1e-15


def test_ten_poles_on_a_real_path_by_every_method():
    results = run(PAST_POLE, path={"points": [20]}, accuracy="1e-12", rk={"tolerance": "1e-12"})
    assert not results.misses()
    poles = results["background"]["singularities"]
    assert len(poles) >= 10 and all(abs(abs(pole["residue"]) - 1) < 1e-12 for pole in poles)
    beside = background(PAST_POLE, path={"points": [20], "polygon": ["0.2i", "20+0.2i"]}, accuracy="1e-12")
    assert gap(results["contour"]["levels"][0]["F"], beside["F"]) < 1e-12
    assert gap(results["rk"]["runs"][0]["F"], beside["F"]) < 1e-5


def test_the_side_taken_round_a_zero_sets_the_sign_of_the_root():
    """q = -2x/3 vanishes at 0, where log q gains +-i pi."""
    above, below = (background(LINEAR, path={"points": [-1], "side": side}) for side in ("above", "below"))
    with working(DIGITS):
        turned = [found["state"][0][3] - found["start"][3] for found in (above, below)]
        assert gap(turned, [1j * gmpy2.const_pi(), -1j * gmpy2.const_pi()]) < 1e-20
        assert gap(above["F"][0], [[-entry for entry in row] for row in below["F"][0]]) < 1e-20
        assert gap(determinant(above["F"][0]), 1) < 1e-20
    assert all(entry.real == 0 for entry in flat(above["F"]))
    assert [(found["kind"], found["passed"]) for found in below["singularities"]] == [("zero", "below")]
    assert gap(above["singularities"][0]["residue"], -1.5) < 1e-20


@pytest.mark.parametrize(("height", "side"), [("+1e-10", "above"), ("-1e-10", "below"), ("-1e-18", "below")])
def test_a_zero_beside_the_path_is_passed_as_the_straight_line_passes_it(height, side):
    other = "below" if side == "above" else "above"
    near = background(LINEAR, path={"points": [f"-1{height}i"], "side": other}, accuracy="1e-8")
    assert gap(near["F"], background(LINEAR, path={"points": [-1], "side": side})["F"]) < 1e-8


def test_a_path_between_two_close_zeros_keeps_the_root_positive():
    """With imaginary theta0 a real q cannot vanish: its zeros are a conjugate pair, here 1e-5 apart."""
    text = "{equation: {kind: piv, theta0: 1e-5i, theta_inf: 0}, initial: {x: 0, q: 0.1, dq: -0.6}}"
    found = background(text, path={"points": [1]}, accuracy="1e-10")
    assert min(abs(state[0]) for state in found["knots"]["state"]) < 1e-8
    assert abs(found["state"][0][3].imag) < 1e-10


@pytest.mark.parametrize(
    ("theta0", "sides"),
    [
        ("1e-5i", ["above", "below"]),
        ("1e-3+1e-3i", ["above", "below"]),
        ("1e-5", ["above"] * 2),
        ("1e-40", ["above"] * 2),
    ],
)
def test_close_pairs_of_zeros_are_listed(theta0, sides):
    """Each is checked by the outside integrator: q vanishes there, to second order in the location's error."""
    text = f"{{equation: {{kind: piv, theta0: {theta0}, theta_inf: 0}}, initial: {{x: 0, q: 0.1, dq: -0.6}}}}"
    zeros = background(text, path={"points": [1]}, accuracy="1e-12")["singularities"]
    assert sorted(zero["passed"] for zero in zeros) == sides
    theta, tenth = parse_number(theta0), Fraction(1, 10)
    beta = theta * theta * -8
    data = {
        "alpha": (-1, 0),
        "beta": (beta.re, beta.im),
        "x": (0, 0),
        "q": (tenth, 0),
        "h": (-3 - tenth / 2, 0),
    }
    with working(DIGITS):
        assert gap(zeros[0]["residue"], -zeros[1]["residue"]) < 1e-12
        for zero in zeros:
            assert gap(abs(zero["residue"]), 1 / abs(4 * to_complex(theta, DIGITS))) < 1e-12
            place = to_exact(zero["location"])
            assert (
                abs(state_at("piv", data, (place.re, place.im), 60)[0]) < 1e-14 / abs(zero["residue"]) + 1e-28
            )


def test_double_zeros():
    text = "{equation: {kind: piv, theta0: 0, theta_inf: 0}, initial: {x: 0, q: 0.1, dq: -0.6}}"
    results = run(text, path={"points": [1]}, accuracy="1e-10")
    assert not results.misses()
    assert [(found["kind"], found["order"]) for found in results["background"]["singularities"]] == [
        ("zero", 2)
    ]


def test_every_method_works_a_millionth_from_a_pole():
    known = reference("pii_past_pole")
    results = run(PAST_POLE, path={"points": ["1.262778", "1.262779"]}, accuracy="1e-15")
    assert not results.misses()
    for monodromy in results["monitor"]["monodromy"]:
        assert gap(monodromy, numbers(known["monodromy"])) < 1e-15


def test_a_loop_round_a_zero_changes_the_sign_by_every_method():
    results = run(LINEAR, path={"polygon": ["i", -1, "-i", 1]}, accuracy="1e-10", rk={"tolerance": "1e-10"})
    assert not results.misses()
    for found in (results["background"], results["contour"]["levels"][0], results["rk"]["runs"][0]):
        assert gap(found["F"][-1], [[-1, 0], [0, -1]]) < 1e-7


@pytest.mark.parametrize("points", [[1, -1], [-1, 1]])
def test_the_side_is_listed_whatever_the_order_of_the_points(points):
    found = background(LINEAR, initial={"x": "0.003", "q": "-0.002", "dq": "-2/3"}, path={"points": points})
    assert [zero["passed"] for zero in found["singularities"]] == ["above"]


# Each has an equation, the place of a pole or zero, and a solution with its derivative at the distance d from there.
WITH_ONE_SINGULARITY = {
    "pii": ({"kind": "pii", "alpha": 1}, 0, "-1/{d}", "1/{d}^2"),
    "piv": ({"kind": "piv", "alpha": 0, "beta": "-2/9"}, 0, "-2*{d}/3", "-2/3"),
    "piii": (
        {"kind": "piii", "alpha": 1, "beta": 1, "gamma": 1, "delta": -1},
        2,
        "-cos({d})/sin({d})",
        "1/sin({d})^2",
    ),
}


@pytest.mark.parametrize("kind", WITH_ONE_SINGULARITY)
@pytest.mark.parametrize("distance", ["0.0045", "0.002i", "(1-1i)/1e6", "-1e-9+1e-9i", "0.0055"])
def test_a_singularity_behind_or_beside_the_start_is_listed_within_the_usual_distance(kind, distance):
    equation, place, q, dq = WITH_ONE_SINGULARITY[kind]
    d = f"({distance})"
    initial = {"x": f"{place}+{d}", "q": q.format(d=d), "dq": dq.format(d=d)}
    problem = {"equation": equation, "initial": initial, "path": {"points": [f"{place}+0.3+0.1i"]}}
    found = solve(problem | {"contour": False, "monitor": "none"}, "1e-10").singularities
    assert [abs(each.location - place) < 1e-10 for each in found] == ([] if distance == "0.0055" else [True])


def test_the_error_of_a_pole_is_well_below_its_estimate_at_every_accuracy():
    """q = -cot(x - 2) has its poles at 2 + nπ. The accuracies put the runs' precisions everywhere within a limb."""
    equation, *_ = WITH_ONE_SINGULARITY["piii"]
    initial = {"x": 3, "q": "-cos(1)/sin(1)", "dq": "1/sin(1)^2"}
    problem = {"equation": equation, "initial": initial, "path": {"points": [20]}}
    for digits in range(20, 33):
        poles = solve(problem | {"contour": False, "monitor": "none"}, f"1e-{digits}").singularities
        assert len(poles) == 5
        with mpmath.workdps(80):
            for n, pole in enumerate(poles, start=1):
                assert abs(pole.location - 2 - n * mpmath.pi) < pole.error / 1e4
