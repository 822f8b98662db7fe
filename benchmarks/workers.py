"""What two workers gain, and what they cost per iteration: python -m benchmarks.workers"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

from distributed import Client, LocalCluster

from benchmarks.harness import print_machine, print_table
from examples import generalised_assignment, lot_sizing
from problems import blocks


def heavy(executor) -> blocks.Result:
    """12 blocks that HiGHS solves as MIPs."""
    model, groups = lot_sizing.build(items=12, periods=24)
    return blocks.solve(model, groups, executor=executor, node_limit=0)


def light(executor) -> blocks.Result:
    """10 compiled knapsacks, so that nearly all the extra time is overhead."""
    model = generalised_assignment.build(*generalised_assignment.synthetic("C", 10, 40))
    return blocks.solve(
        model, oracles=blocks.KnapsackOracle, executor=executor, callback=lambda step: step.number >= 40
    )


def measure(executor) -> tuple[blocks.Result, float]:
    light(executor)
    blocks.solve(*lot_sizing.build(items=6), executor=executor, node_limit=0)  # loads Pyomo on the workers
    steps = light(executor).history
    return heavy(executor), sum(step.times["pricing"] for step in steps) / len(steps)


def main() -> None:
    print_machine("pyomo", "distributed")
    runs = {"None": measure(None)}
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        runs["2 processes"] = measure(pool)
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        runs["2 Dask workers"] = measure(client)
    serial, base = runs["None"]
    if any(result.lp_bound != serial.lp_bound for result, _ in runs.values()):
        raise RuntimeError("the bounds differ")
    print_table(
        "Workers",
        ["Executor", "Lot sizing, seconds", "Speed-up", "Overhead per iteration of 10 blocks, ms"],
        (
            [name, result.time, serial.time / result.time, 1000 * (light - base)]
            for name, (result, light) in runs.items()
        ),
    )


if __name__ == "__main__":
    main()
