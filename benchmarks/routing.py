"""Routing beside HiGHS, VRPy and cspy: python -m benchmarks.routing [--peers PYTHON] [--limit S] [--quick] [TABLE ...]

PYTHON is the interpreter of an environment that has VRPy and cspy; see vrpy_and_cspy.py.
"""

import argparse
import json
import math
import subprocess
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import highspy
import numpy as np

import colgen
from benchmarks import instances
from benchmarks.harness import figure, print_machine, print_table, timed
from problems import routing
from problems.routing.instance import Instance
from strategies import Network, PathOracle

FILES = instances.DATA / "routing"
PEER_CASES = [
    (name, size) for size in (25, 50) for name in ("C102", "C109", "R102", "R110", "RC101", "RC106")
]


def ours(name: str, size: int | None, limit: float, optimum: float) -> routing.Result:
    if size is None:
        options, folder = {"vehicles": int(name.rpartition("k")[2])}, "augerat"
    else:
        options, folder = {"customers": size, "rounding": "dimacs"}, "solomon"
    result = routing.solve(routing.read(FILES / folder / f"{name}.vrp"), time_limit=limit, **options)
    if not result.lower_bound - 1e-6 <= optimum <= result.objective + 1e-6:
        raise RuntimeError(f"{name}: {result} contradicts the published {optimum}")
    return result


def proofs(title: str, cases: list[tuple], limit: float) -> list:
    results = {name: ours(name, size, limit, optimum) for name, size, optimum in cases}
    seconds = [result.time for result in results.values() if result.status == "optimal"]
    rest = ", ".join(
        f"{name} {result.gap:.1%}" for name, result in results.items() if result.status != "optimal"
    )
    return [
        title,
        f"{len(seconds)} of {len(cases)}",
        geometric_mean(seconds or [math.nan]),
        max(seconds, default=math.nan),
        rest,
    ]


def compact(instance: Instance, limit: float) -> tuple[float, bool]:
    """The two-index model, with big-M rows for times and loads, on the arcs that windows and loads allow."""
    highs, (early, late), demands, capacity = (
        highspy.Highs(),
        instance.windows.T,
        instance.demands,
        instance.capacities[0],
    )
    for name, value in {"output_flag": False, "time_limit": limit, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(name, value)
    fits = (
        instance.is_open
        & (early[:, None] + instance.times <= late)
        & (demands[:, None] + demands <= capacity)
    )
    x = {(i, j): highs.addBinary(obj=instance.costs[0, i, j]) for i, j in np.argwhere(fits).tolist()}
    starts = [
        highs.addVariable(max(early[i], instance.times[0, i]), min(late[i], late[0] - instance.times[i, 0]))
        if i
        else 0
        for i in range(instance.stops)
    ]
    loads = [highs.addVariable(demand, capacity) for demand in demands]
    for stop in range(1, instance.stops):
        for end in (0, 1):
            highs.addConstr(highs.qsum(one for arc, one in x.items() if arc[end] == stop) == 1)
    for (i, j), taken in ((arc, one) for arc, one in x.items() if all(arc)):
        if (big := late[i] + instance.times[i, j] - early[j]) > 0:
            highs.addConstr(starts[i] + instance.times[i, j] - starts[j] <= big * (1 - taken))
        highs.addConstr(loads[i] + demands[j] - loads[j] <= capacity * (1 - taken))
    return timed(highs.run)[0], highs.getModelStatus().name == "kOptimal"


def peer(python: str, which: str, instance: Instance, limit: float, **more: object) -> object:
    task = {name: getattr(instance, name).tolist() for name in ("times", "windows", "demands")}
    task |= {
        "costs": (instance.costs[0] / instance.scale).tolist(),
        "capacity": instance.capacities[0],
        "limit": limit,
    }
    command = [python, Path(__file__).with_name("vrpy_and_cspy.py"), which]
    try:
        return json.loads(
            subprocess.check_output(
                command, input=json.dumps(task | more), text=True, timeout=3 * limit + 10
            ).splitlines()[-1]
        )
    except subprocess.SubprocessError:
        return None


def graded(instance: Instance, routes: list[list[int]], objective: float) -> str:
    """VRPy's routes may miss time windows."""
    typed = [(0, tuple(stops)) for stops in routes]
    return f"{instance.cost(typed) / objective - 1:z.1%}" + ", infeasible" * any(instance.faults(typed))


def beside_peers(python: str, cases: list[tuple], limit: float) -> Iterator[list]:
    ratios = []
    for name, size, optimum in cases:
        result = ours(name, size, limit, optimum)
        (seconds, proven), theirs = (
            compact(instance := Instance(result.data), limit),
            peer(python, "vrpy", instance, limit),
        )
        ratios.append((seconds if proven else limit) / (result.time if result.status == "optimal" else limit))
        excess = "nothing" if theirs is None else graded(instance, theirs, result.objective)
        yield [f"{name}, {size}", result.time, figure(seconds) if proven else "unproven", ratios[-1], excess]
    yield ["Geometric mean", "", "", geometric_mean(ratios), ""]


class Tours(colgen.Problem):
    """Routes with a capacity and a longest duration, which is what cspy takes without a callback in Python."""

    def __init__(self, instance: Instance, limits: list[float]) -> None:
        (tails, heads), self.count = instance.is_open.nonzero(), instance.stops - 1
        use = np.column_stack([instance.times[tails, heads], instance.demands[heads]])
        costs, rows = (
            instance.costs[0, tails, heads] / instance.scale,
            [[], *([k] for k in range(self.count)), []],
        )
        ends = np.where(heads == 0, instance.stops, heads)
        self.network = Network(
            tails, ends, costs, source=0, sink=instance.stops, use=use, upper=limits, vertex_rows=rows
        )

    def rows(self) -> colgen.Rows:
        return colgen.Rows(lower=np.ones(self.count))

    def oracles(self) -> list[PathOracle]:
        return [PathOracle(self.network)]


def beside_cspy(python: str, cases: list[tuple], limit: float) -> Iterator[list]:
    """The duals are the LP's optimal ones, so a new oracle has to prove that no path improves."""
    ratios = []
    for name, size, _ in cases:
        instance = Instance(
            routing.solve(routing.read(FILES / "solomon" / f"{name}.vrp"), customers=size, time_limit=0).data
        )
        instance.windows[:, 0], instance.windows[:, 1] = 0, instance.windows[0, 1]
        problem = Tours(instance, limits := [0.6 * instance.windows[0, 1], instance.capacities[0]])
        request = colgen.PricingRequest(duals=colgen.solve(problem).duals, tolerance=1e-6, wanted=None)
        seconds, priced = timed(
            lambda problem=problem, request=request: PathOracle(problem.network).price(request)
        )
        ((theirs, cost),) = peer(
            python, "cspy", instance, limit, duals=[[0, *request.duals]], limits=limits
        ) or [[limit, 0]]
        if priced.bound is None or priced.bound < -1e-5 or (cost or 0) < -1e-4:
            raise RuntimeError(
                f"{name}: the oracle's bound is {priced.bound}, and cspy's best path costs {cost}"
            )
        ratios.append(min(theirs, limit) / seconds)
        yield [f"{name}, {size}", seconds, figure(theirs) if theirs < limit else "unfinished", ratios[-1]]
    yield ["Geometric mean", "", "", geometric_mean(ratios)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "tables",
        nargs="*",
        metavar="TABLE",
        help="25, 50, 100, series-2, augerat, peers or cspy (default: all)",
    )
    parser.add_argument("--peers", metavar="PYTHON")
    parser.add_argument("--limit", type=float, default=120, metavar="S")
    parser.add_argument("--quick", action="store_true", help="a limit of 2 s")
    arguments = parser.parse_args()
    limit, known = (
        2 if arguments.quick else arguments.limit,
        json.loads((instances.DATA / "expected.json").read_text()),
    )
    solomon = [
        (name, int(size), optimum)
        for name, sizes in known["solomon"].items()
        for size, optimum in sizes.items()
    ]
    sets = {
        str(size): [one for one in solomon if one[1] == size and one[0][-3] == "1"] for size in (25, 50, 100)
    }
    sets |= {
        "series-2": [one for one in solomon if one[0][-3] == "2"],
        "augerat": [(k, None, v) for k, v in known["augerat"].items()],
    }
    tables = arguments.tables or [*sets, "peers", "cspy"]
    print_machine("pyvrp")
    for name in ("RC101", "C102", "R110"):  # between them, these compile all that is needed
        ours(name, 50, 100, known["solomon"][name]["50"])
    rows = (proofs(title, cases, limit) for title, cases in sets.items() if title in tables)
    print_table(
        f"Proofs within {limit:g} s", ["Instances", "Proven", "Mean seconds", "Longest", "Gaps left"], rows
    )
    cases = [one for one in solomon if one[:2] in PEER_CASES]
    if arguments.peers and "peers" in tables:
        header = ["Instance", "Seconds", "HiGHS", "Ratio", "VRPy's cost above ours"]
        print_table(f"Peers, within {limit:g} s", header, beside_peers(arguments.peers, cases, limit))
    if arguments.peers and "cspy" in tables:
        cases = [one for one in cases if one[0] in ("R102", "RC101", "C102")]
        print_table(
            "One exact pricing",
            ["Instance", "Seconds", "cspy", "Ratio"],
            beside_cspy(arguments.peers, cases, limit),
        )


if __name__ == "__main__":
    main()
