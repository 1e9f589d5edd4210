"""A real Dask scheduler and its workers, each a process, on 127.0.0.1 only and without a dashboard."""

import contextlib
from dataclasses import dataclass

import pytest

from processes import python_process

SERVER = """
    import asyncio, logging, sys
    from distributed import Scheduler, Worker

    async def main(folder, scheduler=None):
        logging.disable()
        where = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
        if scheduler:
            server = Worker(scheduler, nthreads=1, local_directory=folder, **where)
        else:
            server = Scheduler(**where)
        async with server:
            print(server.address)
            await asyncio.to_thread(sys.stdin.read)  # until the test's process ends

    asyncio.run(main(*sys.argv[1:]))
"""


@dataclass
class Cluster:
    """The scheduler's address, and the processes, which a test may kill."""

    address: str
    scheduler: object
    workers: list


@contextlib.contextmanager
def running_cluster(folder, workers):
    with contextlib.ExitStack() as stack:
        scheduler = stack.enter_context(python_process(SERVER, folder))
        address = _address_of(scheduler)
        started = [stack.enter_context(python_process(SERVER, folder, address)) for _ in range(workers)]
        for worker in started:
            _address_of(worker)
        yield Cluster(address, scheduler, started)


@pytest.fixture
def dask_cluster(tmp_path_factory):
    """A scheduler with two workers of one thread each."""
    with running_cluster(tmp_path_factory.mktemp("dask"), workers=2) as cluster:
        yield cluster


def _address_of(server):
    address = server.stdout.readline().strip()
    assert address.startswith("tcp://127.0.0.1:"), address or server.stderr.read()
    return address
