import csv
import io
import json
from decimal import Decimal
from fractions import Fraction

import gmpy2

from commands import PINNED, SMALL, config, exported, plc
from decimals import figures, parts, reference, relative_gap, right_to_its_last_digit
from painlevecli.experiment.results.cases import Cases


def test_every_exported_digit_is_right():
    known = reference("pii_complex_alpha")
    path = config(json.dumps(known["problem"]))
    plc("run small.yaml --set accuracy=1e-12")
    export = exported(path)
    pairs = [(export["initial"]["J0"], known["J0"])]
    for point, expected in zip(export["points"], known["points"], strict=True):
        assert relative_gap([point["at"], ["1"]], [expected["at"], ["1"]]) < 1e-40
        pairs += [(point["state"], expected["state"]), (point["monodromy"], known["monodromy"])]
        pairs += [(point["F"][key], expected["F"]) for key in ("reference", "contour")]
        assert set(point["error"]) == {"state", "reference", "contour", "J", "monodromy"}
    for found, expected in pairs:
        assert relative_gap(found, expected) < 1e-12
        assert all(map(right_to_its_last_digit, parts(found), parts(expected)))
    assert export["pairs"][0]["rk"] is None


def test_the_methods_under_study_are_given_in_full_with_their_errors():
    path = config(PINNED)
    plc("run small.yaml")
    export, expected = exported(path), reference("pii_regular")["points"][:3]
    for method in ("contour", "rk"):
        gaps = [relative_gap(p["F"][method], q["F"]) for p, q in zip(export["points"], expected, strict=True)]
        finest = export["pairs"][-1][method]
        assert abs(max(gaps) / finest["E"] - 1) < 0.01
        assert {"D", "W", "seconds"} < set(finest)
        last = export["points"][-1]
        assert figures(last["F"][method][0][0][0]) >= 30
        assert method in last["unrounded"]
        assert gaps[-1] <= last["error"][method] * 1.000001


def test_all_digits_read_back_as_the_stored_bits():
    path = config()
    plc("background small.yaml")
    stored = Cases(path)[0]["background"]["F"][1][0][1].real
    text = exported(path, "--all-digits")["points"][1]["F"]["reference"][0][1][0]
    assert gmpy2.mpfr(text, stored.precision) == stored
    assert figures(text) > figures(exported(path)["points"][1]["F"]["reference"][0][1][0])


def test_what_was_not_computed_is_left_out():
    path = config(SMALL.replace("[-2, -4]", "[-2, -4], observe: [-4]"))
    plc("monitor small.yaml")
    export = exported(path)
    assert [sorted(point["error"]) for point in export["points"]] == [
        ["reference", "state"],
        ["J", "monodromy", "reference", "state"],
    ]
    assert export["pairs"] == []


def test_points_lose_no_digits():
    long = "-2." + "1234567890" * 8 + "1"
    path = config(SMALL.replace("[-2, -4]", f"[{long}, -4/3]"))
    assert "≈-2.123456789" in plc("background small.yaml").stdout
    first, second = exported(path)["points"]
    assert first["at"] == [long, "0"]
    assert second["exact"] == "-4/3"
    assert abs(Fraction(second["at"][0]) + Fraction(4, 3)) < 1e-25


def test_errors_too_small_for_a_double_are_still_numbers():
    path = config(SMALL.replace("[-2, -4]", "[-1.1]"))
    plc("run small.yaml --set accuracy=1e-320 --set contour=off --set monitor=none")
    export = json.loads(plc(f"export {path}").stdout, parse_float=Decimal)
    assert 0 < export["points"][0]["error"]["state"] < Decimal("1e-320")


def test_csv_holds_the_numbers_of_json():
    path = config()
    plc("run small.yaml")
    rows = list(csv.DictReader(io.StringIO(plc(f"export {path} --format csv").stdout)))
    point = exported(path)["points"][1]
    found = [[row["re"], row["im"]] for row in rows if row["at_re"] == "-4"]
    order = [point["state"], point["F"]["reference"], point["F"]["contour"], point["J"], point["monodromy"]]
    assert parts(found) == parts(order)
    assert [row["quantity"] for row in rows[:4]] == ["q", "dq", "reference.F11", "reference.F12"]
