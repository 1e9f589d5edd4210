"""A solution as a function inside mpmath, numpy and SciPy, and results that travel."""

import copy
import pickle
from dataclasses import astuple

import mpmath
import numpy as np
import pytest
from mpmath import mp, mpc, mpf
from scipy import integrate, optimize

from painlevecli import Ball, ConfigError, NumericalError, PlcError, TracyWidom, solve, transcendent
from processes import python_process

MCLEOD = {"equation": {"kind": "pii"}, "initial": {"x": 0, "solution": "hastings_mcleod"}}
RATIONAL = {"equation": {"kind": "pii", "alpha": 2}, "initial": {"x": 1, "solution": "rational"}}
HERMITE = {"equation": {"kind": "piv", "alpha": 3, "beta": -8}, "initial": {"x": 1, "q": "4/3", "dq": "-4/9"}}
CUBE_ROOT = {
    "equation": {"kind": "piii", "alpha": 1, "beta": 0, "gamma": 0, "delta": -1},
    "initial": {"x": 1, "q": 1, "dq": "1/3"},
}
CLOSED_FORMS = [
    (RATIONAL, lambda x: -1 / x**2 - (24 * x - 3 * x**4) / (x**3 + 4) ** 2),
    (HERMITE, lambda x: (4 - 8 * x * x) / (2 * x * x + 1) ** 2),
    (CUBE_ROOT, lambda x: x ** (mpf(-2) / 3) / 3),
]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:Running on the Python kernel")


def rational(x):
    return 1 / x - 3 * x**2 / (x**3 + 4)


@pytest.mark.parametrize("context", [mp, mp.clone()], ids=["mp", "clone"])
@pytest.mark.parametrize("by_at", [False, True])
def test_mpmath_differentiates_in_any_context(context, by_at):
    """The second derivative is the right side of the equation."""
    q = transcendent(MCLEOD)
    function = (lambda x: q.at(x).state[0]) if by_at else q
    value, slope = q.at(0.5).state
    assert abs(context.diff(function, 0.5) - slope) < 1e-15
    assert abs(context.diff(function, 0.5, 2) - (2 * value**3 + value / 2)) < 1e-15
    assert isinstance(function(context.mpf(1)), context.mpc)


@pytest.mark.parametrize("name", ["pi", "e", "euler", "phi"])
@pytest.mark.parametrize(("accuracy", "digits"), [("1e-10", 50), ("1e-50", 15)])
def test_a_constant_of_mpmath_is_the_number_itself(name, accuracy, digits):
    with mpmath.workdps(digits):
        found = transcendent(RATIONAL, accuracy)(getattr(mpmath, name))
    with mpmath.workdps(70):
        assert abs(found - rational(+getattr(mpmath, name))) < 1e-49


@pytest.mark.parametrize("x", [np.pi / 3, mpmath.pi / 3, complex(1, np.pi), np.float64(np.pi)])
def test_a_float_that_looks_rounded_gives_a_warning(x):
    q = transcendent(RATIONAL, "1e-40")
    for function in (q, q.at, q.derivative):
        with pytest.warns(RuntimeWarning, match=r"x is a float of about 1\d digits") as caught:
            function(x)
        assert caught[0].filename == __file__
    assert transcendent(RATIONAL, "1e-12")(x) == pytest.approx(transcendent(RATIONAL, dtype=complex)(x))


def test_the_points_that_a_library_chooses_give_none():
    q = transcendent(RATIONAL, "1e-40")
    assert abs(mpmath.quad(lambda x: q(x), [1, 2]) - mpmath.log(mpf(10) / 12)) < 1e-14


@pytest.mark.parametrize(("problem", "exact"), CLOSED_FORMS)
def test_the_derivative(problem, exact):
    q, points = transcendent(problem, "1e-30"), ["0.3+2i", "5", "1e-12", "-2-0.5i"]
    with mpmath.workdps(60):
        known = [exact(mpc(*map(mpf, pair))) for pair in (("0.3", 2), (5,), ("1e-12",), (-2, -0.5))]
        assert all(abs(q.derivative(x) / true - 1) < 1e-30 for x, true in zip(points, known, strict=True))
        assert abs(transcendent(problem, "1e-25", proof=True).derivative(points[0]) / known[0] - 1) < 1e-25
    np.testing.assert_allclose(q.derivative(points), np.array(known, complex), rtol=1e-14)
    grid = np.add.outer(np.linspace(0.2, 6, 30), [0, 1j, -2j])
    np.testing.assert_allclose(
        q.derivative(grid), np.vectorize(exact, [complex])(grid), rtol=1e-13, atol=1e-15
    )


def test_the_derivative_at_singular_points_and_of_a_constant():
    assert abs(transcendent(HERMITE).derivative(0) - 4) < 1e-19
    assert transcendent(RATIONAL).derivative(np.zeros(1)).tolist() == [np.inf]
    with pytest.raises(NumericalError, match="pole"):
        transcendent(RATIONAL).derivative(0)
    equation = {"kind": "piii", "alpha": 9, "beta": -1, "gamma": 0, "delta": 0}
    constant = transcendent({"equation": equation, "initial": {"x": 1, "q": "1/3", "dq": 0}})
    assert abs(constant.derivative(2)) < 1e-40 and abs(constant.derivative(np.array([3.0]))) < 1e-40


def test_scipy_takes_floats():
    q = transcendent(RATIONAL, dtype=float)
    assert type(q(2)) is type(q.derivative("1/3")) is float and q([1, 2]).dtype == np.float64
    assert optimize.brentq(q, 1, 2, xtol=1e-15) == pytest.approx(2 ** (1 / 3), rel=1e-14)
    assert optimize.newton(q, 1.2, q.derivative) == pytest.approx(2 ** (1 / 3), rel=1e-14)
    assert integrate.quad(q, 1, 2)[0] == pytest.approx(np.log(10 / 12), rel=1e-13)
    assert q(np.array([0.0, 2])).tolist() == [np.inf, pytest.approx(-0.5, rel=1e-14)]
    assert type(pickle.loads(pickle.dumps(q))(2)) is float
    assert transcendent(RATIONAL, dtype=np.complex128)(1j) == pytest.approx(rational(1j), rel=1e-15)
    assert transcendent(RATIONAL, dtype=float, proof=True)(2) == -0.5


def test_mpmath_is_warned_off_differentiating_doubles():
    q = transcendent(RATIONAL, dtype=float)
    assert abs(mpmath.quad(q, [1, 2]) - mpmath.log(mpf(10) / 12)) < 1e-14
    with pytest.warns(RuntimeWarning, match="leave dtype out"):
        mpmath.diff(q, 1)


def test_a_float_that_is_not_real_is_an_error():
    q = transcendent(RATIONAL, dtype=float)
    for call in (lambda: q(1j), lambda: q.derivative([1, "2+1e-9i"]), lambda: q(np.array([2, 1j]))):
        with pytest.raises(NumericalError, match=r"is not real.*dtype=complex"):
            call()
    from_afar = transcendent(HERMITE | {"initial": {"x": "i", "q": "-4i", "dq": 12}}, dtype=float)
    np.testing.assert_allclose([from_afar(0), *from_afar([0, 1])], [0, 0, 4 / 3], atol=1e-14)
    with pytest.raises(ConfigError, match="dtype"):
        transcendent(RATIONAL, dtype=int)


@pytest.mark.parametrize("dtype", [None, float])
def test_masks_are_kept(dtype):
    q, points = transcendent(CUBE_ROOT, dtype=dtype), np.ma.masked_invalid([[8, np.nan], [0, 27]])
    points[1, 0] = np.ma.masked
    for function in (q, q.derivative, TracyWidom().sf):
        assert function(points).mask.tolist() == [[False, True], [True, False]]
    np.testing.assert_allclose(q(points).compressed(), [2, 3], rtol=1e-14)
    assert q(np.ma.masked_all(2)).mask.all()


def test_a_fixed_singularity_leaves_a_gap_in_a_plot():
    from matplotlib.figure import Figure

    axes = Figure().subplots()
    mpmath.plot(transcendent(CUBE_ROOT), [-1, 2], points=6, axes=axes)
    (line,) = (line for line in axes.lines if line.get_linestyle() == "-" and len(line.get_xdata()))
    assert [float(x) for x in line.get_xdata()] == [0.5, 1, 1.5]


@pytest.mark.parametrize("problem", [MCLEOD, RATIONAL, HERMITE, CUBE_ROOT])
def test_an_integral_to_infinity_ends_with_a_message(problem):
    q = transcendent(problem)
    with pytest.raises(PlcError, match="a finite interval"):
        mpmath.quad(lambda x: q(x) ** 2, [1, mpmath.inf])


def test_an_integral_to_infinity_of_something_else_is_not_refused():
    q = transcendent(CUBE_ROOT)
    found = mpmath.quad(lambda t: q(64 + 61 * mpmath.exp(-t)) * mpmath.exp(-t), [0, mpmath.inf])
    assert abs(found - mpf(3) / 4 * (625 - 256) / 61) < 1e-14


@pytest.mark.parametrize("problem", [MCLEOD, pytest.param(RATIONAL, marks=pytest.mark.long)])
def test_a_point_that_no_precision_reaches_is_refused_early(problem):
    q = transcendent(problem, dtype=float)
    with pytest.raises(NumericalError, match=r"unstable on the way to 233.*it loses \d\d\d? digits by"):
        integrate.quad(lambda x: q(x) ** 2, 0, np.inf)


@pytest.mark.parametrize("travel", [copy.deepcopy, copy.copy, lambda one: pickle.loads(pickle.dumps(one))])
def test_results_keep_every_bit_on_their_way(travel):
    problem = RATIONAL | {"path": {"points": [-1]}, "contour": False, "integrals": "q"}
    solution = solve(problem, "1e-30", proof=True)
    assert travel(solution) == solution
    ball = solution.points[0].enclosure.integrals["q"]
    assert "log(5/3) + pi*i" in travel(ball) and astuple(ball) == (ball.mid, ball.radius)
    with mpmath.workdps(50):
        own = Ball(mpc(1) / 3, mpf(10) ** -45)
    assert "1/3" in travel(own)
    for number in (transcendent(RATIONAL)("1/3"), TracyWidom().cdf(1), TracyWidom().sf(mp.clone().one)):
        assert travel(number) == number != +number


def test_python_callers_are_warned_once_of_the_slow_kernel(monkeypatch):
    monkeypatch.setenv("PLC_KERNEL", "python")
    problem = RATIONAL | {"path": {"points": [1.1]}, "contour": False, "monitor": "none", "accuracy": 0.01}
    calls = [f"transcendent({problem})", f"solve({problem})", "TracyWidom()"]
    for first in calls:
        script = "import warnings; warnings.simplefilter('always'); from painlevecli import *\n"
        with python_process(
            script + "\n".join([first, "import sys; print('then', file=sys.stderr)", *calls])
        ) as run:
            before, after = run.communicate()[1].split("then\n")
        assert before.count("Running on the Python kernel") == 1 and after == ""
