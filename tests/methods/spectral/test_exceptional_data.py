"""Data at which the standard cycles or the Jacobian degenerate, and their near neighbours."""

import gmpy2
import mpmath
import pytest

from painlevecli.experiment.results.values import Values
from solving import flat, gap, numbers, run


def problem(equation, initial, points):
    return f"{{equation: {{{equation}}}, initial: {{{initial}}}, path: {{points: [{points}]}}}}"


def from_solutions(solutions, start, end):
    """F from two independent solutions of the linearized equation."""
    with mpmath.workdps(50):
        first, last = (
            mpmath.matrix([[mpmath.diff(y, mpmath.mpmathify(x), n) for y in solutions] for n in (0, 1)])
            for x in (start, end)
        )
        rows = (last * first**-1).tolist()
        return numbers([[[str(mpmath.re(z)), str(mpmath.im(z))] for z in row] for row in rows])


def test_zero_background_gives_the_airy_functions():
    results = run(problem("kind: pii", "x: 0, q: 0, dq: 0", "-3, 1+i"), accuracy="1e-30")
    assert not results.misses()
    for matrix, x in zip(results["contour"]["levels"][0]["F"], (-3, 1 + 1j), strict=True):
        assert gap(matrix, from_solutions([mpmath.airyai, mpmath.airybi], 0, x)) < 1e-30
    assert all(value == 0 for value in flat(results["monitor"]["monodromy"]))


@pytest.mark.parametrize("contour", [{}, {"tolerance": "1e-22", "order": "32"}])
def test_rational_solution_gives_bessel_functions(contour):
    """With q = -1/x, y'' = (6/x^2 + x) y."""

    def bessel(function):
        return lambda x: mpmath.sqrt(x) * function(mpmath.mpf(5) / 3, 2 * x * mpmath.sqrt(x) / 3)

    results = run(problem("kind: pii, alpha: 1", "x: 1, q: -1, dq: 1", "3"), contour=contour)
    assert not results.misses()
    known = from_solutions([bessel(mpmath.besseli), bessel(mpmath.besselk)], 1, 3)
    assert gap(results["contour"]["levels"][0]["F"][0], known) < 1e-20
    assert all(value == 0 for value in flat(results["monitor"]["monodromy"]))


def test_airy_type_solution_has_no_independent_pair():
    results = run(problem("kind: pii, alpha: 1/2", "x: 0, q: 0.3, dq: 0.09", "1"))
    misses = results.misses()
    assert "no independent pair" in misses["basis"] and "singular (rank 1" in misses["monitor"]
    assert list(results.stages) == ["background"]


def test_vanishing_jacobian():
    results = run(problem("kind: piv, theta0: 1/2, theta_inf: 1/2", "x: 1, q: -2, dq: -2", "2"))
    assert "singular (rank 0" in results.misses()["monitor"]
    assert gap(results["background"]["state"][0][0], -4) < 1e-20


def test_pinned_cycles_that_are_dependent_are_an_error():
    text = problem("kind: pii", "x: 0, q: 0.1, dq: 0", "1")
    assert (
        "contour.cycles"
        in run(text, "basis", contour={"cycles": [[0, 1, 2, 3], [3, 4, 5, 6]]}).misses()["basis"]
    )
    assert "contour.cycles" in run(text, "basis", contour={"cycles": [[0, 2], [1, 3]]}).misses()["basis"]


@pytest.mark.parametrize(
    ("equation", "initial"),
    [
        ("kind: pii", "x: 1, q: 1e-10, dq: 0"),
        ("kind: pii", "x: 1, q: 1e-60, dq: 0"),
        ("kind: pii, alpha: 1e-10", "x: 1, q: 0, dq: 0"),
        ("kind: pii, alpha: 1", "x: 1, q: -1.0000000001, dq: 1"),
        ("kind: pii, alpha: 1/2", "x: 0, q: 0.3, dq: 0.0900000001"),
        ("kind: piv, theta0: 1/2, theta_inf: 1/2", "x: 1, q: -2, dq: -2.0000000001"),
    ],
)
def test_nearby_data_reach_the_accuracy(equation, initial):
    results = run(problem(equation, initial, "1.5"), accuracy="1e-15")
    assert not results.misses()
    assert gap(results["contour"]["levels"][0]["F"], results["background"]["F"]) < 1e-15
    monitor = results["monitor"]
    assert gap(monitor["monodromy"][0], monitor["initial"]["monodromy"]) < 1e-15
    assert monitor["reference_drift"][0] < 1e-13 and gmpy2.is_finite(monitor["conditioning"][0])


def test_a_state_that_vanishes_gets_an_absolute_error():
    """At alpha = 3 the rational solution is about 3x^2/2 near 0."""
    results = run(
        "{equation: {kind: pii, alpha: 3}, initial: {x: 1, solution: rational}, path: {points: [0, 1e-30]}}",
        "background",
    )
    values = Values(results)
    assert all(text.startswith("<1e-") and int(text[4:]) > 50 for text in values.estimate("state", 0).texts())
    assert values.estimate("state", 1).texts(5) == ["1.5000e-60", "3.0000e-30"]


def test_a_start_very_near_a_pole():
    """q = 1/x - 3x^2/(x^3 + 4)."""
    results = run(
        "{equation: {kind: pii, alpha: 2}, initial: {x: 1e-20, solution: rational}, path: {points: [1]}}",
        "background",
    )
    assert Values(results).estimate("state", 0).texts(20) == [
        "0.40000000000000000000",
        "-1.8400000000000000000",
    ]


LINE = (
    "{equation: {kind: piv, theta0: 1/6, theta_inf: 1/2}, initial: {x: -1, q: 2/3, dq: -2/3}, accuracy: 1e-8}"
)


def test_a_point_of_a_range_beside_a_zero_is_not_marked_as_on_it():
    """q = -2x/3."""
    results = run(LINE, "background", path={"points": {"from": "3e-22", "to": 1, "count": 2}})
    assert not results.background.singular
    assert abs(results.background.state[0][0] / -2e-22 - 1) < 1e-8


def test_levels_need_not_contract_below_the_error_of_their_backgrounds():
    assert run(LINE, path={"points": ["1e-12"]}, budget=True, accuracy="1e-30").budget.met
