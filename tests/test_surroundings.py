"""What the package may not assume of the libraries, the file system and the processes around it."""

import errno
import fcntl
import multiprocessing
import shutil
import subprocess
import sys
import threading
import warnings
from fractions import Fraction
from pathlib import Path

import h5py
import mpmath
import pytest
import sympy

from commands import SMALL, config, finished, plc
from dask_cluster import SERVER, running_cluster
from decimals import reference
from painlevecli import ConfigError, kernel, open_run, solve
from painlevecli.experiment.running import dask_pool
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.workers import Workers
from processes import python_process, wait_until
from worker_tasks import square

FORMATS = Path(__file__).parent / "formats"
GRID = "sweep: {grid: {initial.q: [0.1, 0.2]}}\n"
PROBLEM = {
    "equation": {"kind": "pii"},
    "initial": {"x": -1, "q": 0.2, "dq": 0.1},
    "path": {"points": [-2]},
    "contour": "off",
    "monitor": "none",
}
Q = float(reference("pii_regular")["points"][1]["state"][0][0])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_file_that_the_release_wrote_with_an_old_hdf5_opens():
    path = FORMATS / "version_1_from_hdf5_1.14.h5"
    with pytest.raises(OSError, match="checksum"):
        h5py.File(path)
    plc(f"verify {path}")
    known = reference("pii_past_pole")["points"][2]["state"][0][0]
    assert abs(open_run(path).points[0].state[0] - float(known)) < 1e-10


def test_a_reader_takes_no_lock():
    path = config()
    plc("background small.yaml")
    with path.open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert finished(f"verify {path}")[0] == 0


@pytest.mark.parametrize("number", [errno.ENOLCK, 45])
def test_a_file_system_without_locks_is_written_to(number, monkeypatch):
    def refuse(*_):
        raise OSError(number, "No locks available")

    monkeypatch.setattr(errno, "ENOTSUP", 45)  # as on macOS, where it is not EOPNOTSUPP
    monkeypatch.setattr(fcntl, "lockf", refuse)
    path = config()
    plc("background small.yaml")
    assert abs(open_run(path).points[0].state[0] - Q) < 1e-10
    assert list(path.parent.iterdir()) == [path]


def test_redirected_files_are_utf8_whatever_the_locale(monkeypatch):
    config_text = SMALL + "title: Painlevé δ ∞\ncontour: off\nintegrals: {μ: q^2}\n"
    Path("small.yaml").write_text(config_text, "utf-8")
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")

    def redirected(*arguments):
        return subprocess.run(
            [sys.executable, "-m", "painlevecli", *arguments], capture_output=True, check=True
        ).stdout

    assert "∫μ" in redirected("run", "small.yaml", "--format", "csv").decode("utf-8")
    for options in (["--format", "csv"], ["--layout", "points"]):
        assert "integrals.μ" in redirected("export", "runs/small.h5", *options).decode("utf-8")
    Path("pinned.yaml").write_bytes(redirected("show", "runs/small.h5", "--pinned"))
    assert "Painlevé δ ∞" in redirected("run", "pinned.yaml", "--format", "markdown").decode("utf-8")


@pytest.mark.parametrize("closing", [">&-", ">&- 2>&- <&-"])
def test_closed_streams_stop_nothing(closing):
    path = config()
    for command in ("background small.yaml", f"export {path}", f"show {path}", "--version"):
        done = subprocess.run(
            f"'{sys.executable}' -m painlevecli {command} {closing}", shell=True, capture_output=True
        )
        assert done.returncode == 0 and b"fault" not in done.stderr
    plc(f"verify {path}")


@pytest.mark.parametrize("command", ["init study", "plot runs/small.h5", "report runs/small.h5"])
def test_a_folder_that_cannot_be_written_to_gives_exit_4(command, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    config()
    plc("background small.yaml")
    monkeypatch.setattr(Path, "write_bytes", refuse)  # no folder is closed to root
    assert "Permission denied" in plc(command, code=4).stderr


def test_a_sweep_that_has_lost_cases_is_not_sound():
    path = config(SMALL + GRID)
    plc("background small.yaml")
    shutil.copy(path, "alone.h5")
    assert "lack 2 of 2 files" in plc("verify alone.h5", code=4).stderr
    min(Path("runs/small.cases").iterdir()).unlink()
    assert "lack 1 of 2 files" in plc(f"verify {path}", code=4).stderr
    plc("background small.yaml")
    plc(f"verify {path}")


def test_a_link_to_a_sweep_finds_its_cases():
    path = config(SMALL + GRID)
    plc("background small.yaml")
    Path("latest.h5").symlink_to(path)
    assert abs(open_run("latest.h5", case=1).points[0].state[0] - Q) < 1e-10
    assert "0 computed, 2 cached" in plc("background small.yaml --out latest.h5").stderr


@pytest.mark.parametrize("command", ["--version", "background small.yaml"])
def test_a_mistyped_kernel_is_refused(command, monkeypatch):
    monkeypatch.setenv("PLC_KERNEL", "pyhton")
    config()
    code, out, err = finished(command)
    assert (code, out) == (2, "") and err.startswith("Error: PLC_KERNEL is 'pyhton'")


@pytest.mark.skipif(not kernel.IS_COMPILED, reason="there is no compiled kernel")
def test_a_kernel_built_from_other_source_is_not_used(monkeypatch):
    shutil.copytree(
        Path(kernel.__file__).parent.parent, "painlevecli", ignore=shutil.ignore_patterns("examples")
    )

    def version():
        return subprocess.run(
            [sys.executable, "-m", "painlevecli", "--version"], capture_output=True, text=True
        )

    assert "compiled" in version().stdout
    with Path("painlevecli/kernel/native/taylor.h").open("a") as file:
        file.write("/* mended */\n")
    stale = version()
    assert "twin" in stale.stdout and "built from other source" in stale.stderr
    monkeypatch.setenv("PLC_KERNEL", "compiled")
    assert version().returncode == 2


def solve_on_two_cores(_):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return complex(solve(PROBLEM, jobs=2).points[0].state[0]), [str(one.message) for one in caught]


def test_jobs_inside_a_pool_stay_in_its_worker():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        ((value, messages),) = pool.map(solve_on_two_cores, [0])
    assert abs(value - Q) < 1e-15 and any("`jobs` is taken as 1" in message for message in messages)


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (dask_pool, "source_checksums", lambda: {"other.py": "0"}),
        (kernel, "PATH", "scalar" if kernel.PATH == "vector" else "vector"),
    ],
)
def test_dask_workers_with_other_source_or_another_kernel_are_refused(
    dask_cluster, monkeypatch, module, name, value
):
    monkeypatch.setattr(module, name, value)
    with (
        Workers(scheduler=dask_cluster.address) as workers,
        pytest.raises(ConfigError, match="Make them match"),
    ):
        workers.map(square, [(1,)])


def test_a_cluster_that_starts_workers_only_for_waiting_tasks(tmp_path, monkeypatch):
    from distributed import Client

    monkeypatch.setattr(dask_pool, "QUIET_SECONDS", 0.1)
    notes, results, progress = [], [], Progress()
    progress.note = notes.append

    def run(address):
        with Workers(scheduler=address, progress=progress) as workers:
            results.extend(workers.map(square, [(n,) for n in range(20)]))

    with (
        running_cluster(tmp_path, workers=0) as cluster,
        Client(cluster.address, set_as_default=False) as client,
    ):
        thread = threading.Thread(target=run, args=[cluster.address], daemon=True)
        thread.start()
        wait_until(lambda: notes and client.sync(client.scheduler.adaptive_target) > 0)
        with python_process(SERVER, tmp_path, cluster.address):
            wait_until(lambda: not thread.is_alive())
    assert results == [n * n for n in range(20)] and "has no workers" in notes[0]


def with_alpha(alpha, accuracy="1e-50"):
    return solve(PROBLEM | {"equation": {"kind": "pii", "alpha": alpha}}, accuracy).points[0].state


@pytest.mark.parametrize("alpha", [mpmath.pi / 3, 1 / 3, complex(1, 1 / 3), sympy.pi.evalf(30)])
def test_a_float_with_fewer_digits_than_the_accuracy_is_warned_of(alpha):
    with pytest.warns(RuntimeWarning, match="equation.alpha is a float of about (16|17|30) digits"):
        with_alpha(alpha)


@pytest.mark.filterwarnings("error:.*is a float")
def test_short_long_and_exact_numbers_are_not_warned_of():
    with mpmath.workdps(60):
        long = mpmath.pi / 3
    for alpha in (0.2, mpmath.mpf(0.5), 1e-30, long, Fraction(1, 3)):
        with_alpha(alpha)
    with_alpha(1 / 3, "1e-12")


def test_numbers_of_sympy():
    assert with_alpha(sympy.Rational(1, 3) + sympy.I / 7) == with_alpha("1/3+i/7")
    assert with_alpha(sympy.Integer(2)) == with_alpha(2)
    assert with_alpha(sympy.pi / 3) == with_alpha("pi/3")
    for formula in (sympy.Symbol("a"), sympy.oo):
        with pytest.raises(ConfigError, match=r"equation\.alpha"):
            with_alpha(formula)
