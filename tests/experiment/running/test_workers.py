import itertools
import os
import signal
import socket
import sys
from fractions import Fraction

import gmpy2
import pytest

import painlevecli
import worker_tasks as tasks
from dask_cluster import running_cluster
from painlevecli.errors import ConfigError, NumericalError, PlcError
from painlevecli.experiment.running import dask_pool, local_pool
from painlevecli.experiment.running import workers as workers_module
from painlevecli.experiment.running.workers import Workers
from processes import PATIENCE, is_running, python_process, wait_until


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("dask"), workers=2) as cluster:
        yield cluster


@pytest.fixture(params=["in process", "fork", "spawn", "dask"])
def workers(request, monkeypatch):
    if request.param == "dask":
        chosen = Workers(scheduler=request.getfixturevalue("shared_cluster").address)
    elif request.param == "in process":
        chosen = Workers(1)
    else:
        if request.param == "fork" and sys.platform != "linux":
            pytest.skip("workers are forked only on Linux")
        monkeypatch.setattr(local_pool, "START_METHOD", request.param)
        chosen = Workers(2)
    with chosen:
        yield chosen


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(workers_module, "usable_cores", lambda: 2)


def test_results_come_in_task_order(workers):
    ticks = itertools.count()
    work = [(n, 0.05 * (n == 0)) for n in range(6)]
    results = workers.map(tasks.square, work, costs=[3, 1, 4, 1, 5, 9], on_done=lambda: next(ticks))
    assert results == [0, 1, 4, 9, 16, 25]
    assert next(ticks) == 6
    assert workers.map(tasks.square, [], costs=[]) == []


def test_the_first_error_in_task_order_wins_and_work_goes_on(workers):
    work = [("", 0), ("slow", 0.1), ("quick", 0), ("", 0)]
    with pytest.raises(NumericalError) as raised:
        workers.map(tasks.fail, work, costs=[1, 2, 4, 3])
    assert str(raised.value) == "slow"
    assert workers.map(tasks.square, [(2,), (3,)]) == [4, 9]


def test_numbers_keep_their_precision(workers):
    real = gmpy2.mpfr("1e-5000", 333)
    number = gmpy2.mpc("0.1+0.3j", (1000, 77))
    [((real_back, number_back), seventh)] = workers.map(tasks.echo_with_seventh, [([real, number], 500)])
    assert (real_back, real_back.precision) == (real, 333)
    assert (number_back, number_back.precision) == (number, (1000, 77))
    assert abs(Fraction(*map(int, seventh.as_integer_ratio())) - Fraction(1, 7)) < Fraction(1, 2**500)


def test_a_stream_is_lazy_and_can_be_dropped(workers):
    drawn = itertools.count()
    stream = workers.stream(tasks.square, ((n,) for n in drawn))
    seen = dict(itertools.islice(stream, 20))
    assert len(seen) == 20
    assert all(result == index * index for index, result in seen.items())
    assert workers.map(tasks.square, [(-7,)]) == [49]
    assert next(drawn) <= 24
    stream.close()
    assert sorted(workers.stream(tasks.square, [(2,), (3,)])) == [(0, 4), (1, 9)]


def test_an_error_ends_a_stream(workers):
    with pytest.raises(NumericalError, match="no good"):
        list(workers.stream(tasks.fail, [("",), ("no good",)]))


def test_the_dearest_task_starts_first():
    started = []
    Workers(1).map(started.append, [("a",), ("b",), ("c",), ("d",)], costs=[1, 3, 2, 3])
    assert started == ["b", "d", "c", "a"]


def test_a_failure_does_not_wait_for_later_tasks():
    with Workers(2) as workers, pytest.raises(NumericalError):
        workers.map(tasks.fail, [("at once", 0), ("", 600)])


def test_little_work_stays_in_process_until_the_costs_say_otherwise(two_cores, monkeypatch):
    monkeypatch.setattr(workers_module, "WORTH_A_POOL_SECONDS", 100)
    with Workers() as workers:
        assert workers.map(tasks.pid, [(), ()], costs=[1, 1]) == [os.getpid()] * 2
        assert workers.map(tasks.pid, [()], costs=[1000]) == [os.getpid()]
        pool = set(workers.map(tasks.pid, [(), ()], costs=[200, 200]))
        assert len(pool - {os.getpid()}) == 2
        assert set(workers.map(tasks.pid, [(), ()])) == pool
    assert not any(map(is_running, pool))


def test_the_pool_starts_once_time_has_been_spent(two_cores):
    with Workers() as workers:
        first, *rest = workers.map(tasks.pid, [(0.06,), (), ()])
    assert first == os.getpid()
    assert os.getpid() not in rest


def test_jobs_must_be_positive():
    with pytest.raises(ConfigError, match="--jobs"):
        Workers(0)


def test_a_worker_that_dies_is_reported():
    with Workers(2) as workers:
        with pytest.raises(PlcError, match=r"worker process died \(Killed"):
            workers.map(tasks.die, [(), (), ()])
        idle = workers.map(tasks.pid, [()])[0]
        os.kill(idle, signal.SIGKILL)
        with pytest.raises(PlcError, match="worker process died"):
            workers.map(tasks.pid, [()])


@pytest.mark.parametrize("start_method", sorted({local_pool.START_METHOD, "spawn"}))
@pytest.mark.parametrize("ending", ["ctrl-c", "kill -9"])
def test_no_worker_outlives_its_parent(start_method, ending):
    script = """
        import signal, sys, worker_tasks
        from painlevecli.experiment.running import local_pool, workers
        signal.signal(signal.SIGINT, signal.default_int_handler)
        local_pool.START_METHOD = sys.argv[1]
        try:
            with workers.Workers(2) as pool:
                pool.map(worker_tasks.announce_and_sleep, [(), (), ()])
        except KeyboardInterrupt:
            sys.exit(130)
    """
    with python_process(script, start_method) as parent:
        children = [int(parent.stdout.readline()) for _ in range(2)]
        assert all(map(is_running, children))
        if ending == "ctrl-c":
            os.killpg(parent.pid, signal.SIGINT)
            assert parent.communicate(timeout=PATIENCE) == ("", "")
            assert parent.returncode == 130
        else:
            parent.kill()
        wait_until(lambda: not any(map(is_running, children)))


def test_a_dask_worker_killed_mid_stream_loses_nothing(dask_cluster):
    results = []
    with Workers(scheduler=dask_cluster.address) as workers:
        assert set(workers.map(tasks.pid, [(0.05,)] * 8)) == {worker.pid for worker in dask_cluster.workers}
        for result in workers.stream(tasks.square, ((n, 0.02) for n in range(40))):
            results.append(result)
            if len(results) == 10:
                dask_cluster.workers[0].kill()
    assert sorted(results) == [(n, n * n) for n in range(40)]


def test_a_lost_scheduler_is_reported(dask_cluster):
    script = """
        import sys, worker_tasks
        from painlevecli.errors import PlcError
        from painlevecli.experiment.running import dask_pool, workers
        dask_pool.REPLY_SECONDS = 2
        try:
            with workers.Workers(scheduler=sys.argv[1]) as pool:
                for index, _ in pool.stream(worker_tasks.square, [(2, 0.05)] * 1000):
                    if index == 0:
                        print("running")
        except PlcError as error:
            print(error)
    """
    with python_process(script, dask_cluster.address) as client:
        assert client.stdout.readline() == "running\n"
        dask_cluster.scheduler.kill()
        output, noise = client.communicate(timeout=PATIENCE)
    assert output.startswith(f"Lost the Dask scheduler at {dask_cluster.address}")
    assert noise == ""


def test_dask_workers_of_another_version_are_refused(shared_cluster, monkeypatch):
    monkeypatch.setattr(painlevecli, "__version__", "0.0.0")
    with Workers(scheduler=shared_cluster.address) as workers, pytest.raises(ConfigError, match=r"0\.0\.0"):
        workers.map(tasks.square, [(1,)])


def test_a_scheduler_without_workers_ends_the_wait(tmp_path, monkeypatch):
    monkeypatch.setattr(dask_pool, "NO_WORKER_SECONDS", 0.2)
    with (
        running_cluster(tmp_path, workers=0) as cluster,
        Workers(scheduler=cluster.address) as workers,
        pytest.raises(ConfigError, match="no workers"),
    ):
        workers.map(tasks.square, [(1,)])


@pytest.mark.parametrize(
    "form", ["tcp://127.0.0.1:{port}", "nonsense://127.0.0.1:{port}", "127.0.0.1:x", " "]
)
def test_an_unreachable_scheduler_is_a_clear_error(form, monkeypatch):
    monkeypatch.setattr(dask_pool, "CONNECT_SECONDS", 0.3)
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        port = listener.getsockname()[1]
    with pytest.raises(ConfigError, match="--scheduler"), Workers(scheduler=form.format(port=port)):
        pass


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ConfigError, match=r"painlevecli\[cluster\]"), Workers(scheduler="127.0.0.1:x"):
        pass
