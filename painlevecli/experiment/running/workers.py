"""Where independent tasks run: in this process, on local processes or on Dask, with the same outcome."""

import multiprocessing
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, Self

from painlevecli.errors import ConfigError
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.tasks import NumberedTasks, Outcomes, Pool, Task, attempt
from painlevecli.methods.task_runner import Returned

WORTH_A_POOL_SECONDS = 0.05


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
        self._scheduler, self._progress = scheduler, progress or Progress()
        if jobs != 1 and scheduler is None and multiprocessing.current_process().daemon:
            if jobs:
                self._progress.note(
                    "A pool's worker cannot start processes of its own, so `jobs` is taken as 1."
                )
            jobs = 1
        self.cores = jobs or usable_cores()
        self._automatic = jobs is None and scheduler is None
        self._seconds_in_process = 0.0
        self._pool: Pool | None = None

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._started_pool()  # a wrong address is reported before any work is done
        return self

    def __exit__(self, *exception: object) -> None:
        pool, self._pool = self._pool, None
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
        """The results in task order. With `costs`, in estimated seconds, the dearest tasks start first.

        If tasks fail, the error raised is that of the first in task order, however they were scheduled.
        """
        order = list(range(len(tasks)))
        gain = 0.0
        if costs:
            order.sort(key=dict(zip(order, costs, strict=True)).__getitem__, reverse=True)
            gain = sum(costs) - max(costs)
        results: list[Any] = [None] * len(tasks)
        unfinished = set(order)
        first_failed, first_error = len(tasks), None
        needed = ((index, tasks[index]) for index in order if index < first_failed)
        with closing(self._run(function, needed, gain, alone=len(tasks) == 1)) as outcomes:
            for index, (result, error) in outcomes:
                unfinished.remove(index)
                if error is None:
                    results[index] = result
                    if on_done is not None:
                        on_done()
                elif index < first_failed:
                    first_failed, first_error = index, error
                if first_error is not None and not any(other < first_failed for other in unfinished):
                    raise first_error
        return results

    def stream(
        self, function: Callable[..., Returned], tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Returned]]:
        """Each task's position and result, as it finishes. Only a few tasks are drawn ahead.

        A task's error ends the stream, so a task that may fail alone should return its failure.
        """
        with closing(self._run(function, enumerate(tasks))) as outcomes:
            for index, (result, error) in outcomes:
                if error is not None:
                    raise error
                yield index, result

    def _run(
        self, function: Callable[..., Any], tasks: NumberedTasks, gain: float = 0.0, alone: bool = False
    ) -> Outcomes:
        while not self._pool_pays(gain, alone):
            numbered = next(tasks, None)
            if numbered is None:
                return
            started = time.perf_counter()
            outcome = attempt(function, numbered[1])
            self._seconds_in_process += time.perf_counter() - started
            yield numbered[0], outcome
        yield from self._started_pool().run(function, tasks)

    def _pool_pays(self, gain: float, alone: bool) -> bool:
        """`gain` is the most time that running the tasks at once is expected to save."""
        if not self._automatic:
            return self._scheduler is not None or self.cores > 1
        if alone or self.cores == 1:
            return False
        return self._pool is not None or max(gain, self._seconds_in_process) >= WORTH_A_POOL_SECONDS

    def _started_pool(self) -> Pool:
        if self._pool is None:
            if self._scheduler is not None:
                from painlevecli.experiment.running.dask_pool import DaskPool

                self._pool = DaskPool(self._scheduler, self._progress)
            else:
                from painlevecli.experiment.running.local_pool import LocalPool

                self._pool = LocalPool(self.cores)
        return self._pool


def usable_cores() -> int:
    """The cores that this process may use, which under a batch system can be fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
