"""A quantity is declared once, by its stage. Every output then shows it, with its caveat."""

import csv
from pathlib import Path

import pytest

import painlevecli
from commands import config, exported, plc, tables
from painlevecli.arithmetic.matrices import determinant
from painlevecli.arithmetic.precision import scaled, working
from painlevecli.experiment.results.quantity import Heading, QuantityAlongPath, Shape
from painlevecli.experiment.stages.background import BackgroundStage
from painlevecli.experiment.stages.common.kind import STAGES
from painlevecli.methods.estimates import Estimate

CAVEAT = "The area is only a check on F."
CONFIG = """\
equation: {kind: piii, alpha: 1, beta: 0, gamma: 1, delta: -1}
initial: {x: 1, q: 1, dq: 0}
path: {points: [5/4]}
accuracy: 1e-10
"""
AREA = "0.800000000"  # By Liouville's formula, det F = (q/q0)² x0/x for PIII. So det F/q² is 4/5 here.


class WithArea(BackgroundStage):
    def quantities(self, results):
        def area_at(index):
            record = results.background
            with working(record.settings.digits):
                area = determinant(record.F[index]) / record.state[index][0] ** 2
            return Estimate([[area]], scaled(record.F_error[index], 100))

        yield from super().quantities(results)
        yield QuantityAlongPath(Heading("area", ["area"], Shape.NUMBER, caveats=(CAVEAT,)), area_at)


@pytest.fixture(autouse=True)
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(STAGES, "background", WithArea())
    path = config(CONFIG)
    plc("run small.yaml --jobs 1")
    return path


def test_the_table():
    printed = tables("run small.yaml")
    (row,) = (row for row in printed["Solution and fundamental matrix"] if row["quantity"] == "area")
    assert row["value"].startswith(AREA) and printed["Caveats"] == [{"caveat": CAVEAT}]


def test_json(path):
    (point,) = exported(path)["points"]
    assert point["area"][0].startswith(AREA) and point["error"]["area"] < 1e-10
    assert point["caveats"] == [CAVEAT]


def test_both_forms_of_csv(path):
    rows = csv.DictReader(plc(f"export {path} --format csv").stdout.splitlines())
    numbers = {row["quantity"]: row["re"] for row in rows}
    assert numbers["area"].startswith(AREA) and f"caveat: {CAVEAT}" in numbers
    (row,) = csv.DictReader(plc(f"export {path} --layout points").stdout.splitlines())
    assert row["area_re"].startswith(AREA) and float(row["area_error"]) < 1e-10 and row["caveats"] == CAVEAT


def test_a_sweep_and_its_plot():
    path = config(CONFIG + "sweep: {grid: {initial.dq: [0, 0.1]}}\n", "scan")
    printed = tables("run scan.yaml --jobs 1")
    assert [row["area"][: len(AREA)] for row in printed["Solution at the last point"]] == [AREA, AREA]
    assert [row["caveat"] for row in printed["Caveats"]] == [CAVEAT, CAVEAT]
    plc(f"plot {path} --quantity area --out area.svg")
    assert "Re area" in Path("area.svg").read_text() and CAVEAT in Path("area.svg").read_text()


def test_the_report(path):
    plc(f"report {path}")
    page = path.with_suffix(".html").read_text("utf-8")
    assert ">area</td>" in page and AREA in page and CAVEAT in page


def test_python(path):
    (point,) = painlevecli.open_run(path).points
    assert abs(point.others["area"] - 0.8) < 1e-10 and point.others_error["area"] < 1e-10
    assert point.caveats == (CAVEAT,)
