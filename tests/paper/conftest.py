"""Each of the paper's configs is run once, into one folder, which the test of the command then finds cached."""

import contextlib
import fcntl
import os

import pytest

from painlevecli.experiment.running.runner import Request
from painlevecli.paper.comparison import compare
from painlevecli.paper.experiments import run_all


@pytest.fixture(scope="session")
def paper_folder(tmp_path_factory):
    """Parallel test workers share it, and take turns."""
    base = tmp_path_factory.getbasetemp()
    return (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "paper"


@pytest.fixture(scope="session")
def paper_lock(paper_folder):
    @contextlib.contextmanager
    def locked():
        with open(paper_folder.with_suffix(".lock"), "w") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    return locked


@pytest.fixture(scope="session")
def runs(paper_folder, paper_lock):
    with paper_lock():
        return run_all(paper_folder, Request(), lambda name: None)


@pytest.fixture(scope="session")
def comparison(runs):
    return compare(runs)
