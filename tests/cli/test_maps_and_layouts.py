"""`plc map`, the layouts of `plc export`, and what the default output says of itself."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from commands import plc
from painlevecli import open_run
from painlevecli.cli import progress
from painlevecli.experiment.results.cases import Cases
from painlevecli.report.figures.catalogue import draw

# q = -1/x, and with alpha = -1 it is 1/x.
RECIPROCAL = {
    "equation": {"kind": "pii", "alpha": 1},
    "initial": {"x": 1, "solution": "rational"},
    "accuracy": "1e-15",
}
SQUARE = {"map": {"re": [-1, 1], "im": [-1, 1], "grid": [3, 5]}}
LINE = {"path": {"points": {"from": 0, "to": 2, "count": 4}}, "contour": "off", "monitor": "none"}
FIRST = {
    "equation": "pii",
    "initial": {"x": -1, "q": 0.2, "dq": 0.1},
    "path": {"points": [-2]},
    "accuracy": "1e-10",
}


def config(*parts):
    Path("a.yaml").write_text(json.dumps({key: value for part in parts for key, value in part.items()}))


def frame(layout):
    return pd.read_csv(io.StringIO(plc(f"export runs/a.h5 --layout {layout}").stdout))


def test_a_map_is_stored_drawn_and_exported():
    config(RECIPROCAL, SQUARE)
    assert "1 pole and 0 zeros of q" in plc("map a.yaml").stdout
    assert Path("runs/a-map.png").read_bytes().startswith(b"\x89PNG")
    exported = json.loads(plc("export runs/a.h5").stdout)["map"]
    (pole,) = exported["poles"]
    assert (pole["location"], float(pole["residue"][0]), exported["zeros"]) == (["0", "0"], -1, [])
    assert exported["grid"]["values"][2][1] is None and exported["grid"]["im"] == [
        "-1",
        "-0.5",
        "0",
        "0.5",
        "1",
    ]
    grid = frame("grid").dropna()
    assert len(grid) == 14
    assert np.array(grid.q_re + 1j * grid.q_im) == pytest.approx(
        np.array(-1 / (grid.x_re + 1j * grid.x_im)), rel=1e-13
    )
    assert frame("poles")[["kind", "location_re", "residue_re"]].values.tolist() == [["pole", 0, -1]]
    assert np.isinf(open_run("runs/a.h5").map.values[2, 1])
    assert "map         cached" in plc("run a.yaml").stderr
    plc("verify runs/a.h5")
    plc("report runs/a.h5")
    assert "1 pole and 0 zeros" in Path("runs/a.html").read_text()


def test_a_config_with_no_map_and_no_path_gets_the_usual_square():
    config(RECIPROCAL)
    assert "[-6, 6] × [-6, 6]" in plc("map a.yaml --set map.grid=3").stdout


def test_cuts_are_stated_and_drawn():
    root = {"kind": "piii", "alpha": 1, "beta": 0, "gamma": 0, "delta": -1}
    config({"equation": root, "initial": {"x": 1, "q": 1, "dq": "1/3"}, "accuracy": "1e-6"}, SQUARE)
    assert "cut from 0 in the direction -1" in " ".join(plc("map a.yaml").stdout.split())
    (cut,) = (line for line in draw(Cases("runs/a.h5")[0], "map").axes[0].lines if line.get_label() == "cut")
    assert cut.get_xdata()[0] == 0 and cut.get_xdata()[1] < -1 and not any(cut.get_ydata())


def test_a_sweep_has_its_parameters_as_numbers():
    config(
        RECIPROCAL,
        SQUARE,
        LINE,
        {"sweep": {"grid": {"equation.alpha": [-1, 1], "initial.x": ["1/3", "1+i"]}}},
    )
    plc("run a.yaml")
    points = frame("points")
    assert points["initial.x_im"].tolist() == ([0] * 4 + [1] * 4) * 2
    assert points.singular.fillna("").tolist() == ["pole", "", "", ""] * 4
    points = points[points.singular.isna()]
    assert np.array(points.q_re) == pytest.approx(np.array(-points["equation.alpha"] / points.x_re))
    poles = frame("poles")
    assert poles.residue_re.tolist() == (-poles["equation.alpha"]).tolist() == [1, 1, -1, -1]
    lines = draw(Cases("runs/a.h5"), "parameter", "dq", "alpha").axes[0].lines
    assert lines[2].get_label() == "x = 2, initial.x = 1/3" and lines[2].get_xydata().tolist() == [
        [-1, -0.25],
        [1, 0.25],
    ]
    assert plc("plot runs/a.h5 --kind map --quantity poles").stdout.split() == [
        "runs/a-map.png",
        "runs/a-parameter.png",
    ]
    assert "did you mean 'F11'" in plc("plot runs/a.h5 --quantity f11", 2).stderr
    assert "equation.alpha" in plc("plot runs/a.h5 --against beta", 2).stderr


def test_a_layout_names_the_stage_that_it_lacks():
    config(RECIPROCAL, LINE, {"path": {"points": [-1]}})
    plc("run a.yaml")
    assert "plc map CONFIG" in plc("export runs/a.h5 --layout grid", 2).stderr
    assert "is for CSV" in plc("export runs/a.h5 --layout grid --format json", 2).stderr
    assert frame("poles").location_re.tolist() == [0]


def test_the_output_goes_from_the_problem_to_the_methods():
    config(FIRST, {"budget": True, "rk": {"tolerance": "1e-6"}})
    text = " ".join(plc("run a.yaml").stdout.split())
    parts = [
        "q″ = 2q³ + xq + α, with α = 0",
        "q = 0.2, q′ = 0.1 at x = -1",
        "Accuracy: 1e-10",
        "0.008663294968",
    ]
    parts += [
        "Verdict: q and F have 10 digits, by estimate",
        "d_R: the drift",
        "Methods at matched error",
        "budget's d_R",
    ]
    assert (places := list(map(text.index, parts))) == sorted(places)
    assert "Verdict: q and F are proved." in plc("prove a.yaml").stdout
    assert json.loads(plc("run a.yaml --format json").stdout)["tables"][0]["columns"][0] == "x"


def test_a_plain_config_ends_with_its_verdict():
    config(FIRST)
    for style in ("table", "markdown"):
        printed = plc(f"run a.yaml --format {style}").stdout
        assert printed.splitlines()[-1].startswith("Verdict: ") and "Methods at matched error" not in printed


@pytest.mark.parametrize(
    "line",
    [
        "run a.yaml --set rk.tolerance=1e-6",
        "run a.yaml --set contour.tolerances=[1e-14,1e-16]",
        "compare a.yaml",
        *(f"run a.yaml --format {style}" for style in ("csv", "json", "latex")),
    ],
)
def test_the_methods_are_compared_on_request_and_for_programs(line):
    config(FIRST)
    assert "Methods at matched error" in plc(line).stdout


def test_a_sweep_compares_the_methods_on_request_and_for_programs():
    config(FIRST, {"sweep": {"grid": {"initial.q": [0.1, 0.2]}}})
    assert "Methods at matched error" not in plc("run a.yaml").stdout
    for line in ("compare a.yaml", "run a.yaml --format csv", "run a.yaml --set rk.tolerance=1e-6"):
        assert "Methods at matched error" in plc(line).stdout


def test_the_verdict_names_a_failure():
    config(
        FIRST, {"equation": {"kind": "piv", "alpha": 0, "beta": -2}, "initial": {"x": -1, "q": 2, "dq": -2}}
    )
    assert "FAILED OR MISSED: monitor" in " ".join(plc("run a.yaml", 3).stdout.split())


def test_points_and_vertices_are_decimals():
    config(RECIPROCAL, LINE)
    assert "≈0.6666666667" in (text := plc("run a.yaml").stdout) and "2/3" not in text
    plc("init")
    cycles = json.loads(plc("basis configs/piv_rapid_growth.yaml --format json").stdout)["tables"][0]
    assert [row[cycles["columns"].index("vertex")] for row in cycles["rows"][:2]] == ["1.45", "-1.45"]


def test_a_picture_computes_only_what_it_draws():
    config(FIRST)
    plc("plot a.yaml --kind background")
    assert list(Cases("runs/a.h5")[0].stages) == ["background"]


@pytest.mark.parametrize("line", ["export runs/a.h5", "report runs/a.h5", "stokes --q 0.2 --dq 0.1"])
def test_long_work_shows_progress_and_short_work_none(line, monkeypatch):
    config(RECIPROCAL, LINE, {"path": {"points": {"from": 1, "to": 2, "count": 300}}})
    plc("run a.yaml")
    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 1000)
    assert not plc(line).stderr
    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 0)
    monkeypatch.setattr(progress, "TICK_SECONDS", 0.001)
    assert plc(line).stderr.startswith(line.split()[0])
