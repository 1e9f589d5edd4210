"""The packaged configs against the paper's own figures, with tolerances stated here and not read from the package."""

import json
from pathlib import Path

import gmpy2
import pytest

from painlevecli.arithmetic.matrices import relative_difference
from painlevecli.arithmetic.precision import working
from painlevecli.experiment.running.runner import Request, run_case
from painlevecli.paper.experiments import packaged
from painlevecli.paper.regular import drift_ratios

REFERENCE = Path(__file__).parents[1] / "reference"


def near(value, share):
    return pytest.approx(value, rel=share, abs=0)


def within(computed, published, factor):
    return 1 / factor <= computed / published <= factor


@pytest.mark.parametrize(
    ("level", "E", "D", "W", "rk_D"),
    [
        (0, 2.236e-9, 1.901e-9, 4.528e-9, 2.475e-9),
        (1, 8.728e-13, 6.681e-13, 2.150e-13, 8.075e-13),
        (2, 4.031e-18, 3.279e-18, 2.811e-18, 4.012e-18),
    ],
)
def test_the_pii_table(runs, level, E, D, W, rk_D):
    contour, rk = (runs.pii["compare"][method][level] for method in ("contour", "rk"))
    assert float(contour["E"]) == near(E, 0.02)
    assert [float(contour["D"]), float(contour["W"])] == near([D, W], 0.05)
    assert within(rk["E"], contour["E"], 1.1)
    assert float(rk["D"]) == near(rk_D, 0.25)


@pytest.mark.parametrize(
    ("level", "E", "D", "W", "rk_D"),
    [(0, 2.655e-9, 4.399e-8, 7.159e-8, 8.445e-8), (1, 4.212e-12, 1.428e-11, 1.549e-11, 2.003e-10)],
)
def test_the_piv_table(runs, level, E, D, W, rk_D):
    contour, rk = (runs.piv["compare"][method][level] for method in ("contour", "rk"))
    assert float(contour["E"]) == near(E, 0.02)
    assert [float(contour["D"]), float(contour["W"])] == near([D, W], 0.05)
    assert within(rk["E"], contour["E"], 1.1)
    assert float(rk["D"]) == near(rk_D, 0.25)


def test_the_fewest_chords_give_another_valid_path():
    source = packaged("piv_rapid_growth", "contour.chords=null", "rk=null")
    first, _ = run_case(source, None, Request(target="compare", jobs=1))["compare"]["contour"]
    assert float(first["E"]) == near(2.655e-9, 0.02) and float(first["D"]) < 4.399e-8 / 2


def test_the_papers_chords_give_the_published_piv_digits(runs):
    results = runs.piv
    first, second = results["compare"]["contour"]
    found = [float(level[key]) for level in (first, second) for key in "EDW"]
    assert found == near([2.655e-9, 4.399e-8, 7.159e-8, 4.212e-12, 1.428e-11, 1.549e-11], 5e-4)
    assert [float(second["along"][key][3]) for key in "ED"] == near([4.87e-32, 1.58e-26], 4e-3)


def test_the_main_job_meets_its_budget_and_regular_pii_its_checks(runs):
    assert runs.piv["budget"]["met"] and runs.pii["checks"]["met"]


def test_the_maxima_of_the_transition(runs):
    maxima = runs.transition["background"]["maxima"]
    assert len(maxima["at"]) == 17
    assert float(maxima["at"][0]) == pytest.approx(-1.622750491, abs=1e-9)
    assert float(maxima["at"][maxima["first_regular"]]) == pytest.approx(4.044134213, abs=1e-9)


def test_the_errors_of_the_transition(runs):
    compare = runs.transition["compare"]
    assert runs.transition["rk"]["runs"][1]["tolerance"] == "1e-12"
    assert float(compare["rk"][1]["E"]) == near(2.943e-11, 0.02)
    assert float(compare["contour"][0]["E"]) == near(5.139e-13, 0.02)


def test_the_contour_drift_of_the_transition(runs):
    """With the step rule solved in doubles, D0 is twice this and D_osc ten times."""
    (contour,) = runs.transition["compare"]["contour"]
    assert [float(contour["D"]), float(contour["D_osc"])] == near([2.816e-13, 2.520e-14], 1e-3)


def matrix_of(rows):
    return [[gmpy2.mpc(*map(gmpy2.mpfr, entry)) for entry in row] for row in rows]


def test_the_transition_agrees_with_the_reference_values(runs):
    expected, results = json.loads((REFERENCE / "pii_transition.json").read_text()), runs.transition
    places = [float(at.real) for at in results["background"]["at"]]
    shared = [
        (places.index(t), point) for point in expected["points"] if (t := float(point["at"][0])) in places
    ]
    assert len(shared) == 8  # the ninth is the first maximum, rounded
    with working(60):
        for index, point in shared:
            F = matrix_of(point["F"])
            assert relative_difference(results["background"]["F"][index], F) < 1e-38
            assert relative_difference(results["contour"]["levels"][0]["F"][index], F) < 6e-13
        for row, other in zip(results["monitor"]["initial"]["J"], matrix_of(expected["J0"]), strict=True):
            assert relative_difference([row], [other]) < 1e-30


def test_the_early_tolerance_fails_at_the_end_with_its_cause(runs):
    early = runs.early_endpoint
    assert "contour" not in early
    for words in (
        "t = 8",
        "direction error of a column is 0.548",
        "lost its dominance",
        "contour.tolerances",
    ):
        assert words in early.misses()["contour"]


@pytest.mark.parametrize(("case", "ratio"), list(enumerate([1.539, 0.841, 1.198, 15.871, 12.692])))
def test_the_further_cases(runs, case, ratio):
    results = (runs.pii_cases + runs.piv_cases)[case]
    budget, (run,) = results["budget"], results["rk"]["runs"]
    assert budget["met"] and budget["target"] == "1e-9" and budget["levels"][2]["D"] < 1e-9
    assert run["level"] == 2 and run["matched"]
    (found,) = drift_ratios(results)
    assert found == near(ratio, 0.25) if case < 3 else within(found, ratio, 2)
    assert (found < 1) == (ratio < 1)
