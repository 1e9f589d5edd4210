"""Runs tasks on a Dask cluster. A task is the tuple of arguments for one call of a function.

Dask is an optional dependency, so it is imported only when it is used.
"""

from __future__ import annotations

import contextlib
import logging
import pickle
import queue
import time
import warnings
from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING

import painlevecli
from painlevecli import kernel
from painlevecli.errors import ConfigError, PlcError
from painlevecli.experiment.results.provenance import digest, source_checksums
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.tasks import (
    NumberedOutcomes,
    NumberedTasks,
    TaskOutcome,
    attempt_remotely,
)
from painlevecli.methods.task_runner import Returned

if TYPE_CHECKING:
    from distributed import Future

CONNECT_SECONDS = 3.0  # The scheduler has this long to accept or close a connection.
REPLY_SECONDS = 30.0  # A scheduler that takes longer than this to answer counts as lost.
QUIET_SECONDS = 10.0  # The user is told when the cluster has had no workers for this long.
_DAY_SECONDS = 86400.0
# The wait for workers ends after this long. A batch queue can take days.
NO_WORKER_SECONDS = 7 * _DAY_SECONDS
_POLL_SECONDS = 0.5  # The workers are counted at this interval.
_TASKS_PER_THREAD = 2  # One is running, and one is waiting.
# So many tasks are submitted even if there is no worker, because an adaptive cluster starts workers only for tasks.
_TASKS_WITHOUT_WORKERS = 16


class DaskPool:
    """A client of a running scheduler. Dask runs a lost worker's tasks again."""

    def __init__(self, address: str, progress: Progress) -> None:
        if not address.strip():
            raise ConfigError("--scheduler needs an address, such as tcp://HOST:8786.")
        try:
            from distributed import Client
        except ImportError as error:
            raise ConfigError("--scheduler needs Dask: pip install 'painlevecli[cluster]'.") from error
        self._address = address
        self._progress = progress
        self._without_workers_since: float | None = None  # This is a reading of the monotonic clock.
        self._has_told_user = False  # This is true once the user knows of the present wait for workers.
        with contextlib.ExitStack() as cleanup:
            # Dask logs tracebacks for failures that are reported here in a sentence.
            for log in map(logging.getLogger, ("distributed", "distributed.client")):
                cleanup.callback(log.setLevel, log.level)
                log.setLevel(logging.CRITICAL + 1)
            try:
                self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
            except Exception as error:  # A bad address alone can raise five different classes.
                raise ConfigError(
                    f"No Dask scheduler answers at {address}. Check --scheduler, and that it is running."
                ) from error
            cleanup.callback(self._disconnect)
            self._cleanup = cleanup.pop_all()

    def run(self, function: Callable[..., Returned], tasks: NumberedTasks) -> NumberedOutcomes[Returned]:
        """Yield the number and outcome of each task as it finishes. Closing the generator drops the submitted tasks."""
        # This has the number of each task whose outcome has not been yielded.
        submitted: dict[Future, int] = {}
        finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        capacity = self._capacity()
        counted_at = time.monotonic()
        try:
            while True:
                for number, task in islice(tasks, max(0, capacity - len(submitted))):
                    future = self._submit(pickle.dumps((function, task)))
                    submitted[future] = number
                    future.add_done_callback(finished.put)
                if not submitted:
                    return
                try:
                    future = finished.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    pass
                else:
                    yield submitted.pop(future), self._outcome(future)
                if time.monotonic() - counted_at >= _POLL_SECONDS:
                    capacity = self._capacity()
                    counted_at = time.monotonic()
        finally:
            for future in submitted:
                future.release()

    def close(self) -> None:
        self._cleanup.close()

    def _disconnect(self) -> None:
        with contextlib.suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    def _submit(self, call: bytes) -> Future:
        """Submit a pickled function and task. As bytes, Dask neither searches them for keys nor takes them apart."""
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                return self._client.submit(_run_task, _installation(), call, pure=False)
        except Exception as error:
            raise self._lost() from error

    def _outcome(self, future: Future) -> TaskOutcome[Returned]:
        """Return the outcome of a finished task. Raises PlcError if Dask could not run it at all."""
        from distributed import KilledWorker

        try:
            return pickle.loads(future.result())
        except PlcError:
            raise
        except KilledWorker as error:
            raise PlcError("A task killed several Dask workers in turn. Give them more memory.") from error
        except Exception as error:
            if future.status != "error":
                raise self._lost() from error
            raise PlcError(
                f"A Dask worker could not run a task ({error}). Install the same painlevecli on every worker."
            ) from error
        finally:
            future.release()

    def _capacity(self) -> int:
        """Return how many tasks to keep submitted, from the workers that there are. They may come and go."""
        try:
            threads = sum(self._client.nthreads(callback_timeout=REPLY_SECONDS).values())
        except Exception as error:
            raise self._lost() from error
        if threads:
            self._without_workers_since = None
            self._has_told_user = False
            return _TASKS_PER_THREAD * threads
        self._note_lack_of_workers()
        return _TASKS_WITHOUT_WORKERS

    def _note_lack_of_workers(self) -> None:
        """Time the wait for workers. Tell the user once it is noticeable, and raise ConfigError once it is too long."""
        if self._without_workers_since is None:
            self._without_workers_since = time.monotonic()
        waited = time.monotonic() - self._without_workers_since
        subject = f"The Dask scheduler at {self._address}"
        if waited > NO_WORKER_SECONDS:
            days = waited / _DAY_SECONDS
            raise ConfigError(
                f"{subject} has had no workers for {days:.0f} days. Start some, or leave out --scheduler."
            )
        if waited > QUIET_SECONDS and not self._has_told_user:
            self._progress.note(f"{subject} has no workers. Waiting for them; Ctrl-C keeps what is finished.")
            self._has_told_user = True

    def _lost(self) -> PlcError:
        return PlcError(f"Lost the Dask scheduler at {self._address}. Restart it and run again.")


def _installation() -> str:
    """Return a text that names this process's version, source and kernel, which together decide a task's result."""
    source = digest(source_checksums())[:16]
    return f"painlevecli {painlevecli.__version__} (source {source}, PLC_KERNEL={kernel.PATH})"


def _run_task(installation: str, call: bytes) -> bytes:
    """On a worker, run a pickled function and task, and return the pickled outcome. `installation` is the client's."""
    if installation != _installation():
        raise ConfigError(f"A Dask worker has {_installation()}, not {installation}. Make them match.")
    function, task = pickle.loads(call)
    return pickle.dumps(attempt_remotely(function, task))
