import os
import signal
from pathlib import Path

import pytest

from commands import SMALL, checksums, config, exported, plc, plc_process, tables
from processes import wait_until

MIXED = """\
sweep:
  cases:
    - {name: plain}
    - {name: coarse, contour.tolerance: 1e-3}
    - {initial.q: 0.1}
"""
GRID = "sweep: {grid: {initial.q: {from: 0.1, to: 0.2, count: 11}}}\n"


def stored_cases():
    return len(list(Path("runs/small.cases").glob("[!.]*.h5")))


def test_a_row_for_each_case_and_the_failed_ones_listed():
    path = config(SMALL + MIXED)
    result = plc("run small.yaml", code=3)
    assert "2 computed, 0 cached, 1 failed" in result.stderr
    assert "Error: case coarse: " in result.stderr
    rows = tables(f"compare {path}", code=3)["Methods at matched error"]
    assert [(row["case"], row["status"]) for row in rows] == [
        ("plain", ""),
        ("coarse", "FAILED"),
        ("initial.q=0.1", ""),
    ]
    assert len(tables(f"compare {path} --pointwise", code=3)["Errors point by point"]) > 6
    cases = exported(path)["cases"]
    assert [bool(case["failures"]) for case in cases] == [False, True, False]
    config(name="alone")
    plc("run alone.yaml")
    assert cases[0]["points"] == exported("runs/alone.h5")["points"]
    assert [row["state"] for row in tables(f"show {path}")["Cases"]] == ["stored", "failed", "stored"]
    plc("monitor small.yaml")  # the coarse contour is not the monitor's concern


@pytest.mark.parametrize("stage", ["background", "basis", "contour", "rk", "monitor", "budget"])
def test_each_stage_has_a_row_for_each_case(stage):
    config(SMALL + "rk: {tolerance: 1e-6}\nsweep: {grid: {initial.q: [0.1, 0.2]}}")
    (rows,) = tables(f"{stage} small.yaml").values()
    assert [row.pop("case") for row in rows] == ["initial.q=0.1", "initial.q=0.2"]
    assert rows[0] != rows[1]


def test_verify_covers_the_files_of_the_cases():
    path = config(SMALL + MIXED)
    plc("background small.yaml")
    assert "3 of 3 files are sound" in plc(f"verify {path}").stdout
    case = min(Path("runs/small.cases").iterdir())
    case.write_bytes(case.read_bytes()[:-2000])
    assert case.name in plc(f"verify {path}", code=4).stderr
    plc(f"export {path}", code=4)


def test_an_interrupted_sweep_resumes():
    path = config(SMALL + GRID)
    with plc_process("run small.yaml --jobs 2") as process:
        wait_until(lambda: stored_cases() >= 2)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait() == 130
    kept = stored_cases()
    assert f"has yet to compute {11 - kept}" in " ".join(plc(f"verify {path}").stdout.split())
    assert "has not been computed" in plc(f"compare {path}", code=3).stderr
    assert f"{11 - kept} computed, {kept} cached, 0 failed" in plc("run small.yaml").stderr
    plan = tables("run small.yaml --dry-run")[f"Plan for {path}"]
    assert {(row["cases cached"], row["cases to compute"]) for row in plan} == {("11", "0")}


def test_checksums_are_the_same_wherever_tasks_run_even_if_a_worker_dies(dask_cluster):
    path = config(SMALL + GRID)
    with plc_process(f"run small.yaml --scheduler {dask_cluster.address}") as process:
        wait_until(lambda: stored_cases() >= 2 or process.poll() is not None)
        dask_cluster.workers[0].kill()
        assert stored_cases() < 11
        _, err = process.communicate()
    assert process.returncode == 0, err
    for jobs in (1, 2):
        plc(f"run small.yaml --jobs {jobs} --out {jobs}.h5")
        assert checksums(f"{jobs}.h5") == checksums(path)

    config(SMALL + "rk: {tolerance: 1e-6}\nbudget: true", "one")
    for k, option in enumerate(["--jobs 1", "--jobs 2", f"--scheduler {dask_cluster.address}"]):
        plc(f"run one.yaml {option} --out one{k}.h5")
    assert checksums("one0.h5") == checksums("one1.h5") == checksums("one2.h5")
