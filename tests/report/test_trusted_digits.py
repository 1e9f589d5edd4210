from dataclasses import replace
from fractions import Fraction

import gmpy2
from hypothesis import given
from hypothesis import strategies as st

from decimals import figures, right_to_its_last_digit
from painlevecli.arithmetic.precision import working
from painlevecli.config import from_mapping
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.running.runner import Request, run_case
from painlevecli.methods.estimates import Estimate
from painlevecli.report.comparison import pairs_table

PROBLEM = {"equation": {"kind": "pii"}, "initial": {"x": -1, "q": 0.2, "dq": 0.1}, "path": {"points": [-2]}}


def results_of(**sections):
    return run_case(from_mapping(PROBLEM | {"monitor": "none"} | sections), None, Request(jobs=1))


@given(st.fractions(-1000, 1000).filter(bool), st.integers(1, 30), st.sampled_from([-1, 1]))
def test_a_value_that_is_off_by_its_whole_error_is_printed_right(value, digits, sign):
    with working(60):
        error = gmpy2.mpfr(10) ** -digits
        (text,) = Estimate([[gmpy2.mpc(gmpy2.mpfr(value) / (1 + sign * error))]], error).texts()
    if text.startswith("<"):
        assert digits == 1 and abs(value) < Fraction(text[1:])
    else:
        assert right_to_its_last_digit(text, value) and digits - 1 <= figures(text) <= digits + 1


def test_a_small_row_keeps_its_digits_only_if_the_error_holds_row_by_row():
    with working(40):
        found = Estimate([[gmpy2.mpc(1) / 3], [gmpy2.mpc("1e-20") / 3]], gmpy2.mpfr("1e-5"))
    assert found.texts() == ["0.33333", "<1e-5"]
    assert replace(found, by_row=True).texts() == ["0.33333", "3.3333e-21"]


def test_methods_that_disagree_are_trusted_no_further_than_they_agree():
    results = results_of(accuracy="1e-10")
    assert Values(results).estimate("F", 0).error < 1e-10
    with working(30):
        results["contour"]["levels"][0]["F"][0][0][0] += gmpy2.mpfr("1e-4")
    values = Values(results)
    assert all(
        found.error > 5e-5
        for found in (
            values.estimate("state", 0),
            values.estimate("F", 0),
            values.estimate("F", 0, "contour"),
        )
    )


def test_an_unmatched_row_is_marked():
    results = results_of(contour={"tolerance": "1e-6", "order": 32}, rk=True)
    assert pairs_table(results).rows[1][1] == "RK"
    results.rk.runs[0] = replace(results.rk.runs[0], matched=False)
    table = pairs_table(results)
    assert table.rows[1][1] == "RK*"
    assert any(note.startswith("* Not matched") for note in table.notes)
