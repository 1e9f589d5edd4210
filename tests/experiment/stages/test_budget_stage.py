"""A config that is too coarse in one stage fails in that stage, and refinement mends it."""

from fractions import Fraction

import gmpy2
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from painlevecli.arithmetic.matrices import determinant, difference, inverse, norm, product
from painlevecli.arithmetic.precision import working
from painlevecli.config import from_mapping
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.running import case
from painlevecli.experiment.running.runner import Request, run_case
from painlevecli.methods.checks.budget import split_error

OPEN = {
    "equation": {"kind": "pii"},
    "initial": {"x": -1, "q": "0.2", "dq": "0.1"},
    "path": {"points": [-1, -4, -7]},
    "budget": {"target": "1e-9"},
}
PINNED = OPEN | {
    "background": {"digits": 40, "tolerance": "1e-20", "order": 24},
    "contour": {"digits": 40, "tolerances": ["1e-6", "1e-9", "1e-12"], "order": 32, "radius": 4, "terms": 48},
    "monitor": {"digits": 40, "tolerance": "1e-20", "order": 32, "radius": "4.5", "terms": 48},
}
COARSE = [
    ("background", ["background={tolerance: 1e-5, order: 6}"]),
    ("monitor", ["monitor.tolerance=1e-2", "monitor.order=16"]),
    ("monitor", ["monitor.radius=2", "monitor.terms=10"]),
    ("contour", ["contour.tolerances=[1e-1, 1e-3, 1e-9]"]),
    ("contour", ["contour.tolerances=1e-3"]),
    ("truncation", ["contour.radius=2.2", "contour.terms=12"]),
]


def budgeted(config, *overrides, refine=False, path=None):
    return run_case(from_mapping(config, overrides), path, Request("budget", refine=refine, jobs=1))


def assert_met(results, target):
    assert not results.misses()
    assert results["budget"]["met"]
    # The paper's independent confirmation: the drift of the middle level is what the budget bounds.
    assert results["budget"]["levels"][1]["D"] < target


def test_the_base_config_passes():
    assert_met(budgeted(PINNED), 1e-9)


@pytest.mark.parametrize(("stage", "overrides"), COARSE, ids=[" ".join(changes) for _, changes in COARSE])
def test_a_coarse_stage_is_named_and_mended(stage, overrides, tmp_path):
    path = tmp_path / "run.h5"
    missed = budgeted(PINNED, *overrides, path=path)
    assert missed["budget"]["at_fault"] == [stage]
    assert f"missed in {stage}" in missed.misses()["budget"]

    budgeted(PINNED, *overrides, refine=True, path=path)
    (stored,) = Cases(path)
    assert_met(stored, 1e-9)
    section = "contour" if stage == "truncation" else stage
    changes = [change for attempt in stored.failures for change in attempt.changes]
    assert changes and all(change.startswith(f"{section}.") for change in changes)
    assert stored.header.overrides == overrides + changes
    assert all(attempt.at_fault == [stage] and attempt.indicators for attempt in stored.failures)


def test_a_stage_that_fails_outright_is_mended():
    results = budgeted(PINNED, "contour.radius=1.6", refine=True)
    assert results.failures[0].stage == "contour"
    assert_met(results, 1e-9)


def test_levels_too_close_to_contract_are_spread_and_widened():
    overrides = ["contour.tolerances=[1e-9, 0.99e-9, 0.5e-9]"]
    missed = budgeted(PINNED, *overrides)["budget"]["indicators"]
    assert [row["name"] for row in missed if not row["met"]] == ["contraction"]
    results = budgeted(PINNED, *overrides, refine=True)
    assert_met(results, 1e-9)
    contour = results.config.contour
    assert contour.radius > 4 and contour.terms > 48 and contour.digits > 40


def test_rounding_that_all_levels_share_is_seen():
    overrides = ["contour.digits=20", "contour.tolerances=[1e-16, 1e-17, 1e-18]", "budget.target=1e-22"]
    assert "truncation" in budgeted(PINNED, *overrides)["budget"]["at_fault"]
    assert_met(budgeted(PINNED, *overrides, refine=True), 1e-22)


def test_refinement_gives_up_with_a_message(monkeypatch):
    monkeypatch.setattr(case, "MAX_ATTEMPTS", 2)
    results = budgeted(PINNED, "monitor.radius=2", "monitor.terms=10", "budget.target=1e-15", refine=True)
    assert "still missed after 2 attempts" in results.misses()["refine"]
    assert len(results.failures) == 2


def test_an_accuracy_driven_config_has_a_budget():
    assert_met(budgeted(OPEN, "accuracy=1e-30", "budget.target=1e-30"), 1e-30)


@pytest.mark.parametrize("pins", [[], ["contour.radius=5"]])
def test_too_loose_an_accuracy_is_mended(pins):
    overrides = ["accuracy=1e-5", "budget.target=1e-30", *pins]
    assert not budgeted(OPEN, *overrides)["budget"]["met"]
    results = budgeted(OPEN, *overrides, refine=True)
    assert_met(results, 1e-30)
    assert (results.config.accuracy < Fraction("1e-5")) == (not pins)


def test_an_error_of_the_initial_basis_is_told_from_a_current_one():
    coarse, fine = "contour.tolerances=1e-4", "contour.overrides=[{to: -2, tolerance: 1e-20}]"
    inherited = budgeted(PINNED, coarse, fine)["budget"]["levels"][1]
    assert inherited["current"] < inherited["initial_basis"] / 100
    assert inherited["initial_basis"] == pytest.approx(inherited["D"], rel=1e-2, abs=0)

    fine, coarse = "contour.tolerances=1e-20", "contour.overrides=[{to: -2, tolerance: 1e-4}]"
    current = budgeted(PINNED, fine, coarse)["budget"]["levels"][1]
    assert current["initial_basis"] < current["current"] / 1e6
    assert current["current"] == pytest.approx(current["D"], rel=1e-3, abs=0)


ENTRIES = st.builds(gmpy2.mpc, st.integers(-9, 9), st.integers(-9, 9))
MATRICES = st.lists(st.lists(ENTRIES, min_size=2, max_size=2), min_size=2, max_size=2)
REGULAR = MATRICES.filter(lambda matrix: determinant(matrix) != 0)


@given(exact_start=REGULAR, exact=MATRICES, start=REGULAR, computed=MATRICES)
def test_the_split_is_exact_however_large_the_errors(exact_start, exact, start, computed):
    with working(50):
        reference, matrix = product(exact, inverse(exact_start)), product(computed, inverse(start))
        assume(matrix != reference)
        (initial,), (current,) = split_error([matrix], [reference], start, exact_start, 50)
        assert norm(difference(difference(difference(matrix, reference), initial), current)) < 1e-40
        assert norm(difference(product(current, start), difference(computed, exact))) < 1e-40
