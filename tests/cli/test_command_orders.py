"""Commands in sequence: the file holds what was shown, and messages say what became of earlier results."""

import shutil

import pytest

from commands import SMALL, checksums, computed, config, plc

COARSE = SMALL.replace("accuracy: 1e-10", "contour: {tolerance: 1e-3}\nbudget: {target: 1e-12}")
SWEEP = "sweep: {grid: {initial.q: [0.1]}}\n"
RK_FAILS = "--set rk.tolerance=1e-6 --set rk.max_steps=3"


def refining_options(log):
    return log.partition("unless given ")[2].splitlines()[0]


@pytest.mark.parametrize("sweep", ["", SWEEP], ids=["case", "sweep"])
def test_refining_again_computes_nothing_and_keeps_the_refined_results(sweep):
    path = config(COARSE + sweep)
    first, refined = plc("budget small.yaml --refine --jobs 1"), checksums(path)
    plan = plc("budget small.yaml --refine --dry-run --format csv").stdout
    assert ("contour,1,0" if sweep else "contour,cached") in plan
    again = plc("budget small.yaml --refine --jobs 1")
    assert computed(again.stderr) == []
    assert checksums(path) == refined
    assert first.stdout == again.stdout == plc(f"budget {path}").stdout


def test_a_refinement_that_comes_back_to_the_stored_settings_stores_them_again():
    path = config(COARSE)
    options = refining_options(plc("budget small.yaml --refine").stderr)
    assert computed(plc(f"budget small.yaml {options}").stderr) == []
    refined = checksums(path)
    shown = plc("budget small.yaml --refine").stdout
    assert checksums(path) == refined
    assert plc(f"budget {path}").stdout == shown


def test_going_back_from_refined_settings_is_announced_and_no_missed_stage_is_said_to_pass():
    config(COARSE)
    plc("budget small.yaml --refine")
    result = plc("budget small.yaml", code=3)
    assert "settings from `plc budget --refine` that this config lacks (contour)" in result.stderr
    assert "contour AT FAULT, truncation undecided" in " ".join(result.stdout.split())
    assert "runs/small.h5: budget: the budget is missed" in plc("budget", code=3).stderr


def test_a_failed_change_names_its_section_and_says_that_the_file_is_as_before():
    path = config()
    plc("run small.yaml")
    before = checksums(path)
    log = plc(f"run small.yaml {RK_FAILS}", code=3).stderr
    assert "with other settings (rk). Out of date: compare." in log
    assert "keeps its earlier results" in log
    assert checksums(path) == before


@pytest.mark.parametrize(
    ("sweep", "place"), [("", "rk"), (SWEEP, "case initial.q=0.1")], ids=["case", "sweep"]
)
def test_an_export_names_what_failed(sweep, place):
    path = config(SMALL + sweep)
    plc(f"rk small.yaml {RK_FAILS} --jobs 1", code=3)
    result = plc(f"export {path} --format csv")
    assert f"Warning: {place}: " in result.stderr
    assert "reference.F11" in result.stdout


def test_a_sweep_copied_without_its_cases_names_their_folder():
    path = config(SMALL + SWEEP)
    plc("background small.yaml --jobs 1")
    shutil.copy(path, "copy.h5")
    assert "copy.cases" in plc("export copy.h5").stderr


@pytest.mark.parametrize("command", ["plot", "report"])
def test_pictures_do_not_advise_options_that_they_lack(command):
    config()
    plc("background small.yaml")
    assert "options of `plc run`" in plc(f"{command} small.yaml --set initial.q=0.3", code=2).stderr


def test_a_sweeps_plan_is_in_the_order_of_computing():
    config(SMALL + "sweep: {cases: [{rk.tolerance: 1e-6}, {}]}")
    rows = plc("rk small.yaml --dry-run --format csv").stdout.splitlines()[1:]
    assert [row.partition(",")[0] for row in rows] == ["background", "basis", "contour", "rk"]
