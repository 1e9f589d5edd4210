"""Tasks on a Dask cluster."""

import contextlib
import logging
import pickle
import queue
import time
import warnings
from collections.abc import Callable
from typing import Any

import painlevecli
from painlevecli import kernel
from painlevecli.errors import ConfigError, PlcError
from painlevecli.experiment.results.provenance import digest, source_checksums
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.tasks import Attempted, NumberedTasks, Outcomes, attempt_remotely

CONNECT_SECONDS = 3.0
REPLY_SECONDS = 30.0
QUIET_SECONDS = 10.0  # without workers, before the user is told
NO_WORKER_SECONDS = 7 * 86400.0  # a batch queue can take days
_POLL_SECONDS = 0.5
_TASKS_PER_THREAD = 2  # one running and one waiting
_TASKS_WITHOUT_WORKERS = 16  # an adaptive cluster starts workers only for tasks that wait


class DaskPool:
    """A client of a running scheduler. Dask runs a lost worker's tasks again."""

    def __init__(self, address: str, progress: Progress) -> None:
        if not address.strip():
            raise ConfigError("--scheduler needs an address, such as tcp://HOST:8786.")
        try:
            from distributed import Client
        except ImportError as error:
            raise ConfigError("--scheduler needs Dask: pip install 'painlevecli[cluster]'.") from error
        self._address, self._progress = address, progress
        self._deserted_at: float | None = None
        self._told = False
        with contextlib.ExitStack() as cleanup:
            # Dask logs tracebacks for failures that are reported here in a sentence.
            for log in map(logging.getLogger, ("distributed", "distributed.client")):
                cleanup.callback(log.setLevel, log.level)
                log.setLevel(logging.CRITICAL + 1)
            try:
                self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
            except Exception as error:  # a bad address alone can raise five different classes
                raise ConfigError(
                    f"No Dask scheduler answers at {address}. Check --scheduler, and that it is running."
                ) from error
            cleanup.callback(self._disconnect)
            self._cleanup = cleanup.pop_all()

    def run(self, function: Callable[..., Any], tasks: NumberedTasks) -> Outcomes:
        flying: dict[Any, int] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        room, counted_at = self._room(), time.monotonic()
        try:
            while True:
                while len(flying) < room and (numbered := next(tasks, None)):
                    future = self._submit(pickle.dumps((function, numbered[1])))
                    flying[future] = numbered[0]
                    future.add_done_callback(finished.put)
                if not flying:
                    return
                try:
                    future = finished.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    pass
                else:
                    yield flying.pop(future), self._outcome(future)
                if time.monotonic() - counted_at >= _POLL_SECONDS:
                    room, counted_at = self._room(), time.monotonic()
        finally:
            for future in flying:
                future.release()

    def close(self) -> None:
        self._cleanup.close()

    def _disconnect(self) -> None:
        with contextlib.suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    def _submit(self, call: bytes) -> Any:
        """The call travels as bytes, so that Dask neither searches it for keys nor takes it apart."""
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                return self._client.submit(_run_task, _installation(), call, pure=False)
        except Exception as error:
            raise self._lost() from error

    def _outcome(self, future: Any) -> Attempted:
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

    def _room(self) -> int:
        """How many tasks to have in flight. Workers may come and go, as batch jobs do."""
        try:
            threads = sum(self._client.nthreads(callback_timeout=REPLY_SECONDS).values())
        except Exception as error:
            raise self._lost() from error
        if threads:
            self._deserted_at, self._told = None, False
            return _TASKS_PER_THREAD * threads
        self._deserted_at = self._deserted_at or time.monotonic()
        waited, subject = time.monotonic() - self._deserted_at, f"The Dask scheduler at {self._address}"
        if waited > NO_WORKER_SECONDS:
            raise ConfigError(
                f"{subject} has had no workers for {waited / 86400:.0f} days. Start some, or leave out --scheduler."
            )
        if waited > QUIET_SECONDS and not self._told:
            self._progress.note(f"{subject} has no workers. Waiting for them; Ctrl-C keeps what is finished.")
            self._told = True
        return _TASKS_WITHOUT_WORKERS

    def _lost(self) -> PlcError:
        return PlcError(f"Lost the Dask scheduler at {self._address}. Restart it and run again.")


def _installation() -> str:
    """All that decides a task's result."""
    kind = "compiled" if kernel.IS_COMPILED else "Python"
    return f"painlevecli {painlevecli.__version__} (source {digest(source_checksums())[:16]}, {kind} kernel)"


def _run_task(installation: str, call: bytes) -> bytes:
    if installation != _installation():
        raise ConfigError(f"A Dask worker has {_installation()}, not {installation}. Make them match.")
    return pickle.dumps(attempt_remotely(*pickle.loads(call)))
