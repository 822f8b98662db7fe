import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import colgen
import strategies
from examples import generalised_assignment, lot_sizing
from problems import barycenter, blocks

CLOUDS = np.random.default_rng(0).random((3, 5, 4, 2))


def processes():
    return ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    # Without a dashboard the scheduler still serves HTTP, by default on every interface.
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(processes=True, **settings) as cluster,
        distributed.Client(cluster) as connected,
    ):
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
    result = blocks.solve(model, groups, **options)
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

        assert lots(executor=pool, callback=kill) == lots()


def test_a_block_travels_once():
    tasks = []

    class Watched(ThreadPoolExecutor):
        def submit(self, function, run, parcels, *rest):
            tasks.append(list(parcels))
            return super().submit(function, run, parcels, *rest)

    model = generalised_assignment.build(*generalised_assignment.synthetic("C", 3, 15))
    with Watched(1) as pool:
        blocks.solve(model, oracles=blocks.KnapsackOracle, executor=pool)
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
