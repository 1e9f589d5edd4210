"""Run files as each format version wrote them. They are never regenerated: every later release must open them."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from decimals import reference, relative_gap
from painlevecli import open_run
from painlevecli.cli.app import app
from painlevecli.experiment.stages.common.kind import STAGES
from painlevecli.store import FORMAT_VERSION, RunFile

FOLDER = Path(__file__).parent
VERSIONS = range(1, FORMAT_VERSION + 1)
KNOWN = reference("pii_past_pole")


def output(*arguments, code=0):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == code, result.output
    return result.stdout


@pytest.mark.parametrize("version", VERSIONS)
def test_a_run_opens_whole(version, tmp_path):
    path = FOLDER / f"version_{version}.h5"
    file = RunFile(path)
    assert file.format_version == version and len(file.stages) == 8 and set(file.stages) <= set(STAGES)
    exported = json.loads(output("export", path, "--format", "json"))
    point, known = exported["points"][1], KNOWN["points"][2]
    for method, limit in (("reference", 1e-11), ("contour", 1e-7), ("rk", 1e-4)):
        assert relative_gap(point["F"][method], known["F"]) < limit
    assert relative_gap(point["monodromy"], KNOWN["monodromy"]) < 1e-10
    assert abs(open_run(path).singularities[0].location - 1.26277886619324886) < 1e-12
    for command, word in (
        ("verify", path.name),
        ("show", "checks"),
        ("compare", "Taylor"),
        ("budget", "met"),
    ):
        assert word in output(command, path)
    output("report", path, "--out", tmp_path / "page.html")
    assert "Every stage, past a pole" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize("version", VERSIONS)
def test_a_sweep_opens_whole(version, tmp_path):
    path = FOLDER / f"version_{version}_sweep.h5"
    assert path.name in output("verify", path)
    assert abs(open_run(path, case="past").points[0].state[0] + 1.08757945170386) < 1e-6
    assert "pole" in output("compare", path, code=3)
    output("report", path, "--out", tmp_path / "page.html", code=3)  # One of its cases failed.
    assert "-1.08758" in (tmp_path / "page.html").read_text()


def test_what_version_2_added():
    """q = -1/x, whose multipliers vanish."""
    path = FOLDER / "version_2_marked.h5"
    pole, point = open_run(path).points
    assert pole.singular == "pole" and abs(point.state[0] - 1) < 1e-6 and not any(point.monodromy)
    assert "paths: bent" in output("show", path, "--pinned")


def test_a_proof_of_version_2_keeps_its_caveat_in_every_export():
    """It is for decimals near the initial values, and its route was not checked."""
    path = FOLDER / "version_2_proof.h5"
    enclosure = open_run(path).points[0].enclosure
    assert len(enclosure.only_for_initial_state) == 2 and enclosure.state[0].radius < 1e-6
    unchecked, rounded = enclosure.assumptions
    assert "from an earlier plc" in unchecked and enclosure.only_for_initial_state[0] in rounded
    for options in (["--format", "json"], ["--format", "csv"], ["--layout", "points"]):
        assert all(text in output("export", path, *options) for text in enclosure.assumptions)


def test_what_version_3_added():
    """q = -1/x, along a diagonal through its pole."""
    pole, point = open_run(FOLDER / "version_3_proof.h5").points
    assert pole.singular_within < 1e-6 and "pi*i" in point.enclosure.integrals["q"]
    assert "is assumed to lie on the path" in point.enclosure.assumptions[0]
