"""Where independent tasks run: in this process, on local processes or on Dask, with the same results.

A *task* is the tuple of arguments for one call of a function. A *pool* is the other processes, local or Dask's.
"""

import multiprocessing
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Self

from painlevecli.errors import ConfigError
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.tasks import (
    NumberedOutcomes,
    NumberedTasks,
    Pool,
    Task,
    TaskError,
    attempt,
)
from painlevecli.methods.task_runner import Returned

WORTH_A_POOL_SECONDS = 0.05  # Less work than this does not pay for starting processes.


class Workers:
    """Runs `function(*task)` for each task. The function, tasks and results must be picklable.

    `jobs=1` stays in this process. `jobs=None` does so until there is enough work to pay for starting
    processes, and then uses every core. With a `scheduler` address the tasks go to Dask instead.
    """

    def __init__(
        self, jobs: int | None = None, scheduler: str | None = None, progress: Progress | None = None
    ) -> None:
        if jobs is not None and jobs < 1:
            raise ConfigError(f"--jobs must be at least 1, not {jobs}.")
        self._scheduler = scheduler
        self._progress = progress or Progress()
        if jobs != 1 and scheduler is None and multiprocessing.current_process().daemon:
            if jobs:
                self._progress.note(
                    "A pool's worker cannot start processes of its own, so `jobs` is taken as 1."
                )
            jobs = 1
        self.cores = jobs or usable_cores()
        self._automatic = jobs is None and scheduler is None  # If true, a pool is used only once it pays.
        self._seconds_in_process = 0.0  # This is the time of all the tasks that have run in this process.
        self._pool: Pool | None = None

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._started_pool()  # A wrong address is thus reported before any work is done.
        return self

    def __exit__(self, *exception: object) -> None:
        pool = self._pool
        self._pool = None
        if pool is not None:
            pool.close()

    def map(
        self,
        function: Callable[..., Returned],
        tasks: Sequence[Task],
        *,
        costs: Sequence[float] | None = None,
        on_done: Callable[[], None] | None = None,
    ) -> list[Returned]:
        """Return the results in the order of the tasks. `on_done` is called whenever a task has returned.

        `costs` has the estimated seconds of each task, and the longest then start first. If tasks fail, the error
        that is raised is that of the first in the order of the tasks, however they were scheduled.
        """
        order = list(range(len(tasks)))
        saving = 0.0
        if costs:
            order.sort(key=costs.__getitem__, reverse=True)
            saving = sum(costs) - max(costs)
        results: dict[int, Returned] = {}
        errors: dict[int, Exception] = {}

        def needed_tasks() -> NumberedTasks:
            """A task that comes after one that has failed cannot change the error, and is not started."""
            for index in order:
                if not errors or index < min(errors):
                    yield index, tasks[index]

        with closing(self._run(function, needed_tasks(), saving, is_single=len(tasks) == 1)) as outcomes:
            for index, outcome in outcomes:
                if isinstance(outcome, TaskError):
                    errors[index] = outcome.error
                else:
                    results[index] = outcome.value
                    if on_done is not None:
                        on_done()
                if errors and all(earlier in results for earlier in range(min(errors))):
                    raise errors[min(errors)]
        return [results[index] for index in range(len(tasks))]

    def stream(
        self, function: Callable[..., Returned], tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Returned]]:
        """Yield the position and the result of each task as it finishes. Only a few tasks are drawn ahead.

        A task's error ends the stream, so a task that may fail alone should return its failure.
        """
        with closing(self._run(function, enumerate(tasks))) as outcomes:
            for index, outcome in outcomes:
                if isinstance(outcome, TaskError):
                    raise outcome.error
                yield index, outcome.value

    def _run(
        self,
        function: Callable[..., Returned],
        tasks: NumberedTasks,
        saving: float = 0.0,
        is_single: bool = False,
    ) -> NumberedOutcomes[Returned]:
        """Yield each task's number and outcome. The tasks run here until a pool pays, and the rest go to the pool."""
        while not self._pool_pays(saving, is_single):
            numbered = next(tasks, None)
            if numbered is None:
                return
            number, task = numbered
            began = time.perf_counter()
            outcome = attempt(function, task)
            self._seconds_in_process += time.perf_counter() - began
            yield number, outcome
        yield from self._started_pool().run(function, tasks)

    def _pool_pays(self, saving: float, is_single: bool) -> bool:
        """Return whether the next task should go to a pool.

        `saving` is the most seconds that running the tasks at once is expected to save, and `is_single` says that
        there is only one task.
        """
        if not self._automatic:
            return self._scheduler is not None or self.cores > 1
        if is_single or self.cores == 1:
            return False
        return self._pool is not None or max(saving, self._seconds_in_process) >= WORTH_A_POOL_SECONDS

    def _started_pool(self) -> Pool:
        """Return the pool, which is made when it is first needed. Its module is loaded only then."""
        if self._pool is None:
            if self._scheduler is not None:
                from painlevecli.experiment.running.dask_pool import DaskPool

                self._pool = DaskPool(self._scheduler, self._progress)
            else:
                from painlevecli.experiment.running.local_pool import LocalPool

                self._pool = LocalPool(self.cores)
        return self._pool


def usable_cores() -> int:
    """Return the number of cores that this process may use. A batch system may allow fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
