"""Stokes data and named solutions, against published values, closed forms and mpmath's own integrator."""

import runpy
from fractions import Fraction

import gmpy2
import mpmath
import pytest

from decimals import reference
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.matrices import relative_difference
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import log10, working
from painlevecli.config import from_mapping
from painlevecli.errors import ConfigError, NumericalError
from painlevecli.experiment.running.runner import Request, run_case
from painlevecli.methods.initial import stokes as stokes_kind
from painlevecli.methods.inverse import newton as inverse
from painlevecli.methods.spectral.direct import direct_monodromy
from places import ROOT

RESONANT_PIV = {"kind": "piv", "theta0": 0.3, "theta_inf": 0.3}


def pii(alpha=0):
    return {"kind": "pii", "alpha": alpha}


def problem(equation, **initial):
    mapping = {"equation": equation, "initial": {"x": 0} | initial, "path": {"offsets": [0]}}
    return from_mapping(mapping).config.problem()


def right_digits(found, expected):
    with working(200):
        values = [to_complex(parse_number(v), 200) if isinstance(v, str) else v for v in expected]
        return -log10(relative_difference([found[: len(values)]], [values]))


def texts(values):
    return [mpmath.nstr(value, mpmath.mp.dps) for value in values]


def background(initial, points, accuracy):
    mapping = {"equation": pii(), "initial": initial, "path": {"points": points}, "accuracy": accuracy}
    results = run_case(from_mapping(mapping), None, Request(target="background", jobs=1))
    assert not results.failed
    return results["background"]


def shot_from_airy(start, stops):
    """(q, q') at decreasing integers by plain Taylor steps from q = Ai, whose relative error is Ai(start)^2."""
    x, q, dq = mpmath.mpf(start), mpmath.airyai(start), mpmath.airyai(start, 1)
    step, found = -mpmath.mpf(1) / 4, {}
    while x > min(stops):
        c, squares = [q, dq], []
        for n in range(int(1.2 * mpmath.mp.dps)):
            squares.append(mpmath.fdot(c[: n + 1], c[n::-1]))
            cube = mpmath.fdot(squares, c[n::-1])
            c.append((2 * cube + x * c[n] + (c[n - 1] if n else 0)) / ((n + 1) * (n + 2)))
        q, dq = mpmath.polyval(c[::-1], step, derivative=True)
        x += step
        found[x] = texts([q, dq])
    return [found[stop] for stop in stops]


def test_hastings_mcleod_to_100_digits_agrees_with_shooting_and_with_praehofer_and_spohn():
    found = background({"x": 0, "solution": "hastings_mcleod"}, [0, 2, -5], "1e-100")
    with mpmath.workdps(110):
        assert right_digits(found["state"][0], *shot_from_airy(32, [0])) > 100
    assert right_digits(found["state"][0], ["0.3670615515480784", "-0.29537210544755"]) > 14
    assert right_digits(found["state"][1], ["0.03492814926459572"]) > 15
    assert right_digits(found["state"][2], ["1.579487087847008"]) > 15
    assert found["real"]


def test_hastings_mcleod_is_right_from_minus_20_to_10():
    points = list(range(-20, 11))
    found = background({"x": 0, "solution": "hastings_mcleod"}, points, "1e-30")
    with mpmath.workdps(75):
        expected = shot_from_airy(25, points)
    assert min(map(right_digits, found["state"], expected)) > 30


def test_a_far_initial_point_is_reached_with_enough_digits():
    with mpmath.workdps(60):
        expected = texts([mpmath.airyai(22), mpmath.airyai(22, 1)])
    assert right_digits(problem(pii(), x=22, solution="hastings_mcleod").start(30), expected) > 30
    with pytest.raises(NumericalError, match="start nearer"):
        problem(pii(), x="1e50", solution="hastings_mcleod").start(30)


@pytest.mark.parametrize("k", ["1e-30", "1e-100"])
def test_tiny_data_have_relative_accuracy(k):
    with mpmath.workdps(60):
        expected = texts([mpmath.mpf(k) * mpmath.airyai(1, order) for order in (0, 1)])
    assert right_digits(problem(pii(), x=1, solution="ablowitz_segur", k=k).start(40), expected) > 40


def test_zero_data_give_exact_zeros():
    assert problem(pii(), x=2, stokes=[0, 0]).start(40) == [0, 0]


@pytest.mark.parametrize("stokes", [[1, 2, "1/3"], [1, 2], {"S2": 2, "S3": "1/3"}, [1, 2, "0.333333333333"]])
def test_the_common_convention_gives_the_value_of_rhpackage(stokes):
    found = problem(pii(), stokes=stokes, convention="common").start(20)
    assert right_digits(found, ["-0.5006840382+0.1174845248i"]) > 10


@pytest.mark.parametrize("name", ["pii_regular", "pii_complex_alpha", "piv_rapid_growth"])
def test_rounded_reference_data_give_back_their_state(name):
    stored = reference(name)
    equation, initial = stored["problem"]["equation"], stored["problem"]["initial"]
    stokes = [f"{re}+{im}i".replace("+-", "-") for re, im in stored["monodromy"]]
    posed = problem(equation, x=initial["x"], stokes=stokes)
    assert right_digits(posed.start(45), problem(equation, **initial).start(45)[:2]) > 40
    assert "taken as exact" in posed.initial.note(posed)
    assert posed.is_real(45) == (name == "pii_regular")


def test_real_piv_data_give_a_real_state_with_those_data():
    q, h = problem(RESONANT_PIV, x=0.5, stokes={"m2": "1+i", "m3": "1-i"}).start(30)[:2]
    assert q.imag == h.imag == 0
    coordinates, _ = direct_monodromy(problem(RESONANT_PIV, x=0.5, q=q, h=h), 25)
    assert right_digits([found.values[0] for found in coordinates[1:3]], ["1+i", "1-i"]) > 25


def test_data_near_a_singular_point_are_solved():
    q, dq = problem(pii("1/2"), stokes=["2e-10+i", "1e-10+i"]).start(40)
    coordinates, _ = direct_monodromy(problem(pii("1/2"), q=q, dq=dq), 38)
    assert right_digits([found.values[0] for found in coordinates], ["2e-10+i", "1e-10+i"]) > 37


@pytest.mark.parametrize(
    ("equation", "stokes", "error", "words"),
    [
        (pii(), [1, 2, 0.3], ConfigError, "off the cubic, with a relative residual of 1.9:"),
        (pii(), [1, 2, "-1.0000001", "1.0001001"], ConfigError, "off the cubic"),
        (pii(0.3), [1, None, -1], ConfigError, "off the cubic"),
        (pii(), [1, None, -1], ConfigError, "give s1 too"),
        (pii(), {"s0": 2, "s3": 2}, ConfigError, "give s1 too"),
        (RESONANT_PIV, {"m1": 1, "m3": 2}, ConfigError, "two points.*give m2 too"),
        (pii("1/2"), ["i", "i", "i"], NumericalError, "singular point.*solution: airy"),
        (pii("3/2"), ["-i", "-i", "-i"], NumericalError, "singular point.*solution: airy"),
        (RESONANT_PIV, [0, 0, 0, 0], NumericalError, "singular point"),
        (pii("1e50i"), [1, 2], NumericalError, "equation.alpha"),
    ],
)
def test_data_that_fix_no_solution_are_refused_only_when_they_are_used(equation, stokes, error, words):
    posed = problem(equation, stokes=stokes)
    with pytest.raises(error, match=words):
        posed.start(20)


@pytest.mark.parametrize("initial", [{"stokes": [0, 0]}, {"solution": "rational"}])
def test_a_pole_at_the_initial_point_is_named(initial):
    with pytest.raises(NumericalError, match=r"initial\.x lies on the pole|pole at initial\.x"):
        problem(pii(1), **initial).start(20)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_rational_solution_is_the_published_one(sign):
    x = Fraction(3, 7)
    top, bottom = 4 - 2 * x**3, 4 * x + x**4
    expected = [sign * top / bottom, sign * (-6 * x**2 * bottom - top * (4 + 4 * x**3)) / bottom**2]
    assert (
        right_digits(problem(pii(2 * sign), x=x, solution="rational").start(60), list(map(str, expected)))
        > 60
    )


def test_a_rational_solution_has_zero_multipliers():
    closed = problem(pii(3), x="1+i", solution="rational").start(30)
    assert right_digits(problem(pii(3), x="1+i", stokes=[0, 0]).start(30), closed) > 30
    assert (
        problem(pii(3), stokes=[0, 0]).start(30) == problem(pii(3), solution="rational").start(30) == [0, 0]
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_airy_solutions_follow_the_equation_from_their_value_at_zero(sign):
    named = {"solution": "airy", "ai": 2, "bi": "1+i"}
    mapping = {"equation": pii(sign / 2), "initial": {"x": 0} | named, "path": {"points": ["1-i"]}}
    carried = run_case(from_mapping(mapping), None, Request(target="background", jobs=1))["background"]
    assert right_digits(problem(pii(sign / 2), x="1-i", **named).start(30), carried["state"][0]) > 20
    with working(40):  # Bi(0) = sqrt(3) Ai(0), and Bi'(0) = -sqrt(3) Ai'(0)
        third, mixed = gmpy2.mpfr(1) / 3, gmpy2.sqrt(3) * (1 + 1j)
        q = -sign * gmpy2.cbrt(1.5) * gmpy2.gamma(2 * third) / gmpy2.gamma(third) * (2 - mixed) / (2 + mixed)
    assert right_digits(carried["start"], [q]) > 25


def test_the_bits_do_not_depend_on_what_was_asked_before():
    posed = problem(pii(0.25), x=1, stokes=[0.5, "0.5i"])
    posed.initial.coordinates(posed, 90)
    warm = posed.initial.coordinates(posed, 50)
    for cached in (inverse._seed, inverse._refined, stokes_kind._carried):
        cached.cache_clear()
    with working(500):
        assert posed.initial.coordinates(posed, 50) == warm


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["pii", "piv"])
def test_random_states_come_back(kind, seed):
    error, _ = runpy.run_path(str(ROOT / "benchmarks" / "round_trip.py"))["round_trip"](kind, seed)
    assert error < -30
