"""Tasks on this machine's processes.

Each worker has a pipe of its own, so any of them can be killed at any moment. The standard pools share
one queue, and hang when a worker dies while writing to it.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from typing import Any

from painlevecli.errors import PlcError
from painlevecli.experiment.running.tasks import Attempted, NumberedTasks, Outcomes, Task, attempt_remotely

START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_PR_SET_PDEATHSIG = 1


class LocalPool:
    """Up to `jobs` processes, each started when first needed and then kept."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._started: list[_Worker] = []
        self._idle: list[_Worker] = []

    def run(self, function: Callable[..., Any], tasks: NumberedTasks) -> Outcomes:
        busy: dict[Any, tuple[_Worker, int]] = {}

        def fill() -> None:
            while len(busy) < self._jobs and (numbered := next(tasks, None)):
                worker = self._idle.pop() if self._idle else self._start()
                busy[worker.pipe] = (worker, numbered[0])
                worker.send(function, numbered[1])

        try:
            fill()
            while busy:
                ready = wait(list(busy))
                pipe = next(pipe for pipe in busy if pipe in ready)  # the oldest, so that none starves
                worker, index = busy[pipe]
                outcome = worker.receive()
                del busy[pipe]
                self._idle.append(worker)
                fill()  # first, so that the worker is not idle while the caller uses its result
                yield index, outcome
        finally:
            self._kill([worker for worker, _ in busy.values()])

    def close(self) -> None:
        self._idle = []
        self._kill(self._started)

    def _start(self) -> "_Worker":
        # A worker is born with SIGINT blocked, or an early Ctrl-C would make it print a traceback.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            self._started.append(_Worker())
        except OSError as error:
            raise PlcError(f"Cannot start a worker process: {error.strerror}. Lower --jobs.") from error
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return self._started[-1]

    def _kill(self, workers: list["_Worker"]) -> None:
        for worker in workers:
            worker.process.kill()
        for worker in workers:
            worker.process.join()
            worker.pipe.close()
        self._started = [worker for worker in self._started if worker not in workers]


class _Worker:
    def __init__(self) -> None:
        context: Any = multiprocessing.get_context(START_METHOD)
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, os.getpid()), daemon=True)
        with far_end, warnings.catch_warnings():
            # The one other thread draws progress, and `_serve` keeps clear of its locks.
            warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
            self.process.start()

    def send(self, function: Callable[..., Any], task: Task) -> None:
        try:
            self.pipe.send((function, task))
        except OSError as error:
            raise self._died() from error

    def receive(self) -> Attempted:
        try:
            return self.pipe.recv()
        except (EOFError, OSError) as error:
            raise self._died() from error

    def _died(self) -> PlcError:
        self.process.join(1)
        code = self.process.exitcode or 0
        cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
        return PlcError(f"A worker process died ({cause}). If memory ran out, lower --jobs.")


def _serve(pipe: Connection, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Fresh streams: the inherited ones may have been locked by the progress display at the fork.
    sys.stdout = sys.stderr = os.fdopen(2, "w", buffering=1, closefd=False)
    _die_with(parent)
    while True:
        try:
            pipe.send(attempt_remotely(*pipe.recv()))
        except (EOFError, ConnectionError):
            return


def _die_with(parent: int) -> None:
    if START_METHOD == "fork":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
    else:
        threading.Thread(target=_exit_after_parent, daemon=True).start()
    if os.getppid() != parent:
        os._exit(1)


def _exit_after_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
