"""`transcendent`, against closed forms and the reference files."""

import json
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from mpmath import mpc, mpf

from painlevecli import ConfigError, NumericalError, solve, transcendent
from places import TESTS

POLES = {"equation": {"kind": "pii"}, "initial": {"x": 0, "q": 1, "dq": 0}}
RATIONAL = {"equation": {"kind": "pii", "alpha": 2}, "initial": {"x": 1, "solution": "rational"}}
AIRY = {"equation": {"kind": "pii", "alpha": "1/2"}, "initial": {"x": 0, "solution": "airy"}}
MCLEOD = {"equation": {"kind": "pii"}, "initial": {"x": 0, "solution": "hastings_mcleod"}}
# q = -2x/3, and q = 4x/(2x^2 + 1)
LINE = {
    "equation": {"kind": "piv", "alpha": 0, "beta": "-2/9"},
    "initial": {"x": -1, "q": "2/3", "dq": "-2/3"},
}
HERMITE = {"equation": {"kind": "piv", "alpha": 3, "beta": -8}, "initial": {"x": 1, "q": "4/3", "dq": "-4/9"}}


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(130):
        yield


def rational(x):
    return 1 / x - 3 * x**2 / (x**3 + 4)


def airy(x):
    scale = mpmath.cbrt(0.5)
    return scale * mpmath.airyai(-scale * x, 1) / mpmath.airyai(-scale * x)


def hermite(x):
    return 4 * x / (2 * x * x + 1)


def scattered(seed, count, reach):
    draw = random.Random(seed)
    pairs = ((draw.randrange(-64 * reach, 64 * reach), draw.randrange(64 * reach)) for _ in range(count))
    return [complex(re + 0.5, draw.choice([0, im, -im])) / 64 for re, im in pairs]


@pytest.mark.parametrize("digits", [10, 30, 80])
@pytest.mark.parametrize(("problem", "exact"), [(RATIONAL, rational), (AIRY, airy), (HERMITE, hermite)])
def test_closed_forms_all_over_the_plane(problem, exact, digits):
    q = transcendent(problem, f"1e-{digits}")
    for x in scattered(digits, 12, 6):
        assert abs(q(x) / exact(mpc(x)) - 1) < mpf(10) ** -digits


def test_a_value_does_not_depend_on_what_was_asked_before():
    points = scattered(1, 15, 8)
    one, other = transcendent(POLES, "1e-25"), transcendent(POLES, "1e-25")
    other(np.linspace(-9, 9, 50) + 1j)
    backwards = [other(x) for x in points[::-1]][::-1]
    for x, value in zip(points, backwards, strict=True):
        assert abs(one(x) / value - 1) < 1e-25


def test_a_rough_array_does_not_spoil_a_later_value():
    q = transcendent(LINE | {"initial": {"x": 3, "q": -2, "dq": "-2/3"}}, "1e-100")
    q(np.array([2.5]))
    assert abs(q("2.6") + mpf("5.2") / 3) < 1e-100


def test_an_unstable_solution_gets_more_digits_where_it_needs_them():
    """Hastings-McLeod is Ai(x) (1 + O(Ai^2)) on the right, and has an asymptotic series on the left."""
    q = transcendent(MCLEOD, "1e-20")
    assert abs(q(20) / mpmath.airyai(20) - 1) < 1e-20
    x = mpf(-25)
    assert (
        abs(q(x) / mpmath.sqrt(-x / 2) - (1 + 1 / (8 * x**3) - 73 / (128 * x**6) + 10657 / (1024 * x**9)))
        < 1e-13
    )
    assert abs(q(np.array([12.0]))[0] / float(mpmath.airyai(12)) - 1) < 1e-14


def test_a_pole_is_an_error_with_its_place_and_infinite_in_an_array():
    q = transcendent(RATIONAL)
    with pytest.raises(NumericalError, match=r"pole of q at -1\.587401051968199474"):
        q(-mpmath.cbrt(4))
    assert abs(q("1e-15") / rational(mpf("1e-15")) - 1) < 1e-20
    found = q(np.array([[0.5, 0], [-1, 2]]))
    assert found.dtype == np.complex128
    np.testing.assert_allclose(found, [[rational(0.5), np.inf], [rational(-1), rational(2)]], rtol=1e-14)


def test_a_zero_of_piv_is_an_ordinary_point():
    q = transcendent(HERMITE, "1e-30")
    assert abs(q(0)) < 1e-33
    assert abs(q("1e-5") / hermite(mpf("1e-5")) - 1) < 1e-28
    with pytest.raises(NumericalError, match="F is singular"):
        q.at(0)


def test_arrays_are_right_to_fourteen_digits():
    x = np.add.outer(np.linspace(-7, 7, 30), 1j * np.linspace(-3, 3, 7))
    found = transcendent(AIRY, "1e-5")(x)
    with mpmath.workdps(25):
        exact = np.array([[complex(airy(mpc(z))) for z in row] for row in x])
    assert np.max(abs(found - exact) / np.maximum(abs(exact), 0.3)) < 1e-14
    assert not found[:, 3].imag.any()


@pytest.mark.parametrize(
    "points", [[], [[1, 2]], ("1/2", mpf(2)), np.array(2.0), np.arange(1, 4, dtype=np.float32)]
)
def test_any_array_keeps_its_shape(points):
    found = transcendent(RATIONAL)(points)
    assert found.shape == np.shape(points)
    exact = [
        rational(float(Fraction(x) if isinstance(x, str) else x)) for x in np.ravel(np.array(points, object))
    ]
    np.testing.assert_allclose(found.ravel(), exact, rtol=1e-14)


@pytest.mark.parametrize("x", ["0.1", "1/10", 0.1, Fraction(1, 10), np.float64(0.1), "0.1+0i"])
def test_a_point_is_read_as_in_a_config(x):
    assert abs(transcendent(RATIONAL, "1e-40")(x) - rational(mpf("0.1"))) < 1e-39


@pytest.mark.parametrize(
    "x", ["pie", None, float("nan"), True, "1e400", {1}, [1, float("inf")], [[1], [1, 2]], ["a"]]
)
def test_a_bad_point_is_a_config_error(x):
    with pytest.raises(ConfigError):
        transcendent(RATIONAL)(x)


def test_a_hopeless_point_is_refused_at_once():
    with pytest.raises(NumericalError, match="Taylor steps"):
        transcendent(POLES)(-1e7)


def test_mpmath_finds_roots_integrates_and_plots():
    q = transcendent(RATIONAL, "1e-30")
    with mpmath.workdps(25):
        assert abs(mpmath.findroot(q, 1.2) - mpmath.cbrt(2)) < 1e-24
        assert abs(mpmath.quad(q, [1, 2]) - mpmath.log(mpf(10) / 12)) < 1e-24
    from matplotlib.figure import Figure

    axes = Figure().subplots()
    mpmath.plot(q, [-1, 1], points=4, axes=axes)  # the middle point is a pole
    assert [len(line.get_xdata()) for line in axes.lines if line.get_linestyle() == "-"] == [2, 1]


def test_it_pickles_and_threads_may_share_it():
    q, points = pickle.loads(pickle.dumps(transcendent(RATIONAL, "1e-30"))), scattered(2, 40, 5)
    with ThreadPoolExecutor(4) as pool:
        for x, value in zip(points, pool.map(q, points), strict=True):
            assert abs(value / rational(mpc(x)) - 1) < 1e-30


@pytest.mark.parametrize("name", ["pii_regular", "pii_past_pole", "piv_rapid_growth", "pii_transition"])
def test_the_state_and_the_matrix_are_those_of_the_reference_files(name):
    known = json.loads((TESTS / "reference" / f"{name}.json").read_text())
    q = transcendent(known["problem"], "1e-30")
    for point in known["points"]:
        found = q.at(mpc(*point["at"]))
        assert abs(q(str(found.at).replace(" ", "").strip("()")) - mpc(*point["state"][0])) < 1e-29 * max(
            1, abs(found.state[0])
        )
        for rows, true in (([found.state], [point["state"]]), (found.F, point["F"])):
            pairs = [(a, mpc(*b)) for row in zip(rows, true, strict=True) for a, b in zip(*row, strict=True)]
            assert max(abs(a - b) for a, b in pairs) < 1e-29 * max(abs(b) for _, b in pairs)


def test_the_matrix_of_piv_changes_sign_round_a_zero():
    q = transcendent(HERMITE)
    above, below = q.at(-1, via=["0.3i"]), q.at(-1, via=["-0.3i"])
    assert abs(above.state[0] - hermite(mpf(-1))) < 1e-20
    assert abs(above.F[0][0]) > 0.01
    assert all(
        abs(a + b) < 1e-18 for rows in zip(above.F, below.F, strict=True) for a, b in zip(*rows, strict=True)
    )


def test_a_config_file_needs_no_path_and_a_sweep_is_refused(tmp_path):
    (file := tmp_path / "a.yaml").write_text(
        "equation: {kind: pii, alpha: 2}\ninitial: {x: 1, solution: rational}\n"
    )
    assert abs(transcendent(file)(2) - rational(mpf(2))) < 1e-20
    with pytest.raises(ConfigError, match="path"):
        solve(file)
    with pytest.raises(ConfigError, match="sweep"):
        transcendent(POLES | {"sweep": {"grid": {"initial.q": [1, 2]}}})


def test_mpmath_differentiates_it():
    q = transcendent(POLES, "1e-10")
    with mpmath.workdps(15):
        assert mpmath.chop(mpmath.taylor(q, 0, 4), 1e-14) == pytest.approx([1, 0, 1, 1 / 6, 1 / 2], abs=1e-14)


@pytest.mark.parametrize("initial", [{"q": 0, "dq": 0}, {"stokes": [0, 0, 0]}, {"solution": "rational"}])
def test_the_zero_solution(initial):
    q = transcendent({"equation": {"kind": "pii"}, "initial": {"x": 0} | initial})
    assert q(3) == q([-3])[0] == 0
    airy_pair = mpmath.airybi(0, 1) * mpmath.airyai(2) - mpmath.airyai(0, 1) * mpmath.airybi(2)
    assert abs(q.at(2).F[0][0] - mpmath.pi * airy_pair) < 1e-19


def test_exact_points_of_a_list_are_not_rounded():
    near, on = transcendent(RATIONAL)(["-1.58740105", -mpmath.cbrt(4)])
    assert abs(near / rational(mpf("-1.58740105")) - 1) < 1e-15
    assert on == np.inf


def test_a_start_at_a_zero_says_where_the_matrix_is_the_identity():
    q = transcendent(HERMITE | {"initial": {"x": 0, "q": 0, "dq": 4}, "path": {"side": "below"}})
    assert abs(q(2) - hermite(mpf(2))) < 1e-20
    with pytest.warns(RuntimeWarning, match="start from x = 0.01|start from x = 0.1"):
        q.at(1)


@pytest.mark.parametrize("power", [12, 20])
def test_a_start_near_a_pole_is_not_taken_for_a_long_way(power):
    size = 10**power
    problem = {
        "equation": {"kind": "piv", "alpha": 1, "beta": 0},
        "initial": {"x": 0, "q": size, "dq": -size * size},
    }
    exact = mpmath.exp(-1) / (mpf(1) / size + mpmath.sqrt(mpmath.pi) / 2 * mpmath.erf(1))
    (point,) = solve(problem | {"path": {"points": [1]}, "contour": False, "monitor": "none"}).points
    assert abs(transcendent(problem)(1) - exact) < 1e-20
    assert abs(point.state[0] - exact) < 1e-20
