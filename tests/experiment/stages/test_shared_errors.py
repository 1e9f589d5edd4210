"""What two runs could get wrong alike, and then confirm to each other."""

from fractions import Fraction

import gmpy2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.outside import state_at
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import working
from painlevecli.experiment.results.values import Values
from solving import DIGITS, gap, run

NEARLY_SPECIAL = {"alpha": Fraction(1, 10**40) - 1, "beta": 0, "x": 0, "q": 1, "h": 0}
LINEAR = "{equation: {kind: piv, alpha: 0, beta: -2/9}, initial: {x: 1, q: -2/3, dq: -2/3}}"


def outside(data, goal, digits):
    return state_at("piv", {name: (Fraction(value), 0) for name, value in data.items()}, goal, digits)


@pytest.fixture(scope="module")
def truth():
    return outside(NEARLY_SPECIAL, (0, 10), 170)


@pytest.mark.parametrize("digits", [5, 10, 20, 30, 45, 60])
def test_a_parameter_that_rounds_to_a_special_one(truth, digits):
    problem = {
        "equation": {"kind": "piv", "alpha": NEARLY_SPECIAL["alpha"], "beta": 0},
        "initial": {"x": 0, "q": 1, "h": 0},
        "path": {"points": ["10i"]},
    }
    results = run(problem, None if digits == 10 else "background", accuracy=f"1e-{digits}")
    assert not results.misses()
    for text, true in zip(Values(results).estimate("state", 0).texts(digits), truth, strict=True):
        assert gap(to_complex(parse_number(text), DIGITS), true) < 10 ** (1 - digits)


def test_a_coordinate_that_is_the_small_difference_of_the_given_ones():
    """h = 2p - x - q/2 is -1e-50, and h = 0 is invariant."""
    text = "{equation: {kind: piv, theta0: 0, theta_inf: 0}, initial: {x: 1e-50, q: 1, p: 1/4}, path: {points: [12i]}}"
    tiny = Fraction(1, 10**50)
    true = outside({"alpha": -1, "beta": 0, "x": tiny, "q": 1, "h": -tiny}, (0, 12), 130)
    assert gap(run(text, "background", accuracy="1e-10")["background"]["state"][0][:2], true) < 1e-10


def test_a_path_that_is_short_beside_its_distance_from_the_origin():
    """On it y'' = 1e60 y, to 90 digits."""
    text = "{equation: {kind: pii}, initial: {x: 1e60, q: 0, dq: 0}, path: {offsets: [1e-30]}}"
    matrix = run(text, "background", accuracy="1e-10")["background"]["F"][0]
    with working(DIGITS):
        assert gap(matrix[1][0], gmpy2.sinh(1) * 10**30) < 1e-10 and gap(matrix[0][0], gmpy2.cosh(1)) < 1e-10


@given(st.integers(-1000, 1000), st.integers(1, 300), st.sampled_from([-1, 1]), st.integers(15, 60))
def test_two_runs_never_round_a_number_alike(short, depth, sign, digits):
    value = Fraction(short, 8) + Fraction(sign, 10**depth)
    coarse, fine = (to_complex(value, digits + more).real for more in (0, 8))
    assert coarse != fine and abs(Fraction(*coarse.as_integer_ratio()) / value - 1) < Fraction(1, 10**digits)


@pytest.mark.parametrize("accuracy", ["1e-8", "1e-40"])
@pytest.mark.parametrize(("height", "side"), [("+1e-25", "above"), ("-1e-25", "below"), ("-1e-70", "below")])
def test_the_side_of_a_zero_is_found_however_near_it_is(height, side, accuracy):
    """q = -2x/3, so log q gains i pi on passing above 0."""
    path = {"points": [f"-1{height}i"], "side": "below" if side == "above" else "above"}
    found = run(LINEAR, "background", path=path, accuracy=accuracy)["background"]
    assert [zero["passed"] for zero in found["singularities"]] == [side]
    assert (found["state"][0][3].imag > found["start"][3].imag) == (side == "above")


def test_a_point_is_on_a_pole_only_if_the_accuracy_cannot_tell_them_apart():
    text = "{equation: {kind: pii, alpha: 1}, initial: {x: 1, q: -1, dq: 1}, path: {points: [1e-25]}}"
    assert "within 1e-20" in run(text, "background", accuracy="1e-10").misses()["background"]
    assert (
        gap(run(text, "background", accuracy="1e-30")["background"]["state"][0], [-(10**25), 10**50]) < 1e-30
    )


def test_tables_tell_a_bound_from_an_exact_zero():
    text = "{equation: {kind: pii}, initial: {x: 1, q: 0, dq: 0}, path: {offsets: [0, 1e-70]}}"
    values = Values(run(text, "background", accuracy="1e-10"))
    assert values.estimate("state", 1).texts() == ["0", "0"] and values.estimate("F", 0).texts()[1] == "0"
    bound = values.estimate("F", 1).texts()[1]  # F12 is 1e-70
    assert bound.startswith("<") and 1e-70 < float(bound[1:]) < 1e-10
