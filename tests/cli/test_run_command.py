"""What `run` and the stage commands print."""

import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

from commands import PINNED, SMALL, STAGES, computed, config, exported, outcomes, plc, tables
from decimals import figures, parts, reference, relative_gap, right_to_its_last_digit

VALUES, PAIRS = "Solution and fundamental matrix", "Methods at matched error"
COARSE = "--set accuracy=null --set contour.tolerance=1e-3 --set budget.target=1e-12"


def test_run_shows_the_digits_asked_for_and_each_is_right():
    config()
    found = tables("run small.yaml")
    assert list(found) == [VALUES, "Monodromy", PAIRS]
    expected = [
        part
        for point in reference("pii_regular")["points"][1:3]
        for part in parts([point["state"], point["F"]])[::2]
    ]
    assert [row["x"] for row in found[VALUES]] == ["-2"] * 6 + ["-4"] * 6
    for row, value in zip(found[VALUES], expected, strict=True):
        assert figures(row["value"]) == 10
        assert right_to_its_last_digit(row["value"], value)
        assert float(row["error"]) < 1e-10


def test_a_pinned_level_shows_only_the_digits_that_its_error_leaves():
    config(PINNED)
    rows = tables("contour small.yaml --set contour.tolerances=[1e-6]")["F at the finest contour level"]
    expected = parts(reference("pii_regular")["points"][2]["F"])[::2]
    for row, value in zip(rows[-4:], expected, strict=True):
        last_place = 10.0 ** Decimal(row["value"]).as_tuple().exponent
        assert 1 < last_place / float(row["error"]) < 50
        assert right_to_its_last_digit(row["value"], value)


def test_a_pinned_experiment_is_the_table_of_pairs():
    config(PINNED)
    ((title, rows),) = tables("run small.yaml --set rk.tolerance=1e-5 --set rk.match=true").items()
    assert title == PAIRS
    assert [row["method"].rstrip("*") for row in rows] == ["contour", "RK", "Taylor", "RK/contour"] * 2 + [
        "RK"
    ]
    contour, rk, _, ratio = rows[:4]
    assert 1 / 1.1 <= float(rk["E"]) / float(contour["E"]) <= 1.1
    assert float(ratio["D"]) == pytest.approx(float(rk["D"]) / float(contour["D"]), rel=0.01)
    along = tables("compare runs/small.h5 --pointwise")["Errors point by point"]
    first = [row for row in along if (row["level"], row["method"]) == ("1", "contour")]
    assert [row["x"] for row in first] == ["-1", "-2", "-4"]
    assert max(float(row["E"]) for row in first) == float(contour["E"])


def test_a_pole_is_listed_with_its_residue_and_side():
    config(json.dumps(reference("pii_past_pole")["problem"]))
    found = tables("background small.yaml --set accuracy=1e-26 --set path.side=below")
    (pole,) = found["Poles and zeros of q along the path"]
    assert right_to_its_last_digit(pole["location"], "1.26277886619324886642763675")
    assert figures(pole["location"]) >= 26
    assert (pole["kind"], pole["residue"], pole["passed"]) == ("pole", "-1", "below")


def test_the_transition_names_its_events_and_maxima():
    config("equation: {kind: pii_transition, epsilon: 0.2}\ninitial: {t: -7}\npath: {points: [max1, 8]}")
    found = tables("background small.yaml --set accuracy=1e-10")
    assert found[VALUES][0]["t"].startswith("max1 ≈ -1.622750491")
    assert [row["t"] for row in found["Maxima of u"]] == ["-1.622750491", "4.044134213"]
    export = exported("runs/small.h5")
    assert len(export["maxima"]["at"]) == 17
    assert export["points"][0]["event"] == "max1"
    assert abs(Fraction(export["maxima"]["t_r"]) - Fraction("4.044134213")) < 1e-9


def test_a_large_grid_shows_its_observed_points_and_exports_all():
    config(SMALL.replace("[-2, -4]", "{from: -2, to: -4, count: 301}"))
    out = plc("background small.yaml").stdout
    assert out.count(" F11 ") == 11
    assert "plc export runs/small.h5" in " ".join(out.split())
    assert len(exported("runs/small.h5")["points"]) == 301


@pytest.mark.parametrize(
    ("stage", "stages", "words"),
    [
        ("background", STAGES[:1], ["dq", "F22"]),
        ("basis", STAGES[:2], ["rank", "residual", "Φ21", "Wronskian"]),
        ("contour", STAGES[:3], ["direction", "null residual", "boundary", "tail"]),
        ("rk", [*STAGES[:3], "rk"], ["Trials", "search", "matched"]),
        ("monitor", ["background", "monitor"], ["s3", "J[s1, dy]", "drift", "cubic"]),
        ("budget", [*STAGES[:4], "budget"], ["d_R", "contour passes", "initial basis"]),
    ],
)
def test_a_stage_computes_what_it_lacks_and_prints_its_table(stage, stages, words):
    config(PINNED)
    result = plc(f"{stage} small.yaml" + " --set budget.target=1e-6" * (stage == "budget"))
    assert computed(result.stderr) == stages
    assert [word for word in words if word not in " ".join(result.stdout.split())] == []
    assert max(map(len, result.stdout.splitlines())) <= 80


def test_a_failure_keeps_and_prints_what_holds():
    path = config()
    result = plc("run small.yaml --set contour.tolerance=1e-3", code=3)
    assert outcomes(result.stderr)["contour"] == "failed"
    assert "Error: contour: " in result.stderr
    assert VALUES in result.stdout
    assert [failure["stage"] for failure in exported(path)["failures"]] == ["contour"]
    assert tables(f"show {path}")["Failed attempts"][0]["stage"] == "contour"
    assert "Error: contour: " in plc(f"compare {path}", code=3).stderr
    plc("monitor small.yaml --set contour.tolerance=1e-3")


def test_a_missed_budget_fails_only_the_commands_that_ask_for_it_and_refining_mends_it():
    path = config()
    assert "contour AT FAULT" in " ".join(plc(f"budget small.yaml {COARSE}", code=3).stdout.split())
    assert "--refine" in plc(f"budget {path}", code=3).stderr
    plc(f"run small.yaml {COARSE}", code=3)
    plc(f"compare {path}")
    found = tables(f"budget small.yaml {COARSE} --refine")
    assert found["Refinement"][0]["at fault"] == "contour"
    assert "contour.tolerances" in found["Refinement"][0]["changed to"]
    assert {row["verdict"] for row in found["Error budget at η = 1e-12"]} == {"met", ""}
    assert tables(f"budget {path}") == found


def test_compare_and_budget_read_the_files_in_runs():
    assert "plc compare CONFIG" in plc("compare", code=2).stderr
    for name in ("one", "two"):
        config(name=name)
    plc("run one.yaml")
    plc("background two.yaml")
    result = plc("compare")
    assert f"{PAIRS}: one" in result.stdout
    assert "runs/two.h5 has no compare stage" in result.stderr
    assert plc("compare runs/one.h5 two.yaml").stdout.count(PAIRS) == 2
    assert "run `plc budget CONFIG`" in plc("budget runs/one.h5", code=2).stderr
    Path("runs/bad.h5").write_text("not HDF5")
    assert plc("compare", code=4).stdout.count(PAIRS) == 2


@pytest.mark.parametrize(
    "changes",
    [
        "",
        "--set inputs=binary --set 'path={points: [-1, -2.1, 0.3+i]}' --set monitor=ends",
        "--set 'initial={x: 0, q: 1, dq: 0}' --set 'path.points=[2]'",
        "--set 'initial={x: 0, q: 0, dq: 0}'",
        "--set 'equation={kind: piv, theta0: 0.37, theta_inf: -0.23}' --set 'path.points=[-0.5, -1.5]'",
    ],
)
def test_pinned_settings_reproduce_the_results(changes):
    first = config()
    plc(f"run small.yaml {changes}")
    text = plc(f"show {first} --pinned").stdout
    assert "accuracy" not in text
    assert "radius" in text
    second = config(text, "again")
    plc("run again.yaml")
    for old, new in zip(exported(first)["points"], exported(second)["points"], strict=True):
        assert old["at"] == new["at"]
        assert max(new["error"].values()) < 1e-10
        pairs = [(old["F"][key], new["F"][key]) for key in ("reference", "contour")]
        pairs += [(old[key], new[key]) for key in ("state", "J", "monodromy") if key in old]
        assert all(a == b or relative_gap(b, a) < 1e-10 for a, b in pairs)


def test_settings_that_were_never_chosen_cannot_be_pinned():
    path = config()
    plc("background small.yaml")
    assert "has no contour stage" in plc(f"show {path} --pinned", code=2).stderr
