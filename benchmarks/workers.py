"""What two workers gain, and what they cost per iteration: python -m benchmarks.workers"""

import functools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

from distributed import Client, LocalCluster

import colgen
from benchmarks.harness import last_of_root, print_machine, print_table, timed
from examples import generalised_assignment, lot_sizing
from problems import blocks


def heavy(executor) -> colgen.Iteration:
    """The root of 16 blocks that HiGHS solves as MIPs. The heuristics after it are serial, and left out."""
    model, groups = lot_sizing.build(items=16, periods=24)
    return last_of_root(functools.partial(blocks.solve, model, groups, executor=executor))


def light(executor) -> blocks.Result:
    """10 compiled knapsacks, so that nearly all the extra time is overhead."""
    model = generalised_assignment.build(*generalised_assignment.synthetic("C", 10, 40))
    return blocks.solve(
        model, oracles=blocks.KnapsackOracle, executor=executor, callback=lambda step: step.number >= 40
    )


def measure(executor) -> tuple[colgen.Iteration, float]:
    light(executor)
    blocks.solve(*lot_sizing.build(items=6), executor=executor, node_limit=0)  # loads Pyomo on the workers
    steps = light(executor).history
    return heavy(executor), sum(step.times["pricing"] for step in steps) / len(steps)


def spin(_: int = 0) -> int:
    return sum(k * k for k in range(10_000_000))


def ceiling(pool) -> float:
    """The speed-up of two processes on pure arithmetic, which shared cores hold below 2."""
    return 2 * timed(spin, 3)[0] / timed(lambda: list(pool.map(spin, range(2))), 3)[0]


def main() -> None:
    print_machine("pyomo", "distributed")
    runs = {"None": measure(None)}
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        runs["2 processes"] = measure(pool)
        print(f"Two processes speed up pure arithmetic by {ceiling(pool):.2f} on this machine.")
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
    if any(result.bound != serial.bound for result, _ in runs.values()):
        raise RuntimeError("the bounds differ")
    print_table(
        "Workers",
        ["Executor", "Root of lot sizing, seconds", "Speed-up", "Overhead per iteration of 10 blocks, ms"],
        (
            [name, result.elapsed, serial.elapsed / result.elapsed, 1000 * (light - base)]
            for name, (result, light) in runs.items()
        ),
    )


if __name__ == "__main__":
    main()
