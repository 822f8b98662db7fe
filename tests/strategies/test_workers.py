import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import colgen
import strategies
from examples import generalised_assignment, lot_sizing
from problems import barycenter, blocks

CLOUDS = np.random.default_rng(0).random((3, 5, 4, 2))


def processes():
    return ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn"))


@contextlib.contextmanager
def dask_client(workers, processes=True):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    # Without a dashboard the scheduler still serves HTTP, by default on every interface.
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(processes=processes, protocol="tcp://", **settings) as cluster,
        distributed.Client(cluster) as connected,
    ):
        yield connected


@pytest.fixture(scope="module")
def client():
    with dask_client(2) as connected:
        yield connected


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client")
    else:
        with ThreadPoolExecutor(2) if request.param == "threads" else processes() as pool:
            yield pool


def lots(**options):
    model, groups = lot_sizing.build(3, 4)
    result = blocks.solve(model, groups, shortcut=False, **options)
    return (
        result.status,
        [(step.objective, step.bound) for step in result.history],
        model.make.extract_values(),
    )


def test_results_equal_the_serial_ones(executor):
    assert lots(executor=executor) == lots()
    for method in ("n-col", "dw-l"):
        here, there = (
            barycenter.solve(CLOUDS[0, :4, :3], strategy=method, executor=e) for e in (None, executor)
        )
        assert (there.status, there.lower_bound, there.points.tolist()) == (
            "optimal",
            here.lower_bound,
            here.points.tolist(),
        )
    batch = strategies.solve_each(barycenter.solve, CLOUDS, executor=executor, weights="size")
    assert [result.objective for result in batch] == [
        barycenter.solve(one, weights="size").objective for one in CLOUDS
    ]


def test_a_dask_worker_is_killed_mid_run(client):
    victims = []

    def kill(step):
        if step.number == 2:
            victims.append(min(client.run(os.getpid).values()))
            os.kill(victims[0], signal.SIGKILL)

    serial = lots()
    assert len(serial[1]) > 3
    assert lots(executor=client, callback=kill) == serial
    assert victims[0] not in client.run(os.getpid).values()


def test_a_broken_pool_leaves_the_work_here():
    with processes() as pool:

        def kill(step):
            if step.number == 2:
                os.kill(pool.submit(os.getpid).result(), signal.SIGKILL)

        with pytest.warns(UserWarning, match="executor failed.*calling process"):
            assert lots(executor=pool, callback=kill) == lots()


def batch(**options):
    return [result.objective for result in strategies.solve_each(barycenter.solve, CLOUDS, **options)]


@pytest.mark.parametrize("work", [lots, batch])
@pytest.mark.parametrize("fault", ["no workers", "closed client", "shut down"])
def test_a_dead_executor_leaves_the_work_here(work, fault, monkeypatch):
    monkeypatch.setattr("strategies.executors._SECONDS_WITHOUT_WORKERS", 0.3)
    with dask_client(0) as client, ThreadPoolExecutor(1) as pool:
        pool.shutdown()
        if fault == "closed client":
            client.close()
        with pytest.warns(UserWarning, match="executor failed.*calling process") as caught:
            assert work(executor=pool if fault == "shut down" else client) == work()
    assert sum("executor failed" in str(one.message) for one in caught) == 1


def test_a_client_that_closes_mid_run():
    with dask_client(1, processes=False) as client, pytest.warns(UserWarning, match="executor failed"):
        assert lots(executor=client, callback=lambda step: step.number == 2 and client.close()) == lots()


def test_a_busy_executor_does_not_outlast_the_time_limit():
    with ThreadPoolExecutor(1) as pool:
        pool.submit((release := threading.Event()).wait, 60)
        status = lots(executor=pool, time_limit=0.2)[0]
        release.set()
    assert status == "time_limit"


def test_an_oracles_own_error_is_not_the_executors(recwarn):
    class Faulty(colgen.PricingOracle):
        def __init__(self, block):
            pass

        def price(self, request):
            raise ZeroDivisionError

    with ThreadPoolExecutor(1) as pool, pytest.raises(ZeroDivisionError):
        lots(executor=pool, oracles=Faulty)
    assert not recwarn


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_pool_after_highs_has_used_threads():
    script = """if True:
        import multiprocessing, highspy, concurrent.futures as futures
        from tests.strategies.test_workers import batch, lots

        def own_mip(threads):  # as a user's oracle might solve one
            highs = highspy.Highs()
            highs.setOptionValue("output_flag", False), highs.setOptionValue("threads", threads)
            highs.maximize(highs.addIntegral(ub=3))
            return highs.getObjectiveValue()

        serial = lots(), batch(), own_mip(0)
        highspy.Highs.resetGlobalScheduler(True), own_mip(4)
        with futures.ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("fork")) as pool:
            assert (lots(executor=pool), batch(executor=pool), pool.submit(own_mip, 2).result()) == serial
    """
    command = [sys.executable, "-W", "error::UserWarning", "-c", script]
    subprocess.run(command, cwd=Path(__file__).parents[2], check=True, timeout=120)


def test_a_block_travels_once():
    class Knapsack(blocks.KnapsackOracle):  # the built-in one would run here
        pass

    tasks = []

    class Watched(ThreadPoolExecutor):
        def submit(self, function, run, parcels, *rest):
            tasks.append(list(parcels))
            return super().submit(function, run, parcels, *rest)

    model = generalised_assignment.build(*generalised_assignment.synthetic("C", 3, 15))
    with Watched(1) as pool:
        blocks.solve(model, oracles=Knapsack, executor=pool, shortcut=False)
    assert tasks[:3] == [[0], [1], [2]]
    assert len(tasks) > 10
    assert not any(tasks[3:])


def test_one_bad_instance_loses_no_other():
    with pytest.raises(colgen.InputError, match="is empty") as caught:
        strategies.solve_each(barycenter.solve, [CLOUDS[0], [[]], CLOUDS[1]])
    assert [result and result.status for result in caught.value.partial_result] == [
        "optimal",
        None,
        "optimal",
    ]


def test_ctrl_c_ends_a_whole_batch():
    def solve(instance):
        def interrupt(step):
            if instance == 1:
                raise KeyboardInterrupt

        return barycenter.solve(CLOUDS[0], callback=interrupt)

    with pytest.raises(KeyboardInterrupt) as caught:
        strategies.solve_each(solve, range(3))
    assert [one and one.status for one in caught.value.partial_result] == ["optimal", "interrupted", None]
