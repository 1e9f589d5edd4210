"""Tests that a run file has one writer at a time, and stays whole whatever happens to that writer."""

import os
import random
import signal
import tempfile
import time
from pathlib import Path

import pytest

from painlevecli.errors import ConfigError, StoreError
from painlevecli.store import RunFile, Stage, Writer
from processes import PATIENCE, is_running, python_process
from run_files import FAILURES, HEADER, read_all, sample_stages, write_sample

NEW = Stage("inputs three", {"steps": 3}, {})
# This script runs the statement `prepare`, tries to replace the run file, and prints the error.
COMMIT = """
    import os, resource, sys
    from painlevecli.errors import StoreError
    from painlevecli.store import Writer
    from run_files import HEADER, sample_stages
    {prepare}
    try:
        with Writer(sys.argv[1]) as writer:
            writer.commit(HEADER, put=sample_stages(), failures=[])
    except StoreError as error:
        print(error)
"""
BECOME_NOBODY = "os.geteuid() or os.setuid(65534)"  # Permissions do not bind root.


@pytest.fixture
def path(tmp_path):
    return write_sample(tmp_path / "run.h5")


def assert_refused(path, prepare, cause):
    """Assert that another process, after the statement `prepare`, fails with `cause` to change the file."""
    before = path.read_bytes()
    with python_process(COMMIT.format(prepare=prepare), path) as process:
        output, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, errors) == (0, "")
    assert cause in output
    assert path.read_bytes() == before


def test_a_commit_keeps_replaces_and_drops_stages(path):
    kept = sample_stages()["background"]
    with Writer(path) as writer:
        writer.commit(HEADER, put={"rk": NEW}, keep=["background"], failures=[])
        assert read_all(path) == (HEADER, [], {"background": kept, "rk": NEW})
        writer.commit(HEADER, put={"background": NEW}, keep=["background"], failures=FAILURES)
        assert read_all(path) == (HEADER, FAILURES, {"background": NEW})
        with pytest.raises(StoreError, match="no longer holds the stage 'rk'"):
            writer.commit(HEADER, keep=["rk"], failures=[])
    assert os.listdir(path.parent) == ["run.h5"]


def test_a_reader_keeps_its_snapshot(path):
    with RunFile(path) as run, Writer(path) as writer:
        writer.commit(HEADER, put={"contour": NEW}, failures=[])
        assert run.read("contour") == sample_stages()["contour"]
        with pytest.raises(ConfigError, match="holds no stage 'rk'"):
            run.read("rk")


def test_a_damaged_file_can_be_replaced_but_not_copied_from(path):
    path.write_bytes(path.read_bytes().replace(b"inputs one", b"inputs ten"))
    with Writer(path) as writer:
        with pytest.raises(StoreError, match="checksum"):
            writer.commit(HEADER, keep=["background"], failures=[])
        writer.commit(HEADER, put={"rk": NEW}, failures=[])
    assert read_all(path)[2] == {"rk": NEW}


def test_a_link_and_the_files_mode_survive(path):
    path.chmod(0o640)
    link = path.with_name("link.h5")
    link.symlink_to(path)
    with Writer(link) as writer:
        writer.commit(HEADER, failures=[])
        with pytest.raises(StoreError, match="busy"), Writer(path):
            pass
    assert link.is_symlink()
    assert (read_all(path)[2], path.stat().st_mode & 0o777) == ({}, 0o640)


def test_a_path_that_cannot_be_a_file(path):
    with pytest.raises(ConfigError, match="not a file"), Writer(path.parent):
        pass
    with pytest.raises(StoreError, match="Cannot write"), Writer(path / "below.h5"):
        pass


def test_a_second_writer_is_refused(path):
    with Writer(path):
        with pytest.raises(StoreError, match="busy"), Writer(path):
            pass
        assert_refused(path, "", "busy")


def test_the_lock_dies_with_its_process_though_a_fork_lives_on(path):
    script = """
        import os, sys
        from painlevecli.store import Writer
        with Writer(sys.argv[1]):
            if os.fork() == 0:
                print(os.getpid())
            sys.stdin.read()
            os._exit(0)
    """
    with python_process(script, path) as process:
        child = int(process.stdout.readline())
        with pytest.raises(StoreError, match="busy"), Writer(path):
            pass
        process.kill()
        process.wait()
        path.with_name(".run.h5.tmp").write_text("half a file")
        with Writer(path):
            assert is_running(child)
    assert os.listdir(path.parent) == ["run.h5"]


def test_a_full_disk(path):
    assert_refused(path, "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))", "File too large")
    assert os.listdir(path.parent) == ["run.h5"]


@pytest.mark.parametrize(("mode", "cause"), [(0o555, "Permission denied"), (0o777, "the file is read-only")])
def test_a_read_only_folder_or_file(mode, cause):
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # pytest's own folders are closed to other users.
        path = write_sample(Path(folder) / "run.h5")
        path.chmod(0o444)
        path.parent.chmod(mode)
        assert_refused(path, BECOME_NOBODY, cause)


@pytest.mark.parametrize("step", ["os.fsync", "pathlib.Path.replace"])
def test_ctrl_c_while_writing(path, monkeypatch, step):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(step, interrupt)
    with pytest.raises(KeyboardInterrupt), Writer(path) as writer:
        writer.commit(HEADER, failures=[])
    assert read_all(path)[2] == sample_stages()
    assert os.listdir(path.parent) == ["run.h5"]


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_writer_stopped_at_random_moments_loses_no_finished_stage(path, ending):
    # For each line of input, the script forks a writer that commits without end, and prints its id and count each time.
    script = """
        import itertools, os, signal, sys
        from painlevecli.store import Stage, Writer
        from run_files import HEADER
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for _ in sys.stdin:
            if os.fork() == 0:
                try:
                    with Writer(sys.argv[1]) as writer:
                        for n in itertools.count():
                            put = {"count": Stage("", {"n": n}, {})}
                            writer.commit(HEADER, put=put, keep=["background"], failures=[])
                            os.write(1, b"%d %d\\n" % (os.getpid(), n))
                except KeyboardInterrupt:
                    os._exit(0)
            os.wait()
            print("stopped")
    """
    moments = random.Random(1)
    with python_process(script, path) as launcher:
        for _ in range(25):
            print(file=launcher.stdin, flush=True)
            pid, finished = map(int, launcher.stdout.readline().split())
            time.sleep(moments.uniform(0, 0.02))
            os.kill(pid, ending)
            while (line := launcher.stdout.readline()) != "stopped\n":
                finished = int(line.split()[1])
                assert finished < 1000, "the signal was swallowed"
            stages = read_all(path)[2]
            assert stages["background"] == sample_stages()["background"]
            assert stages["count"].content["n"] in (finished, finished + 1)
