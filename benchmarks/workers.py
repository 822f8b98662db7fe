"""What two workers gain, and what they cost per iteration: python -m benchmarks.workers"""

import multiprocessing
import statistics
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pyomo.environ as pyo
from distributed import Client, LocalCluster

import colgen
from benchmarks.harness import print_machine, print_table, timed
from examples import generalised_assignment, lot_sizing
from problems import blocks


def heavy(executor) -> colgen.Iteration:
    """The first 3 iterations on 10 synthetic knapsacks of 4 resources, which HiGHS solves as MIPs."""
    rng, model = np.random.default_rng(0), pyo.ConcreteModel()
    agents, jobs, resources = range(10), range(40), range(4)
    needs = rng.integers(1, 1000, (len(agents), len(resources), len(jobs)))
    profits = needs.mean(axis=1) + rng.uniform(0, 500, (len(agents), len(jobs)))
    model.x = pyo.Var(agents, jobs, domain=pyo.Binary)
    model.room = pyo.Constraint(
        agents,
        resources,
        rule=lambda m, i, r: sum(needs[i, r, j] * m.x[i, j] for j in jobs) <= needs[i, r].sum() / 3,
    )
    model.shared = pyo.Constraint(jobs, rule=lambda m, j: sum(m.x[:, j]) <= 3)
    model.profit = pyo.Objective(
        expr=sum(profits[i, j] * model.x[i, j] for i, j in model.x), sense=pyo.maximize
    )
    return blocks.solve(
        model, linking=model.shared, executor=executor, shortcut=False, callback=lambda step: step.number >= 3
    ).history[2]


class Knapsack(blocks.KnapsackOracle):
    """As an oracle of one's own, it goes to the workers."""


def light(executor) -> blocks.Result:
    """10 compiled knapsacks, so that nearly all the extra time is overhead."""
    model = generalised_assignment.build(*generalised_assignment.synthetic("C", 10, 40))
    return blocks.solve(
        model, oracles=Knapsack, executor=executor, shortcut=False, callback=lambda step: step.number >= 40
    )


def light_pricing(executor) -> float:
    """Warm the workers up, and give the seconds that one iteration's light pricing takes."""
    light(executor)
    blocks.solve(*lot_sizing.build(items=6), executor=executor, node_limit=0)  # loads HiGHS on the workers
    return statistics.mean(step.times["pricing"] for step in light(executor).history)


def spin(_: int = 0) -> int:
    return sum(k * k for k in range(10_000_000))


def ceiling(pool) -> float:
    """The speed-up of two processes on pure arithmetic, which shared cores hold below 2."""
    return 2 * timed(spin, 3)[0] / timed(lambda: list(pool.map(spin, range(2))), 3)[0]


def main() -> None:
    print_machine("pyomo", "distributed")
    with (
        ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool,
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        executors = {"None": None, "2 processes": pool, "2 Dask workers": client}
        pricing = {name: light_pricing(executor) for name, executor in executors.items()}
        # Taking turns spreads a machine's slow spells over all three.
        rounds = [{name: heavy(executor) for name, executor in executors.items()} for _ in range(5)]
        print(f"Two processes speed up pure arithmetic by {ceiling(pool):.2f} on this machine.")
    if len({step.bound for one in rounds for step in one.values()}) > 1:
        raise RuntimeError("the bounds differ")
    seconds = {name: statistics.median(one[name].elapsed for one in rounds) for name in executors}
    print_table(
        "Workers",
        ["Executor", "3 iterations, seconds", "Speed-up", "Overhead per iteration of 10 blocks, ms"],
        (
            [name, seconds[name], seconds["None"] / seconds[name], 1000 * (pricing[name] - pricing["None"])]
            for name in executors
        ),
    )


if __name__ == "__main__":
    main()
