"""Proofs as a user asks for them, against values from elsewhere."""

import csv
import json
import pickle
from dataclasses import replace
from fractions import Fraction
from functools import partial

import mpmath
import numpy as np
import pytest

from benchmarks.hard_cases import hard_case
from benchmarks.problems import random_problem
from benchmarks.proofs import judge, judge_hard
from commands import SMALL, config, exported, finished, plc, tables
from decimals import assert_enclosed, flat_balls, reference
from painlevecli import NumericalError, open_run, solve, transcendent
from painlevecli.arithmetic.precision import power_of_ten
from painlevecli.experiment.stages.common.kind import STAGES
from painlevecli.methods.proof.checker import Unproved, starts
from painlevecli.methods.proof.proposals import PieceProposer

POLE = {"equation": {"kind": "pii"}, "initial": {"x": 0, "q": 1, "dq": 0}}
ALONE = {"contour": False, "monitor": "none", "proof": True}
FIRST_POLE = "1.26277886619324886642763675"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "name",
    [
        "pii_regular",
        "pii_past_pole",
        "pii_complex_alpha",
        pytest.param("pii_transition", marks=pytest.mark.long),
        "piv_rapid_growth",
    ],
)
def test_the_balls_hold_the_reference_values(name):
    known = reference(name)
    path = config(json.dumps(known["problem"] | {"accuracy": "1e-30", "contour": False}))
    plc("prove small.yaml --jobs 1")
    found = exported(path)
    assert found["proof"] == {"closed": True}
    for point, true in zip(found["points"], known["points"], strict=True):
        for key in ("state", "F"):
            assert_enclosed(point["enclosure"][key], true[key])
        assert_enclosed(point["enclosure"]["monodromy"], known["monodromy"])
        assert len(flat_balls(point["enclosure"]["J"])) == 8
    assert_enclosed(found["initial"]["enclosure"]["J"], known["J0"])


def test_hastings_mcleod_to_fifty_digits():
    """Against a solution shot from Ai at x = 24, where q differs from it by 1e-70 of itself."""
    problem = {"equation": {"kind": "pii"}, "initial": {"x": 0, "solution": "hastings_mcleod"}}
    enclosure = transcendent(problem, "1e-50", proof=True).at(0).enclosure
    with mpmath.workdps(80):
        start = {"x": 24, "q": mpmath.airyai(24), "dq": mpmath.airyai(24, 1)}
        assert transcendent(problem | {"initial": start}, "1e-68")(0) in enclosure.state[0]
    assert enclosure.state[0].radius < 1e-51 and enclosure.only_for_initial_state is None
    assert str(enclosure.state[0]).startswith("0.367061551548078")


def test_the_first_pole():
    (pole,) = solve(POLE | ALONE | {"path": {"points": [2]}}, "1e-30").singularities
    assert pole.enclosure.radius < 1e-30
    assert str(pole.enclosure).startswith(FIRST_POLE)


@pytest.mark.parametrize("side", ["above", "below"])
def test_a_zero_of_piv_and_the_side_taken(side):
    problem = {
        "equation": {"kind": "piv", "alpha": 0, "beta": "-2/9"},
        "initial": {"x": -1, "q": "2/3", "dq": "-2/3"},
    }
    found = solve(problem | ALONE | {"path": {"points": [1], "side": side}})
    assert 0 in found.singularities[0].enclosure
    assert "-2/3" in found.points[0].enclosure.state[0]
    assert {"above": 1j, "below": -1j}[side] in found.points[0].enclosure.F[0][0]


@pytest.mark.parametrize(
    ("equation", "initial", "x", "value"),
    [
        ({"kind": "pii", "alpha": 2}, {"x": 1, "solution": "rational"}, -2, "5/2"),
        ({"kind": "piv", "alpha": 0, "beta": -2}, {"x": 0, "q": 0, "dq": -2}, "1/3+i", "-2/3-2i"),
        ({"kind": "pii", "alpha": 1}, {"x": 1, "stokes": [0, 0, 0]}, 3, "-1/3"),
        ({"kind": "pii"}, {"x": 1, "q": 0, "dq": 0}, 3, 0),
    ],
)
@pytest.mark.filterwarnings("ignore:At a zero of q")
def test_closed_forms_from_each_kind_of_data(equation, initial, x, value):
    enclosure = transcendent({"equation": equation, "initial": initial}, proof=True).at(x).enclosure
    assert value in enclosure.state[0] and enclosure.only_for_initial_state is None


def test_a_proved_function():
    problem = {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": 1, "solution": "rational"}}
    q = pickle.loads(pickle.dumps(transcendent(problem, "1e-25", proof=True)))
    assert abs(q(-4) - 0.25) < 1e-25 and q(-4).imag == 0
    np.testing.assert_allclose(q(np.array([[0, 2], [-1, 1j]])), [[np.inf, -0.5], [1, 1j]], rtol=1e-15)
    assert "-1/3" in q.at(3, via=["2+i"]).enclosure.state[0]
    assert transcendent(problem).at(3).enclosure is None


def test_tables_exports_and_the_run_file():
    path = config()
    found = tables("prove small.yaml")
    rows = found["Solution and fundamental matrix"] + found["Monodromy"]
    assert all(row["error"] == "proved" and " ± " in row["value"] for row in rows)
    middle, radius = map(Fraction, rows[0]["value"].split(" ± "))
    assert abs(middle - Fraction(reference("pii_regular")["points"][1]["state"][0][0])) <= radius < 1e-11
    assert r"\pm" in plc("prove small.yaml --format latex").stdout
    lines = csv.DictReader(plc(f"export {path} --format csv").stdout.splitlines())
    assert {"enclosure.q", "enclosure.F22", "enclosure.s1", "enclosure.J[s0:dy]"} <= {
        row["quantity"] for row in lines
    }
    assert open_run(path).points[1].enclosure.J[3][1].radius < 1e-10
    plc(f"verify {path}")


def test_a_proof_that_does_not_close_keeps_the_estimates(monkeypatch):
    along = PieceProposer.along

    def failing(self, enclosure, end):
        for piece in along(self, enclosure, end):
            yield piece if piece.until < 0.6 else piece._replace(coordinates=piece.frame[:2])

    monkeypatch.setattr(PieceProposer, "along", failing)
    path = config(SMALL.replace("[-2, -4]", "[-1.1, -9]") + "contour: off\nmonitor: none\n")
    result = plc("prove small.yaml --jobs 1", 3)
    assert "does not close near x = -" in result.stderr
    assert "The values with an error are not proved" in " ".join(result.stdout.split())
    found = exported(path)
    assert ["enclosure" in point for point in found["points"]] == [True, False]
    assert found["proof"] == {"closed": False} and found["points"][1]["state"]
    with pytest.raises(NumericalError, match="does not close"):
        open_run(path)


def test_columns_that_grow_too_much_leave_the_solution_proved():
    config(
        "equation: {kind: pii}\ninitial: {x: 0, q: 60, dq: 0}\npath: {points: [0.001]}\naccuracy: 1e-8\ncontour: off"
    )
    result = plc("prove small.yaml", 3)
    assert "monitor: none" in result.stderr
    assert [line.split()[0] for line in result.stdout.splitlines() if line.endswith(" proved")] == [
        "0.001"
    ] * 6


def test_initial_values_that_cannot_be_enclosed_give_no_ball(monkeypatch):
    def failing(*_):
        raise Unproved("no")

    monkeypatch.setattr(starts, "start_from_stokes_data", failing)
    path = config(SMALL.replace("q: 0.2, dq: 0.1", "solution: ablowitz_segur, k: 0.5") + "contour: off\n")
    result = plc("prove small.yaml --jobs 1", 3)
    assert "does not close at the initial point" in result.stderr and "±" not in result.stdout
    assert exported(path)["proof"] == {"closed": False}
    with pytest.raises(NumericalError, match="does not close at the initial point"):
        transcendent("small.yaml", proof=True)(0)


@pytest.mark.parametrize(
    ("stage", "name", "subject"),
    [
        ("background", "state", "state"),
        ("background", "F", "F"),
        ("background", "integrals", "integrals.mass"),
        ("contour", "F", "contour F"),
        ("monitor", "monodromy", "monodromy"),
        ("monitor", "J", "J"),
        ("monitor", "monodromy_shifts", "monodromy_shifts.push"),
    ],
)
def test_an_estimate_that_a_ball_refutes_fails_loudly(monkeypatch, stage, name, subject):
    honest = STAGES[stage].quantities

    def spoilt(estimate_at, index):
        found = estimate_at(index)
        return found and type(found)([[z * 1.000001 for z in row] for row in found.rows], power_of_ten(-20))

    def quantities(results):
        for along in honest(results):
            wrong = along._replace(estimate_at=partial(spoilt, along.estimate_at))
            yield wrong if along.heading.name == name else along

    monkeypatch.setattr(STAGES[stage], "quantities", quantities)
    config(SMALL + "integrals: {mass: q^2}\nforcing: {push: 1}\n")
    assert f"THE ESTIMATE IS WRONG: the {subject} at" in plc("prove small.yaml --jobs 1", 3).stderr


def test_flint_is_loaded_only_for_a_proof():
    config()
    before = "import atexit, sys; atexit.register(lambda: print('flint' in sys.modules))"
    assert [finished(f"{verb} small.yaml", before)[1].split()[-1] for verb in ("run", "prove")] == [
        "False",
        "True",
    ]


@pytest.mark.parametrize("seed", [7, 10, 22])
def test_slice_of_the_survey(seed):
    verdict = judge(seed, random_problem(seed))
    assert (verdict.gap, verdict.misses) == ("", 0) and verdict.balls >= 48


@pytest.mark.parametrize("seed", [pytest.param(1, marks=pytest.mark.long), 8])
def test_slice_of_the_hard_cases(seed):
    verdict = judge_hard(seed)
    assert (verdict.gap, verdict.misses) == ("", 0) and verdict.balls >= 42


def test_the_judge_of_the_hard_cases_notices_another_side(monkeypatch):
    case = hard_case(18)
    monkeypatch.setattr("benchmarks.proofs.hard_case", lambda seed: replace(case, turn=-case.turn))
    assert judge_hard(18).misses == 7  # an integral, in each format
