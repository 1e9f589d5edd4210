"""An accuracy that is asked for is reached, and the stated errors hold."""

import pytest

from benchmarks.problems import random_problem
from benchmarks.survey import judge
from decimals import reference
from painlevecli.arithmetic.matrices import inverse, product
from painlevecli.arithmetic.precision import working
from solving import DIGITS, gap, numbers, run

NAMES = ["pii_regular", "pii_complex_alpha", "pii_past_pole", "pii_transition", "piv_rapid_growth"]
REFERENCE_ERROR = 1e-39
FIRST = "{equation: {kind: pii}, initial: {x: -1, q: 0.2, dq: 0.1}, path: {points: [-2, -7]}}"


@pytest.mark.parametrize("name", NAMES)
def test_reference_values(name):
    known = reference(name)
    results = run(known["problem"], accuracy="1e-30")
    assert not results.misses()
    background, contour, monitor = results["background"], results["contour"]["levels"][0], results["monitor"]
    for k, point in enumerate(known["points"]):
        matrix = numbers(point["F"])
        with working(DIGITS):
            jacobian = product(numbers(known["J0"]), inverse(matrix))
        for found, true, stated in (
            (background["state"][k][:2], numbers(point["state"]), background["state_error"][k]),
            (background["F"][k], matrix, background["F_error"][k]),
            (contour["F"][k], matrix, contour["error"][k]),
            (monitor["monodromy"][k], numbers(known["monodromy"]), monitor["monodromy_error"][k]),
        ):
            assert gap(found, true) <= max(stated, REFERENCE_ERROR) <= 1e-30
        assert gap(monitor["J"][k], jacobian) < 1e-30
    for row, true in zip(monitor["initial"]["J"], numbers(known["J0"]), strict=True):
        assert gap(row, true) < 1e-30


@pytest.mark.parametrize(
    "seed",
    [2, 7, 18, 19, 204, 205, 207, 239, *(pytest.param(seed, marks=pytest.mark.long) for seed in (13, 20))],
)
def test_slice_of_the_survey(seed):
    verdict = judge(seed, random_problem(seed, most_digits=20))
    assert not verdict.failure
    assert verdict.margin > 0
    assert verdict.estimate_margin > 3  # the finer run must really be finer, in rounding as well


def test_three_hundred_digits():
    results = run(FIRST, "contour", accuracy="1e-300", path={"points": [-2]})
    assert gap(results["contour"]["levels"][0]["F"], results["background"]["F"]) < 1e-300
    assert gap(results["background"]["F"][0], numbers(reference("pii_regular")["points"][1]["F"])) < 1e-39


@pytest.mark.parametrize(
    "pins",
    [
        {"background": {"tolerance": "1e-8"}},
        {"contour": {"radius": "2.2"}},
        {"contour": {"tolerance": "1e-9"}},
        {"monitor": {"radius": "2.2", "terms": "20"}},
        {"monitor": {"overrides": [{"at": "-7", "tolerance": "1e-12"}]}},
    ],
)
def test_pins_that_miss_the_accuracy_are_reported(pins):
    (section,) = pins
    failed = run(FIRST, accuracy="1e-20", **pins).misses()
    assert list(failed) == [section] and f"pinned in `{section}`" in failed[section]


def test_errors_stated_for_pinned_settings_hold():
    known = reference("pii_regular")
    results = run(
        known["problem"],
        background={"tolerance": "1e-9", "order": "12"},
        monitor={"tolerance": "1e-12", "radius": "3.5", "terms": "20"},
        contour="off",
    )
    background, monitor = results["background"], results["monitor"]
    for k, point in list(enumerate(known["points"]))[1:]:
        error = gap(background["F"][k], numbers(point["F"]))
        assert error < background["F_error"][k] < 3 * error
        assert (
            1e-16 < gap(monitor["monodromy"][k], numbers(known["monodromy"])) < monitor["monodromy_error"][k]
        )


def test_a_grid_has_the_values_of_single_points():
    known = reference("pii_regular")
    results = run(known["problem"], path={"points": {"from": -1, "to": -13, "count": 1201}}, accuracy="1e-25")
    background = results["background"]
    for k, point in zip((0, 100, 300, 600, 900, 1200), known["points"], strict=True):
        assert gap(background["F"][k], numbers(point["F"])) < 1e-25
    assert len(results["contour"]["levels"][0]["F"]) == len(results["monitor"]["J"]) == 11


@pytest.mark.parametrize(
    "background",
    [
        {"digits": 15},
        {"digits": 40, "tolerance": "1e-10", "order": 30, "repeat": {"tolerance": "1e-12", "order": 30}},
        {"digits": 16, "tolerance": "1e-8", "order": 60, "repeat": {"digits": 16, "tolerance": "1e-10"}},
    ],
)
def test_no_pin_hides_the_error_of_the_background(background):
    known = reference("pii_regular")
    results = run(known["problem"], background=background, monitor={"digits": 36}, contour="off")
    found, monitor = results["background"], results["monitor"]
    for k, point in enumerate(known["points"]):
        assert gap(found["state"][k], numbers(point["state"])) < found["state_error"][k]
        assert gap(found["F"][k], numbers(point["F"])) < found["F_error"][k]
        assert gap(monitor["monodromy"][k], numbers(known["monodromy"])) < monitor["monodromy_error"][k]
    assert gap(monitor["initial"]["J"], numbers(known["J0"])) < monitor["initial"]["J_error"]


def test_shallow_maxima_are_found_and_missing_ones_are_refused():
    """mpmath's odefun has p = 6e-6, -1e-5 and 3e-5 at t = -5.066, -5.064 and -5.062: the fifth maximum."""
    text = "{equation: {kind: pii_transition, epsilon: 0.1}, initial: {t: -6, u: -1.6418, p: 0.0355}}"
    found = run(text, "background", path={"points": ["max5"]}, accuracy="0.1")["background"]
    assert -5.066 < found["at"][0].real < -5.064 and abs(found["state"][0][1]) < 1e-15
    start = {"t": -6, "u": "-1.6", "p": "0.1i"}
    assert "real solution" in run(text, initial=start, path={"points": ["max1"]}).misses()["background"]
