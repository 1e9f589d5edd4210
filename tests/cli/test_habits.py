"""Help, exit codes, progress, pipes and Ctrl-C."""

import contextlib
import json
import os
import pty
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import typer

from commands import MAIN, SMALL, STAGES, computed, config, finished, outcomes, plc, plc_process
from kernels import needs_vector_path
from painlevecli import __version__, kernel, open_run
from painlevecli.cli import job
from painlevecli.cli.app import app
from processes import TESTS, is_running, wait_until

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_that_parses(name):
    text = plc(f"{name} --help").stdout
    examples = [shlex.split(line)[2:] for line in text.splitlines() if line.strip().startswith(f"plc {name}")]
    assert examples
    for arguments in examples:
        COMMANDS[name].make_context(name, arguments)
    assert max(map(len, text.splitlines())) <= 80


def test_help_loads_no_heavy_library():
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    code, out, modules = finished("--help", report)
    assert code == 0
    assert all(name in out for name in COMMANDS)
    assert not {"h5py", "pydantic", "gmpy2", "numpy", "rich", "sympy", "matplotlib"} & set(modules.split())


def test_version_names_the_kernel():
    assert plc("--version").stdout == f"plc {__version__}, kernel: {kernel.NAME}\n"


@needs_vector_path
def test_the_scalar_path_can_be_chosen_and_is_named_and_agrees(monkeypatch):
    config()
    values = {}
    for wanted, name in (("", "compiled, vector"), ("scalar", "compiled, scalar")):
        monkeypatch.setenv("PLC_KERNEL", wanted)
        assert name in finished("--version")[1]
        code, _, err = finished("background small.yaml --out run.h5")
        assert code == 0 and "computed" in err  # The other path's result is not taken for this one's.
        assert name.encode() in Path("run.h5").read_bytes()
        values[wanted] = open_run("run.h5").points[0].state[0]
    assert abs(values[""] - values["scalar"]) < 1e-15


def test_the_twin_says_how_to_get_the_compiled_kernel(monkeypatch):
    monkeypatch.setenv("PLC_KERNEL", "python")
    path = config()
    code, _, err = finished("background small.yaml --quiet")
    assert (code, err) == (0, kernel.SLOW_KERNEL_ADVICE + "\n")
    assert "compiled" not in finished("--version")[1] + plc(f"show {path}").stdout


def test_completion(monkeypatch):
    for name, value in {"_PLC_COMPLETE": "complete_bash", "COMP_WORDS": "plc ba", "COMP_CWORD": "1"}.items():
        monkeypatch.setenv(name, value)
    assert finished("")[1].split() == ["background", "basis"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run", "CONFIG"),
        ("run absent.yaml", "absent.yaml"),
        ("run small.yaml --set acuracy=1e-5", "did you mean 'accuracy'"),
        ("run small.yaml --jobs 0", "--jobs"),
        ("run small.yaml --format xml", "markdown"),
        ("run small.yaml --out .", "not a file"),
        ("run small.yaml --format json --out results.json", "ends in .h5"),
        ("run small.yaml --out other.yaml --force", "ends in .h5"),
        ("run small.yaml --out folder/", "ends in .h5"),
        ("run small.yaml --set alpha=1", "as equation.alpha"),
        ("run small.yaml --set q=1", "as initial.q"),
        ("run small.yaml --set path.points=-3,-4", "a list as [1, 2]"),
        ("stokes --solution airy --x 1,2", "repeat --x"),
        ("export small.yaml", "results in runs/small.h5"),
        ("show small.yaml", "results in runs/small.h5"),
        ("verify small.yaml", "results in runs/small.h5"),
        ("run runs/small.h5", "takes a config"),
        ("budget runs/small.h5 --refine", "--refine needs a config"),
        ("compare --set accuracy=1e-5", "--set needs a config"),
        ("compare small.yaml small.yaml --out x.h5", "several"),
        ("export absent.h5", "does not exist"),
        ("verify absent.h5", "does not exist"),
        ("init small.yaml", "Cannot write"),
    ],
)
def test_a_bad_call(line, words):
    config()
    result = plc(line, code=2)
    assert words in result.stderr
    assert result.stdout == ""
    assert os.listdir() == ["small.yaml"]


def test_a_bad_config_names_its_place_without_driving_the_terminal():
    config(SMALL + '"\\e[2Jkey": 1\n')
    err = plc("run small.yaml", code=2).stderr
    assert "small.yaml, line 5" in err
    assert "\x1b" not in err


@pytest.mark.parametrize(
    ("error", "code", "words"),
    [
        (MemoryError(), 3, "out of memory"),
        (OSError(5, "I/O error"), 4, "I/O error"),
        (KeyError("a\nb"), 1, "KeyError"),
    ],
)
def test_the_unforeseen_gets_one_line(error, code, words, monkeypatch):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr(job, "load", fail)
    (line,) = plc("run small.yaml", code).stderr.splitlines()
    assert words in line
    monkeypatch.setenv("PLC_DEBUG", "1")
    with pytest.raises(type(error)):
        plc("run small.yaml")


def test_dry_run_quiet_and_force():
    config()
    assert plc("run small.yaml --dry-run").stdout.count("to compute") == len(STAGES)
    assert os.listdir() == ["small.yaml"]
    assert plc("run small.yaml --quiet").stderr == ""
    assert outcomes(plc("run small.yaml").stderr) == dict.fromkeys(STAGES, "cached")
    assert computed(plc("run small.yaml --force").stderr) == STAGES


def on_a_terminal(line, **variables):
    ours, theirs = pty.openpty()
    environment = {"PYTHONPATH": str(TESTS.parent), "TERM": "xterm", "LANG": "C.UTF-8", **variables}
    with subprocess.Popen(
        [sys.executable, "-c", MAIN, *line.split()], env=environment, stdout=theirs, stderr=theirs
    ):
        os.close(theirs)
        seen = b""
        with contextlib.suppress(OSError):  # how Linux reports the end
            while chunk := os.read(ours, 4096):
                seen += chunk
    os.close(ours)
    return seen.decode()


def test_progress_is_live_only_on_a_terminal_that_wants_it():
    config()
    live = on_a_terminal("background small.yaml")
    assert "background  computed" in live
    assert live.rindex("\x1b[?25h") > live.rindex("\x1b[?25l"), "the cursor must come back"
    plain = on_a_terminal("background small.yaml --force", NO_COLOR="1")
    assert computed(plain) == ["background"]
    assert "\x1b" not in plain + "".join(finished("background small.yaml --force")[1:])


@pytest.mark.parametrize(("changes", "code"), [("", 0), ("--set contour.tolerance=1e-3", 3)])
def test_a_closed_pipe_is_quiet_and_hides_no_failure(changes, code):
    config()
    with plc_process(f"run small.yaml --quiet {changes}") as process:
        process.stdout.close()
        lines = process.stderr.readlines()
        assert process.wait() == code
    assert [line[:14] for line in lines] == ["Error: contour"] * bool(code)


def test_a_terminal_without_greek_letters(monkeypatch):
    config()
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    code, out, _ = finished("basis small.yaml")
    assert code == 0
    assert "Wronskian" in out


def test_ctrl_c_leaves_no_worker():
    config()
    with plc_process("run small.yaml --set accuracy=1e-900 --jobs 2") as process:
        wait_until(lambda: len(psutil.Process(process.pid).children(recursive=True)) >= 2)
        workers = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        _, err = process.communicate()
        assert process.returncode == 130
        wait_until(lambda: not any(is_running(worker.pid) for worker in workers))
    assert "Interrupted" in err
    assert "Traceback" not in err


def test_init_writes_every_example_and_keeps_changed_ones():
    def contents(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.yaml")}

    examples, mine = contents(TESTS.parent / "configs"), Path("study/configs/first.yaml")
    plc("init study")
    assert contents(mine.parent) == examples
    mine.write_text("changed")
    assert "--force" in plc("init study").stderr
    assert mine.read_text() == "changed"
    plc("init study --force")
    assert contents(mine.parent) == examples


def test_schema():
    assert {"equation", "initial", "path"} == set(json.loads(plc("schema").stdout)["required"])
