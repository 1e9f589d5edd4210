"""`solve` and `open_run`, as a user's script meets them."""

import dataclasses
import json
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import gmpy2
import mpmath
import pytest

import painlevecli
from painlevecli import ConfigError, NumericalError, StoreError, open_run, solve
from painlevecli.config import from_mapping
from painlevecli.experiment.running.runner import Request, run_case
from painlevecli.experiment.running.sweep import run_sweep
from painlevecli.methods.spectral.contour import assemble
from places import TESTS

PROBLEM = {
    "equation": {"kind": "pii", "alpha": 0},
    "initial": {"x": -1, "q": 0.2, "dq": 0.1},
    "path": {"points": [-2, -1]},
    "accuracy": "1e-20",
}
BACKGROUND_ONLY = {"contour": {"enabled": False}, "monitor": {"level": "none"}}
REFERENCE = json.loads((TESTS / "reference" / "pii_regular.json").read_text())


@pytest.fixture(scope="module")
def solution():
    return solve(PROBLEM)


def gap(rows, expected):
    with mpmath.workdps(60):
        pairs = [
            (a, mpmath.mpc(*b))
            for row, other in zip(rows, expected, strict=True)
            for a, b in zip(row, other, strict=True)
        ]
        return max(abs(a - b) for a, b in pairs) / max(abs(b) for _, b in pairs)


def reference_at(place):
    return next(point for point in REFERENCE["points"] if float(point["at"][0]) == place)


def test_values_are_within_their_estimates_of_the_reference(solution):
    far, start = solution.points
    assert (far.at, start.at) == (-2, -1)
    assert gap([far.state], [reference_at(-2)["state"]]) <= far.state_error <= 1e-20
    assert gap(far.F, reference_at(-2)["F"]) <= far.F_error <= 1e-20
    assert gap(far.F_contour, reference_at(-2)["F"]) <= far.F_contour_error <= 1e-20
    assert gap([far.monodromy], [REFERENCE["monodromy"]]) <= far.monodromy_error <= 1e-20
    assert gap(start.J, REFERENCE["J0"]) <= start.J_error <= 1e-20


def test_numbers_are_well_formed_mpmath_numbers(solution):
    start = solution.points[1]
    assert isinstance(start.F[0][1], mpmath.mpc) and isinstance(start.F_error, mpmath.mpf)
    assert start.F == ((1, 0), (0, 1))
    assert start.F[0][1]._mpc_ == mpmath.mpc(0)._mpc_
    assert mpmath.det(mpmath.matrix(start.F)) == 1


def test_results_are_frozen_and_survive_pickling(solution):
    with pytest.raises(dataclasses.FrozenInstanceError):
        solution.points[0].at = 0
    assert pickle.loads(pickle.dumps(solution)) == solution


@pytest.mark.parametrize("bits", [10, 1000])
def test_the_callers_precision_neither_matters_nor_changes(solution, bits, tmp_path):
    run_case(from_mapping(PROBLEM), tmp_path / "run.h5", Request(jobs=1))
    with mpmath.workprec(bits), gmpy2.context(precision=bits, round=gmpy2.RoundUp, trap_inexact=True):
        before = repr(gmpy2.get_context())
        found = solve(PROBLEM), open_run(tmp_path / "run.h5")
        assert (mpmath.mp.prec, repr(gmpy2.get_context())) == (bits, before)
    assert found == (solution, solution)


def test_threads_at_different_accuracies_give_the_same_bits(solution):
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(solve, [PROBLEM] * 3, [None, 1e-6, None]))
    assert found == [solution, solve(PROBLEM, 1e-6), solution]


def test_a_config_file_with_another_accuracy(tmp_path):
    (tmp_path / "a.yaml").write_text(json.dumps(PROBLEM | BACKGROUND_ONLY))
    point = solve(tmp_path / "a.yaml", "1e-400").points[0]
    assert 0 < point.F_error < mpmath.mpf("1e-400")
    assert (point.F_contour, point.J, point.monodromy_error) == (None, None, None)
    with mpmath.workdps(420):
        assert abs(mpmath.det(mpmath.matrix(point.F)) - 1) < mpmath.mpf("1e-399")


def test_a_pinned_contour_level_owns_up_to_its_error():
    pins = {"tolerances": ["1e-6"], "order": 32, "radius": 4, "terms": 48}
    point = solve(PROBLEM | BACKGROUND_ONLY | {"accuracy": None, "contour": pins}).points[0]
    actual = gap(point.F_contour, reference_at(-2)["F"])
    assert 1e-18 < actual < 1.001 * point.F_contour_error < 2 * actual


def test_only_observed_points_have_spectral_results():
    points = solve(PROBLEM | {"path": {"points": [-1.5, -2], "observe": [-2]}}, 1e-8).points
    assert [(point.J is None, point.F_contour is None) for point in points] == [(True, True), (False, False)]
    assert gap(points[1].F_contour, reference_at(-2)["F"]) < 1e-8


def test_the_pole_of_a_rational_solution():
    """q = -1/x at alpha = 1."""
    problem = {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": -1, "q": 1, "dq": 1}}
    (pole,) = solve(problem | BACKGROUND_ONLY | {"path": {"points": [1]}}).singularities
    assert pole.kind == "pole"
    assert max(abs(pole.location), abs(pole.residue + 1)) <= pole.error < 1e-20


def test_a_miss_raises_with_what_holds(tmp_path):
    """q = -2x has dependent cycles and J = 0."""
    problem = {
        "equation": {"kind": "piv", "alpha": 0, "beta": -2},
        "initial": {"x": -1, "q": 2, "dq": -2},
        "path": {"points": [-2]},
        "accuracy": "1e-10",
    }
    with pytest.raises(NumericalError, match="monitor") as caught:
        solve(problem)
    (point,) = caught.value.partial.points
    assert abs(point.state[0] - 4) < 1e-10 and len(point.state) == 2 and point.J is None
    run_case(from_mapping(problem), tmp_path / "run.h5", Request(jobs=1))
    with pytest.raises(NumericalError, match="monitor") as stored:
        open_run(tmp_path / "run.h5")
    assert stored.value.partial == caught.value.partial


def test_nothing_holds_when_the_background_fails():
    problem = {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": -1, "q": 1, "dq": 1}}
    with pytest.raises(NumericalError, match="lies on the pole") as caught:
        solve(problem | {"path": {"points": [0]}})
    assert caught.value.partial is None


def test_a_case_of_a_sweep_by_index_or_name(tmp_path):
    cases = [{"name": "low", "initial.q": 0.1}, {"name": "high", "initial.q": 0.25}]
    sweep, path = PROBLEM | BACKGROUND_ONLY | {"sweep": {"cases": cases}}, tmp_path / "sweep.h5"
    run_sweep(from_mapping(sweep), path, Request(jobs=1))
    assert open_run(path, case="high") == open_run(path, case=1) != open_run(path, case=0)
    assert open_run(path, case="high").points[1].state[0] == 0.25
    for case in (None, 2, -1, "middle", True):
        with pytest.raises(ConfigError, match="index from 0 to 1"):
            open_run(path, case=case)
    with pytest.raises(ConfigError, match="not a sweep"):
        solve(sweep)


def test_bad_calls_raise_the_packages_errors(tmp_path):
    for arguments in ((3,), (tmp_path / "absent.yaml",), (PROBLEM, "fine"), (PROBLEM | {"pth": 1},)):
        with pytest.raises(ConfigError):
            solve(*arguments)
    (tmp_path / "text.h5").write_text("not a run")
    with pytest.raises(StoreError):
        open_run(tmp_path / "text.h5")


def test_importing_the_package_loads_no_numerics():
    code = "import sys, painlevecli; print({'gmpy2', 'mpmath', 'h5py', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert all(getattr(painlevecli, name).__name__ == name for name in painlevecli.__all__)
    assert not hasattr(painlevecli, "run_case")


def test_a_disagreement_of_the_two_methods_shows_in_both_errors(monkeypatch):
    def spoilt(*arguments):
        value = assemble(*arguments)
        return dataclasses.replace(value, F=[[2 * entry for entry in row] for row in value.F])

    monkeypatch.setattr("painlevecli.experiment.stages.common.contour_runs.assemble", spoilt)
    with pytest.raises(NumericalError, match="differ") as caught:
        solve(PROBLEM, 1e-6)
    point = caught.value.partial.points[0]
    assert min(point.F_error, point.F_contour_error) > 0.9
