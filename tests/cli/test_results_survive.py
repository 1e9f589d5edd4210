"""Kills, full disks, damage and changed configs never cost a result or pass off a wrong one."""

import random
import shutil
import tempfile
from pathlib import Path

import h5py
import pytest

from commands import STAGES, checksums, computed, config, exported, finished, outcomes, plc, tables
from painlevecli.experiment.stages.common import graph
from painlevecli.store import Writer
from processes import python_process

# Forks a run for each line that it reads, and kills it after that share of the time of a whole run.
KILLER = """
    import os, signal, sys, time
    from commands import app, plc

    def start():
        if pid := os.fork():
            return pid
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        os.dup2(os.open("log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
        try:
            app(["run", "small.yaml", "--jobs", "1"])
        finally:
            os._exit(0)

    plc("run small.yaml --jobs 1 --out loads_the_modules.h5")
    began = time.monotonic()
    os.waitpid(start(), 0)
    whole = time.monotonic() - began
    print("ready")
    for share in sys.stdin:
        pid = start()
        time.sleep(float(share) * whole)
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
        print("killed")
"""


@pytest.fixture
def path():
    path = config()
    plc("run small.yaml")
    return path


def test_a_kill_at_any_moment_costs_no_finished_stage():
    path, moments, survivors = config(), random.Random(7), set()
    with python_process(KILLER) as killer:
        assert killer.stdout.readline() == "ready\n", killer.stderr.read()
        undisturbed = checksums(path)
        for _ in range(50):
            path.unlink()
            Path("log").write_text("")
            print(moments.random(), file=killer.stdin, flush=True)
            assert killer.stdout.readline() == "killed\n"
            done = computed(Path("log").read_text())
            resumed = outcomes(plc("run small.yaml --jobs 1").stderr)
            assert all(resumed[stage] == "cached" for stage in done)
            assert checksums(path) == undisturbed
            survivors.add(len(done))
    assert len(survivors) >= 2, "the kills should fall in different stages"
    assert [file.name for file in path.parent.iterdir()] == [path.name]


def test_a_full_disk_leaves_the_old_file_whole(path):
    old = path.read_bytes()
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    code, _, err = finished("run small.yaml --set accuracy=1e-11 --jobs 1", limit)
    assert (code, path.read_bytes()) == (4, old)
    assert f"Error: Cannot write {path}" in err


def test_a_read_only_folder_leaves_the_old_file_whole(path):
    as_a_user = (
        "import os, commands; commands.plc('run small.yaml --out loads_the_modules.h5')\n"
        "if os.getuid() == 0: os.setuid(65534)"
    )
    with tempfile.TemporaryDirectory(dir="/tmp") as name:  # pytest's own folders are closed to other users
        for file in (path, "small.yaml"):
            shutil.copy(file, name)
        Path(name).chmod(0o555)
        code, _, err = finished(f"run {name}/small.yaml --out {name}/small.h5 --force", as_a_user)
        assert (code, Path(name, "small.h5").read_bytes()) == (4, path.read_bytes())
    assert "Permission denied" in err


def test_a_second_run_on_one_file_is_refused_but_readers_are_not(path):
    old = path.read_bytes()
    with Writer(path):
        code, _, err = finished("run small.yaml --force")
        plc(f"verify {path}")
    assert (code, path.read_bytes()) == (4, old)
    assert "busy" in err


def change_a_number(path):
    with h5py.File(path, "r+") as file:
        dataset = file["stages/background/numbers/F"]
        records = dataset[()]
        records["re"][0, 0, 0] = b"1.5e0"
        dataset[...] = records


def change_the_config(path):
    path.write_bytes(path.read_bytes().replace(b"q: 0.2", b"q: 0.3"))


def truncate(path):
    path.write_bytes(path.read_bytes()[:-2000])


def replace_by_a_foreign_file(path):
    with h5py.File(path, "w") as file:
        file["data"] = [1, 2, 3]


def raise_the_version(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (change_a_number, "a number was changed"),
        (change_the_config, "the stored config was changed"),
        (truncate, "is truncated"),
        (replace_by_a_foreign_file, "not a run file"),
        (raise_the_version, "newer format version"),
    ],
)
def test_damage_is_named_by_verify_and_refused_by_every_command(path, damage, words):
    shutil.copy(path, "sound.h5")
    damage(path)
    damaged = path.read_bytes()
    result = plc(f"verify {path} sound.h5", code=4)
    assert words in result.stderr
    assert "sound.h5: sound" in result.stdout
    lines = [f"{command} {path}" for command in ("export", "show", "show --pinned", "compare", "budget")]
    lines += [f"{command} small.yaml" for command in ("run", "run --dry-run", "rk", "budget", *STAGES)]
    for line in lines:
        result = plc(line, code=4)
        assert words in result.stderr
        assert result.stdout == ""
    assert path.read_bytes() == damaged
    plc("run small.yaml --force")
    assert checksums(path) == checksums("sound.h5")


@pytest.mark.parametrize(
    ("change", "stages"),
    [
        ("title=Renamed", []),
        ("monitor.level=ends", ["monitor", "compare"]),
        ("contour.controller=columns", ["basis", "contour", "compare"]),
        ("rk.tolerance=1e-6", ["rk", "compare"]),
        ("accuracy=1e-11", STAGES),
    ],
)
def test_a_change_recomputes_just_what_is_downstream(path, change, stages):
    plan = tables(f"run small.yaml --set {change} --dry-run")[f"Plan for {path}"]
    assert [row["stage"] for row in plan if row["state"] == "to compute"] == stages
    assert computed(plc(f"run small.yaml --set {change}").stderr) == stages
    assert set(outcomes(plc(f"run small.yaml --set {change}").stderr).values()) == {"cached"}


def test_a_stale_stage_is_never_shown(path):
    plc("background small.yaml --set path.points=[-3]")
    export = exported(path)
    assert [(point["at"][0], list(point["F"])) for point in export["points"]] == [("-3", ["reference"])]
    assert export["pairs"] == []
    assert [row["stage"] for row in tables(f"show {path}")["Stages"]] == ["background"]
    plc(f"compare {path}", code=2)


def test_a_run_that_fails_at_once_shows_nothing_of_the_earlier_config_and_keeps_it(path):
    old = checksums(path)
    assert plc("run small.yaml --set background.tolerance=1e-3", code=3).stdout == ""
    assert checksums(path) == old


def test_results_of_another_version_are_marked_and_not_reused(path, monkeypatch):
    assert plc(f"compare {path}").stderr == ""
    monkeypatch.setattr(graph, "numerics_digest", lambda: "a later release")
    assert "another version" in plc(f"compare {path}").stderr
    assert computed(plc("run small.yaml").stderr) == STAGES


def test_another_problem_is_not_overwritten_without_force(path):
    old = path.read_bytes()
    assert "another problem" in plc("run small.yaml --set initial.q=0.3", code=2).stderr
    assert path.read_bytes() == old
    plc("run small.yaml --set initial.q=0.3 --force")
    assert exported(path)["config"]["initial"]["q"] == "0.3"


def test_the_config_is_not_overwritten_even_with_force(path):
    assert "the config itself" in plc("run small.yaml --out small.yaml --force", code=2).stderr
