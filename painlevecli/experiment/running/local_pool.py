"""Runs tasks on worker processes of this machine. A task is the tuple of arguments for one call of a function.

Each worker has a pipe of its own, so any of them can be killed at any moment. The standard pools share one queue, and
hang when a worker dies while writing to it.
"""

from __future__ import annotations

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from itertools import islice
from multiprocessing.connection import Connection, wait
from multiprocessing.context import ForkContext, SpawnContext

from painlevecli.errors import PlcError
from painlevecli.experiment.running.tasks import (
    NumberedOutcomes,
    NumberedTasks,
    Task,
    TaskOutcome,
    attempt_remotely,
)
from painlevecli.methods.task_runner import Returned

START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_PR_SET_PDEATHSIG = 1  # This option of Linux's prctl names a signal that a process gets when its parent dies.


class LocalPool:
    """Up to `jobs` worker processes, each of which is started when it is first needed, and then kept."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._started: list[_Worker] = []
        self._idle: list[_Worker] = []

    def run(self, function: Callable[..., Returned], tasks: NumberedTasks) -> NumberedOutcomes[Returned]:
        """Yield the number and outcome of each task as it finishes. Closing the generator kills the busy workers."""
        busy: dict[_Worker, int] = {}  # This has the number of each busy worker's task, the oldest first.

        def hand_out_tasks() -> None:
            for number, task in islice(tasks, self._jobs - len(busy)):
                worker = self._idle.pop() if self._idle else self._start()
                busy[worker] = number
                worker.send(function, task)

        try:
            hand_out_tasks()
            while busy:
                ready_pipes = wait([worker.pipe for worker in busy])
                finished = [worker for worker in busy if worker.pipe in ready_pipes]
                worker = finished[0]  # The oldest is served first, so that none waits for ever.
                outcome: TaskOutcome[Returned] = worker.receive()
                number = busy.pop(worker)
                self._idle.append(worker)
                hand_out_tasks()  # This comes first, so that the worker is not idle while the caller uses its result.
                yield number, outcome
        finally:
            self._kill(list(busy))

    def close(self) -> None:
        self._idle = []
        self._kill(self._started)

    def _start(self) -> _Worker:
        # A worker is born with SIGINT blocked, or an early Ctrl-C would make it print a traceback.
        previous_mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            self._started.append(_Worker())
        except OSError as error:
            raise PlcError(f"Cannot start a worker process: {error.strerror}. Lower --jobs.") from error
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, previous_mask)
        return self._started[-1]

    def _kill(self, workers: list[_Worker]) -> None:
        for worker in workers:
            worker.process.kill()
        for worker in workers:
            worker.process.join()
            worker.pipe.close()
        self._started = [worker for worker in self._started if worker not in workers]


class _Worker:
    """One worker process, as its parent sees it. It runs one task at a time."""

    def __init__(self) -> None:
        context = ForkContext() if START_METHOD == "fork" else SpawnContext()
        self.pipe, workers_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(workers_end, os.getpid()), daemon=True)
        with workers_end, warnings.catch_warnings():
            # The one other thread draws progress, and `_serve` keeps clear of its locks.
            warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
            self.process.start()

    def send(self, function: Callable[..., object], task: Task) -> None:
        try:
            self.pipe.send((function, task))
        except OSError as error:
            raise self._died() from error

    def receive(self) -> TaskOutcome[Returned]:
        """Wait for the outcome of the task that was sent last."""
        try:
            return self.pipe.recv()
        except (EOFError, OSError) as error:
            raise self._died() from error

    def _died(self) -> PlcError:
        """Return the error that tells the user how the process ended. A negative exit code is minus a signal."""
        self.process.join(timeout=1)
        code = self.process.exitcode or 0
        cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
        return PlcError(f"A worker process died ({cause}). If memory ran out, lower --jobs.")


def _serve(pipe: Connection, parent: int) -> None:
    """The life of a worker: run each task that comes through the pipe. `parent` is the id of the parent process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent handles Ctrl-C, and kills its workers.
    # The inherited streams may have been locked by the progress display at the fork, so standard error is opened anew.
    sys.stdout = sys.stderr = os.fdopen(2, "w", buffering=1, closefd=False)
    _die_with(parent)
    while True:
        try:
            function, task = pipe.recv()
            pipe.send(attempt_remotely(function, task))
        except (EOFError, ConnectionError):
            return


def _die_with(parent: int) -> None:
    """Arrange that this process ends when its parent does, even in the middle of a task."""
    if START_METHOD == "fork":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
    else:
        threading.Thread(target=_exit_after_parent, daemon=True).start()
    if os.getppid() != parent:  # The parent has died already.
        os._exit(1)


def _exit_after_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
