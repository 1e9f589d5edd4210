"""What the user sees before and during long work. The long runs here are ended as soon as they have said it."""

import contextlib
import csv
import io
import os
import re
import signal

import pytest

from commands import SMALL, config, exported, finished, plc, plc_process
from decimals import reference, relative_gap
from painlevecli.experiment.stages.common import contour_runs


@contextlib.contextmanager
def running(options, before=""):
    with plc_process(f"run small.yaml {options}", before) as process:
        yield process
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait() == 130


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ("--set accuracy=1e-1000", "`accuracy`"),
        ("--set path.points=[-5000]", "`path`"),
        ("--set 'initial={x: 0, q: 1, dq: 0}' --set path.points=[500]", "`path`"),
        ("--set 'path={points: {from: -2, to: -9, count: 9000}, observe: all}'", "`path.observe`"),
        ("--set rk=true --set accuracy=1e-35", "`rk.tolerance`"),
        ("--set 'sweep={grid: {initial.q: {from: 0, to: 1, count: 5000}}}'", "`sweep`"),
    ],
)
def test_long_work_is_announced_before_any_is_done(options, key):
    config()
    with running(f"{options} --jobs 2") as process:
        first = process.stderr.readline()
        assert re.match(r"This will take roughly [\d.]+ (s|minutes|hours)", first) and key in first


def test_ctrl_c_is_no_fault_even_if_a_library_turns_it_into_another_error():
    config()
    inside_gmpy2 = (
        "import gmpy2, signal; from fractions import Fraction\n"
        "from painlevecli.experiment.stages.basis import BasisStage\n"
        "Fraction.interrupting = property(lambda _: signal.raise_signal(signal.SIGINT))\n"
        "def compute(*_):\n"
        "    usual, Fraction.numerator = Fraction.numerator, Fraction.interrupting\n"
        "    try: gmpy2.mpfr(Fraction(1, 3))\n"
        "    finally: Fraction.numerator = usual\n"
        "BasisStage.compute = compute"
    )
    code, _, log = finished("run small.yaml --jobs 1", inside_gmpy2)
    assert code == 130 and "Interrupted" in log and "fault" not in log


def test_short_work_is_not_announced():
    config()
    assert plc("run small.yaml --quiet").stderr == ""


def test_a_path_past_the_limit_is_refused_before_any_work():
    config()
    assert "Taylor steps, and the limit is" in plc("run small.yaml --set path.points=[-1e6]", code=3).stderr


def test_the_solution_is_printed_before_the_later_stages_end():
    config()
    stall = (
        "import time; from painlevecli.experiment.stages.basis import BasisStage; "
        "BasisStage.compute = lambda *_: time.sleep(600)"
    )
    with running("", stall) as process:
        lines = [process.stdout.readline() for _ in range(9)]
        assert lines[8].split()[:3] == ["-2", "q", "0.008663294968"]


@pytest.mark.parametrize("style", ["table", "markdown", "csv", "latex", "json"])
def test_printing_it_early_changes_no_output(style):
    config()
    assert plc(f"run small.yaml --format {style}").stdout == plc(f"run small.yaml --format {style}").stdout


def test_digits_that_a_later_stage_contradicts_are_taken_back(monkeypatch):
    assemble = contour_runs.assemble

    def spoilt(*arguments):
        value = assemble(*arguments)
        value.F[0][0] += 1e-4
        return value

    monkeypatch.setattr(contour_runs, "assemble", spoilt)
    config()
    result = plc("run small.yaml", code=3)
    assert re.findall(r"-2  q +(\S+)", result.stdout) == ["0.008663294968", "0.0087"]
    assert "printed again" in result.stderr


def test_progress_goes_on_inside_one_kernel_call():
    config()
    often = "from painlevecli.cli import progress; progress.ProgressLines.interval = 0.2"
    with running("--set accuracy=1e-1500 --jobs 1", often) as process:
        process.stderr.readline()
        assert all(
            process.stderr.readline().startswith("background  0 of 2 tasks done after") for _ in range(3)
        )


def test_formats_for_programs_hold_every_point():
    config()
    grid = "--set 'path.points={from: -2, to: -4, count: 2000}'"
    rows = list(csv.DictReader(io.StringIO(plc(f"background small.yaml {grid} --format csv").stdout)))
    assert sum(row["quantity"] == "q" for row in rows) == 2000
    assert "11 of 2,000 points" in plc(f"background small.yaml {grid}").stdout


@pytest.mark.parametrize("more", ["", "contour: off\n"])
def test_rk_reaches_the_accuracy(more):
    path = config(SMALL + "rk: true\n" + more)
    assert "RK aims at the accuracy" in plc("run small.yaml --set accuracy=1e-15").stdout
    plc(f"plot {path} --kind errors")
    for point, known in zip(exported(path)["points"], reference("pii_regular")["points"][1:], strict=False):
        assert 1e-18 < relative_gap(point["F"]["rk"], known["F"]) < 1e-15


@pytest.mark.parametrize("accuracy", ["1e-22", "1e-60"])
def test_rk_names_an_accuracy_that_it_can_afford(accuracy):
    config(SMALL + "rk: {max_steps: 20000}\n")
    message = plc(f"run small.yaml --set accuracy={accuracy}", code=3).stderr
    named = re.search(r"enough for an accuracy of about (1e-\d+)", message)[1]
    assert float(named) <= 1e-13
    plc(f"run small.yaml --set accuracy={named}")
