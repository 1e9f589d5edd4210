"""Points of a range on a pole or zero, and starts from a zero."""

import csv
import io
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

from commands import config, exported, plc, tables
from decimals import relative_gap
from painlevecli import open_run

RATIONAL = """\
equation: {kind: pii, alpha: 2}
initial: {x: 1, solution: rational}
path: {points: {from: -5, to: 5, count: 11}}
accuracy: 1e-12
"""
LINEAR = """\
equation: {kind: piv, alpha: 0, beta: -2/9}
initial: {x: 1, q: -2/3, dq: -2/3}
path: {points: {from: 1, to: 0, count: 3}}
accuracy: 1e-12
"""
FROM_ZERO = """\
equation: {kind: piv, theta0: 0.3, theta_inf: 0.7}
initial: {x: 0.5, q: 0, dq: -1.2, d2q: 0.4}
path: {points: [0, 0.5, 1]}
accuracy: 1e-15
"""


def test_a_range_across_a_pole_loses_only_that_point():
    path = config(RATIONAL)
    rows = tables("run small.yaml")["Solution and fundamental matrix"]
    assert {row["value"] for row in rows if row["x"] == "0"} == {"infinite (a pole)"}
    for x, point in zip(range(-5, 6), exported(path)["points"], strict=True):
        if x:
            q = Fraction(4 - 2 * x**3, 4 * x + x**4)
            assert relative_gap(point["state"][0], [str(q), "0"]) < 1e-11
            assert (
                "singular" not in point
                and relative_gap(point["F"]["contour"], point["F"]["reference"]) < 1e-11
            )
        else:
            assert (point["singular"], point["state"], point["F"]) == (
                "pole",
                [None, None],
                {"reference": None},
            )
    cells = [
        row
        for row in csv.DictReader(io.StringIO(plc(f"export {path} --format csv").stdout))
        if row["point"] == "5"
    ]
    assert len(cells) == 6 and not any(row["re"] or row["im"] or row["error"] for row in cells)
    point = open_run(path).points[5]
    assert (point.singular, point.state, point.F, point.J) == ("pole", (None, None), None, None)
    plc(f"report {path}")


def test_a_range_that_ends_on_a_zero():
    path = config(LINEAR + "sweep: {grid: {path.side: [above, below]}}\n")
    assert [row["q"] for row in tables("run small.yaml")["Solution at the last point"]] == ["0", "0"]
    point = exported(path)["cases"][0]["points"][2]
    assert (point["singular"], point["state"]) == ("zero", [["0", "0"], None])


def test_h_vanishes_at_a_pole_of_residue_minus_one():
    """q = -1/x at alpha = -2, beta = -2, where h = -x."""
    path = config(LINEAR)
    plc(
        "run small.yaml --set equation.alpha=-2 --set equation.beta=-2 --set initial.q=-1 --set initial.dq=1",
        code=3,
    )
    assert exported(path)["points"][2]["state"] == [None, ["0", "0"]]


def test_a_point_that_is_named_singly_is_still_refused():
    config(RATIONAL)
    assert "pole of q at 0" in plc("run small.yaml --set 'path.points=[-1, 0]'", code=3).stderr


def test_a_start_from_a_zero_of_q():
    """The known values are those of mpmath's solver, on the derivative of the equation."""
    path = config(FROM_ZERO)
    result = plc("run small.yaml")
    assert "F cannot be the identity" in result.stderr and "identity at x = 0.6." in " ".join(
        result.stdout.split()
    )
    before, at, after = open_run(path).points
    assert (at.singular, at.state) == ("zero", (0, None))
    with mpmath.workdps(20):
        for point, sign in ((before, -1), (after, 1)):

            def rates(t, jet, sign=sign):
                x, (q, dq, d2q) = 0.5 + sign * t, jet
                third = (6 * q**2 + 12 * x * q + 4 * (x**2 - mpmath.mpf("0.4"))) * dq + 4 * q**2 + 4 * x * q
                return [sign * dq, sign * d2q, sign * third]

            known = mpmath.odefun(rates, 0, [0, mpmath.mpf("-1.2"), mpmath.mpf("0.4")])(0.5)[0]
            assert abs(point.state[0] - known) < 1e-15
            assert abs(point.F_contour[0][0] - point.F[0][0]) < 1e-13


@pytest.mark.parametrize(("beta", "slope"), [("-2/9", "-2/3"), ("-2/9", "-0.6666667"), ("-2", "-2")])
def test_without_d2q_the_start_at_the_origin_is_the_odd_solution(beta, slope):
    path = config(LINEAR)
    changes = f"--set equation.beta={beta} --set 'initial={{x: 0, q: 0, dq: {slope}}}'"
    assert "initial.d2q = 0" in plc(f"background small.yaml {changes}").stderr
    true = Fraction(slope).limit_denominator(3)
    assert relative_gap(exported(path)["points"][0]["state"][0], [str(true), "0"]) < 1e-12


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("initial.dq=1", "must be ±4θ0 = ±(1.2)"),
        ("initial.q=0.1", "initial.d2q: is free only at a zero"),
        ("'initial={x: 0, q: 0, h: 1}'", "give `dq`"),
        ("equation.theta0=0 --set initial.dq=0 --set initial.d2q=0", "vanishes everywhere"),
    ],
)
def test_data_that_no_zero_has_are_refused(change, words):
    config(FROM_ZERO)
    assert words in plc(f"run small.yaml --set {change}", code=2).stderr
    assert not Path("runs").exists()
